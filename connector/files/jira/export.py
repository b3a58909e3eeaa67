"""Turns the rows of a Jira export into tickets."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from connector.base.text import fold
from connector.files.columns import CUSTOM, Columns
from connector.files.csv_table import CsvRow, CsvTable, column_name
from connector.files.jira.header import KEY, LINK, RANK, Header, bracketed, is_list_view
from connector.files.jira.stages import RowStages
from connector.files.layout import Layout, read_rank
from connector.settings import Settings
from connector.tickets.ticket import Account, Kind, Link, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import in_english, is_stock, names_of
from connector.trackers.jira.settings import JIRA, JiraSettings
from planner import Unit
from planner.model.words import listed

_SUBTASK = re.compile(
    r"sub-?(?:task|taak|tarea|tarefa)|sub-|unteraufgabe|sous-tâche|sottotask|подзадача"
)
_KINDS = {"Epic": Kind.EPIC, "Initiative": Kind.EPIC, "Sub-task": Kind.SUBTASK}
_EPIC_NAME = f"{CUSTOM}epic-name)"
_EPIC_LINK = f"{CUSTOM}epic-link)"
_ONE_KEY = re.compile(r"[^\s,;]++")
_BETWEEN_NAMES = re.compile(r"; ?|, ")


def _columns_named(*english: str) -> tuple[str, ...]:
    columns = map(column_name, names_of("column", *english))
    return tuple(dict.fromkeys(columns))


class JiraExport(Layout):
    """The layout of Jira's CSV export, and of what its lists send to a spreadsheet."""

    label_separator = JIRA.label_separator
    markup = JIRA.markup
    if_absent = 'Export with "all fields", or remove the setting.'
    key_columns = _columns_named("Issue key")
    other_columns = _columns_named("Issue Type", "Issue id", "Summary")
    if_no_header = 'export from Jira with the column "Issue key"'
    # Sub-tasks are not planned, so their time belongs to their issue.
    hour_columns = (
        fold("Σ Original Estimate"),
        "original-estimate",
        fold("Σ Remaining Estimate"),
        "remaining-estimate",
    )
    finish_columns = ("resolved", "status-category-changed")

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        """Whether the header is Jira's, in a language that is known."""
        if is_list_view(table):
            return True
        if not table.has("issue-key"):
            return table.has(*JiraExport.key_columns)
        # A hand-made sheet may call its keys so too.
        if table.has("issue-id", "issue-type", "status-category", "resolution"):
            return True
        return any(column.startswith(CUSTOM) or LINK.fullmatch(column) for column in table.titles)

    @staticmethod
    def recognises_rows(table: CsvTable) -> bool:
        """Whether some column holds Jira's keys."""
        return Header(table).table.has("issue-key")

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self._header = Header(table)
        super().__init__(self._header.table, settings)
        rows = self.table.rows
        self._site = settings.tracker.url if isinstance(settings.tracker, JiraSettings) else None
        self._stages = RowStages(self.table, settings)
        self._link_types = {}
        for column in filter(LINK.fullmatch, self.table.titles):
            self._link_types[column] = bracketed(self.table.titles[column])
        # Other columns name an issue by its id, its key or, if it is an epic, its name.
        self._rows = {row.cell("summary"): row for row in rows if _stock_kind(row) is Kind.EPIC}
        self._rows.pop("", None)
        for row in rows:
            self._rows |= dict.fromkeys(row.cells(_EPIC_NAME, "issue-id", "issue-key"), row)
        self._epics = {self._parent(row) for row in rows if _stock_kind(row) is Kind.ISSUE}

    @property
    def project(self) -> str:
        """The names of the issues' projects, or else their keys."""
        names = (row.cell("project-name") or _project_key(row) for row in self.table.rows)
        return listed(list(dict.fromkeys(filter(None, names))), most=3)

    def ticket(self, row: CsvRow) -> Ticket:
        """The row's issue, sub-task or epic."""
        key = row.cell("issue-key").upper()
        people = zip_longest(row.cells("assignee-id"), row.cells("assignee"), fillvalue="")
        assignees = [Account(account or name, name) for account, name in people]
        labels = " ".join(self._names(row, "labels")).split()
        versions = [Version(name) for name in self._names(row, "fix-versions")]
        return Ticket(
            key=key if KEY.fullmatch(key) else "",
            title=row.cell("summary"),
            description=row.cell("description"),
            url=f"{self._site}/browse/{key}" if self._site else "",
            project=_project_key(row).upper(),
            stage=self._stages.of(row),
            kind=self._kind(row),
            type=row.cell("issue-type"),
            parent=self._parent(row) or None,
            labels=tuple(labels),
            priority=row.cell("priority") or None,
            links=tuple(self._links(row)),
            confidential=bool(row.cell("security-level")),
            versions=tuple(versions),
            rank=read_rank(row.cell(RANK, "rank")),
            components=self._names(row, "components"),
            assignees=tuple(assignees),
        )

    def parent_title(self, row: CsvRow) -> str:
        """The title of the row's epic, which Cloud exports."""
        return row.cell("parent-summary")

    def sprints(self, row: CsvRow) -> tuple[str, ...]:
        """The sprints that the row's issue has been in, oldest first."""
        return self._names(row, "sprint") or self._names(row, f"{CUSTOM}sprint)")

    def problems(self, columns: Columns) -> Iterator[str]:
        """Refuses an export in another language that does not tell what is finished."""
        if not self._header.is_foreign:
            return
        reason = self._stages.reason_to_refuse()
        notices = list(self._header.notices())
        if reason and (notices or self.table.has("status")):
            yield " ".join([f"{self.table.path}: {reason}", *notices])

    def notices(self, columns: Columns, unit: Unit) -> Iterator[str]:
        """Names the columns, statuses and estimates that are in doubt."""
        yield from super().notices(columns, unit)
        yield from self._header.notices()
        yield from self._stages.notices()
        if "linked-issues" in self.table.in_use:
            yield (
                'The plan ignores "Linked Issues", which gives no link\'s type. '
                'Export as CSV with "all fields".'
            )
        disagreeing = []
        for row in self.table.rows:
            estimates = {cell.removesuffix(".0") for cell in row.cells(*columns.cost)}
            if len(estimates) > 1:
                disagreeing.append(row.cell("issue-key"))
        if disagreeing:
            yield (
                f"Two columns give different story points for {listed(disagreeing)}. "
                f"{self.table.quoted(columns.cost[0])} counts; [cost] field names another."
            )

    def _names(self, row: CsvRow, column: str) -> tuple[str, ...]:
        """The entries of a field that can have several.

        The CSV export, which always has ids, repeats the column. The others list them in one cell.
        """
        if self.table.has("issue-id"):
            return row.cells(column)
        names: list[str] = []
        for cell in row.cells(column):
            names += filter(None, _BETWEEN_NAMES.split(cell))
        return tuple(names)

    def _links(self, row: CsvRow) -> Iterator[Link]:
        for column, cells in row.filled.items():
            if column not in self._link_types:
                continue
            outward = column.startswith("out")
            for other in _ONE_KEY.findall(" ".join(cells)):
                yield Link(self._link_types[column], self._key(other), outward)

    def _key(self, name: str) -> str:
        """The key of the issue that a cell names."""
        if name in self._rows:
            name = self._rows[name].cell("issue-key")
        return name.upper()

    def _parent(self, row: CsvRow) -> str:
        return self._key(row.cell("parent-key", "parent", "parent-id", _EPIC_LINK, "epic-link"))

    def _kind(self, row: CsvRow) -> Kind:
        parent = self._rows.get(self._parent(row))
        above = _stock_kind(parent) if parent else None
        # Data Center gives "Parent id" to sub-tasks alone; Cloud's "Parent" may be an epic.
        if row.cell("parent-id") and above is not Kind.EPIC:
            return Kind.SUBTASK
        if kind := _stock_kind(row):
            return kind
        # A type of the site's own is known only by its place in the hierarchy.
        if above is Kind.ISSUE:
            return Kind.SUBTASK
        if row.cell("issue-key").upper() in self._epics:
            return Kind.EPIC
        return Kind.ISSUE


def _project_key(row: CsvRow) -> str:
    return row.cell("issue-key").rpartition("-")[0]


def _stock_kind(row: CsvRow) -> Kind | None:
    """The kind that the row's type tells, or None for a type of the site's own."""
    name = row.cell("issue-type")
    if _SUBTASK.search(fold(name)):
        return Kind.SUBTASK
    if row.cell(_EPIC_NAME):
        return Kind.EPIC
    if is_stock("type", name):
        return _KINDS.get(in_english("type", name), Kind.ISSUE)
    return None
