"""A hand-made sheet: a key, a cost and a column for each value."""

import re
from collections.abc import Iterator
from decimal import Decimal

from connector.backlog.priorities import NONE
from connector.backlog.priority_names import LEVELS, means_none
from connector.base.text import excerpt, fold, one_line
from connector.files.columns import ANNOTATION_COLUMNS, Columns
from connector.files.csv_table import CsvRow, CsvTable
from connector.files.layout import (
    SPRINT_COLUMNS,
    VERSION_DATE_COLUMNS,
    Layout,
    is_blank,
    names_in,
    read_rank,
)
from connector.files.times import is_date
from connector.settings import Settings
from connector.tickets.ticket import Account, Stage, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import SHIPPED, stage_named
from planner import WEALTH, Unit
from planner.model.numbers import UnusableNumberError, read_number, refuse_thousands
from planner.model.words import did_you_mean, listed

# The built-in link type of each, and whether the link is outward.
LINK_COLUMNS = {
    "requires": ("Blocks", False),
    "depends-on": ("Blocks", False),
    "dependencies": ("Blocks", False),
    "blocked-by": ("Blocks", False),
    "is-blocked-by": ("Blocks", False),
    "blocks": ("Blocks", True),
    "conflicts": ("Conflicts", True),
    "conflicts-with": ("Conflicts", True),
}

_NAMES = ("key", "issue-key", "id", "issue-id", "issue", "ticket", "ref")
_KEYS = (*_NAMES, "#", "no", "no.", "number")
_TITLES = ("title", "summary", "name", "feature", "story", "item", "requirement")
_MARKS = ("proposed", "pinned", "excluded")
_OTHERS = ("description", "url", "labels", "priority", "state", "status", *_MARKS)
_VERSIONS = ("version", "fix-version", "fix-versions", "milestone", "release")
_TEAMS = {
    "component": ("component", "components"),
    "project": ("project",),
    "assignee": ("assignee", "owner"),
}
_STATES = ("open", "started", "pinned", "excluded", "done", "delivered")
_TOTALS = ("total", "totals", "sum", "subtotal", "grand-total")
_YES = ("yes", "y", "true", "1", "x", "✓")
_NO = ("", "no", "n", "false", "0", "-")
_PLACE = re.compile(r"[Pp#]?([0-9]{1,9}(?:[.,][0-9]{1,2})?)")
# "privacy:-1,5" has a decimal comma.
_BETWEEN_LABELS = re.compile(r"[;\n]|(?<![0-9]),|,(?![0-9]{1,2}\b)")
_DECIMAL_COMMA = re.compile(r"[^,]*+,(?:[0-9]{1,2}|[0-9]{4,})")
_DECIMAL_POINT = re.compile(r"[^.]*+\.(?:[0-9]{1,2}|[0-9]{4,})")


class Sheet(Layout):
    """The layout of any CSV file that is no tracker's export."""

    key_columns = (*_KEYS, *_TITLES)
    other_columns = (*_OTHERS, *LINK_COLUMNS)
    if_no_header = 'Give a sheet the columns "key" and "cost"'
    hour_columns = ("hours", "time-estimate")
    time_unit = "h"
    finish_columns = ("finished", "finished-on", "resolved", "closed", "completed", "done-on")
    updated_columns = ("updated", "last-updated", "updated-at", "modified", "last-modified")
    if_no_history = 'Give finished rows their dates in a column "finished".'

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        if not settings.priorities:
            settings = settings.changed(priorities=_numbered_priorities(table))
        super().__init__(table, settings)
        self._key = next(filter(table.has, self.key_columns), "")
        self._titles = [column for column in _TITLES if column != self._key]
        self._team_by = fold(settings.teams.by) if settings.teams else ""

    def ticket(self, row: CsvRow) -> Ticket:
        """The row's issue. A caption or a row of totals gets no key."""
        key = one_line(row.cell(self._key))
        if self._is_caption(row, key):
            key = ""
        versions = [name for name in row.cells(*_VERSIONS) if not is_blank(name)]
        return Ticket(
            key=key,
            title=row.cell(*self._titles),
            description=row.cell("description"),
            url=row.cell("url"),
            stage=self._stage(row) or Stage.OPEN,
            shipped=fold(_status(row)) in SHIPPED,
            type=row.cell("type", "issue-type"),
            labels=self._labels_of(row),
            priority=row.cell("priority") or None,
            versions=tuple(map(Version, versions)),
            rank=read_rank(row.cell("rank")),
            project=row.cell("project") if self._team_by == "project" else "",
            components=self._teams(row, "component"),
            assignees=tuple(map(Account, self._teams(row, "assignee"))),
        )

    def is_committed(self, row: CsvRow) -> bool:
        """Whether the column "committed" says yes."""
        return fold(row.cell("committed")) in _YES

    def problems(self, columns: Columns) -> Iterator[str]:
        """Names each cell that is unclear, since the sheet is the user's own to mend."""
        yield from self._missing_costs(columns)
        for row in self.table.rows:
            yield from self._unclear_cells(row)
        yield from self._unusable_numbers(columns)

    def notices(self, columns: Columns, unit: Unit) -> Iterator[str]:
        """Names the columns and statuses that are not read."""
        table = self.table
        unused = set(table.in_use).difference(columns.scores)
        hours = [column for column in self.hour_columns if column in unused]
        if hours and unit is not Unit.HOURS:
            yield f"The column {table.quoted(hours[0])} counts only with --unit hours."
        if "team" in unused and not self.settings.teams:
            yield f'The column {table.quoted("team")} counts only with [teams] by = "team".'
        yield from columns.passed_over(self._known_columns())
        has_worth = table.has("priority", "labels", "description", *ANNOTATION_COLUMNS)
        if WEALTH not in columns.settings.values and not has_worth:
            yield (
                "No column gives business value or priority, "
                'so all issues are worth the same for their size. Name one "wealth".'
            )
        if table.unnamed:
            numbers = listed([str(number) for number in table.unnamed])
            yield (
                f"Cells with no header above them are passed over, in column {numbers}. "
                "Name the column."
            )
        unclear = [row for row in table.rows if not self._stage(row)]
        unknown = {f'"{excerpt(_status(row))}"' for row in unclear}
        if unknown:
            yield (
                f"Unknown statuses count as open: {listed(sorted(unknown))}. "
                "Write Done for what is finished."
            )

    def _stage(self, row: CsvRow) -> Stage | None:
        """What the status says, or else a date of finishing. None for an unknown status."""
        status = _status(row)
        stage = stage_named(status)
        if not (status and stage) and is_date(row.cell(*self.finish_columns)):
            return Stage.FINISHED
        return stage

    def _labels_of(self, row: CsvRow) -> tuple[str, ...]:
        """The typed labels, and the plan's own for a row that is proposed, pinned or excluded."""
        labels: list[str] = []
        for cell in row.cells("labels"):
            labels += filter(None, map(str.strip, _BETWEEN_LABELS.split(cell)))
        status = fold(_status(row))
        marks = {mark for mark in _MARKS if fold(row.cell(mark)) in _YES}
        if status in _MARKS:
            marks.add(status)
        # As in a backlog file, the state "done" is this release's. The status may be any release's.
        if fold(row.cell("state")) == "done":
            marks.add("proposed")
        return (*labels, *map(self.labels.named, sorted(marks)))

    def _teams(self, row: CsvRow, by: str) -> tuple[str, ...]:
        teams = self.settings.teams
        if not teams or self._team_by != by:
            return ()
        return names_in(row.cells(*_TEAMS[by]), teams.capacity)

    def _known_columns(self) -> list[str]:
        known = [*self.key_columns, *self.other_columns, *self.hour_columns]
        known += ["rank", "committed", "team", *_VERSIONS, *VERSION_DATE_COLUMNS]
        known += [*SPRINT_COLUMNS, *self.due_columns, *self.updated_columns]
        known += _TEAMS.get(self._team_by, ())
        # A column "completed" that holds yes or no is not read, and needs its notice.
        for column in self.finish_columns:
            cells = (row.cell(column) for row in self.table.rows)
            if any(map(is_date, cells)):
                known.append(column)
        return known

    def _is_caption(self, row: CsvRow, key: str) -> bool:
        """Whether it is a row of totals, a rule or a heading between rows, or a note below them."""
        is_words_alone = len(row.filled) == 1 and " " in key and self._key in _KEYS
        is_rule = not key.strip("-=: ")
        return is_words_alone or is_rule or fold(key).rstrip(":") in _TOTALS

    def _missing_costs(self, columns: Columns) -> Iterator[str]:
        """Refuses a unit that was asked for, if nothing could give costs in it."""
        cost = self.settings.cost
        if cost.unit in (None, Unit.ISSUES) or isinstance(cost.default, Decimal):
            return
        has_hours = self.table.has(*self.hour_columns)
        if cost.unit == Unit.HOURS and has_hours:
            return
        if not columns.cost and not self.table.has("labels", "description"):
            other_unit = Unit.HOURS if has_hours else Unit.ISSUES
            yield (
                f"{self.table.path}: no column gives the issues' {Unit(cost.unit).plural}. "
                f'Name one "cost" and fill it in, or use --unit {other_unit}.'
            )

    def _unclear_cells(self, row: CsvRow) -> Iterator[str]:
        place = self.table.place(row)
        state = row.cell("state")
        if not stage_named(state):
            fix = did_you_mean(state, _STATES) or f" Write one of: {', '.join(_STATES)}."
            yield f'{place}: "{excerpt(state)}" is not a state.{fix}'
        for column in (*_MARKS, "committed"):
            cell = row.cell(column)
            if fold(cell) not in (*_YES, *_NO):
                yield f'{place}, {column}: "{excerpt(cell)}" is unclear. Write yes or no.'
        rank = read_rank(row.cell("rank"))
        if self.settings.backlog.rank and isinstance(rank, str):
            yield f'{place}, rank: "{excerpt(rank)}" is not a number. Write 1 for the first issue.'

    def _unusable_numbers(self, columns: Columns) -> Iterator[str]:
        table = self.table
        scores = tuple(dict.fromkeys(columns.scores))
        typed = table.distinct_cells(*scores)
        has_commas = any(map(_DECIMAL_COMMA.fullmatch, typed))
        has_points = any(map(_DECIMAL_POINT.fullmatch, typed))
        decimal_commas = has_commas or (table.delimiter == ";" and not has_points)
        problems = {cell: _problem(cell, decimal_commas=decimal_commas) for cell in typed}
        for row in table.rows:
            for column in scores:
                cells = row.filled.get(column, ())
                found = [problems[cell] for cell in cells if problems[cell]]
                if len(set(cells)) > 1:
                    found.append(
                        "two columns have this name, and they disagree. Remove or rename one"
                    )
                for problem in found:
                    yield f"{table.place(row)}, {table.titles[column]}: {problem}."


def _numbered_priorities(table: CsvTable) -> dict[str, Decimal]:
    """A number for each priority, where the column lines the issues up from 1 downwards.

    A tracker's scale has room for about five, and the rest would come out nearly alike.
    """
    names = {row.cell("priority") for row in table.rows}
    places = {}
    for name in names:
        if found := _PLACE.fullmatch(name):
            places[name] = Decimal(found[1].replace(",", "."))
        elif not means_none(name):
            return {}
    if max(places.values(), default=0) <= len(LEVELS):
        return {}
    last_first = sorted(set(places.values()), reverse=True)
    numbers = {place: Decimal(number) for number, place in enumerate(last_first, 1)}
    return {name: numbers[place] for name, place in places.items()} | {NONE: Decimal("0.5")}


def _status(row: CsvRow) -> str:
    return row.cell("state", "status")


def _problem(cell: str, *, decimal_commas: bool) -> str | None:
    """Why a cell that is meant as a number cannot be used."""
    try:
        if decimal_commas:
            refuse_thousands(cell)
        read_number(cell)
    except UnusableNumberError as error:
        return str(error)
    except ValueError:
        pass  # a word such as "TBD" is an option or gets a notice, as in a tracker
    return None
