"""The team that limits the release: the one where a little more capacity would earn most."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from planner.graph.network import Network, Selection, network_of
from planner.graph.value_graph import reachable
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import Answer, Question, load_solver, maximise
from planner.model.backlog import Backlog
from planner.model.issue import State
from planner.model.numbers import Number, from_units, hundredths, to_number
from planner.model.problems import Problems
from planner.model.words import WEALTH
from planner.rules.resources import Capacity
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import Rules, rules_of
from planner.solving.commitments import holding
from planner.solving.plan import Plan

WHOLE_UP_TO = 300
"""With more open issues than this, only those at the edge of the plan may move."""

_EDGE = 15
_MOST_TEAMS = 12
_EFFORT = 0.1


@dataclass(frozen=True)
class Bottleneck:
    """With `more` capacity for `team`, the best plan earns `gain` more.

    That is an estimate unless `proven`. `enters` and `leaves` are the issues whose moving brings
    the gain.
    """

    team: str
    more: Decimal
    gain: Decimal
    enters: tuple[str, ...]
    leaves: tuple[str, ...]
    proven: bool


def bottleneck(
    backlog: Backlog,
    plan: Plan,
    more: Number = 5,
    *,
    time_limit: float = 60,
    stop: Callable[[], bool] | None = None,
) -> Bottleneck | None:
    """The team where `more` capacity earns most, or None if it earns nothing in any.

    The budget and the floors' numbers stay as they are. The work is counted and the proposal plays
    no part, so the same plan always gets the same answer.
    """
    problems = Problems()
    amount = problems.read("more", to_number, more)
    if amount is not None and amount <= 0:
        problems.add("more", f"{amount} adds no capacity; write a number above 0")
    problems.raise_any()
    if not (amount and plan.exists and backlog.capacities):
        return None
    load_solver()
    return supervise(lambda clock: _search(backlog, plan, amount, clock), time_limit, stop)


def _search(backlog: Backlog, plan: Plan, more: Decimal, clock: Clock) -> Bottleneck | None:
    network = network_of(backlog)
    rules = rules_of(backlog, plan.floors)
    selection = network.positions(plan.selected) - network.finished
    open_issues = network.having(State.OPEN)
    started = frozenset(i for i in selection if network.issues[i].started)

    @cache
    def best(free: frozenset[int], raised: Capacity | None) -> Answer:
        """The best plan in which only the `free` issues move, with one capacity `raised`."""
        eased = rules
        start: Selection | None = selection
        if raised is not None:
            eased = Rules((*rules.without(raised), raised))
            start = best(free, None).selection
        unmoved = (open_issues - free) | started
        settled = eased.fixing(network, ((i, i in selection) for i in unmoved))
        held, start = holding(network, settled, start, clock)
        return maximise(network, Question(BUSINESS_VALUE, held, start=start), clock, _EFFORT)

    whole = len(open_issues) <= WHOLE_UP_TO
    edge = _Edge(network, selection)
    capacities = _fullest(network, selection, rules)
    proven = whole and len(capacities) <= _MOST_TEAMS
    found: Bottleneck | None = None
    for capacity in capacities[:_MOST_TEAMS]:
        free = open_issues if whole else edge.of(capacity.subject)
        # The plan may be a steady proposal that is not quite the best, so the gain counts from a
        # search of its own.
        now = best(free, None)
        then = best(free, replace(capacity, number=capacity.number + more))
        proven = proven and now.proven and then.proven
        if now.selection is None or then.selection is None:
            continue
        gain = from_units(then.score - now.score, 4)
        if gain > (found.gain if found else 0):
            enters = network.named(then.selection - now.selection)
            leaves = network.named(now.selection - then.selection)
            found = Bottleneck(capacity.subject, more, gain, enters, leaves, proven=False)
    if not found or clock.expired():
        return None
    return replace(found, proven=proven)


def _fullest(network: Network, selection: Selection, rules: Rules) -> list[Capacity]:
    """The capacities of the teams that have work left out, those with least to spare first."""
    present = network.presence(selection)
    left_out = network.having(State.OPEN) - selection

    def spare(capacity: Capacity) -> int:
        return hundredths(capacity.number) - network.load(capacity.subject, present)

    wanting = []
    for rule in rules:
        if isinstance(rule, Capacity) and not left_out.isdisjoint(network.team_costs[rule.subject]):
            wanting.append(rule)
    return sorted(wanting, key=spare)


class _Edge:
    """The issues nearest to entering the plan or leaving it, by what they earn for their cost."""

    def __init__(self, network: Network, selection: Selection) -> None:
        self._network = network
        present = network.presence(selection)

        def is_absent(i: int) -> bool:
            return not present[i]

        def is_needed(i: int) -> bool:
            return any(present[j] for j in network.required_by[i])

        left_out = sorted(network.having(State.OPEN) - selection)
        self._bundles = {i: reachable([i], network.requires, is_absent) for i in left_out}

        def rate(issues: frozenset[int]) -> Fraction:
            earned = sum(network.effective(WEALTH, i, present) for i in issues)
            return Fraction(earned, max(1, network.cost_of(issues)))

        barred = network.having(State.EXCLUDED)
        possible = (i for i, bundle in self._bundles.items() if barred.isdisjoint(bundle))
        self._out = sorted(possible, key=lambda i: -rate(self._bundles[i]))
        loose = [i for i in sorted(selection) if not is_needed(i)]
        self._in = sorted(loose, key=lambda i: rate(frozenset([i])))

    def of(self, team: str) -> frozenset[int]:
        """The team's issues at the edge, and some of any team that could give up their budget."""
        own = self._network.team_costs[team]
        entering = [i for i in self._out if i in own][:_EDGE]
        leaving = [i for i in self._in if i in own][:_EDGE]
        free = {*leaving, *self._in[:_EDGE]}
        for i in entering:
            free |= self._bundles[i]
        return frozenset(free)
