"""Step 2 of the loop, decide: ask the strategy, keep its answer within the risk budget, and forecast it."""

import time
from dataclasses import dataclass, replace
from datetime import date
from importlib import import_module
from typing import cast

import numpy as np

from backtest.account.account import Account
from backtest.simulation import budget
from backtest.simulation.forecast import forecast
from backtest.study.jobs import Step
from data.errors import InputError
from strategies.arrays import Array, Index, has_any
from strategies.decision import Decision, SolverFailure, SolverOptions
from strategies.estimation.estimate import Estimate
from strategies.estimation.panel import Panel
from strategies.strategy import Optimiser, Situation, Strategy
from strategies.user.scenarios import OwnScenarios


@dataclass(frozen=True, eq=False)
class Plan:
    """A decision, with what it assumed and what it expects."""

    decision: Decision
    columns: Index
    capital: float
    from_account: bool
    """Whether it was made on the real account, and not on the starting capital."""
    notes: dict[str, object]
    uses_band: bool = True
    """False where `no_trade_band` gives way to `max_cvar`."""

    @property
    def in_lots(self) -> bool:
        """Whether its own lots are traded, and not those nearest to its weights."""
        return self.decision.shares is not None and self.from_account

    def target(self, account: Account) -> Array:
        """The shares that the account is to hold."""
        assets = len(account.shares)
        weights = self.spread(self.decision.weights, assets)
        kept = account.within_band(weights, self.columns) & self.uses_band
        return account.target_for(weights, self.spread(self.decision.shares, assets) if self.in_lots else None, kept)

    def scaled_to(self, equity: float) -> "Plan":
        """Weights hold for any capital, and the money in their objective grows with it. Whole lots do not."""
        decision = self.decision
        if decision.shares is not None:
            return self
        if self.capital and decision.in_money:
            scale = equity / self.capital
            decision = replace(decision, objective=decision.objective * scale, bound=decision.bound * scale)
        return replace(self, decision=decision, capital=equity)

    def row(self) -> dict[str, object]:
        """As the table of decisions has it."""
        fields = ("status", "objective", "bound", "gap_bp", "method", "reason")
        return (
            {name: getattr(self.decision, name) for name in fields}
            | {"capital": self.capital, "eligible": self.columns}
            | self.notes
        )

    def spread(self, amounts: Array | None, assets: int) -> Array:
        """From the eligible assets to all of the panel's."""
        everywhere = np.zeros(assets)
        everywhere[self.columns] = 0.0 if amounts is None else amounts
        return everywhere


def situation_for(panel: Panel, step: Step, known: Estimate, account: Account, lag: int = 0) -> Situation:
    situation = Situation(
        panel=panel,
        estimate=known,
        scenarios=step.strategy.build_scenarios(panel, known),
        capital=account.equity(),
        costs=account.costs,
        prices=panel.price[step.session],
        lot=account.lot,
        held=account.shares,
        sale_tax=account.sale_tax(_fill_day(panel, step.session, lag)) if step.strategy.reads_sale_tax else None,
        has_traded=account.has_traded,
    )
    if isinstance(own := step.strategy.scenarios, OwnScenarios) and len(known.columns):
        return replace(situation, scenarios=step.strategy.from_returns(*own(situation), known))
    return situation


def _fill_day(panel: Panel, session: int, lag: int) -> date:
    """As far as the decision can tell. It settles which month's or year's tax a sale will count towards."""
    today = panel.dates[session]
    if not lag:
        return panel.date(session)
    day = np.busday_offset(today, lag * (1 if panel.is_daily else round(252 / panel.periods_per_year)), "backward")
    next_month = (today.astype("datetime64[M]") + np.timedelta64(1, "M")).astype("datetime64[D]")
    return cast(date, (max(day, next_month) if session in panel.month_ends else day).item())


def decide(panel: Panel, step: Step, known: Estimate, account: Account, solver: SolverOptions, lag: int = 0) -> Plan:
    strategy, relax = step.strategy, account.options.on_failure == "relax"
    is_fit = strategy.reads_account or account.session < 0  # any other strategy plans on the starting cash
    planned_on = account if is_fit else Account(account.options, panel.assets)
    situation = situation_for(panel, step, known, planned_on, lag)
    if isinstance(strategy, Optimiser):
        import_module("cvxpy")  # here, or its second of loading would count as the first window's time
    started = time.perf_counter()
    target = budget.within(strategy, situation, account, lambda given: _ask(strategy, given, solver, relax))
    notes: dict[str, object] = {
        "seconds": time.perf_counter() - started,
        "confidence": strategy.confidence,
        "monthly_betas": known.monthly_betas,
        "relaxed": target.decision.relaxed,
    }
    if strategy.beta_band:
        notes["beta_min"], notes["beta_max"] = (target.share * limit for limit in strategy.beta_band)
    plan, held = Plan(target.decision, known.columns, situation.capital, strategy.reads_account, notes), target.held
    if held is None:
        return plan
    if strategy.has_risk_budget and account.options.no_trade_band and account.shares.any():
        banded = budget.weights_held(situation, account, plan.target(account))
        if budget.allows(strategy, situation, replace(target.decision, weights=banded)):
            held = banded
        else:
            plan = replace(plan, uses_band=False)
    expected = forecast(situation, held, target.decision.fixed_income, strategy.confidence, target.share)
    return replace(plan, notes=notes | expected)


def _ask(strategy: Strategy, situation: Situation, solver: SolverOptions, relax: bool) -> Decision:
    if not len(situation.estimate.columns):
        return Decision(
            "infeasible", reason="no asset is eligible; see min_coverage, window_months and min_traded_value"
        )
    if situation.capital < 0.01:
        return Decision("infeasible", reason="the account has no money left")
    if has_any(np.isnan(situation.scenarios.mean)) or (strategy.beta_band and np.isnan(situation.estimate.betas).any()):
        return Decision("failed", reason="the benchmark does not move in this window, so there are no betas")
    try:
        decision = strategy.decide(situation, solver)
    except SolverFailure as failure:
        return Decision("failed", reason=str(failure))
    if not (relax and decision.status == "infeasible" and isinstance(strategy, Optimiser)):
        return decision
    try:
        second = _ask(strategy.model_copy(update={"min_return": -np.inf}), situation, solver, relax=False)
    except InputError:  # the formulas passed a moment ago, so it is the infinity that they cannot take
        return replace(decision, reason=f"{decision.reason}; min_return stays, since the model's own formulas read it")
    if second.failed:
        return replace(second, reason=f"even without min_return, {second.reason}")
    return replace(second, relaxed=True, reason=second.reason or f"min_return was dropped: {decision.reason}")
