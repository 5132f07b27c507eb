"""From the accounts' ledgers to the result tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from backtest.account.account import Account
from backtest.account.ledger import Ledger, Snapshot
from backtest.errors import RunError
from backtest.study.jobs import Job
from reports.run.tables import COLUMNS
from reports.storage.csv import text_array
from strategies.arrays import Index
from strategies.estimation.panel import Panel


class Outcome(NamedTuple):
    """A finished job: all that its account did, and the account as it ended."""

    job: Job
    ledger: Ledger
    account: Account


def tabulate(panel: Panel, outcomes: Mapping[str, Outcome]) -> dict[str, Any]:
    """The columns or rows of every table of a run but the findings."""
    # Position -1, which the ledgers use for "none", finds the blank at the end.
    dates = np.append(panel.dates, np.datetime64("NaT", "D")).astype("datetime64[us]")
    assets = text_array([*panel.assets, ""])
    tables: dict[str, Any] = {name: _ledger_table(name, outcomes) for name in vars(Ledger())}
    for table in tables.values():
        for column, labels in (("date", dates), ("decided", dates), ("asset", assets)):
            if column in table:
                table[column] = labels.take(np.asarray(table[column], int))
    equity = tables["equity"]
    equity["equity"] = equity["cash"] + equity["holdings"] - equity["tax_owed"]
    tables["taxes"] = [row for name, each in outcomes.items() for row in _taxes(name, each.account)]
    tables["reconciliation"] = [_reconcile(name, each.account) for name, each in outcomes.items()]
    jobs = [each.job for each in outcomes.values()]
    run = slice(min(job.steps[0].session for job in jobs), max(job.last for job in jobs) + 1)
    series = {"date": dates, "benchmark": panel.benchmark, "risk_free": panel.risk_free}
    return tables | {"market": {key: each[run] for key, each in series.items() if each is not None}}


def _ledger_table(name: str, outcomes: Mapping[str, Outcome]) -> dict[str, Any]:
    parts = [getattr(each.ledger, name) for each in outcomes.values()]
    if not (records := [record for part in parts for record in part]):
        return {}
    table: dict[str, Any]
    rows = np.ones(len(records), int)
    if name == "decisions":
        table = {column: [record.get(column) for record in records] for column in COLUMNS[name]}
    elif name == "cashflows":
        table = _spread(records, rows)
    elif name == "equity":
        rows = np.array([len(record.holdings) for record in records])
        table = _spread(records, rows)
        table["date"] += np.arange(rows.sum()) - np.repeat(rows.cumsum() - rows, rows)
    elif name == "holdings":
        rows = np.array([len(record.asset) + 1 for record in records])
        table = _holdings(records, rows)
    else:
        rows = np.array([len(record.asset) for record in records])
        table = _spread(records, rows)
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return table | {"strategy": text_array(list(outcomes)).take(owners.repeat(rows))}


def _spread(records: list[Any], rows: Index) -> dict[str, Any]:
    """Each field as a column. It holds a value for each of its record's rows, or one for them all."""
    table = {}
    for field, values in zip(records[0]._fields, zip(*records, strict=True), strict=True):
        if isinstance(values[0], str):
            table[field] = text_array(list(values)).repeat(rows)
        else:
            table[field] = np.concatenate(values) if np.ndim(values[0]) else np.array(values, float).repeat(rows)
    return table


def _holdings(snapshots: list[Snapshot], rows: Index) -> dict[str, Any]:
    """Each snapshot ends with a row for the cash."""
    table, ends = _spread(snapshots, rows - 1), (rows - 1).cumsum()
    table["value"], dates = table["shares"] * table["price"], np.array([each.date for each in snapshots])
    of_cash: dict[str, Any] = {"asset": -1, "value": [each.free_cash for each in snapshots]}
    columns = ("asset", "shares", "price", "value", "cost")
    table = {column: np.insert(table[column], ends, of_cash.get(column, np.nan)) for column in columns}
    equity = np.add.reduceat(table["value"], rows.cumsum() - rows)
    return table | {
        "date": dates.repeat(rows),
        "weight": table["value"] / np.where(equity, equity, np.nan).repeat(rows),
    }


def _taxes(name: str, account: Account) -> list[dict[str, Any]]:
    account.tax.assess()
    periods = account.tax.periods if account.options.tax != "none" else []
    return [{**vars(period), "strategy": name} for period in periods]


def _reconcile(name: str, account: Account) -> dict[str, Any]:
    """Each term was summed as it happened and the end is counted from cash and shares, so this can fail."""
    totals, start, end = account.totals, account.options.capital, account.equity()
    tax = account.tax.owed() - totals["tax"]
    dividends = totals["dividend"] + totals["jcp"]
    gains = totals["price_gains"] + dividends + totals["interest"]
    difference = start + gains - totals["fees"] - totals["slippage"] - tax - end
    if not abs(difference) < 0.005 + 1e-12 * max(start, end):
        raise RunError(f"The account of '{name}' is out by {difference:,.2f}. This is a fault in Tailwalk; report it.")
    return {
        **{term: totals[term] for term in ("price_gains", "interest", "fees", "slippage")},
        **{"strategy": name, "start": start, "dividends": dividends, "tax": tax, "end": end},
        "latent_tax": account.latent_tax(),
    }
