"""What each level of a human value, of the budget or of a team's capacity gives in business value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from planner.analysis.axes import Axis, BudgetAxis, CapacityAxis, FloorAxis
from planner.analysis.series import SolveSeries
from planner.analysis.sweep import Sample, Sweep
from planner.model.backlog import Backlog
from planner.model.numbers import plain, plain_fields
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, did_you_mean, listed, quote, value_name
from planner.solving.plan import FORMAT, Plan, Status, plan_to_dict

BUDGET = "budget"

_TEAMS = "teams."
_PLAN_SHARE = 0.25
_POINT = ("wealth", "bound", "cost", "proven", "selected")


@dataclass(frozen=True)
class Point:
    """A plan, and the floor, budget or capacity that gives it.

    `total` is the value's total, the cost or the load.

    `bound` is a proven limit on what any plan with that `setting` earns, and `proven` whether this
    one reaches it.
    """

    setting: Decimal
    total: Decimal
    wealth: Decimal
    bound: Decimal
    cost: Decimal
    selected: tuple[str, ...]
    proven: bool


@dataclass(frozen=True)
class Frontier:
    """The points by rising `setting`.

    `plan` is the plan as the settings stand, which may lie between two of them.

    `complete` is whether every setting was accounted for; if not, the points are a sample. `team`
    is the team whose capacity varies, if that is what does.
    """

    value: str
    points: tuple[Point, ...]
    plan: Plan
    complete: bool
    timed_out: bool
    _is_floor: bool = field(default=False, repr=False)
    team: str | None = None

    @property
    def is_budget(self) -> bool:
        """Whether the budget varies, and not the floor of a value, which may be named "budget" too."""
        return self.value == BUDGET and not self._is_floor

    @property
    def proven(self) -> bool:
        return not self.timed_out and all(point.proven for point in self.points)


def tradeoff(
    backlog: Backlog,
    value: str,
    *,
    plan: Plan | None = None,
    most_points: int = 25,
    time_limit: float = 60,
    gap: float = 0.001,
    min_gain: float = 0.005,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Frontier:
    """Vary one value's floor, or with `"budget"` the budget, and keep all other rules.

    `plan` saves solving for it.

    `"values.budget"` is the floor of a value that is itself named "budget". `"teams.Mobile"` is
    that team's capacity, and so is `"Mobile"` if no value has that name.
    """
    team = _team(backlog, value)
    value, is_budget = (f"{_TEAMS}{team}", False) if team else _known(backlog, value)
    if most_points < 2:
        raise ValueError(f"most_points is {most_points}; give 2 or more, for the two ends")
    series = SolveSeries(time_limit, gap, stop, progress)
    plan = plan or series.solve(
        backlog, "Planning", _PLAN_SHARE * series.left, min_gain, insist=True
    )
    axis: Axis
    if team:
        axis = CapacityAxis(backlog, series, min_gain, team, plan)
    elif is_budget:
        axis = BudgetAxis(backlog, series, min_gain, plan)
    else:
        axis = FloorAxis(backlog, series, min_gain, value, plan)
    sweep = Sweep(axis, series, most_points)
    points = sorted(
        (_point(axis, found) for found in sweep.run(plan)), key=lambda point: point.setting
    )
    is_floor = value == BUDGET and not is_budget
    return Frontier(value, tuple(points), plan, sweep.complete, series.timed_out, is_floor, team)


def _team(backlog: Backlog, typed: str) -> str | None:
    """The team that is meant, if any.

    Case matters only between teams that differ in nothing else.
    """
    if (name := value_name(typed)) in (BUDGET, WEALTH, *backlog.human_values):
        return None
    meant = [
        team for team in backlog.capacities if value_name(team) in (name, name.removeprefix(_TEAMS))
    ]
    return max(meant, key=typed.strip().endswith, default=None)


def _known(backlog: Backlog, value: str) -> tuple[str, bool]:
    name = value_name(value)
    known = (BUDGET, *backlog.human_values)
    if name in known:
        return name, name == BUDGET
    if (bare := name.removeprefix("values.")) in backlog.human_values:
        return bare, False
    known += tuple(f"{_TEAMS}{team}" for team in backlog.capacities)
    hint = did_you_mean(name, known) or did_you_mean(name, backlog.capacities)
    cause = (
        "business value is what every trade-off is measured in."
        if name == WEALTH
        else f"{quote(value)} is not a value of this backlog.{hint}"
    )
    raise BacklogError(f"value: {cause} The choices are {listed(known, 12)}")


def _point(axis: Axis, found: Sample) -> Point:
    plan = found.plan
    assert plan.bound is not None and plan.cost is not None
    proven = plan.status is Status.OPTIMAL
    return Point(
        axis.setting(found.level),
        axis.total(plan),
        found.wealth,
        plan.bound,
        plan.cost,
        plan.selected,
        proven,
    )


def frontier_to_dict(frontier: Frontier) -> dict[str, Any]:
    """Ready for `json.dumps`."""
    setting = "budget" if frontier.is_budget else "capacity" if frontier.team else "floor"
    figures = _POINT if frontier.is_budget else ("total", *_POINT)
    return {
        "format": FORMAT,
        **plain_fields(frontier, "value", "proven", "complete", "timed_out"),
        **({"team": frontier.team} if frontier.team else {}),
        "points": [
            {setting: plain(point.setting), **plain_fields(point, *figures)}
            for point in frontier.points
        ],
        "plan": plan_to_dict(frontier.plan),
    }
