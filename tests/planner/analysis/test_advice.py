from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings

from planner import Backlog, Influence, Issue, evaluate, solve
from planner.analysis.advice import Advisor
from planner.analysis.left_out import near_misses, waiting
from planner.graph.network import Network
from tests.planner.analysis.small import (
    assert_outcome_holds,
    keeps_links,
    plan_of,
    points_short,
    random_plans,
    reasons,
)
from tests.planner.backlogs import backlogs, feed_example
from tests.planner.exhaustive import Exhaustive


@pytest.fixture(scope="module")
def cases():
    return list(random_plans(range(350)))


def remedy_for(*others, edges, selected=("A",), budget=50):
    influences = [Influence("privacy", by, strength) for by, strength in edges.items()]
    backlog = Backlog([Issue("A", 1, {"privacy": 8}, influences=influences), *others], budget)
    return Advisor(backlog, plan_of(backlog, selected)).remedy("A", "privacy")


def test_a_remedy_names_the_helper_its_points_and_the_budget_it_lacks():
    backlog = feed_example(floors={})
    advice = Advisor(backlog, plan_of(backlog, ["feed", "export"])).remedy("feed", "Privacy")
    assert (advice.add, advice.drop, advice.cost, advice.recovered, advice.remaining) == (
        ("consent",),
        (),
        3,
        3,
        0,
    )
    assert (points_short(advice.outcome), advice.outcome.totals, (not advice.outcome.broken)) == (
        3,
        {"privacy": 8},
        False,
    )


def test_a_remedy_takes_all_causes_with_prerequisites_conflicts_and_dependants():
    advice = remedy_for(
        Issue("helper", 2, requires=["base"]),
        Issue("base", 3, conflicts=["rival"]),
        Issue("rival", 1),
        Issue("hurter", 1),
        Issue("follower", 1, requires=["hurter"]),
        edges={"helper": 0.5, "hurter": -0.5},
        selected=["A", "rival", "hurter", "follower"],
    )
    assert (advice.add, advice.drop) == (("base", "helper"), ("follower", "hurter", "rival"))
    assert (advice.cost, advice.recovered, advice.outcome.cost) == (5, 4, 2)


def test_a_remedy_stops_at_a_cause_that_cannot_go():
    advice = remedy_for(
        Issue("B", 1),
        Issue("C", 1, state="excluded"),
        Issue("D", 1),
        edges={"B": 1, "C": 0.5, "D": 0.25},
    )
    assert (advice.add, advice.recovered, advice.remaining) == (("B",), 4, 4)


def test_a_remedy_stays_short_enough_to_read_unless_nothing_less_helps():
    crowd = [Issue(f"H-{n}", 1) for n in range(12)]
    weak = {issue.key: 0.25 for issue in crowd}
    assert remedy_for(Issue("B", 1), *crowd, edges={"B": 0.75} | weak).add == ("B",)
    assert len(remedy_for(*crowd, edges=weak).add) == 12


@pytest.mark.parametrize(
    "fixed", [{"state": "pinned"}, {"state": "done"}, {"state": "delivered"}, {"started": True}]
)
def test_no_remedy_drops_work_that_must_stay(fixed):
    assert remedy_for(Issue("B", 1, **fixed), edges={"B": -0.5}, selected=["A", "B"]) is None


def test_remedies_hold_when_applied_and_are_missing_only_when_no_selection_does_better(cases):
    seen = Counter()
    for backlog, plan, selections in cases:
        advisor = Advisor(backlog, plan)
        before = evaluate(backlog, plan.selected)
        for violation in (found for found in plan.violations if found.kind == "penalty"):
            key = violation.issue
            value = violation.value
            advice = advisor.remedy(key, value)
            seen[advice is None] += 1
            if advice is None:
                assert not any(
                    key in other.selected
                    and other.effective(key, value) > before.effective(key, value)
                    for other in filter(keeps_links, selections)
                )
                continue
            after = evaluate(backlog, {*plan.selected, *advice.add} - {*advice.drop})
            assert keeps_links(after) and key in after.selected
            assert (
                0 < advice.recovered == after.effective(key, value) - before.effective(key, value)
            )
            assert advice.recovered + advice.remaining == violation.loss
            assert advice.cost == sum(backlog[added].cost for added in advice.add)
            assert (not advice.outcome.broken) == after.feasible
            assert_outcome_holds(advice.outcome, before, after)
    assert min(seen[True], seen[False]) > 30


@settings(max_examples=200)
@given(backlogs(proposals=True))
def test_advice_on_solved_plans_holds_in_the_exhaustive_model(backlog):
    plan = solve(backlog, gap=0)
    slow = Exhaustive(backlog)
    advisor = Advisor(backlog, plan)
    for violation in plan.violations:
        key = violation.issue
        value = violation.value
        before = frozenset(plan.selected)
        if violation.kind == "held-back":
            held = advisor.held_back(key, value)
            advice = held.remedy
            before = before.union([key], held.needs).difference(held.displaces)
            assert -slow.effective(key, value, before) == held.harm
            for helper in held.helpers:
                assert (
                    slow.influence[value][key, helper] * Fraction(held.own_harm)
                    == held.harm - held.own_harm
                )
        else:
            advice = advisor.remedy(key, value)
        if advice:
            after = before.union(advice.add).difference(advice.drop)
            assert (
                slow.effective(key, value, after) - slow.effective(key, value, before)
                == advice.recovered
            )
            assert advice.backfires == (slow.total(value, after) <= slow.total(value, before))
            assert (not advice.outcome.broken) == (after in slow.plans(plan.floors))
            assert not any(backlog[dropped].started for dropped in advice.drop)
    for miss in near_misses(backlog, plan):
        after = frozenset([*plan.selected, miss.issue, *miss.needs])
        assert (after in slow.plans(plan.floors)) == (
            reasons(miss) in (("no-gain",), ("small-gain",))
        )


def test_a_remedy_says_when_its_helper_does_more_harm_than_it_prevents():
    assert remedy_for(Issue("B", 1, {"privacy": -4}), edges={"B": 0.5}).backfires
    assert not remedy_for(Issue("B", 1, {"privacy": -3}), edges={"B": 0.5}).backfires


def test_a_remedy_leaves_a_weaker_cause_whose_cure_would_backfire():
    advice = remedy_for(Issue("B", 1), Issue("C", 1, {"privacy": -9}), edges={"B": 0.75, "C": 0.25})
    assert (advice.add, advice.recovered, advice.remaining, advice.backfires) == (
        ("B",),
        4,
        2,
        False,
    )


def test_a_weaker_helper_is_not_blamed_for_the_harm_of_a_held_back_issue():
    edges = [Influence("privacy", "hurter", -0.75), Influence("privacy", "helper", 0.25)]
    backlog = Backlog(
        [Issue("A", 1, {"privacy": -4}, influences=edges), Issue("hurter", 1), Issue("helper", 1)],
        5,
    )
    held = Advisor(backlog, plan_of(backlog, ["hurter"])).held_back("A", "privacy")
    assert (held.harm, held.helpers, held.remedy.add, held.remedy.drop) == (
        7,
        (),
        ("helper",),
        ("hurter",),
    )


def test_a_held_back_issue_is_told_its_rule_and_its_helper():
    backlog = feed_example(budget=5, floors={"privacy": -10}, harm_limits={"privacy": 6})
    held = Advisor(backlog, plan_of(backlog, ["export"])).held_back("feed", "privacy")
    assert (held.floor, held.harm_limit, held.own_harm, held.harm, held.helpers) == (
        None,
        6,
        4,
        7,
        ("consent",),
    )
    assert (held.remedy.cost, held.remedy.recovered, points_short(held.remedy.outcome)) == (3, 3, 6)

    backlog = feed_example(budget=5)
    held = Advisor(backlog, plan_of(backlog, ["export"])).held_back("feed", "privacy")
    assert (held.floor, held.harm_limit) == (0, None)


def test_helpers_of_a_held_back_issue_lessen_its_harm_as_promised(cases):
    helped = 0
    for backlog, plan, _ in cases:
        advisor = Advisor(backlog, plan)
        for key in set(plan.wealth_only.selected) - set(plan.selected):
            for value in (
                name
                for name, score in backlog[key].values.items()
                if name != "wealth" and score < 0
            ):
                held = advisor.held_back(key, value)
                broken = {(b.kind, b.issue) for b in plan.wealth_only.breaches if b.value == value}
                assert (held.floor is not None) == (("floor", None) in broken)
                assert (held.harm_limit is not None) == (("harm-limit", key) in broken)
                if held.remedy:
                    helped += 1
                    joined = {*plan.selected, key, *held.needs} - {*held.displaces}
                    assert -evaluate(backlog, joined).effective(key, value) == held.harm
                    after = evaluate(backlog, joined.union(held.remedy.add) - {*held.remedy.drop})
                    assert keeps_links(after)
                    assert -after.effective(key, value) == held.harm - held.remedy.recovered
                    assert_outcome_holds(
                        held.remedy.outcome, evaluate(backlog, plan.selected), after
                    )
    assert helped > 10


def test_advice_reads_only_the_scores_that_a_change_touches(monkeypatch):
    size = 1000
    harmed = [
        Issue(
            f"A-{n}",
            1,
            {"privacy": -1},
            influences=[Influence("privacy", f"H-{n}" if n % 2 else "H-0", 0.5)],
        )
        for n in range(size)
    ]
    backlog = Backlog(
        [*harmed, *(Issue(f"H-{n}", 1) for n in range(size))], size, {"privacy": -2 * size}
    )
    advisor = Advisor(backlog, plan_of(backlog, [issue.key for issue in harmed]))
    reads = []
    effective = Network.effective
    monkeypatch.setattr(Network, "effective", lambda *args: reads.append(1) or effective(*args))
    assert {advisor.remedy(issue.key, "privacy").recovered for issue in harmed} == {Decimal("0.5")}
    assert len(reads) <= 4 * size


def test_the_near_miss_of_the_example_is_three_points_short():
    [miss] = near_misses(feed_example(), plan_of(feed_example(), ["feed", "consent"]))
    assert (miss.issue, miss.wealth, reasons(miss), points_short(miss.outcome)) == (
        "export",
        9,
        ("budget",),
        3,
    )


def test_near_misses_are_the_most_valuable_and_their_reasons_are_true(cases):
    seen = Counter()
    for backlog, plan, _ in cases:
        before = evaluate(backlog, plan.selected)
        misses = near_misses(backlog, plan, 3)
        left_out = [
            issue.values["wealth"]
            for issue in backlog.issues
            if issue.state == "open" and issue.key not in {*plan.selected, *waiting(backlog)}
        ]
        assert [miss.wealth for miss in misses] == sorted(
            (w for w in left_out if w > 0), reverse=True
        )[:3]
        for miss in misses:
            after = evaluate(backlog, [*plan.selected, miss.issue, *miss.needs])
            gain = "small-gain" if after.wealth > before.wealth else "no-gain"
            assert set(reasons(miss)) == (
                {breach.kind.value for breach in after.breaches} or {gain}
            )
            assert {frozenset(pair) for pair in miss.conflicts} == {
                frozenset((breach.issue, breach.other))
                for breach in after.breaches
                if breach.kind == "conflict"
            }
            assert_outcome_holds(miss.outcome, before, after)
            seen.update(reasons(miss))
    assert len(seen) == 6


def test_waiting_follows_chains_and_cycles_and_ends_at_finished_work():
    issues = [
        Issue("out-1", 1, state="excluded", requires=["out-2"]),
        Issue("out-2", 1, state="excluded"),
        Issue("A", 1, requires=["out-1", "B"]),
        Issue("B", 1, requires=["A", "out-2"], state="pinned"),
        Issue("C", 1, requires=["out-1"]),
        Issue("done", 1, requires=["out-1"], state="done"),
        Issue("free", 1, requires=["done"]),
    ]
    assert waiting(Backlog(issues, 5)) == {
        "A": ("out-1", "out-2"),
        "B": ("out-1", "out-2"),
        "C": ("out-1",),
    }
