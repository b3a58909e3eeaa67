import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Backlog, solve
from planner.rules.rule import BUSINESS_VALUE
from planner.solving.floors import most_of
from tests.planner.backlogs import backlogs, changing, proposing, random_backlog, with_issues
from tests.planner.exhaustive import Exhaustive
from tests.planner.teams import holding_most

pytestmark = pytest.mark.bulk


def true_floors(backlog):
    """Done issues count as pins, with their prerequisites and harm limits, if any plan can hold
    them so.
    """
    issues = [
        replace(issue, state="pinned") if issue.state == "done" else issue
        for issue in backlog.issues
    ]
    return Exhaustive(backlog).floors() | Exhaustive(with_issues(backlog, issues)).floors()


def check_optimum(tuning, backlog):
    truth = Exhaustive(backlog)
    floors = true_floors(backlog)
    plan = solve(backlog, gap=0, tuning=tuning)
    plans = truth.plans(floors)
    assert plan.floors == floors
    if not plans:
        assert (plan.status, plan.selected, plan.wealth) == ("infeasible", (), None)
        return
    chosen = frozenset(plan.selected)
    best = truth.most("wealth", plans)
    assert chosen in plans
    assert (plan.status, plan.wealth, plan.bound) == ("optimal", best, best)
    assert plan.price_of_values == truth.most("wealth", truth.plans(harm_limits={})) - best
    totals = [truth.total(value, chosen) for value in truth.values]
    for other in plans:
        if len(other ^ chosen) == 1:
            gains = [
                truth.total(value, other) - total
                for value, total in zip(truth.values, totals, strict=True)
            ]
            assert min(gains) < 0 or (other > chosen and not any(gains))


@given(backlogs())
@settings(max_examples=200)
def test_the_plan_is_the_best_one_with_no_idle_issue_and_no_wasted_point(tuning, backlog):
    check_optimum(tuning, backlog)


@given(backlogs(scale=100_000_000))
@settings(max_examples=100)
def test_numbers_near_the_limit_stay_exact(tuning, backlog):
    check_optimum(tuning, backlog)


@given(backlogs(), st.sampled_from([0.001, 0.1, 0.5]))
def test_the_bound_holds_whatever_the_gap(tuning, backlog, gap):
    truth = Exhaustive(backlog)
    plan = solve(backlog, gap=gap, compare=False, tuning=tuning)
    plans = truth.plans(plan.floors)
    assert plan.exists == bool(plans)
    if plans:
        assert plan.wealth <= truth.most("wealth", plans) <= plan.bound
        assert plan.gap <= gap + 1e-12
        assert (plan.status == "optimal") == (plan.wealth == plan.bound)


def check_revision(tuning, backlog, min_gain):
    truth = Exhaustive(backlog)
    plan = solve(backlog, gap=1e-9, min_gain=min_gain, compare=False, tuning=tuning)
    plans = holding_most(backlog, truth.plans(plan.floors))
    if not plans:
        return
    chosen = frozenset(plan.selected)
    proposal = truth.proposal()
    best = truth.most("wealth", plans)
    least = best - Fraction(str(min_gain)) * abs(best)
    good = [other for other in plans if truth.total("wealth", other) >= least]
    assert chosen in good
    if proposal and frozenset() not in good:
        # Only a gain in business value or human value is worth more than the fewest changes.
        nearest = max(good, key=lambda it: (-len(proposal ^ it), truth.total("wealth", it)))
        as_near = len(proposal ^ chosen) == len(proposal ^ nearest)
        assert plan.wealth >= truth.total("wealth", nearest)
        assert as_near or truth.worth(chosen) > truth.worth(nearest)


@given(
    backlogs(states=("open",) * 6 + ("pinned", "excluded", "delivered"), proposals=True),
    st.sampled_from([0, 0.3]),
)
@settings(max_examples=120)
def test_started_work_comes_first_then_wealth_then_fewest_changes(tuning, backlog, min_gain):
    check_revision(tuning, backlog, min_gain)


@given(backlogs(states=("open",)), st.sampled_from([0, 0.3, 1]), st.randoms(use_true_random=True))
@settings(max_examples=60)
def test_the_same_holds_after_a_proposed_issue_is_rated_anew(tuning, backlog, min_gain, rng):
    if planned := solve(backlog, compare=False, tuning=tuning).selected:
        key = rng.choice(planned)
        change = rng.choice(
            [{"cost": backlog[key].cost + 2}, {"values": {**backlog[key].values, "privacy": -2}}]
        )
        check_revision(tuning, changing(proposing(backlog, planned), key, **change), min_gain)


@given(
    backlogs(proposals=True), st.sampled_from([(0, 0), (0.001, 0.005), (0.001, 0.3), (0.05, 0.2)])
)
@settings(max_examples=150)
def test_solving_again_with_the_plan_as_the_proposal_changes_nothing(tuning, backlog, shares):
    first = solve(backlog, gap=shares[0], min_gain=shares[1], tuning=tuning)
    if first.exists:
        second = solve(
            proposing(backlog, first.selected), gap=shares[0], min_gain=shares[1], tuning=tuning
        )
        assert (second.selected, second.floors, second.violations) == (
            first.selected,
            first.floors,
            first.violations,
        )
        assert (second.warnings, second.price_of_values) == (first.warnings, first.price_of_values)


@given(
    backlogs(states=("open",) * 6 + ("pinned", "pinned", "excluded", "delivered")),
    st.randoms(use_true_random=True),
)
@settings(max_examples=80)
def test_finishing_planned_issues_in_any_order_leaves_the_proposal(tuning, backlog, rng):
    first = solve(backlog, compare=False, tuning=tuning)
    backlog = proposing(backlog, first.selected)
    for key in rng.sample(first.selected, len(first.selected)):
        backlog = changing(backlog, key, state="done")
        plan = solve(backlog, compare=False, tuning=tuning)
        assert (plan.selected, plan.wealth) == (first.selected, first.wealth)


@given(backlogs(proposals=True), st.randoms(use_true_random=True))
@settings(max_examples=40)
def test_the_order_of_the_issues_does_not_matter(tuning, backlog, rng):
    issues = [
        replace(i, requires=i.requires[::-1], influences=i.influences[::-1]) for i in backlog.issues
    ]
    rng.shuffle(issues)
    shuffled = Backlog(
        issues, backlog.budget, dict(reversed(backlog.floors.items())), backlog.harm_limits
    )
    assert replace(solve(shuffled, tuning=tuning), solve_seconds=0) == replace(
        solve(backlog, tuning=tuning), solve_seconds=0
    )


@given(backlogs(states=("open", "open", "open", "pinned", "pinned", "done", "excluded")))
@settings(max_examples=120)
def test_the_diagnosis_names_a_smallest_clash_and_true_ways_out(tuning, backlog):
    plan = solve(backlog, tuning=tuning)
    if plan.exists:
        return
    truth = Exhaustive(backlog)
    found = plan.diagnosis

    def plans(demands):
        return truth.plans(
            {name: plan.floors[name] for kind, name in demands if kind == "floor"},
            pins=[name for kind, name in demands if kind == "pin"],
            harm_limits={
                name: backlog.harm_limits[name] for kind, name in demands if kind == "limit"
            },
        )

    def demands(floors, pins, limits):
        return [
            *(("floor", x) for x in floors),
            *(("pin", x) for x in pins),
            *(("limit", x) for x in limits),
        ]

    clash = demands(found.floors, found.pins, found.harm_limits)
    assert found.proven
    assert not plans(clash)
    assert all(
        map(
            plans,
            combinations(
                demands(plan.floors, truth.having("pinned"), backlog.harm_limits), len(clash) - 1
            ),
        )
    )
    for value in found.floors:
        assert found.reachable[value] == truth.most(value, plans(set(clash) - {("floor", value)}))
    for value, number in re.findall(r"lower the (\w+) floor to (-?\d+(?:\.\d+)?)", found.text):
        assert solve(
            replace(backlog, floors={**backlog.floors, value: number}), compare=False, tuning=tuning
        ).exists
    for value in re.findall(r"raise the (\w+) harm limit", found.text):
        assert solve(
            replace(backlog, harm_limits={**backlog.harm_limits, value: 1000}),
            compare=False,
            tuning=tuning,
        ).exists
    for named in re.findall(r"unpin (.*)", found.text):
        for key in re.findall(r"A-\d+", named) or found.pins:
            assert solve(changing(backlog, key, state="open"), compare=False, tuning=tuning).exists
    if found.budget is not None:
        assert solve(
            Backlog(backlog.issues, found.budget, backlog.floors, backlog.harm_limits),
            tuning=tuning,
        ).exists
    if not any(hasattr(floor, "percent") for floor in backlog.floors.values()):
        assert found.budget == min(
            map(truth.cost, truth.plans(plan.floors, budget=1000)), default=None
        )


@given(backlogs())
@settings(max_examples=50)
def test_most_of_a_value_is_the_most(tuning, backlog):
    truth = Exhaustive(backlog)
    plans = truth.plans(true_floors(backlog))
    found, proven = most_of(backlog, BUSINESS_VALUE, time_limit=60, tuning=tuning)
    assert proven
    assert (found and found.wealth) == (truth.most("wealth", plans) if plans else None)


def test_numbers_that_trouble_the_linear_solver_print_nothing(tuning, capfd):
    check_optimum(tuning, random_backlog(Random(1346), scale=100_000_000))
    assert capfd.readouterr() == ("", "")


def test_numbers_that_trouble_the_presolve_still_get_a_plan(
    tuning,
):
    check_optimum(tuning, random_backlog(Random(12679), scale=100_000_000))
