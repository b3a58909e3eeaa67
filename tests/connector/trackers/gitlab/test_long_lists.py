"""A list of many pages is read from both ends."""

import pytest

from tests.fakes.server import Reply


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
