"""Comments to the bot, its replies, and what `accept` needs."""

from datetime import UTC, datetime, timedelta

import pytest

from connector.base.errors import InputError, OutcomeUnknownError, RefusedError, TrackerError
from connector.tickets.markers import digest_of
from connector.tickets.messages import HandEdits
from tests.connector.trackers.jira.helpers import add_harmful_pair, tracker_on
from tests.fakes.server import Reply, lost_reply

WEEK = timedelta(days=7)
MINUTE = timedelta(minutes=1)


def obeying(fake, *leads, more="", **jira):
    listed = ", ".join(f'"{lead}"' for lead in leads or [fake.account_of("lead")])
    return tracker_on(fake, f"{more}\n[commands]\nleads = [{listed}]", **jira)


def heard(fake, within=WEEK, *leads, **options):
    with obeying(fake, *leads, **options) as tracker:
        return {thread.ticket.key: thread.messages for thread in tracker.threads(within)}


def answer(message_id):
    return f"Done.\n\nvalueplan 1 reply release {digest_of(message_id)}"


def test_messages_are_the_recent_comments_of_people_that_mention_the_bot(jira):
    key, closed, quiet = (jira.add_issue("A", points=2) for _ in range(3))
    jira.say(key, "valueplan: pin", days_ago=8)
    jira.say(key, "Looks good")
    first = jira.say(key, "Valueplan: why")
    second = jira.say(key, "valueplan: pin", by="namesake")
    jira.comment(key, "valueplan: exclude", by_bot=True)
    jira.say(closed, "valueplan:why")
    jira.finish(closed)
    jira.comment(quiet, "valueplan: help", by_bot=True)
    jira.say(jira.add_issue("Theirs", project="WEB"), "valueplan: pin")
    with obeying(jira) as tracker:
        thread, other = tracker.threads(WEEK)
    assert [
        (m.id, m.author.id, m.editor, m.restriction, m.by_customer) for m in thread.messages
    ] == [
        (first, jira.account_of("lead"), None, "", False),
        (second, jira.account_of("namesake"), None, "", False),
    ]
    assert abs(thread.messages[0].created - datetime.now(UTC)) < MINUTE
    assert (thread.ticket.estimate, len(thread.ticket.comments), other.ticket.key) == (2, 1, closed)


@pytest.mark.parametrize("editor", ["lead", "member"])
def test_an_edit_deep_in_a_long_thread_is_found_and_names_its_editor(jira, editor):
    key = jira.add_issue("A")
    notices = [jira.say(key, "A remark") for _ in range(130)]
    jira.pass_time(86_400)
    jira.reword(key, notices[110], "valueplan: pin", by=editor)
    [message] = heard(jira, MINUTE)[key]
    assert (message.id, message.editor.id) == (notices[110], jira.account_of(editor))
    assert message.edited - message.created >= timedelta(days=1)


def test_an_idle_poll_takes_two_requests_whatever_matches_the_search(jira, space):
    feed, consent = add_harmful_pair(jira)
    space.run("sync")
    jira.comment(feed, answer(jira.say(feed, "valueplan: why")), by_bot=True)
    jira.say(consent, "valueplan: pin", by="visitor")
    jira.requests.clear()
    assert heard(jira).keys() == {feed, consent}
    assert len(jira.requests) == 2


@pytest.mark.parametrize("in_a_sync", [False, True])
def test_a_long_thread_is_read_again_only_when_it_has_changed(cloud, in_a_sync):
    key = cloud.add_issue("A")
    for _ in range(25):
        cloud.comment(key, "valueplan 1 note", by_bot=True)
    with obeying(cloud) as tracker:
        tracker.read(lambda _: None) if in_a_sync else tracker.threads(WEEK)
        cloud.requests.clear()
        assert (tracker.threads(WEEK), len(cloud.requests)) == ([], 1)
        cloud.say(key, "valueplan: why")
        assert len(tracker.threads(WEEK)) == 1


def test_a_lagging_index_hides_neither_a_reply_nor_an_edit(cloud):
    key = cloud.add_issue("A")
    said = cloud.say(key, "valueplan: pin")
    cloud.lag_index()
    cloud.comment(key, answer(said), by_bot=True)
    cloud.reword(key, said, "valueplan: exclude", by="member")
    with obeying(cloud) as tracker:
        [thread] = tracker.threads(WEEK)
    assert (len(thread.ticket.comments), thread.messages[0].editor.id) == (
        1,
        cloud.account_of("member"),
    )


def test_a_comment_that_is_indexed_late_is_found_by_a_sync_at_once_and_by_a_poll_later(cloud):
    key = cloud.add_issue("A")
    cloud.lag_index()
    cloud.say(key, "valueplan: pin")
    with obeying(cloud) as tracker:
        assert tracker.threads(MINUTE) == []
        tracker.read(lambda _: None)
        assert len(tracker.threads(MINUTE)) == 1
    cloud.pass_time(300)
    cloud.catch_up_index()
    assert heard(cloud, MINUTE).keys() == {key}
    cloud.pass_time(3600)
    assert heard(cloud, MINUTE) == {}


def test_a_moved_summary_is_heard_and_another_projects_is_not(jira, space):
    add_harmful_pair(jira)
    jira.site.add_project("WEB")
    jira.add_issue("Theirs", points=1, project="WEB")
    space.run("sync")
    space.path.write_text(space.path.read_text().replace('"APP"', '"WEB"'))
    space.run("sync")
    ours, theirs = jira.created_by_bot()
    said = jira.say(theirs, "valueplan: budget 5")
    assert heard(jira) == {}
    jira.comment(theirs, answer(said), by_bot=True)
    jira.requests.clear()
    assert (heard(jira), len(jira.requests)) == ({}, 2)
    moved = jira.move(ours, "OPS")
    jira.say(moved, "valueplan: budget 5")
    assert heard(jira).keys() == {moved}


def test_a_project_with_a_new_key_is_still_heard(jira, space):
    add_harmful_pair(jira)
    space.run("sync")
    jira.rename_project("NEW")
    for key in jira.keys():  # noqa: SIM118
        jira.say(key, "valueplan: why")
    assert heard(jira, project="APP").keys() == {"NEW-1", "NEW-2", "NEW-3"}


def test_an_issue_of_another_project_that_hosts_the_summary_is_heard(jira):
    host = jira.add_issue("Planning", project="OPS")
    jira.say(host, "valueplan: help")
    assert heard(jira, more=f'[write]\nsummary = "{host}"').keys() == {host}


@pytest.mark.parametrize("unsearchable", [{"comment"}, {"comment", "updated"}])
def test_where_comments_cannot_be_searched(dc, unsearchable):
    dc.search.unsearchable = unsearchable
    dc.say(dc.add_issue("A"), "valueplan: why")
    assert heard(dc).keys() == {"APP-1"}


def test_a_token_that_expires_between_polls_is_no_silence(jira):
    with obeying(jira) as tracker:
        tracker.threads(WEEK)
        jira.expire_token()
        with pytest.raises(TrackerError, match="did not accept the token"):
            tracker.threads(WEEK)


def reply_to_last(fake):
    with obeying(fake) as tracker:
        [thread] = tracker.threads(WEEK)
        tracker.reply(thread.ticket, thread.messages[-1], "Because")
    return thread.messages[-1], fake.site.find(thread.ticket.key).comments[-1]


@pytest.mark.parametrize("internal", [False, True])
@pytest.mark.parametrize("restricted", [False, True])
def test_a_reply_has_the_readers_of_its_message(jira, restricted, internal):
    key = jira.add_issue("A")
    said = jira.say(key, "valueplan: why", restricted=restricted, internal=internal)
    message, reply = reply_to_last(jira)
    assert reply.get("visibility") == jira.site.find(key).comment(said).get("visibility")
    assert (
        bool(message.restriction)
        == bool(jira.restricted_comments_on(key))
        == (restricted or internal)
    )
    assert jira.shown_to_customers() == []


def test_a_public_message_in_a_service_project_gets_an_internal_reply(jira):
    key = jira.add_issue("A")
    jira.say(key, "When?", by="customer")
    jira.say(key, "valueplan: why")
    reply_to_last(jira)
    assert (jira.restricted_comments_on(key), jira.shown_to_customers()) == (["Because"], [])


def test_an_answer_under_a_restricted_comment_is_restricted_too(cloud):
    key = cloud.add_issue("A")
    cloud.say(key, "valueplan: why", parentId=int(cloud.say(key, "Between us", restricted=True)))
    assert reply_to_last(cloud)[1]["visibility"]["value"] == "Developers"


def test_an_edited_reply_stays_restricted(jira):
    jira.say(jira.add_issue("A"), "valueplan: accept", restricted=True)
    reply_to_last(jira)
    with obeying(jira) as tracker:
        ticket = tracker.fetch(["APP-1"])["APP-1"]
        tracker.edit_comment(ticket, *tracker.comments(ticket), "Accepted")
    assert jira.restricted_comments_on("APP-1") == ["Accepted"]


def test_a_restriction_that_the_bot_cannot_set_leaves_no_reply(jira):
    key = jira.add_issue("A")
    jira.say(key, "valueplan: why", restricted=True)
    jira.intercept = lambda request: jira.site.roles.clear() if jira.is_write(request) else None
    with pytest.raises(RefusedError, match="not a member of the role"):
        reply_to_last(jira)
    assert (jira.comments_on(key), heard(jira)) == ([], {})


def test_cloud_tells_customers_and_mail_from_outside(cloud):
    key = cloud.add_issue("A")
    cloud.say(key, "valueplan: pin", by="customer")
    cloud.say(key, "valueplan: pin", internal=True, jsdAuthorCanSeeRequest=False)
    cloud.say(key, "valueplan: pin", jsdAuthorCanSeeRequest=True)
    assert [message.by_customer for message in heard(cloud)[key]] == [True, True, False]


def test_on_data_center_a_user_name_serves_unless_it_poses_as_a_key(dc):
    key = dc.add_issue("A")
    lead = dc.account_of("lead")
    dc.say(key, "valueplan: pin", by="member")
    dc.say(key, "valueplan: pin", by=lead)
    assert [message.author.id for message in heard(dc, WEEK, "Member", lead)[key]] == [
        "Member",
        f"JIRAUSER-{lead}",
    ]


def test_a_role_is_a_settings_error(dc):
    with pytest.raises(InputError, match="role"):
        tracker_on(dc, '[commands]\nrole = "maintainer"')


def faults(fake, *leads):
    with obeying(fake, *leads) as tracker:
        return tracker.survey().missing_rights


def test_leads_are_verified(jira):
    lead = jira.site.people[0]
    member = jira.site.people[2]
    lead["emailAddress"] = "ana@example.com"
    member["active"] = False
    named = [jira.account_of(who) for who in ("lead", "nobody", "member", "bot")]
    unknown, closed, *bot, by_mail = faults(jira, *named, "ana@example.com")
    assert f'"{named[1]}" is no active account' in unknown and "deactivated" in closed
    assert ["is the bot" in fault for fault in bot] == ([] if jira.cloud else [True])
    assert f'write "{lead.get("accountId") or lead["name"]}"' in by_mail


def test_a_lead_who_cannot_be_looked_up_is_not_called_unknown(jira):
    jira.site.may_browse_users = False
    with obeying(jira, "stranger") as tracker:
        survey = tracker.survey()
    assert survey.missing_rights == () and '"Browse users"' in survey.tips[0]


@pytest.mark.parametrize("may_browse", [True, False])
def test_leads_are_named_from_the_issues_read_or_else_by_asking(jira, may_browse):
    jira.site.may_browse_users = may_browse
    jira.site.people[2]["displayName"] = "Ben"
    jira.add_issue("A", reporter=jira.site.user("other-lead") | {"displayName": "Ana"})
    leads = [jira.account_of(who) for who in ("other lead", "member", "nobody")]
    with obeying(jira, *leads) as tracker:
        tracker.read(lambda _: None)
        jira.requests.clear()
        assert (tracker.names_of(leads[:1]), jira.requests) == (["Ana"], [])
        assert tracker.names_of(leads) == ["Ana", "Ben" if may_browse else leads[1], leads[2]]


def test_what_accept_needs_is_checked_only_with_commands_on(jira):
    jira.add_issue("A")
    jira.site.rights.remove("RESOLVE_ISSUES")
    jira.site.versions_on_screen = False
    jira.site.project["simplified"] = jira.cloud
    right, screen = faults(jira)
    assert (
        '"Resolve issues" in APP' in right
        and ("Releases" if jira.cloud else "edit screen") in screen
    )
    with tracker_on(jira) as tracker:
        assert tracker.survey().missing_rights == ()


def test_peoples_edits_are_told_from_the_bots_and_from_earlier_ones(jira):
    keys = [jira.add_issue("A", labels=["ui"]) for _ in range(9)]
    jira.add_version("2.0")
    jira.label(keys[0], "earlier")
    since = datetime.fromisoformat(jira.site.now())
    with obeying(jira) as tracker:
        tickets = list(tracker.fetch(keys).values())
        for ticket in tickets[:2]:
            tracker.add_label(ticket, "release:pinned")
            tracker.add_version(ticket, *tracker.versions("APP"))
        jira.unlabel(keys[0], "release:pinned")
        jira.set_version(keys[0], None)
        for _ in range(110):
            jira.site.log(jira.site.find(keys[0]), "description", "Earlier words")
        jira.requests.clear()
        edits = tracker.hand_edits(tickets, since, "labels")
    assert edits == {
        keys[0]: HandEdits(frozenset({"release:pinned"}), versions=True),
        keys[1]: HandEdits(),
    }
    assert len(jira.requests) <= 6


def test_a_version_is_added_beside_the_others_in_each_project(jira):
    jira.site.add_project("WEB")
    keys = [jira.add_issue("A", project=project) for project in ("APP", "WEB")]
    for name, project in (("1.9", "APP"), ("2.0", "APP"), ("2.0", "WEB")):
        jira.add_version(name, project=project)
    with obeying(jira, project=["APP", "WEB"]) as tracker:
        tickets = tracker.fetch(keys)
        jira.set_version(keys[0], "1.9")
        for ticket in [*tickets.values()] * 2:
            tracker.add_version(ticket, tracker.versions("APP")[1])
        assert [[v.name for v in t.versions] for t in tracker.fetch(keys).values()] == [
            ["1.9", "2.0"],
            ["2.0"],
        ]
        jira.site.rights.remove("RESOLVE_ISSUES")
        with pytest.raises(RefusedError, match=r"cannot be set.*Resolve issues"):
            tracker.add_version(tickets[keys[0]], tracker.versions("APP")[0])


@pytest.mark.parametrize("absent", [set(), {"project/*"}])
def test_a_version_is_created_once_and_only_with_the_right(jira, absent):
    jira.add_issue("A")
    jira.absent = absent
    with obeying(jira) as tracker:
        with pytest.raises(RefusedError, match=r"administration rights.*Administer projects"):
            tracker.create_version("APP", "2.0")
        jira.site.rights.add("ADMINISTER_PROJECTS")
        assert (tracker.create_version("APP", "2.0"),) == tracker.versions("APP")
        jira.intercept = lambda request: jira.is_write(request) and lost_reply
        with pytest.raises(OutcomeUnknownError):
            tracker.create_version("APP", "3.0")
        assert [version.name for version in tracker.versions("APP")] == ["2.0", "3.0"]


def test_the_scope_for_creating_a_version_is_named(cloud):
    refusal = Reply(401, {"message": "Unauthorized; scope does not match"})
    cloud.intercept = lambda request: cloud.is_write(request) and (lambda _: refusal)
    with obeying(cloud) as tracker, pytest.raises(RefusedError, match="manage:jira-project"):
        tracker.create_version("APP", "2.0")
