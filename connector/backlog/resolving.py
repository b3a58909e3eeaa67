"""Works out from the backlog what the settings leave unset."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal

from connector.backlog.commitments import Commitments
from connector.backlog.costs import median_estimate, nearly_medians
from connector.backlog.states import is_in_backlog, issues_in, open_issues
from connector.backlog.ticket_parser import ParsedTicket, TicketParser
from connector.base.text import fold
from connector.settings import MEDIAN, Settings, ValueSettings
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import Basis
from connector.tickets.ticket import Snapshot, Stage, Ticket
from planner import WEALTH, Unit

# An issue's size where no estimate tells.
_TYPICAL = {Unit.POINTS: Decimal(3), Unit.HOURS: Decimal(8), Unit.ISSUES: Decimal(1)}
# With estimates on a smaller share of the open issues, issues are counted.
_LEAST_ESTIMATED = 0.2
# A unit stays plausible until another has this many times its share.
_CLEAR_LEAD = 2.5
# The median of this many restricted issues tells of none of them.
_CROWD = 5

_Parsed = list[ParsedTicket]


def resolve(
    settings: Settings, snapshot: Snapshot, labels: PlanLabels, parser: TicketParser
) -> Settings:
    """The settings with a unit, a `priority_per`, a `basis` and each value that is scored.

    What they set stays, and so does the basis that an earlier sync worked out. Without one, a close
    call goes the way that explains the standing proposal, so that one more issue changes nothing.
    """
    tickets = _release_tickets(settings, snapshot, labels)
    readings = {}
    for unit in _possible_units(settings, tickets):
        reader = parser.under(_in_unit(settings, unit))
        readings[unit] = [reader.parse(ticket) for ticket in tickets]

    unit = _choose_unit(settings, readings, labels)
    parsed = readings[unit]
    if settings.basis and settings.basis.unit == unit and settings.basis.median:
        median: Decimal | None = settings.basis.median
    else:
        median = _choose_median(settings, parsed, labels, unit)

    values = dict(settings.values)
    for name in _scored_values(settings, parsed):
        values.setdefault(name, ValueSettings())
    values[WEALTH] = _with_priority_per(settings, median, unit)
    has_open_issues = any(ticket.is_open for ticket in tickets)
    basis = Basis(unit.value, median) if has_open_issues else settings.basis
    return _in_unit(settings, unit).changed(values=values, basis=basis)


def on_unit(given: Settings, resolved: Settings, snapshot: Snapshot) -> Iterator[str]:
    """A notice if nobody named the unit, and the budget may have been meant in another."""
    if given.cost.unit or not resolved.basis:
        return
    if given.basis:
        issues = open_issues(snapshot, resolved)
        with_points = sum(1 for issue in issues if issue.estimate)
        if given.basis.unit == Unit.ISSUES and with_points * 2 > len(issues):
            yield (
                "Most open issues have story points by now, and the budget still counts issues. "
                'To change that, set [cost] unit = "points" and a budget in points.'
            )
        return
    if resolved.cost.unit == Unit.ISSUES:
        choice = "Few open issues have an estimate, so the budget counts issues."
    elif resolved.cost.unit == Unit.HOURS:
        choice = "More open issues have a time estimate than points, so the budget counts hours."
    else:
        return
    yield f"{choice} To choose the unit, use --unit or [cost] unit."


def _release_tickets(settings: Settings, snapshot: Snapshot, labels: PlanLabels) -> list[Ticket]:
    """The open issues and the release's finished ones, so that finishing one moves no median."""
    commitments = Commitments(settings, snapshot, labels)
    issues = issues_in(snapshot, settings)
    if not any(ticket.is_open for ticket in issues):
        # A forecast still needs the unit of the finished ones.
        return [ticket for ticket in issues if ticket.stage is Stage.FINISHED]
    return [
        ticket
        for ticket in issues
        if is_in_backlog(ticket, labels, in_version=commitments.is_in_version(ticket))
    ]


def _possible_units(settings: Settings, tickets: Collection[Ticket]) -> list[Unit]:
    if settings.cost.unit:
        return [Unit(settings.cost.unit)]
    if settings.basis:
        return [Unit(settings.basis.unit)]
    with_hours = sum(1 for ticket in tickets if ticket.is_open and ticket.hours)
    with_points = sum(1 for ticket in tickets if ticket.is_open and ticket.estimate)
    is_far_behind = with_hours * _CLEAR_LEAD < with_points
    if is_far_behind or not any(ticket.hours for ticket in tickets):
        return [Unit.POINTS]
    return [Unit.POINTS, Unit.HOURS]


def _in_unit(settings: Settings, unit: Unit) -> Settings:
    if settings.cost.unit:
        return settings
    # A field that is named without a unit holds points.
    field = settings.cost.field if unit is Unit.POINTS else None
    return settings.changed(cost=settings.cost.changed(unit=unit.value, field=field))


def _choose_unit(settings: Settings, readings: dict[Unit, _Parsed], labels: PlanLabels) -> Unit:
    """The unit that most open issues have. Adds the reading in which each issue counts 1."""
    if settings.cost.unit or settings.basis or not readings[Unit.POINTS]:
        return next(iter(readings))
    shares = {unit: _estimated_share(parsed) for unit, parsed in readings.items()}
    best = max(shares, key=shares.__getitem__)
    if not isinstance(settings.cost.default, Decimal):
        issues = readings[Unit.POINTS]
        readings[Unit.ISSUES] = [replace(each, cost=Decimal(1)) for each in issues]
        shares[Unit.ISSUES] = _LEAST_ESTIMATED
        if shares[best] < _LEAST_ESTIMATED:
            best = Unit.ISSUES

    rivals = [unit for unit in shares if shares[unit] * _CLEAR_LEAD > shares[best]]
    for unit in (best, *rivals):
        median = median_estimate(each.cost for each in readings[unit])
        if median and _explains_proposal(median, settings, readings[unit], labels):
            return unit
    return best


def _estimated_share(parsed: _Parsed) -> float:
    """A field whose default is 0 estimates nothing, and would make most of the backlog free."""
    judged = [each for each in parsed if each.ticket.is_open] or parsed
    return sum(1 for each in judged if each.cost) / len(judged)


def _choose_median(
    settings: Settings, parsed: _Parsed, labels: PlanLabels, unit: Unit
) -> Decimal | None:
    """The median estimate. Posts show it, so it must not be a restricted issue's own."""
    estimates = [each.cost for each in parsed if each.cost and not each.ticket.confidential]
    if not estimates:
        estimates = [each.cost for each in parsed if each.cost]
        if 0 < len(estimates) < _CROWD:
            return _TYPICAL[unit]
    if settings.cost.default == MEDIAN:
        for median in nearly_medians(estimates):
            if _explains_proposal(median, settings, parsed, labels):
                return median
    return median_estimate(estimates)


def _explains_proposal(
    median: Decimal, settings: Settings, parsed: _Parsed, labels: PlanLabels
) -> bool:
    """Whether the standing proposal fills the budget, if unestimated issues cost this much."""
    has_proposal = any(labels.is_proposed(each.ticket) for each in parsed)
    if settings.budget is None or not has_proposal:
        return False
    spent = Decimal(0)
    for each in parsed:
        if labels.is_proposed(each.ticket) or not each.ticket.is_open:
            spent += median if each.cost is None else each.cost
    return 0 <= settings.budget - spent < median


def _scored_values(settings: Settings, parsed: _Parsed) -> list[str]:
    """The values that a score, an annotation line or a link type speaks of."""
    named: set[str] = set()
    for each in parsed:
        named.update(each.scores)
        named.update(relation.value for relation in each.relations)
    for meaning in settings.links.values():
        named.update(meaning.values)
    folded = set(map(fold, named))
    return [name for key, name in settings.value_names.items() if key in folded]


def _with_priority_per(settings: Settings, median: Decimal | None, unit: Unit) -> ValueSettings:
    wealth = settings.wealth
    # A field has a scale of its own, with which a priority's number cannot be compared.
    if wealth.priority_per or wealth.raters:
        return wealth
    if not median and isinstance(settings.cost.default, Decimal):
        median = settings.cost.default
    return wealth.changed(priority_per=median or _TYPICAL[unit])
