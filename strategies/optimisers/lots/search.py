"""What the steps of a proof share: the best portfolio so far, and bounds on all the others."""

from contextlib import suppress

import numpy as np

from strategies.arrays import Array, Index
from strategies.decision import BP, SolverFailure
from strategies.optimisers.lots.problem import LotProblem
from strategies.optimisers.lots.repair import Candidate, checked, repair
from strategies.optimisers.lots.terms import lot_programme
from strategies.solvers.highs import Answer
from strategies.solvers.relaxation import Relaxation

WHOLE = 1e-6
SPARE_ASSETS = 4
ROWS = 130


class Search:
    """Values and bounds are fractions of the capital. It aims to leave none more than `aim` above the best value."""

    def __init__(self, problem: LotProblem, deadline: float) -> None:
        self.problem, self.deadline, self.aim = problem, deadline, 0.0
        programme = lot_programme(problem)
        self.columns = programme.matrices.columns
        self.lots = self.columns["lots"]
        self.integers = np.flatnonzero(programme.matrices.integer)
        is_switch = programme.matrices.integer.copy()
        is_switch[self.lots] = False
        self.switches = np.flatnonzero(is_switch)
        self.relaxation = Relaxation(programme, ROWS, guess_signs=True)
        self.relaxed = Answer(None, -np.inf)
        """The relaxation's solution under the choices that are settled."""
        self.best = Candidate()
        self.still_open = np.inf
        """A bound on the portfolios that keep to those choices."""
        self.set_aside = -np.inf
        """A bound on those that do not."""

    @property
    def bound(self) -> float:
        return max(self.still_open, self.set_aside, self.best.value)

    @property
    def is_done(self) -> bool:
        return self.still_open <= self.best.value + self.aim

    @property
    def cutoff(self) -> float:
        """In the solver's terms, the bound from which on a part of the search is ruled out."""
        return -(self.best.value + self.aim) * BP

    def relax(self) -> None:
        self.relaxed = self.relaxation.solve(self.aim * BP / 20, self.cutoff)
        self.still_open = min(self.still_open, ceiling(self.relaxed.bound))

    def relaxed_with(self, columns: Index | int, lower: Array | float, upper: Array | float) -> Answer:
        """The relaxation under these bounds, for once. If the solver stalls, that proves and proposes nothing."""
        with suppress(SolverFailure), self.relaxation.trying(columns, lower, upper):
            return self.relaxation.solve(np.inf, self.cutoff)
        return Answer(None, -np.inf)

    def offer(self, lots: Array) -> None:
        candidate = checked(self.problem, lots)
        if candidate.value > self.best.value:
            self.best = candidate

    def repair(self, start: Answer | None = None) -> None:
        start, problem = start or self.relaxed, self.problem
        lots = start.values(self.lots)
        among = (lots > WHOLE) | (problem.held > 0)
        cost_of_entry = np.where(among | (problem.most == 0), np.inf, start.reduced_costs[self.lots] / problem.size)
        among[np.argsort(cost_of_entry, kind="stable")[:SPARE_ASSETS]] = True
        self.offer(repair(problem, lots, np.flatnonzero(among), ceiling(start.bound) - self.aim / 5))


def ceiling(bound: float) -> float:
    """The solver minimises minus the objective, in basis points."""
    return -bound / BP
