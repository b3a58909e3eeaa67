"""How far a value can get, and the floors that are set as a share of that."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import inf

from planner.evaluation import Evaluation, evaluate
from planner.graph.network import Selection, bare_network, network_within
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import Answer, Optimiser, Question, load_solver, maximise
from planner.mip.tuning import DEFAULT_TUNING, Tuning
from planner.model.backlog import Backlog, RelativeFloor, cached, with_issues
from planner.model.issue import State
from planner.model.numbers import FULL, from_units, hundredths
from planner.rules.checker import Checker
from planner.rules.floors import Floor
from planner.rules.rule import Measure, Rule
from planner.rules.ruleset import Rules, rules_of
from planner.solving.debt import debt_due


@dataclass(frozen=True)
class SettledFloors:
    """The rules with a number for every floor that one could be found for.

    `at_start` has the relative floors as they would be had no issue been finished; they are never
    lower. `unproven` names the values whose best was not proven, and `missing` those for which no
    selection was found. `start` meets the rules, if a selection found on the way does: near 100%, a
    search may not find another. `due` is the part of each floor that is debt.
    """

    rules: Rules
    at_start: dict[str, Decimal]
    unproven: tuple[str, ...]
    missing: tuple[str, ...]
    start: Selection | None
    due: Mapping[str, Decimal] = field(default_factory=dict)


def most_of(
    backlog: Backlog,
    goal: Measure,
    *,
    time_limit: float,
    effort: float = DEFAULT_TUNING.side_effort,
    held: Iterable[str] = (),
    stop: Callable[[], bool] | None = None,
    tuning: Tuning = DEFAULT_TUNING,
) -> tuple[Evaluation | None, bool]:
    """The feasible selection with the most of this measure, and whether that is proven.

    All the backlog's rules apply, and the selection has the issues `held`. The proposal plays no
    part. (None, True) says that no selection is feasible, and (None, False) that none was found.
    """

    def work(clock: Clock) -> tuple[Evaluation | None, bool]:
        network = network_within(backlog, clock.expired)
        if network is None:
            return None, False
        floors = settle_floors(backlog, clock)
        rules = floors.rules.fixing(network, ((i, True) for i in network.positions(held)))
        start = floors.start if rules == floors.rules else None
        answer = maximise(network, Question(goal, rules, start=start), clock, effort)
        if answer.selection is None or floors.missing:
            return None, answer.impossible
        checked = evaluate(backlog, network.named(answer.selection), floors=floors.rules.floors)
        return checked, answer.proven

    load_solver()
    return supervise(work, time_limit, stop, tuning=tuning)


def moves_floors(backlog: Backlog, rule: Rule) -> bool:
    """Whether easing the rule may raise a relative floor, so that the easing has to be tried."""
    return not isinstance(rule, Floor) and bool(_relative_floors(backlog))


def has_plan(backlog: Backlog, clock: Clock) -> bool:
    """Whether a short search finds any plan."""
    network = network_within(backlog, clock.expired)
    if network is None:
        return False
    floors = settle_floors(backlog, clock.share(clock.tuning.trial_floors_share))
    if floors.missing:
        return False
    question = Question(Measure(), floors.rules, start=floors.start)
    return maximise(network, question, clock, clock.tuning.side_effort).selection is not None


def settle_floors(backlog: Backlog, clock: Clock, *, prove: bool = False) -> SettledFloors:
    """Find a number for each floor, and add the debt that is due."""
    settled = _settle_shares(backlog, clock, prove=prove)
    if settled.missing or not backlog.debts:
        return settled
    network = bare_network(backlog)
    step = clock.after(network.effort).share(clock.tuning.floors_share)
    due, start = debt_due(network, backlog.debts, settled.rules, settled.start, step)

    def raised(floors: Mapping[str, Decimal]) -> dict[str, Decimal]:
        return {value: floor + due.get(value, 0) for value, floor in floors.items()}

    rules = settled.rules.with_floors(raised(settled.rules.floors))
    return replace(settled, rules=rules, at_start=raised(settled.at_start), start=start, due=due)


def _settle_shares(backlog: Backlog, clock: Clock, *, prove: bool) -> SettledFloors:
    """Find a number for each relative floor: with a set effort or, with `prove`, by the clock."""
    network = bare_network(backlog)
    shares = _relative_floors(backlog)
    done = network.having(State.DONE)
    # A done issue no longer needs its prerequisites. Counting their points as free could lift the
    # floor above the plan.
    before = None
    if shares:
        before = _before_finishing(backlog, clock.share(clock.tuning.reopening_share))
    effort = inf
    if not prove:
        effort = _effort_a_floor(len(shares), clock.after(network.effort))
    spare = clock.share(clock.tuning.floors_share)

    def most(source: Backlog, value: str, pins: Selection, share: float) -> Answer:
        question = Question(Measure((value,)), _without_floors(source, pins))
        optimiser = Optimiser(bare_network(source), question, effort)
        # No plan exists without a number for each floor, so the first selection may take any time.
        first = optimiser.first(clock)
        allowed = spare.share(share) if prove else spare
        best = optimiser.answer(allowed, effort)
        return first if best.selection is None else best

    numbers = {}
    at_start = {}
    unproven = []
    found = []
    for settled, (value, share) in enumerate(shares.items()):
        # Most searches end early, so each may take twice its even part of the time.
        turn = min(1, 2 / (len(shares) - settled))
        if before is None:
            now = most(backlog, value, frozenset(), turn)
        else:
            now = most(before, value, done, turn / 2)
        if now.selection is None:
            continue
        found.append(now.selection - done)
        then = now if before is None else most(before, value, frozenset(), turn)
        most_at_start = now.score if then.selection is None else then.score
        at_start[value] = _share_of(most_at_start, share)
        numbers[value] = min(_share_of(now.score, share), at_start[value])
        if not (now.proven and then.proven):
            unproven.append(value)
    missing = tuple(value for value in shares if value not in numbers)
    rules = rules_of(backlog, numbers)
    starts = (selection for selection in found if Checker(network, selection, rules).allows())
    return SettledFloors(rules, at_start, tuple(unproven), missing, next(starts, None))


def reopened(backlog: Backlog) -> Backlog | None:
    """The backlog with its done issues open again. None if it has none."""
    done = [issue for issue in backlog.issues if issue.state is State.DONE]
    if not done:
        return None
    opened = {issue.key: replace(issue, state=State.OPEN) for issue in done}
    return with_issues(backlog, opened)


def _relative_floors(backlog: Backlog) -> dict[str, RelativeFloor]:
    floors = sorted(backlog.floors.items())
    return {value: floor for value, floor in floors if isinstance(floor, RelativeFloor)}


def _effort_a_floor(floors: int, clock: Clock) -> float:
    tuning = clock.tuning
    parts = max(1, min(tuning.floors_sharing_an_effort, floors), floors / tuning.floors_efforts)
    return clock.side_effort() / parts


def _before_finishing(backlog: Backlog, clock: Clock) -> Backlog | None:
    """The backlog with its done issues open again, unless no plan could have held them."""
    before = cached(backlog, reopened)
    if before is None:
        return None
    network = network_within(before, clock.expired)
    if network is None:
        return None
    planned = _without_floors(before, bare_network(backlog).having(State.DONE))
    found = maximise(network, Question(Measure(), planned), clock, clock.tuning.side_effort)
    return None if found.impossible else before


def _without_floors(backlog: Backlog, more_pins: Selection) -> Rules:
    rules = rules_of(backlog).with_floors({})
    return rules.fixing(bare_network(backlog), ((i, True) for i in more_pins))


def _share_of(most: int, share: RelativeFloor) -> Decimal:
    """The floor that is this share of the most, rounded down to a hundredth."""
    whole = 100 * FULL
    given_up = (whole - hundredths(share.percent)) * abs(most)
    return from_units((most * whole - given_up) // (whole * FULL), 2)
