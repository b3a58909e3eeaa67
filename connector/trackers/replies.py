"""What a reply says, whoever sent it: the tracker, or a firewall or proxy before it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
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


class ServerClock:
    """The server's time, as the Date headers of its replies tell it."""

    def __init__(self) -> None:
        self._ahead = timedelta()  # of this machine's clock

    def now(self) -> datetime:
        """Right to about a second once the server has answered; until then, this machine's time."""
        return datetime.now(UTC) + self._ahead

    def adjust(self, response: Response, sent: datetime) -> None:
        """Move the clock as little as it takes to agree with the reply to a request `sent` then."""
        stamp = _http_date(response.headers.get("Date", ""))
        if stamp:
            # The header is cut to the second, and was written while the request was under way.
            least = stamp - datetime.now(UTC)
            most = stamp + timedelta(seconds=1) - sent
            self._ahead = min(max(self._ahead, least), most)


def reason_of(response: Response) -> str:
    """The server's own words, from JSON, HTML or plain text, as one short line with no secret.

    May be empty.
    """
    passages = map(one_line, _passages(response.content.decode(errors="replace")))
    distinct = dict.fromkeys(filter(None, passages))
    joined = " ".join(map(_punctuated, distinct)).removesuffix(";")
    return excerpt(redact(joined), _LONGEST_REASON)


def _passages(text: str) -> list[str]:
    try:
        return list(_messages(json.loads(text)))
    except (ValueError, RecursionError):
        is_html = text.lstrip("\ufeff \t\r\n").startswith("<")
        return _ErrorPage(text[:_MOST_READ]).passages() if is_html else [text]


def _punctuated(passage: str) -> str:
    return passage if passage[-1] in ".!?:" else f"{passage};"


def _messages(body: object, depth: int = 0) -> Iterator[str]:
    if isinstance(body, str):
        yield body
    elif isinstance(body, list) and depth < _DEEPEST:
        for item in body:
            yield from _messages(item, depth + 1)
    elif isinstance(body, dict) and depth < _DEEPEST:
        reasons = [body[key] for key in _REASON_KEYS if key in body]
        for reason in reasons:
            yield from _messages(reason, depth + 1)
        if depth and not reasons:  # a complaint for each field
            for name, item in body.items():
                yield from (f"{name}: {said}" for said in _messages(item, depth + 1))


class _ErrorPage(HTMLParser):
    """The visible text of a page."""

    _UNSEEN = frozenset({"script", "style", "noscript", "nav", "footer", "svg"})
    _MAIN = frozenset({"title", "h1", "h2", "h3", "p"})
    _INLINE = frozenset({"a", "b", "code", "em", "i", "span", "strong", "u"})

    def __init__(self, html: str) -> None:
        super().__init__()
        self._blocks = [["", ""]]  # the tag that opened each, and its text
        self._open_unseen = 0
        with suppress(AssertionError):  # how this parser refuses a malformed declaration
            self.feed(html)

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in self._UNSEEN:
            self._open_unseen += 1
        if tag == "br":
            self.handle_data(" ")
        elif tag not in self._INLINE:
            self._blocks.append([tag, ""])

    def handle_endtag(self, tag: str) -> None:
        if tag in self._UNSEEN and self._open_unseen:
            self._open_unseen -= 1
        if tag not in self._INLINE:
            self._blocks.append(["", ""])

    def handle_data(self, data: str) -> None:
        if not self._open_unseen:
            self._blocks[-1][1] += data

    def passages(self) -> list[str]:
        """Each block's text: headings and paragraphs first, since the rest is often a menu."""
        main = [text for tag, text in self._blocks if tag in self._MAIN]
        rest = [text for tag, text in self._blocks if tag not in self._MAIN]
        return main + rest


def is_json_or_empty(response: Response, *, may_be_empty: bool) -> bool:
    """Whether the body is one that an API would send."""
    if not response.content:
        return may_be_empty
    try:
        return isinstance(json.loads(response.content), dict | list)
    except (ValueError, RecursionError):
        return False


def retry_after(response: Response, now: datetime) -> float | None:
    """The seconds that the reply asks to wait, if it says. `now` is the server's time."""
    header = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header):
        return float(header)
    end = _http_date(header)
    return max(0, (end - now).total_seconds()) if end else None


def _http_date(header: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)
