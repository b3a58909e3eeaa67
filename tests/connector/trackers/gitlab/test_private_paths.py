"""No post that strangers can read names a project or group that they cannot see."""

import json

import pytest

from connector.base.errors import TrackerError
from connector.tickets.markers import read_marker, unpacked
from tests.connector.trackers.gitlab.site import SETTINGS, lines
from tests.fakes.server import Reply

SECRET = "acme/secret-project"
RULES = f'{SETTINGS}floor = false\n[commands]\nleads = ["lead"]\n'


def public_text(fake):
    """All that the bot has written in acme/app, with its markers' memories unpacked."""
    bodies = [fake.description_of(key) for key in fake.created_by_bot()]
    for issue in fake.project().issues.values():
        bodies += fake.comments_on(issue.key)
    markers = filter(None, map(read_marker, bodies))
    memories = [json.dumps(unpacked(marker.memory)) for marker in markers if marker.memory]
    return "\n".join(bodies + memories)


def mixed_group(gitlab, visibility="private", rules=RULES):
    fake, site = gitlab(group=True)
    fake.project(visibility="public")
    fake.project(SECRET, visibility=visibility)
    inside = fake.add_issue("Inside", points=1, project=SECRET, labels=["wealth::9"])
    helper = fake.add_issue("Helper", points=50, project=SECRET, labels=["privacy::5"])
    story = lines("wealth 20, privacy 4", f"privacy helped by {helper}")
    fake.add_issue("Feed", points=1, description=story)
    fake.add_issue("Filler", points=1)
    fake.add_issue("Filler", points=1)
    site.configure(rules)
    return fake, site, inside


@pytest.mark.parametrize("visibility", ["private", "internal"])
def test_no_summary_comment_reply_link_or_memory_has_the_path(gitlab, visibility):
    teams = f'[teams]\nby = "project"\ncapacity = {{ "{SECRET}" = 1 }}\n'
    fake, site, inside = mixed_group(gitlab, visibility, RULES + teams)
    fake.project("acme/secret-archive", archived=True)
    fake.add_issue("Old", points=1, project="acme/secret-archive")
    site.sync()
    (summary,) = fake.created_by_bot()
    fake.pass_time(120)
    fake.say(summary, lines(f"why {inside}"))
    site.sync()
    assert inside in site.proposed() and fake.comments_on(summary)
    assert f"`private-{fake.project(SECRET).id}#1`" in public_text(fake)
    assert "secret" not in public_text(fake)
    site.assert_settled()


def test_the_memory_of_a_private_issue_holds(gitlab):
    fake, site, inside = mixed_group(gitlab)
    site.sync()
    for issue in fake.project(SECRET).issues.values():
        fake.hide(issue.key)
    assert f"no longer counted: {inside}" in site.sync()
    assert "secret" not in public_text(fake)


def test_a_lead_can_name_an_issue_as_the_post_does(gitlab):
    fake, site, inside = mixed_group(gitlab)
    site.sync()
    (summary,) = fake.created_by_bot()
    fake.say(summary, lines(f"pin private-{fake.project(SECRET).id}#1"))
    site.sync()
    assert "release: pinned" in fake.labels_of(inside)


def test_a_private_blocker_or_epic_of_a_public_project_is_not_named(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    blocked = fake.add_issue("Blocked", points=1, labels=["release: pinned"])
    fake.block(fake.add_issue("Blocker", project=SECRET), blocked)
    fake.block(fake.add_epic("Epic", group="acme/secret-group"), blocked)
    site.run("sync")
    assert "private-" in public_text(fake) and "secret" not in public_text(fake)


def test_a_post_in_a_private_project_has_the_paths(gitlab):
    fake, site, inside = mixed_group(gitlab)
    site.add_to_table('summary_project = "acme/board"')
    fake.project("acme/board")
    site.sync()
    assert inside in fake.description_of(*fake.created_by_bot())


def test_a_project_that_turns_private_is_withdrawn_from_earlier_posts(gitlab):
    fake, site, inside = mixed_group(gitlab, "public")
    site.sync()
    fake.say(*fake.created_by_bot(), lines(f"why {inside}"))
    site.sync()
    assert inside in public_text(fake)
    fake.project(SECRET, visibility="private")
    site.sync()
    assert "secret" not in public_text(fake)
    site.assert_settled()


def test_a_project_that_turns_private_during_a_sync_is_not_named(gitlab):
    fake, site, _ = mixed_group(gitlab, "public")

    def after_the_read(request):
        if b"iids" in request.body:
            fake.project(SECRET, visibility="private")

    fake.intercept = after_the_read
    site.sync()
    assert fake.project(SECRET).visibility == "private"
    assert "secret" not in public_text(fake) and "Inside" not in public_text(fake)


@pytest.mark.parametrize("visibility", ["private", "public"])
@pytest.mark.parametrize("event", ["renamed", "closed to the bot"])
def test_a_project_that_goes_out_of_sight_during_a_sync_is_not_named(gitlab, visibility, event):
    fake, site, _ = mixed_group(gitlab, visibility)
    project = fake.project(SECRET)

    def after_the_read(request):
        if b"iids" not in request.body:
            return
        project.visibility = "private"
        if event == "renamed":
            project.old_paths = [SECRET]
            project.path = "acme/secret-too"
        else:
            fake.project().members |= project.parent.members
            project.parent.members.pop(fake.account, None)

    fake.intercept = after_the_read
    site.run("sync")
    assert fake.created_by_bot()
    assert "secret" not in public_text(fake)


def test_a_project_that_could_not_be_read_again_is_still_not_named(gitlab):
    fake, site, inside = mixed_group(gitlab, rules=f"{RULES}[network]\nretries = 0\n")
    with site.tracker() as tracker:
        host = tracker.read(lambda _: None).by_key["acme/app#1"]
        fake.intercept = lambda _: lambda serve: Reply(500)
        with pytest.raises(TrackerError):
            tracker.fetch([inside])
        fake.intercept = None
        tracker.add_comment(host, f"The team {SECRET} is full.")
    assert f"The team private-{fake.project(SECRET).id} is full." in public_text(fake)


def test_a_path_that_an_earlier_version_posted_is_hidden_though_nothing_else_changes(gitlab):
    fake, site, _ = mixed_group(gitlab)
    site.sync()
    (note,) = (note for note in fake.issue("acme/app#1").notes if not note.system)
    note.body = note.body.replace(f"private-{fake.project(SECRET).id}", SECRET)
    assert SECRET in public_text(fake)
    site.sync()
    assert "secret" not in public_text(fake) and len(fake.comments_on("acme/app#1")) == 1
    site.assert_settled()


def test_a_path_that_the_token_cannot_see_stays_in_the_private_issue_that_names_it(gitlab):
    fake, site, inside = mixed_group(gitlab)
    fake.label(inside, "release: pinned")
    fake.edit(inside, description=lines("requires board/secret-deal#1"))
    fake.add_issue("Public, and names acme/typo#1", points=1)
    site.sync()
    assert "acme/typo#1" in public_text(fake) and "secret" not in public_text(fake)
    site.assert_settled()


def test_a_path_that_the_token_cannot_see_is_not_posted(gitlab):
    fake, site, _ = mixed_group(gitlab)
    needs = lines("wealth 9", "requires acme/secret-other#4", "privacy helped by acme/secret-too#1")
    waiting = fake.add_issue("Waits", points=1, project=SECRET, description=needs)
    site.sync()
    assert f"#{waiting.partition('#')[2]}` | waits on" in public_text(fake)
    assert "secret" not in public_text(fake)
