"""The proposal that every view describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from connector.backlog import MappedBacklog
from connector.base.notices import Notice
from connector.settings import Settings
from planner import Backlog, Bottleneck, Plan, Roadmap
from planner.analysis.placement import Placement, placements


@dataclass(frozen=True)
class Proposal:
    """A plan with all that it came from."""

    settings: Settings
    mapped: MappedBacklog
    plan: Plan
    ahead: Roadmap | None = None  # the plan and the releases after it, with `[release] ahead`
    bottleneck: Bottleneck | None = None  # the team in which more capacity would earn most
    # In a sync, by issue and value, the candidates for the safeguard of each harm that has none.
    safeguards: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)

    @property
    def backlog(self) -> Backlog:
        """The planner's backlog."""
        return self.mapped.backlog

    @cached_property
    def placements(self) -> Mapping[str, Placement]:
        """The planner's reason for each open issue's place, which all views of a run share."""
        return placements(self.backlog, self.plan)

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        """What to tell of the backlog and of the plan."""
        return (*self.mapped.all_notices, *map(self.mapped.with_true_cause, self.plan.notices))
