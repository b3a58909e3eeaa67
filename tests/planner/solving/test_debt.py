"""Debt raises a floor as far as a plan can reach, and no further."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from planner import Backlog, Influence, Issue, audit, solve, tradeoff
from planner.analysis.audit import debt_after
from tests.planner.backlogs import changing, proposing

VALUES = ("privacy", "fairness")


def owing(debt, **rules):
    issues = [
        Issue("ads", 3, {"wealth": 20, "privacy": -3}),
        Issue("consent", 3, {"wealth": 1, "privacy": 5}),
        Issue("export", 3, {"wealth": 9}),
    ]
    rules = {"floors": {"privacy": 0}, **rules}
    return Backlog(issues, 6, debts={"privacy": debt}, **rules)


@pytest.mark.parametrize(
    ("debt", "floor", "selected"),
    [(2, 2, ("ads", "consent")), (3, 3, ("consent", "export")), (9, 5, ("consent", "export"))],
)
def test_debt_is_added_as_far_as_it_can_be_reached(debt, floor, selected):
    plan = solve(owing(debt))
    assert (plan.floors["privacy"], plan.selected) == (floor, selected)


@pytest.mark.parametrize(
    "held", [{"state": "pinned"}, {"committed": True}, {"started": True, "proposed": True}]
)
def test_pinned_promised_and_started_work_comes_before_debt(held):
    plan = solve(changing(owing(9), "ads", **held))
    assert (plan.floors["privacy"], plan.selected) == (2, ("ads", "consent"))


def test_debt_is_added_to_a_relative_floor_and_waits_where_there_is_none():
    assert solve(owing(1, floors={"privacy": "40%"})).floors == {"privacy": 3}
    assert solve(owing(9, floors={})).selected == ("ads", "export")


def test_a_tradeoff_sets_the_whole_floor():
    points = tradeoff(owing(3), "privacy").points
    assert [point.total for point in points] == [-3, 2, 5]


def new_issues(rng, release):
    keys = [f"R{release}-{number}" for number in range(5)]
    issues = []
    for key in keys:
        scores = {value: rng.choice([-5, -3, 0, 2, 5]) for value in VALUES if rng.random() < 0.7}
        issue = Issue(
            key,
            cost=rng.choice([1, 2, 3]),
            values={"wealth": rng.choice([1, 5, 9]) - sum(scores.values()), **scores},
            influences=[Influence("privacy", rng.choice(keys), 0.33)],
            committed=rng.random() < 0.2,
            waived=["privacy"] if rng.random() < 0.15 else [],
        )
        issues.append(issue)
    return issues


@pytest.mark.parametrize("seed", range(12))
def test_over_releases_with_slipping_issues_the_books_add_up(seed):
    rng = random.Random(seed)
    floors = {value: rng.choice([0, 0, 1]) for value in VALUES}
    issues = []
    debts = dict.fromkeys(VALUES, 0)
    paid = Counter()
    for release in range(1, 6):
        issues += new_issues(rng, release)
        backlog = Backlog(issues, 8, floors, debts=debts)
        plan = solve(backlog, compare=False)
        assert plan.exists == solve(replace(backlog, debts={}), compare=False).exists
        assert solve(proposing(backlog, plan.selected), compare=False).selected == plan.selected

        # What helps a value slips more often than what earns.
        slips = {it.key: 0.6 if it.values.get("privacy", 0) > 0 else 0.2 for it in issues}
        shipped = [key for key in plan.selected if rng.random() > slips[key]]
        for value, balance in audit(backlog, shipped, fix=False).values.items():
            counted = balance.total + balance.waived
            paid[value] += counted
            debts[value] = debt_after(debts[value], balance.floor - balance.due, counted)
            assert paid[value] + debts[value] >= release * floors[value]
        issues = [replace(it, state="delivered") if it.key in shipped else it for it in issues]
