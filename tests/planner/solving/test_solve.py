from decimal import Decimal

import pytest

from planner import MAX_NUMBER, Backlog, Influence, Issue, evaluate, plan_to_dict, solve
from tests.planner.backlogs import changing, feed_example, proposing


def rivals(first, second, **fields):
    """Room for one of two issues, and the first is proposed."""
    return Backlog(
        [
            Issue("old", 1, {"wealth": first}, proposed=True, **fields),
            Issue("new", 1, {"wealth": second}),
        ],
        1,
    )


def test_the_worked_example():
    content = plan_to_dict(solve(feed_example()))
    assert content.pop("solve_seconds") >= 0
    assert content == {
        "format": 1,
        "status": "optimal",
        "selected": ["consent", "feed"],
        "cost": 8,
        "budget": 8,
        "wealth": 21,
        "bound": 21,
        "price_of_values": 8,
        "values": {"privacy": {"total": 1, "floor": 0}},
        "violations": [{"kind": "harm", "issue": "feed", "value": "privacy", "loss": 4}],
        "warnings": [],
    }


@pytest.mark.parametrize(
    "rules", [{"floors": {"privacy": 2}}, {"floors": {}, "harm_limits": {"privacy": 3}}]
)
def test_a_harmful_issue_that_the_values_keep_out_is_held_back(rules):
    plan = solve(feed_example(**rules))
    assert (plan.selected, plan.price_of_values) == (("consent", "export"), 19)
    assert plan.wealth_only.selected == ("export", "feed")
    assert [(v.kind, v.issue, v.loss) for v in plan.violations] == [("held-back", "feed", 7)]


def test_without_the_comparison_there_is_no_price():
    plan = solve(feed_example(floors={"privacy": 2}), compare=False)
    assert (plan.price_of_values, plan.wealth_only, plan.violations) == (None, None, ())


@pytest.mark.parametrize(("score", "floor"), [(5.55, "3.33"), (0.01, "0"), (-5, "-7")])
def test_a_relative_floor_is_measured_down_from_the_most(score, floor):
    backlog = Backlog([Issue("a", 1, {"privacy": score}, state="pinned")], 1, {"privacy": "60%"})
    assert solve(backlog).floors == {"privacy": Decimal(floor)}


def test_finishing_a_pin_before_its_prerequisite_does_not_raise_a_relative_floor():
    issues = [
        Issue("a", 1, state="pinned", requires=["b"]),
        Issue("b", 1, {"wealth": 1, "privacy": -2}),
    ]
    backlog = proposing(Backlog(issues, 2, {"privacy": "100%"}), "ab")
    plan = solve(changing(backlog, "a", state="done"))
    assert (plan.selected, plan.floors) == (("a", "b"), {"privacy": -2})


def test_equal_wealth_goes_to_human_value_and_not_to_fewer_issues():
    issues = [
        Issue("one", 2, {"wealth": 4}),
        *(Issue(key, 1, {"wealth": 2, "privacy": 1}) for key in "ab"),
    ]
    assert solve(Backlog(issues, 2)).selected == ("a", "b")
    assert solve(proposing(Backlog(issues, 2), ["one"])).selected == ("one",)


@pytest.mark.parametrize(
    ("wealth", "options", "kept"),
    [
        (995, {}, "old"),
        (994.99, {}, "new"),
        (999, {"gap": 0}, "new"),
        (1000, {"gap": 0}, "old"),
        (900, {"min_gain": 0.1}, "old"),
    ],
)
def test_the_proposal_stays_within_the_least_gain(wealth, options, kept):
    plan = solve(rivals(wealth, 1000), **options)
    assert (plan.selected, plan.bound) == ((kept,), 1000)


def test_what_stability_and_started_work_give_up_is_no_price_of_the_values():
    for backlog in (rivals(999, 1000), rivals(1, 1000, started=True)):
        plan = solve(Backlog(backlog.issues, 1, {"privacy": 0}))
        assert (plan.selected, plan.price_of_values) == (("old",), 0)


def test_started_work_that_no_plan_can_hold_goes_with_a_warning():
    plan = solve(changing(rivals(5, 1, started=True), "old", cost=2))
    assert plan.selected == ("new",)
    assert plan.warnings[0].startswith("Work has started on old, which the plan leaves out.")


def test_finished_work_over_the_budget_leaves_room_only_for_what_is_free():
    issues = [
        Issue("done", 9, {"wealth": 1}, state="done"),
        Issue("free", 0, {"wealth": 1}),
        Issue("dear", 1, {"wealth": 9}),
    ]
    plan = solve(Backlog(issues, 5))
    assert (plan.selected, plan.cost) == (("done", "free"), 9)
    assert "no points are left" in plan.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ({"requires": ["b"]}, {"requires": ["a"]}, "a and b require each other"),
        ({"requires": ["b"]}, {"state": "excluded"}, "a waits on b"),
        ({"conflicts": ["a"]}, {}, "a is linked to itself"),
        (
            {"influences": [Influence("wealth", "a", 1)]},
            {},
            "a is said to influence its own business value",
        ),
        ({"influences": [Influence("privacy", "b", 1)]}, {}, "a has no score for privacy"),
        (
            {"influences": [Influence("wealth", "b", 0.8)]},
            {"values": {}, "influences": [Influence("wealth", "a", -0.5)]},
            "The influence of b on the business value of a counts for less",
        ),
    ],
)
def test_likely_mistakes_are_named_by_key_alone(first, second, warning):
    common = {"cost": 1, "values": {"wealth": 1}, "title": "Secret"}
    (found,) = solve(
        Backlog([Issue("a", **common | first), Issue("b", **common | second)], 2)
    ).warnings
    assert found.startswith(warning)
    assert "Secret" not in found


def test_58_values_of_any_name_hold_at_once():
    names = [f"{odd} {number}" for odd in ("größe", '"a" {b}: c#', "公平") for number in range(19)]
    issues = [Issue(f"A-{n}", 1, {"wealth": n, name: 2}) for n, name in enumerate(names)]
    issues += [Issue(f"B-{n}", 1, {"wealth": 100 + n, name: -1}) for n, name in enumerate(names)]
    backlog = Backlog(issues, 60, {name: "50%" if n % 2 else 1 for n, name in enumerate(names)})
    plan = solve(backlog, gap=0)
    assert plan.selected == (*(f"A-{n}" for n in range(57)), "B-54", "B-55", "B-56")
    assert evaluate(backlog, plan.selected, floors=plan.floors).feasible


def test_a_hundredth_decides_among_the_largest_numbers():
    most = Decimal(MAX_NUMBER)
    issues = [
        Issue(f"A-{n}", most / 10, {"wealth": most - Decimal(n) / 100, "privacy": -most})
        for n in range(99)
    ]
    plan = solve(Backlog(issues, most, {"privacy": -most}), gap=0)
    assert (plan.status, plan.selected, plan.price_of_values) == (
        "optimal",
        ("A-0",),
        9 * most - Decimal("0.45"),
    )


@pytest.mark.parametrize(
    "options", [{"gap": -1}, {"gap": float("nan")}, {"min_gain": 2}, {"time_limit": -1}]
)
def test_options_out_of_range_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(feed_example(), **options)
