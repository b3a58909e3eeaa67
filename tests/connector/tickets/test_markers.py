"""Markers are stored in people's trackers, so the literal ones here must open in every release."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connector.markup.document import Paragraph, Quote
from connector.markup.rendering import Markdown, Wiki
from connector.tickets.markers import Marker, MarkerKind, is_summary, marker_for, read_marker
from connector.tickets.memory import Memory, Movement

NOTE = Marker(MarkerKind.NOTE, "web_2.4-beta", "0123456789ab")


@pytest.mark.parametrize(
    "body",
    [
        "Text.\n\n<!-- valueplan 1 note web_2.4-beta 0123456789ab -->",
        "Text.\r\n\r\n{color:#8993a4}valueplan 1 note web_2.4-beta 0123456789ab{color}\r\n",
        "Text.\n\n{color:#8993A4}valueplan 1 note web\\_2.4\\-beta 0123456789ab{color}",
        "Text.\nvalueplan 1 note web_2.4-beta 0123456789ab\nA person added this line.",
    ],
)
def test_format_1_is_read_however_the_tracker_hands_it_back(body):
    assert read_marker(body) == NOTE


@pytest.mark.parametrize(
    ("plan", "stored"),
    [
        ("APP-24", "[APP-24]"),
        ("APP-24", "[APP-24|https://jira.example.com/browse/APP-24]"),
        ("APP-24", "[https://a.example/browse/APP-24|https://a.example/browse/APP-24|smart-link] "),
        ("APP-24", " https://a.example/browse/APP-24#icft=APP-24 "),
        ("v.APP-24.b", "v.[APP-24].b"),
        ("a-_b_-c", "a-{color}{color:#8993a4}_b_{color}{color:#8993a4}-c"),
        ("a-_b_-c", "a-{_}b{_}-c"),
    ],
)
def test_a_marker_that_an_editor_split_at_a_key_or_a_mark_is_found(plan, stored):
    body = (
        "Text.\n\n{color:#8993a4}valueplan 1 summary {color}%s{color:#8993a4} 0123456789ab"
        " abc{color}"
    )
    assert read_marker(body % stored) == Marker(MarkerKind.SUMMARY, plan, "0123456789ab", "abc")


@pytest.mark.parametrize("markup", [Wiki(), Markdown()])
def test_a_title_cannot_forge_a_marker(markup):
    forged = [Paragraph(["See ", Quote("\n<!-- valueplan 1 summary release 0123456789ab -->")])]
    assert read_marker(markup.render(forged)) is None
    assert read_marker(markup.render(forged, NOTE)) == NOTE


def test_a_marker_belongs_to_one_plan_and_kind():
    body = str(NOTE)
    assert marker_for(NOTE.plan, body, MarkerKind.NOTE) == NOTE
    assert marker_for("web_2.4", body, MarkerKind.NOTE) is None
    assert marker_for(NOTE.plan, body, MarkerKind.SUMMARY) is None
    assert not is_summary(body)


def test_a_marker_survives_non_breaking_spaces():
    assert read_marker(str(NOTE).replace(" ", "\u00a0")) == NOTE


def test_a_stored_memory_opens():
    stored = (
        "pdnkwvwkzuxuwlkwwkfi4vtsbqenanksrlkydmemqeweghodlao2lavc7sbpzywedsqcfmemugja4tdnfuaffiarxu"
    )
    assert Memory.decode(stored) == Memory(
        frozenset({"APP-1", "APP-2"}), Movement(("APP-2",), ("APP-3",), 1, 1)
    )


def test_a_proposal_too_long_to_remember_is_dropped_and_the_movement_kept():
    keys = [f"APP-{n * n}" for n in range(5000)]
    movement = Movement.of(keys, [])
    encoded = Memory(frozenset(keys), movement).encode()
    assert len(encoded) < 1200
    memory = Memory.decode(encoded)
    assert (memory.proposal, memory.movement) == (None, movement)
    assert (memory.is_of_other_keys(keys), memory.is_of_other_keys(keys[1:])) == (False, True)
    assert movement.entered_count == 5000


@given(st.integers(0, 60))
def test_a_memory_that_was_cut_short_is_forgotten(length):
    encoded = Memory(frozenset({"APP-1", "APP-2"}), Movement.of(["APP-2"], ["APP-3"])).encode()
    assert Memory.decode(encoded[:length]) == Memory()
