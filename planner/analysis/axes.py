"""What a trade-off varies: one value's floor, the budget, or one team's capacity."""

from abc import ABC, abstractmethod
from dataclasses import replace
from decimal import Decimal
from math import floor, gcd

from planner.analysis.series import SolveSeries
from planner.graph.network import Network, network_of
from planner.model.backlog import Backlog, Issue, RelativeFloor, State, cached
from planner.model.numbers import from_units, hundredths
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
        """`plan` is the plan as things stand, at this `setting`, which then needs no second solve."""
        self._backlog = backlog
        self._series = series
        self._min_gain = min_gain
        self._known = {setting: plan} if plan.exists else {}
        self._started = {
            i.key for i in backlog.issues if i.started and i.is_held and not i.committed
        }
        self._held, self._committed = 0, self._commitments_kept(plan)

    def loosest(self, seconds: float) -> tuple[int, Plan]:
        level, plan = self._loosest(seconds)
        self._held = len(self._started.intersection(plan.selected))
        return level, plan

    def solve(self, level: int, seconds: float) -> Plan | None:
        """None if the level has no plan, or gives up started or committed work: that is no price in
        business value.
        """
        plan = self._known.get(self.setting(level)) or self._solve(level, seconds)
        kept = len(self._started.intersection(plan.selected))
        gives_up = plan.exists and (
            kept < self._held or self._commitments_kept(plan) < self._committed
        )
        return None if gives_up or plan.status is Status.INFEASIBLE else plan

    def _commitments_kept(self, plan: Plan) -> tuple[int, int]:
        """The started ones by number, and then all by cost, as a plan weighs them."""
        network = cached(self._backlog, Network)
        committed = committed_work(network)
        selection = network.positions(plan.selected)
        started = sum(network.issues[i].started for i in selection.intersection(committed.weights))
        return started, committed.of(network, selection)

    @abstractmethod
    def tightest(self, seconds: float) -> tuple[int, bool]:
        """The highest level worth trying, and whether it is proven that no higher one has a plan."""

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
    def _loosest(self, seconds: float) -> tuple[int, Plan]: ...

    @abstractmethod
    def _solve(self, level: int, seconds: float) -> Plan: ...


class FloorAxis(Axis):
    """A level is a floor in hundredths."""

    def __init__(
        self, backlog: Backlog, series: SolveSeries, min_gain: float, value: str, plan: Plan
    ) -> None:
        # A relative floor does not depend on other floors, so its number saves a search at every
        # level.
        # Once work is finished, though, the share also bears on whether the current proposal stays.
        numbers = {} if any(issue.state is State.DONE for issue in backlog.issues) else plan.floors
        others = {
            name: level for name, level in {**backlog.floors, **numbers}.items() if name != value
        }
        super().__init__(
            replace(backlog, floors=others), series, min_gain, plan, backlog.floors.get(value)
        )
        self._value = value
        self._floor = plan.floors.get(value)

    def tightest(self, seconds: float) -> tuple[int, bool]:
        best, proven = most_of(
            self._backlog, self._value, time_limit=seconds, stop=self._series.stop
        )
        if best is not None:
            return floor(100 * best.totals.get(self._value, Decimal(0))), proven
        return (
            sum(
                max(score, 0)
                for score in network_of(self._backlog).scores.get(self._value, {}).values()
            ),
            True,
        )

    def current(self) -> tuple[int, ...]:
        return () if self._floor is None else (hundredths(self._floor),)

    def reached(self, level: int, plan: Plan) -> int:
        return floor(100 * self.total(plan))

    def total(self, plan: Plan) -> Decimal:
        return (plan.values[self._value].total if self._value in plan.values else None) or Decimal(
            0
        )

    def _loosest(self, seconds: float) -> tuple[int, Plan]:
        doing = f"Planning with no floor for {self._value}"
        return 0, self._series.solve(self._backlog, doing, seconds, self._min_gain, insist=True)

    def _solve(self, level: int, seconds: float) -> Plan:
        backlog = replace(
            self._backlog, floors={**self._backlog.floors, self._value: self.setting(level)}
        )
        doing = f"Planning with {self._value} at {self.setting(level)} or more"
        return self._series.solve(backlog, doing, seconds, self._min_gain)


class BudgetAxis(Axis):
    """A level is minus the budget, in the largest unit that divides every cost.

    It goes up to twice the budget.
    """

    def __init__(self, backlog: Backlog, series: SolveSeries, min_gain: float, plan: Plan) -> None:
        super().__init__(backlog, series, min_gain, plan, self._limit(backlog))
        costs = [(hundredths(self._cost(issue)), issue.state) for issue in backlog.issues]
        payable = [cost for cost, state in costs if state not in (State.EXCLUDED, State.DELIVERED)]
        self._unit = gcd(*payable) or 100
        self._all = sum(payable)
        self._step = -self._unit
        self._spent = sum(cost for cost, state in costs if state is State.DONE)
        self._allowed = hundredths(self._limit(backlog))
        # A relative floor rises with the budget, so a plan that fits a smaller budget need not be
        # the plan for it.
        self.monotone = not any(
            isinstance(level, RelativeFloor) for level in backlog.floors.values()
        )

    def tightest(self, seconds: float) -> tuple[int, bool]:
        return -self._spent // self._unit, True

    def current(self) -> tuple[int, ...]:
        return (-(self._allowed // self._unit),)

    def reached(self, level: int, plan: Plan) -> int:
        return -hundredths(self.total(plan)) // self._unit if self.monotone else level

    def total(self, plan: Plan) -> Decimal:
        return plan.cost or Decimal(0)

    def _loosest(self, seconds: float) -> tuple[int, Plan]:
        widest = -self._all // self._unit
        level = max(widest, -2 * max(self._allowed, self._spent) // self._unit) or widest
        plan = self._solve(level, seconds, insist=True)
        if plan.status is Status.INFEASIBLE and level != widest:
            return widest, self._solve(widest, min(seconds, self._series.left), insist=True)
        return level, plan

    def _solve(self, level: int, seconds: float, *, insist: bool = False) -> Plan:
        backlog, words = self._limited_to(self.setting(level))
        return self._series.solve(
            backlog, f"Planning {words}", seconds, self._min_gain, insist=insist
        )

    def _limit(self, backlog: Backlog) -> Decimal:
        return backlog.budget

    def _cost(self, issue: Issue) -> Decimal:
        return issue.cost

    def _limited_to(self, limit: Decimal) -> tuple[Backlog, str]:
        return (
            replace(self._backlog, budget=limit),
            f"a budget of {self._backlog.unit.budget(limit)}",
        )


class CapacityAxis(BudgetAxis):
    """The same for one team's capacity, within the budget as it stands."""

    def __init__(
        self, backlog: Backlog, series: SolveSeries, min_gain: float, team: str, plan: Plan
    ) -> None:
        self._team = team
        super().__init__(backlog, series, min_gain, plan)

    def total(self, plan: Plan) -> Decimal:
        return plan.teams[self._team].load or Decimal(0)

    def _limit(self, backlog: Backlog) -> Decimal:
        return backlog.capacities[self._team]

    def _cost(self, issue: Issue) -> Decimal:
        return issue.team_costs.get(self._team, Decimal(0))

    def _limited_to(self, limit: Decimal) -> tuple[Backlog, str]:
        backlog = replace(self._backlog, capacities={**self._backlog.capacities, self._team: limit})
        return backlog, f"a capacity of {backlog.unit.budget(limit)} for {self._team}"
