"""The cells of a text file, a sheet or a frame, before anything is known of their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa


@dataclass(frozen=True)
class Column:
    cells: Any
    """An Arrow array: text, or the type that a frame gave it."""
    stored: np.ndarray | None = None
    """In a column that mixes text and numbers, the numbers (NaN for text). They have no spelling to doubt."""

    @classmethod
    def mixed(cls, values: Sequence[Any]) -> "Column":
        stored = [
            float(v) if isinstance(v, int | float | Decimal) and not isinstance(v, bool) else np.nan for v in values
        ]
        return cls(pa.array([as_text(value) for value in values], pa.string()), np.array(stored, dtype=float))

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type) or pa.types.is_large_string(self.cells.type))

    def take(self, rows: np.ndarray) -> "Column":
        """These rows, which are in rising order."""
        adjacent = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        cells = self.cells.slice(rows[0], len(rows)) if adjacent else self.cells.take(rows)
        return Column(cells, None if self.stored is None else self.stored[rows])

    def head(self, count: int) -> list[str]:
        return _texts(self.cells.slice(0, count))

    def text(self, row: int) -> str:
        return as_text(self.cells[int(row)].as_py())

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts, and which of them each row has. Dates and tickers repeat, so each is read once."""
        coded = self.cells.dictionary_encode(null_encoding="encode")
        coded = coded.combine_chunks() if isinstance(coded, pa.ChunkedArray) else coded
        return _texts(coded.dictionary), coded.indices.to_numpy()


@dataclass(frozen=True)
class Grid:
    name: str
    columns: list[Column]
    header: list[list[str]] | None = None
    """Known in advance for a frame; otherwise it is somewhere among the rows."""
    widths: np.ndarray | None = None
    """How many cells each row of a text file had."""
    bare_commas: bool = False
    """Commas separate the cells and nothing is quoted, which a writer of decimal commas could not do."""

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def row(self, at: int) -> list[str]:
        return [column.text(at) for column in self.columns]


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip().strip("\x00\ufeff\u200b")
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _texts(cells: Any) -> list[str]:
    if pa.types.is_date32(cells.type):  # Arrow spells them as Python does, and far sooner
        return list(cells.cast(pa.string()).fill_null("").to_pylist())
    return [as_text(value) for value in cells.to_pylist()]


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """The frame's index, unless it only counts rows, becomes the first columns."""
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if isinstance(index, pd.RangeIndex) or (index.names == [None] and index.dtype.kind == "i" and index.min() < 10_000):
        levels = []
    header = [
        [as_text(level.name) if depth == 0 else "" for level in levels]
        + [as_text(label) for label in frame.columns.get_level_values(depth)]
        for depth in range(frame.columns.nlevels)
    ]
    return Grid(name, [_column(values) for values in (*levels, *(series for _, series in frame.items()))], header)


def _column(values: pd.Series | pd.Index) -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).end_time.normalize()
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "M":
        stamps = values.to_numpy()
        if ((days := stamps.astype("datetime64[D]")) == stamps).all():
            return Column(pa.array(days))
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return Column.mixed(list(values))
    is_flat = not (pa.types.is_nested(cells.type) or pa.types.is_null(cells.type) or pa.types.is_dictionary(cells.type))
    return Column(cells) if is_flat else Column.mixed(list(values))
