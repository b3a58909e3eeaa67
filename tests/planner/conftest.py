from dataclasses import replace

import pytest

from planner.mip.tuning import Tuning, Walk

# Small backlogs are solved whole. These numbers send them down the routes that large ones take.
SHORTCUTS = Tuning(
    whole_up_to=0,
    small_up_to=12,
    early_plan_from=0,
    long_ladder_from=0,
    usual_core=3,
    cut_variables_at_once=3,
    dive_down_to=0,
    exact_up_to=0,
    first_neighbourhood=2,
    walk_beside_proofs=Walk(steps=2, rewards=(0.9, 0.05), is_merged=True),
)
ROUTES = {
    "whole": Tuning(),
    "shortcuts": SHORTCUTS,
    "late proof": replace(SHORTCUTS, first_effort=0.002, most_steps=1),
}


@pytest.fixture(scope="module", params=ROUTES)
def tuning(request):
    return ROUTES[request.param]
