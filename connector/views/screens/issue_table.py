"""Tables of issues: the proposed ones, and those of a roadmap's release."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure
from connector.markup.document import (
    Caption,
    Column,
    Content,
    Document,
    Faint,
    Harm,
    Key,
    Line,
    TableBlock,
    Words,
    bullets,
    joined,
    paragraphs,
)
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview
from connector.views.screens.layout import Medium, ScreenLayout
from connector.views.wording.groups import by_epic, grouped, refs_of, size_of
from connector.views.wording.names import (
    cost_header,
    issue,
    key_line,
    keys,
    number_cell,
    priority_phrase,
    short_title,
)
from planner import WEALTH, Issue, Unit

_SCORES_SHOWN = 4


def proposed_issues(overview: Overview, layout: ScreenLayout) -> Document:
    """A row under its epic for each issue of highest priority, and the others in a few lines."""
    planned = overview.planned
    blocks: Document = [_table(overview, layout)] if planned else []
    lines: list[Line] = []
    named = planned[layout.in_full : layout.in_full + layout.by_key]
    for priority, rows in grouped(named, lambda row: row.priority).items():
        name = priority_phrase(rows[0]) if priority else ["Others"]
        lines.append([*name, ": ", *keys(refs_of(rows), len(rows)), "."])
    if rest := planned[layout.in_full + layout.by_key :]:
        lines.append([counted(len(rest), "more issue"), layout.the_rest])
    readable = {row.issue.key for row in planned}
    restricted = (ref for ref in overview.proposed if ref.key not in readable)
    lines.append(key_line("Restricted", restricted, layout.in_full))
    if blocks and any(lines):
        blocks += paragraphs(["Also in the plan:"])
    return blocks + bullets(lines)


def _table(overview: Overview, layout: ScreenLayout) -> TableBlock:
    rows, captions = _under_epics(overview, layout.in_full)
    costs = overview.costs.costs if overview.costs else None
    columns = [
        *naming_columns(rows, layout.longest_title),
        cost_column(rows, costs, overview.verdict.unit),
    ]
    notes = [_note(row) for row in rows]
    if layout.medium is Medium.TERMINAL:
        issues = issues_of(rows)
        statuses = [note or _novelty(it) for note, it in zip(notes, issues, strict=True)]
        columns += [wealth_column(issues), _scores_column(issues)]
        columns.append(Column("Status", statuses, Content.TEXT))
    else:
        columns.append(Column("Note", notes, Content.TEXT))
    return TableBlock(filled(columns), captions)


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
            captions[len(rows)] = Caption(["Epic ", *issue(epic)] if epic else ["No epic"], size)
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
        return Column("Cost", [["assumed" if row.assumed else "estimated"] for row in rows])
    if unit is Unit.ISSUES and all(costs[row.issue.key] == 1 for row in rows):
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
        shown.append([Harm(text) if score < 0 else Words(text)])
    if len(scores) > _SCORES_SHOWN:
        shown.append([f"{len(scores) - _SCORES_SHOWN} more"])
    return joined(shown, ", ")


def _note(row: Row) -> Line:
    """Why a proposed issue is in, if there is more to that than its business value."""
    if row.keep_reason:
        return [row.keep_reason.value]
    if not row.needed_by:
        return []
    return ["needed by ", *keys(row.needed_by, 1)]


def _novelty(proposed: Issue) -> Line:
    return ["kept" if proposed.proposed else "new"]
