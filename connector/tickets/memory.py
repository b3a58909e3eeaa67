"""What markers remember: the state of the release, and an unfinished accept."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, Self

from connector.tickets.calendar import Touches
from connector.tickets.markers import UNPACKING_ERRORS, digest_of, packed, unpacked
from connector.tickets.overrides import Override, override_entries, overrides_among
from planner import Unit, natural_key
from planner.model.numbers import read_number

_KEYS_KEPT = 10
_LONGEST_MEMORY = 1200  # characters; some trackers show the marker to their readers
_MOST_DAYS = 36_500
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
class MemberScore:
    """A score in the comment of a member who has no say. It is a question until it is answered."""

    comment: int  # the comment's number
    key: str
    value: str
    number: Decimal
    before: Decimal | None = None  # the score when the question was first asked
    is_open: bool = True

    @property
    def identity(self) -> tuple[int, str, str]:
        """What tells it from any other, in the order of writing."""
        return self.comment, self.key, self.value


@dataclass(frozen=True)
class Promise:
    """The issues of an `accept`. Its reply keeps them until all have their version."""

    version: str
    keys: tuple[str, ...]
    at: datetime  # by the tracker's clock
    in_comment: bool = True  # or else by `valueplan accept`
    earlier: tuple[str, ...] = ()  # those of `keys` that had the version already

    def encode(self) -> str:
        """Pack it for a reply's marker."""
        content = [self.version, self.keys, self.at.timestamp(), self.in_comment]
        if self.earlier:
            content.append(self.earlier)
        return packed(content)

    @classmethod
    def decode(cls, text: str) -> Self | None:
        """Unpack a reply's memory, if it is a promise."""
        try:
            version, keys, at, in_comment, *optional = unpacked(text)
            return cls(
                version=str(version),
                keys=_keys(keys),
                at=datetime.fromtimestamp(at, UTC),
                in_comment=bool(in_comment),
                earlier=_keys(optional[0]) if optional else (),
            )
        except (*UNPACKING_ERRORS, OSError):
            return None


@dataclass(frozen=True)
class Basis:
    """What was worked out from the backlog. The summary keeps it, so that no new issue moves it."""

    unit: str  # holds until the settings name another
    median: Decimal | None = None  # the median estimate; holds until the release ends


class CoveredTouch(NamedTuple):
    """The days from an issue's creation to a person's last touch, its label and the bot's write."""

    latest: int
    labelled: int
    covered: int = 0

    @classmethod
    def of(cls, touches: Touches, created: date) -> Self:
        """Count the days to each of the touches."""
        latest = touches.latest or created
        days = (latest, touches.labelled or latest, touches.covered or latest)
        return cls(*((day - created).days for day in days))

    def accounts_for(self, touches: Touches) -> bool:
        """Tell whether these touches show nothing that has happened since."""
        if not touches.created:
            return False
        now = self.of(touches, touches.created)
        if touches.covered:
            return now.covered <= self.covered
        return now.latest == self.latest

    def recalled(self, touches: Touches) -> Touches:
        """Complete the touches, of which the latest may be a later one than is remembered."""
        assert touches.created and touches.latest
        return replace(
            touches,
            latest=max(touches.latest, touches.created + timedelta(self.latest)),
            labelled=touches.created + timedelta(self.labelled),
        )


def touch_id(key: str) -> str:
    """Name an issue in `Memory.touches`. Not every export has ids, and a key may be restricted."""
    return digest_of(key)[:8]


@dataclass(frozen=True)
class Memory:
    """The state of the release, as the last sync left it."""

    # None if it was too long to keep; the labels serve instead.
    proposal: frozenset[str] | None = None
    movement: Movement = Movement()
    version: str = ""  # the name of the one that was planned
    version_id: str = ""  # unlike the name, it outlives a renaming
    overrides: tuple[Override, ...] = ()
    member_scores: tuple[MemberScore, ...] = ()
    # With [commands], the tracker's Unix time when the summary last showed a changed proposal.
    changed: float = 0
    # The number of the latest comment whose commands had a part in a change of the proposal.
    moved_by: int = 0
    # A digest of what was restricted when all the bot's posts were last checked.
    restricted: str = ""
    basis: Basis | None = None
    # By `touch_id`: what the bot's writes hide, in an export or on the tracker itself.
    touches: Mapping[str, CoveredTouch] = field(default_factory=dict)
    archive: str = ""  # the key of a retired summary, while that has the last record
    digest: str = ""  # of a proposal that was too long to keep

    def encode(self) -> str:
        """Pack it for a marker, without the proposal if that makes it too long."""
        moves = self.movement
        content: dict[str, object] = {
            "moves": [moves.entered, moves.left, moves.entered_count, moves.left_count]
        }
        if self.version:
            content["version"] = self.version
        if self.version_id:
            content["version_id"] = self.version_id
        content |= override_entries(self.overrides)
        if self.member_scores:
            content["asked"] = list(map(_member_entry, self.member_scores))
        if self.basis:
            content["unit"] = self.basis.unit
        if self.basis and self.basis.median is not None:
            content["median"] = str(self.basis.median)
        if self.moved_by:
            content["moved_by"] = self.moved_by
        if self.archive:
            content["archive"] = self.archive
        if self.restricted:
            content["restricted"] = self.restricted
        if self.changed:
            content["changed"] = self.changed
        if self.proposal is not None:
            whole = {**content, "proposal": sorted(self.proposal, key=natural_key)}
            if len(packed(whole)) <= _LONGEST_MEMORY:
                content = whole
            else:
                content["digest"] = _digest(self.proposal)
        elif self.digest:
            content["digest"] = self.digest
        if self.touches:
            content["touches"] = dict(self.touches)
        return packed(content)

    def is_of_other_keys(self, keys: Collection[str]) -> bool:
        """Tell whether a proposal that was too long to keep differs from these issues."""
        return self.digest not in ("", _digest(keys))

    @classmethod
    def decode(cls, text: str) -> Self:
        """Unpack a marker's memory. A damaged one is forgotten."""
        try:
            content = unpacked(text)
            entered, left, entered_count, left_count = content["moves"]
            return cls(
                proposal=frozenset(_keys(content["proposal"])) if "proposal" in content else None,
                digest=_name(content.get("digest", "")),
                movement=Movement(_keys(entered), _keys(left), int(entered_count), int(left_count)),
                version=_name(content.get("version", "")),
                version_id=_name(content.get("version_id", "")),
                overrides=overrides_among(content),
                member_scores=tuple(map(_member_score, content.get("asked", ()))),
                basis=_basis_in(content),
                touches=_touches_in(content),
                moved_by=int(content.get("moved_by", 0)),
                archive=_name(content.get("archive", "")),
                restricted=_name(content.get("restricted", "")),
                changed=float(content.get("changed", 0)),
            )
        except UNPACKING_ERRORS:
            return cls()


def _digest(keys: Collection[str]) -> str:
    return digest_of(" ".join(sorted(keys)))


def _first_few(keys: Collection[str]) -> tuple[str, ...]:
    return tuple(sorted(keys, key=natural_key)[:_KEYS_KEPT])


def _member_entry(score: MemberScore) -> list[object]:
    before = None if score.before is None else str(score.before)
    return [*score.identity, str(score.number), before, score.is_open]


def _member_score(stored: Any) -> MemberScore:
    comment, key, value, number, before, is_open = stored
    return MemberScore(
        comment=int(comment),
        key=_name(key),
        value=_name(value),
        number=read_number(str(number)),
        before=None if before is None else read_number(str(before)),
        is_open=bool(is_open),
    )


def _basis_in(content: Any) -> Basis | None:
    if "unit" not in content:
        return None
    median = None
    if "median" in content:
        median = abs(read_number(str(content["median"])))
    return Basis(Unit(content["unit"]).value, median)


def _touches_in(content: Any) -> dict[str, CoveredTouch]:
    touches = {}
    for ticket_id, days in dict(content.get("touches", {})).items():
        in_range = [min(max(int(number), 0), _MOST_DAYS) for number in days]
        touches[_name(ticket_id)] = CoveredTouch(*in_range)
    return touches


def _name(stored: object) -> str:
    return str(stored)[:_LONGEST_NAME]


def _keys(stored: list[object]) -> tuple[str, ...]:
    return tuple(map(_name, stored))
