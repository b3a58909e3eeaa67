"""Gives a file's tickets their sprints, due dates and touches, and the file its own today.

Nobody asks for these columns, so a date that cannot be read is a notice and never an error.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from connector.base.errors import InputError
from connector.base.text import counted, fold
from connector.files.csv_table import CsvRow
from connector.files.layout import Layout, is_blank
from connector.files.sprints import open_sprints
from connector.files.times import Dates, is_date
from connector.tickets.calendar import Touches
from connector.tickets.ticket import Ticket

_Pairs = Sequence[tuple[CsvRow, Ticket]]


class FileCalendar:
    """`pairs` are the given ones, completed. `today` is the day as of which they are judged."""

    def __init__(self, pairs: _Pairs, layout: Layout) -> None:
        past = (*layout.activity_columns, *layout.finish_columns)
        self._dates = Dates(layout.table, (*past, *layout.due_columns))
        self._open_rows = [row for row, ticket in pairs if ticket.is_open]
        named = [(ticket, layout.sprints(row)) for row, ticket in pairs]
        sprints, self.notices = open_sprints(named)
        due = self._days(layout.due_columns, "promises nothing")
        updated = {}
        if layout.settings.backlog.fade:
            updated = self._days(layout.updated_columns, "makes nothing fade")

        self.today = date.today()
        if layout.table.has(*layout.updated_columns):
            days = []
            for row, _ in pairs:
                days += [self._dates.if_certain(row.cell(column)) for column in past]
            newest = max(filter(None, days), default=None)
            if newest:
                self.today = min(newest, self.today)  # a later one is a slip

        self.pairs = []
        for row, ticket in pairs:
            created = self._dates.if_certain(row.cell(*layout.created_columns))
            names = layout.sprints(row)
            completed = replace(
                ticket,
                sprint=sprints.get(fold(names[-1])) if names else None,
                due=due.get(row.line),
                touches=Touches(created, updated.get(row.line)),
            )
            self.pairs.append((row, completed))

    def _days(self, columns: Sequence[str], if_unread: str) -> dict[int, date]:
        """The open issues' dates by line, or none if the order of day and month is in doubt."""
        days = {}
        faults = []
        for row in self._open_rows:
            column = next(filter(row.cell, columns), "")
            if is_blank(row.cell(column)):
                continue
            try:
                days[row.line] = self._dates.read(row, column)
            except InputError as fault:
                if is_date(row.cell(column)):
                    self.notices.append(f"{fault} Until then, the column {if_unread}.")
                    return {}
                faults.append(fault)
        if faults:
            others = f", like {counted(len(faults) - 1, 'other')}," if faults[1:] else ""
            self.notices.append(f"{faults[0]} Until then, that cell{others} {if_unread}.")
        return days
