"""What can be wrong with a selection: rules that it breaks, and harm within the rules."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum


class ViolationKind(StrEnum):
    """How a value loses: by an issue's own score, by an influence, or by work held back."""

    HARM = "harm"
    PENALTY = "penalty"
    HELD_BACK = "held-back"


@dataclass(frozen=True)
class Violation:
    """A loss to one human value at one issue.

    A penalty's `path` runs from the issue to its `cause`.
    """

    kind: ViolationKind
    issue: str
    value: str
    loss: Decimal
    cause: str | None = None
    path: tuple[str, ...] = ()


class BreachKind(StrEnum):
    """The kinds of rule."""

    BUDGET = "budget"
    REQUIRES = "requires"
    CONFLICT = "conflict"
    PINNED = "pinned"
    EXCLUDED = "excluded"
    FLOOR = "floor"
    HARM_LIMIT = "harm-limit"
    CAPACITY = "capacity"


@dataclass(frozen=True)
class Breach:
    """A rule that a selection breaks.

    `text` says it in a sentence; `amount` is by how much, where that applies.
    """

    kind: BreachKind
    text: str
    issue: str | None = None
    other: str | None = None
    value: str | None = None
    amount: Decimal | None = None
    team: str | None = None


@dataclass(frozen=True)
class NetInfluence:
    """How much issue `by` helps (above 0) or hurts an issue's `value`, over all walks.

    `path` is the strongest walk of that sign, from the issue to `by`, and `steps` are the strengths
    of its edges.
    """

    value: str
    by: str
    strength: Decimal
    path: tuple[str, ...]
    steps: tuple[Decimal, ...]


@dataclass(frozen=True)
class UnmetCommitment:
    """A committed issue that is left out, and what adding it would break.

    `needs` are its absent prerequisites, which `cost` includes. `values` are those whose floor or
    harm limit would break, and `blockers` the other issues that are excluded or in a conflict.
    `teams` are those that lack the room.
    """

    issue: str
    cost: Decimal
    needs: tuple[str, ...]
    reasons: tuple[BreachKind, ...]
    values: tuple[str, ...]
    blockers: tuple[str, ...]
    teams: tuple[str, ...] = ()
