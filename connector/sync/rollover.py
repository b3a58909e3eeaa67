"""`valueplan rollover`: ending a release by hand."""

from dataclasses import replace

from connector.base.errors import InputError
from connector.base.run import Run
from connector.base.text import excerpt
from connector.sync.changes import Change
from connector.sync.lead_rules import end_overrides
from connector.sync.marked_texts import TextMaker
from connector.sync.observe import Seen, observe
from connector.sync.release import ReleaseEnd, end_release
from connector.tickets.labels import LONGEST_RELEASE_NAME, STEERING
from connector.tickets.markers import MarkerKind, read_marker
from connector.tickets.memory import Basis
from connector.tickets.overrides import standing
from connector.trackers.base import Target
from connector.views.posts import ended_summary


def rollover_changes(name: str, tracker: Target, run: Run) -> list[Change]:
    """Return the changes that file the finished work under this name, and end its overrides."""
    label = _release_label(name, tracker)
    # What a sync would tell of the release is beside the point here.
    quiet = replace(run, notices=[])
    seen = observe(tracker, quiet, needs_summary=bool(tracker.settings.commands))
    backlog = seen.ending.backlog if seen.ending else seen.snapshot
    ending = end_release(name.strip(), label, backlog, tracker.labels, by_version=False)
    return [
        *ending.changes,
        *end_overrides(tracker, seen.place, backlog),
        *_summary_of_the_end(seen, ending, tracker),
    ]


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
        memory = replace(memory, overrides=tuple(override.ended() for override in seen.overrides))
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
