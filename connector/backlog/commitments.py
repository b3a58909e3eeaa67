"""What the team has promised for this release, and what it has put off until a later one."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from itertools import chain

from connector.backlog.mapped import CalendarPromise
from connector.backlog.statements import RelationKind
from connector.backlog.ticket_parser import ParsedTicket
from connector.base.errors import Place
from connector.base.notices import Topic
from connector.base.text import excerpt, fold
from connector.settings import Settings, origin_of
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Stage, Ticket
from connector.tickets.versions import Version, planned_version

# A version of such a name holds the candidates, not work that was put off.
_POOLS = (
    "backlog",
    "product-backlog",
    "unscheduled",
    "unplanned",
    "tbd",
    "next",
    "next-release",
    "upcoming",
)
_DUE_SOON = timedelta(weeks=4)  # in place of the release's end, if it has none
_LONG_OVERDUE = timedelta(days=90)  # such a date was forgotten, not promised


def versions_in(snapshot: Snapshot) -> tuple[Version, ...]:
    """The project's versions, or else those that its tickets name."""
    if snapshot.versions:
        return snapshot.versions
    named = chain.from_iterable(ticket.versions for ticket in snapshot.tickets)
    return tuple(dict.fromkeys(named))


class Commitments:
    """Tells promised, started and parked work by the planned `version`, sprints and due dates."""

    def __init__(self, settings: Settings, snapshot: Snapshot, labels: PlanLabels) -> None:
        self._holds_started = settings.release.started == "all"
        self._labels = labels
        place = Place("release", "version", origin_of(settings, "release", "version"))
        self._is_auditing = settings.is_auditing
        self._recorded = snapshot.carryover.recorded
        self.version = planned_version(
            settings.release.version, versions_in(snapshot), place, or_released=settings.is_auditing
        )
        due = self.version.due if self.version else None
        self.ends = settings.release.ends or due
        self._today = snapshot.today

    def is_in_version(self, ticket: Ticket) -> bool:
        """Whether it is in the planned version. An exclusion beats that, except in an audit.

        So does an earlier release's record, which has counted the issue.
        """
        if self.version is None:
            return False
        if self._labels.is_excluded(ticket) and not self._is_auditing:
            return False
        if ticket.key in self._recorded and not ticket.is_open:
            return False
        return ticket.is_in(self.version)

    def is_committed(self, ticket: Ticket) -> bool:
        """Whether it is open work that stays in: promised, or under way."""
        if not ticket.is_open or self._labels.is_excluded(ticket):
            return False
        is_held = self._holds_started and ticket.stage is Stage.STARTED
        return is_held or self.is_in_version(ticket) or bool(self.calendar_promise(ticket))

    def calendar_promise(self, ticket: Ticket) -> CalendarPromise | None:
        """The sprint or date that promises it. An exclusion or a later version beats both."""
        promise = self._by_calendar(ticket)
        if not promise or self._labels.is_excluded(ticket) or self._later_version(ticket):
            return None
        return promise

    def _by_calendar(self, ticket: Ticket) -> CalendarPromise | None:
        if not ticket.is_open:
            return None
        if sprint := ticket.sprint:
            ends_in_time = sprint.ends and self.ends and sprint.ends <= self.ends
            if sprint.is_active or ends_in_time:
                return CalendarPromise(sprint=sprint.name)
        last_day = self.ends or self._today + _DUE_SOON
        if ticket.due and self._today - _LONG_OVERDUE <= ticket.due <= last_day:
            return CalendarPromise(due=ticket.due)
        return None

    def parked(self, inside: Mapping[str, ParsedTicket]) -> dict[str, str]:
        """The issues that wait for a later version, with its name.

        A pin beats a version, also for what it needs.
        """
        later = {}
        for key, parsed in inside.items():
            if version := self._later_version(parsed.ticket):
                later[key] = version.name
        if not later:
            return later

        for key in self._needed_by(self._labels.is_pinned, inside) & later.keys():
            name = excerpt(later.pop(key))
            inside[key].add_notice(
                Topic.COMMITMENT,
                f'It is in the later version "{name}", but a pinned issue needs it, '
                "so it is planned. Move it, or remove the link.",
            )
        for key in self._needed_by(self.is_committed, inside) & later.keys():
            inside[key].add_notice(
                Topic.COMMITMENT,
                f'It is parked for "{excerpt(later[key])}", so promised or started work '
                "that needs it has to wait. Move it to this version, pin it, or remove the link.",
            )
        for key, name in later.items():
            promise = self._by_calendar(inside[key].ticket)
            if promise and promise.due:
                inside[key].add_notice(
                    Topic.COMMITMENT,
                    f'It is due on {promise.due}, but is parked for "{excerpt(name)}". '
                    "Move it to this version, or move its date.",
                )
        return later

    def _needed_by(
        self, chosen: Callable[[Ticket], bool], inside: Mapping[str, ParsedTicket]
    ) -> set[str]:
        """The chosen issues with all that they require, as far as these can be planned."""
        usable = set()
        for key, parsed in inside.items():
            if parsed.ticket.is_open and not self._labels.is_excluded(parsed.ticket):
                usable.add(key)
        waiting = [key for key in usable if chosen(inside[key].ticket)]
        needed = set(waiting)
        while waiting:
            required = inside[waiting.pop()].others(RelationKind.REQUIRES)
            new = usable.intersection(required) - needed
            waiting += new
            needed |= new
        return needed

    def _later_version(self, ticket: Ticket) -> Version | None:
        """The version for which it is parked, if it is."""
        if not self.version or ticket.stage is not Stage.OPEN or ticket.is_in(self.version):
            return None
        if self._labels.is_pinned(ticket) or self._labels.is_excluded(ticket):
            return None
        coming = [version for version in ticket.versions if _is_coming(version)]
        if any(map(self.version.is_after, coming)):
            return None
        return min(coming, key=lambda version: version.order, default=None)


def _is_coming(version: Version) -> bool:
    return not version.released and fold(version.name) not in _POOLS
