"""What solving gives back, and its file format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any

from planner.evaluation import Evaluation
from planner.findings import Violation
from planner.numbers import plain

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
class Diagnosis:
    """Why there is no plan.

    `floors`, `pins` and `harm_limits` cannot hold together, but without any one of them the others can, if `proven`.
    `reachable` is how far each of these floors can get under the others, and `budget` one that would give a plan.
    """

    text: str
    floors: tuple[str, ...] = ()
    pins: tuple[str, ...] = ()
    harm_limits: tuple[str, ...] = ()
    reachable: Mapping[str, Decimal] = field(default_factory=dict)
    budget: Decimal | None = None
    proven: bool = False


@dataclass(frozen=True)
class Plan:
    """The proposed release. Without one, `selected` is empty, the figures are None and `diagnosis` says why."""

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

    @property
    def exists(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        """(bound − wealth) / |bound|: the most by which any plan could be better. 1 if that divides by zero."""
        if self.wealth is None or self.bound is None:
            return None
        if self.bound == 0:
            return float(self.wealth != 0)
        return (float(self.bound) - float(self.wealth)) / abs(float(self.bound))


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan in format 1, ready for `json.dumps`."""
    content = {
        "format": FORMAT,
        "status": plan.status.value,
        "selected": list(plan.selected),
        "cost": _figure(plan.cost),
        "budget": _figure(plan.budget),
        "wealth": _figure(plan.wealth),
        "bound": _figure(plan.bound),
        "price_of_values": _figure(plan.price_of_values),
        "solve_seconds": round(plan.solve_seconds, 3),
        "values": {name: {"total": _figure(v.total), "floor": _figure(v.floor)} for name, v in plan.values.items()},
        "violations": [_violation_to_dict(violation) for violation in plan.violations],
        "warnings": list(plan.warnings),
    }
    if plan.diagnosis:
        content["diagnosis"] = plan.diagnosis.text
    return content


def _figure(number: Decimal | None) -> int | float | None:
    return None if number is None else plain(number)


def _violation_to_dict(violation: Violation) -> dict[str, Any]:
    content: dict[str, Any] = {
        "kind": violation.kind.value,
        "issue": violation.issue,
        "value": violation.value,
        "loss": plain(violation.loss),
    }
    if violation.cause is not None:
        content |= {"cause": violation.cause, "path": list(violation.path)}
    return content
