"""The Market as plain arrays, with its calendar: what estimation and the account read, and what workers are sent."""

import datetime
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.calendars.periods import DAY
from data.market import ACTION_COLUMNS, CONVERSION_COLUMNS, Market
from strategies.arrays import Array, Index, Mask

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Panel:
    """Tables are sessions by assets. Every value in a row was known at that session's close."""

    assets: tuple[str, ...]
    dates: NDArray[np.datetime64]
    month_ends: Index
    """The last session of each finished month."""
    periods_per_year: int
    price: Array
    """The last known close; 0 before the first."""
    total: Array
    """The last known total-return level; NaN before the first."""
    priced: Mask
    members: Mask | None
    actions: Array
    """Rows of session, asset, dividend, split and interest on equity, in order."""
    conversions: Array
    """Rows of session, asset, the asset it becomes (-1: none), ratio, cash, and 1 for a rename, in order."""
    volume: Array | None
    """The shares traded: 0 where there is no price, NaN where the data does not say."""
    traded_value: Array | None
    """The same in money."""
    benchmark: Array | None
    benchmark_priced: Mask | None
    risk_free: Array | None
    monthly_rate: Array | None
    groups: tuple[str, ...] | None = None
    fingerprint: str = ""

    @classmethod
    def of(cls, market: Market) -> "Panel":
        sessions = market.sessions
        panel = cls(
            assets=tuple(market.close.columns),
            dates=sessions.to_numpy().astype("datetime64[D]"),
            month_ends=month_ends(sessions, market.frequency),
            periods_per_year=market.periods_per_year,
            price=np.ascontiguousarray(market.close.ffill().fillna(0.0), float),
            total=np.ascontiguousarray(market.total.ffill(), float),
            priced=np.ascontiguousarray(market.close.notna()),
            members=None if market.members is None else np.ascontiguousarray(market.members, bool),
            actions=_as_rows(market.actions.sort_values(["date", "asset"])[ACTION_COLUMNS], market),
            conversions=_as_rows(market.conversions[CONVERSION_COLUMNS], market),
            volume=None if market.volume is None else np.ascontiguousarray(market.volume, float),
            traded_value=None if market.traded_value is None else np.ascontiguousarray(market.traded_value, float),
            benchmark=None if market.benchmark is None else market.benchmark.to_numpy(float),
            benchmark_priced=None if market.benchmark_priced is None else market.benchmark_priced.to_numpy(bool),
            risk_free=None if market.risk_free is None else market.risk_free.to_numpy(float),
            monthly_rate=None if market.monthly_rate is None else market.monthly_rate.to_numpy(float),
            groups=market.groups,
        )
        object.__setattr__(panel, "fingerprint", _digest(panel))
        return panel

    def __setstate__(self, state: dict[str, object]) -> None:
        # Workers get large arrays as np.memmap, whose indexing is slow; a plain view shares the same memory.
        vars(self).update({name: np.asarray(v) if isinstance(v, np.memmap) else v for name, v in state.items()})

    @cached_property
    def benchmark_lags(self) -> bool:
        """A monthly benchmark reaches weekly prices only after their month's last row, so the months do not pair."""
        if not 12 < self.periods_per_year < 100 or self.benchmark is None or self.benchmark_priced is None:
            return False
        return bool(self.benchmark_priced[~np.isnan(self.benchmark)].mean() < 0.5)

    @property
    def is_daily(self) -> bool:
        return self.periods_per_year > 100

    @cached_property
    def weekdays(self) -> Index:
        """0 for Monday."""
        return (self.dates.astype(np.int64) + 3) % 7

    @cached_property
    def months_of_year(self) -> Index:
        """0 for January."""
        return self.dates.astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def _renames(self) -> list[tuple[str, str]]:
        """Old and new ticker, in order of date. A ticker that could be bought before is another asset."""
        buyable = self.priced if self.members is None else self.priced & self.members
        rows = self.conversions[self.conversions[:, -1] == 1, :3].astype(int).tolist()
        return [
            (self.assets[old], self.assets[new]) for at, old, new in rows if new >= 0 and not buyable[:at, new].any()
        ]

    def through_renames(self, table: Mapping[str, Value]) -> dict[str, Value]:
        """A table by asset, where an entry also holds for the asset's later and earlier tickers that have none."""
        whole = dict(table)
        for known, other in [*self._renames, *((new, old) for old, new in reversed(self._renames))]:
            if known in whole:
                whole.setdefault(other, whole[known])
        return whole

    def sessions_in(self, trading_days: int) -> int:
        """A span of trading days as rows of this data, which may be weekly or monthly."""
        return max(1, round(trading_days * self.periods_per_year / 252))

    def date(self, session: int) -> datetime.date:
        return cast(datetime.date, self.dates.item(session))

    def stops_short_of(self, day: datetime.date) -> bool:
        """By more than the week that closed days could explain."""
        return bool(np.datetime64(day) > self.dates[-1] + 7 * DAY)

    def day(self, session: int) -> str:
        return str(self.dates[session])


def _as_rows(events: pd.DataFrame, market: Market) -> Array:
    """Dates become sessions, and assets their columns."""
    labels = {"date": market.sessions, "asset": market.close.columns, "into": market.close.columns}
    columns = [labels[name].get_indexer(events[name]) if name in labels else events[name] for name in events]
    return np.column_stack(columns).astype(float)


def by_session(events: Array, sessions: range) -> dict[int, list[list[float]]]:
    """The panel's `actions` or `conversions` in these sessions."""
    first, stop = np.searchsorted(events[:, 0], [sessions.start, sessions.stop])
    found: dict[int, list[list[float]]] = {}
    for session, *event in events[first:stop].tolist():
        found.setdefault(int(session), []).append(event)
    return found


def month_ends(sessions: pd.DatetimeIndex, frequency: str) -> Index:
    months = (sessions.year * 12 + sessions.month).to_numpy()
    ends = np.flatnonzero(np.diff(months))
    return np.append(ends, len(sessions) - 1) if _last_month_is_over(sessions, frequency) else ends


def _last_month_is_over(sessions: pd.DatetimeIndex, frequency: str) -> bool:
    """Data that stops inside a month must not make a month end of its last row."""
    last = sessions[-1]
    if frequency != "daily":
        return frequency == "monthly" or (last + pd.Timedelta(weeks=1)).month != last.month
    open_days = set(sessions.day_of_week) | set(range(5))
    left = [day for day in pd.date_range(last, last + pd.offsets.MonthEnd(0))[1:] if day.day_of_week in open_days]
    return len(left) <= 2 and all(_was_always_closed(day, sessions) for day in left)


def _was_always_closed(day: pd.Timestamp, sessions: pd.DatetimeIndex) -> bool:
    """Whether earlier years show a holiday: by date, by place in the month, or by distance from Easter."""
    years = range(sessions[0].year, day.year)
    to_month_end = day.days_in_month - day.day
    from_easter = day - (pd.Timestamp(day.year, 1, 1) + pd.offsets.Easter())
    ends = [pd.Timestamp(year, day.month, 1) + pd.offsets.MonthEnd(0) for year in years]
    counterparts = [
        [end - pd.Timedelta(days=to_month_end) for end in ends],
        [pd.offsets.Week(weekday=day.day_of_week).rollback(end) for end in ends],
        [pd.Timestamp(year, 1, 1) + pd.offsets.Easter() + from_easter for year in years],
    ]
    if day == pd.offsets.BMonthEnd().rollforward(day):
        counterparts.append([pd.offsets.BDay().rollback(end) for end in ends])
    weekdays = [[each for each in days if each.day_of_week < 5 and each >= sessions[0]] for days in counterparts]
    return any(len(days) >= 2 and not sessions.isin(days).any() for days in weekdays)


def _digest(panel: Panel) -> str:
    digest = hashlib.sha256()
    for field in fields(panel):
        value = getattr(panel, field.name)
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()
