"""The pauses that trackers have asked this process for, so that the scheduler can keep them."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from connector.base.errors import TrackerError
from connector.settings import TrackerSettings

_LONGEST = timedelta(days=1)  # a faulty header must not end the syncs for good

# By site and token, since a limit counts an account's requests, whichever plan sends them.
_ends: dict[tuple[str, Path | None], datetime] = {}


class RateLimitedError(TrackerError):
    """The tracker has asked for a pause. The connection sends nothing more until it is over."""


def begin_pause(tracker: TrackerSettings, seconds: float) -> datetime:
    """Note that the tracker wants no request for so long, and return when that ends."""
    end = datetime.now(UTC) + timedelta(seconds=min(seconds, _LONGEST.total_seconds()))
    _ends[tracker.url, tracker.token_file] = end
    return end


def end_of_pause(tracker: TrackerSettings) -> datetime | None:
    """When the last pause that this tracker asked for ends, or ended, by this machine's clock."""
    return _ends.get((tracker.url, tracker.token_file))
