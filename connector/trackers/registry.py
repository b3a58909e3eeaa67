"""The trackers that valueplan knows, and connecting to the one that the settings name."""

import threading

from connector.base.errors import InputError
from connector.settings import Settings
from connector.settings.schema import TrackerTables
from connector.trackers.base import Tracker, TrackerKind
from connector.trackers.gitlab import GitLab
from connector.trackers.jira import Jira

# By the name of each one's table. Where two recognise an address, the first wins.
TRACKERS: dict[str, TrackerKind] = {kind.settings.table: kind for kind in (Jira(), GitLab())}


def tracker_tables() -> TrackerTables:
    """Each tracker's table of settings."""
    return tuple(kind.settings for kind in TRACKERS.values())


def any_tracker_table() -> str:
    """The words "a [jira] or a [gitlab] table", for a message."""
    return " or ".join(f"a [{name}]" for name in TRACKERS) + " table"


def connect(settings: Settings, stop: threading.Event | None = None) -> Tracker:
    """The tracker that the settings name. Use it as a context manager."""
    if not settings.tracker:
        raise InputError(
            f"{settings.origin}: names no tracker. "
            f"Add {any_tracker_table()}, or run `valueplan init`."
        )
    return TRACKERS[settings.tracker.table].connect(settings, stop)
