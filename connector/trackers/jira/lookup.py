"""Reading issues that are known by key, or that no search knows of yet."""

import re
from collections.abc import Collection

from connector.trackers.jira import jql
from connector.trackers.jira.client import Json
from connector.trackers.jira.search import Search

_KEY = re.compile(r"[^\W\d_]\w{0,254}-[0-9]{1,18}")
_NEWEST = 100
# Keys to try before and after the last one that the index knows; issues are not indexed strictly in order.
_BEHIND, _AHEAD = 20, 40
_AHEAD_ONE_BY_ONE = 3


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


def latest(search: Search, project: str, fields: list[str]) -> list[Json]:
    """The project's newest issues. Keys are given out in order, so those that the index lacks can be guessed."""
    issues = search.newest(jql.in_project(project), fields, _NEWEST)
    last = _last_number(issues, project)
    while True:
        found = search.in_bulk(_keys(project, last - _BEHIND, last + _AHEAD), fields)
        if found is None:
            found = search.one_by_one(_keys(project, last, last + _AHEAD_ONE_BY_ONE), fields)
        issues += found
        if _last_number(found, project) <= last:
            return issues
        last = _last_number(found, project)


def _keys(project: str, after: int, last: int) -> list[str]:
    return [f"{project}-{number}" for number in range(max(after, 0) + 1, last + 1)]


def _last_number(issues: list[Json], project: str) -> int:
    keys = (issue["key"].rpartition("-") for issue in issues)
    return max((int(number) for prefix, _, number in keys if prefix == project), default=0)
