"""From a text in any markup to the lines that its reader sees.

People type Markdown into trackers that use wiki markup, and the reverse. So a text goes through
both parsers: first that of its own markup, then the other, for the marks that are still there.
"""

import html
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby, pairwise

from connector.base.text import one_line
from connector.markup.adf import without_adf
from connector.markup.lines import (
    CELL,
    MARKED_UP_NAME,
    PREFIX,
    RESERVED,
    SEAM,
    Doubt,
    Region,
    VisibleLine,
    resolve_links,
)
from connector.markup.markdown import STYLE_TAGS, markdown_lines
from connector.markup.rendering import Markdown, Markup, Wiki
from connector.markup.wiki import wiki_lines
from planner.model.numbers import plain_minus

MAX_LINE_LENGTH = 5_000
MAX_TEXT_LENGTH = 50_000  # of what is parsed, once the parts that cannot matter are left out

# The prefix, even if it is misspelt or has markup in it.
_LIKE_PREFIX = re.compile(
    rf"(?:val[a-z]{{0,3}}[\W_]{{0,8}}pl[a-z]|{MARKED_UP_NAME})", re.IGNORECASE
)
# What can change how later paragraphs are read: code, quotes, HTML, strike-out and the targets of
# links.
_FAR_REACHING = re.compile(
    r"```|~~|\{(?:code|noformat|quote)|<[a-z/!]|-->|^[ \t]*+>|\]:", re.IGNORECASE | re.MULTILINE
)
_INDENTED = re.compile(rf"^(?:\t|    ).*?{_LIKE_PREFIX.pattern}", re.IGNORECASE | re.MULTILINE)

_DOUBT = re.compile("|".join(Doubt))
_ENTITY = re.compile(r"&#?\w{1,8};")
_RAISED = re.compile(r"(?<=\d)(?=[²³¹⁰-₉])")
# Marks that both parsers leave as text, as in code or with spaces inside them, are still taken as
# they were meant.
_LOOSELY_STRUCK = re.compile(rf"~~[^~{CELL}]++~~|<(del|s|strike)>[^<{CELL}]*+</\1>", re.IGNORECASE)
_STRAY_MARKS = re.compile(
    rf"(?:\[[ x]\]|[{SEAM}*`\[\]]|\\(?=[\W_]|$)|(?<![\w/])_++|(?<!_)_++(?![\w/#])"
    rf"|</?(?:{'|'.join(STYLE_TAGS)})(?:\s[^<>]*+)?>)++",
    re.IGNORECASE,
)
_DIGITS_GO_ON = re.compile(r"[.,]?\d")
# Bullets, numbers, headings and emoji. Tildes stay, since they may have been meant to strike the
# line out.
_BULLETS = re.compile(
    r"(?:h[1-6]\.|bq\.|[0-9]{1,3}[.)](?![0-9])|\((?:[ixynrgb]|on|off|flag|flagoff)\)|:[\w+-]++:"
    r" |:[dp] |[^\w~])*+",
    re.IGNORECASE,
)


def visible_lines(
    text: str, markup: Markup | None, *, all_of_it: bool = False
) -> list[VisibleLine]:
    """The lines that are not empty. `markup` is None where it is not known. Never raises.

    Without `all_of_it`, paragraphs that have no bearing on a line with the prefix may be left out.
    """
    if not all_of_it and not _LIKE_PREFIX.search(text):
        return []
    text = "\n".join(without_adf(RESERVED.sub("", text)).splitlines())
    if not all_of_it:
        text = _what_matters(text)
    text, rest = _cut(text)
    found: list[VisibleLine] = []
    for line in _parsed(text, markup):
        if line.text:
            found += _cells(line)
    unread = re.search(r"\S" if all_of_it else PREFIX, rest)
    if unread:
        beginning = rest[unread.start() :][:100].partition("\n")[0]
        found.append(VisibleLine(one_line(beginning), doubt=Doubt.LONG_TEXT))
    return found


def command_lines(text: str, markup: Markup | None) -> Iterator[str]:
    """What follows "valueplan:" in each line that begins so, if its author clearly means it.

    That leaves out quotes, code blocks, hidden comments, struck-out words and lines that have two
    readings.
    """
    for line in visible_lines(text, markup):
        command = after_prefix(line.text)
        if command and line.region is Region.BODY and not line.doubt:
            yield command


def after_prefix(line: str) -> str | None:
    """What follows "valueplan:", if the line begins so."""
    prefix = PREFIX.match(line)
    return without_bullets(line[prefix.end() :]) if prefix else None


def without_bullets(line: str) -> str:
    """The line without any bullet, number, heading mark or emoji at its start."""
    return _BULLETS.sub("", line, count=1)


def _what_matters(text: str) -> str:
    """The text without most of its prose, which would be slow to parse."""
    # An indented line may belong to a list that began in any paragraph before it.
    if not _INDENTED.search(text):
        text = _parts_that_matter(text, "\n\n")
    if len(text) > MAX_TEXT_LENGTH:
        text = _parts_that_matter(text, "\n")
    return text


def _parts_that_matter(text: str, separator: str) -> str:
    """The parts with the prefix, those that may continue them, and those that affect others."""
    kept = []
    for before, part in pairwise(["", *text.split(separator)]):
        is_near_prefix = _LIKE_PREFIX.search(part) or _LIKE_PREFIX.search(before)
        if is_near_prefix or _FAR_REACHING.search(part) or not part.strip():
            kept.append(part)
    return separator.join(kept)


def _cut(text: str) -> tuple[str, str]:
    """The whole lines within the limit, and the rest."""
    if len(text) <= MAX_TEXT_LENGTH:
        return text, ""
    end = text.rfind("\n", 0, MAX_TEXT_LENGTH) + 1
    return text[:end], text[end:]


def _parsed(text: str, markup: Markup | None) -> Iterator[VisibleLine]:
    is_wiki = None if markup is None else isinstance(markup, Wiki)
    as_wiki = partial(wiki_lines, is_wiki=is_wiki)
    if isinstance(markup, Markdown):
        return _parsed_again(markdown_lines(text), as_wiki)
    return _parsed_again(as_wiki(text), markdown_lines)


def _parsed_again(
    lines: Iterable[VisibleLine], parse: Callable[[str], Iterable[VisibleLine]]
) -> Iterator[VisibleLine]:
    for region, run in groupby(lines, key=lambda line: line.region):
        for line in parse("\n".join(line.text for line in run)):
            yield VisibleLine(line.text, region | line.region)


def _cells(line: VisibleLine) -> Iterator[VisibleLine]:
    """A line's cells. One that ends in a colon takes in the next, as in |valueplan:|privacy -3|."""
    cells: list[VisibleLine] = []
    for raw in resolve_links(_LOOSELY_STRUCK.sub(SEAM, line.text)).split(CELL):
        cell = VisibleLine(_plain(raw), doubt=_doubt_in(raw))
        follows_label = cells and cells[-1].text.endswith(":")
        if follows_label and not PREFIX.match(without_bullets(cell.text)):
            cell = _joined(cells.pop(), cell)
        cells.append(cell)
    for cell in cells:
        region = line.region
        if cell.text.startswith(">"):
            region |= Region.QUOTE
        if shown := without_bullets(cell.text).rstrip(" .+|"):
            yield VisibleLine(shown, region, cell.doubt)


def _doubt_in(text: str) -> Doubt | None:
    if len(text) > MAX_LINE_LENGTH:
        return Doubt.LONG_LINE
    marked = _DOUBT.search(text)
    return Doubt(marked[0]) if marked else None


def _joined(label: VisibleLine, cell: VisibleLine) -> VisibleLine:
    text = f"{label.text} {cell.text}".strip()
    if len(text) > MAX_LINE_LENGTH:
        return VisibleLine(text, doubt=Doubt.LONG_LINE)
    return VisibleLine(text, doubt=label.doubt or cell.doubt)


def _plain(text: str) -> str:
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    text = unicodedata.normalize("NFKC", _RAISED.sub("^", text))  # or else 10³ would become 103
    text = _STRAY_MARKS.sub(_without_marks, text)
    text = one_line(RESERVED.sub("", text))
    return " ".join(plain_minus(text).split())


def _without_marks(marks: re.Match[str]) -> str:
    """Drop marks that pair with none, unless that would make one number of two, as in 2*10."""
    before = marks.string[marks.start() - 1 : marks.start()]
    if before.isdigit() and _DIGITS_GO_ON.match(marks.string, marks.end()):
        return marks[0].replace(SEAM, "") or " "
    return ""
