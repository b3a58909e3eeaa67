"""What the bot says, before it is put into any markup.

A plain `str` is not escaped: never use it for people's text.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Styled:
    text: str


class Quote(Styled):
    """Somebody's text, such as a title."""


class Words(Styled):
    """Text that reads as the bot's own but may hold people's names for things: a value's name, a
    diagnosis.
    """


class Key(Styled):
    """An issue's key."""


class Code(Styled):
    """Something to type: a label, a line or a command."""


class Strong(Styled):
    """The bot's own words, in bold."""


Span = str | Styled
Line = list[Span]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    line: Line
    volatile: bool = False  # left out of the digest, so a change in it causes no write


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Line]


@dataclass(frozen=True)
class TableBlock:
    header: Sequence[str]
    rows: Sequence[Sequence[Span]]


Block = Heading | Paragraph | Bullets | TableBlock
Document = list[Block]


def series(items: Iterable[Line], most: int = 8) -> Line:
    """Such as "A, B and C", or "A, B and 5 more"."""
    shown = list(items)
    if len(shown) > most:
        shown[most:] = [[f"{len(shown) - most} more"]]
    line: Line = []
    for position, item in enumerate(shown):
        if position:
            line.append(" and " if position == len(shown) - 1 else ", ")
        line += item
    return line
