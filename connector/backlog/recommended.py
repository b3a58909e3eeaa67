"""The settings that suit a backlog: what `init` writes, and what an export with no settings file is
planned with.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from connector.backlog.commitments import versions_in
from connector.backlog.costs import median_estimate
from connector.backlog.priorities import NONE, Priorities
from connector.backlog.states import is_summary_issue
from connector.backlog.ticket_parser import TicketParser
from connector.base.text import fold
from connector.settings import Settings
from connector.settings.schema import MEDIAN
from connector.settings.types import SettingsTable
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, Snapshot, Ticket
from connector.tickets.versions import NEXT, Version, planned_version
from planner import WEALTH, Unit

Table = TypeVar("Table", bound=SettingsTable)

LEAST_FILLED = 0.5

_EMPTY = (None, "", ())
# Where no estimate tells.
_TYPICAL = {"points": Decimal(3), "hours": Decimal(8), "issues": Decimal(1)}
_LEAST_ESTIMATED = 0.2
_MAX_DROPPED = Decimal("0.5")
_OVERDUE = 365
_OVERDUE_IF_OVERTAKEN = 30  # days


def recommend(settings: Settings, snapshot: Snapshot, *, today: date | None = None) -> Settings:
    """These settings with the best way to plan the snapshot's tickets.

    What they set explicitly stays.
    """
    tickets = open_issues(snapshot, settings)
    unit, estimates = _unit(settings, tickets)
    cost = _with_defaults(settings.cost, unit=unit, default=None if unit == Unit.ISSUES else MEDIAN)
    typical = (
        median_estimate(estimates)
        or (isinstance(cost.default, Decimal) and cost.default)
        or _TYPICAL[unit]
    )
    # A field has a scale of its own, with which a priority's number cannot be compared.
    wealth = _with_defaults(
        settings.wealth, from_epic=True, priority_per=None if settings.wealth.raters else typical
    )
    version = _version(versions_in(snapshot), today or date.today())
    update = {
        "cost": cost,
        "values": {**settings.values, WEALTH: wealth},
        "priorities": (
            _priorities(settings, tickets) if wealth.priority_per else settings.priorities
        ),
        "release": _with_defaults(settings.release, started="all", version=version),
        "backlog": _with_defaults(settings.backlog, rank=True),
        "write": _with_defaults(settings.write, max_dropped=_MAX_DROPPED),
    }
    return settings.model_copy(update=update)


def open_issues(snapshot: Snapshot, settings: Settings) -> list[Ticket]:
    by_bot = {ticket.key for ticket in snapshot.own_issues}
    issues = (ticket for ticket in snapshot.tickets if ticket.is_open and ticket.kind is Kind.ISSUE)
    return [
        ticket
        for ticket in issues
        if not is_summary_issue(ticket, settings, by_bot=ticket.key in by_bot)
    ]


def is_mostly_filled(field: str, snapshot: Snapshot, settings: Settings) -> bool:
    """Whether most open issues, or their epics, have this business-value field.

    It makes the others worth 0.
    """
    epics = (*snapshot.epics, *(ticket for ticket in snapshot.tickets if ticket.kind is Kind.EPIC))
    valued = {epic.key for epic in epics if epic.fields.get(field) not in _EMPTY}
    issues = open_issues(snapshot, settings)
    filled = sum(
        issue.fields.get(field) not in _EMPTY or issue.parent in valued for issue in issues
    )
    return filled > 0 and filled >= len(issues) * LEAST_FILLED


def _with_defaults(table: Table, **defaults: object) -> Table:
    unset = {
        key: value
        for key, value in defaults.items()
        if key not in table.model_fields_set and value is not None
    }
    return table.model_copy(update=unset)


def _unit(settings: Settings, tickets: Sequence[Ticket]) -> tuple[str, list[Decimal | None]]:
    """The unit that most open issues have, and their estimates in it."""
    given = "unit" in settings.cost.model_fields_set
    found = {
        unit: _estimates(settings, unit, tickets)
        for unit in ([settings.cost.unit] if given else ["points", "hours"])
    }
    # A field whose default is 0 estimates nothing, and would make most of the backlog free.
    estimated = sum(map(any, zip(*found.values(), strict=True)))
    if (
        not given
        and estimated < len(tickets) * _LEAST_ESTIMATED
        and not isinstance(settings.cost.default, Decimal)
    ):
        return Unit.ISSUES.value, []
    return max(found.items(), key=lambda item: sum(map(bool, item[1])))


def _estimates(settings: Settings, unit: str, tickets: Sequence[Ticket]) -> list[Decimal | None]:
    # While the unit is in question, a named field is taken to hold points.
    field = settings.cost.field if unit == settings.cost.unit else None
    cost = settings.cost.model_copy(update={"unit": unit, "field": field})
    parser = TicketParser(
        settings.model_copy(update={"cost": cost}), PlanLabels(settings.name, ":"), {}, None
    )
    return [parser.parse(ticket).cost for ticket in tickets]


def _priorities(settings: Settings, tickets: Sequence[Ticket]) -> dict[str, Decimal]:
    """Where a team gives priorities, an issue that got none goes after those that it called medium."""
    priorities = Priorities(settings.priorities, tickets, order=())
    numbers = [priorities.of(ticket) for ticket in tickets]
    if all(numbers) or not any(numbers) or NONE in map(fold, settings.priorities):
        return settings.priorities
    return {**settings.priorities, NONE: priorities.below_medium}


def _version(versions: Sequence[Version], today: date) -> str | None:
    """Many projects have old versions that nobody released. Their issues are no promise."""

    def is_forgotten(version: Version) -> bool:
        is_overtaken = any(other.released and other.is_after(version) for other in versions)
        if version.due:
            return (today - version.due).days > (
                _OVERDUE_IF_OVERTAKEN if is_overtaken else _OVERDUE
            )
        return is_overtaken

    first = planned_version(NEXT, versions, "")
    if first is None or not is_forgotten(first):
        return NEXT if first else None
    coming = planned_version(
        NEXT, [version for version in versions if not is_forgotten(version)], ""
    )
    return coming.name if coming else None
