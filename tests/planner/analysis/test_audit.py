"""Judging a given release, and the smallest fix against exhaustive search."""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from planner import (
    Backlog,
    BacklogError,
    BreachKind,
    Issue,
    audit,
    backlog_from_dict,
    backlog_to_dict,
    evaluate,
    solve,
)
from planner.analysis.audit import Fix
from tests.planner.backlogs import changing, feed_example, random_backlog

VALUE_RULES = (BreachKind.FLOOR, BreachKind.HARM_LIMIT)


def test_a_harm_without_its_safeguard_breaks_the_floor_and_the_safeguard_is_the_fix():
    found = audit(feed_example(budget=0), ["feed", "export"])
    (harm,) = found.harms
    assert (harm.issue, harm.score, harm.safeguards) == ("feed", -7, {"consent": False})
    assert [breach.kind for breach in found.breaches] == [BreachKind.FLOOR]
    assert found.fix == Fix(add=("consent",), drop=())


def test_a_harm_is_listed_though_the_total_holds():
    found = audit(feed_example(), ["feed", "consent"])
    assert (found.values["privacy"].total, found.breaches, found.fix) == (1, (), None)
    assert [(harm.score, harm.safeguards) for harm in found.harms] == [(-4, {"consent": True})]


def test_finished_work_is_held_to_the_harm_limit_and_cannot_be_dropped():
    backlog = feed_example(harm_limits={"privacy": 3})
    assert audit(backlog, ["feed", "consent"]).fix == Fix(add=(), drop=("feed",))
    found = audit(changing(backlog, "feed", state="done"), ["feed", "consent"])
    assert [breach.kind for breach in found.breaches] == [BreachKind.HARM_LIMIT]
    assert found.fix is None


def test_a_safeguard_that_shipped_before_helps_but_its_score_is_not_spent_again():
    found = audit(changing(feed_example(), "consent", state="done"), ["feed"])
    assert found.values["privacy"].total == -4
    assert found.harms[0].safeguards == {"consent": True}


def test_a_fix_takes_a_parked_issue_but_no_excluded_one():
    backlog = changing(feed_example(), "consent", state="excluded")
    assert audit(backlog, ["feed"]).fix == Fix(add=(), drop=("feed",))
    assert audit(backlog, ["feed"], parked=["consent"]).fix == Fix(add=("consent",), drop=())


def test_a_waived_harm_stays_listed_and_counts_against_nothing():
    backlog = changing(feed_example(harm_limits={"privacy": 1}), "feed", waived=["Privacy"])
    found = audit(backlog, ["feed"])
    privacy = found.values["privacy"]
    assert (privacy.total, privacy.waived, found.breaches) == (-7, 7, ())
    assert found.harms[0].waived
    assert solve(backlog).selected == ("export", "feed")


def test_a_waiver_takes_no_benefit_away():
    backlog = Backlog([Issue("a", 1, ratings={"privacy": [-5, 9]}, waived=["privacy"])], 1)
    judged = evaluate(replace(backlog, harm_limits={"privacy": 3}), ["a"])
    assert (judged.totals["privacy"], judged.feasible) == (2, True)


def test_waivers_and_debts_go_through_a_backlog_file():
    backlog = changing(feed_example(debts={"privacy": 2}), "feed", waived=["privacy"])
    assert backlog_from_dict(backlog_to_dict(backlog)) == backlog


def test_an_unknown_issue_is_refused():
    with pytest.raises(BacklogError, match="fed"):
        audit(feed_example(), ["fed"])


@pytest.mark.parametrize("seed", range(60))
def test_no_smaller_fix_exists(seed):
    rng = random.Random(seed)
    drawn = random_backlog(rng, states=("open",) * 6 + ("excluded",))
    floors = {value: rng.choice([0, 2]) for value in drawn.floors}
    backlog = replace(drawn, floors=floors, budget=1000)
    usable = [issue.key for issue in backlog.issues if issue.state == "open"]
    release = {key for key in usable if rng.random() < 0.6}
    kinds = {breach.kind for breach in evaluate(backlog, release).breaches}
    if kinds - set(VALUE_RULES):
        release = set()

    moves = (set(keys) for size in range(len(usable) + 1) for keys in combinations(usable, size))
    fewest = next((it for it in moves if evaluate(backlog, release ^ it).feasible), None)
    fix = audit(backlog, release).fix
    if not fewest:
        assert fix is None
    else:
        assert len(fix.add) + len(fix.drop) == len(fewest)
        assert evaluate(backlog, release ^ {*fix.add, *fix.drop}).feasible
