"""Solve a lot model to within a proved gap, by the cheapest step that suffices.

The relaxation gives a bound and the repair a portfolio. Where they lie too far apart, probing tightens the bound and
a short search branches. What is still open then goes to HiGHS's branch and bound. A step at which the solver stalls
keeps what it had proved, and the next one takes over.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from strategies.decision import BP, SolverFailure, SolverOptions, Status
from strategies.optimisers.lots.branching import branch
from strategies.optimisers.lots.probing import probe, tighten
from strategies.optimisers.lots.problem import LotProblem
from strategies.optimisers.lots.repair import Candidate
from strategies.optimisers.lots.search import WHOLE, Search, ceiling
from strategies.solvers.highs import offered, solve_integer

NOISE = 1e-7
"""Of the capital: what the solver's own tolerances can move an objective by."""
SAFELY = 0.999
"""Of a gap, so that rounding never carries a proved one past it."""
NODES = 1500
LONGER = 30
"""Times as many with many scenarios, where HiGHS starts afresh whenever it has to be shown more of them."""
AIM_FROM_HOLDINGS_BP = 1.0
EFFORT_FROM_HOLDINGS = 5000
"""Nodes times assets."""
# The repair hands over a good start, so HiGHS's own heuristics and cuts cost more time than they save.
MILP_OPTIONS = offered({"mip_find_analytic_centre": False}) | {  # new in HiGHS 1.16
    "mip_rel_gap": 0.0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}
# At the usual tolerance a switch can sit at 1e-7 and dodge its cost. The recheck then asks for a finer one.
ATTEMPTS = (
    {"mip_feasibility_tolerance": 1e-6},
    {"mip_feasibility_tolerance": 1e-9},
    {"mip_feasibility_tolerance": 1e-7, "presolve": "off"},
)
FAILED_RECHECK = "the solver's answer failed the recheck"


@dataclass(frozen=True, eq=False)
class Proved:
    status: Status
    method: str
    best: Candidate
    bound: float = np.nan
    reason: str = ""


Step = tuple[str, float, Callable[[Search], None]]
"""Its name, the gap that it aims for, and its work."""


def _steps(problem: LotProblem, options: SolverOptions, is_long: bool) -> list[Step]:
    def closing(aim: float, nodes: int) -> list[Step]:
        branching = partial(branch, nodes=min(nodes, options.max_nodes))
        return [("probing", aim, probe), ("probing", aim, tighten), ("branching", aim, branching)]

    gap = options.gap_bp / BP
    last = closing(gap, NODES * (LONGER if is_long else 1))
    if problem.trading is None:
        return [("relaxation", gap, Search.relax), ("repair", gap, Search.repair), *last]
    # A month's trades often gain less than the gap, and a search that stopped there would leave them out. So the
    # search from holdings is the same whatever gap is asked for, until it has done what it can at a set effort.
    thorough = closing(min(gap, AIM_FROM_HOLDINGS_BP / BP), EFFORT_FROM_HOLDINGS // len(problem.size))
    return [("relaxation", 0, Search.relax), ("repair", 0, _repair_orders), *thorough, *last]


def solve_lots(problem: LotProblem, options: SolverOptions) -> Proved:
    search = Search(problem, time.monotonic() + options.time_limit)
    method = ""
    for name, aim, step in _steps(problem, options, search.relaxation.programme.is_long):
        search.aim = SAFELY * aim
        if method and (search.is_done or search.relaxed.x is None):
            break
        method = name
        with suppress(SolverFailure):
            step(search)
    if search.bound > search.best.value + options.gap_bp / BP + NOISE:
        return _hand_to_highs(search, options)
    lots = search.best.lots
    stays = problem.trading is not None and lots is not None and np.array_equal(lots, problem.held)
    return _conclude(search, options, "no trade" if stays else method)


def _repair_orders(search: Search) -> None:
    """Try doing nothing, and repair the relaxation: as it is, and then with its orders paid in full.

    The plain one can shed tax by selling at a loss and buying back at once, or by being partly exempt.
    """
    search.offer(search.problem.held)
    search.repair()
    columns = search.columns
    exempt = columns.get("exempt", np.empty(0, int))
    for side in (0, 1) if len(exempt) else (0,):
        if search.is_done:
            return
        start = search.relaxed_with(exempt, side, side)
        if start.x is None or start.bound >= search.cutoff:
            continue
        change = start.values(search.lots) - search.problem.held
        taken = np.concatenate([change > WHOLE, change < -WHOLE, np.full(len(exempt), side)]).astype(float)
        paid_in_full = search.relaxed_with(np.concatenate([columns["buys"], columns["sells"], exempt]), taken, taken)
        search.repair(start if paid_in_full.x is None else paid_in_full)


def _hand_to_highs(search: Search, options: SolverOptions) -> Proved:
    """Its answer may need scenarios that it was not shown. It then gets those, and starts again."""
    relaxation = search.relaxation
    relaxation.widen()
    settings = MILP_OPTIONS | {"mip_max_nodes": options.max_nodes, "mip_abs_gap": SAFELY * options.gap_bp}
    cause = ""
    for attempt in ATTEMPTS:
        while True:
            lots = search.best.lots
            start = None if lots is None else (np.r_[search.lots, search.columns["holds"]], np.r_[lots, lots > 0])
            seconds = {"time_limit": max(search.deadline - time.monotonic(), 0.0)}
            try:
                answer = solve_integer(relaxation.written_out(), start, settings | attempt | seconds)
            except SolverFailure as failure:
                cause = str(failure)
                break
            if answer.x is not None:
                search.offer(np.abs(np.round(answer.values(search.lots))))
            search.still_open = min(search.still_open, ceiling(answer.bound))
            cause = f"the solver reached {answer.stopped_by}" if answer.stopped_by else FAILED_RECHECK
            proved = _conclude(search, options, "milp", cause)
            if answer.stopped_by or proved.status in ("optimal", "infeasible"):
                return proved
            if answer.x is None or not relaxation.add_scenarios(answer.x):
                break
    return _conclude(search, options, "milp", cause)


def _conclude(search: Search, options: SolverOptions, method: str, cause: str = "") -> Proved:
    best, bound = search.best, search.bound
    if bound == -np.inf:
        return Proved("infeasible", method, best)
    if bound - best.value <= options.gap_bp / BP + NOISE:
        return Proved("optimal", method, best, bound)
    if best.lots is None:
        return Proved("failed", method, best, bound, f"{cause} and no feasible portfolio was found")
    return Proved("limit", method, best, bound, f"{cause} before gap_bp was proved")
