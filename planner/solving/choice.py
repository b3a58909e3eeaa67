"""Which plan to propose: the best one, unless started work or the proposal speak for another."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf

from planner.graph.network import Selection, bare_network
from planner.mip.clock import Clock
from planner.mip.optimiser import Answer, Optimiser, Question
from planner.model.backlog import Backlog
from planner.model.issue import State
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences, human_value
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules
from planner.solving.commitments import holding
from planner.solving.floors import SettledFloors
from planner.solving.proposal import CurrentProposal
from planner.solving.ties import break_ties


@dataclass(frozen=True)
class Tolerance:
    """How good is good enough: `gap` for a search, and `min_gain` for a proposal."""

    gap: float
    min_gain: Fraction

    def least_to_stay(self, wealth: int) -> int:
        """The least that a proposal must earn to stay, beside a plan of this wealth."""
        return ceil(wealth - self.min_gain * abs(wealth))

    def harmless_up_to(self, wealth: int) -> int | None:
        """The most that another plan may earn for a proposal of this wealth to stay."""
        if wealth < 0 or self.min_gain == 1:
            return None
        return floor(wealth / (1 - self.min_gain))

    def least_for_revision(self, best: int, bound: int) -> int:
        """What a revised proposal must earn, so that a slightly better find will not unseat it."""
        margin = floor(self.min_gain * abs(best) / 2)
        return min(best, self.least_to_stay(min(bound, best + margin)))

    def unseats(self, found: Answer, wealth: int) -> bool:
        """Whether what was found earns too much for a proposal of this wealth to stay."""
        return found.selection is not None and wealth < self.least_to_stay(found.score)


class Chooser:
    """Chooses the plan. `fresh` is the search that holds the commitments and knows no proposal."""

    def __init__(
        self, backlog: Backlog, floors: SettledFloors, tolerance: Tolerance, clock: Clock
    ) -> None:
        self._network = bare_network(backlog)
        self._floors = floors
        self._tolerance = tolerance
        self._human = human_value(self._network, backlog.floors)
        marked = [i for i, issue in enumerate(self._network.issues) if issue.proposed]
        self._proposal = CurrentProposal(self._network, marked, tolerance.gap)
        started = self._proposal.started if clock.tuning.is_sketch else ()
        self._rules, start = holding(self._network, floors.rules, floors.start, clock, started)
        self.fresh = self._search_under(self._rules, start)

    def choose(self, clock: Clock) -> Answer:
        """The plan to propose, with a bound on any plan that holds as much started work."""
        tuning = clock.tuning
        if tuning.is_sketch:
            return self.fresh.sketch(clock)
        if self._proposal.exists:
            return self._from_proposal(clock)
        is_ranked = min(self._network.ranks, default=inf) < inf
        share = tuning.share_before_ranks if is_ranked else tuning.share_before_ties
        found = self.fresh.answer(clock.share(share))
        return self._afresh(found, self._rules, clock)

    def _afresh(self, best: Answer, rules: Rules, clock: Clock) -> Answer:
        if best.selection is None:
            return best
        preferences = Preferences(self._human)
        selection = break_ties(self._network, best.selection, rules, preferences, clock)
        return self._instead(self._settled(selection, rules, clock), best)

    def _from_proposal(self, clock: Clock) -> Answer:
        """Mend the proposal, try to beat it, keep or revise it, and make open exchanges."""
        proposal = self._proposal
        tuning = clock.tuning
        clock.say("Starting from the current proposal")
        mended = proposal.mended(self._rules, self._floors.rules, clock.share(tuning.mending_share))
        if mended is None:
            return Answer(None, 0, None)
        rules, nearest = mended

        best = self._challenge(rules, nearest, clock.share(tuning.challenge_share))
        if best.selection is None or best.bound is None:
            return best

        steady_rules = self._rules_if_it_stays(rules, best, clock)
        if steady_rules is None:
            revised = self._revised(rules, nearest, best, clock)
            selection = self._exchanged(revised, proposal, rules, clock)
        elif clock.expired():
            selection = proposal.selection
        else:
            selection = self._exchanged(proposal.selection, proposal, steady_rules, clock)

        if not selection and not proposal.finished:
            # An empty plan would leave no proposal, and the next run would begin afresh.
            return self._afresh(best, rules, clock)
        if selection != proposal.selection:
            selection = self._settled(selection, rules, clock)
        return self._instead(selection, best)

    def _rules_if_it_stays(self, rules: Rules, best: Answer, clock: Clock) -> Rules | None:
        """The rules for exchanges in a proposal that is good enough to stay. None if it is not.

        A gain that comes only from finishing planned issues is no reason for a change.
        """
        proposal = self._proposal
        if not proposal.keeps(rules):
            return None
        wealth = self._wealth(proposal.selection)
        stricter = proposal.before_finishing(rules, self._floors.at_start)
        if self._tolerance.unseats(best, wealth) and stricter != rules:
            step = clock.share(clock.tuning.finishing_share)
            best = self._challenge(stricter, proposal.selection, step)
        return None if self._tolerance.unseats(best, wealth) else stricter

    def _revised(
        self, rules: Rules, nearest: Selection | None, best: Answer, clock: Clock
    ) -> Selection:
        """Of the plans that are good enough, the one with the fewest changes."""
        assert best.bound is not None
        least = self._tolerance.least_for_revision(best.score, best.bound)
        if nearest is not None and self._wealth(nearest) >= least:
            return nearest
        clock.say("Looking for the fewest changes")
        earning = rules.at_least(BUSINESS_VALUE, least)
        step = clock.share(clock.tuning.revision_share)
        revised = self._proposal.nearest(earning, step, best.selection).selection
        assert revised is not None
        return revised

    def _settled(self, selection: Selection, rules: Rules, clock: Clock) -> Selection:
        """Make now the exchanges that the next run would, if finished work gives it other rules."""
        marked = selection | self._network.having(State.DONE)
        following = CurrentProposal(self._network, marked, self._tolerance.gap)
        stricter = following.before_finishing(rules, self._floors.at_start)
        if stricter == rules or clock.expired():
            return selection
        return self._exchanged(selection, following, stricter, clock)

    def _exchanged(
        self, selection: Selection, proposal: CurrentProposal, rules: Rules, clock: Clock
    ) -> Selection:
        step = min(float(self._tolerance.min_gain), clock.tuning.priority_step)
        preferences = Preferences(self._human, proposal.selection, step)
        return break_ties(self._network, selection, rules, preferences, clock)

    def _challenge(self, rules: Rules, incumbent: Selection | None, clock: Clock) -> Answer:
        """The best plan found under these rules: the incumbent, unless one earns as much."""
        if rules == self._rules:
            return self._search_to_beat(self.fresh, incumbent, clock)
        if rules.builds_on(self._rules):
            return self._challenge_under_stricter(rules, incumbent, clock)
        return self._search_to_beat(self._search_under(rules, incumbent), incumbent, clock)

    def _challenge_under_stricter(
        self, rules: Rules, incumbent: Selection | None, clock: Clock
    ) -> Answer:
        """Ask the fresh search first, and one under these rules only if that settles nothing.

        Each run may hold more started work than the last, and so have other rules. The fresh search
        is the same in all of them, so they agree wherever its answer will do.
        """
        enough = None
        if incumbent is not None:
            enough = self._tolerance.harmless_up_to(self._wealth(incumbent))
        step = clock.share(clock.tuning.shared_search_share)
        looser = self.fresh.answer(step, clock.side_effort(), enough)

        none_can_beat_it = looser.rules_out_more_than(enough) and not looser.final
        if looser.bound is None or none_can_beat_it:
            return self._instead(incumbent, looser)
        if looser.final and self._keeps(looser.selection, rules):
            return self._search_to_beat(self.fresh, incumbent, clock)
        best = self._search_to_beat(self._search_under(rules, incumbent), incumbent, clock)
        if best.bound is None:
            return best
        return replace(best, bound=min(best.bound, looser.bound))

    def _search_to_beat(
        self, search: Optimiser, incumbent: Selection | None, clock: Clock
    ) -> Answer:
        """Search with a set effort. Only if that unseats the incumbent, use all the time left."""
        if incumbent is None:
            return search.answer(clock)
        tolerance = self._tolerance
        wealth = self._wealth(incumbent)
        effort = clock.tuning.challenge_effort_a_second * clock.limit
        enough = tolerance.harmless_up_to(wealth)
        allowed = effort if tolerance.gap else inf
        found = search.answer(clock, allowed, enough)
        if tolerance.unseats(found, wealth):
            within_effort = search.within(effort)
            if tolerance.unseats(within_effort, wealth):
                found = search.answer(clock, inf)
            elif tolerance.gap or not found.final:
                # The last run may not have had the time to get this far.
                found = replace(within_effort, bound=found.bound)
        if found.selection is None or found.score < wealth:
            return self._instead(incumbent, found)
        return found

    def _search_under(self, rules: Rules, start: Selection | None) -> Optimiser:
        return Optimiser(self._network, Question(BUSINESS_VALUE, rules, self._tolerance.gap, start))

    def _keeps(self, selection: Selection | None, rules: Rules) -> bool:
        return selection is not None and Checker(self._network, selection, rules).allows()

    def _instead(self, selection: Selection | None, found: Answer) -> Answer:
        """What a search found out, with another selection."""
        score = 0 if selection is None else self._wealth(selection)
        return replace(found, selection=selection, score=score)

    def _wealth(self, selection: Selection) -> int:
        return BUSINESS_VALUE.of(self._network, selection)
