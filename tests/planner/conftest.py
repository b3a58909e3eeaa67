import pytest

from planner import network
from planner.mip import search

# Small backlogs are solved whole. These settings send them down the routes that large ones take.
ROUTES = {
    "whole": {},
    "shortcuts": {"WHOLE_UP_TO": 0, "CORE": 1, "CORE_SHARE": 1, "NEIGHBOURHOOD": 2},
    "neighbourhoods": {"WHOLE_UP_TO": 0, "CORE": 1, "CORE_SHARE": 100, "NEIGHBOURHOOD": 2, "FIRST_EFFORT": 0.004},
}


@pytest.fixture(scope="module", params=ROUTES)
def every_route(request):
    with pytest.MonkeyPatch.context() as patch:
        for name, setting in ROUTES[request.param].items():
            patch.setattr(search, name, setting)
        if ROUTES[request.param]:
            patch.setattr(network, "SOURCES_AT_ONCE", 2)
        yield
