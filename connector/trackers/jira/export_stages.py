"""Whether an issue in a Jira export is open, under way, finished or dropped, and what leaves that
in doubt.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from connector.base.text import counted, excerpt, fold
from connector.settings import Settings
from connector.tables.csv_table import CsvRow, CsvTable
from connector.tables.layout import ABANDONED, stage_named
from connector.tickets.ticket import Stage, closed_stage
from connector.trackers.jira.languages import in_english, is_stock
from connector.trackers.jira.settings import JiraSettings
from planner.model.words import listed

_CATEGORIES = {"To Do": Stage.OPEN, "In Progress": Stage.STARTED, "Done": Stage.FINISHED}
_COLUMNS = ("status-category", "resolution", "status")


class Stages:
    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self._table = table
        site = settings.tracker if isinstance(settings.tracker, JiraSettings) else None
        self._abandoned = site.abandoned if site else ABANDONED
        self._finished = set(map(fold, site.finished if site else ()))
        # Older settings keep the rule that they were written for: a category, or else a resolution,
        # has the last word.
        self._weighs_both = settings.path is None or settings.release.started == "all"

    def of(self, row: CsvRow) -> Stage:
        status = row.cell("status")
        resolution = _resolution(row)
        stage = _category(row)
        if stage is None:  # Data Center leaves the category out
            named = self._named(status)
            is_reopened = self._weighs_both and bool(status) and named is Stage.OPEN
            is_resolved = resolution and named is not Stage.ABANDONED and not is_reopened
            by_date = Stage.FINISHED if row.cell("resolved") else Stage.OPEN
            stage = Stage.FINISHED if is_resolved else named or by_date
        elif self._weighs_both and _is_resolved_under_way(row):
            stage = Stage.FINISHED
        # A board's new column.
        elif self._weighs_both and stage is Stage.STARTED and fold(status) == "backlog":
            stage = Stage.OPEN
        if stage is not Stage.FINISHED:
            return stage
        endings = (
            status,
            resolution,
            in_english("status", status),
            in_english("resolution", resolution),
        )
        return closed_stage(endings, self._abandoned)

    def reason_to_refuse(self) -> str | None:
        """For an export in another language, where even a workflow's last status may be unknown."""
        if not self._table.has(*_COLUMNS):
            return "no column is known to hold the status, so finished issues would be planned."
        knows_an_end = any(self.of(row) is Stage.FINISHED for row in self._table.rows)
        if not (knows_an_end or self._table.has("resolution", "resolved")) and (
            rows := self._in_doubt()
        ):
            return (
                "it is not known whether these statuses mean open or finished:"
                f' {_quoted(rows, "status")}. Export the column "Resolution" too, or replace each'
                ' with "To Do", "In Progress" or "Done".'
            )
        return None

    def remarks(self) -> Iterator[str]:
        if not self._table.has(*_COLUMNS):
            yield (
                'The export has no status, so every issue counts as open. Export with "all fields".'
            )
        elif rows := self._in_doubt():
            yield (
                f"Unknown statuses count as open: {_quoted(rows, 'status')}. That concerns "
                f'{counted(len(rows), "issue")}. If one means finished, replace it with "Done" in'
                " the file."
            )
        if rows := [row for row in self._table.rows if self._has_unknown_resolution(row)]:
            yield (
                f"Unknown resolutions count as finished work: {_quoted(rows, 'resolution')}. If one"
                ' means that the work was dropped, replace it with "Won\'t Do" in the file, or'
                " add it to [jira] abandoned."
            )
        if keys := [
            row.cell("issue-key") for row in self._table.rows if _is_resolved_under_way(row)
        ]:
            effect = (
                "count as finished: {}. Clear the resolution of any that has work left."
                if self._weighs_both
                else 'count as open: {}. With [release] started = "all", they count as finished.'
            )
            yield (
                "Issues that have a resolution but are still in progress"
                f" {effect.format(listed(keys))}"
            )

    def _named(self, status: str) -> Stage | None:
        return (
            Stage.FINISHED
            if fold(status) in self._finished
            else _stage_by_name(status, self._abandoned)
        )

    def _in_doubt(self) -> list[CsvRow]:
        return [
            row
            for row in self._table.rows
            if not (
                _category(row)
                or _resolution(row)
                or row.cell("resolved")
                or self._named(row.cell("status"))
            )
        ]

    def _has_unknown_resolution(self, row: CsvRow) -> bool:
        name = _resolution(row)
        return (
            bool(name)
            and not (is_stock("resolution", name) or self._named(name))
            and self.of(row) is Stage.FINISHED
        )


@lru_cache(maxsize=1024)
def _stage_by_name(status: str, abandoned: tuple[str, ...]) -> Stage | None:
    def stage(name: str) -> Stage | None:
        return stage_named(name, abandoned) or stage_named(in_english("status", name), abandoned)

    if named := stage(status):
        return named
    # "Ready for QA" is under way. "QA done" may be the end.
    by_word = set(map(stage, re.findall(r"\w++", status[:100])))
    return Stage.STARTED if by_word - {None, Stage.OPEN} == {Stage.STARTED} else None


def _category(row: CsvRow) -> Stage | None:
    return _CATEGORIES.get(in_english("category", row.cell("status-category")))


def _resolution(row: CsvRow) -> str:
    name = row.cell("resolution")
    return "" if fold(in_english("resolution", name)) in ("unresolved", "-") else name


def _is_resolved_under_way(row: CsvRow) -> bool:
    """Such as one that awaits deployment."""
    is_reopened = in_english("status", row.cell("status")) == "Reopened"
    return bool(_resolution(row)) and _category(row) is Stage.STARTED and not is_reopened


def _quoted(rows: list[CsvRow], column: str) -> str:
    return listed(sorted({f'"{excerpt(row.cell(column))}"' for row in rows}), most=20)
