"""The one way that tables are written to a run folder and read back.

Files are UTF-8, with ISO dates and floats that read back exactly. Text that a spreadsheet would run as a formula,
or turn into another value, is written after an apostrophe, which reading takes off again.
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from reports.errors import ReportError

REMEDY = "Restore the file, or run the study again."

_DAY = r"([0-2]?\d|3[01])"
_NEEDS_APOSTROPHE = re.compile(
    rf"""
    \s*[=+\-@'] | [\t\r\n]                          # a formula, or our own apostrophe
    | (?![1-9]\d{{0,10}}$|0$) \s*[\d.,]*\d[.,]?([eE][+-]?\d+)?%?\s*$  # a number that would change: 007, 1.50, 1e5
    | {_DAY}[-/]{_DAY}$                             # would become a date: 3-1
    """,
    re.VERBOSE,
)
_NEEDS_QUOTES = r'[",\r\n]'


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns of `frame`, without its index. A missing value is an empty cell."""
    columns = [_to_arrow(column) for _, column in frame.items()]
    names = [_as_text(str(name)) for name in frame.columns]
    header = ",".join('"' + n.replace('"', '""') + '"' if re.search(_NEEDS_QUOTES, n) else n for n in names)
    quoted = any(
        pc.any(pc.match_substring_regex(column, _NEEDS_QUOTES)).as_py()
        for column in columns
        if pa.types.is_string(column.type)
    )
    options = arrow_csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    with Path(path).open("wb") as file:
        file.write(f"{header}\n".encode())
        arrow_csv.write_csv(pa.table(columns, names=names), file, options)


def read_csv(path: Path, text: Collection[str] = (), dates: Collection[str] = ()) -> pd.DataFrame:
    """Read what `write_csv` wrote. Columns not named hold floats, or true and false. Missing text reads as ""."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise ReportError(f"{path}: the file cannot be read ({error.strerror}). {REMEDY}") from None
    parsing = arrow_csv.ParseOptions(newlines_in_values=True)
    try:
        names = arrow_csv.open_csv(pa.BufferReader(content), parse_options=parsing).schema.names
        as_strings = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        table = arrow_csv.read_csv(pa.BufferReader(content), parse_options=parsing, convert_options=as_strings)
    except (pa.ArrowInvalid, UnicodeDecodeError) as error:
        raise ReportError(f"{path}: the file is not a comma-separated UTF-8 table ({error}). {REMEDY}") from None

    columns = {}
    for written, cells in zip(names, table.columns, strict=True):
        name = written.removeprefix("'")
        if name in text:
            columns[name] = cells.to_pandas().astype("str").str.removeprefix("'")
        elif name in dates:
            columns[name] = _cast(cells, pa.date32(), path, name).cast(pa.timestamp("us")).to_pandas()
        else:
            is_flag = len(cells) > 0 and cells[0].as_py().lower() in ("true", "false")
            columns[name] = _cast(cells, pa.bool_() if is_flag else pa.float64(), path, name).to_pandas()
    return pd.DataFrame(columns)


def text_array(cells: Any) -> Any:
    """Text in the dtype that this pandas gives it: "str" from pandas 3, and object before. Missing text is ""."""
    if isinstance(cells, pd.arrays.ArrowStringArray) and cells.dtype == "str" and not cells.isna().any():
        return cells
    if isinstance(cells, list) and set(map(type, cells)) <= {str}:  # a third of the work, for the usual case
        return pd.Series(cells, dtype="str").array
    given = pd.Series(cells, dtype=object if isinstance(cells, list) else None, copy=False)
    text, missing = given.astype("str"), given.isna()
    return (text.mask(missing, "") if missing.any() else text).array


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _NEEDS_APOSTROPHE.match(value) else value
    return value.date().isoformat() if isinstance(value, pd.Timestamp) else str(value)


def _to_arrow(column: pd.Series) -> pa.Array:
    if pd.api.types.is_datetime64_any_dtype(column):
        return pa.array(column.to_numpy("datetime64[D]"), from_pandas=True)
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column, from_pandas=True)
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":  # may mix types, and hold lists
        cells = zip(column, column.isna(), strict=True)
        return pa.array([None if missing else _as_text(cell) for cell, missing in cells], pa.string())
    codes, distinct = pd.factorize(column)
    return pa.array([_as_text(value) for value in distinct], pa.string()).take(pa.array(codes, mask=codes < 0))


def _cast(cells: pa.ChunkedArray, kind: pa.DataType, path: Path, name: str) -> pa.ChunkedArray:
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        return cells.cast(kind)
    except pa.ArrowInvalid:
        row = next(row for row, cell in enumerate(cells) if not _casts(cell, kind))
        wanted = {pa.date32(): "a date as YYYY-MM-DD", pa.bool_(): "true or false"}.get(kind, "a number")
        raise ReportError(f"{path}, row {row + 2}, column {name}: '{cells[row]}' is not {wanted}. {REMEDY}") from None


def _casts(cell: pa.Scalar, kind: pa.DataType) -> bool:
    try:
        cell.cast(kind)
    except pa.ArrowInvalid:
        return False
    return True
