"""What every rule can do: be read from a backlog, constrain a plan, be eased, and be worded."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar, Self

from planner.graph.network import Network, Selection
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.numbers import FULL
from planner.model.words import WEALTH


@dataclass(frozen=True)
class Measure:
    """A figure of a selection: the totals of `values`, plus a weight for each present issue."""

    values: tuple[str, ...] = ()
    weights: Mapping[int, int] = field(default_factory=dict)

    def of(self, network: Network, selection: Selection) -> int:
        """The figure of this selection."""
        return self.among(network, network.presence(selection))

    def among(self, network: Network, present: Sequence[int]) -> int:
        """The figure with these issues present."""
        weighted = sum(weight for i, weight in self.weights.items() if present[i])
        totals = sum(network.total(value, present) for value in self.values)
        return weighted + totals

    def ceiling(self, network: Network) -> int:
        """The figure with all that adds to it and nothing that takes from it."""
        ceiling = sum(weight for weight in self.weights.values() if weight > 0)
        for value in self.values:
            scores = network.scores[value].values()
            ceiling += FULL * sum(score for score in scores if score > 0)
        return ceiling


BUSINESS_VALUE = Measure((WEALTH,))


@dataclass(frozen=True)
class Constraints:
    """A rule in the three forms that the programme and the checker understand."""

    minimum: tuple[Measure, int] | None = None  # the measure must reach the number
    # (i, j, present): with i in the plan, j is present, or absent.
    implications: Sequence[tuple[int, int, bool]] = ()
    fixed: Sequence[tuple[int, bool]] = ()  # (j, present): j is present, or absent, in any case


@dataclass(frozen=True)
class Rule(ABC):
    """One rule of a backlog, such as the privacy floor of 5.

    `subject` tells it from the others of its kind.
    """

    subject: str = ""
    number: Decimal = Decimal(0)

    kind: ClassVar[BreachKind]
    places: ClassVar[int] = 2  # the decimal places in which its minimum counts
    is_resource: ClassVar[bool] = False  # dropping issues makes room under it
    negotiable: ClassVar[bool] = False  # a diagnosis may blame it
    structural: ClassVar[bool] = False  # advice never breaks it
    protects_values: ClassVar[bool] = False  # the wealth-only plan ignores it
    # What it keeps out of an issue's release stays out of the later ones too.
    lasting: ClassVar[bool] = False

    # Its wordings, in which `say` fills in {subject} and {number}.
    name: ClassVar[str] = ""
    way_out: ClassVar[str] = ""
    reach: ClassVar[tuple[str, str]] = ("", "")  # how far its minimum can get: unproven, and proven
    # A resource's: when no amount would do, and otherwise.
    conditions: ClassVar[tuple[str, str]] = ("", "")

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> Iterable[Self]:
        """The backlog's rules of this kind."""
        return [cls()]

    @abstractmethod
    def constrain(self, network: Network) -> Constraints:
        """What the rule asks of a selection."""

    def waived(self, network: Network, done: Iterable[int]) -> Iterable[tuple[int, bool]]:
        """What the rule would ask of others, as (j, present), if these issues were still open."""
        return ()

    def eased(self, reached: int) -> Self:
        """The same rule, just loose enough for a selection whose measure has `reached` this."""
        return self

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog once a user has taken this rule's `way_out`."""
        return backlog

    def say(self, wording: str) -> str:
        """Fill in one of the rule's wordings."""
        return wording.format(subject=self.subject, number=self.number)

    @classmethod
    def names(cls, rules: Sequence[Self]) -> list[str]:
        """What these rules are called in a sentence."""
        return [rule.say(cls.name) for rule in rules]

    @classmethod
    def ways_out(cls, eased: Sequence[Self], clash: Sequence["Rule"]) -> list[str]:
        """How a user could get each of the `eased` rules, which come from this clash."""
        return [rule.say(cls.way_out) for rule in eased]
