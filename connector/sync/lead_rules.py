"""The budget, floors and capacities that were set in comments.

The reply to a command keeps what it set, as does the summary. Each can be lost: a person may delete
either, and a second machine may overwrite the summary. So for each rule the latest of all counts.
"""

from collections.abc import Collection
from dataclasses import replace

from connector.settings import Settings
from connector.sync.changes import Change, CopyOverride, EndOverride
from connector.sync.marked_texts import TextMaker, marker_of, own_comments
from connector.sync.summary_place import SummaryPlace
from connector.tickets.markers import MarkerKind, packed
from connector.tickets.memory import Memory
from connector.tickets.overrides import (
    BUDGET,
    Override,
    RuleName,
    latest,
    override_entries,
    overrides_in,
    standing,
    with_overrides_in,
)
from connector.tickets.ticket import Comment, Snapshot
from connector.tickets.versions import is_released
from connector.trackers.base import Source


def latest_overrides(
    settings: Settings, snapshot: Snapshot, place: SummaryPlace | None
) -> tuple[Override, ...]:
    """Find the latest command for each rule that was carried out.

    It has ended once its version is released, or commands are turned off.
    """
    if not place or not place.is_kept:
        return ()
    memory = place.memory(settings.name) or Memory()
    in_replies = _latest_in_replies(place, settings.name)
    found = []
    for override in latest([*in_replies, *memory.overrides]):
        if settings.commands and not is_released(override.version, snapshot.versions):
            found.append(override)
        elif override.comment:
            found.append(override.ended())
    return tuple(found)


def end_overrides(
    tracker: Source, place: SummaryPlace | None, snapshot: Snapshot, but: Collection[RuleName] = ()
) -> list[Change]:
    """Return the changes that keep replies from ever bringing back what they set, `but` for these.

    An override whose version is released needs none.
    """
    if not place or not place.is_kept:
        return []
    maker = TextMaker(tracker.settings.name, tracker.dialect)
    ending: dict[Comment, list[Override]] = {}
    for override, reply in _latest_in_replies(place, maker.plan).items():
        has_ended = not override.stands or is_released(override.version, snapshot.versions)
        if not has_ended and override.rule not in but:
            ending.setdefault(reply, []).append(override.ended())
    changes: list[Change] = []
    for reply, ended in ending.items():
        marker = marker_of(reply)
        memory = with_overrides_in(marker.memory, latest([*overrides_in(marker.memory), *ended]))
        text = maker.with_marker(reply.body, replace(marker, memory=memory))
        changes.append(EndOverride(place.host, text, reply))
    return changes


def copy_overrides(
    tracker: Source, place: SummaryPlace | None, overrides: Collection[Override]
) -> list[Change]:
    """Return the change that lets a reply keep a budget which only the summary has.

    An earlier valueplan stored budgets that way, without their comment's number.
    """
    unnumbered = [it for it in overrides if it.stands and not it.comment]
    maker = TextMaker(tracker.settings.name, tracker.dialect)
    if not place or not unnumbered or BUDGET in standing(_latest_in_replies(place, maker.plan)):
        return []
    for reply in own_comments(place.host.comments, maker.plan, MarkerKind.REPLY):
        marker = marker_of(reply)
        if not marker.memory and not reply.by_former_account:
            marker = replace(marker, memory=packed(override_entries(unnumbered)))
            return [CopyOverride(place.host, maker.with_marker(reply.body, marker), reply)]
    return []


def _latest_in_replies(place: SummaryPlace, plan: str) -> dict[Override, Comment]:
    replies: dict[Override, Comment] = {}
    for reply in own_comments(place.host.comments, plan, MarkerKind.REPLY):
        replies |= dict.fromkeys(overrides_in(marker_of(reply).memory), reply)
    return {override: replies[override] for override in latest(replies)}
