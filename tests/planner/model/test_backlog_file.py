import json
from decimal import Decimal

import pytest
from hypothesis import given

from planner import MAX_ISSUES, BacklogError, Issue, backlog_from_dict, backlog_to_dict, natural_key
from tests.planner.backlogs import backlogs


def file_with(issue=(), **top):
    return {
        "budget": 8,
        "issues": [{"key": "APP-1", "cost": 3, **dict(issue)}, {"key": "APP-2", "cost": 1}],
        **top,
    }


@given(backlogs(proposals=True))
def test_a_backlog_survives_its_file(backlog):
    assert backlog_from_dict(json.loads(json.dumps(backlog_to_dict(backlog)))) == backlog


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        (0.125, "0.13"),
        (-0.125, "-0.13"),
        (2.675, "2.68"),
        ("2,5", "2.5"),
        ("−3", "-3"),
        (1e3, "1000"),
    ],
)
def test_numbers_are_rounded_to_hundredths_with_halves_away_from_zero(typed, read):
    assert Issue("a", 1, {"privacy": typed}).values["privacy"] == Decimal(read)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ([], "the file holds a list"),
        ({"issues": []}, "budget: it is missing"),
        (file_with(format=2), "format: 2 is not known to this version"),
        (file_with(budget=-1), "budget: -1 is negative"),
        (file_with(budget=float("nan")), "budget: nan is not a finite number"),
        (file_with(budget="1,000"), 'budget: "1,000" could be 1000 or 1'),
        (file_with(flors={}), 'unknown field "flors". Did you mean "floors"?'),
        (file_with(floors={"privacy": "120%"}), "floors.privacy: 120% is out of range"),
        (
            file_with(floors={"wealth": 1}),
            "floors.wealth: business value is what the plan maximises",
        ),
        (file_with({"key": "APP-2"}), "issue APP-2: the key is used 2 times"),
        (file_with({"cost": True}), "issue APP-1, cost: true is not a number"),
        (file_with({"cost": 1e10}), "issue APP-1, cost: 10000000000.0 is beyond the limit"),
        (
            file_with({"state": "pined"}),
            'issue APP-1, state: "pined" is not a state. Did you mean "pinned"?',
        ),
        (file_with({"requires": "APP-2"}), 'issue APP-1, requires: "APP-2" is not a list'),
        (
            file_with({"requires": ["app-2"]}),
            '"app-2" is not in the backlog. Did you mean "APP-2"?',
        ),
        (file_with({"values": {"Privacy": 1, "privacy": 2}}), '"privacy" is given twice'),
        (
            file_with({"influences": [{"value": "x", "by": "APP-2", "strength": 2}]}),
            "strength: 2 is out of range",
        ),
        (file_with({"influences": [{"value": "x"}]}), 'it lacks "by" and "strength"'),
        (file_with(issues=[{}] * (MAX_ISSUES + 1)), "over the limit of 100,000"),
    ],
)
def test_a_fault_is_named_with_its_place(content, problem):
    with pytest.raises(BacklogError) as raised:
        backlog_from_dict(content)
    (found,) = raised.value.problems
    assert problem in found


@pytest.mark.parametrize("name", ["Wealth", "Business Value", "business_value"])
def test_business_value_is_wealth(name):
    assert backlog_from_dict(file_with({"values": {name: 3}}))["APP-1"].values == {"wealth": 3}


def test_all_faults_come_at_once():
    with pytest.raises(BacklogError) as raised:
        backlog_from_dict(file_with({"cost": "many", "conflicts": ["APP-9"]}, budget=-1))
    places = [problem.partition(":")[0] for problem in raised.value.problems]
    assert places == ["issue APP-1, cost", "budget", "issue APP-1, conflicts"]


def test_keys_sort_by_their_numbers():
    assert sorted(["APP-10", "app-9", "APP-2"], key=natural_key) == ["APP-2", "app-9", "APP-10"]
