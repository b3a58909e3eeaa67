import pytest


@pytest.fixture(scope="module", params=["whole"])
def every_route(request):
    yield
