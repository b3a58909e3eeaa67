"""Judging a selection in exact arithmetic.

Every plan is checked here, so this shares no code with `rules`.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import cast

from planner.graph.network import Network, network_of
from planner.model.backlog import FINISHED, Backlog, RelativeFloor, State, parse_floor
from planner.model.findings import Breach, BreachKind, Violation, ViolationKind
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
        return not self.breaches

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """The harms and penalties of the selected issues, by issue and value."""
        network = self._network
        found = [
            (i, violation)
            for value in network.values[1:]
            for i in network.scores[value]
            if self._present[i]
            for violation in _violations(network, value, i, self._present)
        ]
        return tuple(violation for _, violation in sorted(found, key=lambda entry: entry[0]))

    def effective(self, key: str, value: str) -> Decimal:
        """The issue's score less its penalty.

        For an issue that is left out, what it would score if it were added.
        """
        i = self._network.position[key]
        name = value_name(value)
        return from_units(
            self._network.effective(name, i, self._present) if name in self._network.scores else 0,
            4,
        )


def evaluate(
    backlog: Backlog,
    selected: Iterable[str],
    *,
    floors: Mapping[str, Number | RelativeFloor] | None = None,
) -> Evaluation:
    """Work out what these issues cost and earn, and which rules they break.

    Done issues count, listed or not.

    `floors` add to the backlog's or replace them. A relative floor has no number until it is solved
    for, so it is checked only if its number is given here: `plan.floors`.
    """
    return evaluate_in(network_of(backlog), backlog, selected, floors)


def evaluate_in(
    network: Network,
    backlog: Backlog,
    selected: Iterable[str],
    floors: Mapping[str, Number | RelativeFloor] | None,
) -> Evaluation:
    """`network` is the backlog's own, or what a later release finds of it."""
    keys = [selected] if isinstance(selected, str) else list(selected)
    if unknown := [key for key in keys if key not in network.position]:
        raise BacklogError(
            f"selected: {quote(key)} is not in the backlog; leave it out" for key in unknown
        )
    present = bytes(network.presence(network.positions(keys)))
    planned = [
        i for i, state in enumerate(network.states) if present[i] and state is not State.DELIVERED
    ]
    cost = sum(network.costs[i] for i in planned)
    loads = {
        team: sum(n for i, n in costs.items() if present[i])
        for team, costs in network.team_costs.items()
    }
    totals = {value: network.total(value, present) for value in network.values}
    problems = Problems()
    given = {**backlog.floors, **problems.read_by_value("floors", _read_floor, floors or {})}
    problems.raise_any()
    absolute = {value: floor for value, floor in given.items() if isinstance(floor, Decimal)}
    breaches = (
        *_budget_breaches(network, backlog.budget, backlog.unit, cost),
        *_capacity_breaches(network, backlog, loads),
        *_state_breaches(network, present),
        *_link_breaches(network, planned, present),
        *_floor_breaches(absolute, totals),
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


def _read_floor(floor: object) -> Decimal | RelativeFloor:
    # A relative floor's number is a share of a total, so it may be larger than any number in a
    # backlog.
    is_large = (
        isinstance(floor, Decimal)
        and floor.is_finite()
        and MAX_NUMBER < floor.copy_abs() <= 4 * MAX_TOTAL
    )
    return cast(Decimal, floor) if is_large else parse_floor(floor)


def _budget_breaches(network: Network, budget: Decimal, unit: Unit, cost: int) -> Iterator[Breach]:
    spent = sum(
        points
        for points, state in zip(network.costs, network.states, strict=True)
        if state is State.DONE
    )
    if (over := cost - max(hundredths(budget), spent)) > 0:
        text = f"The issues take {unit.amount(from_units(cost, 2))}, and the budget is {budget}."
        yield Breach(BreachKind.BUDGET, text, amount=from_units(over, 2))


def _capacity_breaches(
    network: Network, backlog: Backlog, loads: Mapping[str, int]
) -> Iterator[Breach]:
    for team, load in loads.items():
        capacity = backlog.capacities[team]
        spent = sum(
            cost for i, cost in network.team_costs[team].items() if network.states[i] is State.DONE
        )
        if (over := load - max(hundredths(capacity), spent)) > 0:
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
        for j in network.conflicts[i]:
            if (
                present[j]
                and network.states[i] not in FINISHED
                and (i < j or network.states[j] in FINISHED)
            ):
                yield Breach(
                    BreachKind.CONFLICT, f"{keys[i]} conflicts with {keys[j]}.", keys[i], keys[j]
                )


def _floor_breaches(floors: Mapping[str, Decimal], totals: Mapping[str, int]) -> Iterator[Breach]:
    for value, floor in sorted(floors.items()):
        total = totals.get(value, 0)
        if (short := FULL * hundredths(floor) - total) > 0:
            text = f"The total for {value} is {from_units(total, 4)}, below its floor of {floor}."
            yield Breach(BreachKind.FLOOR, text, value=value, amount=from_units(short, 4))


def _harm_breaches(
    network: Network, limits: Mapping[str, Decimal], present: bytes
) -> Iterator[Breach]:
    for value, limit in sorted(limits.items()):
        for i, score in network.scores[value].items():
            if score < 0 and present[i] and network.states[i] is not State.DONE:
                harm = -network.effective(value, i, present)
                if (over := harm - FULL * hundredths(limit)) > 0:
                    text = (
                        f"{network.keys[i]} harms {value} by {from_units(harm, 4)}, over the limit"
                        f" of {limit}."
                    )
                    yield Breach(
                        BreachKind.HARM_LIMIT,
                        text,
                        network.keys[i],
                        value=value,
                        amount=from_units(over, 4),
                    )


def _violations(network: Network, value: str, i: int, present: bytes) -> Iterator[Violation]:
    key = network.keys[i]
    score = network.scores[value][i]
    if score < 0:
        yield Violation(ViolationKind.HARM, key, value, from_units(-score, 2))
    if penalty := network.penalty(value, i, present):
        causes = [
            (j, hurts) for size, j, hurts in network.causes(value, i, present) if size == penalty
        ]
        path = (key, *(network.keys[j] for j, _ in network.graphs[value].walk(i, causes)))
        yield Violation(
            ViolationKind.PENALTY, key, value, from_units(penalty * abs(score), 4), path[-1], path
        )
