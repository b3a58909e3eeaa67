from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    label,
    readable,
    settings,
    summary_of,
    synced,
)

NO_FLOOR = settings(privacy="floor = false")
LIVELY_TITLE = "@all [~admin] {code} !x.png! ![x](y.png) <img src=x> `a` #1 ~bug | (y)\n/close"


def test_a_comment_names_the_value_the_loss_the_cause_and_the_fix(space, fake, story):
    space.configure(NO_FLOOR)
    synced(space)
    (comment,) = map(readable, fake.comments_on(story.feed))
    assert comment.startswith(
        "Proposed, but it costs 7 points of privacy: 4 of its own, and 3 more because"
        f" {story.consent} (Consent screen) is not in the release. Adding {story.consent} takes 3"
        " story points and wins back 3."
    )
    assert fake.comments_on(story.export) == []


def test_the_advice_holds_and_the_comment_is_edited_then_resolved(space, fake, story):
    space.configure(NO_FLOOR)
    synced(space)
    space.configure(settings(budget=8 + 3, privacy="floor = false"))
    fake.label(story.consent, label(fake, "pinned"))
    synced(space)
    (comment,) = fake.comments_on(story.feed)
    assert "costs 4 points of privacy." in readable(comment)
    fake.edit(story.feed, description="valueplan: wealth 20")
    synced(space)
    (comment,) = fake.comments_on(story.feed)
    assert "Resolved" in comment
    assert_settled(space)
    fake.edit(story.feed, description="valueplan: wealth 20, privacy -1")
    synced(space)
    (comment,) = fake.comments_on(story.feed)
    assert "costs 1 point of privacy." in readable(comment)


@EACH_TRACKER
def test_a_held_back_issue_is_told_why(space, fake, story):
    space.configure(settings(privacy="harm_limit = 3"))
    synced(space)
    assert story.feed not in space.proposed()
    assert "Held back to protect privacy" in readable(fake.comments_on(story.feed)[0])
    assert_settled(space)


@EACH_TRACKER
def test_a_change_elsewhere_in_the_plan_leaves_the_comment_alone(space, fake, story):
    synced(space)
    space.configure(settings(budget=11))
    assert [change["action"] for change in synced(space)["changes"]] == [
        "add-label",
        "edit-summary",
    ]


@EACH_TRACKER
def test_new_comments_are_rationed_worst_first(space, fake):
    keys = [
        fake.add_issue(f"Harm {n}", points=1, description=f"valueplan: wealth 5, privacy -{n}")
        for n in (1, 3, 2)
    ]
    space.configure(settings(privacy="floor = false", rest="[write]\nmax_new_comments = 2"))
    assert synced(space)["deferred_comments"] == 1
    assert [len(fake.comments_on(key)) for key in keys] == [0, 1, 1]
    assert [change["issue"] for change in synced(space)["changes"]] == keys[:1]
    assert_settled(space)


def test_duplicates_are_thinned_to_one_and_other_comments_survive(space, fake, story):
    synced(space)
    (comment,) = fake.comments_on(story.feed)
    fake.comment(story.feed, comment, by_bot=True)
    fake.comment(story.feed, "Deployed to staging.", by_bot=True)
    fake.comment(story.feed, comment)  # a person quoting the bot, marker and all
    synced(space)
    assert fake.comments_on(story.feed) == [comment, "Deployed to staging."]
    assert fake.comments_on(story.feed, by_bot=False) == [comment]


def test_the_comment_is_found_in_a_long_thread(space, fake, story):
    for number in range(130):
        fake.comment(story.feed, f"Before {number}")
    synced(space)
    for number in range(130):
        fake.comment(story.feed, f"After {number}")
    assert_settled(space)
    fake.edit(story.feed, description="valueplan: wealth 20, privacy -1")
    synced(space)
    (comment,) = fake.comments_on(story.feed)
    assert "costs 1 point" in comment


@EACH_TRACKER
def test_a_quoted_title_sets_nothing_off(space, fake, story):
    fake.edit(story.consent, title=LIVELY_TITLE)
    fake.edit(story.feed, title=LIVELY_TITLE)
    space.configure(NO_FLOOR)
    synced(space)
    assert "admin" in fake.comments_on(story.feed)[0]
    assert "admin" in summary_of(fake)
    assert fake.side_effects() == []
    assert_settled(space)


@EACH_TRACKER
def test_a_token_pasted_into_a_title_is_neither_posted_nor_printed(space, fake, story):
    fake.edit(story.consent, title=f"Rotate {fake.token}")
    space.configure(NO_FLOOR)
    run = space.run("sync")
    posted = readable(fake.comments_on(story.feed)[0]) + summary_of(fake)
    assert "Rotate" in posted
    assert fake.token not in posted + run.out + run.err


def test_a_confidential_issue_is_planned_but_never_quoted_elsewhere(space, fake):
    def secret(points, line):
        return fake.add_issue("Acquire Initech", points=points, description=line, confidential=True)

    safeguard = secret(37, "valueplan: wealth 913, privacy 77")
    harmful = secret(1, "valueplan: wealth 50, privacy -41\nvalueplan: Initech 3")
    unscored = secret(1, "Store personal data and consent of Initech's users.\nvalueplan: wealth 5")
    feed = fake.add_issue(
        "Feed",
        points=1,
        description=f"valueplan: wealth 20, privacy -4\nvalueplan: privacy helped by {safeguard}",
    )
    space.configure(NO_FLOOR)
    synced(space)
    assert space.proposed() == {harmful, unscored, feed}
    assert "41 points" in fake.comments_on(harmful)[0]
    fake.label(harmful, label(fake, "excluded"))
    texts = [readable(fake.comments_on(feed)[0]), summary_of(fake)]
    synced(space)
    for text in (*texts, summary_of(fake)):
        words = text.rpartition("valueplan 1 ")[0]
        assert [leak for leak in ("Initech", "913", "77", "41", "37") if leak in words] == []


@EACH_TRACKER
def test_advice_never_drops_started_work_that_this_very_run_proposes(space, fake):
    ads = fake.add_issue("Ads", points=1, description="valueplan: wealth 9")
    lines = f"valueplan: wealth 5, privacy 4\nvalueplan: privacy hurt by {ads}"
    opt_out = fake.add_issue("Opt-out", points=1, description=lines)
    fake.start(ads)
    synced(space)
    assert "Leaving out" not in fake.comments_on(opt_out)[0]
    assert_settled(space)
