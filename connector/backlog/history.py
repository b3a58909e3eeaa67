"""The work that a team finished, week by week."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import dropwhile

from connector.backlog.ticket_parser import TicketParser
from connector.base.text import counted
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import is_summary
from connector.tickets.ticket import Kind, Stage, Ticket
from planner import natural_key
from planner.model.words import listed

_MOST_WEEKS = 52
_MOST_DOUBTS = 5


def history_start(until: date) -> date:
    """The first day that `weekly_work` counts."""
    return _monday(until) - timedelta(weeks=_MOST_WEEKS)


def weekly_work(
    tickets: Iterable[Ticket],
    settings: Settings,
    labels: PlanLabels,
    *,
    until: date,
    default_cost: Decimal | None,
) -> tuple[Decimal, ...]:
    """The cost finished in each week, oldest first, from the first week with any.

    Weeks run from Monday to Sunday, and the last ended before `until`, so the result changes once
    a week. `default_cost` is `MappedBacklog.default_cost`.
    """
    parser = TicketParser(settings, labels, {}, None)
    start = history_start(until)
    weeks = [Decimal(0)] * _MOST_WEEKS
    distinct = {ticket.key: ticket for ticket in tickets}
    for ticket in filter(_is_finished_work, distinct.values()):
        day = ticket.finished_on
        if not day or not start <= day < _monday(until):
            continue
        cost = parser.parse(ticket).cost
        if cost is None:
            cost = default_cost or Decimal(0)
        weeks[(day - start).days // 7] += cost
    return tuple(dropwhile(lambda amount: not amount, weeks))


def doubtful_endings(tickets: Iterable[Ticket]) -> Iterator[str]:
    """Notices about issues that the forecast counts as finished, but that may have been dropped."""
    keys_by_doubt: dict[str, list[str]] = {}
    for ticket in tickets:
        if ticket.doubt and _is_finished_work(ticket):
            keys_by_doubt.setdefault(ticket.doubt, []).append(ticket.key)
    commonest = sorted(keys_by_doubt.items(), key=lambda entry: -len(entry[1]))
    for doubt, keys in commonest[:_MOST_DOUBTS]:
        issues = listed(sorted(keys, key=natural_key), most=3)
        yield f"The forecast counts {issues} as finished, but {doubt}"
    rest = sum(len(keys) for _, keys in commonest[_MOST_DOUBTS:])
    if rest:
        yield f"The forecast counts {counted(rest, 'more issue')} with such an unclear ending."


def _is_finished_work(ticket: Ticket) -> bool:
    if ticket.kind is not Kind.ISSUE or ticket.stage is not Stage.FINISHED:
        return False
    return not is_summary(ticket.description, ticket.title, by_bot=False)


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())
