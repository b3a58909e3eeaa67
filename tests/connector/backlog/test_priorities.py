from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connector.tickets.ticket import Kind, Stage
from planner import solve
from tests.connector.backlog.support import EXCLUDED, mapped, notes, ticket

PER_THREE = {"wealth": {"priority_per": 3}}


def wealth(result):
    return [result.backlog[key].values["wealth"] for key in result.inside]


def numbers(names, *, as_labels=False, site=(), **table):
    """Each priority's number, with the tickets in another order than the names."""
    tickets = [
        ticket(name, name) if as_labels else ticket(name, priority=name) for name in sorted(names)
    ]
    result = mapped(*tickets, values=PER_THREE, site={"priorities": tuple(site)}, **table)
    assert not [remark for remark in result.notices if "Unknown" in remark]
    return [result.priorities[name].number for name in names]


def is_falling(row):
    return all(higher > lower > 0 for higher, lower in pairwise(row))


def test_business_value_is_a_rounded_rate_times_the_cost():
    tickets = [
        ticket(f"A-{n}", priority="Highest", estimate=cost)
        for n, cost in enumerate([3.0, 8.0, 0.0, None])
    ]
    result = mapped(
        *tickets, ticket("A-9", "wealth:8", priority="Low"), values=PER_THREE, cost={"default": 2}
    )
    assert wealth(result) == [Decimal(text) for text in ("12.99", "34.64", "4.33", "8.66", "8")]
    assert result.sources["A-1"]["wealth"] == 'the priority "Highest", at 4.33 for 1 story point'


def test_small_issues_do_not_crowd_out_an_important_one():
    small = [ticket(f"A-{n}", priority="Low", estimate=1.0) for n in range(2, 7)]
    tickets = [ticket("A-1", priority="Highest", estimate=5.0), *small]
    assert list(solve(mapped(*tickets, budget=5, values=PER_THREE).backlog).selected) == ["A-1"]
    assert list(solve(mapped(*tickets, budget=5).backlog).selected) == ["A-1"]


@pytest.mark.parametrize(
    "scale",
    [
        "Highest, High, Medium, Low, Lowest",
        "Blocker, Critical, Major, Minor, Trivial",
        "Critical, High, Medium, Low, Trivial",
        "Blocker, Highest, Critical, High, Major, Medium, Minor, Low, Lowest, Trivial",
        "Immediate, Urgent, High, Normal, Low",
        "Very High, High, Medium, Low, Very Low",
        "Must have, Should have, Could have, Won't have",
        "P0, P1, P2, P3, P4, P5, P6",
        "P1 - Critical, P2 - High, P3 - Medium, P4 - Low",
        "4 - Critical, 3 - High, 2 - Medium, 1 - Low",
        "10-expedite, 9-critical, 7-high, 6, 5-medium, 3-low, 2-low, 1-very-low",
        "Muy alta, Alta, Media, Baja, Muy baja",
        "Höchste, Kritisch, Hoch, Mittel, Niedrig, Niedrigste",
        "Bloquant, Critique, Majeur, Mineur",
    ],
)
def test_a_scale_keeps_its_order_by_its_names_alone(scale):
    names = scale.split(", ")
    assert is_falling(numbers(names))
    assert is_falling(numbers([f"priority::{name}" for name in names], as_labels=True))


def test_priority_labels_in_other_languages_count():
    assert numbers(["Priorität::hoch", "prioridad: baja"], as_labels=True) == [8, 3]


@pytest.mark.parametrize(
    "site",
    [
        "Gold, Silver, Bronze",
        "High, Critical, Medium",
        "Highest, Soon, High, Medium, Someday",
        "3, 2, 1",
    ],
)
def test_the_sites_own_order_wins(site):
    assert is_falling(numbers(site.split(", "), site=site.split(", ")))


def test_the_word_wins_over_the_number_and_over_an_order_of_creation():
    names = ["Highest", "Medium", "Lowest", "P1 - Critical", "P3 - Medium", "P4 - Low"]
    for site in ((), names):
        _, medium, lowest, critical, third, low = numbers(names, site=site)
        assert critical > medium == third > low > lowest


def test_given_numbers_stay_and_the_others_fit_between():
    names = ["Highest", "Critical", "High", "Low"]
    found = numbers(names, priorities={"highest": 100, "High": 50})
    assert is_falling(found) and (found[0], found[2]) == (100, 50)


@given(st.lists(st.text("abcxyz", min_size=4, max_size=6), min_size=1, max_size=12, unique=True))
def test_any_names_in_a_sites_order_differ_in_the_plan(names):
    tickets = [ticket(f"A-{n}", priority=name) for n, name in enumerate(names)]
    assert is_falling(wealth(mapped(*tickets, values=PER_THREE, site={"priorities": tuple(names)})))


def test_where_a_team_prioritises_an_issue_with_no_priority_goes_below_medium():
    medium, none = wealth(mapped(ticket("A-1", priority="Medium"), ticket("A-2")))
    assert medium > none
    assert wealth(mapped(ticket("A-2"))) == [medium]


def test_an_unknown_priority_is_named_and_so_are_rates_that_rounding_joins():
    assert '"Someday"' in mapped(ticket("A-1", priority="Someday"), values=PER_THREE).notices[0]
    tickets = [ticket("A-1", priority="Low"), ticket("A-2", priority="Lowest")]
    assert (
        "come out the same"
        in mapped(*tickets, values={"wealth": {"priority_per": 1000}}).notices[0]
    )


def test_each_open_issue_is_counted_under_its_one_source():
    tickets = [
        ticket("A-1", priority="High"),
        ticket("A-2"),
        ticket("A-3", priority="Undefined"),
        ticket("A-4", "wealth:2", priority="High"),
        ticket("A-5", parent="E-1", priority="High"),
        ticket("A-6", "release:proposed", priority="High", stage=Stage.FINISHED),
        ticket("E-1", "wealth:9", kind=Kind.EPIC),
    ]
    result = mapped(
        *tickets, values={"wealth": {"priority_per": 3, "from_epic": True}}, priorities={"none": 3}
    )
    assert (result.wealth_from_priority, result.wealth_from_epic) == (("A-1",), ("A-5",))
    assert result.without_priority == ("A-2", "A-3") and wealth(result)[1:3] == [3, 3]


def test_with_the_setting_priority_fills_the_gaps_of_a_field():
    tickets = [ticket("A-1", fields={"Value": 20.0}), ticket("A-2", priority="Low")]
    assert wealth(mapped(*tickets, values={"wealth": {"field": "Value", "priority_per": 3}})) == [
        20,
        3,
    ]


def test_an_epics_value_is_shared_by_cost_among_its_issues_that_have_none():
    epic = ticket("E-1", description="valueplan: wealth 40", kind=Kind.EPIC)
    family = [
        ticket("A-1", parent="E-1", estimate=1.0),
        ticket("A-2", EXCLUDED, parent="E-1", estimate=3.0),
        ticket("A-3", "wealth:7", parent="E-1"),
        ticket("A-4", parent="E-2", priority="High"),
    ]
    site = {"epics": (epic, ticket("E-2", kind=Kind.EPIC))}
    result = mapped(
        *family,
        site=site,
    )
    assert (wealth(result)[:3], notes(result)) == ([10, 30, 7], [])
    assert result.wealth_from_priority == ("A-4",)
    unshared = mapped(*family, site=site, values={"wealth": {"from_epic": False}})
    assert unshared.without_priority == ("A-1", "A-2")


def test_a_restricted_epics_value_does_not_show_on_an_open_issue():
    epic = ticket("E-1", "wealth:40", kind=Kind.EPIC, confidential=True)
    result = mapped(epic, ticket("A-1", parent="E-1"), values={"wealth": {"from_epic": True}})
    assert result.without_priority == ("A-1",) and "restricted" in notes(result)[0]
