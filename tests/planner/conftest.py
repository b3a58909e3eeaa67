import pytest

# Small backlogs are solved whole. These settings send them down the routes that large ones take.
SHORTCUTS = {
    "graph.influences.WASTE_A_HUB": 0,
    "mip.search.WHOLE_UP_TO": 0,
    "mip.search.SMALL_UP_TO": 12,
    "mip.search.EARLY_PLAN_FROM": 0,
    "mip.shortening.LONG_FROM": 0,
    "mip.core.USUAL_SIZE": 3,
    "mip.cuts.VARIABLES_AT_ONCE": 3,
    "mip.core.DIVE_DOWN_TO": 0,
    "mip.proof.EXACT_UP_TO": 0,
    "mip.neighbourhoods.FIRST_SIZE": 2,
}
ROUTES = {
    "whole": {},
    "shortcuts": SHORTCUTS,
    "late proof": SHORTCUTS | {"mip.search.FIRST_EFFORT": 0.002},
}


@pytest.fixture(scope="module", params=ROUTES)
def every_route(request):
    with pytest.MonkeyPatch.context() as patch:
        for name, setting in ROUTES[request.param].items():
            patch.setattr(f"planner.{name}", setting)
        yield
