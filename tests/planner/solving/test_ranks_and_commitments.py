from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Backlog, Issue, evaluate, explain, plan_to_dict, solve, tradeoff
from planner.analysis.advice import Advisor
from tests.planner.backlogs import (
    changing,
    feed_example,
    generated,
    proposing,
    random_backlog,
    with_issues,
    written,
)
from tests.planner.exhaustive import Exhaustive
from tests.planner.teams import with_teams

UNFINISHED = ("open",) * 8 + ("pinned", "excluded", "delivered")
randoms = st.randoms(use_true_random=True)


def tied_backlog(rng, *, commitments=0.0, **kind):
    """Business value in proportion to cost, with some ranks equal and some missing."""
    backlog = random_backlog(rng, **kind)
    issues = [
        replace(
            issue,
            values={**issue.values, "wealth": issue.cost * rng.choice([0, 1, 1, 1, 2])},
            rank=rng.choice([None, *range(9)]),
            committed=rng.random() < commitments,
        )
        for issue in backlog.issues
    ]
    return with_issues(backlog, issues)


def by_priority(size):
    rng = Random(1)
    costs = [rng.choice([1, 2, 3, 5, 8, 13]) for _ in range(size)]
    ranks = rng.sample(range(size), size)
    issues = [
        Issue(f"A-{n}", cost, {"wealth": cost * rng.choice([1, 2, 2, 2, 4])}, rank=ranks[n])
        for n, cost in enumerate(costs)
    ]
    return Backlog(issues, sum(costs) // 2)


def assert_no_better_ranked_swap(backlog, plan):
    def worth(keys):
        checked = evaluate(backlog, keys, floors=plan.floors)
        return checked.feasible, checked.wealth, sum(map(checked.totals.get, backlog.floors))

    chosen = set(plan.selected)
    own = worth(chosen)
    free = [issue for issue in backlog.issues if issue.state == "open"]
    for out in (issue for issue in free if issue.key not in chosen and issue.rank is not None):
        for other in free:
            if other.key in chosen and (other.rank is None or other.rank > out.rank):
                assert worth(chosen ^ {out.key, other.key}) < own


@given(randoms, st.booleans(), st.sampled_from([0, 0.4]))
@settings(max_examples=150)
def test_started_work_then_commitments_then_wealth_then_human_value_then_changes_then_rank(
    rng, proposals, commitments
):
    backlog = tied_backlog(rng, commitments=commitments, states=UNFINISHED, proposals=proposals)
    if rng.random() < 0.5:
        backlog = with_teams(rng, backlog)
    truth = Exhaustive(backlog)
    plan = solve(backlog, gap=0, compare=False)
    plans = truth.plans(plan.floors)
    assert plan.exists == bool(plans)
    proposal = {
        issue.key for issue in backlog.issues if issue.proposed and issue.state != "delivered"
    }

    def merit(keys):
        issues = [backlog[key] for key in keys if backlog[key].state == "open"]
        return (
            sum(issue.started and (issue.proposed or issue.committed) for issue in issues),
            sum(max(Fraction(issue.cost), Fraction(1, 100)) for issue in issues if issue.committed),
            truth.worth(frozenset(keys)),
            -len(proposal ^ set(keys)) if proposal else 0,
            [sum(issue.rank == rank for issue in issues) for rank in range(9)],
        )

    if plans:
        best = max(plans, key=merit)
        # An empty proposal is no proposal, so a plan that would be revised to nothing is made
        # afresh.
        assert merit(plan.selected)[: 5 if best else 3] == merit(best)[: 5 if best else 3]
        unmet = {key for key in truth.having("open") if backlog[key].committed} - set(plan.selected)
        assert {found.issue for found in plan.unmet_commitments} == unmet
        for found in plan.unmet_commitments:
            added = evaluate(
                backlog, [*plan.selected, found.issue, *found.needs], floors=plan.floors
            )
            assert set(found.reasons) == {breach.kind for breach in added.breaches} != set()


@given(randoms, st.sampled_from([(0, 0), (0.001, 0.005), (0.05, 0.2)]))
@settings(max_examples=60)
def test_solving_again_changes_nothing(rng, shares):
    backlog = tied_backlog(rng, commitments=0.3, proposals=True)
    first = solve(backlog, gap=shares[0], min_gain=shares[1])
    if first.exists:
        assert written(
            solve(proposing(backlog, first.selected), gap=shares[0], min_gain=shares[1])
        ) == written(first)


@pytest.mark.parametrize("padding", [0, 100])
@pytest.mark.parametrize(("big", "planned"), [(1, ("big",)), (8, ("s-7", "s-8", "s-9"))])
def test_the_best_rank_decides_between_one_large_issue_and_three_small(padding, big, planned):
    issues = [
        Issue("big", 3, {"wealth": 6}, rank=big),
        *(Issue(f"s-{n}", 1, {"wealth": 2}, rank=n) for n in (7, 8, 9)),
    ]
    issues += [Issue(f"low-{n}", 1, {"wealth": 1}, rank=0) for n in range(padding)]
    assert solve(Backlog(issues, 3)).selected == planned


def test_a_large_backlog_fills_in_rank_order_and_then_stays():
    backlog = by_priority(1000)
    plan = solve(backlog, time_limit=600)
    chosen = set(plan.selected)
    tied = sorted(
        (i for i in backlog.issues if i.values["wealth"] == 2 * i.cost),
        key=lambda issue: issue.rank,
    )
    first_out = next(n for n, issue in enumerate(tied) if issue.key not in chosen)
    # Only what is too little for the next issue in rank goes to later ones.
    assert (
        sum(issue.cost for issue in tied[first_out:] if issue.key in chosen) < tied[first_out].cost
    )
    assert written(solve(proposing(backlog, chosen), time_limit=600)) == written(plan)


def test_in_a_large_backlog_a_top_rank_brings_its_prerequisite_from_the_bottom():
    issues = [Issue(f"A-{n}", 1, {"wealth": 2}, rank=n) for n in range(100, 200)]
    issues += [Issue(f"dear-{n}", 1, {"wealth": 2}, rank=n, requires=["idle"]) for n in range(30)]
    issues += [Issue("top", 1, {"wealth": 2}, rank=50, requires=["A-199"]), Issue("idle", 9)]
    assert solve(Backlog(issues, 4)).selected == ("A-100", "A-101", "A-199", "top")


def test_links_influences_and_floors_leave_no_better_ranked_swap():
    backlog = generated("team", 90)
    issues = [
        replace(i, values={**i.values, "wealth": i.cost}, rank=n * 37 % 90)
        for n, i in enumerate(backlog.issues)
    ]
    backlog = with_issues(backlog, issues)
    assert_no_better_ranked_swap(backlog, solve(backlog, compare=False, time_limit=600))


def test_too_many_commitments_keep_the_top_priority_and_not_the_most_issues():
    issues = [Issue(f"low-{n}", 1, {"wealth": 1}, committed=True) for n in range(4)]
    issues += [Issue("top", 3, {"wealth": 9}, committed=True), Issue("free", 4, {"wealth": 99})]
    plan = solve(Backlog(issues, 4))
    assert (plan.wealth, len(plan.unmet_commitments)) == (10, 3)
    unmet = plan_to_dict(plan)["unmet_commitments"][0]
    assert (unmet["cost"], unmet["needs"], unmet["reasons"]) == (1, [], ["budget"])


def test_a_commitment_that_breaks_a_harm_limit_is_held_back_though_it_earns_less():
    issues = [
        Issue("promised", 1, {"wealth": 1, "privacy": -5}, committed=True),
        Issue("other", 1, {"wealth": 9}),
    ]
    backlog = Backlog(issues, 1, harm_limits={"privacy": 2})
    plan = solve(backlog)
    assert (plan.selected, plan.price_of_values) == (("other",), 0)
    assert [(v.kind, v.issue, v.value, v.loss) for v in plan.violations] == [
        ("held-back", "promised", "privacy", 5)
    ]
    assert Advisor(backlog, plan).held_back("promised", "privacy").harm_limit == 2


def test_a_harmless_commitment_whose_room_a_floor_needs_is_held_back():
    backlog = Backlog(
        [Issue("promised", 1, committed=True), Issue("consent", 1, {"privacy": 1})],
        1,
        {"privacy": 1},
    )
    plan = solve(backlog)
    assert [(v.kind, v.issue, v.value, v.loss) for v in plan.violations] == [
        ("held-back", "promised", "privacy", 0)
    ]
    assert Advisor(backlog, plan).held_back("promised", "privacy").floor == 1


def test_a_commitment_that_waits_on_an_excluded_issue_names_it():
    issues = [
        Issue("promised", 1, committed=True, requires=["out"]),
        Issue("out", 2, state="excluded"),
    ]
    [unmet] = solve(Backlog(issues, 9)).unmet_commitments
    assert (unmet.cost, unmet.reasons, unmet.blockers) == (3, ("excluded",), ("out",))


def test_explain_and_tradeoff_do_not_sell_a_commitment_for_business_value():
    backlog = changing(feed_example(floors={}), "consent", committed=True)
    other = explain(backlog, "consent").alternative
    assert (other.wealth_lost, other.break_even) == (-8, None)
    assert explain(backlog, "export").alternative.leaves == ("feed",)
    for value in ("budget", "privacy"):
        points = tradeoff(backlog, value).points
        assert points
        assert all("consent" in point.selected for point in points)


def test_the_budget_curve_of_an_overcommitted_release_starts_at_its_budget():
    backlog = Backlog([Issue(f"A-{n}", 1, {"wealth": 1}, committed=True) for n in range(4)], 2)
    assert [point.setting for point in tradeoff(backlog, "budget").points] == list(
        map(Decimal, (2, 3, 4))
    )
