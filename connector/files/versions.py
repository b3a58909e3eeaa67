"""Works out which of a file's versions are still to come.

A file says neither when they are due nor whether they are released.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from connector.backlog import MappedBacklog
from connector.base.text import fold, listed_in_quotes
from connector.files.csv_table import CsvRow
from connector.files.layout import VERSION_DATE_COLUMNS
from connector.files.times import Dates
from connector.settings import Settings
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.tickets.versions import NEXT, Version, planned_version

_FILLERS = ("", "v", "ver", "version", "r", "rel", "release")
_OVERTAKEN = 2  # finished later versions; a single one may have been finished early


def with_version_dates(pairs: Sequence[tuple[CsvRow, Ticket]], dates: Dates) -> list[Ticket]:
    """The tickets, with the due dates that a column gives their versions."""
    due = {}
    for row, ticket in pairs:
        if len(ticket.versions) == 1:
            for column in filter(row.cell, VERSION_DATE_COLUMNS):
                due[ticket.versions[0].name] = dates.read(row, column)
    tickets = []
    for _, ticket in pairs:
        versions = [replace(version, due=due.get(version.name)) for version in ticket.versions]
        tickets.append(replace(ticket, versions=tuple(versions)))
    return tickets


def with_coming_versions(
    tickets: Sequence[Ticket], settings: Settings, *, is_export: bool
) -> tuple[list[Ticket], list[str]]:
    """The tickets with only the versions that bear on this release, and notices about the rest."""
    wanted = fold(settings.release.version or NEXT)
    if settings.is_auditing and wanted != NEXT:
        return list(tickets), []
    open_issues = (ticket for ticket in tickets if ticket.is_open and ticket.kind is Kind.ISSUE)
    coming = _versions(open_issues)
    names = {wanted, *_folded(coming)}
    notices = []
    if is_export and not any(version.due for version in coming):
        overtaken = _overtaken(tickets, names)
        unwanted = [version for version in coming if fold(version.name) != wanted]
        old = [version for version in unwanted if version in overtaken]
        if old:
            notices.append(
                f"Open issues in {_quoted(old)} are not taken as promised, "
                "since later versions are finished. To plan such a version, name it with --release."
            )
        coming = [version for version in coming if version not in overtaken]
        planned = _planned(wanted, coming, tickets)
        apart = _unrelated(coming, planned, tickets) if planned else []
        if planned and apart:
            notices.append(
                f"Issues in {_quoted(apart)} are neither promised nor parked: "
                f"{_quoted([planned])} seems to be of another product, so their order is not known."
            )
        names -= _folded([*old, *apart])
    return [_with_only(names, ticket) for ticket in tickets], notices


def on_version(mapped: MappedBacklog, settings: Settings) -> Iterator[str]:
    """Says which version was taken as the next, if no date told."""
    is_unnamed = fold(settings.release.version or "") == NEXT
    if is_unnamed and mapped.version and not mapped.version.due:
        yield (
            f"The file has no version dates, so {_quoted([mapped.version])} is taken "
            "as the next version: it has the lowest number among the open issues. "
            "To plan another, name it with --release."
        )


def _planned(wanted: str, coming: Sequence[Version], tickets: Sequence[Ticket]) -> Version | None:
    if wanted == NEXT:
        return planned_version(NEXT, coming, "")
    for version in _versions(tickets):
        if fold(version.name) == wanted:
            return version
    return None


def _with_only(names: Collection[str], ticket: Ticket) -> Ticket:
    if not ticket.versions:
        return ticket
    versions = [version for version in ticket.versions if fold(version.name) in names]
    return replace(ticket, versions=tuple(versions))


def _versions(tickets: Iterable[Ticket]) -> list[Version]:
    versions = {version for ticket in tickets for version in ticket.versions}
    return sorted(versions, key=lambda version: version.order)


def _overtaken(tickets: Sequence[Ticket], coming: Collection[str]) -> set[Version]:
    """The versions that finished ones have left behind. Old projects have open issues in such."""
    released = defaultdict(set)
    for ticket in tickets:
        for version in ticket.versions:
            if ticket.stage is Stage.FINISHED and fold(version.name) not in coming:
                released[ticket.project, _product(version)].add(version.numbers)
    bars = {}
    for line, numbers in released.items():
        if len(numbers) >= _OVERTAKEN:
            bars[line] = sorted(numbers)[-_OVERTAKEN]
    overtaken = set()
    for ticket in tickets:
        for version in ticket.versions:
            bar = bars.get((ticket.project, _product(version)), ())
            if version.numbers and version.numbers < bar:
                overtaken.add(version)
    return overtaken


def _unrelated(
    coming: Sequence[Version], planned: Version, tickets: Sequence[Ticket]
) -> list[Version]:
    """Another project's versions, and those such as "iOS 5.3" beside "Android 2.1"."""
    projects = {ticket.project for ticket in tickets if ticket.is_in(planned)}
    in_projects = [ticket for ticket in tickets if ticket.project in projects]
    near = set(_versions(in_projects))
    unrelated = []
    for version in coming:
        are_numbered = version.numbers and planned.numbers
        is_other_product = are_numbered and _product(version) != _product(planned)
        if version not in near or is_other_product:
            unrelated.append(version)
    return unrelated


def _product(version: Version) -> tuple[str, ...]:
    """The words before a version's number, such as "iOS"."""
    before_number = re.split(r"[0-9]", version.name.casefold(), maxsplit=1)[0]
    return tuple(word for word in re.split(r"[\W_]++", before_number) if word not in _FILLERS)


def _folded(versions: Iterable[Version]) -> set[str]:
    return {fold(version.name) for version in versions}


def _quoted(versions: Sequence[Version]) -> str:
    return listed_in_quotes(version.name for version in versions)
