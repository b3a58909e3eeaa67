"""The ways in which people and editors name an issue."""

import re
from collections.abc import Mapping
from urllib.parse import unquote

from connector.tickets.ticket import Ticket

MAX_KEY_LENGTH = 255

_NUMBER = r"0*+([1-9][0-9]{0,11})"
_DASHED = re.compile(rf"([A-Za-z][A-Za-z0-9_]*+)-{_NUMBER}")
_HASHED = re.compile(rf"/?([\w./-]*+)#{_NUMBER}(?:\+s?)?")
# What stands before the key in the address of an issue, of a board, a queue, the customer portal or
# a discovery view.
_BEFORE_KEY = (
    r"/browse/|/issues?/|/(?:queues|section)/(?:[\w-]++/){1,4}?|/portal/[0-9]++/"
    r"|[?&](?:selectedIssue|issueKey)="
)
_DASHED_IN_URL = re.compile(rf"(?:{_BEFORE_KEY})([A-Za-z][A-Za-z0-9_]*+)-{_NUMBER}(?![\w-])")
_SITE_PAGE = re.compile(r"(?:^|/)(?:browse|projects|secure|issues|servicedesk)/")
_URL_PATH = re.compile(r"https?://[^/]*+/([^?#]*+)", re.IGNORECASE)
_HOST = re.compile(r"https?://(?:[^/@]*+@)?(?:www\.)?([^/]*?)(?::[0-9]*+)?/", re.IGNORECASE)
_PATH_END = re.compile(rf"(?:/-)?/(?:issues|work_items|issues/incident)/{_NUMBER}(?:/designs)?/?$")
_WORD_WITH_A_NUMBER = re.compile(
    r"""(?<![^\s()\[\]|<>"'*`])(?=\S{0,300}?[0-9])[^\s()\[\]|<>"'*`]++"""
)
_KEY_IN_TEXT = re.compile(
    r"(?<![\w.+/-])[\w.+/-]++[#&][0-9]++|(?<![\w-])[A-Z][A-Z0-9_]*+-[0-9]++(?![\w-])"
)


def keys_in(body: str) -> list[str]:
    """List all that looks like a full key in one of the bot's texts, sorted and each once."""
    return sorted(set(_KEY_IN_TEXT.findall(body.replace("\\", ""))))


def keys_named_in(text: str, key: str, url: str) -> set[str]:
    """Find the issues that people's text names, where it stands on the issue with this key."""
    home = Ticket(key, url=url)
    words = (word.rstrip(".,;:!?") for word in _WORD_WITH_A_NUMBER.findall(text))
    keys = (read_reference(word, home, {}) for word in words)
    return set(filter(None, keys))


def is_issue_url(text: str) -> bool:
    """Tell whether the text is an issue's address."""
    if not _URL_PATH.match(text):
        return False
    return bool(_DASHED_IN_URL.search(text) or path_and_number(text))


def is_key(text: str) -> bool:
    """Tell whether the text has the form of an issue's key."""
    return bool(_DASHED.fullmatch(text) or _HASHED.fullmatch(text))


def may_be_one_issue(key: str, url: str) -> bool:
    """Whether an issue's address ends in this key, or in its number where the key is like #9."""
    short = read_reference(key, Ticket("#"), {}) or ""
    full = read_reference(url, Ticket("#"), {}) or ""
    if "#" in short:
        return short.rpartition("#")[2] == re.split("[#-]", full)[-1]
    return short == full


def site_of(url: str) -> str | None:
    """The host in an issue's address, without the port, which a proxy may change."""
    host = _HOST.match(url)
    return host[1].lower() if host and is_issue_url(url) else None


def path_and_number(url: str) -> tuple[str, str] | None:
    """The project path and the number in an address such as https://host/acme/web/-/issues/9."""
    path = _URL_PATH.match(url)
    end = path and _PATH_END.search(path[1])
    if not path or not end:
        return None
    return unquote(path[1][: end.start()]), end[1]


def read_reference(word: str, home: Ticket, known: Mapping[str, str]) -> str | None:
    """The key that `word` names when it stands on `home`.

    `known` has keys by their case-folded form. An issue on another site has no key here.
    """
    if word.casefold() in known:
        return known[word.casefold()]
    key = _from_url(word, home) if _URL_PATH.match(word) else _from_text(word, home)
    if key is None or len(key) > MAX_KEY_LENGTH or not key.isprintable():
        return None
    return known.get(key.casefold(), key)


def _from_text(word: str, home: Ticket) -> str | None:
    if dashed := _DASHED.fullmatch(word):
        return f"{dashed[1].upper()}-{dashed[2]}"
    hashed = _HASHED.fullmatch(word)
    if not hashed:
        return None
    project, number = hashed.groups()
    if not project:
        return home.key.rstrip("0123456789") + number
    if "/" not in project and "/" in home.key:
        project = f"{home.key.rpartition('/')[0]}/{project}"  # a sibling of the issue's own project
    return f"{project}#{number}"


def _from_url(url: str, home: Ticket) -> str | None:
    if site_of(home.url) not in (None, site_of(url)):
        return None
    if dashed := _DASHED_IN_URL.search(url):
        # One host can serve several Jiras, each under a path of its own.
        own = _context_path(home.url)
        if own and _context_path(url) not in ("", own):
            return None
        return f"{dashed[1].upper()}-{dashed[2]}"
    found = path_and_number(url)
    if not found:
        return None
    project, number = found
    return f"{project.removeprefix(_site_root(home))}#{number}"


def _context_path(url: str) -> str:
    """What stands between the host and Jira's own pages."""
    path = _URL_PATH.match(url)
    page = path and _SITE_PAGE.search(path[1])
    return path[1][: page.start()].casefold() if path and page else ""


def _site_root(home: Ticket) -> str:
    """The path under which the site is installed, such as "tracker/"."""
    found = path_and_number(home.url)
    project = home.key.rpartition("#")[0]
    if found and project and found[0].endswith(project):
        return found[0].removesuffix(project)
    return ""
