"""Fix versions and milestones, and which of them is being planned."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher

from connector.base.errors import InputError, Place, Problem
from connector.base.text import excerpt, fold
from planner.model.words import did_you_mean, listed

NEXT = "next"

_NEAREST = 5  # names that are offered for an unknown one

# Days after its date at which an unreleased version counts as forgotten.
_OVERDUE = 365
_OVERDUE_IF_OVERTAKEN = 30

_NUMBER = re.compile(r"[0-9]{1,9}")
# "Next 3-4 releases" is a span of time, not version 3.4.
_SPAN = re.compile(
    r"[0-9] ?(?:release|version|milestone|sprint|week|month|quarter|year)s\b", re.IGNORECASE
)
_HOTFIX = re.compile(r"\b(?:hot.?fix|bug.?fix|patch)", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PERIOD_OF_A_YEAR = re.compile(
    rf"(?:\b[qh]([1-4])\W*|\b([0-9]{{1,2}})/|\b({'|'.join(_MONTHS)})[a-z]*\W+)(20[0-9]{{2}})$"
)


@dataclass(frozen=True)
class Version:
    """A fix version or a milestone."""

    name: str
    id: str = ""
    released: bool = False  # or archived, or closed
    due: date | None = None

    @property
    def numbers(self) -> tuple[int, ...]:
        """The numbers in its name, the largest unit first: "Q1 2025" begins with its year."""
        if period := _PERIOD_OF_A_YEAR.search(self.name.lower()):
            part, month, month_name, year = period.groups()
            return int(year), int(part or month or _MONTHS.index(month_name) + 1)
        if _SPAN.search(self.name):
            return ()
        return tuple(map(int, _NUMBER.findall(self.name)))

    @property
    def order(self) -> tuple[date, bool, tuple[int, ...], str]:
        """Its sort key: the date, then the numbers in its name. What has neither comes last."""
        return self.due or date.max, not self.numbers, self.numbers, self.name

    @property
    def is_hotfix(self) -> bool:
        """Whether its name says that it mends an earlier release, as "2.3.1" does."""
        return any(self.numbers[2:]) or bool(_HOTFIX.search(self.name))

    def is_after(self, other: "Version") -> bool:
        """Whether it is known to come later: by date if both have one, else by number."""
        if self.due and other.due and self.due != other.due:
            return self.due > other.due
        return bool(other.numbers) and self.numbers > other.numbers


def is_released(name: str, versions: Collection[Version]) -> bool:
    """Whether there are versions of this name, and all of them are released."""
    namesakes = [version for version in versions if version.name == name]
    return bool(namesakes) and all(version.released for version in namesakes)


def forgotten_versions(versions: Collection[Version]) -> list[Version]:
    """The old versions that nobody released, the first due first. Their issues are no promise."""
    released = [version for version in versions if version.released]
    forgotten = []
    for version in sorted(versions, key=lambda version: version.order):
        if version.released:
            continue
        is_overtaken = any(other.is_after(version) for other in released)
        if version.due:
            grace = _OVERDUE_IF_OVERTAKEN if is_overtaken else _OVERDUE
            if (date.today() - version.due).days > grace:
                forgotten.append(version)
        elif is_overtaken:
            forgotten.append(version)
    return forgotten


def next_version(versions: Collection[Version], kept: str = "") -> Version | None:
    """The version named `kept` while it is unreleased, and else the first that is not forgotten.

    None if no such version has a date or a number.
    """
    unreleased = [version for version in versions if not version.released]
    candidates = [version for version in unreleased if version.name == kept]
    if not candidates:
        forgotten = set(forgotten_versions(versions))
        placed = [version for version in unreleased if version.due or version.numbers]
        candidates = [version for version in placed if version not in forgotten]
    return min(candidates, key=lambda version: version.order, default=None)


def planned_version(
    wanted: str | None,
    versions: Collection[Version],
    place: Place | str,
    *,
    or_released: bool = False,
) -> Version | None:
    """The version that `[release] version` means.

    `place` begins the error for a name that is unknown or released. With `or_released`, a
    released version may be named too.
    """
    if wanted is None:
        return None
    if fold(wanted) == NEXT:
        return next_version(versions)

    named = [version for version in versions if version.name == wanted]
    if not named:
        named = [version for version in versions if fold(version.name) == fold(wanted)]
    for version in named:
        if not version.released:
            return version
    if named and or_released:
        return named[0]
    if named:
        cause = f'"{excerpt(wanted)}" is released already. Name the one after it, or "{NEXT}".'
    else:
        fix = _nearest(wanted, versions) if or_released else _fix_for_unknown(wanted, versions)
        cause = f'there is no version "{excerpt(wanted)}".{fix}'
    raise InputError(Problem(place, ": ", cause))


def _nearest(wanted: str, versions: Collection[Version]) -> str:
    """Name the versions that are most like this name; of equals, the latest."""

    def likeness(name: str) -> float:
        return SequenceMatcher(None, fold(excerpt(wanted)), fold(name)).ratio()

    latest_first = sorted(versions, key=lambda version: version.order, reverse=True)
    names = dict.fromkeys(excerpt(version.name) for version in latest_first)
    nearest = sorted(names, key=likeness, reverse=True)[:_NEAREST]
    if not nearest:
        return " There are no fix versions or milestones."
    quoted = [f'"{name}"' for name in nearest]
    return f" Nearest to it: {listed(quoted)}."


def _fix_for_unknown(wanted: str, versions: Collection[Version]) -> str:
    in_order = sorted(versions, key=lambda version: version.order)
    names = [excerpt(version.name) for version in in_order if not version.released]
    if not names:
        return " Create it, or remove the setting."
    return did_you_mean(wanted, names) or f" The unreleased ones are {listed(names)}."
