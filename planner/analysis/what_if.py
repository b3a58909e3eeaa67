"""What adding and dropping a few issues would do to a plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from planner.graph.network import network_of
from planner.graph.value_graph import reachable
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.issue import FINISHED
from planner.model.numbers import from_units
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.rule import Rule
from planner.rules.ruleset import rules_of


@dataclass(frozen=True)
class Broken:
    """A rule that would not hold: by what `amount`, or at which `issues`.

    Each of these is an issue and its cause.
    """

    rule: Rule
    amount: Decimal
    issues: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Outcome:
    """What a change does to a plan.

    The figures are differences, and `totals` has only the values that move.
    """

    cost: Decimal
    wealth: Decimal
    totals: Mapping[str, Decimal]
    broken: tuple[Broken, ...]

    @property
    def overrun(self) -> Decimal:
        """By how much the budget would be exceeded, or 0."""
        amounts = (it.amount for it in self.broken if it.rule.kind is BreachKind.BUDGET)
        return sum(amounts, Decimal(0))


@dataclass(frozen=True)
class Move:
    """Issues to add and to drop, by position."""

    add: frozenset[int] = frozenset()
    drop: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.add) + len(self.drop)


class WhatIf:
    """A selection to try moves on. It is never changed itself."""

    def __init__(
        self, backlog: Backlog, selected: Iterable[str], floors: Mapping[str, Decimal]
    ) -> None:
        network = network_of(backlog)
        self.network = network
        selection = network.positions(selected)
        rules = rules_of(backlog, floors)
        self._checker = Checker(network, selection, rules)
        self._structure = Checker(network, selection, rules.where(lambda rule: rule.structural))
        self.present = bytes(self._checker.present)
        self._outcomes: dict[Move, Outcome] = {}

    def points(self, issues: Iterable[int], less: Iterable[int] = ()) -> Decimal:
        """The cost of these issues, less that of others."""
        cost = self.network.cost_of(issues) - self.network.cost_of(less)
        return from_units(cost, 2)

    def after(self, move: Move) -> bytearray:
        """For each issue, whether it is present after the move."""
        present = bytearray(self.present)
        for i in move.add | move.drop:
            present[i] = not present[i]
        return present

    def with_prerequisites(self, wanted: Iterable[int]) -> frozenset[int]:
        """The absent issues among `wanted` and all that they require."""
        return reachable(wanted, self.network.requires, lambda i: not self.present[i])

    def with_dependants(self, unwanted: Iterable[int]) -> frozenset[int]:
        """The present issues among `unwanted` and all that require them."""
        return reachable(unwanted, self.network.required_by, self.present.__getitem__)

    def complete(self, add: Iterable[int], drop: Iterable[int]) -> Move | None:
        """The least move that adds and drops these issues within the structural rules, if any."""
        added = self.with_prerequisites(add)
        unwanted = list(drop)
        for i in added:
            unwanted += self.network.conflicts[i]
        dropped = self.with_dependants(unwanted)
        if any(map(self._must_stay, dropped)):
            return None
        if not self._structure.allows(added | dropped):
            return None
        return Move(added, dropped)

    def outcome(self, move: Move) -> Outcome:
        """What the move would cost, earn and break."""
        if move not in self._outcomes:
            gains = self._checker.gains(move.add | move.drop)
            moved = [value for value in sorted(gains.keys() - {WEALTH}) if gains[value]]
            self._outcomes[move] = Outcome(
                broken=self._broken(move, gains),
                cost=self.points(move.add, less=move.drop),
                wealth=from_units(gains.get(WEALTH, 0), 4),
                totals={value: from_units(gains[value], 4) for value in moved},
            )
        return self._outcomes[move]

    def _must_stay(self, i: int) -> bool:
        # Started work stays whether proposed yet or not, or the advice would change once a sync has
        # labelled it.
        issue = self.network.issues[i]
        return issue.state in FINISHED or issue.started or issue.committed

    def _broken(self, move: Move, gains: Mapping[str, int]) -> tuple[Broken, ...]:
        failures = self._checker.broken(move.add | move.drop, gains)
        broken = []
        for rule in sorted(failures, key=lambda rule: rule.subject):
            found = sorted(failures[rule])
            short = sum(failure.short for failure in found)
            places = tuple(self._keys(failure.issues) for failure in found if failure.issues)
            broken.append(Broken(rule, from_units(short, rule.places), places))
        return tuple(broken)

    def _keys(self, issues: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.network.keys[i] for i in issues)
