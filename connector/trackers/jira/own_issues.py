"""Finding the issues that the bot created, also where the index lags or somebody has moved them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter

from connector.tickets.markers import MarkerKind, marker_for
from connector.tickets.references import keys_in
from connector.trackers.jira import jql
from connector.trackers.jira.client import JiraRefusal, Json, id_of
from connector.trackers.jira.fields import plain_text
from connector.trackers.jira.history import former_keys
from connector.trackers.jira.site import Site
from connector.trackers.jira.translation import OWNERSHIP_FIELDS, Translator, is_archived, is_closed
from connector.trackers.traffic import meanwhile

Issues = dict[str, Json]  # by id

_NEWEST = 100
# How many keys to try before and after the last one that the index knows. Issues are not indexed
# strictly in order.
_BEHIND = 20
_AHEAD = 40
_AHEAD_ONE_BY_ONE = 3

_key_of = itemgetter("key")


@dataclass(frozen=True)
class Sightings:
    """Where the bot's issues have been seen."""

    ids: Sequence[str] = ()  # in the planned projects
    anywhere: Sequence[Json] = ()  # on the whole site, with the fields that tell whose they are


class OwnIssues:
    """Finds the bot's issues, and tells this plan's summary from those of other projects' plans."""

    def __init__(self, translator: Translator) -> None:
        self._translator = translator
        self._site = translator.site
        self._search = translator.site.search
        self._by_bot = jql.created_by_bot(self._site.settings.former_accounts)

    def look(self, known: Iterable[str] = ()) -> Sightings:
        """Look for the bot's issues in the index, past it, and in other projects.

        The `known` keys tell where the first project's numbers have got to.
        """
        with meanwhile(self._newest, self._last_number(known)) as newest:
            anywhere = self._anywhere()
            if anywhere is None:
                indexed = self.indexed()
            else:
                indexed = list(map(id_of, filter(self._translator.is_in_project, anywhere)))
        return Sightings([*indexed, *self._own_ids(newest.result())], anywhere or ())

    def indexed(self) -> list[str]:
        """The ids of the bot's issues that the index knows, even where it cannot pick them out."""
        try:
            return self._search.ids(self._site.query(self._by_bot))
        except JiraRefusal:
            return self._own_ids(self._search.issues(self._site.query(), OWNERSHIP_FIELDS))

    def _anywhere(self) -> list[Json] | None:
        if self._translator.settings.write.summary is True:
            with suppress(JiraRefusal):
                return self._search.issues(self._by_bot, OWNERSHIP_FIELDS)
        return None

    def _own_ids(self, issues: Iterable[Json]) -> list[str]:
        return [id_of(issue) for issue in issues if self._translator.is_own(issue)]

    def open_summaries(self, issues: Iterable[Json]) -> list[Json]:
        """Those of the issues that are this plan's summary, and open."""
        summaries = [issue for issue in issues if is_own_summary(self._translator, issue)]
        return [issue for issue in summaries if not is_closed(issue)]

    def moved_away(self, issues: Issues, sightings: Sightings, fields: list[str]) -> list[Json]:
        """This plan's summaries in other projects.

        Plans there may have the same bot and name, so the history decides.
        """
        with suppress(JiraRefusal):
            ids = []
            for issue in sightings.anywhere:
                is_away = is_own_summary(self._translator, issue) and id_of(issue) not in issues
                if is_away and has_been_in(self._site, issue):
                    ids.append(id_of(issue))
            return [issue for issue in self._search.load(ids, fields) if not is_archived(issue)]
        return []

    def moved_in(self, issues: Issues) -> set[str]:
        """The ids of other projects' summaries that were moved here.

        They are neither to be taken over, nor to be closed as duplicates.
        """
        summaries = self.open_summaries(issues.values())
        ids = set(map(id_of, summaries))
        with suppress(JiraRefusal):
            if len(summaries) == 1:
                return ids if self._is_of_other_projects(*summaries) else set()
            guests = set(filter(self._came_from_elsewhere, sorted(ids)))
            if guests != ids:
                return guests
        return set()

    def _is_of_other_projects(self, summary: Json) -> bool:
        """Whether it was moved here without the issues that it tells of."""
        keys = keys_in(plain_text(summary["fields"].get("description")))
        if not keys or _any_in(self._site, keys):
            return False
        if not self._came_from_elsewhere(id_of(summary)):
            return False
        named = self._search.fresh(keys, OWNERSHIP_FIELDS)
        return not any(map(self._translator.is_in_project, named))

    def _came_from_elsewhere(self, issue_id: str) -> bool:
        keys = former_keys(self._site, issue_id)
        return bool(keys) and not _any_in(self._site, keys)

    def _newest(self, last: int) -> list[Json]:
        """The first project's newest issues. `last` is a guess at its highest number, or 0.

        Keys are given out in order, so those that the index lacks can be guessed.
        """
        query = jql.in_projects([self._site.home])
        with meanwhile(self._search.newest, query, OWNERSHIP_FIELDS, _NEWEST) as indexed:
            last = last or self._last_number(map(_key_of, indexed.result()))
            issues = self._around(last)
        issues += indexed.result()
        highest = self._last_number(map(_key_of, issues))
        while highest > last:
            last = highest
            issues += self._around(last)
            highest = self._last_number(map(_key_of, issues))
        return issues

    def _around(self, number: int) -> list[Json]:
        near = self._keys(after=number - _BEHIND, last=number + _AHEAD)
        found = self._search.in_bulk(near, OWNERSHIP_FIELDS)
        if found is not None:
            return found
        next_few = self._keys(after=number, last=number + _AHEAD_ONE_BY_ONE)
        return self._search.one_by_one(next_few, OWNERSHIP_FIELDS)

    def _keys(self, *, after: int, last: int) -> list[str]:
        numbers = range(max(after, 0) + 1, last + 1)
        return [f"{self._site.home}-{number}" for number in numbers]

    def _last_number(self, keys: Iterable[str]) -> int:
        last = 0
        for key in keys:
            project, _, number = key.rpartition("-")
            if project == self._site.home:
                last = max(last, int(number))
        return last


def has_been_in(site: Site, issue: Json) -> bool:
    """Whether the issue ever lay in one of the planned projects."""
    # Its own key too, since a lagging index still has the old one.
    return _any_in(site, [issue["key"], *former_keys(site, id_of(issue))])


def is_own_summary(translator: Translator, issue: Json) -> bool:
    """Whether the bot created the issue as the summary of a plan with this name."""
    if not translator.is_own(issue):
        return False
    description = plain_text(issue["fields"].get("description"))
    return bool(marker_for(translator.settings.name, description, MarkerKind.SUMMARY))


def _any_in(site: Site, keys: list[str]) -> bool:
    return any(jql.project_in(key) in site.projects for key in keys)
