"""How far a value can get, and the floors that are set as a share of that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from math import inf

from planner.evaluation import Evaluation, evaluate
from planner.graph.network import Network, Selection, network_within
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import (
    SIDE_EFFORT,
    Answer,
    Optimiser,
    Question,
    load_solver,
    maximise,
    side_effort,
)
from planner.model.backlog import Backlog, RelativeFloor, State, cached
from planner.model.numbers import FULL, from_units, hundredths
from planner.model.words import value_name
from planner.rules.checker import Checker
from planner.rules.floors import Floor
from planner.rules.rule import Measure, Rule
from planner.rules.ruleset import Rules, rules_of

# For all floors together: the share of the time, and the side efforts, that improving on a first
# selection may take.
_SHARE = 0.5
_MOST_EFFORTS = 3


@dataclass(frozen=True)
class SettledFloors:
    """The rules with a number for every floor that one could be found for.

    `at_start` has the relative floors as they would be had no issue been finished; they are never
    lower. `unproven` names the values whose best was not proven, and `missing` those for which no
    selection was found. `start` meets the rules, if a selection found on the way does: near 100%, a
    search may not find another.
    """

    rules: Rules
    at_start: dict[str, Decimal]
    unproven: tuple[str, ...]
    missing: tuple[str, ...]
    start: Selection | None


def most_of(
    backlog: Backlog, value: str, *, time_limit: float, stop: Callable[[], bool] | None = None
) -> tuple[Evaluation | None, bool]:
    """The feasible selection with the highest total of this value, and whether that is proven.

    All the backlog's rules apply, the value's own floor too. The proposal plays no part, so started
    work is not held. (None, True) says that no selection is feasible, and (None, False) that none
    was found in time.
    """

    def work(clock: Clock) -> tuple[Evaluation | None, bool]:
        if (network := network_within(backlog, clock.expired)) is None:
            return None, False
        floors = settle_floors(backlog, clock)
        name = value_name(value)
        goal = Measure((name,) if name in network.scores else ())
        answer = maximise(
            network, Question(goal, floors.rules, start=floors.start), clock, 5 * SIDE_EFFORT
        )
        if answer.selection is None or floors.missing:
            return None, answer.impossible
        return (
            evaluate(backlog, network.named(answer.selection), floors=floors.rules.floors),
            answer.proven,
        )

    load_solver()
    return supervise(work, time_limit, stop)


def moves_floors(backlog: Backlog, rule: Rule) -> bool:
    """Whether easing the rule may raise a relative floor, so that the easing has to be tried."""
    return not isinstance(rule, Floor) and any(
        isinstance(floor, RelativeFloor) for floor in backlog.floors.values()
    )


def has_plan(backlog: Backlog, clock: Clock) -> bool:
    if (network := network_within(backlog, clock.expired)) is None:
        return False
    floors = settle_floors(backlog, clock.share(0.5))
    question = Question(Measure(), floors.rules, start=floors.start)
    return (
        not floors.missing and maximise(network, question, clock, SIDE_EFFORT).selection is not None
    )


def settle_floors(backlog: Backlog, clock: Clock, *, prove: bool = False) -> SettledFloors:
    network = cached(backlog, Network)
    shares = {
        value: floor
        for value, floor in sorted(backlog.floors.items())
        if isinstance(floor, RelativeFloor)
    }
    effort = side_effort(clock.after(network.effort)) / max(
        1, min(4, len(shares)), len(shares) / _MOST_EFFORTS
    )
    done = network.having(State.DONE)
    # A done issue no longer needs its prerequisites. Counting their points as free could lift the
    # floor above the plan.
    before = _before_finishing(backlog, clock.share(0.3)) if shares else None
    numbers = {}
    at_start = {}
    unproven = []
    found = []
    spare = clock.share(_SHARE)

    def most(source: Backlog, value: str, pins: Selection, share: float) -> Answer:
        question = Question(Measure((value,)), _without_floors(source, pins))
        optimiser = Optimiser(cached(source, Network), question, inf if prove else effort)
        # There is no plan without a number for each floor, so the first selection may take any
        # time.
        first = optimiser.first(clock)
        best = (
            optimiser.answer(spare.share(share), inf) if prove else optimiser.answer(spare, effort)
        )
        return first if best.selection is None else best

    for settled, (value, share) in enumerate(shares.items()):
        turn = min(1, 2 / (len(shares) - settled))
        now = (
            most(before, value, done, turn / 2)
            if before
            else most(backlog, value, frozenset(), turn)
        )
        if now.selection is None:
            continue
        found.append(now.selection - done)
        then = most(before, value, frozenset(), turn) if before else now
        at_start[value] = _share_of((now if then.selection is None else then).score, share)
        numbers[value] = min(_share_of(now.score, share), at_start[value])
        if not (now.proven and then.proven):
            unproven.append(value)
    missing = tuple(value for value in shares if value not in numbers)
    rules = rules_of(backlog, numbers)
    start = next(
        (selection for selection in found if Checker(network, selection, rules).allows()), None
    )
    return SettledFloors(rules, at_start, tuple(unproven), missing, start)


def reopened(backlog: Backlog) -> Backlog | None:
    """The backlog with its done issues open again. None if it has none."""
    if not any(issue.state is State.DONE for issue in backlog.issues):
        return None
    issues = (
        replace(issue, state=State.OPEN) if issue.state is State.DONE else issue
        for issue in backlog.issues
    )
    return replace(backlog, issues=tuple(issues))


def _before_finishing(backlog: Backlog, clock: Clock) -> Backlog | None:
    """The backlog with its done issues open again, unless no plan could have held them."""
    if (before := cached(backlog, reopened)) is None or (
        network := network_within(before, clock.expired)
    ) is None:
        return None
    planned = _without_floors(before, cached(backlog, Network).having(State.DONE))
    return (
        None
        if maximise(network, Question(Measure(), planned), clock, SIDE_EFFORT).impossible
        else before
    )


def _without_floors(backlog: Backlog, more_pins: Selection) -> Rules:
    return (
        rules_of(backlog)
        .with_floors({})
        .fixing(cached(backlog, Network), ((i, True) for i in more_pins))
    )


def _share_of(most: int, share: RelativeFloor) -> Decimal:
    """Rounded down to a hundredth, like every floor."""
    whole = 100 * FULL
    return from_units(
        (most * whole - (whole - hundredths(share.percent)) * abs(most)) // (whole * FULL), 2
    )
