"""What the team has promised for this release, and what it has put off until a later one."""

from collections.abc import Callable, Mapping

from connector.backlog.statements import RelationKind
from connector.backlog.ticket_parser import ParsedTicket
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


def versions_in(snapshot: Snapshot) -> tuple[Version, ...]:
    """The project's, or else those that its tickets name."""
    return snapshot.versions or tuple(
        dict.fromkeys(v for ticket in snapshot.tickets for v in ticket.versions)
    )


class Commitments:
    def __init__(self, settings: Settings, snapshot: Snapshot, labels: PlanLabels) -> None:
        self._release = settings.release
        self._labels = labels
        origin = origin_of(settings, "release", "version")
        place = (
            f"{origin}: [release] version"
            if settings.path or origin != settings.origin
            else "--release"
        )
        versions = versions_in(snapshot)
        self.version = planned_version(settings.release.version, versions, place)

    def is_in_version(self, ticket: Ticket) -> bool:
        return (
            self.version is not None
            and ticket.is_in(self.version)
            and not self._labels.is_excluded(ticket)
        )

    def is_committed(self, ticket: Ticket) -> bool:
        under_way = self._release.started == "all" and ticket.stage is Stage.STARTED
        return ticket.is_open and (
            self.is_in_version(ticket) or (under_way and not self._labels.is_excluded(ticket))
        )

    def parked(self, inside: Mapping[str, ParsedTicket]) -> dict[str, str]:
        """The issues that wait for a later version, with its name.

        A pin beats a version, also for what it needs.
        """
        later = {
            key: v.name
            for key, parsed in inside.items()
            if (v := self._later_version(parsed.ticket))
        }
        if not later:
            return later
        for key in self._needed_by(self._labels.is_pinned, inside) & later.keys():
            text = (
                f'It is in the later version "{excerpt(later.pop(key))}", but a pinned issue'
                " needs it"
            )
            inside[key].note(
                Topic.COMMITMENT, f"{text}, so it is planned. Move it, or remove the link."
            )
        for key in self._needed_by(self.is_committed, inside) & later.keys():
            text = (
                f'It is parked for "{excerpt(later[key])}", so promised or started work that needs'
                " it has to wait"
            )
            inside[key].note(
                Topic.COMMITMENT, f"{text}. Move it to this version, pin it, or remove the link."
            )
        return later

    def _needed_by(
        self, chosen: Callable[[Ticket], bool], inside: Mapping[str, ParsedTicket]
    ) -> set[str]:
        """The chosen issues with all that they require, as far as these can be planned."""
        usable = {
            key
            for key, p in inside.items()
            if p.ticket.is_open and not self._labels.is_excluded(p.ticket)
        }
        waiting = [key for key in usable if chosen(inside[key].ticket)]
        needed = set(waiting)
        while waiting:
            required = {
                r.other for r in inside[waiting.pop()].relations if r.kind is RelationKind.REQUIRES
            }
            waiting += (new := (required & usable) - needed)
            needed |= new
        return needed

    def _later_version(self, ticket: Ticket) -> Version | None:
        coming = [version for version in ticket.versions if _is_coming(version)]
        if (
            not (self.version and coming)
            or ticket.stage is not Stage.OPEN
            or self.is_in_version(ticket)
        ):
            return None
        if self._labels.is_pinned(ticket) or self._labels.is_excluded(ticket):
            return None
        return (
            None
            if any(map(self.version.is_after, coming))
            else min(coming, key=lambda version: version.order)
        )


def _is_coming(version: Version) -> bool:
    return not version.released and fold(version.name) not in _POOLS
