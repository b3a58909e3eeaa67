import pytest

from benchmarks.soak import FAKES, Soak, Usage, soak

pytestmark = pytest.mark.bulk


@pytest.mark.parametrize("tracker", FAKES)
def test_scheduled_syncs_leave_no_socket_open(tracker):
    found = soak(tracker, syncs=3)
    assert found.results == ["ok"] * 3
    assert found.writes > 0
    assert [usage.sockets for usage in found.usage] == [0] * 3


@pytest.mark.parametrize(
    ("last", "flat"),
    [(Usage(105, 0, 5, 4), True), (Usage(115, 0, 5, 4), False), (Usage(100, 1, 6, 4), False)],
)
def test_the_benchmark_notices_growth(last, flat):
    assert Soak([Usage(100, 0, 5, 4)] * 30 + [last] * 30, [], 0, 0).is_flat is flat
