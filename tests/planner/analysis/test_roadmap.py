from dataclasses import replace
from decimal import Decimal

import pytest

from planner import BacklogError, evaluate, roadmap, roadmap_to_dict, solve
from planner.mip.clock import Clock
from tests.planner.backlogs import changing, enabler_example, feed_example, generated, proposing


def selections(found):
    return [release.selected for release in found.releases]


def test_an_enabler_goes_early_for_what_it_allows_later():
    found = roadmap(enabler_example(), 2)
    assert selections(found) == [("platform",), ("store",)] and found.plan.selected == ("themes",)
    # 1 + 0.8 × 30, against 6 + 0.8 × 4.
    assert (found.status, found.score, found.gain, found.pins) == (
        "optimal",
        25,
        Decimal("15.8"),
        ("platform",),
    )
    assert selections(roadmap(enabler_example(), 2, keep_proposal=True)) == [
        ("themes",),
        ("export",),
    ]
    assert selections(roadmap(enabler_example(), 2, discount=0.1)) == [("themes",), ("export",)]


def test_a_safeguard_that_has_shipped_still_helps_but_no_longer_counts():
    found = roadmap(feed_example(budget=5, floors={}, harm_limits={"privacy": 4}), 2)
    assert selections(found) == [("consent",), ("feed",)]
    assert [release.values["privacy"].total for release in found.releases] == [5, -4]
    assert roadmap(feed_example(budget=5), 3).release_of("feed") is None


def test_only_a_parked_issue_gets_past_its_exclusion():
    backlog = changing(enabler_example(), "export", state="excluded")
    assert roadmap(backlog, 4).release_of("export") is None
    assert roadmap(backlog, 4, parked=["export"]).release_of("export") == 3


def test_the_file_format():
    content = roadmap_to_dict(roadmap(feed_example(), 2))
    assert [content[name] for name in ("format", "status", "score", "bound")] == [
        1,
        "optimal",
        28.2,
        28.2,
    ]
    later = {
        "selected": ["export"],
        "cost": 3,
        "wealth": 9,
        "values": {"privacy": {"total": 0, "floor": 0}},
    }
    assert content["releases"][1] == later


def test_without_a_plan_there_is_no_roadmap():
    content = roadmap_to_dict(roadmap(feed_example(floors={"privacy": 6}), 2))
    assert (content["status"], content["releases"], content["score"]) == ("infeasible", [], None)
    assert "privacy" in content["diagnosis"]


@pytest.mark.parametrize(
    "given",
    [
        {"releases": 0},
        {"releases": 13},
        {"releases": 1.5},
        {"discount": 1.1},
        {"discount": -0.1},
        {"parked": ["x"]},
    ],
)
def test_bad_arguments_are_named(given):
    with pytest.raises(BacklogError, match=f"^{next(iter(given))}: "):
        roadmap(feed_example(), **{"releases": 2, **given})


def test_a_plan_of_another_backlog_is_refused():
    with pytest.raises(BacklogError, match=r"^plan: "):
        roadmap(replace(feed_example(), budget=3), 2, plan=solve(feed_example()))


def test_with_no_time_left_the_proposal_still_comes_back():
    backlog = generated("team", 200)
    plan = solve(backlog, gap=0.05, compare=False)
    found = roadmap(backlog, 3, plan=plan, stop=lambda: True)
    assert (
        found.timed_out
        and found.releases[0].selected == plan.selected
        and found.score < found.bound
    )


@pytest.mark.bulk
def test_a_quick_roadmap_is_the_same_once_its_first_release_is_proposed():
    backlog = generated("team", 150)
    first = roadmap(backlog, 3, keep_proposal=True, quick=True, time_limit=600)
    again = roadmap(
        proposing(backlog, first.plan.selected), 3, keep_proposal=True, quick=True, time_limit=600
    )
    assert selections(first) == selections(again) and all(selections(first)) and not first.timed_out
    assert evaluate(backlog, first.releases[0].selected, floors=first.plan.floors).feasible


@pytest.mark.parametrize("watched", range(16))
def test_a_stop_while_the_programme_is_built_leaves_a_checked_roadmap(monkeypatch, watched):
    watch = Clock.watch
    calls = []

    def halting(clock, items, every=1):
        if len(calls) == watched:
            clock.halt()
        calls.append(items)
        return watch(clock, items, every)

    plan = solve(feed_example())
    monkeypatch.setattr(Clock, "watch", halting)
    found = roadmap(feed_example(), 3, plan=plan)
    assert found.exists and found.score <= found.bound
    assert found.timed_out == (len(calls) > watched)
