"""A hand-made sheet: a key, a cost and a column for each value."""

import re
from collections.abc import Iterator, Mapping

from connector.base.text import excerpt, fold, one_line, units
from connector.settings import Settings
from connector.tables.columns import ANNOTATION_COLUMNS, Columns
from connector.tables.csv_table import CsvRow, CsvTable
from connector.tables.layout import (
    BLANKS,
    VERSION_DATE_COLUMNS,
    Layout,
    names_in,
)
from connector.tickets.references import read_reference
from connector.tickets.ticket import Account, Link, Stage, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import SHIPPED, stage_named
from planner import WEALTH, Unit
from planner.model.numbers import UnusableNumberError, read_number, refuse_thousands
from planner.model.words import did_you_mean, listed

KEY_COLUMNS = (
    "key",
    "issue-key",
    "id",
    "issue-id",
    "issue",
    "ticket",
    "ref",
    "#",
    "no",
    "no.",
    "number",
)
TITLE_COLUMNS = ("title", "summary", "name", "feature", "story", "item", "requirement")
OTHER_COLUMNS = (
    "description",
    "url",
    "labels",
    "priority",
    "state",
    "status",
    "proposed",
    "pinned",
    "excluded",
)
# The built-in link type of each, and whether the link is outward.
LINK_COLUMNS = {
    **dict.fromkeys(
        ("requires", "depends-on", "dependencies", "blocked-by", "is-blocked-by"), ("Blocks", False)
    ),
    "blocks": ("Blocks", True),
    **dict.fromkeys(("conflicts", "conflicts-with"), ("Conflicts", True)),
}

_VERSIONS = ("version", "fix-version", "fix-versions", "milestone", "release")
_TEAMS = {
    "component": ("component", "components"),
    "project": ("project",),
    "assignee": ("assignee", "owner"),
}
_NOTHING = ("", "none", *BLANKS)
_WHOLE = re.compile(r"^([0-9]++)\.0$")  # how a column of numbers with gaps in it gets saved
_STATES = ("open", "started", "pinned", "excluded", "done", "delivered")
_MARKS = ("proposed", "pinned", "excluded")
_YES = ("yes", "y", "true", "1", "x", "✓")
_NO = ("", "no", "n", "false", "0", "-")
# "privacy:-1,5" has a decimal comma.
_BETWEEN_LABELS = re.compile(r"[;\n]|(?<![0-9]),|,(?![0-9]{1,2}\b)")
_DECIMAL_COMMA = re.compile(r"[^,]*+,(?:[0-9]{1,2}|[0-9]{4,})")
_DECIMAL_POINT = re.compile(r"[^.]*+\.(?:[0-9]{1,2}|[0-9]{4,})")


class Sheet(Layout):
    key_columns = (*KEY_COLUMNS, *TITLE_COLUMNS)
    other_columns = (*OTHER_COLUMNS, *LINK_COLUMNS)
    if_no_header = 'Give a sheet the columns "key" and "cost"'
    hour_columns = ("hours", "time-estimate")
    time_unit = "h"
    finish_columns = ("finished", "finished-on", "resolved", "closed", "completed", "done-on")
    activity_columns = ("created", "updated")
    if_no_history = 'Give finished rows the status Done, and their dates in a column "finished".'

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        super().__init__(table, settings)
        self._key = next(filter(table.has, self.key_columns), "")
        self._commits = bool(settings.release.version) or settings.release.started == "all"
        self._team_columns = _TEAMS.get(fold(settings.teams.by), ()) if settings.teams else ()

    def ticket(self, row: CsvRow) -> Ticket:
        state = row.cell("state", "status")
        key = one_line(row.cell(self._key))
        marks = {mark for mark in _MARKS if fold(state) == mark or fold(row.cell(mark)) in _YES}
        # As in a backlog file, the state "done" is this release's work. The status "Done" may be
        # any release's.
        if fold(row.cell("state")) == "done":
            marks.add("proposed")
        typed = (
            label.strip() for cell in row.cells("labels") for label in _BETWEEN_LABELS.split(cell)
        )
        teams = (
            names_in(row.cells(*self._team_columns), self.settings.teams.capacity)
            if self.settings.teams
            else ()
        )
        return Ticket(
            key="" if self._is_caption(row, key) else key,
            title=row.cell(*(column for column in TITLE_COLUMNS if column != self._key)),
            description=row.cell("description"),
            url=row.cell("url"),
            stage=stage_named(state) or Stage.OPEN,
            shipped=fold(state) in SHIPPED,
            labels=(*filter(None, typed), *map(self.labels.named, sorted(marks))),
            priority=row.cell("priority") or None,
            versions=tuple(
                Version(name) for name in row.cells(*_VERSIONS) if name.lower() not in _NOTHING
            ),
            rank=self.rank(row.cell("rank")),
            project=row.cell("project") if "project" in self._team_columns else "",
            components=teams if "component" in self._team_columns else (),
            assignees=tuple(map(Account, teams)) if "assignee" in self._team_columns else (),
        )

    def is_committed(self, row: CsvRow) -> bool:
        return self._commits and fold(row.cell("committed")) in _YES

    def problems(self, columns: Columns) -> Iterator[str]:
        cost = self.settings.cost
        has_hours = self.table.has(*self.hour_columns)
        needs_column = (
            cost.default is None
            and cost.unit != Unit.ISSUES
            and not (cost.unit == Unit.HOURS and has_hours)
        )
        if needs_column and not columns.cost and not self.table.has("labels", "description"):
            amounts = units(cost.counted_in)
            yield (
                f"{self.table.path}: no column gives the issues' {amounts}. "
                'Name one "cost" and fill it in, or use --unit'
                f" {'hours' if has_hours else 'issues'}."
            )
        for row in self.table.rows:
            if not stage_named(state := row.cell("state")):
                fix = did_you_mean(state, _STATES) or f" Write one of: {', '.join(_STATES)}."
                yield f'{self.table.place(row)}: "{excerpt(state)}" is not a state.{fix}'
            for mark in (*_MARKS, *["committed"] * self._commits):
                if fold(row.cell(mark)) not in (*_YES, *_NO):
                    yield (
                        f'{self.table.place(row)}, {mark}: "{excerpt(row.cell(mark))}" is unclear.'
                        " Write yes or no."
                    )
            if self.settings.backlog.rank and isinstance(rank := self.rank(row.cell("rank")), str):
                yield (
                    f'{self.table.place(row)}, rank: "{excerpt(rank)}" is not a number. Write 1 for'
                    " the first issue."
                )
        yield from self._unusable_numbers(columns)

    def remarks(self, columns: Columns) -> Iterator[str]:
        read = [*self.key_columns, *self.other_columns, *self._team_columns]
        for names, is_read, setting in (
            (("rank",), self.settings.backlog.rank, "[backlog] rank = true"),
            (("committed",), self._commits, '[release] started = "all"'),
            (
                (*_VERSIONS, *VERSION_DATE_COLUMNS),
                self.settings.release.version,
                "--release or [release] version",
            ),
            (self.hour_columns, self.settings.cost.unit == Unit.HOURS, "--unit hours"),
            (("team",), self.settings.teams, '[teams] by = "team"'),
        ):
            filled = [
                name for name in names if name in self.table.in_use and name not in columns.scores
            ]
            read += filled
            if filled and not is_read:
                yield f'The column "{self.table.titles[filled[0]]}" counts only with {setting}.'
        read += [name for name in self.finish_columns if any(map(_is_date_like, self._cells(name)))]
        yield from columns.passed_over(read)
        if WEALTH not in columns.settings.values and not self.table.has(
            "priority", "labels", "description", *ANNOTATION_COLUMNS
        ):
            yield (
                "No column gives business value or priority, so all issues are worth the same. Name"
                ' one "wealth".'
            )
        if unnamed := [str(number) for number in self.table.unnamed]:
            yield (
                f"Cells with no header above them are passed over, in column {listed(unnamed)}."
                " Name the column."
            )
        statuses = {row.cell("state", "status") for row in self.table.rows}
        if unknown := listed(sorted(f'"{excerpt(s)}"' for s in statuses if not stage_named(s))):
            yield f"Unknown statuses count as open: {unknown}. Write Done for what is finished."

    def _cells(self, column: str) -> Iterator[str]:
        return (cell for row in self.table.rows for cell in row.cells(column))

    def _is_caption(self, row: CsvRow, key: str) -> bool:
        """A row of totals, a rule or a heading between rows, or a note below them."""
        words_alone = len(row.filled) == 1 and " " in key and self._key in KEY_COLUMNS
        return (
            words_alone
            or not key.strip("-=: ")
            or fold(key).rstrip(":") in ("total", "totals", "sum", "subtotal", "grand-total")
        )

    def _unusable_numbers(self, columns: Columns) -> Iterator[str]:
        scores = set(columns.scores)
        rows = [
            (row, {c: cells for c, cells in row.filled.items() if c in scores})
            for row in self.table.rows
        ]
        typed = {cell for _, filled in rows for cells in filled.values() for cell in cells}
        commas = any(map(_DECIMAL_COMMA.fullmatch, typed)) or (
            self.table.delimiter == ";" and not any(map(_DECIMAL_POINT.fullmatch, typed))
        )
        faults = {cell: fault for cell in typed if (fault := _fault(cell, decimal_commas=commas))}
        for row, filled in rows:
            for column, cells in filled.items():
                place = f"{self.table.place(row)}, {self.table.titles[column]}"
                yield from (f"{place}: {faults[cell]}." for cell in cells if cell in faults)
                if len(set(cells)) > 1:
                    yield (
                        f"{place}: two columns have this name, and they disagree. Remove or rename"
                        " one."
                    )


def _is_date_like(cell: str) -> bool:
    """A column "completed" that holds yes or no is not read, and needs its warning."""
    return sum(map(str.isdigit, cell[:40])) > 3


def _fault(cell: str, *, decimal_commas: bool) -> str | None:
    try:
        if decimal_commas:
            refuse_thousands(cell)
        read_number(cell)
    except UnusableNumberError as error:
        return str(error)
    except ValueError:
        pass  # a word such as "TBD" is an option or a warning, as in a tracker
    return None


def links_in(row: CsvRow, home: Ticket, known: Mapping[str, str]) -> tuple[Link, ...]:
    """From columns such as "requires", which people also add to exports."""
    return tuple(
        Link(kind, key, outward)
        for column, (kind, outward) in LINK_COLUMNS.items()
        for cell in row.cells(column)
        for key in _keys(cell, home, known)
    )


def _keys(cell: str, home: Ticket, known: Mapping[str, str]) -> Iterator[str]:
    """A sheet's keys may hold spaces and commas, so a text is split only if it is no key as it
    stands.
    """
    for part in map(one_line, [cell] if cell.casefold() in known else re.split(r"[,;|\n]", cell)):
        if part.casefold() in known:
            yield known[part.casefold()]
        elif part.lower() not in _NOTHING:
            words = [
                _WHOLE.sub(r"\1", word) for word in part.split() if word.lower() not in ("and", "&")
            ]
            keys = [
                read_reference(
                    f"#{word}" if _is_new_number(word, home, known) else word, home, known
                )
                for word in words
            ]
            yield from filter(None, keys) if all(keys) else [excerpt(part)]


def _is_new_number(word: str, home: Ticket, known: Mapping[str, str]) -> bool:
    return word.isdecimal() and word not in known and "#" in home.key
