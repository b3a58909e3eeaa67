"""What resolutions, statuses and priorities mean.

Jira gives them no category, only a name in some language.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from connector.base.text import counted, excerpt, fold
from connector.settings import Settings
from connector.tickets.ticket import Stage, Ticket
from connector.tickets.vocabulary import NameKind, closed_stage, is_stock, stage_named
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.paging import by_offset
from connector.trackers.jira.site import Site
from connector.trackers.jira.stages import with_english
from planner.model.words import listed

_FIX = "[jira] abandoned or [jira] finished."


class Names:
    """Reads a site's names by the vocabulary and by the settings."""

    def __init__(self, client: Client, site: Site, settings: Settings) -> None:
        self._client = client
        self._site = site
        self._configured_priorities = {fold(name) for name in settings.priorities}
        self._abandoned = with_english(site.settings.abandoned)
        self._finished = set(map(fold, with_english(site.settings.finished)))
        self._shown: dict[str, dict[str, str]] = {}

    def ending(self, fields: Json) -> Stage:
        """Whether a closed issue is finished or abandoned.

        Team-managed projects resolve everything as Done, and say "Won't Do" in the status.
        """
        names = [*self._ending_names("resolution", fields), *self._ending_names("status", fields)]
        return closed_stage(names, self._abandoned)

    def unclear_ending(self, project: str, fields: Json) -> str | None:
        """The name by which an issue counts as finished, in quotes, if it is not understood."""
        is_team_managed = self._site.projects.get(project, {}).get("simplified")
        is_by_status = is_team_managed or not fields.get("resolution")
        kind: NameKind = "status" if is_by_status else "resolution"
        names = self._ending_names(kind, fields)
        if not names or any(self._is_understood(kind, name) for name in names):
            return None
        return f'"{excerpt(names[0])}"'

    def notices(self, finished: Iterable[tuple[str, Json]]) -> Iterator[str]:
        """Warns of unclear endings, given the project and the fields of each finished issue."""
        endings = (self.unclear_ending(project, fields) for project, fields in finished)
        unknown = [name for name in endings if name]
        if unknown:
            names = listed(sorted(set(unknown)))
            yield (
                f"It is not known whether {names} means done or dropped. "
                f"The plan takes it as done, on {counted(len(unknown), 'issue')}. "
                f"Add each name to {_FIX}"
            )

    def doubt(self, ticket: Ticket, fields: Json) -> str:
        """Why a finished ticket may have been dropped after all, for `Ticket.doubt`."""
        if ticket.stage is not Stage.FINISHED:
            return ""
        name = self.unclear_ending(ticket.project, fields)
        if not name:
            return ""
        ending = "its resolution or status" if ticket.confidential else name
        return f"{ending} may mean that it was dropped. Add that name to {_FIX}"

    def priority(self, priority: Json | None) -> str | None:
        """A priority's name as Jira gave it, or as the account sees it if [priorities] has that."""
        if not priority or not priority.get("name"):
            return None
        name = str(priority["name"])
        if not self._configured_priorities:
            return name
        spellings = (name, *self._as_shown("priority", priority))
        for spelling in spellings:
            if fold(spelling) in self._configured_priorities:
                return spelling
        return name

    def priority_order(self) -> tuple[str, ...]:
        """The site's priorities, highest first. Cloud leaves out other projects' schemes."""
        ids = [str(project["id"]) for project in self._site.projects.values() if "id" in project]
        order = self._listed("priority", {"projectId": ids}, in_english=True)
        names = filter(None, map(self.priority, order))
        return tuple(dict.fromkeys(names))

    def _is_understood(self, kind: NameKind, name: str) -> bool:
        means_done = stage_named(name) is Stage.FINISHED or fold(name) in self._finished
        return means_done or is_stock(kind, name)

    def _ending_names(self, kind: NameKind, fields: Json) -> list[str]:
        """The spellings of an issue's resolution or status, Jira's own first."""
        ending = fields.get(kind) or {}
        if not ending.get("name"):
            return []
        names = with_english([ending["name"]])
        if self._site.settings.model_fields_set & {"abandoned", "finished"}:
            names += self._as_shown(kind, ending)
        return names

    def _as_shown(self, kind: NameKind, entry: Json) -> tuple[str, ...]:
        """The name that the account sees, which settings may use. Cloud is asked for English."""
        if not self._site.cloud or self._site.is_in_english or "locale" not in self._site.account:
            return ()
        if kind not in self._shown:
            self._shown[kind] = {
                each["id"]: each["name"] for each in self._listed(kind, {}, in_english=False)
            }
        name = self._shown[kind].get(entry.get("id", ""))
        return (name,) if name else ()

    def _listed(self, kind: NameKind, narrowing: Json, *, in_english: bool) -> list[Json]:
        """The site's entries of a kind, or none if Jira will not tell."""

        def page_at(start: int) -> Json:
            query = narrowing | {"startAt": start, "maxResults": 100}
            return dict(
                self._client.send("GET", f"{kind}/search", query=query, in_english=in_english)
            )

        # Cloud is replacing its plain lists with paged ones.
        if self._site.cloud and kind != "status":
            with suppress(JiraRefusal):
                if entries := by_offset(page_at, "values"):
                    return entries
        with suppress(JiraRefusal):
            return list(self._client.send("GET", kind, in_english=in_english))
        return []
