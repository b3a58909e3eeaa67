"""The current proposal, and the plans that are nearest to it."""

from collections.abc import Mapping
from dataclasses import replace

from planner.backlog import Backlog, derived
from planner.clock import Clock
from planner.findings import BreachKind
from planner.issue import FINISHED, State
from planner.network import Network
from planner.question import BUSINESS_VALUE, Answer, Measure, Question, Rules, Selection, maximise
from planner.reach import SIDE_EFFORT, judge
from planner.solving.draft import Draft
from planner.solving.ties import break_ties
from planner.words import WEALTH


class Proposal:
    def __init__(self, backlog: Backlog, rules: Rules) -> None:
        self._network = network = derived(backlog, Network)
        self._rules = rules
        marked = [i for i, issue in enumerate(network.issues) if issue.proposed]
        self.selection = frozenset(i for i in marked if network.states[i] not in FINISHED)
        self.finished = [i for i in marked if network.states[i] is State.DONE]
        self.exists = bool(self.selection or self.finished)
        breaches = judge(backlog, self.selection, rules).breaches if self.exists else ()
        self._broken = {breach.kind for breach in breaches}
        self.is_feasible = self.exists and not self._broken
        self._started = frozenset(i for i in self.selection if network.issues[i].started)
        self._likeness = Measure(
            weights={i: 1 if i in self.selection else -1 for i in sorted(network.having(State.OPEN))}
        )

    def mended(self, gap: float, clock: Clock) -> tuple[Rules, Selection | None] | None:
        """Rules that hold as much started work as a plan can, and the nearest plan found. None if no plan exists."""
        held = replace(self._rules, pins=self._rules.pins | self._started)
        if self.is_feasible:
            return held, self.selection
        if (moved := self._after_one_move(held)) is not None:
            return held, moved
        found = self.nearest(held, gap, clock.share(0.6) if self._started else clock)
        if not found.impossible:
            return held, found.selection
        if held == self._rules:
            return None
        kept = Measure(weights=dict.fromkeys(sorted(self._started), 1))
        most = maximise(self._network, Question(kept, self._rules), clock.share(0.6), 2 * SIDE_EFFORT)
        if most.selection is None:
            return None if most.impossible else (self._rules, None)
        held = replace(self._rules, minima=((kept, most.score),))
        return held, self.nearest(held, gap, clock, most.selection).selection

    def _after_one_move(self, rules: Rules) -> Selection | None:
        """The best plan that is one issue away. That is the usual cure for a new estimate, and needs no search."""
        if not self._broken <= {BreachKind.BUDGET, BreachKind.FLOOR}:
            return None
        network, draft = self._network, Draft(self._network, self.selection, rules)
        short = {value: floor - Measure((value,)).of(network, self.selection) for value, floor in rules.floors.items()}
        moves = [
            (gains.get(WEALTH, 0), sum(gains.values()), i)
            for i in network.having(State.OPEN) - rules.pins
            if (gains := draft.gains(i)) is not None and all(gains.get(value, 0) >= short[value] for value in short)
        ]
        return self.selection ^ {max(moves)[-1]} if moves else None

    def nearest(self, rules: Rules, gap: float, clock: Clock, start: Selection | None = None) -> Answer:
        """Of the plans with the fewest changes, the one that earns most."""
        near = maximise(self._network, Question(self._likeness, rules, start=start), clock.share(0.6), SIDE_EFFORT)
        if near.selection is None:
            return near
        as_near = replace(rules, minima=(*rules.minima, (self._likeness, near.score)))
        return maximise(self._network, Question(BUSINESS_VALUE, as_near, gap, near.selection), clock, SIDE_EFFORT / 2)

    def tidied(self, selection: Selection, rules: Rules, clock: Clock) -> Selection:
        """With ties broken, at no further change."""
        as_near = (self._likeness, self._likeness.of(self._network, selection))
        return break_ties(
            self._network, selection, replace(rules, minima=(*rules.minima, as_near)), clock, self.selection
        )

    def before_finishing(self, rules: Rules, floors_at_start: Mapping[str, int], *, links: bool) -> Rules:
        """The rules without the slack that comes only from finishing planned issues, as far as the proposal meets them.

        Finishing one can lower a relative floor and, unless `links` is false, frees its prerequisites and safeguards.
        """
        if not self.finished:
            return rules
        network, present = self._network, self._network.presence(self.selection)
        floors = {value: min(number, network.total(value, present)) for value, number in floors_at_start.items()}
        needs = set()
        for i in self.finished if links else ():
            needs |= {2 * network.position[key] for key in network.issues[i].requires}
            for value, limit in rules.harm_limits.items():
                if network.scores[value].get(i, 0) < 0:
                    needs.update(network.safeguards(value, i, limit))
        met = {need >> 1 for need in needs if present[need >> 1] != need & 1} & network.having(State.OPEN)
        pins, bans = rules.pins | (met & self.selection), frozenset(met - self.selection)
        return replace(rules, floors={**rules.floors, **floors}, pins=pins, bans=bans)
