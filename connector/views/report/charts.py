"""The charts: their scales, and which trade-off curves to trace in the time that is left."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from math import ceil, floor
from time import monotonic

from connector.views.proposal import Proposal
from planner import Frontier, Roadmap, tradeoff
from planner.analysis.frontier import BUDGET, Point

_MOST_VALUES = 5
_POINTS = 13
_SOLVES_AT_LEAST = 10  # for a useful curve; when time is short, fewer curves are drawn
_ROUND_STEPS = (1, 2, 5, 10)


class Scale:
    """Covers the figures with round ticks, and maps them to the stretch from `start` to `end`."""

    def __init__(
        self, figures: Iterable[Decimal], start: float, end: float, most_steps: int
    ) -> None:
        given = list(figures)
        low = min(given)
        high = max(given)
        if low == high:
            low = low - 1
            high = high + 1
        least = max((high - low) / most_steps, Decimal("0.01"))
        step = next(
            size
            for factor in _ROUND_STEPS
            if (size := Decimal(factor).scaleb(least.adjusted())) >= least
        )
        self.ticks = [step * n for n in range(floor(low / step), ceil(high / step) + 1)]
        self.start = start
        self.end = end

    def __call__(self, figure: Decimal) -> float:
        share = (figure - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + float(share) * (self.end - self.start), 1)


class Curve:
    """`here` is the proposed plan's place, and `rule` the floor or budget as it stands."""

    def __init__(self, frontier: Frontier) -> None:
        plan = frontier.plan
        self.frontier, self.value, self.is_budget = frontier, frontier.value, frontier.is_budget
        self.rule = plan.budget if self.is_budget else plan.floors.get(self.value)
        level = plan.budget if self.is_budget else plan.values[self.value].total
        self.here = None if level is None or plan.wealth is None else (level, plan.wealth)
        places = [
            *((self.level(point), point.wealth) for point in frontier.points),
            *filter(None, [self.here]),
        ]
        self.x = Scale(
            [*(x for x, _ in places), *([] if self.rule is None else [self.rule])],
            58,
            474,
            most_steps=9,
        )
        self.y = Scale((y for _, y in places), 204, 28, most_steps=6)

    def level(self, point: Point) -> Decimal:
        return point.setting if self.is_budget else point.total

    @property
    def path(self) -> str:
        return "M" + "L".join(
            f"{self.x(self.level(point))},{self.y(point.wealth)}" for point in self.frontier.points
        )

    @property
    def above(self) -> Point | None:
        """The nearest point with more of the value, or with a larger budget."""
        return next(
            (
                point
                for point in self.frontier.points
                if self.here and self.level(point) > self.here[0]
            ),
            None,
        )

    @property
    def below(self) -> Point | None:
        """The nearest point with less that is a real trade: for a value it earns more, and for the
        budget less.
        """
        if not self.here:
            return None
        level, wealth = self.here
        trades = (
            p
            for p in reversed(self.frontier.points)
            if (p.wealth < wealth if self.is_budget else p.wealth > wealth)
        )
        return next((point for point in trades if self.level(point) < level), None)


@dataclass(frozen=True)
class Curves:
    """`hopeless` have no plan at any level; `late` ran out of time; `others` were not tried."""

    drawn: list[Curve]
    hopeless: list[str]
    late: list[str]
    others: list[str]


def curves_of(
    proposal: Proposal,
    time_limit: float,
    stop: Callable[[], bool] | None,
    progress: Callable[[str], None] | None,
) -> Curves:
    values = _most_pressing_first(proposal)
    limits = proposal.settings.solver
    wanted = [*values[:1], BUDGET, *values[1:_MOST_VALUES]]
    deadline = monotonic() + time_limit
    curves = Curves([], [], [], values[_MOST_VALUES:])
    for done, value in enumerate(wanted):
        if (left := deadline - monotonic()) <= 0:
            curves.late.append(value)
            continue
        frontier = tradeoff(
            proposal.backlog,
            value,
            plan=proposal.plan,
            most_points=_POINTS,
            time_limit=min(
                left,
                max(left / (len(wanted) - done), _SOLVES_AT_LEAST * proposal.plan.solve_seconds),
            ),
            gap=limits.gap,
            min_gain=limits.min_gain,
            stop=stop,
            progress=progress,
        )
        if len(frontier.points) > (1 if frontier.timed_out else 0):
            if any(point.selected for point in frontier.points):  # or the chart would be empty
                curves.drawn.append(Curve(frontier))
        else:
            (curves.late if frontier.timed_out else curves.hopeless).append(value)
    return curves


def _most_pressing_first(proposal: Proposal) -> list[str]:
    """Values that stand in the way of any plan, then those that cost business value, then those
    with warnings.
    """
    plan = proposal.plan
    scored = {
        value for issue in proposal.backlog.issues for value, score in issue.values.items() if score
    }
    clashing = plan.diagnosis.floors if plan.diagnosis else ()
    broken = plan.wealth_only.breaches if plan.wealth_only else ()

    def pressure(value: str) -> tuple[bool, Decimal, Decimal]:
        shortfall = sum(
            (breach.amount or Decimal(0) for breach in broken if breach.value == value), Decimal(0)
        )
        loss = sum(
            (violation.loss for violation in plan.violations if violation.value == value),
            Decimal(0),
        )
        return value in clashing, shortfall, loss

    return sorted(
        (value for value in plan.values if value in scored - {BUDGET}), key=pressure, reverse=True
    )


class Course:
    """A human value from release to release: what each one adds, its floor, and the sum so far."""

    def __init__(self, roadmap: Roadmap, value: str) -> None:
        figures = [release.values[value] for release in roadmap.releases]
        self.value = value
        self.floors = [it.floor for it in figures]
        self.totals = [it.total or Decimal(0) for it in figures]
        self.sums = list(accumulate(self.totals))
        floors = (floor for floor in self.floors if floor is not None)
        self.y = Scale([Decimal(0), *self.totals, *self.sums, *floors], 118, 10, most_steps=4)
        self.slot = 264 / len(figures)
        self.x = [round(52 + self.slot * (k + 0.5), 1) for k in range(len(figures))]

    @property
    def path(self) -> str:
        return "M" + "L".join(
            f"{x},{self.y(level)}" for x, level in zip(self.x, self.sums, strict=True)
        )


def courses_of(roadmap: Roadmap, values: Iterable[str]) -> list[Course]:
    return [Course(roadmap, value) for value in values if roadmap.exists]
