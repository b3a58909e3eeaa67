"""The rules against the evaluator, and that a new rule needs no more than its class and its place
in the list.
"""

from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Backlog, BreachKind, Issue, evaluate, explain, solve
from planner.analysis.left_out import near_misses
from planner.graph.network import network_of
from planner.model.numbers import from_units, hundredths
from planner.rules import ruleset
from planner.rules.checker import Checker
from planner.rules.rule import Constraints, Measure, Rule
from tests.planner.backlogs import backlogs, changing


@given(backlogs(), st.randoms(use_true_random=True))
@settings(max_examples=150)
def test_the_checker_and_the_evaluator_agree_after_any_moves(backlog, rng):
    network = network_of(backlog)
    free = [i for i in range(len(network.keys)) if i not in network.finished]
    selection = frozenset(i for i in free if rng.random() < 0.3)
    checker = Checker(network, selection, ruleset.rules_of(backlog))
    for _ in range(12):
        moved = set(rng.sample(free, min(len(free), rng.randrange(3))))
        before, after = (
            evaluate(backlog, network.named(issues)) for issues in (selection, selection ^ moved)
        )
        assert {failure.rule.kind for failure in checker.failures(moved)} == {
            found.kind for found in after.breaches
        }
        assert from_units(checker.gains(moved).get("wealth", 0), 4) == after.wealth - before.wealth
        if after.feasible:
            checker.move(moved)
            selection ^= moved


class AppCapacity(Rule):
    kind = BreachKind.BUDGET
    name = "the {subject} capacity of {number}"
    way_out = "raise the {subject} capacity to {number}"
    negotiable = True

    @classmethod
    def read(cls, backlog, network):
        return [cls("APP", Decimal(4))]

    def constrain(self, network):
        savings = {
            i: -cost
            for i, cost in enumerate(network.costs)
            if network.keys[i].startswith(self.subject)
        }
        return Constraints((Measure(weights=savings), -hundredths(self.number)))

    def eased(self, reached):
        return replace(self, number=from_units(-reached, 2))


@pytest.fixture
def teams(monkeypatch):
    monkeypatch.setattr(ruleset, "KINDS", [*ruleset.KINDS, AppCapacity])
    issues = [
        Issue("APP-1", 3, {"wealth": 9}),
        Issue("APP-2", 3, {"wealth": 8}),
        Issue("WEB-1", 3, {"wealth": 1}),
    ]
    return Backlog(issues, 20)


def test_a_new_rule_binds_the_plan_and_the_advice(teams):
    plan = solve(teams)
    assert plan.selected == ("APP-1", "WEB-1")
    [broken] = near_misses(teams, plan)[0].outcome.broken
    assert (broken.rule.subject, broken.amount) == ("APP", 2)


def test_a_new_rule_is_named_by_the_diagnosis_and_the_explanation(teams):
    pinned = changing(teams, "APP-1", state="pinned")
    assert "APP capacity of 4" in explain(pinned, "APP-2").impossible
    found = solve(changing(pinned, "APP-2", state="pinned")).diagnosis
    assert found.pins == ("APP-1", "APP-2")
    assert "APP capacity of 4" in found.text and "APP capacity to 6" in found.text
