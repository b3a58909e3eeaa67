"""The steps of one solve.

Solving again with the result as the proposal must give the same result. So the proposal never steers the search
for a better plan, a floor or the wealth-only plan: it is the plan to beat.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import inf

from planner.backlog import Backlog, derived
from planner.clock import Clock, supervise
from planner.network import Network
from planner.numbers import from_units
from planner.plan import Diagnosis, Plan, Status, ValueTotal
from planner.question import Rules, load_solver, rules_of
from planner.reach import FLOORS_SHARE, judge, settle_floors
from planner.solving.cautions import backlog_cautions, left_out_started, unproven_floors
from planner.solving.choice import Chooser, Tolerance
from planner.solving.comparison import compared
from planner.solving.diagnosis import diagnose

_PLAN_SHARE = 0.88
# Effort for each second allowed: less than even a busy machine gets through, so a re-run sees no further than its
# first run did.
_CHALLENGE = 0.15
_STOPPED = "The search was stopped early, so this is the best plan that it had found by then."
_NOT_FOUND = Diagnosis(
    "The search ended before it found a plan, though one may exist. "
    "Allow it more time, or lower the floors that are hardest to reach."
)
_IMPOSSIBLE = Diagnosis("No plan meets the floors, pins and harm limits within the budget.")


def solve(
    backlog: Backlog,
    *,
    time_limit: float = 60,
    gap: float = 0.001,
    min_gain: float = 0.005,
    compare: bool = True,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """The plan with the most business value that meets the budget, links, pins, floors and harm limits.

    `time_limit` bounds all solving, in seconds. The search ends once the plan is within the share `gap` of its bound;
    0 asks for a proof. The current proposal stays unless a plan beats it by more than the share `min_gain`.
    `compare=False` skips the wealth-only plan and the search for why no plan exists.
    When `stop()` turns true, or on Ctrl-C, the best plan so far comes back. `progress` is told of each step.
    """
    for name, share in (("gap", gap), ("min_gain", min_gain)):
        if not 0 <= share <= 1:
            raise ValueError(f"{name} is {share}; give a share from 0 to 1")
    load_solver()
    tolerance = Tolerance(float(gap), Fraction(str(min_gain if gap else 0)), _CHALLENGE * time_limit if gap else inf)
    return supervise(lambda clock: _solve(backlog, clock, tolerance, compare), time_limit, stop, progress)


def _solve(backlog: Backlog, clock: Clock, tolerance: Tolerance, compare: bool) -> Plan:
    started = time.monotonic()
    clock.say("Following the influences")
    network = derived(backlog, Network)
    if not network.close(clock.expired):
        return _no_plan(backlog, rules_of(backlog, network), Status.UNKNOWN, started, ())
    cautions = derived(backlog, backlog_cautions)
    floors = settle_floors(backlog, clock.share(FLOORS_SHARE), prove=tolerance.gap == 0)
    rules, warnings = floors.rules, (*cautions, *unproven_floors(floors.unproven))
    clock.say("Searching for the best plan")
    chooser = Chooser(backlog, floors, tolerance)
    choice = chooser.choose(clock.share(_PLAN_SHARE) if compare else clock)
    if choice.bound is None:
        plan = _no_plan(backlog, rules, Status.INFEASIBLE, started, warnings)
        return replace(plan, diagnosis=diagnose(backlog, rules, clock)) if compare else plan
    if choice.selection is None or floors.missing:
        return _no_plan(backlog, rules, Status.UNKNOWN, started, warnings)
    checked = judge(backlog, choice.selection, rules)
    bound = from_units(choice.bound, 4)
    if not checked.feasible or checked.wealth > bound:
        faults = " ".join(breach.text for breach in checked.breaches) or "It earns more than its bound."
        raise RuntimeError(f"The solver's plan failed its check; please report this. {faults}")
    numbers = _floor_numbers(rules)
    plan = Plan(
        status=Status.OPTIMAL if checked.wealth == bound else Status.FEASIBLE,
        selected=checked.selected,
        cost=checked.cost,
        budget=backlog.budget,
        wealth=checked.wealth,
        bound=bound,
        price_of_values=None,
        solve_seconds=time.monotonic() - started,
        values={value: ValueTotal(total, numbers.get(value)) for value, total in checked.totals.items()},
        violations=checked.violations,
        warnings=(*warnings, *left_out_started(network, choice.selection), *([_STOPPED] if clock.stopped else [])),
        floors=numbers,
    )
    return compared(plan, checked, backlog, chooser.fresh, clock) if compare else plan


def _no_plan(backlog: Backlog, rules: Rules, status: Status, started: float, warnings: tuple[str, ...]) -> Plan:
    numbers = _floor_numbers(rules)
    return Plan(
        status=status,
        selected=(),
        cost=None,
        budget=backlog.budget,
        wealth=None,
        bound=None,
        price_of_values=None,
        solve_seconds=time.monotonic() - started,
        values={value: ValueTotal(None, numbers.get(value)) for value in backlog.human_values},
        warnings=warnings,
        diagnosis=_IMPOSSIBLE if status is Status.INFEASIBLE else _NOT_FOUND,
        floors=numbers,
    )


def _floor_numbers(rules: Rules) -> dict[str, Decimal]:
    return {value: from_units(floor, 4) for value, floor in sorted(rules.floors.items())}
