"""One strategy's walk through time, cut into tasks that any worker can do and the cache can keep."""

import copy
import hashlib
from dataclasses import dataclass, replace
from typing import Any

from backtest.account.account import Account
from backtest.account.broker import Broker
from backtest.account.ledger import Ledger
from backtest.simulation.decision import Plan
from backtest.simulation.loop import plan_each, walk_forward
from backtest.simulation.tabulate import Outcome
from backtest.study.jobs import Job, started
from strategies.estimation.panel import Panel
from strategies.user.cache_keys import Untraceable
from strategies.user.custom import Custom
from strategies.user.footprint import Footprint, watched

WINDOWS_A_TASK = 12


@dataclass(frozen=True, eq=False)
class PlanWindows:
    """Windows that do not depend on the account."""

    job: Job
    key: str

    @property
    def windows(self) -> int:
        return len(self.job.steps)

    def __call__(self, panel: Panel) -> list[Plan]:
        account = Account(self.job.account, panel.assets)
        return plan_each(panel, started(self.job.steps), account, self.job.solver)


@dataclass(frozen=True, eq=False)
class Advance:
    """Take the account through `job`'s steps and on to its last session, planning each step that has no plan yet."""

    job: Job
    key: str
    broker: Broker | None
    plans: dict[int, Plan]
    final: bool

    @property
    def windows(self) -> int:
        return len(self.job.steps) - len(self.plans)

    def __call__(self, panel: Panel) -> tuple[Broker, Ledger]:
        job = self.job
        broker = copy.deepcopy(self.broker) or Broker(Account(job.account, panel.assets), job.steps[0].session)
        walk_forward(panel, job, broker, self.plans)
        account = broker.account
        if self.final:
            broker.finish()
        ledger, account.ledger = account.ledger, Ledger()
        account.prices = account.prices.copy()  # not a view of the whole panel
        return broker, ledger


Task = PlanWindows | Advance


@dataclass(frozen=True, eq=False)
class Watched:
    """A task that runs a user's code, which also tells what that code rested on."""

    task: Task
    digest: str

    def __call__(self, panel: Panel) -> tuple[Any, Footprint]:
        with watched() as footprint:
            result = self.task(panel)
        if not footprint.doubt and not self._is_as_sent():
            footprint.doubt = "its code, where it ran, differed from the code that the run began with"
        return result, footprint

    def _is_as_sent(self) -> bool:
        try:
            return self.task.job.digest() == self.digest
        except Untraceable:
            return False


class Walk:
    """Hands out a job's tasks as they become possible, and gathers what they return."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.ledger = Ledger()
        self.outcome: Outcome | None = None
        """Set once the walk is over."""
        self._plans: dict[int, Plan] = {}
        self._batches = [job.steps[at : at + WINDOWS_A_TASK] for at in range(0, len(job.steps), WINDOWS_A_TASK)]
        self.ready: list[Task] = []
        if not any(each.reads_account or each.has_risk_budget for each in job.strategies):
            self.ready = [PlanWindows(replace(job, steps=each), f"plan {each[0].session}") for each in self._batches]
            self._batches = [job.steps]
            return
        if any(isinstance(each, Custom) for each in job.strategies):
            self._batches = [job.steps]  # a user's object may remember things from one window to the next
        self._advance(None, "")

    def accept(self, task: Task, result: list[Plan] | tuple[Broker, Ledger]) -> None:
        if isinstance(result, list):
            self._plans |= {step.session: each for step, each in zip(task.job.steps, result, strict=True)}
            if len(self._plans) == len(self.job.steps):
                self._advance(None, "")
            return
        broker, ledger = result
        self.ledger.extend(ledger)
        if not self._batches:
            self.outcome = Outcome(self.job, self.ledger, broker.account)
            return
        # The key follows what really happened, so that a stretch is never joined to another run's past.
        target = None if broker.orders is None else broker.orders.target.tobytes()
        trades = [(each.date, each.asset.tolist(), each.shares.tolist()) for each in ledger.trades]
        self._advance(broker, hashlib.sha256(repr((task.key, trades, target)).encode()).hexdigest())

    def _advance(self, broker: Broker | None, past: str) -> None:
        steps = self._batches.pop(0)
        final = not self._batches
        part = replace(self.job, steps=steps, last=self.job.last if final else steps[-1].session)
        self.ready.append(Advance(part, f"advance {past}", broker, self._plans, final))
