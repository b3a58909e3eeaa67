"""What an issue costs in the plan's unit, and what is assumed for one with no estimate."""

import statistics
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal

from connector.base.text import fold
from connector.settings import CostSettings
from connector.tickets.ticket import FieldValue, Ticket
from connector.tickets.vocabulary import POINT_FIELDS
from planner import Unit

CENT = Decimal("0.01")
_MOST_NEW_ISSUES = 20


def rounded(number: Decimal) -> Decimal:
    """The number to two decimals, as the planner rounds it."""
    return number.quantize(CENT, ROUND_HALF_UP)


def estimate_of(ticket: Ticket, cost: CostSettings) -> tuple[FieldValue, str]:
    """What the ticket's fields give as its cost, and where that stands.

    Story points are never taken for hours.
    """
    named = f'the field "{cost.field}"'
    if cost.unit != Unit.HOURS:
        return ticket.estimate, named if cost.field else "the estimate"
    holds_hours = cost.field and fold(cost.field) not in POINT_FIELDS
    if holds_hours and ticket.estimate not in (None, "", ()):
        return ticket.estimate, named
    return ticket.hours, "the time estimate"


def median_estimate(costs: Iterable[Decimal | None]) -> Decimal | None:
    """The median of the estimates above 0. With those of 0, unestimated work could come free."""
    given = [cost for cost in costs if cost]
    if not given:
        return None
    return max(rounded(statistics.median(given)), CENT)


def nearly_medians(costs: Iterable[Decimal | None]) -> list[Decimal]:
    """The median estimate, and then what it would be with a few issues more or fewer."""
    given = sorted(cost for cost in costs if cost)
    few = min(max(2, len(given) // 10), _MOST_NEW_ISSUES)
    medians = [median_estimate(given)]
    for count in range(1, few + 1):
        medians += [median_estimate(given[:-count]), median_estimate(given[count:])]
    return list(dict.fromkeys(filter(None, medians)))


def default_cost(cost: CostSettings, median: Decimal | None) -> tuple[Decimal | None, str]:
    """The cost of an issue with no estimate, and where it comes from."""
    if isinstance(cost.default, str):
        return median, "the median estimate"
    return cost.default, "the setting [cost] default"


def split_evenly(cost: Decimal, count: int) -> list[Decimal]:
    """Parts that add up to the cost as the planner reads it. The first take the odd hundredths."""
    each, odd = divmod(int(rounded(cost) / CENT), count)
    return [(each + 1) * CENT] * odd + [each * CENT] * (count - odd)
