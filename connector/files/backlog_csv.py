"""A CSV file becomes tickets, which then go through the same mapping as a tracker's."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from connector.backlog import MappedBacklog, map_snapshot
from connector.base.errors import InputError
from connector.base.text import fold
from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES
from connector.files.calendar import FileCalendar
from connector.files.columns import ANNOTATION_COLUMNS, SHEET_NUMBERS, bare_column
from connector.files.csv_table import Fitness, find_header, read_csv_table
from connector.files.finished_work import with_history
from connector.files.gitlab import GitLabExport
from connector.files.jira.export import JiraExport
from connector.files.layout import VERSION_DATE_COLUMNS, Layout
from connector.files.rows import Rows
from connector.files.sheet import Sheet
from connector.files.times import Dates
from connector.files.versions import on_version, with_coming_versions, with_version_dates
from connector.settings import Settings
from connector.settings.overrides import budget_in_force
from connector.tickets.ticket import Snapshot
from planner import BacklogError, State
from planner.model.words import listed

# Where two recognise a file, the first wins. A tracker need not have one.
EXPORTS: list[type[Layout]] = [JiraExport, GitLabExport]


def read_csv(
    path: Path,
    text: str,
    given: Settings,
    flag: Decimal | None,
    *,
    needs_budget: bool,
    history: bool,
) -> MappedBacklog:
    """Reads an export or a sheet. `flag` is the budget on the command line."""
    layout = _read_layout(path, text, given.changed(known_values=STARTER_VALUES + SCHWARTZ_VALUES))
    rows = Rows(layout)
    budget, overridden = budget_in_force(flag, given, None)
    settings = rows.columns.settings.with_budget(budget or Decimal(0))
    mapped, on_versions = _map_release(rows, layout, settings)
    if budget is None and needs_budget:
        amount = mapped.backlog.unit.plural
        raise InputError(
            f"{path}: a CSV file holds no budget. Give the release's {amount}, as in --budget 40."
        )
    notices = list(rows.notices(mapped.backlog.unit))
    if not history:  # a forecast rests on the rows alone, and not on how they would be planned
        notices = [*overridden, *on_versions, *notices, *layout.standing_notices, *mapped.notices]
        notices += _on_finished_work(mapped, layout)
    project = layout.project or mapped.project or path.name
    mapped = replace(mapped, project=project, notices=tuple(notices))
    if history or mapped.ends:
        mapped = with_history(mapped, rows.pairs, layout, _dates(layout), required=history)
    committed = {ticket.key for row, ticket in rows.pairs if layout.is_committed(row)}
    return _with_commitments(mapped, committed)


def has_header(path: Path, settings: Settings, text: str) -> bool:
    """Whether the text has the header of an export or a sheet, in a language that is known."""
    try:
        find_header(path, text, _by_known_names(settings), "")
    except InputError:
        return False
    return True


def _read_layout(path: Path, text: str, settings: Settings) -> Layout:
    """The file's table, in the layout that recognises it."""
    fixes = [layout.if_no_header for layout in _layouts() if layout.if_no_header]
    fix = ", or ".join(fixes) + "."
    try:
        table = read_csv_table(path, text, _by_known_names(settings), if_no_header=fix)
    except InputError:
        with suppress(InputError):  # the header may be in a language that is not known
            table = read_csv_table(path, text, _by_width, if_no_header=fix)
            for export in EXPORTS:
                if export.recognises_rows(table):
                    return export(table, settings)
        raise
    if not table.rows:
        raise InputError(
            f"{path}: has a header but no issues. Add some, or export again with a wider filter."
        )
    for export in EXPORTS:
        if export.recognises(table):
            return export(table, settings)
    return Sheet(table, settings)


def _by_known_names(settings: Settings) -> Fitness:
    """Judges a header by how many of its names are known. One must be that of a key or a title."""
    naming: set[str] = set()
    known = {*SHEET_NUMBERS, *ANNOTATION_COLUMNS, *settings.value_names}
    known.update(map(fold, (*settings.wanted_fields, settings.cost.field or "cost")))
    for layout in _layouts():
        naming.update(layout.key_columns)
        known.update(layout.key_columns, layout.other_columns)

    def fitness(columns: Collection[str]) -> int:
        found = known.intersection([*columns, *map(bare_column, columns)])
        # One name is not enough: under a header in another language, a row's type may be "Story".
        if len(found) < 2 or naming.isdisjoint(columns):
            return 0
        return len(found)

    return fitness


def _layouts() -> list[type[Layout]]:
    return [Sheet, *EXPORTS]


def _by_width(columns: Collection[str]) -> int:
    return len(set(columns) - {""})


def _dates(layout: Layout) -> Dates:
    columns = (*layout.finish_columns, *layout.activity_columns, *VERSION_DATE_COLUMNS)
    return Dates(layout.table, columns)


def _map_release(rows: Rows, layout: Layout, settings: Settings) -> tuple[MappedBacklog, list[str]]:
    """The backlog of the version to plan, and notices about its version, sprints and dates."""
    release = settings.release
    calendar = FileCalendar(rows.pairs, layout)
    tickets = [ticket for _, ticket in calendar.pairs]
    if release.version and layout.table.has(*VERSION_DATE_COLUMNS):
        tickets = with_version_dates(calendar.pairs, _dates(layout))
    is_export = not isinstance(layout, Sheet)
    tickets, on_others = with_coming_versions(tickets, settings, is_export=is_export)
    snapshot = Snapshot(tuple(tickets), epics=rows.absent_epics, today=calendar.today)
    mapped = _map(snapshot, settings, layout)
    if not release.version:
        return mapped, calendar.notices
    return mapped, [*on_version(mapped, settings), *on_others, *calendar.notices]


def _map(snapshot: Snapshot, settings: Settings, layout: Layout) -> MappedBacklog:
    try:
        return map_snapshot(snapshot, settings, layout.labels, None, layout.markup)
    except BacklogError as error:
        problems = [f"{layout.table.path}: {problem}." for problem in error.problems]
        raise InputError(*problems) from None


def _with_commitments(mapped: MappedBacklog, keys: Collection[str]) -> MappedBacklog:
    if not keys:
        return mapped
    issues = []
    for issue in mapped.backlog.issues:
        if issue.key in keys and issue.state is State.OPEN:
            issue = replace(issue, committed=True)
        issues.append(issue)
    return replace(mapped, backlog=replace(mapped.backlog, issues=tuple(issues)))


def _on_finished_work(mapped: MappedBacklog, layout: Layout) -> Iterator[str]:
    done = [issue.key for issue in mapped.backlog.issues if issue.state is State.DONE]
    labelled = [key for key in done if mapped.version not in mapped.tickets[key].versions]
    if labelled and not isinstance(layout, Sheet):
        yield (
            "An export does not show what has been released, so finished issues "
            f"with the plan's labels take their points from this budget: {listed(labelled)}."
        )
    if not mapped.inside:
        yield f"{layout.table.path} has no open issues, epics and sub-tasks aside."
