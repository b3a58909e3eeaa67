"""What the summary's marker remembers from one sync to the next."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from connector.tickets.markers import UNPACKING_ERRORS, packed, unpacked
from planner import natural_key
from planner.model.numbers import read_number

_KEYS_KEPT = 10
_LONGEST_MEMORY = 1200  # characters; some trackers show the marker to their readers
_LONGEST_NAME = 300


@dataclass(frozen=True)
class Movement:
    """The issues that entered and left the proposal when it last changed."""

    entered: tuple[str, ...] = ()  # the first few of `entered_count`
    left: tuple[str, ...] = ()
    entered_count: int = 0
    left_count: int = 0

    @classmethod
    def of(cls, entered: Collection[str], left: Collection[str]) -> Self:
        """Count both sets of keys, and keep the first few of each."""
        return cls(_first_few(entered), _first_few(left), len(entered), len(left))

    def __bool__(self) -> bool:
        return bool(self.entered_count or self.left_count)


@dataclass(frozen=True)
class Override:
    """A budget that a lead has set in a comment. It ends with the release."""

    budget: Decimal
    version: str = ""


@dataclass(frozen=True)
class Basis:
    """What was worked out from the backlog. The summary keeps it, so that no new issue moves it."""

    unit: str  # holds until the settings name another
    median: Decimal | None = None  # the median estimate; holds until the release ends


@dataclass(frozen=True)
class Memory:
    """The state of the release, as the last sync left it."""

    # None if it was too long to keep; the labels serve instead.
    proposal: frozenset[str] | None = None
    movement: Movement = Movement()
    version: str = ""  # the name of the one that was planned
    override: Override | None = None
    # With [commands], the Unix time at which the summary last showed a change of the proposal.
    changed: float = 0

    def encode(self) -> str:
        """Pack it for a marker, without the proposal if that makes it too long."""
        moves = self.movement
        content: dict[str, object] = {
            "moves": [moves.entered, moves.left, moves.entered_count, moves.left_count]
        }
        if self.version:
            content["version"] = self.version
        if self.override:
            content["budget"] = [str(self.override.budget), self.override.version]
        if self.changed:
            content["changed"] = self.changed
        if self.proposal is not None:
            whole = packed({**content, "proposal": sorted(self.proposal, key=natural_key)})
            if len(whole) <= _LONGEST_MEMORY:
                return whole
        return packed(content)

    @classmethod
    def decode(cls, text: str) -> Self:
        """Unpack a marker's memory. A damaged one is forgotten."""
        try:
            content = unpacked(text)
            entered, left, entered_count, left_count = content["moves"]
            return cls(
                proposal=frozenset(_keys(content["proposal"])) if "proposal" in content else None,
                movement=Movement(_keys(entered), _keys(left), int(entered_count), int(left_count)),
                version=_name(content.get("version", "")),
                override=_override(content["budget"]) if "budget" in content else None,
                changed=float(content.get("changed", 0)),
            )
        except UNPACKING_ERRORS:
            return cls()


def _first_few(keys: Collection[str]) -> tuple[str, ...]:
    return tuple(sorted(keys, key=natural_key)[:_KEYS_KEPT])


def _override(stored: Any) -> Override:
    budget, version = stored
    return Override(abs(read_number(str(budget))), _name(version))


def _name(stored: object) -> str:
    return str(stored)[:_LONGEST_NAME]


def _keys(stored: list[object]) -> tuple[str, ...]:
    return tuple(map(_name, stored))
