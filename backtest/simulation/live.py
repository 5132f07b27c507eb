"""One decision on a real account, by the backtest's own code, and what had to be assumed for it."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from backtest.account.account import Account
from backtest.account.broker import Broker
from backtest.account.holdings.read import Holdings
from backtest.account.holdings.rows import DOUBTFUL_COST
from backtest.simulation.loop import plan_alone
from backtest.simulation.trading import trade
from backtest.study.jobs import Step
from backtest.study.loaded import LoadedStudy
from data.errors import InputError
from data.log import listed

STALE_AFTER_DAYS = 5
UNDATED = datetime.timedelta(days=31)
"""Shares with no purchase date count as short-term, and as too old for a wash sale."""


def open_account(loaded: LoadedStudy, session: int, held: Holdings) -> Account:
    account = Account(loaded.study.account, loaded.panel.assets)
    account.stand_at(loaded.panel, session)
    account.cash = held.balances.get("cash", 0.0) - held.balances.get("tax_owed", 0.0)
    if account.cash < -0.005:
        raise InputError(f"{held.name}: the tax owed is more than the cash. Add the cash that will pay it.")
    account.tax.loss_brought_in = held.balances.get("loss_carried", 0.0)
    _refuse_ended(loaded, session, held)
    for position in sorted(held.positions, key=lambda each: each.bought or account.day - UNDATED):
        price = account.prices.item(position.asset)
        if price == 0:
            asset = loaded.panel.assets[position.asset]
            raise InputError(f"{held.name}: {asset} has no price up to {account.day}. Add its prices, or remove it.")
        cost = price if position.cost is None else position.cost
        account.tax.buy(
            position.asset, position.shares, cost * position.shares, position.bought or account.day - UNDATED
        )
        account.shares[position.asset] += position.shares
        account.has_traded = True
    if account.equity() <= 0:
        raise InputError(f"{held.name}: there are no shares and no cash. Add a row such as cash,100000.")
    return account


def _refuse_ended(loaded: LoadedStudy, session: int, held: Holdings) -> None:
    panel, assets = loaded.panel, {position.asset for position in held.positions}
    for day, asset, into in panel.conversions[:, :3].astype(int).tolist():
        if asset in assets and day <= session and not panel.priced[day : session + 1, asset].any():
            fate = "was delisted" if into < 0 else f"became {panel.assets[into]}"
            raise InputError(
                f"{held.name}: {panel.assets[asset]} {fate} on {panel.day(day)}, by [data] events. "
                "Give the shares and the cash that the account holds now."
            )


def volume_limits(loaded: LoadedStudy, orders: list[dict[str, Any]]) -> Iterator[str]:
    most = loaded.study.account.max_volume
    short = [row["asset"] for row in orders if abs(row["held"] + row["shares"] - row["target"]) > 1e-6]
    if most and short:
        yield (
            f"The orders for {listed(dict.fromkeys(short))} stop short of their targets. max_volume allows {most:.4g} "
            "of this session's volume, and leaves the rest, and any purchase that it pays for, to later sessions."
        )


def positions(loaded: LoadedStudy, held: Holdings, account: Account) -> pd.DataFrame:
    rows = [
        (loaded.panel.assets[lot.asset], lot.shares, lot.cost, lot.bought, account.prices[lot.asset])
        for lot in held.positions
    ]
    table = pd.DataFrame(rows, columns=["asset", "shares", "cost", "date", "price"])
    table = table.astype({"shares": float, "cost": float, "date": "datetime64[ns]", "price": float})
    return table.assign(value=table["shares"] * table["price"]).sort_values(["asset", "date"], ignore_index=True)


def place(loaded: LoadedStudy, step: Step, account: Account) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    panel, broker = loaded.panel, Broker(account, step.session)
    before, equity, rates = account.shares.copy(), account.equity(), account.sale_tax().rates
    decision = trade(plan_alone(panel, step, account, loaded.study.solver), broker, panel, lag=0).decision
    target = before if broker.orders is None else broker.orders.target
    fills = {
        asset: (price, fee)
        for each in account.ledger.trades
        for asset, price, fee in zip(each.asset, each.price, each.fees, strict=True)
    }
    # The tax is one sum for all sales; each gaining sale is shown its share.
    gains, tax = np.maximum(rates, 0) * np.maximum(before - account.shares, 0) * account.prices, account.tax.owed()
    rows = [
        {
            "asset": panel.assets[asset],
            "held": before[asset],
            "target": target[asset],
            "shares": account.shares[asset] - before[asset],
            **dict(zip(("price", "fees"), fills.get(asset, (account.prices[asset], 0.0)), strict=True)),
            "tax": tax * gains[asset] / (gains.sum() or 1),
        }
        for asset in np.flatnonzero((target != before) | (account.shares != before)).tolist()
    ]
    return sorted(rows, key=lambda row: row["shares"] >= 0), {
        **{"status": decision.status, "reason": decision.reason},
        **{name: account.totals[name] for name in ("fees", "slippage")},
        **{"tax": tax, "equity": equity, "cash_after": account.cash, "fixed_income": account.fixed_income},
        "answered": not decision.failed,
    }


def staleness(loaded: LoadedStudy, account: Account, latest: bool) -> Iterator[str]:
    panel, age = loaded.panel, (datetime.date.today() - account.day).days
    if latest and age > max(STALE_AFTER_DAYS, 365 // panel.periods_per_year):
        yield (
            f"Stale data: the last prices are of {account.day}, {age:,} days ago. These orders are for that day; "
            "update the prices before you trade."
        )
    for asset in np.flatnonzero((account.shares > 0) & ~panel.priced[account.session]):
        last = panel.day(np.flatnonzero(panel.priced[: account.session, asset])[-1])
        yield f"Stale data: {panel.assets[asset]} was last priced on {last}. It is valued at that, and its order waits."
    month_end = panel.month_ends[panel.month_ends <= account.session][-1]
    if month_end != account.session:
        yield f"{account.day} is inside a month, so the monthly returns end on {panel.day(month_end)}."


def assumptions(loaded: LoadedStudy, held: Holdings, account: Account) -> Iterator[str]:
    tax, assets = loaded.study.account.tax, loaded.panel.assets
    if "cash" not in held.balances:
        yield f"{held.name} gives no cash, so it is taken as 0. Add a row such as cash,1500, or use --cash."
    if tax != "none" and (names := [assets[each.asset] for each in held.positions if each.cost is None]):
        yield f"No cost is given for {listed(names)}, so selling there is taken to bring no gain and no tax."
    dear = [each for each in held.positions if (each.cost or 0) > DOUBTFUL_COST * account.prices[each.asset]]
    if dear:
        yield (
            f"The cost of {listed(assets[each.asset] for each in dear)} is over {DOUBTFUL_COST} times the price. It is "
            "read as the cost of one share; if it is the position's total, divide it by the shares."
        )
    if tax == "us" and (names := [assets[each.asset] for each in held.positions if each.bought is None]):
        yield f"No purchase date is given for {listed(names)}, so gains there are taken as short-term."
