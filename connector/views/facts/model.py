"""The records of which all facts are made.

Facts say whose figures they hold, and `Audience` decides from that alone.

A `Total`, `Work`, `Itemised`, `Unposted` or record with `owners` may be withheld. In a record it
then becomes None; a plain tuple drops it. A bare number or text always passes, so use one only for
what is public or belongs to the record's `owners`. Facts that are never posted are dataclasses,
which the filter refuses.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from planner import BreachKind, State, Unit

T = TypeVar("T")
Keys = tuple[str, ...]


class Ref(NamedTuple):
    """An issue, as text names it. Anyone may know all of this but the title."""

    key: str
    title: str
    state: State | None  # None if it is not in the backlog
    hidden: bool  # the token cannot see it
    outside: bool
    unestimated: bool
    parked: bool
    is_epic: bool


Refs = tuple[Ref, ...]


class Own(NamedTuple, Generic[T]):
    """Something that only those may know who may read all its `owners`."""

    value: T
    owners: Keys


class Unposted(NamedTuple, Generic[T]):
    """Something for the terminal and the report alone, which show all that the token can see."""

    value: T


class Total(NamedTuple):
    """A figure made of several issues' figures.

    Each of `sums` is a group of issues whose sum a reader learns from it, directly or by
    subtracting another total. `stated` are the issues whose own share the same text may give.
    """

    amount: Decimal
    sums: tuple[Collection[str], ...] = ()
    stated: Collection[str] = ()
    is_cost: bool = False  # and so the default cost tells some issues' shares


class Work(NamedTuple):
    """A sum of issues' costs.

    It is withheld if it gives one away together with the `Work` and `Itemised` before it.
    """

    amount: Decimal
    shares: Mapping[str, Decimal]

    @classmethod
    def of(cls, shares: Mapping[str, Decimal]) -> "Work":
        """The sum of these issues' costs."""
        return cls(sum(shares.values(), Decimal(0)), shares)


class Itemised(NamedTuple):
    """Costs that are told one by one.

    Restricted issues' are dropped, and the rest is withheld as `Work` is.
    """

    costs: Mapping[str, Decimal]
    owners: Keys = ()  # other issues whose own cost one of these is


class BrokenRule(NamedTuple):
    """The broken rules of one kind, with figures that can be withheld."""

    kind: BreachKind
    values: tuple[str, ...] = ()  # or teams
    issues: Refs = ()
    amount: Total | Work | None = None  # the figure that breaks the rule
    limit: Total | None = None  # what the rule allows
    unit: Unit = Unit.POINTS


def contributors(shares: Mapping[str, Decimal]) -> Keys:
    """The issues that make up a sum. Those that add 0 do not hide the others' figures in it."""
    adding = [key for key, share in shares.items() if share]
    return tuple(adding or shares)
