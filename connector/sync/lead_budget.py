"""The budget that a lead has set in a comment.

The reply to the command keeps it, as does the summary. Each can be lost: a person may delete
either, and a second machine may overwrite the summary. So the latest of them all counts.
"""

from dataclasses import replace

from connector.settings import Settings
from connector.sync.changes import Change, EndBudget
from connector.sync.marked_texts import TextMaker, marker_of, own_comments
from connector.sync.summary_place import SummaryPlace
from connector.tickets.markers import MarkerKind
from connector.tickets.memory import Memory, Override
from connector.tickets.ticket import Comment, Snapshot
from connector.tickets.versions import is_released
from connector.trackers.base import Source


def standing_override(
    settings: Settings, snapshot: Snapshot, place: SummaryPlace | None
) -> Override | None:
    """Find the latest `budget` that was carried out.

    Its amount is gone once its version is released, or commands are turned off.
    """
    if not place or not place.is_kept:
        return None
    memory = place.memory(settings.name) or Memory()
    candidates = [memory.override, *_in_replies(place, settings.name).values()]
    latest = max(filter(None, candidates), key=lambda it: it.comment, default=None)
    if latest and (is_released(latest.version, snapshot.versions) or not settings.commands):
        if latest.comment:
            return Override(None, comment=latest.comment)
        return None
    return latest


def end_budget(tracker: Source, place: SummaryPlace | None, snapshot: Snapshot) -> list[Change]:
    """Return the change that keeps a reply from ever bringing its budget back.

    One whose version is released needs none.
    """
    if not place or not place.is_kept:
        return []
    overrides = _in_replies(place, tracker.settings.name)
    if not overrides:
        return []
    reply, latest = max(overrides.items(), key=lambda item: item[1].comment)
    if latest.budget is None or is_released(latest.version, snapshot.versions):
        return []
    ended = Override(None, comment=latest.comment)
    marker = replace(marker_of(reply), memory=ended.encode())
    text = TextMaker(tracker.settings.name, tracker.dialect).with_marker(reply.body, marker)
    return [EndBudget(place.host, text, reply)]


def _in_replies(place: SummaryPlace, plan: str) -> dict[Comment, Override]:
    found = {}
    for reply in own_comments(place.host.comments, plan, MarkerKind.REPLY):
        if override := Override.decode(marker_of(reply).memory):
            found[reply] = override
    return found
