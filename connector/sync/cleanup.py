"""The changes that need no plan: those of `rollover` and of `clear`."""

import re
from collections.abc import Iterable

from connector.base.errors import InputError
from connector.base.text import excerpt, fold, one_line
from connector.sync.changes import AddLabel, Change, DeleteComment, RemoveLabel
from connector.sync.marked_texts import own_comments, own_summaries
from connector.sync.summary_changes import close_summary, end_override, find_place
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import MarkerKind
from connector.tickets.ticket import Stage, Ticket
from connector.trackers.base import Progress, Tracker
from planner import natural_key

_LONGEST_NAME = 100
_STEERING = ("proposed", "pinned", "excluded")


def _release_label(name: str, tracker: Tracker) -> str:
    place = f'rollover "{excerpt(name)}"'
    name = name.strip()
    if name.casefold() in _STEERING:
        raise InputError(
            f"{place}: that label steers the plan. Give the release's own name, such as 2.4."
        )
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or "," in name or ":" in name:
        raise InputError(
            f"{place}: the name goes into a label. Use 1 to {_LONGEST_NAME} characters, no comma or"
            " colon."
        )
    if " " in name and not tracker.dialect.spaces_in_labels:
        raise InputError(
            f"{place}: {tracker.dialect.name} refuses spaces in labels. Try"
            f" {'-'.join(name.split())}."
        )
    return tracker.labels.named(name)


def label_for_version(name: str, tracker: Tracker) -> str:
    """Nobody is there to correct a version's name, so it is made to fit."""
    word = re.sub(r"[\s,:]+", "-", one_line(name))[:_LONGEST_NAME]
    return tracker.labels.named(f"{word}-version" if word.casefold() in _STEERING else word)


def rollover_changes(name: str, tracker: Tracker, progress: Progress) -> list[Change]:
    """If the name is a version's, issues of other versions are left alone."""
    label = _release_label(name, tracker)
    snapshot = tracker.read(progress)
    tickets: Iterable[Ticket] = snapshot.tickets
    if same := {version.name for version in snapshot.versions if fold(version.name) == fold(name)}:
        tickets = (
            t
            for t in tickets
            if not t.versions or any(version.name in same for version in t.versions)
        )
    place = find_place(tracker, snapshot) if tracker.settings.commands else None
    return [
        *filed_under(label, tickets, tracker.labels),
        *end_override(place, tracker.settings.name, tracker.dialect),
    ]


def filed_under(label: str, tickets: Iterable[Ticket], labels: PlanLabels) -> list[Change]:
    """Finished issues trade the proposed and pinned labels for the release's.

    The new label goes on first, so that an interrupted rollover loses nothing and can be run again.
    """
    changes = []
    for ticket in sorted(tickets, key=lambda ticket: natural_key(ticket.key)):
        old = [
            *([labels.proposed] if labels.is_proposed(ticket) else []),
            *labels.as_typed(ticket, "pinned"),
        ]
        if ticket.stage is Stage.FINISHED and old:
            steps: list[Change] = [] if label in ticket.labels else [AddLabel(ticket, label)]
            for each in old:
                steps.append(RemoveLabel(ticket, each, needs=tuple(steps)))
            changes += steps
    return changes


def clear_changes(tracker: Tracker, progress: Progress) -> list[Change]:
    """Takes back what the bot wrote for this plan.

    Closed issues keep the label, as the record of their release.

    Replies stay too: without its reply, a command would be carried out again.
    """
    plan = tracker.settings.name
    labels = tracker.labels
    tickets = sorted(tracker.read_traces(progress), key=lambda ticket: natural_key(ticket.key))
    changes: list[Change] = [
        RemoveLabel(t, labels.proposed) for t in tickets if t.is_open and labels.is_proposed(t)
    ]
    commented = {ticket.key: (ticket, ticket.comments) for ticket in tickets}
    # An issue named for the summary may lie in another project.
    if isinstance(named := tracker.settings.write.summary, str) and (
        host := tracker.fetch([named]).get(named)
    ):
        commented[host.key] = (host, tracker.comments(host))
    for ticket, comments in commented.values():
        own = own_comments(comments, plan, MarkerKind.NOTE, MarkerKind.SUMMARY)
        changes += [DeleteComment(ticket, comment) for comment in own]
    summaries = own_summaries(tracker.own_issues(), plan)
    return [
        *changes,
        *(
            close_summary(summary, plan, tracker.dialect)
            for summary in summaries
            if summary.is_open
        ),
    ]
