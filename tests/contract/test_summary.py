import pytest

from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    label,
    readable,
    settings,
    summary_of,
    synced,
)


@EACH_TRACKER
def test_the_summary_tells_the_plan_in_reading_order(space, fake, story):
    unestimated = fake.add_issue("Someday", description="valueplan: wealth 2")
    misspelt = fake.add_issue(
        "Small thing", points=0, description="valueplan: wealth 1\nvalueplan: privcy 2"
    )
    waiting = fake.add_issue("Later", points=1, description="valueplan: wealth 4")
    fake.block(unestimated, waiting)
    space.configure(settings(rest="[cost]\ndefault = false"))
    synced(space)
    text = summary_of(fake)
    expected = [
        "3 issues, 8 of 8 story points, business value 22",
        "proven to be the best",
        f"{story.export} (Export to PDF)",
        f"{waiting} (Later): business value 4, waiting on {unestimated}",
        "Score 1 proposed issue.",
        "Price of the values: 8",
        "have been reviewed",
        f"{story.feed} (Personalised feed): costs 4 points of privacy",
        f"estimate: {unestimated}",
        f"{misspelt}: ",
        label(fake, "pinned"),
    ]
    places = [text.index(phrase) for phrase in expected]
    assert places == sorted(places)
    assert "Last change" not in text  # a first summary has nothing to compare with


def test_it_is_edited_in_place_never_planned_and_remembers_the_last_change(space, fake, story):
    space.configure(settings(budget=8, rest="[cost]\ndefault = 0"))
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.label(story.feed, label(fake, "excluded"))
    assert synced(space)["selected"] == [story.consent, story.export]
    assert fake.created_by_bot() == [summary]
    assert f"Entered: {story.export}" in summary_of(fake)
    assert f"Left: {story.feed}" in summary_of(fake)
    assert_settled(space)


def test_a_summary_that_someone_closed_stays_closed(space, fake, story):
    synced(space)
    (summary,) = fake.created_by_bot()
    text = fake.description_of(summary)
    fake.finish(summary)
    space.configure(settings(budget=11))
    assert any("closed" in warning for warning in synced(space)["warnings"])
    assert (fake.created_by_bot(), fake.is_closed(summary), fake.description_of(summary)) == (
        [summary],
        True,
        text,
    )
    fake.reopen(summary)
    synced(space)
    assert "11 of 11 story points" in summary_of(fake)


@EACH_TRACKER
def test_without_a_plan_it_says_so_first(space, fake, story):
    space.configure(settings(privacy="floor = 50"))
    synced(space, code=3)
    first = summary_of(fake).splitlines()[0]
    assert first.lstrip("*").startswith("No plan exists.")
    assert "privacy" in first
    assert first.count("No plan exists") == 1
    assert synced(space, code=3)["changes"] == []


def test_a_named_issue_gets_it_as_one_comment(space, fake, story):
    host = fake.add_issue("Release 2.4", points=0, description="valueplan: wealth 9")
    for budget in (8, 11):
        space.configure(settings(budget=budget, rest=f'[write]\nsummary = "{host}"'))
        synced(space)
        (comment,) = fake.comments_on(host)
        assert f"{budget} of {budget} story points" in readable(comment)
    assert fake.created_by_bot() == []
    assert host not in space.proposed()
    assert_settled(space)


def test_a_named_issue_that_does_not_exist_stops_the_run_before_any_write(space, fake, story):
    space.configure(settings(rest=f'[write]\nsummary = "{story.feed}99"'))
    run = space.run("sync")
    assert (run.code, fake.writes) == (2, [])
    assert "[write] summary" in run.err


@EACH_TRACKER
def test_it_can_be_turned_off(space, fake, story):
    space.configure(settings(rest="[write]\nsummary = false"))
    synced(space)
    assert fake.created_by_bot() == []


@pytest.mark.parametrize("narrowed", [False, True])
def test_one_whose_text_was_wiped_is_restored_and_neither_doubled_nor_planned(
    space, fake, story, narrowed
):
    space.configure(settings(rest="[cost]\ndefault = 0"), narrowed)
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.edit(summary, description="Oops")
    if narrowed:
        fake.leave_scope(summary)
    assert [(change["action"], change["issue"]) for change in synced(space)["changes"]] == [
        ("edit-summary", summary)
    ]
    assert_settled(space)


@EACH_TRACKER
def test_the_price_names_what_the_plan_without_values_really_earns(space, fake, story):
    started = fake.add_issue(
        "Begun", points=3, description="valueplan: wealth 2", labels=[label(fake, "proposed")]
    )
    fake.start(started)
    space.configure(settings(rest='[release]\nstarted = "proposed"'))
    assert synced(space)["wealth"] == 11
    assert (
        "harm limits earns 29; with them, and regardless of the current proposal, 21."
        in space.run("plan").out
    )


@EACH_TRACKER
def test_no_total_and_no_diagnosis_is_one_restricted_issues_own_figure(space, fake):
    secret = fake.add_issue(
        "Secret", points=37, description="valueplan: wealth 913, privacy 77", confidential=True
    )
    texts = []
    for budget, floor, code in ((40, 0, 0), (40, 100, 3), (8, 0, 3)):
        if budget == 8:
            fake.label(secret, label(fake, "pinned"))
        space.configure(settings(budget, f"floor = {floor}"))
        synced(space, code=code)
        texts.append(summary_of(fake).rpartition("valueplan 1 ")[0])
    assert [leak for leak in ("37", "913", "77") if leak in "".join(texts)] == []
    assert "No plan meets the floor for privacy" in texts[1]
    assert (
        f"the pin on {secret}. To get past this, ease one such rule, or raise the budget."
        in texts[2]
    )


@EACH_TRACKER
def test_an_issue_held_back_for_two_values_has_one_line(space, fake, story):
    ads = fake.add_issue(
        "Ads", points=0, description="valueplan: wealth 50, privacy -9, fairness -2"
    )
    space.configure(settings(rest="[values.fairness]"))
    synced(space)
    assert f"{ads} (Ads): is held back to protect privacy and fairness." in summary_of(fake)
