from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connector.sync.commands.grammar import Grammar
from connector.sync.commands.kinds import (
    Accept,
    AskWhatIf,
    Help,
    SetBudget,
    SetCapacity,
    SetFloor,
    SetScore,
    Steer,
    Unreadable,
    Why,
)
from connector.tickets.ticket import Ticket

VALUES = {"wealth": "wealth", "privacy": "privacy"}
KNOWN = {f"app-{n}": f"APP-{n}" for n in range(1, 5)}


def read(line, *, on_summary=False):
    return list(
        Grammar(Ticket("APP-1", project="APP"), VALUES, KNOWN, on_summary=on_summary).read(line)
    )


@pytest.mark.parametrize(
    ("line", "commands"),
    [
        ("why", [Why("APP-1")]),
        ("Why is app-3 not in?", [Why("APP-3")]),
        ("please pin APP-2, APP-3 and APP-4.", [Steer(f"APP-{n}", "pin") for n in (2, 3, 4)]),
        ("exclude this (too risky)", [Steer("APP-1", "exclude")]),
        ("pin APP-2; reset APP-3", [Steer("APP-2", "pin"), Steer("APP-3", "reset")]),
        ("APP-3 pin", [Steer("APP-3", "pin")]),
        ("budget to 12,5", [SetBudget(Decimal("12.5"))]),
        ("budget reset", [SetBudget(None)]),
        ("what if privacy 10", [AskWhatIf((SetFloor("privacy", Decimal(10)),))]),
        (
            "What if budget 50 and pin APP-3?",
            [AskWhatIf((SetBudget(Decimal(50)), Steer("APP-3", "pin")))],
        ),
        ("accept", [Accept("")]),
        ('accept the proposal into "Spring 2.4", thanks', [Accept("Spring 2.4")]),
        ("accept it", [Accept("")]),
        ("accept planning 3", [Accept("planning 3")]),
        ("why 2 and 3", [Why("APP-2"), Why("APP-3")]),
        ("HELP", [Help()]),
    ],
)
def test_what_a_line_says(line, commands):
    assert read(line) == commands


def test_one_line_scores_several_issues():
    found = read("APP-2, APP-3 privacy 0; APP-4 privacy -1 and APP-1 wealth 2", on_summary=True)
    assert [(it.key, it.stated.number) for it in found] == [
        ("APP-2", 0),
        ("APP-3", 0),
        ("APP-4", -1),
        ("APP-1", 2),
    ]


def test_a_score_for_an_undeclared_value_is_told_the_values():
    (found,) = read("APP-2 fairness -3")
    assert (
        found.cause
        == '"fairness" is neither a command nor a value. This plan has wealth and privacy.'
    )


def test_scores_are_for_the_named_issue_or_this_one():
    found = [*read("APP-3 privacy −3, wealth 8"), *read("privacy 0")]
    assert all(isinstance(it, SetScore) for it in found)
    assert [(it.key, it.stated.name, it.stated.number) for it in found] == [
        ("APP-3", "privacy", -3),
        ("APP-3", "wealth", 8),
        ("APP-1", "privacy", 0),
    ]


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("pinn APP-3", "pin APP-3"),
        ("approve", "accept"),
        ("drop APP-2", "exclude APP-2"),
        ("what about budget 50", "what if budget 50"),
        ("pin APP-3?", "what if pin APP-3"),
        ("set budget to 70", "budget to 70"),
        ("privcy -3 for APP-3", "APP-3 privacy -3"),
        ("score APP-3 privacy -3", "APP-3 privacy -3"),
        ("pin app 3", "pin APP-3"),
        ("pin APP-3 - the customer needs it", "pin APP-3"),
        ("what if we drop APP-2", "what if exclude APP-2"),
        ("what if APP-2 is pinned", "what if pin APP-2"),
        ("whatif budget 70, pinn APP-2", "what if budget 70, pin APP-2"),
        ("APP-2 valeus", "APP-2 values none"),
        ("don't pin APP-2", ""),
        ("hello there", ""),
        ("what if privacy", ""),
    ],
)
def test_a_near_miss_is_not_done_but_corrected(line, meant):
    (found,) = read(line)
    assert (type(found), found.meant) == (Unreadable, meant)


@pytest.mark.parametrize(
    "line",
    [
        "budget +10",
        "budget -5",
        "budget 1,000",
        "budget lots",
        "pin not APP-3",
        "pin APP-3 unless it is late",
    ],
)
def test_a_line_with_two_readings_is_not_done(line):
    (found,) = read(line)
    assert isinstance(found, Unreadable)
    assert found.cause


@pytest.mark.parametrize("line", ["accept?", "accept 2.4?", "privacy -3?", "APP-3 pin?"])
def test_a_question_changes_nothing(line):
    assert [type(it) for it in read(line)] == [Unreadable]


@pytest.mark.parametrize("line", ["why", "pin", "privacy 3"])
def test_on_the_summary_an_issue_must_be_named(line):
    (found,) = read(line, on_summary=True)
    assert "name the issue" in found.cause


WORDS = (
    "why pin exclude reset what if budget accept help and APP-2 #3 privacy wealth values none -3 5%"
    " 1e999 , ; ( ) ?"
)


@given(st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=4), min_size=1, max_size=7))
def test_nothing_after_what_if_is_done(words):
    line = " ".join(" ".join(words).split())
    corrections = [
        it.meant for it in read(line) if isinstance(it, Unreadable) and not it.line.endswith("?")
    ]
    assert not any(
        isinstance(it, Unreadable) for meant in filter(None, corrections) for it in read(meant)
    )
    assert all(isinstance(it, AskWhatIf | Unreadable) for it in read(f"what if {line}".strip()))


def supposing(text):
    grammar = Grammar(Ticket("APP-1"), VALUES, KNOWN, on_summary=True, teams=["Mobile", "Team 2"])
    (command,) = grammar.read(f"what if {text}")
    return command


@pytest.mark.parametrize("team", ["Mobile", "Team 2"])
@pytest.mark.parametrize(
    "form",
    [
        "{} 25",
        "{} capacity 25",
        "capacity {} 25",
        "teams.{}=25",
        "the capacity of {} is 25",
        "{} had 25 points",
    ],
)
def test_what_if_reads_a_capacity(team, form):
    assert supposing(form.format(team.lower())) == AskWhatIf((SetCapacity(team, Decimal(25)),))


def test_a_misspelt_team_and_a_signed_capacity_are_not_guessed_at():
    assert supposing("Mobil 25").cause.endswith('Did you mean "Mobile"?')
    assert supposing("Mobile +5").cause == "Give the whole capacity, with no sign."
