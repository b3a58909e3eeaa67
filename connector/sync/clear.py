"""`valueplan clear`: taking back what the bot wrote for one plan."""

from contextlib import suppress

from connector.base.errors import InputError
from connector.base.run import Run
from connector.sync.changes import Change, DeleteComment, RemoveLabel
from connector.sync.lead_rules import end_overrides
from connector.sync.marked_texts import own_comments, own_summaries
from connector.sync.summary_place import SummaryPlace, close_summary, find_place
from connector.sync.withdrawal import check_posts, withdrawals
from connector.tickets.markers import MarkerKind
from connector.tickets.ticket import Snapshot
from connector.trackers.base import Target
from planner import natural_key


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

    changes: list[Change] = []
    for ticket in tickets:
        if ticket.is_open and labels.is_proposed(ticket):
            changes.append(RemoveLabel(ticket, labels.proposed))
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


def _named_place(tracker: Target) -> SummaryPlace | None:
    if isinstance(tracker.settings.write.summary, str):
        with suppress(InputError):
            return find_place(tracker, Snapshot(()))
    return None
