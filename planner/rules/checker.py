"""Trying small changes on a selection with no solver, at a cost that follows the change and not the
backlog.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from planner.graph.network import Network, Selection
from planner.rules.rule import Measure, Rule
from planner.rules.ruleset import Rules

_Clause = tuple[Rule, int | None, int, bool]
"""(rule, i, j, present): with i in the plan, or always if i is None, j must be present, or absent."""


class Failure(NamedTuple):
    """A constraint that does not hold: the issues that it is about, or how far its minimum is
    missed.
    """

    rule: Rule
    issues: tuple[int, ...] = ()
    short: int = 0


class Checker:
    """Checks the constraints that the rules give the programme.

    To move an issue is to add it or drop it.
    """

    def __init__(self, network: Network, selection: Selection, rules: Rules) -> None:
        self._network = network
        self.present = network.presence(selection)
        # A roadmap's, by release.
        self._derived = [value for value in network.scores if value not in network.values]
        self._minima: list[tuple[Rule, Measure]] = []
        self.slack: list[int] = []  # what each minimum has to spare
        self.reads = 0  # the scores worked out so far, as a count of work
        self._clauses: dict[int, list[_Clause]] = defaultdict(list)
        self._failing: list[_Clause] = []
        for rule in rules:
            constraints = rule.constrain(network)
            if constraints.minimum:
                measure, least = constraints.minimum
                self._minima.append((rule, measure))
                self.slack.append(measure.of(network, selection) - least)
            for i, j, present in chain(
                constraints.implications, ((None, *it) for it in constraints.fixed)
            ):
                self._clauses[j].append(clause := (rule, i, j, present))
                if i is not None:
                    self._clauses[i].append(clause)
                if (i is None or self.present[i]) and self.present[j] != present:
                    self._failing.append(clause)

    @property
    def selection(self) -> Selection:
        return (
            frozenset(i for i, there in enumerate(self.present) if there) - self._network.finished
        )

    def blockers(self, moved: Collection[int]) -> list[tuple[int, ...]]:
        """The issues of each implication or fixed issue that would not hold."""
        return [failure.issues for failure in self._failed_clauses(moved)]

    def allows(self, moved: Collection[int] = ()) -> bool:
        return next(self.failures(moved), None) is None

    def failures(
        self, moved: Collection[int] = (), gains: Mapping[str, int] | None = None
    ) -> Iterator[Failure]:
        """What would not hold with these issues moved.

        One failure may come twice. `gains` saves working them out.
        """
        yield from self._failed_clauses(moved)
        for (rule, measure), slack in zip(self._minima, self.slack, strict=True):
            if gains is None and measure.values:
                gains = self.gains(moved)
            if (left := slack + self._change(measure, moved, gains or {})) < 0:
                yield Failure(rule, short=-left)

    def gains(self, moved: Collection[int]) -> dict[str, int]:
        """What moving these issues does to each value's total."""
        effective = self._network.effective
        present = self.present
        touched = self._touched(moved)
        gains: dict[str, int] = {}
        self.reads += len(touched)
        for sign in (-1, 1):
            for value, i in touched:
                if present[i]:
                    gains[value] = gains.get(value, 0) + sign * effective(value, i, present)
            for i in moved:
                present[i] ^= 1
        return gains

    def changes(self, moved: Collection[int], gains: Mapping[str, int] | None = None) -> list[int]:
        """What moving these issues adds to each of `slack`."""
        gains = self.gains(moved) if gains is None else gains
        return [self._change(measure, moved, gains) for _, measure in self._minima]

    def move(self, moved: Collection[int]) -> None:
        """Make a change that the checker `allows`."""
        touched = self._touched(moved)
        self.slack = [
            slack + change for slack, change in zip(self.slack, self.changes(moved), strict=True)
        ]
        for i in moved:
            self.present[i] ^= 1
        self._failing = []
        for value, i in touched:
            self._watch(self._watchers, value, i)

    def _failed_clauses(self, moved: Collection[int]) -> Iterator[Failure]:
        present = self.present
        for rule, i, j, wanted in chain(self._failing, *(self._clauses.get(i, ()) for i in moved)):
            if (i is None or present[i] ^ (i in moved)) and present[j] ^ (j in moved) != wanted:
                yield Failure(rule, (j,) if i is None else (i, j))

    def _change(self, measure: Measure, moved: Collection[int], gains: Mapping[str, int]) -> int:
        change = 0
        for i in moved:
            change += measure.weights.get(i, 0) * (-1 if self.present[i] else 1)
        for value in measure.values:
            change += gains.get(value, 0)
        return change

    def _touched(self, moved: Collection[int]) -> set[tuple[str, int]]:
        touched = {(value, i) for i in moved for value in self._network.issues[i].values}
        for value in self._derived:
            touched.update((value, i) for i in moved if i in self._network.scores[value])
        return touched.union(*[self._watchers.get(i, ()) for i in moved])

    @cached_property
    def _watchers(self) -> dict[int, list[tuple[str, int]]]:
        """For each issue, the present scores that can change when it moves."""
        watchers: dict[int, list[tuple[str, int]]] = {}
        for value, by_issue in self._network.triggers.items():
            for i in by_issue:
                self._watch(watchers, value, i)
        return watchers

    def _watch(self, watchers: dict[int, list[tuple[str, int]]], value: str, i: int) -> None:
        score = (value, i)
        for _, j, hurts in self._network.triggers[value].get(i, ()) if self.present[i] else ():
            watchers.setdefault(j, []).append(score)
            # A penalty is a maximum, so weaker influences matter only once this one has moved.
            if self.present[j] == hurts:
                break
