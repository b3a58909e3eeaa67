"""The table of all issues, and the issues that only one of the two compared plans takes."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from connector.views.facts.plan import Facts
from planner import WEALTH, Issue, State, natural_key

_IN_ORDER = (
    "Proposed",
    "Pinned",
    "Done",
    "Held back",
    "Left out",
    "Open",
    "Waiting",
    "Unestimated",
    "Parked",
    "Excluded",
    "Shipped",
)


@dataclass(frozen=True)
class IssueRow:
    """`place` is the row's place in the order of keys, and `scores` are its human values, worst
    first.
    """

    issue: Issue
    place: int
    status: str
    wealth: Decimal
    scores: list[tuple[str, Decimal]]
    warnings: int
    traits: list[str]  # what the table can be filtered by

    @property
    def rank(self) -> int:
        return _IN_ORDER.index(self.status)


def issue_rows(facts: Facts) -> list[IssueRow]:
    """The plan's issues first, and the most business value first among equals."""
    plan = facts.plan
    losses = facts.losses
    statuses = {
        **dict.fromkeys((loss.issue.key for loss in losses if loss.held_back), "Held back"),
        **dict.fromkeys((unmet.issue for unmet in plan.unmet_commitments), "Held back"),
        **dict.fromkeys(plan.selected, "Proposed"),
        **dict.fromkeys((ref.key for ref, _ in facts.waiting), "Waiting"),
        **dict.fromkeys(facts.mapped.unestimated, "Unestimated"),
        **dict.fromkeys(facts.mapped.parked, "Parked"),
    }
    warnings = Counter(loss.issue.key for loss in losses)
    here = facts.selected
    there = set(plan.wealth_only.selected) if plan.wealth_only else here
    rows = []
    for place, key in enumerate(sorted(facts.mapped.inside, key=natural_key)):
        issue = facts.backlog[key]
        status = statuses.get(key, "Left out" if plan.exists else "Open")
        if issue.state is not State.OPEN and status not in ("Waiting", "Unestimated", "Parked"):
            status = "Shipped" if issue.state is State.DELIVERED else issue.state.capitalize()
        scores = sorted(
            (item for item in issue.values.items() if item[0] != WEALTH),
            key=lambda item: item[::-1],
        )
        traits = {
            "planned": key in here,
            "unplanned": key not in here,
            "warned": key in warnings,
            "unscored": not scores,
            "only-here": key in here and key not in there,
            "only-there": key in there and key not in here,
        }
        wealth = issue.values.get(WEALTH, Decimal(0))
        true_of_it = [name for name, holds in traits.items() if holds]
        rows.append(IssueRow(issue, place, status, wealth, scores, warnings[key], true_of_it))
    return sorted(rows, key=lambda row: (row.rank, -row.wealth))


def only_in(rows: list[IssueRow], trait: str) -> list[Issue]:
    """The most business value first."""
    return [
        row.issue
        for row in sorted(rows, key=lambda row: (-row.wealth, row.place))
        if trait in row.traits
    ]
