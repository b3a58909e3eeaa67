"""The planning model as a programme: its one definition, whichever solver runs it.

Variable i says that issue i is present. A penalty is charged in full with the issue, and won back by a ladder of
further variables, one rung for each distinct size of influence, strongest first. A rung can be 1 only if the one
before it is, and if none of its own influences fires. So all but the budget and the floors is implications.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.graph import FULL
from planner.issue import FINISHED, State
from planner.mip.programme import FREE, Ints, Programme, Rows, ints, sums
from planner.network import Network
from planner.question import Measure, Rules


@dataclass(frozen=True)
class Model:
    """A programme whose first variables are the issues and whose others are rungs.

    `given` has the issues' settings that the rules dictate, and is None if these contradict each other.
    `links` are the implications between issues, and `needs` those from a rung to an issue.
    For each rung, `owner` is its issue and `top` the first rung of its ladder, counted among the rungs.
    """

    programme: Programme
    given: Ints | None
    links: slice
    needs: slice
    owner: Ints
    top: Ints

    @property
    def issues(self) -> int:
        return self.programme.size - len(self.owner)


def formulate(network: Network, goal: Measure, rules: Rules) -> Model:
    minima = rules.all_minima()
    if rules.budget is not None:
        minima.insert(0, (Measure(weights={i: -cost for i, cost in enumerate(network.costs) if cost}), -rules.budget))
    ladders = _Ladders(network)
    columns, weights = ladders.terms(goal)
    terms = [ladders.terms(measure) for measure, _ in minima]
    size = len(network.keys) + len(ladders.owner)
    gains = sums(ints(columns), ints(weights), size)
    rows = Rows(
        row=np.repeat(np.arange(len(terms)), [len(columns) for columns, _ in terms]),
        column=ints([column for columns, _ in terms for column in columns]),
        weight=ints([weight for _, weights in terms for weight in weights]),
        minimum=ints([minimum for _, minimum in minima]),
    )
    links = ints([*_links(network), *_harm_limits(network, rules)]).reshape(-1, 2)
    owner, top = ints(ladders.owner), ints(ladders.top)
    rungs = np.arange(len(network.keys), size)
    before = np.where(top == np.arange(len(top)), owner, rungs - 1)
    premise = np.concatenate([links[:, 0], ints(ladders.needing), rungs])
    conclusion = np.concatenate([links[:, 1], ints(ladders.needed), 2 * before])
    return Model(
        programme=Programme(gains, 0, premise, conclusion, rows),
        given=_given(network, rules),
        links=slice(len(links)),
        needs=slice(len(links), len(links) + len(ladders.needed)),
        owner=owner,
        top=top,
    )


def _given(network: Network, rules: Rules) -> Ints | None:
    given = ints([1 if state in FINISHED else 0 if state is State.EXCLUDED else FREE for state in network.states])
    given[list(rules.bans)] = 0
    if (given[list(rules.pins)] == 0).any():
        return None
    given[list(rules.pins)] = 1
    return given


def _links(network: Network) -> Iterator[tuple[int, int]]:
    for i, (required, conflicting) in enumerate(zip(network.requires, network.conflicts, strict=True)):
        for j in required:
            yield i, 2 * j
        for j in conflicting:
            if i < j:
                yield i, 2 * j + 1


def _harm_limits(network: Network, rules: Rules) -> Iterator[tuple[int, int]]:
    for value, limit in sorted(rules.harm_limits.items()):
        for i, score in network.scores[value].items():
            if score < 0 and network.states[i] is not State.DONE:
                if -score * FULL > limit:
                    yield i, 2 * i + 1
                else:
                    yield from ((i, state) for state in network.safeguards(value, i, limit))


class _Ladders:
    """Makes the rungs of each value that a goal or a row asks about."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.owner: list[int] = []
        self.top: list[int] = []
        self.needing: list[int] = []
        self.needed: list[int] = []
        self._terms: dict[str, tuple[list[int], list[int]]] = {}

    def terms(self, measure: Measure) -> tuple[list[int], list[int]]:
        """The measure's variables and their weights. A variable may come more than once."""
        columns, weights = list(measure.weights), list(measure.weights.values())
        for value in measure.values:
            if value not in self._terms:
                self._terms[value] = self._build(value)
            columns += self._terms[value][0]
            weights += self._terms[value][1]
        return columns, weights

    def _build(self, value: str) -> tuple[list[int], list[int]]:
        columns: list[int] = []
        weights: list[int] = []
        issues, triggers = len(self.network.keys), self.network.triggers[value]
        for i, score in self.network.scores[value].items():
            columns.append(i)
            weights.append(FULL * score)
            top, last = len(self.owner), 0
            for size, state in triggers.get(i, ()):
                if size != last:
                    # The variable before this rung leaves a penalty of this size standing.
                    weights[-1] -= abs(score) * size
                    columns.append(issues + len(self.owner))
                    weights.append(abs(score) * size)
                    self.owner.append(i)
                    self.top.append(top)
                    last = size
                # A trigger's state is also the literal that keeps it from firing.
                self.needing.append(columns[-1])
                self.needed.append(state)
        return columns, weights
