"""Solving a programme in whole numbers, with CP-SAT."""

from dataclasses import dataclass
from enum import Enum
from math import floor
from typing import Any

import numpy as np

# The `cp_model` module would import pandas, which takes longer than most plans do.
from ortools.sat.python import cp_model_helper

from planner.mip.clock import Clock
from planner.mip.programme import Ints, Programme, ints, negated, variable_of

_sat: Any = cp_model_helper

_ROUNDING = 1e-9
# With larger weights in a row, CP-SAT's presolve can call a programme infeasible that has
# solutions.
_PRESOLVED_UP_TO = 2**31
_LIGHT = (
    "linearization_level:2 cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1 "
    "use_sat_inprocessing:false"
)
_FEW_CUTS = (
    "add_lp_constraints_lazily:false add_cg_cuts:false add_zero_half_cuts:false add_rlt_cuts:false"
)


class Strategy(Enum):
    """CP-SAT's settings.

    The full relaxation makes it quick on this model; most of its other work does not pay.

    FULL pays where the rows barely hold. BEST_FIRST finds solutions late, but lowers the bound all
    the time.
    """

    QUICK = f"{_LIGHT} {_FEW_CUTS} cut_level:0 cp_model_presolve:false root_lp_iterations:20000"
    LOCAL = f"{_LIGHT} cp_model_presolve:false use_ls_only:true"
    THOROUGH = f"{_LIGHT} {_FEW_CUTS}"
    FULL = "linearization_level:2"
    BEST_FIRST = (
        f"{_LIGHT} cut_level:0 add_lp_constraints_lazily:true "
        "optimize_with_lb_tree_search:true save_lp_basis_in_lb_tree_search:true"
    )


@dataclass(frozen=True)
class ExactResult:
    """The best solution found, a limit on every solution's score, and the effort spent.

    The bound is None if there can be no solution.
    """

    solution: Ints | None
    bound: int | None
    effort: float

    def is_optimal_for(self, programme: Programme) -> bool:
        """Whether the solution is proven to be the programme's best."""
        return self.solution is not None and programme.score(self.solution) == self.bound


def solve_exactly(
    programme: Programme,
    clock: Clock,
    strategy: Strategy,
    *,
    effort: float,
    gap: float = 0,
    enough: int | None = None,
    above: int | None = None,
    hint: Ints | None = None,
) -> ExactResult:
    """Search until within `gap` of the bound, at a score of `enough`, or out of `effort`.

    With `above`, only solutions that score more than that count.
    """
    ceiling = programme.ceiling
    if above is not None and above >= ceiling:
        return ExactResult(None, None, 0)
    if not programme.size:
        return ExactResult(ints([]), ceiling, 0)
    if clock.expired():
        return ExactResult(None, ceiling, 0)
    step = programme.step
    model = _model(programme, hint)
    if above is not None:
        best = (programme.offset - ceiling) // step
        worst = (programme.offset - above - 1) // step
        model.objective.domain.extend([best, worst])
    solver = _sat.SolveWrapper()
    parameters = _parameters(clock, strategy, gap, effort)
    if np.abs(programme.rows.weight).max(initial=0) > _PRESOLVED_UP_TO:
        parameters.cp_model_presolve = False
    solver.set_parameters(parameters)
    if enough is not None:
        watch = _StopAt(enough / step)
        solver.add_solution_callback(watch)
    limits: list[float] = []
    solver.add_best_bound_callback(limits.append)
    with clock.interrupting(solver.stop_search):
        response = solver.solve(model)
    status = response.status.name
    spent = response.deterministic_time + clock.tuning.effort_to_load
    spent += clock.tuning.effort_to_load_a_term * programme.terms
    if status == "MODEL_INVALID":
        raise RuntimeError(f"CP-SAT refused the model: {response.solution_info}")
    if status == "INFEASIBLE":
        return ExactResult(None, None, spent)
    if status == "UNKNOWN":
        # This response may hold no bound at all, so take the last one announced, with room for
        # rounding.
        room = _ROUNDING * (ceiling - programme.lowest + abs(programme.offset))
        bound = floor(room - step * limits[-1]) if limits else ceiling
        return ExactResult(None, min(bound, ceiling), spent)
    bound = programme.offset - step * response.inner_objective_lower_bound
    return ExactResult(ints(list(response.solution)), min(bound, ceiling), spent)


class _StopAt(_sat.SolutionCallback):  # type: ignore[misc]
    """Ends the search at the first solution that scores enough."""

    def __init__(self, enough: float) -> None:
        super().__init__()
        self._enough = enough

    def OnSolutionCallback(self) -> None:
        """Called by CP-SAT with each better solution."""
        if -self.ObjectiveValue() >= self._enough:
            self.StopSearch()


def _model(programme: Programme, hint: Ints | None) -> Any:
    """The programme for CP-SAT, which minimises: the gains are negated, and counted in steps."""
    model = _sat.CpModelProto()
    step = programme.step
    target = variable_of(programme.conclusion)
    literals = np.where(negated(programme.conclusion), -target - 1, target)
    # One call that parses text is several times quicker than a few calls for each of these.
    variables = "variables{domain:[0,1]}" * programme.size
    pairs = zip(programme.premise.tolist(), literals.tolist(), strict=True)
    implications = "".join(
        f"constraints{{enforcement_literal:{premise} bool_and{{literals:{literal}}}}}"
        for premise, literal in pairs
    )
    model.parse_text_format(variables + implications)
    for columns, weights, minimum in programme.rows.each():
        row = model.constraints.add().linear
        row.vars.extend(columns)
        row.coeffs.extend(weights)
        row.domain.extend([minimum, np.iinfo(np.int64).max])
    scored = np.flatnonzero(programme.gains)
    model.objective.vars.extend(scored.tolist())
    model.objective.coeffs.extend((-programme.gains[scored] // step).tolist())
    model.objective.offset = -programme.offset / step
    if hint is not None:
        model.solution_hint.vars.extend(range(programme.size))
        model.solution_hint.values.extend(hint.tolist())
    return model


def _parameters(clock: Clock, strategy: Strategy, gap: float, effort: float) -> Any:
    parameters = _sat.SatParameters()
    parameters.merge_text_format(strategy.value)
    # One worker gives the same answer every time.
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = clock.left()
    parameters.max_deterministic_time = effort
    # CP-SAT divides by the score, and we by the bound.
    parameters.relative_gap_limit = gap / (1 + gap)
    parameters.absolute_gap_limit = 0
    return parameters
