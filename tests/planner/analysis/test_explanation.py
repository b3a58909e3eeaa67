from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings

from planner import Backlog, BacklogError, Influence, Issue, evaluate, solve
from planner.analysis.explanation import explain
from tests.planner.analysis.small import within_the_oracle
from tests.planner.backlogs import backlogs, changing, feed_example, proposing
from tests.planner.exhaustive import FINISHED, Exhaustive


def explanations(backlog):
    found = (
        explain(backlog, issue.key, gap=0)
        for issue in backlog.issues[:4]
        if issue.state not in FINISHED
    )
    return [explanation for explanation in found if explanation.plan.exists]


def test_forcing_export_in_drops_feed_and_costs_11():
    found = explain(feed_example(), "export")
    other = found.alternative
    assert (found.planned, found.proven) == (False, True)
    assert (other.enters, other.leaves, other.wealth_lost, other.break_even) == (
        ("export",),
        ("feed",),
        11,
        20,
    )
    assert [(breach.kind, breach.amount) for breach in found.obstacles] == [("budget", 3)]
    assert [(breach.kind, breach.value) for breach in found.held_by] == [("floor", "privacy")]


def test_a_safeguard_is_kept_in_by_the_floor_and_by_what_it_protects():
    found = explain(feed_example(), "consent")
    assert [(breach.kind, breach.amount) for breach in found.obstacles] == [("floor", 7)]
    assert [(effect.issue, effect.value, effect.change) for effect in found.effects] == [
        ("feed", "privacy", -3)
    ]


@settings(max_examples=70)
@given(backlogs().map(within_the_oracle))
def test_the_alternative_is_what_exhaustive_search_finds_after_pinning_or_excluding(backlog):
    for found in explanations(backlog):
        slow = Exhaustive(
            changing(backlog, found.issue, state="excluded" if found.planned else "pinned")
        )
        plans = slow.plans(slow.floors())
        other = found.alternative
        assert found.proven
        assert (found.impossible is None) == (other is not None) == bool(plans)
        if other:
            theirs = frozenset(other.selected)
            ours = frozenset(found.plan.selected)
            assert theirs in plans and theirs == ours.union(other.enters).difference(other.leaves)
            assert (
                Fraction(other.wealth) == slow.total("wealth", theirs) == slow.most("wealth", plans)
            )
            assert other.wealth_lost == found.plan.wealth - other.wealth
            assert {**found.plan.floors, **other.floors} == slow.floors()
            for value in backlog.human_values:
                assert other.totals.get(value, 0) == slow.total(value, theirs) - slow.total(
                    value, ours
                )


@settings(max_examples=70)
@given(backlogs(proposals=True))
def test_obstacles_effects_and_scores_hold_when_the_issue_is_moved(backlog):
    slow = Exhaustive(backlog)
    for found in explanations(backlog):
        key = found.issue
        ours = frozenset(found.plan.selected)
        moved = ours ^ {key, *found.linked}
        unbound = Exhaustive(changing(backlog, key, state="open"))
        assert (moved in unbound.plans(found.plan.floors)) == (not found.obstacles)
        assert not any(breach.kind == "requires" for breach in found.obstacles)
        changes = {
            (other, value): slow.effective(other, value, moved) - slow.effective(other, value, ours)
            for other in ours & moved
            for value in slow.values
        }
        assert {(e.issue, e.value): e.change for e in found.effects} == {
            at: by for at, by in changes.items() if by
        }
        for score in found.scores:
            assert score.effective == slow.effective(
                key, score.value, ours if found.planned else moved
            )
            share = abs(score.penalties[0].strength) if score.penalties else 0
            assert score.score - score.effective == share * abs(score.score)


@settings(max_examples=40)
@given(backlogs(states=("open",)))
def test_beyond_the_break_even_the_alternative_is_feasible_and_earns_more(backlog):
    for found in explanations(backlog):
        if found.alternative and (even := found.alternative.break_even):
            sign = -1 if found.planned else 1
            values = backlog[found.issue].values
            for step, wins in ((Decimal("0.01"), True), (Decimal("-0.01"), False)):
                rescored = changing(
                    backlog, found.issue, values={**values, "wealth": even + sign * step}
                )
                other = evaluate(rescored, found.alternative.selected, floors=found.plan.floors)
                assert other.feasible
                assert (other.wealth > evaluate(rescored, found.plan.selected).wealth) == wins


def test_a_penalty_carries_its_chain_and_the_causes_behind_it():
    edges = [Influence("privacy", "B", 0.8), Influence("privacy", "D", 0.25)]
    issues = [
        Issue("A", 1, {"wealth": 5, "privacy": 10}, influences=edges),
        Issue("B", 1, state="pinned", influences=[Influence("privacy", "C", -0.6)]),
        Issue("C", 1, state="pinned"),
        Issue("D", 9),
    ]
    _, privacy = explain(Backlog(issues, 3), "A").scores
    assert privacy.effective == 4
    assert [cause.path for cause in privacy.penalties] == [("A", "B", "C"), ("A", "D")]


def test_a_relative_floor_moves_as_it_would_if_the_issue_were_excluded():
    other = explain(feed_example(floors={"privacy": "100%"}), "consent").alternative
    assert (other.selected, other.floors, other.break_even) == (("export",), {"privacy": 0}, None)


def test_a_floor_that_forbids_the_other_way_is_named():
    found = explain(feed_example(floors={"privacy": 1}), "consent")
    assert found.alternative is None and found.proven and "privacy floor of 1" in found.impossible


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ("pinned", "keeps the pin on B and the conflict links within"),
        ("done", "keeps the conflict links within"),
    ],
)
def test_the_pin_that_was_only_tried_is_never_named(state, said):
    backlog = Backlog([Issue("A", 1, conflicts=["B"]), Issue("B", 1, state=state)], 9)
    assert explain(backlog, "A").impossible == f"No plan with A {said} the budget."


def test_a_pin_on_a_dependant_forbids_leaving_it_out():
    backlog = changing(feed_example(), "export", state="pinned", requires=["consent"])
    assert "export is pinned" in explain(backlog, "consent").impossible


def test_started_work_is_priced_like_a_pin():
    backlog = changing(proposing(feed_example(), ["export"]), "export", started=True)
    other = explain(backlog, "export").alternative
    assert (other.wealth_lost, other.break_even) == (-11, None)


@pytest.mark.parametrize("state", FINISHED)
def test_finished_work_is_not_forced(state):
    found = explain(changing(feed_example(), "consent", state=state), "consent")
    assert (found.planned, found.alternative, found.impossible) == (state == "done", None, None)


def test_without_a_plan_there_is_no_alternative():
    found = explain(replace(feed_example(), floors={"privacy": 50}), "feed")
    assert not found.plan.exists and found.alternative is None and len(found.scores) == 2


def test_stopping_before_the_second_plan_claims_no_proof():
    steps = []
    found = explain(feed_example(), "export", progress=steps.append, stop=lambda: len(steps) > 1)
    assert (
        found.plan.wealth == 21
        and found.timed_out
        and not found.proven
        and found.impossible is None
    )


def test_an_unknown_key_is_refused():
    with pytest.raises(BacklogError, match='Did you mean "export"'):
        explain(feed_example(), "exprot")


def test_a_plan_that_is_passed_saves_the_first_solve_and_must_fit_the_backlog():
    backlog = Backlog([Issue("a", 2, {"wealth": 5}), Issue("b", 2, {"wealth": 3})], 2)
    plan = solve(backlog)
    steps = []
    found = explain(backlog, "b", plan=plan, progress=steps.append)
    assert found.plan is plan and steps == ["Planning with b"]
    assert found.alternative == explain(backlog, "b").alternative
    with pytest.raises(BacklogError, match="does not keep this backlog's rules"):
        explain(Backlog(backlog.issues, 1), "b", plan=plan)
