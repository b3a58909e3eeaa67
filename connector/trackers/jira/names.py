"""What resolutions, statuses and priorities mean.

Jira gives them no category, only a name in some language.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from connector.base.text import counted, excerpt, fold
from connector.settings import Settings
from connector.tables.layout import stage_named
from connector.tickets.ticket import Stage, Ticket, closed_stage
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.languages import NameKind, in_english, is_stock
from connector.trackers.jira.paging import by_offset
from connector.trackers.jira.site import Site
from planner.model.words import listed

_ENDINGS: tuple[NameKind, ...] = ("resolution", "status")


class Names:
    def __init__(self, client: Client, site: Site, settings: Settings) -> None:
        self._client = client
        self._site = site
        self._configured_priorities = {fold(name) for name in settings.priorities}
        self._abandoned = _with_english(site.settings.abandoned)
        self._finished = set(map(fold, _with_english(site.settings.finished)))
        self._shown: dict[str, dict[str, str]] = {}

    def ending(self, fields: Json) -> Stage:
        """Of a closed issue.

        Team-managed projects resolve everything as Done, and say "Won't Do" in the status.
        """
        names = [
            name for kind in _ENDINGS for name in self._ending_names(kind, fields.get(kind) or {})
        ]
        return closed_stage(names, self._abandoned)

    def unclear_ending(self, project: str, fields: Json) -> str | None:
        """Of an issue that counts as finished: the name that decided so, in quotes, if it is not
        understood.
        """
        is_by_status = not fields.get("resolution") or self._site.projects.get(project, {}).get(
            "simplified"
        )
        kind: NameKind = "status" if is_by_status else "resolution"
        names = self._ending_names(kind, fields[kind])
        known = (
            is_stock(kind, n) or stage_named(n) is Stage.FINISHED or fold(n) in self._finished
            for n in names
        )
        return f'"{excerpt(names[0])}"' if names and not any(known) else None

    def warnings(self, finished: Iterable[tuple[str, Json]]) -> Iterator[str]:
        """Takes the project and the fields of each issue that counts as finished."""
        if unknown := [
            name for project, fields in finished if (name := self.unclear_ending(project, fields))
        ]:
            yield (
                f"It is not known whether {listed(sorted(set(unknown)))} means done or dropped. The"
                f" plan takes it as done, on {counted(len(unknown), 'issue')}. Add each name to"
                " [jira] abandoned or [jira] finished."
            )

    def doubt(self, ticket: Ticket, fields: Json) -> str:
        """For `Ticket.doubt`."""
        name = (
            self.unclear_ending(ticket.project, fields) if ticket.stage is Stage.FINISHED else None
        )
        if not name:
            return ""
        ending = "its resolution or status" if ticket.confidential else name
        return (
            f"{ending} may mean that it was dropped. Add that name to [jira] abandoned or [jira]"
            " finished."
        )

    def priority(self, priority: Json | None) -> str | None:
        """As Jira gave it, unless [priorities] has the name that the account sees."""
        if not priority or not (name := priority.get("name")):
            return None
        shown = self._as_shown("priority", priority) if self._configured_priorities else ()
        return str(
            next(
                (each for each in (name, *shown) if fold(each) in self._configured_priorities), name
            )
        )

    def priority_order(self) -> tuple[str, ...]:
        """Highest first. Cloud can leave out those that belong to other projects' schemes."""
        ids = [str(project["id"]) for project in self._site.projects.values() if "id" in project]
        order = self._listed("priority", {"projectId": ids}, in_english=True)
        return tuple(dict.fromkeys(filter(None, map(self.priority, order))))

    def _ending_names(self, kind: NameKind, ending: Json) -> list[str]:
        if not (name := ending.get("name")):
            return []
        is_configured = not self._site.settings.model_fields_set.isdisjoint(
            ("abandoned", "finished")
        )
        return [*_with_english([name]), *(self._as_shown(kind, ending) if is_configured else ())]

    def _as_shown(self, kind: NameKind, entry: Json) -> tuple[str, ...]:
        """Cloud is asked for English, but the settings may have the name that the account sees."""
        if not self._site.cloud or self._site.is_in_english or "locale" not in self._site.account:
            return ()
        if kind not in self._shown:
            self._shown[kind] = {
                each["id"]: each["name"] for each in self._listed(kind, {}, in_english=False)
            }
        name = self._shown[kind].get(entry.get("id", ""))
        return (name,) if name else ()

    def _listed(self, kind: NameKind, narrowing: Json, *, in_english: bool) -> list[Json]:
        """Empty if Jira will not tell. Cloud is replacing its plain lists with paged ones."""

        def page_at(start: int) -> Json:
            query = narrowing | {"startAt": start, "maxResults": 100}
            return dict(
                self._client.send("GET", f"{kind}/search", query=query, in_english=in_english)
            )

        with suppress(JiraRefusal):
            if self._site.cloud and kind != "status" and (entries := by_offset(page_at, "values")):
                return entries
        with suppress(JiraRefusal):
            return list(self._client.send("GET", kind, in_english=in_english))
        return []


def _with_english(names: Iterable[str]) -> list[str]:
    return [
        spelling
        for name in names
        for spelling in (name, *(in_english(kind, name) for kind in _ENDINGS))
    ]
