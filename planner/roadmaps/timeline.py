"""Several releases as one network with one set of rules, so that one search plans them together.

The network has a layer for each release: a copy of the backlog, in which an issue is present if it
has shipped by then. Links and influences work within a layer as they do in a plan. A release is
what its layer adds to the one before.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, product
from math import inf, lcm

from planner.graph.network import Network, Selection, collector_paused
from planner.graph.value_graph import Trigger
from planner.mip.clock import Clock
from planner.model.numbers import FULL
from planner.model.words import WEALTH
from planner.rules.rule import BUSINESS_VALUE, Constraints, Measure, Rule
from planner.rules.ruleset import Extra, Rules

Schedule = tuple[Selection, ...]
"""The issues of each release."""

# The solvers' floats must hold the goal exactly.
_LARGEST_GOAL = 2**51


@dataclass(frozen=True)
class ReleaseRules:
    """A release's rules, and the network that they were read from."""

    network: Network
    rules: Rules


@dataclass(frozen=True)
class Timeline:
    """The layers' network, with its rules and its goal. Position k × size + i is i in layer k.

    `goal` is the discounted business value times `scale`, give or take `error` where scores had to
    be rounded. Each of the backlog's own values counts an issue in every layer that has it. That
    serves for ties only: good is better sooner.
    """

    network: Network
    size: int
    layers: int
    rules: Rules
    goal: Measure
    scale: Fraction
    error: int

    def selection(self, schedule: Schedule) -> Selection:
        """The positions that are present under this schedule."""
        positions: set[int] = set()
        for k, release in enumerate(schedule):
            for issue in release:
                positions.update(self.since(k, issue))
        return frozenset(positions)

    def schedule(self, selection: Selection) -> Schedule:
        """The issues that each layer adds to the one before."""
        releases: list[set[int]] = [set() for _ in range(self.layers)]
        for position in selection:
            if position - self.size not in selection:
                k, issue = divmod(position, self.size)
                releases[k].add(issue)
        return tuple(map(frozenset, releases))

    def layer(self, release: int) -> range:
        """The positions of this release's layer."""
        return range(release * self.size, (release + 1) * self.size)

    def since(self, release: int, issue: int) -> range:
        """The issue's positions from this release on."""
        return range(release * self.size + issue, self.layers * self.size, self.size)

    def for_ties(self) -> Network:
        """The network in which the backlog's own values can be searched.

        With `earlier`, the programme would take each of their scores for a release's.
        """
        return replace(self.network, earlier={})


@collector_paused()
def timeline_of(
    releases: Sequence[ReleaseRules], discounts: Sequence[Fraction], clock: Clock
) -> Timeline:
    """Join the releases. Raises `OutOfTimeError` if the clock runs out."""
    first = releases[0].network
    restater = _Restater(releases)
    network = restater.network
    scale, error = _scale(first, discounts)
    goals = []
    for k, discount in enumerate(clock.watch(discounts)):
        goals.append(restater.measure(k, BUSINESS_VALUE, discount * scale))
    stays_shipped = [(before, i, True) for i, before in network.earlier.items()]
    constraints = [Constraints(implications=stays_shipped)]
    for k, release in enumerate(releases):
        for rule in clock.watch(release.rules):
            constraints += restater.rule(k, rule)
    return Timeline(
        network=network,
        size=len(first.keys),
        layers=len(releases),
        rules=Rules(Extra(constraints=each) for each in constraints),
        goal=_sum(goals),
        scale=scale,
        error=error,
    )


def _scale(first: Network, discounts: Sequence[Fraction]) -> tuple[Fraction, int]:
    """A factor that makes the discounts whole or else fits the floats, and what rounding loses."""
    scores = first.scores[WEALTH].values()
    exact = lcm(*(discount.denominator for discount in discounts))
    unscaled = 4 * FULL * len(discounts) * sum(map(abs, scores))
    most = Fraction(_LARGEST_GOAL, max(1, unscaled))
    if exact <= most:
        return Fraction(exact), 0
    return most, FULL * len(scores)


def _layered(releases: Sequence[ReleaseRules]) -> Network:
    """A copy of the first release's network for each release, with that release's states."""
    first = releases[0].network
    size = len(first.keys)
    layers = len(releases)
    starts = [k * size for k in range(layers)]

    def links(own: list[list[int]]) -> list[list[int]]:
        shifted = []
        for start, others in product(starts, own):
            shifted.append([start + j for j in others])
        return shifted

    def numbers(own: dict[int, int]) -> dict[int, int]:
        return {start + i: own[i] for start, i in product(starts, own)}

    def triggers(own: dict[int, list[Trigger]]) -> dict[int, list[Trigger]]:
        shifted = {}
        for start in starts:
            for i, found in own.items():
                shifted[start + i] = [(strength, start + j, hurts) for strength, j, hurts in found]
        return shifted

    # Any rank of one release goes before all ranks of the next.
    in_order = sorted(set(first.ranks))
    places: dict[float, float] = {rank: n for n, rank in enumerate(in_order)}
    places[inf] = inf
    ranks = [start + places[rank] for start, rank in product(starts, first.ranks)]
    states = chain.from_iterable(release.network.states for release in releases)
    finished = frozenset(start + i for start, i in product(starts, first.finished))
    later = range(size, layers * size)
    return replace(
        first,
        issues=first.issues * layers,
        keys=first.keys * layers,
        states=list(states),
        ranks=ranks,
        costs=first.costs * layers,
        team_costs={team: numbers(own) for team, own in first.team_costs.items()},
        scores={value: numbers(own) for value, own in first.scores.items()},
        harms={value: numbers(own) for value, own in first.harms.items()},
        triggers={value: triggers(own) for value, own in first.triggers.items()},
        requires=links(first.requires),
        required_by=links(first.required_by),
        conflicts=links(first.conflicts),
        finished=finished,
        earlier={i: i - size for i in later if i not in finished},
    )


class _Restater:
    """Restates each release's rules and measures in the positions of the layers' `network`."""

    def __init__(self, releases: Sequence[ReleaseRules]) -> None:
        self.network = _layered(releases)
        self._releases = releases
        self._size = len(releases[0].network.keys)

    def rule(self, k: int, rule: Rule) -> Iterator[Constraints]:
        """What a rule of release k asks."""
        start = k * self._size
        given = rule.constrain(self._releases[k].network)
        implications = []
        for i, j, present in given.implications:
            if present or rule.lasting or k == 0 or i == j:
                implications.append((start + i, start + j, present))
            else:
                # Issue j must be absent only as i ships, and may follow it.
                weights = {start + i - self._size: 1, start + i: -1, start + j: -1}
                yield Constraints(minimum=(Measure(weights=weights), -1))
        minimum = None
        if given.minimum:
            measure, least = given.minimum
            minimum = (self.measure(k, measure), least)
        fixed = [(start + j, present) for j, present in given.fixed]
        yield Constraints(minimum, implications, fixed)

    def measure(self, k: int, measure: Measure, factor: Fraction | int = 1) -> Measure:
        """The measure of the issues that release k adds, with their scores times `factor`.

        Scores with influences join the network under a new value's name. One that has shipped
        before takes its largest penalty, which is known in advance, so a weight on the layer before
        can cancel it.
        """
        own = self._releases[k].network
        network = self.network
        start = k * self._size
        weights: dict[int, int] = defaultdict(int)
        names = []

        def add(i: int, now: int, before: int) -> None:
            weights[start + i] += now
            if k:
                weights[start + i - self._size] -= before

        for i, weight in measure.weights.items():
            add(i, weight, weight)
        for value in measure.values:
            name = f"{value} IN {k}"  # no real name has capitals
            names.append(name)
            network.scores[name] = {}
            network.triggers[name] = {}
            for i, undiscounted in own.scores[value].items():
                score = round(undiscounted * factor)
                if not score:
                    continue
                triggers = own.triggers[value].get(i)
                if not triggers:
                    add(i, FULL * score, FULL * score)
                    continue
                largest, _, _ = triggers[0]
                add(i, 0, FULL * score - abs(score) * largest)
                shipped = [(largest, start + i - self._size, True)] if k else []
                network.scores[name][start + i] = score
                in_layer = network.triggers[value][start + i]
                network.triggers[name][start + i] = shipped + in_layer
        return Measure(tuple(names), dict(weights))


def _sum(measures: Iterable[Measure]) -> Measure:
    values: list[str] = []
    weights: dict[int, int] = defaultdict(int)
    for measure in measures:
        values += measure.values
        for i, weight in measure.weights.items():
            weights[i] += weight
    return Measure(tuple(values), dict(weights))
