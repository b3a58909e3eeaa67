"""Among plans of equal business value, preferring more human value and no idle issues."""

from dataclasses import replace

from planner.clock import Clock
from planner.issue import State
from planner.network import Network
from planner.question import BUSINESS_VALUE, Measure, Question, Rules, Selection, maximise
from planner.solving.draft import Draft

SEARCHED_UP_TO = 60
"""Up to this many open issues, all ties are searched. Beyond, that would take longer than finding the plan did."""

_EFFORT = 0.2


def break_ties(
    network: Network, selection: Selection, rules: Rules, clock: Clock, proposal: Selection | None = None
) -> Selection:
    """Fewer changes come before human value, so with a `proposal` single issues only move towards it."""
    open_issues = sorted(network.having(State.OPEN) - rules.pins)
    human = Measure(tuple(value for value in network.values[1:] if network.scores[value]))
    if human.values and len(open_issues) <= SEARCHED_UP_TO:
        as_rich = replace(rules, minima=(*rules.minima, (BUSINESS_VALUE, BUSINESS_VALUE.of(network, selection))))
        found = maximise(network, Question(human, as_rich, start=selection), clock, _EFFORT).selection
        selection = selection if found is None else found
    draft = Draft(network, selection, rules)
    moved = True
    while moved:
        moved = False
        for i in open_issues:
            if proposal is None or draft.present[i] != (i in proposal):
                moved |= _improve(draft, i)
    return frozenset(i for i in open_issues if draft.present[i]) | rules.pins | network.having(State.PINNED)


def _improve(draft: Draft, i: int) -> bool:
    """Add the issue if that raises a total, or drop it, provided that no total falls. So this comes to an end."""
    gains = draft.gains(i)
    if gains is None or any(gain < 0 for gain in gains.values()) or not (draft.present[i] or any(gains.values())):
        return False
    draft.move(i)
    return True
