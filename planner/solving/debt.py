"""Adding what earlier releases fell short to the floors, as far as a plan can reach."""

from collections.abc import Mapping
from decimal import Decimal

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.numbers import FULL, from_units, hundredths
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules
from planner.solving.commitments import holding


def debt_due(
    network: Network,
    debts: Mapping[str, Decimal],
    rules: Rules,
    start: Selection | None,
    clock: Clock,
) -> tuple[dict[str, Decimal], Selection | None]:
    """How much of each debt this release can pay, and a selection that pays it all.

    Pins, started and promised work come first. Only what a selection has been found for is due, so
    debt never leaves a backlog without a plan. `start` is a selection that keeps the rules.
    """
    in_debt = [value for value in sorted(rules.floors) if debts.get(value)]
    owing = [value for value in in_debt if network.scores[value]]
    if not owing:
        return {}, start
    started = network.open_where(lambda issue: issue.started and issue.is_held)
    holding_clock = clock.share(clock.tuning.holding_before_debt_share)
    held, paying = holding(network, rules, start, holding_clock, started)
    due = {}
    for settled, value in enumerate(owing):
        floor = held.floors[value]
        turn = clock.share(1 / (len(owing) - settled))
        found = _nearest_to(floor + debts[value], value, network, held, paying, turn)
        if found is None:
            continue
        paying = found
        total = Measure((value,)).of(network, found)
        reached = from_units(total // FULL, 2)
        due[value] = min(debts[value], reached - floor)
        held = held.with_floors({**held.floors, value: floor + due[value]})
    return due, start if paying is None else paying


def _nearest_to(
    target: Decimal,
    value: str,
    network: Network,
    rules: Rules,
    start: Selection | None,
    clock: Clock,
) -> Selection | None:
    """A selection whose total reaches the target, or else the highest that is found."""
    total = Measure((value,))
    effort = clock.side_effort()
    paid = rules.at_least(total, FULL * hundredths(target))
    in_full = Question(Measure(), paid)
    found = maximise(network, in_full, clock.share(clock.tuning.debt_in_full_share), effort)
    if found.selection is None:
        found = maximise(network, Question(total, rules, start=start), clock, effort)
    return found.selection
