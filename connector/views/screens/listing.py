"""Issues with what is said of them: a table in a post, and a list elsewhere."""

from collections.abc import Iterable

from connector.markup.document import Content, Document, Line, TableBlock, bullets
from connector.views.screens.layout import Medium, ScreenLayout


def listing(entries: Iterable[tuple[Line, Line]], header: str, layout: ScreenLayout) -> Document:
    """Each entry names issues, and says what the column `header` holds. Empty ones are left out."""
    rows = [(named, said) for named, said in entries if named]
    if layout.medium is Medium.POST and rows:
        return [TableBlock.of_rows({"Issue": Content.TEXT, header: Content.TEXT}, rows)]
    return bullets([*named, ": ", *said, "."] for named, said in rows)
