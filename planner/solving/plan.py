"""What solving gives back, and its file format."""

from collections.abc import Iterable, Mapping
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

FORMAT = 1


class Status(StrEnum):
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


def team_loads(backlog: Backlog, loads: Mapping[str, Decimal]) -> dict[str, TeamLoad]:
    return {
        team: TeamLoad(loads.get(team), capacity) for team, capacity in backlog.capacities.items()
    }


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

    @classmethod
    def of(
        cls, text: str, clash: list[Rule], reaches: Iterable[Rule], eased: list[Rule], proven: bool
    ) -> Self:
        def numbers(rules: Iterable[Rule], kind: BreachKind) -> dict[str, Decimal]:
            return {rule.subject: rule.number for rule in rules if rule.kind is kind}

        kinds = (BreachKind.FLOOR, BreachKind.PINNED, BreachKind.HARM_LIMIT)
        floors, pins, limits = (tuple(numbers(clash, kind)) for kind in kinds)
        reachable = numbers(reaches, BreachKind.FLOOR)
        budget = numbers(eased, BreachKind.BUDGET).get("")
        teams = tuple(numbers(clash, BreachKind.CAPACITY))
        capacities = numbers(eased, BreachKind.CAPACITY)
        return cls(
            text, floors, pins, limits, reachable, budget, proven, tuple(clash), teams, capacities
        )


@dataclass(frozen=True)
class Plan:
    """The proposed release.

    Without one, `selected` is empty, the figures are None and `diagnosis` says why.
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

    @property
    def exists(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        """(bound − wealth) / |bound|: the most by which any plan could be better. 1 if that divides
        by zero.
        """
        if self.wealth is None or self.bound is None:
            return None
        if self.bound == 0:
            return float(self.wealth != 0)
        return (float(self.bound) - float(self.wealth)) / abs(float(self.bound))


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan in format 1, ready for `json.dumps`."""
    unmet = [
        {name: it for name, it in plain(u).items() if it or name != "teams"}
        for u in plan.unmet_commitments
    ]
    return {
        "format": FORMAT,
        **plain_fields(
            plan, "status", "selected", "cost", "budget", "wealth", "bound", "price_of_values"
        ),
        "solve_seconds": round(plan.solve_seconds, 3),
        "values": plain(plan.values),
        "violations": [
            {name: it for name, it in plain(v).items() if it not in (None, [])}
            for v in plan.violations
        ],
        "warnings": list(plan.warnings),
        **({"diagnosis": plan.diagnosis.text} if plan.diagnosis else {}),
        **({"unmet_commitments": unmet} if unmet else {}),
        **(plain_fields(plan, "teams") if plan.teams else {}),
    }
