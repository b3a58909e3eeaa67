"""The plan as a whole: its figures and proof, why there is none, and its values and their price."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from connector.base.text import counted, excerpt, figure, units, work
from connector.markup.document import Alert, Line, Strong, Words, joined, series
from connector.views.facts.issues import Row
from connector.views.facts.limits import Empty, Lack
from connector.views.facts.model import Total
from connector.views.facts.totals import NoPlan, Price, ValueRow, Verdict
from connector.views.wording.names import keys, number_cell, rules, shown_name
from planner import Unit

NO_VALUES = "None is declared or scored, so the plan weighs business value alone."
STALLED = (
    "The search had stalled, so it ended early. "
    "A time limit of several minutes, or a gap of 0, makes it search longer."
)


def proposed_line(verdict: Verdict) -> Line:
    """The first sentence about a plan: its issues, cost and business value."""
    parts = [_size(verdict)]
    if verdict.cost and verdict.finished:
        finished = verdict.finished.amount
        planned = verdict.cost.amount - finished
        parts.append(f" ({figure(finished)} finished, {figure(planned)} planned)")
    if verdict.wealth:
        parts.append(f", business value {figure(verdict.wealth.amount)}")
    return [Strong("Proposed:"), " ", Words(f"{''.join(parts)}.")]


def _size(verdict: Verdict) -> str:
    if not verdict.cost:
        return counted(verdict.issues, "issue" if verdict.issues > 1 else "restricted issue")
    count = counted(verdict.issues, "issue")
    budget = work(verdict.budget, verdict.unit)
    if verdict.unit is Unit.ISSUES and verdict.cost.amount == verdict.issues:
        return f"{count} of a budget of {budget}"
    return f"{count}, {figure(verdict.cost.amount)} of {budget}"


def proof(verdict: Verdict, *, has_equals: bool) -> str:
    """How close to the best the plan is proven to be."""
    if verdict.optimal and has_equals:
        return "None earns more."
    if verdict.optimal:
        return "This is proven to be the best plan."
    if verdict.gap is None or verdict.gap >= 1:
        return "The search ended before it could prove how close to the best this plan is."
    within = rounded_up_percent(verdict.gap)
    sentence = f"This is proven to be within {within} of the best plan."
    if has_equals:
        sentence = f"They are within {within} of the best."
    return f"{sentence} {STALLED}" if verdict.stalled else sentence


def equals_sentence(ties: Sequence[Row]) -> str:
    """Says that other plans are as good, if these left-out issues are in some."""
    if not ties:
        return ""
    many = "many" if len(ties) > 1 else "several"
    if any(row.ranked for row in ties):
        return f"This is one of {many} equally good plans; rank breaks ties."
    return f"This is one of {many} equally good plans."


def rounded_up_percent(gap: float) -> str:
    """A gap in per cent. Rounded down, it would claim a little more than was proven."""
    return f"{figure(math.ceil(round(gap * 10_000, 6)) / 100)}%"


def no_plan_headline(proven: bool) -> str:
    """Says that there is no plan, and whether that is certain."""
    if proven:
        return "No plan exists."
    return "No plan was found in time."


def no_plan_alert(no_plan: NoPlan, longest: int = 4000) -> Alert:
    """Says that there is no plan, and why."""
    return Alert([Strong(no_plan_headline(no_plan.proven)), " ", *no_plan_cause(no_plan, longest)])


def no_plan_cause(no_plan: NoPlan, longest: int = 4000) -> Line:
    """The diagnosis or, where that is withheld, the rules that clash."""
    if no_plan.cause:
        return [Words(excerpt(no_plan.cause.value, longest))]
    budget = ", or raise the budget" if no_plan.budget_helps else ""
    return [
        "No plan meets ",
        *rules(no_plan.rules),
        f". To get past this, ease one such rule{budget}.",
        " The figures would tell of a restricted issue.",
    ]


def why_empty(empty: Empty, verdict: Verdict) -> Line:
    """Says that the plan has no open issue, and why."""
    start = "The plan is empty: "
    room = "the budget"
    if verdict.issues:
        start = "Only finished work is in the plan: "
        room = "what is left of the budget"
    causes = {
        Lack.ISSUES: "the backlog has no open issue.",
        Lack.ESTIMATES: f"no open issue has an estimate in {units(verdict.unit)}.",
        Lack.FREE_ISSUES: (
            "every open issue is excluded, parked or unestimated, "
            "or waits on one that cannot be planned."
        ),
        Lack.WORTH: "no issue that can be planned has a business value above 0.",
        Lack.ROOM: f"no open issue that is worth taking fits in {room}.",
        Lack.OTHER: "the search found no open issue that adds business value and keeps the rules.",
    }
    if empty.rules and empty.rules.value:
        return [start, "the issues that are small enough run into ", *rules(empty.rules.value), "."]
    line: Line = [start, causes[empty.lack]]
    if empty.smallest:
        line.append(f" The smallest takes {work(empty.smallest.value, verdict.unit)}.")
    return line


class ValueCells(NamedTuple):
    """What a table says of one human value."""

    total: Line
    floor: Line
    harm_limit: Line
    scored: Line


def value_cells(row: ValueRow, verdict: Verdict) -> ValueCells:
    """A value's total, its rules, and how many of the planned issues are scored for it."""
    total: Line = _total_cell(row.total) if row.scored else ["not scored"]
    return ValueCells(
        total=["no plan"] if verdict.no_plan else total,
        floor=_total_cell(row.floor) if row.has_floor else ["none"],
        harm_limit=["none"] if row.harm_limit is None else number_cell(row.harm_limit),
        scored=[*number_cell(row.scored), " of ", *number_cell(verdict.issues)],
    )


def _total_cell(total: Total | None) -> Line:
    if total:
        return number_cell(total.amount)
    return ["restricted"]


def idle_line(values: Sequence[ValueRow]) -> Line:
    """Names the values on which nothing is scored, if there are any."""
    names = series([shown_name(row.name)] for row in values if row.idle)
    if not names:
        return []
    return ["No issue is scored yet on ", *names, "."]


def price_sentence(price: Price | None, *, in_brief: bool = False) -> str:
    """What the floors and harm limits cost, if that may be told."""
    if not (price and price.amount and price.without_rules):
        return ""
    amount = price.amount.amount
    free = price.without_rules.amount
    if in_brief:
        return f"Price of the values: {figure(amount)} business value." if amount else ""
    if not amount:
        return (
            "Price of the values: none. "
            "No better plan was found without the floors and harm limits than with them."
        )
    sentence = (
        f"Price of the values: {figure(amount)} business value. "
        f"The best plan found without floors and harm limits earns {figure(free)}"
    )
    if not price.of_this_plan:
        sentence += f"; with them, and regardless of the current proposal, {figure(free - amount)}"
    return f"{sentence}."


def swaps_line(price: Price | None) -> Line:
    """How the plan without floors and harm limits differs, if it earns more."""
    if not (price and price.swaps and price.amount and price.amount.amount):
        return []
    takes, drops = price.swaps.value
    moves: list[Line] = []
    if takes:
        moves.append(["take ", *keys(takes)])
    if drops:
        moves.append(["leave out ", *keys(drops)])
    if not moves:
        return []
    return ["That plan would ", *joined(moves, ", and "), "."]


def unscored_sentence(verdict: Verdict) -> str:
    """Warns of the proposed issues that are not reviewed, if there are any."""
    if not verdict.unscored:
        return ""
    have = "has" if verdict.unscored == 1 else "have"
    return (
        f"{verdict.unscored} of the {counted(verdict.issues, 'proposed issue')} {have} "
        "a human value unscored. Unscored is not harmless: the plan cannot see any harm there."
    )


def reviewed_sentence(verdict: Verdict) -> str:
    """Counts the proposed issues that have a score, even of 0, for every declared value."""
    reviewed = verdict.issues - verdict.unscored
    proposed = counted(verdict.issues, "proposed issue")
    have = "has" if 1 in (reviewed, verdict.issues) else "have"
    return f"{reviewed} of the {proposed} {have} been reviewed for human values."
