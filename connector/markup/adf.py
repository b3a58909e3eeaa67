"""ADF, the Atlassian Document Format: rich text as JSON, alone or in an `{adf}` macro."""

import json
import re
from typing import Any

from connector.markup.lines import MENTION, RESERVED, SEAM, link, resolve_links

_MACRO = re.compile(r"\{adf(?::[^{}]*+)?\}")
_INLINE = ("text", "inlineCard", "emoji", "mention", "status", "date", "mediaInline", "placeholder")
_AS_MACROS = {"blockquote": "{quote}", "codeBlock": "{noformat}"}
_TYPED_MACRO = re.compile(r"\{(?=quote|noformat|code|adf)", re.IGNORECASE)


def without_adf(text: str) -> str:
    """The text with each `{adf}` macro flattened, or all of it if it is one ADF document."""
    return "".join(map(_flattened, _MACRO.split(text)))


def _flattened(source: str) -> str:
    if not source.lstrip().startswith('{"'):
        return source
    try:
        return "".join(_pieces(json.loads(source)))
    except (ValueError, RecursionError):
        return source


def flatten(document: object) -> str:
    """The document's lines, without struck-out words. A link to an issue becomes its address.

    Quotes and code blocks are marked as in wiki markup.
    """
    text = RESERVED.sub("", resolve_links("".join(_pieces(document))))
    return re.sub(r"\n+", "\n", text).lstrip("\n")


def _pieces(document: object) -> list[str]:
    pieces = []
    stack = [document]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            pieces.append(node)
        elif isinstance(node, dict) and node.get("type") in _INLINE:
            pieces.append(_inline(node))
        elif isinstance(node, dict):
            kind = str(node.get("type"))
            macro = _AS_MACROS.get(kind, "")
            pieces.append(f"\n{macro}{_attribute(node, 'title')}")
            if "Card" in kind:
                pieces.append(link("", _attribute(node, "url")))
            content = node.get("content")
            if isinstance(content, list):
                stack += [f"{macro}\n", *reversed(content)]
            else:
                pieces.append(macro)
    return pieces


def _inline(node: dict[str, Any]) -> str:
    marks = _marks(node)
    if "strike" in marks or node["type"] == "placeholder":
        return SEAM
    if node["type"] == "mention":
        return MENTION
    address = _attribute(node, "url") or _attribute(marks.get("link", {}), "href")
    text = str(node.get("text") or _attribute(node, "text") or address)
    text = _TYPED_MACRO.sub("{\u200b", text)  # it is text here, and must not end a quote
    if "subsup" in marks:
        text = f"^{text}^"
    return link(text, address) if address else text


def _marks(node: dict[str, Any]) -> dict[str, Any]:
    """A node's marks by their type."""
    marks = node.get("marks")
    if not isinstance(marks, list):
        return {}
    return {str(mark.get("type")): mark for mark in marks if isinstance(mark, dict)}


def _attribute(node: dict[str, Any], name: str) -> str:
    attributes = node.get("attrs")
    if not isinstance(attributes, dict):
        return ""
    return str(attributes.get(name) or "")
