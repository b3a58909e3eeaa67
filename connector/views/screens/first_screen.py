"""A plan's first screen, for the terminal, the summary and the report.

To add a section, write a function like those below and give it a line in `_PARTS`.
"""

from collections.abc import Callable
from typing import NamedTuple

from connector.base.text import counted
from connector.markup.document import (
    Code,
    Column,
    Content,
    Document,
    Entry,
    Line,
    Paragraph,
    Screen,
    Section,
    TableBlock,
    bullets,
    paragraphs,
)
from connector.views.facts.overview import Overview
from connector.views.facts.totals import NoPlan, ValueRow, Verdict
from connector.views.screens import steering
from connector.views.screens.issue_table import proposed_issues
from connector.views.screens.layout import Medium, ScreenLayout
from connector.views.screens.listing import listing
from connector.views.screens.roadmap import releases_ahead
from connector.views.wording import left_out, unseen
from connector.views.wording import verdict as say
from connector.views.wording.key_lines import key_figures
from connector.views.wording.losses import NO_WARNINGS, warning_entries, warning_lines
from connector.views.wording.names import issues, shown_name
from connector.views.wording.next_steps import next_steps
from connector.views.wording.shipping import shipping_lines
from planner.analysis.placement import Reason

_VALUES_PER_ITEM = 8  # so that lists of eight items leave room for all 58 Schwartz values
_WARNINGS_PER_ITEM = 2
_ROWS_UNFOLDED = 20


def first_screen(overview: Overview, layout: ScreenLayout) -> Screen:
    """The sections that this medium shows and that have something to say."""
    screen = []
    for part in _PARTS:
        media = part.without_plan if overview.verdict.no_plan else part.media
        if layout.medium in media:
            blocks = part.blocks(overview, layout)
            screen.append(Section(blocks, part.heading, part.name, _folds(part, blocks)))
    return [section for section in screen if section.blocks]


def _folds(part: "_Part", blocks: Document) -> bool:
    tables = (block for block in blocks if isinstance(block, TableBlock))
    return part.is_detail or any(len(table.columns[0].cells) > _ROWS_UNFOLDED for table in tables)


def _verdict(overview: Overview, layout: ScreenLayout) -> Document:
    verdict = overview.verdict
    if verdict.no_plan:
        return _no_plan(verdict.no_plan, layout)
    first = say.proposed_line(verdict)
    if overview.empty:
        return paragraphs(first, say.why_empty(overview.empty, verdict))
    ties = [row for row in overview.rows if row.reason is Reason.TIE]
    equals = say.equals_sentence(ties)
    proof = say.proof(verdict, has_equals=bool(ties))
    if not layout.steering:
        return paragraphs(first, [f"{equals} {proof}".strip()])
    first += [" Their label is ", Code(layout.steering.labels.proposed), "."]
    return [*paragraphs(first, [equals]), Paragraph([proof], volatile=True)]


def _alerts(overview: Overview, layout: ScreenLayout) -> Document:
    budget = steering.budget_line(overview, layout)
    if overview.verdict.no_plan:
        return paragraphs(budget)
    return bullets([budget, *shipping_lines(overview.shipping)])


def _figures(overview: Overview, layout: ScreenLayout) -> Document:
    return listing(key_figures(overview, layout.most), layout, "At a glance", "In this plan")


def _no_plan(no_plan: NoPlan, layout: ScreenLayout) -> Document:
    if not layout.steering:
        return [say.no_plan_alert(no_plan)]
    label = Code(layout.steering.labels.proposed)
    stale: Line = ["The ", label, " labels were left as they were, and may be out of date."]
    return [say.no_plan_alert(no_plan, 400 * layout.most), Paragraph(stale)]


def _left_out(overview: Overview, layout: ScreenLayout) -> Document:
    entries = left_out.left_out_entries(overview, layout.most)
    return paragraphs(left_out.count_line(overview)) + listing(
        entries, layout, "Issue", "Why it is out"
    )


def _next_steps(overview: Overview, layout: ScreenLayout) -> Document:
    return bullets(next_steps(overview, by_comment=layout.by_comment))


def _values(overview: Overview, layout: ScreenLayout) -> Document:
    if not overview.values:
        return [] if layout.steering else paragraphs([say.NO_VALUES])
    idle = say.idle_line(overview.values)
    in_use = [row for row in overview.values if not row.idle]
    if not in_use:
        return paragraphs(idle)
    shown = in_use[: layout.most * _VALUES_PER_ITEM]
    blocks: Document = [_value_table(shown, overview.verdict)]
    if more := len(in_use) - len(shown):
        blocks += paragraphs([f"Not shown: {counted(more, 'more value')}."])
    price = overview.price
    sentence = say.price_sentence(price, in_brief=bool(layout.steering))
    return blocks + paragraphs(idle, [sentence], say.swaps_line(price))


def _value_table(rows: list[ValueRow], verdict: Verdict) -> TableBlock:
    cells = [say.value_cells(row, verdict) for row in rows]
    columns = [
        Column("Value", [[shown_name(row.name)] for row in rows]),
        Column("Total", [it.total for it in cells], Content.NUMBERS),
        Column("Floor", [it.floor for it in cells], Content.NUMBERS),
    ]
    if any(row.harm_limit is not None for row in rows):
        columns.append(Column("Harm limit", [it.harm_limit for it in cells], Content.NUMBERS))
    columns.append(Column("Issues scored", [it.scored for it in cells], Content.NUMBERS))
    return TableBlock(columns)


def _last_change(overview: Overview, layout: ScreenLayout) -> Document:
    entries: list[Entry] = []
    for verb, (refs, count) in {"Entered": overview.entered, "Left": overview.left}.items():
        named = issues(refs[: layout.most], layout.most)
        if count > layout.most:
            named.append(f", and {count - layout.most} more")
        entries.append(([verb], named))
    return listing(entries, layout, "Change", "Issues")


def _warnings(overview: Overview, layout: ScreenLayout) -> Document:
    if overview.nothing_scored:
        return []
    most = layout.most * _WARNINGS_PER_ITEM
    if not layout.steering:
        lines = warning_lines(overview.losses)
        if len(lines) > most:
            lines[most:] = [[f"{len(lines) - most} more. ", Code("--report"), " has them all."]]
        return bullets(lines) or paragraphs([NO_WARNINGS])
    entries = warning_entries(overview.losses)
    if len(entries) > most:
        entries[most:] = [([f"{len(entries) - most} more"], ["see the comments on the issues"])]
    if withheld := overview.loss_count - len(overview.losses):
        entries.append((["Restricted issues"], [counted(withheld, "warning")]))
    return listing(entries, layout, "Issue", "Warning")


def _near_misses(overview: Overview, layout: ScreenLayout) -> Document:
    return bullets(left_out.near_miss_lines(overview, layout.most))


def _parked(overview: Overview, layout: ScreenLayout) -> Document:
    return listing(left_out.parked_entries(overview, layout.most), layout, "Version", "Issues")


def _waiting(overview: Overview, layout: ScreenLayout) -> Document:
    is_told = any(row.reason is Reason.BLOCKED for row in overview.rows)
    if is_told and len(overview.waiting) == 1 and not overview.verdict.no_plan:
        return []  # the issues that are left out have it
    return listing(left_out.waiting_entries(overview, layout.most), layout, "Issue", "Blockers")


def _blind_spots(overview: Overview, layout: ScreenLayout) -> Document:
    spots = overview.blind_spots
    unscored = "" if overview.nothing_scored else say.unscored_sentence(overview.verdict)
    sources = unseen.wealth_sources(spots)
    if layout.medium is Medium.TERMINAL:  # which has the rest among its warnings
        return listing([sources], layout) + bullets([[unscored]])
    entries = [
        *unseen.missing_figures(spots, layout.most),
        sources,
        *unseen.notice_entries(spots.notices, layout.most),
    ]
    blocks = listing(entries, layout, "What", "Detail")
    if layout.steering:  # a post has the unscored issues among its questions
        return blocks
    hints = unseen.hint_lines(spots.hints[: layout.most])
    return bullets([[unscored], *hints]) + blocks or paragraphs([unseen.NO_BLIND_SPOTS])


class _Part(NamedTuple):
    name: str
    heading: str
    blocks: Callable[[Overview, ScreenLayout], Document]
    media: Medium = Medium.ANY
    without_plan: Medium = Medium(0)  # the media that show it when there is no plan
    is_detail: bool = False


_TEXT = Medium.TERMINAL | Medium.POST  # the report has charts in the place of these
_PAGES = Medium.POST | Medium.REPORT
_PARTS = (
    _Part("verdict", "", _verdict, without_plan=Medium.ANY),
    _Part("alerts", "", _alerts, without_plan=Medium.ANY),
    _Part("figures", "", _figures),
    _Part("left-out", "Left out", _left_out),
    _Part("next", "What to do next", _next_steps),
    _Part("proposed", "Proposed issues", proposed_issues),
    _Part("ahead", "Releases ahead", releases_ahead, _TEXT, is_detail=True),
    _Part("values", "Human values", _values, _TEXT),
    _Part("review", "Review", steering.questions, Medium.POST),
    _Part("last-change", "Last change", _last_change, Medium.POST, is_detail=True),
    _Part("warnings", "Value warnings, worst first", _warnings, _TEXT, is_detail=True),
    _Part("near-misses", "Near misses", _near_misses, Medium.REPORT),
    _Part("parked", "Parked issues", _parked, without_plan=_PAGES, is_detail=True),
    _Part("waiting", "Waiting on blockers", _waiting, without_plan=_PAGES, is_detail=True),
    _Part(
        "unseen", "What the plan could not see", _blind_spots, without_plan=_PAGES, is_detail=True
    ),
    _Part("steering", "How to steer", steering.how_to_steer, Medium.POST, Medium.POST),
)
