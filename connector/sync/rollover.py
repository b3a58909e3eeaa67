"""`valueplan rollover`: ending a release by hand."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from connector.base.errors import InputError
from connector.base.run import Run
from connector.base.text import excerpt
from connector.sync.apply import Ledger, apply
from connector.sync.changes import Change
from connector.sync.lead_rules import end_overrides
from connector.sync.marked_texts import TextMaker
from connector.sync.observe import Seen
from connector.sync.opening import observe_and_withdraw, telling_of
from connector.sync.recording import Ended, with_record
from connector.sync.release import ReleaseEnd, end_release
from connector.tickets.labels import LONGEST_RELEASE_NAME, STEERING
from connector.tickets.markers import MarkerKind, read_marker
from connector.tickets.memory import Basis
from connector.tickets.overrides import standing
from connector.trackers.base import Target, Tracker
from connector.views.posts import ended_summary


def roll_over(name: str, tracker: Tracker, run: Run) -> Ledger:
    """Record the release, file its work, and end its overrides."""
    label = _release_label(name, tracker)
    seen, ledger = observe_and_withdraw(tracker, run, needs_summary=bool(tracker.settings.commands))
    with telling_of(ledger):
        changes = _changes(name.strip(), label, seen, tracker, run)
    return apply(changes, tracker, run, ledger)


def _changes(name: str, label: str, seen: Seen, tracker: Target, run: Run) -> list[Change]:
    backlog = seen.ending.backlog if seen.ending else seen.snapshot
    filing = partial(end_release, name, label, backlog, tracker.labels, by_version=False)
    recording = [*seen.recording, *_record(filing(), seen, tracker, run)]
    ending = filing(needs=recording)
    forgetting = [
        *end_overrides(tracker, seen.place, backlog),
        *_summary_of_the_end(seen, ending, tracker),
    ]
    return [
        *recording,
        *ending.changes,
        *(replace(change, needs=recording) for change in forgetting),
    ]


def _record(ending: ReleaseEnd, seen: Seen, tracker: Target, run: Run) -> Sequence[Change]:
    """Return the change that posts the record, if anything has shipped."""
    if not seen.summary:
        if ending.filed and seen.settings.write.summary:
            run.warn("The release gets no record, since the plan has no open summary to keep it.")
        return []
    entry = seen.past.entry_of(ending.name)
    if entry and entry.comment and not set(ending.filed) <= set(entry.record.issues):
        run.warn(
            f'"{excerpt(ending.name)}" has its record already, and that stays as it is. '
            "Give each release a name of its own."
        )
    ended = Ended(ending.name, seen.rules_of_last_sync, ending.filed, seen.last_proposal)
    past, changes = with_record(seen.past, ended, ending.backlog, seen.summary, tracker, run)
    if changes and not past.entries[-1].record.issues:
        return []
    return [replace(change, needs=seen.recording) for change in changes]


def _summary_of_the_end(seen: Seen, ending: ReleaseEnd, tracker: Target) -> list[Change]:
    """Make the summary forget what holds for one release: overrides, and the median."""
    place = seen.place
    marker = place and place.is_kept and read_marker(place.text)
    if not place or not marker:
        return []
    maker = TextMaker(seen.settings.name, tracker.dialect)
    memory = seen.memory
    if memory.basis:
        memory = replace(memory, basis=Basis(memory.basis.unit))
    if standing(seen.overrides):
        ended = tuple(override.ended() for override in seen.overrides)
        memory = replace(memory, overrides=ended)
        text = maker.text(ended_summary(), MarkerKind.SUMMARY, place.host, memory.encode())
    elif ending.filed and memory != seen.memory:
        text = maker.with_marker(place.text, replace(marker, memory=memory.encode()))
    else:
        return []
    return [place.change_to(text)]


def _release_label(name: str, tracker: Target) -> str:
    place = f'rollover "{excerpt(name)}"'
    name = name.strip()
    if name.casefold() in STEERING:
        raise InputError(
            f"{place}: that label steers the plan. Give the release's own name, such as 2.4."
        )
    fits = 0 < len(name) <= LONGEST_RELEASE_NAME and name.isprintable()
    if not fits or "," in name or ":" in name:
        raise InputError(
            f"{place}: the name goes into a label. "
            f"Use 1 to {LONGEST_RELEASE_NAME} characters, no comma or colon."
        )
    if " " in name and not tracker.dialect.spaces_in_labels:
        raise InputError(
            f"{place}: {tracker.dialect.name} refuses spaces in labels. "
            f"Try {'-'.join(name.split())}."
        )
    return tracker.labels.named(name)
