"""What `init` and `check` are told."""

import pytest

from connector.trackers.base import FieldInfo
from tests.fakes.gitlab import GUEST, REPORTER


def survey(site):
    with site.tracker() as tracker:
        return tracker.survey()


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize(
    ("flavour", "server", "links", "tips"),
    [
        ("premium", "GitLab 18.8, Enterprise Edition", ["Blocks"], "can add a number field"),
        ("free", "GitLab 18.8, Enterprise Edition", [], "This tier has no weights"),
        ("ce", "GitLab 18.8, Community Edition", [], "This tier has no weights"),
        (
            "17.2",
            "GitLab 17.2, Enterprise Edition",
            ["Blocks"],
            "Custom fields came with GitLab 17.11",
        ),
    ],
)
def test_it_tells_the_tiers_apart(gitlab, flavour, server, links, tips, group):
    fake, site = gitlab(flavour, group=group)
    fake.add_issue("Issue", labels=["priority::1", "P2", "bug"])
    found = survey(site)
    assert (found.account, found.server, found.sampled) == ("plan-bot", server, 1)
    assert [kind.name for kind in found.link_types] == links
    assert (found.priorities, found.missing_rights) == (("P2", "priority::1"), ())
    assert tips in found.tips[0]
    assert fake.writes == []


def test_it_lists_the_usable_fields_whatever_the_settings_name(gitlab):
    fake, site = gitlab()
    worth = fake.add_field("Worth")
    impact = fake.add_field("Impact", "SINGLE_SELECT", ["Harms", "Protects"])
    fake.add_field("Due", "DATE")
    fake.add_issue("Zero", fields={"Worth": 0})
    fake.add_issue("Empty")
    site.configure('budget = 8\n[values.privacy]\nfield = "No such field"\n')
    assert survey(site).fields == (
        FieldInfo(str(worth), "Worth", "number", filled=1),
        FieldInfo(str(impact), "Impact", "select", ("Harms", "Protects")),
    )


def test_it_names_each_missing_right(gitlab):
    fake, site = gitlab()
    fake.project(archived=True).parent.members[fake.account] = GUEST
    fake.scopes = ["read_api"]
    found = survey(site)
    archived, role, scope = found.missing_rights
    assert found.sampled == 0
    assert "is archived" in archived and "cannot label issues" in role and "can only read" in scope


@pytest.mark.parametrize("role", [GUEST, REPORTER])
@pytest.mark.parametrize("shared", [False, True])
def test_a_role_that_is_inherited_or_shared_counts(gitlab, shared, role):
    fake, site = gitlab(group=True)
    fake.add_issue("Issue", project="acme/labs/app")
    site.replace_in_settings('group = "acme"', 'group = "acme/labs"')
    del fake.project("acme").members[fake.account]
    source = fake.state.namespace("bots" if shared else "acme", is_group=True)
    source.members[fake.account] = role
    if shared:
        fake.project("acme/labs").shared_with[source] = REPORTER
    assert bool(survey(site).missing_rights) == (role == GUEST)


@pytest.mark.parametrize("flavour", ["premium", "ce"])
def test_check_speaks_of_no_link_that_gitlab_lacks(gitlab, flavour):
    fake, site = gitlab(flavour)
    fake.add_issue("Issue", points=1)
    run = site.run("check")
    assert run.code == 0 and "Conflicts" not in run.out
