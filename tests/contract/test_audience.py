"""No post tells its readers of a restricted issue's words or figures."""

import random
import re
from dataclasses import replace
from decimal import Decimal
from itertools import combinations_with_replacement

import pytest

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.markup.rendering import PLAIN
from connector.run.planning import map_tickets
from connector.settings_file import settings_from_table
from connector.sync.job import sync_tracker
from connector.sync.situation import SyncFlags
from connector.tickets.memory import Movement
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from connector.tickets.versions import Version
from connector.views.facts.audience import Audience
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner import explain, solve
from tests.contract.stories import label, settings, summary_of, synced

WORDS = (
    "Fix the build",
    "Track the user's location",
    "Share personal data with partners without consent",
)


def ticket(number, points, *statements, title="Work", **details):
    if details.get("stage") is Stage.FINISHED:
        details["labels"] = ("release: proposed",)
    text = "\n".join(f"valueplan: {statement}" for statement in statements)
    return Ticket(
        f"RIDE-{number}",
        title=title,
        description=text,
        project="RIDE",
        estimate=float(points),
        **details,
    )


def sync(tickets, budget, rest=None, **privacy):
    """The posts by the key of the issue that they stand on, and the proposal.

    `rest` has further settings.
    """
    table = {"budget": budget, "suggest": {"use_model": False}, **(rest or {})}
    table["values"] = {"privacy": privacy, **table.get("values", {})}
    tracker = ExampleTracker(settings_from_table(table), tickets)
    proposal = sync_tracker(tracker, Run(), SyncFlags(force=True)).proposal
    posts = {each.key: comment.body for each in tickets for comment in tracker.comments(each)}
    return posts | {"summary": "".join(each.description for each in tracker.own_issues())}, proposal


def random_backlog(seed):
    """Tickets, the restricted ones' figures, and the arguments for `sync`.

    Figures are too long to match by chance.
    """
    chance = random.Random(seed)
    tickets = []
    secrets = set()
    size = chance.randint(2, 7)
    scale = 100_000

    def long_figure():
        return Decimal(chance.randrange(100 * scale + 1, 1000 * scale, 2)) / 100

    for number in range(1, size + 1):
        points = long_figure()
        wealth = long_figure()
        privacy = long_figure()
        statements = [f"wealth {wealth * (chance.random() < 0.9)}"]
        statements += [f"privacy {chance.choice('+-')}{privacy}"] * (chance.random() < 0.6)
        for words in (
            "privacy helped by",
            "privacy hurt by",
            "wealth helped by",
            "requires",
            "conflicts with",
        ):
            if number > 1 and chance.random() < 0.15:
                statements.append(f"{words} RIDE-{chance.randrange(1, number)}")
        details = {
            "title": chance.choice(WORDS),
            "confidential": number == 1 or chance.random() < 0.25,
            "stage": chance.choice([Stage.FINISHED, Stage.STARTED, *[Stage.OPEN] * 4]),
            "labels": ("release: pinned",) * (chance.random() < 0.1),
            "priority": chance.choice(["High", "Medium", "Low"]),
            "parent": chance.choice([None, "RIDE-90", "RIDE-91"]),
            "versions": tuple(map(Version, chance.choice([(), (), ("2.4",), ("2.5",)]))),
            "components": chance.choice([(), ("Mobile",), ("Web",)]),
        }
        found = ticket(number, points * (chance.random() < 0.9), *statements, **details)
        tickets.append(replace(found, estimate=None) if chance.random() < 0.15 else found)
        secrets |= {points, wealth, privacy} if details["confidential"] else set()
    tickets += [ticket(90, 3, kind=Kind.EPIC, confidential=True), ticket(91, 3, kind=Kind.EPIC)]
    rule = chance.choice(
        [{}, {"floor": False}, {"floor": "100%"}, {"floor": 2 * scale}, {"harm_limit": 5 * scale}]
    )
    features = {
        "release": {"version": "next", "started": "all"},
        "cost": {"default": long_figure()},
        "teams": {
            "by": "component",
            "capacity": {team: chance.randint(scale, 12 * scale) for team in ("Mobile", "Web")},
        },
    }
    rest = {name: table for name, table in features.items() if chance.random() < 0.6}
    return (
        tickets,
        secrets,
        {"budget": chance.randint(scale, 5 * scale * size), "rest": rest, **rule},
    )


def public_posts(tickets, arguments, *explained):
    """With the replies that a question about each of the `explained` issues would get on a public
    issue.
    """
    posts, proposal = sync(tickets, **arguments)
    restricted = {each.key for each in tickets if each.confidential}
    replies = {f"why {key}": reply(proposal, key) for key in explained if key in proposal.backlog}
    return {
        key: post.rpartition("valueplan 1 ")[0]
        for key, post in posts.items()
        if key not in restricted
    } | replies


def reply(proposal, key):
    posts = Posts(proposal, ExampleTracker.dialect.labels("release"))
    found = explain(proposal.backlog, key, force=key not in proposal.mapped.unestimated)
    return PLAIN.render(posts.explanation(found, Ticket("RIDE-99", project="RIDE")))


def derivable(secrets, post):
    """The secrets that up to four of the post's figures give when they are added or subtracted."""
    shown = {number for n in re.findall(r"\d+(?:\.\d+)?", post) if (number := Decimal(n)) > 10_000}
    signed = [0, *shown, *(-number for number in shown)]
    pairs = {a + b for a, b in combinations_with_replacement(signed, 2)}
    return {secret for secret in secrets if any(secret - pair in pairs for pair in pairs)}


@pytest.mark.parametrize(
    "seed",
    [*range(25), 246, 261, *(pytest.param(n, marks=pytest.mark.bulk) for n in range(25, 70))],
)
def test_no_post_depends_on_a_restricted_issues_words_or_priority_or_gives_its_figures(seed):
    tickets, secrets, arguments = random_backlog(seed)
    explained = ("RIDE-1", tickets[-3].key)
    posts = public_posts(tickets, arguments, *explained)
    changes = {
        "title": "Initech",
        "priority": ("Highest", "Lowest", None)[seed % 3],
        "parent": None,
    }
    reworded = [
        (
            replace(each, description=f"We sell personal data.\n\n{each.description}", **changes)
            if each.confidential
            else each
        )
        for each in tickets
    ]
    assert public_posts(reworded, arguments, *explained) == posts
    for post in posts.values():
        assert not derivable(secrets, post), post


def test_the_points_of_the_listed_issues_give_way_to_the_total():
    tickets = [ticket(n, n + 10, "wealth 2", confidential=n == 1) for n in range(1, 9)]
    one = sync(tickets, 200)[0]["summary"]
    assert (
        "116 of 200 story points" in one and "Points" not in one and "`RIDE-1` | restricted" in one
    )
    two = sync([*tickets, ticket(9, 4, "wealth 2", confidential=True)], 200)[0]["summary"]
    assert "| `RIDE-2` | Work | 12 |" in two


def test_two_teams_do_not_split_two_restricted_issues():
    tickets = [
        ticket(n, n + 10, "wealth 2", confidential=True, components=(f"T{n}",)) for n in (1, 2)
    ]
    tickets.append(ticket(3, 5, "wealth 2", components=("T3",)))
    teams = {"by": "component", "capacity": {"T1": 20, "T2": 20, "T3": 20}}
    summary = sync(tickets, 60, {"teams": teams})[0]["summary"]
    assert "T1 a restricted share of 20, T2 a restricted share of 20 and T3 5 of 20" in summary


def test_priorities_do_not_give_away_a_restricted_issues_business_value():
    tickets = [
        ticket(n, 1, priority=name, confidential=n == 1)
        for n, name in enumerate(("Highest", "Low", "Low"), 1)
    ]
    summary = sync(tickets, 9)[0]["summary"]
    assert "3 issues, 3 of 9 story points. " in summary and "Highest" not in summary


def test_a_restricted_issues_estimate_is_never_the_median():
    tickets = [
        ticket(1, 37, "wealth 2", confidential=True),
        ticket(2, 90, "wealth 0"),
        ticket(3, 1, "wealth 2"),
    ]
    tickets.append(replace(ticket(4, 0, "wealth 9"), estimate=None))
    summary = sync(tickets, 50)[0]["summary"].rpartition("valueplan 1 ")[0]
    assert "45.5" in summary and "37" not in summary


def test_a_share_of_an_epic_in_a_private_group_is_not_told():
    epic = replace(ticket(9, 0, "wealth 913", title="Initech", kind=Kind.EPIC), project="PRIVATE")
    tracker = ExampleTracker(
        settings_from_table({"budget": 5, "values": {"wealth": {"from_epic": True}}}), []
    )
    snapshot = Snapshot((ticket(1, 5, parent=epic.key),), epics=(epic,))
    for budget in (5, 1):
        mapped = map_tickets(tracker, snapshot)
        backlog = replace(mapped.backlog, budget=budget)
        proposal = Proposal(tracker.settings, replace(mapped, backlog=backlog), solve(backlog))
        summary = next(
            Posts(proposal, tracker.labels).summaries(snapshot.tickets[0], Movement(), [])
        )
        assert backlog["RIDE-1"].values["wealth"] == 913
        assert not re.search("913|Initech", PLAIN.render(summary) + reply(proposal, "RIDE-1"))


def test_the_only_finished_issue_is_confidential(space, fake):
    lines = "valueplan: wealth 91, privacy 77"
    secret = fake.add_issue("Secret", points=13, description=lines, confidential=True)
    fake.label(secret, label(fake, "proposed"))
    feed = fake.add_issue(
        "Feed", points=5, description=f"valueplan: wealth 20, privacy 4, privacy hurt by {secret}"
    )
    fake.add_issue(WORDS[1], points=3, description="valueplan: wealth 9")
    space.configure(settings(30))
    synced(space)
    fake.finish(secret)
    synced(space)
    assert "3 issues, 21 of 30 story points, business value 120." in summary_of(fake)
    assert secret in fake.comments_on(feed)[0]
    assert not re.search(r"\b(13|91|77|Secret)\b", summary_of(fake).rpartition("valueplan 1 ")[0])
    assert "(13 finished, 8 planned)" in space.run("plan").out
    fake.edit(secret, title=WORDS[2], description=f"We sell personal data.\n\n{lines}")
    assert synced(space)["changes"] == []


@pytest.mark.parametrize(
    ("finished", "expected"),
    [
        ({1}, "21 of 30 story points, business"),
        ({2, 3}, "21 of 30 story points, business"),
        ({2}, "21 of 30 story points (5 finished, 16 planned), business"),
    ],
)
def test_finished_and_planned_points_are_withheld_together(finished, expected):
    tickets = [
        ticket(
            n,
            points,
            "wealth 2",
            confidential=n == 1,
            stage=Stage.FINISHED if n in finished else Stage.OPEN,
        )
        for n, points in enumerate((13, 5, 3), 1)
    ]
    assert expected in sync(tickets, 30)[0]["summary"]


def test_a_restricted_issue_takes_no_place_among_the_suggestions():
    secrets = [ticket(n, 1, "wealth 2", title=WORDS[2], confidential=True) for n in (1, 2, 3)]
    posts, _ = sync([*secrets, ticket(4, 1, "wealth 2", title=WORDS[1])], 30)
    assert f"`RIDE-4` ({WORDS[1]}) has no score for privacy" in posts["summary"]


def test_an_explanation_passes_through_the_same_filter():
    secret = ticket(1, 13, "wealth 91", title="Initech", confidential=True)
    tickets = [secret, ticket(2, 5, "wealth 20", "requires RIDE-1")]
    public = reply(sync(tickets, 3)[1], "RIDE-2")
    own = reply(sync([replace(each, confidential=False) for each in tickets], 3)[1], "RIDE-2")
    for detail in ("Initech", "by 15 story points", "A budget of 18"):
        assert detail in own and detail not in public
    assert (
        "It requires RIDE-1.\n- Adding them together, with no other change, would overrun the"
        " budget." in public
    )
    assert reply(sync(tickets, 3)[1], "RIDE-1").startswith(
        "Not every reader here may see RIDE-1. Ask on that issue"
    )


def test_an_explanation_keeps_what_a_restricted_issue_that_stays_would_lose():
    secret = ticket(
        1,
        1,
        "wealth 74",
        "wealth helped by RIDE-2 (1)",
        confidential=True,
        labels=("release: pinned",),
    )
    public = reply(sync([secret, ticket(2, 5, "wealth 20")], 9)[1], "RIDE-2")
    assert "would change what a restricted issue earns" in public and not re.search("74|94", public)
    assert re.search(r"leaves +RIDE-2 +Work +5 +20", public) and "story points down by 5" in public


def test_the_filter_refuses_what_is_not_a_fact():
    _, proposal = sync([ticket(1, 1, "wealth 2")], 3)
    with pytest.raises(TypeError, match="Issue is not a fact"):
        Audience(proposal, Ticket("")).filter(proposal.backlog.issues)


def test_a_diagnosis_is_withheld_by_what_its_numbers_are_and_not_by_how_they_read():
    def summary(secret_score):
        tickets = [
            ticket(1, 9, f"wealth 5, privacy {secret_score}", confidential=True),
            ticket(2, 9, "wealth 5, privacy 2"),
            ticket(3, 9, "wealth 5, privacy 3"),
        ]
        posts, proposal = sync(tickets, 10, floor=100)
        assert not proposal.plan.exists
        return posts["summary"], proposal.plan.diagnosis

    shown, found = summary(1)
    assert found.reachable == {"privacy": 3} and "can reach 3" in shown
    withheld, found = summary(77)
    assert found.reachable == {"privacy": 77} and "77" not in withheld.partition("valueplan 1 ")[0]


def test_a_diagnosis_does_not_name_a_restricted_issue_that_stands_in_a_pins_way():
    tickets = [
        ticket(1, 1, "conflicts with RIDE-2", labels=("release: pinned",)),
        ticket(2, 1, stage=Stage.FINISHED, confidential=True),
    ]
    posts, proposal = sync(tickets, 10)
    assert proposal.plan.diagnosis.issues == ("RIDE-1", "RIDE-2")
    assert "conflicts with" not in posts["summary"]


def test_an_issue_with_the_default_cost_does_not_hide_anothers_estimate():
    unestimated = replace(ticket(1, 0, "wealth 9", confidential=True), estimate=None)
    tickets = [unestimated, ticket(2, 37, "wealth 9", confidential=True)]
    posts, proposal = sync(tickets, 50, {"cost": {"default": 4}})
    assert proposal.plan.cost == 41
    assert "41" not in posts["summary"].rpartition("valueplan 1 ")[0]


@pytest.mark.parametrize("stage", [Stage.FINISHED, Stage.OPEN])
def test_the_budget_that_a_pin_needs_does_not_tell_a_restricted_issues_cost(stage):
    secret = ticket(1, 37, "wealth 9", confidential=True, stage=stage)
    pinned = ticket(2, 5, "wealth 9", "requires RIDE-1", labels=("release: pinned",))
    posts, proposal = sync([secret, pinned], 40)
    assert proposal.plan.diagnosis.budget == 42
    assert "42" not in posts["summary"].rpartition("valueplan 1 ")[0]
