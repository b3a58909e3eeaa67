"""What adding or dropping each single issue would do to a selection, for all issues at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from planner.graph.network import Network
from planner.mip.formulation import flat, joined, score_arrays
from planner.mip.programme import Flags, Floats, Ints, ints, owners, sums
from planner.model.numbers import FULL
from planner.rules.rule import Measure

# A table of effects has a row for each of the rules' minima, and then these two.
WEALTH_ROW = -2
HUMAN_ROW = -1


class FreeIssues:
    """The issues that may move. Arrays name each by its *place* among them, not by its position."""

    def __init__(self, network: Network, positions: Sequence[int]) -> None:
        self.network = network
        self.positions = positions
        self.array = ints(positions)
        self.place = {i: place for place, i in enumerate(positions)}
        self.ranks = np.array(network.ranks, float)[self.array]
        self.costs = np.maximum(1, ints(network.costs)[self.array])

    def at(self, places: Iterable[int]) -> list[int]:
        """The positions of the issues at these places."""
        return [self.positions[n] for n in places]

    @cached_property
    def started(self) -> Flags:
        """Which of them are under way."""
        issues = self.network.issues
        return np.array([issues[i].started for i in self.positions], bool)

    @cached_property
    def committed(self) -> Flags:
        """Which of them are promised."""
        issues = self.network.issues
        return np.array([issues[i].committed for i in self.positions], bool)


@dataclass(frozen=True)
class MoveEffects:
    """The effects of moving each free issue in one selection.

    `table` has a row for each measure, and a column for each issue. `waiting` marks the issues that
    lack a prerequisite, and `needed` those that a present issue requires. `presence` is by
    position.

    The effects of two moves add up to no less than their joint effect, except for the pairs in
    `entering` and `leaving`, whose joint effects are at most `at_best`.
    """

    free: FreeIssues
    presence: bytes
    present: Flags
    waiting: Flags
    needed: Flags
    table: Ints
    entering: Ints
    leaving: Ints
    at_best: Ints

    @cached_property
    def rates(self) -> Floats:
        """What each issue earns for its cost, or would."""
        moved = self.table[WEALTH_ROW]
        rates: Floats = np.where(self.present, -moved, moved) / self.free.costs
        return rates

    def best_first(self, wanted: Flags) -> Ints:
        """The wanted issues that are out, in the order in which they get their chance."""
        places = np.flatnonzero(wanted & ~self.present)
        human = self.table[HUMAN_ROW, places]
        ranks = self.free.ranks[places]
        order = np.lexsort((ranks, -human, -self.rates[places]))
        return places[order]

    def bundles(self, largest: int) -> list[list[int]]:
        """Each issue that is out and could enter, best first, followed by its prerequisites."""
        waiting = self.waiting.tolist()
        found = []
        for n in self.best_first(~self.present).tolist():
            bundle = self._bundle(n, largest) if waiting[n] else [n]
            if bundle:
                found.append(bundle)
        return found

    def _bundle(self, n: int, largest: int) -> list[int]:
        """The issue and its absent prerequisites. Empty if they are too many or may not enter."""
        free = self.free
        issues = [free.positions[n]]
        for i in issues:
            for j in free.network.requires[i]:
                if self.presence[j] or j in issues:
                    continue
                if j not in free.place or len(issues) == largest:
                    return []
                issues.append(j)
        return [free.place[i] for i in issues]


def by_bundle(by_place: Ints, bundles: list[list[int]]) -> Ints:
    """The sums of the bundles' columns."""
    sizes = flat(map(len, bundles))
    members = by_place[..., flat(chain.from_iterable(bundles))]
    starts = np.cumsum(sizes) - sizes
    return np.add.reduceat(members, starts, axis=-1)


class EffectFinder:
    """Holds all scores and influences as arrays, from which `MoveEffects` are quick to work out."""

    def __init__(self, free: FreeIssues, measures: Sequence[Measure], related_within: int) -> None:
        network = free.network
        self._free = free
        self._count = len(free.positions)
        self._related_within = related_within
        # All the issues that may not move share one more place, which is then left off.
        self._place = np.full(len(network.keys), self._count)
        self._place[free.array] = np.arange(self._count)

        measured = chain.from_iterable(measure.values for measure in measures)
        values = list(dict.fromkeys(measured))
        number = {value: n for n, value in enumerate(values)}
        self._value_count = len(values)
        self._values_of = [[number[value] for value in it.values] for it in measures]
        self._weights = np.zeros((len(measures), self._count + 1), np.int64)
        for row, measure in zip(self._weights, measures, strict=True):
            row[self._place[flat(measure.weights)]] = flat(measure.weights.values())

        arrays = [score_arrays(network, value) for value in values]
        counts = [len(it.issue) for it in arrays]
        firsts = np.cumsum([0, *counts])
        self._value = np.repeat(np.arange(len(values)), counts)
        self._owner = joined(it.issue for it in arrays)
        self._score = joined(it.score for it in arrays)
        self._whose = joined(it.whose + firsts[n] for n, it in enumerate(arrays))
        self._size = joined(it.size for it in arrays)
        self._cause = joined(it.cause for it in arrays)
        self._hurts = joined(it.hurts for it in arrays) == 1
        self._first_of_score = np.searchsorted(self._whose, self._whose)
        self._stake = np.abs(self._score)[self._whose]

        self._prerequisite = flat(chain.from_iterable(network.requires))
        self._dependant = owners(network.requires)

    def at(self, presence: bytearray) -> MoveEffects:
        """The effects on the selection with these issues present."""
        snapshot = bytes(presence)
        present = np.frombuffer(snapshot, bool)
        fires = present[self._cause] == self._hurts
        fired_so_far = np.cumsum(fires) - fires
        stronger_fired = fired_so_far - fired_so_far[self._first_of_score]
        by_value = self._by_value(present, fires, stronger_fired)
        direction = ints(np.where(present[self._free.array], -1, 1))
        table = self._by_measure(by_value[:, :-1])
        table += direction * self._weights[:, :-1]
        entering, leaving, bonus = self._related(present, fires, stronger_fired)
        return MoveEffects(
            free=self._free,
            presence=snapshot,
            present=present[self._free.array],
            waiting=self._marking(self._dependant[~present[self._prerequisite]]),
            needed=self._marking(self._prerequisite[present[self._dependant]]),
            table=table,
            entering=entering,
            leaving=leaving,
            at_best=table[:, entering] + table[:, leaving] + bonus,
        )

    def _by_value(self, present: Flags, fires: Flags, stronger_fired: Ints) -> Ints:
        """What moving each issue does to each value: by its own score, and by its influences."""
        whose = self._whose
        scores = len(self._score)
        first = fires & (stronger_fired == 0)
        second = fires & (stronger_fired == 1)
        penalty = sums(whose[first], self._size[first], scores)
        next_penalty = sums(whose[second], self._size[second], scores)
        effective = FULL * self._score - np.abs(self._score) * penalty
        own = np.where(present[self._owner], -effective, effective)

        acts = present[self._owner[whose]] & (stronger_fired == 0)
        penalty_after = np.where(fires, next_penalty[whose], self._size)
        relief = self._stake * (penalty[whose] - penalty_after)

        places = self._place[joined([self._owner, self._cause[acts]])]
        values = joined([self._value, self._value[whose[acts]]])
        return self._summed(values, places, joined([own, relief[acts]]), self._count + 1)

    def _related(
        self, present: Flags, fires: Flags, stronger_fired: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """The pairs that may do more together than apart, and the most that this adds.

        Either one of the two hurts the other's score, or they bear on one score in opposite ways.
        """
        owner = self._owner[self._whose]
        hurting = np.flatnonzero(self._hurts & (stronger_fired == 0))
        influences = [hurting]
        partners = [owner[hurting]]
        near = np.flatnonzero(present[owner] & (stronger_fired <= 1))
        for distance in range(1, self._related_within + 1):
            stronger = near[:-distance]
            weaker = near[distance:]
            paired = self._whose[stronger] == self._whose[weaker]
            if not paired.any():
                break
            paired &= fires[stronger] == fires[weaker]
            influences.append(weaker[paired])
            partners.append(self._cause[stronger[paired]])

        influence = joined(influences)
        one = self._cause[influence]
        other = joined(partners)
        count = self._count
        entering = self._place[np.where(present[one], other, one)]
        leaving = self._place[np.where(present[one], one, other)]
        are_free = (entering < count) & (leaving < count)
        is_swap = are_free & (present[one] != present[other])
        influence = influence[is_swap]
        pairs, pair = np.unique((entering * count + leaving)[is_swap], return_inverse=True)
        most = self._stake[influence] * self._size[influence]
        values = self._value[self._whose[influence]]
        bonus = self._summed(values, pair, most, len(pairs))
        entering, leaving = np.divmod(pairs, max(1, count))
        return entering, leaving, self._by_measure(bonus)

    def _summed(self, values: Ints, columns: Ints, amounts: Ints, width: int) -> Ints:
        """The amounts' totals in a table with a row for each value."""
        totals = sums(values * width + columns, amounts, self._value_count * width)
        return totals.reshape(self._value_count, width)

    def _by_measure(self, by_value: Ints) -> Ints:
        return ints([by_value[values].sum(axis=0) for values in self._values_of])

    def _marking(self, issues: Ints) -> Flags:
        marked = np.zeros(self._count + 1, bool)
        marked[self._place[issues]] = True
        return marked[:-1]
