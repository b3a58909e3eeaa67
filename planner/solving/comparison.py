"""The wealth-only plan, the price of the values, and the issues that they hold back.

The price counts from what a search that knows nothing of the proposal finds with a set effort, if
that is more than the plan earns. So it is the same in every run, and what the plan gives up for
stability or started work is no part of it. Both plans hold as much of the committed work as they
can.
"""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from planner.evaluation import Evaluation, evaluate
from planner.graph.network import Network
from planner.mip.clock import Clock
from planner.mip.optimiser import Answer, Optimiser, Question, side_effort
from planner.model.backlog import Backlog, cached
from planner.model.findings import UnmetCommitment, Violation, ViolationKind
from planner.model.numbers import from_units
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules
from planner.solving.commitments import COMMITMENTS_SHARE, committed_work, holding
from planner.solving.plan import Plan
from planner.solving.ties import break_ties

# If a first plan takes this share of the time limit, one run might find the time for a price and
# the next might not.
_MOST_FOR_A_FIRST_PLAN = 0.25


@dataclass(frozen=True)
class _Rival:
    """What the search for business value alone `found`, beside the `best` of the search under all
    the rules.
    """

    found: Answer
    best: Answer
    gap: float
    keeps_more: bool
    checked: Evaluation | None = None

    def earns_more_than(self, score: int) -> bool:
        """A lead within the gap may be the luck of the search."""
        assert self.best.bound is not None
        return self.found.score > min(self.best.bound, score + self.gap * abs(score))


class Comparison:
    """Does its set amount of work when it is made.

    `seconds` is the time that went to the wealth-only plan.
    """

    def __init__(self, backlog: Backlog, rules: Rules, fresh: Optimiser, clock: Clock) -> None:
        self._backlog = backlog
        self._network = cached(backlog, Network)
        self._rules = rules
        self._fresh = fresh
        self._unbound = rules.where(lambda rule: not rule.protects_values)
        self.has_price = self._unbound != rules
        self._search: Optimiser | None = None
        self._rival: _Rival | None = None
        self.seconds = 0.0
        most = _MOST_FOR_A_FIRST_PLAN * clock.limit
        effort = side_effort(clock)
        if (
            not self.has_price
            or (first := fresh.first(clock, most)).selection is None
            or first.effort > most
        ):
            return
        best = fresh.answer(clock, max(effort, first.effort))
        began = time.monotonic()
        clock.say("Comparing with the plan for business value alone")
        self._unbound, start = holding(
            self._network, self._unbound, None, clock.share(COMMITMENTS_SHARE)
        )
        self._search = Optimiser(
            self._network, Question(BUSINESS_VALUE, self._unbound, fresh.question.gap, start)
        )
        found = self._search.answer(clock, max(effort, self._search.first(clock, most).effort))
        self._rival = self._judged(found, best, clock)
        self.seconds = time.monotonic() - began

    def added_to(self, plan: Plan, checked: Evaluation, clock: Clock) -> Plan:
        free = replace(plan, wealth_only=checked, price_of_values=Decimal(0))
        network = self._network
        if self._search is None:
            return plan if self.has_price else free
        rival = self._rival
        if rival and not rival.gap:
            found = self._search.answer(clock.share(0.7))
            best = self._fresh.answer(clock.share(0.8))
            # How far an unfinished search got depends on the machine.
            if found.final and best.final and (found, best) != (rival.found, rival.best):
                rival = self._judged(found, best, clock)
        if rival is None:
            return plan
        score = max(rival.best.score, BUSINESS_VALUE.of(network, network.positions(plan.selected)))
        other = rival.checked
        earns_more = rival.earns_more_than(score)
        if other is None or other.feasible or not (earns_more or rival.keeps_more):
            return free
        held_back = _held_back(
            self._backlog, plan, other, plan.unmet_commitments if rival.keeps_more else ()
        )
        violations = sorted(
            [*plan.violations, *held_back], key=lambda violation: network.position[violation.issue]
        )
        wealth = BUSINESS_VALUE.of(network, network.positions(other.selected))
        price = from_units(wealth - score if earns_more else 0, 4)
        return replace(plan, wealth_only=other, price_of_values=price, violations=tuple(violations))

    def _judged(self, found: Answer, best: Answer, clock: Clock) -> _Rival | None:
        if found.selection is None or best.selection is None:
            return None
        network = self._network
        committed = committed_work(self._network)
        keeps_more = committed.of(network, found.selection) > committed.of(network, best.selection)
        rival = _Rival(found, best, self._fresh.question.gap, keeps_more)
        if not (keeps_more or rival.earns_more_than(best.score)):
            return rival
        # Drop the issues that earn nothing, or they would be reported as held back.
        selection = break_ties(network, found.selection, self._unbound, clock, proposal=frozenset())
        return replace(
            rival,
            checked=evaluate(self._backlog, network.named(selection), floors=self._rules.floors),
        )


def _held_back(
    backlog: Backlog, plan: Plan, other: Evaluation, given_up: Iterable[UnmetCommitment]
) -> Iterator[Violation]:
    """A commitment that is `given_up` for the values is held back even if it does no harm itself."""
    broken = sorted({breach.value for breach in other.breaches if breach.value})
    planned = set(plan.selected)
    blamed = {
        unmet.issue: [value for value in unmet.values if value in broken] or broken[:1]
        for unmet in given_up
    }
    for key in other.selected:
        harmed = [value for value in broken if backlog[key].values.get(value, 0) < 0]
        for value in () if key in planned else harmed or blamed.get(key, []):
            yield Violation(
                ViolationKind.HELD_BACK, key, value, max(Decimal(0), -other.effective(key, value))
            )
