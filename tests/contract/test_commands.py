"""Leads' commands in comments: what each does, who is obeyed, and what a reply may show."""

import re

import pytest

from tests.contract.stories import (
    EACH_TRACKER,
    Steered,
    assert_settled,
    label,
    settings,
    summary_of,
    synced,
)
from tests.fakes.jira import FakeJira
from tests.fakes.server import bad_gateway

EACH_THREAD = pytest.mark.parametrize(
    "fake", ["jira-cloud", "jira-dc", "gitlab-free"], indirect=True
)


def figures(text):
    """The numbers in a post, without those in keys and in its marker."""
    text = text.rpartition("valueplan 1 ")[0] or text
    return set(re.findall(r"(?<![\w#.-])-?\d+(?:\.\d+)?(?!\w)", text))


def refused(reply):
    """How many commands a reply turns down."""
    return reply.count("Not done")


def test_a_whole_release_by_comments_alone(lead, space, fake):
    later = fake.add_issue("Dark mode", points=6, description="valueplan: wealth 2")
    assert "8 of 8" in summary_of(fake)
    (offered,) = re.findall(r"valueplan: (why \S+\d)", summary_of(fake))
    assert "11" in figures(lead.ask(offered))  # The business value that bringing it in would cost.
    assert "9" in figures(lead.ask("what if budget 11"))  # What the export would add.
    assert space.proposed() == {lead.feed, lead.consent}
    assert "11" in figures(lead.ask("budget 11"))
    assert space.proposed() == {lead.feed, lead.consent, lead.export}
    assert "-1" in figures(lead.ask("privacy -1", on=lead.export))
    assert label(fake, "-1", name="privacy") in fake.labels_of(lead.export)
    assert not refused(lead.ask(f"pin {lead.export}"))
    assert lead.has(lead.export, "pinned")
    assert {"3", "2.4"} <= figures(lead.ask("accept"))
    release = (lead.feed, lead.consent, lead.export)
    assert [fake.versions_of(key) for key in (*release, later)] == [{"2.4"}] * 3 + [set()]
    assert "3 of 3 promised" in summary_of(fake)
    for key in release:
        fake.finish(key)
    synced(space)
    assert later not in space.proposed()
    fake.release_version("2.4")
    synced(space)
    assert space.proposed() - set(release) == {later}
    assert "6 of 8" in summary_of(fake)
    assert "2.5" in figures(summary_of(fake))
    assert_settled(space)


@EACH_TRACKER
def test_a_pin_an_exclusion_and_a_reset_replace_each_other(lead, space, fake):
    reply = lead.ask("pin", on=lead.export)
    assert reply.index("pinned") < reply.index(lead.feed)  # What was done, then what left for it.
    assert space.proposed() == {lead.export, lead.consent}
    lead.ask(f"exclude {lead.export}")
    assert (lead.has(lead.export, "pinned"), lead.has(lead.export, "excluded")) == (False, True)
    lead.ask("reset", on=lead.export)
    assert not lead.has(lead.export, "excluded")
    assert space.proposed() == {lead.feed, lead.consent}


@EACH_TRACKER
def test_a_score_replaces_an_older_label_and_wins_over_a_line(lead, space, fake):
    fake.label(lead.feed, "privacy:-1")
    lead.ask(f"{lead.feed} privacy 2")
    assert [name for name in fake.labels_of(lead.feed) if "privacy" in name] == [
        f"privacy{fake.label_separator}2"
    ]
    assert space.proposed() == {lead.feed, lead.export}


@EACH_TRACKER
def test_one_answer_clears_an_issue_for_all_values(lead, space, fake):
    lead.ask("budget 11")
    assert "2 of the 3" in summary_of(fake)
    lead.ask("values none", on=lead.export)
    assert "3 of the 3" in summary_of(fake)


@pytest.mark.parametrize("fake", ["jira-cloud"], indirect=True)
def test_a_score_that_a_field_would_beat_changes_nothing(lead, space, fake):
    fake.set_fields(lead.export, **{fake.site.add_field("Privacy"): 4.0})
    space.configure(settings(privacy='field = "Privacy"', rest=lead.rules))
    assert "field" in lead.ask("privacy -3", on=lead.export)
    assert not any("privacy" in name for name in fake.labels_of(lead.export))


@EACH_TRACKER
def test_questions_write_nothing_but_their_reply(lead, fake):
    before = len(fake.writes)
    reply = lead.ask(
        "what if privacy 5", f"what if pin {lead.export}", "what if privacy 99", "help"
    )
    assert reply.count("11 less") == 2
    assert "no plan" in reply
    assert "valueplan: budget reset" in reply
    assert len(fake.writes) == before + 1


@EACH_TRACKER
def test_a_budget_holds_until_it_is_reset_and_a_flag_still_wins(lead, space, fake):
    lead.ask("budget 11")
    assert "11 of 11" in summary_of(fake)
    assert "budget reset" in summary_of(fake)
    assert space.run("plan", "--json").json["budget"] == 11
    assert synced(space, "--budget", "8")["budget"] == 8
    assert synced(space)["budget"] == 11
    assert "8" in figures(lead.ask("budget reset"))
    assert synced(space)["budget"] == 8


@EACH_TRACKER
def test_a_budget_that_would_wipe_the_proposal_is_refused(lead, space):
    reply = lead.ask("budget 1")
    assert refused(reply)
    assert "2 of the 2" in reply
    assert (space.proposed(), synced(space)["budget"]) == ({lead.feed, lead.consent}, 8)


@EACH_TRACKER
def test_a_pin_that_leaves_no_plan_says_how_to_take_it_back(lead, space, fake):
    fake.say(lead.summary, f"valueplan: pin {lead.feed}, {lead.export}")
    synced(space, code=3)
    fake.say(lead.summary, f"valueplan: exclude {fake.add_issue('Dark mode', points=6)}")
    synced(space, code=3)
    way_back = f"valueplan: reset {lead.feed}"
    assert [way_back in reply for reply in lead.replies(lead.summary)] == [True, True]
    assert way_back in summary_of(fake)
    assert space.proposed() == {lead.feed, lead.consent}


@EACH_TRACKER
def test_replies_of_one_update_claim_only_what_stands(lead, space, fake):
    for line in ("budget 3", f"pin {lead.export}", "budget 11"):
        fake.say(lead.summary, f"valueplan: {line}")
    synced(space)
    first, *others = lead.replies(lead.summary)
    assert "later command" in first
    assert "In the plan" not in first
    assert ["other comments" in reply for reply in others] == [True, True]
    assert synced(space)["budget"] == 11


@EACH_TRACKER
def test_a_slip_in_the_prefix_is_corrected_and_talk_gets_no_reply(lead, space, fake):
    slips = (
        "valueplan pin",
        "@valueplan pin",
        "Thanks! valueplan: pin",
        "valueplan:\npin",
        "valueplan: help\npin",
    )
    talk = (
        "valueplan is slow",
        "Try valueplan: pin",
        "I think valueplan: pin is wrong",
        "valueplan budget is low",
    )
    for body in (*slips, *talk):
        fake.say(lead.export, body)
    fake.say(lead.export, slips[0], by="member")
    synced(space)
    replies = lead.replies(lead.export)
    assert len(replies) == len(slips)
    assert all("valueplan: pin?" in reply for reply in replies)
    assert not lead.has(lead.export, "pinned")
    assert_settled(space)


@EACH_TRACKER
def test_a_mistyped_key_is_corrected_but_never_to_a_restricted_one(lead):
    secret = lead.fake.add_issue("Secret", points=1, confidential=True)
    lines = []
    for key in (lead.export, secret):
        lines += [f"pin {key.replace('APP', 'AP').replace('acme', 'acne')}", f"pin {key}0"]
    reply = lead.ask(*lines, f"pin {lead.export[:-1]}987")
    guesses = re.findall(r"Did you mean (.*?)\?", reply)
    assert [guess.strip('"') for guess in guesses] == [lead.export, lead.export]
    assert reply.count("Not done") == 5
    assert not lead.has(lead.export, "pinned")


@pytest.mark.parametrize("fake", ["gitlab-free"], indirect=True)
def test_a_version_may_be_named_as_people_write_it(lead):
    for name in ('%"2.4"', "v2.4", "milestone 2.4"):
        reply = lead.ask(f"accept {name}")
        assert "Accepted" in reply
        assert not refused(reply)
        assert lead.fake.versions_of(lead.feed) == {"2.4"}


@EACH_TRACKER
def test_a_dry_run_shows_the_reply_and_writes_nothing(lead, space, fake):
    fake.say(lead.export, "valueplan: pin")
    before = len(fake.writes)
    run = space.run("sync", "--dry-run")
    assert (run.code, len(fake.writes)) == (0, before)
    assert f"{lead.export} is pinned." in run.out


@EACH_THREAD
def test_only_a_leads_own_recent_words_are_obeyed(lead, space, fake):
    pin = "valueplan: pin"
    jira = isinstance(fake, FakeJira)
    for who in ("member", "visitor", "customer", "namesake"):
        fake.say(lead.export, pin, by=who)
    fake.comment(lead.export, pin, by_bot=True)
    fake.say(lead.export, pin, days_ago=8)
    fake.reword(lead.export, fake.say(lead.export, "valueplan: why"), pin, by="member")
    for form in (
        ("bq. @", "{quote}\n@\n{quote}", "{code}\n@\n{code}", "-@-")
        if jira
        else ("> @", "```\n@\n```", "~~@~~")
    ):
        fake.say(lead.export, form.replace("@", pin))
    assert_settled(space)
    lead.ask("pin", on=lead.export)
    assert lead.has(lead.export, "pinned")


@pytest.mark.parametrize("fake", ["gitlab-free"], indirect=True)
def test_a_role_makes_a_lead(lead, space, fake):
    space.configure(settings(rest=f'{lead.rules}role = "maintainer"'))
    fake.say(lead.feed, "valueplan: exclude", by="member")
    lead.ask("pin", on=lead.export, by="other lead")
    assert (lead.has(lead.export, "pinned"), lead.has(lead.feed, "excluded")) == (True, False)


@EACH_TRACKER
def test_a_command_cannot_reach_outside_the_plans_scope(lead, space, fake):
    outside = fake.add_issue("Another team's secret", points=1)
    fake.leave_scope(outside)
    space.configure(settings(rest=lead.rules), narrowed=True)
    fake.say(outside, "valueplan: pin")
    reply = lead.ask(f"pin {outside}", f"why {outside}")
    assert refused(reply) == 2
    assert "secret" not in reply
    assert (lead.has(outside, "pinned"), fake.comments_on(outside)) == (False, [])


@EACH_TRACKER
def test_a_plan_leaves_another_plans_summary_alone(lead, space, fake):
    fake.say(lead.summary, f"valueplan: pin {lead.export}")
    space.configure('name = "web"\n' + settings(rest=lead.rules))
    synced(space)
    assert lead.replies(lead.summary) == []
    assert not any("pinned" in name for name in fake.labels_of(lead.export))
    space.configure(settings(rest=lead.rules))
    synced(space)
    assert lead.has(lead.export, "pinned")


@EACH_TRACKER
def test_a_comment_is_cut_off_at_its_limit(lead):
    reply = lead.ask(*(f"what if budget {n}" for n in range(9, 15)), f"pin {lead.export}")
    assert reply.count("With a budget of") == 5
    assert refused(reply) == 1
    assert "what if budget 14" in reply
    assert not lead.has(lead.export, "pinned")


@EACH_TRACKER
def test_a_run_is_cut_off_at_its_limit(lead, space, fake):
    for _ in range(5):
        fake.say(lead.summary, "\n\n".join(["valueplan: help"] * 50))
    synced(space)
    *answered, cut_off = lead.replies(lead.summary)
    assert [refused(reply) for reply in answered] == [0, 0, 0, 0]
    assert "200" in figures(cut_off)


@EACH_THREAD
def test_a_restricted_comment_gets_a_restricted_reply(lead, fake):
    lead.ask(f"why {lead.export}", restricted=True)
    assert fake.restricted_comments_on(lead.summary) == fake.comments_on(lead.summary)


@EACH_TRACKER
def test_a_reply_tells_nothing_of_a_restricted_issue(lead, fake):
    secret = fake.add_issue(
        "Takeover", points=7, description="valueplan: wealth 13, privacy 77", confidential=True
    )
    for lines in (
        [f"why {secret}"],
        [f"what if pin {secret}"],
        ["what if budget 15"],
        ["budget 15"],
    ):
        told = lead.ask(*lines).rpartition("valueplan 1 ")[0]
        assert secret in told
        assert not re.search(r"Takeover|\b(7|13|77|78|34)\b", told), told
    assert "Takeover" in lead.ask("why", on=secret)


@EACH_TRACKER
def test_echoed_text_stays_text(lead, fake):
    reply = lead.ask("pinn @all", "accept @all", "frobnicate /close #1 @all", "budget @all")
    assert refused(reply) == 4
    assert fake.side_effects() == []


@EACH_TRACKER
def test_an_answered_command_never_undoes_a_later_edit(lead, space, fake):
    lead.ask("pin", on=lead.export)
    fake.unlabel(lead.export, label(fake, "pinned"))
    synced(space)
    assert (lead.has(lead.export, "pinned"), len(lead.replies(lead.export))) == (False, 1)


@EACH_THREAD
def test_a_waiting_command_gives_way_to_a_later_edit(lead, space, fake):
    fake.say(lead.export, "valueplan: pin")
    fake.pass_time(30)
    fake.label(lead.export, label(fake, "pinned"))
    fake.unlabel(lead.export, label(fake, "pinned"))
    synced(space)
    assert not lead.has(lead.export, "pinned")
    assert refused(lead.replies(lead.export)[0])


def test_what_if_tries_the_capacity_of_a_team(space):
    lead = Steered(space, '[teams]\nby = "label"\ncapacity = { Mobile = 5 }\n')
    lead.fake.label(lead.feed, "Mobile")
    reply = lead.ask("what if Mobile 4", "help")
    assert "11 less" in reply
    assert reply.index(lead.export) < reply.index(lead.feed)  # One would enter, the other leave.
    assert "what if Mobile capacity 6" in reply
    assert lead.has(lead.feed, "proposed")


@EACH_TRACKER
@pytest.mark.parametrize("line", ["pin {}", "budget 11"])
def test_a_command_whose_reply_was_lost_gets_a_true_one(line, lead, space, fake):
    def lose_the_reply(request):
        return bad_gateway if "valueplan 1 reply" in str(request.body) else None

    space.configure(settings(rest=f"{lead.rules}[network]\nretries = 0"))
    fake.say(lead.summary, f"valueplan: {line.format(lead.export)}")
    fake.intercept = lose_the_reply
    synced(space, code=1)
    fake.intercept = None
    assert lead.export in space.proposed()
    synced(space)
    (reply,) = lead.replies(lead.summary)
    assert f"{lead.export} entered" in reply
    assert "the same" not in reply
