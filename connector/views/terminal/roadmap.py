"""A roadmap for the terminal, and the releases ahead in a few lines."""

from collections.abc import Iterator
from decimal import Decimal

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from connector.base.text import counted, figure, units
from connector.markup.rendering import PLAIN
from connector.views.facts.plan import Facts
from connector.views.facts.roadmap import ReleaseIssues, ahead_of, releases_of
from connector.views.proposal import Proposal
from connector.views.terminal.tables import (
    bullets,
    cell,
    new_table,
    no_plan_view,
    sentence,
    spaced_apart,
)
from connector.views.wording import names
from connector.views.wording import roadmap as say
from planner import WEALTH, Roadmap, Unit

_ISSUES_SHOWN = 30  # of each release
_ITEMS_SHOWN = 8
_RELEASES_ABREAST = 4
_LONG_KEY = 20


def ahead_view(proposal: Proposal) -> Iterator[RenderableType]:
    """After a blank line, or nothing unless the proposal has been planned ahead."""
    return spaced_apart(
        bullets("Releases ahead", say.ahead_lines(ahead_of(Facts(proposal)), _ITEMS_SHOWN))
    )


def roadmap_view(proposal: Proposal, roadmap: Roadmap, *, kept: bool) -> Iterator[RenderableType]:
    """`kept` says that the first release had to be the proposal."""
    facts = Facts(proposal)
    if facts.verdict.no_plan:
        yield from no_plan_view(facts.verdict.no_plan)
        return
    yield Text.assemble(("Roadmap: ", "bold"), say.score_sentence(roadmap))
    yield say.roadmap_proof(roadmap, kept=kept)
    yield from map(sentence, say.roadmap_lines(facts, roadmap, _ITEMS_SHOWN))
    columns = releases_of(facts, roadmap)
    places = range(say.filled(column.size for column in columns))
    groups = (places[k : k + _RELEASES_ABREAST] for k in places[::_RELEASES_ABREAST])
    yield from spaced_apart(
        *([_figures(facts, roadmap, group)] for group in groups),
        *(_issues(facts, roadmap, column, k) for k, column in enumerate(columns) if column.size),
    )


def _figures(facts: Facts, roadmap: Roadmap, places: range) -> Table:
    releases = [roadmap.releases[k] for k in places]
    unit = facts.backlog.unit
    table = new_table("Release", *(f">{k + 1}" for k in places), wrapped=(0,))
    table.add_row("Business value", *(figure(it.wealth) for it in releases))
    if unit is not Unit.ISSUES:
        table.add_row("Issues", *(str(len(it.selected)) for it in releases))
    table.add_row(
        units(unit).capitalize(), *(_share(it.cost, facts.plan.budget) for it in releases)
    )
    for team in facts.plan.teams:
        loads = (_share(it.teams[team].load, it.teams[team].capacity) for it in releases)
        table.add_row(Text("  ") + cell(team, 40), *loads)
    for name in (row.name for row in facts.values if not row.idle):
        totals = (it.values[name] for it in releases)
        cells = (
            figure(it.total or 0) + ("" if it.floor is None else f" (floor {figure(it.floor)})")
            for it in totals
        )
        table.add_row(cell(name, 40), *cells)
    return table


def _share(used: Decimal | None, limit: Decimal) -> str:
    return f"{figure(used or 0)} of {figure(limit)}"


def _issues(
    facts: Facts, roadmap: Roadmap, column: ReleaseIssues, k: int
) -> Iterator[RenderableType]:
    shown = column.issues[:_ISSUES_SHOWN]
    unit = facts.backlog.unit
    pairs = [(it.row, facts.backlog[it.row.issue.key]) for it in shown]
    cells = {
        "Issue": [issue.key for _, issue in pairs],
        "Title": [issue.title for _, issue in pairs],
        "Priority": [row.priority for row, _ in pairs],
        f">{names.cost_header(unit)}": [
            names.cost_cell(issue.cost, assumed=row.assumed) * (unit is not Unit.ISSUES)
            for row, issue in pairs
        ],
        ">Business value": [figure(issue.values.get(WEALTH, 0)) for _, issue in pairs],
        "Note": [PLAIN.line(say.notes(it, k, roadmap)) for it in shown],
    }
    cells = {header: texts for header, texts in cells.items() if any(texts)}
    giving_way = ("Title", "Note", *["Issue"] * (max(map(len, cells["Issue"])) > _LONG_KEY))
    table = new_table(*cells, wrapped=[n for n, header in enumerate(cells) if header in giving_way])
    for texts in zip(*cells.values(), strict=True):
        table.add_row(
            *(
                cell(text, 60 if header == "Title" else 200)
                for header, text in zip(cells, texts, strict=True)
            )
        )
    yield Text(PLAIN.line(say.release_name(facts, k)), "bold")
    yield table
    if rest := column.size - len(shown):
        yield f"And {counted(rest, 'more issue')}; --json and --report have them all."
