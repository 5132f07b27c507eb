"""One strategy's walk through time, cut into tasks that any worker can do and the cache can keep."""

import hashlib
import pickle
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from backtest.account.account import Account
from backtest.account.broker import Broker
from backtest.account.ledger import Ledger
from backtest.parallel.work import Failure
from backtest.simulation.decision import Plan
from backtest.simulation.loop import plan_each, walk_forward
from backtest.simulation.tabulate import Outcome
from backtest.study.jobs import Job, Step, started
from strategies.estimation.panel import Panel
from strategies.user.cache_keys import Untraceable
from strategies.user.custom import Custom
from strategies.user.footprint import Footprint, watched

WINDOWS_A_TASK = 12
PLANNED_WINDOWS_A_TASK = 72
"""These only have to be traded. Left to one task at the end, they would keep a core busy while the others idle."""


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
        broker = pickle.loads(pickle.dumps(self.broker))  # a cluster may repeat a task, and deepcopy is slower
        broker = broker or Broker(Account(job.account, panel.assets), job.steps[0].session)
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
        self.outcome: Outcome | Failure | None = None
        """Set once the walk is over. Of several errors it is the first on its way, whichever was found first."""
        self.ready: list[Task] = []
        self._plans: dict[int, Plan] = {}
        self._failures: dict[int, Failure] = {}
        """Of planning, by the first session of the task."""
        self._plans_ahead = not any(each.reads_account or each.has_risk_budget for each in job.strategies)
        self._stretches = _cut(job.steps, WINDOWS_A_TASK)
        if self._plans_ahead:
            self.ready = [PlanWindows(replace(job, steps=each), f"plan {each[0].session}") for each in self._stretches]
            self._stretches = _cut(job.steps, PLANNED_WINDOWS_A_TASK)
        elif any(isinstance(each, Custom) for each in job.strategies):
            self._stretches = [job.steps]  # a user's object may remember things from one window to the next
        self._resting: tuple[Broker | None, str] | None = None, ""
        """The account between two stretches, with a hash of its past. None while a task has it."""
        self._advance()

    def accept(self, task: Task, result: list[Plan] | tuple[Broker, Ledger] | Failure) -> None:
        if isinstance(result, Failure):
            if isinstance(task, Advance):
                self.outcome = result
                return
            self._failures[task.job.steps[0].session] = result
        elif isinstance(result, list):
            self._plans |= {step.session: each for step, each in zip(task.job.steps, result, strict=True)}
        else:
            broker, ledger = result
            self.ledger.extend(ledger)
            if not self._stretches:
                self.outcome = Outcome(self.job, self.ledger, broker.account)
                return
            self._resting = broker, _past(task, broker, ledger)
        self._advance()

    def _advance(self) -> None:
        """Send the account through the next stretch, once both it and any plans for that stretch are here."""
        if self._resting is None:
            return
        steps = self._stretches[0]
        if self._plans_ahead and (unplanned := [step.session for step in steps if step.session not in self._plans]):
            self.outcome = self._failures.get(unplanned[0])
            return
        (broker, past), self._resting = self._resting, None
        del self._stretches[0]
        plans = {step.session: self._plans.pop(step.session) for step in steps if self._plans_ahead}
        final = not self._stretches
        part = replace(self.job, steps=steps, last=self.job.last if final else steps[-1].session)
        # A user's plans may rest on files that trading them never opens, so the key has to tell the plans apart.
        planned = _plans_digest(plans.values()) if plans and self.job.own_code else ""
        self.ready.append(Advance(part, f"advance {past} {planned}", broker, plans, final))


def _cut(steps: tuple[Step, ...], size: int) -> list[tuple[Step, ...]]:
    return [steps[at : at + size] for at in range(0, len(steps), size)]


def _past(task: Task, broker: Broker, ledger: Ledger) -> str:
    """It follows what really happened, so that the cache never joins a stretch to another run's past."""
    trades = [part for each in ledger.trades for part in (each.date, each.asset, each.shares)]
    orders = (broker.orders.target, broker.orders.fixed_income) if broker.orders else ()
    return _digest([task.key, *trades, *orders, broker.account.cash, broker.account.fixed_income])


def _plans_digest(plans: Iterable[Plan]) -> str:
    return _digest(part for each in plans for part in (*vars(each.decision).values(), *each.row().values()))


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        content = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(b"%d %b" % (len(content), content))
    return digest.hexdigest()
