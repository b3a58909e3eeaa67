"""The report's table of all issues, and what else a search in it can find."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from connector.backlog import MappedBacklog
from connector.base.text import counted
from connector.markup.document import Key, Line
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview
from connector.views.facts.releases import RoadmapFacts
from connector.views.proposal import Proposal
from connector.views.screens.roadmap import unplaced_note, wait_note
from connector.views.wording.placement import reason_phrase
from planner import WEALTH, Issue, State, natural_key
from planner.analysis.placement import Reason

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
)
_STATUSES = {
    None: "Done",
    Reason.PINNED: "Pinned",
    Reason.HELD_BACK: "Held back",
    Reason.NO_PLAN: "Open",
    Reason.BLOCKED: "Waiting",
    Reason.UNESTIMATED: "Unestimated",
    Reason.PARKED: "Parked",
    Reason.EXCLUDED: "Excluded",
}


class IssueStanding(NamedTuple):
    """Where an issue stands in a plan or a roadmap, and why."""

    status: str
    rank: int  # the place of that status among the others
    is_planned: bool
    why: Line


@dataclass(frozen=True)
class IssueRow:
    """One issue of the backlog."""

    issue: Issue
    row: Row
    place: int  # in the order of keys
    standing: IssueStanding
    wealth: Decimal
    scores: list[tuple[str, Decimal]]  # its human values, worst first
    warnings: list[int]  # their places among the overview's losses
    traits: list[str]  # what the table can be filtered by


def plan_standings(overview: Overview, ahead: RoadmapFacts | None) -> dict[str, IssueStanding]:
    """Each issue's standing in the plan, with the later release that would take it."""
    standings = {}
    for row in overview.rows:
        status = _STATUSES.get(row.reason, "Proposed" if row.planned else "Left out")
        why = reason_phrase(row)
        if row.committed and not row.planned and row.keep_reason:
            why = [f"{row.keep_reason.value}, but ", *why]
        later = ahead.roadmap.release_of(row.issue.key) if ahead else None
        if later:
            why = [*why, f"; could ship in release {later + 1}"]
        rank = _STATUSES_IN_ORDER.index(status)
        standings[row.issue.key] = IssueStanding(status, rank, row.planned, why)
    return standings


def roadmap_standings(overview: Overview, facts: RoadmapFacts) -> dict[str, IssueStanding]:
    """Each issue's release and what it waits for, or why it is in none."""
    standings = {}
    for row in overview.rows:
        why = unplaced_note(facts, row)
        standings[row.issue.key] = IssueStanding("In no release", len(facts.releases), False, why)
    for place, release in enumerate(facts.releases):
        for placed in release:
            why = wait_note(facts, placed, place)
            standings[placed.row.issue.key] = IssueStanding(
                f"Release {place + 1}", place, True, why
            )
    return standings


def all_issues(
    overview: Overview, proposal: Proposal, standings: Mapping[str, IssueStanding]
) -> list[IssueRow]:
    """The issues by status, and the most business value first among equals."""
    plan = proposal.plan
    warnings = defaultdict(list)
    for place, loss in enumerate(overview.losses):
        warnings[loss.issue.key].append(place)
    here = set(plan.selected)
    there = set(plan.wealth_only.selected) if plan.wealth_only else here
    rows = []
    by_key = sorted(overview.rows, key=lambda row: natural_key(row.issue.key))
    for place, row in enumerate(by_key):
        key = row.issue.key
        issue = proposal.backlog[key]
        scores = [(name, score) for name, score in issue.values.items() if name != WEALTH]
        traits = {
            "planned": standings[key].is_planned,
            "unplanned": not standings[key].is_planned,
            "warned": key in warnings,
            "unscored": not scores,
            "only-here": key in here and key not in there,
            "only-there": key in there and key not in here,
        }
        found = IssueRow(
            issue=issue,
            row=row,
            place=place,
            standing=standings[key],
            wealth=issue.values.get(WEALTH, Decimal(0)),
            scores=sorted(scores, key=lambda pair: pair[::-1]),
            warnings=warnings.get(key, []),
            traits=[name for name, holds in traits.items() if holds],
        )
        rows.append(found)
    return sorted(rows, key=lambda row: (row.standing.rank, -row.wealth))


def only_in(rows: list[IssueRow], trait: str) -> list[Issue]:
    """The issues with this trait, the most business value first."""
    found = [row for row in rows if trait in row.traits]
    found.sort(key=lambda row: (-row.wealth, row.place))
    return [row.issue for row in found]


class Unplanned(NamedTuple):
    """An epic, a sub-task, or a finished or outside issue, and why no plan holds it."""

    key: str
    title: str
    why: Line


def unplanned_of(overview: Overview, mapped: MappedBacklog) -> list[Unplanned]:
    """All that a reader may look for and that has no row. A restricted one has no title."""
    found = {}
    for issue in mapped.backlog.issues:
        if issue.state is State.DELIVERED:
            found[issue.key] = Unplanned(issue.key, issue.title, ["it is finished already"])
        elif issue.key in mapped.outside:
            found[issue.key] = Unplanned(issue.key, issue.title, ["it is outside this backlog"])
    members = Counter(row.epic.key for row in overview.rows if row.epic)
    for ticket in (*mapped.passed_over, *mapped.epics.values()):
        title = "" if ticket.confidential else ticket.title
        found[ticket.key] = Unplanned(ticket.key, title, _why(ticket, members[ticket.key]))
    return [it for it in found.values() if it.key not in mapped.hidden]


def _why(ticket: Ticket, members: int) -> Line:
    if ticket.kind is Kind.EPIC:
        size = counted(members, "issue")
        return [f"it is an epic, and only its issues are planned; the backlog has {size} of it"]
    if ticket.kind is Kind.SUBTASK and ticket.parent:
        return ["it is a sub-task, and goes with ", Key(ticket.parent)]
    if ticket.kind is Kind.SUBTASK:
        return ["it is a sub-task, and goes with its parent"]
    if ticket.stage is Stage.ABANDONED:
        return ["it was closed without being done"]
    return ["it is finished, and does not count in this release"]
