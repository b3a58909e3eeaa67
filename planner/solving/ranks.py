"""Among plans that earn as much, preferring the better ranks.

Of two plans, the better is the one with the best-ranked issue that the other lacks. Finding the
best of all is as hard as planning, so a large backlog takes three shortcuts: `refill`, `swap`, and
`best_ranked` on the `contenders` alone.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, groupby
from math import gcd, inf
from operator import or_

from planner.graph.network import Network, Selection
from planner.graph.value_graph import reachable
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.numbers import FULL
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules

CONTENDERS = 20
"""How many issues from either side of the plan's edge are searched together in a large backlog."""

_EFFORT = 0.2
_LARGEST_WEIGHT = 2**20
_LARGEST_SUM = 2**20
_REFILL_TRIES = 6
# The scores that may be read for swaps that then fail. It is reached only where influences relate
# most issues.
_MOST_WASTED_READS = 500_000


def best_ranked(
    network: Network, selection: Selection, rules: Rules, issues: Iterable[int], clock: Clock
) -> tuple[Selection, Rules]:
    """The plan that ranks best on these issues, and the rules tightened so that no plan ranks
    worse.
    """
    rank = network.ranks.__getitem__
    goals: list[dict[int, int]] = []
    for _, same in groupby(sorted((i for i in issues if rank(i) < inf), key=rank), rank):
        equals = dict.fromkeys(same, 1)
        # Each rank outweighs all later ones together. That soon takes large numbers, so a search
        # takes a few ranks.
        if goals and sum(goals[-1].values()) * len(equals) < _LARGEST_WEIGHT:
            goals[-1] = {i: weight * (len(equals) + 1) for i, weight in goals[-1].items()} | equals
        else:
            goals.append(equals)
    for goal in (Measure(weights=weights) for weights in goals):
        found = maximise(network, Question(goal, rules, start=selection), clock, _EFFORT)
        assert found.selection is not None
        selection = found.selection
        rules = rules.at_least(goal, found.score)
    return selection, rules


class Ranker:
    """Improves the ranks of the checker's selection.

    `free` has the issues that may move, best rank first.
    """

    def __init__(
        self, network: Network, checker: Checker, free: Sequence[int], proposal: Selection
    ) -> None:
        self._network = network
        self._checker = checker
        self._free = free
        self._proposal = proposal
        self._wasted = 0
        self._effects: dict[int, list[int]] = {}

    def move(self, moved: Collection[int]) -> None:
        """Make a change that the checker allows."""
        self._checker.move(moved)
        if self._effects:
            for i in set(moved).union(
                *(circle for j in moved for circle in self._circles.get(j, ()))
            ):
                self._effects.pop(i, None)

    def contenders(self) -> set[int]:
        """The best-ranked issues that are out and the worst-ranked that are in, of those that tie
        with each other.
        """
        present = self._checker.present
        ranks = self._network.ranks
        passed_over = []
        taken = []
        for tied in self._ties(self._free):
            last = max((ranks[i] for i in tied if present[i]), default=-inf)
            if ahead := [i for i in tied if not present[i] and ranks[i] < last]:
                passed_over += ahead
                taken += [i for i in tied if present[i] and ranks[i] > ranks[ahead[0]]]
        wanted = sorted(passed_over, key=ranks.__getitem__)[:CONTENDERS]
        return {
            *self._with_prerequisites(wanted),
            *sorted(taken, key=ranks.__getitem__)[-CONTENDERS:],
        }

    def refill(self) -> None:
        """Among issues that earn the same for their cost, spend the same amount on the best ranks
        that add up to it.
        """
        checker = self._checker
        network = self._network
        for tied in self._ties(
            i for group in self._ties(self._free) for i in group if not checker.blockers([i])
        ):
            for _ in range(_REFILL_TRIES):
                planned = {i for i in tied if checker.present[i]}
                costs = [network.costs[i] for i in tied]
                best = _first_fill(costs, sum(network.costs[i] for i in planned))
                if best is None or not self._ranks_better(
                    moved := planned ^ {tied[n] for n in best}
                ):
                    break
                if self._try(moved):
                    break
                # Leave the issues that stood in the way as they are, and try again with the others.
                short = [
                    n
                    for n, left in enumerate(checker.changes(moved))
                    if left + checker.slack[n] < 0
                ]
                stuck = {
                    i
                    for i in moved
                    if short and min(map(checker.changes([i]).__getitem__, short)) < 0
                }
                stuck = stuck.union(*checker.blockers(moved)) or moved & self._influenced
                tied = [i for i in tied if i not in stuck]

    def swap(self, clock: Clock) -> bool:
        """Let each issue that is out replace the worst-ranked one that it can. False if none could.

        The candidates are kept as the bits of a number, so that each rule sifts them all in one
        step.
        """
        checker = self._checker
        ranks = self._network.ranks
        planned = [i for i in self._free if checker.present[i] and not checker.blockers([i])]
        bits = {i: 1 << n for n, i in enumerate(planned)}
        sieves = [_Sieve(column) for column in zip(*map(self._changes, planned), strict=True)]
        planned_ranks = [ranks[i] for i in planned]
        left = everyone = (1 << len(planned)) - 1
        for i in [i for i in self._free if not checker.present[i]]:
            if not (candidates := left & -(1 << bisect_right(planned_ranks, ranks[i]))):
                break
            if clock.expired():
                return False
            for issues in checker.blockers([i]):
                candidates &= sum(bits.get(j, 0) for j in set(issues))
            if not candidates:
                continue
            # Two moves' effects add up unless influences relate them. Related ones have to be
            # tried.
            likely = candidates
            for sieve, change, slack in zip(
                sieves, self._changes(i), (*checker.slack, 0), strict=True
            ):
                likely &= sieve.at_least(-slack - change)
            candidates &= likely | (
                self._related(i, bits) if self._wasted < _MOST_WASTED_READS else 0
            )
            while candidates:
                other = planned[candidates.bit_length() - 1]
                reads = checker.reads
                if self._try({i, other}):
                    left ^= bits[other]
                    break
                candidates ^= bits[other]
                self._wasted += checker.reads - reads
        return left != everyone

    def _try(self, moved: Collection[int]) -> bool:
        if self._checker.allows(moved) and self._checker.gains(moved).get(WEALTH, 0) >= 0:
            self.move(moved)
            return True
        return False

    def _changes(self, i: int) -> list[int]:
        """What moving the issue does to each minimum, and last to business value."""
        if i not in self._effects:
            gains = self._checker.gains([i])
            self._effects[i] = [*self._checker.changes([i], gains), gains.get(WEALTH, 0)]
        return self._effects[i]

    def _ranks_better(self, moved: Collection[int]) -> bool:
        ranks = self._network.ranks
        present = self._checker.present
        added, dropped = (
            sorted(ranks[i] for i in moved if present[i] == side and ranks[i] < inf)
            for side in (0, 1)
        )
        return [*added, inf] < [*dropped, inf]

    def _ties(self, issues: Iterable[int]) -> list[list[int]]:
        """Groups that earn the same for their cost and have the same claim to stay, with issues
        both in and out.
        """
        network = self._network
        present = self._checker.present
        scores = self._network.scores[WEALTH]
        groups = defaultdict(list)
        for i in issues:
            moved = [i] if present[i] or not network.requires[i] else self._with_prerequisites([i])
            cost = earned = 0
            for j in moved:
                cost = cost + network.costs[j]
                earned = earned + FULL * scores.get(j, 0)
            if not self._influenced.isdisjoint(moved):
                change = (
                    self._changes(i)[-1]
                    if len(moved) == 1
                    else self._checker.gains(moved).get(WEALTH, 0)
                )
                earned = -change if present[i] else change
            if cost:
                groups[earned / cost, network.issues[i].committed, i in self._proposal].append(i)
        return [tied for tied in groups.values() if len({present[i] for i in tied}) == 2]

    def _with_prerequisites(self, issues: Iterable[int]) -> frozenset[int]:
        return reachable(issues, self._network.requires, lambda i: not self._checker.present[i])

    def _related(self, i: int, bits: dict[int, int]) -> int:
        """The bits of the issues that bear on a score that this one bears on too."""
        present = self._checker.present
        members = set().union(
            *(circle for circle in self._circles.get(i, ()) if circle[0] == i or present[circle[0]])
        )
        return sum(bits[j] for j in members if j in bits)

    @cached_property
    def _circles(self) -> dict[int, list[list[int]]]:
        """For each issue, the scores that it bears on: each as its owner, followed by the issues
        that influence it.
        """
        circles = defaultdict(list)
        for by_issue in self._network.triggers.values():
            for i, triggers in by_issue.items():
                circle = [i, *(j for _, j, _ in triggers)]
                for j in circle if triggers else ():
                    circles[j].append(circle)
        return circles

    @cached_property
    def _influenced(self) -> set[int]:
        """The issues whose effect on business value depends on others."""
        triggers = self._network.triggers[WEALTH]
        return {j for i, own in triggers.items() for _, cause, _ in own for j in (i, cause)}


class _Sieve:
    """Finds the places in a list of numbers that have some least number, as bits."""

    def __init__(self, numbers: Sequence[int]) -> None:
        places: dict[int, int] = defaultdict(int)
        for place, number in enumerate(numbers):
            places[number] |= 1 << place
        self._numbers = sorted(places)
        self._from = [
            *accumulate((places[number] for number in reversed(self._numbers)), or_, initial=0)
        ][::-1]

    def at_least(self, least: int) -> int:
        return self._from[bisect_left(self._numbers, least)]


def _first_fill(costs: Sequence[int], total: int) -> list[int] | None:
    """The places of the earliest costs that add up to the total.

    None if the numbers are too fine to find them.
    """
    unit = gcd(*costs) or 1
    costs = [cost // unit for cost in costs]
    total = total // unit
    sums = [0, *accumulate(costs)]
    room = 8 * max(costs, default=1)
    # The first costs are simply taken. Only the last of the total, the room, needs a search.
    while (left := total - sums[first := bisect_left(sums, total - room)]) <= _LARGEST_SUM:
        # For each place from the end, the sums that the costs from there on can make, as bits.
        reach = [1]
        for cost in reversed(costs[first:]):
            wider = (
                reach[-1] if cost > left else (reach[-1] | reach[-1] << cost) & ((2 << left) - 1)
            )
            reach.append(reach[-1] if wider == reach[-1] else wider)
        if reach.pop() & (1 << left):
            places = list(range(first))
            for place in range(first, len(costs)):
                later = reach.pop()
                if costs[place] <= left and later & (1 << left - costs[place]):
                    places.append(place)
                    left -= costs[place]
            return places
        room *= 4
    return None
