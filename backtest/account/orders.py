"""A decision's target on its way to being filled, through whatever happens to its assets meanwhile."""

import numpy as np

from backtest.account.ledger import Targets
from strategies.arrays import Array, Mask, has_any


class Orders:
    """`held`, `target` and `filled` count the assets and shares of the decision's day; `wanted` counts today's."""

    def __init__(self, decided: int, due: int, held: Array, target: Array, fixed_income: float) -> None:
        self.decided, self.due, self.fixed_income = decided, due, fixed_income
        self.held, self.target, self.filled, self.wanted = held.copy(), target, held.copy(), target.copy()
        self.waiting = target != held
        self.unfunded = np.zeros(len(held), bool)
        """Purchases that the cash did not cover. They are tried again whenever a late sale brings more."""
        self.open = True
        self._origin = np.arange(len(held))
        """What each asset was on the decision's day."""
        self._scale = np.ones(len(held))
        """The shares of today for one of then."""

    def retry_unfunded(self) -> None:
        self.waiting |= self.unfunded
        self.unfunded[:] = False

    def record_fills(self, traded: Array, done: Mask, unfunded: Mask) -> None:
        self.filled[self._origin] += traded / self._scale
        self.unfunded |= unfunded
        self.waiting &= ~(done | unfunded)
        self.open = has_any(self.waiting)

    def split(self, asset: int, ratio: float) -> None:
        self.wanted[asset] *= ratio
        self._scale[asset] *= ratio

    def convert(self, asset: int, into: int, ratio: float, shares: Array) -> None:
        """What is still to be done in `asset` is to be done in `into`. `shares` are those held just before."""
        pair = [asset, into]
        old, new = np.where(self.waiting[pair] | self.unfunded[pair], self.wanted[pair], shares[pair])
        self.wanted[into] = new + old * ratio
        self.waiting[into] |= self.waiting[asset]
        self.unfunded[into] |= self.unfunded[asset]
        if not (self.held[self._origin[into]] or self.target[self._origin[into]]):
            self._origin[pair], self._scale[into] = self._origin[pair[::-1]], self._scale[asset] * ratio

    def cancel(self, asset: int, held: float) -> None:
        """The asset is gone. If it was to be sold, what it paid may fund the purchases that waited for that."""
        if self.waiting[asset] and self.wanted[asset] < held:
            self.retry_unfunded()
        self.waiting[asset] = self.unfunded[asset] = False

    def targets(self) -> Targets:
        (assets,) = (self.held + self.target).nonzero()
        return Targets(self.decided, assets, self.held[assets], self.target[assets], self.filled[assets])
