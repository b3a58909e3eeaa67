"""The GitLab adapter: reads go through GraphQL, and writes through REST."""

import threading
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime, timedelta

from gitlab.v4.objects import ProjectIssueManager, ProjectIssueNoteManager

from connector.base.errors import InputError, OutcomeUnknownError, RefusedError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import Settings
from connector.tickets.markers import read_marker
from connector.tickets.messages import HandEdits, Message, Thread
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Progress, Survey, Tracker, post_once
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.backlog import BacklogReader, closed_since
from connector.trackers.gitlab.client import GONE, Client, HttpRefusedError, Node
from connector.trackers.gitlab.graphql import PAGE, Query, QueryBatcher
from connector.trackers.gitlab.hand_edits import hand_edits
from connector.trackers.gitlab.issues import Issues
from connector.trackers.gitlab.milestones import create_milestone, to_version, versions_for
from connector.trackers.gitlab.outsiders import exposure_of
from connector.trackers.gitlab.settings import GITLAB, GitLabSettings, LinkingMarkdown
from connector.trackers.gitlab.site import id_number, identify
from connector.trackers.gitlab.survey import survey
from connector.trackers.gitlab.threads import ThreadReader
from connector.trackers.gitlab.translation import address

LABEL_COLOUR = "#1f75cb"
_NEEDS_ROLE = (
    "Perhaps the token's account needs the role Planner, Reporter or higher, or the project is"
    " archived."
)
_NEEDS_GROUP_ROLE = (
    "The token's account may need the role Planner or higher on the group; or create the label"
    " yourself."
)
_MAY_BE_LOCKED = "The issue may be locked to all but members, or its project archived."
_NEEDS_AUTHOR = f"Only a comment's author or a Maintainer can change it. {_MAY_BE_LOCKED}"


class GitLabTracker(Tracker):
    dialect = GITLAB

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        super().__init__(settings)
        assert isinstance(settings.tracker, GitLabSettings)
        self._stop = stop or threading.Event()
        self._client = Client(settings.tracker, settings.network, self._stop, settings.origin)
        self._batcher = QueryBatcher(self._client)
        self._current: Issues | None = None
        self._home = ""
        self._urls: dict[str, str] = {}
        if settings.tracker.references == "links":
            self.dialect = replace(GITLAB, markup=LinkingMarkdown(self._urls))

    def close(self) -> None:
        self._client.close()

    def _sign_in(self) -> Issues:
        self._current = Issues(
            self._batcher, identify(self._batcher, self._client.table), self.settings, self._urls
        )
        return self._current

    @property
    def _issues(self) -> Issues:
        return self._current or self._sign_in()

    def read(self, progress: Progress) -> Snapshot:
        snapshot = BacklogReader(self._sign_in(), self.labels).read(progress)
        self._home = snapshot.home
        return snapshot

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        return self._issues.fetch(keys) if keys else {}

    def read_traces(self, progress: Progress) -> list[Ticket]:
        return BacklogReader(self._issues, self.labels).traces(progress)

    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        return self._issues.comments(ticket.key)

    def own_issues(self) -> tuple[Ticket, ...]:
        return BacklogReader(self._issues, self.labels).own_issues()

    def survey(self) -> Survey:
        return survey(self._sign_in())

    def history(self, since: date) -> list[Ticket]:
        return closed_since(self._issues, since)

    def threads(self, within: timedelta) -> list[Thread]:
        return ThreadReader(self._issues, within).read()

    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        if not message.restriction:
            self.add_comment(ticket, body)
            return
        exposure_of(self._issues, ticket.key).require_internal_notes(
            "The command is in an internal note"
        )
        self._post(ticket, body, internal=True)

    def hand_edits(self, tickets: Collection[Ticket], since: datetime) -> dict[str, HandEdits]:
        return hand_edits(self._issues, tickets, since)

    def versions(self, project: str) -> tuple[Version, ...]:
        return versions_for(self._batcher, self._issues.site, project)

    def create_version(self, project: str, name: str) -> Version:
        return create_milestone(self._batcher, self._issues.site, project, name)

    def add_version(self, ticket: Ticket, version: Version) -> None:
        """By its title, since sibling projects may each have their own.

        GitLab would replace the issue's milestone.
        """
        present = Query(
            queries.issue_path(ticket.key), f"milestone {{ {queries.MILESTONE} }}", paged=False
        )
        issue, titled = self._batcher.run(
            [present, queries.milestones_for(ticket.project, version.name)]
        )
        if issue is None:
            raise RefusedError(GONE)
        if milestone := issue["milestone"]:
            if milestone["title"] != version.name:
                raise RefusedError(
                    f'It has the milestone "{excerpt(milestone["title"])}", which is never'
                    " replaced."
                )
            return
        name = f'the milestone "{excerpt(version.name)}"'
        if not titled:
            raise RefusedError(
                f"Neither {ticket.project} nor a group above it has {name}. Create it there."
            )
        wanted = int(to_version(titled[0]).id)
        if (
            self._update(ticket, f"set {name}", {"milestone_id": wanted}).get("milestone") or {}
        ).get("id") != wanted:
            raise _ignored(f"set {name}")

    def prepare_label(self, label: str, description: str) -> None:
        """Otherwise GitLab would make a bare one in each project that gets it."""
        _require_label_name(label)
        scope = self._issues.site.scope
        rest = self._client.rest
        labels = (rest.groups if scope.is_group else rest.projects).get(scope.id, lazy=True).labels
        fix = _NEEDS_GROUP_ROLE if scope.is_group else _NEEDS_ROLE
        try:
            with self._client.attempt(
                f'create the label "{label}" in {scope.path}', if_forbidden=fix
            ):
                post_once(
                    lambda: any(
                        known.name == label
                        for known in labels.list(search=label, per_page=PAGE, get_all=True)
                    ),
                    lambda: bool(
                        labels.create(
                            {"name": label, "color": LABEL_COLOUR, "description": description}
                        )
                    ),
                    self.settings.network,
                    self._stop,
                    if_lost="Run again.",
                )
        except HttpRefusedError as error:
            if error.status != 409:  # somebody else has just created it
                raise

    def add_label(self, ticket: Ticket, label: str) -> None:
        if label not in self._change_label(ticket, label, "add"):
            raise _ignored(f'add the label "{label}"')

    def remove_label(self, ticket: Ticket, label: str) -> None:
        if label not in self._change_label(ticket, label, "remove"):
            return
        # A project's label and a group's may share a title. Given the title, GitLab picks either of
        # them.
        if ids := self._label_ids(ticket, label):
            reply = self._client.query(queries.label_removal(ticket.key, ids))["updateIssue"]
            if reply and reply["errors"]:
                raise RefusedError(
                    f'GitLab refused to remove the label "{label}"'
                    f" ({excerpt(redact(reply['errors'][0]), 200)})."
                )
            if self._label_ids(ticket, label):
                raise _ignored(f'remove the label "{label}"')

    def add_comment(self, ticket: Ticket, body: str) -> None:
        exposure = exposure_of(self._issues, ticket.key)
        internal = exposure.has_outsiders is not False
        if internal:
            exposure.require_internal_notes()
        self._post(ticket, body, internal=internal)

    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        exposure = exposure_of(self._issues, ticket.key)
        if exposure.has_outsiders and self._is_public(ticket, comment):
            exposure.require_internal_notes()
            self._replace_with_internal(ticket, comment, body)
            return
        with self._client.attempt("edit the comment", if_forbidden=_NEEDS_AUTHOR):
            self._notes(ticket).update(comment.id, {"body": body})

    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        try:
            with self._client.attempt("delete the comment", if_forbidden=_NEEDS_AUTHOR):
                self._notes(ticket).delete(comment.id)
        except HttpRefusedError as error:
            if error.status != 404:
                raise

    def create_issue(self, title: str, description: str) -> Ticket:
        site = self._issues.site
        home = (
            self._issues.project(self._home) if self._home else site.summary_project or site.scope
        )
        if home.is_group:
            raise RefusedError(
                f"{home.path} has no project to hold the summary. Name one in [gitlab]"
                " summary_project."
            )
        fix = (
            "If the token's account may not create issues there, name another project in [gitlab]"
            " summary_project."
        )
        with self._client.attempt(f"create an issue in {home.path}", if_forbidden=fix):
            issues = self._client.rest.projects.get(home.id, lazy=True).issues
            issue = issues.create({"title": title, "description": description}).attributes
        if "iid" not in issue:
            raise OutcomeUnknownError(f"GitLab did not say which issue it created in {home.path}.")
        return Ticket(
            key=f"{home.path}#{issue['iid']}",
            id=address(home.id, issue["iid"]),
            title=title,
            description=issue.get("description") or "",
            url=issue.get("web_url", ""),
            project=home.path,
            public=home.public,
        )

    def edit_description(self, ticket: Ticket, description: str) -> None:
        self._update(ticket, "edit the description", {"description": description})

    def close_issue(self, ticket: Ticket) -> None:
        if self._update(ticket, "close it", {"state_event": "close"}).get("state") != "closed":
            raise RefusedError(f"GitLab accepted the request, but left it open. {_NEEDS_ROLE}")

    def _post(self, ticket: Ticket, body: str, *, internal: bool) -> None:
        with self._client.attempt("add a comment", if_forbidden=_MAY_BE_LOCKED):
            note = self._notes(ticket).create(
                {"body": body, **({"internal": True} if internal else {})}
            )
        if "id" not in note.attributes:
            raise RefusedError("GitLab accepted the comment, but did not store it.")

    def _is_public(self, ticket: Ticket, comment: Comment) -> bool:
        notes = self._issues.whole_list(ticket.key, "notes", "id internal")
        return any(
            str(id_number(note["id"])) == comment.id and not note["internal"] for note in notes
        )

    def _replace_with_internal(self, ticket: Ticket, comment: Comment, body: str) -> None:
        """A note cannot be made internal later.

        The old one goes first, so that a fault never leaves two.
        """
        self.delete_comment(ticket, comment)
        post_once(
            lambda: any(
                read_marker(other.body) == read_marker(body) for other in self.comments(ticket)
            ),
            lambda: self._post(ticket, body, internal=True),
            self.settings.network,
            self._stop,
        )

    def _label_ids(self, ticket: Ticket, title: str) -> list[str]:
        labels = self._issues.whole_list(ticket.key, "labels", "id title")
        return [label["id"] for label in labels if label["title"] == title]

    def _change_label(self, ticket: Ticket, label: str, verb: str) -> list[str]:
        """Returns the issue's labels.

        A whole list, instead of a delta, would undo what people have changed.
        """
        _require_label_name(label)
        action = f'{verb} the label "{label}"'
        labels: list[str] | None = self._update(ticket, action, {f"{verb}_labels": label}).get(
            "labels"
        )
        if labels is None:
            raise _ignored(action)
        return labels

    def _update(self, ticket: Ticket, action: str, change: Node) -> Node:
        issues, iid = self._locate(ticket)
        with self._client.attempt(action, if_forbidden=_NEEDS_ROLE):
            return issues.update(iid, change)

    def _notes(self, ticket: Ticket) -> ProjectIssueNoteManager:
        issues, iid = self._locate(ticket)
        return issues.get(iid, lazy=True).notes

    def _locate(self, ticket: Ticket) -> tuple[ProjectIssueManager, str]:
        project, _, iid = ticket.id.partition("/")
        if not iid:
            raise RefusedError("Only a project's issues can be written to.")
        return self._client.rest.projects.get(project, lazy=True).issues, iid


def _ignored(action: str) -> RefusedError:
    return RefusedError(
        f"GitLab accepted the request, but did not {action}. That happens to a Guest: the token's"
        " account may need the role Planner, Reporter or higher."
    )


def _require_label_name(label: str) -> None:
    if "," in label or len(label) > 255:
        raise InputError(
            f'"{label}" cannot be a GitLab label. Use up to 255 characters, and no comma.'
        )
