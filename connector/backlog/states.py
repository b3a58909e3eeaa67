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
    short = key.removeprefix(settings.tracker.scope.casefold()) if settings.tracker else key
    return (key, short, short[1:]) if short.startswith("#") else (key,)


def is_in_backlog(ticket: Ticket, labels: PlanLabels, *, in_version: bool) -> bool:
    if ticket.kind is not Kind.ISSUE:
        return False
    if ticket.stage is Stage.FINISHED:
        return in_version or (not ticket.shipped and labels.is_proposed_or_pinned(ticket))
    return ticket.is_open


def notes_on_left_out(
    ticket: Ticket, settings: Settings, labels: PlanLabels, markup: Markup | None
) -> Iterator[Notice]:
    """Warnings about pins, exclusions and annotation lines on a ticket that is not in the backlog."""
    if ticket.stage is Stage.ABANDONED and labels.is_pinned(ticket):
        yield Notice(
            "Its pin is passed over: it was closed without being done. Remove the label.",
            ticket.key,
            Topic.PIN,
        )
    if ticket.is_open and ticket.kind is not Kind.ISSUE:
        kinds, instead = (
            ("epics", "its issues") if ticket.kind is Kind.EPIC else ("sub-tasks", "its parent")
        )
        if labels.is_pinned(ticket):
            yield Notice(
                f"Its pin is passed over: {kinds} are not planned. Pin {instead}.",
                ticket.key,
                Topic.PIN,
            )
        if labels.is_excluded(ticket):
            yield Notice(
                f"Its exclusion changes nothing: {kinds} are not planned. Label {instead}.",
                ticket.key,
                Topic.PIN,
            )
        if not settings.annotations.description:
            return
        found = read_annotations(ticket.description, settings.value_names, ticket, markup=markup)
        shared = ticket.kind is Kind.EPIC and settings.wealth.from_epic
        more_than_wealth = (
            found.relations
            or found.no_values
            or any(score.name != WEALTH for score in found.scores)
        )
        if more_than_wealth if shared else found.lines:
            but = ", but for business value" if shared else ""
            text = (
                f"Its annotation lines are passed over{but}: {kinds} are not planned. Move them to"
                f" {instead}."
            )
            yield Notice(text, ticket.key, Topic.UNREADABLE)


def state_of(parsed: ParsedTicket, labels: PlanLabels, *, committed: bool, parked: bool) -> State:
    ticket = parsed.ticket
    if not ticket.is_open:
        if parsed.cost is None:
            parsed.complain(
                "It was finished without an estimate, so it takes nothing from the budget."
                " Estimate it."
            )
        if labels.is_excluded(ticket):
            text = (
                "It is finished, so it counts in this release in spite of the label"
                f' "{labels.excluded}".'
            )
            parsed.note(Topic.PIN, text)
        return State.DONE
    if parsed.cost is not None and not labels.is_excluded(ticket) and not parked:
        return State.PINNED if labels.is_pinned(ticket) else State.OPEN
    if labels.is_pinned(ticket):
        fix = "Remove one of the two labels" if labels.is_excluded(ticket) else "Estimate it"
        parsed.note(
            Topic.PIN, f"Its pin is passed over: it {_why_excluded(parsed, labels)}. {fix}."
        )
    elif committed:
        why = "under way" if ticket.stage is Stage.STARTED else "promised for this release"
        parsed.note(
            Topic.COMMITMENT, f"It is {why}, but has no estimate, so it is left out. Estimate it."
        )
    return State.EXCLUDED


def _why_excluded(parsed: ParsedTicket, labels: PlanLabels) -> str:
    return "is excluded" if labels.is_excluded(parsed.ticket) else "has no estimate"


def drop_blocked_pins(
    backlog: Backlog, inside: Mapping[str, ParsedTicket], labels: PlanLabels
) -> Backlog:
    """A pinned issue that waits for an excluded one would make every plan impossible, so it becomes
    an open one.
    """
    pinned = {issue.key for issue in backlog.issues if issue.state is State.PINNED}
    blocked = (
        {key: blockers[0] for key, blockers in waiting(backlog).items() if key in pinned}
        if pinned
        else {}
    )
    for key, blocker in blocked.items():
        why = (
            _why_excluded(inside[blocker], labels)
            if blocker in inside
            else "is outside the backlog"
        )
        inside[key].note(Topic.PIN, f"Its pin is passed over: it waits for {blocker}, which {why}.")
    issues = [
        replace(issue, state=State.OPEN) if issue.key in blocked else issue
        for issue in backlog.issues
    ]
    return replace(backlog, issues=tuple(issues)) if blocked else backlog
