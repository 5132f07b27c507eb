"""Each asset's own trading days, where the data joins markets that are open on different days of the week."""

from typing import NamedTuple

import numpy as np

from strategies.arrays import Index, Mask
from strategies.estimation.panel import Panel

WORKING_DAYS = 5
LONGEST_CLOSURE_DAYS = 11
"""A market with no price for longer than this has stopped, and is not on holiday."""
MOST_HOLIDAYS = 0.2
"""Of a market's weekdays. Where none of its assets has a price on more than that, the prices are missing."""


class Calendar(NamedTuple):
    sessions: Index
    assets: Mask
    """Those of the panel that follow it."""


def calendars(panel: Panel, first: int, last: int) -> list[Calendar]:
    """The assets, grouped by the days of the week that they traded on from `first` to `last`. It reads no other row.

    A group's sessions are those that the data would have if it held that group alone.
    """
    sessions = np.arange(first, last + 1)
    weekdays = panel.weekdays[first : last + 1]
    if not panel.is_daily or weekdays.max() < WORKING_DAYS:
        return [Calendar(sessions, np.ones(len(panel.assets), bool))]
    priced = panel.priced[first : last + 1]
    weeks, week_of = np.unique(trading_weeks(priced, weekdays), axis=0, return_inverse=True)
    found = []
    for number, week in enumerate(weeks):
        assets = week_of.ravel() == number
        traded, usual = priced[:, assets].any(axis=1), week[weekdays]
        closed_for_holidays = (usual & ~traded).sum() <= MOST_HOLIDAYS * usual.sum()
        found.append(Calendar(sessions[traded if closed_for_holidays else traded | usual], assets))
    return found


def trading_weeks(priced: Mask, weekdays: Index) -> Mask:
    """Assets by weekdays, from Monday: the five on which each is most often priced, and any other that is usual.

    Never fewer than five, or an asset that is seldom traded would pass for one with a short week.
    """
    counts = np.array([priced[weekdays == day].sum(axis=0) for day in range(7)]).T
    rank = np.argsort(np.argsort(-counts, axis=1, kind="stable"), axis=1)
    return (rank < WORKING_DAYS) | (2 * counts > counts.max(axis=1, keepdims=True))
