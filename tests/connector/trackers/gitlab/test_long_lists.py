"""A list of many pages is cut into periods, which are read side by side."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.fakes.crowd import Crowd
from tests.fakes.server import Reply

PAGE = 10
NOW = datetime.now(UTC)
# How long ago each issue was created, by the number of issues that came after it.
HISTORIES = {
    "steady": lambda later: timedelta(days=later),
    "ever busier": lambda later: timedelta(minutes=later**3),
    "imported": lambda later: timedelta(days=900 if later > 15 else later * 50, seconds=later),
    "all at once": lambda later: timedelta(days=1),
}


def backlog(gitlab, count, history="steady", flavour="premium", **options):
    fake, site = gitlab(flavour, **options)
    fake.max_page = PAGE
    keys = [fake.add_issue("Issue", points=1) for _ in range(count)]
    for later, key in enumerate(reversed(keys)):
        fake.issue(key).created_at = NOW - HISTORIES[history](later)
    return fake, site, keys


def is_in_period(request):
    return b"createdAfter" in request.body or re.search(rb"createdBefore.*nodes", request.body)


def is_count(request):
    return b"{ count " in request.body


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("count", [10, 11, 35, 61, 130])
def test_each_issue_comes_once_and_in_order(gitlab, history, count):
    _, site, keys = backlog(gitlab, count, history)
    assert list(site.tickets()) == keys


@pytest.mark.parametrize("flavour", ["ce", "17.2", "free"])
@pytest.mark.parametrize("group", [False, True])
def test_no_link_is_lost_on_any_server(gitlab, flavour, group):
    fake, site, keys = backlog(gitlab, 90, flavour=flavour, group=group)
    fake.relate(keys[50], keys[89])
    with site.tracker() as tracker:
        assert [ticket.key for ticket in tracker.read(lambda _: None).tickets] == keys
        assert tracker.related([keys[89]]) == {keys[89]: (keys[50],)}


@pytest.mark.parametrize("history", ["steady", "ever busier", "imported"])
def test_four_periods_are_read_at_once_and_none_is_much_longer_than_the_others(gitlab, history):
    fake, site, _ = backlog(gitlab, 240, history)
    crowd = Crowd(fake, gathers=lambda it: bool(is_in_period(it)))
    site.tickets()
    starts = [
        re.search(rb"createdAfter: \S+|$", it.body)[0] for it in filter(is_in_period, fake.requests)
    ]
    assert crowd.most == len(set(starts)) == 4
    assert max(map(starts.count, starts)) <= 7


def test_a_count_that_times_out_leaves_one_period_and_full_pages(gitlab):
    fake, site, keys = backlog(gitlab, 90)
    timeout = Reply(200, {"errors": [{"message": "Timeout on IssueConnection.count"}]})
    fake.intercept = lambda it: (lambda serve: timeout) if is_count(it) else None
    assert list(site.tickets()) == keys
    assert any(map(is_count, fake.requests))
    assert not any(b"first: 50" in it.body for it in fake.requests if not is_count(it))


def test_issues_that_close_while_it_counts_cost_no_other_issue_its_place(gitlab):
    fake, site, keys = backlog(gitlab, 130)
    closing = keys[60:120]

    def close_some(request):
        while is_count(request) and b"createdBefore" in request.body and closing:
            fake.finish(closing.pop())

    fake.intercept = close_some
    assert list(site.tickets()) == keys[:60] + keys[120:]


def test_a_period_that_is_withheld_fails_the_read(gitlab):
    fake, site, _ = backlog(gitlab, 130)
    nothing = Reply(200, {"data": {"q0": None, "q1": None}})
    fake.intercept = lambda it: (lambda serve: nothing) if b"createdAfter" in it.body else None
    assert "incomplete" in site.sync(code=1)
    assert fake.writes == []
