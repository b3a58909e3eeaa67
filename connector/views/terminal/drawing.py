"""Draws documents in the terminal, where people's text stays text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table
from rich.text import Text

from connector.base.redaction import redact
from connector.base.text import excerpt, one_line
from connector.markup.document import (
    Alert,
    Block,
    Bullets,
    Code,
    Column,
    Content,
    Faint,
    Harmful,
    Heading,
    Line,
    Screen,
    Stressed,
    Strong,
    Styled,
    TableBlock,
    Title,
)

_STYLES: dict[type[Styled], str] = {Strong: "bold", Stressed: "bold", Faint: "dim", Harmful: "red"}
_WIDTH_BESIDE_KEYS = 62
_SHORT_KEY = 12


def draw(screen: Screen) -> Iterator[RenderableType]:
    """The sections that have something to say, with a blank line between them."""
    sections = [section for section in screen if section.blocks]
    for position, section in enumerate(sections):
        if position:
            yield ""
        if section.heading:
            yield Text(section.heading, "bold")
        for block in section.blocks:
            yield from _block(block)


def _block(block: Block) -> list[RenderableType]:
    match block:
        case Heading():
            return [Text(block.text, "bold")]
        case Bullets():
            return [_bullet(item) for item in block.items]
        case TableBlock():
            return [_FittedTable(block)]
        case Title():
            return [_text(block.line, "bold")]
        case Alert():
            rest = _text(block.line[1:]).plain.strip()
            return [_text(block.line[:1], "red"), rest]
    return [_text(block.line)]


def _bullet(item: Line) -> Text:
    text = _text(["- ", *item])
    # A line break of ours would be copied with a command, so the terminal wraps such a line.
    text.no_wrap = any(isinstance(span, Code) for span in item)
    return text


def _text(line: Line, style: str = "") -> Text:
    text = Text(style=style)
    for span in line:
        if isinstance(span, str):
            text.append(span)
            continue
        words = one_line(redact(span.text))
        if isinstance(span, Code):
            words = f"`{words}`"
        text.append(words, _STYLES.get(type(span)))
    return text


@dataclass(frozen=True)
class _FittedTable:
    """A table that fits itself to the screen's width.

    Keys that would crowd out the titles lose the project path that they share, and wrap if that is
    not enough.
    """

    block: TableBlock

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[RenderableType]:
        columns = self.block.columns
        keys = _keys_in(columns)
        longest = max(map(len, keys), default=0)
        room = max(options.max_width - _WIDTH_BESIDE_KEYS, _SHORT_KEY)
        path = _shared_path(keys) if longest > room else ""
        if path:
            yield cell(f"In {path}:")
        table = _empty_table(columns, keys_wrap=longest - len(path) > room)
        has_titles = any(column.name == "Title" for column in columns)
        for caption, rows in self.block.groups():
            if caption and has_titles:
                table.add_row("", _text(caption.name, "bold"))
            elif caption:
                table.add_row(_text(caption.name, "bold"))
            for row in rows:
                pairs = zip(columns, row, strict=True)
                table.add_row(*(_table_cell(column, line, path) for column, line in pairs))
        yield table


def _keys_in(columns: Sequence[Column]) -> list[str]:
    for column in columns:
        if column.content is Content.KEYS:
            return [_text(line).plain for line in column.cells if line]
    return []


def _shared_path(keys: Sequence[str]) -> str:
    paths = [key.rpartition("#")[0].split("/") for key in keys]
    shared = []
    for names in zip(*paths, strict=False):
        if len(set(names)) > 1:
            break
        shared.append(names[0])
    return "/".join(shared)


def _table_cell(column: Column, line: Line, path: str) -> Text:
    text = _text(line)
    if path and column.content is Content.KEYS:
        return Text(text.plain.removeprefix(path).removeprefix("/"))
    return text


def _empty_table(columns: Sequence[Column], *, keys_wrap: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        if column.content is Content.NUMBERS:
            table.add_column(column.name.replace(" ", "\n"), justify="right", no_wrap=True)
        else:
            wraps = column.content is Content.TEXT or (keys_wrap and column.content is Content.KEYS)
            table.add_column(column.name, no_wrap=not wraps, overflow="fold")
    return table


def cell(text: str, most: int = 200) -> Text:
    """Somebody's text on one line, cut to a length."""
    return Text(excerpt(redact(text), most))
