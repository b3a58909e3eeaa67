"""Which of a file's versions are still to come.

A file says neither when they are due nor whether they are released.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from connector.backlog import MappedBacklog
from connector.base.text import excerpt, fold
from connector.settings import Settings
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.tickets.versions import NEXT, Version, planned_version
from planner.model.words import listed

_FILLERS = ("", "v", "ver", "version", "r", "rel", "release")
_OVERTAKEN = 2  # finished later versions; a single one may have been finished early


def with_coming_versions(
    tickets: Sequence[Ticket], settings: Settings, *, is_export: bool
) -> tuple[list[Ticket], list[str]]:
    """The tickets with only the versions that bear on this release, and warnings about those in
    doubt.
    """
    wanted = fold(settings.release.version or NEXT)
    coming = _versions(ticket for ticket in tickets if is_open_issue(ticket))
    names = {wanted, *(fold(version.name) for version in coming)}
    warnings = []
    if is_export and not any(version.due for version in coming):
        overtaken = _overtaken(tickets, names)
        if old := [
            version for version in coming if version in overtaken and fold(version.name) != wanted
        ]:
            warnings.append(
                f"Open issues in {_quoted(old)} are not taken as promised, since later versions are"
                " finished. To plan such a version, name it with --release."
            )
        coming = [version for version in coming if version not in overtaken]
        named = next(
            (version for version in _versions(tickets) if fold(version.name) == wanted), None
        )
        planned = planned_version(NEXT, coming, "") if wanted == NEXT else named
        if planned and (apart := _unrelated(coming, planned, tickets)):
            warnings.append(
                f"Issues in {_quoted(apart)} are neither promised nor parked:"
                f' "{excerpt(planned.name)}" seems to be of another product, so their order is not'
                " known."
            )
            old += apart
        names -= {fold(version.name) for version in old}
    return [
        replace(t, versions=tuple(v for v in t.versions if fold(v.name) in names)) for t in tickets
    ], warnings


def on_version(mapped: MappedBacklog, settings: Settings) -> Iterator[str]:
    if mapped.version and not mapped.version.due and fold(settings.release.version or "") == NEXT:
        yield (
            f'The file has no version dates, so "{excerpt(mapped.version.name)}" is taken as the'
            " next version: it has the lowest number among the open issues. To plan another, name"
            " it with --release."
        )


def is_open_issue(ticket: Ticket) -> bool:
    return ticket.is_open and ticket.kind is Kind.ISSUE


def _versions(tickets: Iterable[Ticket]) -> list[Version]:
    return sorted(
        {version for ticket in tickets for version in ticket.versions},
        key=lambda version: version.order,
    )


def _overtaken(tickets: Sequence[Ticket], coming: Collection[str]) -> set[Version]:
    """Old projects have open issues that were left behind in a version of long ago."""
    released = defaultdict(set)
    for ticket in tickets:
        for version in ticket.versions:
            if ticket.stage is Stage.FINISHED and fold(version.name) not in coming:
                released[ticket.project, _product(version)].add(version.numbers)
    bars = {
        line: sorted(numbers)[-_OVERTAKEN]
        for line, numbers in released.items()
        if len(numbers) >= _OVERTAKEN
    }
    return {
        v
        for t in tickets
        for v in t.versions
        if () < v.numbers < bars.get((t.project, _product(v)), ())
    }


def _unrelated(
    coming: Sequence[Version], planned: Version, tickets: Sequence[Ticket]
) -> list[Version]:
    """Another project's versions, and those such as "iOS 5.3" beside "Android 2.1"."""
    projects = {ticket.project for ticket in tickets if ticket.is_in(planned)}
    near = set(_versions(ticket for ticket in tickets if ticket.project in projects))
    return [
        v
        for v in coming
        if v not in near or (v.numbers and planned.numbers and _product(v) != _product(planned))
    ]


def _product(version: Version) -> tuple[str, ...]:
    words = re.split(r"[\W_]++", re.split(r"[0-9]", version.name.casefold(), maxsplit=1)[0])
    return tuple(word for word in words if word not in _FILLERS)


def _quoted(versions: Sequence[Version]) -> str:
    return listed([f'"{excerpt(version.name)}"' for version in versions])
