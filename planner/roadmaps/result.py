"""What planning ahead gives back, and its file format."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from planner.model.findings import Violation
from planner.model.numbers import plain, plain_fields
from planner.solving.plan import FORMAT, Plan, Status, TeamLoad, ValueTotal, gap_between

_ROADMAP = (
    "status",
    "score",
    "bound",
    "discount",
    "gain",
    "pins",
    "exclusions",
    "pin_gain",
    "timed_out",
)
_RELEASE = ("selected", "cost", "wealth", "values")


@dataclass(frozen=True)
class Release:
    """One release, with figures as in a `Plan`.

    They count its own issues only, and are not discounted.
    """

    selected: tuple[str, ...]
    cost: Decimal
    wealth: Decimal
    values: Mapping[str, ValueTotal]
    teams: Mapping[str, TeamLoad]
    violations: tuple[Violation, ...]


@dataclass(frozen=True)
class Roadmap:
    """Several releases, planned together.

    `plan` is the proposal. If there is none, `releases` is empty, the figures are None and its
    diagnosis says why.

    `score` adds up each release's business value times its discount. `gain` is how much of that is
    lost by planning one release after another. With `pins` pinned and `exclusions` excluded, the
    proposal becomes the first release, and `pin_gain` is the part of the gain that needs this.
    `timed_out` says that the time limit or `stop` cut the work short, so that another run may
    differ. `stalled` is as for a plan.
    """

    status: Status
    plan: Plan
    discount: Decimal
    releases: tuple[Release, ...] = ()
    score: Decimal | None = None
    bound: Decimal | None = None
    gain: Decimal | None = None
    pins: tuple[str, ...] = ()
    exclusions: tuple[str, ...] = ()
    pin_gain: Decimal | None = None
    timed_out: bool = False
    stalled: bool = False

    @property
    def exists(self) -> bool:
        """Whether a roadmap was found."""
        return bool(self.releases)

    @property
    def gap(self) -> float | None:
        """As `Plan.gap`, for the score."""
        return gap_between(self.score, self.bound)

    def release_of(self, key: str) -> int | None:
        """The issue's place in `releases`, where the first is 0. None if it is in none."""
        return self._places.get(key)

    @cached_property
    def _places(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, release in enumerate(self.releases):
            places |= dict.fromkeys(release.selected, place)
        return places


def roadmap_to_dict(roadmap: Roadmap) -> dict[str, Any]:
    """The roadmap in format 1, ready for `json.dumps`."""
    content = {
        "format": FORMAT,
        **plain_fields(roadmap, *_ROADMAP),
        "releases": [_release_to_dict(release) for release in roadmap.releases],
    }
    if roadmap.stalled:
        content["stalled"] = True
    if roadmap.plan.diagnosis:
        content["diagnosis"] = roadmap.plan.diagnosis.text
    return content


def _release_to_dict(release: Release) -> dict[str, Any]:
    content = plain_fields(release, *_RELEASE)
    if release.teams:
        content["teams"] = plain(release.teams)
    return content
