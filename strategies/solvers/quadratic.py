"""A programme with a variance in its objective. Of many assets, a solver is shown only those that matter.

Where the variance alone makes the optimum unique, DAQP's active-set method finds it several times as fast as Clarabel.
Clarabel takes the rest: assets that move as one, fixed income, and other risks beside the variance.
"""

from typing import NamedTuple

import clarabel
import daqp
import numpy as np
from scipy import sparse

from strategies.arrays import Array, Index, Mask
from strategies.decision import SolverFailure
from strategies.solvers.dual import feasible_positions
from strategies.solvers.highs import Answer
from strategies.solvers.programme import Programme
from strategies.solvers.template import Matrices

CANDIDATES = 30
TOLERANCES = (1e-10, 1e-8)
"""The second is for where Clarabel stalls short of the first."""
FLAT = 1e-7
"""Of the largest variance. An asset that the others explain to within this leaves the optimum in doubt."""
EQUALITY = 5
"""DAQP's mark for such a row."""


class Quadratic(NamedTuple):
    """Minimise x' curvature x / 2 + cost'x, with rows @ x <= limit (the first `equalities` with =), within bounds."""

    curvature: Array
    cost: Array
    rows: Array
    limit: Array
    equalities: int
    lower: Array
    upper: Array


Solved = tuple[Array | None, float, Array]
"""The solution, a bound on the objective, and the prices of the rows."""


def solve_quadratic(programme: Programme, factor: Array) -> Answer:
    """Minimise the programme's objective plus |factor @ positions|^2."""
    positions, base = programme.positions, programme.matrices
    matrices = programme.written_out(programme.whole(), base.lower, base.upper)
    rows = np.zeros((len(matrices.limit), len(matrices.cost)))
    rows[np.repeat(np.arange(len(rows)), np.diff(matrices.rows.starts)), matrices.rows.columns] = matrices.rows.values
    shown = matrices.upper > 0
    if programme.is_wide:
        if (live := feasible_positions(programme, base.lower, base.upper)) is None:
            return Answer(None, np.inf)
        live[np.argsort(np.einsum("tj,tj->j", factor, factor), kind="stable")[:CANDIDATES]] = True
        shown[positions] &= live | any(each.limited for each in programme.shortfalls)
    while True:
        part = _part(matrices, rows, factor, positions, shown)
        solution, bound, multipliers = _by_active_set(part) or _by_interior_point(part)
        if solution is None:
            return Answer(None, np.inf)
        x, bound = np.zeros(len(shown)), bound + matrices.offset
        x[shown] = solution
        left_out = ~shown[positions] & (matrices.upper[positions] > 0)
        if not left_out.any():
            return Answer(x, bound)
        slopes = (matrices.cost + multipliers @ rows)[positions] + 2 * (factor @ x[positions]) @ factor
        gains = np.where(left_out, np.minimum(slopes, 0) * matrices.upper[positions], 0)
        if gains.sum() > -1e-9:
            return Answer(x, bound + gains.sum())
        wanted = np.argsort(gains, kind="stable")[:CANDIDATES]
        shown[positions[wanted[gains[wanted] < 0]]] = True


def _part(matrices: Matrices, rows: Array, factor: Array, positions: Index, shown: Mask) -> Quadratic:
    """With the other columns at zero."""
    if not (among := shown[positions]).all():
        factor = factor.compress(among, axis=1)
    curvature, places = np.zeros((np.count_nonzero(shown),) * 2), (shown.cumsum() - 1)[positions[among]]
    curvature[places[:, None], places] = 2 * (factor.T @ factor)
    bounds = matrices.lower[shown], matrices.upper[shown]
    return Quadratic(
        curvature, matrices.cost[shown], rows.compress(shown, 1), matrices.limit, matrices.equalities, *bounds
    )


def _by_active_set(part: Quadratic) -> Solved | None:
    """None unless the optimum is unique and is proved here. Nothing that the solver says of it is taken on trust."""
    curvature, cost, rows, limit, equalities, lower, upper = part
    if not _bends_every_way(curvature):
        return None
    size = len(cost)
    floor, senses = np.full(len(limit), -1e30), np.zeros(size + len(limit), np.intc)
    floor[:equalities], senses[size : size + equalities] = limit[:equalities], EQUALITY
    ceilings, floors = np.concatenate([upper, limit]), np.concatenate([lower, floor])
    x, _, state, details = daqp.solve(curvature, cost, rows, ceilings, floors, senses, primal_tol=TOLERANCES[0])
    if state != 1:
        return None
    x, prices = np.minimum(np.maximum(x, lower), upper), np.array(details["lam"][size:])
    prices[equalities:] = np.maximum(prices[equalities:], 0)
    # At these prices the Lagrangian is convex, so it lies above its tangent, which is least at a corner of the bounds.
    bent, excess = curvature @ x, rows @ x - limit
    slopes = bent + cost + prices @ rows
    gap = slopes @ (x - np.where(slopes > 0, lower, upper)) - prices @ excess
    excess[:equalities] = np.abs(excess[:equalities])
    is_proved = abs(gap) <= TOLERANCES[1] and excess.max() <= TOLERANCES[1]
    return (x, (bent / 2 + cost) @ x - gap, prices) if is_proved else None


def _bends_every_way(curvature: Array) -> bool:
    try:
        return bool(len(curvature) and np.linalg.cholesky(curvature).diagonal().min() ** 2 > FLAT * curvature.max())
    except np.linalg.LinAlgError:
        return False


def _by_interior_point(part: Quadratic) -> Solved:
    curvature, cost, rows, limit, equalities, lower, upper = part
    unit = np.eye(len(cost))
    floored, capped = np.isfinite(lower), upper < 1  # Clarabel knows no bounds, and the budget implies those of 1
    every_row = _compressed(np.concatenate([rows, -unit[floored], unit[capped]]))
    limit = np.concatenate([limit, -lower[floored], upper[capped]])
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limit) - equalities)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    for tolerance in TOLERANCES:
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        solver = clarabel.DefaultSolver(_compressed(np.triu(curvature)), cost, every_row, limit, cones, settings)
        solution = solver.solve()
        if str(solution.status) in ("Solved", "AlmostSolved"):
            return np.array(solution.x), solution.obj_val_dual, np.array(solution.z[: len(rows)])
        if str(solution.status) == "PrimalInfeasible":
            return None, np.inf, np.empty(0)
        settings.equilibrate_enable, settings.max_step_fraction = False, 0.9
    raise SolverFailure(f"Clarabel ended with: {solution.status}")


def _compressed(dense: Array) -> sparse.csc_array:
    """Several times as fast as SciPy's own conversion."""
    columns, rows = np.nonzero(dense.T)
    starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    return sparse.csc_array((dense[rows, columns], rows, starts), dense.shape)
