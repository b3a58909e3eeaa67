"""What holds for a whole release: its version, a lead's budget, and the unit and median."""

from datetime import date, timedelta

import pytest

from connector.base.run import Run
from connector.settings_file import load_settings
from connector.sync.job import sync_tracker
from connector.trackers.registry import connect
from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    label,
    settings,
    summary_of,
    synced,
    while_solving,
)


def test_a_hotfix_version_does_not_end_the_planned_release(lead, space, fake):
    lead.ask("budget 11")
    lead.ask("accept")
    unplanned = fake.add_issue("Slipped in", points=0)
    fake.set_version(unplanned, "2.4")
    for key in (lead.consent, unplanned):
        fake.finish(key)
    before = synced(space)
    assert unplanned in before["selected"]
    labels = [fake.labels_of(key) for key in fake.keys()]  # noqa: SIM118

    fake.add_version("2.3.1", due=date.today() + timedelta(days=2))
    for event in (lambda _: None, fake.release_version):
        event("2.3.1")
        for plan in (synced(space), space.run("plan", "--json").json):
            assert (plan["version"], plan["budget"]) == ("2.4", 11)
            assert plan["selected"] == before["selected"]
    assert [fake.labels_of(key) for key in fake.keys()] == labels  # noqa: SIM118

    fake.release_version("2.4")
    after = synced(space, "--force")
    assert (after["version"], after["budget"]) == ("2.5", 8)


@EACH_TRACKER
def test_naming_another_version_once_moves_the_plan_to_it(lead, space):
    synced(space, "--release", "2.5")
    assert synced(space)["version"] == "2.5"


def test_a_budget_outlives_the_summarys_text(lead, space, fake):
    lead.ask("budget 5")
    lead.ask("budget 11")
    fake.pass_time(8 * 24 * 3600)
    fake.edit(lead.summary, description="")
    assert space.run("plan", "--json").json["budget"] == 11
    assert synced(space)["budget"] == 11
    assert "11 of 11" in summary_of(fake)
    assert_settled(space)


@EACH_TRACKER
def test_a_budget_that_a_second_machine_answers_meanwhile_holds(lead, space, fake, monkeypatch):
    def second_machine():
        fake.say(lead.summary, "valueplan: budget 11")
        with connect(load_settings(space.path)) as tracker:
            sync_tracker(tracker, Run())

    fake.edit(lead.feed, title="Feed")
    while_solving(monkeypatch, second_machine)
    assert synced(space)["budget"] == 11
    assert len(lead.replies(lead.summary)) == 1
    assert space.proposed() == {lead.feed, lead.consent, lead.export}
    assert "11 of 11" in summary_of(fake)


@EACH_TRACKER
@pytest.mark.parametrize("command", ["budget 12", "budget reset"])
def test_a_summary_that_is_overwritten_late_brings_no_budget_back(command, lead, space, fake):
    lead.ask("budget 11")
    older = fake.description_of(lead.summary)
    lead.ask(command)
    budget = synced(space)["budget"]
    fake.edit(lead.summary, description=older)
    assert synced(space)["budget"] == budget != 11


@EACH_TRACKER
@pytest.mark.parametrize("end", ["rollover", "release", "no commands"])
def test_an_ended_budget_stays_ended_without_the_summarys_text(end, lead, space, fake):
    lead.ask("budget 11")
    if end == "rollover":
        assert space.run("rollover", "spring").code == 0
    elif end == "release":
        fake.release_version("2.4")
    else:
        space.configure(settings())
    assert synced(space)["budget"] == 8
    assert_settled(space)
    space.configure(settings(rest=lead.rules))
    fake.edit(lead.summary, description="")
    assert synced(space)["budget"] == 8
    assert len(lead.replies(lead.summary)) == 1


@EACH_TRACKER
def test_the_median_holds_until_a_rollover(space, fake, story):
    unestimated = fake.add_issue("Vague", description="valueplan: wealth 50")
    space.configure(settings(100))
    cost = synced(space)["cost"]
    for _ in range(4):
        fake.label(fake.add_issue("Huge", points=40), label(fake, "excluded"))
    assert synced(space)["cost"] == space.run("plan", "--json").json["cost"] == cost == 14

    fake.finish(story.export)
    assert space.run("rollover", "2.4").code == 0
    assert "Vague" in summary_of(fake)
    after = synced(space)
    assert (unestimated in after["selected"], after["cost"]) == (True, 48)


@EACH_TRACKER
def test_a_unit_from_a_flag_is_for_one_run(space, story):
    synced(space)
    assert synced(space, "--unit", "issues")["unit"] == "issues"
    assert synced(space)["cost"] == 8


@EACH_TRACKER
def test_a_renamed_version_stays_the_planned_one(lead, space, fake):
    lead.ask("budget 11")
    fake.rename_version("2.4", "3.0")
    fake.add_version("2.4", due=date.today() + timedelta(days=2))
    for event in (lambda _: None, fake.release_version):
        event("2.4")
        plan = synced(space)
        assert (plan["version"], plan["budget"]) == ("3.0", 11)
    assert_settled(space)


@EACH_TRACKER
def test_a_version_that_is_renamed_as_it_is_released_ends_the_release(lead, space, fake):
    lead.ask("budget 11")
    fake.finish(lead.export)
    fake.rename_version("2.4", "2.4.0")
    fake.release_version("2.4.0")
    plan = synced(space)
    assert (plan["version"], plan["budget"]) == ("2.5", 8)
    assert fake.labels_of(lead.export) >= {label(fake, "2.4.0")}
    assert_settled(space)
    fake.edit(lead.summary, description="")
    assert synced(space)["budget"] == 8


@EACH_TRACKER
@pytest.mark.parametrize("summary", ["blank", "closed", "off"])
def test_without_a_summary_the_labels_keep_a_hotfix_from_taking_over(summary, lead, space, fake):
    lead.ask("accept")
    if summary == "blank":
        fake.edit(lead.summary, description="")
    elif summary == "closed":
        fake.finish(lead.summary)
    else:
        space.configure(settings(rest="[write]\nsummary = false"))
    fake.add_version("2.3.1", due=date.today() + timedelta(days=2))
    assert synced(space)["version"] == "2.4"
    assert space.proposed() == {lead.feed, lead.consent}


@EACH_TRACKER
def test_a_patch_version_is_planned_if_no_later_one_was(space, fake, story):
    fake.add_version("2.3.1", due=date.today() + timedelta(days=2))
    fake.add_version("2.4", due=date.today() + timedelta(weeks=4))
    fake.set_version(story.export, "2.4")
    fake.start(story.export)
    space.configure(settings(rest="[write]\nsummary = false"))
    assert [synced(space)["version"] for _ in range(2)] == ["2.3.1", "2.3.1"]
