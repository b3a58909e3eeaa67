"""What an issue costs a value, why, and what would lessen it.

Comments on issues hold these sentences, so a rewording rewrites every such comment.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from connector.base.text import counted, figure, work
from connector.markup.document import Entry, Line, joined
from connector.views.facts.harms import Cause, IfAdded, Loss, Remedy, SideEffects
from connector.views.facts.model import Ref
from connector.views.wording.groups import grouped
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

NO_WARNINGS = "None among the issues that have scores."


def warning_entries(losses: Sequence[Loss]) -> list[Entry]:
    """An entry for each loss, but only one for an issue that is held back for several values."""
    entries = [(issue(loss.issue), what_it_does(loss)) for loss in losses if not loss.held_back]
    avoided = (loss for loss in losses if loss.held_back)
    for ref, alike in grouped(avoided, lambda loss: loss.issue).items():
        values = value_names(loss.value for loss in alike)
        entries.append((issue(ref), ["is held back to protect ", *values]))
    return entries


def warning_lines(losses: Sequence[Loss]) -> list[Line]:
    """Those entries as sentences."""
    return [[*named, " ", *said, "."] for named, said in warning_entries(losses)]


def what_it_does(loss: Loss) -> Line:
    """The rest of a sentence about a planned issue, such as "costs 4 points of privacy"."""
    if not loss.cause:
        return ["costs ", *points_of(loss.own, loss.value), *_by_worst_rating(loss)]
    if loss.own:
        harm = _split(loss.size, loss.own, loss.value)
        return ["costs ", *harm, " ", *because(loss.cause), *_by_worst_rating(loss)]
    if loss.size != loss.score:
        lost = f"{figure(loss.size)} of its {counted(loss.score, 'point')}"
    elif loss.score == 1:
        lost = "its 1 point"
    else:
        lost = f"all of its {counted(loss.score, 'point')}"
    return [f"loses {lost} of ", shown_name(loss.value), " ", *because(loss.cause)]


def _by_worst_rating(loss: Loss) -> Line:
    if min(loss.ratings, default=loss.score) >= loss.score:
        return []
    each = ", ".join(figure(rating, signed=True) for rating in sorted(loss.ratings))
    return [f", by the worst of its ratings ({each})"]


def _split(harm: Decimal, own: Decimal, value: str) -> Line:
    return [*points_of(harm, value), f": {figure(own)} of its own, and {figure(harm - own)} more"]


def because(cause: Cause, whole: str = "release", shipped: str = "has already shipped") -> Line:
    """A penalty's cause, such as "because APP-2 is not in the release"."""
    if cause.issue.state is State.DELIVERED:
        state = shipped
    elif cause.present:
        state = f"is in the {whole} too"
    else:
        state = f"is not in the {whole}"
    return ["because ", *issue(cause.issue), f" {state}"]


def links(chain: Iterable[tuple[Ref, Decimal]], *, strengths: bool = False) -> Line:
    """A chain of links, such as "is helped by A, which is hurt by B"."""
    steps = []
    for ref, strength in chain:
        step = [f"is {_verb(strength)} by ", *key(ref)]
        if strengths:
            step.append(f" ({figure(abs(strength))})")
        steps.append(step)
    return joined(steps, ", which ")


def _verb(strength: Decimal) -> str:
    if not strength:
        return "affected"
    if strength > 0:
        return "helped"
    return "hurt"


def advice_sentences(loss: Loss) -> Line:
    """The harm that a held-back issue would do, and what would lessen any loss."""
    line: Line = []
    if loss.if_added and loss.if_added.harm:
        harm = _harm_if_added(loss.if_added, loss.value)
        line += [" Added to this release, it would cost ", *harm, *_by_worst_rating(loss), "."]
    if loss.remedy:
        line += _remedy(loss.remedy)
    return line


def _harm_if_added(held: IfAdded, value: str) -> Line:
    if held.harm <= held.own_harm:
        return points_of(held.harm, value)
    harm = _split(held.harm, held.own_harm, value)
    if not held.helpers:
        return [*harm, " through its links to other issues"]
    verb = "is" if len(held.helpers) == 1 else "are"
    return [*harm, " because ", *issues(held.helpers), f" {verb} not in the release"]


def _remedy(remedy: Remedy) -> Line:
    effects = remedy.side_effects
    line: Line = [" Adding ", *keys(remedy.add)] if remedy.add else []
    if remedy.drop:
        line += [" and leaving out " if remedy.add else " Leaving out ", *keys(remedy.drop)]
    if remedy.add and effects:
        line.append(f" takes {work(effects.cost, effects.unit)} and")
    line.append(f" wins back {figure(remedy.recovered)}")
    if remedy.remaining:
        line.append(f" of those {figure(remedy.recovered + remedy.remaining)}")
    breaches = _breaches(effects) if effects else None
    if breaches:
        line += [", though with no other change the release would ", *breaches]
    if effects and effects.backfires:
        line.append(
            ". Other issues would lose at least as much of that value, "
            "so the release would be no better for it"
        )
    return [*line, "."]


def _breaches(effects: SideEffects) -> Line:
    breaches: list[Line] = []
    if effects.overrun and effects.overrun.value:
        breaches.append([f"overrun the budget by {work(effects.overrun.value, effects.unit)}"])
    if effects.broken:
        breaches.append(["break ", *rules(effects.broken)])
    return joined(breaches, ", and ")
