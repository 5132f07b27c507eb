"""What a decision date knows: monthly returns, eligible assets and betas. It is shared by all strategies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strategies.arrays import Array, Index, Mask, has_any
from strategies.estimation.calendars import LONGEST_CLOSURE_DAYS, Calendar, calendars, trading_weeks
from strategies.estimation.liquidity import liquid
from strategies.estimation.panel import Panel

RECENT_DAYS = 5


@dataclass(frozen=True)
class Lookback:
    months: int
    min_coverage: float = 0.9
    anchor: int | None = None
    """For an expanding window, the position among the month ends at which every window begins."""
    universe: tuple[int, ...] | None = None
    most_traded: int | None = None
    min_traded_value: float = 0.0

    def month_ends(self, panel: Panel, session: int) -> Index:
        known = int(panel.month_ends.searchsorted(session, "right"))
        return panel.month_ends[known - self.months - 1 if self.anchor is None else self.anchor : known]


@dataclass(frozen=True, eq=False)
class Months:
    """The months of a window."""

    ends: Index
    of_year: Index
    """0 for January."""
    benchmark: Array | None

    @classmethod
    def of(cls, panel: Panel, ends: Index) -> "Months":
        levels = None if panel.benchmark_lags else panel.benchmark
        return cls(ends, panel.months_of_year[ends[1:]], None if levels is None else simple_returns(levels[ends]))


@dataclass(frozen=True, eq=False)
class Estimate:
    session: int
    months: Months
    columns: Index
    """The eligible assets, as columns of the panel. The arrays below follow this order."""
    prices: Array
    returns: Array
    betas: Array
    monthly_betas: bool
    """Whether some beta had to come from monthly returns."""
    risk_free: float
    """The rate known on the day, for one month; NaN where there is none."""

    @property
    def nbytes(self) -> int:
        return self.returns.nbytes


def simple_returns(levels: Array) -> Array:
    return levels[1:] / levels[:-1] - 1


def estimate(panel: Panel, lookback: Lookback, session: int) -> Estimate:
    months = Months.of(panel, lookback.month_ends(panel, session))
    markets = calendars(panel, months.ends[0], session)
    columns = _eligible(panel, lookback, markets, months.ends[0], session)
    returns = simple_returns(panel.total[months.ends].take(columns, axis=1))
    betas = _session_betas(panel, markets, columns, slice(months.ends[0], session + 1))
    lacking = np.isnan(betas)
    if months.benchmark is not None and lacking.any():
        betas[lacking] = _slopes(returns[:, lacking], months.benchmark, np.ones_like(returns[:, lacking], bool))
    monthly = months.benchmark is not None and bool(lacking.any() or panel.periods_per_year == 12)
    prices = panel.price[session, columns]
    rate = np.nan if panel.monthly_rate is None else panel.monthly_rate.item(session)
    return Estimate(session, months, columns, prices, returns, betas, monthly, rate)


def session_returns(panel: Panel, known: Estimate) -> Array:
    """For each session of the window: NaN unless the asset is priced on it and on its own trading day before."""
    first = known.months.ends[0]
    returns = np.full((known.session - first, len(known.columns)), np.nan)
    for sessions, assets in calendars(panel, first, known.session):
        own = np.flatnonzero(assets[known.columns])
        cells = np.ix_(sessions, known.columns[own])
        levels = np.where(panel.priced[cells], panel.total[cells], np.nan)
        returns[np.ix_(sessions[1:] - first - 1, own)] = simple_returns(levels)
    return returns


def _eligible(panel: Panel, lookback: Lookback, markets: list[Calendar], first: int, session: int) -> Index:
    eligible = panel.price[first] > 0
    for sessions, assets in markets:
        priced = session_rows(panel.priced, sessions[sessions.searchsorted(first, "right") :])
        if len(priced) and priced.all():
            continue
        covered = np.einsum("tj->j", priced, dtype=np.int32) / max(len(priced), 1) >= lookback.min_coverage
        eligible &= ~assets | (covered & priced[-panel.sessions_in(RECENT_DAYS) :].any(axis=0))
    # A whole market that stops must not pass for one that is on holiday.
    if panel.is_daily and has_any(eligible & ~panel.priced[session]):
        lately = np.searchsorted(panel.dates, panel.dates[session] - np.timedelta64(LONGEST_CLOSURE_DAYS, "D"))
        eligible &= panel.priced[min(lately, max(session + 1 - RECENT_DAYS, 0)) : session + 1].any(axis=0)
    if panel.members is not None:
        eligible &= panel.members[session]
    (columns,) = eligible.nonzero()
    if lookback.most_traded or lookback.min_traded_value:
        columns = liquid(panel, columns, session, lookback.most_traded, lookback.min_traded_value)
    return columns if lookback.universe is None else np.intersect1d(columns, lookback.universe)


def _session_betas(panel: Panel, markets: list[Calendar], columns: Index, rows: slice) -> Array:
    """From pairs of consecutive trading days that asset and benchmark share, and on which both are priced."""
    betas = np.full(len(columns), np.nan)
    if panel.benchmark is None or panel.benchmark_priced is None:
        return betas
    (week,) = trading_weeks(panel.benchmark_priced[rows, None], panel.weekdays[rows])
    for sessions, assets in markets:
        shared = sessions[week[panel.weekdays[sessions]] | panel.benchmark_priced[sessions] | (not panel.is_daily)]
        if 2 * panel.benchmark_priced[shared].sum() < max(len(shared), 3):  # a benchmark coarser than the prices
            continue
        own = columns[assets[columns]]
        both = session_rows(panel.priced, shared).take(own, axis=1) & panel.benchmark_priced[shared, None]
        returns = simple_returns(session_rows(panel.total, shared).take(own, axis=1))
        betas[assets[columns]] = _slopes(returns, simple_returns(panel.benchmark[shared]), both[1:] & both[:-1])
    return betas


def session_rows(table: NDArray[Any], sessions: Index) -> NDArray[Any]:
    """With no copy, where the sessions follow one another."""
    is_run = len(sessions) and sessions[-1] - sessions[0] + 1 == len(sessions)
    return table[sessions[0] : sessions[-1] + 1] if is_run else table[sessions]


def _slopes(returns: Array, benchmark: Array, usable: Mask) -> Array:
    """Least-squares slopes, each over its own usable rows; NaN where the benchmark does not vary on them."""
    benchmark = benchmark - benchmark.mean()
    x = usable * benchmark[:, None]
    count, sum_x = usable.sum(axis=0), x.sum(axis=0)
    # einsum, unlike BLAS, gives a column the same bits whichever columns stand beside it.
    covariance = count * np.einsum("tj,tj->j", x, returns) - sum_x * np.einsum("tj,tj->j", usable, returns)
    variance = count * np.einsum("tj,tj->j", x, x) - sum_x**2
    return np.divide(covariance, variance, out=np.full(len(count), np.nan), where=variance > 1e-18)
