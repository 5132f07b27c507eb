"""From wanted positions to the closest ones that whole-lot orders reach and the cash pays for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strategies.arrays import Array, has_any
from strategies.costs import Costs
from strategies.lots import missing_from_first_lot, shares_in

SMALLEST_ORDER = 0.005
"""In money. With fractional shares, rounding alone would otherwise place orders, each with its fee."""
MAX_ROUNDS = 60
EXCHANGES_TRIED = 24
NEGLIGIBLE_LOT = 1e-4
"""Of the portfolio. Exchanging lots finer than this gains nothing that could be measured."""
_NONE = np.array([-1])


def affordable(outlay: float, cash: float) -> bool:
    """An order that costs exactly the cash is filled, whatever the last bit of the sum says."""
    return outlay <= cash + 1e-8 + 1e-14 * abs(cash)


@dataclass(eq=False)
class Sizer:
    held: Array
    prices: Array
    lot: Array
    costs: Costs
    cash: float

    @cached_property
    def _rungs(self) -> tuple[Array, Array | None]:
        """The shares from one position to the next, and those missing from the first: None where all are round."""
        if np.count_nonzero(self.lot) == len(self.lot) and not has_any(self.held % self.lot):
            return self.lot, None
        step = np.where(self.lot > 0, self.lot, 1.0)
        missing = missing_from_first_lot(self.held, step) * (self.lot > 0)
        return step, None if self.lot.all() and not has_any(missing) else missing

    def closest(self, wanted: Array) -> Array:
        """Close in the sum of squared differences in money."""
        return self._fit(wanted, 0.0, EXCHANGES_TRIED)

    def trim(self, wanted: Array) -> Array:
        """Purchases only, of whole lots, cut in proportion, so that a position of one lot is the last to go."""
        return wanted if self._excess(wanted) == 0 else self._fit(wanted, self.held, exchanges=0)

    def _fit(self, wanted: Array, floor: Array | float, exchanges: int) -> Array:
        full = max((wanted - floor) @ self.prices * (1 + self.costs.rate(1)), SMALLEST_ORDER)
        scale, stride, in_lots = 1.0, 1.0, has_any(self.lot)
        for attempt in range(MAX_ROUNDS):
            shares = self._worth_an_order(self.reachable(wanted if scale == 1 else floor + scale * (wanted - floor)))
            if (excess := self._excess(shares)) == 0:
                return self._improve(shares, wanted, exchanges) if in_lots and attempt else shares
            if scale == 0:
                break
            scale = max(scale - stride * excess / full, 0.0)
            stride *= 3 if in_lots or attempt > 8 else 1
        return self.held  # not even the sales pay for their own fees

    def _lots_are_negligible(self, wanted: Array) -> bool:
        return bool((self.lot * self.prices).max(initial=0) < NEGLIGIBLE_LOT * (wanted @ self.prices))

    def _excess(self, shares: Array) -> float:
        outlay = float(np.add.reduce(self._outlay(shares)))
        return 0.0 if affordable(outlay, self.cash) else outlay - self.cash

    def reachable(self, ideal: Array) -> Array:
        """The nearest positions that whole-lot orders reach, whatever they cost."""
        if not has_any(self.lot):
            return ideal
        step, missing = self._rungs
        if missing is None:
            return np.rint(ideal / step) * step
        rounded = shares_in(np.maximum(np.rint((ideal + missing) / step), 1), step, missing)
        return np.where(self.lot > 0, np.where(ideal > rounded / 2, rounded, 0.0), ideal)

    def _worth_an_order(self, shares: Array) -> Array:
        smallest = max(self.costs.min_trade - 1e-9, SMALLEST_ORDER)
        return np.where(np.abs(shares - self.held) * self.prices < smallest, self.held, shares)

    def _outlay(self, shares: Array) -> Array:
        return self.costs.outlay((shares - self.held) * self.prices)

    def _improve(self, shares: Array, wanted: Array, exchanges: int) -> Array:
        """Spend what is left on the lots that help most, giving one lot up for them where that helps more."""
        count, is_fine = len(shares), self._lots_are_negligible(wanted)
        _, missing = self._rungs
        for _ in range(1 if is_fine else MAX_ROUNDS):
            more = shares + self.lot if missing is None else np.where(shares > 0, shares + self.lot, self.lot - missing)
            ladder = self._worth_an_order(np.array([np.maximum(shares - self.lot, 0), shares, more, more + self.lot]))
            outlay, error = self._outlay(ladder), ((ladder - wanted) * self.prices) ** 2
            cost, gain = (outlay[1:] - outlay[:-1]).ravel(), (error[:-1] - error[1:]).ravel()
            useful = count + (gain[count:] > 1e-9).nonzero()[0]
            useful = useful[(-gain[useful]).argsort(kind="stable")]
            # One row for each lot that might be given up, and a first row, marked -1, for giving up none.
            given_up = _NONE
            if exchanges and not is_fine:
                cheapest = np.where(cost[:count] > 0, gain[:count], np.inf).argsort(kind="stable")[:exchanges]
                given_up = np.concatenate([_NONE, cheapest])
            freed, lost, price = cost[given_up], gain[given_up], cost[useful]
            freed[0] = lost[0] = 0
            room = (self.cash - outlay[1].sum() + freed)[:, None]
            taken = (price <= room) & (useful % count != given_up[:, None])
            taken &= (taken * np.maximum(price, 0)).cumsum(axis=1) <= room
            together = taken @ gain[useful] - lost
            best = together.argmax()
            if together[best] <= 1e-9:
                break
            better = shares.copy()
            added = useful[taken[best]]
            np.maximum.at(better, added % count, ladder[1:].ravel()[added])
            if best:
                better[given_up[best]] = ladder[0, given_up[best]]
            if self._excess(better):
                break
            shares = better
        return shares
