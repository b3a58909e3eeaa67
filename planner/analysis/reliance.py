"""An order in which to commit to a plan's issues one by one, and what each of them rests on."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from planner.graph.network import Network, network_of
from planner.graph.value_graph import finishing_order
from planner.model.backlog import Backlog
from planner.model.numbers import FULL, hundredths


def prerequisites(
    backlog: Backlog, settled: Iterable[str], adding: Iterable[str], floors: Mapping[str, Decimal]
) -> dict[str, tuple[str, ...]]:
    """Order the issues to add to the `settled` ones, each with the earlier ones that it rests on.

    Those are its blockers, the safeguards that keep it within a harm limit, and what a floor needs
    to make up for it. Of issues that rest on each other, one has to go first.
    """
    network = network_of(backlog)
    base = network.positions(settled)
    new = network.positions(adding)
    direct = {}
    for i in sorted(new, reverse=True):
        needed = {*network.requires[i], *_safeguards(network, i, backlog.harm_limits)}
        direct[i] = sorted(needed & new)
    rests_on = {i: set(others) for i, others in direct.items()}
    for value, floor in floors.items():
        if value in network.scores:
            for i, others in _for_floor(network, value, floor, base, new).items():
                rests_on[i] |= others

    # Where a floor asks for one order and a blocker or safeguard for another, the floor gives way.
    preferred = finishing_order({i: sorted(others) for i, others in rests_on.items()})
    ordered = {}
    earlier: set[int] = set()
    for i in finishing_order({i: direct[i] for i in reversed(preferred)}):
        ordered[network.keys[i]] = network.named(rests_on[i] & earlier)
        earlier.add(i)
    return ordered


def _safeguards(network: Network, i: int, limits: Mapping[str, Decimal]) -> set[int]:
    """The issues without which this one would pass a harm limit."""
    found = set()
    for value, limit in limits.items():
        harm = network.harms[value].get(i, 0)
        for size, j, hurts in network.triggers[value].get(i, ()):
            if not hurts and harm * (FULL + size) > FULL * hundredths(limit):
                found.add(j)
    return found


def _for_floor(
    network: Network, value: str, floor: Decimal, base: frozenset[int], new: frozenset[int]
) -> dict[int, set[int]]:
    """For the new issues that the floor binds, those that hold it up."""
    least = FULL * hundredths(floor)
    scores = network.scores[value]
    present = network.presence(base | new)
    lowering = {i for i in new if scores.get(i, 0) < 0}
    raising = {i for i in new if scores.get(i, 0) > 0}
    for i in base | new | network.finished:
        for _, j, hurts in network.triggers[value].get(i, ()):
            side = lowering if hurts else raising
            side.update(new & {j})

    support = set(raising)
    for i in sorted(raising - lowering, key=lambda i: (scores.get(i, 0), i)):
        present[i] = 0
        if network.total(value, present) >= least:
            support.remove(i)
        else:
            present[i] = 1

    bound = {}
    if network.total(value, network.presence(base)) < least:
        bound = dict.fromkeys(new - support, support)
        bound.update(dict.fromkeys(support, support - lowering))
    return bound | dict.fromkeys(lowering, support)
