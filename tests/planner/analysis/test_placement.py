"""Each issue's reason, and that it is true."""

import random

import pytest

from planner import Backlog, Issue, evaluate, solve
from planner.analysis.placement import placements
from tests.planner.backlogs import changing, enabler_example, feed_example, random_backlog
from tests.planner.exhaustive import Exhaustive

IN = {"pinned", "started", "promised", "needed", "safeguard", "floor", "benefit", "worth", "kept"}


def reasons(backlog):
    return {key: it.reason for key, it in placements(backlog, solve(backlog, gap=0)).items()}


def worth(key, cost, wealth, **details):
    return Issue(key, cost, {"wealth": wealth} | details.pop("scores", {}), **details)


def test_the_worked_examples():
    assert reasons(feed_example()) == {"feed": "worth", "consent": "safeguard", "export": "no-room"}
    assert reasons(feed_example(budget=5))["feed"] == "held-back"
    assert reasons(changing(enabler_example(), "store", cost=0))["platform"] == "needed"


def test_every_other_reason():
    issues = [
        worth("pinned", 1, 0, state="pinned"),
        worth("started", 1, 1, started=True, committed=True),
        worth("promised", 1, 1, committed=True),
        worth("floor", 1, 0, scores={"privacy": 2}),
        worth("benefit", 0, 0, scores={"fairness": 1}),
        worth("excluded", 1, 9, state="excluded"),
        worth("blocked", 1, 9, requires=["excluded"]),
        worth("conflict", 1, 9, conflicts=["pinned"]),
        worth("capacity", 2, 9, team_costs={"App": 2}),
        worth("no-room", 99, 9),
        worth("no-gain", 1, 0),
    ]
    finished = [Issue("done", 1, state="done"), Issue("shipped", 1, state="delivered")]
    backlog = Backlog([*issues, *finished], 9, {"privacy": 2}, capacities={"App": 1})
    assert reasons(backlog) == {issue.key: issue.key for issue in issues}


def test_without_a_plan_only_what_bars_an_issue_is_told():
    backlog = changing(feed_example(floors={"privacy": 99}), "export", state="excluded")
    assert reasons(backlog) == {"feed": "no-plan", "consent": "no-plan", "export": "excluded"}


@pytest.mark.parametrize(
    ("costs", "budget", "ties"),
    [([2, 2, 2], 4, 1), ([2, 3, 5], 5, 1), ([5, 2, 3], 5, 2), ([5, 2, 4], 5, 0)],
)
def test_a_tie_is_an_exchange_for_as_much_work_of_the_same_worth(costs, budget, ties):
    issues = [worth(f"A-{n}", cost, 3 * cost, rank=n) for n, cost in enumerate(costs, 1)]
    assert list(reasons(Backlog(issues, budget)).values()).count("tie") == ties


def test_less_human_value_is_no_tie():
    issues = [worth("kind", 1, 5, scores={"privacy": 1}), worth("plain", 1, 5)]
    assert reasons(Backlog(issues, 1, {"privacy": 0}))["plain"] == "no-room"


def test_reasons_are_true_of_random_backlogs():
    seen = set()
    for seed in range(150):
        backlog = random_backlog(random.Random(seed))
        plan = solve(backlog, gap=0)
        if not plan.exists:
            continue
        for key, placed in placements(backlog, plan).items():
            seen.add(placed.reason)
            assert (placed.reason in IN) == (key in plan.selected), (seed, key)
            moved = {key}
            if placed.reason in ("tie", "no-room"):
                moved = {key, *placed.issues}
            after = evaluate(backlog, moved.symmetric_difference(plan.selected), floors=plan.floors)
            broken = {breach.kind for breach in after.breaches}
            expected = {"needed": "requires", "floor": "floor", "no-room": "budget"}
            if placed.reason in expected:
                assert expected[placed.reason] in broken, (seed, key)
            if placed.reason == "tie":
                assert (broken, after.wealth) == (set(), plan.wealth), (seed, key)
            if placed.reason == "safeguard":
                influence = Exhaustive(backlog).influence[placed.names[0]]
                assert any(influence.get((other, key), 0) > 0 for other in placed.issues)
    assert seen >= {"needed", "floor", "no-room", "safeguard", "held-back", "worth"}
