"""The proposal that every view describes, and what the summary remembers of it from one sync to the
next.
"""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Self

from connector.backlog import MappedBacklog
from connector.base.text import read_number
from connector.settings import Settings
from connector.tickets.markers import UNPACKING_ERRORS, packed, unpacked
from planner import Backlog, Bottleneck, Plan, Roadmap, bottleneck, natural_key

_KEYS_KEPT = 10
_LONGEST = 1200  # characters; some trackers show the marker to their readers


@dataclass(frozen=True)
class Proposal:
    """A plan with all that it came from."""

    settings: Settings
    mapped: MappedBacklog
    plan: Plan
    ahead: Roadmap | None = None  # the plan and the releases after it, with `[release] ahead`

    @property
    def backlog(self) -> Backlog:
        return self.mapped.backlog

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """It takes a search, which all the views of a run share."""
        return bottleneck(self.backlog, self.plan, time_limit=self.settings.solver.time_limit)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.mapped.warnings, *map(self.mapped.with_true_cause, self.plan.warnings))


@dataclass(frozen=True)
class Movement:
    entered: tuple[str, ...] = ()  # the first few of `entered_count`
    left: tuple[str, ...] = ()
    entered_count: int = 0
    left_count: int = 0

    @classmethod
    def of(cls, entered: Collection[str], left: Collection[str]) -> Self:
        came, went = (tuple(sorted(keys, key=natural_key)[:_KEYS_KEPT]) for keys in (entered, left))
        return cls(came, went, len(entered), len(left))

    def __bool__(self) -> bool:
        return bool(self.entered_count or self.left_count)


@dataclass(frozen=True)
class Override:
    """A budget that a lead has set in a comment. It ends with the release."""

    budget: Decimal
    version: str = ""


@dataclass(frozen=True)
class Memory:
    """Kept in the summary's marker."""

    # None if it was too long to keep; the labels serve instead.
    proposal: frozenset[str] | None = None
    movement: Movement = Movement()
    version: str = ""  # the name of the one that was planned
    override: Override | None = None
    # With [commands], the Unix time at which the summary last showed a change of the proposal.
    changed: float = 0

    def encode(self) -> str:
        moves = self.movement
        override = self.override
        optional = {
            "version": self.version,
            "budget": override and [str(override.budget), override.version],
            "changed": self.changed,
        }
        content: dict[str, object] = {
            "moves": [moves.entered, moves.left, moves.entered_count, moves.left_count]
        }
        content |= {name: entry for name, entry in optional.items() if entry}
        if self.proposal is not None:
            whole = packed({**content, "proposal": sorted(self.proposal, key=natural_key)})
            if len(whole) <= _LONGEST:
                return whole
        return packed(content)

    @classmethod
    def decode(cls, text: str) -> Self:
        """If it is damaged, it is forgotten."""
        try:
            content = unpacked(text)
            entered, left, entered_count, left_count = content["moves"]
            moves = Movement(_keys(entered), _keys(left), int(entered_count), int(left_count))
            proposal = frozenset(_keys(content["proposal"])) if "proposal" in content else None
            budget, version = content.get("budget", (None, ""))
            override = (
                None
                if budget is None
                else Override(abs(read_number(str(budget))), str(version)[:300])
            )
            return cls(
                proposal,
                moves,
                str(content.get("version", ""))[:300],
                override,
                float(content.get("changed", 0)),
            )
        except UNPACKING_ERRORS:
            return cls()


def _keys(listed: list[object]) -> tuple[str, ...]:
    return tuple(str(key)[:300] for key in listed)
