"""Backlogs that lie in files: backlog files, the trackers' CSV exports and hand-made sheets."""

import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from connector.backlog import MappedBacklog
from connector.backlog.files.backlog_csv import read_csv
from connector.backlog.files.backlog_json import read_backlog_file
from connector.base.decoding import MEBIBYTE, read_text
from connector.base.errors import InputError
from connector.settings import Settings

MAX_FILE_BYTES = 128 * MEBIBYTE

_JSON = re.compile(r"\s*+(?:\[\s*+)?\{\s*+[\"'“}]")
_MARKUP = re.compile(r"\s*+<(?:\?xml|!doctype|html|rss)", re.IGNORECASE)


def load_backlog(
    path: Path,
    settings: Settings | None,
    *,
    budget: Decimal | None = None,
    needs_budget: bool = True,
    history: bool = False,
    warn: Callable[[str], None],
) -> MappedBacklog:
    """`budget` is the flag's.

    It beats `settings`, which beat the file; the remarks say what was overridden.

    Without `needs_budget`, a budget that is given nowhere is 0. With `history`, the result has
    `weekly`.
    """
    text = read_text(path, limit=MAX_FILE_BYTES, warn=warn)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Name a backlog file or a CSV export.")
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{path}: this looks like a settings file, not a backlog. Name it with --config."
        )
    if _MARKUP.match(text):
        raise InputError(f"{path}: this is a web page or XML, not CSV. Export the issues as CSV.")
    # By content first, since a pipe has no ending and people rename files.
    is_json = _JSON.match(text) or (path.suffix.lower() == ".json" and text.lstrip()[0] in "{[/")
    if not is_json:
        return read_csv(
            path, text, settings or Settings(), budget, needs_budget=needs_budget, history=history
        )
    if history:
        raise InputError(
            f"{path}: a backlog file has no dates to forecast from. Name a CSV export with closed"
            " issues."
        )
    return read_backlog_file(path, text, settings or Settings(), budget, needs_budget=needs_budget)
