"""Why no plan exists: a smallest set of floors, pins and harm limits that clash, and the ways out."""

from dataclasses import replace
from decimal import Decimal

from planner.backlog import Backlog, RelativeFloor, derived
from planner.clock import Clock
from planner.findings import BreachKind
from planner.graph import FULL
from planner.issue import State
from planner.limits import MAX_NUMBER
from planner.network import Network
from planner.numbers import from_units
from planner.plan import Diagnosis
from planner.question import Measure, Question, Rules, maximise
from planner.reach import SIDE_EFFORT, reopened, settle_floors
from planner.solving.no_plan_text import Circumstances, WaysOut, explain_clash
from planner.solving.trials import Demand, Trials

_BUDGET_TRIES = 6


def diagnose(backlog: Backlog, rules: Rules, clock: Clock) -> Diagnosis:
    clock.say("Finding out why no plan exists")
    trials = Trials(backlog, rules, clock.share(0.6))
    clash = trials.smallest_clash()
    floors, pins, limits = (
        tuple(name for kind, name in clash if kind is wanted)
        for wanted in (BreachKind.FLOOR, BreachKind.PINNED, BreachKind.HARM_LIMIT)
    )
    proven = trials.proven
    budget = _budget_that_would_do(backlog, rules, clock.share(0.3))
    trials.clock = clock.share(0.9)
    reaches = {value: trials.most(value, clash) for value in floors}
    reachable = {value: from_units(most.score, 4) for value, most in reaches.items() if most.selection is not None}
    found = Diagnosis("", floors, pins, limits, reachable, budget, proven)
    circumstances = Circumstances(
        floors={value: from_units(rules.floors[value], 4) for value in floors},
        proven_reach={value for value, most in reaches.items() if most.proven},
        no_budget_helps=budget is None and _no_budget_helps(trials, clash),
        ways_out=_ways_out(trials, clash),
        finished_work=_is_due_to_finished_work(backlog, trials.only(clash), clock),
    )
    return replace(found, text=explain_clash(backlog, found, circumstances))


def _ways_out(trials: Trials, clash: list[Demand]) -> WaysOut:
    """The changes to one demand that give the whole backlog a plan."""
    backlog, demands = trials.backlog, trials.demands()
    floors, lifted = {}, []
    for kind, name in clash:
        if not trials.can_hold([demand for demand in demands if demand != (kind, name)]):
            continue
        if kind is BreachKind.FLOOR:
            if (most := trials.most(name, demands)).selection is not None:
                floors[name] = from_units(most.score // FULL, 2)
        elif not _has_relative_floors(backlog) or _has_plan(_without(backlog, kind, name), trials.clock.share(0.5)):
            lifted.append((kind, name))
    return WaysOut(
        floors,
        harm_limits=tuple(name for kind, name in lifted if kind is BreachKind.HARM_LIMIT),
        pins=tuple(name for kind, name in lifted if kind is BreachKind.PINNED),
    )


def _without(backlog: Backlog, kind: BreachKind, name: str) -> Backlog:
    if kind is BreachKind.HARM_LIMIT:
        return replace(backlog, harm_limits={value: h for value, h in backlog.harm_limits.items() if value != name})
    issues = tuple(replace(issue, state=State.OPEN) if issue.key == name else issue for issue in backlog.issues)
    return replace(backlog, issues=issues)


def _has_relative_floors(backlog: Backlog) -> bool:
    """These rise when another rule is eased, so the easing has to be tried."""
    return any(isinstance(floor, RelativeFloor) for floor in backlog.floors.values())


def _has_plan(backlog: Backlog, clock: Clock) -> bool:
    if not (network := derived(backlog, Network)).close(clock.expired):
        return False
    floors = settle_floors(backlog, clock.share(0.5))
    question = Question(Measure(), floors.rules, start=floors.start)
    return not floors.missing and maximise(network, question, clock, SIDE_EFFORT).selection is not None


def _budget_that_would_do(backlog: Backlog, rules: Rules, clock: Clock) -> Decimal | None:
    """The least budget found that gives a plan."""
    network = derived(backlog, Network)
    thrift = Measure(weights={i: -cost for i, cost in enumerate(network.costs) if cost})
    for _ in range(_BUDGET_TRIES):
        cheapest = maximise(network, Question(thrift, replace(rules, budget=None)), clock.share(0.5), SIDE_EFFORT)
        if cheapest.selection is None or (budget := from_units(-cheapest.score, 2)) > MAX_NUMBER:
            return None
        if not _has_relative_floors(backlog):
            return budget
        raised = replace(backlog, budget=budget)
        if _has_plan(raised, clock.share(0.5)):
            return budget
        rules = settle_floors(raised, clock.share(0.5)).rules
    return None


def _no_budget_helps(trials: Trials, clash: list[Demand]) -> bool:
    unlimited = replace(trials.only(clash), budget=None)
    return maximise(trials.network, Question(Measure(), unlimited), trials.clock.share(0.3), SIDE_EFFORT).impossible


def _is_due_to_finished_work(backlog: Backlog, clashing: Rules, clock: Clock) -> bool:
    if (before := derived(backlog, reopened)) is None or not (network := derived(before, Network)).close(clock.expired):
        return False
    return maximise(network, Question(Measure(), clashing), clock, SIDE_EFFORT).selection is not None
