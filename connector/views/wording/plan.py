"""The plan as a whole: its verdict and price, what it leaves out, and what it could not see."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

from connector.base.notices import Topic
from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, work
from connector.markup.document import Code, Line, Quote, Words, series
from connector.views.facts.model import (
    BlindSpots,
    Hint,
    NearMiss,
    NoPlan,
    Note,
    Price,
    Ref,
    ValueRow,
    Verdict,
    Waiting,
)
from connector.views.wording.names import breaking, issue, key, keys, rules, shown_name, value_names
from planner import Unit
from planner.model.words import listed

NO_VALUES = "None is declared, so the plan weighs business value alone."
NO_WARNINGS = "None among the issues that have scores."
NO_BLIND_SPOTS = "Every issue has a cost, and every annotation could be read."
_NEAR_MISSES_SHOWN = 5
_NOTE_HEADINGS = {
    Topic.UNREADABLE: "Could not be read",
    Topic.STRANGER: "Annotations passed over, because their author is no member",
    Topic.PIN: "Pins passed over",
    Topic.DISAGREEMENT: "Scores that disagree",
    Topic.LINK: "Links to check",
    Topic.COMMITMENT: "Versions and started work to check",
}


def figures(verdict: Verdict) -> str:
    cost = verdict.cost
    finished = verdict.finished
    wealth = verdict.wealth
    parts = [counted(verdict.issues, "issue" if cost or verdict.issues > 1 else "restricted issue")]
    if cost and verdict.unit is Unit.ISSUES and cost.amount == verdict.issues:
        parts[0] += f" of a budget of {work(verdict.budget, verdict.unit)}"
    elif cost:
        parts.append(f"{figure(cost.amount)} of {work(verdict.budget, verdict.unit)}")
    if cost and finished:
        parts[-1] += (
            f" ({figure(finished.amount)} finished, {figure(cost.amount - finished.amount)}"
            " planned)"
        )
    if wealth:
        parts.append(f"business value {figure(wealth.amount)}")
    return f"{', '.join(parts)}."


def proof(verdict: Verdict, this_is: str = "This is") -> str:
    if verdict.optimal:
        return f"{this_is} proven to be the best plan."
    if verdict.gap is None or verdict.gap >= 1:
        return "The search ended before it could prove how close to the best this plan is."
    return f"{this_is} proven to be within {rounded_up_percent(verdict.gap)} of the best plan."


def rounded_up_percent(gap: float) -> str:
    """Rounded up, or the claim would be a little more than was proven."""
    return f"{figure(math.ceil(round(gap * 10_000, 6)) / 100)}%"


def no_plan_headline(proven: bool) -> str:
    return "No plan exists." if proven else "No plan was found in time."


def no_plan_cause(no_plan: NoPlan, longest: int = 4000) -> Line:
    if no_plan.cause:
        return [Words(excerpt(no_plan.cause.value, longest))]
    budget = ", or raise the budget" if no_plan.budget_helps else ""
    line: Line = [
        "No plan meets ",
        *rules(no_plan.rules),
        f". To get past this, ease one such rule{budget}. ",
    ]
    return [
        *line,
        Code("valueplan plan"),
        " gives the figures, which would tell of a restricted issue.",
    ]


def idle_line(values: Sequence[ValueRow]) -> Line:
    names = [row.name for row in values if row.idle]
    return (
        ["No issue is scored yet on ", *series([shown_name(name)] for name in names), "."]
        if names
        else []
    )


def value_cells(
    row: ValueRow, verdict: Verdict, number: Callable[[Decimal], str]
) -> tuple[str, str, str, str]:
    """The total, the floor, the harm limit, and how many issues are scored."""
    total, floor = (number(it.amount) if it else "restricted" for it in (row.total, row.floor))
    return (
        "no plan" if verdict.no_plan else total if row.scored else "not scored",
        floor if row.has_floor else "none",
        "none" if row.harm_limit is None else number(row.harm_limit),
        f"{number(Decimal(row.scored))} of {number(Decimal(verdict.issues))}",
    )


def price_sentence(price: Price | None) -> str:
    if not (price and price.amount and price.without_rules):
        return ""
    amount, free = price.amount.amount, price.without_rules.amount
    if not amount:
        return (
            "Price of the values: none. No better plan was found without the floors and harm limits"
            " than with them."
        )
    best = (
        ""
        if price.of_this_plan
        else f"; with them, and regardless of the current proposal, {figure(free - amount)}"
    )
    return (
        f"Price of the values: {figure(amount)} business value. "
        f"The best plan found without floors and harm limits earns {figure(free)}{best}."
    )


def unscored_sentence(verdict: Verdict) -> str:
    if not (count := verdict.unscored):
        return ""
    return (
        f"{count} of the {counted(verdict.issues, 'proposed issue')}"
        f" {'has' if count == 1 else 'have'} no human-value score. Unscored is not harmless: the"
        " plan cannot see any harm there."
    )


def near_miss_lines(misses: Sequence[NearMiss], most: int) -> list[Line]:
    return [_near_miss(miss) for miss in misses[: min(most, _NEAR_MISSES_SHOWN)]]


def _near_miss(miss: NearMiss) -> Line:
    line = [*issue(miss.issue), f", business value {figure(miss.wealth)}. Adding it"]
    if miss.needs:
        line += [" with ", *keys(miss.needs, 4), ", which it requires,"]
    effects: list[Line] = [["conflict with ", *keys(miss.conflicts, 4)]] if miss.conflicts else []
    if effects := [*effects, *map(breaking, miss.breaches)]:
        return [*line, " would ", *series(effects), "."]
    if miss.gains:
        return [
            *line,
            " would fit; the plan was kept steady, or the search ended before it was tried.",
        ]
    return [*line, " would gain nothing overall, once its effect on other issues is counted."]


def waiting_lines(waiting: Waiting, most: int) -> list[Line]:
    lines = [[*issue(ref), *waits_on(blockers)] for ref, blockers in waiting[:most]]
    return [*lines, [f"{len(waiting) - most} more."]] if len(waiting) > most else lines


def waits_on(blockers: Sequence[Ref]) -> Line:
    return [" waits on ", *series(map(blocker, blockers), 3), "."]


def blocker(ref: Ref) -> Line:
    return key(ref) if ref.hidden else [*key(ref), f" ({why_barred(ref)})"]


def why_barred(ref: Ref) -> str:
    if ref.outside:
        return "an epic" if ref.is_epic else "outside this backlog"
    return "parked" if ref.parked else "unestimated" if ref.unestimated else "excluded"


def blind_spot_lines(spots: BlindSpots, unscored: str, most: int) -> list[Line]:
    """`unscored` is the sentence about the proposed issues that have no score, if it is wanted."""
    lines: list[Line] = [[unscored]] if unscored else []
    by_issue: dict[Ref, list[Hint]] = {}
    for hint in spots.hints[:most]:
        by_issue.setdefault(hint.issue, []).append(hint)
    lines += map(hint_line, by_issue.values())
    for text, refs in (
        ("Left out for want of an estimate", spots.unestimated),
        ("No business value, so counted as 0", [own.value for own in spots.without_wealth]),
    ):
        if refs:
            lines.append([f"{text}: ", *keys(refs, 2 * most), "."])
    return [*lines, *wealth_sources(spots), *_notes(spots.notes, most)]


def wealth_sources(spots: BlindSpots) -> list[Line]:
    sources = {
        "from priority": spots.from_priority,
        "from the epic": spots.from_epic,
        "from the default priority": spots.without_priority,
    }
    told = [
        f"{source} for {counted(len(given), 'issue')}" for source, given in sources.items() if given
    ]
    return (
        [[f"Business value comes {listed(told)}{' with none' * bool(spots.without_priority)}."]]
        if told
        else []
    )


def hint_line(hints: Sequence[Hint]) -> Line:
    line: Line = [
        *issue(hints[0].issue),
        " has no score for ",
        *value_names(hint.value for hint in hints),
    ]
    line += [f" but may touch {'it' if len(hints) == 1 else 'them'}."]
    if passage := hints[0].passage:
        line += [" It says: “", Quote(excerpt(redact(passage), 140)), "”"]
    return line


def _notes(all_notes: Sequence[Note], most: int) -> list[Line]:
    lines: list[Line] = []
    for topic, heading in _NOTE_HEADINGS.items():
        notes = [note for note in all_notes if note.topic is topic]
        # The other topics are listed by key, so that a stranger's words are not repeated in the
        # bot's name.
        told = [
            note
            for note in notes
            if topic in (Topic.UNREADABLE, Topic.PIN, Topic.COMMITMENT) and note.text
        ][:most]
        lines += [
            [*key(note.issue), ": ", Quote(excerpt(redact(note.text.value), 240))]
            for note in told
            if note.text
        ]
        if rest := dict.fromkeys(note.issue for note in notes if note not in told):
            lines.append([f"{heading}: ", *keys(rest, 2 * most), "."])
    return lines


def reviewed_sentence(reviewed: int, proposed: int) -> str:
    """An issue is reviewed once it has a score, even of 0, for any human value."""
    have = "has" if 1 in (reviewed, proposed) else "have"
    return (
        f"{reviewed} of the {counted(proposed, 'proposed issue')} {have} been reviewed for human"
        " values."
    )
