"""Nothing vanishes from the release, or is posted twice, without a word."""

import pytest

from tests.contract.stories import assert_settled, settings, summary_of, synced


def test_a_proposed_issue_that_moves_away_is_followed_and_tidied(space, fake, story):
    synced(space)
    moved = fake.move(story.feed)
    plan = synced(space)
    assert any(moved in warning and "out of the release" in warning for warning in plan["warnings"])
    assert {key for key in space.proposed() if not fake.is_closed(key)} == {
        story.consent,
        story.export,
    }
    (comment,) = fake.comments_on(moved)
    assert "Resolved" in comment
    assert "Left: " in summary_of(fake)
    assert_settled(space)


def test_issues_that_are_filtered_out_or_hidden_are_named_once(space, fake, story):
    space.configure(settings(), narrowed=True)
    synced(space)
    fake.finish(story.consent)
    fake.hide(story.consent)
    fake.leave_scope(story.feed)
    warnings = synced(space)["warnings"]
    assert any(warning.endswith(f"out of the release: {story.feed}.") for warning in warnings)
    assert any(warning.endswith(f"no longer counted: {story.consent}.") for warning in warnings)
    left = summary_of(fake).partition("Left: ")[2].splitlines()[0]
    assert story.consent in left
    assert story.feed in left
    plan = synced(space)
    assert plan["changes"] == []
    assert story.consent not in str(plan["warnings"])


@pytest.mark.parametrize("fake", ["jira-cloud", "jira-dc"], indirect=True)
def test_archived_issues_are_named(space, fake, story):
    synced(space)
    fake.finish(story.consent)
    for key in (story.consent, story.feed):
        fake.archive(key)
    assert any(
        f"no longer counted: {story.consent} and {story.feed}." in each
        for each in synced(space)["warnings"]
    )
    assert_settled(space)


def test_a_summary_that_was_moved_is_not_doubled_in_silence(space, fake, story):
    synced(space)
    moved = fake.move(*fake.created_by_bot())
    plan = synced(space)
    still_open = [key for key in fake.created_by_bot() if not fake.is_closed(key)]
    assert still_open == [moved] or any("was moved" in warning for warning in plan["warnings"])
    assert_settled(space)


def test_a_summary_by_another_account_is_named_with_the_fix(space, fake, story):
    body = synced(space, "--dry-run")["changes"][-1]["body"]
    earlier = fake.add_issue("Release proposal (valueplan)", description=body)
    (warning,) = (
        warning for warning in synced(space, "--dry-run")["warnings"] if earlier in warning
    )
    assert "former_accounts" in warning
