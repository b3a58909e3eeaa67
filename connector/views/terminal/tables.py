"""The look of tables, lists and sections, and cells that show people's text as text."""

from collections.abc import Collection, Iterable, Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from connector.base.redaction import redact
from connector.base.text import excerpt, one_line
from connector.markup.document import Code, Line
from connector.markup.rendering import PLAIN
from connector.views.facts.model import NoPlan
from connector.views.wording.plan import no_plan_headline


def new_table(*headers: str, wrapped: Collection[int] = ()) -> Table:
    """A header that starts with ">" is a column of numbers.

    Only the `wrapped` columns give way on a narrow screen.
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        name = header.removeprefix(">")
        if name != header:
            table.add_column(name.replace(" ", "\n"), justify="right", no_wrap=True)
        else:
            table.add_column(name, no_wrap=position not in wrapped, overflow="fold")
    return table


def cell(text: str, most: int = 200) -> Text:
    return Text(excerpt(redact(text), most))


def spaced_apart(*parts: Iterable[RenderableType]) -> Iterator[RenderableType]:
    for part in parts:
        if lines := list(part):
            yield from ("", *lines)


def sentence(line: Line) -> str:
    return PLAIN.line(
        [f"`{PLAIN.line([span])}`" if isinstance(span, Code) else span for span in line]
    )


def bullets(heading: str, lines: list[Line]) -> Iterator[RenderableType]:
    if lines:
        yield Text(heading, "bold")
        yield from (sentence(["- ", *line]) for line in lines)


def no_plan_view(no_plan: NoPlan) -> Iterator[RenderableType]:
    yield Text(no_plan_headline(no_plan.proven), "bold red")
    yield one_line(no_plan.cause.value if no_plan.cause else "")
