"""How a lead steers the plan: the end of the summary, and the reply to `help`."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import chain

from connector.base.text import excerpt, figure, fold, work
from connector.markup.document import (
    Bullets,
    Code,
    Document,
    Heading,
    Line,
    Paragraph,
    Words,
    series,
)
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.views.facts.issues import KeepReason
from connector.views.facts.overview import Overview
from planner import State

_ANY_KEY = "KEY"


def command(text: str) -> Code:
    return Code(f"valueplan: {text}".rstrip())


def steering_by_labels(settings: Settings, labels: PlanLabels) -> Document:
    value = excerpt(next(iter(settings.human_values), "wealth"))
    if settings.annotations.description:
        score: Line = ["add a line to its description, such as ", command(f"{value} 3")]
    else:
        score = ["add a label such as ", Code(f"{value.replace(' ', '-')}:3")]
    ways: list[Line] = [
        ["To keep an issue in, label it ", Code(labels.pinned), "."],
        ["To keep one out, label it ", Code(labels.excluded), "."],
        ["To score an issue, ", *score, ". Above 0 is a benefit, below 0 a harm."],
        ["To ask why an issue is in or out, run ", Code("valueplan explain KEY"), "."],
        [
            "Once the release is finished, run ",
            Code("valueplan rollover NAME"),
            " to start the next.",
        ],
    ]
    ending = Paragraph(
        ["valueplan rewrites this text when the plan changes, so reply in a comment."]
    )
    return [Heading("How to steer"), Bullets(ways), ending]


def steering_by_comments(overview: Overview, settings: Settings, leads: Sequence[str]) -> Document:
    """With commands that fit this plan. `leads` are their names."""
    assert settings.commands
    free = [
        row
        for row in overview.rows
        if row.issue.state is State.OPEN and row.keep_reason is KeepReason.NONE
    ]
    out = next((row.issue.key for row in free if not row.planned), None)
    unfinished = [row for row in overview.rows if row.issue.state is not State.DONE]
    last_in = next((row.issue.key for row in reversed([*unfinished, *free]) if row.planned), None)
    clash = overview.verdict.no_plan.rules if overview.verdict.no_plan else ()
    in_clash = (ref.key for rule in clash for ref in rule.issues)
    pinned = next(
        chain(
            in_clash, (row.issue.key for row in overview.rows if row.issue.state is State.PINNED)
        ),
        None,
    )
    some = out or last_in or next((row.issue.key for row in overview.rows), _ANY_KEY)
    more = figure(_a_little_more(overview.verdict.budget))
    value = _a_value(settings)
    ways: list[Line] = [
        ["Ask why an issue is in or out: ", command(f"why {some}")],
        ["Keep an issue in: ", command(f"pin {some}")],
        ["Keep one out: ", command(f"exclude {last_in or some}")],
        ["Take either back: ", command(f"reset {pinned or some}")],
        [
            "Score an issue, above 0 for a benefit and below for a harm: ",
            command(f"{last_in or some} {value} 3"),
        ],
        ["Try another budget: ", command(f"what if budget {more}")],
        ["Set it for this release: ", command(f"budget {more}")],
        *accept_step(overview),
        ["See all commands: ", command("help")],
    ]
    who: list[Line] = [[Words(excerpt(name, 40))] for name in leads]
    if role := settings.commands.role:
        who.insert(
            0, [f"everyone with the role {role.capitalize()}{' or above' * (role != 'owner')}"]
        )
    when = (
        "within minutes"
        if settings.commands.poll and settings.commands.poll <= 300
        else "at its next run"
    )
    opening: Line = [
        f"Copy a command into a comment here, and valueplan replies {when}. It obeys ",
        *series(who, 20),
        ".",
    ]
    return [Heading("How to steer"), Paragraph(opening), Bullets(ways)]


def accept_step(overview: Overview) -> list[Line]:
    """Nothing, once all the proposed issues are in the planned version."""
    waiting = any(
        row.planned and row.version != (overview.version or None) for row in overview.rows
    )
    if not waiting or overview.empty:
        return []
    if overview.version:
        return [
            ["Accept the proposal, which puts its issues into the release: ", command("accept")]
        ]
    return [["Accept the proposal into a fix version or milestone: ", command("accept NAME")]]


def override_note(budget: Decimal, overview: Overview) -> Line:
    amount = work(budget, overview.verdict.unit)
    verdict = overview.verdict
    once = f" This one update was made with {figure(verdict.budget)} instead." * (
        figure(budget) != figure(verdict.budget)
    )
    told = (
        f"A lead has set the budget to {amount} until the release ends.{once} To go back to the"
        " usual one: "
    )
    return [told, command("budget reset")]


def help_text(settings: Settings, example_key: str) -> Document:
    """`example_key` is empty on an issue, where commands need no key."""
    key = example_key
    value = _a_value(settings)
    more = figure(_a_little_more(settings.budget or Decimal(0)))
    one, it = ("an issue", "one") if key else ("this issue", "it")
    floor: list[Line] = [["Try the least total of a value: ", command(f"what if {value} 10")]]
    neutral: list[Line] = [
        ["Say that it touches no human value: ", command(f"{key} values none".lstrip())]
    ]
    ways: list[Line] = [
        [f"Ask why {one} is in or out: ", command(f"why {key}")],
        [f"Keep {it} in: ", command(f"pin {key}")],
        [f"Keep {it} out: ", command(f"exclude {key}")],
        ["Take either back: ", command(f"reset {key}")],
        [
            "Score it, above 0 for a benefit and below for a harm: ",
            command(f"{key} {value} -3".lstrip()),
        ],
        *(neutral if settings.human_values else []),
        ["Try a pin, and change nothing: ", command(f"what if pin {key}")],
        ["Try a budget: ", command(f"what if budget {more}")],
        *_capacity_step(settings),
        *(floor if settings.human_values else []),
        ["On the summary, set the budget until the release ends: ", command(f"budget {more}")],
        ["On the summary, go back to the usual budget: ", command("budget reset")],
        ["On the summary, put the proposed issues into the release: ", command("accept")],
    ]
    names = series(([Words(fold(name))] for name in ("wealth", *settings.human_values)), 60)
    return [
        Paragraph(["Write each command on a line of its own, in a new comment."]),
        Bullets(ways),
        Paragraph(["The values are ", *names, ", where wealth is business value."]),
    ]


def _capacity_step(settings: Settings) -> list[Line]:
    if not settings.teams or not settings.teams.capacity:
        return []
    team, capacity = next(iter(settings.teams.capacity.items()))
    return [
        [
            "Try a team's capacity: ",
            command(f"what if {excerpt(team)} capacity {_a_little_more(capacity)}"),
        ]
    ]


def _a_value(settings: Settings) -> str:
    return fold(next(iter(settings.human_values), "wealth"))


def _a_little_more(budget: Decimal) -> int:
    return int(budget) + max(1, round(budget / 5))
