"""Reading issues that are known by key, or that no search knows of yet."""

import re
from collections.abc import Collection

from connector.trackers.jira import jql
from connector.trackers.jira.client import Json
from connector.trackers.jira.search import Search
from connector.trackers.jira.translation import Translator

_KEY = re.compile(r"[^\W\d_]\w{0,254}-[0-9]{1,18}")
_PROBED_KEYS = 100
_PROBED_BEHIND = 20  # issues are not indexed strictly in order


def by_key(search: Search, keys: Collection[str], fields: list[str]) -> dict[str, Json]:
    spelt = {key: key.strip().upper() for key in keys if _KEY.fullmatch(key.strip())}
    wanted = sorted(set(spelt.values()))
    found = {issue["key"]: issue for issue in search.fresh(wanted, fields)}
    if found:  # if nothing came back, nothing has moved
        found |= _moved(search, [key for key in wanted if key not in found], fields)
    return {key: found[spelling] for key, spelling in spelt.items() if spelling in found}


def _moved(search: Search, keys: list[str], fields: list[str]) -> dict[str, Json]:
    """A moved issue comes back under its new key, with no word of the old one; halving finds out which was which."""
    issues = search.fresh(keys, fields)
    if len(keys) == 1 or not issues:
        return dict(zip(keys, issues, strict=False))
    middle = len(keys) // 2
    return _moved(search, keys[:middle], fields) | _moved(search, keys[middle:], fields)


def own_but_unindexed(search: Search, translator: Translator) -> list[str]:
    """The ids of the bot's newest issues on Cloud. Keys are given out in order, so they can be read with no search."""
    project = translator.site.key
    newest = search.newest(jql.in_project(project), ["key"], 1)
    first = max(1, int(newest[0]["key"].rpartition("-")[2]) - _PROBED_BEHIND) if newest else 1
    own: list[str] = []
    while True:
        keys = [f"{project}-{number}" for number in range(first, first + _PROBED_KEYS)]
        issues = search.fresh(keys, ["project", "creator", "description"])
        own += [str(issue["id"]) for issue in issues if translator.is_own(issue)]
        if {issue["key"] for issue in issues}.isdisjoint(keys[_PROBED_KEYS // 2 :]):
            return own
        first += _PROBED_KEYS
