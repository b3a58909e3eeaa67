"""A CSV file becomes tickets, which then go through the same mapping as a tracker's."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from connector.backlog import MappedBacklog, map_snapshot
from connector.backlog.files.finished_work import with_history
from connector.backlog.files.precedence import budget_in_force
from connector.backlog.files.rows import Rows
from connector.backlog.files.sheet import Sheet
from connector.backlog.files.versions import on_version, with_coming_versions
from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES
from connector.settings import Settings
from connector.tables.columns import ANNOTATION_COLUMNS, SHEET_NUMBERS, bare_column
from connector.tables.csv_table import CsvRow, read_csv_table
from connector.tables.dates import Dates
from connector.tables.layout import VERSION_DATE_COLUMNS, Layout
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.registry import TRACKERS
from planner import BacklogError, State
from planner.model.words import listed

_KNOWN_VALUES = (*STARTER_VALUES, *SCHWARTZ_VALUES)


def read_csv(
    path: Path,
    text: str,
    given: Settings,
    flag: Decimal | None,
    *,
    needs_budget: bool,
    history: bool,
) -> MappedBacklog:
    settings = given.changed(known_values=_KNOWN_VALUES)
    layout = _read_layout(path, text, settings)
    # With a tracker in the settings, the export is read as that site would be.
    rows = Rows(layout, settings, guess=given.tracker is None)
    budget, overridden = budget_in_force(flag, settings, None)
    settings = rows.columns.settings.with_budget(budget or Decimal(0))
    is_export = not isinstance(layout, Sheet)
    tickets = [ticket for _, ticket in rows.pairs]
    if layout.table.has(*VERSION_DATE_COLUMNS) and settings.release.version:
        tickets = _with_version_dates(rows.pairs, _dates(layout))
    tickets, on_versions = with_coming_versions(tickets, settings, is_export=is_export)
    snapshot = Snapshot(tuple(tickets), epics=rows.absent_epics)
    mapped = _map(snapshot, settings, layout)
    if budget is None and needs_budget:
        amount = mapped.backlog.unit.plural
        raise InputError(
            f"{path}: a CSV file holds no budget. Give the release's {amount}, as in --budget 40."
        )
    remarks = [*overridden]
    remarks += on_version(mapped, settings)
    if settings.release.version:
        remarks += on_versions
    if is_export and budget and "version" not in settings.release.model_fields_set:
        mapped = _without_overspent_version(mapped, snapshot, settings, layout)
    on_rows = list(rows.remarks(mapped.backlog.unit))
    remarks += [*on_rows, *layout.gaps, *mapped.remarks, *_on_finished_work(mapped, layout)]
    if history:  # a forecast rests on the rows alone, and not on how they would be planned
        remarks = on_rows
    mapped = replace(
        mapped, project=layout.project or mapped.project or path.name, remarks=tuple(remarks)
    )
    if history or mapped.ends:
        mapped = with_history(
            mapped, rows.pairs, layout, _dates(layout), mapped.settings, required=history
        )
    return _with_commitments(
        mapped, {ticket.key for row, ticket in rows.pairs if layout.is_committed(row)}
    )


def _read_layout(path: Path, text: str, settings: Settings) -> Layout:
    exports = [kind.export for kind in TRACKERS.values()]
    layouts: list[type[Layout]] = [Sheet, *exports]
    naming = {column for layout in layouts for column in layout.key_columns}
    known = naming.union(
        SHEET_NUMBERS, ANNOTATION_COLUMNS, *(layout.other_columns for layout in layouts)
    )
    known.update(
        map(fold, (*settings.value_names, *settings.wanted_fields, settings.cost.field or "cost"))
    )

    def fitness(columns: Collection[str]) -> int:
        found = known.intersection(map(bare_column, columns)) | known.intersection(columns)
        # One name is not enough: under a header in another language, a row's issue type may be
        # "Story".
        return len(found) if len(found) > 1 and not naming.isdisjoint(columns) else 0

    fixes = ", or ".join(layout.if_no_header for layout in layouts if layout.if_no_header) + "."
    try:
        table = read_csv_table(path, text, fitness, if_no_header=fixes)
    except InputError:
        with suppress(InputError):  # the header may be in a language that is not known
            table = read_csv_table(
                path, text, lambda columns: len(set(columns) - {""}), if_no_header=fixes
            )
            if found := next((export for export in exports if export.recognises_rows(table)), None):
                return found(table, settings)
        raise
    if not table.rows:
        raise InputError(
            f"{path}: has a header but no issues. Add some, or export again with a wider filter."
        )
    return next((export for export in exports if export.recognises(table)), Sheet)(table, settings)


def _dates(layout: Layout) -> Dates:
    """Any export's names of months serve all files, since a spreadsheet saves dates in its own
    language.
    """
    months = {
        name: number for kind in TRACKERS.values() for name, number in kind.export.months.items()
    }
    return Dates(
        layout.table,
        (*layout.finish_columns, *layout.activity_columns, *VERSION_DATE_COLUMNS),
        months,
    )


def _with_version_dates(pairs: Sequence[tuple[CsvRow, Ticket]], dates: Dates) -> list[Ticket]:
    due = {
        ticket.versions[0].name: dates.read(row, column)
        for row, ticket in pairs
        for column in filter(row.cell, VERSION_DATE_COLUMNS)
        if len(ticket.versions) == 1
    }
    return [
        replace(t, versions=tuple(replace(v, due=due.get(v.name)) for v in t.versions))
        for _, t in pairs
    ]


def _map(snapshot: Snapshot, settings: Settings, layout: Layout) -> MappedBacklog:
    try:
        return map_snapshot(snapshot, settings, layout.labels, None, layout.markup)
    except BacklogError as error:
        raise InputError(
            *(f"{layout.table.path}: {problem}." for problem in error.problems)
        ) from None


def _without_overspent_version(
    mapped: MappedBacklog, snapshot: Snapshot, settings: Settings, layout: Layout
) -> MappedBacklog:
    """The version was our choice.

    If its finished work alone uses the budget up, the budget was meant for the rest.
    """
    done = [issue for issue in mapped.backlog.issues if issue.state is State.DONE]
    spent = sum(
        (issue.cost for issue in done if mapped.version in mapped.tickets[issue.key].versions),
        Decimal(0),
    )
    if not mapped.version or spent < mapped.backlog.budget:
        return mapped
    tickets = tuple(
        ticket if ticket.is_open else replace(ticket, versions=()) for ticket in snapshot.tickets
    )
    remark = (
        f'The finished work in "{excerpt(mapped.version.name)}",'
        f" {mapped.backlog.unit.amount(spent)}, would use up the budget, so the budget is taken to"
        " be for what remains. To count that work, use --release."
    )
    return _map(replace(snapshot, tickets=tickets, warnings=(remark,)), settings, layout)


def _with_commitments(mapped: MappedBacklog, keys: Collection[str]) -> MappedBacklog:
    issues = [
        replace(i, committed=True) if i.key in keys and i.state is State.OPEN else i
        for i in mapped.backlog.issues
    ]
    return (
        replace(mapped, backlog=replace(mapped.backlog, issues=tuple(issues))) if keys else mapped
    )


def _on_finished_work(mapped: MappedBacklog, layout: Layout) -> Iterator[str]:
    done = [issue.key for issue in mapped.backlog.issues if issue.state is State.DONE]
    labelled = [key for key in done if mapped.version not in mapped.tickets[key].versions]
    if labelled and not isinstance(layout, Sheet):
        yield (
            "An export does not show what has been released, so finished issues with the plan's"
            f" labels take their points from this budget: {listed(labelled)}."
        )
    if not mapped.inside:
        yield f"{layout.table.path} has no open issues, epics and sub-tasks aside."
