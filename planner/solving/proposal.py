"""The current proposal: mending it, and finding the plans that are nearest to it."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import Answer, Question, maximise
from planner.model.issue import FINISHED, State
from planner.model.numbers import FULL, from_units
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.preferences import likeness
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules
from planner.solving.commitments import holding


class CurrentProposal:
    """What the last run proposed: `selection` has the unfinished, `finished` the done."""

    def __init__(self, network: Network, marked: Collection[int], gap: float) -> None:
        self._network = network
        self._gap = gap
        self.selection = frozenset(i for i in marked if network.states[i] not in FINISHED)
        self.finished = [i for i in marked if network.states[i] is State.DONE]
        self.exists = bool(self.selection or self.finished)
        self.started = frozenset(i for i in self.selection if network.issues[i].started)

    def keeps(self, rules: Rules) -> bool:
        """Whether the proposal keeps these rules as it is."""
        return Checker(self._network, self.selection, rules).allows()

    def mended(
        self, rules: Rules, uncommitted: Rules, clock: Clock
    ) -> tuple[Rules, Selection | None] | None:
        """Rules that hold as much started work as a plan can, and the nearest plan found.

        `rules` hold the commitments, and `uncommitted` are the same before that. None if no plan
        exists.
        """
        held = rules.fixing(self._network, ((i, True) for i in self.started))
        if self.keeps(held):
            return held, self.selection
        moved = self._after_one_move(held, clock)
        if moved is not None:
            return held, moved
        share = clock.tuning.started_share
        allowed = clock.share(share) if self.started else clock
        found = self.nearest(held, allowed)
        if not found.impossible:
            return held, found.selection
        if held == rules:
            return None
        # Work under way comes before a promise, so the commitments are weighed again.
        held, start = holding(self._network, uncommitted, None, clock.share(share), self.started)
        if start is None:
            return held, None
        if self.keeps(held):
            return held, self.selection
        return held, self.nearest(held, clock, start).selection

    def nearest(self, rules: Rules, clock: Clock, start: Selection | None = None) -> Answer:
        """Of the plans with the fewest changes, the one that earns most."""
        network = self._network
        tuning = clock.tuning
        goal = likeness(network, self.selection)
        question = Question(goal, rules, start=start)
        first_clock = clock.share(tuning.fewest_changes_share)
        near = maximise(network, question, first_clock, tuning.side_effort)
        if near.selection is None:
            return near
        as_near = rules.at_least(goal, near.score)
        question = Question(BUSINESS_VALUE, as_near, self._gap, near.selection)
        return maximise(network, question, clock, tuning.side_effort / 2)

    def before_finishing(self, rules: Rules, floors_at_start: Mapping[str, Decimal]) -> Rules:
        """The rules without the slack that comes only from finishing planned issues.

        Finishing one can lower a relative floor. It also frees its prerequisites and safeguards,
        which only a gap of 0 makes use of. Nothing is asked that the proposal does not meet.
        """
        if not self.finished:
            return rules
        network = self._network
        present = network.presence(self.selection)
        floors = rules.floors
        for value, at_start in floors_at_start.items():
            reached = from_units(network.total(value, present) // FULL, 2)
            floors[value] = min(at_start, reached)
        stricter = rules.with_floors(floors)
        if not self._gap:
            return stricter
        met = []
        for rule in rules:
            for j, there in rule.waived(network, self.finished):
                if present[j] == there and network.states[j] is State.OPEN:
                    met.append((j, there))
        return stricter.fixing(network, met)

    def _after_one_move(self, rules: Rules, clock: Clock) -> Selection | None:
        """The best plan one issue away, if only minima are missed.

        That mends most new estimates, with no search.
        """
        checker = Checker(self._network, self.selection, rules)
        if any(failure.issues for failure in checker.failures()):
            return None
        is_quick = len(self._network.keys) <= clock.tuning.always_tidied_up_to
        cures = []
        for i in self._network.having(State.OPEN):
            if not is_quick and clock.expired():
                break
            if checker.allows([i]):
                gains = checker.gains([i])
                cures.append((gains.get(WEALTH, 0), sum(gains.values()), i))
        if not cures:
            return None
        _, _, best = max(cures)
        return self.selection ^ {best}
