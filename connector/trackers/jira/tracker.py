"""Jira Cloud and Data Center as a Tracker."""

import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cached_property

from connector.base.errors import InputError, OutcomeUnknownError, RefusedError, TrackerError
from connector.settings import Settings
from connector.tickets.markers import is_summary
from connector.tickets.messages import HandEdits, Message, Thread
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Progress, Survey, Tracker, input_problems
from connector.trackers.jira.backlog import BacklogReader
from connector.trackers.jira.changelog import hand_edits
from connector.trackers.jira.client import Client, JiraRefusal, Json, expecting_jira
from connector.trackers.jira.comments import CommentReader
from connector.trackers.jira.fields import RESTRICTION, FieldCatalogue, FieldIds, select_fields
from connector.trackers.jira.leads import Leads
from connector.trackers.jira.messages import INTERNAL, audience_of
from connector.trackers.jira.names import Names
from connector.trackers.jira.polling import Poller
from connector.trackers.jira.settings import JIRA, JiraSettings
from connector.trackers.jira.site import (
    Site,
    find_site,
    presumed_site,
    prove_identity,
    read_link_types,
    read_rights,
)
from connector.trackers.jira.summary_issue import SummaryIssue, closing_request, summary_types
from connector.trackers.jira.survey import Surveyor
from connector.trackers.jira.translation import Translator, is_closed
from connector.trackers.jira.versions import (
    Versions,
    create_version,
    current_versions,
    read_versions,
)

_MAX_TITLE = 255
_CLOSING_TRIES = 3
_GUESSES = {
    404: "It may be deleted, or hidden from the bot.",
    409: "Somebody may have changed it at the same moment. Run again.",
    413: "It may have reached one of Jira's limits for an issue.",
}


class JiraTracker(Tracker):
    dialect = JIRA

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        assert isinstance(settings.tracker, JiraSettings)
        super().__init__(settings)
        self._jira = settings.tracker
        self._client = Client(settings.tracker, settings.network, stop)
        self._created: list[str] = []
        self._last_read: Collection[Json] = ()
        self._quiet: dict[str, bool] = {}  # by project

    def close(self) -> None:
        self._client.close()

    def now(self) -> datetime:
        """The time by Jira's clock."""
        return self._client.clock.now()

    @expecting_jira()
    def read(self, progress: Progress) -> Snapshot:
        self._sign_in(progress)
        # Report all mistakes in the settings at once, and before a sync's first write.
        problems = input_problems(lambda: self._reader)
        if self.settings.write.summary is True:
            problems += input_problems(lambda: summary_types(self._site, self.settings.origin))
        problems += input_problems(lambda: self._jira.check_offline(self.settings.origin))
        if problems:
            raise InputError(*problems)
        snapshot = self._reader.snapshot(
            read_link_types(self._client) if self.settings.links else None, progress
        )
        self._last_read = self._reader.last_read
        return snapshot

    @expecting_jira()
    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        if not keys:
            return {}
        try:
            return self._reader.fetch(keys)
        except InputError:  # `read` reports a field that is gone, and `clear` has no need of it
            return self._basic_reader.fetch(keys)

    @expecting_jira()
    def history(self, since: date) -> list[Ticket]:
        return self._reader.history(since)

    @expecting_jira()
    def read_traces(self, progress: Progress) -> list[Ticket]:
        self._sign_in(progress)
        return self._basic_reader.traces(progress)

    @expecting_jira()
    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        return self._comments.all_on(ticket.id or ticket.key)

    @expecting_jira()
    def own_issues(self) -> tuple[Ticket, ...]:
        return self._basic_reader.own_issues(self._created)

    @expecting_jira()
    def survey(self) -> Survey:
        def has_summary() -> bool:
            return any(is_summary(ticket.description, ticket.title) for ticket in self.own_issues())

        surveyor = Surveyor(self._client, self._site, self._catalogues, self.settings)
        return surveyor.survey(self._summary, self._names, has_summary)

    @expecting_jira()
    def threads(self, within: timedelta) -> list[Thread]:
        return self._poller.threads(within, self._last_read, self.now)

    @expecting_jira()
    def hand_edits(self, tickets: Collection[Ticket], since: datetime) -> dict[str, HandEdits]:
        return hand_edits(self._site, tickets, since)

    @expecting_jira()
    def names_of(self, accounts: Sequence[str]) -> list[str]:
        return Leads(self._client, self._site).names(accounts, self._last_read)

    @expecting_jira()
    def versions(self, project: str) -> tuple[Version, ...]:
        return current_versions(self._client, project)

    def create_version(self, project: str, name: str) -> Version:
        # Cloud answers 404 where the right is lacking.
        with _refusal(f"create the version in {project}", "the right Administer projects", {}):
            return create_version(self._client, self._site, project, name)

    def add_version(self, ticket: Ticket, version: Version) -> None:
        """By name, since the id may be that of another project's version of the same release."""
        needs = (
            "the rights Edit issues and Resolve issues, and that Fix versions is on the edit screen"
        )
        with _refusal("add the fix version", needs):
            self._edit(ticket, {"update": {"fixVersions": [{"add": {"name": version.name}}]}})

    def add_label(self, ticket: Ticket, label: str) -> None:
        self._change_label(ticket, "add", label)

    def remove_label(self, ticket: Ticket, label: str) -> None:
        self._change_label(ticket, "remove", label)

    def edit_description(self, ticket: Ticket, description: str) -> None:
        with _refusal(
            "edit the description", "the right Edit issues, and Description on the edit screen"
        ):
            if self._site.may_have_customers(ticket.project):
                self._summary.refuse_if_shared(_path(ticket))
            self._edit(ticket, {"fields": {"description": description}})

    def add_comment(self, ticket: Ticket, body: str) -> None:
        self._post(ticket, body, {})

    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        self._post(ticket, body, audience_of(message))

    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        with _refusal(
            "edit the comment",
            f"the right Edit {'all' if comment.by_former_account else 'own'} comments",
        ):
            edit = self._comment(ticket, body)
            # An edit without it may lift it.
            if restriction := self._comments.restrictions.get(comment.id):
                edit["visibility"] = restriction
            self._client.send("PUT", f"{_path(ticket)}/comment/{comment.id}", edit)

    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        whose = "all" if comment.by_former_account else "own"
        with _refusal("delete the comment", f"the right Delete {whose} comments"):
            try:
                self._client.send("DELETE", f"{_path(ticket)}/comment/{comment.id}")
            except JiraRefusal as refusal:
                if refusal.status != 404:
                    raise

    @expecting_jira()
    def create_issue(self, title: str, description: str) -> Ticket:
        reply = self._summary.create(title[:_MAX_TITLE], description)
        if not isinstance(reply, dict) or not {"id", "key"} <= reply.keys():
            raise OutcomeUnknownError("Jira did not confirm the new issue.")
        key = reply["key"]
        self._created.append(str(reply["id"]))
        return Ticket(
            key,
            str(reply["id"]),
            title[:_MAX_TITLE],
            description,
            self._site.issue_url(key),
            self._site.home,
        )

    def close_issue(self, ticket: Ticket) -> None:
        with _refusal("close it", "the right Transition issues"):
            for tries_left in reversed(range(_CLOSING_TRIES)):
                if is_closed(self._client.get(_path(ticket), fields="status,resolution")):
                    return
                offered = self._client.get(
                    f"{_path(ticket)}/transitions", expand="transitions.fields"
                )["transitions"]
                try:
                    self._client.send(
                        "POST", f"{_path(ticket)}/transitions", closing_request(offered)
                    )
                    return
                except OutcomeUnknownError:
                    if not tries_left:
                        raise

    def _post(self, ticket: Ticket, body: str, audience: Json) -> None:
        membership = (
            ", and is in the role or group that may read the comment"
            if "visibility" in audience
            else ""
        )
        with _refusal("add a comment", f"the right Add comments{membership}"):
            reply = self._client.send(
                "POST", f"{_path(ticket)}/comment", self._comment(ticket, body) | audience
            )
        if not isinstance(reply, dict) or "id" not in reply:
            raise OutcomeUnknownError("Jira did not confirm the new comment.")

    def _change_label(self, ticket: Ticket, verb: str, label: str) -> None:
        """As a delta, so that a label that somebody adds at the same moment survives."""
        with _refusal(
            f"{verb} the label {label}",
            "the right Edit issues, Labels on the edit screen, and an editable status",
        ):
            self._edit(ticket, {"update": {"labels": [{verb: label}]}})

    def _edit(self, ticket: Ticket, change: Json) -> None:
        if ticket.project in self._site.projects and self._may_edit_quietly(ticket.project):
            try:
                self._client.send("PUT", _path(ticket), change, {"notifyUsers": "false"})
                return
            except JiraRefusal as refusal:
                if refusal.status != 403:
                    raise
                self._quiet[ticket.project] = False
        self._client.send("PUT", _path(ticket), change)

    def _comment(self, ticket: Ticket, body: str) -> Json:
        return {"body": body, **(INTERNAL if self._site.may_have_customers(ticket.project) else {})}

    def _may_edit_quietly(self, project: str) -> bool:
        """Whether the bot may suppress e-mails to watchers.

        Asking without this right fails the whole edit.
        """
        if project not in self._quiet:
            try:
                self._quiet[project] = any(
                    read_rights(self._client, project, "ADMINISTER_PROJECTS").values()
                )
            except TrackerError:  # the edit matters more than sparing the e-mail
                self._quiet[project] = False
        return self._quiet[project]

    def _sign_in(self, progress: Progress) -> None:
        progress("Signing in to Jira")
        if "_account" in vars(self):  # the token may have expired since
            prove_identity(self._client, self._jira, self.settings.origin)
        progress(f"Reading {', '.join(self._site.projects)}")

    @cached_property
    def _account(self) -> Json:
        return prove_identity(self._client, self._jira, self.settings.origin)

    @cached_property
    def _site(self) -> Site:
        return find_site(self._client, self._jira, self._account, self.settings.origin)

    @cached_property
    def _poller(self) -> Poller:
        if "_site" in vars(self):
            site = self._site
            comments = self._comments
        else:
            site = presumed_site(self._client, self._jira, self._account)
            comments = CommentReader(self._client, site)
        ids = FieldIds((), {}, restrictions=(RESTRICTION,) if site.cloud else ())
        names = Names(self._client, site, self.settings)
        translator = Translator(site, self.settings, names, Versions(), {site.home: ids})
        return Poller(translator, comments, self.fetch, lambda: self._site)

    @cached_property
    def _catalogues(self) -> dict[str, FieldCatalogue]:
        projects = self._site.projects  # first, since it proves the identity
        fields = self._client.jira.fields()  # in the account's language, as the settings name them
        return {key: FieldCatalogue(fields, project) for key, project in projects.items()}

    @cached_property
    def _names(self) -> Names:
        return Names(self._client, self._site, self.settings)

    @cached_property
    def _summary(self) -> SummaryIssue:
        return SummaryIssue(
            self._client, self._site, self._catalogues[self._site.home], self.settings.origin
        )

    @cached_property
    def _comments(self) -> CommentReader:
        return CommentReader(self._client, self._site)

    @cached_property
    def _reader(self) -> BacklogReader:
        field_ids = select_fields(self._catalogues, self.settings)
        versions = (
            read_versions(self._client, self._site) if self.settings.release.version else Versions()
        )
        return self._reader_of(field_ids, versions)

    @cached_property
    def _basic_reader(self) -> BacklogReader:
        """Reads no cost or score, so that `clear` works after such a field was deleted."""
        return self._reader_of(
            {key: each.basic_ids() for key, each in self._catalogues.items()}, Versions()
        )

    def _reader_of(self, field_ids: dict[str, FieldIds], versions: Versions) -> BacklogReader:
        translator = Translator(self._site, self.settings, self._names, versions, field_ids)
        return BacklogReader(translator, self._comments, self.labels)


def _path(ticket: Ticket) -> str:
    return f"issue/{ticket.id or ticket.key}"


@contextmanager
def _refusal(action: str, needs: str, guesses: Mapping[int, str] = _GUESSES) -> Iterator[None]:
    """Puts Jira's refusal of a write into words."""
    try:
        with expecting_jira():
            yield
    except JiraRefusal as refusal:
        guess = guesses.get(
            refusal.status, f"If that does not explain it, check that the bot has {needs}."
        )
        raise RefusedError(
            f"Jira refused to {action} ({refusal.status}). {refusal.reason} {guess}"
        ) from None
