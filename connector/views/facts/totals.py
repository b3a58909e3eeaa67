"""The plan as a whole: its figures, each value's total, and what the values cost."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from connector.views.facts.model import (
    BrokenRule,
    Keys,
    Own,
    Refs,
    Total,
    Unposted,
    Work,
    contributors,
)
from connector.views.facts.plan import Facts
from planner import (
    WEALTH,
    Backlog,
    BreachKind,
    Diagnosis,
    Evaluation,
    RelativeFloor,
    State,
    Status,
    Unit,
    natural_key,
)

_ZERO = Decimal(0)
_CENT = Decimal("0.01")


class NoPlan(NamedTuple):
    """Why there is no plan. `rules` serve where `cause` is withheld."""

    proven: bool
    cause: Own[str] | None
    rules: tuple[BrokenRule, ...]
    budget_helps: bool


class Verdict(NamedTuple):
    """The plan's main figures, and how close to the best it is."""

    no_plan: NoPlan | None
    issues: int
    unscored: int  # planned issues that lack a score for a declared value; 0 is a score
    budget: Decimal
    unit: Unit
    cost: Work | None
    finished: Work | None  # also None if no issue is finished
    wealth: Total | None
    optimal: bool
    gap: float | None
    stalled: bool


class ValueRow(NamedTuple):
    """A human value's total and rules."""

    name: str
    total: Total | None
    has_floor: bool
    floor: Total | None
    share: RelativeFloor | None
    harm_limit: Decimal | None
    scored: int  # planned issues
    idle: bool  # no issue of the backlog has a score for it, and it has no floor but 0


class Price(NamedTuple):
    """The business value that the floors and harm limits cost."""

    amount: Total | None
    without_rules: Total | None  # what the plan for business value alone earns
    # False if started work or a steady proposal keeps this plan below the best one.
    of_this_plan: bool
    swaps: Unposted[tuple[Refs, Refs]] | None  # what that plan takes, and what it leaves out


def verdict_of(facts: Facts) -> Verdict:
    """The plan's main figures."""
    plan = facts.plan
    issues = [facts.backlog[key] for key in plan.selected]
    finished = facts.costs(issue.key for issue in issues if issue.state is State.DONE)
    earners = contributors(_earnings(facts.evaluation))
    sums = (earners, facts.wealth_givers(earners))
    return Verdict(
        no_plan=no_plan_of(facts),
        issues=len(issues),
        unscored=sum(not facts.mapped.is_reviewed(issue.key) for issue in issues),
        budget=plan.budget,
        unit=facts.backlog.unit,
        cost=Work.of(facts.costs(plan.selected)),
        finished=Work.of(finished) if finished else None,
        wealth=Total(plan.wealth or _ZERO, sums, facts.valued_by_priority),
        optimal=plan.status is Status.OPTIMAL,
        gap=plan.gap,
        stalled=plan.stalled,
    )


def no_plan_of(facts: Facts) -> NoPlan | None:
    """Why there is no plan, or None if there is one."""
    if facts.plan.exists:
        return None
    proven = facts.plan.status is Status.INFEASIBLE
    found = facts.plan.diagnosis
    if not found:
        return NoPlan(proven, Own("", ()), (), budget_helps=False)
    rules = (
        BrokenRule(BreachKind.FLOOR, found.floors),
        BrokenRule(BreachKind.HARM_LIMIT, found.harm_limits),
        BrokenRule(BreachKind.PINNED, issues=facts.refs(found.pins)),
        BrokenRule(BreachKind.CAPACITY, found.teams),
    )
    return NoPlan(
        proven=proven,
        cause=Own(found.cause or found.text, _given_away_by(facts, found)),
        rules=tuple(rule for rule in rules if rule.values or rule.issues),
        budget_helps=found.budget is not None,
    )


def _given_away_by(facts: Facts, found: Diagnosis) -> Keys:
    """The issues that a diagnosis names, or whose own figure its numbers may tell."""
    backlog = facts.backlog
    owners = list(found.issues)
    for value, number in found.figures:
        benefiting = facts.benefiting(value)
        if len(benefiting) == 1:
            owners += benefiting
        is_setting = number == backlog.floors.get(value)
        if number and not is_setting:
            owners += [issue.key for issue in backlog.issues if issue.values.get(value) == number]
    if found.budget is not None or found.capacities:  # these are sums of what must be in
        finished = (issue.key for issue in backlog.issues if issue.state is State.DONE)
        owners += facts.with_prerequisites((*found.pins, *finished))
    for issue in backlog.issues:
        is_capacity = not found.capacities.items().isdisjoint(issue.team_costs.items())
        if is_capacity or issue.cost == found.budget:
            owners.append(issue.key)
    return tuple(dict.fromkeys(owners))


def values_of(facts: Facts) -> tuple[ValueRow, ...]:
    """A row for each human value."""
    return tuple(value_row(facts, name) for name in facts.plan.values)


def value_row(facts: Facts, name: str) -> ValueRow:
    """One human value's total and rules."""
    backlog = facts.backlog
    value = facts.plan.values[name]
    scores = facts.scores(facts.evaluation, name)
    warned = tuple(it.issue for it in facts.plan.violations if it.value == name)
    total = Total(value.total or _ZERO, (contributors(scores),), warned)
    given = backlog.floors.get(name)
    share = given if isinstance(given, RelativeFloor) else None
    floor = None if value.floor is None else Total(value.floor)
    if floor and share:
        behind = behind_floor(backlog, name, floor.amount, share)
        floor = Total(floor.amount, (*total.sums, *behind), warned)
    if floor and backlog.debts.get(name):
        secrets = ((key,) for key in facts.mapped.carryover.secrets.get(name, ()))
        sums = (*floor.sums, *secrets, *behind_debt(backlog, name, floor.amount))
        floor = Total(floor.amount, sums, warned)
    in_use = any(name in issue.values for issue in backlog.issues)
    return ValueRow(
        name=name,
        total=total,
        has_floor=floor is not None,
        floor=floor,
        share=share,
        harm_limit=backlog.harm_limits.get(name),
        scored=len(scores),
        idle=not in_use and not value.floor,
    )


def behind_floor(
    backlog: Backlog, value: str, floor: Decimal, share: RelativeFloor
) -> Iterator[Keys]:
    """The sums that a percentage floor may be a share of: all benefits, or one issue's score."""
    yield tuple(issue.key for issue in backlog.issues if issue.values.get(value, 0) > 0)
    for issue in backlog.issues:
        score = issue.values.get(value)
        if score and abs(score * share.percent / 100 - floor) <= _CENT:
            yield (issue.key,)


def behind_debt(backlog: Backlog, value: str, floor: Decimal | None) -> Iterable[Keys]:
    """The sums that a floor may be where debt has raised it as far as a plan can reach."""
    own = backlog.floors.get(value)
    debt = backlog.debts.get(value)
    if not debt or floor is None:
        return ()
    if isinstance(own, Decimal) and floor in (own, own + debt):
        return ()
    return behind_floor(backlog, value, floor, RelativeFloor(100))


def price_of(facts: Facts) -> Price | None:
    """The price of the values, or None if no value has a rule or the time ran out."""
    plan = facts.plan
    price = plan.price_of_values
    if price is None or not (facts.backlog.floors or facts.backlog.harm_limits):
        return None
    free = plan.wealth_only.wealth if plan.wealth_only else (plan.wealth or 0) + price
    ours = _earnings(facts.evaluation)
    theirs = _earnings(plan.wealth_only or facts.evaluation)
    differing = tuple(key for key in ours | theirs if ours.get(key, 0) != theirs.get(key, 0))
    takes = sorted(theirs.keys() - ours.keys(), key=natural_key)
    drops = sorted(ours.keys() - theirs.keys(), key=natural_key)
    # An issue that is in both plans hides nothing: its penalty can be worked out.
    swapped = tuple(key for key in (*takes, *drops) if key in differing)
    groups = [contributors(ours), contributors(theirs)]
    if price:
        groups += [differing, swapped]
    sums = (*groups, *map(facts.wealth_givers, groups))
    # What only the other plan takes may be listed as a near miss, with its business value.
    stated = (*takes, *facts.valued_by_priority)
    return Price(
        amount=Total(price, sums, stated),
        without_rules=Total(free, sums, stated),
        of_this_plan=free - price == plan.wealth,
        swaps=Unposted((facts.refs(takes), facts.refs(drops))),
    )


def _earnings(plan: Evaluation) -> dict[str, Decimal]:
    return {key: plan.effective(key, WEALTH) for key in plan.selected}
