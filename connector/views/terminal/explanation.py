"""Why one issue is in the plan or out of it, for the terminal: the answer first, then its grounds."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from connector.base.text import one_line
from connector.markup.rendering import PLAIN
from connector.views.facts.explanation import reasons_of
from connector.views.facts.plan import Facts
from connector.views.proposal import Proposal
from connector.views.terminal.tables import new_table, no_plan_view
from connector.views.wording.explanation import answer, sections
from planner import Explanation

_TEXT_COLUMNS = ("Change", "Issue", "Title", "Its numbers", "From")


def explanation_view(proposal: Proposal, found: Explanation) -> Iterator[RenderableType]:
    reasons = reasons_of(Facts(proposal), found)
    issue = reasons.issue
    yield Text(one_line(f"{issue.key}: {issue.title}" if issue.title else issue.key), "bold")
    yield from no_plan_view(reasons.no_plan) if reasons.no_plan else [PLAIN.line(answer(reasons))]
    for section in sections(reasons):
        yield ""
        if section.heading:
            yield Text(section.heading, "bold")
        yield from (PLAIN.line(["- ", *line]) for line in section.bullets or ())
        if block := section.table:
            headers = [name if name in _TEXT_COLUMNS else f">{name}" for name in block.header]
            table = new_table(
                *headers, wrapped=[n for n, name in enumerate(headers) if name in ("Title", "From")]
            )
            for row in block.rows:
                table.add_row(*(Text(PLAIN.line([cell])) for cell in row))
            yield table
        yield from map(PLAIN.line, section.lines or ())
