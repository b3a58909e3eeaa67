"""Solving a linear programme roughly, with PDLP. Its time grows about in step with the size; the simplex's does not."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

# MathOpt's messages take whole arrays, where its modelling layer takes one term at a time.
from ortools.math_opt import (  # type: ignore[import-untyped]
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    parameters_pb2,
    result_pb2,
)
from ortools.math_opt.core.python import solver  # type: ignore[import-untyped]
from ortools.util.python.pybind_solve_interrupter import PySolveInterrupter  # type: ignore[import-untyped]

from planner.clock import Clock
from planner.mip.programme import Floats, Rows

_EFFORT_A_TERM = 1.2e-8


@dataclass(frozen=True)
class Accuracy:
    tolerance: float
    most_iterations: int


@dataclass(frozen=True)
class Estimate:
    """A point near the optimum, and a price of 0 or more for each row. Nothing may rely on either being exact."""

    point: Floats
    prices: Floats
    converged: bool


def solve_roughly(gains: Floats, rows: Rows, accuracy: Accuracy, clock: Clock) -> tuple[Estimate | None, float]:
    """Maximise over variables from 0 to 1. Also gives the effort spent."""
    if clock.expired():
        return None, 0
    scale = float(np.abs(gains).sum() / max(1, np.count_nonzero(gains))) or 1
    norms = np.ones(len(rows.minimum))
    np.maximum.at(norms, rows.row, np.abs(rows.weight).astype(float))
    model = _model(gains / scale, rows, norms)
    interrupter = PySolveInterrupter()
    with clock.interrupting(interrupter.interrupt):
        result = solver.solve(
            model,
            parameters_pb2.SOLVER_TYPE_PDLP,
            parameters_pb2.SolverInitializerProto(),
            _parameters(accuracy, clock),
            model_parameters_pb2.ModelSolveParametersProto(),
            lambda _: None,  # With nowhere else to send them, PDLP prints its warnings.
            callback_pb2.CallbackRegistrationProto(),
            None,
            interrupter,
        )
    effort = _EFFORT_A_TERM * result.solve_stats.first_order_iterations * (len(rows.row) + len(gains))
    if not result.solutions:
        return None, effort
    point = np.array(result.solutions[0].primal_solution.variable_values.values)
    prices = np.maximum(-np.array(result.solutions[0].dual_solution.dual_values.values), 0) * scale / norms
    if not (np.isfinite(point).all() and np.isfinite(prices).all()):
        return None, effort
    return Estimate(point, prices, result.termination.reason == result_pb2.TERMINATION_REASON_OPTIMAL), effort


def _model(gains: Floats, rows: Rows, norms: Floats) -> Any:
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(len(gains)))
    model.variables.lower_bounds.extend([0.0] * len(gains))
    model.variables.upper_bounds.extend([1.0] * len(gains))
    model.variables.integers.extend([False] * len(gains))
    model.objective.maximize = True
    model.objective.linear_coefficients.ids.extend(range(len(gains)))
    model.objective.linear_coefficients.values.extend(gains.tolist())
    model.linear_constraints.ids.extend(range(len(norms)))
    model.linear_constraints.lower_bounds.extend((rows.minimum / norms).tolist())
    model.linear_constraints.upper_bounds.extend([np.inf] * len(norms))
    order = np.argsort(rows.row * len(gains) + rows.column, kind="stable")
    model.linear_constraint_matrix.row_ids.extend(rows.row[order].tolist())
    model.linear_constraint_matrix.column_ids.extend(rows.column[order].tolist())
    model.linear_constraint_matrix.coefficients.extend((rows.weight / norms[rows.row])[order].tolist())
    return model


def _parameters(accuracy: Accuracy, clock: Clock) -> Any:
    parameters = parameters_pb2.SolveParametersProto(threads=1, iteration_limit=accuracy.most_iterations)
    parameters.time_limit.FromTimedelta(timedelta(seconds=clock.left()))
    parameters.pdlp.verbosity_level = 0
    criteria = parameters.pdlp.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = accuracy.tolerance
    return parameters
