"""Which plan to propose: the best one, unless started work or the current proposal speak for
another.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, inf

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import SIDE_EFFORT, Answer, Optimiser, Question, maximise, side_effort
from planner.model.backlog import FINISHED, Backlog, State, cached
from planner.model.numbers import FULL, from_units
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import Rules
from planner.solving.commitments import holding
from planner.solving.floors import SettledFloors
from planner.solving.ties import break_ties

_SHARE_BEFORE_TIES = 0.97
_SHARE_BEFORE_RANKS = 0.85
# The effort that a re-run spends on beating the proposal, for each second of the time limit. Even a
# busy machine gets through more, so a re-run never searches further than the first run did.
_CHALLENGE = 0.15


@dataclass(frozen=True)
class Tolerance:
    """How good is good enough."""

    gap: float
    min_gain: Fraction

    def least_to_stay(self, wealth: int) -> int:
        """The least that a proposal must earn to stay, beside a plan of this wealth."""
        return ceil(wealth - self.min_gain * abs(wealth))

    def harmless_up_to(self, wealth: int) -> int | None:
        """The most that another plan may earn for a proposal of this wealth to stay."""
        return floor(wealth / (1 - self.min_gain)) if wealth >= 0 and self.min_gain < 1 else None

    def least_for_revision(self, best: int, bound: int) -> int:
        """What a revised proposal must earn, with a margin in case a later run finds a slightly
        better plan.
        """
        return min(
            best, self.least_to_stay(min(bound, best + floor(self.min_gain * abs(best) / 2)))
        )


class Chooser:
    def __init__(
        self, backlog: Backlog, floors: SettledFloors, tolerance: Tolerance, clock: Clock
    ) -> None:
        self._network = cached(backlog, Network)
        self._floors = floors
        self._tolerance = tolerance
        self._rules, start = holding(self._network, floors.rules, floors.start, clock)
        self._proposal = CurrentProposal(self._network, self._rules, floors.rules)
        self.fresh = Optimiser(
            self._network, Question(BUSINESS_VALUE, self._rules, tolerance.gap, start)
        )
        """The search that holds the commitments, and knows nothing of the proposal."""
        is_ranked = min(self._network.ranks, default=inf) < inf
        self._search_share = _SHARE_BEFORE_RANKS if is_ranked else _SHARE_BEFORE_TIES

    def choose(self, clock: Clock) -> Answer:
        proposal = self._proposal
        rules = self._rules
        if not proposal.exists:
            return self._tidied(self.fresh.answer(clock.share(self._search_share)), rules, clock)
        clock.say("Starting from the current proposal")
        if (mended := proposal.mended(self._tolerance.gap, clock.share(0.4))) is None:
            return Answer(None, 0, None)
        rules, nearest = mended
        best = self._best(rules, nearest, clock.share(0.8))
        if best.selection is None or best.bound is None:
            return best
        if proposal.keeps(rules) and self._stays(best.score, rules, clock):
            return self._instead(best, proposal.selection)
        least = self._tolerance.least_for_revision(best.score, best.bound)
        if nearest is None or self._wealth(nearest) < least:
            clock.say("Looking for the fewest changes")
            earning = rules.at_least(BUSINESS_VALUE, least)
            nearest = proposal.nearest(
                earning, self._tolerance.gap, clock.share(0.9), best.selection
            ).selection
            assert nearest is not None
        revised = proposal.tidied(nearest, rules, clock)
        # An empty plan would leave no proposal, and the next run would begin afresh.
        return (
            self._instead(best, revised)
            if revised or proposal.finished
            else self._tidied(best, rules, clock)
        )

    def _tidied(self, choice: Answer, rules: Rules, clock: Clock) -> Answer:
        if choice.selection is None:
            return choice
        return self._instead(choice, break_ties(self._network, choice.selection, rules, clock))

    def _best(self, rules: Rules, incumbent: Selection | None, clock: Clock) -> Answer:
        """The best plan under these rules.

        The search ends as soon as it is clear that the incumbent will stay.
        """
        if rules == self._rules:
            return self._challenge(self.fresh, incumbent, clock)
        optimiser = Optimiser(
            self._network, Question(BUSINESS_VALUE, rules, self._tolerance.gap, incumbent)
        )
        if not rules.builds_on(self._rules):
            return self._challenge(optimiser, incumbent, clock)
        # A later run may hold more started work. Asking the search that holds none first gives both
        # runs one answer.
        enough = (
            None if incumbent is None else self._tolerance.harmless_up_to(self._wealth(incumbent))
        )
        found = self.fresh.answer(clock.share(0.4), side_effort(clock), enough)
        if found.bound is None or (
            enough is not None and found.bound <= enough and not found.final
        ):
            return self._instead(found, incumbent)
        if (
            found.final
            and found.selection is not None
            and Checker(self._network, found.selection, rules).allows()
        ):
            return self._challenge(self.fresh, incumbent, clock)
        best = self._challenge(optimiser, incumbent, clock)
        return best if best.bound is None else replace(best, bound=min(best.bound, found.bound))

    def _challenge(self, optimiser: Optimiser, incumbent: Selection | None, clock: Clock) -> Answer:
        if incumbent is None:
            return optimiser.answer(clock)
        wealth = self._wealth(incumbent)
        enough = self._tolerance.harmless_up_to(wealth)
        effort = _CHALLENGE * clock.limit
        found = optimiser.answer(clock, effort if self._tolerance.gap else inf, enough)
        if self._beats(found, wealth):
            if self._beats(sure := optimiser.within(effort), wealth):
                found = optimiser.answer(clock, inf)
            elif self._tolerance.gap or not found.final:
                # The last run may not have had the time to get this far.
                found = replace(sure, bound=found.bound)
        return (
            found
            if found.selection is not None and found.score >= wealth
            else self._instead(found, incumbent)
        )

    def _beats(self, found: Answer, wealth: int) -> bool:
        return found.selection is not None and wealth < self._tolerance.least_to_stay(found.score)

    def _stays(self, best: int, rules: Rules, clock: Clock) -> bool:
        proposal = self._proposal
        least = self._tolerance.least_to_stay
        wealth = self._wealth(proposal.selection)
        if wealth >= least(best):
            return True
        stricter = proposal.before_finishing(
            rules, self._floors.at_start, links=self._tolerance.gap > 0
        )
        if stricter == rules:
            return False
        rival = self._best(stricter, proposal.selection, clock.share(0.5))
        return rival.selection is None or wealth >= least(rival.score)

    def _instead(self, found: Answer, selection: Selection | None) -> Answer:
        return Answer(selection, 0 if selection is None else self._wealth(selection), found.bound)

    def _wealth(self, selection: Selection) -> int:
        return BUSINESS_VALUE.of(self._network, selection)


class CurrentProposal:
    def __init__(self, network: Network, rules: Rules, uncommitted: Rules) -> None:
        """`rules` hold the commitments, and `uncommitted` are the same before that."""
        self._network = network
        self._rules = rules
        self._uncommitted = uncommitted
        marked = [i for i, issue in enumerate(network.issues) if issue.proposed]
        self.selection = frozenset(i for i in marked if network.states[i] not in FINISHED)
        self.finished = [i for i in marked if network.states[i] is State.DONE]
        self.exists = bool(self.selection or self.finished)
        self._started = frozenset(i for i in self.selection if network.issues[i].started)
        self._likeness = Measure(
            weights={
                i: 1 if i in self.selection else -1 for i in sorted(network.having(State.OPEN))
            }
        )

    def keeps(self, rules: Rules) -> bool:
        return Checker(self._network, self.selection, rules).allows()

    def mended(self, gap: float, clock: Clock) -> tuple[Rules, Selection | None] | None:
        """Rules that hold as much started work as a plan can, and the nearest plan found.

        None if no plan exists.
        """
        held = self._rules.fixing(self._network, ((i, True) for i in self._started))
        if self.keeps(held):
            return held, self.selection
        if (moved := self._after_one_move(held)) is not None:
            return held, moved
        found = self.nearest(held, gap, clock.share(0.6) if self._started else clock)
        if not found.impossible:
            return held, found.selection
        if held == self._rules:
            return None
        # Work under way comes before a promise, so the commitments are weighed again.
        held, start = holding(
            self._network, self._uncommitted, None, clock.share(0.6), self._started
        )
        if start is None:
            return held, None
        return held, (
            self.selection if self.keeps(held) else self.nearest(held, gap, clock, start).selection
        )

    def _after_one_move(self, rules: Rules) -> Selection | None:
        """The best plan one issue away, if only minima are missed.

        That mends most new estimates, with no search.
        """
        checker = Checker(self._network, self.selection, rules)
        if any(failure.issues for failure in checker.failures()):
            return None
        cures = (
            (checker.gains([i]), i) for i in self._network.having(State.OPEN) if checker.allows([i])
        )
        moves = [(gains.get(WEALTH, 0), sum(gains.values()), i) for gains, i in cures]
        return self.selection ^ {max(moves)[-1]} if moves else None

    def nearest(
        self, rules: Rules, gap: float, clock: Clock, start: Selection | None = None
    ) -> Answer:
        """Of the plans with the fewest changes, the one that earns most."""
        near = maximise(
            self._network,
            Question(self._likeness, rules, start=start),
            clock.share(0.6),
            SIDE_EFFORT,
        )
        if near.selection is None:
            return near
        as_near = rules.at_least(self._likeness, near.score)
        return maximise(
            self._network,
            Question(BUSINESS_VALUE, as_near, gap, near.selection),
            clock,
            SIDE_EFFORT / 2,
        )

    def tidied(self, selection: Selection, rules: Rules, clock: Clock) -> Selection:
        """With ties broken, at no further change."""
        as_near = rules.at_least(self._likeness, self._likeness.of(self._network, selection))
        return break_ties(self._network, selection, as_near, clock, self.selection)

    def before_finishing(
        self, rules: Rules, floors_at_start: Mapping[str, Decimal], *, links: bool
    ) -> Rules:
        """The rules without the slack that comes only from finishing planned issues, as far as the
        proposal meets them.

        Finishing one can lower a relative floor and, unless `links` is false, frees its
        prerequisites and safeguards.
        """
        if not self.finished:
            return rules
        network = self._network
        present = self._network.presence(self.selection)
        reached = {
            value: from_units(network.total(value, present) // FULL, 2) for value in floors_at_start
        }
        floors = {value: min(number, reached[value]) for value, number in floors_at_start.items()}
        waived = (
            need
            for i in self.finished
            if links
            for rule in rules
            for need in rule.waived(network, i)
        )
        met = (
            (j, there)
            for j, there in waived
            if present[j] == there and network.states[j] is State.OPEN
        )
        return rules.with_floors({**rules.floors, **floors}).fixing(network, met)
