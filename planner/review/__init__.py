"""Reasons for a plan: advice on its violations, what it leaves out, and what other choices would cost."""

from planner.review.advice import Advice, Advisor, HeldBack
from planner.review.left_out import MissReason, NearMiss, near_misses, waiting
from planner.review.selection import Outcome

__all__ = [
    "Advice",
    "Advisor",
    "HeldBack",
    "MissReason",
    "NearMiss",
    "Outcome",
    "near_misses",
    "waiting",
]
