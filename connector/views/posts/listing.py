"""The proposed issues, as the summary lists them."""

from collections.abc import Sequence

from connector.base.text import counted
from connector.markup.document import (
    Bullets,
    Document,
    Heading,
    Key,
    Line,
    Paragraph,
    Quote,
    Span,
    TableBlock,
    Words,
)
from connector.markup.rendering import PLAIN
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview
from connector.views.wording.issues import by_epic, grouped, note, priority_name, priority_phrase
from connector.views.wording.names import cost_cell, cost_header, issue, keys, short_title
from planner import Unit


def listing(overview: Overview, in_full: int, by_key: int) -> Document:
    """The `in_full` issues of highest priority get a row under their epic, and the next `by_key`
    are named.
    """
    if not overview.proposed:
        return []
    planned = [row for row in overview.rows if row.planned]
    groups = by_epic(overview)
    shown = {row.issue for row in planned[:in_full]}
    blocks = list[Document]()
    for group in groups:
        if rows := [row for row in group.rows if row.issue in shown]:
            name: Line = ["Epic ", *issue(group.epic)] if group.epic else ["No epic"]
            caption = [Paragraph([*name, f": {group.size}"])] * any(it.epic for it in groups)
            blocks.append([*caption, _table(rows, planned, overview)])
    lines: list[Line] = [
        [
            *(priority_phrase(rows[0]) if name else ["Others"]),
            ": ",
            *keys((row.issue for row in rows), by_key),
            ".",
        ]
        for name, rows in grouped(
            planned[in_full : in_full + by_key], lambda row: row.priority
        ).items()
    ]
    if rest := planned[in_full + by_key :]:
        lines.append([f"{counted(len(rest), 'more issue')}, which the label finds."])
    readable = {row.issue.key for row in planned}
    if restricted := [ref for ref in overview.proposed if ref.key not in readable]:
        lines.append(["Restricted: ", *keys(restricted, in_full), "."])
    others: Document = (
        [*[Paragraph(["Also in the plan:"])] * bool(planned), Bullets(lines)] if lines else []
    )
    return [Heading("Proposed issues"), *(block for group in blocks for block in group), *others]


def _table(rows: Sequence[Row], planned: Sequence[Row], overview: Overview) -> TableBlock:
    """A column that would be empty for all the `planned` issues is left out."""
    unit = overview.verdict.unit
    columns: dict[str, list[Span]] = {
        "Issue": [Key(row.issue.key) for row in rows],
        "Title": [
            Quote(title) if (title := short_title(row.issue.title, 70)) else "" for row in rows
        ],
    }
    if any(row.priority for row in planned):
        columns["Priority"] = [priority_name(row) for row in rows]
    if overview.costs and unit is not Unit.ISSUES:
        costs = overview.costs.costs
        columns[cost_header(unit)] = [
            cost_cell(costs[row.issue.key], assumed=row.assumed) for row in rows
        ]
    elif any(row.assumed for row in planned):
        columns["Cost"] = ["assumed" if row.assumed else "estimated" for row in rows]
    if any(row.keep_reason or row.needed_by for row in planned):
        columns["Note"] = [Words(text) if (text := PLAIN.line(note(row))) else "" for row in rows]
    return TableBlock(tuple(columns), list(zip(*columns.values(), strict=True)))
