from datetime import date

import pytest

from connector.base.errors import InputError
from connector.tickets.ticket import Stage
from connector.tickets.versions import Version
from planner import State, solve
from tests.connector.backlog.support import (
    EXCLUDED,
    PINNED,
    PROPOSED,
    blocked_by,
    mapped,
    notes,
    ticket,
)

OLD = Version("2.3", released=True)
NOW = Version("2.4", due=date(2027, 2, 15))
LATER = Version("2.10")
SITE = {"versions": (LATER, OLD, NOW, Version("Backlog"))}


def planned(*tickets, version="next", **table):
    return mapped(*tickets, site=SITE, release={"version": version}, **table)


@pytest.mark.parametrize(
    ("versions", "stage", "labels", "state", "committed", "parked"),
    [
        ([NOW], Stage.OPEN, [], State.OPEN, True, False),
        ([NOW, LATER], Stage.OPEN, [], State.OPEN, True, False),
        ([NOW], Stage.OPEN, [EXCLUDED], State.EXCLUDED, False, False),
        ([NOW], Stage.FINISHED, [], State.DONE, False, False),
        ([LATER], Stage.OPEN, [], State.EXCLUDED, False, True),
        ([LATER], Stage.OPEN, [PROPOSED], State.EXCLUDED, False, True),
        ([LATER], Stage.OPEN, [PINNED], State.PINNED, False, False),
        ([LATER], Stage.STARTED, [], State.OPEN, True, False),
        ([OLD], Stage.OPEN, [], State.OPEN, False, False),
        ([Version("Backlog")], Stage.OPEN, [], State.OPEN, False, False),
        ([Version("Icebox")], Stage.OPEN, [], State.EXCLUDED, False, True),
    ],
)
def test_what_a_version_makes_of_an_issue(versions, stage, labels, state, committed, parked):
    result = planned(ticket("A-1", *labels, versions=tuple(versions), stage=stage))
    [issue] = result.backlog.issues
    assert (issue.state, issue.committed, "A-1" in result.parked) == (state, committed, parked)


def test_abandoned_work_and_another_versions_finished_work_take_nothing():
    gone = (
        ticket("A-1", versions=(NOW,), stage=Stage.ABANDONED),
        ticket("A-2", versions=(LATER,), stage=Stage.FINISHED),
    )
    assert planned(*gone).inside == ()


def test_versions_ranks_and_unproposed_started_work_can_be_turned_off():
    tickets = [
        ticket("A-1", versions=(NOW,), rank=2),
        ticket("A-2", versions=(LATER,), rank=1, stage=Stage.STARTED),
    ]
    result = mapped(
        *tickets,
        ticket("A-3", versions=(NOW,), stage=Stage.FINISHED),
        site=SITE,
        release={"version": False, "started": "proposed"},
        backlog={"rank": False},
    )
    assert [(i.state, i.committed, i.rank) for i in result.backlog.issues] == [
        (State.OPEN, False, None)
    ] * 2


def test_all_started_work_is_held_unless_only_the_proposed_is_asked_for():
    tickets = [ticket("A-1", "wealth:1", stage=Stage.STARTED), ticket("A-2", "wealth:9")]
    assert list(solve(mapped(*tickets, budget=3).backlog).selected) == ["A-1"]
    loose = mapped(*tickets, budget=3, release={"started": "proposed"})
    assert list(solve(loose.backlog).selected) == ["A-2"]


def test_a_pin_brings_in_the_parked_work_that_it_needs_and_a_promise_waits_for_it():
    chain = [
        ticket("A-2", versions=(LATER,), links=(blocked_by("A-3"),)),
        ticket("A-3", versions=(LATER,)),
    ]
    pinned = planned(ticket("A-1", PINNED, links=(blocked_by("A-2"),)), *chain)
    assert (len(solve(pinned.backlog).selected), pinned.parked) == (3, {})
    promised = planned(ticket("A-1", versions=(NOW,), links=(blocked_by("A-2"),)), *chain)
    assert (len(solve(promised.backlog).selected), promised.parked) == (
        0,
        {"A-2": "2.10", "A-3": "2.10"},
    )
    assert notes(promised)[0].startswith(
        'A-2: It is parked for "2.10", so promised or started work'
    )


def test_a_promise_with_no_estimate_is_named():
    assert (
        "promised for this release, but has no"
        in notes(planned(ticket("A-1", versions=(NOW,), estimate=None), cost={"unit": "points"}))[0]
    )


@pytest.mark.parametrize(
    ("versions", "first"),
    [
        ([Version("1.0", due=date(2027, 5, 1)), Version("2.0", due=date(2027, 1, 1))], "2.0"),
        (
            [Version("v2.10"), Version("v2.9"), Version("Backlog"), Version("2.8", released=True)],
            "v2.9",
        ),
        ([Version("Next 3-4 releases"), Version("16.0")], "16.0"),
        ([Version("Q1 2028"), Version("Q4 2027")], "Q4 2027"),
        ([Version("App 1/2028"), Version("App 11/2027")], "App 11/2027"),
        ([Version("April 2027"), Version("March 2027"), Version("Jan. 2028")], "March 2027"),
        ([Version("2.2025"), Version("1.2026")], "1.2026"),
        ([Version("Backlog")], None),
    ],
)
def test_next_goes_by_date_and_then_by_number(versions, first):
    result = mapped(*(ticket(v.name, versions=(v,)) for v in versions), release={"version": "next"})
    assert (result.version and result.version.name) == first


def test_a_named_version_leaves_an_earlier_ones_issues_free_and_the_end_can_be_set():
    result = planned(
        ticket("A-1", versions=(NOW,)), ticket("A-2", versions=(LATER,)), version="2.10"
    )
    assert (result.promised, result.parked, result.ends) == (("A-2",), {}, None)
    assert planned().ends == NOW.due
    assert mapped(site=SITE, release={"version": "next", "ends": "2027-03-01"}).ends == date(
        2027, 3, 1
    )


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("v2.4", 'Did you mean "2.4"?'),
        ("Spring", "The unreleased ones are 2.4, 2.10"),
        ("2.3", "released already"),
    ],
)
def test_a_version_that_cannot_be_planned_is_refused(name, told):
    with pytest.raises(InputError, match=f'"{name}"') as refusal:
        planned(version=name)
    assert told in str(refusal.value)


@pytest.mark.parametrize("ranks", [("0|i0004f:", "0|hzzzzz:", "0|i0004f:i"), (10, -500, 200)])
def test_the_trackers_order_breaks_ties(ranks):
    tickets = [ticket(f"A-{n}", rank=rank) for n, rank in enumerate([None, *ranks])]
    backlog = mapped(*tickets, budget=3, backlog={"rank": True}).backlog
    assert [issue.rank for issue in backlog.issues] == [None, 2, 1, 3]
    assert list(solve(backlog).selected) == ["A-2"]
