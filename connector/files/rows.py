"""Completes each row's ticket with what all CSV files give alike: costs, scores, teams, links."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from connector.backlog.wealth import is_mostly_filled
from connector.base.errors import InputError
from connector.base.text import excerpt, one_line
from connector.files.columns import Columns
from connector.files.csv_table import CsvRow
from connector.files.layout import BETWEEN_NAMES, BLANKS, Layout, is_blank, names_in
from connector.files.sheet import LINK_COLUMNS
from connector.files.times import read_hours
from connector.tickets.references import MAX_KEY_LENGTH, read_reference
from connector.tickets.ticket import Kind, Link, Snapshot, Ticket
from planner import Unit
from planner.model.words import listed

_ACCOUNTING = re.compile(r"\(([0-9][0-9., ]*+)\)")  # how spreadsheets can show a negative number
_WHOLE = re.compile(r"^([0-9]++)\.0$")  # how a column of numbers with gaps in it gets saved


class Rows:
    """A file's issues. `pairs` has each once, with its row."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._bare = [(row, layout.ticket(row)) for row in layout.table.rows]
        self.columns = Columns(
            layout.table, layout.settings, if_absent=layout.if_absent, is_sparse=self._is_sparse
        )
        found = self._by_key()
        known = {folded: ticket.key for folded, (_, ticket) in found.items()}
        self._bad_times: dict[str, str] = {}
        self.pairs = []
        for row, ticket in found.values():
            self.pairs.append((row, self._completed(ticket, row, known)))

    @property
    def absent_epics(self) -> tuple[Ticket, ...]:
        """The epics that the file names as a parent, and has no row for."""
        keys = {ticket.key for _, ticket in self.pairs}
        epics = {}
        for row, ticket in self.pairs:
            if ticket.kind is Kind.ISSUE and ticket.parent and ticket.parent not in keys:
                title = self._layout.parent_title(row)
                epics[ticket.parent] = Ticket(ticket.parent, title=title, kind=Kind.EPIC)
        return tuple(epics.values())

    def notices(self, unit: Unit) -> Iterator[str]:
        """What was passed over or left in doubt, when the file is planned in this unit."""
        if keyless := [str(row.line) for row, ticket in self._bare if not ticket.key]:
            lines = "lines" if len(keyless) > 1 else "line"
            yield f"Rows that name no issue are passed over: {lines} {listed(keyless)}."
        yield from self.columns.notices
        yield from self._layout.notices(self.columns, unit)
        if self._bad_times and unit is not Unit.POINTS:
            keys = list(self._bad_times)
            yield f"The time estimate of {listed(keys)} is passed over: {self._bad_times[keys[0]]}."

    def _is_sparse(self, column: str) -> bool:
        tickets = []
        for row, ticket in self._bare:
            if ticket.key:
                content = row.cell(column) or None
                tickets.append(replace(ticket, fields={column: content}))
        return not is_mostly_filled(column, Snapshot(tuple(tickets)), self._layout.settings)

    def _by_key(self) -> dict[str, tuple[CsvRow, Ticket]]:
        """Each issue by its key in lower case. A row that is repeated as it is counts once."""
        table = self._layout.table
        problems = list(self._layout.problems(self.columns))
        found: dict[str, tuple[CsvRow, Ticket]] = {}
        for row, ticket in self._bare:
            key = ticket.key
            if not key:
                continue
            if len(key) > MAX_KEY_LENGTH or not key.isprintable():
                problems.append(
                    f'{table.place(row)}: "{excerpt(key)}" cannot be a key. '
                    "Write one such as APP-1."
                )
                continue
            first, _ = found.setdefault(key.casefold(), (row, ticket))
            if first.filled != row.filled:
                problems.append(
                    f"{table.place(row)}: {key} is also on line {first.line}. "
                    "Give each its own key, or remove one row."
                )
        if not found and not problems:
            problems.append(f"{table.path}: no row has an issue's key. Fill in that column.")
        if problems:
            raise InputError(*problems)
        return found

    def _completed(self, ticket: Ticket, row: CsvRow, known: Mapping[str, str]) -> Ticket:
        columns = self.columns
        fields = {field: self._content(row, column) for field, column in columns.fields.items()}
        teams = columns.settings.teams
        if teams and teams.field:
            fields[teams.field] = names_in(fields[teams.field], teams.capacity)
        return replace(
            ticket,
            estimate=self._content(row, *columns.cost)[:1],
            hours=self._hours(row, ticket),
            fields=fields,
            links=(*ticket.links, *_links_in(row, ticket, known)),
        )

    def _content(self, row: CsvRow, *columns: str) -> tuple[str, ...]:
        """The cells that say something."""
        cells = []
        for cell in row.cells(*columns):
            if negative := _ACCOUNTING.fullmatch(cell):
                cells.append(f"-{negative[1]}")
            elif cell.lower() not in BLANKS or cell in self.columns.options:
                cells.append(cell)
        return tuple(cells)

    def _hours(self, row: CsvRow, ticket: Ticket) -> float | None:
        """The row's first time estimate other than 0, which the trackers write for none."""
        for cell in self._content(row, *self._layout.hour_columns):
            try:
                if hours := read_hours(cell, plain_unit=self._layout.time_unit):
                    return hours
            except ValueError as error:
                self._bad_times[ticket.key] = str(error)
        return None


def _links_in(row: CsvRow, home: Ticket, known: Mapping[str, str]) -> Iterator[Link]:
    """The links in columns such as "requires", which people also add to exports."""
    for column, (kind, outward) in LINK_COLUMNS.items():
        for cell in row.cells(column):
            yield from (Link(kind, key, outward) for key in _keys_in(cell, home, known))


def _keys_in(cell: str, home: Ticket, known: Mapping[str, str]) -> Iterator[str]:
    """The keys that a cell lists.

    A sheet's keys may hold spaces and commas, so a text is split only if it is no key as it stands.
    """
    parts = [cell] if cell.casefold() in known else BETWEEN_NAMES.split(cell)
    for part in map(one_line, parts):
        if part.casefold() in known:
            yield known[part.casefold()]
        elif not is_blank(part):
            words = [word for word in part.split() if word.lower() not in ("and", "&")]
            keys = [_key_of(word, home, known) for word in words]
            if all(keys):
                yield from filter(None, keys)
            else:
                yield excerpt(part)


def _key_of(word: str, home: Ticket, known: Mapping[str, str]) -> str | None:
    word = _WHOLE.sub(r"\1", word)
    if word.isdecimal() and word not in known and "#" in home.key:
        word = f"#{word}"
    return read_reference(word, home, known)
