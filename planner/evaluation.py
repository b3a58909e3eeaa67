"""Judging a selection in exact arithmetic.

Every plan is checked here, so this shares no code with `rules`.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from planner.graph.network import Network, network_of
from planner.model.backlog import Backlog, RelativeFloor, parse_floor
from planner.model.findings import Breach, BreachKind, Violation, ViolationKind
from planner.model.issue import FINISHED, State
from planner.model.numbers import FULL, MAX_NUMBER, MAX_TOTAL, Number, from_units, hundredths
from planner.model.problems import BacklogError, Problems
from planner.model.words import WEALTH, Unit, quote, value_name


@dataclass(frozen=True)
class Evaluation:
    """A selection's figures.

    `totals` has the effective total of each human value, and `loads` each team's cost.
    """

    selected: tuple[str, ...]
    cost: Decimal
    wealth: Decimal
    totals: Mapping[str, Decimal]
    breaches: tuple[Breach, ...]
    _network: Network = field(repr=False, compare=False)
    _present: bytes = field(repr=False, compare=False)
    loads: Mapping[str, Decimal] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        """Whether the selection keeps every rule."""
        return not self.breaches

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """The harms and penalties of the selected issues, by issue and value."""
        network = self._network
        found: list[Violation] = []
        for value in network.values[1:]:
            for i in network.scores[value].keys() | network.harms[value].keys():
                if self._present[i]:
                    found += _violations(network, value, i, self._present)
        return tuple(sorted(found, key=lambda violation: network.position[violation.issue]))

    def effective(self, key: str, value: str) -> Decimal:
        """The issue's score less its penalty.

        For an issue that is left out, what it would score if it were added.
        """
        i = self._network.position[key]
        name = value_name(value)
        if name not in self._network.scores:
            return from_units(0, 4)
        return from_units(self._network.effective(name, i, self._present), 4)

    def harm(self, key: str, value: str) -> Decimal:
        """What the harm limit judges: the size of the issue's worst rating, with its penalty.

        It is 0 if no score or rating is negative.
        """
        i = self._network.position[key]
        name = value_name(value)
        if name not in self._network.harms:
            return from_units(0, 4)
        return from_units(self._network.harm(name, i, self._present), 4)


def evaluate(
    backlog: Backlog,
    selected: Iterable[str],
    *,
    floors: Mapping[str, Number | RelativeFloor] | None = None,
) -> Evaluation:
    """Work out what these issues cost and earn, and which rules they break.

    Done issues count, listed or not. `floors` add to the backlog's or replace them. A relative
    floor has no number until it is solved for, so it is checked only if its number is given here:
    `plan.floors`.
    """
    return evaluate_in(network_of(backlog), backlog, selected, floors)


def evaluate_in(
    network: Network,
    backlog: Backlog,
    selected: Iterable[str],
    floors: Mapping[str, Number | RelativeFloor] | None,
) -> Evaluation:
    """Evaluate in this network: the backlog's own, or what a later release finds of it."""
    keys = [selected] if isinstance(selected, str) else list(selected)
    if unknown := [key for key in keys if key not in network.position]:
        raise BacklogError(
            f"selected: {quote(key)} is not in the backlog; leave it out" for key in unknown
        )
    present = bytes(network.presence(network.positions(keys)))
    delivered = network.having(State.DELIVERED)
    planned = [i for i, there in enumerate(present) if there and i not in delivered]
    cost = network.cost_of(planned)
    loads = {team: network.load(team, present) for team in network.team_costs}
    totals = {value: network.total(value, present) for value in network.values}
    breaches = (
        *_budget_breaches(network, backlog.budget, backlog.unit, cost),
        *_capacity_breaches(network, backlog, loads),
        *_state_breaches(network, present),
        *_link_breaches(network, planned, present),
        *_floor_breaches(_absolute_floors(backlog, floors or {}), totals),
        *_harm_breaches(network, backlog.harm_limits, present),
    )
    return Evaluation(
        selected=tuple(network.keys[i] for i in planned),
        cost=from_units(cost, 2),
        wealth=from_units(totals.pop(WEALTH), 4),
        totals={value: from_units(total, 4) for value, total in totals.items()},
        breaches=breaches,
        _network=network,
        _present=present,
        loads={team: from_units(load, 2) for team, load in loads.items()},
    )


def _absolute_floors(
    backlog: Backlog, floors: Mapping[str, Number | RelativeFloor]
) -> dict[str, Decimal]:
    problems = Problems()
    given = {**backlog.floors, **problems.read_by_value("floors", _read_floor, floors)}
    problems.raise_any()
    return {value: floor for value, floor in given.items() if isinstance(floor, Decimal)}


def _read_floor(floor: object) -> Decimal | RelativeFloor:
    # A relative floor's number is a share of a total, so it may be larger than any number in a
    # backlog.
    if not isinstance(floor, Decimal) or not floor.is_finite():
        return parse_floor(floor)
    is_large = MAX_NUMBER < floor.copy_abs() <= 4 * MAX_TOTAL
    return floor if is_large else parse_floor(floor)


def _budget_breaches(network: Network, budget: Decimal, unit: Unit, cost: int) -> Iterator[Breach]:
    over = cost - max(hundredths(budget), network.spent())
    if over > 0:
        text = f"The issues take {unit.amount(from_units(cost, 2))}, and the budget is {budget}."
        yield Breach(BreachKind.BUDGET, text, amount=from_units(over, 2))


def _capacity_breaches(
    network: Network, backlog: Backlog, loads: Mapping[str, int]
) -> Iterator[Breach]:
    done = network.having(State.DONE)
    for team, load in loads.items():
        capacity = backlog.capacities[team]
        spent = sum(network.team_costs[team].get(i, 0) for i in done)
        over = load - max(hundredths(capacity), spent)
        if over > 0:
            taken = backlog.unit.amount(from_units(load, 2))
            text = f"The issues take {taken} from {team}, and its capacity is {capacity}."
            yield Breach(BreachKind.CAPACITY, text, amount=from_units(over, 2), team=team)


def _state_breaches(network: Network, present: bytes) -> Iterator[Breach]:
    for key, state, there in zip(network.keys, network.states, present, strict=True):
        if there and state is State.EXCLUDED:
            yield Breach(BreachKind.EXCLUDED, f"{key} is excluded, but is in the plan.", key)
        elif not there and state is State.PINNED:
            yield Breach(BreachKind.PINNED, f"{key} is pinned, but is not in the plan.", key)


def _link_breaches(network: Network, planned: list[int], present: bytes) -> Iterator[Breach]:
    keys = network.keys
    for i in planned:
        for j in network.requires[i]:
            if not present[j]:
                text = f"{keys[i]} requires {keys[j]}, which is not in the plan."
                yield Breach(BreachKind.REQUIRES, text, keys[i], keys[j])
        if network.states[i] in FINISHED:
            continue
        for j in network.conflicts[i]:
            is_named_here = i < j or network.states[j] in FINISHED
            if present[j] and is_named_here:
                text = f"{keys[i]} conflicts with {keys[j]}."
                yield Breach(BreachKind.CONFLICT, text, keys[i], keys[j])


def _floor_breaches(floors: Mapping[str, Decimal], totals: Mapping[str, int]) -> Iterator[Breach]:
    for value, floor in sorted(floors.items()):
        total = totals.get(value, 0)
        short = FULL * hundredths(floor) - total
        if short > 0:
            text = f"The total for {value} is {from_units(total, 4)}, below its floor of {floor}."
            yield Breach(BreachKind.FLOOR, text, value=value, amount=from_units(short, 4))


def _harm_breaches(
    network: Network, limits: Mapping[str, Decimal], present: bytes
) -> Iterator[Breach]:
    for value, limit in sorted(limits.items()):
        for i in network.harms[value]:
            if not present[i] or network.states[i] is State.DONE:
                continue
            harm = network.harm(value, i, present)
            over = harm - FULL * hundredths(limit)
            if over > 0:
                key = network.keys[i]
                text = f"{key} harms {value} by {from_units(harm, 4)}, over the limit of {limit}."
                amount = from_units(over, 4)
                yield Breach(BreachKind.HARM_LIMIT, text, key, value=value, amount=amount)


def _violations(network: Network, value: str, i: int, present: bytes) -> Iterator[Violation]:
    key = network.keys[i]
    if harm := network.harms[value].get(i):
        yield Violation(ViolationKind.HARM, key, value, from_units(harm, 2))
    penalty = network.penalty(value, i, present)
    loss = penalty * abs(network.scores[value].get(i, 0))
    if loss:
        causes = network.causes(value, i, present)
        strongest = [(j, hurts) for size, j, hurts in causes if size == penalty]
        walk = network.graphs[value].walk(i, strongest)
        path = (key, *(network.keys[j] for j, _ in walk))
        yield Violation(ViolationKind.PENALTY, key, value, from_units(loss, 4), path[-1], path)
