"""`valueplan clear`: taking back what the bot wrote for one plan."""

from collections.abc import Sequence
from contextlib import suppress

from connector.backlog.links import LinkReader
from connector.backlog.statements import RelationKind
from connector.backlog.ticket_parser import TicketParser
from connector.base.errors import InputError
from connector.base.run import Run
from connector.sync.changes import Change, DeleteComment, RemoveLabel
from connector.sync.lead_rules import end_overrides
from connector.sync.marked_texts import own_comments, own_summaries
from connector.sync.summary_place import SummaryPlace, close_summary, find_place
from connector.sync.withdrawal import check_posts, withdrawals
from connector.tickets.markers import MarkerKind
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Target
from planner import natural_key
from planner.graph.value_graph import finishing_order


def clear_changes(tracker: Target, run: Run) -> list[Change]:
    """Return the changes that remove the plan's labels and comments, and retire its summary.

    Closed issues keep the label, as the mark of their release. Records stay, and so do replies,
    since a command without one would be carried out again; but what stays quotes no restricted
    issue.
    """
    plan = tracker.settings.name
    labels = tracker.labels
    tickets = sorted(tracker.read_traces(run.progress), key=lambda it: natural_key(it.key))
    own_issues = tracker.own_issues()
    hosts = {ticket.key: ticket for ticket in tickets}
    place = _named_place(tracker)
    if place:  # it may lie in another project
        hosts[place.host.key] = place.host

    labelled = [ticket for ticket in tickets if ticket.is_open and labels.is_proposed(ticket)]
    changes = _unlabelling(labelled, tracker)
    for host in hosts.values():
        own = own_comments(host.comments, plan, MarkerKind.NOTE, MarkerKind.SUMMARY)
        changes += [DeleteComment(host, comment) for comment in own]
    for summary in own_summaries(own_issues, plan):
        if summary.is_open:
            changes.append(close_summary(summary, plan, tracker.dialect))
    ended = end_overrides(tracker, place, Snapshot(()))

    exposed = check_posts(tracker, hosts.values(), own_issues, {})
    removed = {change.post for change in changes}
    staying = [post for post in exposed if post.id not in removed]
    return [*changes, *withdrawals(staying, tracker, run, ended)]


def _unlabelling(tickets: Sequence[Ticket], tracker: Target) -> list[Change]:
    """Take the label from each issue only once those that it blocks have lost it."""
    by_key = {ticket.key: ticket for ticket in tickets}
    blocked = _blocked_by_each(tickets, tracker)
    removals: dict[str, Change] = {}
    for key in finishing_order(blocked):
        earlier = (removals[other] for other in blocked[key] if other in removals)
        # One that is closed to changes would hold its blockers' labels for ever.
        needs = [change for change in earlier if not change.ticket.read_only]
        removals[key] = RemoveLabel(by_key[key], tracker.labels.proposed, needs=needs)
    return list(removals.values())


def _blocked_by_each(tickets: Sequence[Ticket], tracker: Target) -> dict[str, list[str]]:
    """Read who blocks whom without making a backlog, which the settings may no longer allow."""
    known = {ticket.key.casefold(): ticket.key for ticket in tickets}
    parser = TicketParser(tracker.settings, tracker.labels, known, tracker.dialect.markup)
    links = LinkReader(tracker.settings, Snapshot(tuple(tickets)))
    blocked: dict[str, list[str]] = {ticket.key: [] for ticket in reversed(tickets)}
    for ticket in tickets:
        parsed = parser.parse(ticket)
        parsed.relations += links.relations(ticket)
        blocked[ticket.key] += blocked.keys() & parsed.others(RelationKind.BLOCKS)
        for blocker in blocked.keys() & parsed.others(RelationKind.REQUIRES):
            blocked[blocker].append(ticket.key)
    return {key: sorted(others, key=natural_key) for key, others in blocked.items()}


def _named_place(tracker: Target) -> SummaryPlace | None:
    if isinstance(tracker.settings.write.summary, str):
        with suppress(InputError):
            return find_place(tracker, Snapshot(()))
    return None
