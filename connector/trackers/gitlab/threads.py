"""Recent comments that mention valueplan.

GitLab cannot search comments, so they are found through their issues.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain

from connector.tickets.messages import Message, Thread
from connector.tickets.ticket import Account, Ticket
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.access import LEVELS
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import PAGE, PathStep, Query, nodes_of
from connector.trackers.gitlab.issues import Issues, by_key
from connector.trackers.gitlab.members import mentions_valueplan
from connector.trackers.gitlab.own_issues import own_keys, own_queries
from connector.trackers.gitlab.queries import COMMENTS_ONLY, KEY
from connector.trackers.gitlab.site import id_number, username_in
from connector.trackers.gitlab.translation import has_moved, rest_path, system_notes

_LATEST_COMMENTS = (
    f"{KEY} {PathStep('notes', COMMENTS_ONLY).text(last=PAGE)} {{ pageInfo {{ hasPreviousPage }} "
    "nodes { body author { username } createdAt lastEditedAt } }"
)
_STOP = f"{KEY} updatedAt state moved"
_TRAIL = f"{_STOP} movedTo {{ {_STOP} movedTo {{ {_STOP} }} }}"  # GitLab lets no field nest thrice
_MOST_SUMMARIES = 20
_WITHOUT_ROLES = "name the leads in [commands] leads, and remove role"


class ThreadReader:
    def __init__(self, issues: Issues, within: timedelta) -> None:
        self._issues = issues
        self._site = issues.site
        self._since = issues.batcher.client.now() - within - queries.UPDATE_LAG
        commands = issues.settings.commands
        self._role = commands.role if commands else None
        self._leads = {username_in(lead): lead for lead in (commands.leads if commands else ())}

    def read(self) -> list[Thread]:
        issues = by_key(self._issues.find(self._likely_keys(), messages=True).values())
        tickets = self._issues.tickets(issues, work_items=None)
        notes = {key: self._messages_in(issue) for key, issue in issues.items()}
        with_role = self._with_role(note["author"] for note in chain(*notes.values()))
        return [
            Thread(
                tickets[key],
                tuple(self._timed(tickets[key], self._message(note, with_role)) for note in found),
            )
            for key, found in notes.items()
            if found
        ]

    def _likely_keys(self) -> set[str]:
        """In one request, unless more than a page of issues has changed."""
        recent = {"updatedAfter": self._since.isoformat(timespec="seconds")}
        in_scope = queries.issues_in(self._site.scope, recent, _LATEST_COMMENTS)
        answers = self._issues.batcher.run([in_scope, *self._summary_queries()])
        changed = by_key(self._issues.required(answers[:1])[0])
        starts = by_key(issue for found in answers[1:] for issue in found or ())
        if self._issues.settings.write.summary is True:
            starts = {key: starts[key] for key in own_keys(self._site, starts.values())}
        likely = {key for key, issue in changed.items() if self._may_have_messages(issue["notes"])}
        return likely | (set(self._lately_changed(starts.values())) - changed.keys())

    def _summary_queries(self) -> list[Query]:
        """For a summary that may lie outside the scope, because the settings put it there or it was
        moved.
        """
        summary = self._issues.settings.write.summary
        if isinstance(summary, str):
            return [query for _, query in self._issues.by_number([summary], _TRAIL)]
        newest = {"sort": queries.NEWEST_FIRST}
        return own_queries(self._site, newest, _TRAIL, most=_MOST_SUMMARIES) if summary else []

    def _lately_changed(self, issues: Iterable[Node]) -> Iterator[str]:
        """Each where it is now."""
        for issue in issues:
            last = issue
            while has_moved(last) and last.get("movedTo"):
                last = last["movedTo"]
            if has_moved(last) and "movedTo" not in last:
                yield from by_key(self._issues.follow({"": last["reference"]}).values())
            elif self._is_recent(last["updatedAt"]):
                yield last["reference"]

    def _may_have_messages(self, latest: Node) -> bool:
        notes = nodes_of(latest)
        all_recent = all(self._is_recent(note["createdAt"]) for note in notes)
        return (all_recent and latest["pageInfo"]["hasPreviousPage"]) or any(
            map(self._is_message, notes)
        )

    def _messages_in(self, issue: Node) -> list[Node]:
        """A moved or cloned issue's comments get new ids, so the commands among them would look
        unanswered.
        """
        copied = [
            _time(note["createdAt"]) for note in system_notes(issue, "moved from ", "cloned from ")
        ]
        notes = (note for note in issue["notes"]["nodes"] if self._is_message(note))
        own = (
            note for note in notes if all(_time(note["createdAt"]) > moment for moment in copied)
        )
        return sorted(own, key=lambda note: (_time(note["createdAt"]), id_number(note["id"])))

    def _is_message(self, note: Node) -> bool:
        author = note["author"]
        return (
            self._is_recent(note["lastEditedAt"] or note["createdAt"])
            and not (author is None or self._site.is_bot(author) or self._site.is_ghost(author))
            and mentions_valueplan(note["body"])
        )

    def _is_recent(self, moment: str) -> bool:
        return _time(moment) >= self._since

    def _with_role(self, authors: Iterable[Node]) -> set[int]:
        """In the planned group, and not in the comment's project: whoever creates a project owns
        it.

        Other bots often hold a high role, and repeat what strangers write.
        """
        if not self._role:
            return set()
        people = {id_number(author["id"]) for author in authors if not author["bot"]}
        levels = self._issues.members.levels(self._site.scope, people, if_refused=_WITHOUT_ROLES)
        return {person for person in people if levels[person] >= LEVELS[self._role]}

    def _message(self, note: Node, with_role: set[int]) -> Message:
        author = note["author"]
        editor = note["lastEditedBy"]
        by_mail = author["bot"] and author["username"].startswith("support-bot")
        return Message(
            id=str(id_number(note["id"])),
            body=note["body"],
            author=self._account(author),
            created=_time(note["createdAt"]),
            # With no editor, lastEditedAt is only the time of the last emoji or the like.
            edited=_time(note["lastEditedAt"] or note["createdAt"]) if editor else None,
            editor=self._account(editor) if editor else None,
            has_role=id_number(author["id"]) in with_role,
            # An import may put a stranger's words under the importer's name.
            by_customer=bool(by_mail or note.get("imported")),
            restriction="" if note["internal"] is False else "internal",
        )

    def _timed(self, ticket: Ticket, message: Message) -> Message:
        """GraphQL gives whole seconds.

        A command that awaits its reply needs more, to be told from a label's change.
        """
        is_followed = any(int(comment.id) > int(message.id) for comment in ticket.comments)
        if is_followed or not (message.has_role or message.author.id.casefold() in self._leads):
            return message
        note = self._issues.batcher.client.get_if_allowed(f"{rest_path(ticket)}/notes/{message.id}")
        created = _time(note["created_at"]) if "created_at" in note else message.created
        return replace(
            message, created=created, edited=message.edited and max(message.edited, created)
        )

    def _account(self, person: Node) -> Account:
        """A lead's id is spelt as in the settings, which may differ in case."""
        return Account(
            self._leads.get(person["username"].casefold()) or person["username"], person["name"]
        )


def _time(moment: str) -> datetime:
    return datetime.fromisoformat(moment)
