"""The kinds of write, one class each.

A change is a value, so that it can be shown and checked before it is made. Two changes are the
same only if they are one object, which lets a run look up what became of each.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeVar

from connector.base.errors import RefusedError, TrackerError
from connector.sync.marked_texts import MarkedText, PostId, own_comments, own_summaries, promise_in
from connector.tickets.markers import MarkerKind
from connector.tickets.memory import Promise
from connector.tickets.messages import Message
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Tracker, post_once

T = TypeVar("T")

KINDS: list[type["Change"]] = []  # every class that has an `action`, in the order of this file
_ON_ISSUES = "labels and comments"  # the batch that the summary comes after


@dataclass
class Writer:
    """The tracker, and what earlier changes in the same list have created there."""

    tracker: Tracker
    stop: threading.Event
    prepared_labels: set[str] = field(default_factory=set)
    created_versions: dict[str, Version] = field(default_factory=dict)  # by project
    _preparing: threading.Lock = field(default_factory=threading.Lock)

    def prepare_label(self, label: str, purpose: str) -> None:
        """See to it that a label exists, once for all the changes that add it."""
        with self._preparing:
            if label not in self.prepared_labels:
                self.tracker.prepare_label(label, purpose)
                self.prepared_labels.add(label)

    def post_once(self, look: Callable[[], T | None], post: Callable[[], T | None]) -> T | None:
        """Create something unless `look` finds it."""
        return post_once(look, post, self.tracker.settings.network, self.stop)


@dataclass(frozen=True, eq=False)
class Change(ABC):
    """One write to one ticket."""

    action: ClassVar[str]  # its name in JSON
    # To follow "Would", and in the past tense; `details` fill their braces.
    words: ClassVar[tuple[str, str]]
    counter: ClassVar[str]  # the key that counts it in the scheduler's log

    ticket: Ticket
    # It is skipped unless all of these were written.
    needs: Sequence["Change"] = field(default=(), kw_only=True)

    def __init_subclass__(cls) -> None:
        if "action" in vars(cls):
            KINDS.append(cls)

    @abstractmethod
    def make(self, writer: Writer) -> Ticket | None:
        """Write it to the tracker. A change that creates its ticket returns that ticket."""

    def applied_to(self, ticket: Ticket) -> Ticket:
        """Return the ticket as it will be, as far as planning cares."""
        return ticket

    def details(self) -> dict[str, str]:
        """Return its own keys in JSON."""
        return {}

    def phrase(self, *, past: bool = False) -> str:
        """Say what it does, up to the issue's key."""
        would, did = self.words
        return (did if past else would).format_map(self.details())

    @property
    def post(self) -> PostId | None:
        """The text of the bot's that it replaces or deletes, if any."""
        return None

    @property
    def batch(self) -> str | None:
        """A name for the changes that may be under way together; None if it goes alone."""
        return None

    def may_overlap(self, earlier: "Change") -> bool:
        """Tell whether it may begin while an earlier change is still under way."""
        if self.ticket.key == earlier.ticket.key or earlier in self.needs:
            return False
        return self.batch is not None and self.batch == earlier.batch


@dataclass(frozen=True, eq=False)
class LabelChange(Change):
    """A change of one label."""

    label: str

    def details(self) -> dict[str, str]:
        return {"label": self.label}

    @property
    def batch(self) -> str:
        return _ON_ISSUES

    def is_like(self, other: Change) -> bool:
        """Tell whether the other does the same to its own ticket."""
        return type(other) is type(self) and other.details() == self.details()

    @abstractmethod
    def make_on(self, tickets: Sequence[Ticket], writer: Writer) -> set[str]:
        """Do the same to all these tickets at once, and return the keys of those that are done."""

    def _send(
        self, write: Callable[[Ticket, str], None], tracker: Tracker, *, labelled: bool
    ) -> None:
        """Send the change, and after a fault read the issue to see whether it took effect.

        A server may change the label and then fail, each time, as in a hook.
        """
        try:
            write(self.ticket, self.label)
        except RefusedError:
            raise
        except TrackerError:
            with suppress(TrackerError):
                now = tracker.fetch([self.ticket.key]).get(self.ticket.key)
                if now and (self.label in now.labels) == labelled:
                    return
            raise


@dataclass(frozen=True, eq=False)
class TextChange(Change):
    """A change whose text a dry run shows in full."""

    heading: ClassVar[str] = "Comment"

    text: MarkedText

    def details(self) -> dict[str, str]:
        return {"body": self.text.body}

    @property
    def batch(self) -> str:
        kind = self.text.marker.kind
        return _ON_ISSUES if kind is MarkerKind.NOTE else kind

    def _body(self, tracker: Tracker) -> str:
        """Return the body to send at this moment."""
        return self.text.dated(tracker.now(), tracker.dialect)


@dataclass(frozen=True, eq=False)
class AddLabel(LabelChange):
    """Adds a label, and creates it first where that is needed."""

    action = "add-label"
    words = 'add "{label}" to', 'Added "{label}" to'
    counter = "labels_added"

    purpose: str = "Finished in this release"  # describes a label that has to be created

    def make(self, writer: Writer) -> None:
        self._prepare(writer)
        self._send(writer.tracker.add_label, writer.tracker, labelled=True)

    def make_on(self, tickets: Sequence[Ticket], writer: Writer) -> set[str]:
        self._prepare(writer)
        return writer.tracker.change_labels(tickets, self.label, add=True)

    def _prepare(self, writer: Writer) -> None:
        purpose = self.purpose
        if self.label == writer.tracker.labels.proposed:
            purpose = "Proposed for the release by valueplan"
        writer.prepare_label(self.label, purpose)

    def applied_to(self, ticket: Ticket) -> Ticket:
        return replace(ticket, labels=tuple(dict.fromkeys((*ticket.labels, self.label))))


class RemoveLabel(LabelChange):
    """Removes a label."""

    action = "remove-label"
    words = 'remove "{label}" from', 'Removed "{label}" from'
    counter = "labels_removed"

    def make(self, writer: Writer) -> None:
        self._send(writer.tracker.remove_label, writer.tracker, labelled=False)

    def make_on(self, tickets: Sequence[Ticket], writer: Writer) -> set[str]:
        return writer.tracker.change_labels(tickets, self.label, add=False)

    def applied_to(self, ticket: Ticket) -> Ticket:
        others = tuple(label for label in ticket.labels if label != self.label)
        return replace(ticket, labels=others)


class YieldLabel(RemoveLabel):
    """Takes the label from a planned issue, to make up for another issue's refusal."""

    words = (
        'make up for a refusal by removing "{label}" from',
        'Made up for a refusal by removing "{label}" from',
    )


class AddComment(TextChange):
    """Posts the issue's one comment, or updates it if it turns out to be there."""

    action = "add-comment"
    words = "comment on", "Commented on"
    counter = "comments_added"

    def make(self, writer: Writer) -> None:
        tracker = writer.tracker
        found = writer.post_once(
            look=lambda: self._twin(tracker),
            post=lambda: tracker.add_comment(self.ticket, self._body(tracker)),
        )
        if found and not self.text.matches(found.body):
            EditComment(self.ticket, self.text, found).make(writer)

    def _twin(self, tracker: Tracker) -> Comment | None:
        marker = self.text.marker
        found = own_comments(tracker.comments(self.ticket), marker.plan, marker.kind)
        return next(iter(found), None)


@dataclass(frozen=True, eq=False)
class EditComment(TextChange):
    """Replaces the text of one of the bot's comments."""

    action = "edit-comment"
    words = "update the comment on", "Updated the comment on"
    counter = "comments_changed"

    comment: Comment

    @property
    def post(self) -> PostId:
        return self.ticket.key, self.comment.id

    def make(self, writer: Writer) -> None:
        try:
            writer.tracker.edit_comment(self.ticket, self.comment, self._body(writer.tracker))
        except RefusedError as error:
            if not self.comment.by_former_account:
                raise
            raise RefusedError(
                f"{error} A former account of the bot wrote this comment: "
                "delete it, and the next run posts a new one."
            ) from None


class ResolveComment(EditComment):
    """Says in a comment that its warnings have ended."""

    action = "resolve-comment"
    words = "resolve the comment on", "Resolved the comment on"


class WithdrawComment(EditComment):
    """Takes back a comment's text, which quotes an issue that has become restricted."""

    words = "withdraw a comment on", "Withdrew a comment on"


class EndOverride(EditComment):
    """Notes in the marker of a reply that a budget, floor or capacity which it set has ended."""

    words = "end what a command had set on", "Ended what a command had set on"


class CopyOverride(EditComment):
    """Notes in the marker of a reply the budget that only the summary keeps."""

    words = "note a lead's budget on", "Noted a lead's budget on"


@dataclass(frozen=True, eq=False)
class DeleteComment(Change):
    """Deletes one of the bot's comments."""

    action = "delete-comment"
    words = "delete a comment of its own on", "Deleted a comment of its own on"
    counter = "comments_changed"

    comment: Comment

    @property
    def post(self) -> PostId:
        return self.ticket.key, self.comment.id

    @property
    def batch(self) -> str:
        return "deletions"

    def make(self, writer: Writer) -> None:
        writer.tracker.delete_comment(self.ticket, self.comment)


class CreateSummary(TextChange):
    """Creates the summary issue, once. Its ticket has a title, but no key yet."""

    action = "create-summary"
    words = "create the summary issue", "Created the summary issue"
    counter = "summary_changes"
    heading = "Summary"

    def make(self, writer: Writer) -> Ticket:
        tracker = writer.tracker
        text = self.text

        def look() -> Ticket | None:
            found = own_summaries(tracker.own_issues(), text.marker.plan)
            return next(iter(found), None)

        try:
            summary = writer.post_once(
                look=look, post=lambda: tracker.create_issue(self.ticket.title, text.body)
            )
        except RefusedError as error:
            raise RefusedError(
                f"{error} To have the summary as a comment on an existing issue instead, "
                'set summary = "KEY" under [write]; summary = false turns it off.'
            ) from None
        assert summary
        if summary.is_open and summary.description and not text.matches(summary.description):
            tracker.edit_description(summary, text.body)
        return summary


class EditSummary(TextChange):
    """Replaces the summary issue's text."""

    action = "edit-summary"
    words = "update the summary issue", "Updated the summary issue"
    counter = "summary_changes"
    heading = "Summary"

    @property
    def post(self) -> PostId:
        return self.ticket.key, ""

    def make(self, writer: Writer) -> None:
        writer.tracker.edit_description(self.ticket, self._body(writer.tracker))


class WithdrawSummary(EditSummary):
    """Takes back a summary's text, which quotes an issue that has become restricted."""

    words = "withdraw the summary on", "Withdrew the summary on"

    def make(self, writer: Writer) -> None:
        writer.tracker.withdraw_description(self.ticket, self.text.body)


@dataclass(frozen=True, eq=False)
class CloseSummary(Change):
    """Retires a summary issue."""

    action = "close-summary"
    words = "close the summary issue", "Closed the summary issue"
    counter = "summary_changes"

    body: str  # with the marker that says the bot closed it

    @property
    def post(self) -> PostId:
        return self.ticket.key, ""

    def make(self, writer: Writer) -> None:
        # The marker goes first: a summary that is closed without it counts as closed by a person,
        # and is not replaced.
        writer.tracker.withdraw_description(self.ticket, self.body)
        writer.tracker.close_issue(self.ticket)

    def details(self) -> dict[str, str]:
        return {"body": self.body}


@dataclass(frozen=True, eq=False)
class AddReply(TextChange):
    """Answers a lead's comment, once."""

    action = "add-reply"
    words = "reply on", "Replied on"
    counter = "replies"
    heading = "Reply"

    message: Message | None  # None for the note that `valueplan accept` leaves on the summary

    def make(self, writer: Writer) -> None:
        tracker = writer.tracker
        ticket = self.ticket
        text = self.text

        def post() -> None:
            if self.message:
                tracker.reply(ticket, self.message, text.body)
            else:
                tracker.add_comment(ticket, text.body)

        def look() -> Comment | None:
            return next((it for it in tracker.comments(ticket) if text.matches(it.body)), None)

        found = writer.post_once(look, post)
        promise = promise_in(found) if found else None
        if found and promise and promise != Promise.decode(text.marker.memory):
            tracker.edit_comment(ticket, found, text.body)


class FinishReply(AddReply):
    """Gives its final text to a reply that was posted ahead of its work."""

    action = "finish-reply"
    words = "finish the reply on", "Finished the reply on"
    counter = "comments_changed"


class AddRecord(TextChange):
    """Posts a release's record, once. It returns the summary with that among its comments."""

    action = "add-record"
    words = "post a release's record on", "Posted a release's record on"
    counter = "records"
    heading = "Record"

    def make(self, writer: Writer) -> Ticket:
        tracker = writer.tracker

        def look() -> Ticket | None:
            comments = tracker.comments(self.ticket)
            if any(self.text.matches(comment.body) for comment in comments):
                return replace(self.ticket, comments=comments)
            return None

        found = writer.post_once(look, lambda: tracker.add_comment(self.ticket, self.text.body))
        return found or look() or self.ticket


@dataclass(frozen=True, eq=False)
class CreateVersion(Change):
    """Creates a fix version or milestone, once. Its ticket has only a project."""

    action = "create-version"
    words = 'create "{version}" in {project}', 'Created "{version}" in {project}'
    counter = "version_changes"

    name: str

    def make(self, writer: Writer) -> None:
        tracker = writer.tracker
        project = self.ticket.project

        def look() -> Version | None:
            named = (it for it in tracker.versions(project) if it.name == self.name)
            return next(named, None)

        version = writer.post_once(look, post=lambda: tracker.create_version(project, self.name))
        assert version
        writer.created_versions[project] = version

    def details(self) -> dict[str, str]:
        return {"version": self.name, "project": self.ticket.project}


@dataclass(frozen=True, eq=False)
class AddVersion(Change):
    """Puts an issue into a fix version or milestone."""

    action = "add-version"
    words = 'give the version "{version}" to', 'Gave the version "{version}" to'
    counter = "version_changes"

    version: Version

    @property
    def batch(self) -> str:
        return "versions"

    def make(self, writer: Writer) -> None:
        version = writer.created_versions.get(self.ticket.project, self.version)
        writer.tracker.add_version(self.ticket, version)

    def applied_to(self, ticket: Ticket) -> Ticket:
        if ticket.is_in(self.version):
            return ticket
        return replace(ticket, versions=(*ticket.versions, self.version))

    def details(self) -> dict[str, str]:
        return {"version": self.version.name}


def changed(ticket: Ticket, changes: Iterable[Change]) -> Ticket:
    """Return the ticket as those of the changes that are for it leave it."""
    for change in changes:
        if change.ticket.key == ticket.key:
            ticket = change.applied_to(ticket)
    return ticket


def with_changes(snapshot: Snapshot, changes: Sequence[Change]) -> Snapshot:
    """Return the snapshot as the changes leave it."""
    keys = {change.ticket.key for change in changes}
    touched = (ticket for ticket in snapshot.tickets if ticket.key in keys)
    return snapshot.with_tickets({ticket.key: changed(ticket, changes) for ticket in touched})
