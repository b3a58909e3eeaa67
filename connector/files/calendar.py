"""A file's dates and sprints: when each issue is due or was touched, and which sprint is active.

A file has only the sprints' names. Nobody asks for these columns, so a date that cannot be read is
a notice and never an error.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from connector.base.errors import InputError
from connector.base.text import counted, fold, listed_in_quotes
from connector.files.csv_table import CsvRow
from connector.files.layout import Layout, is_blank
from connector.files.times import Dates, is_date, minute_of_day
from connector.tickets.calendar import Sprint, Touches
from connector.tickets.markers import MarkerKind, marker_for
from connector.tickets.memory import Memory, touch_id
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.tickets.versions import Version

_Pairs = Sequence[tuple[CsvRow, Ticket]]
# An issue, with the names of the sprints that it has been in, oldest first.
InSprints = tuple[Ticket, Sequence[str]]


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
        self._uncover_touches(layout)

    def _uncover_touches(self, layout: Layout) -> None:
        """Takes the touches that the bot's writes hide from the summary, if the file has it."""

        def written(row: CsvRow) -> tuple[date, int]:
            cell = row.cell(*layout.updated_columns)
            return self._dates.if_certain(cell) or date.min, minute_of_day(cell)

        markers = {}
        for row, ticket in self.pairs:
            if marker := marker_for(layout.settings.name, ticket.description, MarkerKind.SUMMARY):
                markers[written(row)] = marker
        if not markers:
            return
        synced = max(markers)
        memory = Memory.decode(markers[synced].memory)
        for place, (row, ticket) in enumerate(self.pairs):
            known = memory.touches.get(touch_id(ticket.key))
            # A sync writes the summary after the issues, so any later change is a person's.
            if not (known and ticket.touches.latest) or written(row) > synced:
                continue
            created = ticket.touches.created
            covered = Touches(created, latest=created, covered=ticket.touches.latest)
            if known.accounts_for(covered):
                self.pairs[place] = (row, replace(ticket, touches=known.recalled(covered)))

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


def open_sprints(issues: Sequence[InSprints]) -> tuple[dict[str, Sprint], list[str]]:
    """The sprints that are not closed, by folded name, and a notice of which is taken as active."""
    names: dict[str, str] = {}
    stages = defaultdict(set)
    left_behind: set[str] = set()
    for ticket, sprints in issues:
        if sprints and ticket.kind is not Kind.EPIC:
            *earlier, last = map(fold, sprints)
            names.setdefault(last, sprints[-1])
            stages[last].add(ticket.stage)
            left_behind.update(earlier)

    worked = [name for name in names if stages[name] & {Stage.STARTED, Stage.FINISHED}]
    worked.sort(key=_numbers)
    latest = {_series(name): name for name in worked}
    # Beside the latest of all, another board's is active only if work goes on in it.
    active = {name for name in latest.values() if Stage.STARTED in stages[name]}
    if worked and _numbers(worked[-1]):
        active.add(worked[-1])

    found = {}
    for name, typed in names.items():
        current = latest.get(_series(name))
        is_later = current is None or _numbers(name) > _numbers(current)
        if name in active or (is_later and name not in left_behind):
            found[name] = Sprint(typed, is_active=name in active)
    if not any(stages[name] & {Stage.OPEN, Stage.STARTED} for name in names):
        return found, []
    return found, [_on_active([names[name] for name in worked if name in active])]


def _numbers(name: str) -> tuple[int, ...]:
    return Version(name).numbers


def _series(name: str) -> str:
    """What stands before the number, which tells one board's sprints from another's."""
    return re.split(r"[0-9]", name, maxsplit=1)[0].strip("-#")


def _on_active(names: Sequence[str]) -> str:
    if not names:
        return "No sprint is taken as active, since none shows work under way."
    quoted = listed_in_quotes(names)
    if len(names) > 1:
        return f"{quoted} are taken as the active sprints: each is the latest with work under way."
    return (
        f"{quoted} is taken as the active sprint: it is the latest with started or finished work."
    )
