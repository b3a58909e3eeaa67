"""What the values cost: the plan beside the best one without floors and harm limits."""

from dataclasses import replace
from decimal import Decimal
from math import inf

from planner.backlog import Backlog, derived
from planner.clock import Clock
from planner.evaluation import Evaluation
from planner.findings import Violation, ViolationKind
from planner.network import Network
from planner.numbers import from_units
from planner.plan import Plan
from planner.question import BUSINESS_VALUE, Inquiry, Question, maximise
from planner.reach import SIDE_EFFORT, judge
from planner.solving.ties import break_ties


def compared(plan: Plan, checked: Evaluation, backlog: Backlog, fresh: Inquiry, clock: Clock) -> Plan:
    """The plan with its price and held-back issues.

    The price counts from what the `fresh` search finds with a set effort, if that is more than the plan earns.
    So it is the same in every run, and what the plan gives up for stability or started work is no part of it.
    """
    rules, gap = fresh.question.rules, fresh.question.gap
    free = replace(plan, wealth_only=checked, price_of_values=Decimal(0))
    if not rules.floors and not rules.harm_limits:
        return free
    clock.say("Comparing with the plan for business value alone")
    network, unbound = derived(backlog, Network), replace(rules, floors={}, harm_limits={})
    effort = SIDE_EFFORT if gap else inf
    rival = maximise(network, Question(BUSINESS_VALUE, unbound, gap), clock.share(0.7), effort)
    if rival.selection is None:
        return plan
    best = fresh.answer(clock.share(0.8), effort)
    assert best.bound is not None
    score = BUSINESS_VALUE.of(network, frozenset(map(network.position.__getitem__, plan.selected)))
    if best.selection is not None:
        score = max(score, best.score)
    # A lead within the gap may be the luck of the search.
    if rival.score <= min(best.bound, score + gap * abs(score)):
        return free
    # Otherwise an issue that earns nothing could be reported as held back.
    selection = break_ties(network, rival.selection, unbound, clock, proposal=frozenset())
    other = judge(backlog, selection, rules)
    if other.feasible:
        return free
    violations = sorted([*plan.violations, *_held_back(backlog, plan, other)], key=lambda v: network.position[v.issue])
    price = from_units(BUSINESS_VALUE.of(network, selection) - score, 4)
    return replace(plan, wealth_only=other, price_of_values=price, violations=tuple(violations))


def _held_back(backlog: Backlog, plan: Plan, other: Evaluation) -> list[Violation]:
    broken, planned = {breach.value for breach in other.breaches}, set(plan.selected)
    return [
        Violation(ViolationKind.HELD_BACK, key, value, -other.effective(key, value))
        for key in other.selected
        if key not in planned
        for value, score in sorted(backlog[key].values.items())
        if score < 0 and value in broken
    ]
