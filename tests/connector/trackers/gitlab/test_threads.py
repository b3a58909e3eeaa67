"""Finding the comments that may be commands, and answering them."""

from datetime import timedelta

import pytest

from connector.base.errors import RefusedError
from connector.tickets.messages import HandEdits
from tests.connector.trackers.gitlab.site import SETTINGS, prose
from tests.fakes.gitlab import FLAVOURS, GUEST, MAINTAINER

MINUTE = timedelta(minutes=1)
WEEK = timedelta(7)
COMMANDS = f'{SETTINGS}[commands]\nleads = ["lead"]\nrole = "maintainer"\n'
PIN = "valueplan: pin"


def threads(site, within=MINUTE):
    with site.tracker() as tracker:
        return {thread.ticket.key: thread for thread in tracker.threads(within)}


def ids(site, within=MINUTE):
    return {
        key: [message.id for message in thread.messages]
        for key, thread in threads(site, within).items()
    }


def requests_of_an_idle_poll(fake, site):
    fake.pass_time(600)
    fake.requests, earlier = [], fake.requests
    assert threads(site) == {}
    count = len(fake.requests)
    fake.requests += earlier
    return count


@pytest.fixture
def start(gitlab):
    def with_one_issue(*arguments, **options):
        fake, site = gitlab(*arguments, **options)
        site.configure(COMMANDS)
        return fake, site, fake.add_issue("Issue", points=1)

    return with_one_issue


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_message_tells_who_wrote_it_and_who_may_read_it(start, flavour, group):
    fake, site, key = start(flavour, group=group)
    for who in ("lead", "other lead", "member", "namesake", "visitor", "customer"):
        fake.say(key, PIN, by=who, restricted=who == "member")
    fake.say(key, "Nothing for the bot")
    fake.comment(key, PIN, by_bot=True)
    fake.say(fake.add_issue("Foreign", project="other/app"), PIN)
    (thread,) = threads(site).values()
    assert [
        (m.author.id, m.has_role, m.by_customer, bool(m.restriction)) for m in thread.messages
    ] == [
        ("lead", True, False, False),
        ("other-lead", True, False, False),
        ("member", False, False, True),
        ("namesake", False, False, False),
        ("visitor", False, False, False),
        ("support-bot", False, True, False),
    ]
    assert [comment.body for comment in thread.ticket.comments] == [PIN]
    assert requests_of_an_idle_poll(fake, site) == 2


def test_changes_that_are_no_messages_cost_a_poll_nothing(start):
    fake, site, key = start()
    site.add_to_table('summary_project = "acme/office"\nformer_accounts = ["old-bot"]')
    fake.project("acme/office")
    for _ in range(150):
        fake.say(key, PIN, days_ago=1)
    fake.say(key, "A remark")
    assert threads(site) == {} and len(fake.requests) == 2


def test_a_comment_that_did_not_renew_its_issues_time_is_found(start):
    fake, site, key = start()
    fake.pass_time(55)
    said = fake.say(key, PIN)
    fake.pass_time(59)
    assert fake.state.now() - fake.issue(key).updated_at > MINUTE
    assert ids(site) == {key: [said]}


def test_time_goes_by_the_servers_clock(start):
    fake, site, key = start()
    fake.pass_time(7200)
    fake.skew_clock(-3600)
    said = fake.say(key, PIN)
    assert ids(site) == {key: [said]}


def test_a_command_is_found_under_any_number_of_comments_and_issues(start):
    fake, site, key = start()
    fake.max_page = 5
    said = {
        other: [fake.say(other, PIN)]
        for other in (key, *(fake.add_issue("More") for _ in range(6)))
    }
    fake.finish(key)
    for _ in range(12):
        fake.say(key, "Chatter")
        fake.state.new_note(fake.issue(key), "lead", "changed the description", system=True)
    assert ids(site) == said
    said[key].append(fake.say(key, PIN))
    assert ids(site) == said


def test_an_edit_names_its_editor_and_an_emoji_is_no_edit(start):
    fake, site, key = start()
    reworded = fake.say(key, "Hello")
    _ = fake.say(key, PIN)
    fake.pass_time(3600)
    fake.reword(key, reworded, PIN, by="other lead")
    fake.issue(key).notes[-1].updated = fake.state.now()
    edited, liked = threads(site)[key].messages
    assert edited.editor.id == "other-lead" and edited.edited - edited.created > timedelta(
        minutes=59
    )
    assert (liked.editor, liked.edited) == (None, None)


def test_a_role_counts_in_the_planned_group_and_not_for_bots_or_imported_comments(start):
    fake, site, key = start(group=True)
    fake.project().members["member"] = fake.project().parent.members["project_9_bot_x"] = MAINTAINER
    for who in ("member", "project_9_bot_x", "lead"):
        fake.say(key, PIN, by=who)
    fake.issue(key).notes[-1].imported = True
    assert [m.has_role and not m.by_customer for m in threads(site)[key].messages] == [False] * 3


def test_a_lead_may_be_written_with_an_at_sign_and_in_any_case(start):
    fake, site, key = start()
    site.replace_in_settings('["lead"]', '["@Lead"]')
    fake.say(key, PIN)
    assert threads(site)[key].messages[0].author.id == "Lead"
    assert site.run("check").code == 0


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_comments_that_a_move_copies_are_not_new_messages(start, flavour):
    fake, site, key = start(flavour, group=True)
    fake.say(key, PIN)
    copy = fake.move(key)
    fake.pass_time(5)
    said = fake.say(copy, "valueplan: why")
    assert ids(site, WEEK)[copy] == [said]


@pytest.mark.parametrize("moves", [1, 2, 3])
def test_a_summary_that_was_moved_away_is_still_watched(start, moves):
    fake, site, _ = start()
    site.sync()
    (summary,) = fake.created_by_bot()
    for number in range(moves):
        summary = fake.move(summary, f"acme/office-{number}")
    assert requests_of_an_idle_poll(fake, site) == 2 or moves == 3
    said = fake.say(summary, PIN)
    assert ids(site) == {summary: [said]}


@pytest.mark.parametrize(
    "setting", ['summary_project = "acme/office"', '[write]\nsummary = "acme/office#1"']
)
def test_a_summary_in_another_project_is_watched(start, setting):
    fake, site, _ = start()
    summary = fake.add_issue(
        "Release proposal (valueplan)", project="acme/office", author=fake.account
    )
    site.add_to_table(setting)
    assert requests_of_an_idle_poll(fake, site) == 2
    said = fake.say(summary, PIN)
    fake.say(fake.add_issue("Another team's", project="acme/office"), PIN)
    assert ids(site) == {summary: [said]}


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_reply_is_internal_if_its_command_is_or_an_outsider_would_get_it(start, flavour):
    fake, site, plain = start(flavour)
    internal = fake.add_issue("Internal")
    desk = fake.add_issue("Desk", external_author="customer@example.com")
    for key in (plain, internal, desk):
        fake.say(key, PIN, restricted=key == internal)
    with site.tracker() as tracker:
        for thread in tracker.threads(MINUTE):
            tracker.reply(thread.ticket, thread.messages[0], "Done")
    assert [fake.comments_on(key) for key in (plain, internal, desk)] == [["Done"]] * 3
    assert [bool(fake.restricted_comments_on(key)) for key in (plain, internal, desk)] == [
        flavour == "17.2",
        True,
        True,
    ]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_hand_edits_are_peoples_changes_since_the_command_and_old_issues_cost_no_request(
    start, flavour
):
    fake, site, key = start(flavour)
    moved, *quiet = (fake.add_issue("More") for _ in range(5))
    fake.add_version("2.4")
    fake.max_page = 2
    fake.pass_time(600)
    fake.label(key, "before")
    fake.say(key, PIN)
    with site.tracker() as tracker:
        (thread,) = tracker.threads(MINUTE)
        for label in ("undone", "kept"):
            tracker.add_label(thread.ticket, label)
        fake.unlabel(key, "undone")
        fake.set_version(moved, "2.4")
        tickets = tracker.fetch([key, moved, *quiet]).values()
        since = thread.messages[0].created
        undone = HandEdits(frozenset({"undone"}))
        assert tracker.hand_edits(tickets, since, "labels") == {key: undone}
        assert tracker.hand_edits(tickets, since, "versions") == {moved: HandEdits(versions=True)}
    assert len({request.path for request in fake.requests if request.path.endswith("_events")}) == 4


def test_an_account_that_has_become_a_guest_does_not_answer_an_internal_note_in_public(start):
    fake, site, key = start()
    fake.say(key, PIN, restricted=True)
    with site.tracker() as tracker:
        (thread,) = tracker.threads(MINUTE)
        fake.project().parent.members[fake.account] = GUEST
        with pytest.raises(RefusedError, match="internal note"):
            tracker.reply(thread.ticket, thread.messages[0], "Done")
    assert fake.comments_on(key) == []


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_check_names_each_lead_who_cannot_command_and_the_rights_to_accept(start, flavour):
    fake, site, _ = start(flavour)
    site.replace_in_settings('"lead"', f'"lead", "{fake.account_of("visitor")}"')
    run = site.run("check")
    assert run.code == 0 and "hidden from visitor." in prose(run)
    fake.state.blocked_users.add(fake.account_of("member"))
    site.replace_in_settings('"visitor"', '"Lea Dee", "member"')
    fake.project().parent.members[fake.account] = GUEST
    run = site.run("check")
    assert all(
        said in prose(run)
        for said in ('"Lea Dee" is no user', '"member" is blocked', "as accept does")
    )
    assert run.code and '"lead"' not in prose(run)


def test_check_wants_a_role_in_the_project_that_holds_the_summary(start):
    fake, site, _ = start()
    fake.project("board/office").members[fake.account] = GUEST
    site.add_to_table('summary_project = "board/office"')
    assert "internal notes in board/office" in prose(site.run("check"))
