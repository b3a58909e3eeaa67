"""Reasons for a plan: advice on its violations, what it leaves out, and what other choices would cost."""

from planner.review.advice import Advice, Advisor, HeldBack
from planner.review.explanation import Explanation, explain
from planner.review.formats import explanation_to_dict, frontier_to_dict
from planner.review.frontier import Frontier, tradeoff
from planner.review.left_out import MissReason, NearMiss, near_misses, waiting

__all__ = [
    "Advice",
    "Advisor",
    "Explanation",
    "Frontier",
    "HeldBack",
    "MissReason",
    "NearMiss",
    "explain",
    "explanation_to_dict",
    "frontier_to_dict",
    "near_misses",
    "tradeoff",
    "waiting",
]
