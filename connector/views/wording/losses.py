"""What an issue costs a value, why, and what would lessen it."""

from collections.abc import Iterable
from decimal import Decimal

from connector.base.text import counted, figure, work
from connector.markup.document import Line
from connector.views.facts.model import Advice, Cause, Loss, Ref
from connector.views.wording.names import (
    issue,
    issues,
    key,
    keys,
    points_of,
    rules,
    shown_name,
    value_names,
)
from planner import State


def warning_lines(losses: Iterable[Loss]) -> list[Line]:
    """A sentence for each loss, but only one for an issue that is held back for several values."""
    lines: list[Line] = []
    held: dict[Ref, list[str]] = {}
    for loss in losses:
        if loss.held_back:
            held.setdefault(loss.issue, []).append(loss.value)
        else:
            lines.append([*issue(loss.issue), " ", *what_it_does(loss), "."])
    return lines + [
        [*issue(ref), " is held back to protect ", *value_names(names), "."]
        for ref, names in held.items()
    ]


def what_it_does(loss: Loss) -> Line:
    """The rest of a sentence about a planned issue, such as "costs 4 points of privacy"."""
    if not loss.cause:
        return ["costs ", *points_of(loss.own, loss.value)]
    if loss.own:
        return ["costs ", *_split(loss.size, loss.own, loss.value), " ", *because(loss.cause)]
    share = "all" if loss.size == loss.score else figure(loss.size)
    lost = (
        "its 1 point"
        if loss.score == loss.size == 1
        else f"{share} of its {counted(loss.score, 'point')}"
    )
    return [f"loses {lost} of ", shown_name(loss.value), " ", *because(loss.cause)]


def _split(harm: Decimal, own: Decimal, value: str) -> Line:
    return [*points_of(harm, value), f": {figure(own)} of its own, and {figure(harm - own)} more"]


def because(cause: Cause, whole: str = "release", shipped: str = "has already shipped") -> Line:
    state = f"is in the {whole} too" if cause.present else f"is not in the {whole}"
    return [
        "because ",
        *issue(cause.issue),
        f" {shipped if cause.issue.state is State.DELIVERED else state}",
    ]


def links(chain: Iterable[tuple[Ref, Decimal]], *, strengths: bool = False) -> Line:
    """Such as "is helped by A, which is hurt by B"."""
    line: Line = []
    for ref, strength in chain:
        verb = "helped" if strength > 0 else "hurt" if strength else "affected"
        line += [
            f"{', which ' if line else ''}is {verb} by ",
            *key(ref),
            f" ({figure(abs(strength))})" * strengths,
        ]
    return line


def advice_sentences(loss: Loss) -> Line:
    """For a held-back issue they begin with the harm that it would do."""
    line: Line = []
    if (held := loss.if_added) and held.harm > held.own_harm:
        verb = "is" if len(held.helpers) == 1 else "are"
        why: Line = [" because ", *issues(held.helpers), f" {verb} not in the release"]
        line = [
            *_split(held.harm, held.own_harm, loss.value),
            *(why if held.helpers else [" through its links to other issues"]),
        ]
    elif held and held.harm:
        line = points_of(held.harm, loss.value)
    if line:
        line = [" Added to this release, it would cost ", *line, "."]
    return [*line, *_remedy(loss.advice)] if loss.advice else line


def _remedy(advice: Advice) -> Line:
    line: Line = [" Adding ", *keys(advice.add)] if advice.add else []
    if advice.drop:
        line += [" and leaving out " if advice.add else " Leaving out ", *keys(advice.drop)]
    if advice.add and advice.cost:
        line += [f" takes {work(advice.cost.value, advice.unit)} and"]
    line += [f" wins back {figure(advice.recovered)}"]
    if advice.remaining:
        line += [f" of those {figure(advice.recovered + advice.remaining)}"]
    if advice.breaches and advice.breaches.value:
        line += [
            ", though with no other change the release would break ",
            *rules(advice.breaches.value),
        ]
    if advice.backfires and advice.backfires.value:
        line += [
            ". Other issues would lose at least as much of that value, so the release would be no"
            " better for it"
        ]
    return [*line, "."]
