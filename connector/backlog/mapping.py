"""Turns a snapshot of a tracker into a backlog."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from connector.backlog.commitments import Commitments
from connector.backlog.costs import default_cost
from connector.backlog.fading import Fader
from connector.backlog.links import LinkReader
from connector.backlog.mapped import CalendarPromise, MappedBacklog
from connector.backlog.ordering import ranks
from connector.backlog.relations import Fetch, RelationResolver
from connector.backlog.resolving import on_unit, resolve
from connector.backlog.statements import COST, RelationKind
from connector.backlog.states import (
    drop_blocked_pins,
    epics_in,
    is_in_backlog,
    is_summary_issue,
    notices_on_left_out,
    state_of,
)
from connector.backlog.teams import Teams
from connector.backlog.ticket_parser import (
    ParsedTicket,
    TicketParser,
    unvouched_waivers,
    waiver_label,
)
from connector.backlog.wealth import WealthFiller
from connector.base.errors import InputError
from connector.base.notices import Notice
from connector.base.text import excerpt
from connector.markup.rendering import Markup
from connector.settings import MEDIAN, Settings, require_budget
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Stage, Ticket
from connector.tickets.vocabulary import is_bug
from planner import Backlog, BacklogError, Influence, Issue, natural_key
from planner.model.numbers import MAX_TOTAL
from planner.model.words import spoken


def map_snapshot(
    snapshot: Snapshot,
    settings: Settings,
    labels: PlanLabels,
    fetch: Fetch | None,
    markup: Markup | None = None,
    earlier: MappedBacklog | None = None,
) -> MappedBacklog:
    """The backlog that the tickets describe. Wrong settings raise; a ticket's mistake is a notice.

    `fetch` is called at most once, with the keys that links and lines name and the snapshot lacks.
    A file has none. `markup` is that of the tickets' texts, if it is known. An `earlier` mapping of
    the same run spares reading them again.
    """
    require_budget(settings)
    tickets = (*snapshot.own_issues, *snapshot.departed, *snapshot.tickets)
    seen = {ticket.key: ticket for ticket in tickets}
    known = {key.casefold(): key for key in seen}
    parser = TicketParser(settings, labels, known, markup, earlier.texts if earlier else {})
    resolved = resolve(settings, snapshot, labels, parser)
    mapping = _Mapping(snapshot, resolved, labels, parser.under(resolved), markup)
    if not settings.is_auditing:
        mapping.notices += on_unit(settings, resolved, snapshot)
    mapped = mapping.run(seen, fetch)
    return replace(mapped, declared=tuple(settings.human_values), texts=parser.read)


class _Mapping:
    """The steps from tickets to a backlog. Each completes the tickets that are `inside` it."""

    def __init__(
        self,
        snapshot: Snapshot,
        settings: Settings,
        labels: PlanLabels,
        parser: TicketParser,
        markup: Markup | None,
    ) -> None:
        self._snapshot = snapshot
        self._settings = settings
        self._labels = labels
        self._markup = markup
        self._links = LinkReader(settings, snapshot)
        self._commitments = Commitments(settings, snapshot, labels)
        self._teams = Teams(settings.teams) if settings.teams else None
        self._parser = parser
        self._inside: dict[str, ParsedTicket] = {}
        self._passed_over: list[Ticket] = []
        self._issue_notices: list[Notice] = []
        self.notices = list(snapshot.notices)

    def run(self, seen: Mapping[str, Ticket], fetch: Fetch | None) -> MappedBacklog:
        """Takes the steps. Costs come before business value, which depends on them."""
        settings = self._settings
        inside = self._inside
        self._parse_tickets()
        if fetch:  # a file has no comments that could vouch for a waiver
            self._drop_waivers_by_others()
        default, assumed = self._assume_costs()
        self._leave_out_overspent_work()
        assume_done = settings.backlog.assume_outside_done
        resolver = RelationResolver(inside, seen, fetch, assume_done=assume_done)
        resolver.resolve()
        epics = self._epics()
        parked = self._commitments.parked(inside)
        fader = Fader(settings, self._labels, self._commitments, self._snapshot.today)
        fadings = fader.fadings(inside.values(), parked)
        wealth = WealthFiller(settings, self._snapshot, inside.values(), fadings)
        wealth.fill(epics, self._parser)
        _cap_scores(inside.values())
        issues = self._issues(parked)
        carryover = self._snapshot.carryover
        backlog = _backlog([*issues, *resolver.stand_ins.values()], settings, carryover.debts)
        backlog = drop_blocked_pins(backlog, inside, self._labels)

        open_keys = [key for key, parsed in inside.items() if parsed.ticket.is_open]
        excluded = [key for key in open_keys if self._labels.is_excluded(inside[key].ticket)]
        unestimated = tuple(key for key in open_keys if inside[key].cost is None)
        without_team = [key for key in open_keys if not backlog[key].team_costs]
        unseen = resolver.stand_ins.keys() - resolver.tickets.keys()
        tickets = {key: parsed.ticket for key, parsed in inside.items()}
        no_values = [key for key, parsed in inside.items() if parsed.no_values]
        return MappedBacklog(
            backlog=backlog,
            settings=settings,
            tickets=tickets | resolver.tickets,
            outside=frozenset(resolver.stand_ins),
            passed_over=tuple(self._passed_over),
            hidden=frozenset(unseen if fetch else ()),
            is_file=fetch is None,
            carryover=carryover,
            excluded=frozenset(excluded),
            unestimated=unestimated,
            without_wealth=tuple(wealth.worthless),
            wealth_from_priority=tuple(wealth.from_priority),
            sources={key: parsed.sources for key, parsed in inside.items()},
            issue_notices=self._issue_notices_of(wealth),
            notices=tuple(self._general_notices(wealth, unestimated)),
            project=settings.tracker.scope if settings.tracker else "",
            version=self._commitments.version,
            ends=self._commitments.ends,
            calendar_promises=self._calendar_promises(),
            faded=wealth.faded,
            parked=parked,
            no_values=frozenset(no_values),
            assumed=frozenset(assumed & inside.keys()),
            default_cost=default,
            priorities=wealth.priorities,
            epics=epics,
            wealth_from_epic=tuple(sorted(wealth.from_epic, key=natural_key)),
            without_priority=tuple(wealth.without_priority),
            ignored_link_types=self._links.ignored(),
            without_team=tuple(without_team if self._teams else ()),
        )

    def _parse_tickets(self) -> None:
        by_bot = {ticket.key for ticket in self._snapshot.own_issues}
        for ticket in sorted(self._snapshot.tickets, key=lambda ticket: natural_key(ticket.key)):
            if is_summary_issue(ticket, self._settings, by_bot=ticket.key in by_bot):
                continue
            in_version = self._commitments.is_in_version(ticket)
            if is_in_backlog(ticket, self._labels, in_version=in_version):
                parsed = self._parser.parse(ticket)
                parsed.relations += self._links.relations(ticket)
                self._inside[ticket.key] = parsed
            else:
                self._passed_over.append(ticket)
                self._issue_notices += notices_on_left_out(
                    ticket, self._settings, self._labels, self._markup
                )

    def _drop_waivers_by_others(self) -> None:
        """Passes over a waiver's label that no command stands behind, if its value has owners."""
        given = self._snapshot.carryover.waivers
        for parsed in self._inside.values():
            for value in unvouched_waivers(parsed.ticket, given, self._settings):
                parsed.waived = [other for other in parsed.waived if other != value]
                parsed.complain(
                    f'The label "{waiver_label(value)}" is passed over: only an owner of {value} '
                    f'can waive, with the comment "valueplan: waive {value} because …".'
                )

    def _assume_costs(self) -> tuple[Decimal | None, set[str]]:
        """Gives the default cost to the issues with no estimate. Returns it, and who got it."""
        basis = self._settings.basis
        median = basis.median if basis else None
        default, source = default_cost(self._settings.cost, median)
        assumed = set()
        for key, parsed in self._inside.items():
            if parsed.cost is None and default is not None:
                parsed.cost = default
                parsed.sources[COST] = source
                assumed.add(key)
        return default, assumed

    def _leave_out_overspent_work(self) -> None:
        """Leaves out the version's finished, unproposed work, if that alone uses the budget up.

        Unless someone named the version, such a budget was meant for the rest.
        """
        version = self._commitments.version
        budget = self._settings.budget
        if self._settings.is_auditing:
            return
        if not version or not budget or "version" in self._settings.release.model_fields_set:
            return
        closed = [parsed for parsed in self._inside.values() if not parsed.ticket.is_open]
        is_planned = self._labels.is_proposed_or_pinned
        earlier = [parsed for parsed in closed if not is_planned(parsed.ticket)]
        spent = sum((parsed.cost for parsed in earlier if parsed.cost), Decimal(0))
        if spent < budget:
            return
        for parsed in earlier:
            del self._inside[parsed.ticket.key]
            self._passed_over.append(parsed.ticket)
        self.notices.append(
            f'The finished work in "{excerpt(version.name)}", '
            f"{self._settings.cost.counted_in.amount(spent)}, "
            "would use up the budget, so the budget is taken to be for what remains. "
            "To count that work, use --release or [release] version."
        )

    def _epics(self) -> dict[str, Ticket]:
        """Each issue's epic, by the issue's key."""
        known = {epic.key: epic for epic in epics_in(self._snapshot)}
        epics = {}
        for key, parsed in self._inside.items():
            if parsed.ticket.parent in known:
                epics[key] = known[parsed.ticket.parent]
        return epics

    def _calendar_promises(self) -> dict[str, CalendarPromise]:
        promises = {}
        for key, parsed in self._inside.items():
            if promise := self._commitments.calendar_promise(parsed.ticket):
                promises[key] = promise
        return promises

    def _issues(self, parked: Collection[str]) -> list[Issue]:
        places = ranks([parsed.ticket for parsed in self._inside.values()], self._settings)
        issues = []
        for key, parsed in self._inside.items():
            issues.append(self._issue(parsed, places.get(key), is_parked=key in parked))
        return issues

    def _issue(self, parsed: ParsedTicket, rank: int | None, *, is_parked: bool) -> Issue:
        ticket = parsed.ticket
        cost = parsed.cost or Decimal(0)
        committed = self._commitments.is_committed(ticket)
        influences = []
        for relation in parsed.relations:
            if relation.kind is RelationKind.INFLUENCE:
                influences.append(Influence(relation.value, relation.other, relation.strength))
        return Issue(
            key=ticket.key,
            cost=cost,
            values=parsed.scores,
            ratings=parsed.ratings,
            title=ticket.title,
            description=ticket.description,
            url=ticket.url,
            state=state_of(parsed, self._labels, committed=committed, parked=is_parked),
            proposed=self._labels.is_proposed(ticket),
            started=ticket.stage is Stage.STARTED,
            requires=parsed.others(RelationKind.REQUIRES),
            conflicts=parsed.others(RelationKind.CONFLICTS),
            influences=influences,
            rank=rank,
            committed=committed,
            bug=is_bug(ticket),
            restricted=ticket.confidential,
            waived=parsed.waived,
            team_costs=self._teams.costs(ticket, cost) if self._teams else {},
        )

    def _issue_notices_of(self, wealth: WealthFiller) -> tuple[Notice, ...]:
        issue_notices = [*self._issue_notices, *wealth.issue_notices]
        for parsed in self._inside.values():
            issue_notices += parsed.issue_notices
        distinct = dict.fromkeys(issue_notices)
        return tuple(sorted(distinct, key=lambda notice: natural_key(notice.key)))

    def _general_notices(self, wealth: WealthFiller, unestimated: Collection[str]) -> Iterator[str]:
        yield from self.notices
        yield from self._links.notices()
        yield from self._parser.notices()
        yield from wealth.notices()
        if self._teams:
            yield from self._teams.notices()
        if unestimated and self._settings.cost.default == MEDIAN:
            yield (
                "No issue has an estimate, so there is no median. "
                'To count issues, set [cost] unit = "issues".'
            )


def _cap_scores(inside: Collection[ParsedTicket]) -> None:
    """Caps a value's scores if together they are more than the planner takes."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for parsed in inside:
        for name, score in parsed.scores.items():
            totals[name] += abs(score) + 1  # with room for rounding
    too_large = [name for name, total in totals.items() if total > MAX_TOTAL]
    for name in too_large:
        ceiling = MAX_TOTAL // len(inside)
        for parsed in inside:
            score = parsed.scores.get(name, Decimal(0))
            if abs(score) > ceiling:
                parsed.scores[name] = Decimal(ceiling).copy_sign(score)
                parsed.complain(
                    f"Its {spoken(name)} counts as {parsed.scores[name]:,}, "
                    f"because all issues' scores together are beyond the limit of {MAX_TOTAL:,}. "
                    "Use a larger unit, such as thousands."
                )


def _backlog(issues: Iterable[Issue], settings: Settings, debts: Mapping[str, Decimal]) -> Backlog:
    floors = {}
    limits = {}
    for name, value in settings.human_values.items():
        if value.floor is not None:
            floors[name] = value.floor
        if value.harm_limit is not None:
            limits[name] = value.harm_limit
    budget = require_budget(settings)
    unit = settings.cost.counted_in
    capacities = settings.teams.capacity if settings.teams else {}
    try:
        return Backlog(
            issues, budget, floors, limits, unit=unit, capacities=capacities, debts=debts
        )
    except BacklogError as error:
        raise InputError(*(f"The backlog's {problem}." for problem in error.problems)) from None
