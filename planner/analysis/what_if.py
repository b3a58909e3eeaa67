"""What adding and dropping a few issues would do to a plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from planner.graph.network import network_of
from planner.graph.value_graph import reachable
from planner.model.backlog import FINISHED, Backlog
from planner.model.numbers import from_units
from planner.model.words import WEALTH
from planner.rules.checker import Checker, Failure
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
        self.network = network = network_of(backlog)
        selection = network.positions(selected)
        rules = rules_of(backlog, floors)
        self._checker = Checker(network, selection, rules)
        self._structure = Checker(network, selection, rules.where(lambda rule: rule.structural))
        self.present = bytes(self._checker.present)
        self._outcomes: dict[Move, Outcome] = {}

    def points(self, issues: Iterable[int], less: Iterable[int] = ()) -> Decimal:
        return from_units(
            sum(self.network.costs[i] for i in issues) - sum(self.network.costs[i] for i in less), 2
        )

    def after(self, move: Move) -> bytearray:
        present = bytearray(self.present)
        for i in move.add | move.drop:
            present[i] ^= 1
        return present

    def with_prerequisites(self, wanted: Iterable[int]) -> frozenset[int]:
        """The absent issues among `wanted` and all that they require."""
        return reachable(wanted, self.network.requires, lambda i: not self.present[i])

    def with_dependants(self, unwanted: Iterable[int]) -> frozenset[int]:
        """The present issues among `unwanted` and all that require them."""
        return reachable(unwanted, self.network.required_by, self.present.__getitem__)

    def complete(self, add: Iterable[int], drop: Iterable[int]) -> Move | None:
        """The least move that adds and drops these issues and keeps the structural rules, if one
        does.
        """
        issues = self.network.issues
        added = self.with_prerequisites(add)
        dropped = self.with_dependants(
            [*drop, *(j for i in added for j in self.network.conflicts[i])]
        )
        # Started work stays whether proposed yet or not, or the advice would change once a sync has
        # labelled it.
        if any(
            issues[i].state in FINISHED or issues[i].started or issues[i].committed for i in dropped
        ):
            return None
        return Move(added, dropped) if self._structure.allows(added | dropped) else None

    def outcome(self, move: Move) -> Outcome:
        if move not in self._outcomes:
            gains = self._checker.gains(move.add | move.drop)
            self._outcomes[move] = Outcome(
                broken=self._broken(move, gains),
                cost=self.points(move.add, less=move.drop),
                wealth=from_units(gains.get(WEALTH, 0), 4),
                totals={
                    value: from_units(n, 4)
                    for value, n in sorted(gains.items())
                    if n and value != WEALTH
                },
            )
        return self._outcomes[move]

    def _broken(self, move: Move, gains: Mapping[str, int]) -> tuple[Broken, ...]:
        failures: dict[Rule, set[Failure]] = {}
        for failure in self._checker.failures(move.add | move.drop, gains):
            failures.setdefault(failure.rule, set()).add(failure)
        return tuple(
            Broken(
                rule,
                from_units(sum(failure.short for failure in found), rule.places),
                tuple(
                    tuple(self.network.keys[i] for i in issues)
                    for _, issues, _ in sorted(found)
                    if issues
                ),
            )
            for rule, found in sorted(failures.items(), key=lambda entry: entry[0].subject)
        )
