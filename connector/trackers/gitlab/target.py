"""GitLab as the target of a sync: labels, comments and the summary. Most writes go through REST."""

import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from gitlab.v4.objects import ProjectIssueManager, ProjectIssueNoteManager

from connector.base.errors import InputError, OutcomeUnknownError, RefusedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import Settings
from connector.tickets.markers import read_marker
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Progress, Target, post_once
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.backlog import counting, is_shelved, may_have_bot_comment
from connector.trackers.gitlab.client import GONE, HttpRefusedError, Node
from connector.trackers.gitlab.graphql import by_key, is_cut
from connector.trackers.gitlab.members import role_in, role_query
from connector.trackers.gitlab.own_issues import own_keys, own_queries, where_they_are
from connector.trackers.gitlab.private_paths import conceal
from connector.trackers.gitlab.site import PROJECT, id_number
from connector.trackers.gitlab.source import GitLabSource
from connector.trackers.gitlab.translation import address, label_titles, widgets_of

_LABEL_COLOUR = "#1f75cb"
_LONGEST_LABEL = 255
_NEEDS_ROLE = (
    "Perhaps the token's account needs the role Planner, "
    "Reporter or higher, or the project is archived."
)
_NEEDS_GROUP_ROLE = (
    "The token's account may need the role Planner or higher on the group; "
    "or create the label yourself."
)
_NEEDS_OTHER_HOME = (
    "If the token's account may not create issues there, "
    "name another project in [gitlab] summary_project."
)
_MAY_BE_LOCKED = "The issue may be locked to all but members, or its project archived."
_NEEDS_AUTHOR = f"Only a comment's author or a Maintainer can change it. {_MAY_BE_LOCKED}"
_MAY_BE_MAILED = "A comment might be e-mailed to people outside GitLab"
_PARTICIPANTS = (  # whether there are any; their addresses are none of the bot's business
    "widgets { ... on WorkItemWidgetEmailParticipants"
    " { emailParticipants(first: 1) { nodes { __typename } } } }"
)


@dataclass(frozen=True)
class Exposure:
    """Who a comment on an issue would reach.

    Each one that is not internal is e-mailed to the issue's external participants, even on a
    confidential issue.
    """

    has_outsiders: bool | None  # None where GitLab cannot rule them out
    bot_level: int | None  # in the issue's project; None where GitLab does not say


class GitLabTarget(GitLabSource, Target):
    """Writes to issues. No text leaves with a path that its readers may not see."""

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        super().__init__(settings, stop)
        self._known_labels: dict[str, list[str]] = {}  # the ids that each title has in the scope
        self._looking_up_label = threading.Lock()

    def read_traces(self, progress: Progress) -> list[Ticket]:
        """Read every issue for the bot's traces, since GitLab cannot list them by commenter."""
        finder = self._finder
        everything = queries.issues_in(finder.site.scope, {}, finder.selection())
        answers = self._batcher.run([everything], counting(progress))
        likely = by_key(filter(self._may_have_traces, finder.required(answers)))
        tickets = finder.tickets(likely).values()
        return [ticket for ticket in tickets if ticket.comments or self.labels.is_proposed(ticket)]

    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read the bot's comments on a ticket."""
        return self._finder.comments(ticket.key)

    def others_comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        """Read everyone else's comments on a ticket."""
        return self._finder.others_comments(ticket.key)

    def own_issues(self) -> tuple[Ticket, ...]:
        """Read the bot's issues, each where it is now."""
        finder = self._finder
        site = finder.site
        created = own_keys(site, finder.run_all(own_queries(site)))
        issues = where_they_are(finder, created, finder.find(created))
        tickets = finder.tickets(issues).values()
        return tuple(ticket for ticket in tickets if not is_shelved(ticket, site))

    def prepare_edits(self, projects: Collection[str]) -> None:
        """Look for the proposed label. If that fails, the first edit tries again, and tells."""
        if projects:
            with suppress(TrackerError):
                self._ids_in_scope(self.labels.proposed)

    def prepare_label(self, label: str, description: str) -> None:
        """Create the label once, or GitLab would make a bare one in each project."""
        _require_label_name(label)
        scope = self._finder.site.scope
        path = f"{scope.rest_path}/labels"
        action = f'create the label "{label}" in {scope.path}'

        def create() -> None:
            with self._looking_up_label:
                self._known_labels.pop(label, None)
            details = {"name": label, "color": _LABEL_COLOUR, "description": description}
            fix = _NEEDS_GROUP_ROLE if scope.is_group else _NEEDS_ROLE
            with self._client.attempt(action, if_forbidden=fix):
                made = self._client.rest.http_post(path, post_data=details)
            if isinstance(made, dict) and "id" in made:
                self._known_labels[label] = [str(made["id"])]

        exists = partial(self._ids_in_scope, label)
        try:
            post_once(exists, create, self.settings.network, self._stop, if_lost="Run again.")
        except HttpRefusedError as error:
            if error.status != 409:  # somebody else has just created it
                raise

    def add_label(self, ticket: Ticket, label: str) -> None:
        """Add a label, and check that GitLab did."""
        if label not in self._change_label(ticket, label, "add"):
            raise ignored(f'add the label "{label}"')

    def remove_label(self, ticket: Ticket, label: str) -> None:
        """Remove every label of this title, and check that GitLab did."""
        if label not in self._change_label(ticket, label, "remove"):
            return
        # A project's label and a group's may share a title, and then GitLab picks either of them.
        ids = self._label_ids(ticket, label)
        if not ids:
            return
        action = f'remove the label "{label}"'
        (reply,) = self._client.query(queries.label_changes([ticket.key], ids, add=False)).values()
        if reply and reply["errors"]:
            reason = excerpt(redact(reply["errors"][0]), 200)
            raise RefusedError(f"GitLab refused to {action} ({reason}).")
        if self._label_ids(ticket, label):
            raise ignored(action)

    def change_labels(self, tickets: Sequence[Ticket], label: str, *, add: bool) -> set[str]:
        """Send a mutation for each ticket, and go by the labels that it then has."""
        ids = self._ids_in_scope(label)
        # Of a project's label and a group's with the same title, adding takes only one.
        if not ids or (add and len(ids) > 1):
            return set()
        mutation = queries.label_changes((ticket.key for ticket in tickets), ids, add=add)
        changed = set()
        for reply in self._client.query(mutation).values():
            issue = reply["issue"] if reply and not reply["errors"] else None
            if issue and not is_cut(issue["labels"]) and (label in label_titles(issue)) == add:
                changed.add(issue["reference"])
        return changed

    def add_comment(self, ticket: Ticket, body: str) -> None:
        """Post a comment: an internal one, unless no outsider would get it by e-mail."""
        exposure = self._exposure_of(ticket)
        internal = exposure.has_outsiders is not False
        if internal:
            self._require_internal_notes(exposure, _MAY_BE_MAILED)
        self._post(ticket, body, internal=internal)

    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        """Edit a comment, or replace it with an internal one if outsiders could read it."""
        exposure = self._exposure_of(ticket)
        if exposure.has_outsiders and self._is_public(ticket, comment):
            self._require_internal_notes(exposure, _MAY_BE_MAILED)
            self._replace_with_internal(ticket, comment, body)
            return
        change = {"body": self._for_readers_of(ticket.project, body)}
        with self._client.attempt("edit the comment", if_forbidden=_NEEDS_AUTHOR):
            self._notes(ticket).update(comment.id, change)

    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        """Delete a comment, unless it is gone already."""
        try:
            with self._client.attempt("delete the comment", if_forbidden=_NEEDS_AUTHOR):
                self._notes(ticket).delete(comment.id)
        except HttpRefusedError as error:
            if error.status != 404:
                raise

    def create_issue(self, title: str, description: str) -> Ticket:
        """Create an issue in the summary's project."""
        site = self._finder.site
        home = site.summary_project or site.scope
        if self._home:
            home = self._finder.places.at(PROJECT, self._home) or home
        if home.is_group:
            raise RefusedError(
                f"{home.path} has no project to hold the summary. "
                "Name one in [gitlab] summary_project."
            )
        details = {"title": title, "description": self._for_readers_of(home.path, description)}
        action = f"create an issue in {home.path}"
        with self._client.attempt(action, if_forbidden=_NEEDS_OTHER_HOME):
            project = self._client.rest.projects.get(home.id, lazy=True)
            issue = project.issues.create(details).attributes
        if "iid" not in issue:
            raise OutcomeUnknownError(f"GitLab did not say which issue it created in {home.path}.")
        return Ticket(
            key=f"{home.path}#{issue['iid']}",
            id=address(home, issue["iid"]),
            title=title,
            description=description,
            url=issue.get("web_url", ""),
            project=home.path,
            public=home.public,
        )

    def edit_description(self, ticket: Ticket, description: str) -> None:
        """Replace the description."""
        change = {"description": self._for_readers_of(ticket.project, description)}
        self._update(ticket, "edit the description", change)

    def close_issue(self, ticket: Ticket) -> None:
        """Close the issue, and check that GitLab did."""
        issue = self._update(ticket, "close it", {"state_event": "close"})
        if issue.get("state") != "closed":
            raise RefusedError(f"GitLab accepted the request, but left it open. {_NEEDS_ROLE}")

    def _may_have_traces(self, issue: Node) -> bool:
        if is_cut(issue["labels"]) or self.labels.proposed in label_titles(issue):
            return True
        return may_have_bot_comment(issue, self._finder.site)

    def _for_readers_of(self, project: str, body: str) -> str:
        return conceal(body, project, self._finder.places)

    def _exposure_of(self, ticket: Ticket) -> Exposure:
        """Ask just before a comment, since any member can add a participant at any time."""
        key = ticket.key
        can_list = self._finder.site.has_whole_work_items
        if can_list:
            (evidence,) = queries.by_number([key], _PARTICIPANTS, listing="workItems")
        else:
            actions = "systemNoteMetadata { action }"
            evidence = queries.all_notes(key, actions, queries.ACTIVITY_ONLY)
        project = queries.project_step(queries.split_key(key)[0])
        batch = [queries.one_issue(key, "id externalAuthor"), evidence, role_query(project)]
        issue, found, role = self._batcher.run(batch)
        if issue is None:
            raise RefusedError(GONE)
        level = role_in(role)
        if issue.get("externalAuthor"):
            return Exposure(has_outsiders=True, bot_level=level)
        if can_list:
            return Exposure(_lists_participants(found or []), level)
        return Exposure(_ever_added_participant(found or []), level)

    def _require_internal_notes(self, exposure: Exposure, why: str) -> None:
        """Refuse unless the bot can write an internal note. A Guest's would be public."""
        level = exposure.bot_level
        if level is None or not self._finder.members.bot_can_plan(level):
            raise RefusedError(
                f"{why}, "
                "and the token's account is not known to be able to write an internal note. "
                "Give it the role Planner, Reporter or higher."
            )

    def _post(self, ticket: Ticket, body: str, *, internal: bool) -> None:
        details: Node = {"body": self._for_readers_of(ticket.project, body)}
        if internal:
            details["internal"] = True
        with self._client.attempt("add a comment", if_forbidden=_MAY_BE_LOCKED):
            note = self._notes(ticket).create(details)
        if "id" not in note.attributes:
            raise RefusedError("GitLab accepted the comment, but did not store it.")

    def _is_public(self, ticket: Ticket, comment: Comment) -> bool:
        notes = self._finder.ask_about_issue(queries.all_notes(ticket.key, "id internal"))
        public = [str(id_number(note["id"])) for note in notes if not note["internal"]]
        return comment.id in public

    def _replace_with_internal(self, ticket: Ticket, comment: Comment, body: str) -> None:
        """Replace a public note, since it cannot be made internal.

        The old one goes first, so that a fault never leaves two.
        """
        marker = read_marker(body)

        def is_there() -> bool:
            return any(read_marker(other.body) == marker for other in self.comments(ticket))

        self.delete_comment(ticket, comment)
        post_once(
            look=is_there,
            post=lambda: self._post(ticket, body, internal=True),
            network=self.settings.network,
            stop=self._stop,
        )

    def _ids_in_scope(self, label: str) -> list[str]:
        """Find the labels of this title in the planned project or group, and above it."""
        scope = self._finder.site.scope
        path = f"{scope.rest_path}/labels"
        action = f'look for the label "{label}" in {scope.path}'
        with self._looking_up_label:
            if label not in self._known_labels:
                alike = self._client.get_all(path, action, {"search": label})
                self._known_labels[label] = [str(it["id"]) for it in alike if it["name"] == label]
            return self._known_labels[label]

    def _label_ids(self, ticket: Ticket, title: str) -> list[str]:
        labels = self._finder.ask_about_issue(queries.all_labels(ticket.key, "id title"))
        return [label["id"] for label in labels if label["title"] == title]

    def _change_label(self, ticket: Ticket, label: str, verb: str) -> list[str]:
        """Add or remove one label, and return the issue's labels.

        Sending the whole list would undo what people have changed meanwhile.
        """
        _require_label_name(label)
        action = f'{verb} the label "{label}"'
        issue = self._update(ticket, action, {f"{verb}_labels": label})
        labels: list[str] | None = issue.get("labels")
        if labels is None:
            raise ignored(action)
        return labels

    def _update(self, ticket: Ticket, action: str, change: Node) -> Node:
        issues, number = self._locate(ticket)
        with self._client.attempt(action, if_forbidden=_NEEDS_ROLE):
            return issues.update(number, change)

    def _notes(self, ticket: Ticket) -> ProjectIssueNoteManager:
        issues, number = self._locate(ticket)
        return issues.get(number, lazy=True).notes

    def _locate(self, ticket: Ticket) -> tuple[ProjectIssueManager, str]:
        project, _, number = ticket.id.partition("/")
        if not number:
            raise RefusedError("Only a project's issues can be written to.")
        return self._client.rest.projects.get(project, lazy=True).issues, number


def ignored(action: str) -> RefusedError:
    """Make the error for a change that GitLab dropped without a word."""
    return RefusedError(
        f"GitLab accepted the request, but did not {action}. That happens to a Guest: "
        "the token's account may need the role Planner, Reporter or higher."
    )


def _require_label_name(label: str) -> None:
    if "," in label or len(label) > _LONGEST_LABEL:
        raise InputError(
            f'"{label}" cannot be a GitLab label. '
            f"Use up to {_LONGEST_LABEL} characters, and no comma."
        )


def _lists_participants(work_items: list[Node]) -> bool | None:
    for item in work_items:
        participants = (widgets_of(item).get("emailParticipants") or {}).get("nodes")
        if participants is not None:
            return bool(participants)
    return None


def _ever_added_participant(activity: list[Node]) -> bool | None:
    """Look for a participant in GitLab's own notes, which cannot prove that there is none."""
    for note in activity:
        if note["systemNoteMetadata"] == {"action": "issue_email_participants"}:
            return True
    return None
