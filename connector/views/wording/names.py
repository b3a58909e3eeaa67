"""How issues, values, rules and scores are named."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, work
from connector.markup.document import Key, Line, Quote, Words, series
from connector.views.facts.model import Breach, Ref
from planner import BreachKind, Unit

SCALE = {
    -5: "serious harm to many",
    -3: "clear harm",
    -1: "slight harm, or harm to few",
    1: "helps a little",
    3: "clearly helps",
    5: "removes a serious harm",
}


class RuleWording(NamedTuple):
    name: str
    broken_by: str = ""  # with the figures; where there are none, the text is `verb` and `name`
    flag: str = ""  # beside a figure in a table
    verb: str = "break"


RULES = {
    BreachKind.BUDGET: RuleWording("the budget", "overrun the budget by {work}", verb="overrun"),
    BreachKind.CAPACITY: RuleWording(
        "the capacity of {values}", "overrun the capacity of {values} by {work}", verb="overrun"
    ),
    BreachKind.FLOOR: RuleWording(
        "the floor for {values}", "take {values} to {amount} (its floor is {limit})", "below floor"
    ),
    BreachKind.HARM_LIMIT: RuleWording(
        "the harm limit{of_limit} for {values}",
        "let {keys} cost {points} of {values} (the harm limit is {limit})",
        "over harm limit",
    ),
    BreachKind.CONFLICT: RuleWording("the conflict link between {issues}"),
    BreachKind.PINNED: RuleWording("the pin on {keys}"),
}

_LONGEST_WORD = 20


def cost_header(unit: Unit) -> str:
    return "Counts as" if unit is Unit.ISSUES else unit.capitalize()


def cost_cell(cost: Decimal, *, assumed: bool) -> str:
    return figure(cost) + " (assumed)" * assumed


def rules(breaches: Iterable[Breach]) -> Line:
    """Such as "the floor for privacy and the pin on APP-3"."""
    return series(_filled(RULES[breach.kind].name, breach) for breach in breaches)


def breaking(breach: Breach) -> Line:
    """What a change would do, such as "overrun the budget by 3 story points"."""
    rule = RULES[breach.kind]
    return _filled(
        rule.broken_by if breach.amount and rule.broken_by else f"{rule.verb} {rule.name}", breach
    )


def _filled(template: str, breach: Breach) -> Line:
    amount, limit = (
        total.amount if total else Decimal(0) for total in (breach.amount, breach.limit)
    )
    fields: dict[str, Line] = {
        "values": value_names(breach.values),
        "keys": keys(breach.issues),
        "issues": issues(breach.issues),
        "amount": [figure(amount)],
        "points": [counted(amount, "point")],
        "work": [work(amount, breach.unit)],
        "limit": [figure(limit)],
        "of_limit": [f" of {figure(limit)}" if breach.limit else ""],
    }
    pieces = enumerate(re.split(r"\{(\w+)\}", template))
    return [span for place, piece in pieces for span in (fields[piece] if place % 2 else [piece])]


def short_title(title: str, most: int) -> str:
    """Cut between words, unless that would lose much."""
    cut = excerpt(redact(title), most)
    words = cut.rpartition(" ")[0]
    return f"{words}…" if cut.endswith("…") and len(words) > most - _LONGEST_WORD else cut


def key(ref: Ref) -> Line:
    return ["an issue that valueplan cannot see"] if ref.hidden else [Key(ref.key)]


def issue(ref: Ref) -> Line:
    title = excerpt(redact(ref.title), 80)
    return [*key(ref), " (", Quote(title), ")"] if title else key(ref)


def keys(refs: Iterable[Ref], most: int = 8) -> Line:
    return series(map(key, refs), most)


def issues(refs: Iterable[Ref], most: int = 5) -> Line:
    return series(map(issue, refs), most)


def shown_name(value: str) -> Words:
    return Words(excerpt(value, 60))


def version_name(version: str) -> Words:
    return Words(excerpt(version, 40))


def value_names(values: Iterable[str]) -> Line:
    return series(([shown_name(value)] for value in values), most=4)


def points_of(amount: Decimal, value: str) -> Line:
    return [f"{counted(amount, 'point')} of ", shown_name(value)]
