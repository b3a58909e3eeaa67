"""How far a value can get, and the floors that are set as a share of that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from planner.backlog import Backlog, RelativeFloor, derived
from planner.clock import Clock, supervise
from planner.evaluation import Evaluation, evaluate
from planner.graph import FULL
from planner.issue import State
from planner.network import Network
from planner.numbers import from_units, hundredths
from planner.question import Answer, Measure, Question, Rules, Selection, load_solver, maximise, rules_of
from planner.words import value_name

SIDE_EFFORT = 2.0
"""The effort for a question beside the plan itself. Unlike a share of the time, it ends at the same point every run."""

FLOORS_SHARE = 0.3
"""The share of the time that finding the relative floors may take."""


@dataclass(frozen=True)
class Floors:
    """The rules with a number for every floor that one could be found for.

    `at_start` has the relative floors as they would be had no issue been finished; they are never lower.
    `unproven` names the values whose best was not proven, and `missing` those for which no selection was found.
    `start` meets the rules, if a selection found on the way does: near 100%, a search may not find another.
    """

    rules: Rules
    at_start: dict[str, int]
    unproven: tuple[str, ...]
    missing: tuple[str, ...]
    start: Selection | None


def most_of(
    backlog: Backlog, value: str, *, time_limit: float, stop: Callable[[], bool] | None = None
) -> tuple[Evaluation | None, bool]:
    """Internal. The feasible selection with the highest total of this value, and whether that is proven.

    All the backlog's rules apply, the value's own floor too. The proposal plays no part, so started work is not held.
    (None, True) says that no selection is feasible, and (None, False) that none was found in time.
    """

    def work(clock: Clock) -> tuple[Evaluation | None, bool]:
        network, name = derived(backlog, Network), value_name(value)
        if not network.close(clock.expired):
            return None, False
        floors = settle_floors(backlog, clock.share(FLOORS_SHARE))
        goal = Measure((name,) if name in network.scores else ())
        answer = maximise(network, Question(goal, floors.rules, start=floors.start), clock, 5 * SIDE_EFFORT)
        if answer.selection is None or floors.missing:
            return None, answer.impossible
        return judge(backlog, answer.selection, floors.rules), answer.proven

    load_solver()
    return supervise(work, time_limit, stop)


def judge(backlog: Backlog, selection: Selection, rules: Rules) -> Evaluation:
    """The evaluator's verdict, with the rules' numbers for the floors."""
    keys = derived(backlog, Network).keys
    floors = {value: from_units(floor, 4) for value, floor in rules.floors.items()}
    return evaluate(backlog, (keys[i] for i in selection), floors=floors)


def settle_floors(backlog: Backlog, clock: Clock, *, prove: bool = False) -> Floors:
    network = derived(backlog, Network)
    shares = {value: floor for value, floor in sorted(backlog.floors.items()) if isinstance(floor, RelativeFloor)}
    effort = inf if prove else SIDE_EFFORT / min(4, max(1, len(shares)))
    done = network.having(State.DONE)
    # Finishing an issue frees what it required, which must not raise the floor over the plan's head.
    before = _before_finishing(backlog, clock.share(0.3)) if shares else None
    numbers, at_start, unproven, found = {}, {}, [], []
    for settled, (value, share) in enumerate(shares.items()):
        turn = clock.share(min(1, 2 / (len(shares) - settled)))
        now = (
            _most(before, value, done, turn.share(0.5), effort)
            if before
            else _most(backlog, value, frozenset(), turn, effort)
        )
        if now.selection is None:
            continue
        found.append(now.selection - done)
        then = _most(before, value, frozenset(), turn, effort) if before else now
        at_start[value] = _share_of((now if then.selection is None else then).score, share)
        numbers[value] = min(_share_of(now.score, share), at_start[value])
        if not (now.proven and then.proven):
            unproven.append(value)
    missing = tuple(value for value in shares if value not in numbers)
    rules = rules_of(backlog, network)
    rules = replace(rules, floors={**rules.floors, **numbers})
    start = next((selection for selection in found if rules.allow(network, selection)), None)
    return Floors(rules, at_start, tuple(unproven), missing, start)


def reopened(backlog: Backlog) -> Backlog | None:
    """The backlog with its done issues open again. None if it has none."""
    done = [issue for issue in backlog.issues if issue.state is State.DONE]
    if not done:
        return None
    issues = (replace(issue, state=State.OPEN) if issue.state is State.DONE else issue for issue in backlog.issues)
    return Backlog(issues, backlog.budget, backlog.floors, backlog.harm_limits)


def _before_finishing(backlog: Backlog, clock: Clock) -> Backlog | None:
    """The backlog with its done issues open again, unless no plan could have held them."""
    if (before := derived(backlog, reopened)) is None or not (network := derived(before, Network)).close(clock.expired):
        return None
    planned = _without_floors(before, derived(backlog, Network).having(State.DONE))
    return None if maximise(network, Question(Measure(), planned), clock, SIDE_EFFORT).impossible else before


def _most(backlog: Backlog, value: str, pins: Selection, clock: Clock, effort: float) -> Answer:
    question = Question(Measure((value,)), _without_floors(backlog, pins))
    return maximise(derived(backlog, Network), question, clock, effort)


def _without_floors(backlog: Backlog, more_pins: Selection) -> Rules:
    rules = rules_of(backlog, derived(backlog, Network))
    return replace(rules, floors={}, pins=rules.pins | more_pins)


def _share_of(most: int, share: RelativeFloor) -> int:
    """Rounded down to a hundredth, like every floor."""
    whole = 100 * FULL
    return (most * whole - (whole - hundredths(share.percent)) * abs(most)) // (whole * FULL) * FULL
