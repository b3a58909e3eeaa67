"""Which plan to propose: the best one, unless started work or the current proposal speak for another."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor

from planner.backlog import Backlog, derived
from planner.clock import Clock
from planner.issue import FINISHED, State
from planner.network import Network
from planner.question import BUSINESS_VALUE, Answer, Limits, Measure, Rules, Selection, maximise
from planner.reach import SIDE_EFFORT, Floors, judge
from planner.solving.ties import break_ties


@dataclass(frozen=True)
class Choice:
    """The plan and its bound, as in an `Answer`. `unheld` is the best found with no regard for started work."""

    selection: Selection | None
    bound: int | None
    unheld: Answer


class Chooser:
    def __init__(self, backlog: Backlog, floors: Floors, gap: float, min_gain: float) -> None:
        self.network = network = derived(backlog, Network)
        self.floors, self.gap, self.min_gain = floors, gap, Fraction(str(min_gain))
        marked = [i for i, issue in enumerate(network.issues) if issue.proposed]
        self.proposal = frozenset(i for i in marked if network.states[i] not in FINISHED)
        self.finished = [i for i in marked if network.states[i] is State.DONE]
        self.started = frozenset(i for i in self.proposal if network.issues[i].started)
        self.has_proposal = bool(self.proposal or self.finished)
        # The proposal's wealth, if it is a plan at all.
        self.standing: int | None = None
        if self.has_proposal and judge(backlog, self.proposal, floors.rules).feasible:
            self.standing = BUSINESS_VALUE.of(network, self.proposal)

    def choose(self, clock: Clock) -> Choice:
        rules = self.floors.rules
        searching = clock.share(0.8) if self.has_proposal else clock
        # Holding started work comes second, so that the first search is the same once more of it is proposed.
        best = unheld = self._best(rules, searching.share(0.5) if self.started else searching)
        if self.started and not unheld.impossible:
            rules, best = self._hold_started(rules, unheld, searching)
        if best.selection is None or best.bound is None:
            return Choice(None, best.bound, unheld)
        if self._stays(best, rules, clock):
            return Choice(self.proposal, best.bound, unheld)
        if self.has_proposal:
            clock.say("Looking for the fewest changes")
            revised = self._revise(best.selection, self._least_wealth(best.score, best.bound), rules, clock)
            # An empty plan would leave no proposal, and the next run would begin afresh.
            if revised or self.finished:
                return Choice(revised, best.bound, unheld)
        return Choice(break_ties(self.network, best.selection, rules, clock), best.bound, unheld)

    def _best(self, rules: Rules, clock: Clock) -> Answer:
        """The proposal is the plan to beat: the search ends as soon as it is clear that it will stay."""
        enough = None
        if self.standing is not None and self.standing >= 0 and self.min_gain < 1:
            enough = floor(self.standing / (1 - self.min_gain))
        found = maximise(self.network, BUSINESS_VALUE, rules, clock, Limits(self.gap, enough=enough))
        if self.standing is not None and (found.selection is None or found.score < self.standing):
            return Answer(self.proposal, self.standing, found.bound)
        return found

    def _hold_started(self, rules: Rules, unheld: Answer, clock: Clock) -> tuple[Rules, Answer]:
        held = replace(rules, pins=rules.pins | self.started)
        if unheld.selection is not None and self.started <= unheld.selection:
            return held, unheld
        best = self._best(held, clock.share(0.8))
        if best.impossible:
            kept = Measure(weights=dict.fromkeys(sorted(self.started), 1))
            most = maximise(self.network, kept, rules, clock.share(0.5), Limits(), unheld.selection)
            if most.selection is None:
                return rules, replace(unheld, bound=None) if most.impossible else unheld
            held = replace(rules, minima=((kept, most.score),))
            best = maximise(self.network, BUSINESS_VALUE, held, clock, Limits(self.gap), most.selection)
        assert best.bound is not None and unheld.bound is not None
        return held, replace(best, bound=min(best.bound, unheld.bound))

    def _stays(self, best: Answer, rules: Rules, clock: Clock) -> bool:
        if self.standing is None:
            return False
        if self.standing >= self._within(best.score):
            return True
        if (stricter := self._before_finishing(rules)) == rules:
            return False
        return self.standing >= self._within(self._best(stricter, clock.share(0.5)).score)

    def _before_finishing(self, rules: Rules) -> Rules:
        """The rules without the slack that comes only from finishing planned issues, as far as the proposal meets them.

        Finishing one can lower a relative floor, and frees its prerequisites and safeguards.
        """
        if not self.finished:
            return rules
        network, present = self.network, self.network.presence(self.proposal)
        floors = {value: min(number, network.total(value, present)) for value, number in self.floors.at_start.items()}
        needs = set()
        for i in self.finished if self.gap else ():
            issue = network.issues[i]
            needs |= {2 * network.position[key] for key in issue.requires}
            for value, limit in rules.harm_limits.items():
                if network.scores[value].get(i, 0) < 0:
                    needs.update(network.safeguards(value, i, limit))
        met = {need >> 1 for need in needs if present[need >> 1] != need & 1} & network.having(State.OPEN)
        pins, bans = rules.pins | (met & self.proposal), frozenset(met - self.proposal)
        return replace(rules, floors={**rules.floors, **floors}, pins=pins, bans=bans)

    def _within(self, wealth: int) -> int:
        return ceil(wealth - self.min_gain * abs(wealth))

    def _least_wealth(self, best: int, bound: int) -> int:
        """What a revised proposal must earn, with a margin in case a later run finds a slightly better plan."""
        return min(best, self._within(min(bound, best + floor(self.min_gain * abs(best) / 2))))

    def _revise(self, best: Selection, least: int, rules: Rules, clock: Clock) -> Selection:
        """Of the plans that earn at least this, the one with fewest changes, and of those the one that earns most."""
        network = self.network
        open_issues = sorted(network.having(State.OPEN))
        likeness = Measure(weights={i: 1 if i in self.proposal else -1 for i in open_issues})
        earning = replace(rules, minima=(*rules.minima, (BUSINESS_VALUE, least)))
        nearest = maximise(network, likeness, earning, clock.share(0.6), Limits(effort=SIDE_EFFORT), best)
        as_near = replace(rules, minima=(*rules.minima, (likeness, nearest.score)))
        limits = Limits(self.gap, SIDE_EFFORT)
        richest = maximise(network, BUSINESS_VALUE, as_near, clock.share(0.7), limits, nearest.selection)
        assert richest.selection is not None
        return break_ties(network, richest.selection, as_near, clock, self.proposal)
