from dataclasses import replace
from fractions import Fraction
from math import floor
from time import sleep

import pytest
from hypothesis import given, settings

from benchmarks.backlogs import NAMED, make_backlog
from planner import Backlog, BacklogError, Issue, backlog_from_dict, evaluate, solve
from planner.analysis.frontier import frontier_to_dict, sketches, tradeoff
from planner.solving.solve import solve_within
from tests.planner.analysis.small import within_the_oracle, without_shares
from tests.planner.backlogs import backlogs, changing, feed_example, generated, proposing
from tests.planner.exhaustive import Exhaustive


def figures(frontier):
    return [(point.setting, point.total, point.wealth) for point in frontier.points]


def with_setting(backlog, value, setting):
    if value == "budget":
        return replace(backlog, budget=setting)
    return replace(backlog, floors={**backlog.floors, value: setting})


def undominated(pairs):
    return sorted(
        {a for a in pairs if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in pairs)}
    )


def assert_each_setting_gives_its_point(backlog, frontier, **options):
    for point in frontier.points:
        plan = solve(with_setting(backlog, frontier.value, point.setting), **options)
        assert (plan.selected, plan.wealth, plan.cost) == (point.selected, point.wealth, point.cost)
        assert point.total == (
            plan.cost if frontier.value == "budget" else plan.values[frontier.value].total
        )


def ladder(rungs, budget=1):
    """Each issue costs 1, and each step up in privacy costs some business value."""
    return Backlog(
        [Issue(f"A-{n}", 1, {"wealth": 200 - n, "privacy": n}) for n in range(rungs)],
        budget,
        {"privacy": 13},
    )


def test_the_worked_example():
    frontier = tradeoff(feed_example(), "Privacy")
    assert figures(frontier) == [(-7, -7, 29), (1, 1, 21), (5, 5, 10)]
    assert frontier.proven and frontier.complete and frontier.plan.wealth == 21
    assert figures(tradeoff(feed_example(), "budget")) == [
        (0, 0, 0),
        (3, 3, 9),
        (6, 6, 10),
        (8, 8, 21),
        (11, 11, 30),
    ]


@settings(max_examples=80)
@given(backlogs().map(within_the_oracle))
def test_a_value_has_the_frontier_of_exhaustive_search(backlog):
    backlog = with_setting(backlog, "privacy", backlog.floors.get("privacy", 0))
    slow = Exhaustive(backlog)
    others = {value: number for value, number in slow.floors().items() if value != "privacy"}
    pairs = {
        (floor(100 * slow.total("privacy", plan)), slow.total("wealth", plan))
        for plan in slow.plans(others)
    }
    frontier = tradeoff(backlog, "privacy", gap=0, most_points=100)
    assert [
        (100 * point.setting, Fraction(point.wealth)) for point in frontier.points
    ] == undominated(pairs)
    assert frontier.proven and frontier.complete


@settings(max_examples=50)
@given(backlogs().map(without_shares))
def test_the_budget_has_the_frontier_of_exhaustive_search(backlog):
    backlog = replace(backlog, budget=20)
    slow = Exhaustive(backlog)
    pairs = {
        (-slow.cost(plan), slow.total("wealth", plan))
        for plan in slow.plans(slow.floors(), budget=40)
    }
    frontier = tradeoff(backlog, "budget", gap=0, most_points=100)
    assert sorted(
        (-Fraction(point.setting), Fraction(point.wealth)) for point in frontier.points
    ) == undominated(pairs)
    assert frontier.proven and frontier.complete


@pytest.mark.parametrize("value", ["privacy", "budget"])
@settings(max_examples=30)
@given(backlogs(proposals=True))
def test_each_setting_gives_its_point_despite_a_proposal_and_a_loose_search(value, backlog):
    backlog = with_setting(backlog, "privacy", backlog.floors.get("privacy", 0))
    options = {"gap": 0.1, "min_gain": 0.2}
    frontier = tradeoff(backlog, value, most_points=5, **options)
    assert len(frontier.points) <= 5
    assert_each_setting_gives_its_point(backlog, frontier, **options)


def test_each_floor_gives_its_point_where_the_search_stops_short_of_a_proof():
    backlog = backlog_from_dict(make_backlog("team", 80, 1))
    frontier = tradeoff(backlog, "privacy", most_points=4, gap=0.05, time_limit=3600)
    assert len(frontier.points) > 1 and not frontier.timed_out
    assert_each_setting_gives_its_point(backlog, frontier, gap=0.05, time_limit=3600)


def test_a_sample_keeps_both_ends_and_the_current_plan():
    frontier = tradeoff(ladder(41), "privacy", most_points=5)
    totals = [point.total for point in frontier.points]
    assert (len(totals), totals[0], totals[-1], 13 in totals) == (5, 0, 40, True)
    assert frontier.proven and not frontier.complete


def test_an_unreachable_floor_still_has_a_frontier():
    frontier = tradeoff(feed_example(floors={"privacy": 50}), "privacy")
    assert not frontier.plan.exists and len(frontier.points) == 3


def test_a_budget_far_too_small_for_the_floor_shows_those_that_would_do():
    assert figures(tradeoff(feed_example(budget=1, floors={"privacy": 5}), "budget")) == [
        (3, 3, 1),
        (6, 6, 10),
    ]


def test_percentage_floors_that_clash_at_a_large_budget_do_not_hide_the_smaller_ones():
    issues = [Issue("A", 1, {"wealth": 1}), Issue("B", 2, {"privacy": 1, "fairness": -1})]
    frontier = tradeoff(Backlog(issues, 1, {"privacy": "100%", "fairness": "100%"}), "budget")
    assert figures(frontier) == [(0, 0, 0), (1, 1, 1)] and frontier.complete


def test_no_point_gives_up_started_work():
    backlog = changing(proposing(feed_example(), ["feed", "consent"]), "feed", started=True)
    assert [point.total for point in tradeoff(backlog, "privacy").points] == [-7, 1]
    assert [point.setting for point in tradeoff(backlog, "budget").points] == [8, 11]


@pytest.mark.parametrize("rungs", [41, 120])
@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_stopping_keeps_the_points_found_and_says_that_they_are_not_all(
    rungs, is_ctrl_c, monkeypatch
):
    solves = []

    def endless_from_the_seventh(backlog, clock, **options):
        solves.append(backlog)
        while len(solves) > 6 and not clock.stopped:
            sleep(0.01)
        return solve_within(backlog, clock, **options)

    def stop():
        if is_ctrl_c and len(solves) > 6:
            raise KeyboardInterrupt
        return len(solves) > 6

    monkeypatch.setattr("planner.analysis.series.solve_within", endless_from_the_seventh)
    backlog = ladder(rungs)
    frontier = tradeoff(backlog, "privacy", stop=stop, time_limit=600)
    assert 1 < len(frontier.points) < 7
    assert frontier.timed_out and not frontier.proven and not frontier.complete
    for point in frontier.points:
        assert evaluate(with_setting(backlog, "privacy", point.setting), point.selected).feasible


@pytest.mark.parametrize(("value", "point"), [("privacy", (0, 1, 21)), ("budget", (8, 8, 21))])
def test_the_plan_as_it_stands_is_a_point_when_there_is_no_time_for_another(value, point):
    frontier = tradeoff(feed_example(), value, plan=solve(feed_example()), time_limit=0)
    assert figures(frontier) == [point] and not frontier.proven


@pytest.mark.parametrize("value", ["privacy", "budget"])
def test_a_backlog_that_needs_more_than_its_share_of_the_time_gets_the_rest(value, monkeypatch):
    def slow(backlog, clock, **options):
        return solve_within(backlog, clock if clock.limit > 500 else clock.share(0), **options)

    monkeypatch.setattr("planner.analysis.series.solve_within", slow)
    frontier = tradeoff(feed_example(), value, time_limit=1000)
    assert [point.wealth for point in frontier.points] == (
        [29, 21] if value == "privacy" else [21, 30]
    )


def test_no_time_gives_no_points_and_claims_nothing():
    content = frontier_to_dict(tradeoff(feed_example(), "privacy", time_limit=0))
    assert (content["points"], content["proven"], content["complete"], content["timed_out"]) == (
        [],
        False,
        False,
        True,
    )


@pytest.mark.parametrize(
    ("value", "said"), [("privcy", 'Did you mean "privacy"'), ("wealth", "measured in")]
)
def test_an_unknown_value_is_refused(value, said):
    with pytest.raises(BacklogError, match=said):
        tradeoff(feed_example(), value)


def sketched(backlog, *values, most_points=4):
    options = {"time_limit": 600, "gap": 0.001, "min_gain": 0.005}
    return sketches(backlog, values, solve(backlog), most_points=most_points, **options)


def test_a_sketch_of_a_large_backlog_has_true_points_near_their_bounds():
    backlog = generated("ranked", 600)
    for frontier in sketched(backlog, "privacy", "budget"):
        assert len(frontier.points) == 4
        for point in frontier.points:
            checked = evaluate(with_setting(backlog, frontier.value, point.setting), point.selected)
            assert checked.feasible
            assert checked.wealth == point.wealth
            assert 100 * point.wealth >= 98 * point.bound


def test_a_sketch_of_the_budget_starts_at_the_least_that_has_a_plan():
    backlog = generated("ranked", 200)
    (frontier,) = sketched(backlog, "budget")
    least = frontier.points[0].setting
    assert solve(replace(backlog, budget=least - 1), compare=False).status == "infeasible"


def test_a_sketch_reaches_as_far_as_started_and_promised_work_allow():
    backlog = changing(proposing(ladder(120, budget=3), ["A-0"]), "A-0", started=True)
    (frontier,) = sketched(changing(backlog, "A-1", committed=True), "privacy")
    assert frontier.points[-1].selected == ("A-0", "A-1", "A-119")
    assert all({"A-0", "A-1"} < set(point.selected) for point in frontier.points)


def test_a_sketch_of_a_small_backlog_is_the_whole_tradeoff():
    (sketch,) = sketched(feed_example(), "privacy", most_points=25)
    assert sketch.points == tradeoff(feed_example(), "privacy").points


def test_solving_side_by_side_gives_the_points_of_solving_in_turn(monkeypatch):
    backlog = generated("ranked", 150)

    def traced():
        frontiers = [tradeoff(backlog, "privacy", most_points=6), *sketched(backlog, *NAMED[:2])]
        return [frontier.points for frontier in frontiers]

    together = traced()
    monkeypatch.setattr("planner.analysis.sweep.SOLVES_AT_ONCE", 1)
    monkeypatch.setattr("planner.analysis.frontier.SOLVES_AT_ONCE", 1)
    assert traced() == together


def test_a_large_sample_takes_one_solve_a_row_and_each_setting_gives_its_point():
    backlog = ladder(120)
    steps = []
    frontier = tradeoff(backlog, "privacy", most_points=8, progress=steps.append)
    assert len(frontier.points) == 8 and len(steps) <= 12
    assert_each_setting_gives_its_point(backlog, frontier)
