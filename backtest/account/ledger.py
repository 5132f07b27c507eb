"""What an account did, as rows in which dates are sessions and assets are columns of the panel (-1: none)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from strategies.arrays import Array, Index


class Balances(NamedTuple):
    """The sessions from `date` on, one for each value of the holdings, over which nothing else changed."""

    date: int
    cash: float
    holdings: Sequence[float] | Array
    tax_owed: float
    fixed_income: float


class Fills(NamedTuple):
    """Trades that were made together. The arrays run over their assets."""

    date: int
    kind: str
    decided: int
    asset: Index
    shares: Array
    price: Array
    fees: Array
    slippage: Array
    volume_share: Array


class Snapshot(NamedTuple):
    """All that was held at a close. The arrays run over its assets."""

    date: int
    free_cash: float
    asset: Index
    shares: Array
    price: Array
    cost: Array


class Targets(NamedTuple):
    """A decision's assets, with their shares as of its day."""

    date: int
    asset: Index
    held: Array
    target: Array
    filled: Array


class Cashflow(NamedTuple):
    date: int
    kind: str
    asset: int
    amount: float


@dataclass(eq=False)
class Ledger:
    """Its lists, and the fields of their rows, have the names of the result tables and their columns."""

    equity: list[Balances] = field(default_factory=list)
    trades: list[Fills] = field(default_factory=list)
    cashflows: list[Cashflow] = field(default_factory=list)
    decisions: list[dict[str, Any]] = field(default_factory=list)
    holdings: list[Snapshot] = field(default_factory=list)
    targets: list[Targets] = field(default_factory=list)

    def extend(self, later: "Ledger") -> None:
        for table in fields(self):
            getattr(self, table.name).extend(getattr(later, table.name))
