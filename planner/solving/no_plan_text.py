"""The diagnosis in words: the cause, then the ways out. It names issues by key only."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from planner.backlog import Backlog, derived
from planner.issue import FINISHED, State
from planner.network import Network
from planner.plan import Diagnosis
from planner.words import listed


@dataclass(frozen=True)
class WaysOut:
    """Each of these is enough for a plan: a floor at this number, a higher harm limit, or a pin taken off."""

    floors: Mapping[str, Decimal]
    harm_limits: tuple[str, ...]
    pins: tuple[str, ...]


@dataclass(frozen=True)
class Circumstances:
    """What is known about a clash beyond the diagnosis itself."""

    floors: Mapping[str, Decimal]
    proven_reach: Collection[str]
    no_budget_helps: bool
    finished_work: bool
    ways_out: WaysOut


def explain_clash(backlog: Backlog, found: Diagnosis, known: Circumstances) -> str:
    demands = [
        *(f"the {value} floor of {number}" for value, number in known.floors.items()),
        *(f"the {value} harm limit of {backlog.harm_limits[value]}" for value in found.harm_limits),
        *([f"the pin{'s' * (len(found.pins) > 1)} on {listed(found.pins)}"] if found.pins else []),
    ]
    several = len(found.floors) + len(found.harm_limits) + len(found.pins) > 1
    cause = f"No plan exists: {listed(demands)} cannot {'hold together' if several else 'be met'}"
    budget = ", whatever the budget" if known.no_budget_helps else f" on a budget of {backlog.budget}"
    sentences = [f"{cause}{budget}.", *_blocked_pins(derived(backlog, Network), found.pins)]
    reaches = listed(
        f"{value} can reach {most} at most" if value in known.proven_reach else f"the most found for {value} is {most}"
        for value, most in found.reachable.items()
    )
    if reaches:
        sentences.append(f"With the rest of these in place, {reaches}." if several else f"As things stand, {reaches}.")
    if known.finished_work:
        sentences.append("The cause is work that is already finished: without it, this could be met.")
    if ways := list(_ways_out(found, known.ways_out)):
        sentences.append(f"To get past this, {_either(ways)}.")
    else:
        sentences.append(
            f"No single change was found that gives a plan: ease {'these' if several else 'this'}, "
            "then plan again to see what else is in the way."
        )
    return " ".join(sentences)


def _blocked_pins(network: Network, pins: tuple[str, ...]) -> Iterator[str]:
    """The first link that stands in the way of the pins, if one does."""
    keys = network.keys
    needed_by = {network.position[key]: key for key in pins}
    queue = list(needed_by)

    def named(i: int) -> str:
        return keys[i] if needed_by.get(i, keys[i]) == keys[i] else f"{keys[i]} (which {needed_by[i]} needs)"

    for i in queue:
        if network.states[i] is State.EXCLUDED:
            yield f"{needed_by[i]} waits on {keys[i]}, which is excluded or outside the backlog."
            return
        for j in network.conflicts[i]:
            if j in needed_by or network.states[j] in FINISHED:
                yield f"{named(i)} conflicts with {named(j)}{', which is finished' * (network.states[j] in FINISHED)}."
                return
        for j in network.requires[i]:
            if j not in needed_by:
                needed_by[j] = needed_by[i]
                queue.append(j)


def _ways_out(found: Diagnosis, ways: WaysOut) -> Iterator[str]:
    for value, number in ways.floors.items():
        yield f"lower the {value} floor to {number}"
    for value in ways.harm_limits:
        yield f"raise the {value} harm limit"
    if len(ways.pins) == 1:
        yield f"unpin {ways.pins[0]}"
    elif ways.pins:
        yield f"unpin one of {'these issues' if ways.pins == found.pins else listed(ways.pins)}"
    if found.budget is not None:
        yield f"raise the budget to {found.budget}"


def _either(ways: list[str]) -> str:
    shown = ways if len(ways) <= 8 else [*ways[:6], "ease another of these", ways[-1]]
    return ", or ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
