"""From a lot model and a window to numbers, and from the proved lots to a decision."""

import numpy as np

from strategies.arrays import Array
from strategies.costs import SaleTax
from strategies.decision import BP, Decision, SolverOptions
from strategies.lots import ROUNDING, missing_from_first_lot, shares_in
from strategies.optimisers.formulation import check_betas, known_or_zero
from strategies.optimisers.lots.formulation import LotFormulation
from strategies.optimisers.lots.problem import LotProblem, Spread, Trading
from strategies.optimisers.lots.proof import solve_lots
from strategies.strategy import Situation

FINEST_STEP = 1e-7
"""Of the capital. Smaller lots are bought several at a time, since the solver's tolerances would swallow them."""


def optimise(model: LotFormulation, situation: Situation, solver: SolverOptions) -> Decision:
    columns, capital = situation.estimate.columns, situation.capital
    lot = situation.lot[columns]
    lot = lot * np.ceil(FINEST_STEP * capital / (lot * situation.estimate.prices))
    missing = missing_from_first_lot(situation.held[columns], lot) if model.reads_sale_tax else np.zeros(len(lot))
    problem = problem_of(model, situation, lot, missing)
    check_betas(problem.coefficients, situation.estimate.betas)
    found = solve_lots(problem, solver)
    lots, value, lent = found.best
    if lots is None:
        return Decision(found.status, method=found.method, reason=found.reason or _obstacle(model, problem, capital))
    return Decision(
        found.status,
        weights=problem.values(lots),
        shares=shares_in(lots, lot, missing),
        fixed_income=lent,
        objective=value * capital,
        bound=found.bound * capital,
        gap_bp=(found.bound - value) * BP,
        method=found.method,
        reason=found.reason,
    )


def problem_of(model: LotFormulation, situation: Situation, lot: Array, missing_shares: Array) -> LotProblem:
    estimate, costs, capital = situation.estimate, situation.costs, situation.capital
    size = estimate.prices * lot / capital
    missing = estimate.prices * missing_shares / capital
    for_weight = np.ceil((model.min_weight + missing) / size - ROUNDING)
    for_lots = np.ceil((model.fewest_lots * situation.lot[estimate.columns] + missing_shares) / lot - ROUNDING)
    fewest = np.maximum(np.maximum(for_weight, for_lots), 1)
    caps, coefficients = model.caps(situation), model.coefficients
    most = np.floor((caps.by_asset + missing) / size + ROUNDING)
    outcomes = Spread(situation.scenarios.deviations, situation.scenarios.probabilities)
    return LotProblem(
        model=model,
        coefficients=coefficients,
        size=size,
        missing=missing,
        fewest=fewest,
        most=np.where(most >= fewest, most, 0.0),
        gain=(1 - costs.gains_tax) * situation.scenarios.mean,
        for_semi=outcomes,
        for_tail=outcomes,
        betas=known_or_zero(estimate.betas),
        members=caps.members,
        group_caps=caps.by_group,
        after_tax=1 - costs.gains_tax,
        holding_cost=0.0 if model.reads_sale_tax else costs.fixed / capital,
        fixed_income_gain=model.fixed_income_return(situation),
        trading=_trading(model, situation, lot, missing_shares) if model.reads_sale_tax else None,
    )


def _trading(model: LotFormulation, situation: Situation, lot: Array, missing_shares: Array) -> Trading:
    columns, costs, capital = situation.estimate.columns, situation.costs, situation.capital
    values = situation.held * situation.prices
    tax = situation.sale_tax or SaleTax(np.zeros(len(values)))
    outside = values.copy()
    outside[columns] = 0
    forced = np.where(outside >= costs.min_trade, outside, 0)
    return Trading(
        held=np.round((situation.held[columns] + missing_shares) / lot),
        order_cost=costs.fixed / capital,
        buy_rate=costs.rate(1),
        sell_rate=costs.rate(-1),
        min_trade=costs.min_trade / capital,
        tax_rates=tax.rates[columns],
        exempt_up_to=((tax.exempt_up_to) - forced.sum()) / capital,
        forced_cost=(costs.outlay(-forced) + forced).sum() / capital,
        standing_tax=(tax.standing + float(tax.rates @ forced)) / capital,
        assessed_tax=tax.assessed / capital,
        locked=(outside - forced).sum() / capital,
        must_invest=max(0.0, model.min_invested - model.max_fixed_income - values[columns].sum() / capital),
    )


def _obstacle(model: LotFormulation, problem: LotProblem, capital: float) -> str:
    """The plainest reason why no portfolio is feasible."""
    needed, possible = model.fewest_assets, problem.most > 0
    cheapest = np.sort(problem.values(problem.fewest))[:needed].sum()
    if len(possible) < needed:
        return f"min_assets is {needed}, but the eligible assets number {len(possible)}"
    if cheapest > 1 or possible.sum() < needed:
        wanted = "one lot" if needed == 1 else f"min_assets = {needed} positions"
        return (
            f"the capital of {capital:,.2f} is too small for {wanted} within max_weight: "
            f"the cheapest choice costs {cheapest * capital:,.2f}"
        )
    room = problem.values(problem.most)
    room_in_groups = np.minimum(problem.members @ room, problem.group_caps).sum() + room @ (
        1 - problem.members.sum(axis=0)
    )
    if room_in_groups + model.max_fixed_income < model.min_invested:
        keys = "max_weight and max_group_weight" if len(problem.group_caps) else "max_weight"
        return f"whole lots of {len(room)} eligible assets within {keys} cannot reach min_invested"
    if (
        model.min_invested > model.max_fixed_income
        and max(problem.gain.max(), problem.fixed_income_gain) < model.min_return
    ):
        return "no asset's expected return after tax reaches min_return"
    if model.beta_band and not (problem.betas.max() >= model.beta_band[0]):
        return "every beta is below beta_min"
    return "no whole lots meet all the limits at once; loosen min_return, min_invested or another limit"
