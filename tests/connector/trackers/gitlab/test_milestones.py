"""What `accept` writes."""

import pytest

from connector.base.errors import OutcomeUnknownError, RefusedError
from connector.tickets.versions import Version
from tests.connector.trackers.gitlab.site import SETTINGS, prose
from tests.fakes.gitlab import FLAVOURS, GUEST
from tests.fakes.server import lost_reply


@pytest.mark.parametrize(("group", "owner"), [(False, "acme/app"), (True, "acme")])
@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_milestone_is_created_and_given_to_an_issue_once(gitlab, flavour, group, owner):
    fake, site = gitlab(flavour, group=group)
    key = fake.add_issue("Issue")
    with site.tracker() as tracker:
        ticket = tracker.fetch([key])[key]
        version = tracker.create_version("acme/app", "2.4")
        assert version in tracker.versions("acme/app") and "2.4" in fake.project(owner).milestones
        tracker.add_version(ticket, version)
        tracker.add_version(ticket, version)
        assert tracker.fetch([key])[key].versions == (version,)
    assert len(fake.writes) == 2


def test_each_project_gets_its_own_milestone_of_a_title_that_one_of_them_has(gitlab):
    fake, site = gitlab(group=True)
    keys = [fake.add_issue("Issue", project=project) for project in ("acme/app", "acme/web")]
    fake.add_version("2.4", owner="acme/app")
    with site.tracker() as tracker:
        tickets = tracker.fetch(keys)
        (version,) = (version for version in tracker.versions("acme/app") if version.name == "2.4")
        assert version not in tracker.versions("acme/web")
        with pytest.raises(RefusedError, match="Neither acme/web nor a group above it"):
            tracker.add_version(tickets[keys[1]], version)
        tracker.create_version("acme/web", "2.4")
        for ticket in tickets.values():
            tracker.add_version(ticket, version)
    assert list(map(fake.versions_of, keys)) == [{"2.4"}] * 2


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_milestone_set_since_the_read_stays_and_an_ignored_request_is_a_failure(gitlab, flavour):
    fake, site = gitlab(flavour)
    taken = fake.add_issue("Taken")
    own = fake.add_issue("The bot's own", author=fake.account)
    fake.add_version("2.4")
    fake.add_version("3.0")
    with site.tracker() as tracker:
        tickets = tracker.fetch([taken, own])
        fake.set_version(taken, "3.0")
        with pytest.raises(RefusedError, match=r'"3\.0", which is never replaced'):
            tracker.add_version(tickets[taken], Version("2.4"))
        fake.project().parent.members[fake.account] = GUEST
        with pytest.raises(RefusedError, match="did not set the milestone"):
            tracker.add_version(tickets[own], Version("2.4"))
        with pytest.raises(RefusedError, match="or create it yourself"):
            tracker.create_version("acme/app", "2.5")
    assert (fake.versions_of(taken), fake.versions_of(own)) == ({"3.0"}, set())


def test_a_milestone_whose_reply_was_lost_is_not_sent_again(gitlab):
    fake, site = gitlab()
    fake.intercept = lambda request: lost_reply if request.path.endswith("/milestones") else None
    with site.tracker() as tracker, pytest.raises(OutcomeUnknownError):
        tracker.create_version("acme/app", "2.4")
    assert len(fake.writes) == 1


def test_check_says_that_accept_cannot_work_on_a_backlog_narrowed_by_a_milestone(gitlab):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1)
    site.configure(f'{SETTINGS}[commands]\nleads = ["lead"]\n', narrowed=True)
    assert "accept can move none" in prose(site.run("check"))
