"""Linear and mixed-integer solves of filled matrices, by HiGHS."""

import signal
import threading
import weakref
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from strategies.arrays import Array, Index, Mask
from strategies.decision import SolverFailure
from strategies.solvers.template import Matrices, Rows

State = highspy.HighsModelStatus
# Every model here is bounded, so "unbounded or infeasible" is infeasible.
NO_SOLUTION = (State.kInfeasible, State.kUnboundedOrInfeasible)
SETTLED = (State.kOptimal, State.kObjectiveBound, *NO_SOLUTION)
STALL_SECONDS = 10
"""Hundreds of times as long as a sound linear solve takes."""
COMMON_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "parallel": "off",
    # A lot can be a millionth of the capital. HiGHS's defaults would then drop its entries, and miss its gain.
    "small_matrix_value": 1e-12,
    "dual_feasibility_tolerance": 1e-9,
}
SECOND_TRIES: tuple[dict[str, Any], ...] = (
    {"presolve": "on"},  # without it, the simplex method sometimes cannot confirm that there is no solution
    {"simplex_strategy": 4, "dual_feasibility_tolerance": 1e-8},  # the primal method
    {"solver": "ipm"},
)
ROW_WISE, COLUMN_WISE = int(highspy.MatrixFormat.kRowwise), int(highspy.MatrixFormat.kColwise)
_spares: defaultdict[type, list[highspy.Highs]] = defaultdict(list)


@dataclass(frozen=True, eq=False)
class Answer:
    """Of a minimisation. Where there is provably no solution, x is None and the bound is infinite."""

    x: Array | None
    bound: float
    reduced_costs: Array = field(default_factory=lambda: np.empty(0))
    stopped_by: str = ""

    def values(self, columns: Index | int) -> Array:
        assert self.x is not None
        return self.x[columns]


def set_options(highs: highspy.Highs, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverFailure(f"HiGHS {highs.version()} refused the option {name} = {value}; reinstall highspy")


def offered(options: dict[str, Any]) -> dict[str, Any]:
    """Those that this version of HiGHS has. It is for options that only save time."""
    highs = new_solver({})
    return {name: value for name, value in options.items() if highs.getOptionType(name)[0] == highspy.HighsStatus.kOk}


def new_solver(options: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    # `threads` is left alone: the first solve in a process fixes it, and that may have been the user's.
    set_options(highs, COMMON_OPTIONS | options)
    return highs


def solver_for(owner: object, options: dict[str, Any]) -> highspy.Highs:
    """A blank solver, which serves again once its owner is gone. Making one takes a third as long as a small solve."""
    spares = _spares[highspy.Highs]
    try:
        highs = spares.pop()
    except IndexError:
        highs = highspy.Highs()
    weakref.finalize(owner, _put_back, highs, spares).atexit = False
    set_options(highs, COMMON_OPTIONS | options)
    return highs


def _put_back(highs: highspy.Highs, spares: list[highspy.Highs]) -> None:
    highs.clear()  # of its model, basis and options, so that no window depends on the one before
    spares.append(highs)


def pass_model(
    highs: highspy.Highs,
    cost: Array,
    bounds: tuple[Array, Array],
    row_bounds: tuple[Array, Array],
    entries: Rows,
    layout: int = ROW_WISE,
    offset: float = 0.0,
    integer: Mask | None = None,
) -> None:
    sizes = len(cost), len(row_bounds[0]), len(entries.values), layout, int(highspy.ObjSense.kMinimize)
    kinds = np.zeros(len(cost), np.int32) if integer is None else integer.astype(np.int32)
    model: list[Any] = [*sizes, offset, cost, *bounds, *row_bounds, *entries[::-1], kinds]
    if highs.passModel(*model) == highspy.HighsStatus.kError:
        raise SolverFailure("HiGHS refused the model's numbers; look for extreme prices or returns")


def load(highs: highspy.Highs, matrices: Matrices, integer: bool = False) -> None:
    floor = np.full(len(matrices.limit), -np.inf)
    floor[: matrices.equalities] = matrices.limit[: matrices.equalities]
    bounds, kinds = (matrices.lower, matrices.upper), matrices.integer if integer else None
    pass_model(highs, matrices.cost, bounds, (floor, matrices.limit), matrices.rows, ROW_WISE, matrices.offset, kinds)


def has_solution(highs: highspy.Highs) -> bool:
    """Solve a linear programme, below any `objective_bound`. Where one method stalls, the next starts afresh."""
    state = _run_linear(highs)
    for options in SECOND_TRIES:
        if state in SETTLED:
            break
        usual = {name: highs.getOptionValue(name)[1] for name in options}
        highs.clearSolver()
        set_options(highs, options)
        state = _run_linear(highs)
        set_options(highs, usual)
    if state not in SETTLED:
        raise SolverFailure(f"HiGHS ended with: {highs.modelStatusToString(state)}")
    return state == State.kOptimal


def _run_linear(highs: highspy.Highs) -> highspy.HighsModelStatus:
    """HiGHS can go round in circles without counting a step, so only its clock can end that."""
    set_options(highs, {"time_limit": highs.getRunTime() + STALL_SECONDS * (1 + highs.getNumNz() / 1e5)})
    highs.run()
    return highs.getModelStatus()


def solve_integer(matrices: Matrices, start: tuple[Index, Array] | None, options: dict[str, Any]) -> Answer:
    highs = new_solver(options)
    load(highs, matrices, integer=True)
    if start is not None:
        highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])
    _run_until_ctrl_c(highs)
    state, info = highs.getModelStatus(), highs.getInfo()
    if state in NO_SOLUTION:
        return Answer(None, np.inf)
    limits = {State.kOptimal: "", State.kTimeLimit: "time_limit", State.kSolutionLimit: "max_nodes"}
    if state not in limits:
        raise SolverFailure(f"HiGHS ended with: {highs.modelStatusToString(state)}")
    # At a limit with no solution the values are all zeros, which would read as "sell everything".
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if found else None
    return Answer(x, info.mip_dual_bound, stopped_by=limits[state])


def _run_until_ctrl_c(highs: highspy.Highs) -> None:
    """Python sees a signal only in a callback, and HiGHS would turn an exception there into a failed solve."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        highs.run()
        return
    pressed: list[Any] = []
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(pressed)))
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        highs.run()
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        raise KeyboardInterrupt
