"""The issues of each release of a roadmap.

These facts hold no figures, so a post can filter them apart from others.
"""

from collections.abc import Iterable
from typing import NamedTuple

from connector.views.facts.issues import Row, rows_of
from connector.views.facts.model import Keys, Ref
from connector.views.facts.plan import Facts
from planner import Roadmap


class Related(NamedTuple):
    """Another issue of the roadmap, and its release, where the first is 0."""

    owners: Keys
    issue: Ref
    release: int


class Placed(NamedTuple):
    owners: Keys
    row: Row
    needs: tuple[Related, ...]
    helpers: tuple[Related, ...]  # that ship by then
    prepares: tuple[Related, ...]  # issues of later releases that need it, or that it helps


class ReleaseIssues(NamedTuple):
    issues: tuple[Placed, ...]  # by priority and then rank
    size: int  # restricted issues included


class Ahead(NamedTuple):
    """The releases after the proposal.

    If the time ran out they are not told, since the next run might find others.
    """

    releases: tuple[ReleaseIssues, ...] = ()
    timed_out: bool = False


class Prospect(NamedTuple):
    """When an issue that is out could ship: in `release`, or in none of the `later` ones that were
    planned.
    """

    later: int = 0
    release: int | None = None
    awaited: tuple[Related, ...] = ()


def releases_of(facts: Facts, roadmap: Roadmap) -> tuple[ReleaseIssues, ...]:
    placed = [
        (row, k) for row in rows_of(facts) if (k := roadmap.release_of(row.issue.key)) is not None
    ]
    links = {row.issue.key: _links(facts, roadmap, row.issue.key, k) for row, k in placed}
    prepares: dict[str, dict[str, Related]] = {key: {} for key in links}
    for row, k in placed:
        needs, helpers = links[key := row.issue.key]
        for link in (*needs, *helpers):
            if link.release < k:
                prepares.setdefault(link.issue.key, {})[key] = Related((key,), row.issue, k)
    releases: list[list[Placed]] = [[] for _ in roadmap.releases]
    for row, k in placed:
        key = row.issue.key
        releases[k].append(Placed((key,), row, *links[key], tuple(prepares[key].values())))
    return tuple(ReleaseIssues(tuple(issues), len(issues)) for issues in releases)


def ahead_of(facts: Facts) -> Ahead:
    if not (roadmap := facts.proposal.ahead):
        return Ahead()
    return Ahead(timed_out=True) if roadmap.timed_out else Ahead(releases_of(facts, roadmap)[1:])


def prospect_of(facts: Facts, key: str) -> Prospect:
    if (
        not (roadmap := facts.proposal.ahead)
        or roadmap.timed_out
        or (release := roadmap.release_of(key)) == 0
    ):
        return Prospect()
    needs, helpers = _links(facts, roadmap, key, release or 0)
    return Prospect(
        len(roadmap.releases) - 1,
        release,
        tuple(link for link in (*needs, *helpers) if link.release),
    )


def _links(
    facts: Facts, roadmap: Roadmap, key: str, release: int
) -> tuple[tuple[Related, ...], tuple[Related, ...]]:
    """What the issue needs, and what else helps it, among the issues that ship by this release."""

    def shipped(keys: Iterable[str]) -> tuple[Related, ...]:
        places = {other: roadmap.release_of(other) for other in keys if other != key}
        return tuple(
            Related((it,), facts.ref(it), k)
            for it, k in places.items()
            if k is not None and k <= release
        )

    issue = facts.backlog[key]
    helping = (it.by for it in issue.influences if it.strength > 0 and it.by not in issue.requires)
    return shipped(issue.requires), shipped(helping)
