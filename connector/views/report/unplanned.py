"""What was read but is no part of the backlog, so that a search for it gets an answer."""

from collections import Counter
from typing import NamedTuple

from connector.backlog import MappedBacklog
from connector.base.text import counted
from connector.markup.document import Key, Line
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.views.facts.overview import Overview
from planner import State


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
