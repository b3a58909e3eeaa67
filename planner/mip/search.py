"""The search for the best selection and for a bound on it."""

import numpy as np

from planner.clock import Clock
from planner.issue import FINISHED
from planner.mip.exact import solve_exactly
from planner.mip.formulation import formulate
from planner.mip.reduction import Reducer
from planner.network import Network
from planner.question import Answer, Limits, Measure, Rules, Selection


def search(
    network: Network, goal: Measure, rules: Rules, clock: Clock, limits: Limits, start: Selection | None
) -> Answer:
    model = formulate(network, goal, rules)
    reducer = Reducer(model)
    if model.given is None or (part := reducer.part(model.given)) is None:
        return Answer(None, 0, None)
    hint = None if start is None else reducer.complete(np.array(network.presence(start), np.int64))[part.origin]
    result = solve_exactly(part.programme, clock, gap=limits.gap, effort=limits.effort, hint=hint)
    if result.solution is None:
        return Answer(start, 0 if start is None else goal.of(network, start), result.bound)
    present = part.widen(result.solution)
    selection = frozenset(i for i in np.flatnonzero(present).tolist() if network.states[i] not in FINISHED)
    return Answer(selection, model.programme.score(reducer.complete(present)), result.bound)
