"""The steps of one solve.

Solving again with the result as the proposal must give the same result. So the proposal never
steers the search for a better plan, a floor or the wealth-only plan: it is the plan to beat.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from planner.evaluation import evaluate
from planner.graph.network import network_within
from planner.mip.clock import Clock, supervise
from planner.mip.optimiser import load_solver
from planner.model.backlog import Backlog, cached
from planner.model.notices import NoticeKind, PlanNotice
from planner.model.numbers import from_units
from planner.rules.ruleset import Rules, rules_of
from planner.solving.choice import Chooser, Tolerance
from planner.solving.commitments import COMMITMENTS_SHARE, unmet_commitments
from planner.solving.comparison import Comparison
from planner.solving.diagnosis import diagnose
from planner.solving.floors import settle_floors
from planner.solving.plan import Diagnosis, Plan, Status, ValueTotal, team_loads
from planner.solving.warnings import backlog_warnings, left_out_started, unproven_floors

# With a gap of 0, this share of the time goes to the plan, and the rest to proving its price.
_PLAN_SHARE = 0.88
_PRICE_SHARE = 0.8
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
    """The plan with the most business value that meets the budget, links, pins, floors and harm
    limits.

    `time_limit` bounds all solving, in seconds. The search ends once the plan is within the share
    `gap` of its bound; 0 asks for a proof. The current proposal stays unless a plan beats it by
    more than the share `min_gain`. `compare=False` skips the wealth-only plan and the search for
    why no plan exists. When `stop()` turns true, or on Ctrl-C, the best plan so far comes back.
    `progress` is told of each step.
    """
    for name, share in (("gap", gap), ("min_gain", min_gain)):
        if not 0 <= share <= 1:
            raise ValueError(f"{name} is {share}; give a share from 0 to 1")
    load_solver()
    tolerance = Tolerance(float(gap), Fraction(str(min_gain if gap else 0)))
    return supervise(
        lambda clock: _solve(backlog, clock, tolerance, compare), time_limit, stop, progress
    )


def _solve(backlog: Backlog, clock: Clock, tolerance: Tolerance, compare: bool) -> Plan:
    started = time.monotonic()
    clock.say("Following the influences")
    if (network := network_within(backlog, clock.expired)) is None:
        return _no_plan(backlog, rules_of(backlog), Status.UNKNOWN, started, ())
    general = cached(backlog, backlog_warnings)
    floors = settle_floors(backlog, clock, prove=tolerance.gap == 0)
    clock = clock.after(network.effort)
    rules = floors.rules
    notices = (*general, *unproven_floors(floors.unproven))
    clock.say("Searching for the best plan")
    chooser = Chooser(backlog, floors, tolerance, clock.share(COMMITMENTS_SHARE))
    # The search for the plan may take all the time there is, so the price's set amount of work
    # comes first.
    comparison = (
        Comparison(backlog, rules, chooser.fresh, clock.share(_PRICE_SHARE)) if compare else None
    )
    started += comparison.seconds if comparison else 0
    proves_price = comparison and comparison.has_price and not tolerance.gap
    choice = chooser.choose(clock.share(_PLAN_SHARE) if proves_price else clock)
    if choice.bound is None:
        plan = _no_plan(backlog, rules, Status.INFEASIBLE, started, notices)
        return replace(plan, diagnosis=diagnose(backlog, rules, clock)) if compare else plan
    if choice.selection is None or floors.missing:
        return _no_plan(backlog, rules, Status.UNKNOWN, started, notices)
    checked = evaluate(backlog, network.named(choice.selection), floors=rules.floors)
    bound = from_units(choice.bound, 4)
    if not checked.feasible or checked.wealth > bound:
        faults = (
            " ".join(breach.text for breach in checked.breaches) or "It earns more than its bound."
        )
        raise RuntimeError(f"The solver's plan failed its check; please report this. {faults}")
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
        values={
            value: ValueTotal(total, rules.floors.get(value))
            for value, total in checked.totals.items()
        },
        violations=checked.violations,
        warnings=tuple(notice.worded() for notice in notices),
        notices=notices,
        floors=rules.floors,
        unmet_commitments=tuple(unmet_commitments(network, choice.selection, rules)),
        teams=team_loads(backlog, checked.loads),
    )
    return comparison.added_to(plan, checked, clock) if comparison else plan


def _no_plan(
    backlog: Backlog, rules: Rules, status: Status, started: float, notices: tuple[PlanNotice, ...]
) -> Plan:
    return Plan(
        status=status,
        selected=(),
        cost=None,
        budget=backlog.budget,
        wealth=None,
        bound=None,
        price_of_values=None,
        solve_seconds=time.monotonic() - started,
        values={value: ValueTotal(None, rules.floors.get(value)) for value in backlog.human_values},
        warnings=tuple(notice.worded() for notice in notices),
        notices=notices,
        diagnosis=_IMPOSSIBLE if status is Status.INFEASIBLE else _NOT_FOUND,
        floors=rules.floors,
        teams=team_loads(backlog, {}),
    )
