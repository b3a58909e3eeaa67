"""The facts on how another plan differs from the proposal."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from connector.views.facts.model import Keys, NoPlan, Own, Ref, Total
from connector.views.facts.plan import Facts, contributors
from planner import WEALTH, Evaluation, State, Unit, evaluate, natural_key

_NOTICEABLE_GAP = 0.01


class Moved(NamedTuple):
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


class Comparison(NamedTuple):
    enters: tuple[Moved, ...]
    leaves: tuple[Moved, ...]
    wealth: Shift | None
    others: tuple[Shift, ...]  # the human values that change, and then the cost if it does
    changes: int  # how many of `others` there are, withheld ones included


def compared(facts: Facts, selected: Iterable[str], told: Collection[str] = ()) -> Comparison:
    """`told` are the other issues whose own figures the same text gives."""
    ours = facts.evaluation
    theirs = evaluate(facts.backlog, selected)
    enters = set(theirs.selected) - facts.selected
    leaves = facts.selected - set(theirs.selected)
    stated = (*enters, *leaves, *told)

    def shift(value: str | None) -> Shift:
        before = _shares(facts, ours, value)
        after = _shares(facts, theirs, value)
        owners = tuple(key for key in before | after if before.get(key) != after.get(key))
        sums = [contributors(before), contributors(after)]
        if value == WEALTH:
            owners = (*owners, *facts.wealth_givers(owners))
            sums = [*sums, *map(facts.wealth_givers, sums)]
        total = sum(before.values(), Decimal(0))
        return Shift(
            owners,
            value,
            sum(after.values(), -total),
            Total(total, tuple(sums), (*stated, *owners)),
        )

    values = [value for value, total in theirs.totals.items() if total != ours.totals[value]]
    others = (*map(shift, values), *[shift(None)] * (theirs.cost != ours.cost))
    return Comparison(
        _moved(facts, enters), _moved(facts, leaves), shift(WEALTH), others, len(others)
    )


def _shares(facts: Facts, plan: Evaluation, value: str | None) -> dict[str, Decimal]:
    if value is None:
        return facts.costs(plan.selected)
    return {
        key: plan.effective(key, value)
        for key in plan.selected
        if value in facts.backlog[key].values
    }


def _moved(facts: Facts, keys: Iterable[str]) -> tuple[Moved, ...]:
    return tuple(
        Moved(
            facts.ref(key),
            Own(facts.backlog[key].cost, (key,)),
            Own(key in facts.mapped.assumed, (key,)),
            Own(
                facts.backlog[key].values.get(WEALTH, Decimal(0)),
                (key, *facts.wealth_givers([key])),
            ),
        )
        for key in sorted(keys, key=natural_key)
    )


class Difference(NamedTuple):
    """For a reply: how this plan differs from the one before it."""

    no_plan: NoPlan | None
    comparison: Comparison | None  # None without a plan
    given_up: tuple[Ref, ...]  # promised or started work that leaves
    cut_short: bool
    unit: Unit


def difference_of(facts: Facts, before: Collection[str]) -> Difference:
    proposal = facts.proposal
    backlog = facts.backlog
    plan = facts.plan
    if not plan.exists:
        return Difference(facts.verdict.no_plan, None, (), False, backlog.unit)
    earlier = tuple(
        key for key in facts.mapped.inside if backlog[key].state is State.DONE or key in before
    )
    comparison = compared(
        Facts(replace(proposal, plan=replace(plan, selected=earlier))), plan.selected
    )
    given_up = tuple(it.issue for it in comparison.leaves if backlog[it.issue.key].is_held)
    cut_short = plan.gap is None or plan.gap > max(proposal.settings.solver.gap, _NOTICEABLE_GAP)
    return Difference(None, comparison, given_up, cut_short, backlog.unit)
