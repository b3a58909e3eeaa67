"""A list of many pages is read from both ends, and a very long one by period too."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.fakes.crowd import Crowd
from tests.fakes.server import Reply

PAGE = 20
LONG = 720
NOW = datetime.now(UTC)
# How long ago each issue was created, by the number of issues that came after it.
HISTORIES = {
    "steady": lambda later: timedelta(days=later),
    "ever busier": lambda later: timedelta(minutes=later**3),
    "imported": lambda later: timedelta(days=min(later * 5, 900), seconds=later),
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


def backward(fake):
    return [request for request in fake.requests if b"startCursor" in request.body]


@pytest.mark.parametrize("count", [10, 11, 20, 29, 30, 31, 40, 55])
def test_each_issue_comes_once_and_in_order_wherever_the_ends_meet(gitlab, count):
    fake, site = gitlab("premium")
    fake.max_page = 10
    keys = [fake.add_issue("Issue", points=1) for _ in range(count)]
    assert list(site.tickets()) == keys
    assert bool(backward(fake)) == (count > 10)


def test_last_pages_that_lead_nowhere_leave_it_to_those_from_the_start(gitlab):
    fake, site = gitlab("ce")
    fake.max_page = 10
    keys = [fake.add_issue("Issue", points=1) for _ in range(45)]

    def unreadable_last_page(serve):
        data = serve().body["data"]
        for answer in data.values():
            page = (answer or {}).get("issues", {})
            if "startCursor" in page.get("pageInfo", ()):
                page.update(pageInfo={"startCursor": None}, nodes=[])
        return Reply(200, {"data": data})

    fake.intercept = lambda it: unreadable_last_page if b"startCursor" in it.body else None
    assert list(site.tickets()) == keys
    assert len(backward(fake)) == 1


def test_a_refused_first_try_does_not_make_a_list_a_long_one(gitlab):
    fake, site = gitlab("free", group=True, lacking=["includeArchived"])
    fake.lists_group_work_items = False
    key = fake.add_issue("Issue", points=1)
    assert list(site.tickets()) == [key]
    assert backward(fake) == []


@pytest.mark.parametrize("history", HISTORIES)
def test_each_issue_comes_once_and_in_order_whenever_they_were_created(gitlab, history):
    _, site, keys = backlog(gitlab, LONG, history)
    assert list(site.tickets()) == keys


@pytest.mark.parametrize(("flavour", "group"), [("ce", False), ("17.2", False), ("free", True)])
def test_no_link_is_lost_on_any_server(gitlab, flavour, group):
    fake, site, keys = backlog(gitlab, LONG, flavour=flavour, group=group)
    fake.relate(keys[300], keys[450])
    with site.tracker() as tracker:
        assert [ticket.key for ticket in tracker.read(lambda _: None).tickets] == keys
        assert tracker.related([keys[450]]) == {keys[450]: (keys[300],)}


@pytest.mark.parametrize("history", ["steady", "ever busier", "imported"])
def test_four_periods_are_read_at_once_and_none_is_much_longer_than_the_others(gitlab, history):
    fake, site, _ = backlog(gitlab, LONG, history)
    crowd = Crowd(fake, gathers=lambda it: bool(is_in_period(it)))
    site.tickets()
    starts = [
        re.search(rb"createdAfter: \S+|$", it.body)[0] for it in filter(is_in_period, fake.requests)
    ]
    assert crowd.most == len(set(starts)) == 4
    assert max(map(starts.count, starts)) <= 10


@pytest.mark.parametrize(
    "timeout",
    [Reply(200, {"errors": [{"message": "Timeout on IssueConnection.count"}]}), Reply(504)],
)
def test_a_count_that_times_out_leaves_one_period_and_full_pages(gitlab, timeout):
    fake, site, keys = backlog(gitlab, LONG)
    fake.intercept = lambda it: (lambda serve: timeout) if is_count(it) else None
    assert list(site.tickets()) == keys
    assert sum(map(is_count, fake.requests)) == 1
    assert not any(b"first: 50" in it.body for it in fake.requests if not is_count(it))


def test_issues_that_close_while_it_counts_cost_no_other_issue_its_place(gitlab):
    fake, site, keys = backlog(gitlab, LONG)
    closing = keys[200:400]

    def close_some(request):
        while is_count(request) and closing:
            fake.finish(closing.pop())

    fake.intercept = close_some
    assert list(site.tickets()) == keys[:200] + keys[400:]


def test_a_period_that_is_withheld_fails_the_read(gitlab):
    fake, site, _ = backlog(gitlab, LONG)
    nothing = Reply(200, {"data": {"q0": None, "q1": None}})
    fake.intercept = lambda it: (lambda serve: nothing) if b"createdAfter" in it.body else None
    assert "incomplete" in site.sync(code=1)
    assert fake.writes == []
