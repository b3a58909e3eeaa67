"""Reads the stage of an issue in a Jira export, and says what leaves it in doubt."""

from collections.abc import Iterator

from connector.base.text import counted, excerpt, fold
from connector.files.csv_table import CsvRow, CsvTable
from connector.settings import Settings
from connector.tickets.ticket import Stage
from connector.tickets.vocabulary import ABANDONED, closed_stage, in_english, is_stock
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.jira.stages import (
    category_by_name,
    on_resolved_in_progress,
    stage_of,
    with_english,
)
from planner.model.words import listed

_CATEGORIES = {"To Do": Stage.OPEN, "In Progress": Stage.STARTED, "Done": Stage.FINISHED}
_COLUMNS = ("status-category", "resolution", "status")


class RowStages:
    """Reads each row's stage from whichever of category, status and resolution the file has."""

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self._table = table
        self._abandoned = ABANDONED
        self._finished: set[str] = set()
        if isinstance(site := settings.tracker, JiraSettings):
            self._abandoned = tuple(with_english(site.abandoned))
            self._finished = set(map(fold, with_english(site.finished)))

    def of(self, row: CsvRow) -> Stage:
        """The row's stage, as the site would give it."""
        status = row.cell("status")
        resolution = _resolution(row)
        # Data Center leaves the category out.
        category = _category(row) or self._named(status)
        has_only_a_date = category is None and bool(row.cell("resolved"))
        stage = stage_of(category, status, resolved=bool(resolution) or has_only_a_date)
        if stage is Stage.FINISHED:
            return closed_stage(with_english([status, resolution]), self._abandoned)
        return stage

    def reason_to_refuse(self) -> str | None:
        """Why an export in another language cannot be planned: nothing tells what is finished."""
        if not self._table.has(*_COLUMNS):
            return "no column is known to hold the status, so finished issues would be planned."
        if self._table.has("resolution", "resolved"):
            return None
        in_doubt = self._in_doubt()
        stages = map(self.of, self._table.rows)
        if not in_doubt or Stage.FINISHED in stages:
            return None
        return (
            "it is not known whether these statuses mean open or finished: "
            f'{_quoted(in_doubt, "status")}. Export the column "Resolution" too, '
            'or replace each with "To Do", "In Progress" or "Done".'
        )

    def notices(self) -> Iterator[str]:
        """Names the statuses and resolutions whose meaning had to be assumed."""
        if not self._table.has(*_COLUMNS):
            yield (
                'The export has no status, so every issue counts as open. Export with "all fields".'
            )
        elif rows := self._in_doubt():
            yield (
                f"Unknown statuses count as open: {_quoted(rows, 'status')}. "
                f"That concerns {counted(len(rows), 'issue')}. "
                'If one means finished, replace it with "Done" in the file.'
            )
        finished = [row for row in self._table.rows if self.of(row) is Stage.FINISHED]
        if rows := list(filter(self._has_unknown_resolution, finished)):
            yield (
                f"Unknown resolutions count as finished work: {_quoted(rows, 'resolution')}. "
                "If one means that the work was dropped, "
                'replace it with "Won\'t Do" in the file, or add it to [jira] abandoned.'
            )
        in_progress = [row.cell("issue-key") for row in finished if _category(row) is Stage.STARTED]
        yield from on_resolved_in_progress(in_progress)

    def _named(self, status: str) -> Stage | None:
        if fold(status) in self._finished:
            return Stage.FINISHED
        return category_by_name(status, self._abandoned)

    def _in_doubt(self) -> list[CsvRow]:
        return [row for row in self._table.rows if not self._tells_stage(row)]

    def _tells_stage(self, row: CsvRow) -> bool:
        if _category(row) or _resolution(row) or row.cell("resolved"):
            return True
        status = row.cell("status")
        return not status or self._named(status) is not None

    def _has_unknown_resolution(self, row: CsvRow) -> bool:
        name = _resolution(row)
        return bool(name) and not is_stock("resolution", name) and not self._named(name)


def _category(row: CsvRow) -> Stage | None:
    return _CATEGORIES.get(in_english("category", row.cell("status-category")))


def _resolution(row: CsvRow) -> str:
    name = row.cell("resolution")
    is_none = fold(in_english("resolution", name)) in ("unresolved", "-")
    return "" if is_none else name


def _quoted(rows: list[CsvRow], column: str) -> str:
    names = {f'"{excerpt(row.cell(column))}"' for row in rows}
    return listed(sorted(names), most=20)
