"""Tells a backlog file from a CSV file, and reads either."""

from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from connector.decoding import MEBIBYTE, read_text
from connector.files.backlog_json import read_backlog_file
from connector.mapping import MappedBacklog
from connector.settings import Settings

MAX_FILE_BYTES = 128 * MEBIBYTE


def load_backlog(
    path: Path, settings: Settings | None, *, budget: Decimal | None = None, warn: Callable[[str], None]
) -> MappedBacklog:
    """`budget` is the flag's. It beats `settings`, which beat the file; the remarks say what was overridden."""
    text = read_text(path, limit=MAX_FILE_BYTES, warn=warn)
    return read_backlog_file(path, text, settings or Settings(), budget)
