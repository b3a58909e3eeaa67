"""`valueplan history`: reading the records of all releases. It only reads."""

from dataclasses import replace

from connector.base.errors import InputError
from connector.base.run import Run
from connector.sync.debts import carryover_of
from connector.sync.past import read_past, summaries_among
from connector.sync.summary_place import find_place
from connector.tickets.markers import MarkerKind, marker_for
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Target
from connector.views.screens.history import History


def read_history(tracker: Target, run: Run) -> History:
    """Read the records on the plan's summary, and on those that `clear` has retired."""
    plan = tracker.settings.name
    run.progress("Reading the records")
    hosts = _summaries(tracker)
    past = read_past(hosts, (), plan)
    doubts = []
    for host, comment in past.doubted:
        cause = "is damaged, or was withdrawn after an edit"
        if comment.by_another:
            cause = "was edited or written by someone other than the bot"
        doubts.append(f"The record in comment {comment.id} on {host.key} {cause}")
    for host in hosts:
        for comment in tracker.others_comments(host):
            if marker_for(plan, comment.body, MarkerKind.RECORD):
                doubts.append(
                    f"The record in comment {comment.id} on {host.key} "
                    "was written by someone other than the bot"
                )
    return History(
        records=tuple(entry.record for entry in past.entries),
        urls={entry.record.release: entry.url(tracker.dialect) for entry in past.entries},
        debts=carryover_of(past, tracker, run).debts,
        written_off=past.latest_write_offs,
        doubts=tuple(f"{doubt}, so it is not believed." for doubt in doubts),
    )


def _summaries(tracker: Target) -> list[Ticket]:
    settings = tracker.settings
    hosts = summaries_among(tracker.own_issues(), settings.name)
    if not (hosts or settings.write.summary):
        raise InputError(
            f"{settings.origin}: [write] summary is false, "
            "and the records are kept on the summary. Turn it on, and the next release gets one."
        )
    hosts = [replace(host, comments=tracker.comments(host)) for host in hosts]
    if isinstance(settings.write.summary, str):
        place = find_place(tracker, Snapshot(()))
        if place:
            hosts.append(place.host)
    return list({host.key: host for host in hosts}.values())
