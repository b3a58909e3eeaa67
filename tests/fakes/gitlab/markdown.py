"""What a text sets off in GitLab.

Judged from a CommonMark parse, and from none of the product's code.
"""

import html
import re

from markdown_it import MarkdownIt

# Escapes stay tokens of their own, because GitLab finds no reference that starts with one.
_PARSER = MarkdownIt("commonmark").enable("table").disable("text_join")

_COMMAND = re.compile(r"^/([a-z_]+)(?: .*)?$", re.IGNORECASE | re.MULTILINE)
_MENTION = re.compile(r"(?<!\w)@\w[\w./-]*")
_REFERENCE = re.compile(
    r"(?:(?<![\w/])[\w.-]+(?:/[\w.-]+)*)?[#!&][0-9]+\b|\bGL-[0-9]+\b|\[issue:[0-9]+\]"
)
_ITEM_URL = re.compile(r"https?://\S+?/(?:issues|work_items|merge_requests|epics)/[0-9]+")
# A link with a text of its own is a reference only if its whole address fits.
_WHOLE_ITEM_URL = re.compile(
    rf"{_ITEM_URL.pattern}(?:/[a-z0-9_=-]+)*/?(?:\?[a-z0-9_=&-]+)?(?:#[a-z0-9_-]+)?"
)
_INERT_HTML = re.compile(r"<!--.*?(?:-->|\Z)|<(code|pre)\b.*?</\1>", re.DOTALL)


def quick_actions(text):
    """Find each slash in column 0 of a top-level paragraph.

    Any word counts, since GitLab keeps adding commands.
    """
    text = text.replace("\r", "")
    lines = text.split("\n")
    found = []
    for token in _PARSER.parse(text):
        if token.type == "paragraph_open" and token.level == 0:
            start, end = token.map
            found += _COMMAND.finditer("\n".join(lines[start:end]))
    return found


def effects_of(text):
    """List what a text sets off, whether or not the user or the issue that it names exists."""
    tokens = []
    for block in _PARSER.parse(text.replace("\r", "")):
        tokens += [block, *(block.children or ())]
    effects = [f"quick action /{found[1].lower()}" for found in quick_actions(text)]
    for token in tokens:
        effects += [f"image {source}" for source in _images_in(token)]
    prose = "".join(map(_searched_text, tokens))
    effects += [f"mention {name}" for name in _MENTION.findall(prose)]
    references = _REFERENCE.findall(prose) + _ITEM_URL.findall(prose)
    return effects + [f"mentioned in {item}" for item in references]


def _live_html(token):
    is_html = token.type in ("html_block", "html_inline")
    return _INERT_HTML.sub("", token.content) if is_html else ""


def _images_in(token):
    if token.type == "image":
        return [token.attrs["src"]]
    return re.findall(r"(?i)<(?:img|video|audio)\b[^>]*>", _live_html(token))


def _searched_text(token):
    """Give the part of a token in which GitLab looks for mentions and references."""
    if token.type == "text" or (token.type == "text_special" and token.info == "entity"):
        return token.content
    if token.type == "link_open" and _WHOLE_ITEM_URL.fullmatch(token.attrs["href"]):
        return f" {token.attrs['href']} "
    return f" {html.unescape(_live_html(token))} "
