"""GitLab as a source of tickets. Reads go through GraphQL."""

import threading
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime, time

from connector.settings import Settings
from connector.tickets.calendar import Touches
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Progress, Source, Survey
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.backlog import BacklogReader
from connector.trackers.gitlab.batching import QueryBatcher
from connector.trackers.gitlab.client import GitLabClient, Node
from connector.trackers.gitlab.fields import cost_is_weight, require_field_support
from connector.trackers.gitlab.graphql import by_key, joined
from connector.trackers.gitlab.issues import IssueFinder
from connector.trackers.gitlab.settings import GITLAB, GitLabSettings, LinkingMarkdown
from connector.trackers.gitlab.site import Namespaces, identify
from connector.trackers.gitlab.survey import survey
from connector.trackers.gitlab.threads import uncovered


class GitLabSource(Source):
    """Reads a project or a group. It signs in at its first request, and anew at each read."""

    dialect = GITLAB

    def __init__(self, settings: Settings, stop: threading.Event | None = None) -> None:
        super().__init__(settings)
        table = settings.tracker
        assert isinstance(table, GitLabSettings)
        self._stop = stop or threading.Event()
        self._client = GitLabClient(table, settings.network, self._stop, settings.origin)
        self._batcher = QueryBatcher(self._client)
        self._signed_in: IssueFinder | None = None
        self._home = ""  # of the last read
        self._urls: dict[str, str] = {}
        if table.references == "links":
            self.dialect = replace(GITLAB, markup=LinkingMarkdown(self._urls))

    def close(self) -> None:
        """Release every socket."""
        self._client.close()

    def now(self) -> datetime:
        """Tell the time by the server's clock."""
        return self._client.now()

    def read(self, progress: Progress, planned: str = "") -> Snapshot:
        """Sign in anew, and read the backlog."""
        snapshot = BacklogReader(self._sign_in(), self.labels).read(progress, planned)
        self._home = snapshot.home
        return replace(snapshot, today=self.today())

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        """Read these tickets as they are now."""
        return self._finder.fetch(keys) if keys else {}

    def uncover(self, tickets: Collection[Ticket]) -> dict[str, Touches]:
        """Read their label events, at a request each, and GitLab's own notes on them."""
        return uncovered(self._finder, tickets, self.labels.proposed)

    def survey(self) -> Survey:
        """Sign in anew, and look at the tier, the fields and the rights."""
        return survey(self._sign_in())

    def related(self, keys: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Read these issues' links of all kinds. A ticket has only the blocking ones."""
        return self._finder.related(keys)

    def history(self, since: date) -> list[Ticket]:
        """Read the issues in scope that were closed on or after this day."""
        finder = self._finder
        site = finder.site
        require_field_support(self.settings, site)
        start = datetime.combine(since, time(), finder.zone)
        filters = queries.backlog_filter(finder.table)
        filters |= {"state": queries.CLOSED, "closedAfter": start.isoformat()}
        selection = f"{finder.closed_selection(comments=False)} closedAt"
        batch = [queries.issues_in(site.scope, filters, selection)]
        # Only its work item tells that an issue was promoted to an epic, and so not finished.
        widgets = finder.widget_selection()
        if widgets and finder.licensed and site.has_whole_work_items:
            batch.append(queries.work_items_in(site, filters, widgets))
        first, *others = self._batcher.run(batch)
        closed = by_key(queries.of_planned_type(finder.required([first])))
        work_items: list[Node] | None = joined(others)
        if not work_items and cost_is_weight(self.settings):
            work_items = None  # not worth asking for each by number
        return [finder.with_doubt(ticket) for ticket in finder.tickets(closed, work_items).values()]

    @property
    def _finder(self) -> IssueFinder:
        return self._signed_in or self._sign_in()

    def _sign_in(self) -> IssueFinder:
        places = Namespaces(self._batcher)
        site = identify(self._batcher, places)
        self._signed_in = IssueFinder(self._batcher, site, places, self.settings, self._urls)
        return self._signed_in
