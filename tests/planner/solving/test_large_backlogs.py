"""Backlogs that take the shortcuts of their own accord, checked against another solver and
published optima.
"""

from dataclasses import replace
from itertools import pairwise
from math import inf
from time import monotonic

import pytest

from benchmarks import nrp
from benchmarks.backlogs import make_backlog
from benchmarks.paper import solve_as_written
from benchmarks.ranking import rank_and_fill
from planner import Backlog, backlog_from_dict, evaluate, solve
from planner.graph.network import network_of
from planner.mip.clock import Clock
from planner.mip.core import dive
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.formulation import formulate
from planner.mip.linear import LinearSolver
from planner.mip.optimiser import Optimiser, Question
from planner.mip.reduction import Reducer
from planner.mip.search_state import SearchState
from planner.rules.rule import BUSINESS_VALUE
from planner.rules.ruleset import rules_of
from tests.planner.backlogs import changing, generated, proposing, with_issues, written

pytestmark = pytest.mark.bulk


@pytest.mark.parametrize(("family", "size"), [("team", 120), ("tangled", 90)])
def test_the_optimum_is_the_one_that_the_papers_programme_has(family, size):
    backlog = generated(family, size)
    optimum = evaluate(backlog, solve_as_written(backlog, "highs", 0, 600).selected).wealth
    proven, rough = (solve(backlog, gap=gap, compare=False, time_limit=600) for gap in (0, 0.02))
    assert (proven.status, proven.wealth) == ("optimal", optimum)
    assert rough.wealth <= optimum <= rough.bound
    assert rough.gap <= 0.02


def test_a_search_that_ends_with_no_solution_still_gives_a_true_bound():
    backlog = changing(generated("team", 200), "APP-1", state="done")
    network = network_of(backlog)
    optimum = int(solve(backlog, gap=0, compare=False, time_limit=600).wealth * 10_000)
    programme = Reducer(formulate(network, BUSINESS_VALUE, rules_of(backlog))).root().programme
    results = [
        solve_exactly(
            programme, Clock(monotonic() + 600), Strategy.THOROUGH, effort=effort, above=optimum - 1
        )
        for effort in (0, 1e-4, 1e-3, 0.01, 0.02)
    ]
    assert all(result.bound >= optimum for result in results)
    assert any(result.solution is None and result.bound < 1.05 * optimum for result in results)


@pytest.mark.parametrize("strategy", [Strategy.FULL, Strategy.BEST_FIRST])
def test_each_way_to_prove_gives_true_bounds_and_then_the_optimum(strategy):
    backlog = generated("team", 120)
    optimum = int(solve(backlog, gap=0, compare=False, time_limit=600).wealth * 10_000)
    programme = (
        Reducer(formulate(network_of(backlog), BUSINESS_VALUE, rules_of(backlog))).root().programme
    )
    results = [
        solve_exactly(programme, Clock(monotonic() + 600), strategy, effort=n)
        for n in (1e-3, 0.01, 100)
    ]
    assert results[0].bound > optimum
    assert results[1].bound >= optimum
    assert results[2].bound == programme.score(results[2].solution) == optimum


def test_floors_that_only_just_fail_to_hold_are_ruled_out_with_little_effort():
    backlog = backlog_from_dict(make_backlog("wide", 200, 15))
    answer = Optimiser(network_of(backlog), Question(BUSINESS_VALUE, rules_of(backlog))).first(
        Clock(inf), effort=2
    )
    assert answer.impossible
    assert answer.effort < 2


def test_a_dive_halves_the_issues_that_the_relaxation_splits_and_gives_up_little():
    backlog = generated("wide", 1000)
    clock = Clock(inf)
    reducer = Reducer(formulate(network_of(backlog), BUSINESS_VALUE, rules_of(backlog)))
    root = reducer.root()
    relaxation, _ = LinearSolver(root.programme, clock.tuning).solve(2e-3, inf, clock)
    deeper = dive(SearchState(reducer, root, 0, inf, clock.tuning), relaxation, clock)
    before, after = (found.fractional[: len(root.issues)].sum() for found in (relaxation, deeper))
    assert after <= before / 2
    assert root.programme.offset + root.programme.gains @ deeper.point >= 0.98 * relaxation.bound


def test_published_optima_are_found_and_proven(reference_data):
    wanted = ("nrp1 at 0.3", "nrp5 at 0.5", "nrp-e4 at 0.3")
    cases = [case for case in nrp.cases(reference_data / "nrp") if case.name in wanted]
    plans = [solve(case.backlog, gap=0, time_limit=600) for case in cases]
    assert [(plan.status, plan.wealth) for plan in plans] == [
        ("optimal", n) for n in (1204, 24701, 5814)
    ]


@pytest.mark.parametrize(
    "floors", [None, {"privacy": "60%", "fairness": "50%"}, {"privacy": "100%"}]
)
def test_solving_again_writes_the_same(floors):
    backlog = generated("team", 600)
    issues = [replace(issue, started=n % 7 == 0) for n, issue in enumerate(backlog.issues)]
    backlog = Backlog(issues, backlog.budget, floors or backlog.floors)
    first = solve(backlog, time_limit=600)
    assert first.gap <= 0.001
    assert first.price_of_values > 0
    assert written(solve(proposing(backlog, first.selected), time_limit=600)) == written(first)


def test_a_small_change_moves_few_issues_and_then_settles():
    backlog = generated("team", 1000)
    first = solve(backlog, time_limit=600)
    key = first.selected[0]
    backlog = changing(proposing(backlog, first.selected), key, cost=backlog[key].cost + 2)
    second = solve(backlog, time_limit=600)
    assert len(set(first.selected) ^ set(second.selected)) <= 8  # one leaves, and its room is used
    assert written(solve(proposing(backlog, second.selected), time_limit=600)) == written(second)


def test_finishing_the_plan_leaves_it_unchanged():
    backlog = generated("team", 600)
    backlog = Backlog(backlog.issues, backlog.budget, {**backlog.floors, "privacy": "60%"})
    planned = solve(backlog, compare=False, time_limit=600).selected
    for count in (1, 30, 100, len(planned)):
        done = set(planned[-count:])
        issues = [
            replace(issue, state="done") if issue.key in done else issue for issue in backlog.issues
        ]
        assert (
            solve(
                proposing(with_issues(backlog, issues), planned), compare=False, time_limit=600
            ).selected
            == planned
        )


def test_58_tight_floors_get_a_plan():
    plan = solve(generated("wide", 1000), gap=0.1, compare=False, time_limit=600)
    assert plan.gap <= 0.1
    assert len(plan.values) == 57


def test_steps_that_keep_the_selection_share_one_copy():
    backlog = generated("wide", 1000)
    optimiser = Optimiser(network_of(backlog), Question(BUSINESS_VALUE, rules_of(backlog)))
    answers = [
        optimiser.answer(Clock(monotonic() + 600), effort / 100) for effort in range(50, 160)
    ]
    kept = [
        (a, b)
        for a, b in pairwise(answers)
        if a is not b and a.selection and a.selection == b.selection
    ]
    assert kept
    assert all(a.selection is b.selection for a, b in kept)


def test_the_ranking_that_is_compared_with_breaks_only_floors():
    backlog = generated("team", 600)
    ranked = evaluate(backlog, rank_and_fill(backlog))
    assert {breach.kind for breach in ranked.breaches} == {"floor"}
    assert ranked.cost == backlog.budget


@pytest.mark.parametrize("size", [700, 1500])
def test_with_many_ties_the_proposal_does_not_change_which_issues_are_held_back(size):
    backlog = generated("ranked", size)
    first = solve(backlog, time_limit=600)
    assert first.price_of_values > 0
    again = solve(proposing(backlog, first.selected), time_limit=600)
    assert (again.wealth_only.selected, written(again)) == (
        first.wealth_only.selected,
        written(first),
    )


def test_a_floor_at_its_most_is_met_by_leaning_on_it(monkeypatch):
    backlog = backlog_from_dict(make_backlog("team", 3000, 211))
    backlog = replace(backlog, floors={**backlog.floors, "fairness": "808.25"})
    monkeypatch.setattr("planner.mip.search._Course._rounds", None)  # they would take seconds
    assert solve(backlog, compare=False).gap <= 0.001
