"""How other plans differ from the proposal."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from connector.views.facts.model import Keys, Own, Ref, Refs, Total, contributors
from connector.views.facts.plan import Facts
from connector.views.facts.totals import NoPlan, no_plan_of
from planner import WEALTH, Evaluation, Frontier, State, Unit, evaluate, natural_key
from planner.analysis.entry_floor import EntryFloor

_NOTICEABLE_GAP = 0.01


class Moved(NamedTuple):
    """An issue that only one of the two plans takes."""

    issue: Ref
    cost: Own[Decimal] | None
    assumed: Own[bool] | None
    wealth: Own[Decimal] | None


class Shift(NamedTuple):
    """A total's change.

    Its owners are the issues whose share changes: those that move, and those that they act on.
    """

    owners: Keys
    value: str | None  # None for the cost
    by: Decimal
    before: Total | None


class PlanChange(NamedTuple):
    """What happens on the way from one plan to another."""

    enters: tuple[Moved, ...]
    leaves: tuple[Moved, ...]
    given_up: Refs  # promised or started work that leaves
    wealth: Shift | None
    others: tuple[Shift, ...]  # the human values that change, and then the cost if it does
    changes: int  # how many of `others` there are, withheld ones included
    unit: Unit


class Difference(NamedTuple):
    """How the proposal differs from an earlier one, or why there is no plan."""

    found: PlanChange | NoPlan
    cut_short: bool = False


class WayIn(NamedTuple):
    """The floor that would bring an issue in, and what that would do to business value."""

    owners: Keys
    issue: Ref
    value: str
    floor: Total | None
    wealth: Shift | None


@dataclass(frozen=True)
class TradeOff:
    """A frontier, with what its text needs to know of the backlog. It is never posted."""

    frontier: Frontier
    unit: Unit
    is_scored: bool  # some issue has a score for the value
    keeps_started: bool
    keeps_promised: bool


def tradeoff_of(facts: Facts, frontier: Frontier) -> TradeOff:
    """The facts of a trade-off that was traced on this backlog."""
    issues = facts.backlog.issues
    held = [issue for issue in issues if issue.is_held]
    return TradeOff(
        frontier=frontier,
        unit=facts.backlog.unit,
        is_scored=any(frontier.value in issue.values for issue in issues),
        keeps_started=any(issue.started for issue in held),
        keeps_promised=not all(issue.started for issue in held),
    )


def change_between(
    facts: Facts, before: Iterable[str], after: Iterable[str], told: Collection[str] = ()
) -> PlanChange:
    """Compare two plans of the backlog. The same text gives the own figures of `told` as well."""
    old = evaluate(facts.backlog, before)
    new = evaluate(facts.backlog, after)
    enters = sorted(set(new.selected).difference(old.selected), key=natural_key)
    leaves = sorted(set(old.selected).difference(new.selected), key=natural_key)
    stated = (*enters, *leaves, *told)
    changed: list[str | None] = [it for it, total in new.totals.items() if total != old.totals[it]]
    if new.cost != old.cost:
        changed.append(None)
    return PlanChange(
        enters=tuple(_moved(facts, key) for key in enters),
        leaves=tuple(_moved(facts, key) for key in leaves),
        given_up=facts.refs(key for key in leaves if facts.backlog[key].is_held),
        wealth=_shift(facts, WEALTH, old, new, stated),
        others=tuple(_shift(facts, value, old, new, stated) for value in changed),
        changes=len(changed),
        unit=facts.backlog.unit,
    )


def way_in_of(facts: Facts, found: EntryFloor) -> WayIn:
    """The facts of that floor. It lies just above some plan's total, and so gives that away."""
    value = found.value
    change = change_between(facts, facts.plan.selected, found.plan.selected)
    moved = tuple(it.issue.key for it in (*change.enters, *change.leaves))
    plans = (facts.evaluation, evaluate(facts.backlog, found.plan.selected))
    sums = tuple(contributors(facts.scores(plan, value)) for plan in plans)
    floor = Total(found.floor, sums, (found.issue,))
    scored = (key for key in moved if facts.backlog[key].values.get(value))
    return WayIn(tuple(scored), facts.ref(found.issue), value, floor, change.wealth)


def _moved(facts: Facts, key: str) -> Moved:
    issue = facts.backlog[key]
    return Moved(
        issue=facts.ref(key),
        cost=Own(issue.cost, (key,)),
        assumed=Own(key in facts.mapped.assumed, (key,)),
        wealth=Own(issue.values.get(WEALTH, Decimal(0)), facts.owners_of(key, WEALTH)),
    )


def _shift(
    facts: Facts, value: str | None, old: Evaluation, new: Evaluation, stated: Keys
) -> Shift:
    if value:
        before = facts.scores(old, value)
        after = facts.scores(new, value)
    else:
        before = facts.costs(old.selected)
        after = facts.costs(new.selected)
    owners = tuple(key for key in before | after if before.get(key) != after.get(key))
    sums: tuple[Keys, ...] = (contributors(before), contributors(after))
    if value == WEALTH:
        owners += facts.wealth_givers(owners)
        sums += tuple(map(facts.wealth_givers, sums))
    total = sum(before.values(), Decimal(0))
    by = sum(after.values(), Decimal(0)) - total
    return Shift(owners, value, by, Total(total, sums, (*stated, *owners), is_cost=not value))


def difference_of(facts: Facts, before: Collection[str]) -> Difference:
    """How the plan differs from one with the issues `before` and all finished work."""
    if no_plan := no_plan_of(facts):
        return Difference(no_plan)
    plan = facts.plan
    inside = facts.mapped.inside
    earlier = [key for key in inside if key in before or facts.backlog[key].state is State.DONE]
    allowed_gap = max(facts.proposal.settings.solver.gap, _NOTICEABLE_GAP)
    cut_short = plan.gap is None or plan.gap > allowed_gap
    return Difference(change_between(facts, earlier, plan.selected), cut_short)
