"""The whole Jira adapter: a Target that also has the leads' commands, and versions to accept."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from functools import cached_property

from connector.tickets.messages import Edited, HandEdits, Message, Thread
from connector.tickets.ticket import Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Tracker
from connector.trackers.jira.client import expecting_jira
from connector.trackers.jira.comments import CommentReader, audience_of
from connector.trackers.jira.fields import RESTRICTION, FieldIds
from connector.trackers.jira.history import hand_edits
from connector.trackers.jira.leads import Leads
from connector.trackers.jira.names import Names
from connector.trackers.jira.site import presumed_site
from connector.trackers.jira.target import JiraTarget, refusal_explained
from connector.trackers.jira.threads import ThreadFinder
from connector.trackers.jira.translation import Translator
from connector.trackers.jira.versions import Versions, create_version, current_versions


class JiraTracker(JiraTarget, Tracker):
    """Jira Cloud or Data Center."""

    @expecting_jira()
    def threads(self, within: timedelta) -> list[Thread]:
        """Find the recent comments to the bot, with one search."""
        return self._thread_finder.threads(within, self._last_read, self.now)

    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        """Post a comment with the same restriction as the message."""
        self._post(ticket, body, audience_of(message))

    @expecting_jira()
    def names_of(self, accounts: Sequence[str]) -> list[str]:
        """Look up these accounts' display names."""
        return Leads(self._client, self._site).names(accounts, self._last_read)

    @expecting_jira()
    def is_member(self, account: str, project: str) -> bool:
        """Tell whether the project's issues can be assigned to this account."""
        return Leads(self._client, self._site).is_member(account, project, self._last_read)

    @expecting_jira()
    def hand_edits(
        self, tickets: Collection[Ticket], since: datetime, of: Edited
    ) -> dict[str, HandEdits]:
        """Read which labels and fix versions people have changed since then."""
        return hand_edits(self._site, tickets, since)

    @expecting_jira()
    def versions(self, project: str) -> tuple[Version, ...]:
        """Read the project's fix versions."""
        return current_versions(self._client, project)

    def create_version(self, project: str, name: str) -> Version:
        """Create a fix version."""
        action = f"create the version in {project}"
        # Cloud answers 404 where the right is lacking, so the usual causes would mislead.
        with refusal_explained(action, "the right Administer projects", causes={}):
            return create_version(self._client, self._site, project, name)

    def add_version(self, ticket: Ticket, version: Version) -> None:
        """Add a fix version beside any others."""
        needs = (
            "the rights Edit issues and Resolve issues, and that Fix versions is on the edit screen"
        )
        # By name, since the id may be that of another project's version of the same release.
        addition = {"add": {"name": version.name}}
        with refusal_explained("add the fix version", needs):
            self._edit(ticket, {"update": {"fixVersions": [addition]}})

    @cached_property
    def _thread_finder(self) -> ThreadFinder:
        if self._has_looked_up("_site"):
            site = self._site
            comments = self._comments
        else:  # an idle poll must not pay for looking up the projects
            site = presumed_site(self._client, self._jira, self._account)
            comments = CommentReader(self._client, site)
        restrictions = (RESTRICTION,) if site.cloud else ()
        field_ids = {site.home: FieldIds(restrictions=restrictions)}
        names = Names(self._client, site, self.settings)
        translator = Translator(site, self.settings, names, Versions(), field_ids)
        return ThreadFinder(translator, comments, self.fetch, lambda: self._site)
