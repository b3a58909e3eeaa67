"""Why one issue is in the plan or out of it: a planner's explanation, with its figures' owners."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from connector.backlog.mapped import CalendarPromise
from connector.backlog.statements import COST
from connector.views.facts.comparison import PlanChange, change_between
from connector.views.facts.harms import Cause
from connector.views.facts.limits import emptiness_of
from connector.views.facts.model import BrokenRule, Keys, Own, Ref, Refs, Total
from connector.views.facts.plan import Facts
from connector.views.facts.totals import NoPlan, no_plan_of, value_row
from planner import WEALTH, Breach, BreachKind, Explanation, NetInfluence, Unit
from planner.analysis.explanation import Alternative

# The answer and `linked` already tell of these.
_TOLD_ELSEWHERE = (BreachKind.REQUIRES, BreachKind.PINNED, BreachKind.EXCLUDED)


class MovedFloor(NamedTuple):
    """A floor that comes to another number in the other plan: a percentage, or one with debt."""

    value: str
    share: str  # empty for one with debt
    becomes: Own[Decimal] | None


class OtherPlan(NamedTuple):
    """The best plan with the issue moved to the other side."""

    change: PlanChange
    drops_promised: bool  # and not only started work
    floors: tuple[MovedFloor, ...]
    break_even: Own[Decimal] | None


class IssueNumber(NamedTuple):
    """One of the issue's own numbers, and where it came from."""

    owners: Keys
    value: str | None  # None for the cost
    given: Decimal | None
    source: str
    assumed: bool = False
    after_penalty: Decimal | None = None


class Penalty(NamedTuple):
    """What the issue loses of a score through links.

    Its owners are the issues on which the chains' links, with their strengths, are written.
    """

    owners: Keys
    value: str
    loss: Decimal
    causes: tuple[Cause, ...]  # by strength


class Grounds(NamedTuple):
    """What moving the issue with `linked`, and nothing else, would do."""

    linked: Refs
    obstacles: tuple[BrokenRule, ...]
    losers: tuple[Own[tuple[Ref, str, Decimal]], ...]  # who would lose, of what, and how much
    held_by: tuple[BrokenRule, ...]  # by the plan for business value alone


class Reasons(NamedTuple):
    """The facts of one issue's explanation."""

    owners: Keys
    issue: Ref
    planned: bool
    started: bool
    committed: bool
    sprint: str  # that which promises it
    due: date | None  # if that promises it
    faded_since: date | None  # its last touch, if its business value has faded
    parked_for: str
    unit: Unit
    numbers: tuple[IssueNumber, ...]
    unscored: tuple[str, ...]
    notices: tuple[str, ...]
    waits_on: Refs
    grounds: Grounds
    penalties: tuple[Penalty, ...]
    other_plan: OtherPlan | None
    impossible: bool
    why_impossible: Own[str] | None
    no_plan: NoPlan | None
    empty: bool  # one of the plans has no open issue
    proven: bool
    timed_out: bool


def reasons_of(facts: Facts, found: Explanation) -> Reasons:
    """The facts of an explanation of that plan, unfiltered."""
    mapped = facts.mapped
    issue = facts.backlog[found.issue]
    other = found.alternative
    promise = mapped.calendar_promises.get(issue.key, CalendarPromise())
    return Reasons(
        owners=(issue.key,),
        issue=facts.ref(issue.key),
        planned=found.planned,
        started=found.planned and issue.is_held and issue.started,
        committed=issue.committed,
        sprint=promise.sprint,
        due=promise.due,
        faded_since=mapped.faded[issue.key].touched if issue.key in mapped.stale else None,
        parked_for=mapped.parked.get(issue.key, ""),
        unit=facts.backlog.unit,
        numbers=() if issue.key in mapped.outside else _numbers(facts, found),
        unscored=tuple(value for value in facts.backlog.human_values if value not in issue.values),
        notices=tuple(note.text for note in mapped.issue_notices if note.key == issue.key),
        waits_on=facts.refs(found.waits_on),
        grounds=_grounds(facts, found),
        penalties=_penalties(facts, found),
        other_plan=_other_plan(facts, found, other) if other else None,
        impossible=bool(found.impossible),
        why_impossible=Own(found.impossible or "", mapped.inside),  # it may hold anybody's figures
        no_plan=no_plan_of(facts),
        empty=bool(emptiness_of(facts)) or bool(other and not other.selected),
        proven=found.proven,
        timed_out=found.timed_out,
    )


def _numbers(facts: Facts, found: Explanation) -> tuple[IssueNumber, ...]:
    issue = facts.backlog[found.issue]
    sources = facts.mapped.sources.get(issue.key, {})
    cost = None if facts.ref(issue.key).unestimated else issue.cost
    assumed = issue.key in facts.mapped.assumed
    numbers = [IssueNumber((), None, cost, sources.get(COST, ""), assumed)]
    if WEALTH not in issue.values:
        numbers.append(IssueNumber((), WEALTH, Decimal(0), "nowhere: none is given"))
    for score in found.scores:
        number = IssueNumber(
            owners=facts.owners_of(issue.key, score.value),
            value=score.value,
            given=score.score,
            source=sources.get(score.value, ""),
            after_penalty=score.effective if score.penalties else None,
        )
        numbers.append(number)
    return tuple(numbers)


def _grounds(facts: Facts, found: Explanation) -> Grounds:
    losers = []
    for effect in found.effects:
        if effect.change < 0:
            loss = (facts.ref(effect.issue), effect.value, -effect.change)
            losers.append(Own(loss, facts.owners_of(effect.issue, effect.value)))
    held: dict[BreachKind, dict[str, None]] = {}
    for breach in found.held_by:
        if breach.value:
            held.setdefault(breach.kind, {})[breach.value] = None
    untold = [breach for breach in found.obstacles if breach.kind not in _TOLD_ELSEWHERE]
    obstacles = [_obstacle(facts, found, breach) for breach in untold]
    held_by = [BrokenRule(kind, tuple(values)) for kind, values in held.items()]
    return Grounds(
        linked=facts.refs(found.linked),
        obstacles=tuple(obstacles),
        losers=tuple(losers),
        held_by=tuple(held_by),
    )


def _obstacle(facts: Facts, found: Explanation, breach: Breach) -> BrokenRule:
    value = breach.value or ""
    amount = breach.amount or Decimal(0)
    limit = Total(Decimal(0))
    if breach.kind is BreachKind.FLOOR:
        limit = value_row(facts, value).floor or limit
        amount = limit.amount - amount
    elif breach.kind is BreachKind.HARM_LIMIT:
        limit = Total(facts.backlog.harm_limits[value])
        amount += limit.amount
    issues = tuple(key for key in (breach.issue, breach.other) if key)
    if issues:
        total = Total(amount, (issues,))
    else:
        total = _total_after_move(facts, found, breach, amount, limit)
    return BrokenRule(
        kind=breach.kind,
        values=(breach.team or value,),
        issues=facts.refs(issues),
        amount=total,
        limit=limit if value else None,
        unit=facts.backlog.unit,
    )


def _total_after_move(
    facts: Facts, found: Explanation, breach: Breach, amount: Decimal, limit: Total
) -> Total:
    """A figure of the whole plan once the issue has moved, with the sums that it reveals."""
    affected = [effect.issue for effect in found.effects if effect.value == breach.value]
    sums: list[Collection[str]] = [affected, *limit.sums]
    after = facts.selected ^ {found.issue, *found.linked}
    for keys in (facts.selected, after, found.linked):
        if breach.value:
            shares = {key: facts.backlog[key].values.get(breach.value) for key in keys}
        else:
            shares = dict(facts.costs(keys, breach.team))
        sums.append([key for key, share in shares.items() if share])
    if breach.team:  # with the budget's overrun, this would split the plan's cost in two
        sums += [[key] for key in set().union(*sums)]
    stated = [found.issue, *affected]
    if found.alternative:
        stated += [*found.alternative.enters, *found.alternative.leaves]
    return Total(amount, tuple(sums), stated, is_cost=not breach.value)


def _penalties(facts: Facts, found: Explanation) -> tuple[Penalty, ...]:
    penalties = []
    for score in found.scores:
        owners = facts.owners_of(found.issue, score.value)
        for influence in score.penalties:
            owners += influence.path[:-1]
        if causes := tuple(_cause(facts, influence) for influence in score.penalties):
            penalties.append(Penalty(owners, score.value, score.score - score.effective, causes))
    return tuple(penalties)


def _cause(facts: Facts, influence: NetInfluence) -> Cause:
    return Cause(
        issue=facts.ref(influence.by),
        present=influence.strength < 0,
        chain=tuple(zip(facts.refs(influence.path[1:]), influence.steps, strict=True)),
        strength=abs(influence.strength),
    )


def _other_plan(facts: Facts, found: Explanation, other: Alternative) -> OtherPlan:
    backlog = facts.backlog
    affected = [effect.issue for effect in found.effects]
    change = change_between(facts, facts.plan.selected, other.selected, told=affected)
    floors = []
    for value, floor in other.floors.items():
        scored = tuple(issue.key for issue in backlog.issues if issue.values.get(value))
        share = "" if backlog.debts.get(value) else str(backlog.floors[value])
        secrets = facts.mapped.carryover.secrets.get(value, ())
        floors.append(MovedFloor(value, share, Own(floor, (*scored, *secrets))))
    earners = change.wealth.owners if change.wealth else ()
    return OtherPlan(
        change=change,
        drops_promised=not all(backlog[ref.key].started for ref in change.given_up),
        floors=tuple(floors),
        break_even=None if other.break_even is None else Own(other.break_even, earners),
    )
