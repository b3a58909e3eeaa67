"""Scores, safeguards, floors and capacities by comment, and who has a say in them."""

import re

import pytest

from tests.contract.stories import (
    EACH_TRACKER,
    Steered,
    assert_settled,
    readable,
    settings,
    summary_of,
    synced,
)
from tests.fakes.server import Reply

OWNER = "other lead"  # who is not among the leads here
WEEK = 7 * 24 * 3600


@pytest.fixture
def owned(space):
    """The story in which privacy has an owner, and fairness has none."""
    lead = Steered(space)
    owners = f'owners = ["{space.fake.account_of(OWNER)}"]\n[values.fairness]'
    space.configure(settings(privacy=owners, rest=lead.rules))
    return lead


def safeguard_labels(fake, key):
    return sorted(label for label in fake.labels_of(key) if "-by:" in label)


def short(key):
    return key[key.find("#") :] if "#" in key else key


def note_on(fake, key):
    (note,) = (it for it in map(readable, fake.comments_on(key)) if "valueplan 1 note" in it)
    return note


def test_a_safeguard_is_set_changed_and_taken_off(lead):
    fake = lead.fake
    reply = lead.ask(
        f"privacy helped by {lead.consent}, privacy hurt by {lead.feed}", on=lead.export
    )
    assert "Not done" not in reply
    helped = f"privacy:helped-by:{short(lead.consent)}"
    hurt = f"privacy:hurt-by:{short(lead.feed)}"
    assert safeguard_labels(fake, lead.export) == [helped, hurt]
    lead.ask(f"{lead.export} privacy helped by {lead.consent} (strong)")
    assert safeguard_labels(fake, lead.export) == [f"{helped}:strong", hurt]
    lead.ask(f"{lead.export} privacy helped by {lead.consent} (none)")
    assert safeguard_labels(fake, lead.export) == [hurt]
    assert_settled(lead.space)


@EACH_TRACKER
def test_slips_change_nothing(lead):
    before = lead.fake.labels_of(lead.export)
    other = lead.consent
    mistyped = other.replace("APP", "APX").replace("acme", "acne")
    lines = [
        f"privcy helped by {other}",
        f"privacy helped by {other} (storng)",
        f"privacy helpd by {other}",
        f"privacy helped by {mistyped}",
        "floor privcy 3",
    ]
    reply = lead.ask(*lines, f"privacy helped by {lead.export}", on=lead.export)
    assert (reply.count("Not done"), reply.count("Did you mean")) == (6, 5)
    assert lead.fake.labels_of(lead.export) == before
    assert "still states" in lead.ask(f"privacy helped by {other} (none)", on=lead.feed)


def test_a_floor_holds_until_it_is_reset_or_the_release_ends(lead):
    space = lead.space
    lead.ask("floor privacy none", "budget 9")
    assert lead.has(lead.export, "proposed")
    assert space.run("plan", "--json").json["values"]["privacy"]["floor"] is None
    assert synced(space, "--dry-run", "--floor", "privacy=1")["values"]["privacy"]["floor"] == 1
    lead.ask("floor privacy reset")
    plan = synced(space)
    assert (plan["budget"], plan["values"]["privacy"]["floor"]) == (9, 0)
    lead.ask("floor privacy 1")
    lead.fake.pass_time(2 * WEEK)
    assert synced(space)["values"]["privacy"]["floor"] == 1
    assert "floor privacy reset" in summary_of(lead.fake)
    assert_settled(space)
    lead.fake.finish(lead.consent)  # or the floor would go on as debt
    lead.fake.release_version("2.4")
    assert synced(space)["values"]["privacy"]["floor"] == 0


@EACH_TRACKER
def test_a_capacity_is_set_and_ends_with_a_rollover(space):
    lead = Steered(space, '[teams]\nby = "label"\ncapacity = { "Mobile App" = 8 }')
    lead.fake.label(lead.feed, "mobile-app")
    assert "Did you mean" in lead.ask("capacity Mobil App 4")
    lead.ask("capacity mobile app 4")
    assert not lead.has(lead.feed, "proposed")
    assert space.run("rollover", "2.3").code == 0
    assert synced(space)["teams"]["Mobile App"]["capacity"] == 8
    assert_settled(space)


def test_an_owner_is_obeyed_for_that_value_only(owned):
    fake = owned.fake
    owned.ask("privacy -9", on=owned.feed, by=OWNER)
    assert not owned.has(owned.feed, "proposed")
    before = fake.labels_of(owned.feed)
    lines = ["pin", "fairness -2", "values none", "budget 3", "floor fairness 1", "why"]
    reply = owned.ask(*lines, on=owned.feed, by=OWNER)
    assert reply.count("Not done") == 5
    assert fake.labels_of(owned.feed) == before
    assert f"{owned.feed} fairness -2" in summary_of(fake)
    assert_settled(owned.space)


@EACH_TRACKER
def test_only_an_owner_lowers_a_floor(owned):
    assert "Not done" not in owned.ask("floor privacy 1", "floor fairness -5")
    reply = owned.ask("floor privacy 0", "floor privacy none", "floor privacy reset")
    assert reply.count("Only the owners") == 3
    assert synced(owned.space)["values"]["privacy"]["floor"] == 1
    owned.ask("floor privacy -2", by=OWNER)
    assert synced(owned.space)["values"]["privacy"]["floor"] == -2


@EACH_TRACKER
def test_an_owner_is_not_obeyed_in_a_quote_or_in_another_s_edit(owned):
    fake = owned.fake
    line = f"valueplan: privacy helped by {owned.consent}"
    quote = "bq. " if fake.label_separator == ":" else "> "
    fake.say(owned.export, quote + line, by=OWNER)
    fake.reword(owned.export, fake.say(owned.export, "valueplan: why", by=OWNER), line, by="member")
    fake.say(owned.export, line, by="member")
    fake.say(owned.summary, "valueplan: floor privacy 1", by="visitor")
    assert synced(owned.space)["values"]["privacy"]["floor"] == 0
    assert safeguard_labels(fake, owned.export) == owned.replies(owned.export) == []


def test_a_member_s_score_is_a_question_until_it_is_answered(lead):
    fake = lead.fake
    fake.say(lead.export, "valueplan: privacy -4", by="member")
    fake.say(lead.export, "valueplan: privacy -5", by="visitor")
    fake.say(lead.export, "valueplan: privacy -6", by="customer")
    fake.say(lead.export, "valueplan: privacy -7", by="member", restricted=True)
    synced(lead.space)
    assert not any("privacy" in label for label in fake.labels_of(lead.export))
    assert fake.comments_on(lead.export) == []
    assert summary_of(fake).count("as a member says") == 1
    fake.pass_time(2 * WEEK)
    assert_settled(lead.space)
    assert f"valueplan: {lead.export} privacy -4" in summary_of(fake)
    fake.label(lead.export, "privacy:0")
    synced(lead.space)
    assert "as a member says" not in summary_of(fake)


@pytest.mark.parametrize("fake", ["jira-cloud", "jira-dc"], indirect=True)
def test_where_jira_refuses_look_ups_only_an_assignee_counts_as_a_member(lead):
    fake = lead.fake

    def refuse_look_ups(request):
        return (lambda serve: Reply(403, {})) if "user/assignable" in request.target else None

    fake.intercept = refuse_look_ups
    fake.assign(lead.feed, "member")
    fake.say(lead.export, "valueplan: privacy -4", by="member")
    fake.say(lead.export, "valueplan: privacy -5", by="visitor")
    synced(lead.space)
    assert re.findall(rf"valueplan: {lead.export} privacy (-\d)", summary_of(fake)) == ["-4"]
    assert_settled(lead.space)


@EACH_TRACKER
def test_a_member_s_doubt_is_answered_by_the_same_score_and_never_leaks(lead):
    fake = lead.fake
    secret = fake.add_issue("Secret plan", points=9, confidential=True)
    fake.say(secret, "valueplan: privacy -8", by="member")
    fake.say(lead.consent, "valueplan: privacy 1", by="member")
    synced(lead.space)
    assert summary_of(fake).count("as a member says") == 1
    lead.ask(f"{lead.consent} privacy 5")
    assert_settled(lead.space)
    assert "as a member says" not in summary_of(fake)


def test_a_harm_is_offered_its_candidates_and_gets_one(lead):
    fake = lead.fake
    helps = {"points": 1, "labels": ["privacy:3"]}
    for title in ("Shorter log retention", "Hash stored passwords", "Cookie banner"):
        fake.add_issue(title, **helps)
    near = fake.add_issue("Blur the location of riders", **helps)
    linked = fake.add_issue("Opt-in dialog", **helps)
    secret = fake.add_issue("Secret: share location of riders safely", confidential=True, **helps)
    harm = fake.add_issue(
        "Share the location of riders", points=1, labels=["privacy:-1", "wealth:30"]
    )
    fake.relate(harm, linked)
    synced(lead.space)
    note = note_on(fake, harm)
    offered = re.findall(r"valueplan: (privacy helped by \S+)", note)
    assert offered[:2] == [f"privacy helped by {short(key)}" for key in (linked, near)]
    assert len(offered) == 3
    assert secret not in note
    assert "Only a change" not in note
    assert_settled(lead.space)
    lead.ask(offered[0], on=harm)
    assert safeguard_labels(fake, harm) == [f"privacy:helped-by:{short(linked)}"]
    assert "valueplan: privacy helped by" not in note_on(fake, harm)


@EACH_TRACKER
def test_a_benefit_that_stays_out_is_told_its_floor(lead):
    fake = lead.fake
    benefit = fake.add_issue("Screen reader labels", points=3, labels=["wealth:1"])
    lead.ask("budget 11")
    reply = lead.ask("wealth 2, accessibility 4", on=benefit)
    (line,) = re.findall(r"valueplan: (floor accessibility \d+)", reply)
    assert not lead.has(benefit, "proposed")
    assert "1 issue enters" in lead.ask(line)
    assert lead.has(benefit, "proposed")


@EACH_TRACKER
def test_no_floor_is_told_that_gives_a_restricted_score_away(lead):
    fake = lead.fake
    fake.add_issue("Secret", points=0, labels=["wealth:5", "security:7"], confidential=True)
    benefit = fake.add_issue("Audit log", points=3, labels=["wealth:1"])
    synced(lead.space)
    reply = lead.ask("security 2", on=benefit)
    assert "floor" not in reply
    assert f"valueplan: pin {benefit}" in reply


@pytest.mark.parametrize("fake", ["jira-cloud"], indirect=True)
def test_a_harm_that_the_mean_hides_gets_a_comment_with_each_rating(space, fake):
    legal, support = (fake.site.add_field(name) for name in ("Legal", "Support"))
    key = fake.add_issue("Feed", points=1)
    fake.set_fields(key, **{legal: -5, support: 5})
    raters = "fields = { Legal = 1, Support = 1 }"
    space.configure(settings(privacy=raters))
    assert synced(space)["selected"] == [key]
    assert "(-5, +5)" in note_on(fake, key)
    space.configure(settings(privacy=f"{raters}\nharm_limit = 3"))
    assert synced(space, "--force")["selected"] == []
    assert "Held back" in note_on(fake, key) and "(-5, +5)" in note_on(fake, key)
