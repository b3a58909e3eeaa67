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
    Place,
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
    text, rest = _cut(text if all_of_it else _what_matters(text))
    wiki = partial(wiki_lines, is_wiki=None if markup is None else isinstance(markup, Wiki))
    lines = (
        _then(markdown_lines(text), wiki)
        if isinstance(markup, Markdown)
        else _then(wiki(text), markdown_lines)
    )
    found = [cell for line in lines if line.text for cell in _cells(line)]
    if unread := re.search(r"\S" if all_of_it else PREFIX, rest):
        found.append(
            VisibleLine(
                one_line(rest[unread.start() :][:100].partition("\n")[0]), doubt=Doubt.LONG_TEXT
            )
        )
    return found


def command_lines(text: str, markup: Markup | None) -> Iterator[str]:
    """What follows "valueplan:" in each line that begins so, and that the text's author clearly
    means.

    That leaves out quotes, code blocks, hidden comments, struck-out words and lines that have two
    readings.
    """
    for line in visible_lines(text, markup):
        if line.place is Place.BODY and not line.doubt and (command := after_prefix(line.text)):
            yield command


def after_prefix(line: str) -> str | None:
    prefix = PREFIX.match(line)
    return without_bullets(line[prefix.end() :]) if prefix else None


def without_bullets(line: str) -> str:
    return _BULLETS.sub("", line, count=1)


def _what_matters(text: str) -> str:
    """Parsing is slow, and most of a description is prose."""
    # An indented line may belong to a list that began in any paragraph before it.
    if not _INDENTED.search(text):
        text = _parts_that_matter(text, "\n\n")
    return _parts_that_matter(text, "\n") if len(text) > MAX_TEXT_LENGTH else text


def _parts_that_matter(text: str, separator: str) -> str:
    """Those with the prefix, those after them, which may run on, and those that reach beyond
    themselves.
    """
    return separator.join(
        part
        for before, part in pairwise(["", *text.split(separator)])
        if _LIKE_PREFIX.search(part)
        or _LIKE_PREFIX.search(before)
        or _FAR_REACHING.search(part)
        or not part.strip()
    )


def _cut(text: str) -> tuple[str, str]:
    end = len(text) if len(text) <= MAX_TEXT_LENGTH else text.rfind("\n", 0, MAX_TEXT_LENGTH) + 1
    return text[:end], text[end:]


def _then(
    lines: Iterable[VisibleLine], parse: Callable[[str], Iterable[VisibleLine]]
) -> Iterator[VisibleLine]:
    for place, run in groupby(lines, key=lambda line: line.place):
        for line in parse("\n".join(line.text for line in run)):
            yield line if place is Place.BODY else VisibleLine(line.text, place | line.place)


def _cells(line: VisibleLine) -> Iterator[VisibleLine]:
    """A cell that ends in a colon is read with the next one, as in |valueplan:|privacy -3|."""
    cells: list[tuple[str, Doubt | None]] = []
    for cell in resolve_links(_LOOSELY_STRUCK.sub(SEAM, line.text)).split(CELL):
        marked = _DOUBT.search(cell)
        doubt = (
            Doubt.LONG_LINE if len(cell) > MAX_LINE_LENGTH else Doubt(marked[0]) if marked else None
        )
        text = _plain(cell)
        if cells and cells[-1][0].endswith(":") and not PREFIX.match(without_bullets(text)):
            label, earlier = cells.pop()
            text = f"{label} {text}".strip()
            doubt = earlier or doubt
            doubt = Doubt.LONG_LINE if len(text) > MAX_LINE_LENGTH else doubt
        cells.append((text, doubt))
    for text, doubt in cells:
        if shown := without_bullets(text).rstrip(" .+|"):
            yield VisibleLine(
                shown, line.place | Place.QUOTE if text.startswith(">") else line.place, doubt
            )


def _plain(text: str) -> str:
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    text = unicodedata.normalize("NFKC", _RAISED.sub("^", text))  # or else 10³ would become 103
    text = _STRAY_MARKS.sub(_without_marks, text)
    return " ".join(plain_minus(one_line(RESERVED.sub("", text))).split())


def _without_marks(marks: re.Match[str]) -> str:
    """Marks that pair with none are dropped, unless that would make one number of two, as in 2*10."""
    before = marks.string[marks.start() - 1 : marks.start()]
    if before.isdigit() and _DIGITS_GO_ON.match(marks.string, marks.end()):
        return marks[0].replace(SEAM, "") or " "
    return ""
