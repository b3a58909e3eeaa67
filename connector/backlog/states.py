"""Which tickets are in the backlog, and the state of each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from connector.backlog.annotations import read_annotations
from connector.backlog.ticket_parser import ParsedTicket
from connector.base.notices import Notice, Topic
from connector.markup.rendering import Markup
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import is_summary
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from planner import WEALTH, Backlog, State
from planner.analysis.left_out import waiting


def is_summary_issue(ticket: Ticket, settings: Settings, *, by_bot: bool) -> bool:
    """Whether the ticket holds a plan's summary: the one that is named, or one of the bot's."""
    named = settings.write.summary
    if isinstance(named, str) and named.casefold() in _spellings(ticket, settings):
        return True
    return is_summary(ticket.description, ticket.title, by_bot=by_bot)


def issues_in(snapshot: Snapshot, settings: Settings) -> list[Ticket]:
    """The snapshot's tickets, less epics, sub-tasks and summaries."""
    by_bot = {ticket.key for ticket in snapshot.own_issues}
    issues = [ticket for ticket in snapshot.tickets if ticket.kind is Kind.ISSUE]
    return [
        ticket
        for ticket in issues
        if not is_summary_issue(ticket, settings, by_bot=ticket.key in by_bot)
    ]


def epics_in(snapshot: Snapshot) -> list[Ticket]:
    """The epics that were read for their issues, and those among the tickets."""
    return [*snapshot.epics, *(ticket for ticket in snapshot.tickets if ticket.kind is Kind.EPIC)]


def open_issues(snapshot: Snapshot, settings: Settings) -> list[Ticket]:
    """The issues that are neither finished nor abandoned."""
    return [ticket for ticket in issues_in(snapshot, settings) if ticket.is_open]


def _spellings(ticket: Ticket, settings: Settings) -> tuple[str, ...]:
    key = ticket.key.casefold()
    scope = settings.tracker.scope if settings.tracker else ""
    short = key.removeprefix(scope.casefold())
    if short.startswith("#"):
        return key, short, short[1:]
    return (key,)


def is_in_backlog(ticket: Ticket, labels: PlanLabels, *, in_version: bool) -> bool:
    """Whether it is an open issue, or one that was finished in this release."""
    if ticket.kind is not Kind.ISSUE:
        return False
    if ticket.stage is Stage.FINISHED:
        return in_version or (not ticket.shipped and labels.is_proposed_or_pinned(ticket))
    return ticket.is_open


def notices_on_left_out(
    ticket: Ticket, settings: Settings, labels: PlanLabels, markup: Markup | None
) -> Iterator[Notice]:
    """Notices about pins, exclusions and annotation lines on a ticket outside the backlog."""
    if ticket.stage is Stage.ABANDONED and labels.is_pinned(ticket):
        text = "Its pin is passed over: it was closed without being done. Remove the label."
        yield Notice(text, ticket.key, Topic.PIN)
    if not ticket.is_open or ticket.kind is Kind.ISSUE:
        return

    if ticket.kind is Kind.EPIC:
        cause = "epics are not planned"
        instead = "its issues"
    else:
        cause = "sub-tasks are not planned"
        instead = "its parent"
    if labels.is_pinned(ticket):
        yield Notice(f"Its pin is passed over: {cause}. Pin {instead}.", ticket.key, Topic.PIN)
    if labels.is_excluded(ticket):
        text = f"Its exclusion changes nothing: {cause}. Label {instead}."
        yield Notice(text, ticket.key, Topic.PIN)
    if unread := _unread_lines(ticket, settings, markup):
        yield Notice(f"{unread}: {cause}. Move them to {instead}.", ticket.key, Topic.UNREADABLE)


def _unread_lines(ticket: Ticket, settings: Settings, markup: Markup | None) -> str | None:
    """Says which annotation lines of an epic or a sub-task count for nothing, if any."""
    if not settings.annotations.description:
        return None
    found = read_annotations(ticket.description, settings.value_names, ticket, markup=markup)
    if ticket.kind is Kind.EPIC and settings.wealth.from_epic:
        has_other_scores = any(score.name != WEALTH for score in found.scores)
        if has_other_scores or found.relations or found.no_values:
            return "Its annotation lines are passed over, but for business value"
    elif found.lines:
        return "Its annotation lines are passed over"
    return None


def state_of(parsed: ParsedTicket, labels: PlanLabels, *, committed: bool, parked: bool) -> State:
    """The issue's state for the planner. Notes on it any pin or promise that cannot hold."""
    ticket = parsed.ticket
    if not ticket.is_open:
        if parsed.cost is None:
            parsed.complain(
                "It was finished without an estimate, so it takes nothing from the budget. "
                "Estimate it."
            )
        if labels.is_excluded(ticket):
            text = (
                "It is finished, "
                f'so it counts in this release in spite of the label "{labels.excluded}".'
            )
            parsed.add_notice(Topic.PIN, text)
        return State.DONE
    if parsed.cost is not None and not labels.is_excluded(ticket) and not parked:
        return State.PINNED if labels.is_pinned(ticket) else State.OPEN
    if labels.is_pinned(ticket):
        fix = "Remove one of the two labels" if labels.is_excluded(ticket) else "Estimate it"
        parsed.add_notice(
            Topic.PIN, f"Its pin is passed over: it {_why_excluded(parsed, labels)}. {fix}."
        )
    elif committed:
        why = "under way" if ticket.stage is Stage.STARTED else "promised for this release"
        parsed.add_notice(
            Topic.COMMITMENT, f"It is {why}, but has no estimate, so it is left out. Estimate it."
        )
    return State.EXCLUDED


def _why_excluded(parsed: ParsedTicket, labels: PlanLabels) -> str:
    return "is excluded" if labels.is_excluded(parsed.ticket) else "has no estimate"


def drop_blocked_pins(
    backlog: Backlog, inside: Mapping[str, ParsedTicket], labels: PlanLabels
) -> Backlog:
    """Unpins each issue that waits for an excluded one, since no plan could hold it."""
    pinned = {issue.key for issue in backlog.issues if issue.state is State.PINNED}
    if not pinned:
        return backlog
    blockers = waiting(backlog)
    blocked = {key: blockers[key][0] for key in blockers if key in pinned}
    if not blocked:
        return backlog

    for key, blocker in blocked.items():
        why = "is outside the backlog"
        if blocker in inside:
            why = _why_excluded(inside[blocker], labels)
        inside[key].add_notice(
            Topic.PIN, f"Its pin is passed over: it waits for {blocker}, which {why}."
        )
    issues = []
    for issue in backlog.issues:
        if issue.key in blocked:
            issue = replace(issue, state=State.OPEN)
        issues.append(issue)
    return replace(backlog, issues=tuple(issues))
