import pytest

from connector.base.errors import RefusedError
from connector.tickets.ticket import Comment
from tests.connector.trackers.jira.helpers import PROPOSED, add_harmful_pair, tracker_on
from tests.fakes.jira.wiki import effects_of
from tests.fakes.server import Reply, lost_reply
from tests.support import Workspace


def label_edits(fake):
    return [
        request for request in fake.writes if request.method == "PUT" and "update" in request.json
    ]


def test_a_label_is_one_delta_and_a_persons_label_of_the_same_moment_survives(jira, space):
    feed, _ = add_harmful_pair(jira)
    jira.intercept = lambda request: jira.label(feed, "urgent") if request.method == "PUT" else None
    assert space.run("sync").code == 0
    assert {PROPOSED, "urgent", "wealth:20"} <= jira.labels_of(feed)
    assert [edit.json for edit in label_edits(jira)] == [
        {"update": {"labels": [{"add": PROPOSED}]}}
    ] * 2


@pytest.mark.parametrize("rights", [set(), {"ADMINISTER_PROJECTS"}])
def test_watchers_are_spared_only_where_the_bot_may_ask_for_that(jira, space, rights):
    add_harmful_pair(jira)
    jira.site.rights |= rights
    assert space.run("sync").code == 0
    assert [edit.query for edit in label_edits(jira)] == [
        {"notifyUsers": ["false"]} if rights else {}
    ] * 2


def test_an_edit_goes_through_when_jira_overstates_the_bots_rights(jira, space):
    keys = add_harmful_pair(jira)
    told = Reply(200, {"permissions": {"ADMINISTER_PROJECTS": {"havePermission": True}}})
    jira.intercept = lambda request: request.path.endswith("mypermissions") and (lambda _: told)
    assert (space.run("sync").code, space.proposed()) == (0, set(keys))


def test_an_edit_goes_through_when_jira_tells_the_rights_in_another_form(jira, space):
    keys = add_harmful_pair(jira)
    told = Reply(200, {})
    jira.intercept = lambda request: request.path.endswith("mypermissions") and (lambda _: told)
    assert (space.run("sync").code, space.proposed()) == (0, set(keys))


def test_an_edit_that_collides_with_another_is_sent_again(jira, space):
    keys = add_harmful_pair(jira)
    conflicts = [lambda _: Reply(409, {"errorMessages": ["Edited meanwhile"]})]
    jira.intercept = lambda request: request.method == "PUT" and conflicts and conflicts.pop()
    assert (space.run("sync").code, space.proposed()) == (0, set(keys))


def test_labels_missing_from_the_edit_screen_are_named_as_the_cause(tmp_path, dc):
    add_harmful_pair(dc)
    dc.site.labels_on_screen = False
    run = Workspace(tmp_path, dc).run("sync")
    assert run.code == 1
    assert "not on the appropriate screen" in run.err and "Labels on the edit screen" in run.err


def test_a_required_field_that_stops_the_summary_is_named(jira, space):
    keys = add_harmful_pair(jira)
    jira.site.required_on_create = {jira.site.add_field("Team", "select")}
    run = space.run("sync")
    assert (run.code, space.proposed()) == (1, set(keys))
    assert 'it requires "Team"' in run.err


def test_a_comment_in_a_service_project_is_internal(jira, space):
    add_harmful_pair(jira)
    jira.site.project["projectTypeKey"] = "service_desk"
    space.run("sync")
    [posted] = [request.json for request in jira.writes if request.path.endswith("/comment")]
    assert posted["properties"] == [{"key": "sd.public.comment", "value": {"internal": True}}]


def test_a_comment_that_is_already_gone_needs_no_deleting(jira):
    key = jira.add_issue("A")
    with tracker_on(jira) as tracker:
        tracker.delete_comment(tracker.fetch([key])[key], Comment("1", ""))
    assert [request.method for request in jira.writes] == ["DELETE"]


def test_closing_picks_the_plain_resolution_and_survives_a_lost_reply(jira):
    jira.intercept = lambda request: (
        request.method == "POST" and request.path.endswith("transitions") and lost_reply
    )
    with tracker_on(jira) as tracker:
        summary = tracker.create_issue("Summary", "Text")
        tracker.close_issue(summary)
    assert jira.site.find(summary.key).fields["resolution"]["name"] == "Done"
    assert len(jira.writes) == 2


def test_closing_without_a_transition_says_so(jira):
    jira.site.rights.remove("TRANSITION_ISSUES")
    with tracker_on(jira) as tracker, pytest.raises(RefusedError, match="Close it by hand"):
        tracker.close_issue(tracker.create_issue("Summary", "Text"))


@pytest.mark.parametrize("narrowed", [False, True])
def test_nothing_is_written_twice_or_left_behind_while_the_index_lags(tmp_path, cloud, narrowed):
    space = Workspace(tmp_path, cloud, narrowed=narrowed)
    feed, _ = add_harmful_pair(cloud)
    cloud.lag_index()
    assert space.run("sync").code == 0
    assert space.run("sync", "--json").json["changes"] == []
    assert space.run("clear").code == 0
    assert (space.proposed(), cloud.comments_on(feed)) == (set(), [])
    assert [cloud.is_closed(key) for key in cloud.created_by_bot()] == [True]


ACTIVE_TITLES = [
    "Ask [~admin]",
    "See !logo.png!",
    "{panel}x{panel}",
    r"\[~accountid:1] \\{code}",
    "https://example.com/a",
]


@pytest.mark.parametrize("title", ACTIVE_TITLES)
def test_quoted_titles_set_nothing_off(jira, space, title):
    assert effects_of(title), "the fake must be able to tell"
    feed, _ = add_harmful_pair(jira)
    jira.edit(feed, title=title)
    assert space.run("sync").code == 0
    assert jira.created_by_bot() and jira.side_effects() == []
