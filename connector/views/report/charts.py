"""The charts' geometry: scales, trade-off curves, and a value's course over the releases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate
from math import ceil, floor
from typing import Self

from planner import Frontier, Roadmap
from planner.analysis.frontier import Point

_ROUND_STEPS = (1, 2, 5, 10)
_LETTER = 7  # about the width of one in a label
_NARROWEST_LABEL = 40


@dataclass(frozen=True)
class Curves:
    """The trade-offs that were traced for a report, and the values that have none."""

    traced: list[Frontier] = field(default_factory=list)
    hopeless: list[str] = field(default_factory=list)  # no plan at any level
    late: list[str] = field(default_factory=list)  # the time ran out
    untried: list[str] = field(default_factory=list)


class Scale:
    """Covers the figures with round ticks, and maps them to the stretch from `start` to `end`."""

    def __init__(
        self, figures: Iterable[Decimal], start: float, end: float, most_steps: int
    ) -> None:
        given = list(figures)
        low = min(given)
        high = max(given)
        if low == high:
            low -= 1
            high += 1
        least = max((high - low) / most_steps, Decimal("0.01"))
        steps = (Decimal(factor).scaleb(least.adjusted()) for factor in _ROUND_STEPS)
        step = next(step for step in steps if step >= least)
        multiples = range(floor(low / step), ceil(high / step) + 1)
        self.ticks = [step * multiple for multiple in multiples]
        self.start = start
        self.end = end

    def __call__(self, figure: Decimal) -> float:
        share = (figure - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + float(share) * (self.end - self.start), 1)


def svg_path(corners: Iterable[tuple[float, float]]) -> str:
    """The SVG path that joins these points by straight lines."""
    return "M" + "L".join(f"{x},{y}" for x, y in corners)


class Curve:
    """A trade-off's chart.

    `here` is the proposed plan's place, and `rule` the floor or budget as it stands.
    """

    def __init__(self, frontier: Frontier) -> None:
        plan = frontier.plan
        self.frontier = frontier
        self.is_budget = frontier.is_budget
        self.rule: Decimal | None = plan.budget
        level: Decimal | None = plan.budget
        if not self.is_budget:
            self.rule = plan.floors.get(frontier.value)
            level = plan.values[frontier.value].total
        self.here = None if level is None or plan.wealth is None else (level, plan.wealth)
        levels = [self.level(point) for point in frontier.points]
        earnings = [point.wealth for point in frontier.points]
        if self.here:
            levels.append(self.here[0])
            earnings.append(self.here[1])
        if self.rule is not None:
            levels.append(self.rule)
        self.x = Scale(levels, start=58, end=474, most_steps=9)
        self.y = Scale(earnings, start=204, end=28, most_steps=6)

    def level(self, point: Point) -> Decimal:
        """A point's figure on the horizontal axis."""
        if self.is_budget:
            return point.setting
        return point.total

    @property
    def path(self) -> str:
        """The line through the points."""
        corners = []
        for point in self.frontier.points:
            corners.append((self.x(self.level(point)), self.y(point.wealth)))
        return svg_path(corners)

    @property
    def trades(self) -> list[Point]:
        """The nearest point above the proposal, and the nearest below it that is a real trade."""
        if not self.here:
            return []
        level, wealth = self.here
        above = [point for point in self.frontier.points if self.level(point) > level]
        below = [point for point in self.frontier.points if self.level(point) < level]
        if self.is_budget:
            below = [point for point in below if point.wealth < wealth]
        else:
            below = [point for point in below if point.wealth > wealth]
        return above[:1] + below[-1:]


class Course:
    """A human value from release to release: each total, its floor, and a `line` through them.

    A figure that is None is not drawn.
    """

    def __init__(
        self,
        value: str,
        *,
        totals: Sequence[Decimal | None],
        floors: Sequence[Decimal | None],
        line: Sequence[Decimal | None],
    ) -> None:
        self.value = value
        self.totals = totals
        self.floors = floors
        self.line = line
        levels = [Decimal(0), *filter(None, (*totals, *floors, *line))]
        self.y = Scale(levels, start=118, end=10, most_steps=4)
        self.slot = 264 / len(totals)
        middles = [self.slot * (place + 0.5) for place in range(len(totals))]
        self.x = [round(52 + middle, 1) for middle in middles]
        self.label_step = ceil(_NARROWEST_LABEL / self.slot)
        self.label_length = floor(self.label_step * self.slot / _LETTER)

    @classmethod
    def of_roadmap(cls, roadmap: Roadmap, value: str) -> Self:
        """The course that a roadmap plans, whose line is the sum so far."""
        figures = [release.values[value] for release in roadmap.releases]
        totals = [it.total or Decimal(0) for it in figures]
        floors = [it.floor for it in figures]
        return cls(value, totals=totals, floors=floors, line=list(accumulate(totals)))

    @property
    def dots(self) -> list[tuple[float, float]]:
        """The places of the line's figures."""
        pairs = zip(self.x, self.line, strict=True)
        return [(x, self.y(figure)) for x, figure in pairs if figure is not None]

    @property
    def path(self) -> str:
        """The line through the dots."""
        return svg_path(self.dots)
