"""Which plan to propose: the best one, unless started work or the current proposal speak for another."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf

from planner.backlog import Backlog, derived
from planner.clock import Clock
from planner.network import Network
from planner.question import BUSINESS_VALUE, Inquiry, Question, Rules, Selection
from planner.reach import SIDE_EFFORT, Floors
from planner.solving.proposal import Proposal
from planner.solving.ties import break_ties


@dataclass(frozen=True)
class Tolerance:
    """How good is good enough. `challenge` is the effort spent on trying to beat the current proposal."""

    gap: float
    min_gain: Fraction
    challenge: float

    def within(self, wealth: int) -> int:
        """The least that a proposal must earn to stay, beside a plan of this wealth."""
        return ceil(wealth - self.min_gain * abs(wealth))

    def no_threat(self, wealth: int) -> int | None:
        """The most that another plan may earn for a proposal of this wealth to stay."""
        return floor(wealth / (1 - self.min_gain)) if wealth >= 0 and self.min_gain < 1 else None

    def least_for_revision(self, best: int, bound: int) -> int:
        """What a revised proposal must earn, with a margin in case a later run finds a slightly better plan."""
        return min(best, self.within(min(bound, best + floor(self.min_gain * abs(best) / 2))))


@dataclass(frozen=True)
class Choice:
    """The plan, if one was found, and a limit on every plan's wealth: None if no plan can exist."""

    selection: Selection | None
    bound: int | None


class Chooser:
    def __init__(self, backlog: Backlog, floors: Floors, tolerance: Tolerance) -> None:
        self._network = derived(backlog, Network)
        self._floors, self._tolerance = floors, tolerance
        self._proposal = Proposal(backlog, floors.rules)
        self.fresh = Inquiry(self._network, Question(BUSINESS_VALUE, floors.rules, tolerance.gap, floors.start))
        """The search that knows nothing of the proposal or of started work."""

    def choose(self, clock: Clock) -> Choice:
        proposal, rules = self._proposal, self._floors.rules
        if not proposal.exists:
            found = self.fresh.answer(clock)
            return self._tidied(Choice(found.selection, found.bound), rules, clock)
        clock.say("Starting from the current proposal")
        if (mended := proposal.mended(self._tolerance.gap, clock.share(0.4))) is None:
            return Choice(None, None)
        rules, nearest = mended
        best = self._best(rules, nearest, clock.share(0.8))
        if best.selection is None or best.bound is None:
            return best
        if proposal.is_feasible and self._stays(best.selection, rules, clock):
            return Choice(proposal.selection, best.bound)
        least = self._tolerance.least_for_revision(self._wealth(best.selection), best.bound)
        if nearest is None or self._wealth(nearest) < least:
            clock.say("Looking for the fewest changes")
            earning = replace(rules, minima=(*rules.minima, (BUSINESS_VALUE, least)))
            nearest = proposal.nearest(earning, self._tolerance.gap, clock.share(0.9), best.selection).selection
            assert nearest is not None
        revised = proposal.tidied(nearest, rules, clock)
        # An empty plan would leave no proposal, and the next run would begin afresh.
        return Choice(revised, best.bound) if revised or proposal.finished else self._tidied(best, rules, clock)

    def _tidied(self, choice: Choice, rules: Rules, clock: Clock) -> Choice:
        if choice.selection is None:
            return choice
        return replace(choice, selection=break_ties(self._network, choice.selection, rules, clock))

    def _best(self, rules: Rules, incumbent: Selection | None, clock: Clock) -> Choice:
        """The best plan under these rules. The search ends as soon as it is clear that the incumbent will stay."""
        if rules == self._floors.rules:
            return self._challenge(self.fresh, incumbent, clock)
        # Asking the fresh search first keeps the answer the same once more of the started work is proposed.
        enough = None if incumbent is None else self._tolerance.no_threat(self._wealth(incumbent))
        found = self.fresh.answer(clock.share(0.4), SIDE_EFFORT, enough)
        if found.bound is None or (enough is not None and found.bound <= enough and not found.final):
            return Choice(incumbent, found.bound)
        if found.final and found.selection is not None and rules.allow(self._network, found.selection):
            return self._challenge(self.fresh, incumbent, clock)
        inquiry = Inquiry(self._network, Question(BUSINESS_VALUE, rules, self._tolerance.gap, incumbent))
        best = self._challenge(inquiry, incumbent, clock)
        return best if best.bound is None else replace(best, bound=min(best.bound, found.bound))

    def _challenge(self, inquiry: Inquiry, incumbent: Selection | None, clock: Clock) -> Choice:
        if incumbent is None:
            found = inquiry.answer(clock)
            return Choice(found.selection, found.bound)
        wealth = self._wealth(incumbent)
        enough = self._tolerance.no_threat(wealth)
        found = inquiry.answer(clock, self._tolerance.challenge, enough)
        if found.selection is not None and wealth < self._tolerance.within(found.score):
            found = inquiry.answer(clock, inf)
        beaten = found.selection is not None and found.score >= wealth
        return Choice(found.selection if beaten else incumbent, found.bound)

    def _stays(self, best: Selection, rules: Rules, clock: Clock) -> bool:
        proposal, within = self._proposal, self._tolerance.within
        wealth = self._wealth(proposal.selection)
        if wealth >= within(self._wealth(best)):
            return True
        stricter = proposal.before_finishing(rules, self._floors.at_start, links=self._tolerance.gap > 0)
        if stricter == rules:
            return False
        rival = self._best(stricter, proposal.selection, clock.share(0.5)).selection
        return rival is None or wealth >= within(self._wealth(rival))

    def _wealth(self, selection: Selection) -> int:
        return BUSINESS_VALUE.of(self._network, selection)
