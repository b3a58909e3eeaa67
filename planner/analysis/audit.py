"""Judging a release that anyone has planned: its harms, its broken rules and the smallest fix."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

from planner.evaluation import Evaluation, evaluate
from planner.graph.network import Network, influences_on, network_of
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import Question, load_solver, maximise
from planner.model.backlog import Backlog, has_relative_floor, with_issues
from planner.model.findings import Breach, BreachKind, ViolationKind
from planner.model.issue import FINISHED, Issue, State
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, quote
from planner.rules.preferences import likeness
from planner.rules.rule import Measure
from planner.rules.ruleset import rules_of
from planner.solving.floors import settle_floors

_ZERO = Decimal(0)
_CENT = Decimal("0.01")
_JUDGED = (BreachKind.FLOOR, BreachKind.HARM_LIMIT)


@dataclass(frozen=True)
class Harm:
    """One issue's harm to one value.

    `score` has the penalty in it, and `worst` is what the harm limit judges. `safeguards` says of
    each issue that helps this score whether it is in the release or has shipped before.
    """

    issue: str
    value: str
    score: Decimal
    worst: Decimal
    safeguards: Mapping[str, bool]
    waived: bool


@dataclass(frozen=True)
class Balance:
    """How a value stands in a release.

    `total` has the `waived` harm in it, which counts against no floor. `floor` is the one in force:
    the value's own, and the part of its debt that is `due`. `shares` are the issues' effective
    scores.
    """

    total: Decimal
    waived: Decimal
    floor: Decimal | None
    due: Decimal
    shares: Mapping[str, Decimal]


@dataclass(frozen=True)
class Fix:
    """The issues to add and to drop, so that every floor and harm limit holds."""

    add: tuple[str, ...]
    drop: tuple[str, ...]


@dataclass(frozen=True)
class Audit:
    """What a release does to the human values. `fix` is None if none is needed or found."""

    issues: tuple[str, ...]
    values: Mapping[str, Balance]
    harms: tuple[Harm, ...]  # worst first
    breaches: tuple[Breach, ...]  # of floors and harm limits
    fix: Fix | None = None


def audit(
    backlog: Backlog,
    issues: Iterable[str],
    *,
    parked: Collection[str] = (),
    last_plan: Collection[str] = (),
    fix: bool = True,
    time_limit: float = 60,
    stop: Callable[[], bool] | None = None,
) -> Audit:
    """Judge these issues as one release, by the floors and harm limits alone.

    Unlike in a plan, a done issue is held to the harm limit, and one that is not listed counts as
    shipped before. The budget bears only on relative floors and on how much debt is due. `parked`
    names excluded issues that a fix may add, and `fix=False` saves the search for one. For a
    release that has ended, its `last_plan` shows how much debt was due.
    """
    if isinstance(issues, str):
        issues = [issues]
    keys = frozenset(issues)
    if unknown := sorted(key for key in keys if key not in backlog):
        raise BacklogError(
            f"issues: {quote(key)} is not in the backlog; leave it out" for key in unknown
        )
    floors, due = _floors_in_force(backlog, time_limit / 2, stop)
    if last_plan and backlog.debts:
        own = {value: floor - due.get(value, _ZERO) for value, floor in floors.items()}
        due = _due_in(last_plan, backlog, own)
        floors = {value: floor + due[value] for value, floor in own.items()}
    release = _as_release(backlog, keys, frozenset(parked), floors)
    judged = evaluate(release, keys)
    unwaived = _without_waivers(release)
    actual = judged if unwaived is release else evaluate(unwaived, keys)

    values = {}
    for value, total in actual.totals.items():
        scored = (key for key in actual.selected if value in backlog[key].values)
        values[value] = Balance(
            total=total,
            waived=judged.totals[value] - total,
            floor=floors.get(value),
            due=due.get(value, _ZERO),
            shares={key: actual.effective(key, value) for key in scored},
        )
    breaches = tuple(breach for breach in judged.breaches if breach.kind in _JUDGED)
    found = Audit(judged.selected, values, _harms(release, actual), breaches)
    if not (fix and breaches):
        return found
    load_solver()
    search = partial(_fix, release, found)
    return replace(found, fix=supervise(search, time_limit / 2, stop))


def debt_after(owed: Decimal, floor: Decimal | None, counted: Decimal) -> Decimal:
    """The debt that a release leaves, rounded up to a hundredth.

    It began with `owed`, had this `floor` of its own, and its total without waived harm is
    `counted`. A surplus pays debt, and is never saved up. With no floor, the debt only waits.
    """
    if floor is None:
        return owed
    return max(_ZERO, floor + owed - counted).quantize(_CENT, ROUND_CEILING)


def _floors_in_force(
    backlog: Backlog, seconds: float, stop: Callable[[], bool] | None
) -> tuple[dict[str, Decimal], Mapping[str, Decimal]]:
    """Each floor's number, and the part of it that is debt."""
    absolute = rules_of(backlog).floors
    if not (has_relative_floor(backlog) or any(backlog.debts.values())):
        return absolute, {}
    network_of(backlog)
    load_solver()
    settled = supervise(partial(settle_floors, backlog), seconds, stop)
    # Where the pins allow no plan, there is nothing to take a share of.
    return dict.fromkeys(settled.missing, _ZERO) | settled.rules.floors, settled.due


def _due_in(
    plan: Collection[str], backlog: Backlog, floors: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """The debt that was due in a plan: it paid all of it, or as much as any plan could."""
    keys = frozenset(key for key in plan if key in backlog)
    totals = evaluate(_as_release(backlog, keys, frozenset(), floors), keys).totals
    due = {}
    for value, floor in floors.items():
        surplus = max(_ZERO, totals[value] - floor).quantize(_CENT, ROUND_FLOOR)
        due[value] = min(backlog.debts.get(value, _ZERO), surplus)
    return due


def _as_release(
    backlog: Backlog, keys: frozenset[str], parked: frozenset[str], floors: Mapping[str, Decimal]
) -> Backlog:
    """The backlog in which only a floor or a harm limit can be broken by these issues.

    Work that cannot be dropped is pinned. Links that the release breaks already are taken away, so
    that a fix need not mend them and breaks no other.
    """
    finished = [issue.key for issue in backlog.issues if issue.state in FINISHED]
    present = keys.union(finished)
    issues = []
    for issue in backlog.issues:
        state = _state_in_release(issue, keys, parked)
        if issue.key in present:
            requires = tuple(key for key in issue.requires if key in present)
            conflicts = tuple(key for key in issue.conflicts if key not in present)
            if issue.state in FINISHED:
                requires = ()
            issue = replace(issue, state=state, requires=requires, conflicts=conflicts)
        elif state is not issue.state:
            issue = replace(issue, state=state)
        issues.append(issue)
    return replace(backlog, issues=tuple(issues), floors=floors, capacities={}, debts={})


def _state_in_release(issue: Issue, keys: frozenset[str], parked: frozenset[str]) -> State:
    if issue.key in keys:
        return State.OPEN if issue.state in (State.OPEN, State.EXCLUDED) else State.PINNED
    if issue.state in FINISHED:
        return State.DELIVERED
    if issue.state is State.EXCLUDED and issue.key not in parked:
        return State.EXCLUDED
    return State.OPEN


def _without_waivers(backlog: Backlog) -> Backlog:
    unwaived = {issue.key: replace(issue, waived=()) for issue in backlog.issues if issue.waived}
    return with_issues(backlog, unwaived) if unwaived else backlog


def _harms(release: Backlog, actual: Evaluation) -> tuple[Harm, ...]:
    delivered = [issue.key for issue in release.issues if issue.state is State.DELIVERED]
    present = {*actual.selected, *delivered}
    harms = []
    for violation in actual.violations:
        if violation.kind is not ViolationKind.HARM:
            continue
        key = violation.issue
        value = violation.value
        helpers = (it.by for it in influences_on(release, key, value) if it.strength > 0)
        harm = Harm(
            issue=key,
            value=value,
            score=actual.effective(key, value),
            worst=-actual.harm(key, value),
            safeguards={helper: helper in present for helper in helpers},
            waived=value in release[key].waived,
        )
        harms.append(harm)
    return tuple(sorted(harms, key=lambda harm: harm.worst))


def _fix(release: Backlog, found: Audit, clock: Clock) -> Fix | None:
    """The fewest changes after which the evaluator finds no fault but the budget."""
    network = network_of(release)
    now = network.positions(found.issues)
    rules = rules_of(release).where(lambda rule: not rule.is_resource)
    best = None
    for goal in _goals_of_a_fix(network, found):
        question = Question(goal, rules, start=best)
        answer = maximise(
            network, question, clock.share(clock.tuning.fix_goal_share), clock.tuning.side_effort
        )
        if answer.selection is None:
            return None
        best = answer.selection
        rules = rules.at_least(goal, answer.score)
    assert best is not None
    breaches = evaluate(release, network.named(best)).breaches
    if faults := [breach.text for breach in breaches if breach.kind is not BreachKind.BUDGET]:
        raise RuntimeError(f"The fix failed its check; please report this. {' '.join(faults)}")
    return Fix(add=network.named(best - now), drop=network.named(now - best))


def _goals_of_a_fix(network: Network, found: Audit) -> list[Measure]:
    """In order: the fewest changes, drops and unrelated additions; then the least loss and work."""
    now = network.positions(found.issues)
    kept = sorted(now & network.having(State.OPEN))
    others = sorted(network.having(State.OPEN) - now)
    safeguards: set[int] = set()
    for harm in found.harms:
        safeguards |= network.positions(harm.safeguards)
    unpromised = [i for i in others if not network.issues[i].committed]
    unrelated = [i for i in unpromised if i not in safeguards]
    wealth = network.scores[WEALTH]
    return [
        likeness(network, now),
        Measure(weights=dict.fromkeys(kept, 1)),
        Measure(weights=dict.fromkeys(unrelated, -1)),
        Measure(weights={i: wealth.get(i, 0) for i in kept}),
        Measure(weights={i: -network.costs[i] for i in others}),
    ]
