"""Improving a plan by single exchanges, until none is left open.

In an exchange, one issue enters or leaves, or one takes another's place, or one enters with its
prerequisites in place of the work that earns least. `Effects` pick the exchanges that are worth
trying, and the checker judges each exactly. Whether one is found does not depend on the proposal,
so a plan that has none left has none when it comes back as the proposal.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from math import inf, nextafter

import numpy as np

from planner.graph.network import Network, Selection, collector_paused
from planner.mip.clock import Clock
from planner.mip.effects import EffectFinder, Effects
from planner.mip.formulation import flat
from planner.mip.programme import Flags, Floats, Ints, ints
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences, rank_order
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules

# A table of effects has a row for each of the rules' minima, and then these two.
_WEALTH = -2
_HUMAN = -1
_ISSUES_A_LOOK = 64  # at the clock
_SIFTS_KEPT = 512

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
        self._network = network
        self._preferences = preferences
        self._clock = clock
        self._tuning = clock.tuning
        self._checker = Checker(network, selection, rules)
        self._free = free
        self._place = dict(zip(free, range(len(free)), strict=True))
        positions = ints(free)
        self._ranks = np.array(network.ranks, float)[positions]
        self._costs = np.maximum(1, ints(network.costs)[positions])
        minima = self._checker.minima
        self._resources = [row for row, (rule, _) in enumerate(minima) if rule.is_resource]
        measures = [*(measure for _, measure in minima), BUSINESS_VALUE, preferences.human]
        self._finder = EffectFinder(network, measures, positions, self._tuning.related_within)
        self._found: Effects | None = None
        self._rooms: dict[tuple[int, ...], list[list[int]]] = {}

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
            effects = self._effects()
            self._move_singly(effects)
            self._swap(effects)
            self._swap_related(effects)
            if self._found is effects:
                self._make_room(effects)
            if self._found is effects:
                return

    @collector_paused()
    def contenders(self) -> set[int]:
        """The issues at the edge of the plan, by position, for a search among their ties.

        Of those that earn the same for their cost, they are the most preferred that are out, with
        their prerequisites, and the least preferred that are in.
        """
        effects = self._effects()
        is_ranked = self._ranks.min(initial=inf) < inf
        if not is_ranked and not self._has_many_ties(effects):
            return set()
        bundles, added = self._bundles(effects)
        brought = -effects.table[[_WEALTH, _HUMAN]] / self._costs
        for_cost = added[[_WEALTH, _HUMAN]] / self._summed(self._costs, bundles)
        brought[:, [bundle[0] for bundle in bundles]] = for_cost
        rates, human_rates = brought.tolist()
        demerits = list(zip([-rate for rate in human_rates], self._ranks.tolist(), strict=True))
        demerit = demerits.__getitem__

        outside = self._grouped([bundle[0] for bundle in bundles], rates)
        inside = self._grouped(np.flatnonzero(effects.present).tolist(), rates)
        passed_over = []
        fillers = []
        taken = []
        for group in sorted(outside.keys() & inside.keys()):
            best_out = min(map(demerit, outside[group]))
            worst_in = max(map(demerit, inside[group]))
            passed_over += [n for n in outside[group] if demerit(n) < worst_in]
            taken += [n for n in inside[group] if demerit(n) > best_out]
            # A better issue may leave room that only worse ones can fill.
            if best_out < worst_in:
                fillers += [n for n in outside[group] if demerit(n) >= worst_in]
        most = self._tuning.contenders
        wanted = [*sorted(passed_over, key=demerit)[:most], *sorted(fillers, key=demerit)[:most]]
        entering = chain.from_iterable(self._bundle(n) for n in wanted)
        leaving = sorted(taken, key=demerit)[-most:]
        return {self._free[n] for n in chain(entering, leaving)}

    def _has_many_ties(self, effects: Effects) -> bool:
        _, counts = np.unique(self._rates(effects), return_counts=True)
        return bool(counts.max(initial=0) >= self._tuning.many_ties_from * len(self._free))

    def _grouped(
        self, places: list[int], rates: list[float]
    ) -> dict[tuple[float, bool, bool], list[int]]:
        """The issues that earn the same for their cost, and have the same claim to stay."""
        proposal = self._preferences.proposal or ()
        groups = defaultdict(list)
        for n in places:
            i = self._free[n]
            groups[rates[n], self._network.issues[i].committed, i in proposal].append(n)
        return groups

    # Finding exchanges

    def _move_singly(self, effects: Effects) -> None:
        is_quick = len(self._free) <= self._tuning.always_tidied_up_to
        is_loose = np.where(effects.present, ~effects.needed, ~effects.waiting)
        hopeful = is_loose & self._might_do(effects.table)
        leaving = np.flatnonzero(hopeful & effects.present)
        for n in self._in_time(leaving.tolist(), always=is_quick):
            self._try([], [n])
        for n in self._in_time(self._best_first(effects, hopeful).tolist(), always=is_quick):
            self._try([n], [])

    def _swap(self, effects: Effects) -> None:
        """Let each issue that is out replace the one that it is best to give up."""
        table = effects.table
        loose = np.flatnonzero(effects.present & ~effects.needed)
        order = np.lexsort((self._ranks[loose], table[_HUMAN, loose], table[_WEALTH, loose]))
        leavers = _Leavers(loose[order], table, self._ranks, self._rates(effects))
        if self._preferences.proposal is not None:
            proposed = np.isin(ints(self._free), flat(self._preferences.proposal))
            leavers.unproposed = _bits(~proposed[loose[order]])
        entrants = self._best_first(effects, ~effects.waiting)
        changes = table[:, entrants].T.tolist()
        for n, change in zip(self._in_time(entrants.tolist()), changes, strict=False):
            candidates = leavers.making_up_for(change, self._checker.slack)
            if candidates:
                candidates &= self._worth_leaving_for(n, change, leavers)
            if candidates:
                self._swap_with_any(n, candidates, leavers)

    def _worth_leaving_for(self, n: int, change: list[int], leavers: "_Leavers") -> Bits:
        """What `_verdict` says of swapping this issue in, for all leavers at once."""
        proposal = self._preferences.proposal
        if proposal is None:
            nearer = 0
            no_further = leavers.left
        elif self._free[n] in proposal:
            nearer = leavers.unproposed
            no_further = leavers.left
        else:
            nearer = 0
            no_further = leavers.unproposed
        richer = leavers.changing_by(_WEALTH, 1 - change[_WEALTH])
        kinder = leavers.changing_by(_HUMAN, 1 - change[_HUMAN])
        as_kind = leavers.changing_by(_HUMAN, -change[_HUMAN])
        worth = kinder | (richer & no_further) | (as_kind & nearer)
        if richer & ~no_further:
            rate = change[_WEALTH] / self._costs[n]
            worth |= richer & leavers.earning_below(self._preferences.lower_priority_below(rate))
        if as_kind & no_further and self._ranks[n] < inf:
            worth |= as_kind & no_further & leavers.ranked_after(self._ranks[n])
        return worth

    def _swap_with_any(self, n: int, candidates: Bits, leavers: "_Leavers") -> None:
        for issues in self._checker.blockers([self._free[n]]):
            candidates &= leavers.among([self._place.get(i) for i in issues])
        while candidates and not self._clock.expired():
            other, bit = leavers.last_of(candidates)
            candidates &= ~bit
            if self._checker.blockers([self._free[other]]):
                leavers.left &= ~bit
            elif self._try([n], [other]):
                leavers.left &= ~bit
                return

    def _swap_related(self, effects: Effects) -> None:
        """Try the swaps whose effects may come to more than their sum."""
        hopeful = self._might_do(effects.at_best)
        hopeful &= ~effects.waiting[effects.entering] & ~effects.needed[effects.leaving]
        for pair in self._in_time(np.flatnonzero(hopeful).tolist()):
            self._try([effects.entering[pair]], [effects.leaving[pair]])

    def _make_room(self, effects: Effects) -> None:
        """Let each issue enter with its prerequisites, in place of the work that earns least."""
        if not self._resources or self._clock.expired():
            return
        bundles, added = self._bundles(effects)
        pools = self._pools(effects)
        shortfalls = self._shortfalls(added)
        alike = defaultdict(list)
        for number, shortfall in enumerate(shortfalls):
            alike[shortfall].append(number)
        hopeful = np.zeros(len(bundles), bool)
        for shortfall, numbers in alike.items():
            if self._clock.expired():
                return
            changes = added[:, numbers]
            for leaving in self._rooms_for(shortfall, pools, effects):
                freed = effects.table[:, leaving].sum(axis=1, keepdims=True)
                hopeful[numbers] |= self._might_do(changes + freed)

        goals = effects.table[[_WEALTH, _HUMAN]].tolist()
        for number in self._in_time(np.flatnonzero(hopeful).tolist()):
            entering = bundles[number]
            if self._found is not effects:  # an exchange has changed what there is to spare
                [shortfalls[number]] = self._shortfalls(added[:, [number]])
            for leaving in self._rooms_for(shortfalls[number], pools, effects):
                wealth, human = (sum(row[n] for n in entering + leaving) for row in goals)
                if self._verdict(entering, leaving, wealth, human) > 0:
                    self._try(entering, leaving)

    def _pools(self, effects: Effects) -> list[Ints]:
        """The unstarted, unpromised work, least earning first: all, and what no floor leans on."""
        loose = np.flatnonzero(effects.present & ~effects.needed)
        issues = (self._network.issues[self._free[n]] for n in loose.tolist())
        pool = loose[np.fromiter((not it.started and not it.committed for it in issues), bool)]
        human_lost = -effects.table[_HUMAN, pool]
        pool = pool[np.lexsort((-self._ranks[pool], human_lost, self._rates(effects)[pool]))]
        is_spare = (effects.table[:_WEALTH, pool] >= 0).all(axis=0)
        return [pool] if is_spare.all() else [pool, pool[is_spare]]

    def _shortfalls(self, changes: Ints) -> list[tuple[int, ...]]:
        """For each change, how far it would overrun the budget and each capacity."""
        spare = ints(self._checker.slack)[self._resources, np.newaxis]
        short = np.maximum(0, -(changes[self._resources] + spare))
        return list(zip(*short.tolist(), strict=True))

    def _rooms_for(
        self, shortfall: tuple[int, ...], pools: list[Ints], effects: Effects
    ) -> list[list[int]]:
        """From each pool that can, some issues whose leaving makes up the shortfall."""
        if not any(shortfall):
            return [[]]
        if shortfall not in self._rooms:
            rows = [row for row, short in zip(self._resources, shortfall, strict=True) if short]
            missing = [short for short in shortfall if short]
            present = np.frombuffer(self._checker.present, bool)[self._finder.free]
            is_of_use = present & (effects.table[rows] > 0).all(axis=0)
            rooms = []
            for pool in pools:
                places = pool[is_of_use[pool]][: self._tuning.leavers]
                freed = effects.table[:, places]
                cover = _cheap_cover(missing, freed[rows].T.tolist(), (-freed[_WEALTH]).tolist())
                if cover:
                    rooms.append(places[cover].tolist())
            self._rooms[shortfall] = rooms
        return self._rooms[shortfall]

    def _bundles(self, effects: Effects) -> tuple[list[list[int]], Ints]:
        """Each issue that is out and could enter, with its prerequisites; and their effects."""
        entrants = self._best_first(effects, ~effects.present)
        waits = effects.waiting[entrants].tolist()
        bundles = [
            self._bundle(n) if is_waiting else [n]
            for n, is_waiting in zip(entrants.tolist(), waits, strict=True)
        ]
        bundles = [bundle for bundle in bundles if bundle]
        return bundles, self._summed(effects.table, bundles)

    def _bundle(self, n: int) -> list[int]:
        """The issue and its absent prerequisites. Empty if they are too many or may not enter."""
        present = self._checker.present
        issues = [self._free[n]]
        for i in issues:
            for j in self._network.requires[i]:
                if present[j] or j in issues:
                    continue
                if j not in self._place or len(issues) == self._tuning.largest_bundle:
                    return []
                issues.append(j)
        return [self._place[i] for i in issues]

    @staticmethod
    def _summed(by_place: Ints, bundles: list[list[int]]) -> Ints:
        sizes = flat(map(len, bundles))
        members = by_place[..., flat(chain.from_iterable(bundles))]
        return np.add.reduceat(members, np.cumsum(sizes) - sizes, axis=-1)

    def _effects(self) -> Effects:
        if self._found is None:
            self._found = self._finder.at(self._checker.present)
            self._rooms.clear()
        return self._found

    def _rates(self, effects: Effects) -> Floats:
        """What each issue earns for its cost, or would."""
        moved = effects.table[_WEALTH]
        rates: Floats = np.where(effects.present, -moved, moved) / self._costs
        return rates

    def _best_first(self, effects: Effects, wanted: Flags) -> Ints:
        """The wanted issues that are out, in the order in which they get their chance."""
        places = np.flatnonzero(wanted & ~effects.present)
        human = effects.table[_HUMAN, places]
        return places[np.lexsort((self._ranks[places], -human, -self._rates(effects)[places]))]

    def _might_do(self, changes: Ints) -> Flags:
        """Which of these changes keep every minimum and lose no business value."""
        least = -ints([*self._checker.slack, 0])
        kept: Flags = np.logical_and.reduce(changes[:_HUMAN] >= least[:, np.newaxis], axis=0)
        return kept

    def _in_time(self, items: list[int], *, always: bool = False) -> Iterator[int]:
        for first in range(0, len(items), _ISSUES_A_LOOK):
            if self._clock.expired() and not always:
                return
            yield from items[first : first + _ISSUES_A_LOOK]

    # Judging them

    def _try(self, entering: list[int], leaving: list[int]) -> bool:
        """Make the exchange if it keeps the rules and gives a better plan."""
        checker = self._checker
        added = self._issues(entering)
        dropped = self._issues(leaving)
        if any(checker.present[i] for i in added) or not all(checker.present[i] for i in dropped):
            return False
        moved = {*added, *dropped}
        gains = checker.gains(moved)
        if next(checker.failures(moved, gains), None):
            return False
        human = sum(gains.get(value, 0) for value in self._preferences.human.values)
        verdict = self._verdict(entering, leaving, gains.get(WEALTH, 0), human)
        if verdict == 0 and len(moved) == 1:
            # An issue must earn its place, be it by a value that has no floor.
            none_falls = min(gains.values(), default=0) >= 0
            verdict = int(none_falls and (bool(dropped) or any(gains.values())))
        if verdict > 0:
            self.move(moved)
        return verdict > 0

    def _verdict(self, entering: list[int], leaving: list[int], wealth: int, human: int) -> int:
        """Above 0 if an exchange with these gains is for the better, and 0 if it is a tie."""
        if wealth < 0:
            return -1
        if human > 0:
            return 1
        added = self._issues(entering)
        dropped = self._issues(leaving)
        nearer = self._preferences.nearer_by(added, dropped)
        if wealth > 0:
            is_reshuffle = nearer < 0 and not self._raises_priority(added, dropped)
            return -1 if is_reshuffle else 1
        if human or nearer:
            return human or nearer
        after = rank_order(self._network, added)
        before = rank_order(self._network, dropped)
        if after == before:
            return 0
        return 1 if after < before else -1

    def _raises_priority(self, added: list[int], dropped: list[int]) -> bool:
        if not added or not dropped:
            return True
        return -self._rate_of(dropped) < self._preferences.lower_priority_below(
            self._rate_of(added)
        )

    def _rate_of(self, issues: list[int]) -> float:
        """What moving these issues does to business value, for their cost."""
        cost = sum(self._network.costs[i] for i in issues)
        return self._checker.gains(issues).get(WEALTH, 0) / max(1, cost)

    def _issues(self, places: list[int]) -> list[int]:
        return [self._free[n] for n in places]


class _Leavers:
    """The issues that might leave, those that are best to give up last.

    Sets of them are `Bits`, so that each condition sifts them all in one step.
    """

    def __init__(self, places: Ints, table: Ints, ranks: Floats, rates: Floats) -> None:
        self._places: list[int] = places.tolist()
        self._number = dict(zip(self._places, range(len(places)), strict=True))
        self._changing_by = [_sieve(row) for row in table[:, places]]
        self._ranked_from = _sieve(ranks[places])
        self._cheapness_from = _sieve(-rates[places])
        self.left: Bits = _bits(np.ones(len(places), bool))
        self.unproposed: Bits = 0

    def making_up_for(self, change: list[int], slack: list[int]) -> Bits:
        """Those whose leaving, with this change, keeps every minimum and the business value."""
        found = self.left & self._changing_by[_WEALTH](-change[_WEALTH])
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
        return sum({1 << self._number[n] for n in places if n in self._number})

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
