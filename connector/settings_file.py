"""Loads a settings file, which may hold the table of any tracker in the registry."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from connector.settings import Settings, read_table
from connector.settings.loading import validate_settings
from connector.trackers.registry import tracker_tables


def load_settings(path: Path, *, warn: Callable[[str], None] = lambda _: None) -> Settings:
    """Reads and checks the file, with the variables laid over it."""
    return settings_from_table(read_table(path, warn=warn), path, warn=warn)


def settings_from_table(
    table: dict[str, Any], path: Path | None = None, *, warn: Callable[[str], None] = lambda _: None
) -> Settings:
    """Checks a file's table, with the variables laid over it."""
    return validate_settings(table, path, tracker_tables(), warn)
