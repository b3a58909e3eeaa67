"""Twin labels, deleted accounts, and issues that go to another project."""

import pytest

from tests.connector.trackers.gitlab.site import PROPOSED, SETTINGS, lines
from tests.fakes.gitlab import FLAVOURS, MAINTAINER, REPORTER

ANY_HARM = f"{SETTINGS}floor = false\n"

# Each flavour, and each scope with and without a licence.
EACH_FLAVOUR_AND_SCOPE = pytest.mark.parametrize(
    ("flavour", "group"), [("premium", True), ("free", False), ("ce", True), ("17.2", False)]
)


def open_summaries(fake):
    return [
        i.key for i in fake.state.issues if i.title.endswith("(valueplan)") and i.state == "opened"
    ]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_projects_label_comes_off_after_the_group_has_got_its_twin(gitlab, flavour):
    fake, site = gitlab(flavour)
    old, both = (fake.add_issue("Old", points=3, labels=["wealth::1"]) for _ in range(2))
    site.sync()
    site.replace_in_settings('project = "acme/app"', 'group = "acme"')
    web = fake.add_issue("Web", points=2, project="acme/web", labels=["wealth::9"])
    site.sync()
    assert PROPOSED in fake.project().labels and PROPOSED in fake.project().parent.labels
    fake.label(both, PROPOSED)
    better = fake.add_issue("Better", points=6, labels=["wealth::50"])
    site.sync()
    assert site.proposed() == {web, better} and fake.labels_of(old) >= {"wealth::1"}
    site.assert_settled()


def with_a_deleted_account(fake, site, role):
    key = fake.add_issue("Issue", points=1, labels=["wealth::9", "privacy::-1"])
    site.configure(ANY_HARM)
    site.sync()
    fake.delete_account(fake.account)
    fake.account = "project_7_bot_b"
    fake.project().parent.members[fake.account] = role
    return key


@EACH_FLAVOUR_AND_SCOPE
def test_posts_that_passed_to_the_ghost_are_still_the_bots(gitlab, flavour, group):
    fake, site = gitlab(flavour, group=group)
    key = with_a_deleted_account(fake, site, MAINTAINER)
    site.assert_settled()
    fake.label(key, "privacy::-2")
    fake.unlabel(key, "privacy::-1")
    site.sync()
    (comment,) = fake.comments_on(key, by_bot=False)
    assert "2 points" in comment and (fake.comments_on(key), fake.created_by_bot()) == ([], [])


def test_a_ghosts_comment_that_cannot_be_edited_is_named_with_the_fix(gitlab):
    fake, site = gitlab()
    key = with_a_deleted_account(fake, site, REPORTER)
    fake.label(key, "privacy::-2")
    assert "delete it, and the next run posts a new one" in site.sync(code=1)
    assert fake.comments_on(key) == []


def test_beside_the_bots_own_posts_the_ghosts_comment_is_left_and_its_summary_closed(gitlab):
    fake, site = gitlab()
    key = with_a_deleted_account(fake, site, REPORTER)
    (old,) = open_summaries(fake)
    fake.comment(key, fake.comments_on(key, by_bot=False)[0], by_bot=True)
    new = fake.add_issue(
        fake.issue(old).title, description=fake.description_of(old), author=fake.account
    )
    site.sync()
    assert open_summaries(fake) == [new] and len(fake.comments_on(key, by_bot=False)) == 1
    site.assert_settled()


def test_other_deleted_peoples_work_is_neither_the_bots_nor_trusted(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    key = fake.add_issue("About valueplan", author="ghost", description=lines("wealth 1000"))
    fake.state.new_note(fake.issue(key), "ghost", "A remark on valueplan")
    fake.state.new_note(fake.issue(key), None, "GitLab can give a note no author at all")
    site.add_to_table('former_accounts = ["ghost"]')
    with site.tracker() as tracker:
        snapshot = tracker.read(lambda _: None)
    assert (snapshot.own_issues, snapshot.tickets[0].trusted, snapshot.tickets[0].comments) == (
        (),
        False,
        (),
    )


@EACH_FLAVOUR_AND_SCOPE
def test_a_moved_summary_is_followed(gitlab, flavour, group):
    fake, site = gitlab(flavour, group=group)
    fake.add_issue("Issue", points=1)
    site.sync()
    copy = fake.move(fake.move(*open_summaries(fake), "acme/web"), "acme/office")
    before = fake.description_of(copy)
    fake.add_issue("More", points=1)
    site.sync()
    assert open_summaries(fake) == [copy] and fake.description_of(copy) != before
    site.assert_settled()
    assert site.run("clear").code == 0 and open_summaries(fake) == []


def test_a_summary_moved_out_of_sight_is_named_once_and_made_anew(gitlab):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1)
    site.sync()
    fake.move("acme/app#2", "board/deals")
    assert "The summary acme/app#2 was moved to where the token cannot see it" in site.sync()
    assert "was moved" not in site.sync()
    assert open_summaries(fake) == ["board/deals#1", "acme/app#3"]


@pytest.mark.parametrize("summary", ["true", "false"])
@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_proposed_issue_that_moves_away_is_unlabelled_or_named(gitlab, flavour, summary):
    fake, site = gitlab(flavour)
    key = fake.add_issue("Moves", points=1)
    _ = fake.add_issue("Stays", points=1)
    site.configure(f"{SETTINGS}[write]\nsummary = {summary}\n")
    site.sync()
    copy = fake.move(key)
    assert copy in site.sync()
    assert (PROPOSED in fake.labels_of(copy)) == (summary == "false")
    site.assert_settled()


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_renamed_projects_issue_is_still_found_by_its_old_key(gitlab, flavour):
    fake, site = gitlab(flavour, group=True)
    blocker = fake.add_issue("Blocker", points=1, project="acme/web")
    blocked = fake.add_issue("Blocked", points=1, description=lines(f"requires {blocker}"))
    site.sync()
    fake.rename("acme/web", "acme/site")
    assert "deleted" not in site.sync()
    assert site.proposed() == {blocked, "acme/site#1"}
    site.assert_settled()
