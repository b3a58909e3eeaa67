"""What the bot says, before a tracker's markup, the terminal or the report draws it.

A plain `str` is not escaped: never use it for people's text.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple, Self


@dataclass(frozen=True)
class Styled:
    """A piece of a line that each medium draws in its own way."""

    text: str


class Quote(Styled):
    """Somebody's text, such as a title."""


class Words(Styled):
    """Text that reads as the bot's own, but may hold people's names for things, such as values."""


@dataclass(frozen=True)
class Hyperlink(Words):
    """Words that lead to a page of the tracker."""

    url: str


class Stressed(Words):
    """Words that the terminal makes bold."""


class Faint(Words):
    """Words of little weight, such as "not scored"."""


class Harmful(Words):
    """A score below 0, with its value's name."""


class Figure(Words):
    """A number in a table."""


class Key(Styled):
    """An issue's key."""


class Code(Styled):
    """Something to type: a label, a line or a command."""


class Strong(Styled):
    """The bot's own words, in bold."""


Span = str | Styled
Line = list[Span]
Entry = tuple[Line, Line]  # a subject, and what is said of it


@dataclass(frozen=True)
class Heading:
    """The bot's own name for what follows."""

    text: str
    folds: bool = False  # what follows is detail, which a markup may hide until it is asked for


@dataclass(frozen=True)
class Paragraph:
    """One or more sentences."""

    line: Line
    volatile: bool = False  # left out of the digest, so a change in it causes no write


class Title(Paragraph):
    """A line that names what follows. Unlike a heading, it may hold people's text."""


class Alert(Paragraph):
    """A paragraph on what is wrong. Its first span is the headline."""


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: Sequence[Line]


class Content(Enum):
    """What a column holds, which decides how it is aligned and whether it may wrap."""

    NAMES = auto()
    KEYS = auto()
    TEXT = auto()
    NUMBERS = auto()


class Column(NamedTuple):
    """A table's column, with a cell for each row."""

    name: str
    cells: Sequence[Line]
    content: Content = Content.NAMES


class Caption(NamedTuple):
    """What a group of rows has in common, and how large the group is."""

    name: Line
    size: str


Cells = tuple[Line, ...]


@dataclass(frozen=True)
class TableBlock:
    """A table. Each of `captions` begins a group of rows, at the row with that index."""

    columns: Sequence[Column]
    captions: Mapping[int, Caption] = field(default_factory=dict)

    @classmethod
    def of_rows(cls, headers: Mapping[str, Content], rows: Sequence[Sequence[Line]]) -> Self:
        """The table with these columns, filled row by row."""
        columns = []
        for place, (name, content) in enumerate(headers.items()):
            columns.append(Column(name, [row[place] for row in rows], content))
        return cls(columns)

    def groups(self) -> list[tuple[Caption | None, list[Cells]]]:
        """The rows, in groups under their captions."""
        rows = list(zip(*(column.cells for column in self.columns), strict=True))
        starts = sorted({0, *self.captions})
        bounds = pairwise([*starts, len(rows)])
        return [(self.captions.get(start), rows[start:end]) for start, end in bounds]


Block = Heading | Paragraph | Bullets | TableBlock
Document = list[Block]


class Section(NamedTuple):
    """A part of a screen. `name` is its address in the report."""

    blocks: Document
    heading: str = ""
    name: str = ""
    folds: bool = False


Screen = list[Section]


def flattened(screen: Screen) -> Document:
    """A screen as one run of blocks, for a post. Empty sections are left out."""
    document: Document = []
    for section in screen:
        if section.heading and section.blocks:
            document.append(Heading(section.heading, section.folds))
        document += section.blocks
    return document


def paragraphs(*lines: Line) -> Document:
    """A paragraph for each line that says anything."""
    return [Paragraph(line) for line in lines if any(line)]


def bullets(lines: Iterable[Line]) -> Document:
    """A list of the lines that say anything, or no block if none does."""
    items = [line for line in lines if any(line)]
    return [Bullets(items)] if items else []


def joined(items: Iterable[Line], separator: str) -> Line:
    """The lines as one, with the separator between them."""
    line: Line = []
    for position, item in enumerate(items):
        if position:
            line.append(separator)
        line += item
    return line


def series(items: Iterable[Line], most: int = 8, *, total: int = 0) -> Line:
    """Joins lines as `listed` joins names: "A, B and C", or "A, B and 5 more"."""
    given = list(items)
    shown = given[:most]
    rest = max(total, len(given)) - len(shown)
    if rest:
        shown.append([f"{rest} more"])
    if len(shown) < 2:
        return joined(shown, "")
    return [*joined(shown[:-1], ", "), " and ", *shown[-1]]
