"""A restricted issue leaves no trace in any text or marker, whichever feature tells of it."""

import json
import re
from datetime import date, timedelta

import pytest

from connector.tickets.markers import read_marker, unpacked
from tests.contract.stories import assert_settled, readable, settings, synced
from tests.contract.test_records import Releases

DUE = date.today() + timedelta(days=9)
TRACES = re.compile(rf"Initech|7\.31|Falcon|lawsuit|{DUE}|\b{DUE.day} {DUE:%b}")


def told_elsewhere(fake, secret):
    """The bot's texts on all other issues, with their markers unpacked."""
    bodies = [fake.description_of(key) for key in fake.created_by_bot()]
    for key in set(fake.keys()) - {secret}:
        bodies += fake.comments_on(key)
    memories = [read_marker(body).memory for body in bodies]
    hidden = [json.dumps(unpacked(memory)) for memory in memories if memory]
    shown = [re.sub(r"valueplan 1 .*", "", readable(body)) for body in bodies]
    return "\n".join(shown + hidden)


def as_safeguard(team, secret):
    team.fake.label(secret, "privacy:7.31")
    team.say(f"why {secret}", on=team.ads)


def as_question(team, secret):
    team.say("privacy -7.31", on=secret, by="member")


def as_unmet_promise(team, secret):
    team.fake.edit(secret, points=30, description="valueplan: wealth 7.31")
    team.fake.set_sprint(secret, "Falcon", "active", DUE)
    team.fake.set_due(secret, DUE)
    team.say(f"why {secret}")


def as_blocker(team, secret):
    team.fake.edit(secret, points=30, description="valueplan: wealth 7.31")
    team.fake.block(secret, team.export)
    team.say("why", on=team.export)


def as_waived_harm(team, secret):
    team.fake.edit(secret, description="valueplan: wealth 90, privacy -7.31")
    team.say("waive privacy because of the lawsuit", on=secret)


def as_waived_harm_on_record(team, secret):
    as_waived_harm(team, secret)
    team.ship("1.0", secret)
    synced(team.space)


def as_debt(team, secret):
    team.fake.edit(secret, description="valueplan: wealth 90, privacy -7.31")
    team.fake.edit(team.consent, description="valueplan: wealth 1, privacy 9")
    synced(team.space)
    team.ship("1.0", secret)
    synced(team.space)
    team.say(f"why {team.consent}")
    team.say("what if budget 9", on=team.export)


def as_place_of_a_waiver(team, secret):
    team.say(f"waive {team.ads} privacy because of the lawsuit", on=secret)
    assert "privacy:waived" not in team.fake.labels_of(team.ads)


@pytest.mark.parametrize(
    ("fake", "when"),
    [
        ("jira-cloud", "from the start"),
        ("gitlab-premium", "later"),
        ("jira-cloud", "later, with no plan"),
    ],
    indirect=["fake"],
)
@pytest.mark.parametrize(
    "use",
    [
        as_safeguard,
        as_question,
        as_unmet_promise,
        as_blocker,
        as_waived_harm,
        as_waived_harm_on_record,
        as_debt,
        as_place_of_a_waiver,
    ],
)
def test_a_restricted_issue_leaves_no_trace(use, when, space, fake):
    team = Releases(space)
    secret = team.add("Initech", "wealth 2")
    if when == "from the start":
        fake.restrict(secret)
    use(team, secret)
    if when != "from the start":
        assert TRACES.search(told_elsewhere(fake, secret))
        fake.restrict(secret)
    if when == "later, with no plan":
        space.configure(settings(budget=6, rest='[release]\nversion = "9.9"'))
    space.run("sync")
    lines = told_elsewhere(fake, secret).splitlines()
    assert not list(filter(TRACES.search, lines))
    if when == "later":
        assert_settled(space)
