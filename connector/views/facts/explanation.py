"""The facts on why one issue is in the plan or out of it."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

import planner
from connector.backlog.statements import COST
from connector.views.facts.comparison import Comparison, compared
from connector.views.facts.model import Breach, Cause, Keys, NoPlan, Own, Ref, Total
from connector.views.facts.overview import emptiness
from connector.views.facts.plan import Facts
from planner import WEALTH, BreachKind, Unit
from planner.analysis.explanation import Alternative as FoundAlternative

# The answer and `linked` already tell of these.
_TOLD_ELSEWHERE = (BreachKind.REQUIRES, BreachKind.PINNED, BreachKind.EXCLUDED)


class Alternative(NamedTuple):
    comparison: Comparison
    drops_held: tuple[Ref, ...]  # started or committed work
    drops_promised: bool
    moves_floors: tuple[str, ...]
    # The value, its percentage, and the number that it becomes.
    floors: tuple[Own[tuple[str, str, Decimal]], ...]
    break_even: Own[Decimal] | None


class Number(NamedTuple):
    """One of the issue's own numbers."""

    owners: Keys
    value: str | None  # None for the cost
    given: Decimal | None
    after_penalty: Decimal | None
    source: str


class Penalty(NamedTuple):
    """Its owners are the issues on which the chains' links, with their strengths, are written."""

    owners: Keys
    value: str
    loss: Decimal
    causes: tuple[Cause, ...]  # by strength


class Reasons(NamedTuple):
    """The fields mean what those of `planner.Explanation` do."""

    owners: Keys
    issue: Ref
    planned: bool
    started: bool
    committed: bool
    parked_for: str
    unit: Unit
    assumed: bool
    numbers: tuple[Number, ...]
    unscored: tuple[str, ...]
    notes: tuple[str, ...]
    waits_on: tuple[Ref, ...]
    linked: tuple[Ref, ...]
    obstacles: tuple[Breach, ...]
    held_by: tuple[Breach, ...]
    # The issues that would lose by the move: of what, how much.
    losers: tuple[Own[tuple[Ref, str, Decimal]], ...]
    penalties: tuple[Penalty, ...]
    alternative: Alternative | None
    impossible: bool
    why_impossible: Own[str] | None
    no_plan: NoPlan | None
    empty: bool  # one of the plans has no open issue
    proven: bool
    timed_out: bool


def reasons_of(facts: Facts, found: planner.Explanation) -> Reasons:
    held: dict[BreachKind, dict[str, None]] = {}
    for breach in found.held_by:
        if breach.value:
            held.setdefault(breach.kind, {})[breach.value] = None
    mapped = facts.mapped
    issue = facts.backlog[found.issue]
    other = found.alternative
    return Reasons(
        owners=(found.issue,),
        issue=facts.ref(found.issue),
        planned=found.planned,
        started=found.planned and issue.is_held and issue.started,
        committed=issue.committed,
        parked_for=mapped.parked.get(issue.key, ""),
        unit=facts.backlog.unit,
        assumed=issue.key in mapped.assumed,
        numbers=() if issue.key in mapped.outside else _numbers(facts, found),
        unscored=tuple(value for value in facts.backlog.human_values if value not in issue.values),
        notes=tuple(note.text for note in mapped.notes if note.key == issue.key),
        waits_on=facts.refs(found.waits_on),
        linked=facts.refs(found.linked),
        obstacles=tuple(
            _obstacle(facts, found, b) for b in found.obstacles if b.kind not in _TOLD_ELSEWHERE
        ),
        held_by=tuple(Breach(kind, tuple(values)) for kind, values in held.items()),
        losers=tuple(
            Own((facts.ref(e.issue), e.value, -e.change), _givers(facts, e.issue, e.value))
            for e in found.effects
            if e.change < 0
        ),
        penalties=tuple(
            Penalty(
                (
                    *(key for it in score.penalties for key in it.path[:-1]),
                    *_givers(facts, issue.key, score.value),
                ),
                score.value,
                score.score - score.effective,
                tuple(_cause(facts, it) for it in score.penalties),
            )
            for score in found.scores
            if score.penalties
        ),
        alternative=_alternative(facts, found, other) if other else None,
        impossible=bool(found.impossible),
        # Its figures could be any issue's.
        why_impossible=Own(found.impossible or "", facts.mapped.inside),
        no_plan=facts.verdict.no_plan,
        empty=bool(emptiness(facts)) or bool(other and not other.selected),
        proven=found.proven,
        timed_out=found.timed_out,
    )


def _givers(facts: Facts, key: str, value: str) -> Keys:
    return (key, *facts.wealth_givers([key])) if value == WEALTH else (key,)


def _numbers(facts: Facts, found: planner.Explanation) -> tuple[Number, ...]:
    key = found.issue
    sources = facts.mapped.sources.get(found.issue, {})
    cost = None if facts.ref(key).unestimated else facts.backlog[key].cost
    numbers = [Number((), None, cost, None, sources.get(COST, ""))]
    if WEALTH not in facts.backlog[key].values:
        numbers.append(Number((), WEALTH, Decimal(0), None, "nowhere: none is given"))
    for it in found.scores:
        after = it.effective if it.penalties else None
        numbers.append(
            Number(
                _givers(facts, key, it.value), it.value, it.score, after, sources.get(it.value, "")
            )
        )
    return tuple(numbers)


def _alternative(facts: Facts, found: planner.Explanation, other: FoundAlternative) -> Alternative:
    backlog = facts.backlog
    comparison = compared(facts, other.selected, [it.issue for it in found.effects])
    held = [key for key in other.leaves if backlog[key].is_held]
    floors = ((value, str(backlog.floors[value]), floor) for value, floor in other.floors.items())
    earners = comparison.wealth.owners if comparison.wealth else ()
    return Alternative(
        comparison=comparison,
        drops_held=facts.refs(held),
        drops_promised=not all(backlog[key].started for key in held),
        moves_floors=tuple(other.floors),
        floors=tuple(
            Own(floor, tuple(it.key for it in backlog.issues if it.values.get(floor[0])))
            for floor in floors
        ),
        break_even=None if other.break_even is None else Own(other.break_even, earners),
    )


def _cause(facts: Facts, found: planner.NetInfluence) -> Cause:
    chain = tuple(zip(facts.refs(found.path[1:]), found.steps, strict=True))
    return Cause(facts.ref(found.by), found.strength < 0, chain, abs(found.strength))


def _obstacle(facts: Facts, found: planner.Explanation, breach: planner.Breach) -> Breach:
    backlog = facts.backlog
    value = breach.value or ""
    amount = breach.amount or Decimal(0)
    limit = Total(Decimal(0))
    issues = tuple(key for key in (breach.issue, breach.other) if key)
    if breach.kind is BreachKind.FLOOR:
        limit = next(row.floor for row in facts.values if row.name == value and row.floor)
        amount = limit.amount - amount
    elif breach.kind is BreachKind.HARM_LIMIT:
        limit = Total(backlog.harm_limits[value])
        amount += limit.amount
    affected = [it.issue for it in found.effects if it.value == value]
    sums: list[Collection[str]] = [affected, *limit.sums]
    for keys in (facts.selected, facts.selected ^ {found.issue, *found.linked}, found.linked):
        shares = (
            {k: backlog[k].values.get(value) for k in keys}
            if value
            else facts.costs(keys, breach.team)
        )
        sums.append([key for key, share in shares.items() if share])
    if breach.team:  # with the budget's overrun, this would split the plan's cost in two
        sums += [[key] for keys in sums for key in keys]
    other = found.alternative
    stated = (found.issue, *affected, *((*other.enters, *other.leaves) if other else ()))
    total = Total(amount, (issues,)) if issues else Total(amount, tuple(sums), stated)
    names = (breach.team or value,)
    return Breach(
        breach.kind, names, facts.refs(issues), total, limit if value else None, backlog.unit
    )
