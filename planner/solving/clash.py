"""Why no plan exists, as a record, and its sentences, which name issues by key only."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from planner.graph.network import Network
from planner.model.findings import BreachKind
from planner.model.issue import FINISHED, State
from planner.model.words import listed
from planner.rules.rule import Rule
from planner.rules.ruleset import by_kind, names

_MOST_WAYS = 8


@dataclass(frozen=True)
class BlockingLink:
    """A link in the way of the pins.

    `issue` is excluded, or conflicts with `rival`. Each comes with the pinned issue that needs it.
    """

    issue: str
    pin: str
    rival: str = ""
    rival_pin: str = ""
    rival_is_finished: bool = False


@dataclass(frozen=True)
class Clash:
    """Rules that cannot hold together, and what was found out about them."""

    rules: Sequence[Rule]
    proven: bool  # without any one of them, the others can hold
    # For each resource, such as the budget: whether more of it might end the clash.
    resources: Mapping[Rule, bool]
    # Rules at the most that they can reach under the others, and whether that is proven.
    reaches: Mapping[Rule, bool]
    eased: Sequence[Rule]  # each of these alone gives a plan
    lowered: Sequence[Rule]  # floors that give a plan together, where no single change does
    link: BlockingLink | None
    due_to_finished_work: bool


def blocking_link(rules: Iterable[Rule], network: Network) -> BlockingLink | None:
    """The first link that stands in the way of the pins among these rules, if one does."""
    pins = numbers_of(rules, BreachKind.PINNED)
    needed_by = {network.position[key]: key for key in pins}
    queue = list(needed_by)
    for i in queue:
        if network.states[i] is State.EXCLUDED:
            return BlockingLink(network.keys[i], needed_by[i])
        for j in network.conflicts[i]:
            is_finished = network.states[j] in FINISHED
            if j in needed_by or is_finished:
                rival = network.keys[j]
                return BlockingLink(
                    network.keys[i], needed_by[i], rival, needed_by.get(j, rival), is_finished
                )
        for j in network.requires[i]:
            if j not in needed_by:
                needed_by[j] = needed_by[i]
                queue.append(j)
    return None


def numbers_of(rules: Iterable[Rule], kind: BreachKind) -> dict[str, Decimal]:
    """The subject and the number of each rule of this kind."""
    return {rule.subject: rule.number for rule in rules if rule.kind is kind}


def worded(clash: Clash) -> str:
    """The cause and the ways out, as they follow "No plan exists: "."""
    return " ".join(_sentences(clash))


def _sentences(clash: Clash) -> Iterator[str]:
    several = len(clash.rules) > 1
    fail = "cannot hold together" if several else "cannot be met"
    conditions = [rule.say(rule.conditions[helps]) for rule, helps in clash.resources.items()]
    yield f"{listed(names(clash.rules))} {fail}{''.join(conditions)}."
    if clash.link:
        yield _link_sentence(clash.link)
    if clash.reaches:
        opening = "With the rest of these in place" if several else "As things stand"
        reaches = [rule.say(rule.reach[proven]) for rule, proven in clash.reaches.items()]
        yield f"{opening}, {listed(reaches)}."
    if clash.due_to_finished_work:
        yield "The cause is work that is already finished: without it, this could be met."
    yield _ways_out(clash)
    if clash.lowered:
        floors = [floor.say("{subject} to {number}") for floor in clash.lowered]
        yield f"Lowering these floors together gives a plan: {listed(floors, len(floors))}."


def _link_sentence(link: BlockingLink) -> str:
    if not link.rival:
        return f"{link.pin} waits on {link.issue}, which is excluded or outside the backlog."
    rival = _with_its_pin(link.rival, link.rival_pin)
    if link.rival_is_finished:
        rival += ", which is finished"
    return f"{_with_its_pin(link.issue, link.pin)} conflicts with {rival}."


def _with_its_pin(issue: str, pin: str) -> str:
    if issue == pin:
        return issue
    return f"{issue} (which {pin} needs)"


def _ways_out(clash: Clash) -> str:
    ways: list[str] = []
    for kind, eased in by_kind(clash.eased):
        ways += kind.ways_out(eased, clash.rules)
    if not ways:
        rules = "these" if len(clash.rules) > 1 else "this"
        return (
            "No single change was found that gives a plan: "
            f"ease {rules}, then plan again to see what else is in the way."
        )
    if len(ways) > _MOST_WAYS:
        ways[_MOST_WAYS - 2 : -1] = ["ease another of these"]
    if len(ways) > 1:
        ways[-1] = f"or {ways[-1]}"
    return f"To get past this, {', '.join(ways)}."
