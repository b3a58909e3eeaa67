from planner import Backlog, Issue, plan_to_dict, solve
from planner.rules.pins import Pin
from tests.planner.backlogs import changing, feed_example, generated


def test_a_floor_out_of_reach_says_how_far_it_gets_and_what_budget_would_do():
    plan = solve(feed_example(budget=2, floors={"privacy": 5}))
    found = plan.diagnosis
    assert (found.floors, found.reachable) == (("privacy",), {"privacy": 0})
    assert (found.lowered, found.budget) == ({"privacy": 0}, 3)
    assert found.figures == (("privacy", 5), ("privacy", 0))
    assert "privacy floor to 0" in found.text and "budget to 3" in found.text
    content = plan_to_dict(plan)
    assert (content["status"], content["selected"], content["wealth"], content["bound"]) == (
        "infeasible",
        [],
        None,
        None,
    )


def test_only_the_demands_that_clash_are_named():
    issues = [
        Issue("a", 2, {"privacy": 1}),
        Issue("b", 2, {"fairness": 1}),
        Issue("c", 0, {"safety": 1}, state="pinned"),
    ]
    found = solve(Backlog(issues, 3, {"privacy": 1, "fairness": 1, "safety": 1})).diagnosis
    assert (found.floors, found.pins, found.budget) == (("fairness", "privacy"), (), 4)
    assert found.reachable == {"fairness": 0, "privacy": 0}


def test_pins_that_conflict_through_a_prerequisite_are_traced():
    issues = [
        Issue("a", 1, title="Secret", state="pinned", requires=["b"]),
        Issue("b", 1, title="Secret", conflicts=["c"]),
        Issue("c", 1, title="Secret", state="pinned"),
    ]
    found = solve(Backlog(issues, 9)).diagnosis
    assert (found.pins, found.issues, found.budget) == (("a", "c"), ("a", "c", "b"), None)
    assert "b (which a needs)" in found.text and "Secret" not in found.text


def test_finished_work_is_named_as_the_cause():
    backlog = changing(feed_example(floors={"privacy": 3}), "feed", state="done")
    assert "already finished" in solve(backlog).diagnosis.text


def test_floors_that_clash_in_a_large_backlog_get_a_budget_that_works():
    issues = generated("team", 300).issues
    floors = {"privacy": 70, "fairness": 70, "security": 0}
    found = solve(Backlog(issues, 200, floors)).diagnosis
    assert found.proven
    assert "security" not in found.floors
    assert solve(Backlog(issues, found.budget, floors), compare=False).exists
    assert solve(Backlog(issues, found.budget - 1, floors), compare=False).status == "infeasible"


def test_once_stopped_the_diagnosis_does_not_compare_each_pin_with_every_other(monkeypatch):
    pins = [Issue(f"A-{n}", 1 + n % 3, state="pinned") for n in range(1000)]
    steps = []
    comparisons = []
    monkeypatch.setattr(Pin, "__eq__", lambda pin, other: comparisons.append(1) or pin is other)
    plan = solve(Backlog(pins, 1500), progress=steps.append, stop=lambda: "why" in "".join(steps))
    assert plan.status == "infeasible"
    assert not plan.diagnosis.proven
    assert len(comparisons) < 100 * len(pins)
