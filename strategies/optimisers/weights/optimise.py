"""Solve a weight model, and recheck the answer in NumPy."""

from collections.abc import Callable

import numpy as np

from strategies.arrays import Array
from strategies.decision import BP, Decision, SolverOptions
from strategies.estimation.risk import semi_deviation, tail_mean
from strategies.optimisers.formulation import Portfolio, check_betas, known_or_zero, weighted
from strategies.optimisers.weights.formulation import WeightFormulation, WeightProblem
from strategies.optimisers.weights.terms import solve_weights
from strategies.strategy import Situation

TOLERANCE = 1e-7
DUST = 1e-7
"""An interior-point solver leaves such weights on assets that it means to leave out."""


def optimise(model: WeightFormulation, situation: Situation, solver: SolverOptions) -> Decision:
    caps, coefficients = model.caps(situation), model.coefficients
    check_betas(coefficients, situation.estimate.betas)
    betas = known_or_zero(situation.estimate.betas)
    problem = WeightProblem(model, coefficients, situation.scenarios, betas, caps, model.fixed_income_return(situation))
    quadratic = coefficients.reads("variance")
    method = "qp" if quadratic else "lp"
    if obstacle := _obstacle(problem):
        return Decision("infeasible", method=method, reason=obstacle)
    solved, bound = solve_weights(problem)
    if solved is None:
        return Decision("infeasible", method=method, reason="no weights meet all the limits at once; loosen one")
    cleaned = np.where(solved > DUST, solved, 0)
    cleaned /= cleaned.sum()
    weights, lent = cleaned[:-1], float(cleaned[-1])
    if not _largest_excess(problem, solved) <= TOLERANCE:
        return Decision("failed", method=method, reason="the solver's answer failed the recheck")
    value = weighted(coefficients.objective, _measured(problem, cleaned, coefficients.reads))
    if quadratic:
        value += coefficients.weight("variance") * np.sum((situation.scenarios.covariance_factor @ weights) ** 2)
    gap = max(bound - value, 0.0)
    unit = (1.0 if quadratic else situation.capital) * model.reported_sign
    return Decision(
        "optimal" if gap <= solver.gap_bp / BP + TOLERANCE else "limit",
        weights=np.minimum(weights, caps.by_asset),
        fixed_income=min(lent, model.max_fixed_income),
        objective=float(value * unit),
        bound=float((value + gap) * unit),
        gap_bp=float(gap * BP),
        in_money=not quadratic,
        method=method,
    )


def _measured(problem: WeightProblem, solved: Array, read: Callable[[str], bool]) -> Portfolio:
    """With the risks that are `read`."""
    scenarios, weights = problem.scenarios, solved[:-1]
    net = scenarios.mean @ weights + problem.fixed_income_return * solved[-1]
    deviations, chances = scenarios.deviations @ weights, scenarios.probabilities
    return Portfolio(
        net=net,
        semi=semi_deviation(deviations, chances) if read("semi") else 0.0,
        tail=net + tail_mean(deviations, chances, problem.model.confidence) if read("tail") else 0.0,
        invested=solved.sum(),
        beta_exposure=problem.betas @ weights,
    )


def _largest_excess(problem: WeightProblem, solved: Array) -> float:
    portfolio, caps = _measured(problem, solved, problem.coefficients.limit), problem.caps
    excesses = [-weighted(each, portfolio) for each in problem.coefficients.limits]
    excesses += [abs(portfolio.invested - 1), -solved.min(), solved[-1] - problem.model.max_fixed_income]
    return float(
        np.concatenate([excesses, solved[:-1] - caps.by_asset, caps.members @ solved[:-1] - caps.by_group]).max()
    )


def _obstacle(problem: WeightProblem) -> str:
    """Filling up from the best mean down gives the highest return that the caps allow."""
    model, caps = problem.model, problem.caps
    means = np.append(problem.scenarios.mean, problem.fixed_income_return)
    order = np.argsort(-means)
    room = np.append(caps.by_asset, model.max_fixed_income)[order]
    for members, cap in zip(caps.members, caps.by_group, strict=True):
        within = np.append(members, 0)[order] > 0
        room[within] = _filled(room[within], cap)
    if room.sum() < 1 - 1e-12:
        keys = "max_weight and max_group_weight" if len(caps.by_group) else "max_weight"
        return f"{len(caps.by_asset)} eligible assets at {keys} cannot take up the capital"
    best = means[order] @ _filled(room, 1)
    return (
        f"the best expected return, {best:.2%} a month, is below min_return" if best < model.min_return - 1e-12 else ""
    )


def _filled(room: Array, amount: float) -> Array:
    """The amount, poured into each in turn."""
    return np.minimum(np.maximum(amount - (room.cumsum() - room), 0), room)
