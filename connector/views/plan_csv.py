"""A plan for a spreadsheet: a row for each planned issue."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from hashlib import sha256

from connector.base.redaction import redact
from connector.base.text import figure, one_line
from connector.views.proposal import Proposal
from planner import WEALTH, Issue, State, Unit, Violation, evaluate

_BOM = "\ufeff"  # without it, Excel misreads UTF-8
_CHECKSUM = "checksum"
# Where the list separator is a semicolon, a spreadsheet starts a new cell there, quotes or not.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"\u200c\u200d]*+[=+\-@＝＋－＠])""")

# The first release wrote no checksum. Its header, and what it could write in each column:
_FIRST_HEADER = re.compile(
    r"key,title,state,cost,wealth,(.+,)?violations,url"
    r"(,unit)?(,assumed)?(,priority)?(,epic)?(,teams)?"
)
_FIRST_SCORE = r"(-?[0-9]+(\.[0-9]+)?)?"
_FIRST_CELLS = {
    "key": r".+",
    "state": r"open|started|pinned|done",
    "cost": r"[0-9]+(\.[0-9]+)?",
    "violations": r"((harm|penalty) of [0-9.]+ to .+)?",
    "url": r"\S*",
    "unit": r"hours|issues",
    "assumed": r"(yes)?",
    **dict.fromkeys(("title", "priority", "epic", "teams"), r".*"),
}


def plan_csv(proposal: Proposal) -> str:
    """The plan as the text of a CSV file, whose last cell is a checksum of the others.

    Scores are given after penalties, so that each column adds up to the plan's total.
    """
    backlog = proposal.backlog
    plan = proposal.plan
    outcome = evaluate(backlog, plan.selected, floors=plan.floors)
    values = (WEALTH, *backlog.human_values)
    violations = defaultdict(list)
    for violation in plan.violations:
        violations[violation.issue].append(_described(violation))
    for issue in backlog.issues:
        for value in issue.waived:
            if issue.worst(value) < 0:
                size = figure(-issue.worst(value))
                violations[issue.key].append(f"waived harm of {size} to {value}")
    extras = _extra_columns(proposal)
    header = ["key", "title", "state", "cost", *values, "violations", "url", *extras, _CHECKSUM]
    rows = [[_cell(name) for name in header]]
    for key in plan.selected:
        issue = backlog[key]
        row: list[str | Decimal] = [key, issue.title, _state(issue), issue.cost]
        for name in values:
            is_scored = name in issue.values
            row.append(outcome.effective(key, name) if is_scored else "")
        row += [", ".join(violations[key]), issue.url]
        row += [column.get(key, "") for column in extras.values()]
        rows.append([*map(_cell, row), ""])
    if plan.selected:
        rows[-1][-1] = _checksum(rows)
    return _as_text(rows)


def is_untouched_plan(text: str) -> bool:
    """Whether `plan_csv` wrote this text, and nobody has typed into it since."""
    try:
        rows = list(csv.reader(io.StringIO(text.removeprefix(_BOM), newline="")))
    except csv.Error:
        return False
    if not rows or not all(rows):
        return False
    if rows[0][-1] != _CHECKSUM:
        return text == _as_text(rows) and _fits_first_release(rows[0], rows[1:])
    if len(rows) == 1:
        return bool(_FIRST_HEADER.fullmatch(",".join(rows[0][:-1])))
    stated = rows[-1][-1]
    rows[-1][-1] = ""
    return stated == _checksum(rows)


def _fits_first_release(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    if not _FIRST_HEADER.fullmatch(",".join(header)):
        return False
    human_values = header[header.index(WEALTH) + 1 : header.index("violations")]
    for row in rows:
        if len(row) != len(header):
            return False
        cells = dict(zip(header, row, strict=True))
        for column, cell in cells.items():
            if not re.fullmatch(_FIRST_CELLS.get(column, _FIRST_SCORE), cell):
                return False
        # It listed every harm, so one that is not listed was typed in.
        harmed = [value for value in human_values if cells[value].startswith("-")]
        if any(f" to {value}" not in cells["violations"] for value in harmed):
            return False
    return True


def _as_text(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return _BOM + out.getvalue()


def _checksum(rows: Iterable[Sequence[str]]) -> str:
    # It begins with a letter, so that no spreadsheet takes it for a number.
    return "v" + sha256(_as_text(rows).encode()).hexdigest()[:12]


def _extra_columns(proposal: Proposal) -> dict[str, dict[str, str]]:
    """The columns that this backlog has anything for, each as its cells by issue key."""
    mapped = proposal.mapped
    backlog = proposal.backlog
    keys = proposal.plan.selected
    columns: dict[str, dict[str, str]] = {}
    if backlog.unit is not Unit.POINTS:
        columns["unit"] = dict.fromkeys(keys, backlog.unit.value)
    columns["assumed"] = dict.fromkeys(mapped.assumed, "yes")
    columns["priority"] = {key: priority.name for key, priority in mapped.priorities.items()}
    columns["epic"] = {key: epic.key for key, epic in mapped.epics.items()}
    if backlog.capacities:
        columns["teams"] = {key: ", ".join(backlog[key].team_costs) for key in keys}
    return {header: column for header, column in columns.items() if column}


def _state(issue: Issue) -> str:
    return "started" if issue.started and issue.state is State.OPEN else issue.state.value


def _described(violation: Violation) -> str:
    cause = f" because of {violation.cause}" if violation.cause else ""
    return f"{violation.kind.value} of {figure(violation.loss)} to {violation.value}{cause}"


def _cell(content: str | Decimal) -> str:
    """A cell's text. An apostrophe keeps a spreadsheet from taking it for a formula."""
    if isinstance(content, Decimal):
        return f"{content:f}"
    return _FORMULA_START.sub(r"\1'", redact(one_line(content)))
