"""The proposal that every view describes."""

from dataclasses import dataclass
from functools import cached_property

from connector.backlog import MappedBacklog
from connector.base.notices import Notice
from connector.settings import Settings
from planner import Backlog, Bottleneck, Plan, Roadmap, bottleneck


@dataclass(frozen=True)
class Proposal:
    """A plan with all that it came from."""

    settings: Settings
    mapped: MappedBacklog
    plan: Plan
    ahead: Roadmap | None = None  # the plan and the releases after it, with `[release] ahead`

    @property
    def backlog(self) -> Backlog:
        return self.mapped.backlog

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """It takes a search, which all the views of a run share."""
        return bottleneck(self.backlog, self.plan, time_limit=self.settings.solver.time_limit)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self.mapped.warnings, *map(self.mapped.with_true_cause, self.plan.notices))
