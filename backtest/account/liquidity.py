"""What a session's volume allows: how many shares can be traded, and how far that moves the price."""

import math
from collections import defaultdict

import numpy as np

from backtest.account.options import AccountOptions
from strategies.arrays import Array, Index
from strategies.estimation.estimate import simple_returns
from strategies.estimation.panel import Panel
from strategies.lots import ROUNDING

VOLATILITY_SESSIONS = 63


class Liquidity:
    """`taken` holds the shares that the account has traded in this session, by asset, and is kept up to date."""

    def __init__(self, panel: Panel, session: int, options: AccountOptions, taken: defaultdict[int, float]) -> None:
        self.panel, self.session, self.options, self.taken = panel, session, options, taken
        self.priced = panel.priced[session]
        self.volume = None if panel.volume is None else panel.volume[session]

    def cap(self, orders: Array, lot: Array) -> Array:
        """The part of each order that this session can fill, in whole lots where it is not all of it."""
        if self.volume is None or not self.options.needs_volume:
            return orders
        volume = np.nan_to_num(self.volume)  # nothing trades against a volume that is zero or unknown
        room = volume * self.options.max_volume if self.options.max_volume else np.where(volume > 0, np.inf, 0.0)
        for asset, shares in self.taken.items():
            room[asset] = max(room[asset] - shares, 0.0)
        step = np.where(lot > 0, lot, 1)
        part = np.where(lot > 0, np.floor(room / step + ROUNDING) * step, room)
        return np.where(np.abs(orders) <= room + ROUNDING, orders, np.copysign(part, orders))

    def impact(self, assets: Index, shares: Array) -> Array:
        """The square-root law, as a fraction of each close."""
        assert self.volume is not None, "the LoadedStudy refuses impact without volumes"
        volatility = np.array([self._volatility(asset) for asset in assets.tolist()])
        return np.asarray(self.options.impact * volatility * np.sqrt(np.abs(shares) / self.volume[assets]))

    def take(self, assets: Index, shares: Array) -> Array:
        """Returns the share of each asset's volume that the account has now taken; NaN where that is unknown."""
        parts = np.full(len(assets), math.nan)
        if self.volume is None:
            return parts
        for asset, count in zip(assets.tolist(), shares.tolist(), strict=True):
            self.taken[asset] += abs(count)
        volumes = self.volume[assets]
        return np.divide([self.taken[asset] for asset in assets.tolist()], volumes, out=parts, where=volumes > 0)

    def _volatility(self, asset: int) -> float:
        """Of the asset's latest total returns, from one of its own prices to the next, up to this close."""
        rows = np.flatnonzero(self.panel.priced[: self.session + 1, asset])[-VOLATILITY_SESSIONS - 1 :]
        return float(simple_returns(self.panel.total[rows, asset]).std(ddof=1)) if len(rows) > 2 else 0.0
