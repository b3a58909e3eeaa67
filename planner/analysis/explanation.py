"""Why one issue is in the plan or out of it, found by planning with it forced the other way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Any

from planner.analysis.left_out import waiting
from planner.analysis.series import SolveSeries, check_plan
from planner.analysis.what_if import WhatIf
from planner.evaluation import Evaluation, evaluate
from planner.graph.network import influences_on
from planner.model.backlog import Backlog
from planner.model.findings import Breach, BreachKind, NetInfluence
from planner.model.issue import FINISHED, Issue, State
from planner.model.numbers import from_units, plain, plain_fields
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, did_you_mean, listed, natural_key, quote
from planner.rules.ruleset import Rules, names, rules_of
from planner.solving.plan import FORMAT, Plan, Status, plan_to_dict

_PLAN_SHARE = 0.6
_ALTERNATIVE = (
    "enters",
    "leaves",
    "wealth",
    "wealth_lost",
    "cost",
    "totals",
    "floors",
    "break_even",
    "selected",
)
_OF_STATE = (BreachKind.PINNED, BreachKind.EXCLUDED)


@dataclass(frozen=True)
class Score:
    """One of the issue's scores.

    `penalties` are the influences that act on it, strongest first; the first counts.

    For an issue that is left out, this is what it would score if it joined the plan with its
    prerequisites.
    """

    value: str
    score: Decimal
    effective: Decimal
    penalties: tuple[NetInfluence, ...]


@dataclass(frozen=True)
class ScoreChange:
    """How much the effective score of an issue that stays in the plan would change."""

    issue: str
    value: str
    change: Decimal


@dataclass(frozen=True)
class Alternative:
    """The best plan found with the issue excluded if it is planned, and pinned if it is not.

    `totals` has the change in each value that moves, and `floors` the new number of each relative
    floor that moves. `break_even` is the issue's business value beyond which this plan would earn
    more than the proposed one.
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
    """Why an issue is planned or left out.

    `linked` must move with the issue: its absent prerequisites, or the planned issues that require
    it.

    If the issue and `linked` moved and nothing else did, the plan would break the rules in
    `obstacles`, and other issues would feel `effects`. `held_by` are the floors and harm limits
    that the wealth-only plan breaks, if that plan has the issue the other way. `impossible` says
    why no plan has it the other way, when that is proven. `proven` is whether every plan behind
    these figures is proven the best.
    """

    issue: str
    planned: bool
    plan: Plan
    scores: tuple[Score, ...]
    waits_on: tuple[str, ...] = ()
    linked: tuple[str, ...] = ()
    obstacles: tuple[Breach, ...] = ()
    effects: tuple[ScoreChange, ...] = ()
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
    plan: Plan | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Explanation:
    """Plan, and unless the issue is finished or `force` is false, plan again with it the other way.

    `plan`, which `solve` gave for this backlog, saves the first of these.
    """
    check_plan(backlog, plan)
    if key not in backlog:
        hint = did_you_mean(key, [issue.key for issue in backlog.issues])
        raise BacklogError(f"key: {quote(key)} is not in the backlog.{hint} Name one of its issues")
    state = backlog[key].state
    force = force and state not in FINISHED
    series = SolveSeries(time_limit, gap, stop, progress)
    seconds = series.left * (_PLAN_SHARE if force else 1)
    plan = plan or series.solve(backlog, "Planning", seconds, min_gain, compare=True, insist=True)
    found = Explanation(
        issue=key,
        planned=key in plan.selected,
        plan=plan,
        scores=_scores_of(backlog, key, None),
        waits_on=waiting(backlog).get(key, ()),
        proven=plan.status in (Status.OPTIMAL, Status.INFEASIBLE),
    )
    if plan.exists and state is not State.DELIVERED:
        found = _with_reasons(backlog, found, series, force=force)
    return replace(found, timed_out=series.timed_out)


def _with_reasons(
    backlog: Backlog, found: Explanation, series: SolveSeries, *, force: bool
) -> Explanation:
    """Adds what acts on the issue's scores and, with `force`, what moving the issue would do."""
    key = found.issue
    plan = found.plan
    moving = _moving(backlog, plan, key)
    before = evaluate(backlog, plan.selected)
    moved = evaluate(backlog, set(plan.selected) ^ set(moving), floors=plan.floors)
    with_issue = before if found.planned else moved
    found = replace(found, scores=_scores_of(backlog, key, with_issue))
    if not force:
        return found
    obstacles = []
    for breach in moved.breaches:
        is_own_state = breach.kind in _OF_STATE and breach.issue == key
        if not is_own_state:
            obstacles.append(breach)
    found = replace(
        found,
        linked=tuple(other for other in moving if other != key),
        obstacles=tuple(obstacles),
        effects=_effects_of(backlog, before, moved),
        held_by=_held_by(backlog, plan, key),
    )
    for breach in found.obstacles:
        if breach.kind in _OF_STATE:
            return replace(found, impossible=_barred_by(breach, found))
    return _with_alternative(backlog, found, before, moved, series)


def _barred_by(breach: Breach, found: Explanation) -> str:
    """Says that a linked issue's pin or exclusion leaves no choice."""
    if found.planned:
        link = f"{breach.issue} requires {found.issue}"
    else:
        link = f"{found.issue} requires {breach.issue}"
    return f"{link}, directly or not, and {breach.issue} is {breach.kind.value}."


def _moving(backlog: Backlog, plan: Plan, key: str) -> tuple[str, ...]:
    what_if = WhatIf(backlog, plan.selected, plan.floors)
    follow = what_if.with_dependants if key in plan.selected else what_if.with_prerequisites
    return what_if.network.named(follow([what_if.network.position[key]]))


def _held_by(backlog: Backlog, plan: Plan, key: str) -> tuple[Breach, ...]:
    if plan.wealth_only is None or (key in plan.wealth_only.selected) == (key in plan.selected):
        return ()
    return evaluate(backlog, plan.wealth_only.selected, floors=plan.floors).breaches


def _with_alternative(
    backlog: Backlog, found: Explanation, before: Evaluation, moved: Evaluation, series: SolveSeries
) -> Explanation:
    key = found.issue
    selected = set(before.selected)
    issues = [_forced(issue, key, issue.key in selected) for issue in backlog.issues]
    forced = replace(backlog, issues=tuple(issues))
    doing = f"Planning {'without' if found.planned else 'with'} {key}"
    other = series.solve(forced, doing, series.left, series.gap)
    if other.status is Status.INFEASIBLE:
        # Only a solve that compares looks for the cause, and comparing is wasted where a plan
        # exists.
        diagnosed = series.solve(forced, doing, series.left, series.gap, compare=True)
        return replace(found, impossible=_why_not(backlog, found, diagnosed))
    linked = [backlog[key] for key in found.linked]
    moves_held_work = any(issue.started or issue.committed for issue in linked)
    if other.exists:
        best = evaluate(backlog, other.selected)
        alternative = _compared(backlog, found, before, best, other.floors)
    elif found.obstacles or moves_held_work:
        alternative = None
    else:  # the search found nothing in time, but the plain move keeps every rule
        alternative = _compared(backlog, found, before, moved, found.plan.floors)
    proven = found.proven and other.status is Status.OPTIMAL
    return replace(found, alternative=alternative, proven=proven)


def _why_not(backlog: Backlog, found: Explanation, forced: Plan) -> str:
    """Says why no plan has the issue the other way.

    The diagnosis's own text would speak of a pin that nobody has set, and say that no plan exists.
    """
    clash = forced.diagnosis
    if not clash or not clash._clash:
        return "The rules allow no such plan."
    blamed = []
    for rule in clash._clash:
        is_the_forcing = rule.structural and rule.subject == found.issue
        if not is_the_forcing:
            blamed.append(rule)
    if clash.budget is None:
        in_the_way = {breach.kind for breach in found.obstacles}
        links = rules_of(backlog).where(lambda rule: rule.structural and not rule.negotiable)
        blamed += [rule for rule in links if rule.kind in in_the_way]
    rules = Rules(blamed)
    capacities = rules.where(lambda rule: rule.kind is BreachKind.CAPACITY)
    kept = names(rules.where(lambda rule: rule not in capacities))
    fails = f"keeps {listed(kept)} within" if kept else "fits"
    room = listed([*names(capacities), "the budget"])
    forcing = "without" if found.planned else "with"
    sentences = [f"No plan {forcing} {found.issue} {fails} {room}."]
    sentences += [
        f"The most found for {value} that way is {most}." for value, most in clash.reachable.items()
    ]
    if clash.budget is not None:
        sentences.append(f"A budget of {backlog.unit.budget(clash.budget)} would allow one.")
    for team, capacity in clash.capacities.items():
        sentences.append(
            f"A capacity of {backlog.unit.budget(capacity)} for {team} would allow one."
        )
    return " ".join(sentences)


def _compared(
    backlog: Backlog,
    found: Explanation,
    before: Evaluation,
    best: Evaluation,
    floors: Mapping[str, Decimal],
) -> Alternative:
    ours = set(before.selected)
    theirs = set(best.selected)
    changes = {value: total - before.totals[value] for value, total in best.totals.items()}
    in_force = found.plan.floors
    moved = {value: floor for value, floor in floors.items() if floor != in_force.get(value)}
    # A score decides only between plans that could both be proposed as things stand.
    break_even = None
    drops_held_work = any(backlog[key].is_held for key in ours - theirs)
    if not moved and not drops_held_work:
        break_even = _break_even(backlog[found.issue], before, best, found.planned)
    return Alternative(
        selected=best.selected,
        enters=tuple(sorted(theirs - ours, key=natural_key)),
        leaves=tuple(sorted(ours - theirs, key=natural_key)),
        cost=best.cost,
        wealth=best.wealth,
        wealth_lost=before.wealth - best.wealth,
        totals={value: change for value, change in changes.items() if change},
        floors=moved,
        break_even=break_even,
    )


def _forced(issue: Issue, key: str, planned: bool) -> Issue:
    """The issue in a backlog that has `key` forced the other way, and this plan as its proposal.

    Of equally good alternatives, the one nearest to the proposal is then found.
    """
    if issue.key == key:
        return replace(
            issue,
            state=State.EXCLUDED if planned else State.PINNED,
            proposed=not planned,
            started=False,
        )
    if issue.proposed == planned:
        return issue
    # Marking it as proposed must not turn started work that was free to go into work that is held.
    return replace(issue, proposed=planned, started=issue.started and issue.committed)


def _break_even(issue: Issue, plan: Evaluation, other: Evaluation, planned: bool) -> Decimal | None:
    """The business value at which the issue would tip the choice between the two plans.

    None where the score does not decide: the issue is not open, or a penalty takes all of it.
    """
    score = Fraction(issue.values.get(WEALTH, 0))
    lost = Fraction(plan.wealth - other.wealth)
    if issue.state is not State.OPEN or score <= 0 or lost <= 0:
        return None
    with_issue = plan if planned else other
    share_kept = Fraction(with_issue.effective(issue.key, WEALTH)) / score
    if not share_kept:
        return None
    margin = lost / share_kept
    even = floor(100 * (score - margin)) if planned else ceil(100 * (score + margin))
    return from_units(even, 2) if even > 0 else None


def _scores_of(backlog: Backlog, key: str, among: Evaluation | None) -> tuple[Score, ...]:
    """The issue's scores, business value first, with what acts on them `among` a selection."""
    own = backlog[key].values
    wealth_first = sorted(own, key=lambda value: (value != WEALTH, value))
    scores = [(value, own[value]) for value in wealth_first]
    if among is None:
        return tuple(Score(value, score, score, ()) for value, score in scores)
    selected = set(among.selected)
    acting = []
    for influence in influences_on(backlog, key):
        is_present = influence.by in selected or backlog[influence.by].state in FINISHED
        hurts = influence.strength < 0
        if is_present == hurts:  # a penalty comes from an absent helper, or a present harm
            acting.append(influence)
    found = []
    for value, score in scores:
        penalties = [it for it in acting if it.value == value] if score else []
        effective = among.effective(key, value)
        found.append(Score(value, score, effective, tuple(penalties)))
    return tuple(found)


def _effects_of(backlog: Backlog, before: Evaluation, after: Evaluation) -> tuple[ScoreChange, ...]:
    """How the scores of the issues that stay would change, the largest change first."""
    staying = set(after.selected)
    effects = []
    for key in filter(staying.__contains__, before.selected):
        for value in sorted(backlog[key].values):
            if change := after.effective(key, value) - before.effective(key, value):
                effects.append(ScoreChange(key, value, change))
    effects.sort(key=lambda effect: -abs(effect.change))
    return tuple(effects)


def explanation_to_dict(explanation: Explanation) -> dict[str, Any]:
    """The explanation in format 1, ready for `json.dumps`."""
    return {
        "format": FORMAT,
        **plain_fields(explanation, "issue", "planned", "proven", "timed_out"),
        "alternative": (
            explanation.alternative and plain_fields(explanation.alternative, *_ALTERNATIVE)
        ),
        **plain_fields(explanation, "impossible", "waits_on", "linked"),
        "obstacles": [_breach(breach) for breach in explanation.obstacles],
        "effects": plain(explanation.effects),
        "held_by": [_breach(breach) for breach in explanation.held_by],
        "scores": {score.value: _score(score) for score in explanation.scores},
        "plan": plan_to_dict(explanation.plan),
    }


def _breach(breach: Breach) -> dict[str, Any]:
    content = plain_fields(breach, "kind", "issue", "other", "value", "team", "amount", "text")
    return {name: entry for name, entry in content.items() if entry is not None}


def _score(score: Score) -> dict[str, Any]:
    penalties = [
        {"cause": it.by, **plain_fields(it, "strength", "path", "steps")} for it in score.penalties
    ]
    return {**plain_fields(score, "score", "effective"), "penalties": penalties}
