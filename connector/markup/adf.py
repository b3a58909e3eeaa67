"""ADF, the Atlassian Document Format: rich text as JSON, by itself or in an `{adf}` macro of wiki
markup.
"""

import json
import re
from typing import Any

from connector.markup.lines import MENTION, RESERVED, SEAM, link, resolve_links

_MACRO = re.compile(r"\{adf(?::[^{}]*+)?\}")
_INLINE = ("text", "inlineCard", "emoji", "mention", "status", "date", "mediaInline", "placeholder")
_AS_MACROS = {"blockquote": "{quote}", "codeBlock": "{noformat}"}
_TYPED_MACRO = re.compile(r"\{(?=quote|noformat|code|adf)", re.IGNORECASE)


def without_adf(text: str) -> str:
    """With each `{adf}` macro, or a text that is one ADF document, flattened."""
    return "".join(
        _flattened(part) if part.lstrip().startswith('{"') else part for part in _MACRO.split(text)
    )


def _flattened(source: str) -> str:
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
            macro = _AS_MACROS.get(str(node.get("type")), "")
            card = link("", _attribute(node, "url")) if "Card" in str(node.get("type")) else ""
            pieces.append(f"\n{macro}{_attribute(node, 'title')}{card}")
            if isinstance(content := node.get("content"), list):
                stack += [f"{macro}\n", *reversed(content)]
            else:
                pieces.append(macro)
    return pieces


def _inline(node: dict[str, Any]) -> str:
    listed = node["marks"] if isinstance(node.get("marks"), list) else []
    marks = {str(mark.get("type")): mark for mark in listed if isinstance(mark, dict)}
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


def _attribute(node: dict[str, Any], name: str) -> str:
    attributes = node.get("attrs")
    return str(attributes.get(name) or "") if isinstance(attributes, dict) else ""
