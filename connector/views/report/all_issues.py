"""The rows of the report's table of all issues, which can be sorted and filtered."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from connector.views.facts.overview import Overview
from connector.views.proposal import Proposal
from planner import WEALTH, Issue, State, natural_key

_STATUSES_IN_ORDER = (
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
_STATES = {
    State.PINNED: "Pinned",
    State.DONE: "Done",
    State.EXCLUDED: "Excluded",
    State.DELIVERED: "Shipped",
}


@dataclass(frozen=True)
class IssueRow:
    """One issue of the backlog."""

    issue: Issue
    place: int  # in the order of keys
    status: str
    wealth: Decimal
    scores: list[tuple[str, Decimal]]  # its human values, worst first
    warnings: int
    traits: list[str]  # what the table can be filtered by

    @property
    def rank(self) -> int:
        """The place of its status in the order of statuses."""
        return _STATUSES_IN_ORDER.index(self.status)


def all_issues(overview: Overview, proposal: Proposal) -> list[IssueRow]:
    """The plan's issues first, and the most business value first among equals."""
    plan = proposal.plan
    statuses = _statuses(overview, proposal)
    otherwise = "Left out" if plan.exists else "Open"
    warnings = Counter(loss.issue.key for loss in overview.losses)
    here = set(plan.selected)
    there = set(plan.wealth_only.selected) if plan.wealth_only else here
    rows = []
    for place, key in enumerate(sorted(proposal.mapped.inside, key=natural_key)):
        issue = proposal.backlog[key]
        scores = [(name, score) for name, score in issue.values.items() if name != WEALTH]
        traits = {
            "planned": key in here,
            "unplanned": key not in here,
            "warned": key in warnings,
            "unscored": not scores,
            "only-here": key in here and key not in there,
            "only-there": key in there and key not in here,
        }
        row = IssueRow(
            issue=issue,
            place=place,
            status=statuses.get(key, otherwise),
            wealth=issue.values.get(WEALTH, Decimal(0)),
            scores=sorted(scores, key=lambda pair: pair[::-1]),
            warnings=warnings[key],
            traits=[name for name, holds in traits.items() if holds],
        )
        rows.append(row)
    return sorted(rows, key=lambda row: (row.rank, -row.wealth))


def _statuses(overview: Overview, proposal: Proposal) -> dict[str, str]:
    """The status of each issue that is not simply left out. A later one replaces an earlier."""
    plan = proposal.plan
    statuses = {loss.issue.key: "Held back" for loss in overview.losses if loss.held_back}
    statuses |= {unmet.issue: "Held back" for unmet in plan.unmet_commitments}
    statuses |= dict.fromkeys(plan.selected, "Proposed")
    statuses |= {it.key: _STATES[it.state] for it in proposal.backlog.issues if it.state in _STATES}
    statuses |= {ref.key: "Waiting" for ref, _ in overview.waiting}
    statuses |= dict.fromkeys(proposal.mapped.unestimated, "Unestimated")
    statuses |= dict.fromkeys(proposal.mapped.parked, "Parked")
    return statuses


def only_in(rows: list[IssueRow], trait: str) -> list[Issue]:
    """The issues with this trait, the most business value first."""
    found = [row for row in rows if trait in row.traits]
    found.sort(key=lambda row: (-row.wealth, row.place))
    return [row.issue for row in found]
