"""What adding or dropping each single issue would do to a selection, for all issues at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from planner.graph.network import Network
from planner.mip.formulation import ScoreArrays, flat, joined
from planner.mip.programme import Flags, Ints, ints, sums
from planner.model.numbers import FULL
from planner.rules.rule import Measure


@dataclass(frozen=True)
class Effects:
    """The effects of moving each free issue, which is named by its place among them.

    `table` has a row for each measure. `waiting` marks the issues that lack a prerequisite, and
    `needed` those that a present issue requires.

    The effects of two moves add up to no less than their joint effect, except for the pairs in
    `entering` and `leaving`, whose joint effects are at most `at_best`.
    """

    present: Flags
    waiting: Flags
    needed: Flags
    table: Ints
    entering: Ints
    leaving: Ints
    at_best: Ints


class EffectFinder:
    """Holds all scores and influences as arrays, from which `Effects` are quick to work out."""

    def __init__(
        self, network: Network, measures: Sequence[Measure], free: Ints, related_within: int
    ) -> None:
        self.free = free
        self._related_within = related_within
        # All the issues that may not move share one more place, which is then left off.
        self._place = np.full(len(network.keys), len(free))
        self._place[free] = np.arange(len(free))
        values = list(dict.fromkeys(chain.from_iterable(it.values for it in measures)))
        number = {value: n for n, value in enumerate(values)}
        self._value_count = len(values)
        self._values_of = [[number[value] for value in it.values] for it in measures]
        self._weights = np.zeros((len(measures), len(free) + 1), np.int64)
        for row, measure in zip(self._weights, measures, strict=True):
            row[self._place[flat(measure.weights)]] = flat(measure.weights.values())

        arrays = [ScoreArrays(network, value) for value in values]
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
        self._dependant = np.repeat(np.arange(len(network.keys)), flat(map(len, network.requires)))

    def at(self, presence: bytearray) -> Effects:
        """The effects on the selection with these issues present."""
        present = np.frombuffer(bytes(presence), bool)
        fires = present[self._cause] == self._hurts
        fired_so_far = np.cumsum(fires) - fires
        stronger_fired = fired_so_far - fired_so_far[self._first_of_score]
        table = self._by_measure(self._by_value(present, fires, stronger_fired))[:, :-1]
        table += np.where(present[self.free], -1, 1) * self._weights[:, :-1]
        entering, leaving, bonus = self._related(present, fires, stronger_fired)
        return Effects(
            present=present[self.free],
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
        return self._summed(values, places, joined([own, relief[acts]]), len(self.free) + 1)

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
        count = len(self.free)
        entering = self._place[np.where(present[one], other, one)]
        leaving = self._place[np.where(present[one], one, other)]
        is_swap = (present[one] != present[other]) & (entering < count) & (leaving < count)
        influence = influence[is_swap]
        pairs, pair = np.unique((entering * count + leaving)[is_swap], return_inverse=True)
        most = self._stake[influence] * self._size[influence]
        bonus = self._summed(self._value[self._whose[influence]], pair, most, len(pairs))
        entering, leaving = np.divmod(pairs, max(1, count))
        return entering, leaving, self._by_measure(bonus)

    def _summed(self, values: Ints, columns: Ints, amounts: Ints, width: int) -> Ints:
        """The amounts' totals in a table with a row for each value."""
        totals = sums(values * width + columns, amounts, self._value_count * width)
        return totals.reshape(self._value_count, width)

    def _by_measure(self, by_value: Ints) -> Ints:
        return ints([by_value[values].sum(axis=0) for values in self._values_of])

    def _marking(self, issues: Ints) -> Flags:
        marked = np.zeros(len(self.free) + 1, bool)
        marked[self._place[issues]] = True
        return marked[:-1]
