"""Why no plan exists: a smallest set of floors, pins and harm limits that clash, and the ways out."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import combinations
from math import comb

from planner.backlog import Backlog, RelativeFloor, derived
from planner.clock import Clock
from planner.findings import BreachKind
from planner.limits import MAX_NUMBER
from planner.network import Network
from planner.numbers import from_units
from planner.plan import Diagnosis
from planner.question import Measure, Question, Rules, maximise
from planner.reach import SIDE_EFFORT, judge, reopened, settle_floors
from planner.solving.no_plan_text import Circumstances, explain_clash

Demand = tuple[BreachKind, str]
"""A floor or harm limit with its value's name, or a pin with its issue's key."""

_MOST_SUBSETS = 2000
_BUDGET_TRIES = 6


def diagnose(backlog: Backlog, rules: Rules, clock: Clock) -> Diagnosis:
    clock.say("Finding out why no plan exists")
    trials = _Trials(backlog, rules, clock.share(0.6))
    clash = trials.smallest_clash()
    floors, pins, limits = (
        tuple(name for kind, name in clash if kind is wanted)
        for wanted in (BreachKind.FLOOR, BreachKind.PINNED, BreachKind.HARM_LIMIT)
    )
    reachable, proven_reach = {}, set()
    for value in floors:
        others = trials.only([demand for demand in clash if demand != (BreachKind.FLOOR, value)])
        most = maximise(trials.network, Question(Measure((value,)), others), clock.share(0.3), SIDE_EFFORT)
        if most.selection is not None:
            reachable[value] = from_units(most.score, 4)
            proven_reach |= {value} if most.proven else set()
    budget, no_budget_helps = _budget_that_would_do(backlog, rules, clock.share(0.7))
    found = Diagnosis("", floors, pins, limits, reachable, budget, trials.proven)
    circumstances = Circumstances(
        floors={value: from_units(rules.floors[value], 4) for value in floors},
        proven_reach=proven_reach,
        no_budget_helps=no_budget_helps,
        finished_work=_is_due_to_finished_work(backlog, trials.only(clash), clock.share(0.5)),
        only_clash=replace(trials, clock=clock).is_only_clash(clash),
    )
    return replace(found, text=explain_clash(backlog, found, circumstances))


@dataclass
class _Trials:
    """Tries sets of demands, and remembers what each selection that it came across leaves unmet."""

    backlog: Backlog
    rules: Rules
    clock: Clock
    proven: bool = True
    unmet: list[set[Demand]] = field(default_factory=list)

    @property
    def network(self) -> Network:
        return derived(self.backlog, Network)

    def demands(self) -> list[Demand]:
        return [
            *((BreachKind.FLOOR, value) for value in sorted(self.rules.floors)),
            *((BreachKind.HARM_LIMIT, value) for value in sorted(self.rules.harm_limits)),
            *((BreachKind.PINNED, self.network.keys[i]) for i in sorted(self.rules.pins)),
        ]

    def only(self, demands: Collection[Demand]) -> Rules:
        rules = self.rules
        return Rules(
            rules.budget,
            floors={name: rules.floors[name] for kind, name in demands if kind is BreachKind.FLOOR},
            harm_limits={name: rules.harm_limits[name] for kind, name in demands if kind is BreachKind.HARM_LIMIT},
            pins=frozenset(self.network.position[name] for kind, name in demands if kind is BreachKind.PINNED),
        )

    def can_hold(self, demands: Collection[Demand]) -> bool | None:
        """None if that could not be settled."""
        if any(unmet.isdisjoint(demands) for unmet in self.unmet):
            return True
        if not self.clock.expired():
            answer = maximise(self.network, Question(Measure(), self.only(demands)), self.clock.share(0.5), SIDE_EFFORT)
            if answer.selection is not None:
                breaches = judge(self.backlog, answer.selection, self.rules).breaches
                self.unmet.append({(breach.kind, breach.value or breach.issue or "") for breach in breaches})
                return True
            if answer.impossible:
                return False
        self.proven = False
        return None

    def smallest_clash(self) -> list[Demand]:
        demands = self.demands()
        clash = self._narrow([], demands)
        for size in range(1, len(clash)):
            if size > 1 and comb(len(demands), size) > _MOST_SUBSETS:
                break
            for subset in combinations(demands, size):
                if self.can_hold(subset) is False:
                    return list(subset)
        return clash

    def is_only_clash(self, clash: list[Demand]) -> bool:
        """False if a plan is proven impossible even without all of these."""
        return self.can_hold([demand for demand in self.demands() if demand not in clash]) is not False

    def _narrow(self, kept: list[Demand], suspects: list[Demand]) -> list[Demand]:
        """The suspects that are needed for a clash with `kept`, by halving (Junker's QuickXplain)."""
        if len(suspects) <= 1:
            return suspects
        first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        if self.can_hold(kept + first) is False:
            return self._narrow(kept, first)
        second = self._narrow(kept + first, second)
        return second if self.can_hold(kept + second) is False else self._narrow(kept + second, first) + second


def _budget_that_would_do(backlog: Backlog, rules: Rules, clock: Clock) -> tuple[Decimal | None, bool]:
    """The least budget found that gives a plan, and whether it is proven that there is none."""
    network = derived(backlog, Network)
    thrift = Measure(weights={i: -cost for i, cost in enumerate(network.costs) if cost})
    relative = any(isinstance(floor, RelativeFloor) for floor in backlog.floors.values())
    for _ in range(_BUDGET_TRIES):
        cheapest = maximise(network, Question(thrift, replace(rules, budget=None)), clock.share(0.5), SIDE_EFFORT)
        if cheapest.selection is None or (budget := from_units(-cheapest.score, 2)) > MAX_NUMBER:
            return None, cheapest.impossible
        if not relative:
            return budget, False
        # Relative floors rise with the budget, so the budget has to be tried.
        floors = settle_floors(Backlog(backlog.issues, budget, backlog.floors, backlog.harm_limits), clock.share(0.5))
        rules = floors.rules
        if (
            not floors.missing
            and maximise(network, Question(Measure(), rules), clock.share(0.5), SIDE_EFFORT).selection is not None
        ):
            return budget, False
    return None, False


def _is_due_to_finished_work(backlog: Backlog, clashing: Rules, clock: Clock) -> bool:
    if (before := derived(backlog, reopened)) is None or not (network := derived(before, Network)).close(clock.expired):
        return False
    return maximise(network, Question(Measure(), clashing), clock, SIDE_EFFORT).selection is not None
