"""Several releases as one network with one set of rules, so that the search for a plan can plan
them together.

The network has a layer for each release: a copy of the backlog, in which an issue is present if it
has shipped by then. Links and influences work within a layer as they do in a plan. A release is
what its layer adds to the one before.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from math import inf, lcm
from typing import TypeVar

from planner.graph.network import Network, Selection, collector_paused
from planner.mip.clock import Clock
from planner.model.numbers import FULL
from planner.model.words import WEALTH
from planner.rules.rule import BUSINESS_VALUE, Constraints, Measure, Rule
from planner.rules.ruleset import Extra, Rules

T = TypeVar("T")

Schedule = tuple[Selection, ...]
"""The issues of each release."""

# The solvers' floats must hold the goal exactly.
_LARGEST_GOAL = 2**51


@dataclass(frozen=True)
class Stage:
    """A release's rules, and the network that they were read from."""

    network: Network
    rules: Rules


class Timeline(Network):
    """Position k × size + i is issue i in layer k.

    `goal` is the discounted business value times `scale`, give or take `error` where scores had to
    be rounded. Each of `values` counts an issue in every layer that has it. That serves for ties
    only: good is better sooner.
    """

    @collector_paused()
    def __init__(
        self, stages: Sequence[Stage], discounts: Sequence[Fraction], clock: Clock
    ) -> None:
        """Raises `OutOfTimeError` if the clock runs out."""
        self.size = len(stages[0].network.keys)
        self.layers = len(stages)
        self._copy(stages[0].network)
        self._stages = stages
        self.states = [state for stage in stages for state in stage.network.states]
        scores = stages[0].network.scores[WEALTH].values()
        exact = lcm(*(discount.denominator for discount in discounts))
        most = Fraction(_LARGEST_GOAL, max(1, 4 * FULL * self.layers * sum(map(abs, scores))))
        self.scale, self.error = (
            (Fraction(exact), 0) if exact <= most else (most, FULL * len(scores))
        )
        self.goal = _sum(
            self._in_release(k, BUSINESS_VALUE, share * self.scale)
            for k, share in enumerate(clock.watch(discounts))
        )
        stays = Constraints(implications=[(before, i, True) for i, before in self.earlier.items()])
        stated = [
            each
            for k, stage in enumerate(stages)
            for rule in clock.watch(stage.rules)
            for each in self._restated(k, rule)
        ]
        self.rules = Rules(Extra(constraints=constraints) for constraints in (stays, *stated))

    def selection(self, schedule: Schedule) -> Selection:
        return frozenset(
            i
            for k, release in enumerate(schedule)
            for issue in release
            for i in self.since(k, issue)
        )

    def schedule(self, selection: Selection) -> Schedule:
        new = [divmod(i, self.size) for i in selection if i - self.size not in selection]
        return tuple(
            frozenset(issue for layer, issue in new if layer == k) for k in range(self.layers)
        )

    def since(self, release: int, issue: int) -> range:
        """The issue's positions from this release on."""
        return range(release * self.size + issue, self.layers * self.size, self.size)

    def for_ties(self) -> "Timeline":
        """A copy in which `values` can be searched.

        With `earlier`, the programme takes every score for a release's.
        """
        plain = copy(self)
        plain.earlier = {}
        return plain

    def _copy(self, first: Network) -> None:
        starts = [k * self.size for k in range(self.layers)]

        def shifted(links: list[list[int]]) -> list[list[int]]:
            return [[start + j for j in others] for start in starts for others in links]

        def repeated(tables: dict[str, dict[int, T]]) -> dict[str, dict[int, T]]:
            return {
                name: {s + i: it for s in starts for i, it in table.items()}
                for name, table in tables.items()
            }

        self.issues = first.issues * self.layers
        self.keys = first.keys * self.layers
        self.costs = first.costs * self.layers
        self.values = first.values
        self.scores = repeated(first.scores)
        self.team_costs = repeated(first.team_costs)
        self.requires = shifted(first.requires)
        self.required_by = shifted(first.required_by)
        self.conflicts = shifted(first.conflicts)
        self.triggers = {
            value: {
                s + i: [(size, s + j, hurts) for size, j, hurts in found]
                for s in starts
                for i, found in by.items()
            }
            for value, by in first.triggers.items()
        }
        self.finished = frozenset(start + i for start in starts for i in first.finished)
        self.earlier = {
            i: i - self.size
            for i in range(self.size, self.layers * self.size)
            if i not in self.finished
        }
        # Any rank of one release goes before all ranks of the next.
        places = {rank: place for place, rank in enumerate(sorted(set(first.ranks)))}
        self.ranks = [
            inf if rank == inf else start + places[rank] for start in starts for rank in first.ranks
        ]

    def _restated(self, k: int, rule: Rule) -> Iterator[Constraints]:
        """A rule of release k, in the layers' positions."""
        start = k * self.size
        given = rule.constrain(self._stages[k].network)
        implications = []
        for i, j, present in given.implications:
            if present or rule.lasting or not k or i == j:
                implications.append((start + i, start + j, present))
            else:
                # Issue j must be absent only as i ships, and may follow it.
                yield Constraints(
                    (Measure(weights={start + i - self.size: 1, start + i: -1, start + j: -1}), -1)
                )
        minimum = given.minimum and (self._in_release(k, given.minimum[0]), given.minimum[1])
        yield Constraints(
            minimum, implications, [(start + j, present) for j, present in given.fixed]
        )

    def _in_release(self, k: int, measure: Measure, factor: Fraction | int = 1) -> Measure:
        """The measure of the issues that release k adds, with their scores times `factor`.

        Scores with influences go under a new value's name. One that has shipped before takes its
        largest penalty, which is known in advance, so a weight on the layer before can cancel it.
        """
        network = self._stages[k].network
        start = k * self.size
        weights: dict[int, int] = defaultdict(int)
        names = []

        def add(i: int, now: int, before: int) -> None:
            weights[start + i] += now
            if k:
                weights[start + i - self.size] -= before

        for i, weight in measure.weights.items():
            add(i, weight, weight)
        for value in measure.values:
            names.append(name := f"{value} IN {k}")  # no real name has capitals
            self.scores[name] = {}
            self.triggers[name] = {}
            for i, undiscounted in network.scores[value].items():
                if not (score := round(undiscounted * factor)):
                    continue
                if not (found := network.triggers[value].get(i)):
                    add(i, FULL * score, FULL * score)
                    continue
                largest = found[0][0]
                add(i, 0, FULL * score - abs(score) * largest)
                shipped = [(largest, start + i - self.size, True)] if k else []
                self.scores[name][start + i] = score
                self.triggers[name][start + i] = [*shipped, *self.triggers[value][start + i]]
        return Measure(tuple(names), dict(weights))


def _sum(measures: Iterable[Measure]) -> Measure:
    values: list[str] = []
    weights: dict[int, int] = defaultdict(int)
    for measure in measures:
        values += measure.values
        for i, weight in measure.weights.items():
            weights[i] += weight
    return Measure(tuple(values), dict(weights))
