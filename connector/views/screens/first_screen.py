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
from connector.views.wording.key_lines import key_lines
from connector.views.wording.losses import NO_WARNINGS, warning_lines
from connector.views.wording.names import issues, shown_name
from connector.views.wording.next_steps import next_steps
from planner.analysis.placement import Reason

_VALUES_PER_ITEM = 8  # so that lists of eight items leave room for all 58 Schwartz values
_WARNINGS_PER_ITEM = 2


def first_screen(overview: Overview, layout: ScreenLayout) -> Screen:
    """The sections that this medium shows and that have something to say."""
    screen = []
    for part in _PARTS:
        media = part.without_plan if overview.verdict.no_plan else part.media
        if layout.medium in media:
            screen.append(Section(part.blocks(overview, layout), part.heading, part.name))
    return [section for section in screen if section.blocks]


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


def _figures(overview: Overview, layout: ScreenLayout) -> Document:
    budget = steering.budget_line(overview, layout)
    if overview.verdict.no_plan:
        return paragraphs(budget)
    return bullets([budget, *key_lines(overview, layout.most)])


def _no_plan(no_plan: NoPlan, layout: ScreenLayout) -> Document:
    if not layout.steering:
        return [say.no_plan_alert(no_plan)]
    label = Code(layout.steering.labels.proposed)
    stale: Line = ["The ", label, " labels were left as they were, and may be out of date."]
    return [say.no_plan_alert(no_plan, 400 * layout.most), Paragraph(stale)]


def _left_out(overview: Overview, layout: ScreenLayout) -> Document:
    entries = left_out.left_out_entries(overview, layout.most)
    return paragraphs(left_out.count_line(overview)) + listing(entries, "Why it is out", layout)


def _next_steps(overview: Overview, layout: ScreenLayout) -> Document:
    steps = next_steps(overview, by_comment=layout.by_comment)
    if layout.by_comment:
        steps.append(steering.accept_step(overview))
    return bullets(steps)


def _values(overview: Overview, layout: ScreenLayout) -> Document:
    if not overview.values:
        return paragraphs([say.NO_VALUES])
    idle = say.idle_line(overview.values)
    in_use = [row for row in overview.values if not row.idle]
    if not in_use:
        return paragraphs(idle)
    shown = in_use[: layout.most * _VALUES_PER_ITEM]
    blocks: Document = [_value_table(shown, overview.verdict)]
    if more := len(in_use) - len(shown):
        blocks += paragraphs([f"Not shown: {counted(more, 'more value')}."])
    price = overview.price
    return blocks + paragraphs(idle, [say.price_sentence(price)], say.swaps_line(price))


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
    lines = []
    for verb, (refs, count) in {"Entered": overview.entered, "Left": overview.left}.items():
        line = [f"{verb}: ", *issues(refs[: layout.most], layout.most)]
        if count > layout.most:
            line.append(f", and {count - layout.most} more")
        if count:
            lines.append(line)
    return bullets(lines)


def _warnings(overview: Overview, layout: ScreenLayout) -> Document:
    if overview.nothing_scored:
        return []
    lines = warning_lines(overview.losses)
    most = layout.most if layout.steering else layout.most * _WARNINGS_PER_ITEM
    if len(lines) > most:
        more = f"{len(lines) - most} more. "
        lines[most:] = [[more, Code("valueplan plan --json"), " lists them all."]]
    if withheld := overview.loss_count - len(overview.losses):
        unshown = f"{counted(withheld, 'warning')} on issues that not every reader here may see. "
        lines.append([unshown, Code("valueplan plan"), " shows them."])
    return bullets(lines) or paragraphs([NO_WARNINGS])


def _near_misses(overview: Overview, layout: ScreenLayout) -> Document:
    return bullets(left_out.near_miss_lines(overview, layout.most))


def _parked(overview: Overview, layout: ScreenLayout) -> Document:
    return bullets(left_out.parked_lines(overview, layout.most))


def _waiting(overview: Overview, layout: ScreenLayout) -> Document:
    return bullets(left_out.waiting_lines(overview, layout.most))


def _blind_spots(overview: Overview, layout: ScreenLayout) -> Document:
    spots = overview.blind_spots
    unscored = "" if overview.nothing_scored else say.unscored_sentence(overview.verdict)
    sources = unseen.wealth_sources_line(spots)
    if layout.medium is Medium.TERMINAL:  # which has the rest among its warnings
        return bullets([sources, [unscored]])
    hints = () if layout.steering else spots.hints[: layout.most]  # a post asks them as questions
    lines: list[Line] = [
        [unscored],
        *unseen.hint_lines(hints),
        *unseen.missing_figure_lines(spots, layout.most),
        sources,
        *unseen.notice_lines(spots.notices, layout.most),
    ]
    return bullets(lines) or paragraphs([unseen.NO_BLIND_SPOTS])


class _Part(NamedTuple):
    name: str
    heading: str
    blocks: Callable[[Overview, ScreenLayout], Document]
    media: Medium = Medium.ANY
    without_plan: Medium = Medium(0)  # the media that show it when there is no plan


_TEXT = Medium.TERMINAL | Medium.POST  # the report has charts in the place of these
_PAGES = Medium.POST | Medium.REPORT
_PARTS = (
    _Part("verdict", "", _verdict, without_plan=Medium.ANY),
    _Part("figures", "", _figures, without_plan=Medium.ANY),
    _Part("left-out", "Left out", _left_out),
    _Part("next", "What to do next", _next_steps),
    _Part("proposed", "Proposed issues", proposed_issues),
    _Part("ahead", "Releases ahead", releases_ahead, _TEXT),
    _Part("values", "Human values", _values, _TEXT),
    _Part("review", "Review", steering.questions, Medium.POST),
    _Part("last-change", "Last change", _last_change, Medium.POST),
    _Part("warnings", "Value warnings, worst first", _warnings, _TEXT),
    _Part("near-misses", "Near misses", _near_misses, Medium.REPORT),
    _Part("parked", "Parked issues", _parked, without_plan=_PAGES),
    _Part("waiting", "Waiting on blockers", _waiting, without_plan=_PAGES),
    _Part("unseen", "What the plan could not see", _blind_spots, without_plan=_PAGES),
    _Part("steering", "How to steer", steering.how_to_steer, Medium.POST, Medium.POST),
)
