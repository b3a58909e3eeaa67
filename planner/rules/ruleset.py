"""The list of rules, and the set of them that one search or check works under."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, groupby

from planner.graph.network import Network, bare_network
from planner.model.backlog import Backlog
from planner.rules.floors import Floor
from planner.rules.harm_limits import HarmLimit
from planner.rules.links import Conflicts, Requirements
from planner.rules.pins import Exclusions, Pin
from planner.rules.resources import Budget, Capacity
from planner.rules.rule import Constraints, Measure, Rule

KINDS: list[type[Rule]] = [
    Budget,
    Requirements,
    Conflicts,
    Exclusions,
    Floor,
    HarmLimit,
    Pin,
    Capacity,
]
"""Every kind of rule, in the order in which texts name them."""


@dataclass(frozen=True)
class Extra(Rule):
    """A condition that a search sets itself, such as earning as much as another plan."""

    constraints: Constraints = field(default_factory=Constraints)

    def constrain(self, network: Network) -> Constraints:
        """The constraints that it was given."""
        return self.constraints


class Rules(tuple[Rule, ...]):
    """The rules of one search or check. Each method gives a new set."""

    def where(self, keep: Callable[[Rule], bool]) -> "Rules":
        """Those of the rules that pass this test."""
        return Rules(filter(keep, self))

    def without(self, rule: Rule) -> "Rules":
        """These rules less the one of this kind and subject, whatever its number."""

        def is_other(other: Rule) -> bool:
            return type(other) is not type(rule) or other.subject != rule.subject

        return self.where(is_other)

    def at_least(self, measure: Measure, least: int) -> "Rules":
        """These rules, with a minimum on this measure."""
        return self._adding(Constraints(minimum=(measure, least)))

    def fixing(self, network: Network, issues: Iterable[tuple[int, bool]]) -> "Rules":
        """These rules, with these issues present or absent. Unchanged if they ask that already."""
        more = sorted(set(issues).difference(self.fixed(network)))
        return self._adding(Constraints(fixed=more)) if more else self

    def _adding(self, constraints: Constraints) -> "Rules":
        return Rules((*self, Extra(constraints=constraints)))

    def builds_on(self, other: "Rules") -> bool:
        """Whether these have all that `at_least` and `fixing` added to the other rules."""
        return all(rule in self for rule in other if isinstance(rule, Extra))

    def fixed(self, network: Network) -> list[tuple[int, bool]]:
        """The issues that must be present, or absent, as (issue, present)."""
        settings: list[tuple[int, bool]] = []
        for rule in self:
            settings += rule.constrain(network).fixed
        return settings

    @property
    def floors(self) -> dict[str, Decimal]:
        """Each floor's number, by value."""
        return {rule.subject: rule.number for rule in self if isinstance(rule, Floor)}

    def with_floors(self, floors: Mapping[str, Decimal]) -> "Rules":
        """These rules, with these floors and no others."""
        rules = [rule for rule in self if not isinstance(rule, Floor)]
        rules += [Floor(value, number) for value, number in sorted(floors.items())]
        order = [*KINDS, Extra]
        rules.sort(key=lambda rule: order.index(type(rule)))
        return Rules(rules)


def rules_of(
    backlog: Backlog, floors: Mapping[str, Decimal] | None = None, later: Network | None = None
) -> Rules:
    """The backlog's own rules, or those of a `later` release.

    A relative floor needs its number in `floors`.
    """
    network = later or bare_network(backlog)
    of_each_kind = [kind.read(backlog, network) for kind in KINDS]
    rules = Rules(chain.from_iterable(of_each_kind))
    return rules.with_floors({**rules.floors, **floors}) if floors else rules


def by_kind(rules: Iterable[Rule]) -> Iterator[tuple[type[Rule], list[Rule]]]:
    """Each run of rules of one kind, with that kind."""
    return ((kind, list(same)) for kind, same in groupby(rules, type))


def names(rules: Iterable[Rule]) -> list[str]:
    """What the rules are called in a sentence."""
    found: list[str] = []
    for kind, same in by_kind(rules):
        found += kind.names(same)
    return found
