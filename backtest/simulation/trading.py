"""Step 3 of the loop, trade: from a plan to orders."""

from dataclasses import replace

import numpy as np

from backtest.account.broker import Broker
from backtest.errors import RunError
from backtest.simulation.decision import Plan
from strategies.arrays import Array, has_any
from strategies.decision import Decision
from strategies.estimation.panel import Panel

UNBOUGHT_WORTH_SAYING = 0.05


def trade(plan: Plan, broker: Broker, panel: Panel, lag: int) -> Plan:
    """Place the plan's orders. Returns it as it was carried out: scaled to the equity, with what went unbought."""
    account, equity = broker.account, broker.account.equity()
    plan = plan.scaled_to(equity)
    decision, assets = plan.decision, len(account.shares)
    if decision.weights is not None:
        weights, target = plan.spread(decision.weights, assets), plan.target(account)
        if not (plan.in_lots or decision.reason) and (reason := unbought(weights, target, equity)):
            plan = replace(plan, decision=replace(decision, reason=reason))
        broker.place(target, decision.fixed_income * equity, lag)
    elif decision.failed:
        _on_failure(broker, decision, lag)
    if lag == 0:
        broker.fill(panel)
    return plan


def unbought(weights: Array, target: Array, equity: float) -> str:
    left_out = (weights > 0) & (target == 0)
    if not has_any(left_out) or weights[left_out].sum() <= UNBOUGHT_WORTH_SAYING * weights.sum():
        return ""
    share = f", of which the target is {weights.sum():.0%}," if weights.sum() < 0.9 else ""
    return (
        f"the capital of {equity:,.2f}{share} is too small for one lot (or min_trade) of {left_out.sum()} of the "
        f"{(weights > 0).sum()} assets wanted"
    )


def _on_failure(broker: Broker, decision: Decision, lag: int) -> None:
    account = broker.account
    match account.options.on_failure:
        case "hold" | "relax":
            broker.close_orders()
        case "cash":
            broker.place(np.zeros(len(account.shares)), 0.0, lag)
        case "stop":
            raise RunError(
                f"the window of {account.day} is {decision.status}: {decision.reason}. "
                "The run stopped because on_failure = 'stop'; 'hold' or 'cash' would go on."
            )
