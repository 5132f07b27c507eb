"""Each session's weights, from the snapshots of the holdings and the closes between them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from backtest.account.ledger import Ledger
from data.errors import suggest
from reports.run.tables import RunTables
from reports.storage.csv import text_array
from strategies.estimation.panel import Panel


def closes_table(panel: Panel, ledgers: Iterable[Ledger]) -> dict[str, Any]:
    """The close of each asset on each session on which any account held it."""
    held = np.zeros(panel.price.shape, bool)
    for ledger in ledgers:
        starts = [snapshot.date for snapshot in ledger.holdings]
        for snapshot, (first, stop) in zip(ledger.holdings, pairwise([*starts, starts[-1] + 1]), strict=True):
            held[first:stop, snapshot.asset] = True
    sessions, assets = np.nonzero(held)
    names = text_array(list(panel.assets)).take(assets)
    return {"date": panel.dates.astype("datetime64[us]")[sessions], "asset": names, "price": panel.price[held]}


class DailyWeights(Mapping[str, pd.DataFrame]):
    """By strategy, each asset's share of the equity at each close: dates by assets. What they leave is cash."""

    def __init__(self, tables: RunTables) -> None:
        self._tables = tables
        self._names = list(tables.reconciliation["strategy"])

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            hint = suggest(str(name), self._names) or f" The strategies are: {', '.join(self._names)}."
            raise KeyError(f"No strategy is named {name}.{hint}")
        tables = self._tables
        equity = tables.equity[tables.equity["strategy"] == name].set_index("date")["equity"]
        snapshots = tables.holdings[tables.holdings["strategy"] == name]
        names = tables.info["data"].get("asset_names") or sorted(set(tables.holdings["asset"]) - {""})
        assets = pd.Index(names, name="asset")
        shares = _wide(snapshots, "shares", assets).fillna(0.0).reindex(equity.index, method="ffill")
        closes = _wide(tables.closes if len(tables.closes) else snapshots, "price", assets).reindex(equity.index)
        values = (shares * closes).where(shares != 0, 0.0)
        if values.isna().any(axis=None):
            warnings.warn(
                "This folder was saved without daily closes, so weights are known only at month ends and after "
                "trades. Run the study again to have them all.",
                stacklevel=2,
            )
        return values.div(equity.where(equity != 0), axis=0)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Daily weights of {', '.join(map(repr, self._names))}>"


def _wide(rows: pd.DataFrame, column: str, assets: pd.Index) -> pd.DataFrame:
    return rows.pivot(index="date", columns="asset", values=column).reindex(columns=assets)
