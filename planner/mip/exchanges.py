"""Improving a plan by single exchanges, until none is left open.

In an exchange, one issue enters or leaves, or one takes another's place, or one enters with its
prerequisites in place of the work that earns least. `MoveEffects` pick the exchanges that are worth
trying, and a `Referee` judges each exactly. Whether one is found does not depend on the proposal,
so a plan that has none left has none when it comes back as the proposal.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from math import inf, nextafter

import numpy as np

from planner.graph.network import Network, Selection, collector_paused
from planner.mip.clock import Clock
from planner.mip.formulation import flat
from planner.mip.move_effects import (
    HUMAN_ROW,
    WEALTH_ROW,
    EffectFinder,
    FreeIssues,
    MoveEffects,
    by_bundle,
)
from planner.mip.programme import Flags, Floats, Ints, ints
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences, Referee
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules

_ISSUES_A_LOOK = 64  # at the clock
_SIFTS_KEPT = 512

_Shortfall = tuple[int, ...]
"""How far the budget and each capacity would be overrun."""

Bits = int
"""Some of the issues that might leave: the first of them is 1, the second 2, the third 4."""


class Exchanger:
    """Holds a selection, and makes the exchanges among the `free` issues that improve it.

    Inside, an issue is named by its place in `free`.
    """

    @collector_paused()
    def __init__(
        self,
        network: Network,
        selection: Selection,
        rules: Rules,
        free: Sequence[int],
        preferences: Preferences,
        clock: Clock,
    ) -> None:
        self._preferences = preferences
        self._clock = clock
        self._tuning = clock.tuning
        self._free = FreeIssues(network, free)
        self._checker = Checker(network, selection, rules)
        self._referee = Referee(network, self._checker, preferences)
        self._proposed = np.isin(self._free.array, flat(preferences.proposal or ()))
        minima = self._checker.minima
        self._resources = [row for row, (rule, _) in enumerate(minima) if rule.is_resource]
        measures = [*(measure for _, measure in minima), BUSINESS_VALUE, preferences.human]
        self._finder = EffectFinder(self._free, measures, self._tuning.related_within)
        self._found: MoveEffects | None = None
        self._rooms: dict[_Shortfall, list[list[int]]] = {}

    @property
    def selection(self) -> Selection:
        """The selection as it stands."""
        return self._checker.selection

    def move(self, issues: Collection[int]) -> None:
        """Add or drop these issues, given by position. The rules must allow it."""
        self._checker.move(issues)
        self._found = None
        self._rooms.clear()

    @collector_paused()
    def improve(self) -> None:
        """Make exchanges until none is left open, or the time is up."""
        while True:
            effects = self.effects()
            self._move_singly(effects)
            self._swap(effects)
            self._swap_related(effects)
            if self._found is effects:
                self._make_room(effects)
            if self._found is effects:
                return

    def effects(self) -> MoveEffects:
        """The effects of single moves in the selection as it stands."""
        if self._found is None:
            self._found = self._finder.at(self._checker.present)
            self._rooms.clear()
        return self._found

    def _move_singly(self, effects: MoveEffects) -> None:
        is_quick = len(self._free.positions) <= self._tuning.always_tidied_up_to
        is_loose = np.where(effects.present, ~effects.needed, ~effects.waiting)
        hopeful = is_loose & self._might_do(effects.table)
        leaving = np.flatnonzero(hopeful & effects.present)
        for n in self._in_time(leaving.tolist(), always=is_quick):
            self._try([], [n])
        for n in self._in_time(effects.best_first(hopeful).tolist(), always=is_quick):
            self._try([n], [])

    def _swap(self, effects: MoveEffects) -> None:
        """Let each issue that is out replace the one that it is best to give up."""
        table = effects.table
        loose = np.flatnonzero(effects.present & ~effects.needed)
        wealth = table[WEALTH_ROW, loose]
        human_value = table[HUMAN_ROW, loose]
        order = np.lexsort((self._free.ranks[loose], human_value, wealth))
        leavers = _Leavers(loose[order], table, self._free.ranks, effects.rates)
        leavers.unproposed = _bits(~self._proposed[loose[order]])
        entrants = effects.best_first(~effects.waiting)
        # Where an issue has no chance, nor has a worse-ranked one with the same effects.
        hopeless = set()
        kinds = self._kinds(entrants, table[:, entrants])
        for n, kind in zip(self._in_time(entrants.tolist()), kinds, strict=False):
            if kind in hopeless:
                continue
            _, change = kind
            candidates = leavers.making_up_for(change, self._checker.slack)
            if candidates:
                candidates &= self._worth_leaving_for(n, change, leavers)
            if candidates:
                self._swap_with_any(n, candidates, leavers)
            else:
                hopeless.add(kind)

    def _kinds(self, entrants: Ints, changes: Ints) -> Iterator[tuple[bool, tuple[int, ...]]]:
        """All that tells these issues apart but their ranks: being proposed, and their effects."""
        columns = zip(*changes.tolist(), strict=True)
        return zip(self._proposed[entrants].tolist(), columns, strict=True)

    def _worth_leaving_for(self, n: int, change: Sequence[int], leavers: "_Leavers") -> Bits:
        """What the referee would say of swapping this issue in, for all leavers at once."""
        if self._preferences.proposal is None:
            nearer = 0
            no_further = leavers.left
        elif self._proposed[n]:
            nearer = leavers.unproposed
            no_further = leavers.left
        else:
            nearer = 0
            no_further = leavers.unproposed
        richer = leavers.changing_by(WEALTH_ROW, 1 - change[WEALTH_ROW])
        kinder = leavers.changing_by(HUMAN_ROW, 1 - change[HUMAN_ROW])
        as_kind = leavers.changing_by(HUMAN_ROW, -change[HUMAN_ROW])
        worth = kinder | (richer & no_further) | (as_kind & nearer)
        if richer & ~no_further:
            rate = change[WEALTH_ROW] / self._free.costs[n]
            worth |= richer & leavers.earning_below(self._preferences.lower_priority_below(rate))
        if as_kind & no_further and self._free.ranks[n] < inf:
            worth |= as_kind & no_further & leavers.ranked_after(self._free.ranks[n])
        return worth

    def _swap_with_any(self, n: int, candidates: Bits, leavers: "_Leavers") -> None:
        for issues in self._checker.blockers([self._free.positions[n]]):
            places = [self._free.place.get(i) for i in issues]
            candidates &= leavers.among(places)
        while candidates and not self._clock.expired():
            other, bit = leavers.last_of(candidates)
            candidates &= ~bit
            if self._checker.blockers([self._free.positions[other]]):
                leavers.left &= ~bit
            elif self._try([n], [other]):
                leavers.left &= ~bit
                return

    def _swap_related(self, effects: MoveEffects) -> None:
        """Try the swaps whose effects may come to more than their sum."""
        hopeful = self._might_do(effects.at_best)
        hopeful &= ~effects.waiting[effects.entering] & ~effects.needed[effects.leaving]
        for pair in self._in_time(np.flatnonzero(hopeful).tolist()):
            self._try([effects.entering[pair]], [effects.leaving[pair]])

    def _make_room(self, effects: MoveEffects) -> None:
        """Let each issue enter with its prerequisites, in place of the work that earns least."""
        if not self._resources or self._clock.expired():
            return
        bundles = effects.bundles(self._tuning.largest_bundle)
        added = by_bundle(effects.table, bundles)
        pools = self._pools(effects)
        hopeful = self._might_find_room(added, pools, effects)
        numbers = np.flatnonzero(hopeful)
        firsts = ints([bundles[number][0] for number in numbers.tolist()])
        kinds = self._kinds(firsts, added[:, numbers])
        hopeless = set()
        for number, kind in zip(self._in_time(numbers.tolist()), kinds, strict=False):
            entering = bundles[number]
            is_single = len(entering) == 1
            if is_single and kind in hopeless:
                continue
            [shortfall] = self._shortfalls(added[:, [number]])  # exchanges may have changed it
            rooms = self._rooms_for(shortfall, pools, effects)
            rooms = [it for it in rooms if self._looks_better(entering, it, effects)]
            if is_single and not rooms:
                hopeless.add(kind)
            for leaving in rooms:
                self._try(entering, leaving)

    def _looks_better(self, entering: list[int], leaving: list[int], effects: MoveEffects) -> bool:
        """What the referee would say if the moves' effects added up."""
        change = effects.table[:, entering + leaving].sum(axis=1).tolist()
        added = self._free.at(entering)
        dropped = self._free.at(leaving)
        return self._referee.verdict(added, dropped, change[WEALTH_ROW], change[HUMAN_ROW]) > 0

    def _might_find_room(self, added: Ints, pools: list[Ints], effects: MoveEffects) -> Flags:
        """Which of these changes might do, together with the work that would leave for them."""
        shortfalls = self._shortfalls(added)
        alike = defaultdict(list)
        for number, shortfall in enumerate(shortfalls):
            alike[shortfall].append(number)
        hopeful = np.zeros(len(shortfalls), bool)
        for shortfall, numbers in alike.items():
            if self._clock.expired():
                break
            changes = added[:, numbers]
            for leaving in self._rooms_for(shortfall, pools, effects):
                freed = effects.table[:, leaving].sum(axis=1, keepdims=True)
                hopeful[numbers] |= self._might_do(changes + freed)
        return hopeful

    def _pools(self, effects: MoveEffects) -> list[Ints]:
        """The unstarted, unpromised work, least earning first: all, and what no floor leans on."""
        must_stay = effects.needed | self._free.started | self._free.committed
        pool = np.flatnonzero(effects.present & ~must_stay)
        human_lost = -effects.table[HUMAN_ROW, pool]
        ranks = self._free.ranks[pool]
        order = np.lexsort((-ranks, human_lost, effects.rates[pool]))
        pool = pool[order]
        is_spare = (effects.table[:WEALTH_ROW, pool] >= 0).all(axis=0)
        return [pool] if is_spare.all() else [pool, pool[is_spare]]

    def _shortfalls(self, changes: Ints) -> list[_Shortfall]:
        """For each change, how far it would overrun the budget and each capacity."""
        spare = ints(self._checker.slack)[self._resources, np.newaxis]
        short = np.maximum(0, -(changes[self._resources] + spare))
        return list(zip(*short.tolist(), strict=True))

    def _rooms_for(
        self, shortfall: _Shortfall, pools: list[Ints], effects: MoveEffects
    ) -> list[list[int]]:
        """From each pool that can, some issues whose leaving makes up the shortfall."""
        if not any(shortfall):
            return [[]]
        if shortfall not in self._rooms:
            rows = [row for row, short in zip(self._resources, shortfall, strict=True) if short]
            missing = [short for short in shortfall if short]
            present = np.frombuffer(self._checker.present, bool)[self._free.array]
            is_of_use = present & (effects.table[rows] > 0).all(axis=0)
            rooms = []
            for pool in pools:
                places = pool[is_of_use[pool]][: self._tuning.leavers]
                freed = effects.table[:, places]
                room = freed[rows].T.tolist()
                losses = (-freed[WEALTH_ROW]).tolist()
                cover = _cheap_cover(missing, room, losses)
                if cover:
                    rooms.append(places[cover].tolist())
            self._rooms[shortfall] = rooms
        return self._rooms[shortfall]

    def _might_do(self, changes: Ints) -> Flags:
        """Which of these changes keep every minimum and lose no business value."""
        least = -ints([*self._checker.slack, 0])
        is_enough = changes[:HUMAN_ROW] >= least[:, np.newaxis]
        kept: Flags = np.logical_and.reduce(is_enough, axis=0)
        return kept

    def _in_time(self, items: list[int], *, always: bool = False) -> Iterator[int]:
        for first in range(0, len(items), _ISSUES_A_LOOK):
            if self._clock.expired() and not always:
                return
            yield from items[first : first + _ISSUES_A_LOOK]

    def _try(self, entering: list[int], leaving: list[int]) -> bool:
        """Make the exchange if the referee approves."""
        added = self._free.at(entering)
        dropped = self._free.at(leaving)
        if not self._referee.approves(added, dropped):
            return False
        self.move({*added, *dropped})
        return True


class _Leavers:
    """The issues that might leave, those that are best to give up last.

    Sets of them are `Bits`, so that each condition sifts them all in one step.
    """

    def __init__(self, places: Ints, table: Ints, ranks: Floats, rates: Floats) -> None:
        self._places: list[int] = places.tolist()
        self._number = {place: number for number, place in enumerate(self._places)}
        self._changing_by = [_sieve(row) for row in table[:, places]]
        self._ranked_from = _sieve(ranks[places])
        self._cheapness_from = _sieve(-rates[places])
        self.left: Bits = _bits(np.ones(len(places), bool))
        self.unproposed: Bits = 0

    def making_up_for(self, change: Sequence[int], slack: list[int]) -> Bits:
        """Those whose leaving, with this change, keeps every minimum and the business value."""
        found = self.left & self._changing_by[WEALTH_ROW](-change[WEALTH_ROW])
        for sieve, own, spare in zip(self._changing_by, change, slack, strict=False):
            if not found:
                break
            found &= sieve(-own - spare)
        return found

    def changing_by(self, row: int, least: int) -> Bits:
        """Those whose leaving adds at least this much to a measure."""
        return self._changing_by[row](least)

    def ranked_after(self, rank: float) -> Bits:
        """Those with a worse rank, or none."""
        return self._ranked_from(nextafter(rank, inf))

    def earning_below(self, rate: float) -> Bits:
        """Those that earn less than this for their cost."""
        return self._cheapness_from(nextafter(-rate, inf))

    def among(self, places: Collection[int | None]) -> Bits:
        """Those that have one of these places."""
        numbers = {self._number[place] for place in places if place in self._number}
        return sum(1 << number for number in numbers)

    def last_of(self, some: Bits) -> tuple[int, Bits]:
        """The one of them that is best to give up: its place, and its bit."""
        number = some.bit_length() - 1
        return self._places[number], 1 << number


def _bits(flags: Flags) -> Bits:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _sieve(numbers: Ints | Floats) -> Callable[[float], Bits]:
    """A function that finds which of the numbers reach some least number."""

    @lru_cache(_SIFTS_KEPT)
    def at_least(least: float) -> Bits:
        return _bits(numbers >= least)

    return at_least


def _cheap_cover(missing: list[int], freed: list[list[int]], losses: list[int]) -> list[int]:
    """The numbers of some items that together free all that is missing, at a small loss.

    The items are taken in order while they fall short. Any other is tried as the last one.
    """
    taken: list[int] = []
    lost = 0
    best: list[int] = []
    least_lost = inf
    for number, (amounts, loss) in enumerate(zip(freed, losses, strict=True)):
        left = [short - amount for short, amount in zip(missing, amounts, strict=True)]
        if max(left) > 0:
            taken.append(number)
            lost += loss
            missing = left
        elif lost + loss < least_lost:
            best = [*taken, number]
            least_lost = lost + loss
    return best
