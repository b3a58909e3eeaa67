"""A search that has stalled ends by itself. These searches are given little patience."""

from dataclasses import replace

import pytest

from planner import evaluate, plan_to_dict, roadmap, solve
from planner.mip.search import StepwiseSearch
from planner.mip.tuning import Tuning
from tests.planner.backlogs import generated, proposing, written

pytestmark = pytest.mark.bulk

HASTY = Tuning(stall_effort=0.1, roadmap_stall_effort=0.1, side_effort=0.1)


@pytest.fixture(scope="module")
def backlog():
    return generated("wide", 1000)


@pytest.fixture(scope="module")
def plan(backlog):
    return solve(backlog, tuning=HASTY)


def test_a_stalled_plan_says_so_and_claims_no_more_than_was_proven(backlog, plan):
    assert (plan.status, plan.stalled, plan_to_dict(plan)["stalled"]) == ("feasible", True, True)
    assert plan.gap > 0.001
    assert evaluate(backlog, plan.selected).feasible


def test_a_stalled_plan_stays_when_it_comes_back_as_the_proposal(backlog, plan):
    assert written(solve(proposing(backlog, plan.selected), tuning=HASTY)) == written(plan)


def test_a_shorter_time_limit_stalls_at_the_same_plan_and_a_longer_one_searches_on(backlog, plan):
    options = {"tuning": HASTY, "compare": False}
    assert solve(backlog, time_limit=40, **options).selected == plan.selected
    assert solve(backlog, time_limit=240, **options).wealth > plan.wealth


def test_a_search_for_a_proof_never_stalls(backlog, monkeypatch):
    efforts = [0.0]
    step = StepwiseSearch.step

    def watched(search, clock):
        efforts.append((state := step(search, clock)).effort)
        return state

    monkeypatch.setattr(StepwiseSearch, "step", watched)
    plan = solve(backlog, gap=0, compare=False, tuning=HASTY, stop=lambda: efforts[-1] > 2.5)
    assert max(efforts) > 2.5 and not plan.stalled


def test_a_plan_within_the_gap_has_not_stalled():
    assert "stalled" not in plan_to_dict(solve(generated("team", 2000), tuning=HASTY))


def test_a_roadmap_stalls_too():
    found = roadmap(generated("team", 300), 3, tuning=replace(HASTY, steered_up_to=0))
    assert found.stalled and not found.timed_out
    first = set(found.releases[0].selected)
    assert {*found.pins, *found.exclusions} == first.symmetric_difference(found.plan.selected)
