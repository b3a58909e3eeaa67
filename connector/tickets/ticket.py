"""What every tracker's issues look like once its adapter has translated them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum, auto

from connector.tickets.calendar import Sprint, Touches
from connector.tickets.records import Carryover
from connector.tickets.versions import Version

# A number, a text or a select option's name, the chosen options of a multi-select, or nothing.
FieldValue = float | str | tuple[str, ...] | None


class Stage(Enum):
    """How far work on an issue has come."""

    OPEN = auto()
    STARTED = auto()
    FINISHED = auto()
    ABANDONED = auto()  # closed without being done: won't fix, duplicate


class Kind(Enum):
    """An issue's level. Only plain issues are planned."""

    ISSUE = auto()
    EPIC = auto()
    SUBTASK = auto()


@dataclass(frozen=True)
class Link:
    """A link from a ticket.

    With `outward` it reads "this ticket <type> other", and without, "other <type> this ticket".
    """

    type: str
    other: str
    outward: bool


@dataclass(frozen=True)
class LinkType:
    """A kind of link, with its phrase for each direction."""

    name: str
    outward: str
    inward: str


@dataclass(frozen=True)
class Account:
    """A person's account in the tracker."""

    id: str  # what settings name it by; unlike the name, nobody else can take it
    name: str = ""


@dataclass(frozen=True)
class Comment:
    """A comment by the bot's account or one of its former accounts.

    Adapters leave out all others.
    """

    id: str
    body: str
    by_former_account: bool = False
    # As stored, it names what its readers may not see. The adapter hides that when it is saved.
    gives_away: bool = False
    by_another: bool = False  # somebody else has edited it last, or may have written it

    @property
    def number(self) -> int:
        """Its id as a number. Ids grow, so they order comments."""
        return int(self.id)


@dataclass(frozen=True)
class Ticket:
    """One issue."""

    key: str
    id: str = ""  # what the adapter addresses writes to; unlike the key, it survives a move
    title: str = ""
    description: str = ""
    url: str = ""
    project: str = ""
    stage: Stage = Stage.OPEN
    shipped: bool = False  # its fix version is released, or its milestone closed
    kind: Kind = Kind.ISSUE
    type: str = ""  # as the tracker names it, such as "Bug"
    parent: str | None = None  # the key of an issue's epic, or of a sub-task's issue
    labels: tuple[str, ...] = ()
    priority: str | None = None  # the tracker's own field; priority labels are read from `labels`
    estimate: FieldValue = None  # [cost] field, or else the tracker's story points or weight
    # By the names in Settings.wanted_fields.
    fields: Mapping[str, FieldValue] = field(default_factory=dict)
    links: tuple[Link, ...] = ()
    hidden_blockers: int = 0  # open blockers that the token cannot see
    comments: tuple[Comment, ...] = ()  # oldest first
    confidential: bool = False  # fewer people may read it than may read its project
    public: bool = False  # anyone may read its project's issues
    trusted: bool = True  # its author may steer the plan through the description
    # Why it is known to refuse writes, such as "its project is archived".
    read_only: str | None = None
    # From `fetch`: why it may not be finished after all, with the fix; completes "..., but".
    doubt: str = ""
    gives_away: bool = False  # as for a Comment, of the description of one of the bot's issues
    # An adapter may leave out those of the following that the settings have no use for.
    versions: tuple[Version, ...] = ()  # its fix versions, or its milestone
    rank: str | int | None = None  # its place in the backlog's own order; lower is first
    hours: float | None = None  # its time estimate
    finished_on: date | None = None
    components: tuple[str, ...] = ()
    assignees: tuple[Account, ...] = ()
    sprint: Sprint | None = None  # a closed one is left out
    due: date | None = None
    touches: Touches = field(default_factory=Touches)

    @property
    def is_open(self) -> bool:
        """Whether it is neither finished nor abandoned."""
        return self.stage in (Stage.OPEN, Stage.STARTED)

    def is_in(self, version: Version) -> bool:
        """Whether it has this version, by name: several projects may each have their own."""
        return any(own.name == version.name for own in self.versions)

    def may_be_quoted_on(self, host: "Ticket") -> bool:
        """Whether everyone who can read `host` may also see this ticket's title and scores."""
        if self.key == host.key:
            return True
        if self.confidential:
            return False
        return self.public or self.project == host.project


@dataclass(frozen=True)
class Snapshot:
    """One complete read. An adapter raises rather than return part of one."""

    # The open tickets in scope, and the project's closed ones that carry the proposed or pinned
    # label, in scope or not.
    # With [release] version, also the finished ones in scope that have that version.
    tickets: tuple[Ticket, ...]
    # The project's open tickets that carry the proposed label (or, where that can be searched for,
    # a bot comment) and that a second read has confirmed to be out of scope.
    departed: tuple[Ticket, ...] = ()
    # Tickets that the bot created, open or closed, whose description mentions valueplan; oldest
    # first.
    own_issues: tuple[Ticket, ...] = ()
    home: str = ""  # the project in which `create_issue` would create one
    link_types: tuple[LinkType, ...] | None = None  # all that exist; None where that is not known
    notices: tuple[str, ...] = ()  # they name tickets by key only
    versions: tuple[Version, ...] = ()  # all of the project's, if [release] version is set
    # Those that the tickets name as `parent`, if `Settings.wants_epics`.
    epics: tuple[Ticket, ...] = ()
    # In the site's own order, highest first, if priority_per is set and it has one.
    priorities: tuple[str, ...] = ()
    # The keys of the project's closed issues that are confidential.
    closed_confidential: tuple[str, ...] = ()
    carryover: Carryover = field(default_factory=Carryover)  # from the bot's own comments
    # By the tracker's clock, or a file's own newest date.
    today: date = field(default_factory=date.today)

    @property
    def by_key(self) -> dict[str, Ticket]:
        """All the tickets that were read, in scope or not."""
        everything = (*self.epics, *self.own_issues, *self.departed, *self.tickets)
        return {ticket.key: ticket for ticket in everything}

    def with_tickets(self, newer: Mapping[str, Ticket]) -> "Snapshot":
        """Return a copy in which these tickets replace those of the same key."""

        def renewed(tickets: Iterable[Ticket]) -> tuple[Ticket, ...]:
            return tuple(newer.get(ticket.key, ticket) for ticket in tickets)

        return replace(
            self,
            tickets=renewed(self.tickets),
            departed=renewed(self.departed),
            epics=renewed(self.epics),
        )
