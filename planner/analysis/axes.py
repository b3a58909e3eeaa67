"""What a trade-off varies: one value's floor, the budget, or one team's capacity."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from math import floor, gcd

from planner.analysis.series import SolveSeries
from planner.evaluation import Evaluation
from planner.graph.network import bare_network, network_of, with_limits
from planner.model.backlog import Backlog, has_relative_floor
from planner.model.issue import Issue, State
from planner.model.numbers import from_units, hundredths
from planner.rules.rule import Measure
from planner.solving.commitments import committed_work
from planner.solving.floors import most_of
from planner.solving.plan import Plan, Status


class Axis(ABC):
    """A rule that gets stricter as its whole-number level rises.

    Each is planned just as a user's run would be.
    """

    monotone = True  # whether every plan that keeps a level also keeps the lower ones
    _step = 1  # what one level adds to the setting, in hundredths

    def __init__(
        self, backlog: Backlog, series: SolveSeries, min_gain: float, plan: Plan, setting: object
    ) -> None:
        """`plan` is the plan as things stand, at this `setting`, which needs no second solve."""
        self._backlog = backlog
        self._series = series
        self._min_gain = min_gain
        self._known = {setting: plan} if plan.exists else {}
        held = [issue for issue in backlog.issues if issue.is_held]
        self._started = {issue.key for issue in held if issue.started and not issue.committed}
        self._held = 0  # how many of the started issues the loosest plan keeps
        self._committed = self._commitments_kept(plan.selected)
        self._starts: dict[int, tuple[str, ...]] = {}  # by level

    def loosest(self, seconds: float) -> tuple[int, Plan]:
        """The lowest level worth trying, and its plan."""
        level, plan = self._loosest(seconds)
        self._held = len(self._started.intersection(plan.selected))
        return level, plan

    def solve(self, level: int, seconds: float) -> Plan | None:
        """The plan at this level; None if there is none.

        Also None if it gives up started or committed work, which is no price in business value.
        """
        plan = self._known.get(self.setting(level)) or self._solve(level, seconds)
        if plan.status is Status.INFEASIBLE:
            return None
        if plan.exists and self._gives_up_work(plan):
            return None
        return plan

    def _gives_up_work(self, plan: Plan) -> bool:
        started = len(self._started.intersection(plan.selected))
        return started < self._held or self._commitments_kept(plan.selected) < self._committed

    def _commitments_kept(self, keys: Iterable[str]) -> tuple[int, int]:
        """The committed work that is kept: the started issues by number, then all by cost."""
        network = bare_network(self._backlog)
        committed = committed_work(network)
        selection = network.positions(keys)
        kept = selection.intersection(committed.weights)
        started = sum(network.issues[i].started for i in kept)
        return started, committed.of(network, selection)

    def _highest(self, backlog: Backlog, goal: Measure, seconds: float) -> tuple[int | None, bool]:
        """The level of the selection with the most of this goal, if any, and whether it is proven.

        That selection holds the started and the committed work, if every point must.
        """
        network = bare_network(self._backlog)
        held = self._started if self._held == len(self._started) else set()
        committed = network.named(committed_work(network).weights)
        if self._committed == self._commitments_kept(committed):
            held = held.union(committed)
        series = self._series
        best, proven = most_of(
            backlog,
            goal,
            time_limit=seconds,
            held=held,
            stop=series.stop,
            effort=series.tuning.side_effort,
        )
        if best is None:
            return None, proven
        level = self._level_of(best)
        if series.tuning.is_sketch:
            self._starts[level] = best.selected  # at the far end, any plan is hard to find
        return level, proven

    def _solve(self, level: int, seconds: float, *, insist: bool = False) -> Plan:
        backlog, words = self._limited_to(self.setting(level))
        start = self._starts.get(level)
        return self._series.solve(
            backlog, f"Planning {words}", seconds, self._min_gain, insist=insist, start=start
        )

    @abstractmethod
    def tightest(self, seconds: float) -> tuple[int, bool]:
        """The highest level worth trying, and whether it is proven that none above has a plan."""

    @abstractmethod
    def current(self) -> tuple[int, ...]:
        """The backlog's own level, if it has one."""

    @abstractmethod
    def reached(self, level: int, plan: Plan) -> int:
        """The highest level known to be kept by the plan that was found for `level`."""

    def setting(self, level: int) -> Decimal:
        """The level as a user would set it."""
        return from_units(level * self._step, 2)

    @abstractmethod
    def total(self, plan: Plan) -> Decimal:
        """The figure of a plan that the rule is about."""

    @abstractmethod
    def _level_of(self, checked: Evaluation) -> int:
        """The highest level that this selection keeps."""

    @abstractmethod
    def _loosest(self, seconds: float) -> tuple[int, Plan]: ...

    @abstractmethod
    def _limited_to(self, setting: Decimal) -> tuple[Backlog, str]:
        """The backlog with this setting, and the words for that."""


class FloorAxis(Axis):
    """Varies a value's floor. A level is a floor in hundredths."""

    def __init__(
        self, backlog: Backlog, series: SolveSeries, min_gain: float, value: str, plan: Plan
    ) -> None:
        others = dict(backlog.floors)
        debts = dict(backlog.debts)
        # A relative floor does not depend on other floors, so its number saves a search at every
        # level. Once work is finished, though, the share also bears on whether the proposal stays.
        if not any(issue.state is State.DONE for issue in backlog.issues):
            others.update(plan.floors)
            debts.clear()  # those numbers have the debt in them
        others.pop(value, None)
        debts.pop(value, None)
        without = with_limits(backlog, floors=others, debts=debts)
        present = plan.floors if backlog.debts.get(value) else backlog.floors
        super().__init__(without, series, min_gain, plan, present.get(value))
        self._value = value
        self._floor = plan.floors.get(value)

    def tightest(self, seconds: float) -> tuple[int, bool]:
        """The most that the value can reach."""
        is_known = self._value in self._backlog.human_values
        goal = Measure((self._value,) if is_known else ())
        level, proven = self._highest(self._backlog, goal, seconds)
        if level is not None:
            return level, proven
        scores = network_of(self._backlog).scores.get(self._value, {})
        return sum(score for score in scores.values() if score > 0), True

    def current(self) -> tuple[int, ...]:
        """The backlog's floor for the value, if it has one."""
        return () if self._floor is None else (hundredths(self._floor),)

    def reached(self, level: int, plan: Plan) -> int:
        """The plan's total, rounded down."""
        return floor(100 * self.total(plan))

    def total(self, plan: Plan) -> Decimal:
        """The value's total."""
        if self._value not in plan.values:
            return Decimal(0)
        return plan.values[self._value].total or Decimal(0)

    def _level_of(self, checked: Evaluation) -> int:
        return floor(100 * checked.totals.get(self._value, Decimal(0)))

    def _loosest(self, seconds: float) -> tuple[int, Plan]:
        doing = f"Planning with no floor for {self._value}"
        return 0, self._series.solve(self._backlog, doing, seconds, self._min_gain, insist=True)

    def _limited_to(self, setting: Decimal) -> tuple[Backlog, str]:
        backlog = with_limits(self._backlog, floors={**self._backlog.floors, self._value: setting})
        return backlog, f"with {self._value} at {setting} or more"


class BudgetAxis(Axis):
    """Varies the budget, up to twice what it is.

    A level is minus the budget, in the largest unit that divides every cost.
    """

    def __init__(self, backlog: Backlog, series: SolveSeries, min_gain: float, plan: Plan) -> None:
        super().__init__(backlog, series, min_gain, plan, self._limit(backlog))
        payable = []
        self._spent = 0
        for issue in backlog.issues:
            cost = hundredths(self._cost(issue))
            if issue.state not in (State.EXCLUDED, State.DELIVERED):
                payable.append(cost)
            if issue.state is State.DONE:
                self._spent += cost
        self._unit = gcd(*payable) or 100
        self._all = sum(payable)
        self._step = -self._unit
        self._allowed = hundredths(self._limit(backlog))
        # A relative floor rises with the budget, so a plan that fits a smaller budget need not be
        # the plan for it.
        self.monotone = not has_relative_floor(backlog)

    def tightest(self, seconds: float) -> tuple[int, bool]:
        """The least that a plan can take, or else what finished work has taken already."""
        if self.monotone:
            widest, _ = self._limited_to(from_units(self._all, 2))
            network = bare_network(widest)
            savings = {i: -hundredths(self._cost(issue)) for i, issue in enumerate(network.issues)}
            goal = Measure(weights=savings)
            # Debt shrinks to what a smaller limit can pay.
            level, proven = self._highest(with_limits(widest, debts={}), goal, seconds)
            if level is not None:
                return level, proven
        return -self._spent // self._unit, True

    def current(self) -> tuple[int, ...]:
        """The limit as it stands."""
        return (-(self._allowed // self._unit),)

    def reached(self, level: int, plan: Plan) -> int:
        """What the plan takes, unless a smaller limit would move a floor."""
        if not self.monotone:
            return level
        return -hundredths(self.total(plan)) // self._unit

    def total(self, plan: Plan) -> Decimal:
        """The plan's cost."""
        return plan.cost or Decimal(0)

    def _loosest(self, seconds: float) -> tuple[int, Plan]:
        widest = -self._all // self._unit
        doubled = -2 * max(self._allowed, self._spent) // self._unit
        level = max(widest, doubled) or widest
        plan = self._solve(level, seconds, insist=True)
        if plan.status is Status.INFEASIBLE and level != widest:
            return widest, self._solve(widest, seconds, insist=True)
        return level, plan

    def _level_of(self, checked: Evaluation) -> int:
        return -hundredths(checked.cost) // self._unit

    def _limit(self, backlog: Backlog) -> Decimal:
        return backlog.budget

    def _cost(self, issue: Issue) -> Decimal:
        return issue.cost

    def _limited_to(self, setting: Decimal) -> tuple[Backlog, str]:
        backlog = with_limits(self._backlog, budget=setting)
        return backlog, f"a budget of {backlog.unit.budget(setting)}"


class CapacityAxis(BudgetAxis):
    """Varies one team's capacity, within the budget as it stands."""

    def __init__(
        self, backlog: Backlog, series: SolveSeries, min_gain: float, team: str, plan: Plan
    ) -> None:
        self._team = team
        super().__init__(backlog, series, min_gain, plan)

    def total(self, plan: Plan) -> Decimal:
        """The team's load."""
        return plan.teams[self._team].load or Decimal(0)

    def _level_of(self, checked: Evaluation) -> int:
        return -hundredths(checked.loads[self._team]) // self._unit

    def _limit(self, backlog: Backlog) -> Decimal:
        return backlog.capacities[self._team]

    def _cost(self, issue: Issue) -> Decimal:
        return issue.team_costs.get(self._team, Decimal(0))

    def _limited_to(self, setting: Decimal) -> tuple[Backlog, str]:
        capacities = {**self._backlog.capacities, self._team: setting}
        backlog = with_limits(self._backlog, capacities=capacities)
        return backlog, f"a capacity of {backlog.unit.budget(setting)} for {self._team}"
