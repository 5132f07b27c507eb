"""The tables of a run, a sweep or the paper's experiment: typed, written and read in one way."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from reports.errors import ReportError
from reports.storage.csv import REMEDY, read_csv, text_array, write_csv

DATE = "datetime64[us]"
WRITERS = 3


class Tables:
    """`frames` holds the tables by name, each also an attribute. `info` is the content of run.json."""

    KIND: ClassVar[str]
    COLUMNS: ClassVar[dict[str, list[str]]]
    TYPES: ClassVar[dict[str, set[str]]]
    """The columns of each dtype; all others hold floats. "whole" is int64, or float64 where a cell is empty."""
    ADDED: ClassVar[dict[str, dict[str, Any]]] = {}
    """By table, the columns that came after the first release, each with its value in a folder written without it.

    Adding one needs no new format. A table that came later lists all of its columns, and is empty in such a folder.
    """
    MIGRATIONS: ClassVar[dict[int, Callable[[dict[str, pd.DataFrame], dict[str, Any]], None]]] = {}
    """For any other change. Under each format, what alters its tables and run.json in place into the next format's."""

    def __init__(self, tables: Mapping[str, Any], info: dict[str, Any]) -> None:
        """Each table is a frame, a dict of columns or a list of rows. What it lacks is left empty."""
        self.info = info
        self.frames = {name: _typed(tables.get(name, []), self.types(name, info)) for name in self.COLUMNS}
        own = info.setdefault(self.KIND, {})
        own["rows"] = {name: len(frame) for name, frame in self.frames.items()}
        own["columns"] = {name: list(frame) for name, frame in self.frames.items()}

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self.COLUMNS:
            raise AttributeError(name)
        return self.frames[name]

    @property
    def title(self) -> str:
        return self.info.get("title") or "Backtest"

    @property
    def synthetic(self) -> bool:
        return bool(self.info["data"].get("synthetic"))

    @classmethod
    def types(cls, table: str, info: dict[str, Any]) -> dict[str, str]:
        """The table's columns in order, each with its dtype."""
        known = {column: dtype for dtype, columns in cls.TYPES.items() for column in columns}
        return {column: known.get(column, "float64") for column in cls.COLUMNS[table]}

    def write(self, folder: Path) -> None:
        largest_first = sorted(self.frames, key=lambda name: -self.frames[name].size)
        with ThreadPoolExecutor(WRITERS) as threads:  # Arrow lets go of Python's lock while it writes
            list(threads.map(lambda name: write_csv(self.frames[name], folder / f"{name}.csv"), largest_first))

    @classmethod
    def read(cls, folder: Path, info: dict[str, Any]) -> Self:
        """Raises ReportError where a file is missing, damaged, or at odds with the others."""
        try:
            recorded = info.get(cls.KIND, {})
            types, counts = {name: cls.types(name, info) for name in cls.COLUMNS}, dict(recorded.get("rows", {}))
            written = {name: set(recorded.get("columns", {}).get(name, ())) for name in cls.COLUMNS}
        except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
            raise ReportError(f"{folder / 'run.json'} is damaged ({error!r}). {REMEDY}") from None
        frames = {}
        for name, own in types.items():
            later = {column: value for column, value in cls.ADDED.get(name, {}).items() if column not in written[name]}
            frame = pd.DataFrame() if later.keys() == own.keys() else _read(folder / f"{name}.csv", own)
            frames[name] = frame.assign(**later)
        while info["format_version"] in cls.MIGRATIONS:
            cls.MIGRATIONS[info["format_version"]](frames, info)
            info["format_version"] += 1
        for name, frame in frames.items():
            if missing := [column for column in types[name] if column not in frame]:
                raise ReportError(f"{folder / name}.csv: these columns are missing: {', '.join(missing)}. {REMEDY}")
        tables = cls(frames, info)
        tables.check(folder)
        for name, frame in frames.items():
            if len(frame) != (count := counts.get(name, len(frame))):
                raise ReportError(
                    f"{folder / name}.csv: it has {len(frame):,} rows, and {count:,} were written. {REMEDY}"
                )
        return tables

    def check(self, folder: Path) -> None:
        """Raise ReportError at whatever else shows that the files in `folder` were changed."""


def refuse_cells(wrong: pd.Series, path: Path, cause: str) -> None:
    if wrong.any():
        raise ReportError(f"{path}, row {wrong.argmax() + 2}, column {wrong.name}: {cause}. {REMEDY}")


def _read(path: Path, types: dict[str, str]) -> pd.DataFrame:
    flags = [column for column, dtype in types.items() if dtype == "boolean"]  # read as text, since one may be empty
    text = [column for column, dtype in types.items() if dtype == "str"]
    frame = read_csv(path, text + flags, [column for column, dtype in types.items() if dtype == DATE])
    return frame.assign(**{c: frame[c].str.lower().map({"true": True, "false": False}) for c in flags if c in frame})


def _typed(table: Any, types: dict[str, str]) -> pd.DataFrame:
    if isinstance(table, list):
        table = {column: [row.get(column) for row in table] for column in types}
    empty = [None] * next((len(table[column]) for column in table), 0)
    return pd.DataFrame({name: _column(table.get(name, empty), dtype) for name, dtype in types.items()}, copy=False)


def _column(cells: Any, dtype: str) -> Any:
    if dtype == "str":
        return text_array(cells)
    if dtype == "whole":
        numbers = np.asarray(cells, float)
        return numbers if np.isnan(numbers).any() else numbers.astype(np.int64)
    if dtype in ("float64", "bool"):
        return np.require(np.asarray(cells, dtype), requirements="W")  # pandas lends a column's values read-only
    return pd.array(cells, dtype=dtype)
