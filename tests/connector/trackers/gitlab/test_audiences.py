"""Who may steer the plan, and who may read what the bot quotes."""

import pytest

from tests.connector.trackers.gitlab.site import SETTINGS, lines
from tests.fakes.gitlab import GUEST

SECRET = "Leak of the payroll database"


def rivals(fake, **details):
    """An issue whose lines would win the plan, and the one that wins without them."""
    loud = fake.add_issue(
        "Loud", points=8, description=lines("wealth 1000", "conflicts with acme/app#2"), **details
    )
    return loud, fake.add_issue("Ours", points=8, description=lines("wealth 20"))


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("visibility", ["public", "internal"])
def test_a_strangers_lines_are_passed_over_and_listed(gitlab, visibility, group):
    fake, site = gitlab("free", group=group)
    fake.project(visibility=visibility)
    loud, ours = rivals(fake, author="stranger")
    assert f"{loud}: Its author is not a member" in site.sync()
    assert site.proposed() == {ours}
    assert loud in site.posted().partition("their author is no member")[2]


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("place", ["acme", "acme/app"])
def test_a_member_of_the_project_or_a_group_above_may_steer(gitlab, place, group):
    fake, site = gitlab(group=group)
    fake.project(visibility="public")
    fake.state.find(place).members["colleague"] = GUEST
    loud, _ = rivals(fake, author="colleague")
    site.sync()
    assert site.proposed() == {loud}


def test_a_member_of_one_project_is_a_stranger_in_the_next(gitlab):
    fake, site = gitlab(group=True)
    fake.project(visibility="public")
    fake.project("acme/web", visibility="public").members["colleague"] = GUEST
    there = fake.add_issue(
        "There", project="acme/web", author="colleague", description=lines("wealth 1")
    )
    here = fake.add_issue("Here", author="colleague", description=lines("wealth 1"))
    assert {key: ticket.trusted for key, ticket in site.tickets().items()} == {
        there: True,
        here: False,
    }


def test_every_one_of_many_members_is_recognised(gitlab):
    fake, site = gitlab("ce")
    fake.max_page = 30
    for number in range(130):
        fake.project(visibility="public").members[f"member-{number}"] = GUEST
        fake.add_issue("Issue", author=f"member-{number}", description="**Value**plan: wealth 1")
    assert [ticket.trusted for ticket in site.tickets().values()] == [True] * 130


def test_a_member_can_score_a_strangers_issue_with_labels(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    loud, _ = rivals(fake, author="stranger", labels=["wealth::30"])
    assert site.run("plan", "--json").json["wealth"] == 30
    site.sync()
    assert site.proposed() == {loud}


def test_a_setting_lets_everyone_steer(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    loud, _ = rivals(fake, author="stranger")
    site.add_to_table('annotation_authors = "everyone"')
    site.sync()
    assert site.proposed() == {loud}


def test_in_a_private_project_a_former_member_steers_but_an_email_does_not(gitlab):
    fake, site = gitlab()
    former = fake.add_issue("Old", author="former-member", description=lines("wealth 1"))
    email = fake.add_issue(
        "Email", author="support-bot", external_author="a@example.com", description=lines("cost 1")
    )
    assert {key: ticket.trusted for key, ticket in site.tickets().items()} == {
        former: True,
        email: False,
    }


def test_a_strangers_copy_of_the_summary_is_not_taken_for_it(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    fake.add_issue("Work", points=1)
    site.sync()
    (summary,) = fake.created_by_bot()
    text = fake.description_of(summary)
    copy = fake.add_issue(fake.issue(summary).title, author="stranger", description=text)
    fake.add_issue("More work", points=1)
    site.sync()
    assert fake.description_of(summary) != text
    assert (fake.description_of(copy), fake.is_closed(copy)) == (text, False)


def harmed_by_absence(fake, **details):
    """An issue in acme/app whose comment and summary line have to name the secret one."""
    secret = fake.add_issue(
        SECRET, points=47, description=lines("wealth 731, privacy 64"), **details
    )
    fake.add_issue("Filler", points=1)
    description = lines("wealth 20, privacy 4", f"privacy helped by {secret}")
    return secret, fake.add_issue("Feed", points=5, description=description)


@pytest.mark.parametrize(
    "web",
    [
        {"visibility": "private"},
        {"visibility": "internal"},
        {"visibility": "public", "issues_access": "PRIVATE"},
    ],
    ids=str,
)
def test_a_closed_projects_issue_is_never_quoted_in_a_public_one(gitlab, web):
    fake, site = gitlab(group=True)
    fake.project(visibility="public")
    fake.project("acme/web", **web)
    secret, feed = harmed_by_absence(fake, project="acme/web")
    site.configure(f"{SETTINGS}floor = false\n")
    site.sync()
    assert fake.comments_on(feed) and fake.created_by_bot() == ["acme/app#3"]
    posted = site.posted(but_on=[secret]).replace(fake.origin, "")  # the port has digits too
    visible = "\n".join(line for line in posted.splitlines() if not line.startswith("<!--"))
    assert [word for word in (SECRET, "731", "64", "47") if word in visible] == []


@pytest.mark.parametrize("confidential", [False, True])
def test_a_public_projects_issue_is_quoted_elsewhere_unless_it_is_confidential(
    gitlab, confidential
):
    fake, site = gitlab(group=True)
    fake.project("acme/web", visibility="public")
    _, feed = harmed_by_absence(fake, project="acme/web", confidential=confidential)
    site.configure(f"{SETTINGS}floor = false\n")
    site.sync()
    assert (SECRET in fake.comments_on(feed)[0]) == (SECRET in site.posted()) == (not confidential)


@pytest.mark.parametrize(
    "title",
    [
        "/close",
        "Fine\n\r/close\n/assign @lead",
        "`` ` @all and #1 ` ``` @all",
        "`@all",
        "a | @all | b \\| `#1",
        "--> @all <img src=x> ![x](y.png) <!--",
        "&#64;all \\` acme/app#1 !2 &3 \u2028/close",
    ],
)
def test_a_title_sets_nothing_off(gitlab, title):
    fake, site = gitlab()
    cause = fake.add_issue(
        title, points=50, description=lines("wealth 1, privacy 5", "@all #1 /close")
    )
    feed = fake.add_issue(
        title, points=1, description=lines("wealth 20, privacy -1", f"privacy helped by {cause}")
    )
    site.configure(f"{SETTINGS}floor = false\n")
    site.sync()
    assert title.split()[0] in fake.comments_on(feed)[0]
    assert fake.side_effects() == [] and not fake.is_closed(feed)
    site.assert_settled()
