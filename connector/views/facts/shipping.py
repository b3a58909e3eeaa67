"""How the release stands if work slips, what it owes, and which harms are waived."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from connector.tickets.records import Waiver
from connector.views.facts.model import Keys, Ref, Refs, Total, contributors
from connector.views.facts.plan import Facts
from planner import BreachKind, Evaluation, State, ViolationKind, evaluate, natural_key


class Reliance(NamedTuple):
    """A floor that the finished work alone is below, and the unfinished issues that make up."""

    value: str
    finished: Total | None
    leans_on: Refs


class Debt(NamedTuple):
    """What earlier releases fell short of a floor."""

    owners: Keys
    value: str
    amount: Decimal


class WaivedHarm(NamedTuple):
    """A planned issue's harm that counts against no floor or limit."""

    owners: Keys
    issue: Ref
    score: Decimal
    waiver: Waiver


class Shipping(NamedTuple):
    """What the first screen says of finished work, debt, waivers and the last record."""

    reliances: tuple[Reliance, ...]
    debts: tuple[Debt, ...]
    debt_count: int  # withheld ones included
    waived: tuple[WaivedHarm, ...]
    last_release: str
    last_url: str


def shipping_of(facts: Facts) -> Shipping:
    """The facts of what ships, unfiltered."""
    carryover = facts.mapped.carryover
    owed = sorted((value, debt) for value, debt in facts.backlog.debts.items() if debt)
    debts = tuple(Debt(carryover.secrets.get(value, ()), value, debt) for value, debt in owed)
    waived = []
    for issue in map(facts.backlog.__getitem__, facts.plan.selected):
        for value in issue.waived:
            if issue.worst(value) < 0:
                waiver = carryover.waiver_of(issue.key, value)
                ref = facts.ref(issue.key)
                waived.append(WaivedHarm((issue.key,), ref, issue.worst(value), waiver))
    return Shipping(
        reliances=reliances_of(facts),
        debts=debts,
        debt_count=len(debts),
        waived=tuple(waived),
        last_release=carryover.last_release,
        last_url=carryover.last_url,
    )


def reliances_of(facts: Facts) -> tuple[Reliance, ...]:
    """The floors that would be broken if only the finished work shipped. None before any is."""
    backlog = facts.backlog
    if not any(backlog[key].state is State.DONE for key in facts.plan.selected):
        return ()
    finished = evaluate(backlog, (), floors=facts.plan.floors)
    reliances = []
    for breach in finished.breaches:
        if breach.kind is BreachKind.FLOOR and breach.value and breach.amount:
            value = breach.value
            scored = contributors(facts.scores(finished, value))
            rest = facts.scores(facts.evaluation, value).keys() - finished.selected
            total = Total(finished.totals[value], (scored, rest), scored)
            keys = _leaned_on(facts, finished, value, breach.amount)
            reliances.append(Reliance(value, total, facts.refs(keys)))
    return tuple(reliances)


def _leaned_on(facts: Facts, finished: Evaluation, value: str, short: Decimal) -> list[str]:
    """The largest gains that cover the shortfall, and every other that the plan cannot spare."""
    unfinished = facts.selected.difference(finished.selected)
    gains: dict[str, Decimal] = defaultdict(Decimal)
    for key, score in facts.scores(facts.evaluation, value).items():
        if key in unfinished and score > 0:
            gains[key] += score
    for loss in finished.violations:
        if loss.kind is ViolationKind.PENALTY and loss.value == value and loss.cause in unfinished:
            gains[loss.cause] += loss.loss
    spare = facts.evaluation.totals[value] - facts.plan.floors[value]
    keys = []
    for key in sorted(gains, key=lambda key: (-gains[key], natural_key(key))):
        if short > 0 or gains[key] > spare:
            keys.append(key)
            short -= gains[key]
    return keys
