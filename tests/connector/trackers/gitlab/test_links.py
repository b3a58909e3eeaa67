"""Blocking links, and what becomes of their far ends."""

import pytest

from tests.connector.trackers.gitlab.site import PROPOSED, SETTINGS, lines
from tests.fakes.gitlab import FLAVOURS

LICENSED = ["premium", "17.2"]


def worth(fake, wealth, points=4, **details):
    return fake.add_issue(
        f"Worth {wealth}", points=points, description=lines(f"wealth {wealth}"), **details
    )


@pytest.mark.parametrize("flavour", LICENSED)
def test_a_link_binds_the_blocked_issue_and_not_the_blocker(gitlab, flavour):
    fake, site = gitlab(flavour)
    blocker = worth(fake, 5, points=8)
    blocked = worth(fake, 9, points=8)
    fake.link(blocker, "blocks", blocked)
    site.sync()
    assert site.proposed() == {blocker}


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_relates_to_neither_binds_nor_conflicts(gitlab, flavour):
    fake, site = gitlab(flavour)
    first = worth(fake, 5)
    second = worth(fake, 6)
    costly = worth(fake, 1, points=50)
    fake.link(first, "relates_to", second)
    fake.link(first, "relates_to", costly)
    site.sync()
    assert site.proposed() == {first, second}


@pytest.mark.parametrize("flavour", ["17.2", "free"])
def test_links_are_found_where_a_group_lists_no_work_items(gitlab, flavour):
    fake, site = gitlab(flavour, group=True)
    fake.lists_group_work_items = False
    fake.has_links = True  # on Free, as left from a trial
    blocker = worth(fake, 1, project="acme/web")
    blocked = worth(fake, 9)
    _ = worth(fake, 2)
    fake.link(blocker, "blocks", blocked)
    site.sync()
    assert site.proposed() == {blocker, blocked}


def test_a_blocking_link_can_carry_an_influence(gitlab):
    fake, site = gitlab()
    helper = worth(fake, 1)
    helped = worth(fake, 2)
    fake.link(helper, "blocks", helped)
    site.configure(
        f'{SETTINGS}[links]\nBlocks = {{ means = "blocks", helps = "privacy", strength = 0.5 }}\n'
    )
    issue = next(issue for issue in site.run("export").json["issues"] if issue["key"] == helped)
    assert issue["requires"] == [helper]
    assert issue["influences"] == [{"value": "privacy", "by": helper, "strength": 0.5}]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_blocker_that_the_token_cannot_see_still_blocks(gitlab, flavour):
    fake, site = gitlab(flavour)
    secret = fake.add_issue("Unannounced takeover", project="board/deals")
    blocked = worth(fake, 9)
    other = worth(fake, 1)
    fake.block(secret, blocked)
    said = site.sync()
    assert site.proposed() == {other}
    assert blocked in said and ("cannot see" in said or "cannot be seen" in said)
    assert "board/deals" not in site.posted()


@pytest.mark.parametrize("flavour", LICENSED)
def test_a_hidden_blocker_counts_beside_visible_ones_and_only_while_it_is_open(gitlab, flavour):
    fake, site = gitlab(flavour)
    blocked = worth(fake, 9)
    visible = worth(fake, 1)
    done = worth(fake, 1, state="closed")
    secret = fake.add_issue("Secret", project="board/deals")
    for blocker in (visible, done, secret):
        fake.block(blocker, blocked)
    site.sync()
    assert site.proposed() == {visible}
    fake.finish(secret)
    site.sync()
    assert site.proposed() == {visible, blocked}


def test_a_blocker_closed_in_the_middle_of_a_read_is_not_taken_for_a_hidden_one(gitlab):
    fake, site = gitlab()
    blocker = worth(fake, 1)
    blocked = worth(fake, 9)
    fake.block(blocker, blocked)
    fake.max_complexity = 120  # so that the issues and their links come in separate replies

    def close_once_the_issues_are_read(request):
        if b"linkedItems" in request.body and b"webUrl" not in request.body:
            fake.finish(blocker)

    fake.intercept = close_once_the_issues_are_read
    assert site.tickets()[blocked].hidden_blockers == 0
    assert fake.is_closed(blocker)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_duplicate_is_not_delivered(gitlab, flavour):
    fake, site = gitlab(flavour)
    original = worth(fake, 5, points=8)
    duplicate = worth(fake, 9, points=8)
    site.sync()
    assert site.proposed() == {duplicate}
    fake.abandon(duplicate, duplicate_of=original)
    assert site.run("plan", "--json").json["selected"] == [original]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_moved_blocker_is_followed_to_its_last_copy(gitlab, flavour):
    fake, site = gitlab(flavour)
    blocker = worth(fake, 1)
    blocked = worth(fake, 9)
    other = worth(fake, 2)
    fake.block(blocker, blocked)
    copy = fake.move(fake.move(blocker, "acme/web"), "acme/api")
    assert copy in site.sync()
    assert site.proposed() == {other}
    fake.finish(copy)
    site.sync()
    assert site.proposed() == {other, blocked}


def test_a_blocker_moved_out_of_sight_still_blocks(gitlab):
    fake, site = gitlab("ce")
    blocker = worth(fake, 1)
    blocked = worth(fake, 9)
    other = worth(fake, 2)
    fake.block(blocker, blocked)
    fake.move(blocker, "board/deals")
    site.sync()
    assert site.proposed() == {other}


@pytest.mark.parametrize("flavour", ["premium", "ce"])
def test_a_proposed_issue_moved_within_the_group_is_counted_once(gitlab, flavour):
    fake, site = gitlab(flavour, group=True)
    blocker = worth(fake, 1)
    blocked = worth(fake, 9)
    fake.block(blocker, blocked)
    site.sync()
    copy = fake.move(blocker, "acme/web")
    assert PROPOSED in fake.labels_of(blocker)
    plan = site.run("plan", "--json").json
    assert (set(plan["selected"]), plan["cost"]) == ({copy, blocked}, 8)


def test_an_epic_blocks_until_it_is_closed(gitlab):
    fake, site = gitlab()
    epic = fake.add_issue("Epic", project="acme", type="EPIC")
    blocked = worth(fake, 9)
    other = worth(fake, 1)
    fake.block(epic, blocked)
    assert "acme&1" in site.sync()
    assert site.proposed() == {other}
    fake.finish(epic)
    site.sync()
    assert site.proposed() == {other, blocked}


def test_an_issue_does_not_wait_for_its_own_task_but_does_for_anothers(gitlab):
    fake, site = gitlab("ce")
    parent = worth(fake, 5)
    other = worth(fake, 9)
    task = fake.add_issue("Task", type="TASK", parent=fake.issue(parent))
    fake.block(task, parent)
    fake.block(task, other)
    site.sync()
    assert site.proposed() == {parent}


@pytest.mark.parametrize(
    "name", ["ACME/Web#1", "web#1", "{url}/acme/web/-/issues/1", "{url}/acme/web/-/work_items/1"]
)
def test_another_projects_issue_is_found_however_it_is_named(gitlab, name):
    fake, site = gitlab("free", root="/gitlab")
    fake.add_issue("Done", project="acme/web", state="closed")
    key = fake.add_issue(
        "Needs it", points=1, description=lines(f"requires {name.format(url=fake.url)}")
    )
    site.sync()
    assert site.proposed() == {key}


@pytest.mark.parametrize("name", ["#999", "#99999999999", "nowhere/at/all#1", "APP-1"])
def test_a_key_that_names_nothing_blocks_and_is_reported(gitlab, name):
    fake, site = gitlab()
    fake.add_issue("Needs it", points=1, description=lines(f"requires {name}"))
    other = worth(fake, 1)
    assert f"{name} does not exist" in site.sync()
    assert site.proposed() == {other}
