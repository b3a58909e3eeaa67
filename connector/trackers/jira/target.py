"""Jira as a Target: labels, comments and the summary issue."""

import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from connector.base.errors import OutcomeUnknownError, RefusedError, TrackerError
from connector.settings import Settings
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Progress, Target
from connector.trackers.jira.client import JiraRefusal, Json, expecting_jira
from connector.trackers.jira.comments import INTERNAL
from connector.trackers.jira.site import read_rights
from connector.trackers.jira.source import JiraSource
from connector.trackers.jira.summary_issue import closing_request
from connector.trackers.jira.translation import is_closed

_LONGEST_TITLE = 255
_CLOSING_TRIES = 3
_TO_EDIT_A_DESCRIPTION = "the right Edit issues, and Description on the edit screen"
_USUAL_CAUSES = {
    404: "It may be deleted, or hidden from the bot.",
    409: "Somebody may have changed it at the same moment. Run again.",
    413: "It may have reached one of Jira's limits for an issue.",
}


class JiraTarget(JiraSource, Target):
    """Writes a plan into Jira."""

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        super().__init__(settings, stop)
        self._created_ids: list[str] = []
        self._edits_quietly: dict[str, bool] = {}  # by project
        self._asking_for_rights = threading.Lock()

    @expecting_jira()
    def read_traces(self, progress: Progress) -> list[Ticket]:
        """Read the projects' issues that have the proposed label or a comment by the bot."""
        self._sign_in(progress)
        return self._basic_reader.traces(progress)

    @expecting_jira()
    def closed_with_comments(self) -> list[Ticket]:
        """Read the projects' closed issues that have a comment by the bot."""
        return self._basic_reader.closed_with_comments()

    @expecting_jira()
    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read the bot's comments from the issue itself."""
        return self._comments.read_own(ticket.id or ticket.key)

    @expecting_jira()
    def others_comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read everyone else's comments from the issue itself."""
        return self._comments.read_others(ticket.id or ticket.key)

    @expecting_jira()
    def own_issues(self) -> tuple[Ticket, ...]:
        """Read the issues that the bot created, even those that the search index lacks."""
        return self._basic_reader.own_issues(self._created_ids, self._keys_read)

    def prepare_edits(self, projects: Collection[str]) -> None:
        """Find out where the bot may edit without an e-mail to the watchers."""
        for project in self._site.projects.keys() & projects:
            self._may_edit_quietly(project)

    def add_label(self, ticket: Ticket, label: str) -> None:
        """Add one label."""
        self._change_label(ticket, "add", label)

    def remove_label(self, ticket: Ticket, label: str) -> None:
        """Remove one label."""
        self._change_label(ticket, "remove", label)

    def add_comment(self, ticket: Ticket, body: str) -> None:
        """Post a comment, which in a service project is internal."""
        self._post(ticket, body, audience={})

    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        """Replace a comment's text, and keep any limit on who may read it."""
        with refusal_explained("edit the comment", _right_to("Edit", comment)):
            edit = self._comment(ticket, body)
            if restriction := self._comments.restrictions.get(comment.id):
                edit["visibility"] = restriction  # an edit without it may lift it
            self._client.send("PUT", f"{_path(ticket)}/comment/{comment.id}", edit)

    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        """Delete a comment, unless it is gone already."""
        with refusal_explained("delete the comment", _right_to("Delete", comment)):
            try:
                self._client.send("DELETE", f"{_path(ticket)}/comment/{comment.id}")
            except JiraRefusal as refusal:
                if refusal.status != 404:
                    raise

    @expecting_jira()
    def create_issue(self, title: str, description: str) -> Ticket:
        """Create the summary issue in the first project."""
        title = title[:_LONGEST_TITLE]
        reply = self._summary.create(title, description)
        if not isinstance(reply, dict) or not {"id", "key"} <= reply.keys():
            raise OutcomeUnknownError("Jira did not confirm the new issue.")
        self._created_ids.append(str(reply["id"]))
        return Ticket(
            key=reply["key"],
            id=str(reply["id"]),
            title=title,
            description=description,
            url=self._site.issue_url(reply["key"]),
            project=self._site.home,
        )

    def edit_description(self, ticket: Ticket, description: str) -> None:
        """Replace the description, unless customers could read it."""
        with refusal_explained("edit the description", _TO_EDIT_A_DESCRIPTION):
            if self._site.may_have_customers(ticket.project):
                self._summary.refuse_if_shared(_path(ticket))
            self._edit(ticket, {"fields": {"description": description}})

    def withdraw_description(self, ticket: Ticket, notice: str) -> None:
        """Replace the description, even if customers can read it."""
        with refusal_explained("edit the description", _TO_EDIT_A_DESCRIPTION):
            self._edit(ticket, {"fields": {"description": notice}})

    def close_issue(self, ticket: Ticket) -> None:
        """Move the issue to a done status. After a lost reply, look before trying again."""
        with refusal_explained("close it", "the right Transition issues"):
            for tries_left in reversed(range(_CLOSING_TRIES)):
                try:
                    self._close_if_open(_path(ticket))
                    return
                except OutcomeUnknownError:
                    if not tries_left:
                        raise

    def _close_if_open(self, path: str) -> None:
        if is_closed(self._client.get(path, fields="status,resolution")):
            return
        offered = self._client.get(f"{path}/transitions", expand="transitions.fields")
        self._client.send("POST", f"{path}/transitions", closing_request(offered["transitions"]))

    def _post(self, ticket: Ticket, body: str, audience: Json) -> None:
        needs = "the right Add comments"
        if "visibility" in audience:
            needs += ", and is in the role or group that may read the comment"
        with refusal_explained("add a comment", needs):
            comment = self._comment(ticket, body) | audience
            reply = self._client.send("POST", f"{_path(ticket)}/comment", comment)
        if not isinstance(reply, dict) or "id" not in reply:
            raise OutcomeUnknownError("Jira did not confirm the new comment.")

    def _comment(self, ticket: Ticket, body: str) -> Json:
        comment: Json = {"body": body}
        if self._site.may_have_customers(ticket.project):
            comment |= INTERNAL
        return comment

    def _change_label(self, ticket: Ticket, verb: str, label: str) -> None:
        needs = "the right Edit issues, Labels on the edit screen, and an editable status"
        with refusal_explained(f"{verb} the label {label}", needs):
            # As a delta, so that a label that somebody adds at the same moment survives.
            self._edit(ticket, {"update": {"labels": [{verb: label}]}})

    def _edit(self, ticket: Ticket, change: Json) -> None:
        """Edit an issue, if possible without an e-mail to its watchers."""
        if ticket.project in self._site.projects and self._may_edit_quietly(ticket.project):
            try:
                self._client.send("PUT", _path(ticket), change, {"notifyUsers": "false"})
                return
            except JiraRefusal as refusal:
                if refusal.status != 403:
                    raise
                self._edits_quietly[ticket.project] = False
        self._client.send("PUT", _path(ticket), change)

    def _may_edit_quietly(self, project: str) -> bool:
        """Whether the bot may suppress e-mails. Asking without this right fails the whole edit."""
        with self._asking_for_rights:
            if project not in self._edits_quietly:
                try:
                    with expecting_jira():
                        rights = read_rights(self._client, project, "ADMINISTER_PROJECTS")
                except TrackerError:  # the edit matters more than sparing the e-mail
                    rights = {}
                self._edits_quietly[project] = any(rights.values())
        return self._edits_quietly[project]


@contextmanager
def refusal_explained(
    action: str, needs: str, causes: Mapping[int, str] = _USUAL_CAUSES
) -> Iterator[None]:
    """Put Jira's refusal of a write into words: its status's likely cause, or what it `needs`."""
    try:
        with expecting_jira():
            yield
    except JiraRefusal as refusal:
        otherwise = f"If that does not explain it, check that the bot has {needs}."
        cause = causes.get(refusal.status, otherwise)
        raise RefusedError(
            f"Jira refused to {action} ({refusal.status}). {refusal.reason} {cause}"
        ) from None


def _right_to(verb: str, comment: Comment) -> str:
    whose = "all" if comment.by_former_account else "own"
    return f"the right {verb} {whose} comments"


def _path(ticket: Ticket) -> str:
    return f"issue/{ticket.id or ticket.key}"
