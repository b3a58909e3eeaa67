"""What a tracker's folder supplies: a TrackerKind and a Tracker.

Mapping, deciding and wording are shared.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from enum import IntEnum
from typing import ClassVar, Literal, Protocol, Self, TypeVar
from urllib.parse import SplitResult, urlsplit
from zoneinfo import ZoneInfo

from connector.base.errors import InputError, OutcomeUnknownError, StoppedError, TrackerError
from connector.markup.rendering import Markup
from connector.settings import NetworkSettings, Settings, TrackerSettings
from connector.tickets.calendar import Touches
from connector.tickets.labels import PlanLabels
from connector.tickets.messages import Edited, HandEdits, Message, Thread
from connector.tickets.ticket import Comment, LinkType, Snapshot, Ticket
from connector.tickets.versions import Version

T = TypeVar("T")
FieldKind = Literal["number", "select", "text"]
Progress = Callable[[str], None]


@dataclass(frozen=True)
class Dialect:
    """How a tracker spells things."""

    name: str
    markup: Markup
    label_separator: str
    spaces_in_labels: bool = True
    several_versions: bool = True  # an issue can be in several at once
    covers_touches: bool = False  # a write hides when a person last touched the issue
    labels_a_request: int = 1  # how many issues `Target.change_labels` takes
    comment_anchor: str = "#{}"  # leads from an issue's address to the comment with this id

    def labels(self, plan_name: str) -> PlanLabels:
        """Return a plan's labels in this tracker's spelling."""
        return PlanLabels(plan_name, self.label_separator)


@dataclass(frozen=True)
class FieldInfo:
    """A custom field, as `init` and `check` see it."""

    id: str
    name: str
    kind: FieldKind
    options: tuple[str, ...] = ()
    filled: int = 0  # how many of the sampled issues have it
    name_is_unique: bool = True


@dataclass(frozen=True)
class Survey:
    """What `init` and `check` learn from a tracker's metadata and a sample of its issues."""

    account: str
    server: str  # such as "Jira Cloud" or "GitLab 18.8, Community Edition"
    sampled: int
    # The story-point field in use; None where the weight, labels or lines serve.
    cost_field: FieldInfo | None
    fields: tuple[FieldInfo, ...]  # the custom fields that this project can use
    link_types: tuple[LinkType, ...]
    priorities: tuple[str, ...]
    missing_rights: tuple[str, ...] = ()  # a sentence each, with the fix
    tips: tuple[str, ...] = ()  # what an administrator could add, or what this tier lacks
    account_id: str = ""  # the account as `[commands] leads` would name it


class Source(ABC):
    """A tracker that can be read: all that `plan`, `init` and `check` need.

    Building one sends nothing. Failures are InputError where the settings are at fault, else
    TrackerError.
    """

    dialect: Dialect

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.labels = self.dialect.labels(settings.name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027
        """Release every socket."""

    def now(self) -> datetime:
        """The time by the tracker's clock, to about a second once it has answered any request."""
        return datetime.now(UTC)

    @abstractmethod
    def read(self, progress: Progress, planned: str = "") -> Snapshot:
        """Prove the identity, then read the backlog with the bot's comments on it.

        `planned` names the version whose finished issues to read, in place of the settings' own. It
        may be released.
        """

    @abstractmethod
    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        """Read these tickets as they are now, in bulk, by the key asked for.

        Their `comments` may be left out. One that has moved is followed and has its new key. One
        that is gone, hidden or no key at all is absent. With no keys it sends nothing.
        """

    @abstractmethod
    def survey(self) -> Survey:
        """Look around, whatever fields and link types the settings name."""

    def related(self, keys: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Read the keys that each of these is linked to in ways that its `links` leave out."""
        return {}

    def uncover(self, tickets: Collection[Ticket]) -> dict[str, Touches]:
        """Read the histories of tickets whose touches are `covered`, and complete those, by key."""
        return {ticket.key: ticket.touches for ticket in tickets}

    def today(self) -> date:
        """The day by the tracker's clock, in the settings' time zone."""
        return self.now().astimezone(ZoneInfo(self.settings.timezone)).date()

    def history(self, since: date) -> list[Ticket]:
        """Read the tickets in scope that were closed on or after this day.

        They have `finished_on` and what gives their cost.
        """
        return []


class Target(Source):
    """A tracker that a sync can write to, with the reads that keep those writes safe.

    A write raises RefusedError when this one ticket says no. `add_comment` and `create_issue` send
    their request once, and raise OutcomeUnknownError when they cannot tell whether it took effect.
    """

    @abstractmethod
    def read_traces(self, progress: Progress) -> list[Ticket]:
        """Read the project's tickets that have the proposed label or a bot comment.

        They may be open or closed, in scope or not.
        """

    def closed_with_comments(self) -> list[Ticket]:
        """Read the closed tickets that have a bot comment, where a search can find them."""
        return []

    @abstractmethod
    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read all the bot's comments on it as of now, oldest first; never from a search index."""

    def others_comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read the comments on it that `comments` leaves out, to tell of imitations."""
        return ()

    @abstractmethod
    def own_issues(self) -> tuple[Ticket, ...]:
        """Read Snapshot.own_issues again, sure to include one that was created a moment ago."""

    def prepare_edits(self, projects: Collection[str]) -> None:
        """Read ahead what the first edits of these projects' issues would have to wait for."""

    def prepare_label(self, label: str, description: str) -> None:
        """Create a label before a run first adds it, on trackers where labels must exist."""

    @abstractmethod
    def add_label(self, ticket: Ticket, label: str) -> None:
        """Add one label, and leave the others alone."""

    @abstractmethod
    def remove_label(self, ticket: Ticket, label: str) -> None:
        """Remove one label, and leave the others alone."""

    def change_labels(self, tickets: Sequence[Ticket], label: str, *, add: bool) -> set[str]:
        """Add or remove one label on several tickets in one request, which is sent once.

        Returns the keys of those for which that is known to be done.
        """
        return set()

    @abstractmethod
    def add_comment(self, ticket: Ticket, body: str) -> None:
        """Post a comment for all of the ticket's readers."""

    @abstractmethod
    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        """Replace the text of one of the bot's comments."""

    @abstractmethod
    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        """Delete one of the bot's comments. One that is already gone is no failure."""

    @abstractmethod
    def create_issue(self, title: str, description: str) -> Ticket:
        """Create an issue in the project that the last read gave as `home`."""

    @abstractmethod
    def edit_description(self, ticket: Ticket, description: str) -> None:
        """Replace the description."""

    def withdraw_description(self, ticket: Ticket, notice: str) -> None:
        """Replace the description by a notice that anyone may read."""
        self.edit_description(ticket, notice)

    @abstractmethod
    def close_issue(self, ticket: Ticket) -> None:
        """Close the issue."""


class Threads(Source):
    """A tracker in which leads can give commands: their comments, and the versions to accept."""

    @abstractmethod
    def threads(self, within: timedelta) -> list[Thread]:
        """Read the project's tickets, open or closed, that have messages written or edited lately.

        The summary issue is among them, wherever it is. The adapter allows for its tracker's lag,
        so older messages may come too. With nothing to find it takes at most two requests, on a new
        connection too.
        """

    @abstractmethod
    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        """Post as `add_comment` does, readable by nobody who cannot read the message."""

    def names_of(self, accounts: Sequence[str]) -> list[str]:
        """Look up the names that readers know. An account that has none stays as it is."""
        return list(accounts)

    def is_member(self, account: str, project: str) -> bool:
        """Tell whether the author of a message belongs to this project's team."""
        return False

    def hand_edits(
        self, tickets: Collection[Ticket], since: datetime, of: Edited
    ) -> dict[str, HandEdits]:
        """Read what people changed after this moment, by key, from the tickets' own history.

        One with no such edit may be absent, and so may all but the part that it is asked `of`.
        """
        return {}

    @abstractmethod
    def versions(self, project: str) -> tuple[Version, ...]:
        """Read the fix versions or milestones that this project's tickets can have, as of now."""

    @abstractmethod
    def create_version(self, project: str, name: str) -> Version:
        """Create a version. It sends its request once, as `add_comment` does."""

    @abstractmethod
    def add_version(self, ticket: Ticket, version: Version) -> None:
        """Put the ticket in a version, and keep its other fix versions.

        Raises RefusedError rather than replace a milestone.
        """


class Tracker(Target, Threads):
    """A tracker that does all three jobs, as Jira and GitLab do."""


def post_once(
    look: Callable[[], T | None],
    post: Callable[[], T | None],
    network: NetworkSettings,
    stop: threading.Event,
    *,
    if_lost: str = "The next run looks for it, and posts it only if it is missing.",
) -> T | None:
    """Create something unless `look` finds it.

    After a lost reply, look again before sending it again.
    """
    lost = None
    for attempt in range(network.retries + 1):
        if found := look():
            return found
        try:
            return post()
        except OutcomeUnknownError as error:
            lost = error
        pause = max(lost.retry_after, network.backoff * 2**attempt)
        if stop.wait(min(pause, network.max_wait)):
            raise StoppedError
    if found := look():
        return found
    raise TrackerError(f"{lost} {if_lost}")


@dataclass(frozen=True)
class InitFlags:
    """What the command line tells `init`."""

    tracker: str | None = None
    url: str | None = None
    project: str | None = None
    group: str | None = None
    email: str | None = None
    budget: str | None = None
    values: Sequence[str] = ()


class Prompts(Protocol):
    """How `init` asks for what the flags leave open."""

    def require(self, flag: str, question: str) -> str:
        """Ask for what this flag would have given."""

    def offer(self, question: str) -> str | None:
        """Ask for something optional, but only if the user is answering questions anyway."""


class Clue(IntEnum):
    """How strongly the flags point to a tracker."""

    NONE = 0
    PROJECT_NAME = 1
    ADDRESS = 2
    FLAG = 3


@dataclass(frozen=True)
class Address:
    """What a web address tells, also that of a board or an issue pasted from the browser."""

    site: str
    scope: str | None = None  # the project or group that it shows


class TrackerKind(ABC):
    """All that the rest of the connector knows of one kind of tracker."""

    title: ClassVar[str]  # as people write it
    settings: ClassVar[type[TrackerSettings]]
    # For `init`:
    example_flags: ClassVar[str]
    usual_cost: ClassVar[str]  # completes "Costs come from ..."
    # A key that narrows the backlog, and a value for it.
    example_filter: ClassVar[tuple[str, str] | None] = None
    # Who can add a custom field, if that is always possible.
    field_administrator: ClassVar[str | None] = None
    # Flags that other trackers refuse, and what each is for.
    own_flags: ClassVar[Mapping[str, str]] = {}
    # If a key's value is not found, the key to try it under.
    fallback_keys: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def connect(self, settings: Settings, stop: threading.Event | None) -> Tracker:
        """Build the adapter, and import it only now: its client library is slow to load."""

    @abstractmethod
    def clue(self, flags: InitFlags) -> Clue:
        """Tell how strongly the flags point to this tracker."""

    @abstractmethod
    def first_table(self, url: str, flags: InitFlags, prompts: Prompts) -> dict[str, str]:
        """The tracker's table in the first settings file."""


def split_url(url: str) -> SplitResult:
    """Split an address as people type it, with or without its scheme."""
    address = url.strip()
    if "://" not in address:
        address = f"https://{address}"
    try:
        return urlsplit(address)
    except ValueError:  # left for the settings to refuse
        return urlsplit("")


def site_url(parts: SplitResult, path: str) -> str:
    """Join the scheme and host of an address with a path."""
    return f"{parts.scheme}://{parts.netloc}{path.rstrip('/')}"


def input_problems(step: Callable[[], object]) -> tuple[str, ...]:
    """Run a step, and return the problems of its InputError in place of raising it."""
    try:
        step()
    except InputError as error:
        return error.problems
    return ()


def in_batches(items: Sequence[T], size: int) -> list[list[T]]:
    """Cut the items into lists of at most this size."""
    return [list(items[start : start + size]) for start in range(0, len(items), size)]
