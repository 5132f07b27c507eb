"""Each session's volume, both in shares and in money, whichever of the two a source gives."""

import numpy as np
import pandas as pd

from data.history import History
from data.prices.actions import Asset

_ADJUSTED = ("adjusted", "dividends included", "closes only")
_TRADED = ("traded", "traded only", "taken as traded")


def volume_tables(
    histories: list[History], assets: list[Asset], close: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame] | tuple[None, None]:
    """`Market.volume` and `Market.traded_value`. A column of nothing but zeros, as an index has, is no volume."""
    if not any(map(_given, histories)):
        return None, None
    sessions = close.index.to_numpy().astype("datetime64[D]")
    # In the order that the Panel wants, so that it can share this memory.
    shares, money = np.zeros(close.shape), np.zeros(close.shape)
    for column, (history, asset) in enumerate(zip(histories, assets, strict=True)):
        rows = np.searchsorted(sessions, asset.dates)
        shares[rows, column], money[rows, column] = _shares_and_money(history, asset)
    return (
        pd.DataFrame(shares, close.index, close.columns, copy=False),
        pd.DataFrame(money, close.index, close.columns, copy=False),
    )


def rough_volumes(histories: list[History], assets: list[Asset]) -> tuple[str, ...]:
    """Vendors that adjust closes for splits adjust their volumes too, but none does so for dividends."""
    pairs = zip(histories, assets, strict=True)
    return tuple(
        asset.name for history, asset in pairs if asset.basis in _ADJUSTED and set(_given(history)) == {"volume"}
    )


def _given(history: History) -> dict[str, np.ndarray]:
    """Returns become an index from 100, which cannot put a value on a count of shares."""
    usable = ("traded_value",) if history.is_returns else ("volume", "traded_value")
    return {name: values for name, values in history.volumes.items() if name in usable and (values > 0).any()}


def _shares_and_money(history: History, asset: Asset) -> tuple[np.ndarray, np.ndarray]:
    is_kept = np.isin(history.dates.view(np.int64), asset.dates.view(np.int64))  # as dates, they would all be sorted
    rows, given = ~np.isnan(history.close) & is_kept, _given(history)
    unknown = np.full(len(history.dates), np.nan)
    shares, money = given.get("volume", unknown)[rows], given.get("traded_value", unknown)[rows]
    # An adjusted close counts other shares than the exchange did, and money is the same for both.
    counted = np.isnan(money) | (~np.isnan(shares) & (asset.basis in _TRADED))
    return np.where(counted, shares, money / asset.close), np.where(np.isnan(money), shares * asset.close, money)
