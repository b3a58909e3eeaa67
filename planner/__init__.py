"""Release planning for business value and human values. Pure: no network, settings or printing."""

from planner.backlog import Backlog, RelativeFloor, parse_floor
from planner.backlog_file import backlog_from_dict, backlog_to_dict
from planner.evaluation import Evaluation, evaluate
from planner.findings import Breach, BreachKind, NetInfluence, Violation, ViolationKind
from planner.issue import Influence, Issue, State
from planner.limits import MAX_ISSUES, MAX_NUMBER
from planner.network import influences_on
from planner.plan import Diagnosis, Plan, Status, ValueTotal, plan_to_dict
from planner.problems import BacklogError
from planner.review import Explanation, Frontier, explain, explanation_to_dict, frontier_to_dict, tradeoff
from planner.solving import solve
from planner.words import WEALTH, natural_key

__all__ = [
    "MAX_ISSUES",
    "MAX_NUMBER",
    "WEALTH",
    "Backlog",
    "BacklogError",
    "Breach",
    "BreachKind",
    "Diagnosis",
    "Evaluation",
    "Explanation",
    "Frontier",
    "Influence",
    "Issue",
    "NetInfluence",
    "Plan",
    "RelativeFloor",
    "State",
    "Status",
    "ValueTotal",
    "Violation",
    "ViolationKind",
    "backlog_from_dict",
    "backlog_to_dict",
    "evaluate",
    "explain",
    "explanation_to_dict",
    "frontier_to_dict",
    "influences_on",
    "natural_key",
    "parse_floor",
    "plan_to_dict",
    "solve",
    "tradeoff",
]
