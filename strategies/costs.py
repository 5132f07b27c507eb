"""What trading costs. The one object serves the optimiser and the account, so that they cannot disagree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strategies.arrays import Array, Quantity


@dataclass(frozen=True)
class Costs:
    fixed: float = 0.0
    proportional: float = 0.0
    slippage: float = 0.0
    min_trade: float = 0.0
    gains_tax: float = 0.0
    """The paper's g."""
    interest_tax: float = 0.0

    def fill_price(self, close: Quantity, side: Quantity) -> Quantity:
        """side is 1 for a purchase and -1 for a sale."""
        return close * (1 + side * self.slippage)

    def fee(self, filled_value: Quantity) -> Quantity:
        return self.fixed + self.proportional * filled_value

    def rate(self, side: Quantity) -> Quantity:
        """Slippage and proportional cost, for each unit of money traded at the close."""
        return self.slippage + self.proportional * self.fill_price(1, side)

    def outlay(self, values: Array) -> Array:
        """The cash that each order takes, given its value at the close; negative for a sale, 0 for no order."""
        bought, sold = self._for_each_unit
        outlay = np.maximum(values * bought, values * sold)
        return outlay + (values != 0) * self.fixed if self.fixed else outlay

    @cached_property
    def _for_each_unit(self) -> tuple[Array, Array]:
        """What a purchase costs and what a sale brings. NumPy multiplies by an array sooner than by a number."""
        return np.array(1 + self.rate(1)), np.array(1 - self.rate(-1))


@dataclass(frozen=True, eq=False)
class SaleTax:
    """The tax that sales add, as a model sees it: max(0, standing + sum of rate * value sold) - assessed."""

    rates: Array
    """By asset, for each unit of money sold at the close; negative for a position that stands at a loss."""
    exempt_up_to: float = -np.inf
    """Sales up to this add no tax."""
    standing: float = 0.0
    """The tax on the period's earlier gains, less what its losses and those carried into it can still save."""
    assessed: float = 0.0
    """What is already owed for the period. A sale at a loss can win some of it back."""
