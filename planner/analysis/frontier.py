"""The business value at each level of a human value, of the budget or of a team's capacity."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from planner.analysis.axes import Axis, BudgetAxis, CapacityAxis, FloorAxis
from planner.analysis.series import SolveSeries
from planner.analysis.sweep import SOLVES_AT_ONCE, Sample, Sweep
from planner.graph.network import network_within
from planner.mip.clock import Clock, supervise
from planner.mip.tuning import ROW_TUNING, SKETCH_TUNING
from planner.model.backlog import Backlog
from planner.model.numbers import plain, plain_fields
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, did_you_mean, listed, quote, value_name
from planner.solving.plan import FORMAT, Plan, Status, plan_to_dict

BUDGET = "budget"

_TEAMS = "teams."
_PLAN_SHARE = 0.25
_LARGE_ABOVE = 100  # issues
_POINT = ("wealth", "bound", "cost", "proven", "selected")


@dataclass(frozen=True)
class Point:
    """A plan, and the floor, budget or capacity that gives it.

    `total` is the value's total, the cost or the load. `bound` is a proven limit on what any plan
    with that `setting` earns, and `proven` whether this one reaches it.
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
    """A trade-off's points, by rising `setting`.

    `plan` is the plan as the settings stand, which may lie between two of them.

    `complete` is whether every setting was accounted for; if not, the points are a sample. `team`
    is the team whose capacity varies, if that is what does. `stalled` says that some point's search
    gave up short of the gap, so that `solve` may find a better plan for its setting.
    """

    value: str
    points: tuple[Point, ...]
    plan: Plan
    complete: bool
    timed_out: bool
    _is_floor: bool = field(default=False, repr=False)
    team: str | None = None
    stalled: bool = False

    @property
    def is_budget(self) -> bool:
        """Whether the budget varies, and not the floor of a value that is named "budget"."""
        return self.value == BUDGET and not self._is_floor

    @property
    def proven(self) -> bool:
        """Whether no work was cut short, and each point is proven the best at its setting."""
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

    `plan` saves solving for it. `"values.budget"` is the floor of a value that is itself named
    "budget". `"teams.Mobile"` is that team's capacity, and so is `"Mobile"` if no value has that
    name.
    """
    varied = _varied(backlog, value)
    if most_points < 2:
        raise ValueError(f"most_points is {most_points}; give 2 or more, for the two ends")

    def work(clock: Clock) -> Frontier:
        series = SolveSeries(time_limit, gap, clock.expired, clock.say)
        seconds = _PLAN_SHARE * time_limit
        now = plan or series.solve(backlog, "Planning", seconds, min_gain, insist=True)
        series.tuning = ROW_TUNING
        return _traced(backlog, varied, now, series, most_points=most_points, min_gain=min_gain)

    return supervise(work, time_limit, stop, progress)


def sketches(
    backlog: Backlog,
    values: Sequence[str],
    plan: Plan,
    *,
    most_points: int,
    time_limit: float,
    gap: float,
    min_gain: float,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[Frontier]:
    """A trade-off for each of the values, begun in this order and fit for a chart.

    In a large backlog each point gets a set amount of work, its ties are not broken, and the
    proposal is not kept steady. So `solve` may give another plan for its setting.
    """
    tuning = SKETCH_TUNING if _is_large(backlog, gap) else ROW_TUNING

    def trace(clock: Clock, value: str) -> Frontier:
        series = SolveSeries(time_limit, gap, clock.expired, clock.say, tuning)
        varied = _varied(backlog, value)
        return _traced(backlog, varied, plan, series, most_points=most_points, min_gain=min_gain)

    def work(clock: Clock) -> list[Frontier]:
        network_within(backlog, clock.expired)  # once, before the threads share it
        with ThreadPoolExecutor(SOLVES_AT_ONCE, "valueplan-curve") as pool:
            return list(pool.map(partial(trace, clock), values))

    return supervise(work, time_limit, stop, progress)


class _Varied(NamedTuple):
    value: str
    is_budget: bool = False
    team: str | None = None


def _traced(
    backlog: Backlog,
    varied: _Varied,
    plan: Plan,
    series: SolveSeries,
    *,
    most_points: int,
    min_gain: float,
) -> Frontier:
    axis: Axis
    if varied.team:
        axis = CapacityAxis(backlog, series, min_gain, varied.team, plan)
    elif varied.is_budget:
        axis = BudgetAxis(backlog, series, min_gain, plan)
    else:
        axis = FloorAxis(backlog, series, min_gain, varied.value, plan)
    sweep = Sweep(axis, series, most_points, is_large=_is_large(backlog, series.gap))
    samples = sweep.run(plan)
    points = [_point(axis, found) for found in samples]
    return Frontier(
        value=varied.value,
        points=tuple(sorted(points, key=lambda point: point.setting)),
        plan=plan,
        complete=sweep.complete,
        timed_out=series.timed_out,
        _is_floor=varied.value == BUDGET and not varied.is_budget,
        team=varied.team,
        stalled=any(found.plan.stalled for found in samples),
    )


def _is_large(backlog: Backlog, gap: float) -> bool:
    """Whether solves are worth sparing. They are not where a proof is asked for."""
    return gap > 0 and len(backlog.issues) > _LARGE_ABOVE


def _varied(backlog: Backlog, typed: str) -> _Varied:
    team = _team(backlog, typed)
    if team:
        return _Varied(f"{_TEAMS}{team}", team=team)
    return _Varied(*_known(backlog, typed))


def _team(backlog: Backlog, typed: str) -> str | None:
    """The team that is meant, if any.

    Case matters only between teams that differ in nothing else.
    """
    name = value_name(typed)
    if name in (BUDGET, WEALTH, *backlog.human_values):
        return None
    spellings = (name, name.removeprefix(_TEAMS))
    meant = [team for team in backlog.capacities if value_name(team) in spellings]
    return max(meant, key=typed.strip().endswith, default=None)


def _known(backlog: Backlog, value: str) -> tuple[str, bool]:
    """The name of what is to vary, and whether that is the budget."""
    name = value_name(value)
    known = (BUDGET, *backlog.human_values)
    if name in known:
        return name, name == BUDGET
    bare = name.removeprefix("values.")
    if bare in backlog.human_values:
        return bare, False
    known += tuple(f"{_TEAMS}{team}" for team in backlog.capacities)
    if name == WEALTH:
        cause = "business value is what every trade-off is measured in."
    else:
        hint = did_you_mean(name, known) or did_you_mean(name, backlog.capacities)
        cause = f"{quote(value)} is not a value of this backlog.{hint}"
    raise BacklogError(f"value: {cause} The choices are {listed(known, 12)}")


def _point(axis: Axis, found: Sample) -> Point:
    plan = found.plan
    assert plan.bound is not None and plan.cost is not None
    return Point(
        setting=axis.setting(found.level),
        total=axis.total(plan),
        wealth=found.wealth,
        bound=plan.bound,
        cost=plan.cost,
        selected=plan.selected,
        proven=plan.status is Status.OPTIMAL,
    )


def frontier_to_dict(frontier: Frontier) -> dict[str, Any]:
    """The trade-off in format 1, ready for `json.dumps`."""
    content = {"format": FORMAT} | plain_fields(
        frontier, "value", "proven", "complete", "timed_out"
    )
    if frontier.stalled:
        content["stalled"] = True
    if frontier.team:
        content["team"] = frontier.team
    content["points"] = [_point_to_dict(point, frontier) for point in frontier.points]
    content["plan"] = plan_to_dict(frontier.plan)
    return content


def _point_to_dict(point: Point, frontier: Frontier) -> dict[str, Any]:
    if frontier.is_budget:
        return {"budget": plain(point.setting)} | plain_fields(point, *_POINT)
    setting = "capacity" if frontier.team else "floor"
    return {setting: plain(point.setting)} | plain_fields(point, "total", *_POINT)
