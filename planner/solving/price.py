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
from planner.graph.network import bare_network
from planner.mip.clock import Clock
from planner.mip.optimiser import Answer, Optimiser, Question
from planner.model.backlog import Backlog
from planner.model.findings import UnmetCommitment, Violation, ViolationKind
from planner.model.numbers import from_units
from planner.rules.preferences import Preferences, human_value
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules
from planner.solving.commitments import committed_work, holding
from planner.solving.plan import Plan
from planner.solving.ties import break_ties, without_idle


@dataclass(frozen=True)
class _Rival:
    """What the search for business value alone `found`, beside the `best` under all the rules.

    `keeps_more` says that it holds more committed work. It is `checked` only if it may matter.
    """

    found: Answer
    best: Answer
    gap: float
    keeps_more: bool
    checked: Evaluation | None = None

    def earns_more_than(self, score: int) -> bool:
        """Whether it leads by more than the gap. A smaller lead may be the luck of the search."""
        assert self.best.bound is not None
        beyond_gap = score + self.gap * abs(score)
        return self.found.score > min(self.best.bound, beyond_gap)


class PriceSearch:
    """Compares the plan with the wealth-only plan.

    `has_price` says that some rule protects a value. `seconds` is the time that went to the
    wealth-only plan.
    """

    def __init__(self, backlog: Backlog, rules: Rules, fresh: Optimiser) -> None:
        self._backlog = backlog
        self._network = bare_network(backlog)
        self._rules = rules
        self._fresh = fresh
        self._unbound = rules.where(lambda rule: not rule.protects_values)
        self.has_price = self._unbound != rules
        self.seconds = 0.0
        self._search: Optimiser | None = None
        self._rival: _Rival | None = None

    def search(self, clock: Clock) -> None:
        """Do the set amount of work, for both plans."""
        if not self.has_price:
            return
        most = clock.tuning.first_plan_effort_a_second * clock.limit
        first = self._fresh.first(clock, most)
        if first.selection is None or first.effort > most:
            return
        effort = clock.side_effort()
        best = self._fresh.answer(clock, max(effort, first.effort))

        began = time.monotonic()
        clock.say("Comparing with the plan for business value alone")
        step = clock.share(clock.tuning.commitments_share)
        self._unbound, start = holding(self._network, self._unbound, None, step)
        question = Question(BUSINESS_VALUE, self._unbound, self._fresh.question.gap, start)
        self._search = Optimiser(self._network, question)
        first = self._search.first(clock, most)
        found = self._search.answer(clock, max(effort, first.effort))
        self._rival = self._judged(found, best, clock)
        self.seconds = time.monotonic() - began

    def added_to(self, plan: Plan, checked: Evaluation, clock: Clock) -> Plan:
        """The plan with its price, its wealth-only plan and what is held back, if found."""
        free = replace(plan, wealth_only=checked, price_of_values=Decimal(0))
        if not self.has_price:
            return free
        rival = self._rival if self._fresh.question.gap else self._proven_rival(clock)
        if rival is None:
            return plan
        score = max(rival.best.score, self._wealth(plan.selected))
        other = rival.checked
        earns_more = rival.earns_more_than(score)
        if other is None or other.feasible or not (earns_more or rival.keeps_more):
            return free
        given_up = plan.unmet_commitments if rival.keeps_more else ()
        violations = [*plan.violations, *_held_back(self._backlog, plan, other, given_up)]
        violations.sort(key=lambda violation: self._network.position[violation.issue])
        price = self._wealth(other.selected) - score if earns_more else 0
        return replace(
            plan,
            wealth_only=other,
            price_of_values=from_units(price, 4),
            violations=tuple(violations),
        )

    def _proven_rival(self, clock: Clock) -> _Rival | None:
        """Take both searches to their end, if the time allows."""
        rival = self._rival
        if rival is None or self._search is None:
            return None
        found = self._search.answer(clock.share(clock.tuning.wealth_only_proof_share))
        best = self._fresh.answer(clock.share(clock.tuning.plan_proof_share))
        # How far an unfinished search got depends on the machine.
        if found.final and best.final and (found, best) != (rival.found, rival.best):
            return self._judged(found, best, clock)
        return rival

    def _judged(self, found: Answer, best: Answer, clock: Clock) -> _Rival | None:
        if found.selection is None or best.selection is None:
            return None
        network = self._network
        committed = committed_work(network)
        keeps_more = committed.of(network, found.selection) > committed.of(network, best.selection)
        rival = _Rival(found, best, self._fresh.question.gap, keeps_more)
        if not (keeps_more or rival.earns_more_than(best.score)):
            return rival
        # A harm that only wins a tie, or earns nothing, would be reported as held back.
        preferences = Preferences(human_value(network, self._backlog.floors))
        selection = break_ties(
            network, found.selection, self._unbound, preferences, clock, search_edge=False
        )
        selection = without_idle(network, selection, self._unbound)
        checked = evaluate(self._backlog, network.named(selection), floors=self._rules.floors)
        return replace(rival, checked=checked)

    def _wealth(self, keys: Iterable[str]) -> int:
        return BUSINESS_VALUE.of(self._network, self._network.positions(keys))


def _held_back(
    backlog: Backlog, plan: Plan, other: Evaluation, given_up: Iterable[UnmetCommitment]
) -> Iterator[Violation]:
    """The issues that only the `other` plan takes, and that harm a value whose rule it breaks.

    A commitment that is `given_up` for the values is held back even if it does no harm itself.
    """
    broken = sorted({breach.value for breach in other.breaches if breach.value})
    planned = set(plan.selected)
    blamed = {}
    for unmet in given_up:
        own = [value for value in unmet.values if value in broken]
        blamed[unmet.issue] = own or broken[:1]
    for key in other.selected:
        if key in planned:
            continue
        harmed = [value for value in broken if backlog[key].worst(value) < 0]
        for value in harmed or blamed.get(key, []):
            loss = other.harm(key, value)
            yield Violation(ViolationKind.HELD_BACK, key, value, loss)
