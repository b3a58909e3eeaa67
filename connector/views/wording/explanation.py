"""Why an issue is in or out, what holds it there, its numbers and its penalties."""

from typing import NamedTuple

from connector.base.redaction import redact
from connector.base.text import excerpt, figure, units
from connector.markup.document import Line, Quote, Span, TableBlock, Words, series
from connector.views.facts.explanation import Alternative, Penalty, Reasons
from connector.views.facts.model import Ref
from connector.views.wording.comparison import moves_table, shifts_line
from connector.views.wording.losses import because, links
from connector.views.wording.names import (
    breaking,
    cost_cell,
    issues,
    key,
    keys,
    points_of,
    rules,
    shown_name,
    value_names,
    version_name,
)
from connector.views.wording.plan import waits_on
from planner import State, Unit
from planner.model.words import spoken

_MOST_OF_A_KIND = 5


class Section(NamedTuple):
    heading: str = ""
    bullets: list[Line] | None = None
    table: TableBlock | None = None
    lines: list[Line] | None = None


def sections(found: Reasons) -> list[Section]:
    """All that follows the answer."""
    penalties = [_penalty(found.issue, each) for each in found.penalties]
    parts = [
        Section("What keeps it in" if found.planned else "What stands in its way", grounds(found)),
        _alternative(found, found.alternative) if found.alternative else Section(),
        _numbers(found) if found.numbers else Section(),
        Section("Its penalties" if found.planned else "Its penalties, were it added", penalties),
        Section(lines=[[sentence]] if (sentence := _certainty(found)) else None),
    ]
    return [part for part in parts if part.bullets or part.table or part.lines]


def answer(found: Reasons) -> Line:
    state = found.issue.state
    if state is State.DONE:
        spent = (
            "it counts against the budget"
            if found.unit is Unit.ISSUES
            else f"its {units(found.unit)} are spent"
        )
        return [f"In the plan: it is finished, so {spent} and its scores count."]
    if state is State.DELIVERED:
        return [
            "Not in the plan: it has already shipped. It counts as present for links, and costs"
            " nothing."
        ]
    if found.issue.outside:
        return [
            "Not in the plan: it is outside this backlog, and known only because an issue links"
            " to it."
        ]
    if found.issue.unestimated:
        estimate = "a time estimate" if found.unit is Unit.HOURS else "story points"
        return [f"Not in the plan: it has no estimate. Give it {estimate}, or set [cost] default."]
    if found.waits_on:
        return ["Not in the plan: it", *waits_on(found.waits_on)]
    fixed = _fixed(found)
    line: Line = [f"{'In' if found.planned else 'Not in'} the plan", *fixed, ". "]
    if found.alternative:
        moving = "Leaving it out" if found.planned else "Bringing it in"
        return [*line, f"{moving} would ", *_price(found.alternative, is_fixed=bool(fixed))]
    if found.impossible:
        why = found.why_impossible.value if found.why_impossible else ""
        return [
            *line,
            f"It cannot be {'left out' if found.planned else 'brought in'}. ",
            Words(why),
        ]
    return [*line, f"No plan {'without' if found.planned else 'with'} it was found in time."]


def _fixed(found: Reasons) -> Line:
    if found.parked_for:
        return [": it is parked for ", version_name(found.parked_for)]
    if found.issue.state is not State.OPEN:
        return [f": it is {found.issue.state}"]
    if found.started:
        return [": work on it has begun"]
    if found.committed:
        return [": it is promised" if found.planned else ", though it is promised or under way"]
    return []


def _price(other: Alternative, *, is_fixed: bool) -> Line:
    shift = other.comparison.wealth
    held: Line = [
        f"give up {'promised' if other.drops_promised else 'started'} work: ",
        *keys(other.drops_held),
        ".",
    ]
    if not shift:
        return ["change what a restricted issue earns."]
    if shift.by < 0:
        return [f"cost {figure(-shift.by)} business value."]
    if not shift.by:
        ties = " Ties go to fewer changes, then to rank, then to human values."
        return ["cost no business value.", "" if is_fixed else ties]
    gain = f"gain {figure(shift.by)} business value"
    if is_fixed:
        return [f"{gain}."]
    if other.drops_held:
        return [f"{gain}, but ", *held]
    if other.moves_floors:
        return [f"{gain}, and move the floor for ", *value_names(other.moves_floors), "."]
    return [f"{gain}. The plan was kept steady, or the search ended before it found that."]


def grounds(found: Reasons) -> list[Line]:
    if found.waits_on:
        return []
    lines: list[Line] = []
    doing = "Leaving it out" if found.planned else "Adding it"
    if found.linked:
        lines.append(
            ["It is required by " if found.planned else "It requires ", *issues(found.linked), "."]
        )
        doing = "Leaving them out together" if found.planned else "Adding them together"
    if broken := series(map(breaking, found.obstacles), _MOST_OF_A_KIND):
        lines.append([f"{doing}, with no other change, would ", *broken, "."])
    losers = (loser.value for loser in found.losers)
    if losses := [
        [*points_of(amount, spoken(value)), " from ", *key(ref)] for ref, value, amount in losers
    ]:
        lines.append([f"{doing} would take ", *series(losses, _MOST_OF_A_KIND), "."])
    if held := rules(found.held_by):
        verb = "leave it out" if found.planned else "take it"
        lines.append(
            [f"A plan for business value alone would {verb}, but that plan breaks ", *held, "."]
        )
    return lines


def _alternative(found: Reasons, other: Alternative) -> Section:
    # An exclusion beats a pin, so the one must replace the other.
    instead = " instead of excluding it" * (
        found.issue.state is State.EXCLUDED and not found.parked_for
    )
    lines = [shifts_line(other.comparison, found.unit)]
    for value, share, floor in (it.value for it in other.floors):
        becomes = f" is {share} of what can be reached, so it becomes {figure(floor)}."
        lines.append(["The floor for ", shown_name(value), becomes])
    if other.break_even:
        limit = f"{'below' if found.planned else 'above'} {figure(other.break_even.value)}"
        lines.append([f"With its business value {limit}, that plan would earn more than this one."])
    table = moves_table(other.comparison, found.unit, first=found.issue.key)
    return Section(
        "If you exclude it" if found.planned else f"If you pin it{instead}",
        table=table,
        lines=lines,
    )


def _numbers(found: Reasons) -> Section:
    rows: list[tuple[Span, ...]] = []
    for it in found.numbers:
        given = (
            "none"
            if it.given is None
            else cost_cell(it.given, assumed=found.assumed and not it.value)
        )
        after = "" if it.after_penalty is None else Words(figure(it.after_penalty))
        name = shown_name(spoken(it.value)) if it.value else units(found.unit)
        rows.append(
            (name, Words(given), after, Quote(excerpt(redact(it.source), 400)) if it.source else "")
        )
    lines: list[Line] = [["Note: ", Quote(note)] for note in found.notes]
    if unscored := series([shown_name(value)] for value in found.unscored):
        lines.insert(
            0, ["Not scored for ", *unscored, ": the plan cannot see any benefit or harm there."]
        )
    return Section(
        table=TableBlock(("Its numbers", "Given", "After penalty", "From"), rows), lines=lines
    )


def _certainty(found: Reasons) -> str:
    if found.no_plan:
        return ""
    if found.timed_out:
        return (
            "Not proven: the time limit cut the search short, so better plans may exist. Raise"
            " --time-limit."
        )
    if not found.proven:
        return (
            "Not proven: the plans behind these figures may be a little short of the best; --gap 0"
            " asks for a proof."
        )
    if found.empty:
        return ""
    return (
        "Both plans are proven to be the best."
        if found.alternative
        else "The proposal is proven to be the best plan."
    )


def _penalty(subject: Ref, found: Penalty) -> Line:
    cause, *weaker = found.causes
    line = [
        *points_of(found.loss, spoken(found.value)),
        " lost, ",
        *because(cause, "plan", "has shipped"),
    ]
    line += [". The chain: ", *key(subject), " ", *links(cause.chain, strengths=True)]
    offset = min(abs(strength) for _, strength in cause.chain) - cause.strength
    less = f", less {figure(offset)} for a chain that works the other way" if offset > 0 else ""
    link = "Its weakest link" if len(cause.chain) > 1 else "That link"
    line += [f". {link} sets the loss{less}: {figure(100 * cause.strength)}% of the score."]
    if others := [[*key(other.issue), f" ({figure(other.strength)})"] for other in weaker]:
        line += [
            " Only the strongest cause counts. Next in line: ",
            *series(others, _MOST_OF_A_KIND),
            ".",
        ]
    return line
