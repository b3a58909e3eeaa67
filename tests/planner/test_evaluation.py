from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import Backlog, BacklogError, Influence, Issue, Violation, evaluate
from tests.planner.backlogs import backlogs, changing, feed_example
from tests.planner.exhaustive import Exhaustive


def kinds(backlog, selected, **options):
    return [breach.kind for breach in evaluate(backlog, selected, **options).breaches]


@given(backlogs(), st.randoms(use_true_random=True))
def test_any_selection_is_judged_as_the_definitions_say(backlog, rng):
    truth = Exhaustive(backlog)
    chosen = (
        frozenset(key for key in sorted(truth.having("open", "pinned")) if rng.random() < 0.5)
        | truth.done
    )
    found = evaluate(backlog, chosen)
    absolute = {
        value: floor for value, floor in backlog.floors.items() if isinstance(floor, Decimal)
    }
    assert found.feasible == (chosen in truth.plans(absolute))
    assert {"wealth": found.wealth, **found.totals} == {
        value: truth.total(value, chosen) for value in truth.values
    }
    assert found.cost == truth.cost(chosen)
    losses = {(v.issue, v.value): v.loss for v in found.violations if v.kind == "penalty"}
    scores = [
        (key, value, backlog[key].values.get(value, 0)) for key in chosen for value in found.totals
    ]
    assert losses == {
        (key, value): score - found.effective(key, value)
        for key, value, score in scores
        if truth.effective(key, value, chosen) != score
    }


def test_a_missing_safeguard_makes_harm_worse():
    found = evaluate(feed_example(), ["feed", "export"])
    assert (found.wealth, found.totals["privacy"]) == (29, -7)
    assert found.violations == (
        Violation("harm", "feed", "privacy", 4),
        Violation("penalty", "feed", "privacy", 3, "consent", ("feed", "consent")),
    )
    assert [(breach.kind, breach.amount) for breach in found.breaches] == [("floor", 7)]


@pytest.mark.parametrize("names", ["abc", "acb", "cba"])
def test_of_equal_causes_the_nearest_is_named(names):
    first, near, far = names
    issues = [
        Issue(first, 1, {"privacy": 4}, influences=[Influence("privacy", near, 0.5)]),
        Issue(near, 1, influences=[Influence("privacy", far, 1)]),
        Issue(far, 1),
    ]
    assert evaluate(Backlog(issues, 3), [first]).violations[0].path == (first, near)
    assert evaluate(Backlog(issues, 3), [first, near]).violations[0].path == (first, near, far)


def test_tenths_add_up_exactly():
    issues = [Issue("a", 0.1), Issue("b", 0.2)]
    assert kinds(Backlog(issues, 0.3), ["a", "b"]) == []
    assert kinds(Backlog(issues, 0.29), ["a", "b"]) == ["budget"]


@pytest.mark.parametrize(
    ("key", "change", "kind"),
    [
        ("export", {"state": "pinned"}, "pinned"),
        ("feed", {"state": "excluded"}, "excluded"),
        ("feed", {"requires": ["export"]}, "requires"),
        ("feed", {"conflicts": ["consent"]}, "conflict"),
        ("export", {"state": "done"}, "budget"),
    ],
)
def test_each_broken_rule_is_named(key, change, kind):
    assert kinds(changing(feed_example(), key, **change), ["feed", "consent"]) == [kind]


def test_a_harm_limit_is_not_offset_by_other_good_and_ends_with_the_work():
    backlog = feed_example(harm_limits={"privacy": 3})
    assert kinds(backlog, ["feed", "consent"]) == ["harm-limit"]
    assert kinds(changing(backlog, "feed", state="done"), ["consent"]) == []


def test_a_relative_floor_is_checked_once_it_has_a_number():
    backlog = feed_example(floors={"privacy": "60%"})
    assert kinds(backlog, ["export"]) == []
    assert kinds(backlog, ["export"], floors={"privacy": Decimal(3)}) == ["floor"]


def test_an_unknown_key_is_refused():
    with pytest.raises(BacklogError, match='"nope" is not in the backlog'):
        evaluate(feed_example(), ["nope"])
