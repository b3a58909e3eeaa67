import pytest

from connector.base.notices import Topic
from connector.tickets.markers import Marker, MarkerKind
from connector.tickets.ticket import Kind, Stage
from planner import State
from tests.connector.backlog.support import (
    EXCLUDED,
    PINNED,
    PROPOSED,
    blocked_by,
    mapped,
    notes,
    ticket,
)


@pytest.mark.parametrize(
    ("labels", "rest", "state"),
    [
        ([], {}, State.OPEN),
        ([PINNED], {}, State.PINNED),
        (["Release:: Pinned"], {}, State.PINNED),
        (["other:pinned"], {}, State.OPEN),
        ([EXCLUDED], {}, State.EXCLUDED),
        ([PROPOSED], {"stage": Stage.FINISHED}, State.DONE),
        ([PINNED], {"stage": Stage.FINISHED}, State.DONE),
        ([PROPOSED], {"shipped": True}, State.OPEN),
        ([PROPOSED], {"stage": Stage.FINISHED, "shipped": True}, None),
        ([], {"stage": Stage.FINISHED}, None),
        ([PROPOSED], {"stage": Stage.ABANDONED}, None),
        ([], {"kind": Kind.EPIC}, None),
        ([], {"kind": Kind.SUBTASK}, None),
    ],
)
def test_state(labels, rest, state):
    result = mapped(ticket("A-1", *labels, **rest))
    assert [issue.state for issue in result.backlog.issues] == ([state] if state else [])
    assert notes(result) == []


def test_done_work_keeps_its_points_and_scores():
    [issue] = mapped(ticket("A-1", PROPOSED, "privacy:-2", stage=Stage.FINISHED)).backlog.issues
    assert (issue.cost, issue.values["privacy"], issue.proposed) == (3, -2, True)


def test_started_work_is_marked():
    [issue] = mapped(ticket("A-1", PROPOSED, stage=Stage.STARTED)).backlog.issues
    assert issue.started and issue.proposed


@pytest.mark.parametrize(
    ("pinned", "cause"),
    [
        (ticket("A-1", PINNED, EXCLUDED), "it is excluded"),
        (ticket("A-1", PINNED, estimate=None), "it has no estimate"),
        (ticket("A-1", PINNED, links=(blocked_by("A-2"),)), "it waits for A-3, which is excluded"),
        (
            ticket("A-1", PINNED, links=(blocked_by("B-1"),)),
            "it waits for B-1, which is outside the backlog",
        ),
        (ticket("A-1", PINNED, kind=Kind.EPIC), "epics are not planned"),
        (ticket("A-1", PINNED, stage=Stage.ABANDONED), "closed without being done"),
    ],
)
def test_a_pin_that_cannot_hold_is_reported_and_passed_over(pinned, cause):
    result = mapped(
        pinned,
        ticket("A-2", links=(blocked_by("A-3"),)),
        ticket("A-3", EXCLUDED),
        cost={"default": False},
    )
    assert State.PINNED not in {issue.state for issue in result.backlog.issues}
    [note] = (note for note in result.issue_notices if note.topic is Topic.PIN)
    assert (note.key, cause in note.text) == ("A-1", True)


def test_a_pin_behind_done_work_holds_whatever_that_once_waited_for():
    done = ticket("A-2", PROPOSED, stage=Stage.FINISHED, links=(blocked_by("A-3"),))
    result = mapped(
        ticket("A-1", PINNED, links=(blocked_by("A-2"),)), done, ticket("A-3", EXCLUDED)
    )
    assert result.backlog["A-1"].state is State.PINNED


def test_lines_on_an_epic_are_not_passed_over_in_silence():
    [note] = notes(mapped(ticket("A-1", kind=Kind.EPIC, description="valueplan: privacy -3")))
    assert "Move them to its issues" in note


def test_every_plans_summary_is_left_out():
    marker = Marker(MarkerKind.SUMMARY, "another-plan", "0123456789ab")
    tickets = (
        ticket("A-1", description=f"valueplan: privacy 3\n\n{marker}"),
        ticket("A-2"),
        ticket("A-3"),
    )
    wiped = ticket("A-4", title="Release proposal (valueplan)")
    result = mapped(*tickets, wiped, own=tickets[:1], write={"summary": "a-2"})
    assert (result.inside, notes(result)) == (("A-3",), [])


def test_a_pasted_marker_does_not_make_a_persons_issue_a_summary():
    text = f"{Marker(MarkerKind.SUMMARY, 'release', '0123456789ab')}"
    pasted = ticket("A-1", title="Discuss the proposal", description=text)
    exported = ticket("A-2", title="Release proposal (valueplan)", description=text)
    assert mapped(pasted, exported).inside == ("A-1",)


def test_the_order_of_tickets_does_not_matter():
    tickets = [
        ticket(f"A-{n}", f"privacy:{n}", "privacy:1", links=(blocked_by(f"A-{n + 1}"),))
        for n in range(1, 12)
    ]
    assert mapped(*tickets) == mapped(*reversed(tickets))


def test_what_is_said_of_a_confidential_issue_stays_in_notes_on_that_issue():
    """The summary shows a note's text only where its own issue may be quoted."""
    secret = ticket(
        "A-1",
        EXCLUDED,
        "privacy:-77",
        "privacy:hush",
        title="hush",
        description="valueplan: privacy -78, hush 3",
        confidential=True,
    )
    waiting = ticket("A-2", PINNED, links=(blocked_by("A-1"), blocked_by("B-1")))
    result = mapped(secret, waiting, elsewhere=[ticket("B-1", title="hush", confidential=True)])
    telling = {
        note.key for note in result.issue_notices if "hush" in note.text or "-7" in note.text
    }
    assert telling == {"A-1"}
    assert len(result.issue_notices) == 4
    assert result.tickets["A-1"].confidential and result.tickets["B-1"].confidential
