"""Take an account through the sessions: corporate events, delistings, fills, tax days and the daily record."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from backtest.account.account import Account
from backtest.account.ledger import Balances, Snapshot
from backtest.account.orders import Orders
from backtest.account.silence import fallen_silent
from strategies.arrays import Array, has_any
from strategies.estimation.panel import Panel, by_session


class Broker:
    """It holds no market data, so that it can travel between workers in the middle of a run."""

    def __init__(self, account: Account, first: int) -> None:
        self.account, self.first = account, first
        self.orders: Orders | None = None
        self._holdings = self._owed = 0.0
        self._changed = False

    def sessions(self, panel: Panel, through: int, stops: Collection[int]) -> Iterator[int]:
        """Yields each of the `stops` after its events and fills, so that a decision can be placed before its record."""
        account = self.account
        sessions = range(max(account.session + 1, self.first), through + 1)
        assert account.options.delist_after is not None, "the LoadedStudy fills it in"
        actions, conversions = by_session(panel.actions, sessions), by_session(panel.conversions, sessions)
        silent, tax_days = fallen_silent(panel, sessions, account.options.delist_after), self._tax_days(panel, sessions)
        busy = {*stops, *actions, *conversions, *silent, *tax_days, self.first, through}
        for session in self._skip_quiet(panel, sessions.start, sorted(each for each in busy if each in sessions)):
            account.stand_at(panel, session)
            if session == self.first:
                self._record(snapshot=True)  # the curve starts at the capital, before any fee
                if session in stops:
                    yield session
                continue
            if panel.risk_free is not None:
                account.earn_interest(panel.risk_free.item(session))
            for asset, *terms in actions.get(session, ()):
                self._pay_and_split(int(asset), *terms)
            for asset, into, *terms in conversions.get(session, ()):
                self._convert(int(asset), int(into), *terms)
            for asset in silent.get(session, ()):
                self._close(asset, account.prices.item(asset) * account.options.delisting_recovery)
            self._revalue(self._value())
            self.fill(panel)
            if session in tax_days:
                account.pay_tax(tax_days[session])
                self._settle(panel)
            if session in stops:
                yield session
            self._record(snapshot=self._changed)

    def place(self, target: Array, fixed_income: float, lag: int) -> None:
        self.close_orders()
        session = self.account.session
        self.orders = Orders(session, session + lag, self.account.shares, target, fixed_income)

    def fill(self, panel: Panel) -> None:
        """An order waits for a price and for enough volume, and a purchase for the sale that pays for it."""
        account, orders = self.account, self.orders
        if orders is None or not orders.open or account.session < orders.due:
            return
        priced = panel.priced[account.session]
        if has_any(orders.unfunded) and has_any(orders.waiting & priced & (orders.wanted < account.shares)):
            orders.retry_unfunded()
        tradable = orders.waiting & priced
        if account.session > orders.due and not has_any(tradable):
            orders.open = has_any(orders.waiting)
            return
        before = account.shares.copy()
        capped, unfunded = account.trade_towards(orders.wanted, tradable, orders.decided, account.liquidity(panel))
        orders.record_fills(account.shares - before, tradable & ~capped, unfunded)
        account.fixed_income = orders.fixed_income
        self._settle(panel)

    def close_orders(self) -> None:
        """Record target against fill, and cancel whatever still waits."""
        if self.orders is not None:
            self.account.ledger.targets.append(self.orders.targets())
        self.orders = None

    def finish(self) -> None:
        self.close_orders()
        snapshots = self.account.ledger.holdings
        if not snapshots or snapshots[-1].date != self.account.session:
            self._snapshot()

    def _tax_days(self, panel: Panel, sessions: range) -> dict[int, date]:
        """Each session on which tax may fall due, and the last day whose tax it pays."""
        days = {}
        if self.account.options.tax == "us":
            dates = panel.dates[sessions.start : sessions.stop]
            since_april = dates - (dates.astype("datetime64[Y]") + np.timedelta64(3, "M"))
            late_april = (since_april >= np.timedelta64(14, "D")) & (since_april < np.timedelta64(30, "D"))
            days = {session: panel.date(session) for session in (sessions.start + np.flatnonzero(late_april)).tolist()}
        ends = panel.month_ends[slice(*panel.month_ends.searchsorted([sessions.start, sessions.stop]))]
        last_days = panel.dates[ends].astype("datetime64[M]") + np.timedelta64(1, "M") - np.timedelta64(1, "D")
        return days | dict(zip(ends.tolist(), last_days.tolist(), strict=True))

    def _skip_quiet(self, panel: Panel, session: int, busy: Sequence[int]) -> Iterator[int]:
        """The sessions on which something may happen. Between them only prices move, and those are recorded at once."""
        account = self.account
        for stop in busy:
            while session < stop and (
                (self.orders is not None and self.orders.open) or (panel.risk_free is not None and account.earning > 0)
            ):
                yield session
                session += 1
            if session < stop:
                values = _worth(account.shares, panel.price[session:stop])
                self._revalue(values.item(-1))
                account.ledger.equity.append(Balances(session, account.cash, values, self._owed, account.fixed_income))
            yield stop
            session = stop + 1

    def _settle(self, panel: Panel) -> None:
        account = self.account
        account.raise_cash_for_tax(panel)
        self._owed, self._holdings, self._changed = account.tax.owed(), self._value(), True
        account.fixed_income = max(min(account.fixed_income, account.cash - self._owed), 0.0)

    def _value(self) -> float:
        return float(_worth(self.account.shares, self.account.prices))

    def _revalue(self, holdings: float) -> None:
        self.account.totals["price_gains"] += holdings - self._holdings
        self._holdings = holdings

    def _pay_and_split(self, asset: int, dividend: float, split: float, jcp: float) -> None:
        account = self.account
        if held := account.shares.item(asset):
            account.receive("dividend", asset, held * split * dividend, account.options.dividend_tax)
            account.receive("jcp", asset, held * split * jcp, account.options.withheld_from_jcp)
        if split != 1:
            account.split(asset, split)
            if self.orders is not None:
                self.orders.split(asset, split)
            self._after_event(held)

    def _convert(self, asset: int, into: int, ratio: float, cash: float, is_rename: float) -> None:
        if into < 0:
            self._close(asset, cash)
            return
        held = self.account.shares.item(asset)
        if self.orders is not None:
            self.orders.convert(asset, into, ratio, self.account.shares)
            self.orders.cancel(asset, held)
        self.account.convert(asset, into, ratio, cash, bool(is_rename))
        self._after_event(held)

    def _close(self, asset: int, price: float) -> None:
        held = self.account.shares.item(asset)
        if self.orders is not None:
            self.orders.cancel(asset, held)
        if held:
            self.account.delist(asset, price)
            self._after_event(held)

    def _after_event(self, held: float) -> None:
        self._owed, self._changed = self.account.tax.owed(), self._changed or held > 0

    def _record(self, snapshot: bool) -> None:
        account = self.account
        balance = Balances(account.session, account.cash, (self._holdings,), self._owed, account.fixed_income)
        account.ledger.equity.append(balance)
        if snapshot:
            self._snapshot()
        self._changed = False

    def _snapshot(self) -> None:
        account = self.account
        (held,) = account.shares.nonzero()
        free_cash, costs = account.cash - self._owed, np.fromiter(map(account.tax.cost, held.tolist()), float)
        snapshot = Snapshot(account.session, free_cash, held, account.shares[held], account.prices[held], costs)
        account.ledger.holdings.append(snapshot)


def _worth(shares: Array, prices: Array) -> Any:
    """Of one session or of several. Unlike BLAS, this gives a session the same bits whichever stand beside it."""
    return np.add.reduce(prices * shares, -1)
