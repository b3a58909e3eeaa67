"""Traces the report's trade-off curves, as many as the time allows."""

from collections.abc import Callable
from decimal import Decimal

from connector.views.proposal import Proposal
from connector.views.report.charts import Curves
from planner import Plan
from planner.analysis.frontier import BUDGET, sketches

_MOST_VALUES = 5
_POINTS = 13
_FEWER_POINTS = 7  # so that all curves fit the default time limit
_FEWER_ABOVE = 10_000  # issues


def trace_curves(
    proposal: Proposal,
    time_limit: float,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Curves:
    """The curves of the budget and the most pressing values, in `time_limit` seconds in all.

    Each takes a set amount of work, so they are the same in every run unless the time runs out.
    """
    values = _most_pressing_first(proposal)
    wanted = [*values[:1], BUDGET, *values[1:_MOST_VALUES]]
    curves = Curves(untried=values[_MOST_VALUES:])
    is_huge = len(proposal.backlog.issues) > _FEWER_ABOVE
    frontiers = sketches(
        proposal.backlog,
        wanted,
        proposal.plan,
        most_points=_FEWER_POINTS if is_huge else _POINTS,
        time_limit=time_limit,
        gap=proposal.settings.solver.gap,
        min_gain=proposal.settings.solver.min_gain,
        stop=stop,
        progress=progress,
    )
    for value, frontier in zip(wanted, frontiers, strict=True):
        if frontier.timed_out and len(frontier.points) < 2:
            curves.late.append(value)
        elif not frontier.points:
            curves.hopeless.append(value)
        elif any(point.selected for point in frontier.points):  # or the chart would be empty
            curves.traced.append(frontier)
    return curves


def _most_pressing_first(proposal: Proposal) -> list[str]:
    scored = set()
    for issue in proposal.backlog.issues:
        scored |= {value for value, score in issue.values.items() if score}
    values = [value for value in proposal.plan.values if value in scored and value != BUDGET]
    return sorted(values, key=lambda value: _pressure(proposal.plan, value), reverse=True)


def _pressure(plan: Plan, value: str) -> tuple[bool, Decimal, Decimal]:
    """Whether a value stands in the way of any plan, how hard its rules bind, and its losses."""
    clashing = plan.diagnosis.floors if plan.diagnosis else ()
    broken = plan.wealth_only.breaches if plan.wealth_only else ()
    shortfalls = (breach.amount or Decimal(0) for breach in broken if breach.value == value)
    losses = (violation.loss for violation in plan.violations if violation.value == value)
    return value in clashing, sum(shortfalls, Decimal(0)), sum(losses, Decimal(0))
