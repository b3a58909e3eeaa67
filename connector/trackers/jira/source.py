"""Jira as a Source, with all that a connection looks up once and then keeps."""

import threading
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property

from connector.base.errors import InputError
from connector.settings import Settings
from connector.tickets.markers import is_summary
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Progress, Source, Survey, input_problems
from connector.trackers.jira.backlog import JiraBacklog
from connector.trackers.jira.client import Client, Json, expecting_jira
from connector.trackers.jira.comments import CommentReader
from connector.trackers.jira.fields import FieldCatalogue, FieldIds, select_fields
from connector.trackers.jira.history import closed_since
from connector.trackers.jira.names import Names
from connector.trackers.jira.settings import JIRA, JiraSettings
from connector.trackers.jira.site import Site, find_site, prove_identity, read_link_types
from connector.trackers.jira.summary_issue import SummaryIssue, summary_types
from connector.trackers.jira.survey import Surveyor
from connector.trackers.jira.translation import Translator
from connector.trackers.jira.versions import Versions, read_versions
from connector.trackers.traffic import meanwhile


class JiraSource(Source):
    """Reads Jira Cloud or Data Center."""

    dialect = JIRA

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        assert isinstance(settings.tracker, JiraSettings)
        super().__init__(settings)
        self._jira = settings.tracker
        self._client = Client(settings.tracker, settings.network, stop)
        self._last_read: Collection[Json] = ()  # kept only for the commands in their comments
        self._keys_read: Collection[str] = ()

    def close(self) -> None:
        """Release every socket."""
        self._client.close()

    def now(self) -> datetime:
        """The time by Jira's clock."""
        return self._client.clock.now()

    @expecting_jira()
    def read(self, progress: Progress, planned: str = "") -> Snapshot:
        """Sign in, check the settings against the site, and read the backlog."""
        self._sign_in(progress)
        self._check_settings()
        link_types = read_link_types(self._client) if self.settings.links else None
        snapshot, issues = self._reader.snapshot(link_types, progress, planned)
        self._keys_read = [ticket.key for ticket in snapshot.tickets]
        if self.settings.commands:
            self._last_read = issues
        return replace(snapshot, today=self.today())

    @expecting_jira()
    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        """Read these issues as they are now, past the search index where Jira allows it."""
        if not keys:
            return {}
        try:
            return self._reader.fetch(keys)
        except InputError:  # `read` reports a field that is gone, and `clear` has no need of it
            return self._basic_reader.fetch(keys)

    @expecting_jira()
    def history(self, since: date) -> list[Ticket]:
        """Read the issues in scope that were closed on or after this day."""
        return closed_since(self._reader.translator, since)

    @expecting_jira()
    def survey(self) -> Survey:
        """Look at the projects' rights, screens, fields and newest issues."""
        surveyor = Surveyor(self._client, self._site, self._catalogues, self.settings)
        return surveyor.survey(self._summary, self._names, self._has_summary)

    def _has_summary(self) -> bool:
        own = self._basic_reader.own_issues()
        return any(is_summary(ticket.description, ticket.title) for ticket in own)

    def _sign_in(self, progress: Progress) -> None:
        progress("Signing in to Jira")
        if self._has_looked_up("_account"):  # the token may have expired since
            prove_identity(self._client, self._jira, self.settings.origin)
        progress(f"Reading {', '.join(self._catalogues)}")

    def _check_settings(self) -> None:
        """Report all mistakes in the settings at once, and before a sync's first write."""
        origin = self.settings.origin
        problems = input_problems(lambda: self._reader)
        if self.settings.write.summary is True:
            problems += input_problems(lambda: summary_types(self._site, origin))
        problems += input_problems(lambda: self._jira.check_offline(origin))
        if problems:
            raise InputError(*problems)

    def _has_looked_up(self, cached_name: str) -> bool:
        return cached_name in vars(self)

    @cached_property
    def _account(self) -> Json:
        return prove_identity(self._client, self._jira, self.settings.origin)

    @cached_property
    def _site(self) -> Site:
        return find_site(self._client, self._jira, self._account, self.settings.origin)

    @cached_property
    def _catalogues(self) -> dict[str, FieldCatalogue]:
        self._account  # noqa: B018  Alone and first: more tries of a wrong token may lock it.
        # In the account's language, as the settings name them.
        with meanwhile(self._client.jira.fields) as fields:
            projects = self._site.projects
        return {key: FieldCatalogue(fields.result(), project) for key, project in projects.items()}

    @cached_property
    def _names(self) -> Names:
        return Names(self._client, self._site, self.settings)

    @cached_property
    def _summary(self) -> SummaryIssue:
        catalogue = self._catalogues[self._site.home]
        return SummaryIssue(self._client, self._site, catalogue, self.settings.origin)

    @cached_property
    def _comments(self) -> CommentReader:
        return CommentReader(self._client, self._site)

    @cached_property
    def _reader(self) -> JiraBacklog:
        field_ids = select_fields(self._catalogues, self.settings, self._jira.rank_field)
        versions = Versions()
        if self.settings.release.version:
            versions = read_versions(self._client, self._site)
        return self._reader_of(field_ids, versions)

    @cached_property
    def _basic_reader(self) -> JiraBacklog:
        """A reader of no cost or score, so that `clear` works after such a field was deleted."""
        field_ids = {key: catalogue.basic_ids() for key, catalogue in self._catalogues.items()}
        return self._reader_of(field_ids, Versions())

    def _reader_of(self, field_ids: dict[str, FieldIds], versions: Versions) -> JiraBacklog:
        translator = Translator(self._site, self.settings, self._names, versions, field_ids)
        return JiraBacklog(translator, self._comments, self.labels)
