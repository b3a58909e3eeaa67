"""What solving gives back, and its file format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any, Self

from planner.evaluation import Evaluation
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind, UnmetCommitment, Violation
from planner.model.notices import PlanNotice
from planner.model.numbers import plain, plain_fields
from planner.rules.rule import Rule
from planner.solving.clash import Clash, numbers_of, worded

FORMAT = 1


class Status(StrEnum):
    """Whether a plan is proven best, was found, is proven not to exist, or was not found."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class ValueTotal:
    """A human value's effective total, None without a plan, and its floor, None if it has none."""

    total: Decimal | None
    floor: Decimal | None


@dataclass(frozen=True)
class TeamLoad:
    """What the planned issues take from a team, None without a plan, and what they may take."""

    load: Decimal | None
    capacity: Decimal


def value_totals(checked: Evaluation, floors: Mapping[str, Decimal]) -> dict[str, ValueTotal]:
    """Each human value's total beside its floor."""
    return {value: ValueTotal(total, floors.get(value)) for value, total in checked.totals.items()}


def team_loads(backlog: Backlog, loads: Mapping[str, Decimal]) -> dict[str, TeamLoad]:
    """Each team's load beside its capacity."""
    capacities = backlog.capacities
    return {team: TeamLoad(loads.get(team), capacities[team]) for team in capacities}


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan.

    `floors`, `pins` and `harm_limits` cannot hold together, but without any one of them the others
    can, if `proven`. `reachable` is how far each of these floors can get under the others, and
    `budget` one that would give a plan. The capacities of `teams` are part of the clash too, and
    any one of `capacities` would give a plan.
    """

    text: str
    floors: tuple[str, ...] = ()
    pins: tuple[str, ...] = ()
    harm_limits: tuple[str, ...] = ()
    reachable: Mapping[str, Decimal] = field(default_factory=dict)
    budget: Decimal | None = None
    proven: bool = False
    _clash: tuple[Rule, ...] = field(default=(), repr=False, compare=False)
    teams: tuple[str, ...] = ()
    capacities: Mapping[str, Decimal] = field(default_factory=dict)
    cause: str = ""  # the text without its opening "No plan exists: ", if it has that
    lowered: Mapping[str, Decimal] = field(default_factory=dict)  # floors that the text offers
    # All that the text gives away: the issues that it names, and each number with its value.
    issues: tuple[str, ...] = ()
    figures: tuple[tuple[str, Decimal], ...] = ()

    @classmethod
    def of(cls, clash: Clash) -> Self:
        """The diagnosis that tells of this clash."""
        cause = worded(clash)
        pins = tuple(numbers_of(clash.rules, BreachKind.PINNED))
        issues = list(pins)
        if clash.link:
            issues += filter(None, [clash.link.issue, clash.link.rival])
        figures: list[tuple[str, Decimal]] = []
        for stated in (clash.rules, clash.reaches, clash.eased, clash.lowered):
            figures += numbers_of(stated, BreachKind.FLOOR).items()
        return cls(
            text=f"No plan exists: {cause}",
            floors=tuple(numbers_of(clash.rules, BreachKind.FLOOR)),
            pins=pins,
            harm_limits=tuple(numbers_of(clash.rules, BreachKind.HARM_LIMIT)),
            reachable=numbers_of(clash.reaches, BreachKind.FLOOR),
            budget=numbers_of(clash.eased, BreachKind.BUDGET).get(""),
            proven=clash.proven,
            _clash=tuple(clash.rules),
            teams=tuple(numbers_of(clash.rules, BreachKind.CAPACITY)),
            capacities=numbers_of(clash.eased, BreachKind.CAPACITY),
            cause=cause[:1].upper() + cause[1:],
            lowered=numbers_of([*clash.eased, *clash.lowered], BreachKind.FLOOR),
            issues=tuple(dict.fromkeys(issues)),
            figures=tuple(dict.fromkeys(figures)),
        )


@dataclass(frozen=True)
class Plan:
    """The proposed release.

    Without one, `selected` is empty, the figures are None and `diagnosis` says why. `stalled` says
    that the search gave up short of the gap, because it had stopped finding much better plans.
    """

    status: Status
    selected: tuple[str, ...]
    cost: Decimal | None
    budget: Decimal
    wealth: Decimal | None
    bound: Decimal | None
    price_of_values: Decimal | None
    solve_seconds: float
    values: Mapping[str, ValueTotal]
    violations: tuple[Violation, ...] = ()
    warnings: tuple[str, ...] = ()
    diagnosis: Diagnosis | None = None
    wealth_only: Evaluation | None = None
    floors: Mapping[str, Decimal] = field(default_factory=dict)
    unmet_commitments: tuple[UnmetCommitment, ...] = ()
    teams: Mapping[str, TeamLoad] = field(default_factory=dict)
    notices: tuple[PlanNotice, ...] = field(default=(), repr=False)  # `warnings`, as records
    stalled: bool = False

    @property
    def exists(self) -> bool:
        """Whether a plan was found."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        """The share by which any plan could be better at most: (bound − wealth) / |bound|."""
        return gap_between(self.wealth, self.bound)


def gap_between(score: Decimal | None, bound: Decimal | None) -> float | None:
    """(bound − score) / |bound|, or 1 if only the bound is 0. None without both."""
    if score is None or bound is None:
        return None
    if bound == 0:
        return float(score != 0)
    return (float(bound) - float(score)) / abs(float(bound))


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan in format 1, ready for `json.dumps`."""
    figures = ("status", "selected", "cost", "budget", "wealth", "bound", "price_of_values")
    content = {
        "format": FORMAT,
        **plain_fields(plan, *figures),
        "solve_seconds": round(plan.solve_seconds, 3),
        "values": plain(plan.values),
        "violations": [_without_empty(it, "cause", "path") for it in plan.violations],
        "warnings": list(plan.warnings),
    }
    if plan.stalled:
        content["stalled"] = True
    if plan.diagnosis:
        content["diagnosis"] = plan.diagnosis.text
    if plan.unmet_commitments:
        unmet = [_without_empty(it, "teams") for it in plan.unmet_commitments]
        content["unmet_commitments"] = unmet
    if plan.teams:
        content["teams"] = plain(plan.teams)
    return content


def _without_empty(record: object, *optional: str) -> dict[str, Any]:
    content: dict[str, Any] = plain(record)
    return {name: entry for name, entry in content.items() if entry or name not in optional}
