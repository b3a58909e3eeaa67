"""GitLab's CSV export: the older layout with "Issue ID", and the newer with "ID", "IID" and "Type"."""

from itertools import zip_longest
from urllib.parse import urlsplit

from connector.base.text import fold
from connector.settings import Settings
from connector.tables.csv_table import CsvRow, CsvTable
from connector.tables.layout import Layout, names_in
from connector.tickets.references import path_and_number
from connector.tickets.ticket import Account, Kind, Ticket
from connector.tickets.versions import Version
from connector.tickets.vocabulary import stage_named
from connector.trackers.gitlab.settings import GITLAB, GitLabSettings
from connector.trackers.gitlab.stages import LabelStages
from planner.model.words import listed

_KINDS = {"task": Kind.SUBTASK, "epic": Kind.EPIC}


class GitLabExport(Layout):
    label_separator = GITLAB.label_separator
    markup = GITLAB.markup
    if_absent = "GitLab exports no custom fields. Add the column by hand, or plan without a file."
    key_columns = ("iid",)
    hour_columns = ("time-estimate",)
    finish_columns = ("closed-at-(utc)", "closed-at")
    activity_columns = ("created-at-(utc)", "updated-at-(utc)", "created-at", "updated-at")
    if_no_history = "Export the closed issues too."
    gaps = (
        (
            "GitLab exports no links, so the plan knows only the blockers in lines such as"
            ' "valueplan: requires #12".'
        ),
    )

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        typical = table.has("url", "confidential", "author-username", "milestone")
        return table.has("iid") or (table.has("issue-id") and table.has("state") and typical)

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        super().__init__(table, settings)
        site = settings.tracker if isinstance(settings.tracker, GitLabSettings) else None
        self._root = f"{urlsplit(site.url).path}/".lstrip("/") if site else ""
        self._project = (site.project if site else None) or ""
        self._stages = LabelStages(settings)
        self._by_id = {row.cell("id"): row for row in table.rows if row.cell("id")}

    @property
    def project(self) -> str:
        return listed(sorted({self._address(row)[0] for row in self.table.rows} - {""}), most=3)

    def ticket(self, row: CsvRow) -> Ticket:
        project = self._address(row)[0]
        kind = _KINDS.get(fold(row.cell("type")), Kind.ISSUE)
        usernames = names_in(row.cells("assignee-username", "assignee(s)-username(s)"))
        names = names_in(row.cells("assignee", "assignee(s)"))
        labels = tuple(filter(None, (label.strip() for label in row.cell("labels").split(","))))
        return Ticket(
            key=self._key(row),
            title=row.cell("title"),
            description=row.cell("description"),
            url=row.cell("url"),
            project=project,
            stage=self._stages.of(
                labels,
                closed=fold(row.cell("state")).startswith("closed"),
                status=stage_named(row.cell("status")),
            ),
            kind=kind,
            parent=self._parent(row, f"{project}#" if kind is Kind.SUBTASK else "&"),
            labels=labels,
            confidential=fold(row.cell("confidential")) in ("yes", "true"),
            versions=tuple(map(Version, row.cells("milestone"))),
            rank=self.rank(row.cell("rank")),
            assignees=tuple(
                Account(user or name, name)
                for user, name in zip_longest(usernames, names, fillvalue="")
            ),
        )

    def parent_title(self, row: CsvRow) -> str:
        return row.cell("parent-title", "epic-title")

    def _address(self, row: CsvRow) -> tuple[str, str]:
        """The project and the number."""
        if address := path_and_number(row.cell("url")):
            return address[0].removeprefix(self._root), address[1]
        return self._project, _whole(row.cell("iid", "issue-id")).removeprefix("#")

    def _key(self, row: CsvRow) -> str:
        project, number = self._address(row)
        return f"{project}#{number}" if number.isdecimal() else ""

    def _parent(self, row: CsvRow, prefix: str) -> str | None:
        if parent := self._by_id.get(_whole(row.cell("parent-id"))):
            return self._key(parent) or None
        if number := _whole(row.cell("parent-iid")):
            return f"{prefix}{number}"
        # The older layout gives an epic's id across the site, which is not the number that people
        # know.
        return f"epic {_whole(row.cell('epic-id'))}" if row.cell("epic-id") else None


def _whole(cell: str) -> str:
    """A column of numbers with gaps in it may get saved with decimals."""
    return cell.removesuffix(".0")
