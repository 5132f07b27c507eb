"""The linear programme, kept with its basis so that solving again under other bounds takes a few pivots.

Of many scenarios and assets it holds an excerpt, which grows as solutions call for more. Every bound that it returns
holds for the whole programme.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy
import numpy as np

from strategies.arrays import Array, Index, Mask
from strategies.solvers.dual import feasible_positions, locate
from strategies.solvers.highs import Answer, has_solution, load, set_options, solver_for
from strategies.solvers.programme import Programme
from strategies.solvers.template import Matrices

EXACT = 1e-7
"""Basis points."""
FEW_ROWS = 32
ROWS_ADDED = 150
POSITIONS_ADDED = 20
"""At a time."""


class Relaxation:
    def __init__(self, programme: Programme, rows: int, guess_signs: bool) -> None:
        """`rows` is how many scenarios to start with, where there are many.

        `guess_signs` saves time on few, but where several answers tie it changes which one is found.
        """
        self.programme, self.excerpt = programme, programme.whole()
        self.lower, self.upper = programme.matrices.lower.copy(), programme.matrices.upper.copy()
        self._highs = solver_for(self, programme.options)
        located = locate(programme) if programme.is_long else None
        if located:
            x, live = located
            self.excerpt = programme.around(x, live | (not programme.is_wide), rows)
        elif guess_signs and programme.shortfalls:  # each sign that is guessed rightly saves a step, and most are
            guess = programme.around(programme.calm_point(), self.excerpt.live, 0)
            self.excerpt = self.excerpt._replace(below=guess.below)
        self._load()
        if located:
            start = highspy.HighsSolution()
            start.col_value = np.concatenate([x, np.zeros(len(self.excerpt.scenarios))])
            self._highs.setSolution(start)

    def written_out(self) -> Matrices:
        return self.programme.written_out(self.excerpt, self.lower, self.upper)

    def restate(self, programme: Programme) -> None:
        """Other numbers in the same matrices. The positions that they rule out lose their entries."""
        self.programme = programme
        self.excerpt = self.excerpt._replace(live=self.excerpt.live & self._possible)
        self._reload(0)

    def narrow(self, x: Array) -> None:
        """Before many solves, it pays to choose even among a few scenarios."""
        if len(self.excerpt.scenarios) == self.excerpt.below.size and len(self.programme.probabilities) > FEW_ROWS:
            self.excerpt = self.programme.around(x, self.excerpt.live, FEW_ROWS)
            self._load()

    def widen(self) -> None:
        """To every position, and to every scenario unless there are many."""
        whole = self.programme.whole()
        self.excerpt = self.excerpt._replace(live=whole.live) if self.programme.is_long else whole
        self._load()

    def restrict(self, columns: Index | int, lower: Array | float, upper: Array | float) -> None:
        columns = np.atleast_1d(columns)
        self.lower[columns], self.upper[columns] = lower, upper
        upper = np.where(self._dead[columns], 0, self.upper[columns])
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), self.lower[columns], upper)

    @contextmanager
    def trying(self, columns: Index | int, lower: Array | float, upper: Array | float) -> Iterator[None]:
        """Other bounds for a while."""
        before = self.lower[columns], self.upper[columns]
        self.restrict(columns, lower, upper)
        try:
            yield
        finally:
            self.restrict(columns, *before)

    def solve(self, within: float = EXACT, enough: float = np.inf) -> Answer:
        """Its risk is understated by at most `within`, unless the bound has already reached `enough`."""
        while True:
            if not has_solution(self._highs):
                if self._all_live:
                    return Answer(None, np.inf)
                if (needed := feasible_positions(self.programme, self.lower, self.upper)) is None:
                    return Answer(None, np.inf)
                self._add_positions(needed if (needed & ~self.excerpt.live).any() else ~self.excerpt.live)
                continue
            answer, wanted = self._answer()
            if answer.bound >= enough:
                return answer
            assert answer.x is not None
            if not (self.add_scenarios(answer.x, within, wanted) or self._add_positions(wanted)):
                return answer

    def reaches(self, bound: float) -> bool:
        """Whether it proves this bound as it stands. The dual simplex method stops as soon as it does."""
        if not self._all_live:
            return self.solve(np.inf, bound).bound >= bound
        set_options(self._highs, {"objective_bound": bound})
        try:
            return not has_solution(self._highs) or self._highs.getObjectiveValue() >= bound
        finally:
            set_options(self._highs, {"objective_bound": np.inf})

    def add_scenarios(self, x: Array, within: float = EXACT, positions: Mask | bool = False) -> bool:
        """If the risk at x is understated by more than `within`, add the rows that miss most, and any `positions`."""
        programme, excerpt = self.programme, self.excerpt
        if within == np.inf or len(excerpt.scenarios) == excerpt.below.size:
            return False
        missed = programme.understated(excerpt, x)
        totals = missed.sum(axis=1)
        breaks_limit = any(
            each.limited and total > 1e-12 for each, total in zip(programme.shortfalls, totals, strict=True)
        )
        if programme.prices @ totals <= within and not breaks_limit:
            return False
        worst = np.argsort(-missed, axis=None, kind="stable")[: min(np.count_nonzero(missed), ROWS_ADDED)]
        shortfalls, scenarios = np.unravel_index(worst, missed.shape)
        self.excerpt = excerpt._replace(
            live=excerpt.live | positions,
            shortfalls=np.concatenate([excerpt.shortfalls, shortfalls]),
            scenarios=np.concatenate([excerpt.scenarios, scenarios]),
        )
        self._reload(len(worst))
        return True

    def _add_positions(self, positions: Mask | bool) -> bool:
        if positions is False or not (positions & ~self.excerpt.live).any():
            return False
        self.excerpt = self.excerpt._replace(live=self.excerpt.live | positions)
        self._reload(0)
        return True

    @property
    def _possible(self) -> Mask:
        return self.programme.matrices.upper[self.programme.positions] > 0

    def _answer(self) -> tuple[Answer, Mask | bool]:
        """With the positions that are held at zero and should not be."""
        solution, size, programme = self._highs.getSolution(), len(self.lower), self.programme
        x, reduced_costs = np.array(solution.col_value[:size]), np.array(solution.col_dual[:size])
        bound = self._highs.getObjectiveValue()
        if self._all_live:
            return Answer(x, bound, reduced_costs), False
        multipliers = -np.array(solution.row_dual[-len(self.excerpt.scenarios) :])
        reduced_costs[programme.positions] += programme.hidden_costs(self.excerpt, multipliers)
        gains = np.minimum(reduced_costs, 0)[programme.positions] * self.upper[programme.positions] * ~self.excerpt.live
        wanted = np.zeros(len(gains), bool)
        wanted[np.argsort(gains, kind="stable")[:POSITIONS_ADDED]] = True
        # The bound pays for those gains in full, so nothing more may be inferred from them.
        reduced_costs[self._dead] = np.maximum(reduced_costs[self._dead], 0)
        return Answer(x, bound + gains.sum(), reduced_costs), wanted & (gains < -EXACT)

    def _load(self) -> None:
        self._all_live = bool(self.excerpt.live[self._possible].all())
        self._dead = np.zeros(len(self.lower), bool)
        self._dead[self.programme.positions[~self.excerpt.live]] = True
        load(self._highs, self.written_out())

    def _reload(self, new_rows: int) -> None:
        basis = self._highs.getBasis()
        self._load()
        if basis.valid:
            basis.col_status += [highspy.HighsBasisStatus.kLower] * new_rows
            basis.row_status += [highspy.HighsBasisStatus.kBasic] * new_rows
            self._highs.setBasis(basis)
