"""Turns a snapshot of a tracker into a backlog."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal

from connector.backlog.commitments import Commitments
from connector.backlog.costs import default_cost
from connector.backlog.links import LinkReader
from connector.backlog.mapped import MappedBacklog
from connector.backlog.relations import Fetch, RelationResolver
from connector.backlog.resolving import on_unit, resolve
from connector.backlog.statements import COST, RelationKind
from connector.backlog.states import (
    drop_blocked_pins,
    is_in_backlog,
    is_summary_issue,
    notes_on_left_out,
    state_of,
)
from connector.backlog.teams import Teams
from connector.backlog.ticket_parser import ParsedTicket, TicketParser
from connector.backlog.wealth import WealthFiller
from connector.base.errors import InputError
from connector.base.notices import Notice
from connector.markup.rendering import Markup
from connector.settings import Settings, require_budget
from connector.settings import MEDIAN
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from planner import Backlog, BacklogError, Influence, Issue, natural_key
from planner.model.numbers import MAX_TOTAL
from planner.model.words import spoken


def map_snapshot(
    snapshot: Snapshot,
    settings: Settings,
    labels: PlanLabels,
    fetch: Fetch | None,
    markup: Markup | None = None,
) -> MappedBacklog:
    """The backlog that the tickets describe.

    Wrong settings raise; a mistake on a ticket becomes a note.

    `fetch` is called at most once, with the keys that links and lines name and the snapshot lacks.
    A file has none. `markup` is that of the tickets' texts, if it is known.
    """
    budget = require_budget(settings)
    given = settings
    settings = resolve(given, snapshot, labels, markup)
    links = LinkReader(settings, snapshot)
    seen = {
        ticket.key: ticket
        for ticket in (*snapshot.own_issues, *snapshot.departed, *snapshot.tickets)
    }
    parser = TicketParser(settings, labels, {key.casefold(): key for key in seen}, markup)
    commitments = Commitments(settings, snapshot, labels)
    by_bot = {ticket.key for ticket in snapshot.own_issues}
    inside: dict[str, ParsedTicket] = {}
    notes: list[Notice] = []
    for ticket in sorted(snapshot.tickets, key=lambda ticket: natural_key(ticket.key)):
        if is_summary_issue(ticket, settings, by_bot=ticket.key in by_bot):
            continue
        if is_in_backlog(ticket, labels, in_version=commitments.is_in_version(ticket)):
            inside[ticket.key] = parsed = parser.parse(ticket)
            parsed.relations += links.relations(ticket)
        else:
            notes += notes_on_left_out(ticket, settings, labels, markup)
    resolver = RelationResolver(
        inside, seen, fetch, assume_done=settings.backlog.assume_outside_done
    )
    resolver.resolve()
    default, assumed = _assume_costs(inside.values(), settings)
    epics = _epics(inside.values(), snapshot)
    wealth = WealthFiller(settings, snapshot, inside.values())
    wealth.fill(epics, parser)
    _cap_scores(inside.values())
    parked = commitments.parked(inside)
    ranks = _ranks(inside.values()) if settings.backlog.rank else {}
    teams = Teams(settings.teams) if settings.teams else None
    issues = [
        _issue(
            parsed,
            labels,
            teams,
            ranks.get(key),
            commitments.is_committed(parsed.ticket),
            key in parked,
        )
        for key, parsed in inside.items()
    ]
    backlog = drop_blocked_pins(
        _backlog([*issues, *resolver.stand_ins.values()], budget, settings), inside, labels
    )
    notes += [*wealth.notes, *(note for parsed in inside.values() for note in parsed.notes)]
    unestimated = tuple(
        key for key, parsed in inside.items() if parsed.cost is None and parsed.ticket.is_open
    )
    remarks = [*snapshot.warnings, *on_unit(given, settings)]
    remarks += [*links.remarks(), *parser.remarks(), *wealth.remarks()]
    if teams:
        remarks += teams.remarks()
    if unestimated and settings.cost.default == MEDIAN:
        remarks.append(
            "No issue has an estimate, so there is no median. To count issues, set [cost] unit ="
            ' "issues".'
        )
    return MappedBacklog(
        backlog=backlog,
        settings=settings,
        tickets={key: parsed.ticket for key, parsed in inside.items()} | resolver.tickets,
        outside=frozenset(resolver.stand_ins),
        hidden=frozenset(resolver.stand_ins.keys() - resolver.tickets.keys() if fetch else ()),
        unestimated=unestimated,
        without_wealth=tuple(wealth.worthless),
        wealth_from_priority=tuple(wealth.from_priority),
        sources={key: parsed.sources for key, parsed in inside.items()},
        notes=tuple(sorted(dict.fromkeys(notes), key=lambda note: natural_key(note.key))),
        remarks=tuple(remarks),
        project=settings.tracker.scope if settings.tracker else "",
        version=commitments.version,
        ends=settings.release.ends or (commitments.version.due if commitments.version else None),
        parked=parked,
        assumed=assumed,
        default_cost=default,
        priorities=wealth.priorities,
        epics=epics,
        wealth_from_epic=tuple(sorted(wealth.from_epic, key=natural_key)),
        without_priority=tuple(wealth.without_priority),
        ignored_link_types=links.ignored(),
        without_team=tuple(
            i.key for i in issues if teams and not i.team_costs and inside[i.key].ticket.is_open
        ),
    )


def _assume_costs(
    inside: Collection[ParsedTicket], settings: Settings
) -> tuple[Decimal | None, frozenset[str]]:
    """Gives the default cost to the issues with no estimate. Returns it, and who got it."""
    median = settings.basis.median if settings.basis else None
    default, source = default_cost(settings.cost, median)
    lacking = [parsed for parsed in inside if parsed.cost is None and default is not None]
    for parsed in lacking:
        parsed.cost = default
        parsed.sources[COST] = source
    return default, frozenset(parsed.ticket.key for parsed in lacking)


def _epics(inside: Iterable[ParsedTicket], snapshot: Snapshot) -> dict[str, Ticket]:
    known = {epic.key: epic for epic in snapshot.epics} | {
        t.key: t for t in snapshot.tickets if t.kind is Kind.EPIC
    }
    return {
        parsed.ticket.key: known[parsed.ticket.parent]
        for parsed in inside
        if parsed.ticket.parent in known
    }


def _ranks(inside: Iterable[ParsedTicket]) -> dict[str, int]:
    given = {
        parsed.ticket.key: rank
        for parsed in inside
        if (rank := parsed.ticket.rank) not in (None, "")
    }
    in_order = sorted(set(given.values()), key=lambda rank: (isinstance(rank, str), rank))
    places = {rank: place for place, rank in enumerate(in_order, 1)}
    return {key: places[rank] for key, rank in given.items()}


def _issue(
    parsed: ParsedTicket,
    labels: PlanLabels,
    teams: Teams | None,
    rank: int | None,
    committed: bool,
    parked: bool,
) -> Issue:
    ticket = parsed.ticket
    relations = parsed.relations
    cost = parsed.cost or Decimal(0)
    return Issue(
        key=ticket.key,
        cost=cost,
        values=parsed.scores,
        title=ticket.title,
        description=ticket.description,
        url=ticket.url,
        state=state_of(parsed, labels, committed=committed, parked=parked),
        proposed=labels.is_proposed(ticket),
        started=ticket.stage is Stage.STARTED,
        requires=[
            relation.other for relation in relations if relation.kind is RelationKind.REQUIRES
        ],
        conflicts=[
            relation.other for relation in relations if relation.kind is RelationKind.CONFLICTS
        ],
        influences=[
            Influence(r.value, r.other, r.strength)
            for r in relations
            if r.kind is RelationKind.INFLUENCE
        ],
        rank=rank,
        committed=committed,
        team_costs=teams.costs(ticket, cost) if teams else {},
    )


def _cap_scores(inside: Collection[ParsedTicket]) -> None:
    """Scores that are each within the limit can still add up to more than the planner takes."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for parsed in inside:
        for name, score in parsed.scores.items():
            totals[name] += abs(score) + 1  # with room for rounding
    for name in (name for name, total in totals.items() if total > MAX_TOTAL):
        ceiling = MAX_TOTAL // len(inside)
        for parsed in inside:
            if abs(score := parsed.scores.get(name, Decimal(0))) > ceiling:
                parsed.scores[name] = Decimal(ceiling).copy_sign(score)
                parsed.complain(
                    f"Its {spoken(name)} counts as {parsed.scores[name]:,}, because all issues'"
                    f" scores together are beyond the limit of {MAX_TOTAL:,}. Use a larger unit,"
                    " such as thousands."
                )


def _backlog(issues: Iterable[Issue], budget: Decimal, settings: Settings) -> Backlog:
    values = settings.human_values
    floors = {name: value.floor for name, value in values.items() if value.floor is not None}
    limits = {
        name: value.harm_limit for name, value in values.items() if value.harm_limit is not None
    }
    capacities = settings.teams.capacity if settings.teams else {}
    try:
        return Backlog(
            issues, budget, floors, limits, unit=settings.cost.counted_in, capacities=capacities
        )
    except BacklogError as error:
        raise InputError(*(f"The backlog's {problem}." for problem in error.problems)) from None
