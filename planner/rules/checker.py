"""Trying small changes on a selection, with no solver and at a cost that follows the change."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import chain, compress
from typing import NamedTuple

from planner.graph.network import Network, Selection
from planner.rules.rule import Measure, Rule
from planner.rules.ruleset import Rules

_Clause = tuple[Rule, int | None, int, bool]
"""(rule, i, j, present): with i in the plan, or always if i is None, j is present, or absent."""


class Failure(NamedTuple):
    """A constraint that does not hold: the issues that it is about, or how far it falls `short`."""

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
        self.minima: list[tuple[Rule, Measure]] = []
        self.slack: list[int] = []  # what each minimum has to spare
        self._rules = rules
        # A roadmap has further values, one for each release, that its issues do not list.
        self._derived = [value for value in network.scores if value not in network.values]
        self._clauses: dict[int, list[_Clause]] = defaultdict(list)
        self._failing: list[_Clause] = []
        for rule in rules:
            self._add(rule)

    def _add(self, rule: Rule) -> None:
        present = self.present
        constraints = rule.constrain(self._network)
        if constraints.minimum:
            measure, least = constraints.minimum
            self.minima.append((rule, measure))
            self.slack.append(measure.among(self._network, present) - least)
        for i, j, wanted in constraints.implications:
            clause: _Clause = (rule, i, j, wanted)
            self._clauses[j].append(clause)
            self._clauses[i].append(clause)
            if present[i] and present[j] != wanted:
                self._failing.append(clause)
        for j, wanted in constraints.fixed:
            clause = (rule, None, j, wanted)
            self._clauses[j].append(clause)
            if present[j] != wanted:
                self._failing.append(clause)

    @property
    def selection(self) -> Selection:
        """The selection after the moves made so far."""
        present = compress(range(len(self.present)), self.present)
        return frozenset(present) - self._network.finished

    def broken(
        self, moved: Collection[int] = (), gains: Mapping[str, int] | None = None
    ) -> dict[Rule, list[Failure]]:
        """What moving these issues would break: each rule's failures, in the order of the rules.

        `gains` saves working them out.
        """
        found: dict[Rule, list[Failure]] = defaultdict(list)
        for failure in dict.fromkeys(self.failures(moved, gains)):
            found[failure.rule].append(failure)
        return {rule: found[rule] for rule in sorted(found, key=self._order.__getitem__)}

    def blockers(self, moved: Collection[int]) -> list[tuple[int, ...]]:
        """The issues of each implication or fixed issue that would not hold."""
        return [failure.issues for failure in self._failed_clauses(moved)]

    def allows(self, moved: Collection[int] = ()) -> bool:
        """Whether every rule would hold with these issues moved."""
        return next(self.failures(moved), None) is None

    def failures(
        self, moved: Collection[int] = (), gains: Mapping[str, int] | None = None
    ) -> Iterator[Failure]:
        """What would not hold with these issues moved.

        One failure may come twice. `gains` saves working them out.
        """
        yield from self._failed_clauses(moved)
        for (rule, measure), slack in zip(self.minima, self.slack, strict=True):
            if gains is None and measure.values:
                gains = self.gains(moved)
            left = slack + self._change(measure, moved, gains or {})
            if left < 0:
                yield Failure(rule, short=-left)

    def gains(self, moved: Collection[int]) -> dict[str, int]:
        """What moving these issues does to each value's total."""
        effective = self._network.effective
        present = self.present
        touched = self._touched(moved)
        gains: dict[str, int] = {}
        for sign in (-1, 1):  # before the move, and after it
            for value, i in touched:
                if present[i]:
                    gains[value] = gains.get(value, 0) + sign * effective(value, i, present)
            self._turn(moved)
        return gains

    def move(self, moved: Collection[int]) -> None:
        """Make a change that the checker `allows`."""
        touched = self._touched(moved)
        gains = self.gains(moved)
        for row, (_, measure) in enumerate(self.minima):
            self.slack[row] += self._change(measure, moved, gains)
        self._turn(moved)
        self._failing = []
        for value, i in touched:
            self._watch(self._watchers, value, i)

    def _turn(self, moved: Collection[int]) -> None:
        for i in moved:
            self.present[i] = not self.present[i]

    def _failed_clauses(self, moved: Collection[int]) -> Iterator[Failure]:
        def would_be_present(i: int) -> bool:
            return self.present[i] != (i in moved)

        touched = (self._clauses.get(i, ()) for i in moved)
        for rule, i, j, wanted in chain(self._failing, *touched):
            if would_be_present(j) == wanted:
                continue
            if i is None:
                yield Failure(rule, (j,))
            elif would_be_present(i):
                yield Failure(rule, (i, j))

    def _change(self, measure: Measure, moved: Collection[int], gains: Mapping[str, int]) -> int:
        change = 0
        for i in moved:
            weight = measure.weights.get(i, 0)
            change += -weight if self.present[i] else weight
        for value in measure.values:
            change += gains.get(value, 0)
        return change

    @cached_property
    def _order(self) -> dict[Rule, int]:
        return {rule: place for place, rule in enumerate(self._rules)}

    def _touched(self, moved: Collection[int]) -> set[tuple[str, int]]:
        """The scores, as (value, issue), that moving these issues can change."""
        touched = set()
        for i in moved:
            for value in self._network.issues[i].values:
                touched.add((value, i))
            for value in self._derived:
                if i in self._network.scores[value]:
                    touched.add((value, i))
            touched.update(self._watchers.get(i, ()))
        return touched

    @cached_property
    def _watchers(self) -> dict[int, list[tuple[str, int]]]:
        """For each issue, the present scores that can change when it moves."""
        watchers: dict[int, list[tuple[str, int]]] = {}
        for value, by_issue in self._network.triggers.items():
            for i in by_issue:
                self._watch(watchers, value, i)
        return watchers

    def _watch(self, watchers: dict[int, list[tuple[str, int]]], value: str, i: int) -> None:
        if not self.present[i]:
            return
        score = (value, i)
        for _, j, hurts in self._network.triggers[value].get(i, ()):
            watchers.setdefault(j, []).append(score)
            # A penalty is a maximum, so weaker influences matter only once this one has moved.
            if self.present[j] == hurts:
                break
