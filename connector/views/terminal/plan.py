"""A plan as tables for the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import takewhile

from rich.console import Console, ConsoleOptions, RenderableType
from rich.text import Text

from connector.base.text import counted, figure, one_line
from connector.markup.rendering import PLAIN
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview, overview_of
from connector.views.facts.plan import Facts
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
from connector.views.wording import plan as say
from connector.views.wording.issues import by_epic, left_out_lines, note, parked_lines
from connector.views.wording.losses import warning_lines
from connector.views.wording.overview import next_steps, overview_lines, why_empty
from planner import WEALTH, Backlog, Issue, Plan, Unit, natural_key
from planner.model.words import listed

_ISSUES_SHOWN = 200
_ITEMS_SHOWN = 8
_WARNINGS_SHOWN = 20
_SCORES_SHOWN = 4
_WIDTH_BESIDE_KEYS = 62
_SHORT_KEY = 12


def plan_view(proposal: Proposal) -> Iterator[RenderableType]:
    facts = Facts(proposal)
    if facts.verdict.no_plan:
        yield from no_plan_view(facts.verdict.no_plan)
        return
    overview = overview_of(facts)
    yield Text.assemble(("Proposed: ", "bold"), say.figures(facts.verdict))
    yield (
        sentence(why_empty(overview.empty, facts.verdict))
        if overview.empty
        else say.proof(facts.verdict)
    )
    yield from map(sentence, overview_lines(overview, _ITEMS_SHOWN))
    yield from spaced_apart(
        bullets("Left out", left_out_lines(overview, _ITEMS_SHOWN)),
        bullets("What to do next", next_steps(overview)),
        _issues(facts, overview),
        bullets("Parked issues", parked_lines(overview, _ITEMS_SHOWN)),
        _values(facts),
        _warnings(facts),
        _blind_spots(facts, overview),
    )


def _issues(facts: Facts, overview: Overview) -> Iterator[RenderableType]:
    rows = [row for row in overview.rows if row.planned]
    if rows:
        yield _IssueTable(facts.backlog, overview, rows[:_ISSUES_SHOWN])
    if len(rows) > _ISSUES_SHOWN:
        yield (
            f"And {counted(len(rows) - _ISSUES_SHOWN, 'more issue')}; --json, --csv and --report"
            " have them all."
        )


@dataclass(frozen=True)
class _IssueTable:
    """Keys that would crowd out the titles lose the project path that they share, and wrap if that
    is not enough.
    """

    backlog: Backlog
    overview: Overview
    rows: Sequence[Row]

    def __rich_console__(
        self, console: Console, options: ConsoleOptions
    ) -> Iterator[RenderableType]:
        keys = [row.issue.key for row in self.rows]
        room = max(options.max_width - _WIDTH_BESIDE_KEYS, _SHORT_KEY)
        if path := _shared_path(keys) if max(map(len, keys)) > room else "":
            yield cell(f"In {path}:")
        cells = {row.issue.key: self._cells(row, path) for row in self.rows}
        headers = [name for name in self._headers if name]
        giving_way = [
            *["Issue"] * (max(map(len, keys)) - len(path) > room),
            "Title",
            "Human values",
            "Status",
        ]
        table = new_table(
            *headers, wrapped=[n for n, header in enumerate(headers) if header in giving_way]
        )
        groups = by_epic(self.overview)
        for group in groups:
            shown = [cells[row.issue.key] for row in group.rows if row.issue.key in cells]
            if shown and any(it.epic for it in groups):
                name = f"Epic {group.epic.key} {group.epic.title}" if group.epic else "No epic"
                table.add_row(*[""] * ("Title" in headers), cell(name, 70), style="bold")
            for row in shown:
                table.add_row(
                    *(content for name, content in zip(self._headers, row, strict=True) if name)
                )
        yield table

    @cached_property
    def _headers(self) -> list[str]:
        """A column with nothing to say has no name."""
        issues = [self.backlog[row.issue.key] for row in self.rows]
        unit = self.backlog.unit
        return [
            "Issue",
            "Title" * any(issue.title for issue in issues),
            "Priority" * any(row.priority for row in self.rows),
            f">{names.cost_header(unit)}"
            * (unit is not Unit.ISSUES or any(issue.cost != 1 for issue in issues)),
            ">Business value",
            "Human values" * any(issue.values.keys() - {WEALTH} for issue in issues),
            "Status",
        ]

    def _cells(self, row: Row, path: str) -> list[Text | str]:
        issue = self.backlog[row.issue.key]
        return [
            cell(issue.key.removeprefix(path).removeprefix("/") if path else issue.key),
            cell(names.short_title(issue.title, 70)),
            # The header says what a scoped label's first part does.
            cell(row.priority.rpartition("::")[2], 20),
            names.cost_cell(issue.cost, assumed=row.assumed),
            figure(issue.values.get(WEALTH, Decimal(0))),
            _scores(issue),
            _status(row, issue),
        ]


def _shared_path(keys: Sequence[str]) -> str:
    steps = zip(*(key.rpartition("#")[0].split("/") for key in keys), strict=False)
    return "/".join(step[0] for step in takewhile(lambda step: len(set(step)) == 1, steps))


def _scores(issue: Issue) -> Text:
    scores = sorted((score, name) for name, score in issue.values.items() if name != WEALTH)
    if not scores:
        return Text("not scored", style="dim")
    shown = [
        Text(f"{one_line(name)} {figure(score, signed=True)}", "red" if score < 0 else "")
        for score, name in scores
    ]
    if len(shown) > _SCORES_SHOWN:
        shown[_SCORES_SHOWN:] = [Text(f"{len(shown) - _SCORES_SHOWN} more")]
    return Text(", ").join(shown)


def _status(row: Row, issue: Issue) -> Text:
    return cell(PLAIN.line(note(row)) or ("kept" if issue.proposed else "new"))


def _values(facts: Facts) -> Iterator[RenderableType]:
    table = new_table("Value", ">Total", ">Floor", ">Harm limit", ">Issues scored")
    for row in facts.values:
        if not row.idle:
            table.add_row(cell(row.name), *say.value_cells(row, facts.verdict, figure))
    if table.rows:
        yield table
    if idle := say.idle_line(facts.values):
        yield sentence(idle)
    if table.rows and (price := say.price_sentence(facts.price)):
        yield from ("", price, *_without_values(facts.plan))


def _without_values(plan: Plan) -> Iterator[RenderableType]:
    if not (plan.price_of_values and plan.wealth_only):
        return
    ours = set(plan.selected)
    theirs = set(plan.wealth_only.selected)
    taken, dropped = (
        listed(sorted(keys, key=natural_key)) for keys in (theirs - ours, ours - theirs)
    )
    moves = [f"{verb} {keys}" for verb, keys in (("take", taken), ("leave out", dropped)) if keys]
    yield one_line(f"That plan would {', and '.join(moves)}.")


def _warnings(facts: Facts) -> Iterator[RenderableType]:
    lines = warning_lines(facts.losses)
    yield from bullets("Value warnings, worst first", lines[:_WARNINGS_SHOWN])
    if len(lines) > _WARNINGS_SHOWN:
        yield f"And {len(lines) - _WARNINGS_SHOWN} more; --json and --report have them all."


def _blind_spots(facts: Facts, overview: Overview) -> Iterator[RenderableType]:
    if blocked := [
        f"{ref.key} (on {PLAIN.line(names.keys(blockers, 3))})" for ref, blockers in facts.waiting
    ]:
        yield one_line(f"Waiting on issues that cannot be planned: {listed(blocked)}.")
    yield from map(sentence, say.wealth_sources(facts.blind_spots(())))
    if not overview.nothing_scored and (unscored := say.unscored_sentence(facts.verdict)):
        yield f"{unscored} `valueplan review` asks about the likeliest first."
