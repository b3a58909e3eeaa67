"""The order in which ties are broken, and the part of the backlog that people ordered by hand."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from math import inf
from typing import Any

from connector.backlog.ticket_parser import ParsedTicket
from connector.settings import Settings
from connector.tickets.ticket import Stage, Ticket
from planner import natural_key

# With this share of its issues out of their filing order, a whole backlog is ordered by hand.
_MOVED_SHARE = 0.2
_LATELY = 14  # days


def ranks(tickets: Collection[Ticket], settings: Settings) -> dict[str, int]:
    """Each issue's place, from 1: by its sprint, then by its rank or else its latest touch.

    Where the rank is just the order of filing, the issues that were touched lately go first.
    """
    sprints = _places(ticket.sprint.order for ticket in tickets if ticket.sprint)
    own = _own_places(tickets) if settings.backlog.rank else {}
    idle = _idle_days(tickets) if settings.backlog.fade else {}
    dormant = {key for key in own if idle.get(key, 0) >= _LATELY}
    if dormant and _moved(_waiting_by_rank(tickets, own)):
        dormant = set()

    orders = {}
    for ticket in tickets:
        sprint = sprints[ticket.sprint.order] if ticket.sprint else inf
        place: tuple[int, float]
        if ticket.key in own:
            tier = 2 if ticket.key in dormant else 1
            place = (tier, own[ticket.key])
        else:
            place = (3, idle.get(ticket.key, inf))
        if ticket.sprint or place[1] < inf:
            orders[ticket.key] = (sprint, place)
    places = _places(orders.values())
    return {key: places[order] for key, order in orders.items()}


def top_by_hand(candidates: Collection[ParsedTicket], room: Decimal) -> set[str]:
    """Of the first issues by rank, as many as fill `room`, those that people have put there.

    A tracker ranks each new issue last, so a rank alone is nobody's choice.
    """
    places = _own_places([parsed.ticket for parsed in candidates])
    ranked = [parsed for parsed in candidates if parsed.ticket.key in places]
    ranked.sort(key=lambda parsed: places[parsed.ticket.key])
    top = []
    for parsed in ranked:
        if room <= 0:
            break
        top.append(parsed.ticket.key)
        room -= parsed.cost or 0

    moved = _moved([parsed.ticket for parsed in ranked])
    if len(moved) < _MOVED_SHARE * len(ranked):
        # Whoever raised an issue has also chosen what stays above it.
        while top and top[-1] not in moved:
            top.pop()
    return set(top)


def _idle_days(tickets: Collection[Ticket]) -> dict[str, int]:
    """The days from each issue's last touch to the newest of all, so that time reorders nothing."""
    touched = {it.key: it.touches.latest for it in tickets if it.is_open and it.touches.latest}
    days = set(touched.values())
    if len(days) < 2:
        return {}
    newest = max(days)
    return {key: (newest - day).days for key, day in touched.items()}


def _waiting_by_rank(tickets: Collection[Ticket], places: Mapping[str, int]) -> list[Ticket]:
    """The ranked issues that wait their turn. Starting or scheduling one moves it too."""
    waiting = [ticket for ticket in tickets if ticket.stage is Stage.OPEN and not ticket.sprint]
    return sorted((it for it in waiting if it.key in places), key=lambda it: places[it.key])


def _places(orders: Iterable[Any]) -> dict[Any, int]:
    distinct = sorted(set(orders))
    return {order: place for place, order in enumerate(distinct, 1)}


def _own_places(tickets: Collection[Ticket]) -> dict[str, int]:
    """Each ranked issue's place in the tracker's order, from 1."""
    given = {}
    for ticket in tickets:
        if ticket.rank not in (None, ""):
            given[ticket.key] = (isinstance(ticket.rank, str), ticket.rank)
    places = _places(given.values())
    return {key: places[rank] for key, rank in given.items()}


def _moved(ranked: Sequence[Ticket]) -> set[str]:
    """The fewest issues that must have been moved, to get this order from that of filing."""
    by_project = defaultdict(list)
    for ticket in ranked:
        by_project[ticket.project].append(ticket)
    moved: set[str] = set()
    for tickets in by_project.values():
        # An import can leave either the keys or the dates out of that order.
        moved |= min(_out_of_order(tickets, _by_key), _out_of_order(tickets, _by_date), key=len)
    return moved


def _by_key(ticket: Ticket) -> object:
    return natural_key(ticket.key)


def _by_date(ticket: Ticket) -> object:
    created = ticket.touches.created
    # An order within one day is known only by the keys.
    return created or date.min, natural_key(ticket.key)


def _out_of_order(tickets: Sequence[Ticket], order: Callable[[Ticket], Any]) -> set[str]:
    """The keys outside a longest run of issues that are in this order."""
    ends: list[Ticket] = []  # for each length, the lowest end of such a run
    before: dict[str, Ticket | None] = {}
    for ticket in tickets:
        length = bisect_left(ends, order(ticket), key=order)
        before[ticket.key] = ends[length - 1] if length else None
        ends[length : length + 1] = [ticket]
    outside = set(before)
    step: Ticket | None = ends[-1]
    while step:
        outside.remove(step.key)
        step = before[step.key]
    return outside
