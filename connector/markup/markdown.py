"""Parses Markdown, and the HTML in it, into visible lines."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token

from connector.markup.lines import CELL, SEAM, Region, VisibleLine, link

_OPTIONS: dict[str, Any] = {"strikethrough_single_tilde": True}
# What is nested too deeply is dropped from blocks, so their limit is high. Within a line, a high
# limit is slow.
_BLOCKS = (
    MarkdownIt("commonmark", {"maxNesting": 100}).enable("table").disable(["inline", "text_join"])
)
_INLINE = (
    MarkdownIt("commonmark", _OPTIONS | {"maxNesting": 10})
    .enable("strikethrough")
    .disable("text_join")
)

_ANY_MARKUP = re.compile(r"[\\`*_~<>\[{|]|^(?:\t|    )", re.MULTILINE)
_DELETED = re.compile(r"\[-([^\[\]\n]++)(?<=-)\](?!\()|\{-([^{}\n]++)(?<=-)\}")  # an inline diff
_INSERTED = re.compile(r"\[\+([^\[\]\n]++)(?<=\+)\](?!\()|\{\+([^{}\n]++)(?<=\+)\}")
_FENCED_QUOTE = re.compile(r"\s*+>>>++\s*+(?:\[!.*)?")
_HTML = re.compile(r"(<!--|</?[a-z][^<>]*+>)", re.IGNORECASE)
_TAG = re.compile(r"<(/?)(\w++)(?=[\s/>])")
_HREF = re.compile(r"""\shref=["']?([^\s"'>]*+)""", re.IGNORECASE)

_STRIKES = {"s", "del", "strike"}
_FONTS = ("b", "i", "u", "em", "strong", "ins", "mark", "small", "sub", "sup")
STYLE_TAGS = ("a", "span", "code", "tt", "kbd", *_FONTS)
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
_PARAGRAPHS = {"p", "br", "hr", "div", "pre", "blockquote", "details", "summary"}
_LISTS = {"ul", "ol", "li", "dl", "dt", "dd"}
_TABLES = {"table", "caption", "thead", "tbody", "tfoot", "tr"}
_BREAKS = _HEADINGS | _PARAGRAPHS | _LISTS | _TABLES
_CELLS = {"td", "th"}
_KNOWN = {*STYLE_TAGS, *_BREAKS, *_CELLS, "img", "input", "wbr"}
_CLOSING_MARKS = ("-->", "</s>", "</del>", "</strike>")


def markdown_lines(text: str) -> list[VisibleLine]:
    """The lines that a reader sees, followed by those of hidden comments."""
    if not _ANY_MARKUP.search(text):
        return [VisibleLine(line) for line in text.split("\n")]
    text = _DELETED.sub(lambda diff: f"<del>{diff[1] or diff[2]}</del>", text)
    text = _INSERTED.sub(lambda diff: f"<ins>{(diff[1] or diff[2])[:-1]}</ins>", text)
    page = _Page(text)
    links: dict[str, Any] = {}
    tokens = _BLOCKS.parse(text, links)
    quoted = _in_fenced_quotes(text, tokens)
    for token in tokens:
        if token.map:
            page.in_fenced_quote = token.map[0] in quoted
        for part in _parts(token, links):
            page.add(part)
    page.end_line()
    # People hide comments in the titles of unused links: [//]: # (like this)
    targets = [*links.get("references", {}).values(), *links.get("duplicate_refs", ())]
    titles = [target["title"] for target in targets]
    hidden = "\n".join(["".join(page.hidden), *titles])
    return page.lines + [VisibleLine(line, Region.COMMENT) for line in hidden.splitlines()]


def _parts(token: Token, links: dict[str, Any]) -> list[Token]:
    """A block's token as it is, or the tokens within a line."""
    if token.type != "inline":
        return [token]
    if token.content.startswith("[~] "):  # a task that does not apply is shown struck out
        return []
    return _INLINE.parseInline(token.content, links)[0].children or []


def _in_fenced_quotes(text: str, tokens: Sequence[Token]) -> set[int]:
    """The numbers of the lines between two lines of ">>>", a quote that CommonMark lacks."""
    if ">>>" not in text:
        return set()
    fences = {token.map[0] for token in tokens if token.type == "blockquote_open" and token.map}
    quoted = set()
    inside = False
    for number, line in enumerate(text.split("\n")):
        if number in fences and _FENCED_QUOTE.fullmatch(line):
            inside = not inside
        elif inside:
            quoted.add(number)
    return quoted


class _Page:
    """Lays out Markdown's tokens and HTML's tags alike, as a browser would."""

    def __init__(self, source: str) -> None:
        self.lines: list[VisibleLine] = []
        self.hidden: list[str] = []
        self.in_fenced_quote = False
        self._pieces: list[str] = []
        self._depth: Counter[str] = Counter()  # by tag
        self._link: tuple[int, str] | None = None  # where in `_pieces` it begins, and its target
        self._in_comment = False
        # A tag that nothing closes is more likely talked about than meant.
        self._closed = {mark for mark in _CLOSING_MARKS if mark in source.lower()}

    def add(self, token: Token) -> None:
        if token.type in ("html_block", "html_inline"):
            for piece in _HTML.split(token.content):
                self._html(piece)
        elif token.type in ("fence", "code_block"):
            self._tag("pre", opens=True)
            self._text(f"{token.info}\n{token.content}")
            self._tag("pre", opens=False)
        elif token.type in ("softbreak", "hardbreak"):
            self.end_line()
        elif token.type == "code_inline":
            self._text(f"{SEAM}{token.content}{SEAM}")
        elif token.tag:
            self._tag(token.tag, opens=token.nesting > 0, target=str(token.attrs.get("href", "")))
        elif token.markup == "\\\\":  # wiki markup's line break
            self._text(token.markup)
        else:
            self._text(token.content)

    def end_line(self) -> None:
        if self._in_comment:
            self.hidden.append("\n")
        elif self._pieces:
            self.lines.append(VisibleLine("".join(self._pieces), self._region()))
            self._pieces = []
            if self._link:  # it goes on in the next line
                self._link = (0, self._link[1])

    def _region(self) -> Region:
        region = Region.BODY
        if self._depth["blockquote"] or self.in_fenced_quote:
            region |= Region.QUOTE
        if self._depth["pre"]:
            region |= Region.CODE
        return region

    def _text(self, text: str) -> None:
        if self._in_comment:
            hidden, end, text = text.partition("-->")
            self.hidden.append(hidden)
            if end:
                self.hidden.append("\n")
                self._in_comment = False
        for number, line in enumerate(text.split("\n")):
            if number:
                self.end_line()
            if line:
                self._pieces.append(SEAM if self._depth["s"] else line)

    def _html(self, piece: str) -> None:
        tag = _TAG.match(piece)
        name = tag[2].lower() if tag else ""
        is_known = f"</{name}>" in self._closed or name in _KNOWN
        if tag and is_known and piece.endswith(">") and not self._in_comment:
            href = _HREF.search(piece)
            target = href[1] if href else ""
            self._tag(name, opens=not tag[1], target=target)
        elif piece == "<!--" and "-->" in self._closed:
            self._pieces.append(SEAM)
            self._in_comment = True
        else:
            self._text(piece)

    def _tag(self, name: str, *, opens: bool, target: str = "") -> None:
        if name in _BREAKS:
            self.end_line()
        elif name == "a" and opens:
            self._link = (len(self._pieces), target)
        elif name == "a" and self._link and not self._depth["s"]:
            start, target = self._link
            self._link = None
            self._pieces[start:] = [link("".join(self._pieces[start:]), target)]
        else:
            self._pieces.append(CELL if name in _CELLS else SEAM)
        if name in _STRIKES:
            name = "s"
        if opens:
            self._depth[name] += 1
        elif self._depth[name]:
            self._depth[name] -= 1
