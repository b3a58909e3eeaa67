"""Business value for the issues that have none: a share of their epic's, or their priority's."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from connector.backlog.costs import CENT, rounded
from connector.backlog.mapped import Fading, Priority
from connector.backlog.priorities import Priorities
from connector.backlog.states import epics_in, open_issues
from connector.backlog.ticket_parser import ParsedTicket, TicketParser
from connector.base.notices import Notice, Topic
from connector.base.text import excerpt, figure
from connector.settings import Settings
from connector.tickets.ticket import Snapshot, Ticket
from planner import MAX_NUMBER, WEALTH

LEAST_FILLED = 0.5

_FADED_TO = {1: "half", 2: "a quarter", 3: "an eighth"}


def is_mostly_filled(field: str, snapshot: Snapshot, settings: Settings) -> bool:
    """Whether most open issues, or their epics, have this business-value field.

    Using a field makes the issues that lack it worth 0.
    """

    def has_it(ticket: Ticket) -> bool:
        return ticket.fields.get(field) not in (None, "", ())

    valued = {epic.key for epic in epics_in(snapshot) if has_it(epic)}
    issues = open_issues(snapshot, settings)
    filled = sum(has_it(issue) or issue.parent in valued for issue in issues)
    return filled > 0 and filled >= len(issues) * LEAST_FILLED


class WealthFiller:
    """Gives every issue a business value, and lists by source the open ones that had none."""

    def __init__(
        self,
        settings: Settings,
        snapshot: Snapshot,
        inside: Collection[ParsedTicket],
        fadings: Mapping[str, Fading],
    ) -> None:
        self._inside = inside
        self._fadings = fadings
        self.faded: dict[str, Fading] = {}
        self._unit = settings.cost.counted_in
        self._shares_epics = settings.wealth.from_epic
        self._per = settings.wealth.priority_per
        tickets = [parsed.ticket for parsed in inside]
        self._scale = Priorities(settings.priorities, tickets, order=snapshot.priorities)
        self.priorities: dict[str, Priority] = {}
        for ticket in tickets:
            if priority := self._scale.of(ticket):
                self.priorities[ticket.key] = priority
        self.issue_notices: list[Notice] = []
        self.from_epic: list[str] = []
        self.from_priority: list[str] = []
        self.without_priority: list[str] = []
        self.worthless: list[str] = []

    def fill(self, epics: Mapping[str, Ticket], parser: TicketParser) -> None:
        """Gives the business values. `epics` are by the key of each issue that has one."""
        for parsed in self._inside:
            if parsed.is_wealth_per_cost:
                parsed.scores[WEALTH] = _for_its_size(parsed.scores[WEALTH], parsed)
                parsed.sources[WEALTH] += ", times its cost"
        families: dict[str, list[ParsedTicket]] = defaultdict(list)
        for parsed in self._inside:
            if self._shares_epics and parsed.ticket.key in epics and WEALTH not in parsed.scores:
                families[epics[parsed.ticket.key].key].append(parsed)
        for family in families.values():
            self._share(parser.parse(epics[family[0].ticket.key]), family)
        for parsed in self._inside:
            if WEALTH in parsed.scores:
                continue
            if self._per:
                self._take_priority(parsed, self._per)
            else:
                _give(parsed, Decimal(0), None, self.worthless)

    def notices(self) -> Iterator[str]:
        """Notices about the scale of priorities, if it is used."""
        if not self._per:
            return
        yield from self._scale.notices()
        numbers = {priority.number for priority in self.priorities.values()}
        rates = {rounded(number / self._per) for number in numbers}
        if len(rates) < len(numbers):
            yield (
                f"With [values.wealth] priority_per = {figure(self._per)}, "
                "some priorities come out the same, since numbers have two decimals. "
                "Multiply all numbers under [priorities] by 10."
            )

    def _share(self, epic: ParsedTicket, family: list[ParsedTicket]) -> None:
        """Shares an epic's business value by cost.

        Finished, excluded and parked issues keep their share, so that no such step moves the rest.
        """
        key = epic.ticket.key
        self.issue_notices += epic.issue_notices
        if WEALTH not in epic.scores:
            return
        sized = [parsed for parsed in family if parsed.cost is not None]
        total = sum(map(_size, sized))
        for parsed in sized:
            if epic.ticket.confidential and not parsed.ticket.confidential:
                # Its business value is shown to its readers, and would tell them the epic's.
                parsed.add_notice(
                    Topic.LINK,
                    "Its epic is restricted and it is not, "
                    "so it takes no share of the epic's business value. "
                    "Give it a figure of its own.",
                )
            else:
                share = _for_its_size(epic.scores[WEALTH], parsed)
                if not epic.is_wealth_per_cost:
                    share = epic.scores[WEALTH] * _size(parsed) / total
                _give(parsed, share, f"a share of the epic {key}", self.from_epic)

    def _take_priority(self, parsed: ParsedTicket, per: Decimal) -> None:
        priority = self.priorities.get(parsed.ticket.key)
        if priority:
            number = priority.number
            what = "the priority" if parsed.ticket.priority else "the label"
            source = f'{what} "{excerpt(priority.name)}"'
            tally = self.from_priority
        else:
            number = self._scale.default_for(parsed.ticket)
            source = "the default priority"
            tally = self.without_priority
        fading = self._fadings.get(parsed.ticket.key)
        if fading and number > 0:
            self.faded[parsed.ticket.key] = fading
            if fading.halvings:
                number /= 2**fading.halvings
                source += f", faded to {_FADED_TO[fading.halvings]}"
        rate = rounded(number / per)
        if number and not rate:
            rate = CENT.copy_sign(number)
        source += f", at {figure(rate)} for {self._unit.amount(Decimal(1))}"
        _give(parsed, _for_its_size(rate, parsed), source, tally)


def _size(parsed: ParsedTicket) -> Decimal:
    """Its cost. One of 0 counts as 1, so that the issue is still worth something."""
    return parsed.cost or Decimal(1)


def _for_its_size(rate: Decimal, parsed: ParsedTicket) -> Decimal:
    limit = Decimal(MAX_NUMBER)
    return min(max(rate * _size(parsed), -limit), limit)


def _give(parsed: ParsedTicket, wealth: Decimal, source: str | None, tally: list[str]) -> None:
    parsed.scores = {WEALTH: wealth, **parsed.scores}
    if source:
        parsed.sources[WEALTH] = source
    if parsed.ticket.is_open:
        tally.append(parsed.ticket.key)
