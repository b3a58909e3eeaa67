from dataclasses import replace
from decimal import Decimal

import pytest

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.run.planning import map_tickets, propose
from connector.settings_file import settings_from_table
from connector.sync.marked_texts import TextMaker
from connector.sync.summary_changes import summary_changes
from connector.sync.summary_place import SummaryPlace
from connector.tickets.memory import Memory
from connector.tickets.ticket import Link, Ticket
from connector.trackers.gitlab.settings import GITLAB
from connector.trackers.jira.settings import JIRA
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner import Plan, Status, ValueTotal, Violation, ViolationKind

NEW = SummaryPlace(Ticket("", project="APP"))


def ignore(_):
    pass


def changes_for(proposal, place, dialect):
    posts = Posts(proposal, dialect.labels(proposal.settings.name))
    maker = TextMaker(proposal.settings.name, dialect, proposal.mapped.tickets)
    memory = Memory(frozenset(proposal.plan.selected))
    return summary_changes(place, proposal, posts, [], memory, maker)


def test_it_is_not_rewritten_when_only_the_time_or_the_gap_changed():
    tracker = ExampleTracker.load()
    snapshot = tracker.read(ignore)
    proposal = propose(tracker.settings, map_tickets(tracker, snapshot), Run())
    (created,) = changes_for(proposal, NEW, JIRA)
    place = SummaryPlace(Ticket("APP-99", project="APP", description=created.text.body))

    def changes(**figures):
        return changes_for(replace(proposal, plan=replace(proposal.plan, **figures)), place, JIRA)

    assert changes(status=Status.FEASIBLE, bound=proposal.plan.wealth + 5, solve_seconds=59.0) == []
    assert len(changes(budget=Decimal(61))) == 1


@pytest.fixture(scope="module")
def huge():
    """Enough issues to fill every list, with long, escape-heavy titles, 58 values and something to
    say of each.
    """
    values = [f"value-number-{n}" for n in range(58)]
    tickets = [
        Ticket(
            f"LONGPROJECT-{n}",
            title="*_{[!" * 50,
            project="APP",
            estimate=None if n % 4 == 3 else 1,
            description=(
                f"valueplan: wealth 5, {values[n % 58]} -1\nvalueplan: {'[?' * 100 * (n < 400)} 1"
            ),
            links=(Link("Blocks", f"LONGPROJECT-{n + 1}", outward=False),) if n % 4 == 2 else (),
        )
        for n in range(4000)
    ]
    tracker = ExampleTracker(
        settings_from_table({"budget": 1000, "values": {name: {} for name in values}}), tickets
    )
    snapshot = replace(tracker.read(ignore), tickets=tuple(tickets))
    selected = tuple(ticket.key for ticket in tickets[::4])
    harms = (
        Violation(ViolationKind.HARM, tickets[n].key, values[n % 58], Decimal(1))
        for n in range(0, 4000, 4)
    )
    totals = dict.fromkeys(values, ValueTotal(Decimal(-17), None))
    figures = map(Decimal, (1000, 1000, 5000, 5000, 0))
    plan = Plan(Status.OPTIMAL, selected, *figures, 1.0, totals, tuple(harms))
    return Proposal(tracker.settings, map_tickets(tracker, snapshot), plan)


@pytest.mark.parametrize("dialect", [JIRA, GITLAB], ids=["jira", "gitlab"])
@pytest.mark.bulk
def test_it_fits_the_smaller_size_limit_with_every_list_full(huge, dialect):
    (created,) = changes_for(huge, NEW, dialect)
    assert len(created.text.body.encode()) < 32_767
    assert "1000 issues" in created.text.body
    assert "How to steer" in created.text.body
