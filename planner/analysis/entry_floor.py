"""The lowest floor that brings a beneficial issue into the plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from math import floor

from planner.analysis.series import SolveSeries
from planner.evaluation import evaluate
from planner.model.backlog import Backlog
from planner.model.issue import State
from planner.model.words import WEALTH
from planner.solving.plan import Plan

_FINE_STEP = Decimal("0.01")


@dataclass(frozen=True)
class EntryFloor:
    """A floor for `value` with which the plan takes `issue`, and that plan."""

    issue: str
    value: str
    floor: Decimal
    plan: Plan


def could_enter(backlog: Backlog, plan: Plan, key: str, value: str) -> bool:
    """Whether the issue is left out, free to enter, and of benefit to this human value."""
    if value == WEALTH or not plan.exists or key not in backlog or key in plan.selected:
        return False
    issue = backlog[key]
    return issue.state is State.OPEN and issue.values.get(value, 0) > 0


def entry_floor(
    backlog: Backlog,
    plan: Plan,
    key: str,
    value: str,
    *,
    time_limit: float = 60,
    gap: float = 0.001,
    min_gain: float = 0.005,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> EntryFloor | None:
    """Find a floor with which the backlog's plan takes an issue that `could_enter` this `plan`.

    Other issues may meet a floor more cheaply, so each floor is tried by planning. The search
    bisects, and an issue can enter at one floor and leave at a higher one. So it may miss a floor,
    but one that it returns does bring the issue in.
    """
    series = SolveSeries(time_limit, gap, stop, progress)
    step = Decimal(1) if backlog[key].values[value] >= 1 else _FINE_STEP
    scores = [issue.values.get(value, 0) for issue in backlog.issues]
    benefits = sum(score for score in scores if score > 0)

    # In steps. The floor `low` does not bring the issue in, and `high` does or has no plan.
    low = floor(evaluate(backlog, plan.selected).totals[value] / step)
    high = floor(benefits / step) + 1
    trial = low + 1
    found = None
    while low < trial < high and series.may_go_on():
        floors = {**backlog.floors, value: trial * step}
        other = replace(backlog, floors=floors)
        tried = series.solve(other, "Looking for a floor", series.left / 2, min_gain)
        if key in tried.selected:
            found = EntryFloor(key, value, trial * step, tried)
        if key in tried.selected or not tried.exists:
            high = trial
        else:
            low = floor(evaluate(backlog, tried.selected).totals[value] / step)
        trial = (low + high + 1) // 2
    return found
