"""How issues, values, rules and scores are named."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from string import Formatter
from typing import NamedTuple

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, work
from connector.markup.document import Faint, Figure, Key, Line, Quote, Words, series
from connector.views.facts.issues import Row
from connector.views.facts.model import BrokenRule, Ref
from planner import BreachKind, Unit

_LONGEST_WORD = 20


class RuleWording(NamedTuple):
    """How one kind of rule is spoken of."""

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


def rules(broken: Iterable[BrokenRule]) -> Line:
    """Names rules, as in "the floor for privacy and the pin on APP-3"."""
    return series(_filled(RULES[rule.kind].name, rule) for rule in broken)


def breaking(rule: BrokenRule) -> Line:
    """What a change would do, such as "overrun the budget by 3 story points"."""
    wording = RULES[rule.kind]
    if rule.amount and wording.broken_by:
        return _filled(wording.broken_by, rule)
    return _filled(f"{wording.verb} {wording.name}", rule)


def _filled(template: str, rule: BrokenRule) -> Line:
    amount = rule.amount.amount if rule.amount else 0
    limit = rule.limit.amount if rule.limit else 0
    fields: dict[str, Line] = {
        "values": value_names(rule.values),
        "keys": keys(rule.issues),
        "issues": issues(rule.issues),
        "amount": [figure(amount)],
        "points": [counted(amount, "point")],
        "work": [work(amount, rule.unit)],
        "limit": [figure(limit)],
        "of_limit": [f" of {figure(limit)}"] if rule.limit else [],
    }
    line: Line = []
    for text, field, _, _ in Formatter().parse(template):
        line.append(text)
        if field:
            line += fields[field]
    return line


def key(ref: Ref) -> Line:
    """An issue by its key alone."""
    if ref.hidden:
        return ["an issue that valueplan cannot see"]
    return [Key(ref.key)]


def issue(ref: Ref) -> Line:
    """An issue by its key and title."""
    title = quoted(ref.title, 80)
    if title:
        return [*key(ref), " (", *title, ")"]
    return key(ref)


def keys(refs: Iterable[Ref], most: int = 8) -> Line:
    """A series of issues by their keys."""
    return series(map(key, refs), most)


def issues(refs: Iterable[Ref], most: int = 5) -> Line:
    """A series of issues with their titles."""
    return series(map(issue, refs), most)


def key_line(opening: str, refs: Iterable[Ref], most: int = 8) -> Line:
    """A line such as "Unestimated: APP-1 and APP-2.", or nothing if there is no such issue."""
    named = keys(refs, most)
    if not named:
        return []
    return [f"{opening}: ", *named, "."]


def quoted(text: str, most: int) -> Line:
    """Somebody's text, cut to a length, or nothing if it is blank."""
    cut = excerpt(redact(text), most)  # a token that has been cut is no longer recognised
    if not cut:
        return []
    return [Quote(cut)]


def short_title(ref: Ref, most: int) -> Line:
    """A title for a table, cut between words unless that would lose much."""
    cut = excerpt(redact(ref.title), most)
    words = cut.rpartition(" ")[0]
    if cut.endswith("…") and len(words) > most - _LONGEST_WORD:
        cut = f"{words}…"
    return quoted(cut, most)


def shown_name(name: str) -> Words:
    """A value's or a team's name."""
    return Words(excerpt(name, 60))


def value_names(values: Iterable[str]) -> Line:
    """A series of values' names."""
    return series(([shown_name(value)] for value in values), most=4)


def version_name(version: str) -> Words:
    """A version's or a milestone's name."""
    return Words(excerpt(version, 40))


def day(when: date) -> str:
    """A date, as in "5 March 2027"."""
    return f"{when.day} {when:%B %Y}"


def on_calendar(sprint: str, due: date | None) -> Line:
    """The sprint or the date that promises an issue, as in "due on 5 March 2027"."""
    if sprint:
        return ["promised for ", version_name(sprint)]
    return [f"due on {day(due)}"] if due else []


def priority_name(row: Row) -> Words:
    """The name of an issue's priority."""
    return Words(excerpt(redact(row.priority), 30) or "none")


def points_of(amount: Decimal, value: str) -> Line:
    """An amount of a value, as in "4 points of privacy"."""
    return [f"{counted(amount, 'point')} of ", shown_name(value)]


def number_cell(number: Decimal | float, *, assumed: bool = False) -> Line:
    """A number in a table."""
    if assumed:
        return [Figure(figure(number)), " ", Faint("(assumed)")]
    return [Figure(figure(number))]


def cost_header(unit: Unit) -> str:
    """The name of a column of costs."""
    if unit is Unit.ISSUES:
        return "Counts as"
    return unit.capitalize()


def more_or_less(change: Decimal) -> str:
    """A change, as in "3 more" or "3 less"."""
    if change > 0:
        return f"{figure(change)} more"
    return f"{figure(-change)} less"
