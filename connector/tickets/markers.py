"""The last line of every text that the bot writes: whose it is, and a digest that tells whether it
is up to date.

Format 1 is `valueplan 1 KIND PLAN DIGEST [MEMORY]`. Trackers reformat bodies, so bodies are never
compared.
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
    NOTE = "note"  # the comment on an issue with violations
    SUMMARY = "summary"
    RETIRED = "retired"  # a summary that the bot closed itself
    REPLY = "reply"  # its digest is that of the id of the comment that it answers


_LINE = re.compile(
    r"^[ \t]*(?:<!--[ \t]*)?"
    r"valueplan 1 (note|summary|retired|reply) ([\w.-]{1,50}) ([0-9a-f]{12})(?:"
    r" ([a-z2-7]+))?(?![\w.-])",
    re.MULTILINE,
)
# What an editor adds: escapes, a colour for each run of text, and braces around marks.
_ADDED = re.compile(r"\\|\{color(?::#?\w{1,20})?\}|\{([_-]?)\}")
# It also links a plan's name that looks like an issue key: [APP-1], [APP-1|address] or
# [address|address|smart-link].
# Flattened ADF has the bare address.
_LINKED_KEY = re.compile(
    r"\[(?:https?://[^\[\]|]*/)?(\w++-[0-9]++)(?:[|#?][^\[\]]*+)?\]|https?://\S{1,200}?/browse/(\w++-[0-9]++)\S*+"
)
_SUMMARY_TITLE = re.compile(r"Release proposal(?:: [\w.-]+)? \(valueplan\)")


@dataclass(frozen=True)
class Marker:
    kind: MarkerKind
    plan: str
    digest: str
    memory: str = ""

    def __str__(self) -> str:
        return f"valueplan 1 {self.kind} {self.plan} {self.digest} {self.memory}".rstrip()


def digest_of(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()[:12]


def packed(content: object) -> str:
    """A marker's memory: deflated JSON in unpadded lower-case base 32, which no markup alters."""
    deflated = zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 9)
    return b32encode(deflated).decode().rstrip("=").lower()


def unpacked(memory: str) -> Any:
    """Anyone who may edit a text can damage its memory, so expect UNPACKING_ERRORS."""
    deflated = b32decode(memory.upper() + "=" * (-len(memory) % 8))
    return json.loads(zlib.decompressobj().decompress(deflated, _LARGEST_JSON))


def read_marker(body: str) -> Marker | None:
    if "valueplan" not in body:
        return None
    as_written = _LINKED_KEY.sub(r"\1\2", _ADDED.sub(r"\1", body)).replace("\u00a0", " ")
    found = _LINE.findall(re.sub("  +", " ", as_written))
    if not found:
        return None
    kind, plan, digest, memory = found[-1]
    return Marker(MarkerKind(kind), plan, digest, memory)


def marker_for(plan: str, body: str, *kinds: MarkerKind) -> Marker | None:
    """The body's marker, if it is this plan's and of one of these kinds."""
    marker = read_marker(body)
    return marker if marker and marker.plan == plan and marker.kind in kinds else None


def summary_title(plan: str) -> str:
    return (
        "Release proposal (valueplan)"
        if plan == "release"
        else f"Release proposal: {plan} (valueplan)"
    )


def is_summary(description: str, title: str = "", *, by_bot: bool = True) -> bool:
    """Whether this is any plan's summary issue.

    Anyone can paste a marker, so it proves that only on the bot's own issue. The title also tells a
    summary in an export, one by another plan's bot, and one whose marker was cut off.
    """
    marker = read_marker(description)
    titled = bool(_SUMMARY_TITLE.fullmatch(title))
    return (
        marker.kind in (MarkerKind.SUMMARY, MarkerKind.RETIRED) and (by_bot or titled)
        if marker
        else titled
    )
