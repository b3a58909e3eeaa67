"""Release planning for business value and human values. Pure: no network, settings or printing."""

from planner.analysis.audit import Audit, audit
from planner.analysis.bottleneck import Bottleneck, bottleneck
from planner.analysis.explanation import Explanation, explain, explanation_to_dict
from planner.analysis.frontier import Frontier, frontier_to_dict, tradeoff
from planner.evaluation import Evaluation, evaluate
from planner.forecasting import Forecast, chance_within, days_to_finish, forecast
from planner.graph.network import influences_on
from planner.model.backlog import Backlog, RelativeFloor, parse_floor
from planner.model.backlog_file import backlog_from_dict, backlog_to_dict
from planner.model.findings import (
    Breach,
    BreachKind,
    NetInfluence,
    UnmetCommitment,
    Violation,
    ViolationKind,
)
from planner.model.issue import Influence, Issue, State
from planner.model.numbers import MAX_ISSUES, MAX_NUMBER
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, Unit, natural_key
from planner.roadmaps.planning import MAX_RELEASES, roadmap
from planner.roadmaps.result import Release, Roadmap, roadmap_to_dict
from planner.solving.plan import Diagnosis, Plan, Status, TeamLoad, ValueTotal, plan_to_dict
from planner.solving.solve import solve

__all__ = [
    "MAX_ISSUES",
    "MAX_NUMBER",
    "MAX_RELEASES",
    "WEALTH",
    "Audit",
    "Backlog",
    "BacklogError",
    "Bottleneck",
    "Breach",
    "BreachKind",
    "Diagnosis",
    "Evaluation",
    "Explanation",
    "Forecast",
    "Frontier",
    "Influence",
    "Issue",
    "NetInfluence",
    "Plan",
    "RelativeFloor",
    "Release",
    "Roadmap",
    "State",
    "Status",
    "TeamLoad",
    "Unit",
    "UnmetCommitment",
    "ValueTotal",
    "Violation",
    "ViolationKind",
    "audit",
    "backlog_from_dict",
    "backlog_to_dict",
    "bottleneck",
    "chance_within",
    "days_to_finish",
    "evaluate",
    "explain",
    "explanation_to_dict",
    "forecast",
    "frontier_to_dict",
    "influences_on",
    "natural_key",
    "parse_floor",
    "plan_to_dict",
    "roadmap",
    "roadmap_to_dict",
    "solve",
    "tradeoff",
]
