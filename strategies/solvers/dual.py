"""Find where the optimum of a programme with many scenarios lies. No proof rests on this: it only says where to look.

The dual has a row for each asset and only a bounded column for each scenario, and the dual simplex method passes many
such columns in one step. It takes about three steps for each asset held, however many scenarios there are.
"""

from dataclasses import replace

import numpy as np

from strategies.arrays import Array, Mask
from strategies.decision import SolverFailure
from strategies.solvers.highs import COLUMN_WISE, has_solution, load, new_solver, pass_model
from strategies.solvers.programme import Excerpt, Programme
from strategies.solvers.template import Matrices, Rows

ROWS = 450
ROUNDS = 6
CANDIDATES = 24
"""The assets that are tried in a round, beside those held."""
WANTED = 2
NEAR_ENOUGH, FAR_OUT = 0.2, 10
"""Basis points of understated risk."""


def locate(programme: Programme) -> tuple[Array, Mask] | None:
    """A point at or near the optimum, and the positions worth a look. None where the search came to nothing."""
    positions, scale, primal = programme.positions, programme.scale, programme.matrices
    variances, centre = programme.variances, programme.calm_point()
    plain, rows = replace(programme, matrices=_without_switches(programme)), ROWS
    try:
        live = np.ones(len(positions), bool)
        # Where no portfolio meets the limits the dual is unbounded, and HiGHS may never finish with it.
        if (needed := feasible_positions(plain, primal.lower, primal.upper)) is None:
            return None
        if programme.is_wide:
            live = (
                needed | _lowest(variances, 2 * CANDIDATES) | _lowest(primal.cost[positions] / scale, CANDIDATES // 2)
            )
        for number in range(ROUNDS):
            excerpt = programme.around(centre, live, rows)
            x, reduced_costs = _solve_dual(plain, excerpt)
            held = x[positions] > 0
            wanted = ~live & (reduced_costs < 0)
            live = held | (scale < 0) | _lowest(np.where(held, np.inf, reduced_costs / np.abs(scale)), CANDIDATES)
            missed = programme.prices @ programme.understated(excerpt, x).sum(axis=1)
            # Past its rows an excerpt sees no curvature, so a solution that lies far out has overshot.
            overshot = number > 0 and missed > FAR_OUT
            centre, rows = ((centre + x) / 2, 2 * rows) if overshot else (x, rows)
            if wanted.sum() <= WANTED and missed < NEAR_ENOUGH:
                break
    except SolverFailure:
        return None
    return centre, live


def _without_switches(programme: Programme) -> Matrices:
    """With each yes-or-no variable at 0, and without the rows that only tie it to one amount, or to its like."""
    primal, rows = programme.matrices, programme.matrices.rows
    is_switch = primal.integer.copy()
    is_switch[programme.positions[programme.scale > 0]] = False
    lengths = np.diff(rows.starts)
    row = np.repeat(np.arange(len(lengths)), lengths)
    switches = np.bincount(row, is_switch[rows.columns], len(lengths))
    keep = (switches == 0) | (lengths - switches > 1)
    return replace(
        primal,
        rows=Rows(rows.values[keep[row]], rows.columns[keep[row]], np.append(0, lengths[keep].cumsum())),
        limit=primal.limit[keep],
        equalities=int(keep[: primal.equalities].sum()),
        upper=np.where(is_switch, 0, primal.upper),
    )


def feasible_positions(programme: Programme, lower: Array, upper: Array) -> Mask | None:
    """Some that meet every limit but those on risk; None where none do."""
    highs = new_solver(programme.options)
    blind = programme.whole()._replace(shortfalls=np.empty(0, int), scenarios=np.empty(0, int))
    matrices = programme.written_out(blind, lower, upper)
    load(highs, replace(matrices, cost=np.zeros(len(lower))))
    return np.array(highs.getSolution().col_value)[programme.positions] > 0 if has_solution(highs) else None


def _lowest(values: Array, count: int) -> Mask:
    chosen = np.zeros(len(values), bool)
    chosen[np.argsort(values, kind="stable")[:count]] = True
    return chosen


def _solve_dual(programme: Programme, excerpt: Excerpt) -> tuple[Array, Array]:
    """The primal's solution and its positions' reduced costs. Every lower bound of the primal is 0, or none."""
    primal, prices = programme.matrices, programme.prices
    cost = primal.cost + prices @ programme.linear_parts(excerpt)
    at_zero = primal.upper == 0
    at_zero[programme.positions[~excerpt.live]] = True
    capped = np.flatnonzero(np.isfinite(primal.upper) & ~at_zero)
    columns = primal.rows.plus(np.ones((len(capped), 1)), capped[:, None]).plus(*programme.wrong_guesses(excerpt))
    first = len(primal.limit) + len(capped)
    most = np.concatenate(
        [np.full(first, np.inf), prices[excerpt.shortfalls] * programme.probabilities[excerpt.scenarios]]
    )
    least = np.zeros(len(most))
    least[: primal.equalities] = -np.inf
    floor = np.where(at_zero, -np.inf, -cost)
    ceiling = np.where(np.isfinite(primal.lower), np.inf, -cost)
    objective = np.concatenate([primal.limit, primal.upper[capped], np.zeros(len(most) - first)])
    highs = new_solver(programme.options | {"dual_feasibility_tolerance": 1e-7})
    pass_model(highs, objective, (least, most), (floor, ceiling), columns, COLUMN_WISE)
    if not has_solution(highs):
        raise SolverFailure("the dual has no solution")
    solution = highs.getSolution()
    reduced_costs = (cost + solution.row_value)[programme.positions]
    return np.array(solution.row_dual), reduced_costs + programme.hidden_costs(
        excerpt, np.array(solution.col_value[first:])
    )
