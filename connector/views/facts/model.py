"""The facts, as frozen records.

They say whose figures they hold, and `Audience` decides from that alone.

A `Total`, `Work`, `Itemised` or record with `owners` may be withheld. In a record it then becomes
None; a plain tuple drops it. A bare number or text always passes, so use one only for what is
public or belongs to the record's `owners`.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from connector.base.notices import Topic
from planner import BreachKind, RelativeFloor, State, Unit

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
    parked: bool = False
    is_epic: bool = False


class Own(NamedTuple, Generic[T]):
    """Something that only those may know who may read all its `owners`."""

    value: T
    owners: Keys


class Total(NamedTuple):
    """A figure made of several issues' figures.

    Each of `sums` is a group of issues whose sum a reader learns from it, directly or by
    subtracting another total. `stated` are the issues whose own share the same text may give.
    """

    amount: Decimal
    sums: tuple[Collection[str], ...] = ()
    stated: Collection[str] = ()


class Work(NamedTuple):
    """A sum of issues' costs.

    It is withheld if it gives one away together with the `Work` and `Itemised` before it.
    """

    amount: Decimal
    shares: Mapping[str, Decimal]

    @classmethod
    def of(cls, shares: Mapping[str, Decimal]) -> "Work":
        return cls(sum(shares.values(), Decimal(0)), shares)


class Itemised(NamedTuple):
    """Costs that are told one by one.

    Restricted issues' are dropped, and the rest is withheld as `Work` is.
    """

    costs: Mapping[str, Decimal]
    owners: Keys = ()  # other issues whose own cost one of these is


class Breach(NamedTuple):
    """Broken rules of one kind.

    `amount` is the figure that breaks the rule, and `limit` what the rule allows.
    """

    kind: BreachKind
    values: tuple[str, ...] = ()  # or teams
    issues: tuple[Ref, ...] = ()
    amount: Total | Work | None = None
    limit: Total | None = None
    unit: Unit = Unit.POINTS


class NoPlan(NamedTuple):
    proven: bool
    cause: Own[str] | None
    rules: tuple[Breach, ...]
    budget_helps: bool


class Verdict(NamedTuple):
    no_plan: NoPlan | None
    issues: int
    unscored: int  # planned issues with no human-value score at all; a score of 0 is a score
    budget: Decimal
    unit: Unit
    cost: Work | None
    finished: Work | None  # also None if no issue is finished
    wealth: Total | None
    optimal: bool
    gap: float | None


class ValueRow(NamedTuple):
    name: str
    total: Total | None
    has_floor: bool
    floor: Total | None
    share: RelativeFloor | None
    harm_limit: Decimal | None
    scored: int  # planned issues
    idle: bool  # no issue of the backlog has a score for it, and it has no floor but 0


class Price(NamedTuple):
    amount: Total | None
    without_rules: Total | None  # what the plan for business value alone earns
    # False if started work or a steady proposal keeps this plan below the best one.
    of_this_plan: bool


class Cause(NamedTuple):
    """The issue behind a penalty.

    Each link of the chain to it helps (above 0), hurts, or does both (0).
    """

    issue: Ref
    present: bool
    chain: tuple[tuple[Ref, Decimal], ...]
    strength: Decimal = Decimal(0)


class Advice(NamedTuple):
    add: tuple[Ref, ...]
    drop: tuple[Ref, ...]
    recovered: Decimal
    remaining: Decimal
    cost: Own[Decimal] | None
    breaches: Own[tuple[Breach, ...]] | None
    backfires: Own[bool] | None
    unit: Unit


class IfAdded(NamedTuple):
    """The rule that holds an issue back, and the harm that the issue would do in this plan."""

    rule: Breach
    harm: Decimal
    own_harm: Decimal
    helpers: tuple[Ref, ...]


class Loss(NamedTuple):
    """All of one issue's violations of one value.

    `advice` and `if_added` come from `Facts.advised`.
    """

    owners: Keys
    issue: Ref
    value: str
    score: Decimal
    own: Decimal
    penalty: Decimal
    held_back: bool
    # By holding the issue back; 0 for promised work that gives way though it does no harm itself.
    avoided: Decimal
    cause: Cause | None
    advice: Advice | None = None
    if_added: IfAdded | None = None

    @property
    def size(self) -> Decimal:
        return self.avoided + self.own + self.penalty


class NearMiss(NamedTuple):
    owners: Keys
    issue: Ref
    wealth: Decimal
    needs: tuple[Ref, ...]
    conflicts: tuple[Ref, ...]
    breaches: tuple[Breach, ...]
    gains: bool


class Hint(NamedTuple):
    """An unscored issue whose text may touch a value.

    `passage` is empty where the title says it.
    """

    owners: Keys
    issue: Ref
    value: str
    passage: str


class Note(NamedTuple):
    topic: Topic
    issue: Ref
    text: Own[str] | None


class BlindSpots(NamedTuple):
    hints: tuple[Hint, ...]
    unestimated: tuple[Ref, ...]
    without_wealth: tuple[Own[Ref], ...]
    # These three say where open issues got a business value that is not theirs.
    from_priority: tuple[Own[Ref], ...]
    from_epic: tuple[Own[Ref], ...]
    without_priority: tuple[Own[Ref], ...]
    notes: tuple[Note, ...]


Waiting = tuple[tuple[Ref, tuple[Ref, ...]], ...]  # each issue with its blockers
