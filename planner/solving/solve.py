"""The steps of one solve.

Solving again with the result as the proposal must give the same result. So the proposal never
steers the search for a better plan, a floor or the wealth-only plan: it is the plan to beat.
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from planner.evaluation import Evaluation, evaluate
from planner.graph.network import network_within
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import load_solver
from planner.mip.tuning import DEFAULT_TUNING, Tuning
from planner.model.backlog import Backlog, cached
from planner.model.notices import NoticeKind, PlanNotice
from planner.model.numbers import from_units
from planner.rules.checker import Checker
from planner.rules.ruleset import Rules, rules_of
from planner.solving.choice import Chooser, Tolerance
from planner.solving.commitments import unmet_commitments
from planner.solving.diagnosis import diagnose
from planner.solving.floors import settle_floors
from planner.solving.plan import Diagnosis, Plan, Status, ValueTotal, team_loads, value_totals
from planner.solving.price import PriceSearch
from planner.solving.warnings import backlog_warnings, left_out_started, unproven_floors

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
    tuning: Tuning = DEFAULT_TUNING,
) -> Plan:
    """The plan with the most business value that keeps the backlog's rules.

    `time_limit` bounds all solving, in seconds. The search ends once the plan is within the share
    `gap` of its bound, or the search has stalled; a gap of 0 asks for a proof, and never stalls.
    The current proposal is not reshuffled for a gain of less than the share `min_gain`.
    `compare=False` skips the wealth-only plan and the search for why no plan exists.
    When `stop()` turns true, or on Ctrl-C, the best plan so far comes back.
    `progress` is told of each step. `tuning` holds the search's sizes and shares of time, which
    tests and benchmarks vary; its fields are internal.
    """
    load_solver()
    work = partial(solve_within, backlog, gap=gap, min_gain=min_gain, compare=compare)
    return supervise(work, time_limit, stop, progress, tuning)


def check_shares(**shares: float) -> None:
    """Raise a `ValueError` for an option that is not from 0 to 1."""
    for name, share in shares.items():
        if not 0 <= share <= 1:
            raise ValueError(f"{name} is {share}; give a share from 0 to 1")


def solve_within(
    backlog: Backlog,
    clock: Clock,
    *,
    gap: float,
    min_gain: float,
    compare: bool,
    start: Iterable[str] | None = None,
) -> Plan:
    """Solve on the caller's thread. The search begins with `start`, if that is a plan."""
    check_shares(gap=gap, min_gain=min_gain)
    least_gain = min_gain if gap else 0
    tolerance = Tolerance(float(gap), Fraction(str(least_gain)))
    started = time.monotonic()
    tuning = clock.tuning
    clock.say("Following the influences")
    network = network_within(backlog, clock.expired)
    if network is None:
        return _no_plan(backlog, rules_of(backlog), Status.UNKNOWN, started, ())
    general = cached(backlog, backlog_warnings)

    floors = settle_floors(backlog, clock, prove=tolerance.gap == 0)
    clock = clock.after(network.effort)
    rules = floors.rules
    if start is not None:
        selection = network.positions(start) - network.finished
        if Checker(network, selection, rules).allows():
            floors = replace(floors, start=selection)
    notices = (*general, *unproven_floors(floors.unproven))

    clock.say("Searching for the best plan")
    chooser = Chooser(backlog, floors, tolerance, clock.share(tuning.commitments_share))
    price = PriceSearch(backlog, rules, chooser.fresh)
    plan_clock = clock
    if compare:
        # The search for the plan may take all the time there is, so the price's work comes first.
        price.search(clock.share(tuning.price_share))
        started += price.seconds
        if price.has_price and not tolerance.gap:
            plan_clock = clock.share(tuning.plan_share_before_proof)
    choice = chooser.choose(plan_clock)

    if choice.bound is None:
        plan = _no_plan(backlog, rules, Status.INFEASIBLE, started, notices)
        return replace(plan, diagnosis=diagnose(backlog, rules, clock)) if compare else plan
    if choice.selection is None or floors.missing:
        return _no_plan(backlog, rules, Status.UNKNOWN, started, notices)
    bound = from_units(choice.bound, 4)
    checked = evaluate(backlog, network.named(choice.selection), floors=rules.floors)
    _vouch_for(checked, bound)
    notices += tuple(left_out_started(network, choice.selection))
    if clock.stopped:
        notices += (PlanNotice(NoticeKind.STOPPED),)
    plan = Plan(
        status=Status.OPTIMAL if checked.wealth == bound else Status.FEASIBLE,
        selected=checked.selected,
        cost=checked.cost,
        budget=backlog.budget,
        wealth=checked.wealth,
        bound=bound,
        price_of_values=None,
        solve_seconds=time.monotonic() - started,
        values=value_totals(checked, rules.floors),
        violations=checked.violations,
        warnings=tuple(notice.worded() for notice in notices),
        notices=notices,
        floors=rules.floors,
        unmet_commitments=tuple(unmet_commitments(network, choice.selection, rules)),
        teams=team_loads(backlog, checked.loads),
        stalled=choice.stalled and checked.wealth < bound,
    )
    return price.added_to(plan, checked, clock) if compare else plan


def _vouch_for(checked: Evaluation, bound: Decimal) -> None:
    """Raise if the evaluator, which uses no solver, finds fault with the solver's plan."""
    faults = [breach.text for breach in checked.breaches]
    if checked.wealth > bound:
        faults.append("It earns more than its bound.")
    if faults:
        raise RuntimeError(
            f"The solver's plan failed its check; please report this. {' '.join(faults)}"
        )


def _no_plan(
    backlog: Backlog, rules: Rules, status: Status, started: float, notices: tuple[PlanNotice, ...]
) -> Plan:
    values = {value: ValueTotal(None, rules.floors.get(value)) for value in backlog.human_values}
    return Plan(
        status=status,
        selected=(),
        cost=None,
        budget=backlog.budget,
        wealth=None,
        bound=None,
        price_of_values=None,
        solve_seconds=time.monotonic() - started,
        values=values,
        warnings=tuple(notice.worded() for notice in notices),
        notices=notices,
        diagnosis=_IMPOSSIBLE if status is Status.INFEASIBLE else _NOT_FOUND,
        floors=rules.floors,
        teams=team_loads(backlog, {}),
    )
