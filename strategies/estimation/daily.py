"""Monthly scenarios from daily returns: one a session, so that a 5% tail holds dozens and not two or three."""

import numpy as np

from strategies.arrays import Array
from strategies.estimation.calendars import calendars
from strategies.estimation.estimate import Estimate, session_rows
from strategies.estimation.panel import Panel
from strategies.estimation.shared import shared

RUN_OF_DAYS = 10
RECENT_SHARE = 0.6
"""Of the variance that `filtered` expects. The rest is the window's, to which volatility returns within the month."""


def daily_deviations(panel: Panel, known: Estimate, half_life: float | None) -> Array:
    """Sessions by assets, with a mean of 0. With a half-life, each move is first rescaled to today's volatility.

    All strategies share the one array, which is read-only.
    """
    key = panel.fingerprint, int(known.months.ends[0]), known.session, known.columns.tobytes(), half_life
    return shared.get(key, lambda: _deviations(panel, known, half_life))


def _deviations(panel: Panel, known: Estimate, half_life: float | None) -> Array:
    ends, rows = known.months.ends, slice(known.months.ends[0], known.session + 1)
    traded = np.ones(known.session + 1 - ends[0], bool)
    for _, assets in calendars(panel, ends[0], known.session):  # a coin's weekend belongs to the stocks' Monday
        if len(own := known.columns[assets[known.columns]]):
            traded &= panel.priced[rows].take(own, axis=1).any(axis=1)
    traded[0] = True
    logs = np.log(session_rows(panel.total, ends[0] + np.flatnonzero(traded)).take(known.columns, axis=1))
    moves = logs[1:] - logs[:-1]
    moves -= _mean(moves)
    sessions_a_month = traded[1 : ends[-1] - ends[0] + 1].sum() / (len(ends) - 1)
    scale = np.sqrt(sessions_a_month * _variance_ratio(moves))
    if half_life is not None:
        moves *= _to_todays_volatility(moves, half_life)
    deviations = np.expm1(np.multiply(moves, scale, out=moves), out=moves)
    deviations -= _mean(deviations)
    deviations.flags.writeable = False
    return deviations


def _variance_ratio(moves: Array) -> Array:
    """An index or a thinly traded stock moves one way for days, so it looks calmer day by day than over a month."""
    if len(moves) <= RUN_OF_DAYS:
        return np.ones(moves.shape[1])
    totals = np.zeros((len(moves) + 1, moves.shape[1]))
    moves.cumsum(axis=0, out=totals[1:])
    of_runs = _mean_square(totals[RUN_OF_DAYS:] - totals[:-RUN_OF_DAYS])
    if_independent = RUN_OF_DAYS * (1 - RUN_OF_DAYS / len(moves)) * _mean_square(moves)
    return np.maximum(_ratio(of_runs, if_independent), 1)


def _to_todays_volatility(moves: Array, half_life: float) -> Array:
    from scipy.signal import lfilter  # it takes half a second to import

    decay, usual = 0.5 ** (1 / half_life), _mean_square(moves)
    recent, _ = lfilter([1 - decay], [1, -decay], moves**2, axis=0, zi=decay * usual[None])
    variance = RECENT_SHARE * np.vstack([usual, recent]) + (1 - RECENT_SHARE) * usual
    return np.sqrt(_ratio(variance[-1], variance[:-1]))


def _mean(table: Array) -> Array:
    """Of each column. On a narrow table, einsum takes half the time of `mean`."""
    return np.einsum("tj->j", table) / len(table)


def _mean_square(table: Array) -> Array:
    return np.einsum("tj,tj->j", table, table) / len(table)


def _ratio(above: Array, below: Array) -> Array:
    """1 for an asset whose price never moves."""
    return np.divide(above, below, out=np.ones(below.shape), where=below > 0)
