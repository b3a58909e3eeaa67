"""Each row's ticket, with what every kind of CSV file gives in the same way: costs, scores, teams
and added links.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from connector.backlog.files.sheet import links_in
from connector.backlog.wealth import is_mostly_filled
from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.settings import Settings
from connector.tables.columns import Columns
from connector.tables.csv_table import CsvRow
from connector.tables.durations import read_hours
from connector.tables.layout import BLANKS, Layout, names_in
from connector.tickets.references import MAX_KEY_LENGTH
from connector.tickets.ticket import Kind, Snapshot, Ticket
from planner import Unit
from planner.model.words import listed

_ACCOUNTING = re.compile(r"\(([0-9][0-9., ]*+)\)")  # how spreadsheets can show a negative number


class Rows:
    """`pairs` has each issue once, with its row."""

    def __init__(self, layout: Layout, given: Settings, *, guess: bool) -> None:
        self._layout = layout
        self._bare = [(row, layout.ticket(row)) for row in layout.table.rows]
        self.columns = Columns(
            layout.table, given, guess=guess, if_absent=layout.if_absent, is_sparse=self._is_sparse
        )
        found = self._by_key()
        known = {folded: ticket.key for folded, (_, ticket) in found.items()}
        self._bad_times: dict[str, str] = {}
        self.pairs = [(row, self._completed(ticket, row, known)) for row, ticket in found.values()]

    @property
    def absent_epics(self) -> tuple[Ticket, ...]:
        """Those that the file names as a parent, and has no row for."""
        keys = {ticket.key for _, ticket in self.pairs}
        titles = {
            t.parent: self._layout.parent_title(row)
            for row, t in self.pairs
            if t.kind is Kind.ISSUE
        }
        return tuple(
            Ticket(key, title=title, kind=Kind.EPIC)
            for key, title in titles.items()
            if key and key not in keys
        )

    def remarks(self, unit: Unit) -> Iterator[str]:
        if keyless := [str(row.line) for row, ticket in self._bare if not ticket.key]:
            yield (
                f"Rows that name no issue are passed over: line{'s' * (len(keyless) > 1)}"
                f" {listed(keyless)}."
            )
        yield from self.columns.remarks
        yield from self._layout.remarks(self.columns)
        if self._bad_times and unit is not Unit.POINTS:
            keys = list(self._bad_times)
            yield f"The time estimate of {listed(keys)} is passed over: {self._bad_times[keys[0]]}."

    def _is_sparse(self, column: str) -> bool:
        tickets = tuple(
            replace(t, fields={column: row.cell(column) or None}) for row, t in self._bare if t.key
        )
        return not is_mostly_filled(column, Snapshot(tickets), self._layout.settings)

    def _by_key(self) -> dict[str, tuple[CsvRow, Ticket]]:
        table = self._layout.table
        problems = list(self._layout.problems(self.columns))
        found: dict[str, tuple[CsvRow, Ticket]] = {}
        for row, ticket in self._bare:
            key = ticket.key
            if len(key) > MAX_KEY_LENGTH or not key.isprintable():
                problems.append(
                    f'{table.place(row)}: "{excerpt(key)}" cannot be a key. Write one such as'
                    " APP-1."
                )
            elif (
                key
                and (first := found.setdefault(key.casefold(), (row, ticket))[0]).filled
                != row.filled
            ):
                fix = "Give each its own key, or remove one row."
                problems.append(f"{table.place(row)}: {key} is also on line {first.line}. {fix}")
        if not found and not problems:
            problems.append(f"{table.path}: no row has an issue's key. Fill in that column.")
        if problems:
            raise InputError(*problems)
        return found

    def _completed(self, ticket: Ticket, row: CsvRow, known: Mapping[str, str]) -> Ticket:
        columns, teams = self.columns, self.columns.settings.teams
        fields = {field: self._content(row, column) for field, column in columns.fields.items()}
        if teams and teams.field:
            fields[teams.field] = names_in(fields[teams.field], teams.capacity)
        return replace(
            ticket,
            estimate=self._content(row, *columns.cost)[:1],
            hours=self._hours(row, ticket),
            fields=fields,
            links=(*ticket.links, *links_in(row, ticket, known)),
        )

    def _content(self, row: CsvRow, *names: str) -> tuple[str, ...]:
        cells = (
            cell
            for cell in row.cells(*names)
            if cell.lower() not in BLANKS or cell in self.columns.options
        )
        return tuple(
            f"-{negative[1]}" if (negative := _ACCOUNTING.fullmatch(cell)) else cell
            for cell in cells
        )

    def _hours(self, row: CsvRow, ticket: Ticket) -> float | None:
        """The trackers write 0 for no estimate."""
        layout = self._layout
        for cell in self._content(row, *layout.hour_columns):
            try:
                if hours := read_hours(cell, plain_unit=layout.time_unit):
                    return hours
            except ValueError as error:
                self._bad_times[ticket.key] = str(error)
        return None
