"""What each issue costs a human value, and what would lessen that."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from connector.views.facts.model import BrokenRule, Keys, Ref, Refs, Total, Unposted
from connector.views.facts.plan import Facts, named_rules
from planner import BreachKind, Unit, Violation, ViolationKind, natural_key
from planner.analysis.advice import Advice

_ZERO = Decimal(0)


class Cause(NamedTuple):
    """The issue behind a penalty.

    Each link of the chain to it helps (above 0), hurts, or does both (0).
    """

    issue: Ref
    present: bool
    chain: tuple[tuple[Ref, Decimal], ...]
    strength: Decimal = _ZERO


class SideEffects(NamedTuple):
    """What else a remedy does. Its owners are the issues that the remedy moves."""

    owners: Keys
    cost: Decimal
    unit: Unit
    broken: tuple[BrokenRule, ...]
    backfires: bool
    # Of the budget. It shifts with every run, and would rewrite a comment each time.
    overrun: Unposted[Decimal] | None


class Remedy(NamedTuple):
    """The issues to add or leave out, and how much of a loss that wins back."""

    add: Refs
    drop: Refs
    recovered: Decimal
    remaining: Decimal
    side_effects: SideEffects | None


class IfAdded(NamedTuple):
    """The rule that holds an issue back, and the harm that the issue would do in this plan."""

    rule: BrokenRule
    harm: Decimal
    own_harm: Decimal
    helpers: Refs


class Loss(NamedTuple):
    """All of one issue's violations of one value. `advised` fills the last two fields."""

    owners: Keys
    issue: Ref
    value: str
    score: Decimal
    own: Decimal
    penalty: Decimal
    held_back: bool
    # By holding the issue back; 0 for promised work that gives way though it does no harm itself.
    avoided: Decimal
    cause: Cause | None
    ratings: tuple[Decimal, ...] = ()  # if several people gave one
    remedy: Remedy | None = None
    if_added: IfAdded | None = None

    @property
    def size(self) -> Decimal:
        """The points that are lost, or would be."""
        return self.avoided + self.own + self.penalty


def losses_of(facts: Facts) -> tuple[Loss, ...]:
    """The losses, worst first, and harm that the release does before harm that it avoids."""
    grouped: dict[tuple[str, str], dict[ViolationKind, Violation]] = {}
    for violation in facts.plan.violations:
        grouped.setdefault((violation.issue, violation.value), {})[violation.kind] = violation
    losses = [_loss(facts, key, value, found) for (key, value), found in grouped.items()]
    return tuple(sorted(losses, key=_worst_first))


def _worst_first(loss: Loss) -> tuple[Any, ...]:
    return loss.held_back, -loss.size, natural_key(loss.issue.key), loss.value


def _loss(facts: Facts, key: str, value: str, found: Mapping[ViolationKind, Violation]) -> Loss:
    points = {kind: violation.loss for kind, violation in found.items()}
    penalty = found.get(ViolationKind.PENALTY)
    return Loss(
        owners=(key,),
        issue=facts.ref(key),
        value=value,
        score=facts.backlog[key].values.get(value, _ZERO),
        own=points.get(ViolationKind.HARM, _ZERO),
        penalty=points.get(ViolationKind.PENALTY, _ZERO),
        held_back=ViolationKind.HELD_BACK in found,
        avoided=points.get(ViolationKind.HELD_BACK, _ZERO),
        cause=_cause(facts, penalty) if penalty else None,
        ratings=facts.backlog[key].ratings.get(value, ()),
    )


def _cause(facts: Facts, penalty: Violation) -> Cause:
    chain = []
    for near, far in pairwise(penalty.path):
        influences = facts.backlog[near].influences
        links = [link for link in influences if link.by == far and link.value == penalty.value]
        signs = {1 if link.strength > 0 else -1 for link in links}
        chain.append((facts.ref(far), Decimal(sum(signs))))
    last = penalty.path[-1]
    return Cause(facts.ref(last), last in facts.selected, tuple(chain))


def advised(facts: Facts, loss: Loss) -> Loss:
    """The loss with what would lessen it. That takes time, so `losses_of` leaves it out."""
    if not loss.held_back:
        advice = facts.advisor.remedy(loss.issue.key, loss.value)
        return loss._replace(remedy=_remedy(facts, advice))
    held = facts.advisor.held_back(loss.issue.key, loss.value)
    limit = None if held.harm_limit is None else Total(held.harm_limit)
    kind = BreachKind.HARM_LIMIT if limit or held.floor is None else BreachKind.FLOOR
    rule = BrokenRule(kind, (loss.value,), limit=limit)
    if_added = IfAdded(rule, held.harm, held.own_harm, facts.refs(held.helpers))
    return loss._replace(remedy=_remedy(facts, held.remedy), if_added=if_added)


def _remedy(facts: Facts, advice: Advice | None) -> Remedy | None:
    if not advice:
        return None
    side_effects = SideEffects(
        owners=(*advice.add, *advice.drop),
        cost=advice.cost,
        unit=facts.backlog.unit,
        broken=named_rules(advice.outcome),
        backfires=advice.backfires,
        overrun=Unposted(advice.outcome.overrun),
    )
    return Remedy(
        add=facts.refs(advice.add),
        drop=facts.refs(advice.drop),
        recovered=advice.recovered,
        remaining=advice.remaining,
        side_effects=side_effects,
    )
