"""What a reply says, whoever sent it: the tracker, or a firewall or proxy before it."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from html.parser import HTMLParser

from requests import Response

from connector.base.redaction import redact
from connector.base.text import excerpt, one_line

_REASON_KEYS = (
    "errorMessages",
    "errorMessage",
    "message",
    "error",
    "error_description",
    "errors",
    "detail",
)
_LONGEST_REASON = 300
_MOST_READ = 200_000  # characters of a page
_DEEPEST = 4


def reason_of(response: Response) -> str:
    """The server's own words, from JSON, HTML or plain text, as one short line with no secret.

    May be empty.
    """
    text = response.content.decode(errors="replace")
    try:
        parts = list(_messages(json.loads(text)))
    except (ValueError, RecursionError):
        parts = (
            _ErrorPage(text[:_MOST_READ]).passages()
            if text.lstrip("\ufeff \t\r\n").startswith("<")
            else [text]
        )
    said = dict.fromkeys(filter(None, (one_line(part) for part in parts)))
    joined = " ".join(part if part[-1] in ".!?:" else f"{part};" for part in said).removesuffix(";")
    return excerpt(redact(joined), _LONGEST_REASON)


def _messages(body: object, depth: int = 0) -> Iterator[str]:
    if isinstance(body, str):
        yield body
    elif isinstance(body, list) and depth < _DEEPEST:
        for item in body:
            yield from _messages(item, depth + 1)
    elif isinstance(body, dict) and depth < _DEEPEST:
        if known := [body[key] for key in _REASON_KEYS if key in body]:
            for item in known:
                yield from _messages(item, depth + 1)
        elif depth:  # a complaint for each field
            yield from (
                f"{name}: {said}"
                for name, item in body.items()
                for said in _messages(item, depth + 1)
            )


class _ErrorPage(HTMLParser):
    _UNSEEN = frozenset({"script", "style", "noscript", "nav", "footer", "svg"})
    _MAIN = frozenset({"title", "h1", "h2", "h3", "p"})
    _INLINE = frozenset({"a", "b", "code", "em", "i", "span", "strong", "u"})

    def __init__(self, html: str) -> None:
        super().__init__()
        self._blocks = [["", ""]]  # the tag that opened each, and its text
        self._unseen = 0
        try:
            self.feed(html)
        except AssertionError:  # how this parser refuses a malformed declaration
            return

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._unseen += tag in self._UNSEEN
        if tag == "br":
            self.handle_data(" ")
        elif tag not in self._INLINE:
            self._blocks.append([tag, ""])

    def handle_endtag(self, tag: str) -> None:
        self._unseen -= tag in self._UNSEEN and self._unseen > 0
        if tag not in self._INLINE:
            self._blocks.append(["", ""])

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._blocks[-1][1] += data

    def passages(self) -> list[str]:
        """Headings and paragraphs come first, since the rest is often a menu."""
        return [
            text for _, text in sorted(self._blocks, key=lambda block: block[0] not in self._MAIN)
        ]


def is_json_or_empty(response: Response, *, may_be_empty: bool) -> bool:
    if not response.content:
        return may_be_empty
    try:
        return isinstance(json.loads(response.content), dict | list)
    except (ValueError, RecursionError):
        return False


def retry_after(response: Response) -> float | None:
    """Seconds, whether the header gives them or a date; None without a header that can be read."""
    header = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header):
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return max(0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
