"""What people have done lately: comments that mention valueplan, and edits by hand.

GitLab cannot search comments, so they are found through their issues.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

from connector.tickets.calendar import Touches
from connector.tickets.messages import Edited, HandEdits, Message, Thread
from connector.tickets.ticket import Account, Ticket
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.calendar import with_history
from connector.trackers.gitlab.client import PAGE, HttpRefusedError, Node
from connector.trackers.gitlab.graphql import PathStep, Query, by_key, joined, nodes_of
from connector.trackers.gitlab.issues import IssueFinder
from connector.trackers.gitlab.members import LEVELS, mentions_valueplan
from connector.trackers.gitlab.own_issues import own_keys, own_queries
from connector.trackers.gitlab.private_paths import reveal
from connector.trackers.gitlab.queries import (
    ACTIVITY_ONLY,
    AUTHORSHIP,
    COMMENTS_ONLY,
    KEY,
    UPDATE_LAG,
)
from connector.trackers.gitlab.site import id_number, username_in
from connector.trackers.gitlab.translation import has_moved, rest_path, system_notes
from connector.trackers.traffic import each

_LATEST_COMMENTS = (
    f"{KEY} {PathStep('notes', COMMENTS_ONLY).text(last=PAGE)} {{ pageInfo {{ hasPreviousPage }} "
    "nodes { body author { username } createdAt lastEditedAt } }"
)
_STOP = f"{KEY} updatedAt state moved"
_TRAIL = f"{_STOP} movedTo {{ {_STOP} movedTo {{ {_STOP} }} }}"  # GitLab lets no field nest thrice
_LATEST_SYSTEM_NOTES = 20
_MOST_SUMMARIES = 20
_WITHOUT_ROLES = "name the leads in [commands] leads, and remove role"

_time = datetime.fromisoformat


class GitLabThreadReader:
    """Reads the messages that were written or edited since a moment by the server's clock."""

    def __init__(self, finder: IssueFinder, since: datetime) -> None:
        self._finder = finder
        self._site = finder.site
        self._since = since - UPDATE_LAG
        self._role: str | None = None
        # With the owners; as the settings spell them, by username.
        self._leads = {username_in(lead): lead for lead in finder.settings.obeyed}
        if commands := finder.settings.commands:
            self._role = commands.role

    def read(self) -> list[Thread]:
        """Read the issues that have such messages."""
        likely = self._finder.find(self._likely_keys(), messages=True)
        issues = by_key(likely.values())
        tickets = self._finder.tickets(issues, work_items=None)
        notes = {key: self._messages_in(issue) for key, issue in issues.items()}
        authors = [note["author"] for note in joined(notes.values())]
        with_role = self._with_role(authors)
        threads = []
        for key, found in notes.items():
            ticket = tickets[key]
            messages = [self._timed(ticket, self._message(note, with_role)) for note in found]
            if messages:
                threads.append(Thread(ticket, tuple(messages)))
        return threads

    def _likely_keys(self) -> set[str]:
        """Find the issues worth reading: in one request, unless more than a page has changed."""
        recent = {"updatedAfter": self._since.isoformat(timespec="seconds")}
        in_scope = queries.issues_in(self._site.scope, recent, _LATEST_COMMENTS)
        first, *others = self._finder.batcher.run([in_scope, *self._summary_queries()])
        changed = by_key(self._finder.required([first]))
        summaries = by_key(joined(others))
        if self._finder.settings.write.summary is True:
            own = own_keys(self._site, summaries.values())
            summaries = {key: summaries[key] for key in own}
        likely = {key for key, issue in changed.items() if self._may_have_messages(issue["notes"])}
        elsewhere = set(self._lately_changed(summaries.values())) - changed.keys()
        return likely | elsewhere

    def _summary_queries(self) -> list[Query]:
        """Ask for the summary, which the settings or a move may have put outside the scope."""
        summary = self._finder.settings.write.summary
        if isinstance(summary, str):
            return self._finder.by_number([summary], _TRAIL)
        if summary:
            return own_queries(self._site, more=_TRAIL, newest=_MOST_SUMMARIES)
        return []

    def _lately_changed(self, issues: Iterable[Node]) -> Iterator[str]:
        """Yield the present key of each of these issues that may have changed."""
        for issue in issues:
            last = issue
            while has_moved(last) and last.get("movedTo"):
                last = last["movedTo"]
            if has_moved(last) and "movedTo" not in last:  # further than the trail was selected
                yield from by_key(self._finder.follow({"": last["reference"]}).values())
            elif self._is_recent(last["updatedAt"]):
                yield last["reference"]

    def _may_have_messages(self, latest: Node) -> bool:
        notes = nodes_of(latest)
        all_recent = all(self._is_recent(note["createdAt"]) for note in notes)
        if all_recent and latest["pageInfo"]["hasPreviousPage"]:
            return True
        return any(map(self._is_message, notes))

    def _messages_in(self, issue: Node) -> list[Node]:
        """Pick an issue's messages, oldest first."""
        notes = [note for note in issue["notes"]["nodes"] if self._is_message(note)]
        # Copied comments get new ids, so the commands among them would look unanswered.
        for copying in system_notes(issue, "moved from ", "cloned from "):
            copied = _time(copying["createdAt"])
            notes = [note for note in notes if _time(note["createdAt"]) > copied]
        return sorted(notes, key=lambda note: (_time(note["createdAt"]), id_number(note["id"])))

    def _is_message(self, note: Node) -> bool:
        author = note["author"]
        if author is None or self._site.is_bot(author) or self._site.is_ghost(author):
            return False
        last_written = note["lastEditedAt"] or note["createdAt"]
        return self._is_recent(last_written) and mentions_valueplan(note["body"])

    def _is_recent(self, moment: str) -> bool:
        return _time(moment) >= self._since

    def _with_role(self, authors: Iterable[Node]) -> set[int]:
        """Find the people who have [commands] role in the planned project or group.

        A role in the comment's project is not enough: whoever creates a project owns it. Other bots
        often hold a high role, and repeat what strangers write.
        """
        if not self._role:
            return set()
        people = {id_number(author["id"]) for author in authors if not author["bot"]}
        levels = self._finder.members.levels(self._site.scope, people, if_refused=_WITHOUT_ROLES)
        return {person for person in people if levels[person] >= LEVELS[self._role]}

    def _message(self, note: Node, with_role: set[int]) -> Message:
        author = note["author"]
        by_mail = author["bot"] and author["username"].startswith("support-bot")
        message = Message(
            id=str(id_number(note["id"])),
            body=reveal(note["body"], self._finder.places),
            author=self._account(author),
            created=_time(note["createdAt"]),
            has_role=id_number(author["id"]) in with_role,
            # An import may put a stranger's words under the importer's name.
            by_customer=bool(by_mail or note.get("imported")),
            restriction="" if note["internal"] is False else "internal",
        )
        # With no editor, lastEditedAt is only the time of the last emoji or the like.
        if editor := note["lastEditedBy"]:
            edited = _time(note["lastEditedAt"] or note["createdAt"])
            return replace(message, edited=edited, editor=self._account(editor))
        return message

    def _timed(self, ticket: Ticket, message: Message) -> Message:
        """Give a command that awaits its reply the exact time, of which GraphQL has the seconds.

        That tells it from a label's change within the same second.
        """
        is_followed = any(int(comment.id) > int(message.id) for comment in ticket.comments)
        is_leads = message.has_role or message.author.id.casefold() in self._leads
        if is_followed or not is_leads:
            return message
        note = self._finder.client.get_if_allowed(f"{rest_path(ticket)}/notes/{message.id}")
        if "created_at" not in note:
            return message
        created = _time(note["created_at"])
        if message.edited:
            return replace(message, created=created, edited=max(message.edited, created))
        return replace(message, created=created)

    def _account(self, person: Node) -> Account:
        """Translate a user. A lead's id is spelt as in the settings, which may differ in case."""
        username: str = person["username"]
        return Account(self._leads.get(username.casefold(), username), person["name"])


def hand_edits(
    finder: IssueFinder, tickets: Collection[Ticket], since: datetime, of: Edited
) -> dict[str, HandEdits]:
    """Read what people did to labels, or to milestones. Only REST has that, one issue at a time."""
    asked = finder.by_number((ticket.key for ticket in tickets), f"{KEY} updatedAt")
    issues = by_key(joined(finder.batcher.run(asked)))
    changed = []
    for ticket in tickets:
        issue = issues.get(ticket.key)
        if not issue or _time(issue["updatedAt"]) >= since - UPDATE_LAG:
            changed.append(ticket)
    found = zip(changed, each(partial(_edits_on, finder, since, of), changed), strict=True)
    return {ticket.key: edits for ticket, edits in found if edits.labels or edits.versions}


def _edits_on(finder: IssueFinder, since: datetime, of: Edited, ticket: Ticket) -> HandEdits:
    if of == "versions":
        return HandEdits(versions=bool(_events(finder, ticket, "milestone", since)))
    labels = [event["label"] for event in _events(finder, ticket, "label", since)]
    names = frozenset(label["name"] for label in labels if label)  # a deleted label is null
    return HandEdits(labels=names)


def uncovered(finder: IssueFinder, tickets: Collection[Ticket], label: str) -> dict[str, Touches]:
    """Read the touches that the bot's writes hide, and when each ticket got `label`."""
    latest = PathStep("notes", ACTIVITY_ONLY).text(last=_LATEST_SYSTEM_NOTES)
    selection = f"{KEY} {latest} {{ nodes {{ {AUTHORSHIP} }} }}"
    asked = finder.by_number((ticket.key for ticket in tickets), selection)
    issues = by_key(joined(finder.batcher.run(asked)))
    histories = each(lambda ticket: _all_events(finder, ticket, "label"), tickets)
    found = {}
    for ticket, events in zip(tickets, histories, strict=True):
        notes = nodes_of(issues.get(ticket.key, {}).get("notes"))
        found[ticket.key] = with_history(
            ticket.touches, events, notes, label=label, site=finder.site, zone=finder.zone
        )
    return found


def _events(finder: IssueFinder, ticket: Ticket, kind: str, since: datetime) -> list[Node]:
    """List people's changes to a ticket's labels or milestone after this moment."""
    later = [it for it in _all_events(finder, ticket, kind) if _time(it["created_at"]) > since]
    return [event for event in later if not finder.site.is_bot(event["user"])]


def _all_events(finder: IssueFinder, ticket: Ticket, kind: str) -> list[Node]:
    path = f"{rest_path(ticket)}/resource_{kind}_events"
    try:
        return finder.client.get_all(path, f"list the {kind} changes of {ticket.key}")
    except HttpRefusedError as error:
        if error.status != 404:
            raise
        return []  # the issue is gone, and a write to it will say so
