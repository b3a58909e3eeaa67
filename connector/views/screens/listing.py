"""Short statements about several things: a table in a post, and a list elsewhere."""

from collections.abc import Iterable

from connector.markup.document import Content, Document, Entry, Line, Quote, TableBlock, bullets
from connector.views.screens.layout import Medium, ScreenLayout


def listing(entries: Iterable[Entry | None], layout: ScreenLayout, *headers: str) -> Document:
    """The entries that say anything. `headers` name the table's two columns."""
    rows = [entry for entry in entries if entry and all(entry)]
    if layout.medium is Medium.POST and rows:
        return [TableBlock.of_rows(dict.fromkeys(headers, Content.TEXT), rows)]
    return bullets(map(_sentence, rows))


def _sentence(entry: Entry) -> Line:
    subject, said = entry
    end = "" if isinstance(said[-1], Quote) else "."
    return [*subject, ": ", *said, end]
