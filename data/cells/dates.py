"""Dates in their usual spellings. A column is read in one way throughout, or not at all."""

import re
from calendar import monthrange
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from data.cells.words import folded
from data.cells.zones import Clock, in_zone, never_early
from data.errors import InputError
from data.log import Log
from data.options import Reading

_MONTH_NAMES = [
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
]
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)[a-z-]*[.,]*\s+")
_TIME = re.compile(
    r"(?:,?\s+|t)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?P<zone>[a-z]{0,4}\s*(?:[+-][\d:]+)?)$"
)
_ISO = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_EXCEL_ZERO = date(1899, 12, 30)
_CENTURY_PIVOT = 50
# By the number of digits in a Unix time, its ticks in a second.
_UNIX_DIGITS = {digits + extra: 10**extra for digits in (9, 10) for extra in (0, 3, 6, 9)}


class Parts(NamedTuple):
    numbers: tuple[int, ...]
    """Year, month and day; year and month; or, where `open`, three numbers as written."""
    open: bool = False
    numeric: bool = False
    """Written as one number, so it could also be a price or a volume."""
    instant: str | None = None
    """The whole stamp, where it has a time zone."""
    clock: Clock | None = None
    short_year: bool = False
    """Whether the century is left out. The year 0001, which databases write for no date, is not 2001."""


@lru_cache(maxsize=1 << 15)
def date_parts(text: str) -> Parts | None:
    """None where the text is not shaped like a date. The time of day is dropped, so the local date stays."""
    if not 4 < len(text) < 60:
        return None
    if _ISO.fullmatch(text):  # by far the commonest, so it skips the rest
        return Parts((int(text[:4]), int(text[5:7]), int(text[8:])))
    if re.fullmatch(r"\d+([.,]\d*)?", text):
        return _numeric_parts(text)
    plain = _WEEKDAY.sub("", folded(text).strip("'"))
    instant = clock = None
    if time := _TIME.search(plain):
        plain, instant, clock = plain[: time.start()], text if time["zone"] else None, Clock.of(time[0])
    if found := re.fullmatch(r"(\d{4})(?:[-/.] ?|\s)(\d\d?)(?:[-/.] ?|\s)(\d\d?)\.?|(\d{4})(\d\d)(\d\d)", plain):
        return Parts(tuple(int(part) for part in found.groups() if part), instant=instant, clock=clock)
    if found := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", plain):
        return Parts(tuple(map(int, found.groups())), open=True, clock=clock, short_year=len(found[3]) == 2)
    if found := re.fullmatch(r"(?P<y>\d{4})[-/m](?P<m>\d\d?)", plain) or re.fullmatch(
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})", plain
    ):
        return Parts((int(found["y"]), int(found["m"])))
    return _named_month_parts(plain)


def _numeric_parts(text: str) -> Parts | None:
    whole = re.split("[.,]", text)[0]
    if len(whole) in (6, 8) and "17" <= whole[:2] <= "21":
        return Parts((int(whole[:4]), *(int(whole[at : at + 2]) for at in range(4, len(whole), 2))), numeric=True)
    if len(whole) == 5 and int(whole) < 80_000:
        return Parts((_EXCEL_ZERO + timedelta(int(whole))).timetuple()[:3], numeric=True)
    if len(whole) in _UNIX_DIGITS:
        instant = datetime.fromtimestamp(int(whole) // _UNIX_DIGITS[len(whole)], UTC)
        return Parts(instant.timetuple()[:3], False, True, instant.isoformat(), Clock.of(instant.isoformat()))
    return None


def _named_month_parts(plain: str) -> Parts | None:
    names = [name for name in re.findall("[a-z]+", plain) if name not in ("de", "of", "st", "nd", "rd", "th", "o")]
    digits = re.findall(r"\d+", plain)
    if len(names) != 1 or names[0] not in _MONTHS or len(digits) not in (1, 2):
        return None
    year, *day = digits if len(digits[0]) == 4 else reversed(digits)
    numbers = int(year), _MONTHS[names[0]], *map(int, day)
    return Parts(numbers, short_year=len(year) == 2) if len(year) in (2, 4) else None


def month_number(text: str) -> int | None:
    """Of a month's name, or of its number."""
    if text.isdecimal():
        return int(text) if len(text) < 3 and 1 <= int(text) <= 12 else None
    return _MONTHS.get(folded(text).rstrip("."))


def full_year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < _CENTURY_PIVOT else 1900)


def _day(parts: Parts | None, order: str) -> date | None:
    if parts is None:
        return None
    year, month, *day = [parts.numbers[at] for at in _ORDERS[order]] if parts.open else parts.numbers
    year = full_year(year) if parts.short_year else year
    try:
        return date(year, month, day[0] if day else monthrange(year, month)[1]) if 1700 <= year <= 2200 else None
    except ValueError:
        return None


def read_dates(name: str, texts: list[str], rows: np.ndarray, reading: Reading, log: Log) -> np.ndarray:
    """The day of each text; a month alone means its last day. `rows` says where each text first appears."""
    parts = [date_parts(text) for text in texts]
    is_open = [bool(part and part.open) for part in parts]
    orders = [reading.date_order] if reading.date_order else list(_ORDERS) if any(is_open) else ["year-first"]
    ways = {order: [_day(part, order) for part in parts] for order in orders}
    valid = {order: _as_days(days) for order, days in ways.items() if None not in days}
    if not valid:
        at = min(ways.values(), key=lambda days: days.count(None)).index(None)
        others = f", or set {reading.key('date_order')}" if is_open[at] else ""
        raise InputError(
            f"{name}, row {rows[at]}: '{texts[at][:40]}' is not a date, read as the others in its column are. "
            f"Correct or delete the row{others}."
        )
    order = _likeliest(valid)
    if order is None:
        first, second = list(valid.values())[:2]
        at = int(np.argmax(first != second))
        raise InputError(
            f"{name}, row {rows[at]}: '{texts[at]}' may be {first[at]} or {second[at]}, and no date in the column "
            f"settles it. Set {reading.key('date_order', *valid)}."
        )
    days = valid[order]
    if any(is_open):
        log.fact(name, f"dates are {order}")
        steps = np.diff(days).astype(int)
        if not all(is_open) and (steps > 0).any() and (steps < 0).any():
            raise InputError(
                f"{name}, row {rows[is_open.index(not is_open[0])]}: the dates are written in two ways and are out of "
                "order, as when a spreadsheet has swapped some days and months. Export them again in one format."
            )
    if any(part and len(part.numbers) == 2 for part in parts):
        log.fact(name, "dates are months, each taken as its last day")
    if reading.timezone is None:
        return never_early(name, days, [part and part.clock for part in parts], reading, log)
    instants = {at: part.instant for at, part in enumerate(parts) if part and part.instant}
    return in_zone(name, days, instants, reading) if instants else days


def _as_days(days: list[date | None]) -> np.ndarray:
    return (np.array([day.toordinal() for day in days if day]) - date(1970, 1, 1).toordinal()).astype("datetime64[D]")


def _likeliest(valid: dict[str, np.ndarray]) -> str | None:
    gaps = {order: np.diff(np.unique(days)).astype(int) for order, days in valid.items()}
    if len(valid) > 1 and "year-first" in valid:
        # With two-digit years, the wrong reading turns steps of a day into steps of a year.
        typical = {order: np.median(steps) if len(steps) else 0 for order, steps in gaps.items()}
        if typical.pop("year-first") < min(typical.values()):
            return "year-first"
        valid = {order: valid[order] for order in typical}
    first, *others = valid
    if all(np.array_equal(valid[first], valid[other]) for other in others):
        return first
    # Over a year of 01/01, 01/02, ... is every month, not the first twelve days of each January.
    monthly = [
        order for order in valid if len(gaps[order]) >= 12 and 25 <= gaps[order].min() <= gaps[order].max() <= 35
    ]
    return monthly[0] if len(monthly) == 1 else None
