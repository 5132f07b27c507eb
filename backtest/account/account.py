"""Cash, shares and tax, and each thing that can happen to them."""

import copy
import math
from collections import defaultdict
from datetime import date

import numpy as np

from backtest.account.ledger import Cashflow, Fills, Ledger
from backtest.account.liquidity import Liquidity
from backtest.account.options import AccountOptions
from backtest.account.sizing import SMALLEST_ORDER, Sizer, affordable
from strategies.arrays import Array, Index, Mask, has_any
from strategies.costs import SaleTax
from strategies.estimation.panel import Panel
from strategies.lots import ROUNDING

EXEMPTION_MARGIN = 0.95
"""A model plans its sales this far under the exemption, since they fill at a later price."""
WORST_FILL = 0.01
"""Of its price. The square-root law would take a huge sale below zero."""


class Account:
    """`session`, `day` and `prices` are those of the close that the account stands at."""

    def __init__(self, options: AccountOptions, assets: tuple[str, ...]) -> None:
        self.options, self.costs, self.lot = options, options.costs(), options.lots(assets)
        self._in_lots, self._step = self.lot > 0, np.where(self.lot > 0, self.lot, 1)
        self.cash = float(options.capital)
        self.fixed_income = 0.0
        """The part of the cash that earns the risk-free rate."""
        self.shares = np.zeros(len(assets))
        self.tax = options.new_tax()
        self.totals: defaultdict[str, float] = defaultdict(float)
        self.has_traded = False
        self.ledger = Ledger()
        self.session, self.day, self.prices = -1, date.min, np.zeros(len(assets))
        self._taken: defaultdict[int, float] = defaultdict(float)

    def stand_at(self, panel: Panel, session: int) -> None:
        self.session, self.day, self.prices = session, panel.date(session), panel.price[session]
        self._taken.clear()

    @property
    def free_cash(self) -> float:
        return self.cash - self.tax.owed()

    def equity(self) -> float:
        # An exact sum: assets that are not held, however many, cannot change a bit of what a model plans on.
        return math.fsum([self.free_cash, *(self.shares * self.prices).tolist()])

    def within_band(self, weights: Array, eligible: Index) -> Mask:
        """The positions that `no_trade_band` leaves alone. It keeps none from being opened, and none that must go."""
        kept = np.zeros(len(weights), bool)
        if band := self.options.no_trade_band:
            distance = np.abs(self.shares * self.prices / self.equity() - weights)
            kept[eligible] = ((self.shares > 0) & (distance <= band + ROUNDING))[eligible]
        return kept

    def target_for(self, weights: Array, shares: Array | None, kept: Mask) -> Array:
        """`shares` are a plan in whole lots that was made on this account, where there is one."""
        return self.shares_for(weights, kept) if shares is None else np.where(kept, self.shares, self.reachable(shares))

    def shares_for(self, weights: Array, kept: Mask | bool = False) -> Array:
        """The affordable lots that lie closest to these fractions of the equity, beside the positions `kept`."""
        (among,) = ((np.maximum(weights, self.shares) > 0) & np.logical_not(kept)).nonzero()
        target, prices = self.shares * kept, self.prices[among]
        sizer = Sizer(self.shares[among], prices, self.lot[among], self.costs, self.free_cash)
        target[among] = sizer.closest(weights[among] * self.equity() / prices)
        return target

    def reachable(self, shares: Array) -> Array:
        """A plan in whole lots, moved by any odd remainder that is held."""
        return Sizer(self.shares, self.prices, self.lot, self.costs, self.cash).reachable(shares)

    def liquidity(self, panel: Panel) -> Liquidity:
        return Liquidity(panel, self.session, self.options, self._taken)

    def trade_towards(self, target: Array, tradable: Mask, decided: int, liquidity: Liquidity) -> tuple[Mask, Mask]:
        """Sales first, then purchases. Returns the orders that the volume cut short, and those that the cash did."""
        change, stays, step = target - self.shares, target > 0, self._step
        in_lots = np.trunc(change / step + np.copysign(ROUNDING, change)) * step
        whole = np.where(self._in_lots & stays, in_lots, change)
        smallest = np.where(stays, max(self.costs.min_trade, SMALLEST_ORDER) - 1e-9, self.costs.min_trade - 1e-9)
        whole *= tradable & (np.abs(whole) * self.prices >= smallest)
        orders = liquidity.cap(whole, self.lot)
        capped, unfunded = orders != whole, np.zeros(len(orders), bool)
        if has_any(capped):
            orders[np.abs(orders) * self.prices < smallest] = 0
        (sales,), (purchases,) = (orders < 0).nonzero(), (orders > 0).nonzero()
        # The largest first: a sale that is worth less than its fee may need their cash.
        sales = sales[(orders * self.prices)[sales].argsort(kind="stable")]
        self._fill(sales, orders[sales], "order", decided, liquidity)
        if len(purchases):
            wanted = orders[purchases]
            trimmed = self._within_cash(purchases, wanted, liquidity)
            funded = trimmed > 0
            self._fill(purchases[funded], trimmed[funded], "order", decided, liquidity)
            unfunded[purchases] = trimmed < wanted - ROUNDING
        return capped, unfunded

    def _within_cash(self, assets: Index, shares: Array, liquidity: Liquidity) -> Array:
        cash = self.cash - self.tax.owed_after_buying(zip(assets.tolist(), shares.tolist(), strict=True), self.day)
        held, prices = self.shares[assets], self.prices[assets]
        if self.options.impact:  # that of the whole purchase, which a smaller one stays under
            prices = prices * (1 + liquidity.impact(assets, shares) / (1 + self.costs.slippage))
        trimmed = Sizer(held, prices, self.lot[assets], self.costs, cash).trim(held + shares) - held
        return np.minimum(trimmed, shares) if self.options.needs_volume else trimmed

    def raise_cash_for_tax(self, panel: Panel) -> None:
        """A month's last sale can make its earlier, exempt gains taxable after their proceeds were spent."""
        if affordable(0, self.free_cash):
            return
        liquidity = self.liquidity(panel)
        most = liquidity.cap(self.shares * liquidity.priced, self.lot)
        for asset in np.argsort(-self.shares * self.prices, kind="stable").tolist():
            if (short := -self.free_cash) > 1e-6 and most[asset] > 0:
                one = np.array([asset])
                price = self._fill_prices(one, -most[one], liquidity).item()
                proceeds = price * (1 - self.costs.proportional) * (1 - self.costs.gains_tax)
                shares, lot = (short + self.costs.fixed) / proceeds, self.lot[asset]
                shares = math.ceil(shares / lot) * lot if lot else shares
                self._fill(one, -np.minimum(shares, most[one]), "tax", -1, liquidity)

    def _fill_prices(self, assets: Index, shares: Array, liquidity: Liquidity) -> Array:
        closes, sides = self.prices[assets], np.sign(shares)
        prices: Array = self.costs.fill_price(closes, sides)
        if self.options.impact:
            return np.maximum(prices + sides * closes * liquidity.impact(assets, shares), WORST_FILL * prices)
        return prices

    def _fill(self, assets: Index, shares: Array, kind: str, decided: int, liquidity: Liquidity) -> None:
        closes, prices = self.prices[assets], self._fill_prices(assets, shares, liquidity)
        fees, slippages = self.costs.fee(np.abs(shares) * prices), np.abs(shares * (prices - closes))
        if skipped := self._pay_and_book(assets.tolist(), shares.tolist(), prices.tolist(), fees.tolist()):
            assets = np.delete(assets, skipped)
            shares, prices, fees, slippages = np.delete([shares, prices, fees, slippages], skipped, axis=1)
        if len(assets):
            self.shares[assets] += shares
            self.totals["fees"] = sum(fees.tolist(), self.totals["fees"])
            self.totals["slippage"] = sum(slippages.tolist(), self.totals["slippage"])
            self.has_traded = True
            taken = liquidity.take(assets, shares)
            self.ledger.trades.append(
                Fills(self.session, kind, decided, assets, shares, prices, fees, slippages, taken)
            )

    def _pay_and_book(
        self, assets: list[int], shares: list[float], prices: list[float], fees: list[float]
    ) -> list[int]:
        """One after another. Returns the places of the sales left out, whose fee neither they nor the cash cover."""
        tax, day, skipped = self.tax, self.day, []
        for at, (asset, count, price, fee) in enumerate(zip(assets, shares, prices, fees, strict=True)):
            value = count * price
            if count > 0:
                tax.buy(asset, count, value + fee, day)
            elif fee <= -value or affordable(fee + value, self.free_cash):
                tax.sell(asset, -count, -value, fee, day)
            else:
                skipped.append(at)
                continue
            cash = self.cash - value - fee
            self.cash = cash if cash > 0 else 0.0  # only rounding can take it below
        return skipped

    def _cash_out(self, asset: int, shares: float, price: float) -> None:
        """Shares that an event turns into cash, with no order and no fee."""
        self._pay_and_book([asset], [-shares], [price], [0.0])
        self.shares[asset] -= shares
        self.totals["price_gains"] += shares * price

    def delist(self, asset: int, price: float) -> None:
        shares = self.shares.item(asset)
        self._cash_out(asset, shares, price)
        numbers = np.array([[-shares], [price], [0.0], [0.0], [math.nan]])
        self.ledger.trades.append(Fills(self.session, "delisting", -1, np.array([asset]), *numbers))

    def split(self, asset: int, ratio: float) -> None:
        self.tax.split(asset, ratio)
        self.shares[asset] *= ratio
        self._sell_fraction(asset)

    def convert(self, asset: int, into: int, ratio: float, cash: float, is_rename: bool) -> None:
        """Each share becomes `ratio` shares of `into` and `cash`, which share its cost by their values today."""
        held = self.shares.item(asset)
        if held and cash:
            self.tax.sell_part(asset, cash / (cash + ratio * self.prices.item(into)), held * cash, self.day)
            self._flow("merger_cash", "price_gains", asset, held * cash)
        self.tax.split(asset, ratio)
        self.tax.move(asset, into, is_rename)
        if held:
            self.shares[asset], self.shares[into] = 0.0, self.shares.item(into) + held * ratio
            self._sell_fraction(into)

    def _sell_fraction(self, asset: int) -> None:
        shares = self.shares.item(asset)
        kept = float(math.floor(shares + 1e-6)) if self.lot[asset] else shares
        if shares - kept > 1e-6:
            price = self.prices.item(asset)
            self._cash_out(asset, shares - kept, price)
            self.ledger.cashflows.append(Cashflow(self.session, "split_cash", asset, (shares - kept) * price))
        self.shares[asset] = kept

    def receive(self, kind: str, asset: int, amount: float, withheld: float) -> float:
        """A dividend or interest, less the share that is withheld as tax. Returns what is kept."""
        tax = withheld * max(amount, 0.0)
        self._flow(kind, kind, asset, amount)
        self._flow(f"{kind}_tax", "tax", asset, -tax)
        return amount - tax

    @property
    def earning(self) -> float:
        """The cash that earns the risk-free rate."""
        return self.cash if self.options.interest_on_cash else self.fixed_income

    def earn_interest(self, rate: float) -> None:
        if (earning := self.earning) > 0:
            kept = self.receive("interest", -1, earning * rate, self.costs.interest_tax)
            self.fixed_income *= 1 + kept / earning

    def pay_tax(self, through: date) -> None:
        self._flow("tax", "tax", -1, -self.tax.pay(self.day, through, self.cash))

    def _flow(self, kind: str, total: str, asset: int, amount: float) -> None:
        if amount:
            self.cash = max(self.cash + amount, 0.0)
            self.totals[total] += amount
            self.ledger.cashflows.append(Cashflow(self.session, kind, asset, amount))

    def sale_tax(self, day: date | None = None) -> SaleTax:
        """At today's prices, for sales that fill on `day`, which is today unless given."""
        day = day or self.day
        rates, gains, tax_on_gains = np.zeros(len(self.shares)), 0.0, 0.0
        for asset in np.flatnonzero(self.shares).tolist():
            close, shares = self.prices.item(asset), self.shares.item(asset)
            proceeds = close * (1 - self.costs.rate(-1))
            tax = self.tax.on_sale(asset, proceeds, day)
            rates[asset] = tax / close
            if (gain := proceeds - self.tax.cost(asset)) > 0 and tax > 0:
                gains, tax_on_gains = gains + shares * gain, tax_on_gains + shares * tax
        sold, net_gain, assessed = self.tax.so_far(day)
        # Where there are two rates, a loss is worth that of the gains which it could offset.
        standing = assessed or net_gain * (tax_on_gains / gains if gains else self.costs.gains_tax)
        is_exempt = self.tax.exemption > 0 and round(sold, 2) <= self.tax.exemption
        room = EXEMPTION_MARGIN * max(self.tax.exemption - sold, 0) if is_exempt else -np.inf
        return SaleTax(rates, room, standing, assessed)

    def latent_tax(self) -> float:
        """The further tax that selling everything at the last prices would bring."""
        if self.options.tax == "none":
            return 0.0
        tax = copy.deepcopy(self.tax)
        for asset in np.flatnonzero(self.shares).tolist():
            shares = self.shares.item(asset)
            tax.sell(asset, shares, shares * self.prices.item(asset), 0.0, self.day)
        return max(tax.owed() - self.tax.owed(), 0.0)
