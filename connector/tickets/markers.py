"""The last line of every text that the bot writes.

It says whose the text is, and its digest tells whether the text is up to date: trackers reformat
bodies, so bodies are never compared. Format 1 is
`valueplan 1 KIND PLAN DIGEST [MEMORY] [0WITHHELD]`.
"""

import json
import re
import zlib
from base64 import b32decode, b32encode
from dataclasses import dataclass
from enum import StrEnum
from hashlib import sha256
from typing import Any

UNPACKING_ERRORS = (ValueError, TypeError, KeyError, ArithmeticError, RecursionError, zlib.error)

_LARGEST_JSON = 1_000_000


class MarkerKind(StrEnum):
    """The kinds of text that the bot writes."""

    NOTE = "note"  # the comment on an issue with violations
    SUMMARY = "summary"
    RETIRED = "retired"  # a summary that the bot closed itself
    REPLY = "reply"  # its digest is that of the id of the comment that it answers
    RECORD = "record"  # of a release that has ended; its digest is that of the release's name


_LINE = re.compile(
    r"^[ \t]*(?:<!--[ \t]*)?"
    rf"valueplan 1 ({'|'.join(MarkerKind)}) ([\w.-]{{1,50}}) ([0-9a-f]{{12}})"
    r"(?: ([a-z2-7]+))?(?: 0([a-z2-7]+))?(?![\w.-])",
    re.MULTILINE,
)
# What an editor adds: escapes, a colour for each run of text, and braces around marks.
_ADDED = re.compile(r"\\|\{color(?::#?\w{1,20})?\}|\{([_-]?)\}")
# It also links a plan's name that looks like an issue key: [APP-1], [APP-1|address] or
# [address|address|smart-link].
# Flattened ADF has the bare address.
_LINKED_KEY = re.compile(
    r"\[(?:https?://[^\[\]|]*/)?(\w++-[0-9]++)(?:[|#?][^\[\]]*+)?\]"
    r"|https?://\S{1,200}?/browse/(\w++-[0-9]++)\S*+"
)
_SUMMARY_TITLE = re.compile(r"Release proposal(?:: [\w.-]+)? \(valueplan\)")


@dataclass(frozen=True)
class Marker:
    """The parts of a marker."""

    kind: MarkerKind
    plan: str
    digest: str
    memory: str = ""
    withheld: str = ""  # packed: which of the issues that the text names are there by key only

    def __str__(self) -> str:
        parts = ["valueplan 1", self.kind, self.plan, self.digest]
        if self.memory:
            parts.append(self.memory)
        if self.withheld:
            parts.append(f"0{self.withheld}")  # base 32 has no 0, so this is never a memory
        return " ".join(parts)


def digest_of(text: str) -> str:
    """Return 12 hex digits of the text's SHA-256."""
    return sha256(text.encode(errors="replace")).hexdigest()[:12]


def packed(content: object) -> str:
    """Pack as deflated JSON in unpadded lower-case base 32, which no markup alters."""
    deflated = zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 9)
    return b32encode(deflated).decode().rstrip("=").lower()


def unpacked(memory: str) -> Any:
    """Undo `packed`. Anyone who may edit a text can damage it, so expect UNPACKING_ERRORS."""
    deflated = b32decode(memory.upper() + "=" * (-len(memory) % 8))
    return json.loads(zlib.decompressobj().decompress(deflated, _LARGEST_JSON))


def read_marker(body: str) -> Marker | None:
    """Find the last marker in a text, however the tracker's editor has reformatted it."""
    if "valueplan" not in body:
        return None
    as_written = _ADDED.sub(r"\1", body)
    as_written = _LINKED_KEY.sub(r"\1\2", as_written).replace("\u00a0", " ")
    found = _LINE.findall(re.sub("  +", " ", as_written))
    if not found:
        return None
    kind, plan, digest, memory, withheld = found[-1]
    return Marker(MarkerKind(kind), plan, digest, memory, withheld)


def without_marker(body: str) -> str:
    """Return the text without the line of its marker."""
    lines = [line for line in body.split("\n") if not read_marker(line)]
    return "\n".join(lines).rstrip()


def marker_for(plan: str, body: str, *kinds: MarkerKind) -> Marker | None:
    """Return the body's marker, if it is this plan's and of one of these kinds."""
    marker = read_marker(body)
    if marker and marker.plan == plan and marker.kind in kinds:
        return marker
    return None


def summary_title(plan: str) -> str:
    """Return the title of the plan's summary issue."""
    if plan == "release":
        return "Release proposal (valueplan)"
    return f"Release proposal: {plan} (valueplan)"


def is_summary(description: str, title: str = "", *, by_bot: bool = True) -> bool:
    """Tell whether this is any plan's summary issue.

    Anyone can paste a marker, so it proves that only on the bot's own issue. The title also tells a
    summary in an export, one by another plan's bot, and one whose marker was cut off.
    """
    titled = bool(_SUMMARY_TITLE.fullmatch(title))
    marker = read_marker(description) if by_bot or titled else None
    if not marker:
        return titled
    return marker.kind in (MarkerKind.SUMMARY, MarkerKind.RETIRED)
