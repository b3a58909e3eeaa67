from decimal import Decimal

import pytest

from connector.backlog import map_snapshot
from connector.base.errors import InputError
from connector.settings_file import settings_from_table
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, Link, LinkType, Snapshot, Stage
from planner import Influence, State
from tests.connector.backlog.support import blocked_by, mapped, notes, ticket

LINKS = {
    "Depends": "requires",
    "Safeguards": {"helps": "privacy", "strength": 0.75},
    "Exposes": {"hurts": "Privacy", "strength": "weak"},
    "Enables": {"means": "blocks", "helps": "wealth"},
}
TYPES = (
    LinkType("Blocks", "blocks", "is blocked by"),
    LinkType("Dependency", "depends on", "is needed by"),
)


@pytest.mark.parametrize("listed_on", ["A-1", "A-2"])
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("Blocks", {"A-2": (("A-1",), (), ())}),
        ("depends", {"A-1": (("A-2",), (), ())}),
        ("Conflicts", {"A-1": ((), ("A-2",), ()), "A-2": ((), ("A-1",), ())}),
        ("Safeguards", {"A-2": ((), (), (Influence("privacy", "A-1", "0.75"),))}),
        ("Exposes", {"A-2": ((), (), (Influence("privacy", "A-1", "-0.25"),))}),
        ("Enables", {"A-2": (("A-1",), (), (Influence("wealth", "A-1", "0.5"),))}),
        ("Relates", {}),
    ],
)
def test_a_link_reads_in_the_outward_direction_from_either_end(kind, expected, listed_on):
    ends = {"A-1": Link(kind, "A-2", outward=True), "A-2": Link(kind, "A-1", outward=False)}
    result = mapped(
        *(ticket(key, links=(link,) * (key == listed_on)) for key, link in ends.items()),
        links=LINKS,
    )
    found = {
        issue.key: (issue.requires, issue.conflicts, issue.influences)
        for issue in result.backlog.issues
    }
    assert {key: bonds for key, bonds in found.items() if any(bonds)} == expected
    assert result.notices == ()


def test_lines_and_links_join_without_repeats():
    first = ticket("A-1", description="valueplan: blocks a-2, fairness hurt by A-2")
    second = ticket("A-2", description="valueplan: requires A-1", links=(blocked_by("A-1"),))
    backlog = mapped(first, second, values={"fairness": {}}).backlog
    assert backlog["A-2"].requires == ("A-1",)
    assert backlog["A-1"].influences == (Influence("fairness", "A-2", Decimal("-0.5")),)


@pytest.mark.parametrize(
    ("other", "assumed", "state", "warning"),
    [
        (ticket("B-1", stage=Stage.FINISHED), False, State.DELIVERED, None),
        (ticket("B-1", stage=Stage.ABANDONED), False, None, "no longer blocks"),
        (ticket("B-1"), False, State.EXCLUDED, None),
        (ticket("B-1", kind=Kind.EPIC), False, State.EXCLUDED, "epics are not planned"),
        (
            ticket("B-1", kind=Kind.SUBTASK, parent="B-2"),
            False,
            State.EXCLUDED,
            "Link to B-2 instead",
        ),
        (ticket("B-1", kind=Kind.SUBTASK, parent="A-1"), False, None, None),
        (None, False, State.EXCLUDED, "does not exist or cannot be seen, so this issue waits"),
        (ticket("B-1"), True, State.DELIVERED, None),
        (None, True, State.DELIVERED, "counts as done"),
    ],
)
def test_a_blocker_outside_the_backlog(other, assumed, state, warning):
    waiting = ticket("A-1", links=(blocked_by("B-1"),))
    result = mapped(
        waiting, elsewhere=[other] if other else [], backlog={"assume_outside_done": assumed}
    )
    assert [result.backlog[key].state for key in result.backlog["A-1"].requires] == (
        [state] if state else []
    )
    assert result.inside == ("A-1",)
    assert result.hidden == (set() if other else {"B-1"})
    assert [warning in note for note in notes(result)] == ([True] if warning else [])


def test_an_abandoned_safeguard_is_absent():
    exposed = ticket("A-1", description="valueplan: privacy -4, privacy helped by B-1")
    result = mapped(exposed, elsewhere=[ticket("B-1", stage=Stage.ABANDONED)])
    assert result.backlog["A-1"].influences == (Influence("privacy", "B-1", "0.5"),)
    assert result.backlog["B-1"].state is State.EXCLUDED


def test_a_blocker_that_the_token_cannot_see_still_blocks():
    result = mapped(ticket("A-1", hidden_blockers=2))
    [stand_in] = result.backlog["A-1"].requires
    assert (result.backlog[stand_in].state, result.hidden) == (State.EXCLUDED, {stand_in})


def test_outside_issues_are_fetched_once_and_only_where_they_matter():
    links = (
        blocked_by("B-2"),
        blocked_by("A-2"),
        Link("Blocks", "B-3", True),
        Link("Relates", "B-4", True),
    )
    asked = []
    mapped(
        ticket("A-1", links=links),
        ticket("A-2", description="valueplan: requires B-1, B-2"),
        asked=asked,
    )
    assert asked == [["B-1", "B-2"]]


def test_a_moved_issue_is_followed():
    snapshot = Snapshot(
        (ticket("A-1", description="valueplan: requires OLD-9"), moved := ticket("A-2"))
    )
    settings = settings_from_table({"budget": 5})
    result = map_snapshot(
        snapshot, settings, PlanLabels("release", ":"), lambda keys: {"OLD-9": moved}
    )
    assert (result.backlog["A-1"].requires, result.outside) == (("A-2",), set())


def test_an_issue_that_names_itself():
    result = mapped(ticket("A-1", description="valueplan: conflicts with A-1"))
    assert result.backlog["A-1"].conflicts == ()
    assert "names the issue itself" in notes(result)[0]


def test_a_link_type_that_sounds_binding_but_has_no_meaning_is_pointed_out():
    tickets = ticket("A-1", links=(Link("Dependency", "A-2", True),)), ticket("A-2")
    assert (
        '"Dependency" has no meaning in the settings, so the plan ignores 1 link'
        in mapped(*tickets).notices[0]
    )
    assert mapped(*tickets, links={"Dependency": "nothing"}).notices == ()


@pytest.mark.parametrize(
    ("name", "sounds_binding"),
    [
        ("Dependencia", True),
        ("Abhängigkeit", True),
        ("Блокировка", True),
        ("依赖", True),
        ("Relates", False),
        ("Gátló", False),
    ],
)
def test_every_link_type_without_a_meaning_is_offered_to_check(name, sounds_binding):
    tickets = ticket("A-1", links=(Link(name, "A-2", True), blocked_by("A-2"))), ticket("A-2")
    assert mapped(*tickets).ignored_link_types == {name: 1}
    assert bool(mapped(*tickets).notices) == sounds_binding
    assert mapped(*tickets, links={name: "nothing"}).ignored_link_types == {}


def test_an_address_is_our_own_only_on_our_site_and_a_file_that_names_none_says_so():
    line = "valueplan: requires https://supplier.example/browse/A-2"
    other = ticket("A-2")
    on_site = mapped(ticket("A-1", description=line, url="https://ours.example/browse/A-1"), other)
    assert (on_site.backlog["A-1"].requires, on_site.notices) == ((), ())
    assert "not on this site" in notes(on_site)[0]
    in_file = mapped(ticket("A-1", description=line), other)
    assert in_file.backlog["A-1"].requires == ("A-2",)
    assert "Addresses on supplier.example are taken for" in in_file.notices[0]


@pytest.mark.parametrize(
    ("typed", "hint"), [("Dependancy", '"Dependency"?'), ("depends on", '"A depends on B"')]
)
def test_an_unknown_link_type_is_an_error_in_the_settings(typed, hint):
    with pytest.raises(InputError, match="no such link type") as raised:
        mapped(ticket("A-1"), link_types=TYPES, links={typed: "requires"})
    assert hint in str(raised.value)


def test_link_types_that_differ_only_in_case_are_kept_apart():
    types = (LinkType("Dependent", "a", "b"), LinkType("dependent", "c", "d"))
    tickets = (
        ticket("A-1", links=(Link("Dependent", "A-2", True), Link("dependent", "A-3", True))),
        ticket("A-2"),
    )
    assert mapped(*tickets, link_types=types, links={"Dependent": "requires"}).backlog[
        "A-1"
    ].requires == ("A-2",)
    with pytest.raises(InputError, match="could be"):
        mapped(*tickets, link_types=types, links={"DEPENDENT": "requires"})


@pytest.mark.parametrize(("means", "required"), [({}, ["A-2"]), ({"means": "nothing"}, [])])
def test_a_built_in_link_type_keeps_its_meaning_when_it_also_helps(means, required):
    tickets = ticket("A-1", links=(blocked_by("A-2"),)), ticket("A-2")
    issue = mapped(*tickets, links={"Blocks": {"helps": "wealth", **means}}).backlog["A-1"]
    assert (list(issue.requires), [influence.by for influence in issue.influences]) == (
        required,
        ["A-2"],
    )


def test_a_blocker_elsewhere_whose_ending_is_not_understood_is_reported():
    blocker = ticket("B-1", stage=Stage.FINISHED, doubt='"Overtaken" may mean that it was dropped.')
    result = mapped(ticket("A-1", links=(blocked_by("B-1"),)), elsewhere=[blocker])
    assert result.backlog["B-1"].state is State.DELIVERED
    assert notes(result) == [
        'A-1: B-1 counts as finished, but "Overtaken" may mean that it was dropped.'
    ]
