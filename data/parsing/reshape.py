"""Brings the dates into one column, where a grid has them in a row, in several columns, or as bare numbers."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data import limits
from data.cells.dates import date_parts, full_year, month_number
from data.cells.grid import Column, Grid
from data.cells.numbers import is_number
from data.cells.words import DATE_WORDS, word, words
from data.errors import InputError
from data.log import Log

Top = dict[int, list[str]]
"""The first rows of some columns, by column."""

_YEAR_WORDS = words("year yr yyyy ano jahr annee anno")
_MONTH_WORDS = words("month mon mo mm mth mes monat mois mese")
_DAY_WORDS = words("day dd dia tag jour giorno date")
_TITLE_ROWS = 30
_ROWS_TO_DATA = 4
_FEWEST_DATES_ACROSS = 5
_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_UNIX_ZERO = datetime(1970, 1, 1, tzinfo=UTC)


def with_date_column(grid: Grid, top: Top, log: Log) -> Grid:
    """The same grid, where its dates already run down one column."""
    if any(sum(map(_is_spelled_date, set(cells))) > 2 for cells in top.values()):
        return grid
    if grid.header:
        rows = [(-1, dict(enumerate(row))) for row in grid.header]
    else:
        rows = [(at, {place: cells[at] for place, cells in top.items()}) for at in range(min(len(grid), _TITLE_ROWS))]
    for at, row in rows:
        for reshape in (_from_parts, _from_months_across, _from_dates_across, _from_numbers):
            if (reshaped := reshape(grid, top, at, row, log)) is not None:
                return reshaped
    return grid


def _is_spelled_date(text: str) -> bool:
    return (parts := date_parts(text)) is not None and not parts.numeric


def _from_parts(grid: Grid, top: Top, at: int, row: dict[int, str], log: Log) -> Grid | None:
    """Year, month and perhaps day, each in its own column."""

    def find(known: tuple[str, ...], fits: Callable[[str], object]) -> int | None:
        headed = (place for place, heading in row.items() if word(heading) in known)
        below = ((place, grid.columns[place].head(at + 1 + _ROWS_TO_DATA)[at + 1 :]) for place in headed)
        return next((place for place, cells in below if any(fits(_whole(cell)) for cell in cells)), None)

    year, month = find(_YEAR_WORDS, re.compile(r"\d{4}|\d\d").fullmatch), find(_MONTH_WORDS, month_number)
    day = find(_DAY_WORDS, re.compile(r"\d\d?").fullmatch)
    if year is None or month is None:
        return None
    places = [year, month] if day is None else [year, month, day]
    others = (place for place, heading in row.items() if place not in places and word(heading) in DATE_WORDS)
    if any(date_parts(cell) for place in others for cell in top.get(place, ())[at + 1 :][:_ROWS_TO_DATA]):
        return None
    texts, codes = zip(*(grid.columns[place].distinct() for place in places), strict=True)
    texts = tuple([_whole(text) for text in own] for own in texts)
    # A merged cell has the year in the first of its rows only.
    is_given = np.array([bool(text) for text in texts[0]])[codes[0]]
    is_given |= np.array([not month_number(text) for text in texts[1]])[codes[1]]
    years = codes[0][np.maximum.accumulate(np.where(is_given, np.arange(len(grid)), 0))]
    combinations, which = np.unique(np.column_stack([years, *codes[1:]]), axis=0, return_inverse=True)
    joined = [_joined(*(own[code] for own, code in zip(texts, each, strict=True))) for each in combinations]
    cells = np.array(joined, dtype=object)[which.ravel()]
    if at >= 0:
        cells[at] = "date"
    log.fact(grid.name, f"dates from the columns {', '.join(repr(row[place]) for place in places)}")
    cells[: max(at, 0)] = ""  # titles
    new = dict.fromkeys(places, pa.repeat("", len(grid))) | {min(places): pa.array(cells, pa.string())}
    headings = dict.fromkeys(places, "") | {min(places): "date"}
    return replace(
        grid,
        columns=[Column(new[place]) if place in new else column for place, column in enumerate(grid.columns)],
        header=grid.header and [[headings.get(place, cell) for place, cell in enumerate(row)] for row in grid.header],
    )


def _whole(text: str) -> str:
    return re.sub(r"[.,]0+$", "", text)


def _joined(year: str, month: str, *day: str) -> str:
    if year.isdecimal() and (number := month_number(month)):
        return "-".join([year if len(year) > 2 else str(full_year(int(year))), str(number), *day])
    return " ".join([year, month, *day]).strip()


def _from_months_across(grid: Grid, top: Top, at: int, row: dict[int, str], log: Log) -> Grid | None:
    """A row for each year and a column for each month, as funds publish their returns."""
    months = {place: number for place, text in row.items() if not text.isdecimal() and (number := month_number(text))}
    if sorted(months.values()) != list(range(1, 13)) or not min(months):
        return None
    years = grid.columns[0].head(len(grid))
    lines = [line for line in range(at + 1, len(grid)) if any(is_number(grid.columns[p].text(line)) for p in months)]
    for line in lines:
        if not re.fullmatch(r"\d{4}", years[line]):
            raise InputError(
                f"{grid.name}, row {line + 1}: '{years[line][:30]}' is not a year. A table with a column for each "
                "month holds one series, with its years in the first column."
            )
    log.fact(grid.name, "a row for each year and a column for each month")
    dates = pa.array([f"{years[line]}-{number}" for number in months.values() for line in lines], pa.string())
    values = _stacked([grid.columns[place].take(np.array(lines, int)) for place in months])
    return Grid(grid.name, [Column(dates), values], [["date", "value"]], bare_commas=grid.bare_commas)


def _from_dates_across(grid: Grid, top: Top, at: int, row: dict[int, str], log: Log) -> Grid | None:
    """A row for each asset and a column for each date."""
    dates = {text for text in row.values() if _is_spelled_date(text) or (at <= 0 and _DIGITS.fullmatch(text))}
    if len(dates) < _FEWEST_DATES_ACROSS or 2 * len(dates) <= sum(map(bool, row.values())) or at + 1 == len(grid):
        return None
    count = len(grid) - at - 1
    limits.check(grid.name, count, limits.COLUMNS, "assets")
    headings = grid.row(at) if at >= 0 else list(row.values())
    stacked = _stacked([column.take(np.arange(at + 1, len(grid))) for column in grid.columns])
    columns = [stacked.take(np.arange(len(headings)) * count + line) for line in range(count)]
    name = f"{grid.name} (rows and columns swapped)"
    return Grid(name, [Column(pa.array(headings, pa.string())), *columns], bare_commas=grid.bare_commas)


def _stacked(columns: list[Column]) -> Column:
    """One below another. Numbers that a sheet or a frame stored stay numbers."""
    columns = [column if column.is_text else Column.mixed(column.cells.to_pylist()) for column in columns]
    texts = [pc.cast(column.cells, pa.large_string()) for column in columns]
    cells = pa.concat_arrays([each.combine_chunks() if isinstance(each, pa.ChunkedArray) else each for each in texts])
    if all(column.stored is None for column in columns):
        return Column(cells)
    stored = [np.full(len(column.cells), np.nan) if column.stored is None else column.stored for column in columns]
    return Column(cells, np.concatenate(stored))


def _from_numbers(grid: Grid, top: Top, at: int, row: dict[int, str], log: Log) -> Grid | None:
    """Numbers that only their whole column shows to be dates: early Unix times, and MetaStock's yymmdd."""
    for place, heading in row.items():
        if word(heading) not in DATE_WORDS or not re.fullmatch(r"-?\d+", "".join(top.get(place, [])[at + 1 : at + 2])):
            continue
        texts, which = grid.columns[place].distinct()
        numbers = {text: int(text) for text in texts if re.fullmatch(r"-?\d{1,19}", text)}
        if dates := _short_dates(heading, numbers) or _early_unix_times(numbers):
            cells = pa.array([dates.get(text, text) for text in texts], pa.string()).take(which)
            return replace(grid, columns=[*grid.columns[:place], Column(cells), *grid.columns[place + 1 :]])
    return None


def _short_dates(heading: str, numbers: dict[str, int]) -> dict[str, str]:
    """MetaStock also counts years from 1900, so that 1190311 is in 2019."""
    if word(heading) not in ("dtyymmdd", "yymmdd") and heading.upper() != "<DATE>":
        return {}
    if not all(0 < number < 2_000_000 for number in numbers.values()):
        return {}
    years = {text: number // 10_000 for text, number in numbers.items()}
    return {
        text: f"{1900 + year if year > 99 else full_year(year)}-{text.zfill(4)[-4:-2]}-{text[-2:]}"
        for text, year in years.items()
    }


def _early_unix_times(numbers: dict[str, int]) -> dict[str, str]:
    """Before 1973 their length says nothing, but they are whole minutes and at least half a day apart."""
    values = sorted(numbers.values())
    if len(values) < 2 or any(value % 60 for value in values):
        return {}
    step = np.median(np.diff(np.array(values, float)))
    ticks = next((ticks for ticks in (10**9, 10**6, 10**3, 1) if step / ticks >= 43_200), None)
    if ticks is None or values[0] >= 10**8 * ticks or max(-values[0], values[-1]) > 10**10 * ticks:
        return {}
    return {text: (_UNIX_ZERO + timedelta(seconds=number // ticks)).isoformat() for text, number in numbers.items()}
