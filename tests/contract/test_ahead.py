"""With `[release] ahead`, the summary and the comments say what could ship later."""

from dataclasses import replace

import pytest

from connector.demo.tracker import ExampleTracker
from connector.markup.rendering import PLAIN
from connector.tickets.memory import Movement
from connector.tickets.ticket import Ticket
from connector.tickets.versions import Version
from connector.views.posts import Posts
from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    readable,
    settings,
    summary_of,
    synced,
)
from tests.contract.test_audience import derivable, public_posts, random_backlog, sync, ticket

AHEAD = {"release": {"ahead": 2}}


@EACH_TRACKER
def test_later_releases_are_told_but_not_labelled_and_then_nothing_is_written(space, fake):
    safeguard = fake.add_issue(
        "Consent screen", points=5, description="valueplan: wealth 1, privacy 1"
    )
    lines = f"valueplan: wealth 30, privacy -2\nvalueplan: privacy helped by {safeguard} (1)"
    feed = fake.add_issue("Feed", points=5, description=lines)
    export = fake.add_issue("Export", points=5, description="valueplan: wealth 9")
    space.configure(settings(5, "floor = false\nharm_limit = 2", "[release]\nahead = 2"))
    synced(space)
    assert space.proposed() == {export}
    one, two = (line for line in summary_of(fake).splitlines() if "later, 1 issue" in line)
    assert (
        "1 release later" in one and safeguard in one and "2 releases later" in two and feed in two
    )
    (comment,) = map(readable, fake.comments_on(feed))
    assert f"it could ship 2 releases later, with {safeguard} in by then." in comment
    assert_settled(space)
    roadmap = space.run("roadmap", "--keep-proposal", "--json").json
    assert [release["selected"] for release in roadmap["releases"]] == [
        [export],
        [safeguard],
        [feed],
    ]
    assert_settled(space)


def test_it_is_off_by_default_and_says_when_an_issue_has_no_prospect():
    tickets = [
        ticket(1, 3, "wealth 9, privacy -1"),
        ticket(2, 3, "wealth 2"),
        ticket(3, 3, "wealth 1"),
    ]
    posts, proposal = sync(tickets, 3)
    assert (
        proposal.ahead is None
        and "Releases ahead" not in posts["summary"]
        and "stand" not in posts["RIDE-1"]
    )
    posts = sync(tickets, 3, AHEAD)[0]
    assert "the 2 releases after this one would not take it either" in posts["RIDE-1"]
    assert "2 releases later | nothing is left" in posts["summary"]


def test_a_parked_issue_ships_later_unless_it_has_no_estimate():
    now = (Version("2.4"),)
    later = (Version("2.5"),)
    tickets = [
        ticket(1, 3, "wealth 1", versions=now),
        *(ticket(n, 3, "wealth 9", versions=later) for n in (2, 3)),
    ]
    tickets[2] = replace(tickets[2], estimate=None)
    ahead = sync(
        tickets, 9, {"release": {"version": "2.4", "ahead": 1}, "cost": {"default": False}}
    )[1].ahead
    assert [release.selected for release in ahead.releases] == [("RIDE-1",), ("RIDE-2",)]


def test_a_search_that_the_clock_cut_short_is_not_told():
    tickets = [
        ticket(1, 3, "wealth 9, privacy -1"),
        ticket(2, 3, "wealth 2"),
        ticket(3, 3, "wealth 1"),
    ]
    proposal = sync(tickets, 3, AHEAD)[1]
    cut_short = replace(proposal, ahead=replace(proposal.ahead, timed_out=True))
    posts = Posts(cut_short, ExampleTracker.dialect.labels("release"))
    summary = next(posts.summaries(Ticket("", project="RIDE"), Movement(), []))
    told = PLAIN.render(summary).partition("Releases ahead")[2].partition("Human values")[0]
    assert "The time ran out" in told
    assert "RIDE-3" not in told
    assert "As things stand" not in PLAIN.render(posts.comment("RIDE-1"))


def test_a_restricted_issue_is_only_counted():
    tickets = [
        ticket(1, 6, "wealth 20"),
        ticket(2, 3, "wealth 2", confidential=True),
        ticket(3, 3, "wealth 1"),
    ]
    summary = sync(tickets, 6, AHEAD)[0]["summary"]
    assert (
        "1 release later, 2 issues | `RIDE-3` (Work) and 1 restricted |" in summary
        and "RIDE-2" not in summary
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_post_depends_on_a_restricted_issues_words_or_gives_its_figures(seed):
    tickets, secrets, arguments = random_backlog(seed)
    arguments["rest"]["release"] = {**arguments["rest"].get("release", {}), "ahead": 2}
    posts = public_posts(tickets, arguments)
    reworded = [
        replace(it, title="Initech", priority="Highest") if it.confidential else it
        for it in tickets
    ]
    assert public_posts(reworded, arguments) == posts
    assert not any(derivable(secrets, post) for post in posts.values())
