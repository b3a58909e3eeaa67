"""Dates and time estimates in cells, as trackers and spreadsheets write them in any locale."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from unicodedata import normalize

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.files.csv_table import CsvRow, CsvTable
from connector.tickets.vocabulary import months, without_accents
from planner.model.numbers import is_number, read_number

_ANY_ORDER = ""
_DAY_FIRST = "dmy"
_MONTH_FIRST = "mdy"
_YEAR_FIRST = "ymd"
_ORDERS = (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)
_TIME = re.compile(r"t?(?<![0-9])[0-9]{1,2}:[0-9]{2}.*")
_TIME_OF_DAY = re.compile(r"(?<![0-9])([0-9]{1,2}):([0-9]{2})")
_BEFORE_NOON = re.compile(r"(?<![a-z])a\.? ?m\b|上午|午前|오전")
_AFTER_NOON = re.compile(r"(?<![a-z])p\.? ?m\b|下午|午後|오후")
_PART = re.compile(r"[0-9]++|[^\W\d_]++")
_SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]++)?")  # a spreadsheet's count of days
_SERIAL_ZERO = date(1899, 12, 30)
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:t[0-9]++z?)?")
# As in 07/10월/26.
_NUMBERED_MONTH = re.compile(r"[0-9]{1,2}\W(?:[0-9]{1,2}[月월]|thg ?[0-9]{1,2})\W")
_DOTTED = re.compile(r"[0-9]{1,2}\. ?[0-9]")  # no locale puts the month first before a point
_LONGEST = 80
_SCATTERED = timedelta(days=5 * 365)
_FIX = "Write the column's dates as year, month and day, as in 2027-02-15."

# The trackers' defaults: a day of 8 hours, a week of 5 days and a month of 4 weeks.
_HOURS = {"mo": 160, "w": 40, "d": 8, "h": 1, "m": 1 / 60, "s": 1 / 3600}
_AMOUNT = re.compile(
    r"([0-9]{1,6}(?:[.,][0-9]{1,6})?) ?(mo|[wdhms])(?:nth|eek|ay|our|r|inute|in|econd|ec)?s?[, ]*+"
)
_GROUPED = re.compile(r"[0-9]{1,3}(?:[.,][0-9]{3})++")
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::00)?")

# The dates that a cell can mean, by the order of its parts.
_Readings = dict[str, date]


class Dates:
    """Reads the dates in some columns of a table.

    Whether 03/04/26 is in March or April is settled by the other dates, and never guessed.
    """

    def __init__(self, table: CsvTable, columns: Iterable[str]) -> None:
        self._table = table
        present = tuple(filter(table.has, columns))
        cells = table.distinct_cells(*present)
        self._readings = {cell: _readings(cell) for cell in cells}
        unclear = [found for found in self._readings.values() if found and _ANY_ORDER not in found]
        self._orders = {_ANY_ORDER, *_possible_orders(unclear)}

    @property
    def certain(self) -> list[date]:
        """The dates of all the cells that can mean only one."""
        return list(filter(None, map(self.if_certain, self._readings)))

    def if_certain(self, cell: str) -> date | None:
        """The date of a cell in these columns, if it can mean only one."""
        days = self._days(self._readings.get(cell, {}))
        return days.pop() if len(days) == 1 else None

    def read(self, row: CsvRow, column: str) -> date:
        """A cell's date. One that is unreadable or ambiguous is refused."""
        found = self._readings[row.cell(column)]
        days = self._days(found)
        if len(days) == 1:
            return days.pop()
        if days:
            readings = [f"{day.day} {day:%B %Y}" for day in sorted(days)]
            cause = "could be " + " or ".join(readings)
        elif found:
            cause = (
                "is unclear, "
                "since the file has dates with the day first and dates with the month first"
            )
        else:
            cause = "is not a date"
        raise self.refusal(row, column, cause)

    def refusal(self, row: CsvRow, column: str, cause: str) -> InputError:
        """The error for a cell's date. `cause` follows the cell's text."""
        place = f"{self._table.place(row)}, {self._table.titles[column]}"
        return InputError(f'{place}: "{excerpt(row.cell(column))}" {cause}. {_FIX}')

    def _days(self, found: _Readings) -> set[date]:
        return {day for order, day in found.items() if order in self._orders}


def is_date(cell: str) -> bool:
    """Whether the cell can be read as a date in any way."""
    return bool(cell and _readings(cell))


def minute_of_day(cell: str) -> int:
    """The minutes from midnight to the time in a date's cell, or 0 if it has none."""
    text = normalize("NFKC", cell[:_LONGEST]).casefold()
    time = _TIME_OF_DAY.search(text)
    if not time:
        return 0
    hour = int(time[1])
    if _BEFORE_NOON.search(text):
        hour %= 12
    elif _AFTER_NOON.search(text):
        hour = hour % 12 + 12
    return hour * 60 + int(time[2])


def read_hours(cell: str, *, plain_unit: str) -> float:
    """The hours in "1d 4h", in "1:30", or in a number of `plain_unit`.

    A ValueError's text ends the caller's sentence.
    """
    text = cell[:100].lower()
    if plain_unit == "s" and _GROUPED.fullmatch(text):  # seconds are whole, so these mark thousands
        text = re.sub("[.,]", "", text)
    if is_number(text) and read_number(text) >= 0:
        return float(read_number(text)) * _HOURS[plain_unit]
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) + int(clock[2]) / 60
    if _AMOUNT.sub("", text):
        raise ValueError(f'"{excerpt(cell)}" is not a time; write one such as 4h or 1d 2h')
    hours = 0.0
    for amount, unit in _AMOUNT.findall(text):
        hours += float(amount.replace(",", ".")) * _HOURS[unit]
    return hours


def _readings(cell: str) -> _Readings:
    folded = normalize("NFKC", cell[:_LONGEST]).casefold()
    text = _TIME.sub("", folded).strip()
    if serial := _SERIAL.fullmatch(text):
        return {_ANY_ORDER: _SERIAL_ZERO + timedelta(days=int(serial[1]))}
    compact = _COMPACT.fullmatch(text)
    parts = compact.groups() if compact else _PART.findall(text)
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    del numbers[3:]
    named = list(filter(None, map(_month_named, parts)))
    if named:
        # The last counts, since a weekday may begin as a month does: "mardi 3 février".
        numbers = [*numbers[:1], str(named[-1]), *numbers[1:2]]
    if len(numbers) < 3:
        return {}
    if len(numbers[0]) == 4:
        return _valid_dates(numbers, {_ANY_ORDER: _YEAR_FIRST})
    if named or _NUMBERED_MONTH.match(text) or _DOTTED.match(text):
        return _valid_dates(numbers, {_ANY_ORDER: _DAY_FIRST})
    return _valid_dates(numbers, {order: order for order in _ORDERS})


@lru_cache(maxsize=1024)
def _month_named(word: str) -> int | None:
    """The month that a word names, by the longest known start of its name."""
    plain = without_accents(word)
    starts = [start for start in months() if plain.startswith(without_accents(start))]
    longest = max(starts, key=len, default="")
    return months().get(longest)


def _valid_dates(numbers: list[str], orders: Mapping[str, str]) -> _Readings:
    found = {}
    for name, order in orders.items():
        year, month, day = (numbers[order.index(part)] for part in _YEAR_FIRST)
        if len(year) == 2:
            year = f"20{year}"
        if len(year) == 4:
            with suppress(ValueError, OverflowError):
                found[name] = date(int(year), int(month), int(day))
    return found


def _possible_orders(dates: list[_Readings]) -> set[str]:
    """The orders of day, month and year in which all of these cells are dates."""

    def span(order: str) -> timedelta:
        days = [found[order] for found in dates]
        return max(days) - min(days) if days else timedelta()

    orders = set(_ORDERS).intersection(*dates)
    others = orders - {_YEAR_FIRST}
    # Nearly every date could begin with its year. It does if the other readings scatter the dates.
    is_close = _YEAR_FIRST in orders and span(_YEAR_FIRST) < _SCATTERED
    others_scatter = all(span(order) > _SCATTERED for order in others)
    if is_close and others_scatter:
        return {_YEAR_FIRST}
    return others
