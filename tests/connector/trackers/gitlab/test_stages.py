"""Labels that tell, in a team's own words, whether work is under way or was dropped."""

import pytest

from connector.tickets.ticket import Stage
from tests.connector.trackers.gitlab.site import PROPOSED
from tests.fakes.gitlab import FLAVOURS

DROPPED = [
    "cierre::No se hará",
    "Wird nicht umgesetzt",
    "🚫 NE SERA PAS CORRIGE",
    "status/won’t-do",
    "対応しない",
]


def read(site):
    with site.tracker() as tracker:
        return tracker.read(lambda _: None)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_safeguard_that_was_dropped_in_any_language_pays_for_no_harm(gitlab, flavour):
    fake, site = gitlab(flavour)
    fake.add_issue("Harmful", points=1, labels=["wealth::9", "privacy::-3"])
    harmless = fake.add_issue("Harmless", points=1)
    closed = {
        fake.add_issue(
            "Safeguard", points=1, state="closed", labels=[PROPOSED, "privacy::5", label]
        )
        for label in DROPPED
    }
    assert "abandoned_labels" not in site.sync()
    assert site.proposed() - closed == {harmless}


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_label_that_only_closed_issues_have_is_named_until_the_settings_say_what_it_means(
    gitlab, flavour
):
    fake, site = gitlab(flavour)
    fake.add_issue("Open", labels=["mobile"])
    fake.add_issue(
        "Finished",
        state="closed",
        labels=[PROPOSED, "mobile", "privacy::high", "flow::Done", "v2.4"],
    )
    key = fake.add_issue("Safeguard", state="closed", labels=[PROPOSED, "ei tehdä"])
    secret = fake.add_issue(
        "Secret", state="closed", confidential=True, labels=[PROPOSED, "merger"]
    )
    (warning,) = read(site).notices
    assert f'finished: "ei tehdä" on {key} and one on {secret}.' in warning
    site.add_to_table("abandoned_labels = []")
    assert read(site).notices == ()
    site.replace_in_settings("[]", '["Ei tehdä"]')
    assert site.tickets()[key].stage is Stage.ABANDONED


def test_other_words_for_started_work_count_unless_the_settings_name_some(gitlab):
    fake, site = gitlab("ce")
    key = fake.add_issue("Issue", labels=["estado::En curso"])
    assert site.tickets()[key].stage is Stage.STARTED
    site.add_to_table('started_labels = ["doing"]')
    assert site.tickets()[key].stage is Stage.OPEN


def test_an_unusual_label_on_a_closed_issue_outside_the_release_is_a_doubt(gitlab):
    fake, site = gitlab("ce")
    fake.add_issue("Open", labels=["mobile"])
    keys = [
        fake.add_issue("Safeguard", state="closed", labels=[label], confidential=secret)
        for label, secret in (("mobile", False), ("ei tehdä", False), ("ei tehdä", True))
    ]
    with site.tracker() as tracker:
        tracker.read(lambda _: None)
        found = tracker.fetch(keys)
    assert [found[key].doubt.partition(" may ")[0] for key in keys] == [
        "",
        'its label "ei tehdä"',
        "one of its labels",
    ]
