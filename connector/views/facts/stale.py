"""Which issues are out of the plan because their business value has faded."""

from collections.abc import Mapping
from decimal import Decimal

from connector.backlog import MappedBacklog
from planner import WEALTH
from planner.analysis.placement import Placement, Reason

_CROWDED_OUT = (Reason.NO_ROOM, Reason.CAPACITY, Reason.TIE)


def stale_among(mapped: MappedBacklog, placements: Mapping[str, Placement]) -> list[str]:
    """The crowded-out issues that, unfaded, are worth as much as a fresher one that is in."""
    if not mapped.faded:
        return []
    backlog = mapped.backlog

    def halvings(key: str) -> int:
        return mapped.faded[key].halvings if key in mapped.faded else 0

    def unfaded_rate(key: str) -> Decimal:
        wealth = backlog[key].values.get(WEALTH, Decimal(0))
        return wealth * (1 << halvings(key)) / (backlog[key].cost or 1)

    least: dict[int, Decimal] = {}  # among the planned issues, by how far they have faded
    for key, placement in placements.items():
        if placement.reason is Reason.WORTH:
            rate = unfaded_rate(key)
            least[halvings(key)] = min(rate, least.get(halvings(key), rate))
    stale = []
    for key, placement in placements.items():
        if placement.reason in _CROWDED_OUT and backlog[key].cost <= backlog.budget:
            fresher = (rate for faded, rate in least.items() if faded < halvings(key))
            rounding = Decimal("0.01") * (
                1 << halvings(key)
            )  # a faded rate is rounded to a hundredth
            if any(unfaded_rate(key) + rounding >= rate for rate in fresher):
                stale.append(key)
    return stale
