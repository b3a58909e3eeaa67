"""With several raters, totals use the mean and the harm limit uses the worst rating."""

from dataclasses import replace
from random import Random

import pytest

from planner import (
    Backlog,
    BacklogError,
    Influence,
    Issue,
    backlog_from_dict,
    backlog_to_dict,
    evaluate,
    roadmap,
    solve,
)
from planner.analysis.advice import Advisor
from tests.planner.backlogs import random_backlog
from tests.planner.exhaustive import Exhaustive


def disputed(limit, strength=0):
    feed = Issue(
        "feed",
        1,
        {"wealth": 9},
        ratings={"privacy": [-5, 5]},
        influences=[Influence("privacy", "consent", strength)],
    )
    issues = [feed, Issue("export", 1, {"wealth": 1}), Issue("consent", 1)]
    return Backlog(issues, 2, {"privacy": 0}, {"privacy": limit})


def findings(plan):
    return [(it.kind, it.issue, it.loss) for it in plan.violations]


def test_the_worst_rating_breaks_the_harm_limit_in_every_release():
    backlog = disputed(limit=3)
    plan = solve(backlog)
    assert plan.selected == ("export",)
    assert findings(plan) == [("held-back", "feed", 5)]
    assert Advisor(backlog, plan).held_back("feed", "privacy").harm == 5
    [breach] = evaluate(backlog, ["feed"]).breaches
    assert (breach.kind, breach.amount) == ("harm-limit", 2)
    assert roadmap(backlog, 3).release_of("feed") is None


def test_a_harm_that_the_mean_hides_is_a_violation():
    plan = solve(disputed(limit=5))
    assert plan.values["privacy"].total == 0
    assert findings(plan) == [("harm", "feed", 5)]


def test_a_missing_safeguard_makes_the_worst_rating_worse():
    assert solve(disputed(limit=6, strength=0.5)).selected == ("consent", "feed")


def test_a_given_score_stands_in_for_the_mean_and_ratings_survive_the_file():
    issues = [
        Issue("weighted", 1, {"privacy": 2}, ratings={"privacy": [-1, 3]}),
        Issue("plain", 1, ratings={"Privacy": ["1", 0, 0]}),
    ]
    backlog = Backlog(issues, 2)
    assert [str(issue.values["privacy"]) for issue in issues] == ["2", "0.33"]
    assert backlog_to_dict(backlog)["issues"][0]["ratings"] == {"privacy": [-1, 3]}
    assert backlog_from_dict(backlog_to_dict(backlog)) == backlog


@pytest.mark.parametrize("given", [3, "35", [], ["high"], {"Ann": 3}])
def test_ratings_that_are_no_list_of_numbers_are_refused(given):
    with pytest.raises(BacklogError, match=r"issue A-1, ratings\.privacy"):
        Issue("A-1", 1, ratings={"privacy": given})


def test_the_plan_is_that_of_exhaustive_search():
    for seed in range(40):
        rng = Random(seed)
        backlog = random_backlog(rng)
        issues = []
        for issue in backlog.issues:
            mean = issue.values.get("privacy", 0)
            spread = rng.choice([0, 2, 4])
            issues.append(replace(issue, ratings={"privacy": [mean - spread, mean + spread]}))
        backlog = replace(backlog, issues=issues, floors={}, harm_limits={"privacy": 3})
        truth = Exhaustive(backlog)
        plans = truth.plans()
        plan = solve(backlog, gap=0, compare=False)
        assert plan.wealth == (truth.most("wealth", plans) if plans else None)
