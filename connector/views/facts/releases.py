"""The releases of a roadmap, and when an issue that is out could ship."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from connector.views.facts.issues import Row, rows_of, wanted_of
from connector.views.facts.model import Keys, Ref, Refs
from connector.views.facts.plan import Facts
from connector.views.facts.totals import NoPlan, no_plan_of, values_of
from planner import Roadmap, State, Unit


class Related(NamedTuple):
    """Another issue of the roadmap, and its release, where the first is 0."""

    owners: Keys
    issue: Ref
    release: int


class Placed(NamedTuple):
    """An issue of a release, with its links to others that have one."""

    row: Row
    needs: list[Related]
    helpers: list[Related]  # that ship by then
    prepares: list[Related]  # issues of later releases that need it, or that it helps


class LaterRelease(NamedTuple):
    """A release after the proposal, without figures."""

    rows: tuple[Row, ...]  # by priority and then rank
    size: int  # restricted issues included


class Ahead(NamedTuple):
    """The releases after the proposal.

    If the time ran out they are not told, since the next run might find others.
    """

    releases: tuple[LaterRelease, ...] = ()
    timed_out: bool = False


class Prospect(NamedTuple):
    """When an issue that is out could ship: in `release`, or in none of the `later` ones."""

    later: int
    release: int | None
    awaited: tuple[Related, ...]


@dataclass(frozen=True)
class RoadmapFacts:
    """A whole roadmap with its figures, which is never posted."""

    roadmap: Roadmap
    kept: bool  # the first release had to be the proposal
    no_plan: NoPlan | None
    unit: Unit
    version: str  # of the first release
    values: list[str]  # those in use
    releases: list[list[Placed]]
    takes: Refs  # in the first release, and not in the proposal
    leaves_out: Refs
    pins: Refs
    exclusions: Refs
    unplaced: list[Row]  # could be planned, but are in no release
    foremost: list[Row]  # the most valuable of those
    priorities_differ: bool


def roadmap_facts(facts: Facts, roadmap: Roadmap, *, kept: bool) -> RoadmapFacts:
    """The facts of a roadmap that was planned from that proposal."""
    rows = rows_of(facts)
    first = roadmap.releases[0].selected if roadmap.releases else ()
    in_none = (row for row in rows if roadmap.release_of(row.issue.key) is None)
    unplaced = [row for row in in_none if _could_be_planned(facts, row.issue)]
    foremost = [wanted.row for wanted in wanted_of(facts, unplaced)]
    put_off = [key for key in facts.plan.selected if roadmap.release_of(key) != 0]
    return RoadmapFacts(
        roadmap=roadmap,
        kept=kept,
        no_plan=no_plan_of(facts),
        unit=facts.backlog.unit,
        version=facts.mapped.version.name if facts.mapped.version else "",
        values=[row.name for row in values_of(facts) if not row.idle],
        releases=_placed(facts, roadmap, rows),
        takes=facts.refs(key for key in first if key not in facts.selected),
        leaves_out=facts.refs(put_off),
        pins=facts.refs(roadmap.pins),
        exclusions=facts.refs(roadmap.exclusions),
        unplaced=unplaced,
        foremost=foremost or unplaced,
        priorities_differ=len(set(facts.mapped.priorities.values())) > 1,
    )


def _could_be_planned(facts: Facts, issue: Ref) -> bool:
    if issue.unestimated or issue.key in facts.blockers:
        return False
    return issue.state is State.OPEN or issue.parked


def _placed(facts: Facts, roadmap: Roadmap, rows: Sequence[Row]) -> list[list[Placed]]:
    releases: list[list[Placed]] = [[] for _ in roadmap.releases]
    prepares: dict[str, list[Related]] = {}
    for row in rows:
        key = row.issue.key
        release = roadmap.release_of(key)
        if release is None:
            continue
        needs, helpers = _links(facts, roadmap, key, release)
        releases[release].append(Placed(row, needs, helpers, prepares.setdefault(key, [])))
        for link in (*needs, *helpers):
            if link.release < release:
                prepares.setdefault(link.issue.key, []).append(Related((key,), row.issue, release))
    return releases


def ahead_of(facts: Facts, rows: Sequence[Row]) -> Ahead:
    """The releases after the proposal, if it was planned ahead."""
    roadmap = facts.proposal.ahead
    if not roadmap:
        return Ahead()
    if roadmap.timed_out:
        return Ahead(timed_out=True)
    releases = []
    for release in range(1, len(roadmap.releases)):
        inside = tuple(row for row in rows if roadmap.release_of(row.issue.key) == release)
        releases.append(LaterRelease(inside, len(inside)))
    return Ahead(tuple(releases))


def prospect_of(facts: Facts, key: str) -> Prospect | None:
    """When the issue could ship; None if it is proposed, or if nothing is known of later."""
    roadmap = facts.proposal.ahead
    if not roadmap or roadmap.timed_out or len(roadmap.releases) < 2:
        return None
    release = roadmap.release_of(key)
    if release == 0:
        return None
    needs, helpers = _links(facts, roadmap, key, release or 0)
    awaited = tuple(link for link in (*needs, *helpers) if link.release)
    return Prospect(len(roadmap.releases) - 1, release, awaited)


def _links(
    facts: Facts, roadmap: Roadmap, key: str, release: int
) -> tuple[list[Related], list[Related]]:
    """What the issue needs, and what else helps it, among the issues that ship by this release."""

    def shipped(keys: Iterable[str]) -> list[Related]:
        found = []
        for other in dict.fromkeys(keys):
            place = roadmap.release_of(other)
            if other != key and place is not None and place <= release:
                found.append(Related((other,), facts.ref(other), place))
        return found

    issue = facts.backlog[key]
    helping = (it.by for it in issue.influences if it.strength > 0 and it.by not in issue.requires)
    return shipped(issue.requires), shipped(helping)
