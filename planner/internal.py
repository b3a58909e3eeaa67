"""What the connector uses beyond the public API. These names may change in any release."""

from planner.analysis.advice import Advice, Advisor
from planner.analysis.explanation import Alternative
from planner.analysis.frontier import BUDGET, Point
from planner.analysis.left_out import NearMiss, near_misses, waiting
from planner.analysis.what_if import Outcome
from planner.graph.value_graph import finishing_order
from planner.model.numbers import MAX_TOTAL
from planner.model.words import spoken, value_name
