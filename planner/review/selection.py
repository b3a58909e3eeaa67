"""What a small change to a selection takes and does, at a cost that follows the change and not the backlog."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from planner.backlog import Backlog
from planner.graph import FULL
from planner.issue import State
from planner.network import network_of
from planner.numbers import from_units, hundredths
from planner.words import WEALTH


@dataclass(frozen=True)
class Outcome:
    """What a change does to a plan, and which rules the changed plan breaks.

    `cost`, `wealth` and `totals` are differences; `totals` has only the values that move.
    `points_short` is how far the budget is overrun, `below_floor` how far each broken floor is missed,
    and `over_limit` has the issues that break each harm limit.
    """

    cost: Decimal
    wealth: Decimal
    totals: Mapping[str, Decimal]
    points_short: Decimal
    below_floor: Mapping[str, Decimal]
    over_limit: Mapping[str, tuple[str, ...]]

    @property
    def fits(self) -> bool:
        return not (self.points_short or self.below_floor or self.over_limit)


@dataclass(frozen=True)
class Change:
    """Issues by position."""

    add: frozenset[int] = frozenset()
    drop: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.add) + len(self.drop)


class Selection:
    """A selection that keeps every rule, to try changes on. It is never changed itself."""

    def __init__(self, backlog: Backlog, selected: Iterable[str], floors: Mapping[str, Decimal]) -> None:
        self.network = network = network_of(backlog)
        self.present = bytes(network.presence(network.position[key] for key in selected))
        absolute = {value: floor for value, floor in backlog.floors.items() if isinstance(floor, Decimal)}
        self.floors = {**absolute, **floors}
        self._limits = {value: FULL * hundredths(limit) for value, limit in backlog.harm_limits.items()}
        self._totals = {value: network.total(value, self.present) for value in self.floors if value in network.scores}
        used = sum(cost for cost, there in zip(network.costs, self.present, strict=True) if there)
        self._spare = max(hundredths(backlog.budget), network.spent()) - used
        self._outcomes: dict[Change, Outcome] = {}

    def keys(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.network.keys[i] for i in sorted(positions))

    def points(self, positions: Iterable[int]) -> Decimal:
        return from_units(sum(self.network.costs[i] for i in positions), 2)

    def after(self, change: Change) -> bytearray:
        present = bytearray(self.present)
        for i in change.add:
            present[i] = 1
        for i in change.drop:
            present[i] = 0
        return present

    def with_prerequisites(self, wanted: Iterable[int]) -> set[int]:
        """The absent issues among `wanted` and all that they require."""
        return _spread(wanted, self.network.requires, self.present, 0)

    def with_dependants(self, unwanted: Iterable[int]) -> set[int]:
        """The present issues among `unwanted` and all that require them."""
        return _spread(unwanted, self.network.required_by, self.present, 1)

    def complete(self, add: Iterable[int], drop: Iterable[int]) -> Change | None:
        """The least change that adds and drops these issues and keeps every link, pin and exclusion, if one does."""
        network = self.network
        added = self.with_prerequisites(add)
        rivals = {j for i in added for j in network.conflicts[i]}
        dropped = self.with_dependants([*drop, *rivals])
        if (
            rivals & added
            or any(network.states[i] is State.EXCLUDED for i in added)
            or any(self._stays(i) for i in dropped)
            or any(j in dropped for i in added for j in network.requires[i])
        ):
            return None
        return Change(frozenset(added), frozenset(dropped))

    def outcome(self, change: Change) -> Outcome:
        if change not in self._outcomes:
            self._outcomes[change] = self._work_out(change)
        return self._outcomes[change]

    def _stays(self, i: int) -> bool:
        issue = self.network.issues[i]
        # Proposed yet or not, or the advice would change once a sync has labelled the issue.
        return issue.state is not State.OPEN or issue.started

    def _work_out(self, change: Change) -> Outcome:
        network, before, after = self.network, self.present, self.after(change)
        moved = change.add | change.drop
        touched = {(value, i) for i in moved for value in network.issues[i].values}
        touched.update(*(self._watchers.get(i, ()) for i in moved))
        gains: dict[str, int] = {}
        over: dict[str, list[int]] = {}
        for value, i in touched:
            old = network.effective(value, i, before) if before[i] else 0
            new = network.effective(value, i, after) if after[i] else 0
            gains[value] = gains.get(value, 0) + new - old
            if value in self._limits and -new > self._limits[value] and network.states[i] is not State.DONE:
                over.setdefault(value, []).append(i)
        cost = sum(network.costs[i] for i in change.add) - sum(network.costs[i] for i in change.drop)
        short = {
            value: FULL * hundredths(floor) - self._totals.get(value, 0) - gains.get(value, 0)
            for value, floor in sorted(self.floors.items())
        }
        return Outcome(
            cost=from_units(cost, 2),
            wealth=from_units(gains.pop(WEALTH, 0), 4),
            totals={value: from_units(gain, 4) for value, gain in sorted(gains.items()) if gain},
            points_short=from_units(max(0, cost - self._spare), 2),
            below_floor={value: from_units(amount, 4) for value, amount in short.items() if amount > 0},
            over_limit={value: self.keys(found) for value, found in sorted(over.items())},
        )

    @cached_property
    def _watchers(self) -> dict[int, list[tuple[str, int]]]:
        """For each issue, the present scores that can move when it comes or goes."""
        watchers: dict[int, list[tuple[str, int]]] = {}
        for value, by_issue in self.network.triggers.items():
            for i, triggers in by_issue.items():
                if not self.present[i]:
                    continue
                watcher = (value, i)
                for _, state in triggers:
                    watchers.setdefault(state >> 1, []).append(watcher)
                    # Weaker influences matter only once this one has moved.
                    if self.present[state >> 1] == state & 1:
                        break
        return watchers


def _spread(start: Iterable[int], links: list[list[int]], present: bytes, presence: int) -> set[int]:
    """All that `links` lead to from `start`, through issues of one presence."""
    found = {i for i in start if present[i] == presence}
    queue = list(found)
    for i in queue:
        for j in links[i]:
            if present[j] == presence and j not in found:
                found.add(j)
                queue.append(j)
    return found
