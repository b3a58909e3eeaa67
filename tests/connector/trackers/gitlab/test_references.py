"""Clickable keys. The fixture fails any test in which a link leaves a "mentioned in" note."""

import pytest

from tests.connector.trackers.gitlab.site import SETTINGS, lines
from tests.fakes.gitlab import FLAVOURS

TEXT = 'references = "text"'


def story(fake, site):
    helper = fake.add_issue("Helper", points=50, description=lines("privacy 5"))
    feed = fake.add_issue(
        "Feed", points=1, description=lines("wealth 20, privacy 4", f"privacy helped by {helper}")
    )
    site.configure(f"{SETTINGS}floor = false\n")
    return helper, feed


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_key_links_to_the_issues_own_address(gitlab, flavour):
    fake, site = gitlab(flavour, root="/gitlab")
    helper, feed = story(fake, site)
    site.sync()
    assert (
        f"[`{helper}`]({fake.url_of(fake.issue(helper))}?from=valueplan.plan)"
        in fake.comments_on(feed)[0]
    )
    assert f"[`{feed}`](" in fake.description_of(*fake.created_by_bot())
    site.assert_settled()


def test_switching_links_off_and_on_duplicates_nothing(gitlab):
    fake, site = gitlab()
    _, feed = story(fake, site)
    site.add_to_table(TEXT)
    site.sync()
    assert "from=valueplan" not in site.posted()
    site.replace_in_settings(TEXT, "")
    site.assert_settled()
    fake.label(feed, "privacy::8")
    site.sync()
    assert "from=valueplan" in fake.comments_on(feed)[0]
    site.add_to_table(TEXT)
    site.assert_settled()
    assert (len(fake.comments_on(feed)), len(fake.created_by_bot())) == (1, 1)


@pytest.mark.parametrize("title", ["GL-2", "Fix (GL-2).", "[issue:2]", "v2-GL-2"])
def test_a_milestones_title_is_no_reference(gitlab, title):
    fake, site = gitlab()
    fake.add_version(title)
    fake.add_issue("Promised", points=1, milestone=title)
    site.configure(f'{SETTINGS}[release]\nversion = "{title}"\n')
    site.sync()
    assert title.split()[-1].strip("().") in site.posted()
    assert fake.side_effects() == []
