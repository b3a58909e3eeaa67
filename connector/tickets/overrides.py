"""A budget, floor or capacity that was set in a comment, and how markers keep it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple, Self

from connector.tickets.markers import UNPACKING_ERRORS, packed, unpacked
from planner import RelativeFloor, parse_floor
from planner.model.numbers import read_number

_LONGEST_NAME = 300
_NO_FLOOR = "none"


class RuleName(NamedTuple):
    """What a comment can set for a release: the budget, a value's floor or a team's capacity."""

    kind: Literal["budget", "floor", "capacity"]
    name: str = ""  # the value or the team

    def __str__(self) -> str:
        return f"{self.kind} {self.name}".strip()


BUDGET = RuleName("budget")


@dataclass(frozen=True)
class Override:
    """What a command has set a rule to, until the release ends.

    The reply to the command keeps it, and the summary keeps the latest one for each rule.
    """

    rule: RuleName
    amount: Decimal | RelativeFloor | None  # None is no floor at all, if it stands
    stands: bool  # False after a reset, or once it has ended
    version: str = ""
    comment: int = 0  # the number of the command's comment, which tells the later of two

    def ended(self) -> Self:
        """Return what is kept of it once the settings count again."""
        return replace(self, amount=None, stands=False, version="")

    def for_version(self, name: str) -> Self:
        """Return it as set for the release of this name."""
        return replace(self, version=name) if self.stands else self


def latest(overrides: Iterable[Override]) -> tuple[Override, ...]:
    """Keep each rule's latest override. Of two from one comment, that is the last given."""
    in_order = sorted(overrides, key=lambda override: override.comment)
    by_rule = {override.rule: override for override in in_order}
    return tuple(by_rule[rule] for rule in sorted(by_rule))


def standing(overrides: Iterable[Override]) -> dict[RuleName, Override]:
    """Pick the overrides that are in force, by rule."""
    return {override.rule: override for override in overrides if override.stands}


def override_entries(overrides: Iterable[Override]) -> dict[str, object]:
    """Return the entries that keep these overrides in a marker's memory."""
    entries: dict[str, object] = {}
    rules = []
    for override in overrides:
        if override.rule != BUDGET:
            rules.append([*override.rule, _stored(override), override.version, override.comment])
            continue
        if override.stands:
            entries["budget"] = [str(override.amount), override.version]
        if override.comment:
            entries["set_by"] = override.comment
    if rules:
        entries["rules"] = rules
    return entries


def overrides_among(entries: Any) -> tuple[Override, ...]:
    """Undo `override_entries`. Damaged entries raise one of UNPACKING_ERRORS."""
    found = [_restored(*stored) for stored in dict(entries).get("rules", ())]
    comment = int(entries.get("set_by", 0))
    if "budget" in entries:
        amount, version = entries["budget"]
        found.append(_restored(*BUDGET, amount, version, comment))
    elif comment:
        found.append(Override(BUDGET, None, stands=False, comment=comment))
    return latest(found)


def overrides_in(memory: str) -> tuple[Override, ...]:
    """Unpack the overrides in a reply's memory, if it has any."""
    try:
        return overrides_among(unpacked(memory))
    except UNPACKING_ERRORS:
        return ()


def with_overrides_in(memory: str, overrides: Iterable[Override]) -> str:
    """Replace the overrides in a reply's memory, which has some, and keep all else in it."""
    entries = unpacked(memory)
    for key in ("budget", "set_by", "rules"):
        entries.pop(key, None)
    return packed(entries | override_entries(overrides))


def _stored(override: Override) -> str | None:
    if not override.stands:
        return None
    return _NO_FLOOR if override.amount is None else str(override.amount)


def _restored(kind: Any, name: object, given: object, version: object, comment: Any) -> Override:
    if kind not in ("budget", "floor", "capacity"):
        raise ValueError(kind)
    amount: Decimal | RelativeFloor | None = None
    if given is not None and kind != "floor":
        amount = abs(read_number(str(given)))
    elif given not in (None, _NO_FLOOR):
        amount = parse_floor(str(given))
    return Override(
        RuleName(kind, str(name)[:_LONGEST_NAME]),
        amount,
        stands=given is not None,
        version=str(version)[:_LONGEST_NAME],
        comment=int(comment),
    )
