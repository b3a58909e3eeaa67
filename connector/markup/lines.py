"""A line as its reader sees it. Each markup's parser produces these.

While a line is being parsed, its text may hold SEAM, CELL, a `Doubt` and the brackets of a `link`.
They are rare signs that are taken out of a text beforehand. One parser passes on those of another,
and they are punctuation, like the marks that they replace, so that the marks next to them still
open and close as they did.
"""

import re
from dataclasses import dataclass
from enum import Flag, StrEnum, auto

from connector.tickets.references import is_issue_url, is_key, may_be_one_issue

PREFIX = re.compile(r"value[ _-]?plan[ +]*+:", re.IGNORECASE)
# A style may begin or end at any letter.
MARKED_UP_NAME = r"(?:</?[a-z][^<>]{0,200}+>|\{color[^{}]{0,20}+\}|[\W_]){0,24}+".join("valueplan")
MENTION = "@someone"  # a reader sees a name, whatever id is stored

SEAM = "\u2e00"  # where a style begins or ends, or struck-out text stood
CELL = "\u2e01"  # between two cells of a table's row
RESERVED = re.compile("[\u2e00-\u2e0c]")
_ENDS_A_STATEMENT = re.compile(r"[\s,;|()]")
_DEEPEST_LINK = 3
_LINK = re.compile("\u2e0a([^\u2e0a-\u2e0c]*+)\u2e0b([^\u2e0a-\u2e0c]*+)\u2e0c")


class Doubt(StrEnum):
    """Why it cannot be told what a line says."""

    DASHES = "\u2e02"  # they may be minus signs, or strike out what is between them
    TILDES = "\u2e03"  # subscript in wiki markup, strike-out in Markdown
    TICKED = "\u2e04"  # wiki markup stores a ticked action item as a struck-out bullet
    LINK = "\u2e05"  # a link shows an issue and leads elsewhere
    LONG_LINE = "\u2e06"
    LONG_TEXT = "\u2e07"


class Region(Flag):
    """The kinds of block that a line lies in."""

    BODY = 0
    QUOTE = auto()
    CODE = auto()  # a code block
    COMMENT = auto()  # an HTML comment, which readers do not see


@dataclass(frozen=True)
class VisibleLine:
    """A line or a table cell without its markup and its struck-out words.

    A link to an issue is its address.
    """

    text: str
    region: Region = Region.BODY
    doubt: Doubt | None = None


def link(label: str, target: str) -> str:
    """A link within a line that is being parsed.

    Its label stays, since the next parser may find it struck out.
    """
    is_address = target.lower().startswith(("http://", "https://", "/", "../"))
    target = _ENDS_A_STATEMENT.sub("", target) if is_address else ""
    return f"\u2e0a{label}\u2e0b{target}\u2e0c"


def resolve_links(text: str) -> str:
    """The text with each link to an issue as its address, and any other as its label."""

    def resolved(link: re.Match[str]) -> str:
        return SEAM + _resolved(link[1], link[2]) + SEAM

    # A label can hold links, as in [[UI] Consent](address).
    for _ in range(min(_DEEPEST_LINK, text.count("\u2e0a"))):
        text = _LINK.sub(resolved, text)
    return text


def _resolved(label: str, target: str) -> str:
    shown = RESERVED.sub("", label).strip()
    if label and not shown:
        return ""  # all of it is struck out
    if is_issue_url(target) and not PREFIX.search(shown):
        shows_another = is_key(shown) and not may_be_one_issue(shown, target)
        return f" {target} {Doubt.LINK}" if shows_another else f" {target} "
    if not is_key(shown):
        return label
    # Under a key, any other address may be another tracker's ticket or a merge request.
    return f" {shown} {Doubt.LINK}" if target else f" {shown} "
