"""The forecast: plain cases, what always holds, bad input, and calibration in a backtest."""

import decimal
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.forecast import backtest, real_histories, synthetic_history, valueplan
from planner import MAX_NUMBER, BacklogError, forecast

STEADY = [9, 11, 10, 8, 12, 10] * 4
CENT = Decimal("0.01")

histories = st.lists(st.just(0) | st.decimals(0, 500, places=2), min_size=5, max_size=60).map(
    lambda rest: [3, *rest]
)
chances = st.floats(0, 1, exclude_min=True)
horizons = st.integers(1, 60)


def test_a_team_that_never_varies_is_promised_exactly_its_pace():
    found = forecast([10] * 6, 4)
    assert [str(found.amount(chance)) for chance in (0.05, 0.5, 0.85, 1)] == ["40"] * 4
    assert (found.chance(40), found.chance("40.01")) == (1, 0)


def test_a_steady_team_is_promised_nearly_its_pace():
    found = forecast(STEADY, 4)
    assert 37 < found.amount(0.85) < found.amount(0.5) < 41


def test_an_erratic_team_is_promised_less_for_the_same_average():
    assert forecast([0, 0, 35, 0, 5, 0, 0, 0, 40, 20] * 3, 4).amount(0.85) < 20


@pytest.mark.parametrize("sprint", [[0, 20], [1, 1, 28], [1, 1, 1, 37]])
def test_closing_work_at_the_end_of_a_sprint_is_not_erratic(sprint):
    assert 80 < forecast(sprint * 13, 12).amount(0.85) < 120


@pytest.mark.parametrize("weeks_since", range(4))
def test_the_week_of_the_sprint_in_which_one_asks_hardly_matters(weeks_since):
    assert 38 < forecast([1, 1, 1, 37] * 10 + [1] * weeks_since, 4).amount(0.5) < 42


@pytest.mark.parametrize("weeks_ago", [0, 3, 20])
def test_one_clean_up_neither_lifts_nor_sinks_the_forecast(weeks_ago):
    weekly = list(STEADY)
    weekly[-1 - weeks_ago] = 900
    found = forecast(weekly, 4)
    assert 32 < found.amount(0.85) < found.amount(0.5) < 46


def test_recent_weeks_count_most():
    assert (
        forecast([20] * 13 + [10] * 13, 4).amount(0.5)
        < 50
        < forecast([10] * 13 + [20] * 13, 4).amount(0.5)
    )


def test_weeks_before_the_first_work_or_over_a_year_ago_change_nothing():
    assert forecast([0] * 20 + STEADY, 4) == forecast(STEADY, 4)
    assert forecast([500] * 99 + STEADY * 3, 4) == forecast(STEADY * 3, 4)


@pytest.mark.parametrize("idle", [20, 60])
def test_a_team_that_has_stopped_is_promised_nothing(idle):
    assert forecast(STEADY + [0] * idle, 4).amount(0.85) == 0


def test_the_unit_does_not_matter():
    in_minutes = forecast([amount * 60 for amount in STEADY], 4)
    assert abs(in_minutes.amount(0.85) / 60 - forecast(STEADY, 4).amount(0.85)) <= CENT


def test_an_amount_can_always_be_a_budget():
    assert forecast([MAX_NUMBER] * 6, MAX_NUMBER).amount(0.5) == MAX_NUMBER


@given(histories, horizons, chances)
def test_the_amount_is_the_most_that_has_the_chance(weekly, weeks, chance):
    found = forecast(weekly, weeks)
    amount = found.amount(chance)
    assert 1 >= found.chance(amount) >= chance > found.chance(amount + CENT) >= 0


@given(histories, horizons, chances, chances)
def test_more_certainty_or_less_time_never_promises_more(weekly, weeks, one, other):
    low, high = sorted((one, other))
    found = forecast(weekly, weeks)
    assert 0 <= found.amount(high) <= found.amount(low)
    assert found.amount(high) <= forecast(weekly, weeks + 1).amount(high)


def test_numbers_are_read_as_in_a_backlog():
    typed = forecast(iter(["2,5", " 3 ", 4.0, Decimal("1.004"), 0, "6"]), "4")
    assert typed == forecast([2.5, 3, 4, 1, 0, 6], 4)
    assert typed.amount("0,85") == typed.amount(Decimal("0.85")) == typed.amount(0.85)


def test_neither_weeks_nor_chances_are_rounded_coarsely():
    assert forecast([10] * 6, 2.5).amount(0.85) == 25
    assert forecast(STEADY, 4).amount(0.999) < forecast(STEADY, 4).amount(0.996)


def test_the_callers_decimal_settings_change_nothing():
    expected = forecast(STEADY, 12).amount(0.85)
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]):
        assert forecast(STEADY, 12).amount(0.85) == expected


@pytest.mark.parametrize(
    ("weekly", "has"), [([], 0), ([0] * 30, 0), ([8] * 5, 5), ([0] * 50 + [8, 0], 2)]
)
def test_too_little_history(weekly, has):
    with pytest.raises(
        BacklogError, match=f"too little history: a forecast needs 6 weeks.* has {has};"
    ):
        forecast(weekly, 4)


def test_every_bad_number_is_named_with_its_place():
    with pytest.raises(BacklogError) as caught:
        forecast([3, -1, float("nan"), None, "many", True, float("inf")], 0.5)
    assert [problem.partition(";")[0] for problem in caught.value.problems] == [
        "weekly[1]: -1 is negative",
        "weekly[2]: nan is not a finite number",
        "weekly[3]: null is not a number",
        'weekly[4]: "many" is not a number',
        "weekly[5]: true is not a number",
        "weekly[6]: inf is not a finite number",
        "weeks: 0.5 is less than a week",
    ]


@pytest.mark.parametrize(
    "weekly", [None, 7, "12345678", b"12345678", dict(enumerate(STEADY)), set(range(9))]
)
def test_what_is_no_list_of_weeks(weekly):
    with pytest.raises(BacklogError, match=r"weekly: .* is not a list of amounts"):
        forecast(weekly, 4)


@pytest.mark.parametrize(
    "chance", [0, -0.1, 1.001, 85, "85%", float("nan"), Decimal("sNaN"), None, True]
)
def test_what_is_no_chance(chance):
    with pytest.raises(BacklogError, match=r"chance: .* write 0\.85 for 85%"):
        forecast(STEADY, 4).amount(chance)


@pytest.mark.parametrize("amount", [-1, float("nan"), "all", None])
def test_what_is_no_amount(amount):
    with pytest.raises(BacklogError, match=r"^amount: "):
        forecast(STEADY, 4).chance(amount)


@pytest.mark.parametrize("family", ["steady", "clean-ups", "drifting", "shrinking"])
def test_calibrated_on_synthetic_teams(family):
    score = backtest(valueplan, [synthetic_history(family, seed) for seed in range(4)], 4)
    assert 0.78 <= score.met_85 <= 0.92
    assert score.promised >= 0.5


@pytest.mark.parametrize("weeks", [4, 12])
def test_calibrated_on_real_histories(reference_data, weeks):
    score = backtest(valueplan, real_histories(reference_data), weeks)
    assert 0.8 <= score.met_85 <= 0.9
    assert 0.45 <= score.met_50 <= 0.55
    assert score.promised >= 0.25
