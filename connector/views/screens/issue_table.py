"""Tables of issues: the proposed ones, and those of a roadmap's release."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure
from connector.markup.document import (
    Caption,
    Column,
    Content,
    Document,
    Entry,
    Faint,
    Harmful,
    Key,
    Line,
    TableBlock,
    Words,
    joined,
    paragraphs,
)
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview
from connector.views.screens.layout import Medium, ScreenLayout
from connector.views.screens.listing import listing
from connector.views.wording.groups import by_epic, grouped, harms_by_issue, refs_of, size_of
from connector.views.wording.names import (
    cost_header,
    issue,
    key,
    keys,
    number_cell,
    priority_name,
    short_title,
    value_names,
)
from connector.views.wording.placement import reason_phrase
from planner import WEALTH, Issue, Unit
from planner.analysis.placement import Reason
from planner.model.words import listed

_SCORES_SHOWN = 4


def proposed_issues(overview: Overview, layout: ScreenLayout) -> Document:
    """A row under its epic for each issue of highest priority, and the others in a few lines."""
    planned = overview.planned
    blocks: Document = [_table(overview, layout)] if planned else []
    harms = harms_by_issue(overview)
    entries: list[Entry] = []
    named = planned[layout.in_full : layout.in_full + layout.by_key]
    for priority, rows in grouped(named, lambda row: row.priority).items():
        name: Line = [priority_name(rows[0])] if priority else ["others"]
        entries.append((keys(refs_of(rows), len(rows)), name))
    rest = refs_of(planned[layout.in_full :])
    harmful = [ref for ref in rest if ref in harms]
    entries.append((keys(harmful, layout.in_full), [Harmful("harmful")]))
    readable = {row.issue.key for row in planned}
    restricted = (ref for ref in overview.proposed if ref.key not in readable)
    entries.append((keys(restricted, layout.in_full), ["restricted"]))
    blocks += listing(entries, layout, "Also in the plan", "Note")
    if unnamed := len(rest) - len(named):
        blocks += paragraphs([counted(unnamed, "more issue"), layout.the_rest])
    return blocks


def _table(overview: Overview, layout: ScreenLayout) -> TableBlock:
    rows, captions = _under_epics(overview, layout.in_full)
    costs = overview.costs.costs if overview.costs else None
    columns = [
        *naming_columns(rows, layout.longest_title),
        cost_column(rows, costs, overview.verdict.unit),
    ]
    harms = harms_by_issue(overview)
    waived = {harm.issue for harm in overview.shipping.waived}
    notes = [_note(row, harms.get(row.issue), is_waived=row.issue in waived) for row in rows]
    if layout.medium is Medium.TERMINAL:
        issues = issues_of(rows)
        statuses = [note or _novelty(it) for note, it in zip(notes, issues, strict=True)]
        columns += [wealth_column(issues), _scores_column(issues)]
        return TableBlock(filled([*columns, Column("Status", statuses, Content.TEXT)]), captions)
    if overview.earnings and costs and not all(row.by_priority for row in rows):
        earnings = dict(overview.earnings.value)
        cells = [number_cell(earnings[row.issue.key]) for row in rows]
        columns.append(Column("Business value", cells, Content.NUMBERS))
    columns.append(Column("Team", [value_names(row.teams) for row in rows]))
    if layout.medium is Medium.POST:  # where each caption would begin a table of its own
        columns.append(Column("Epic", _epic_cells(rows), Content.TEXT))
        captions = {}
    return TableBlock(filled([*columns, Column("Note", notes, Content.TEXT)]), captions)


def _epic_cells(rows: Sequence[Row]) -> list[Line]:
    """Each row's epic, with its title where it first occurs."""
    cells: list[Line] = []
    for before, epic in pairwise([None, *(row.epic for row in rows)]):
        if not epic:
            cells.append([])
        elif epic == before:
            cells.append(key(epic))
        else:
            cells.append(issue(epic))
    return cells


def _under_epics(overview: Overview, most: int) -> tuple[list[Row], dict[int, Caption]]:
    """The first planned issues in the order of their epics, and where each epic begins."""
    first = {row.issue.key for row in overview.planned[:most]}
    groups = by_epic(overview)
    rows: list[Row] = []
    captions = {}
    for epic, members in groups.items():
        shown = [row for row in members if row.issue.key in first]
        size = size_of(members, overview)
        if len(shown) < len(members):
            size += f"; {len(shown)} shown"
        if shown and any(groups):
            name: Line = ["Epic ", *issue(epic)] if epic else ["No epic"]
            captions[len(rows)] = Caption(name, size)
        rows += shown
    return rows, captions


def filled(columns: Sequence[Column]) -> list[Column]:
    """The columns that have something to say."""
    return [column for column in columns if any(column.cells)]


def issues_of(rows: Sequence[Row]) -> list[Issue]:
    """The issues with all their figures, which only rows that were not filtered have."""
    return [row.figures.value for row in rows if row.figures]


def naming_columns(rows: Sequence[Row], longest_title: int) -> list[Column]:
    """The columns of keys, titles and priorities."""
    return [
        Column("Issue", [[Key(row.issue.key)] for row in rows], Content.KEYS),
        Column("Title", [short_title(row.issue, longest_title) for row in rows], Content.TEXT),
        Column("Priority", [_priority(row) for row in rows]),
    ]


def _priority(row: Row) -> Line:
    name = row.priority.rpartition("::")[2]  # the header says what a scoped label's first part does
    if not name:
        return []
    return [Words(excerpt(redact(name), 20))]


def cost_column(rows: Sequence[Row], costs: Mapping[str, Decimal] | None, unit: Unit) -> Column:
    """The column of costs. Where they are withheld, it says only which are assumed."""
    if costs is None:
        if not any(row.assumed for row in rows):
            return Column("Cost", [])
        kinds = ["assumed" if row.assumed else "estimated" for row in rows]
        return Column("Cost", [[kind] for kind in kinds])
    all_count_one = all(costs[row.issue.key] == 1 for row in rows)
    if unit is Unit.ISSUES and all_count_one:
        return Column("Cost", [])
    cells = [number_cell(costs[row.issue.key], assumed=row.assumed) for row in rows]
    return Column(cost_header(unit), cells, Content.NUMBERS)


def wealth_column(issues: Sequence[Issue]) -> Column:
    """The column of business values."""
    cells = [number_cell(it.values.get(WEALTH, 0)) for it in issues]
    return Column("Business value", cells, Content.NUMBERS)


def _scores_column(issues: Sequence[Issue]) -> Column:
    cells = [_scores(it) for it in issues]
    if any(cells):
        cells = [cell or [Faint("not scored")] for cell in cells]
    return Column("Human values", cells, Content.TEXT)


def _scores(scored: Issue) -> Line:
    """An issue's human values, worst first."""
    scores = sorted((score, name) for name, score in scored.values.items() if name != WEALTH)
    shown: list[Line] = []
    for score, name in scores[:_SCORES_SHOWN]:
        text = f"{name} {figure(score, signed=True)}"
        style = Harmful if score < 0 else Words
        shown.append([style(text)])
    if len(scores) > _SCORES_SHOWN:
        shown.append([f"{len(scores) - _SCORES_SHOWN} more"])
    return joined(shown, ", ")


def _note(row: Row, harmed: Sequence[str] | None, *, is_waived: bool) -> Line:
    """What a proposed issue harms, and why it is in if that is not its business value."""
    notes: list[Line] = []
    if harmed:
        values = listed(map(excerpt, harmed), 3)
        notes.append([Harmful(f"harms {values}")])
    if is_waived:
        notes.append([Harmful("harm waived")])
    if row.reason is not Reason.WORTH:
        notes.append(reason_phrase(row))
    return joined(filter(None, notes), "; ")


def _novelty(proposed: Issue) -> Line:
    return ["kept" if proposed.proposed else "new"]
