"""The paper's programme, equations 7 to 18, on a general solver.

Only non-zero influences and scores are given to it. A penalty takes |score| away, as it does in
valueplan; for positive scores that is the paper's term, and for negative ones it keeps the two
problems the same.
"""

import time
from dataclasses import dataclass
from decimal import Decimal
from math import inf
from typing import Any

from ortools.linear_solver.python import model_builder_helper

from planner import WEALTH, Backlog
from planner.graph.network import network_of
from planner.model.numbers import FULL

GAP_SETTINGS = {"highs": "mip_rel_gap={}\noutput_flag=false", "scip": "limits/gap = {}"}

_builder: Any = model_builder_helper


@dataclass(frozen=True)
class Outcome:
    """What a general solver made of the programme.

    `seconds` is the time inside the solver: neither influences nor model building count against the
    paper. `selected` is None unless the solver reached the gap.
    """

    seconds: float
    selected: tuple[str, ...] | None


def solve_as_written(backlog: Backlog, solver_name: str, gap: float, time_limit: float) -> Outcome:
    """Solve a backlog of open issues with absolute floors, which is all that the paper knows."""
    model = _model(backlog)
    solver = _builder.ModelSolverHelper(solver_name)
    solver.set_solver_specific_parameters(GAP_SETTINGS[solver_name].format(gap))
    solver.set_time_limit_in_seconds(time_limit)
    began = time.monotonic()
    solver.solve(model)
    seconds = time.monotonic() - began
    selected = None
    if solver.status().name == "OPTIMAL":
        taken = zip(network_of(backlog).keys, solver.variable_values(), strict=False)
        selected = tuple(key for key, x in taken if x > 0.5)
    return Outcome(seconds, selected)


def _model(backlog: Backlog) -> Any:
    network = network_of(backlog)
    model = _builder.ModelBuilderHelper()

    def variable(*, whole: bool) -> int:
        index: int = model.add_var()
        model.set_var_lower_bound(index, 0)
        model.set_var_upper_bound(index, 1)
        model.set_var_integrality(index, whole)
        return index

    def at_most(limit: float, terms: dict[int, float]) -> None:
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, -inf)
        model.set_constraint_upper_bound(row, limit)
        for index, weight in terms.items():
            model.add_term_to_constraint(row, index, weight)

    x = [variable(whole=True) for _ in network.keys]  # (18)
    g = [variable(whole=True) for _ in network.keys]
    costs = {x[i]: cost / FULL for i, cost in enumerate(network.costs)}
    at_most(float(backlog.budget), costs)  # (8)
    for i in range(len(x)):
        for j in network.requires[i]:
            at_most(0, {x[i]: 1, x[j]: -1})  # (9)
        for j in network.conflicts[i]:
            if i < j:
                at_most(1, {x[i]: 1, x[j]: 1})
        at_most(0, {g[i]: -1, x[i]: -1})  # (12)
        at_most(0, {x[i]: 1, g[i]: -1})
        at_most(0, {g[i]: 1, x[i]: -1})  # (13)
        at_most(2, {x[i]: 1, g[i]: 1})
    for value in network.values:
        total: dict[int, float] = {}
        for i, score in network.scores[value].items():
            y = variable(whole=False)
            theta = variable(whole=False)  # (16), (17)
            total |= {x[i]: score / FULL, y: -abs(score) / FULL}
            for size, j, hurts in network.triggers[value].get(i, ()):
                influence = (-size if hurts else size) / FULL
                at_most(-max(influence, 0), {theta: -1, x[j]: -influence})  # (11)
            at_most(0, {g[i]: -1, y: -1})  # (14)
            at_most(0, {y: 1, g[i]: -1})
            at_most(1, {theta: 1, y: -1, g[i]: 1})  # (15)
            at_most(1, {y: 1, theta: -1, g[i]: 1})
        floor = backlog.floors.get(value)
        if value == WEALTH:
            model.set_objective_coefficients(list(total), list(total.values()))  # (7)
        elif isinstance(floor, Decimal):
            negated = {index: -weight for index, weight in total.items()}
            at_most(-float(floor), negated)  # (10)
    model.set_maximize(True)
    return model
