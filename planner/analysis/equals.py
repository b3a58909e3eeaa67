"""Left-out issues that could take the place of planned ones, for a plan that is just as good."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import islice

from planner.analysis.what_if import Move, WhatIf
from planner.model.words import WEALTH

# The work for one issue stays small. An exchange that this misses is only not told.
_TRIED_FOR_AN_ISSUE = 3
_SUMS_KEPT = 300
_COMPANIONS = 12


def equal_exchanges(
    what_if: WhatIf, left_out: Iterable[int], free: Iterable[int], weighed: Collection[str]
) -> dict[int, Move]:
    """For each left-out issue that has one, a move that brings it in and loses nothing.

    The move drops only `free` issues, keeps the rules, and changes neither the business value nor
    the sum of the `weighed` human values.
    """
    finder = _Finder(what_if, list(left_out), list(free), weighed)
    found = {}
    for i in finder.left_out:
        tried = islice(finder.candidates(i), _TRIED_FOR_AN_ISSUE)
        move = next(filter(finder.is_even, tried), None)
        if move:
            found[i] = move
    return found


class _Finder:
    """Looks among planned issues of the same worth, and those of the same worth for their size."""

    def __init__(
        self, what_if: WhatIf, left_out: list[int], free: list[int], weighed: Collection[str]
    ) -> None:
        self._what_if = what_if
        self._network = what_if.network
        self._weighed = weighed
        self.left_out = [i for i in left_out if self._wealth(i) > 0 and self._stands_alone(i)]
        costs = self._network.costs
        self._twins: dict[Hashable, list[int]] = defaultdict(list)
        for i in sorted(free, key=lambda i: -costs[i]):
            self._twins[self._worth(i)].append(i)
        self._planned = self._by_rate(free)
        self._waiting = self._by_rate(self.left_out)
        self._sums: dict[Hashable, dict[int, frozenset[int]]] = {}

    def candidates(self, i: int) -> Iterator[Move]:
        """One for one; then the issue, alone or with another, for several of as much work."""
        network = self._network
        for twin in self._twins.get(self._worth(i), ())[:1]:
            yield Move(frozenset([i]), frozenset([twin]))
        rate = self._rate(i)
        if rate not in self._planned:
            return
        if rate not in self._sums:
            self._sums[rate] = self._groups_by_cost(self._planned[rate])
        groups = self._sums[rate]
        for other in (i, *self._waiting[rate][:_COMPANIONS]):
            added = frozenset([i, other])
            cost = sum(network.costs[j] for j in added)
            if cost in groups:
                yield Move(added, groups[cost])

    def is_even(self, move: Move) -> bool:
        """Whether the plan after the move keeps the rules and is as good."""
        outcome = self._what_if.outcome(move)
        human = sum(outcome.totals.get(value, 0) for value in self._weighed)
        return not (outcome.broken or outcome.wealth or human)

    def _groups_by_cost(self, issues: Sequence[int]) -> dict[int, frozenset[int]]:
        """For each cost that some of these issues add up to, one such group."""
        costs = self._network.costs
        groups = {costs[i]: frozenset([i]) for i in issues}
        for i in issues[:_SUMS_KEPT]:
            if len(groups) >= _SUMS_KEPT:
                break
            for cost, group in list(groups.items()):
                if i not in group:
                    groups.setdefault(cost + costs[i], group | {i})
        return groups

    def _by_rate(self, issues: Iterable[int]) -> dict[Hashable, list[int]]:
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for i in issues:
            if self._network.costs[i] and not any(self._human_scores(i)):
                groups[self._rate(i)].append(i)
        return groups

    def _worth(self, i: int) -> Hashable:
        return self._wealth(i), self._human_scores(i), self._teams(i)

    def _rate(self, i: int) -> Hashable:
        return self._wealth(i) / (self._network.costs[i] or 1), self._teams(i)

    def _wealth(self, i: int) -> int:
        return self._network.scores[WEALTH].get(i, 0)

    def _human_scores(self, i: int) -> tuple[int, ...]:
        return tuple(self._network.scores[value].get(i, 0) for value in self._weighed)

    def _stands_alone(self, i: int) -> bool:
        return all(self._what_if.present[j] for j in self._network.requires[i])

    def _teams(self, i: int) -> frozenset[str]:
        return frozenset(self._network.issues[i].team_costs)
