"""A backlog together with what the tracker said about it and what could not be read."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from connector.backlog.annotations import ReadTexts
from connector.base.notices import Notice
from connector.settings import MEDIAN, Settings
from connector.tickets.records import Carryover
from connector.tickets.ticket import Kind, Ticket
from connector.tickets.versions import Version
from planner import Backlog, State, Unit
from planner.model.notices import NoticeKind, PlanNotice
from planner.model.words import listed


@dataclass(frozen=True)
class Priority:
    """A priority's name, and the number that it counts as."""

    name: str
    number: Decimal  # higher is more important


@dataclass(frozen=True)
class Fading:
    """How often a priority's worth has halved since a person last touched the issue."""

    touched: date
    halvings: int
    is_paused: bool = False  # without the proposed label, it would have halved more often


@dataclass(frozen=True)
class CalendarPromise:
    """The sprint, or else the due date, that promises an issue."""

    sprint: str = ""
    due: date | None = None


@dataclass(frozen=True)
class MappedBacklog:
    """The planner's backlog, with where its numbers came from and what was left out."""

    backlog: Backlog
    settings: Settings = field(default_factory=Settings)  # with all that was worked out
    # By key: the backlog's tickets and the outside ones that could be seen. Empty for a backlog
    # file.
    tickets: Mapping[str, Ticket] = field(default_factory=dict)
    # Issues of `backlog` that only stand in for the far end of a link. Leave them out of counts and
    # tables.
    outside: frozenset[str] = frozenset()
    # The epics, sub-tasks and closed issues that were read, and are no part of the backlog.
    passed_over: tuple[Ticket, ...] = ()
    # The stand-ins for blockers that the token cannot see. Their keys may be made up.
    hidden: frozenset[str] = frozenset()
    # The issues that say `values:none`. That covers the values that nobody has declared or scored.
    no_values: frozenset[str] = frozenset()
    declared: tuple[str, ...] = ()  # the human values that the settings name
    is_file: bool = True  # or else it was read from a tracker
    carryover: Carryover = field(default_factory=Carryover)
    excluded: frozenset[str] = frozenset()  # the open issues that carry that label
    unestimated: tuple[str, ...] = ()
    without_wealth: tuple[str, ...] = ()  # they score 0, because the wealth field is empty
    # The open issues that take it from a priority that they have.
    wealth_from_priority: tuple[str, ...] = ()
    # Issue key -> "cost" or a value's name -> where the number came from, such as 'the field "Story
    # Points"'.
    sources: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    issue_notices: tuple[Notice, ...] = ()
    notices: tuple[str, ...] = ()  # about the whole backlog; they name issues by key only
    project: str = ""  # what is planned, as people call it: a project, a group or a file
    version: Version | None = None  # the one that is planned
    ends: date | None = None
    # The issues left out for a later version, with its name.
    parked: Mapping[str, str] = field(default_factory=dict)
    assumed: frozenset[str] = frozenset()  # the issues whose cost is the default
    default_cost: Decimal | None = None  # that default, also if it is the median
    priorities: Mapping[str, Priority] = field(default_factory=dict)  # of the issues that have one
    # By the key of each issue that has one.
    epics: Mapping[str, Ticket] = field(default_factory=dict)
    # By source, the open issues whose business value is not their own: from their epic, or the
    # default for no priority.
    wealth_from_epic: tuple[str, ...] = ()
    without_priority: tuple[str, ...] = ()
    # The work finished in past weeks, oldest first, if it was read.
    weekly: tuple[Decimal, ...] = ()
    # The link types that are in use and have no meaning in the settings, each with its number of
    # links.
    ignored_link_types: Mapping[str, int] = field(default_factory=dict)
    without_team: tuple[str, ...] = ()  # with [teams], the open issues of no listed team
    calendar_promises: Mapping[str, CalendarPromise] = field(default_factory=dict)
    # The issues that take their business value from a priority, and have lain untouched.
    faded: Mapping[str, Fading] = field(default_factory=dict)
    texts: ReadTexts = field(default_factory=dict, compare=False)  # for mapping it again

    @property
    def stale(self) -> frozenset[str]:
        """The keys of the issues whose business value has faded."""
        return frozenset(key for key, fading in self.faded.items() if fading.halvings)

    @cached_property
    def inside(self) -> tuple[str, ...]:
        """The keys of the backlog proper."""
        return tuple(issue.key for issue in self.backlog.issues if issue.key not in self.outside)

    @cached_property
    def guessable(self) -> frozenset[str]:
        """The issues that have the default cost, and those whose estimates are its median."""
        if not self.assumed or self.settings.cost.default != MEDIAN:
            return self.assumed
        costs = {}
        for key in sorted(self.inside):
            is_estimated = self.backlog[key].cost and key not in self.assumed
            if is_estimated and not self.tickets[key].confidential:
                costs[key] = self.backlog[key].cost
        ranked = sorted(costs, key=costs.__getitem__)
        middle = ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1]
        return self.assumed.union(middle)

    @property
    def version_name(self) -> str:
        """The planned version's name, or nothing if there is none."""
        return self.version.name if self.version else ""

    @property
    def promised(self) -> tuple[str, ...]:
        """The keys of the planned version's open issues that can be planned."""
        if not self.version:
            return ()
        usable = (State.OPEN, State.PINNED)
        planned = [key for key in self.inside if self.backlog[key].state in usable]
        return tuple(key for key in planned if self.tickets[key].is_in(self.version))

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        """All notices, for whoever runs the command. Never post them: they may quote secrets."""
        return (
            *map(Notice, self.notices),
            *map(Notice, self._on_missing_figures()),
            *self.issue_notices,
        )

    @property
    def values_to_review(self) -> tuple[str, ...]:
        """The values that each issue needs an answer for: the declared ones, or else the scored."""
        return self.declared or self.backlog.human_values

    def is_reviewed(self, key: str) -> bool:
        """Whether the issue has a score for each of `values_to_review`, or says `values:none`."""
        if key in self.no_values:
            return True
        wanted = self.values_to_review
        if not wanted:
            return False
        return all(value in self.backlog[key].values for value in wanted)

    def unreviewed_among(self, keys: Iterable[str]) -> tuple[str, ...]:
        """Those of these issues that are in the backlog and not reviewed."""
        return tuple(key for key in keys if key in self.backlog and not self.is_reviewed(key))

    def is_epic(self, key: str) -> bool:
        """Whether this key names an epic that could be seen."""
        return key in self.tickets and self.tickets[key].kind is Kind.EPIC

    def with_true_cause(self, notice: PlanNotice) -> Notice:
        """A plan's notice. The planner knows only that a blocker cannot be planned, and not why."""
        if notice.kind is NoticeKind.WAITING:
            if notice.other in self.parked:
                return Notice(notice.worded(barred="is parked"))
            if notice.other in self.unestimated:
                return Notice(notice.worded(barred="is unestimated"))
            if self.is_epic(notice.other):
                return Notice(notice.worded(barred="is an epic"))
        return Notice(notice.worded())

    def _on_missing_figures(self) -> Iterator[str]:
        if self.unestimated:
            estimate = "a time estimate" if self.backlog.unit is Unit.HOURS else "story points"
            yield (
                f"Left out for want of an estimate: {listed(self.unestimated)}. "
                f'Give each {estimate} or a label such as "cost:3", or set [cost] default.'
            )
        if self.without_wealth:
            yield f"No business value is given, so it counts as 0: {listed(self.without_wealth)}."
