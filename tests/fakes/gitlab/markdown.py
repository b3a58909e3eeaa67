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
    """A slash in column 0 of a top-level paragraph.

    Any word counts, since GitLab keeps adding commands.
    """
    lines = text.replace("\r", "").split("\n")
    tokens = _PARSER.parse("\n".join(lines))
    paragraphs = (
        token.map for token in tokens if token.type == "paragraph_open" and token.level == 0
    )
    return [
        found
        for start, end in paragraphs
        for found in _COMMAND.finditer("\n".join(lines[start:end]))
    ]


def effects_of(text):
    """Whether or not the user or the issue that is named exists."""
    effects = [f"quick action /{found[1].lower()}" for found in quick_actions(text)]
    prose = []
    for block in _PARSER.parse(text.replace("\r", "")):
        for token in (block, *(block.children or ())):
            if token.type == "image":
                effects.append(f"image {token.attrs['src']}")
            elif token.type in ("html_block", "html_inline"):
                live = _INERT_HTML.sub("", token.content)
                effects += [
                    f"image {tag}" for tag in re.findall(r"(?i)<(?:img|video|audio)\b[^>]*>", live)
                ]
                prose.append(f" {html.unescape(live)} ")
            elif token.type == "link_open":
                address = token.attrs["href"]
                prose.append(f" {address} " if _WHOLE_ITEM_URL.fullmatch(address) else " ")
            elif token.type == "text" or (token.type == "text_special" and token.info == "entity"):
                prose.append(token.content)
            else:
                prose.append(" ")
    read = "".join(prose)
    effects += [f"mention {name}" for name in _MENTION.findall(read)]
    return effects + [
        f"mentioned in {item}" for item in _REFERENCE.findall(read) + _ITEM_URL.findall(read)
    ]
