"""A sync takes over a tracker in which the last release has been writing."""

from pathlib import Path

import pytest

from tests.compatibility import history
from tests.contract.stories import FLAVOURS, assert_settled, synced
from tests.support import Workspace

SAMPLES = Path(__file__).parent / "90202be"


@pytest.fixture(params=FLAVOURS)
def after(request, tmp_path):
    """Gives a story's issues, and the workspace as the release left it."""
    with FLAVOURS[request.param]() as fake:
        space = Workspace(tmp_path, fake)
        yield lambda story: (history.replay(story, space, request.param, SAMPLES), space)
        assert fake.side_effects() == []


def comment_counts(fake):
    return {key: len(fake.comments_on(key)) for key in fake.keys()}  # noqa: SIM118


def test_one_summary_and_no_doubled_comment(after):
    story, space = after(history.first_sync)
    fake = space.fake
    summaries = fake.created_by_bot()
    counts = comment_counts(fake)
    assert (len(summaries), counts[story.feed]) == (1, 1)
    synced(space)
    assert fake.created_by_bot() == summaries
    assert comment_counts(fake) == counts
    assert space.proposed() == {story.feed, story.consent}
    assert_settled(space)


def test_replies_stand_and_the_leads_budget_holds(after):
    story, space = after(history.steering)
    fake = space.fake
    counts = comment_counts(fake)
    assert (counts[story.export], counts[story.summary]) == (1, 1)
    assert synced(space)["budget"] == 11
    assert comment_counts(fake) == counts
    assert space.proposed() == {story.feed, story.consent, story.export}
    assert_settled(space)


@pytest.mark.parametrize("rolled_over", [False, True])
def test_after_one_sync_the_leads_budget_outlives_the_summarys_text(after, rolled_over):
    story, space = after(history.steering)
    synced(space)
    if rolled_over:
        assert space.run("rollover", "spring").code == 0
    space.fake.edit(story.summary, description="")
    assert synced(space)["budget"] == (8 if rolled_over else 11)
    assert_settled(space)


def test_an_accept_under_way_is_finished_with_the_same_issues(after):
    story, space = after(history.accepting)
    fake = space.fake
    keys = [story.consent, story.feed, story.export]
    assert [fake.versions_of(key) for key in keys] == [{"2.4"}, set(), set()]
    fake.edit(story.export, points=0)  # a new plan takes this one too
    synced(space)
    assert [fake.versions_of(key) for key in keys] == [{"2.4"}, {"2.4"}, set()]
    assert len(fake.comments_on(story.summary)) == 1
    assert_settled(space)


def test_what_its_texts_quote_is_withdrawn_once_it_is_restricted(after):
    story, space = after(history.steering)
    fake = space.fake
    assert "Export to PDF" in "".join(fake.comments_on(story.summary))
    fake.restrict(story.export)
    assert synced(space)["budget"] == 11
    texts = [fake.description_of(story.summary), *fake.comments_on(story.summary)]
    assert ["Export to PDF" in text for text in texts] == [False, False]
    assert_settled(space)
