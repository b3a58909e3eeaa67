"""Why an issue is in or out: the answer, what holds it there, its numbers and its penalties."""

from typing import NamedTuple

from connector.base.text import figure, units
from connector.markup.document import (
    Content,
    Document,
    Key,
    Line,
    Paragraph,
    Quote,
    Screen,
    Section,
    TableBlock,
    Title,
    Words,
    bullets,
    paragraphs,
    series,
)
from connector.views.facts.model import Ref
from connector.views.facts.reasons import IssueNumber, OtherPlan, Penalty, Reasons
from connector.views.screens.changes import CUT_SHORT, moves_table, shifts_line
from connector.views.screens.layout import Medium
from connector.views.wording.left_out import waits_on
from connector.views.wording.losses import because, links
from connector.views.wording.names import (
    breaking,
    day,
    issue,
    issues,
    key,
    keys,
    number_cell,
    on_calendar,
    points_of,
    quoted,
    rules,
    shown_name,
    value_names,
    version_name,
)
from connector.views.wording.verdict import no_plan_alert
from planner import State, Unit
from planner.model.words import spoken

_MOST_OF_A_KIND = 5
_NUMBER_HEADERS = {
    "Its numbers": Content.NAMES,
    "Given": Content.NUMBERS,
    "After penalty": Content.NUMBERS,
    "From": Content.TEXT,
}


class _Side(NamedTuple):
    """The phrases that depend on whether the issue is in the plan."""

    place: str
    promised: str
    moving: str
    impossible: str
    not_found: str
    grounds: str
    doing: str
    doing_together: str
    linked: str
    for_wealth_alone: str
    other_plan: str
    beyond: str
    penalties: str


_SIDES = {
    True: _Side(
        place="In the plan",
        promised=": it is promised",
        moving="Leaving it out would ",
        impossible="It cannot be left out.",
        not_found="No plan without it was found in time.",
        grounds="What keeps it in",
        doing="Leaving it out",
        doing_together="Leaving them out together",
        linked="It is required by ",
        for_wealth_alone="A plan for business value alone would leave it out",
        other_plan="If you exclude it",
        beyond="below",
        penalties="Its penalties",
    ),
    False: _Side(
        place="Not in the plan",
        promised=", though it is promised or under way",
        moving="Bringing it in would ",
        impossible="It cannot be brought in.",
        not_found="No plan with it was found in time.",
        grounds="What stands in its way",
        doing="Adding it",
        doing_together="Adding them together",
        linked="It requires ",
        for_wealth_alone="A plan for business value alone would take it",
        other_plan="If you pin it",
        beyond="above",
        penalties="Its penalties, were it added",
    ),
}


def explanation(found: Reasons, medium: Medium) -> Screen:
    """One issue's explanation."""
    side = _SIDES[found.planned]
    penalties = [_penalty(found.issue, penalty) for penalty in found.penalties]
    return [
        Section(_opening(found, medium)),
        Section(bullets(_grounds(found)), side.grounds),
        _other_plan(found),
        Section(_numbers(found)),
        Section(bullets(penalties), side.penalties),
        Section(paragraphs([_certainty(found, medium)])),
    ]


def not_for_these_readers(subject: Ref) -> Document:
    """What stands in for the explanation of a restricted issue."""
    return paragraphs(["Not every reader here may see ", *key(subject), ". Ask on that issue."])


def _opening(found: Reasons, medium: Medium) -> Document:
    answer = no_plan_alert(found.no_plan) if found.no_plan else Paragraph(_answer(found))
    if medium is Medium.POST:
        return paragraphs([*issue(found.issue), ". ", *answer.line])
    title: Line = [Key(found.issue.key)]
    if found.issue.title:
        title += [": ", Quote(found.issue.title)]
    return [Title(title), answer]


def _answer(found: Reasons) -> Line:
    if settled := _without_other_plan(found):
        return settled
    fixed = _fixed(found)
    side = _SIDES[found.planned]
    line = [side.place, *fixed, ". "]
    if found.other_plan:
        line.append(side.moving)
        line += _price(found.other_plan, is_fixed=bool(fixed))
    elif found.impossible:
        line.append(side.impossible)
        if found.why_impossible:
            line += [" ", Words(found.why_impossible.value)]
    else:
        line.append(side.not_found)
    return line


def _without_other_plan(found: Reasons) -> Line:
    """The answer for an issue that no plan could move, or nothing for any other."""
    state = found.issue.state
    out = "Not in the plan: it"
    if state is State.DONE:
        spent = f"its {units(found.unit)} are spent"
        if found.unit is Unit.ISSUES:
            spent = "it counts against the budget"
        return [f"In the plan: it is finished, so {spent} and its scores count."]
    if state is State.DELIVERED:
        return [out, " has already shipped. It counts as present for links, and costs nothing."]
    if found.issue.outside:
        return [out, " is outside this backlog, and known only because an issue links to it."]
    if found.issue.unestimated:
        estimate = "a time estimate" if found.unit is Unit.HOURS else "story points"
        return [out, f" has no estimate. Give it {estimate}, or set [cost] default."]
    if not found.waits_on:
        return []
    return [out, *waits_on(found.waits_on)]


def _fixed(found: Reasons) -> Line:
    """What settles the issue's place, other than its worth."""
    if found.parked_for:
        return [": it is parked for ", version_name(found.parked_for)]
    if found.issue.state is not State.OPEN:
        return [f": it is {found.issue.state}"]
    if found.started:
        return [": work on it has begun"]
    if promise := on_calendar(found.sprint, found.due):
        return [": it is " if found.planned else ", though it is ", *promise]
    if found.committed:
        return [_SIDES[found.planned].promised]
    return []


def _price(other: OtherPlan, *, is_fixed: bool) -> Line:
    shift = other.change.wealth
    if not shift:
        return ["change what a restricted issue earns."]
    if shift.by < 0:
        return [f"cost {figure(-shift.by)} business value."]
    if not shift.by and is_fixed:
        return ["cost no business value."]
    if not shift.by:
        return [
            "cost no business value. Ties go to human values, then to fewer changes, then to rank."
        ]
    gain = f"gain {figure(shift.by)} business value"
    if is_fixed:
        return [f"{gain}."]
    if other.change.given_up:
        kind = "promised" if other.drops_promised else "started"
        return [f"{gain}, but give up {kind} work: ", *keys(other.change.given_up), "."]
    if other.floors:
        values = value_names(floor.value for floor in other.floors)
        return [f"{gain}, and move the floor for ", *values, "."]
    return [f"{gain}. The plan was kept steady, or the search ended before it found that."]


def _grounds(found: Reasons) -> list[Line]:
    if found.waits_on:
        return []
    grounds = found.grounds
    lines: list[Line] = []
    side = _SIDES[found.planned]
    doing = side.doing
    if grounds.linked:
        lines.append([side.linked, *issues(grounds.linked), "."])
        doing = side.doing_together
    if broken := series(map(breaking, grounds.obstacles), _MOST_OF_A_KIND):
        lines.append([f"{doing}, with no other change, would ", *broken, "."])
    losses = []
    for loser in grounds.losers:
        ref, value, amount = loser.value
        losses.append([*points_of(amount, spoken(value)), " from ", *key(ref)])
    if losses:
        lines.append([f"{doing} would take ", *series(losses, _MOST_OF_A_KIND), "."])
    if grounds.held_by:
        start = f"{side.for_wealth_alone}, but that plan breaks "
        lines.append([start, *rules(grounds.held_by), "."])
    return lines


def _other_plan(found: Reasons) -> Section:
    other = found.other_plan
    if not other:
        return Section([])
    side = _SIDES[found.planned]
    lines = [shifts_line(other.change)]
    for floor in other.floors:
        if floor.becomes:
            number = figure(floor.becomes.value)
            rule = f"is {floor.share} of what" if floor.share else "has as much debt in it as"
            becomes = f" {rule} can be reached, so it becomes {number}."
            lines.append(["The floor for ", shown_name(floor.value), becomes])
    if other.break_even:
        limit = f"{side.beyond} {figure(other.break_even.value)}"
        lines.append([f"With its business value {limit}, that plan would earn more than this one."])
    heading = side.other_plan
    if found.issue.state is State.EXCLUDED and not found.parked_for:
        heading += " instead of excluding it"  # an exclusion beats a pin
    return Section([moves_table(other.change, first=found.issue.key), *paragraphs(*lines)], heading)


def _numbers(found: Reasons) -> Document:
    if not found.numbers:
        return []
    rows = [_number_cells(number, found.unit) for number in found.numbers]
    blocks: Document = [TableBlock.of_rows(_NUMBER_HEADERS, rows)]
    if found.faded_since:
        untouched = f"Nobody has touched it since {day(found.faded_since)}"
        blocks.append(Paragraph([f"{untouched}, so it is stale. A comment or an edit wakes it."]))
    if unscored := series([shown_name(value)] for value in found.unscored):
        unseen = ": the plan cannot see any benefit or harm there."
        blocks.append(Paragraph(["Not scored for ", *unscored, unseen]))
    return blocks + [Paragraph(["Note: ", Quote(notice)]) for notice in found.notices]


def _number_cells(number: IssueNumber, unit: Unit) -> list[Line]:
    name: Line = [shown_name(spoken(number.value))] if number.value else [units(unit)]
    given: Line = ["none"]
    if number.given is not None:
        given = number_cell(number.given, assumed=number.assumed)
    after_penalty = [] if number.after_penalty is None else number_cell(number.after_penalty)
    return [name, given, after_penalty, quoted(number.source, 400)]


def _penalty(subject: Ref, found: Penalty) -> Line:
    cause, *weaker = found.causes
    line = [*points_of(found.loss, spoken(found.value)), " lost, "]
    line += because(cause, "plan", "has shipped")
    line += [". The chain: ", *key(subject), " ", *links(cause.chain, strengths=True)]
    line.append(". Its weakest link" if len(cause.chain) > 1 else ". That link")
    line.append(" sets the loss")
    offset = min(abs(strength) for _, strength in cause.chain) - cause.strength
    if offset > 0:
        line.append(f", less {figure(offset)} for a chain that works the other way")
    line.append(f": {figure(100 * cause.strength)}% of the score.")
    if weaker:
        others = ([*key(other.issue), f" ({figure(other.strength)})"] for other in weaker)
        line.append(" Only the strongest cause counts. Next in line: ")
        line += [*series(others, _MOST_OF_A_KIND), "."]
    return line


def _certainty(found: Reasons, medium: Medium) -> str:
    if found.no_plan:
        return ""
    if medium is Medium.POST:  # its readers have no flags to pass
        if found.timed_out and found.other_plan:
            return CUT_SHORT
        return ""
    if found.timed_out:
        return (
            "Not proven: the time limit cut the search short, so better plans may exist. "
            "Raise --time-limit."
        )
    if not found.proven:
        return (
            "Not proven: the plans behind these figures may be a little short of the best; "
            "--gap 0 asks for a proof."
        )
    if found.empty:
        return ""
    if found.other_plan:
        return "Both plans are proven to be the best."
    return "The proposal is proven to be the best plan."
