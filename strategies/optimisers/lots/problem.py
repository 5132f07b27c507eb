"""One window of a lot model as numbers, in fractions of the capital, and its value in NumPy.

This is the judge: whatever the repair or the solver proposes is valued and checked here before it is traded.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from strategies.arrays import Array, Index, Quantity, has_any
from strategies.estimation.risk import semi_deviation, tail_mean
from strategies.lots import shares_in
from strategies.optimisers.formulation import TERMS, Coefficients, Portfolio
from strategies.optimisers.lots.formulation import LotFormulation

TOLERANCE = 1e-9
NEAR_THE_MEAN = 130
NEAR_THE_TAIL = 40
ROUGH: Any = np.float32
"""Twice as fast, and fine enough for a search whose answer is judged again."""


class Spread(NamedTuple):
    """Scenarios, as deviations from their mean."""

    deviations: Array
    probabilities: Array


@dataclass(frozen=True, eq=False)
class Trading:
    """What a model that rebalances from holdings knows of them."""

    held: Array
    """In lots."""
    order_cost: float
    buy_rate: float
    sell_rate: float
    min_trade: float
    tax_rates: Array
    exempt_up_to: float
    """Sales that are still free of tax; negative where none are."""
    forced_cost: float
    """Fees and slippage on selling the holdings that are no longer eligible."""
    standing_tax: float
    """As in SaleTax, with the tax on those sales."""
    assessed_tax: float
    locked: float
    """Such holdings that are too small to sell."""
    must_invest: float
    """The purchases that `min_invested` forces, which do not count as turnover."""


@dataclass(frozen=True, eq=False)
class LotProblem:
    model: LotFormulation
    coefficients: Coefficients
    size: Array
    """The value of a lot."""
    missing: Array
    """The value by which the first lot is smaller, where an odd remainder is held."""
    fewest: Array
    """Lots, if the asset is held at all."""
    most: Array
    gain: Array
    """Expected return after tax."""
    for_semi: Spread
    for_tail: Spread
    """Both are all the scenarios, except in a problem from `near`."""
    betas: Array
    members: Array
    """Capped groups by assets: 1 where it belongs."""
    group_caps: Array
    after_tax: float
    holding_cost: float
    fixed_income_gain: float
    trading: Trading | None = None

    @property
    def held(self) -> Array:
        return np.zeros(len(self.size)) if self.trading is None else self.trading.held

    @cached_property
    def held_value(self) -> Array:
        return self.values(self.held)

    def values(self, lots: Array) -> Array:
        return shares_in(lots, self.size, self.missing) if self.trading else lots * self.size

    def near(self, lots: Array, assets: Index) -> "LotProblem":
        """A cheap stand-in for searching around `lots`. Only `assets` may be held, among them all that are held now.

        Of many scenarios, those far from the mean are merged, and those far from the tail are dropped.
        """
        trading = self.trading and replace(
            self.trading, held=self.trading.held[assets], tax_rates=self.trading.tax_rates[assets]
        )
        deviations, chances = self.for_semi.deviations[:, assets], self.for_semi.probabilities
        for_semi = for_tail = Spread(deviations, chances)
        if len(chances) > NEAR_THE_MEAN:
            outcomes = deviations @ self.values(lots)[assets]
            order = np.argsort(outcomes, kind="stable")
            worst = order[: np.searchsorted(chances[order].cumsum(), 1 - self.model.confidence) + NEAR_THE_TAIL]
            first = max(int(np.count_nonzero(outcomes < 0)) - NEAR_THE_MEAN // 2, 0)
            below, close = order[:first], order[first : first + NEAR_THE_MEAN]
            merged = chances[below] @ deviations[below]
            for_semi = Spread(np.vstack([deviations[close], merged]), np.append(chances[close], 1))
            for_tail = Spread(deviations[worst], chances[worst])
        for_semi = Spread(for_semi.deviations.astype(ROUGH), for_semi.probabilities.astype(ROUGH))
        for_tail = Spread(for_tail.deviations.astype(ROUGH), for_tail.probabilities)
        by_asset = ("size", "missing", "fewest", "most", "gain", "betas", "members")
        fewer = {name: getattr(self, name)[..., assets] for name in by_asset}
        return replace(self, trading=trading, for_semi=for_semi, for_tail=for_tail, **fewer)

    def judge(self, lots: Array) -> tuple[Array, Array, Array]:
        """For each row of lots: the objective, the violation (0 where feasible), and the best fixed income."""
        values = self.values(lots)
        portfolio, violation = self._portfolio(lots, values)
        if has_any(outside := (lots > self.most) | ((lots < self.fewest) & (lots != 0))):
            violation += outside @ self._ones
        terms = np.zeros((len(TERMS), len(lots)))
        for row, term in enumerate((*self._with_risks(portfolio, values), 1.0)):
            terms[row] = term
        amounts, lent = self._formulas @ terms, np.zeros(len(lots))
        if self.model.max_fixed_income:
            lent, amounts = self._lend(amounts)
        slack = amounts[1:]
        if len(self.group_caps):
            slack = np.concatenate([slack, self.group_caps[:, None] - self.members @ values.T])
        violation -= np.add.reduce(np.where(slack < -TOLERANCE, slack, 0.0))
        return amounts[0], violation, lent

    @cached_property
    def _ones(self) -> Array:
        """A product with it sums rows several times faster than sum() does."""
        return np.ones(len(self.size))

    @cached_property
    def _formulas(self) -> Array:
        """The objective and then each limit, by terms."""
        return np.array([self.coefficients.objective, *self.coefficients.limits])

    @cached_property
    def _reads(self) -> tuple[bool, bool]:
        return self.coefficients.reads("semi"), self.coefficients.reads("tail")

    def _with_risks(self, portfolio: Portfolio, values: Array) -> Portfolio:
        semi: Quantity = 0.0
        tail: Quantity = 0.0
        reads_semi, reads_tail = self._reads
        values = values.astype(self.for_semi.deviations.dtype, copy=False)
        if reads_semi:
            semi = semi_deviation(values @ self.for_semi.deviations.T, self.for_semi.probabilities)
        if reads_tail:
            worst = tail_mean(values @ self.for_tail.deviations.T, self.for_tail.probabilities, self.model.confidence)
            tail = portfolio.net + self.after_tax * worst
        return portfolio._replace(semi=semi, tail=tail)

    def _portfolio(self, lots: Array, values: Array) -> tuple[Portfolio, Array]:
        ones, trading = self._ones, self.trading
        assets = (lots > 0) @ ones
        net = values @ self.gain - self.holding_cost * assets
        portfolio = Portfolio(net=net, invested=values @ ones, beta_exposure=values @ self.betas, assets=assets)
        if trading is None:
            return portfolio, np.zeros(len(lots))
        change, ordered = values - self.held_value, lots != trading.held
        sales = np.maximum(-change, 0)
        sold, bought = sales @ ones, np.maximum(change, 0) @ ones
        due = np.maximum(sales @ trading.tax_rates + trading.standing_tax, 0)
        paid = charges(trading, ordered @ ones, bought, sold) + due * (sold > trading.exempt_up_to + TOLERANCE)
        too_small = (ordered & (np.abs(change) < trading.min_trade - TOLERANCE)) @ ones
        return after_trading(self.model.holding_months, trading, portfolio, paid, bought, sold), too_small

    def _lend(self, amounts: Array) -> tuple[Array, Array]:
        """All is linear in the amount lent, so the best amount is an end of the interval that the limits leave."""
        gain = self.fixed_income_gain
        slopes = (self._formulas @ [*Portfolio(net=gain, tail=gain, invested=1.0), 0.0, 0.0])[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = -amounts[1:] / slopes[1:]
        if slopes[0] > 0 or (slopes[0] == 0 and gain >= 0):
            best = np.where(slopes[1:] < -1e-12, crossing, np.inf).min(axis=0)
        else:
            best = np.where(slopes[1:] > 1e-12, crossing, 0).max(axis=0)
        lent = np.clip(best, 0, self.model.max_fixed_income)
        return lent, amounts + slopes * lent


def charges(trading: Quantity, orders: Quantity, bought: Quantity, sold: Quantity) -> Quantity:
    """Fees and slippage, less tax that was already owed. `trading` is a Trading, or the same names as parameters."""
    on_orders = trading.order_cost * orders + trading.buy_rate * bought + trading.sell_rate * sold
    return on_orders + trading.forced_cost - trading.assessed_tax


def after_trading(
    months: float, trading: Quantity, portfolio: Portfolio, paid: Quantity, bought: Quantity, sold: Quantity
) -> Portfolio:
    """What is paid lowers the budget in full, and the month's return by one month's share."""
    net, chosen = portfolio.net - paid / months, bought - trading.must_invest
    return portfolio._replace(net=net, paid=paid, sold=sold, bought=chosen, locked=trading.locked)
