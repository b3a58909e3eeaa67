"""A record as a comment that fits the tracker's limit."""

from collections.abc import Iterator
from dataclasses import replace

from connector.base.text import fold
from connector.sync.marked_texts import LONGEST_BODY, MarkedText, TextMaker
from connector.tickets.markers import Marker, MarkerKind, digest_of
from connector.tickets.records import Record
from connector.tickets.ticket import Ticket
from connector.views.posts import record_post
from connector.views.screens.audit import Lengths

_FULL = Lengths(lines=25, keys=60)
_BRIEF = Lengths(lines=8, keys=15)
_BARE = Lengths(lines=1, keys=3)
# In a sum of this many scores, one issue that becomes restricted is lost.
_CROWD = 30
# Ever less room: for the entries of a marker's lists, for its shipped issues, and in the text.
_ROOM = (
    *((most, 10_000, _BRIEF) for most in (500, 150, 40)),
    (10, 2500, _BRIEF),
    (10, 2500, _BARE),
    (10, 1000, _BRIEF),
    (3, 100, _BARE),
    (0, 0, _BARE),
)


def record_text(record: Record, host: Ticket, maker: TextMaker) -> MarkedText:
    """Make the comment for a record that has passed the filter for the readers of `host`."""
    for kept, lengths in _ever_shorter(record):
        marker = Marker(MarkerKind.RECORD, maker.plan, digest_of(fold(kept.release)), kept.encode())
        text = maker.marked(record_post(kept, lengths), marker, host)
        if len(text.body) <= LONGEST_BODY:
            break
    return text


def _ever_shorter(record: Record) -> Iterator[tuple[Record, Lengths]]:
    """The text gives way first, since `valueplan history` reads the marker."""
    yield record, _FULL
    yield record, _BRIEF
    values = {}
    for value, standing in record.values.items():
        if len(standing.shares) > _CROWD:
            standing = replace(standing, shares={}, is_pooled=not standing.is_partial)
        values[value] = standing
    lean = replace(record, values=values, titles={})
    for most, most_issues, lengths in _ROOM:
        yield _cut(lean, most, most_issues), lengths


def _cut(record: Record, most: int, most_issues: int) -> Record:
    issues = record.issues[:most_issues]
    kept = set(issues)
    shorter = replace(
        record,
        issues=issues,
        unreviewed=tuple(key for key in record.unreviewed if key in kept),
        harms=record.harms[:most],
        slipped=record.slipped[:most],
        written_off=record.written_off[:most],
    )
    if record.fix and len(record.fix.add) + len(record.fix.drop) > most:
        shorter = replace(shorter, fix=None)
    shortened = dict(record.shortened)
    for name in ("issues", "unreviewed", "harms", "slipped", "written_off"):
        if lost := len(getattr(record, name)) - len(getattr(shorter, name)):
            shortened[name] = shortened.get(name, 0) + lost
    return replace(shorter, shortened=shortened)
