"""The trackers that valueplan knows, and the steps that need the whole list: loading settings, and
connecting.
"""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from connector.base.errors import InputError
from connector.settings import Settings, read_table
from connector.settings.loading import validate_settings
from connector.settings.schema import TrackerTables
from connector.trackers.base import Tracker, TrackerKind
from connector.trackers.gitlab import GitLab
from connector.trackers.jira import Jira

# By the name of each one's table. Where two recognise an address, the first wins.
TRACKERS: dict[str, TrackerKind] = {kind.settings.table: kind for kind in (Jira(), GitLab())}


def tracker_tables() -> TrackerTables:
    return tuple(kind.settings for kind in TRACKERS.values())


def any_tracker_table() -> str:
    """For messages: "a [jira] or a [gitlab] table"."""
    return " or ".join(f"a [{name}]" for name in TRACKERS) + " table"


def load_settings(path: Path, *, warn: Callable[[str], None] = lambda _: None) -> Settings:
    return settings_from_table(read_table(path, warn=warn), path, warn=warn)


def settings_from_table(
    table: dict[str, Any], path: Path | None = None, *, warn: Callable[[str], None] = lambda _: None
) -> Settings:
    return validate_settings(table, path, tracker_tables(), warn)


def connect(settings: Settings, stop: threading.Event | None = None) -> Tracker:
    if not settings.tracker:
        raise InputError(
            f"{settings.origin}: names no tracker. "
            f"Add {any_tracker_table()}, or run `valueplan init`."
        )
    return TRACKERS[settings.tracker.table].connect(settings, stop)
