"""An issue is stale only if fading is what keeps it out."""

from datetime import date, timedelta

from connector.cli.output import plan_json
from connector.tickets.calendar import Touches
from tests.connector.views.support import proposal_of, summary_of, ticket


def idle(number, priority, days):
    touched = date.today() - timedelta(days)
    return ticket(number, 3, priority, touches=Touches(created=touched, latest=touched))


def test_a_faded_issue_that_would_have_had_a_place_is_stale():
    tickets = [idle(1, "Medium", 1), idle(2, "Highest", 400), idle(3, "Low", 400)]
    proposal = proposal_of(tickets, 3)
    reasons = {"RIDE-1": "worth", "RIDE-2": "stale", "RIDE-3": "no-room"}
    assert plan_json(proposal)["reasons"] == reasons
    assert "RIDE-2 (Work 2): 1 stale issue of priority Highest; comment" in summary_of(proposal)


def test_where_all_have_faded_alike_none_is():
    proposal = proposal_of([idle(1, "High", 400), idle(2, "Medium", 400)], 3)
    assert plan_json(proposal)["reasons"] == {"RIDE-1": "worth", "RIDE-2": "no-room"}
