"""A team's capacity works wherever the budget does."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from planner import (
    Backlog,
    BacklogError,
    Issue,
    backlog_from_dict,
    backlog_to_dict,
    bottleneck,
    evaluate,
    explain,
    plan_to_dict,
    solve,
    tradeoff,
)
from tests.planner.backlogs import changing, proposing
from tests.planner.exhaustive import Exhaustive
from tests.planner.teams import TEAMS, holding_most, team_backlog, with_commitments


def two_teams(**capacities):
    """The budget alone would take app and watch, for 19.

    Mobile has room for one, so it is app, api and docs: 15.
    """
    issues = [
        Issue("app", 5, {"wealth": 10}, team_costs={"Mobile": 5}),
        Issue("watch", 5, {"wealth": 9}, team_costs={"Mobile": 5}),
        Issue("api", 4, {"wealth": 4}, team_costs={"Mobile": 2, "Platform": 2}),
        Issue("docs", 1, {"wealth": 1}),
    ]
    return Backlog(issues, 10, capacities={"Mobile": 7, "Platform": 9, **capacities})


def raised(backlog, team, capacity):
    return replace(backlog, capacities={**backlog.capacities, team: capacity})


def test_the_plan_fits_each_team_and_names_the_one_that_limits_it():
    backlog = two_teams()
    plan = solve(backlog)
    assert (plan.selected, plan.wealth) == (("api", "app", "docs"), 15)
    assert plan_to_dict(plan)["teams"] == {
        "Mobile": {"load": 7, "capacity": 7},
        "Platform": {"load": 2, "capacity": 9},
    }
    limit = bottleneck(backlog, plan)
    assert (limit.team, limit.more, limit.gain, limit.enters, limit.proven) == (
        "Mobile",
        5,
        4,
        ("watch",),
        True,
    )
    assert backlog_from_dict(backlog_to_dict(backlog)) == backlog


def test_the_evaluator_and_an_explanation_name_the_team():
    (breach,) = evaluate(two_teams(), ["app", "watch"]).breaches
    assert (breach.kind, breach.team, breach.amount) == ("capacity", "Mobile", 3)
    assert "Mobile" in [it.team for it in explain(two_teams(), "watch").obstacles]
    assert (
        "A capacity of 5 for Mobile would allow one"
        in explain(two_teams(Mobile=4), "watch").impossible
    )


def test_the_diagnosis_says_how_much_capacity_the_pins_need():
    backlog = changing(changing(two_teams(), "app", state="pinned"), "watch", state="pinned")
    found = solve(backlog).diagnosis
    assert (found.teams, found.capacities, found.pins) == (
        ("Mobile",),
        {"Mobile": 10},
        ("app", "watch"),
    )


def test_finished_work_that_overran_a_team_leaves_it_nothing():
    plan = solve(changing(two_teams(Mobile=3), "watch", state="done"))
    assert plan.selected == ("docs", "watch") and "more than its capacity of 3" in plan.warnings[0]


def test_a_promise_that_gives_way_names_the_full_team():
    backlog = changing(changing(two_teams(), "app", committed=True), "watch", committed=True)
    assert [(it.issue, it.teams) for it in solve(backlog).unmet_commitments] == [
        ("watch", ("Mobile",))
    ]


def test_a_negative_capacity_and_a_team_in_another_case_are_refused():
    with pytest.raises(BacklogError, match="capacities"):
        two_teams(Mobile=-1)
    with pytest.raises(BacklogError, match='Did you mean "Mobile"'):
        changing(two_teams(), "docs", team_costs={"mobile": 1})


def test_a_team_that_is_named_like_a_listed_one_takes_from_the_budget_alone_with_a_warning():
    issues = [Issue(team, 3, {"wealth": 1}, team_costs={team: 3}) for team in ("Team A", "Team B")]
    plan = solve(Backlog(issues, 6, capacities={"Team A": 0}))
    assert plan.selected == ("Team B",)
    assert plan.warnings[0].startswith('The team "Team B" has no capacity')


def test_a_listed_team_that_no_issue_has_gets_a_guess():
    plan = solve(replace(two_teams(), capacities={"Mobil": 7}))
    assert plan.warnings == (
        'No issue belongs to "Mobil", which has a capacity. Did you mean "Mobile"?',
    )


@pytest.mark.bulk
def test_the_plan_is_the_best_one_and_stays(tuning):
    bound = 0
    for seed in range(70):
        backlog = team_backlog(rng := Random(seed), proposals=seed % 3 == 0)
        backlog = with_commitments(rng, backlog) if seed % 2 else backlog
        truth = Exhaustive(backlog)
        plan = solve(backlog, gap=0, compare=False, tuning=tuning)
        plans = holding_most(backlog, truth.plans(plan.floors))
        assert plan.exists == bool(plans), seed
        if plans:
            assert frozenset(plan.selected) in plans and plan.wealth == truth.most(
                "wealth", plans
            ), seed
            assert all(
                it.load == truth.load(team, plan.selected) for team, it in plan.teams.items()
            )
            assert (
                solve(
                    proposing(backlog, plan.selected), gap=0, compare=False, tuning=tuning
                ).selected
                == plan.selected
            )
            bound += plan.wealth < truth.most("wealth", truth.plans(plan.floors, capacities={}))
    assert bound >= 10


@pytest.mark.bulk
def test_the_limiting_team_and_the_diagnosis_are_right():
    limited = eased = 0
    for seed in range(100, 200):
        backlog = team_backlog(Random(seed))
        truth = Exhaustive(backlog)
        plan = solve(backlog, gap=0)
        if not plan.exists:
            for team, capacity in plan.diagnosis.capacities.items():
                assert solve(raised(backlog, team, capacity), compare=False).exists, seed
                eased += 1
            continue
        roomier = {
            team: raised(backlog, team, backlog.capacities[team] + 5).capacities for team in TEAMS
        }
        gains = {
            team: (
                truth.most("wealth", truth.plans(plan.floors, capacities=more))
                - Fraction(plan.wealth)
            )
            for team, more in roomier.items()
        }
        limit = bottleneck(backlog, plan)
        assert (
            (limit.gain if limit else 0)
            == max(gains.values())
            == (gains[limit.team] if limit else 0)
        ), seed
        limited += bool(limit)
    assert limited >= 10 and eased >= 2


@pytest.mark.bulk
def test_a_teams_trade_off_has_every_capacity_at_which_the_plan_improves():
    steps = 0
    for seed in range(200, 240):
        backlog = replace(team_backlog(Random(seed)), floors={})
        truth = Exhaustive(backlog)
        points = tradeoff(backlog, "Mobile", gap=0, most_points=100).points

        def best(capacity, truth=truth, backlog=backlog):
            plans = truth.plans(capacities=raised(backlog, "Mobile", capacity).capacities)
            return truth.most("wealth", plans) if plans else None

        assert all(point.wealth == best(point.setting) for point in points), seed
        for below, above in pairwise(points):
            assert below.wealth == best(above.setting - Decimal("0.01")) < above.wealth, seed
            steps += 1
    assert steps >= 10
