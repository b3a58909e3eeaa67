"""How far a priority's worth has faded, for the issues that nobody has touched for long."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from connector.backlog.commitments import Commitments
from connector.backlog.mapped import Fading
from connector.backlog.ordering import top_by_hand
from connector.backlog.ticket_parser import ParsedTicket
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Stage, Ticket

_MOST_HALVINGS = 3


class Fader:
    """Tells which issues fade, and by how much."""

    def __init__(
        self, settings: Settings, labels: PlanLabels, commitments: Commitments, today: date
    ) -> None:
        self._settings = settings
        self._labels = labels
        self._commitments = commitments
        self._today = today

    def fadings(
        self, inside: Collection[ParsedTicket], parked: Collection[str]
    ) -> dict[str, Fading]:
        """The issues that have lain for at least one period, by key."""
        period = self._settings.backlog.fade
        if not period:
            return {}
        fadings = {}
        for ticket in (parsed.ticket for parsed in inside):
            touched = ticket.touches.latest
            if not touched or ticket.sprint or self._is_held(ticket):
                continue
            if due := _halvings(touched, self._today, period):
                counted = _halvings(touched, self._counted_until(ticket, touched), period)
                fadings[ticket.key] = Fading(touched, min(counted, due), is_paused=counted < due)
        if fadings and self._settings.backlog.rank:
            for key in self._on_top(inside, parked):
                fadings.pop(key, None)
        return fadings

    def _counted_until(self, ticket: Ticket, touched: date) -> date:
        """A proposed issue keeps the worth that it was proposed at.

        So time alone never takes its label off, and the label does not make it fresh.
        """
        if self._labels.is_proposed(ticket):
            return ticket.touches.labelled or touched
        return self._today

    def _is_held(self, ticket: Ticket) -> bool:
        if ticket.stage is not Stage.OPEN or self._labels.is_pinned(ticket):
            return True
        return self._commitments.is_committed(ticket)

    def _on_top(self, inside: Collection[ParsedTicket], parked: Collection[str]) -> set[str]:
        """The top of a backlog that is ordered by hand, down to where the budget ends."""
        room = self._settings.budget or Decimal(0)
        candidates = []
        for parsed in inside:
            ticket = parsed.ticket
            if self._is_held(ticket):
                room -= parsed.cost or 0
            elif not (ticket.sprint or ticket.key in parked or self._labels.is_excluded(ticket)):
                candidates.append(parsed)
        return top_by_hand(candidates, room)


def _halvings(touched: date, until: date, period: int) -> int:
    idle = max(0, (until - touched).days)
    return min(idle // period, _MOST_HALVINGS)
