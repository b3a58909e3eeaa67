"""A plan for a spreadsheet: a row for each planned issue."""

import csv
import io
import re
from collections import defaultdict
from decimal import Decimal

from connector.base.text import figure, one_line
from connector.views.proposal import Proposal
from planner import WEALTH, Issue, State, Unit, Violation, evaluate

# Where the list separator is a semicolon, a spreadsheet starts a new cell there, quotes or not.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"\u200c\u200d]*+[=+\-@＝＋－＠])""")


def plan_csv(proposal: Proposal) -> str:
    """Scores are given after penalties, so that each column adds up to the plan's total."""
    backlog = proposal.backlog
    plan = proposal.plan
    outcome = evaluate(backlog, plan.selected, floors=plan.floors)
    values = (WEALTH, *backlog.human_values)
    violations = defaultdict(list)
    for violation in plan.violations:
        violations[violation.issue].append(_described(violation))
    rows: list[list[str | Decimal]] = [
        ["key", "title", "state", "cost", *values, "violations", "url"]
    ]
    extras = _extra_columns(proposal)
    rows[0] += extras
    for issue in (backlog[key] for key in plan.selected):
        scores = [
            outcome.effective(issue.key, name) if name in issue.values else "" for name in values
        ]
        rows.append(
            [
                issue.key,
                issue.title,
                _state(issue),
                issue.cost,
                *scores,
                ", ".join(violations[issue.key]),
                issue.url,
            ]
        )
        rows[-1] += [column.get(issue.key, "") for column in extras.values()]
    out = io.StringIO()
    csv.writer(out).writerows([_cell(content) for content in row] for row in rows)
    return out.getvalue()


def _extra_columns(proposal: Proposal) -> dict[str, dict[str, str]]:
    """By header and issue key. Each comes with the feature that it tells of."""
    mapped = proposal.mapped
    backlog = proposal.backlog
    keys = proposal.plan.selected
    weighs_priority = bool(proposal.settings.wealth.priority_per)
    columns = {
        "unit": dict.fromkeys(keys, backlog.unit.value) if backlog.unit is not Unit.POINTS else {},
        "assumed": dict.fromkeys(mapped.assumed, "yes"),
        "priority": {
            key: priority.name for key, priority in mapped.priorities.items() if weighs_priority
        },
        "epic": {
            key: epic.key for key, epic in mapped.epics.items() if proposal.settings.wants_epics
        },
        "teams": {key: ", ".join(backlog[key].team_costs) for key in keys if backlog.capacities},
    }
    return {header: column for header, column in columns.items() if column}


def _state(issue: Issue) -> str:
    return "started" if issue.started and issue.state is State.OPEN else issue.state.value


def _described(violation: Violation) -> str:
    cause = f" because of {violation.cause}" if violation.cause else ""
    return f"{violation.kind.value} of {figure(violation.loss)} to {violation.value}{cause}"


def _cell(content: str | Decimal) -> str:
    """An apostrophe makes a spreadsheet take what follows as text."""
    return (
        f"{content:f}"
        if isinstance(content, Decimal)
        else _FORMULA_START.sub(r"\1'", one_line(content))
    )
