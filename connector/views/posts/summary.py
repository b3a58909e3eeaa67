"""The summary issue: what a lead needs in order to review the proposal, in reading order."""

from decimal import Decimal
from typing import NamedTuple

from connector.base.text import counted, figure
from connector.markup.document import (
    Bullets,
    Code,
    Document,
    Heading,
    Line,
    Paragraph,
    Strong,
    TableBlock,
    Words,
)
from connector.tickets.labels import PlanLabels
from connector.views.facts.overview import Overview, Summary
from connector.views.facts.roadmap import Ahead
from connector.views.posts.listing import listing
from connector.views.posts.steering import accept_step, override_note
from connector.views.wording import issues as say_of_issues
from connector.views.wording import overview as say_first
from connector.views.wording import plan as say
from connector.views.wording.losses import warning_lines
from connector.views.wording.names import issues, shown_name
from connector.views.wording.roadmap import PREMISE, ahead_lines

_VALUES_PER_ITEM = 6  # so that lists of ten items leave room for all 58 Schwartz values


class Size(NamedTuple):
    most: int  # items in a list
    in_full: int  # proposed issues with a row of their own
    by_key: int  # further ones, named by key


# Titles give way before keys do, so that every proposed issue is named for as long as that fits.
SIZES = (
    *(Size(10, in_full, 2000) for in_full in (150, 100, 60, 30)),
    *(Size(5, 15, by_key) for by_key in (2000, 600, 400, 250, 100)),
    Size(3, 10, 30),
    Size(1, 3, 0),
)


def retired_summary() -> Document:
    return [Paragraph(["valueplan no longer keeps this summary."])]


def ended_summary() -> Document:
    return [
        Paragraph(
            ["The release has ended. valueplan proposes the next one here when it next runs."]
        )
    ]


def summary(
    facts: Summary,
    ahead: Ahead,
    review: Document,
    labels: PlanLabels,
    size: Size,
    *,
    commands: bool,
    budget: Decimal | None,
) -> Document:
    """`budget` is one that a lead has set in a comment."""
    notes = [] if budget is None else [override_note(budget, facts.overview)]
    steps = [
        *say_first.next_steps(facts.overview, by_comment=commands),
        *accept_step(facts.overview) * commands,
    ]
    overview = facts.overview
    label = Code(labels.proposed)
    most = size.most
    left_out = say_of_issues.left_out_lines(overview, most)
    if no_plan := overview.verdict.no_plan:
        plan: Document = [
            Paragraph(
                [
                    Strong(say.no_plan_headline(no_plan.proven)),
                    " ",
                    *say.no_plan_cause(no_plan, 400 * most),
                ]
            ),
            Paragraph(["The ", label, " labels were left as they were, and may be out of date."]),
            *map(Paragraph, notes),
        ]
    else:
        plan = [
            *_verdict(overview, label, most, notes),
            *_section("Left out", left_out),
            *_section("What to do next", steps),
            *listing(overview, size.in_full, size.by_key),
            *ahead_section(ahead, size.by_key),
            Heading("Human values"),
            *_values(facts, most),
            *review,
            *_section("Last change", _moves(facts, most)),
        ]
        if not overview.nothing_scored:
            heading = "Value warnings" + ", worst first" * bool(facts.loss_count)
            plan += _section(heading, _warnings(facts, most), say.NO_WARNINGS)
    unscored = "" if overview.nothing_scored else say.unscored_sentence(overview.verdict)
    unseen = facts.blind_spots._replace(hints=())  # `review` has those
    # Where priorities say what is missed most, business value would only list the same issues
    # again.
    by_priority = any(say_of_issues.top_left_out(overview))
    return [
        *plan,
        *_section(
            "Near misses", [] if by_priority else say.near_miss_lines(facts.near_misses, most)
        ),
        *_section("Parked issues", say_of_issues.parked_lines(overview, most)),
        *_section("Waiting on blockers", say.waiting_lines(facts.waiting, most)),
        *_section(
            "What the plan could not see",
            say.blind_spot_lines(unseen, unscored, most),
            say.NO_BLIND_SPOTS,
        ),
    ]


def _verdict(overview: Overview, label: Code, most: int, notes: list[Line]) -> Document:
    verdict = overview.verdict
    first: Line = [Strong("Proposed:"), " ", Words(say.figures(verdict))]
    if overview.empty:
        blocks: Document = [Paragraph([*first, " ", *say_first.why_empty(overview.empty, verdict)])]
    else:
        blocks = [
            Paragraph([*first, " The issues carry the label ", label, "."]),
            Paragraph([say.proof(verdict, "At the last update, this was")], volatile=True),
        ]
    return (
        [*blocks, Bullets(lines)]
        if (lines := [*notes, *say_first.overview_lines(overview, most)])
        else blocks
    )


def _section(heading: str, items: list[Line], otherwise: str = "") -> Document:
    return (
        [Heading(heading), Bullets(items) if items else Paragraph([otherwise])]
        if items or otherwise
        else []
    )


def _values(facts: Summary, most: int) -> Document:
    if not facts.values:
        return [Paragraph([say.NO_VALUES])]
    rows = []
    in_use = [row for row in facts.values if not row.idle]
    idle = say.idle_line(facts.values)
    if not in_use:
        return [Paragraph(idle)]
    for row in in_use[: most * _VALUES_PER_ITEM]:
        total, floor, _, scored = say.value_cells(row, facts.overview.verdict, _number)
        rows.append((shown_name(row.name), total, floor, scored))
    blocks: Document = [TableBlock(("Value", "Total", "Floor", "Issues scored"), rows)]
    if more := len(in_use) - len(rows):
        blocks.append(Paragraph([f"Not shown: {counted(more, 'more value')}."]))
    if idle:
        blocks.append(Paragraph(idle))
    if sentence := say.price_sentence(facts.price):
        blocks.append(Paragraph([sentence]))
    return blocks


def _number(number: Decimal) -> str:
    """With a true minus sign: in wiki markup, two hyphens in one line strike out the text between
    them.
    """
    return figure(number).replace("-", "−")


def _moves(facts: Summary, most: int) -> list[Line]:
    return [
        [
            f"{word}: ",
            *issues(refs[:most], most),
            f", and {count - most} more" if count > most else "",
        ]
        for word, (refs, count) in (("Entered", facts.entered), ("Left", facts.left))
        if count
    ]


def _warnings(facts: Summary, most: int) -> list[Line]:
    items = warning_lines(facts.losses)
    if len(items) > most:
        items[most:] = [
            [f"{len(items) - most} more. ", Code("valueplan plan --json"), " lists them all."]
        ]
    if withheld := facts.loss_count - len(facts.losses):
        unshown = f"{counted(withheld, 'warning')} on issues that not every reader here may see. "
        items.append([unshown, Code("valueplan plan"), " shows them."])
    return items


def ahead_section(ahead: Ahead, by_key: int) -> Document:
    """`by_key` is the most issues to name by key alone, in all the releases together."""
    if not (lines := ahead_lines(ahead, by_key // max(1, len(ahead.releases)))):
        return []
    in_full = Code(f"valueplan roadmap --keep-proposal --releases {1 + len(ahead.releases)}")
    premise = [
        Paragraph([f"{PREMISE} These issues get no label. ", in_full, " tells more."])
    ] * bool(ahead.releases)
    return [Heading("Releases ahead"), *premise, Bullets(lines)]
