import threading

import pytest

from connector.base.errors import InputError, TrackerError
from connector.tickets.ticket import Kind, Link, Stage
from tests.connector.trackers.jira.helpers import (
    PROPOSED,
    altering,
    by_key,
    is_backlog_search,
    read,
    tracker_on,
)
from tests.fakes.crowd import PATIENCE, Crowd
from tests.fakes.jira.site import STORY_POINTS, status


def add_many(fake, count, **options):
    return [fake.add_issue(f"Issue {number}", points=1, **options) for number in range(count)]


def test_the_backlog_is_the_open_issues_and_the_closed_ones_of_the_release(jira):
    waiting, started, finished, pinned, old = add_many(jira, 5)
    jira.add_issue("Another project's", project="WEB")
    jira.start(started)
    jira.label(finished, PROPOSED)
    jira.label(pinned, "Release:Pinned")
    for key in (finished, pinned, old):
        jira.finish(key)
    stages = {ticket.key: ticket.stage for ticket in read(jira).tickets}
    assert stages == {
        waiting: Stage.OPEN,
        started: Stage.STARTED,
        finished: Stage.FINISHED,
        pinned: Stage.FINISHED,
    }


@pytest.mark.parametrize(
    ("status_name", "resolution", "stage"),
    [
        ("Closed", "Fixed", Stage.FINISHED),
        ("Closed", "Won’t Fix", Stage.ABANDONED),
        ("Won't Do", "Done", Stage.ABANDONED),
    ],
)
def test_done_does_not_always_mean_delivered(jira, status_name, resolution, stage):
    jira.add_issue(
        "A", labels=[PROPOSED], status=status("done", status_name), resolution={"name": resolution}
    )
    assert read(jira).tickets[0].stage is stage


def test_an_issue_has_shipped_once_all_its_fix_versions_are_released(jira):
    released = {"name": "1.0", "released": True}
    coming = {"name": "2.0", "released": False}
    for versions in ([], [released], [released, coming]):
        jira.add_issue("A", fixVersions=versions)
    assert [ticket.shipped for ticket in read(jira).tickets] == [False, True, False]


def test_kinds_and_parents(jira):
    story = jira.add_issue("Story")
    jira.add_issue("Epic", issue_type="Epic")
    jira.add_issue("Step", issue_type="Sub-task", parent={"key": story})
    told = [(ticket.kind, ticket.parent) for ticket in read(jira).tickets]
    assert told == [(Kind.ISSUE, None), (Kind.EPIC, None), (Kind.SUBTASK, story)]


def test_security_levels_and_team_managed_restrictions_are_confidential(cloud):
    cloud.add_issue("Open", issuerestriction={"issuerestrictions": {}, "shouldDisplay": True})
    cloud.add_issue("Level", confidential=True)
    cloud.add_issue(
        "Restricted",
        issuerestriction={"issuerestrictions": {"projectrole": [{"restrictionValue": "1"}]}},
    )
    assert [ticket.confidential for ticket in read(cloud).tickets] == [False, True, True]


def test_a_link_is_outward_on_the_blocker(jira):
    blocker, blocked = add_many(jira, 2)
    jira.block(blocker, blocked)
    tickets = by_key(read(jira).tickets)
    assert tickets[blocker].links == (Link("Blocks", blocked, outward=True),)
    assert tickets[blocked].links == (Link("Blocks", blocker, outward=False),)


@pytest.mark.parametrize("page_size", [1, 7])
def test_every_page_is_read_however_short(jira, page_size):
    keys = add_many(jira, 23)
    jira.search.page_size = jira.search.id_page_size = page_size
    assert [ticket.key for ticket in read(jira).tickets] == keys


@pytest.mark.parametrize("leave", ["finish", "hide", "move"])
@pytest.mark.parametrize("position", [0, 4])
def test_an_issue_that_leaves_between_two_pages_hides_no_other(dc, leave, position):
    keys = add_many(dc, 12)
    dc.search.page_size = 5
    leaving = [keys.pop(position)]

    def between_pages(request):
        if is_backlog_search(request) and "key >" in request.query["jql"][0] and leaving:
            getattr(dc, leave)(leaving.pop())

    dc.intercept = between_pages
    assert by_key(read(dc).tickets).keys() >= set(keys)
    assert not leaving


def test_fewer_issues_than_the_total_is_a_failure(dc):
    add_many(dc, 3)
    dc.intercept = lambda request: (
        is_backlog_search(request) and altering(lambda page: page.update(total=9))
    )
    with pytest.raises(TrackerError, match=r"counts [0-9]+ issues, but gives 3"):
        read(dc)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"isLast": False, "nextPageToken": "MA=="}, "keeps giving the same page"),
        ({"isLast": False}, "more pages follow"),
        ({"warnings": [{"message": "Results were truncated."}]}, "Results were truncated"),
    ],
)
def test_a_search_that_cannot_reach_its_end_is_a_failure(cloud, change, message):
    add_many(cloud, 3)
    cloud.intercept = lambda request: (
        is_backlog_search(request) and altering(lambda page: page.update(change))
    )
    with pytest.raises(TrackerError, match=message):
        read(cloud)


@pytest.mark.parametrize("field", ["labels", "issuelinks", STORY_POINTS])
def test_a_field_that_failed_to_load_is_a_failure(jira, field):
    keys = add_many(jira, 5)
    fault = altering(lambda page: page["issues"][2]["fields"].pop(field))
    jira.intercept = lambda r: (
        (r.path.endswith("bulkfetch") if jira.cloud else is_backlog_search(r))
        and (fault if "APP-" not in r.body.decode() else None)
    )
    with pytest.raises(TrackerError, match=f'{keys[2]} came without its field "{field}"'):
        read(jira)


def test_an_issue_that_a_bulk_read_skips_is_asked_for_again(cloud):
    keys = add_many(cloud, 5)
    cloud.intercept = lambda r: (
        r.path.endswith("bulkfetch") and altering(lambda page: page["issues"].pop())
    )
    assert [ticket.key for ticket in read(cloud).tickets] == keys


def test_json_of_another_shape_is_a_failure(jira):
    jira.intercept = lambda request: is_backlog_search(request) and altering(dict.clear)
    with pytest.raises(TrackerError, match="not in Jira's form"):
        read(jira)


@pytest.mark.parametrize("jql", ["labels = a OR labels = b", "labels in (a, b) ORDER BY Rank ASC"])
def test_the_users_jql_only_narrows(jira, jql):
    inside = jira.add_issue("In", labels=["b"])
    jira.add_issue("Unlabelled")
    jira.add_issue("Another project's", labels=["b"], project="WEB")
    jira.finish(jira.add_issue("Closed", labels=["b"]))
    assert [ticket.key for ticket in read(jira, jql=jql).tickets] == [inside]


@pytest.mark.parametrize(
    ("jql", "cause"),
    [
        ("this is not jql", "Field 'this' does not exist"),
        ("labels = ", "Error in the JQL Query"),
        ("labels = a) OR (project = WEB", "closes no bracket"),
        ('summary ~ "open', "never closed"),
    ],
)
def test_bad_jql_is_bad_input_and_never_an_empty_backlog(jira, jql, cause):
    with pytest.raises(InputError, match=rf"\[jira\] jql: .*{cause}"):
        read(jira, jql=jql)


def test_an_issue_that_left_the_scope_has_departed(jira):
    staying, leaving, unlabelled = add_many(jira, 3)
    jira.label(leaving, PROPOSED)
    jira.leave_scope(leaving)
    jira.leave_scope(unlabelled)
    snapshot = read(jira, narrowed=True)
    assert (list(by_key(snapshot.tickets)), list(by_key(snapshot.departed))) == (
        [staying],
        [leaving],
    )


@pytest.mark.parametrize("narrowed", [False, True])
def test_a_proposed_issue_that_the_search_mislays_has_not_departed(cloud, narrowed):
    keys = add_many(cloud, 3, labels=[PROPOSED])
    cloud.intercept = lambda request: (
        is_backlog_search(request) and altering(lambda page: page["issues"].pop())
    )
    snapshot = read(cloud, narrowed=narrowed)
    assert (list(by_key(snapshot.tickets)), snapshot.departed) == (keys, ())


def test_a_lagging_index_gives_no_stale_issue(cloud):
    changed, closed, returned = add_many(cloud, 3)
    cloud.label(returned, PROPOSED)
    cloud.leave_scope(returned)
    cloud.lag_index()
    cloud.label(changed, PROPOSED)
    cloud.finish(closed)
    cloud.set_fields(returned, components=[{"name": "Mobile"}])
    labels = {ticket.key: ticket.labels for ticket in read(cloud, narrowed=True).tickets}
    assert labels == {changed: (PROPOSED,), returned: (PROPOSED,)}


@pytest.mark.parametrize("labels", [[], [PROPOSED]])
def test_the_bots_comment_is_found_deep_in_a_long_thread(jira, labels):
    key = jira.add_issue("Much discussed", labels=labels)
    for number in range(260):
        jira.comment(key, f"valueplan says {number}", by_bot=number == 230)
    assert [comment.body for comment in read(jira).tickets[0].comments] == ["valueplan says 230"]


def test_a_former_accounts_comments_and_issues_count_as_the_bots(jira):
    former = jira.site.user("old-bot")
    summary = jira.site.create("Summary", former, description="valueplan 1 summary", components=[])
    jira.site.add_comment(summary, former, "Mine")
    snapshot = read(
        jira, narrowed=True, former_accounts=[former.get("accountId") or former["name"]]
    )
    assert [(c.body, c.by_former_account) for c in snapshot.own_issues[0].comments] == [
        ("Mine", True)
    ]
    assert read(jira).own_issues == ()


@pytest.mark.parametrize("others", [0, 8])
def test_fetch_follows_moves_and_leaves_out_what_is_not_there(jira, others):
    here, moved, hidden, *rest = add_many(jira, 3 + others)
    new_key = jira.move(moved, "WEB")
    jira.hide(hidden)
    with tracker_on(jira) as tracker:
        found = tracker.fetch(
            [here.lower(), moved, hidden, "APP-999", 'x") OR ("a', "../myself", *rest]
        )
    assert {asked: ticket.key for asked, ticket in found.items()} == {
        here.lower(): here,
        moved: new_key,
    } | {key: key for key in rest}


def test_an_issue_created_a_moment_ago_is_among_the_bots_own(jira):
    add_many(jira, 2)
    jira.lag_index()
    add_many(jira, 45)
    with tracker_on(jira) as tracker:
        created = tracker.create_issue("Summary", "valueplan 1 summary")
    with tracker_on(jira) as tracker:
        assert [ticket.key for ticket in tracker.own_issues()] == [created.key]


@pytest.mark.parametrize(("category", "is_free"), [("done", True), ("new", False)])
def test_a_blocker_that_cannot_be_read_counts_as_its_link_shows_it(jira, space, category, is_free):
    archived = {
        "id": "7",
        "key": "OLD-1",
        "fields": {"summary": "Secret", "status": status(category)},
    }
    key = jira.add_issue(
        "A", points=1, issuelinks=[{"type": {"name": "Blocks"}, "inwardIssue": archived}]
    )
    assert space.run("plan", "--json").json["selected"] == [key] * is_free


def test_data_center_reads_a_long_backlog_four_pages_at_once(dc):
    keys = [dc.add_issue("Work", points=1) for _ in range(1001)]
    crowd = Crowd(dc, gathers=lambda it: "id in" in f"{it.query} {it.body}")
    told = []
    with tracker_on(dc) as tracker:
        assert [ticket.key for ticket in tracker.read(told.append).tickets] == keys
    assert crowd.most == 4
    assert told[-1] == "Read 1,001 issues"


def test_a_promised_issue_that_closes_as_it_is_read_still_counts(cloud):
    cloud.add_version("2.0")
    key = cloud.add_issue("Promised", points=3)
    cloud.set_version(key, "2.0")
    closed_are_listed = threading.Event()

    def close_it_late(request):
        def listed(serve):
            reply = serve()
            closed_are_listed.set()
            return reply

        if "fixVersion in" in str(request.query):
            return listed
        if request.path.endswith("bulkfetch") and not cloud.is_closed(key):
            assert closed_are_listed.wait(PATIENCE)
            cloud.finish(key)
        return None

    cloud.intercept = close_it_late
    (ticket,) = read(cloud, '[release]\nversion = "2.0"').tickets
    assert (ticket.key, ticket.is_open) == (key, False)
