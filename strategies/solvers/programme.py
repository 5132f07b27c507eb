"""A model's matrices with its scenarios, of which a solver is shown only those that matter.

Each risk is an expected shortfall: the sum over t of p[t] * max(0, e[t]), where e[t] is how far an outcome lies below a
threshold. Guess each e[t]'s sign, and that sum is

    the sum of p[t] * e[t] over those guessed positive   +   the sum of p[t] * |e[t]| over the wrong guesses.

The first part is linear. The second takes a row for each scenario, but none of its terms is negative: leaving any out
can only understate the risk. A bound found on a few rows therefore holds for all, and is exact if no other is wrong.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from strategies.arrays import Array, Index, Mask
from strategies.solvers.template import Matrices

FEW_SCENARIOS = 150
FEW_ASSETS = 64
"""Up to these, choosing among them costs more than it saves."""


class Shortfall(NamedTuple):
    column: int
    """Of the variable that stands for the sum."""
    threshold: int | None = None
    """Its column, for a tail. Otherwise the threshold is the mean."""
    tail_share: float = 0.0
    limited: bool = False
    """Whether a limit reads it, and not only the objective."""


class Excerpt(NamedTuple):
    """The part of a programme that a solver is shown. Rows are only ever added at the end, so a basis stays valid."""

    live: Mask
    """Of the programme's `positions`. The others are held at zero, and so need no entries."""
    below: Mask
    """The guesses: shortfalls by scenarios."""
    shortfalls: Index
    scenarios: Index
    """With `shortfalls`, what each row is for."""


@dataclass(frozen=True, eq=False)
class Programme:
    matrices: Matrices
    shortfalls: tuple[Shortfall, ...]
    deviations: Array
    probabilities: Array
    positions: Index
    """The columns that stand for money in an asset: `scale` for each unit, in `assets`."""
    assets: Index
    scale: Array

    @property
    def is_long(self) -> bool:
        return bool(self.shortfalls) and len(self.probabilities) > FEW_SCENARIOS

    @property
    def is_wide(self) -> bool:
        return self.deviations.shape[1] > FEW_ASSETS

    @property
    def options(self) -> dict[str, Any]:
        """For HiGHS. Its presolve and scaling take longer than the solving, and only tiny lots need the scaling."""
        return {"presolve": "off"} | ({"simplex_scale_strategy": 0} if np.abs(self.scale).min() > 0.02 else {})

    @cached_property
    def prices(self) -> Array:
        """What the objective pays for each shortfall."""
        return self.matrices.cost[[each.column for each in self.shortfalls]]

    @cached_property
    def variances(self) -> Array:
        """Of each position's asset, up to a common factor."""
        return np.einsum("tj,tj->j", self.deviations, self.deviations)[self.assets] + 1e-12

    def calm_point(self) -> Array:
        """A first guess at the optimum, which leans to the assets that move least. It heeds no limit."""
        x, leaning = np.zeros(len(self.matrices.cost)), (self.variances.min() / self.variances) ** 2
        x[self.positions] = np.where(self.scale > 0, leaning, 0) / self.scale
        return x

    def whole(self) -> Excerpt:
        below = np.zeros((len(self.shortfalls), len(self.probabilities)), bool)
        shortfalls, scenarios = np.nonzero(~below)
        return Excerpt(np.ones(len(self.positions), bool), below, shortfalls, scenarios)

    def around(self, x: Array, live: Mask, rows: int) -> Excerpt:
        """Guess the signs that x has, with rows for those nearest to changing. A tail has fewer such scenarios."""
        outcomes = self.outcomes(x)
        order = np.argsort(outcomes, kind="stable")
        below, near = np.zeros((2, len(self.shortfalls), len(order)), bool)
        for number, each in enumerate(self.shortfalls):
            if each.threshold is None:
                edge, reach = int(np.count_nonzero(outcomes < 0)), rows // 2
            else:
                edge, reach = int(np.searchsorted(self.probabilities[order].cumsum(), each.tail_share)), rows // 3
            below[number, order[:edge]] = True
            near[number, order[max(edge - reach, 0) : edge + reach]] = True
        shortfalls, scenarios = np.nonzero(near)
        return Excerpt(live, below, shortfalls, scenarios)

    def outcomes(self, x: Array) -> Array:
        return self.deviations @ np.bincount(self.assets, self.scale * x[self.positions], self.deviations.shape[1])

    def understated(self, excerpt: Excerpt, x: Array) -> Array:
        """What the excerpt leaves out of each shortfall at x, by scenario."""
        thresholds = np.array([0.0 if each.threshold is None else x[each.threshold] for each in self.shortfalls])
        excess = thresholds[:, None] - self.outcomes(x)
        missed = np.maximum(np.where(excerpt.below, -excess, excess), 0) * self.probabilities
        missed[excerpt.shortfalls, excerpt.scenarios] = 0
        return missed

    def linear_parts(self, excerpt: Excerpt) -> Array:
        """Shortfalls by columns."""
        chances = excerpt.below * self.probabilities
        parts = np.zeros((len(self.shortfalls), len(self.matrices.cost)))
        parts[:, self.positions] = -(chances @ self.deviations)[:, self.assets] * self.scale
        for number, each in enumerate(self.shortfalls):
            if each.threshold is not None:
                parts[number, each.threshold] = chances[number].sum()
        return parts

    def wrong_guesses(self, excerpt: Excerpt) -> tuple[Array, Index]:
        """For each row, the amount by which its guess is wrong: coefficients, and the columns that they multiply."""
        live = excerpt.live
        entries = -self.deviations[excerpt.scenarios][:, self.assets[live]] * self.scale[live]
        columns = self.positions[live]
        for number, each in enumerate(self.shortfalls):
            if each.threshold is not None:
                entries, columns = (
                    np.column_stack([entries, excerpt.shortfalls == number]),
                    np.append(columns, each.threshold),
                )
        return entries * self._signs(excerpt)[:, None], columns

    def hidden_costs(self, excerpt: Excerpt, multipliers: Array) -> Array:
        """What the rows, at these prices, would add to each position's reduced cost if it had its entries."""
        by_scenario = np.bincount(excerpt.scenarios, multipliers * self._signs(excerpt), len(self.probabilities))
        return np.where(excerpt.live, 0, -(by_scenario @ self.deviations)[self.assets] * self.scale)

    def written_out(self, excerpt: Excerpt, lower: Array, upper: Array) -> Matrices:
        """With a row and a column more for each of the excerpt's scenarios, last."""
        base, count = self.matrices, len(excerpt.scenarios)
        upper = upper.copy()
        upper[self.positions[~excerpt.live]] = 0
        if not count:
            return replace(base, lower=lower, upper=upper)
        size, rows, limit = len(base.cost), base.rows, base.limit
        cost = np.concatenate([base.cost, np.zeros(count)])
        for number, (each, linear) in enumerate(zip(self.shortfalls, self.linear_parts(excerpt), strict=True)):
            total = np.concatenate([linear, self.probabilities[excerpt.scenarios] * (excerpt.shortfalls == number)])
            if each.limited:
                total[each.column] = -1
                rows, limit = rows.plus(total[None], np.arange(size + count)), np.append(limit, 0)
            else:
                cost += self.prices[number] * total
                upper[each.column] = 0
        entries, columns = self.wrong_guesses(excerpt)
        places = np.empty((count, len(columns) + 1), int)
        places[:, :-1], places[:, -1] = columns, size + np.arange(count)
        return replace(
            base,
            cost=cost,
            rows=rows.plus(np.column_stack([entries, np.full(count, -1.0)]), places),
            limit=np.concatenate([limit, np.zeros(count)]),
            lower=np.concatenate([lower, np.zeros(count)]),
            upper=np.concatenate([upper, np.full(count, np.inf)]),
            integer=np.concatenate([base.integer, np.zeros(count, bool)]),
        )

    def _signs(self, excerpt: Excerpt) -> Array:
        return 1.0 - 2 * excerpt.below[excerpt.shortfalls, excerpt.scenarios]
