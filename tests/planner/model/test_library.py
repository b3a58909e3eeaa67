"""What the Python API promises about its input."""

import copy
import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

from planner import (
    Backlog,
    BacklogError,
    Influence,
    Issue,
    backlog_from_dict,
    backlog_to_dict,
    evaluate,
    explain,
    frontier_to_dict,
    solve,
    tradeoff,
)
from tests.planner.backlogs import changing, feed_example


@pytest.mark.parametrize(
    "copied", [lambda b: b, copy.deepcopy, replace, lambda b: pickle.loads(pickle.dumps(b))]
)
def test_a_backlog_and_its_copies_are_frozen_all_the_way_down(copied):
    original = feed_example(harm_limits={"privacy": 9})
    solve(original)
    backlog = copied(original)
    assert backlog == original
    for table in (backlog["feed"].values, backlog.floors, backlog.harm_limits):
        for change in (
            "__setitem__",
            "__delitem__",
            "__ior__",
            "clear",
            "pop",
            "popitem",
            "setdefault",
            "update",
        ):
            with pytest.raises(TypeError, match="frozen"):
                getattr(table, change)("privacy", 1)
    assert solve(backlog).wealth == 21


def test_asdict_gives_plain_data_that_may_be_changed():
    content = asdict(feed_example())
    content["issues"][0]["values"]["wealth"] = 18
    assert json.loads(json.dumps(content, default=str))["issues"][0]["values"] == {
        "wealth": 18,
        "privacy": "-4",
    }


@pytest.mark.parametrize("floor", [3, 3.0, "3", np.int64(3)])
def test_evaluate_reads_floors_as_a_backlog_does(floor):
    assert evaluate(feed_example(), ["consent"], floors={" Privacy": floor}).feasible
    [breach] = evaluate(feed_example(), ["consent", "feed"], floors={" Privacy": floor}).breaches
    assert (breach.value, breach.amount) == ("privacy", 2)


def test_evaluate_refuses_a_bad_floor_and_takes_a_plans_own_however_large():
    with pytest.raises(BacklogError, match=r'floors\.privacy: "high" is not a number'):
        evaluate(feed_example(), [], floors={"privacy": "high"})
    backlog = Backlog([Issue(key, 1, {"privacy": 10**9}) for key in "ab"], 2, {"privacy": "100%"})
    assert not evaluate(backlog, ["a"], floors=solve(backlog).floors).feasible


def test_numpy_numbers_are_numbers():
    edges = [Influence("privacy", np.int64(7), np.float16(0.5))]
    issue = Issue(
        np.int64(7), np.float32(2.675), {"wealth": np.uint8(3)}, started=np.True_, rank=np.int32(2)
    )
    assert replace(issue, influences=edges) == Issue(
        "7", 2.68, {"wealth": 3}, started=True, rank=2, influences=[Influence("privacy", "7", 0.5)]
    )
    for cost in (np.float32("nan"), np.True_):
        with pytest.raises(BacklogError, match="cost"):
            Issue("a", cost)


def test_a_value_named_budget_has_its_own_tradeoff():
    backlog = Backlog([Issue("a", 1, {"wealth": 5}), Issue("b", 1, {"wealth": 1, "budget": 7})], 1)
    of_budget = tradeoff(backlog, "budget")
    of_value = tradeoff(backlog, "values.budget")
    assert (of_budget.is_budget, of_value.is_budget, of_value.value) == (True, False, "budget")
    assert [
        (point["floor"], point["wealth"]) for point in frontier_to_dict(of_value)["points"]
    ] == [(0, 5), (7, 1)]


def test_rank_commitment_and_unit_survive_the_file_and_are_left_out_by_default():
    backlog = changing(feed_example(), "feed", rank=0, committed=True)
    content = backlog_to_dict(replace(backlog, unit="Hours"))
    assert (content["unit"], content["issues"][0]["rank"], content["issues"][0]["committed"]) == (
        "hours",
        0,
        True,
    )
    assert backlog_from_dict(json.loads(json.dumps(content))) == replace(backlog, unit="hours")
    assert "unit" not in backlog_to_dict(backlog)
    assert set(content["issues"][2]) == {"key", "cost", "values", "state"}


def test_a_bad_rank_commitment_or_unit_is_named():
    with pytest.raises(BacklogError) as raised:
        backlog_from_dict(
            {
                "budget": 1,
                "unit": "hour",
                "issues": [{"key": "a", "cost": 1, "rank": 1.5, "committed": 2}],
            }
        )
    assert [problem.partition(";")[0] for problem in raised.value.problems] == [
        "issue a, rank: 1.5 is not a whole number of up to 18 digits",
        "issue a, committed: 2 is neither true nor false",
        'unit: "hour" is not a unit. Did you mean "hours"? Write one of points, hours, issues',
    ]


def test_texts_name_the_unit():
    backlog = feed_example(budget=1, floors={}, unit="hours")
    assert (
        evaluate(backlog, ["feed"]).breaches[0].text
        == "The issues take 5 hours, and the budget is 1."
    )
    assert explain(backlog, "export").impossible.endswith("A budget of 3 hours would allow one.")
    text = solve(replace(backlog, floors={"privacy": 5})).diagnosis.text
    assert "on a budget of 1 hour." in text
    assert text.endswith("raise the budget to 3 hours.")
    assert solve(replace(changing(backlog, "feed", state="done"), unit="issues")).warnings == (
        "Finished work took 5 issues, more than the budget of 1, so no issues are left.",
    )
