"""Accepting a proposal, in a comment or with `valueplan accept`."""

import pytest

from tests.contract.stories import (
    Steered,
    assert_settled,
    label,
    readable,
    settings,
    synced,
    while_solving,
)
from tests.fakes.jira import FakeJira
from tests.fakes.server import HANG_UP, bad_gateway

pytestmark = pytest.mark.parametrize(
    "fake", ["jira-cloud", "jira-dc", "gitlab-free"], indirect=True
)


def accepted(fake, name="2.4"):
    return {key for key in fake.keys() if name in fake.versions_of(key)}  # noqa: SIM118


def test_the_command_previews_accepts_and_then_has_nothing_left_to_do(lead, space, fake):
    before = len(fake.writes)
    preview = space.run("accept", "--dry-run")
    assert (preview.code, len(fake.writes), lead.feed in preview.out) == (0, before, True)
    assert space.run("accept").code == 0
    assert accepted(fake) == {lead.feed, lead.consent}
    before = len(fake.writes)
    assert (space.run("accept").code, len(fake.writes)) == (0, before)


def test_a_missing_version_is_created_only_on_request(space, fake, story):
    synced(space)
    refused = space.run("accept", "3.0")
    assert (refused.code, "pass --create" in refused.err) == (2, True)
    if isinstance(fake, FakeJira):
        fake.site.rights.add("ADMINISTER_PROJECTS")
    assert space.run("accept", "3.0", "--create").code == 0
    assert accepted(fake, "3.0") == {story.feed, story.consent}


def test_a_proposal_that_is_about_to_change_is_not_accepted(lead, space, fake):
    better = fake.add_issue("Better", points=8, description="valueplan: wealth 99")
    fake.add_issue("Free", points=0, description="valueplan: wealth 1")
    run = space.run("accept")
    assert (run.code, better in run.err) == (1, True)
    reply = lead.ask("accept")
    assert f"The proposal has changed since you saw it: {better}" in reply
    assert accepted(fake) == set()


def test_a_proposal_that_changed_after_the_comment_is_not_accepted(lead, space, fake):
    def accept_just_before_the_first_write(request):
        if fake.is_write(request):
            fake.intercept = None
            fake.say(lead.summary, "valueplan: accept")
            fake.pass_time(2)

    fake.edit(lead.export, points=0)
    fake.intercept = accept_just_before_the_first_write
    synced(space)
    synced(space)
    assert f"changed since you saw it: {lead.export} entered" in lead.replies(lead.summary)[0]
    assert accepted(fake) == set()


def test_another_version_than_the_planned_one_is_refused(lead, fake):
    assert 'This proposal is for "2.4", so it cannot be accepted into "2.5".' in lead.ask(
        "accept 2.5"
    )
    assert accepted(fake, "2.5") == set()


def test_other_versions_stay(lead, fake):
    fake.set_version(lead.consent, "2.5")
    lead.ask(f"pin {lead.consent}")
    reply = lead.ask("accept")
    if isinstance(fake, FakeJira):
        assert fake.versions_of(lead.consent) == {"2.4", "2.5"}
        assert fake.versions_of(lead.feed) == {"2.4"}
    else:
        assert fake.versions_of(lead.consent) == {"2.5"}
        assert f"Skipped {lead.consent}: in another milestone" in reply
        assert (accepted(fake), "Not accepted" in reply, "floor" in reply) == (set(), True, True)


def test_an_issue_that_refuses_is_listed_and_not_tried_again(lead, space, fake):
    fake.refuse_writes(lead.consent)
    fake.say(lead.summary, "valueplan: accept")
    synced(space, code=1)
    (reply,) = lead.replies(lead.summary)
    assert f"Skipped {lead.consent}: the tracker refused the change." in reply
    assert f"Skipped {lead.feed}: a rule would break" in reply
    assert (accepted(fake), "Not accepted" in reply) == (set(), True)
    assert_settled(space)


def test_accepted_issues_stay_and_a_lost_safeguard_brings_a_comment(lead, space, fake):
    space.configure(settings(privacy="floor = -9", rest=lead.rules))
    fake.label(lead.consent, "wealth:10")
    lead.ask("accept")
    fake.add_issue("Better", points=8, description="valueplan: wealth 99")
    synced(space)
    assert space.proposed() == {lead.feed, lead.consent}
    fake.set_version(lead.consent, "2.5")
    synced(space)
    (comment,) = map(readable, fake.comments_on(lead.feed))
    assert "costs 7 points of privacy" in comment
    assert lead.consent in comment


def accept_by(way, lead):
    """Returns all that it said."""
    if way == "command":
        run = lead.space.run("accept")
        return run.out + run.err
    if not lead.replies(lead.summary):
        lead.fake.say(lead.summary, "valueplan: accept")
    lead.space.run("sync")
    return "".join(lead.replies(lead.summary))


def cut_off(way, lead, versions):
    """The note is written, and then this many versions before the tracker goes down."""
    fake = lead.fake
    space = lead.space
    space.configure(settings(rest=f"{lead.rules}[network]\nretries = 0"))

    def outage(request):
        is_due = lead.replies(lead.summary) and len(accepted(fake)) == versions
        return (lambda serve: HANG_UP) if is_due else None

    fake.intercept = outage
    accept_by(way, lead)
    fake.intercept = None
    assert len(accepted(fake)) == versions


BOTH_WAYS = pytest.mark.parametrize("way", ["command", "comment"])
EDITS = {
    "exclusion": lambda fake, key: fake.label(key, label(fake, "excluded")),
    "estimate": lambda fake, key: fake.edit(key, points=6),
    "score": lambda fake, key: fake.edit(key, description="valueplan: wealth 1, privacy 0"),
    "later version": lambda fake, key: fake.set_version(key, "2.5"),
    "deletion": lambda fake, key: fake.hide(key),
}


@BOTH_WAYS
@pytest.mark.parametrize("edit", EDITS)
def test_nothing_is_accepted_if_the_safeguard_changes_meanwhile(edit, way, lead, fake, monkeypatch):
    while_solving(monkeypatch, lambda: EDITS[edit](fake, lead.consent))
    said = accept_by(way, lead)
    assert accepted(fake) == set()
    assert lead.feed in said or "on hold" in said


@BOTH_WAYS
def test_an_edit_that_leaves_the_proposal_alone_does_not_stop_it(way, lead, fake, monkeypatch):
    while_solving(monkeypatch, lambda: fake.edit(lead.consent, points=2))
    accept_by(way, lead)
    assert accepted(fake) == {lead.feed, lead.consent}


# The settings, the lines of an issue, and those of the issue that it rests on.
RELIANCES = {
    "blocker": ("", "requires {}", "wealth 1"),
    "floor": ("floor = 0", "privacy -4", "privacy 5"),
    "harm limit": (
        "floor = false\nharm_limit = 5",
        "privacy -4, privacy helped by {} (0.75)",
        "wealth 1",
    ),
}


def resting(rule, lead):
    """Proposes just three issues: one, the later one that it rests on, and one that is free."""
    fake = lead.fake
    privacy, lines, needed_lines = RELIANCES[rule]
    for key in (lead.feed, lead.consent):
        fake.label(key, label(fake, "excluded"))
    dependent = fake.add_issue("Dependent", points=2)
    needed = fake.add_issue("Needed", points=2, description=f"valueplan: {needed_lines}")
    fake.edit(dependent, description=f"valueplan: wealth 20\nvalueplan: {lines.format(needed)}")
    fake.label(needed, label(fake, "pinned"))
    lead.space.configure(settings(privacy=privacy, rest=lead.rules))
    synced(lead.space)
    fake.pass_time(120)
    assert lead.space.proposed() == {dependent, needed, lead.export}
    return dependent, needed


@BOTH_WAYS
@pytest.mark.parametrize("rule", RELIANCES)
def test_what_rests_on_a_refused_issue_is_not_written(rule, way, lead, fake):
    dependent, needed = resting(rule, lead)
    fake.refuse_writes(needed)
    said = accept_by(way, lead)
    assert lead.export in said or "1 of the 3" in said
    assert (accepted(fake), f"Skipped {dependent}" in said) == ({lead.export}, True)


@BOTH_WAYS
@pytest.mark.parametrize("rule", RELIANCES)
def test_nothing_is_accepted_if_a_skip_would_break_a_rule(rule, way, lead, fake):
    _, needed = resting(rule, lead)
    fake.set_version(needed, "2.5")
    fake.set_version(lead.export, "2.4")
    said = accept_by(way, lead)
    if isinstance(fake, FakeJira):  # an issue may have several fix versions, so none is skipped
        assert accepted(fake) == lead.space.proposed()
    else:
        assert (accepted(fake), rule in said, "Accepted" in said) == ({lead.export}, True, False)


def test_a_skip_that_breaks_no_rule_lets_the_rest_be_accepted(lead, fake):
    dependent, needed = resting("blocker", lead)
    fake.label(lead.export, label(fake, "pinned"))
    fake.set_version(lead.export, "2.5")
    assert "Accepted" in lead.ask("accept")
    assert accepted(fake) - {lead.export} == {dependent, needed}


def test_a_command_cut_off_before_any_version_binds_no_later_one(lead, space, fake):
    cut_off("command", lead, versions=0)
    fake.label(lead.export, label(fake, "pinned"))
    synced(space)
    assert space.run("accept").code == 0
    assert accepted(fake) == space.proposed() == {lead.export, lead.consent}
    (note,) = lead.replies(lead.summary)
    assert "Accepted" in note


def test_a_comment_cut_off_before_any_version_is_judged_again(lead, space, fake):
    cut_off("comment", lead, versions=0)
    fake.label(lead.export, label(fake, "pinned"))
    assert "has changed" in accept_by("comment", lead)
    assert (accepted(fake), len(lead.replies(lead.summary))) == (set(), 1)
    assert_settled(space)


@BOTH_WAYS
def test_a_resumed_accept_stops_if_its_issues_now_break_a_rule(way, lead, fake):
    cut_off(way, lead, versions=1)
    (first,) = accepted(fake)
    fake.edit(lead.consent, description="valueplan: wealth 1, privacy 0")
    assert "floor" in accept_by(way, lead)
    assert accepted(fake) == {first}


@pytest.mark.parametrize("seconds", [120, -120])
def test_the_trackers_clock_alone_tells_what_a_lead_has_seen(seconds, space, fake):
    def accept_just_before_the_first_write(request):
        if fake.is_write(request):
            fake.intercept = None
            fake.say(lead.summary, "valueplan: accept")
            fake.pass_time(4)

    fake.skew_clock(seconds)
    lead = Steered(space)
    fake.edit(lead.export, points=0)
    fake.intercept = accept_just_before_the_first_write
    synced(space)
    synced(space)
    assert (len(lead.replies(lead.summary)), accepted(fake)) == (1, set())
    fake.say(lead.summary, "valueplan: accept", days_ago=-2 / (24 * 3600))
    synced(space)
    assert accepted(fake) == {lead.feed, lead.consent, lead.export}


@BOTH_WAYS
def test_a_proposal_too_long_to_remember_must_have_been_shown(way, space, fake, monkeypatch):
    def lose_the_summary(request):
        return bad_gateway if "valueplan 1 summary" in str(request.body) else None

    monkeypatch.setattr("connector.tickets.memory._LONGEST_MEMORY", 0)
    lead = Steered(space, "[network]\nretries = 0")
    assert_settled(space)
    fake.edit(lead.export, points=0)
    fake.intercept = lose_the_summary
    synced(space, code=1)
    fake.intercept = None
    assert lead.export in space.proposed()
    accept_by(way, lead)
    assert accepted(fake) == set()
    synced(space)
    assert space.run("accept").code == 0


@BOTH_WAYS
def test_nothing_is_accepted_if_another_issue_is_pinned_meanwhile(way, lead, fake, monkeypatch):
    while_solving(monkeypatch, lambda: fake.label(lead.export, label(fake, "pinned")))
    assert lead.export in accept_by(way, lead)
    assert accepted(fake) == set()


def test_the_command_accepts_nothing_while_a_leads_command_waits(lead, space, fake):
    fake.say(lead.consent, "valueplan: exclude")
    assert (space.run("accept").code, accepted(fake)) == (1, set())


def test_the_command_fails_if_the_version_is_released_meanwhile(lead, space, fake, monkeypatch):
    while_solving(monkeypatch, lambda: fake.release_version("2.4"))
    assert (space.run("accept").code, accepted(fake)) == (1, set())


def test_the_command_fails_if_it_cannot_finish_an_earlier_one(lead, space, fake):
    cut_off("command", lead, versions=1)
    fake.edit(lead.consent, description="valueplan: wealth 1, privacy 0")
    assert space.run("accept").code == 1


def test_the_command_warns_only_if_no_plan_will_hold_to_its_version(space, fake, story):
    fake.add_version("Spring")
    synced(space)
    assert "[release] version" in space.run("accept", "Spring").err
    space.configure(settings(rest='[release]\nversion = "Spring"'))
    synced(space)
    assert "[release] version" not in space.run("accept").err
