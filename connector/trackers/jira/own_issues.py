"""Finding the issues that the bot created, also where the index lags or somebody has moved them."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from connector.tickets.markers import MarkerKind, marker_for
from connector.trackers.jira import jql
from connector.trackers.jira.changelog import former_keys
from connector.trackers.jira.client import JiraRefusal, Json
from connector.trackers.jira.fields import plain_text
from connector.trackers.jira.search import latest
from connector.trackers.jira.site import Site
from connector.trackers.jira.translation import OWNERSHIP_FIELDS, Translator, is_archived, is_closed

Issues = dict[str, Json]  # by id
Load = Callable[[Issues, Iterable[str]], Issues]  # adds those with these ids


class OwnIssues:
    def __init__(self, translator: Translator, load: Load) -> None:
        self._translator = translator
        self._load = load
        self._site = translator.site
        self._search = translator.site.search
        self._by_bot = jql.created_by_bot(self._site.settings.former_accounts)

    def added_to(self, issues: Issues, others: Iterable[str], *, thorough: bool) -> Issues:
        """Adds the `others` too, in the same request.

        Unless `thorough`, stops once it has an open summary.
        """
        try:
            indexed = self._search.ids(self._site.query(self._by_bot))
        except JiraRefusal:
            indexed = None
        issues = self._load(issues, [*others, *(indexed or ())])
        if not thorough and self.open_summaries(issues.values()):
            return issues
        candidates = latest(self._search, self._site.home, OWNERSHIP_FIELDS)
        if indexed is None:
            candidates += self._search.issues(self._site.query(), OWNERSHIP_FIELDS)
        return self._load(
            issues, [str(issue["id"]) for issue in candidates if self._translator.is_own(issue)]
        )

    def open_summaries(self, issues: Iterable[Json]) -> list[Json]:
        return [
            issue
            for issue in issues
            if is_own_summary(self._translator, issue) and not is_closed(issue)
        ]

    def moved_away(self, issues: Issues, fields: list[str]) -> list[Json]:
        """This plan's summaries in other projects.

        Plans there may have the same bot and name, so history decides.
        """
        with suppress(JiraRefusal):
            anywhere = self._search.issues(self._by_bot, OWNERSHIP_FIELDS)
            away = [
                i
                for i in anywhere
                if is_own_summary(self._translator, i) and str(i["id"]) not in issues
            ]
            ours = [str(issue["id"]) for issue in away if has_been_in(self._site, issue)]
            return [issue for issue in self._search.load(ours, fields) if not is_archived(issue)]
        return []

    def moved_in(self, issues: Issues) -> set[str]:
        """The ids of other projects' summaries that stand beside this plan's.

        They are no duplicates to be closed.
        """
        ids = [str(issue["id"]) for issue in self.open_summaries(issues.values())]
        with suppress(JiraRefusal):
            former = {each: former_keys(self._site, each) for each in ids} if len(ids) > 1 else {}
            guests = {
                each for each, keys in former.items() if keys and not _any_in(self._site, keys)
            }
            return guests if len(guests) < len(ids) else set()
        return set()


def has_been_in(site: Site, issue: Json) -> bool:
    """A lagging index still has the old key."""
    return _any_in(site, [issue["key"], *former_keys(site, str(issue["id"]))])


def _any_in(site: Site, keys: list[str]) -> bool:
    return any(key.rpartition("-")[0] in site.projects for key in keys)


def is_own_summary(translator: Translator, issue: Json) -> bool:
    description = plain_text(issue["fields"].get("description"))
    return bool(
        marker_for(translator.settings.name, description, MarkerKind.SUMMARY)
    ) and translator.is_own(issue)
