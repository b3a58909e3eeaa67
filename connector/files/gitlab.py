"""GitLab's CSV export: the older layout with "Issue ID", and the newer with "ID" and "IID"."""

from itertools import zip_longest
from urllib.parse import urlsplit

from connector.base.text import fold
from connector.files.csv_table import CsvRow, CsvTable
from connector.files.layout import Layout, names_in, read_rank
from connector.settings import Settings
from connector.tickets.references import path_and_number
from connector.tickets.ticket import Account, Kind, Stage, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import stage_named
from connector.trackers.gitlab.settings import GITLAB, GitLabSettings
from connector.trackers.gitlab.stages import LabelStages
from planner.model.words import listed

_KINDS = {"task": Kind.SUBTASK, "epic": Kind.EPIC}
_NO_LINKS = (
    'GitLab exports no links, so the plan knows only the blockers in lines such as "valueplan: '
    'requires #12".'
)


class GitLabExport(Layout):
    """The layout of what "Export as CSV" sends."""

    label_separator = GITLAB.label_separator
    markup = GITLAB.markup
    if_absent = "GitLab exports no custom fields. Add the column by hand, or plan without a file."
    key_columns = ("iid",)
    hour_columns = ("time-estimate",)
    finish_columns = ("closed-at-(utc)", "closed-at")
    created_columns = ("created-at-(utc)", "created-at")
    updated_columns = ("updated-at-(utc)", "updated-at")
    if_no_history = "Export the closed issues too."
    standing_notices = (_NO_LINKS,)

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        """Whether the table has the columns of either layout."""
        if table.has("iid"):
            return True
        is_typical = table.has("url", "confidential", "author-username", "milestone")
        return is_typical and table.has("issue-id") and table.has("state")

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        super().__init__(table, settings)
        self._root = ""
        self._project = ""
        if isinstance(site := settings.tracker, GitLabSettings):
            self._root = f"{urlsplit(site.url).path}/".lstrip("/")
            self._project = site.project or ""
        self._stages = LabelStages(settings)
        self._by_id = {row.cell("id"): row for row in table.rows if row.cell("id")}

    @property
    def project(self) -> str:
        """The paths of the issues' projects."""
        projects = {self._address(row)[0] for row in self.table.rows}
        return listed(sorted(projects - {""}), most=3)

    def ticket(self, row: CsvRow) -> Ticket:
        """The row's issue, task or epic."""
        project, _ = self._address(row)
        kind = _KINDS.get(fold(row.cell("type")), Kind.ISSUE)
        typed = [label.strip() for label in row.cell("labels").split(",")]
        labels = tuple(label for label in typed if label)
        parent_prefix = f"{project}#" if kind is Kind.SUBTASK else "&"
        return Ticket(
            key=self._key(row),
            title=row.cell("title"),
            description=row.cell("description"),
            url=row.cell("url"),
            project=project,
            stage=self._stage(row, labels),
            kind=kind,
            type=row.cell("type"),
            parent=self._parent(row, parent_prefix),
            labels=labels,
            confidential=fold(row.cell("confidential")) in ("yes", "true"),
            versions=tuple(map(Version, row.cells("milestone"))),
            rank=read_rank(row.cell("rank")),
            assignees=_assignees(row),
        )

    def parent_title(self, row: CsvRow) -> str:
        """The title of the row's epic, under either layout's name."""
        return row.cell("parent-title", "epic-title")

    def _stage(self, row: CsvRow, labels: tuple[str, ...]) -> Stage:
        closed = fold(row.cell("state")).startswith("closed")
        return self._stages.of(labels, closed=closed, status=stage_named(row.cell("status")))

    def _address(self, row: CsvRow) -> tuple[str, str]:
        """The project and the number of the row's issue."""
        if address := path_and_number(row.cell("url")):
            path, number = address
            return path.removeprefix(self._root), number
        return self._project, _whole(row.cell("iid", "issue-id")).removeprefix("#")

    def _key(self, row: CsvRow) -> str:
        project, number = self._address(row)
        return f"{project}#{number}" if number.isdecimal() else ""

    def _parent(self, row: CsvRow, prefix: str) -> str | None:
        if parent := self._by_id.get(_whole(row.cell("parent-id"))):
            return self._key(parent) or None
        if number := _whole(row.cell("parent-iid")):
            return f"{prefix}{number}"
        # The older layout gives an epic's id across the site, not the number that people know.
        if epic_id := _whole(row.cell("epic-id")):
            return f"epic {epic_id}"
        return None


def _assignees(row: CsvRow) -> tuple[Account, ...]:
    usernames = names_in(row.cells("assignee-username", "assignee(s)-username(s)"))
    names = names_in(row.cells("assignee", "assignee(s)"))
    pairs = zip_longest(usernames, names, fillvalue="")
    return tuple(Account(username or name, name) for username, name in pairs)


def _whole(cell: str) -> str:
    """A whole number without the ".0" that it gets when a column with gaps is saved."""
    return cell.removesuffix(".0")
