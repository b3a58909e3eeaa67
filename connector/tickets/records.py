"""What a release did to the human values, as an audit finds it and a record's marker keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from pydantic import TypeAdapter

from connector.tickets.markers import UNPACKING_ERRORS, packed, unpacked

_ZERO = Decimal(0)


class Waiver(NamedTuple):
    """Somebody's word that a harm is accepted or, with no `issue`, that a debt is written off.

    Markers keep its fields by position, so a new one goes last.
    """

    value: str
    issue: str = ""
    by: str = ""  # empty, as the rest is, for a label that was set by hand
    on: date | None = None
    reason: str = ""
    is_private: bool = False  # it was given in a comment with fewer readers, which keeps the reason


@dataclass(frozen=True)
class Accepted:
    """The issues that an `accept` put into a version."""

    version: str
    on: date
    by: str = ""  # empty for `valueplan accept`
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Decisions:
    """What a reply keeps of its commands for the release's record."""

    waivers: tuple[Waiver, ...] = ()
    accepted: Accepted | None = None

    def added_to(self, memory: str) -> str:
        """Pack them into a reply's memory, beside what that holds."""
        own = _DECISIONS.dump_python(self, mode="json", exclude_defaults=True)
        if not own:
            return memory
        earlier = unpacked(memory) if memory else {}
        return packed(earlier | own)

    @staticmethod
    def decode(memory: str) -> "Decisions":
        """Unpack those in a reply's memory."""
        try:
            return _DECISIONS.validate_python(unpacked(memory))
        except UNPACKING_ERRORS:
            return Decisions()


@dataclass(frozen=True)
class RecordedHarm:
    """One issue's harm to one value."""

    issue: str
    value: str
    score: Decimal  # with its penalty
    worst: Decimal | None = None  # by the worst rating, if that is lower
    limit: Decimal | None = None  # the harm limit, if it is broken
    safeguards: Mapping[str, bool] = field(default_factory=dict)  # whether each ships, or has
    waiver: Waiver | None = None


@dataclass(frozen=True)
class Standing:
    """How one value stands in a release."""

    total: Decimal  # with the waived harm in it
    waived: Decimal = _ZERO
    floor: Decimal | None = None  # in force: `own_floor`, and the debt that could be reached
    own_floor: Decimal | None = None
    is_short: bool = False  # it breaks the floor
    # The debt before and after the release. None where it would tell of a restricted issue.
    owed: Decimal | None = _ZERO
    debt: Decimal | None = _ZERO
    shares: Mapping[str, Decimal] = field(default_factory=dict)  # of the total, by issue
    is_partial: bool = False  # `total` and `waived` leave out the record's `withheld` issues
    is_pooled: bool = False  # `total` has several restricted issues' scores in it


@dataclass(frozen=True)
class RecordedFix:
    """The fewest changes after which every floor and harm limit holds."""

    add: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()


@dataclass(frozen=True)
class Record:
    """The audit of one release. Once that has `ended`, this is what the summary keeps of it."""

    release: str  # empty for a proposal
    issues: tuple[str, ...]
    values: Mapping[str, Standing]
    harms: tuple[RecordedHarm, ...] = ()  # those over a limit, then the waived, then the worst
    unreviewed: tuple[str, ...] = ()
    fix: RecordedFix | None = None
    titles: Mapping[str, str] = field(default_factory=dict)
    is_finished: bool = False  # only finished issues were judged
    is_blind: bool = False  # none of its issues has a score for a human value
    ended: date | None = None
    accepted: Accepted | None = None  # the last `accept`, without its keys
    slipped: tuple[str, ...] = ()  # accepted or else planned, and not shipped
    written_off: tuple[Waiver, ...] = ()  # since the release before
    withheld: tuple[str, ...] = ()  # the restricted issues, of which it holds only the key
    withheld_harms: int = 0
    # How many entries of each list had no room, by the name of its field.
    shortened: Mapping[str, int] = field(default_factory=dict)

    @property
    def is_broken(self) -> bool:
        """Whether it shows a broken floor or harm limit."""
        is_short = any(standing.is_short for standing in self.values.values())
        return is_short or any(harm.limit is not None for harm in self.harms)

    @property
    def is_withheld(self) -> bool:
        """Whether a rule may be broken by what it does not show."""
        is_partial = any(standing.is_partial for standing in self.values.values())
        return is_partial or bool(self.withheld_harms)

    @property
    def size(self) -> int:
        """The number of its issues, listed or not."""
        return len(self.issues) + self.shortened.get("issues", 0)

    @property
    def quoted(self) -> list[str]:
        """The issues of which it holds a title or a score, the most telling first."""
        keys = [*(harm.issue for harm in self.harms), *self.titles]
        for standing in self.values.values():
            keys += standing.shares
        return list(dict.fromkeys(keys))

    def encode(self) -> str:
        """Pack it for a marker. Flags take a tenth of the room of a second list of keys."""
        unreviewed = set(self.unreviewed)
        flags = "".join("1" if key in unreviewed else "0" for key in self.issues)
        content = _RECORD.dump_python(self, mode="json", exclude_defaults=True)
        return packed(content | {"unreviewed": flags})

    @staticmethod
    def decode(memory: str) -> "Record | None":
        """Unpack a record's memory, unless it is damaged."""
        try:
            content = unpacked(memory)
            pairs = zip(content["issues"], content["unreviewed"], strict=True)
            content["unreviewed"] = [key for key, flag in pairs if flag == "1"]
            return _RECORD.validate_python(content)
        except UNPACKING_ERRORS:
            return None


@dataclass(frozen=True)
class Carryover:
    """What the earlier releases, and the leads' waivers, hand to the one that is being planned."""

    debts: Mapping[str, Decimal] = field(default_factory=dict)
    # For a debt that tells of restricted issues, their keys.
    secrets: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    waivers: tuple[Waiver, ...] = ()  # of harms, oldest first
    recorded: frozenset[str] = frozenset()  # the issues that earlier releases shipped
    planned: str = ""  # the version that the last sync planned, while that is unreleased
    last_release: str = ""
    last_url: str = ""  # of that release's record

    def waiver_of(self, key: str, value: str) -> Waiver:
        """The latest word on a harm that has the waiver's label."""
        for waiver in reversed(self.waivers):
            if waiver.issue == key and waiver.value == value:
                return waiver
        return Waiver(value, key)

    def after(self, waiver: Waiver) -> "Carryover":
        """A copy in which this waiver is given."""
        if waiver.issue:
            return replace(self, waivers=(*self.waivers, waiver))
        others = {value: debt for value, debt in self.debts.items() if value != waiver.value}
        return replace(self, debts=others)


_DECISIONS = TypeAdapter(Decisions)
_RECORD = TypeAdapter(Record)
