"""The list of rules, and the set of them that one search or check works under."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby

from planner.graph.network import Network
from planner.model.backlog import Backlog, cached
from planner.rules.budget import Budget
from planner.rules.capacities import Capacity
from planner.rules.floors import Floor
from planner.rules.harm_limits import HarmLimit
from planner.rules.links import Conflicts, Requirements
from planner.rules.pins import Exclusions, Pin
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
        return self.constraints


class Rules(tuple[Rule, ...]):
    def where(self, keep: Callable[[Rule], bool]) -> "Rules":
        return Rules(filter(keep, self))

    def without(self, rule: Rule) -> "Rules":
        return self.where(lambda other: (type(other), other.subject) != (type(rule), rule.subject))

    def at_least(self, measure: Measure, least: int) -> "Rules":
        return Rules((*self, Extra(constraints=Constraints((measure, least)))))

    def fixing(self, network: Network, issues: Iterable[tuple[int, bool]]) -> "Rules":
        """With these issues present or absent. Equal to these rules if they ask that already."""
        more = sorted(set(issues).difference(self.fixed(network)))
        return Rules((*self, Extra(constraints=Constraints(fixed=more)))) if more else self

    def builds_on(self, other: "Rules") -> bool:
        """Whether these have all that `at_least` and `fixing` added to the other rules."""
        return all(rule in self for rule in other if isinstance(rule, Extra))

    def fixed(self, network: Network) -> list[tuple[int, bool]]:
        return [setting for rule in self for setting in rule.constrain(network).fixed]

    @property
    def floors(self) -> dict[str, Decimal]:
        return {rule.subject: rule.number for rule in self if isinstance(rule, Floor)}

    def with_floors(self, floors: Mapping[str, Decimal]) -> "Rules":
        """With these floors and no others."""
        rules = [
            *self.where(lambda rule: not isinstance(rule, Floor)),
            *(Floor(*it) for it in sorted(floors.items())),
        ]
        return Rules(sorted(rules, key=lambda rule: [*KINDS, Extra].index(type(rule))))


def rules_of(
    backlog: Backlog, floors: Mapping[str, Decimal] | None = None, later: Network | None = None
) -> Rules:
    """The backlog's own rules, or those of a `later` release.

    A relative floor needs its number in `floors`.
    """
    rules = Rules(
        rule for kind in KINDS for rule in kind.read(backlog, later or cached(backlog, Network))
    )
    return rules.with_floors({**rules.floors, **floors}) if floors else rules


def by_kind(rules: Iterable[Rule]) -> Iterator[tuple[type[Rule], list[Rule]]]:
    return ((kind, list(same)) for kind, same in groupby(rules, type))


def names(rules: Iterable[Rule]) -> list[str]:
    return [name for kind, same in by_kind(rules) for name in kind.names(same)]
