"""Why one issue is in the plan or out of it, found by planning again with it forced the other way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from planner.backlog import Backlog
from planner.evaluation import Evaluation, evaluate
from planner.findings import Breach, BreachKind
from planner.issue import FINISHED, Issue, State
from planner.numbers import from_units, quote
from planner.plan import Plan, Status
from planner.problems import BacklogError
from planner.review.left_out import waiting
from planner.review.scores import Effect, Score, effects_of, scores_of
from planner.review.selection import Selection
from planner.review.solves import Solves
from planner.words import WEALTH, did_you_mean, listed, natural_key

_PLAN_SHARE = 0.6
_OF_STATE = (BreachKind.PINNED, BreachKind.EXCLUDED)


@dataclass(frozen=True)
class Alternative:
    """The best plan found with the issue excluded if it is planned, and pinned if it is not.

    `totals` has the change in each value that moves, and `floors` the new number of each relative floor that moves.
    `break_even` is the issue's business value beyond which this plan would earn more than the proposed one.
    """

    selected: tuple[str, ...]
    enters: tuple[str, ...]
    leaves: tuple[str, ...]
    cost: Decimal
    wealth: Decimal
    wealth_lost: Decimal
    totals: Mapping[str, Decimal]
    floors: Mapping[str, Decimal]
    break_even: Decimal | None


@dataclass(frozen=True)
class Explanation:
    """`linked` must move with the issue: its absent prerequisites, or the planned issues that require it.

    If the issue and `linked` moved and nothing else did, the plan would break the rules in `obstacles`, and other
    issues would feel `effects`. `held_by` are the floors and harm limits that the wealth-only plan breaks, if that
    plan has the issue the other way. `impossible` says why no plan has it the other way, when that is proven.
    `proven` is whether every plan behind these figures is proven the best.
    """

    issue: str
    planned: bool
    plan: Plan
    scores: tuple[Score, ...]
    waits_on: tuple[str, ...] = ()
    linked: tuple[str, ...] = ()
    obstacles: tuple[Breach, ...] = ()
    effects: tuple[Effect, ...] = ()
    held_by: tuple[Breach, ...] = ()
    alternative: Alternative | None = None
    impossible: str | None = None
    proven: bool = False
    timed_out: bool = False


def explain(
    backlog: Backlog,
    key: str,
    *,
    time_limit: float = 60,
    gap: float = 0.001,
    min_gain: float = 0.005,
    force: bool = True,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Explanation:
    """Plan, and unless the issue is finished or `force` is false, plan again with it the other way."""
    if key not in backlog:
        hint = did_you_mean(key, [issue.key for issue in backlog.issues])
        raise BacklogError(f"key: {quote(key)} is not in the backlog{hint}; name one of its issues")
    state = backlog[key].state
    force = force and state not in FINISHED
    solves = Solves(time_limit, gap, stop, progress)
    seconds = solves.left * (_PLAN_SHARE if force else 1)
    plan = solves.solve(backlog, "Planning", seconds, min_gain, compare=True, insist=True)
    found = Explanation(
        issue=key,
        planned=key in plan.selected,
        plan=plan,
        scores=scores_of(backlog, key, None),
        waits_on=waiting(backlog).get(key, ()),
        proven=plan.status in (Status.OPTIMAL, Status.INFEASIBLE),
    )
    if plan.exists and state is not State.DELIVERED:
        before = evaluate(backlog, plan.selected)
        moving = _moving(backlog, plan, key)
        moved = evaluate(backlog, set(plan.selected).symmetric_difference(moving), floors=plan.floors)
        found = replace(found, scores=scores_of(backlog, key, before if found.planned else moved))
        if force:
            found = replace(
                found,
                linked=tuple(other for other in moving if other != key),
                obstacles=tuple(b for b in moved.breaches if not (b.kind in _OF_STATE and b.issue == key)),
                effects=effects_of(backlog, before, moved),
                held_by=_held_by(backlog, plan, key),
            )
            found = _with_alternative(backlog, found, before, moved, solves)
    return replace(found, timed_out=solves.timed_out)


def _moving(backlog: Backlog, plan: Plan, key: str) -> tuple[str, ...]:
    selection = Selection(backlog, plan.selected, plan.floors)
    follow = selection.with_dependants if key in plan.selected else selection.with_prerequisites
    return selection.keys(follow([selection.network.position[key]]))


def _held_by(backlog: Backlog, plan: Plan, key: str) -> tuple[Breach, ...]:
    if plan.wealth_only is None or (key in plan.wealth_only.selected) == (key in plan.selected):
        return ()
    return evaluate(backlog, plan.wealth_only.selected, floors=plan.floors).breaches


def _with_alternative(
    backlog: Backlog, found: Explanation, before: Evaluation, moved: Evaluation, solves: Solves
) -> Explanation:
    key, selected = found.issue, set(before.selected)
    for breach in found.obstacles:
        if breach.kind in _OF_STATE:
            link = f"{breach.issue} requires {key}" if found.planned else f"{key} requires {breach.issue}"
            return replace(found, impossible=f"{link}, directly or not, and {breach.issue} is {breach.kind.value}.")
    forced = replace(backlog, issues=tuple(_forced(issue, key, issue.key in selected) for issue in backlog.issues))
    # With this plan as the proposal, plans that the search cannot tell apart are ranked by how little they change.
    doing = f"Planning {'without' if found.planned else 'with'} {key}"
    other = solves.solve(forced, doing, solves.left, solves.gap)
    if other.status is Status.INFEASIBLE:
        # Only a solve that compares looks for the cause, and comparing is wasted where a plan exists.
        diagnosed = solves.solve(forced, doing, solves.left, solves.gap, compare=True)
        return replace(found, impossible=_why_not(backlog, found, diagnosed))
    if other.exists:
        best, floors = evaluate(backlog, other.selected), other.floors
    elif not found.obstacles and not any(backlog[linked].started for linked in found.linked):
        best, floors = moved, found.plan.floors
    else:
        return replace(found, proven=False)
    alternative = _compared(backlog, found, before, best, floors)
    return replace(found, alternative=alternative, proven=found.proven and other.status is Status.OPTIMAL)


def _why_not(backlog: Backlog, found: Explanation, forced: Plan) -> str:
    """The diagnosis's own text would speak of a pin that nobody has set, and say that no plan exists."""
    clash = forced.diagnosis
    if not clash or not (clash.floors or clash.pins or clash.harm_limits):
        return "The rules allow no such plan."
    pins = [key for key in clash.pins if key != found.issue]
    conflicts = clash.budget is None and any(breach.kind is BreachKind.CONFLICT for breach in found.obstacles)
    rules = [
        *(f"the {value} floor of {forced.floors[value]}" for value in clash.floors),
        *(f"the {value} harm limit of {backlog.harm_limits[value]}" for value in clash.harm_limits),
        *([f"the pin{'s' * (len(pins) > 1)} on {listed(pins)}"] if pins else []),
        *(["the conflict links"] if conflicts else []),
    ]
    fails = f"keeps {listed(rules)} within" if rules else "fits"
    sentences = [f"No plan {'without' if found.planned else 'with'} {found.issue} {fails} the budget."]
    sentences += [f"The most found for {value} that way is {most}." for value, most in clash.reachable.items()]
    if clash.budget is not None:
        sentences.append(f"A budget of {clash.budget} would allow one.")
    return " ".join(sentences)


def _compared(
    backlog: Backlog, found: Explanation, before: Evaluation, best: Evaluation, floors: Mapping[str, Decimal]
) -> Alternative:
    ours, theirs = set(before.selected), set(best.selected)
    changes = {value: total - before.totals[value] for value, total in best.totals.items()}
    moved = {value: number for value, number in floors.items() if number != found.plan.floors.get(value)}
    # A score decides only between plans that could both be proposed as things stand.
    is_rival = not moved and not any(backlog[key].started and backlog[key].proposed for key in ours - theirs)
    return Alternative(
        selected=best.selected,
        enters=tuple(sorted(theirs - ours, key=natural_key)),
        leaves=tuple(sorted(ours - theirs, key=natural_key)),
        cost=best.cost,
        wealth=best.wealth,
        wealth_lost=before.wealth - best.wealth,
        totals={value: change for value, change in changes.items() if change},
        floors=moved,
        break_even=_break_even(backlog[found.issue], before, best, found.planned) if is_rival else None,
    )


def _forced(issue: Issue, key: str, planned: bool) -> Issue:
    if issue.key == key:
        return replace(issue, state=State.EXCLUDED if planned else State.PINNED, proposed=not planned, started=False)
    return issue if issue.proposed == planned else replace(issue, proposed=planned, started=False)


def _break_even(issue: Issue, plan: Evaluation, other: Evaluation, planned: bool) -> Decimal | None:
    """None where the score does not decide: the issue is pinned or excluded, or a penalty takes it all."""
    score, lost = issue.values.get(WEALTH, Decimal(0)), Fraction(plan.wealth - other.wealth)
    if issue.state is not State.OPEN or score <= 0 or lost <= 0:
        return None
    if not (kept := Fraction((plan if planned else other).effective(issue.key, WEALTH)) / Fraction(score)):
        return None
    even = floor(100 * (Fraction(score) - lost / kept)) if planned else ceil(100 * (Fraction(score) + lost / kept))
    return from_units(even, 2) if even > 0 else None
