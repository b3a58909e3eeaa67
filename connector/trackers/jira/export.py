"""Jira's CSV export, from Cloud and from Data Center, in any language."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from connector.base.text import fold
from connector.settings import Settings
from connector.tables.columns import CUSTOM, Columns
from connector.tables.csv_table import CsvRow, CsvTable, column_name
from connector.tables.layout import Layout
from connector.tickets.ticket import Account, Kind, Link, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import in_english, is_stock, months, names_of
from connector.trackers.jira.export_header import KEY, LINK, RANK, Header, bracketed, is_list_view
from connector.trackers.jira.export_stages import Stages
from connector.trackers.jira.settings import JIRA, JiraSettings
from planner.model.words import listed

_SUBTASK = re.compile(
    r"sub-?(?:task|taak|tarea|tarefa)|sub-|unteraufgabe|sous-tâche|sottotask|подзадача"
)
_KINDS = {"Epic": Kind.EPIC, "Initiative": Kind.EPIC, "Sub-task": Kind.SUBTASK}
_EPIC_NAME = f"{CUSTOM}epic-name)"
_EPIC_LINK = f"{CUSTOM}epic-link)"
_BETWEEN_KEYS = re.compile(r"[\s,;]++")
_BETWEEN_NAMES = re.compile(r"; ?|, ")


def _columns_named(*english: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(column_name, names_of("column", *english))))


class JiraExport(Layout):
    label_separator = JIRA.label_separator
    markup = JIRA.markup
    if_absent = 'Export with "all fields", or remove the setting.'
    key_columns = _columns_named("Issue key")
    other_columns = _columns_named("Issue Type", "Issue id", "Summary")
    if_no_header = 'export from Jira with the column "Issue key"'
    # Sub-tasks are not planned, so their time belongs to their issue.
    hour_columns = tuple(
        fold(f"{total}{time} estimate")
        for time in ("original", "remaining")
        for total in ("Σ ", "")
    )
    finish_columns = ("resolved", "status-category-changed")
    activity_columns = ("created", "updated")
    months = months()

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        if is_list_view(table):
            return True
        if not table.has("issue-key"):
            return table.has(*JiraExport.key_columns)
        return table.has("issue-id", "issue-type", "status-category", "resolution") or any(
            column.startswith(CUSTOM) or LINK.fullmatch(column) for column in table.titles
        )

    @staticmethod
    def recognises_rows(table: CsvTable) -> bool:
        return Header(table).table.has("issue-key")

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self._header = Header(table)
        super().__init__(self._header.table, settings)
        rows = self.table.rows
        titles = self.table.titles
        self._site = settings.tracker.url if isinstance(settings.tracker, JiraSettings) else None
        self._stages = Stages(self.table, settings)
        self._links = {
            column: in_english("link", bracketed(titles[column]))
            for column in titles
            if LINK.fullmatch(column)
        }
        # Other columns name an issue by its id, its key or, if it is an epic, its name.
        self._rows = {
            name: row
            for row in rows
            if _stock_kind(row) is Kind.EPIC
            for name in row.cells("summary")
        }
        self._rows |= {
            name: row for row in rows for name in row.cells(_EPIC_NAME, "issue-id", "issue-key")
        }
        self._epics = {self._parent(row) for row in rows if _stock_kind(row) is Kind.ISSUE}

    @property
    def project(self) -> str:
        names = (
            row.cell("project-name") or row.cell("issue-key").rpartition("-")[0]
            for row in self.table.rows
        )
        return listed(list(dict.fromkeys(filter(None, names))), most=3)

    def ticket(self, row: CsvRow) -> Ticket:
        key = row.cell("issue-key").upper()
        assignees = zip_longest(row.cells("assignee-id"), row.cells("assignee"), fillvalue="")
        return Ticket(
            key=key if KEY.fullmatch(key) else "",
            title=row.cell("summary"),
            description=row.cell("description"),
            url=f"{self._site}/browse/{key}" if self._site else "",
            project=key.rpartition("-")[0],
            stage=self._stages.of(row),
            kind=self._kind(row),
            parent=self._parent(row) or None,
            labels=tuple(label for cell in self._names(row, "labels") for label in cell.split()),
            priority=row.cell("priority") or None,
            links=tuple(
                Link(self._links[column], self._key(other), outward=column.startswith("out"))
                for column, cells in row.filled.items()
                if column in self._links
                for other in filter(None, _BETWEEN_KEYS.split(" ".join(cells)))
            ),
            confidential=bool(row.cell("security-level")),
            versions=tuple(map(Version, self._names(row, "fix-versions"))),
            rank=self.rank(row.cell(RANK, "rank")),
            components=self._names(row, "components"),
            assignees=tuple(Account(account or name, name) for account, name in assignees),
        )

    def parent_title(self, row: CsvRow) -> str:
        return row.cell("parent-summary")

    def problems(self, columns: Columns) -> Iterator[str]:
        if self._header.is_foreign and (reason := self._stages.reason_to_refuse()):
            advice = list(self._header.advice())
            if advice or self.table.has("status"):
                yield " ".join((f"{self.table.path}: {reason}", *advice))

    def remarks(self, columns: Columns) -> Iterator[str]:
        yield from self._header.advice()
        yield from self._stages.remarks()
        if "linked-issues" in self.table.in_use:
            yield (
                'The plan ignores "Linked Issues", which gives no link\'s type. Export as CSV with'
                ' "all fields".'
            )
        if twice := [
            row.cell("issue-key")
            for row in self.table.rows
            if len({cell.removesuffix(".0") for cell in row.cells(*columns.cost)}) > 1
        ]:
            yield (
                f"Two columns give different story points for {listed(twice)}. "
                f'"{self.table.titles[columns.cost[0]]}" counts; [cost] field names another.'
            )

    def _names(self, row: CsvRow, column: str) -> tuple[str, ...]:
        """The CSV export, which always has ids, repeats a column.

        The others list its entries in one cell.
        """
        if self.table.has("issue-id"):
            return row.cells(column)
        return tuple(
            name for cell in row.cells(column) for name in _BETWEEN_NAMES.split(cell) if name
        )

    def _key(self, name: str) -> str:
        return (self._rows[name].cell("issue-key") if name in self._rows else name).upper()

    def _parent(self, row: CsvRow) -> str:
        return self._key(row.cell("parent-key", "parent", "parent-id", _EPIC_LINK, "epic-link"))

    def _kind(self, row: CsvRow) -> Kind:
        kind = _stock_kind(row)
        parent = self._rows.get(self._parent(row))
        above = _stock_kind(parent) if parent else None
        # Data Center gives "Parent id" to sub-tasks alone; Cloud's "Parent" may be an epic.
        if row.cell("parent-id") and above is not Kind.EPIC:
            return Kind.SUBTASK
        if kind is None and above is Kind.ISSUE:
            return Kind.SUBTASK
        return kind or (Kind.EPIC if row.cell("issue-key").upper() in self._epics else Kind.ISSUE)


def _stock_kind(row: CsvRow) -> Kind | None:
    """None for a type of the site's own, which only its place in the hierarchy can tell."""
    name = row.cell("issue-type")
    if _SUBTASK.search(fold(name)):
        return Kind.SUBTASK
    if row.cell(_EPIC_NAME):
        return Kind.EPIC
    return _KINDS.get(in_english("type", name), Kind.ISSUE) if is_stock("type", name) else None
