from dataclasses import replace

from planner import Backlog, Issue, solve
from planner.analysis.entry_floor import entry_floor


def backlog(budget, *others):
    earners = [Issue(f"A-{n}", 1, {"wealth": 10}) for n in (1, 2, 3)]
    return Backlog([*earners, *others], budget, {"privacy": 0})


def test_a_floor_that_a_cheaper_issue_meets_is_passed_over():
    cheap = Issue("B-1", 1, {"wealth": 9, "privacy": 4})
    dear = Issue("B-2", 1, {"wealth": 1, "privacy": 3})
    given = backlog(3, cheap, dear)
    found = entry_floor(given, solve(given), "B-2", "privacy")
    assert (found.floor, found.plan.wealth) == (5, 20)
    assert "B-2" in solve(replace(given, floors={"privacy": 5})).selected
    assert "B-2" not in solve(replace(given, floors={"privacy": 4})).selected


def test_there_is_none_for_an_issue_that_cannot_fit():
    given = backlog(3, Issue("B-1", 4, {"privacy": 5}))
    assert entry_floor(given, solve(given), "B-1", "privacy") is None
