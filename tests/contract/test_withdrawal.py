"""Once an issue is restricted, no text that the bot can edit tells of it."""

import pytest

from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    label,
    readable,
    settings,
    summary_of,
    synced,
    while_solving,
)
from tests.fakes.server import bad_gateway

TITLE = "Consent screen"


def quoting(fake, secret, words=TITLE):
    """The issues on which a text by the bot has these words."""
    own = fake.created_by_bot()
    found = set()
    for key in set(fake.keys()) - {secret}:
        texts = fake.comments_on(key)
        if key in own:
            texts = [*texts, fake.description_of(key)]
        if any(words in readable(text) for text in texts):
            found.add(key)
    return found


@pytest.fixture
def quoted(lead, space, fake):
    """The consent screen is quoted in the summary, in a reply, and in a comment on the feed."""
    space.configure(settings(budget=5, privacy="floor = -9", rest=lead.rules))
    fake.label(lead.feed, label(fake, "pinned"))
    synced(space)
    lead.ask(f"why {lead.consent}")
    assert quoting(fake, lead.consent) == {lead.summary, lead.feed}
    return lead


@pytest.mark.parametrize("first_sync", [True, False])
def test_an_issue_that_is_restricted_while_the_solver_runs_is_withheld(
    first_sync, space, fake, story, monkeypatch
):
    if not first_sync:
        synced(space)
        fake.edit(story.feed, title="Feed")  # so that the summary is rewritten, and no label
    while_solving(monkeypatch, lambda: fake.restrict(story.consent))
    before = len(fake.writes)
    synced(space)
    assert not any(TITLE in str(request.body) for request in fake.writes[before:])
    assert quoting(fake, story.consent) == set()
    assert story.consent in summary_of(fake)
    assert_settled(space)


def test_a_sync_withdraws_it_from_replies_and_rewrites_the_rest(quoted, space, fake):
    fake.restrict(quoted.consent)
    synced(space)
    assert quoting(fake, quoted.consent) == set()
    (reply,) = quoted.replies(quoted.summary)
    assert "withdrawn" in reply
    assert "withdrawn" not in summary_of(fake) + fake.comments_on(quoted.feed)[0]
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize(
    ("trouble", "code"),
    [
        ({"budget": 4}, 3),  # the pin does not fit
        ({"budget": 0, "unpinned": True}, 1),  # it needs --force
        ({"version": "9.9"}, 2),
    ],
    ids=["no plan", "needs force", "wrong settings"],
)
def test_a_sync_that_may_write_nothing_else_withdraws_it(trouble, code, quoted, space, fake):
    rules = quoted.rules.replace('"next"', f'"{trouble.get("version", "next")}"')
    space.configure(settings(trouble.get("budget", 5), "floor = -9", rules))
    if trouble.get("unpinned"):
        fake.unlabel(quoted.feed, label(fake, "pinned"))
    fake.restrict(quoted.consent)
    assert space.run("sync").code == code
    assert quoting(fake, quoted.consent) == set()
    assert space.proposed() == {quoted.feed}

    before = len(fake.writes)
    assert (space.run("sync").code, len(fake.writes)) == (code, before)

    space.configure(settings(5, "floor = -9", quoted.rules))
    synced(space)
    assert "withdrawn" not in summary_of(fake) + fake.comments_on(quoted.feed)[0]
    assert len(quoted.replies(quoted.summary)) == 1


def quote_in_an_earlier_release(space, fake, story, *, also_closed):
    space.configure(settings(budget=5, privacy="floor = -9"))
    synced(space)
    fake.finish(story.feed)
    assert space.run("rollover", "2.4").code == 0
    fake.label(story.consent, label(fake, "excluded"))
    if also_closed:
        fake.abandon(story.consent)
    synced(space)
    assert story.feed in quoting(fake, story.consent)


@pytest.mark.parametrize("also_closed", [False, True])
def test_it_is_withdrawn_from_an_earlier_releases_comment(also_closed, space, fake, story):
    quote_in_an_earlier_release(space, fake, story, also_closed=also_closed)
    fake.restrict(story.consent)
    synced(space)
    assert quoting(fake, story.consent) == set()
    assert len(fake.comments_on(story.feed)) == 1
    assert_settled(space)


@EACH_TRACKER
def test_an_issue_that_the_bot_can_no_longer_see_counts_as_restricted(quoted, space, fake):
    fake.hide(quoted.consent)
    synced(space)
    assert quoting(fake, quoted.consent) == set()
    assert_settled(space)


@EACH_TRACKER
def test_a_summary_that_a_person_closed_is_withdrawn_and_stays_closed(space, fake, story):
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.finish(summary)
    fake.restrict(story.consent)
    synced(space)
    assert quoting(fake, story.consent) == set()
    assert (fake.created_by_bot(), fake.is_closed(summary)) == ([summary], True)
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize(
    "events",
    [("restrict", "clear"), ("clear", "restrict", "clear"), ("clear", "sync", "restrict", "sync")],
    ids="-".join,
)
def test_the_replies_that_clear_leaves_are_withdrawn(events, quoted, space, fake):
    for event in events:
        if event == "restrict":
            fake.restrict(quoted.consent)
        else:
            assert space.run(event).code == 0
    assert quoting(fake, quoted.consent) == set()
    assert len(quoted.replies(quoted.summary)) == 1


@EACH_TRACKER
def test_a_reply_that_never_told_of_it_stays(lead, space, fake):
    secret = fake.add_issue("Takeover", points=1, confidential=True)
    lead.ask(f"why {secret}")
    lead.ask(f"why {lead.export}")
    replies = lead.replies(lead.summary)
    fake.add_issue("Another secret", points=9, confidential=True)
    synced(space)
    assert lead.replies(lead.summary) == replies


@EACH_TRACKER
def test_a_withdrawn_reply_keeps_its_budget_and_its_readers(lead, space, fake):
    lead.ask("budget 11", restricted=True)
    fake.restrict(lead.export)
    synced(space)
    assert quoting(fake, lead.export, "Export to PDF") == set()
    assert fake.restricted_comments_on(lead.summary) == fake.comments_on(lead.summary)
    fake.edit(lead.summary, description="")
    assert synced(space)["budget"] == 11


@EACH_TRACKER
def test_a_dry_run_shows_the_withdrawal_and_writes_nothing(quoted, space, fake):
    fake.restrict(quoted.consent)
    before = len(fake.writes)
    run = space.run("sync", "--dry-run")
    assert (run.code, len(fake.writes)) == (0, before)
    assert "withdraw" in run.out


@pytest.mark.parametrize(
    ("fake", "how"),
    [("jira-cloud", "hidden"), ("jira-dc", "hidden"), ("jira-cloud", "team-managed")],
    indirect=["fake"],
)
def test_jira_withdraws_from_an_earlier_release_what_no_search_shows(how, space, fake, story):
    quote_in_an_earlier_release(space, fake, story, also_closed=True)
    if how == "team-managed":
        restriction = {"issuerestrictions": {"projectrole": [{"restrictionValue": "10"}]}}
        fake.set_fields(story.consent, issuerestriction=restriction)
    else:
        fake.hide(story.consent)
    synced(space)
    assert quoting(fake, story.consent) == set()
    assert_settled(space)


@EACH_TRACKER
def test_a_title_that_was_changed_before_the_restriction_is_withdrawn(quoted, space, fake):
    fake.edit(quoted.consent, title="Harmless")
    fake.restrict(quoted.consent)
    synced(space)
    assert quoting(fake, quoted.consent) == set()


@EACH_TRACKER
@pytest.mark.parametrize("mistake", ['[cost]\nfield = "Gone"', '[write]\nsummary = "GONE-9"'])
def test_settings_that_keep_the_backlog_from_being_read_do_not_stop_it(mistake, space, fake, story):
    synced(space)
    fake.restrict(story.consent)
    space.configure(settings(rest=mistake))
    assert space.run("sync").code == 2
    assert quoting(fake, story.consent) == set()
    assert space.proposed() == {story.feed, story.consent}


@pytest.mark.parametrize("fake", ["jira-cloud"], indirect=True)
def test_commands_that_cannot_be_read_do_not_stop_it(quoted, space, fake):
    fake.restrict(quoted.consent)
    fake.intercept = lambda request: bad_gateway if "valueplan*" in str(request.query) else None
    assert space.run("sync").code == 1
    assert quoting(fake, quoted.consent) == set()


@EACH_TRACKER
def test_a_sync_that_needs_force_sees_a_restriction_made_meanwhile(space, fake, story, monkeypatch):
    synced(space)
    space.configure(settings(budget=0))
    while_solving(monkeypatch, lambda: fake.restrict(story.consent))
    assert space.run("sync").code == 1
    assert quoting(fake, story.consent) == set()


@pytest.mark.parametrize("fake", ["jira-cloud"], indirect=True)
@pytest.mark.parametrize(("command", "code"), [("sync", 1), ("clear", 0)])
def test_it_is_withdrawn_from_a_summary_that_customers_can_read(command, code, space, fake, story):
    fake.site.project["projectTypeKey"] = "service_desk"
    synced(space)
    fake.share_with_customer(*fake.created_by_bot())
    fake.restrict(story.consent)
    assert space.run(command).code == code
    assert quoting(fake, story.consent) == set()
    assert "Personalised feed" not in str(fake.shown_to_customers())


@EACH_TRACKER
@pytest.mark.parametrize("command", ["accept", "rollover 2.4"])
@pytest.mark.parametrize("trouble", ["none", "out of date", "wrong settings"])
def test_accept_and_rollover_withdraw_it_too(command, trouble, quoted, space, fake):
    quoted.ask("budget 6")  # which a rollover ends by editing texts
    if trouble == "out of date":
        fake.add_issue("Free", points=0, description="valueplan: wealth 1")
    elif trouble == "wrong settings":
        space.configure(settings(5, "floor = -9", quoted.rules.replace('"next"', '"9.9"')))
    fake.restrict(quoted.consent)
    before = len(fake.writes)
    space.run(*command.split(), "--dry-run")
    assert len(fake.writes) == before
    run = space.run(*command.split())
    assert quoting(fake, quoted.consent) == set()
    assert not any(TITLE in str(request.body) for request in fake.writes[before:])
    assert "Withdrew" in run.out or "withdrawn" in run.err
    if trouble == "none":
        assert run.code == 0
        synced(space)
        assert "withdrawn" not in summary_of(fake)


@EACH_TRACKER
def test_accept_withdraws_what_is_restricted_while_it_plans(lead, space, fake, monkeypatch):
    while_solving(monkeypatch, lambda: fake.restrict(lead.consent))
    assert space.run("accept").code == 0
    assert quoting(fake, lead.consent) == set()


@EACH_TRACKER
def test_a_rollover_of_finished_work_brings_no_withdrawn_text_back(lead, space, fake):
    fake.finish(lead.feed)
    fake.restrict(lead.consent)
    assert space.run("rollover", "2.4").code == 0
    assert quoting(fake, lead.consent) == set()
