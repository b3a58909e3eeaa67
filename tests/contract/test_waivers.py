"""`waive`: accepting a harm knowingly, and writing off a debt."""

import pytest

from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    fail_every_first_try,
    readable,
    settings,
    summary_of,
    synced,
)
from tests.contract.test_records import Releases, floor_in
from tests.fakes.server import bad_gateway_after_effect

REASON = "the law asks for it, and accept; pin it @all"


@pytest.fixture
def team(space):
    return Releases(space)


def last_reply(team, key=None):
    replies = [it for it in team.fake.comments_on(key or team.summary) if "1 reply" in it]
    return readable(replies[-1])


def test_a_waived_harm_counts_against_nothing_and_stays_on_record(team, space, fake):
    plan = team.say(f"waive privacy because {REASON}", on=team.ads)
    assert "privacy:waived" in fake.labels_of(team.ads)
    assert plan["waived"] == {team.ads: ["privacy"]}
    assert set(plan["selected"]) == {team.ads, team.export}
    assert fake.versions_of(team.ads) == set()  # nothing in the reason was obeyed
    assert REASON in summary_of(fake)
    assert_settled(space)

    team.ship("1.0", team.ads)
    assert floor_in(synced(space)) == 0
    (release,) = team.history()["releases"]
    waiver = release["harms"][0]["waiver"]
    assert (waiver["reason"], bool(waiver["by"]), bool(waiver["date"])) == (REASON, True, True)
    assert (release["values"]["privacy"]["total"], release["breaches"]) == (-3, [])
    assert REASON in readable(team.records()[0])


def test_a_write_off_ends_the_debt_once_and_goes_on_the_next_record(team, space, fake):
    team.ship("1.0", team.ads)
    synced(space)
    fake.say(team.summary, "valueplan: waive privacy because we have told the users")
    fail_every_first_try(fake, bad_gateway_after_effect)
    assert floor_in(synced(space)) == 0
    fake.intercept = None
    assert_settled(space)
    assert team.history()["debt"] == {}

    team.ship("2.0", team.tracking)
    assert floor_in(synced(space)) == 5
    (written_off,) = team.history()["releases"][1]["written_off"]
    assert written_off["reason"] == "we have told the users"


@EACH_TRACKER
def test_what_cannot_be_waived_changes_nothing(team, fake):
    refusals = {
        f"waive {team.ads} privacy": "needs a reason",
        f"waive {team.ads} privcy because it pays": "Did you mean",
        f"wave {team.ads} privacy because it pays": "Did you mean",
        f"waive {team.export} privacy because it may": "no harm",
        f"waive {team.ads} privacy because it pays?": "question",
        f"what if waive {team.ads} privacy because it pays": "line of its own",
        "waive privacy because we may": "no debt",
    }
    team.say("\n\nvalueplan: ".join(refusals))
    answers = [line for line in last_reply(team).splitlines() if "Not done" in line]
    assert all(part in line for part, line in zip(refusals.values(), answers, strict=True))
    team.say(f"waive {team.ads} privacy because it pays", by="member")
    assert not any("privacy:waived" in fake.labels_of(key) for key in fake.keys())  # noqa: SIM118


def make_member_the_owner(space):
    leads = f'[commands]\nleads = ["{space.fake.account_of("lead")}"]\n'
    owners = f'owners = ["{space.fake.account_of("member")}"]'
    space.configure(settings(budget=6, privacy=owners, rest=leads))


@EACH_TRACKER
def test_a_label_set_by_hand_waives_only_a_value_with_no_owners(team, space, fake):
    fake.label(team.ads, "privacy:waived")
    assert synced(space)["waived"] == {team.ads: ["privacy"]}
    make_member_the_owner(space)
    assert set(synced(space)["selected"]) == {team.ads, team.consent}
    assert "only an owner of privacy can waive" in summary_of(fake)
    fake.finish(team.ads)
    assert space.run("audit", "--finished").code == 4
    team.say("waive privacy because it is needed", on=team.ads, by="member")
    assert space.run("audit", "--finished").code == 0
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize("where", ["issue", "summary"])
@pytest.mark.parametrize("then", ["clear", "restrict"])
def test_an_owner_s_waiver_lasts(team, space, fake, where, then):
    make_member_the_owner(space)
    host = team.ads if where == "issue" else team.summary
    team.say(f"waive {team.ads} privacy because it is needed", on=host, by="member")
    fake.pass_time(30 * 24 * 3600)
    if then == "clear":
        assert space.run("clear").code == 0
    else:
        fake.restrict(team.ads)
    synced(space)
    assert set(synced(space)["selected"]) == {team.ads, team.export}
    team.ship("1.0", team.ads)
    synced(space)
    assert floor_in(synced(space)) == 0


@EACH_TRACKER
def test_where_a_value_has_owners_only_they_waive(team, space, fake):
    make_member_the_owner(space)
    team.say(f"waive {team.ads} privacy because it pays")
    assert "privacy:waived" not in fake.labels_of(team.ads)
    team.say(f"waive {team.ads} privacy because it is needed", by="member")
    assert "privacy:waived" in fake.labels_of(team.ads)


@EACH_TRACKER
@pytest.mark.parametrize("secret", ["comment", "issue"])
def test_a_reason_reaches_no_more_readers_than_it_had(team, space, fake, secret):
    if secret == "issue":
        fake.restrict(team.ads)
    team.say("waive privacy because of the lawsuit", on=team.ads, restricted=secret == "comment")
    assert "lawsuit" not in team.posted()
    team.ship("1.0", team.ads)
    assert floor_in(synced(space)) == 0
    assert "lawsuit" not in team.posted()


@EACH_TRACKER
def test_the_reply_to_accept_names_what_is_unreviewed(team, space, fake):
    unscored = team.add("Dark mode", "wealth 90")
    synced(space)
    team.say("accept")
    assert f"Not reviewed for human values: {unscored}." in last_reply(team)


@EACH_TRACKER
def test_a_waiver_is_recorded_for_an_issue_that_shipped_unproposed(team, space):
    team.say("waive privacy because the law asks for it", on=team.tracking)
    team.say("exclude", on=team.tracking)
    team.ship("1.0", team.tracking)
    synced(space)
    (release,) = team.history()["releases"]
    assert release["harms"][0]["waiver"]["reason"] == "the law asks for it"
