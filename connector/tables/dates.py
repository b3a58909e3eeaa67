"""Dates in cells, as trackers and spreadsheets write them in any locale."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from unicodedata import normalize

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.tables.csv_table import CsvRow, CsvTable
from connector.tickets.vocabulary import without_accents

_DAY_FIRST = "dmy"
_MONTH_FIRST = "mdy"
_YEAR_FIRST = "ymd"
_TIME = re.compile(r"t?(?<![0-9])[0-9]{1,2}:[0-9]{2}.*")
_PART = re.compile(r"[0-9]++|[^\W\d_]++")
_SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]++)?")  # a spreadsheet's count of days
_SERIAL_ZERO = date(1899, 12, 30)
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:t[0-9]++z?)?")
_NUMBERED_MONTH = re.compile(
    r"[0-9]{1,2}\W(?:[0-9]{1,2}[月월]|thg ?[0-9]{1,2})\W"
)  # as in 07/10월/26
_DOTTED = re.compile(r"[0-9]{1,2}\. ?[0-9]")  # no locale puts the month first before a point
_LONGEST = 80
_SCATTERED = timedelta(days=5 * 365)
_FIX = "Write the column's dates as year, month and day, as in 2027-02-15."

# The dates that a cell can mean, by the order of its parts. "" stands for any order.
_Readings = dict[str, date]


class Dates:
    """Whether 03/04/26 is in March or April is settled by the other dates in `columns`, and never
    guessed.
    """

    def __init__(self, table: CsvTable, columns: Iterable[str], months: Mapping[str, int]) -> None:
        self._table = table
        starts = {without_accents(start): number for start, number in months.items()}
        self._months = sorted(starts.items(), key=lambda month: -len(month[0]))
        present = tuple(filter(table.has, columns))
        self._readings = {
            cell: self._read(cell) for row in table.rows for cell in row.cells(*present)
        }
        self._orders = _possible_orders(
            [found for found in self._readings.values() if found and "" not in found]
        )

    @property
    def certain(self) -> list[date]:
        return [
            next(iter(days))
            for found in self._readings.values()
            if len(days := self._days(found)) == 1
        ]

    def read(self, row: CsvRow, column: str) -> date:
        cell = row.cell(column)
        found = self._readings[cell]
        if len(days := self._days(found)) == 1:
            return days.pop()
        if days:
            cause = f"could be {' or '.join(f'{day.day} {day:%B %Y}' for day in sorted(days))}"
        elif found:
            cause = (
                "is unclear, since the file has dates with the day first and dates with the month"
                " first"
            )
        else:
            cause = "is not a date"
        raise self.refusal(row, column, cause)

    def refusal(self, row: CsvRow, column: str, cause: str) -> InputError:
        place = f"{self._table.place(row)}, {self._table.titles[column]}"
        return InputError(f'{place}: "{excerpt(row.cell(column))}" {cause}. {_FIX}')

    def _days(self, found: _Readings) -> set[date]:
        return {day for order, day in found.items() if not order or order in self._orders}

    def _read(self, cell: str) -> _Readings:
        text = _TIME.sub("", normalize("NFKC", cell[:_LONGEST]).casefold()).strip()
        if serial := _SERIAL.fullmatch(text):
            return {"": _SERIAL_ZERO + timedelta(days=int(serial[1]))}
        parts = compact.groups() if (compact := _COMPACT.fullmatch(text)) else _PART.findall(text)
        numbers = [part for part in parts if part.isascii() and part.isdigit()][:3]
        # The last counts, since a weekday may begin as a month does: "mardi 3 février".
        named = [month for part in parts if (month := self._month(part))]
        if named:
            numbers = [*numbers[:1], str(named[-1]), *numbers[1:2]]
        if len(numbers) < 3:
            return {}
        if len(numbers[0]) == 4:
            return _valid(numbers, {"": _YEAR_FIRST})
        if named or _NUMBERED_MONTH.match(text) or _DOTTED.match(text):
            return _valid(numbers, {"": _DAY_FIRST})
        return _valid(numbers, {order: order for order in (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)})

    def _month(self, word: str) -> int | None:
        plain = "" if word.isdigit() else without_accents(word)
        return (
            next((number for start, number in self._months if plain.startswith(start)), None)
            if plain
            else None
        )


def _valid(numbers: list[str], orders: Mapping[str, str]) -> _Readings:
    found = {}
    for name, order in orders.items():
        year, month, day = (numbers[order.index(part)] for part in _YEAR_FIRST)
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                found[name] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return found


def _possible_orders(dates: list[_Readings]) -> set[str]:
    def span(order: str) -> timedelta:
        days = [found[order] for found in dates]
        return max(days) - min(days) if days else timedelta()

    orders = {
        order
        for order in (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)
        if all(order in found for found in dates)
    }
    # Nearly every date could begin with its year. It does if the other readings scatter the dates
    # over the years.
    others = orders - {_YEAR_FIRST}
    if (
        _YEAR_FIRST in orders
        and span(_YEAR_FIRST) < _SCATTERED
        and all(span(each) > _SCATTERED for each in others)
    ):
        return {_YEAR_FIRST}
    return others
