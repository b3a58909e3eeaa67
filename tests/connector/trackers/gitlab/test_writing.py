"""Labels, comments and the summary, and the ways in which GitLab refuses them."""

import pytest

from connector.base.errors import RefusedError
from tests.connector.trackers.gitlab.site import PROPOSED, SETTINGS, lines, prose
from tests.fakes.gitlab import FLAVOURS, GUEST, MAINTAINER
from tests.fakes.server import lost_reply

HARMFUL = ["wealth::9", "privacy::-1"]
ANY_HARM = f"{SETTINGS}floor = false\n"


def label_posts(fake):
    return [request for request in fake.writes if request.path.endswith("/labels")]


def test_labels_change_by_deltas_alone(gitlab):
    fake, site = gitlab()
    fake.add_issue("Leaves", points=8, labels=[PROPOSED, "wealth::1"])
    enters = fake.add_issue("Enters", points=8, labels=["wealth::9", "release::approved"])
    site.sync()
    changes = [request.json for request in fake.writes if request.method == "PUT"]
    assert changes == [{"remove_labels": PROPOSED}, {"add_labels": PROPOSED}]
    assert fake.labels_of(enters) == {PROPOSED, "wealth::9", "release::approved"}


@pytest.mark.parametrize(("group", "owner"), [(False, "acme/app"), (True, "acme")])
def test_the_label_is_created_once_with_a_colour_and_a_description(gitlab, group, owner):
    fake, site = gitlab(group=group)
    fake.add_issue("App", points=1)
    fake.add_issue("Web", points=1, project="acme/web")
    site.sync()
    later = fake.add_issue("Later", points=1)
    site.sync()
    assert later in site.proposed() and len(label_posts(fake)) == 1
    assert {
        place.path: place.labels[PROPOSED]
        for place in fake.state.namespaces
        if PROPOSED in place.labels
    } == {owner: {"color": "#1f75cb", "description": "Proposed for the release by valueplan"}}


def test_a_label_of_a_group_above_is_used_as_it_is(gitlab):
    fake, site = gitlab()
    fake.project().parent.labels[PROPOSED] = {"color": "#ff0000", "description": "Ours"}
    key = fake.add_issue("Issue", points=1)
    site.sync()
    assert (site.proposed(), label_posts(fake), fake.project().labels) == ({key}, [], {})


def test_a_label_whose_reply_was_lost_is_not_created_again(gitlab):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1)
    fake.intercept = lambda request: lost_reply if request in label_posts(fake) else None
    site.sync()
    assert len(label_posts(fake)) == 1


def test_a_label_that_somebody_creates_meanwhile_is_no_failure(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1)
    fake.intercept = lambda _: (
        fake.project().labels.update({PROPOSED: {}}) if label_posts(fake) else None
    )
    site.sync()
    assert site.proposed() == {key}


@pytest.mark.parametrize(
    ("labels", "verb"), [([], "add"), ([PROPOSED, "release: excluded"], "remove")]
)
def test_a_guests_ignored_change_is_a_failure(gitlab, labels, verb):
    fake, site = gitlab()
    fake.project().parent.members[fake.account] = GUEST
    fake.project().labels[PROPOSED] = {}
    key = fake.add_issue("The guest's own", points=1, author=fake.account, labels=labels)
    fake.add_issue("Keeps the plan from being empty", points=1, labels=[PROPOSED])
    said = site.sync(code=1)
    assert key in said and f"did not {verb} the label" in said and "Reporter" in said


@pytest.mark.parametrize(
    ("group", "fix"), [(False, "needs the role Planner"), (True, "or higher on the group")]
)
def test_a_guest_who_cannot_create_the_label_is_told_the_role(gitlab, group, fix):
    fake, site = gitlab(group=group)
    fake.project().parent.members[fake.account] = GUEST
    fake.add_issue("Issue", points=1)
    assert fix in site.sync(code=1)


def test_a_token_that_only_reads_can_plan_and_is_told_why_it_cannot_sync(gitlab):
    fake, site = gitlab()
    fake.scopes = ["read_api"]
    key = fake.add_issue("Issue", points=1)
    assert site.run("plan", "--json").json["selected"] == [key]
    assert "scope api" in site.sync(code=1)


def test_a_groups_archived_project_is_reported_and_stops_nothing(gitlab):
    fake, site = gitlab(group=True)
    live = fake.add_issue("Live", points=8, labels=["wealth::1"])
    for _ in range(2):
        fake.add_issue("Shelved", points=1, project="acme/old", labels=["wealth::9"])
    fake.project("acme/old", archived=True)
    assert "acme/old is archived, so the plan leaves out its 2 open issues" in site.sync()
    assert site.proposed() == {live}
    assert fake.created_by_bot() == ["acme/app#2"]


def test_a_summary_whose_project_was_archived_is_made_anew_elsewhere(gitlab):
    fake, site = gitlab(group=True)
    fake.add_issue("App", points=1)
    fake.add_issue("Web", points=1, project="acme/web")
    site.sync()
    fake.project("acme/app", archived=True)
    site.sync()
    assert fake.created_by_bot() == ["acme/app#2", "acme/web#2"]
    site.assert_settled()


def test_an_archived_project_can_be_planned_but_not_synced(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1)
    fake.project(archived=True)
    assert site.run("plan", "--json").json["selected"] == [key]
    assert "acme/app is archived" in site.sync(code=1)
    assert site.proposed() == set()


def test_a_locked_issue_takes_a_members_comment(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Locked", points=1, labels=HARMFUL, locked=True)
    site.configure(ANY_HARM)
    site.sync()
    assert len(fake.comments_on(key)) == 1


def test_a_locked_issue_that_refuses_is_reported_and_stops_nothing(gitlab):
    fake, site = gitlab()
    del fake.project(visibility="public").parent.members[fake.account]
    locked = fake.add_issue(
        "Locked", points=1, labels=[PROPOSED, "wealth::9", "privacy::-5"], locked=True
    )
    other = fake.add_issue("Other", points=1, labels=[PROPOSED, *HARMFUL])
    site.configure(ANY_HARM)
    said = site.sync(code=1)
    assert f"on {locked}: GitLab refused to add a comment" in said and "may be locked" in said
    assert (
        len(fake.comments_on(locked)),
        len(fake.comments_on(other)),
        len(fake.created_by_bot()),
    ) == (0, 1, 1)


def test_a_project_renamed_during_a_sync_is_still_written_to(gitlab):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1)
    site.configure(f"{SETTINGS}[write]\nsummary = false\n")
    fake.intercept = lambda request: (
        fake.rename("acme/app", "acme/shop") if request.method == "PUT" else None
    )
    site.sync()
    assert site.proposed() == {"acme/shop#1"}


@pytest.mark.parametrize("role", [None, MAINTAINER])
def test_a_new_token_takes_over_from_a_former_account(gitlab, role):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1, labels=HARMFUL)
    site.configure(ANY_HARM)
    site.sync()
    members = fake.project().parent.members
    members["project_7_bot_b"] = role or members[fake.account]
    fake.account = "project_7_bot_b"
    site.add_to_table('former_accounts = ["@Plan-Bot"]')
    site.assert_settled()
    fake.label(key, "privacy::-2")
    said = site.sync(code=0 if role else 1)
    (comment,) = fake.comments_on(key, by_bot=False)
    assert "2 points" in comment if role else "former account" in said
    assert (fake.comments_on(key), fake.created_by_bot()) == ([], [])


@pytest.mark.parametrize("project", ["acme/planning", "office/planning"])
def test_the_summary_goes_to_the_project_named_for_it(gitlab, project):
    fake, site = gitlab(group=True)
    fake.add_issue("Issue", points=1)
    fake.project(project).members[fake.account] = MAINTAINER
    site.add_to_table(f'summary_project = "{project}"')
    site.sync()
    assert fake.created_by_bot() == [f"{project}#1"]
    site.assert_settled()
    assert site.run("clear").code == 0
    assert fake.is_closed(f"{project}#1")


@pytest.mark.parametrize("name", ["acme/app#1", "#1", "1"])
def test_an_issue_named_for_the_summary_may_go_by_its_number(gitlab, name):
    fake, site = gitlab()
    host = fake.add_issue("Planning", points=1)
    work = fake.add_issue("Work", points=1)
    site.configure(f'{SETTINGS}[write]\nsummary = "{name}"\n')
    site.sync()
    assert (len(fake.comments_on(host)), site.proposed()) == (1, {work})


def test_a_comment_that_gitlab_does_not_store_is_a_failure(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Issue")
    with site.tracker() as tracker, pytest.raises(RefusedError, match="did not store it"):
        tracker.add_comment(tracker.fetch([key])[key], "/subscribe")
    assert fake.effects.pop() == f"{key}: quick action /subscribe"


def test_a_release_name_with_a_comma_never_becomes_two_labels(gitlab):
    fake, site = gitlab()
    key = fake.add_issue(
        "Issue", points=1, labels=[PROPOSED], state="closed", description=lines("wealth 1")
    )
    run = site.run("rollover", "spring, late")
    assert run.code != 0 and "comma" in prose(run)
    assert fake.labels_of(key) == {PROPOSED}


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_score_replaces_a_scoped_one_and_displaces_no_other_label_of_that_scope(gitlab, flavour):
    fake, site = gitlab(flavour)
    scored, reviewed = (
        fake.add_issue("Issue", labels=[label]) for label in ("privacy::-3", "privacy::in review")
    )
    with site.tracker() as tracker:
        for ticket in tracker.fetch([scored, reviewed]).values():
            tracker.add_label(ticket, f"privacy{tracker.labels.separator}2")
            tracker.remove_label(ticket, "privacy::-3")
    assert (fake.labels_of(scored), fake.labels_of(reviewed)) == (
        {"privacy: 2"},
        {"privacy: 2", "privacy::in review"},
    )
