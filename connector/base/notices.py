"""Notices: what the user should know, though the run goes on. A problem ends it (`errors.py`)."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from planner.model.words import listed


class Topic(Enum):
    """What a notice is about."""

    GENERAL = auto()  # the whole backlog or run
    UNREADABLE = auto()  # a line, label or field that could not be read
    DISAGREEMENT = auto()  # a field, a label and a line give different numbers
    STRANGER = auto()  # lines passed over because their author is no member
    PIN = auto()  # a pin that was passed over
    LINK = auto()  # a link that no longer counts, or to an issue that cannot be seen
    # Promised or started work that cannot be planned, or that needs a later version's issue.
    COMMITMENT = auto()


@dataclass(frozen=True)
class Notice:
    """A sentence or two about one issue, or without a `key` about the whole backlog or run.

    With a key, `text` may quote the issue: show it only to those who may read the issue.
    """

    text: str
    key: str = ""
    topic: Topic = Topic.GENERAL

    def __str__(self) -> str:
        return f"{self.key}: {self.text}" if self.key else self.text


def joined(notices: Iterable[Notice | str], *, most_keys: int) -> list[str]:
    """One line for all notices that share a text, so that one mistake does not bury the rest."""
    keys_by_text: dict[str, list[str]] = {}
    for given in notices:
        notice = Notice(given) if isinstance(given, str) else given
        keys = keys_by_text.setdefault(notice.text, [])
        if notice.key:
            keys.append(notice.key)
    merged = [Notice(text, listed(keys, most_keys)) for text, keys in keys_by_text.items()]
    return list(map(str, merged))
