"""Service Desk customers and e-mail participants.

The fixture fails any test in which one gets the bot's text.
"""

import pytest

from tests.connector.trackers.gitlab.site import PROPOSED, SETTINGS
from tests.fakes.gitlab import FLAVOURS, GUEST
from tests.fakes.server import Request, bad_gateway, lost_reply

HARMFUL = ["wealth::9", "privacy::-1"]
ANY_HARM = f"{SETTINGS}floor = false\n"
CUSTOMER = "customer@example.com"


def by_service_desk(fake, key):
    fake.issue(key).external_author = CUSTOMER


def by_add_email(fake, key):
    fake.add_email_participant(key, CUSTOMER)


def notes(fake, key):
    """Whether each of the bot's comments is internal."""
    return [
        note.internal
        for note in fake.issue(key).notes
        if note.author == fake.account and not note.system
    ]


def public_note(fake, site):
    """An issue with a comment from before any outsider joined."""
    key = fake.add_issue("Issue", points=1, labels=HARMFUL)
    site.configure(ANY_HARM)
    site.sync()
    fake.issue(key).notes[-1].internal = False
    return key


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_comments_are_internal_unless_gitlab_shows_that_no_outsider_would_get_them(gitlab, flavour):
    fake, site = gitlab(flavour)
    desk, added, unrecorded, host, plain = (
        fake.add_issue("Issue", points=1, labels=HARMFUL) for _ in range(5)
    )
    by_service_desk(fake, desk)
    by_add_email(fake, added)
    by_add_email(fake, host)
    fake.issue(unrecorded).participants = (CUSTOMER,)
    site.configure(f'{ANY_HARM}[write]\nsummary = "{host}"\n')
    site.sync()
    assert [notes(fake, key) for key in (desk, added, unrecorded, host)] == [[True]] * 4
    assert notes(fake, plain) == [flavour == "17.2"]
    site.assert_settled()


@pytest.mark.parametrize("join", [by_service_desk, by_add_email])
@pytest.mark.parametrize("flavour", FLAVOURS)
def test_an_earlier_public_comment_is_replaced_once_and_never_edited(gitlab, flavour, join):
    fake, site = gitlab(flavour)
    key = public_note(fake, site)
    join(fake, key)
    for harm in (2, 3):
        fake.unlabel(key, f"privacy::-{harm - 1}")
        fake.label(key, f"privacy::-{harm}")
        site.sync()
        assert notes(fake, key) == [True] and f"{harm} points" in fake.comments_on(key)[0]
    assert sum(request.method == "DELETE" for request in fake.writes) == 1


@pytest.mark.parametrize("fault", [lost_reply, bad_gateway])
@pytest.mark.parametrize("method", ["DELETE", "POST"])
def test_a_fault_during_the_replacement_leaves_one_comment(gitlab, method, fault):
    fake, site = gitlab()
    key = public_note(fake, site)
    by_add_email(fake, key)
    fake.label(key, "privacy::-2")
    faults = [fault]
    fake.intercept = lambda r: (
        faults.pop() if faults and r.method == method and "/notes" in r.path else None
    )
    site.sync()
    assert (notes(fake, key), faults) == ([True], [])


def test_a_participant_added_after_the_read_is_seen(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1, labels=HARMFUL)
    site.configure(ANY_HARM)
    fake.intercept = lambda request: by_add_email(fake, key) if request.method == "PUT" else None
    site.sync()
    assert notes(fake, key) == [True]


def test_participants_that_are_kept_from_the_token_are_not_taken_for_none(gitlab):
    fake, site = gitlab("ce")
    fake.scopes = ["granular"]
    fake.withheld = ["emailParticipants"]
    key = fake.add_issue("Issue", points=1, labels=HARMFUL, participants=(CUSTOMER,))
    site.configure(ANY_HARM)
    site.sync()
    assert notes(fake, key) == [True]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_guest_posts_nothing_since_its_internal_note_would_be_public(gitlab, flavour):
    fake, site = gitlab(flavour)
    fake.project().parent.members[fake.account] = GUEST
    key = fake.add_issue("Issue", points=1, labels=[PROPOSED, *HARMFUL], external_author=CUSTOMER)
    site.configure(ANY_HARM)
    assert "might be e-mailed to people outside GitLab" in site.sync(code=1)
    assert notes(fake, key) == []


def test_the_fake_records_a_public_comment_as_an_e_mail(gitlab):
    fake, _ = gitlab()
    key = fake.add_issue("Issue", participants=(CUSTOMER,))
    path = f"/api/v4/projects/{fake.project().id}/issues/1/notes"
    fake.handle(Request("POST", path, {}, {"PRIVATE-TOKEN": fake.token}, b'{"body": "Hello"}'))
    assert fake.effects.pop() == f"{key}: e-mail to {CUSTOMER}"
