"""Jira versions, gateways and look-alikes lack parts of the API.

The job must not rest on any optional one.
"""

import pytest

from tests.connector.trackers.jira.helpers import add_harmful_pair, altering
from tests.fakes.server import Reply
from tests.support import Workspace

OPTIONAL_ROUTES = {
    "serverInfo",
    "project/*",
    "issueLinkType",
    "mypermissions",
    "jql/parse",
    "issue/bulkfetch",
    "issue/*/editmeta",
    "issue/createmeta/*/issuetypes/*",
}


def assert_does_the_whole_job(folder, fake):
    space = Workspace(folder, fake, narrowed=True)
    feed, consent = add_harmful_pair(fake)
    for number in range(25):
        fake.comment(feed, f"Remark {number}")
    for number in range(5):
        waiting = fake.add_issue(f"Waits {number}", points=0, labels=["wealth:9"])
        fake.block(fake.add_issue("Outside", project="WEB"), waiting)
    first = space.run("sync")
    assert (first.code, space.proposed()) == (0, {feed, consent}), first.err
    assert space.run("sync", "--json").json["changes"] == []

    fake.leave_scope(feed)
    assert space.run("sync").code == 0
    assert space.proposed() == {consent}
    assert len(fake.comments_on(feed)) == len(fake.created_by_bot()) == 1

    assert space.run("clear").code == 0
    assert (space.proposed(), fake.comments_on(feed)) == (set(), [])
    assert fake.is_closed(fake.created_by_bot()[0])


def test_without_any_optional_endpoint(tmp_path, jira):
    jira.absent = OPTIONAL_ROUTES
    assert_does_the_whole_job(tmp_path, jira)


def test_where_optional_endpoints_are_not_implemented_or_beyond_the_tokens_scope(tmp_path, cloud):
    answers = {
        "bulkfetch": Reply(501),
        "mypermissions": Reply(401, {"message": "Unauthorized; scope does not match"}),
    }
    cloud.intercept = lambda request: (
        (reply := answers.get(request.path.rpartition("/")[2])) and (lambda _: reply)
    )
    assert_does_the_whole_job(tmp_path, cloud)


@pytest.mark.parametrize(
    "fields", [{"comment", "description", "creator"}, {"id", "key"}, {"labels"}]
)
def test_where_fields_cannot_be_searched(tmp_path, dc, fields):
    dc.search.unsearchable = fields
    assert_does_the_whole_job(tmp_path, dc)


def test_where_a_text_search_silently_finds_nothing(tmp_path, cloud):
    cloud.search.unsearchable = {"comment", "description"}
    assert_does_the_whole_job(tmp_path, cloud)


def without(names):
    def strip(body):
        for value in (
            body if isinstance(body, list) else body.values() if isinstance(body, dict) else ()
        ):
            strip(value)
        if isinstance(body, dict):
            for name in [
                name
                for name, value in body.items()
                if name in names or (value is None and None in names)
            ]:
                del body[name]

    return strip


@pytest.mark.parametrize(
    "names",
    [
        {None},
        {"comment", "creator", "reporter", "project", "issuetype", "issueTypes"},
        {
            "isLast",
            "deploymentType",
            "version",
            "statusCategory",
            "displayName",
            "schema",
            "issueErrors",
        },
    ],
    ids=["empty fields", "whole fields", "details"],
)
def test_where_replies_leave_things_out(tmp_path, jira, names):
    jira.intercept = lambda _: altering(without(names))
    assert_does_the_whole_job(tmp_path, jira)


def test_where_pages_are_small_and_the_index_lags_nothing_is_written_twice_or_left_out(
    tmp_path, cloud
):
    cloud.search.page_size = cloud.search.id_page_size = 1
    space = Workspace(tmp_path, cloud)
    keys = add_harmful_pair(cloud)
    cloud.lag_index()
    space.run("sync")
    assert (space.run("clear").code, space.proposed(), cloud.comments_on(keys[0])) == (0, set(), [])
    cloud.catch_up_index()
    space.run("sync")
    cloud.unlabel(keys[0], "privacy:-4")
    cloud.lag_index()
    assert len(space.run("sync", "--json").json["changes"]) == 2
    assert space.run("sync", "--json").json["changes"] == []
    space.run("clear")
    assert (space.run("sync").code, space.proposed()) == (0, set(keys))


def test_where_lists_have_no_total(tmp_path, dc):
    dc.search.page_size = 3
    dc.intercept = lambda _: altering(without({"total"}))
    assert_does_the_whole_job(tmp_path, dc)
