"""The dates by which the proposal is finished."""

from datetime import UTC, datetime, timedelta

from planner import chance_within, days_to_finish
from tests.support import cli

TODAY = datetime.now(UTC).date()


def sheet(folder, proposed="no"):
    """The team has finished 7 points in each of ten weeks, and has 14 and 21 to do."""
    rows = ["key,cost,wealth,status,finished,proposed", f"A,14,9,Open,,{proposed}", "B,21,1,Open,,"]
    rows += [f"D{week},7,1,Done,{TODAY - timedelta(weeks=week)}," for week in range(11)]
    path = folder / "backlog.csv"
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def test_at_a_steady_point_a_day_the_labelled_14_points_take_14_days(tmp_path):
    found = cli("forecast", sheet(tmp_path, "yes"), "--json").json
    last = TODAY + timedelta(days=13)
    assert found["remaining"] == 14
    assert found["dates"] == [{"chance": chance, "date": str(last)} for chance in (0.5, 0.85)]
    assert f"by {last.day} {last:%B %Y}" in cli("forecast", sheet(tmp_path, "yes")).out


def test_a_budget_plans_the_proposal_and_without_either_there_are_no_dates(tmp_path):
    assert cli("forecast", sheet(tmp_path), "--budget", 35, "--json").json["remaining"] == 35
    found = cli("forecast", sheet(tmp_path), "--json").json
    assert (found["remaining"], found["dates"]) == (None, [])


def test_each_date_is_the_first_that_has_its_chance():
    weekly = [12, 8, 0, 15, 9, 11, 14, 6, 10, 13, 7, 12]
    likely, safe = (days_to_finish(weekly, 60, chance) for chance in (0.5, 0.85))
    assert likely < safe
    assert chance_within(weekly, 60, safe - 1) < 0.85 <= chance_within(weekly, 60, safe)
    assert days_to_finish([1, *[0] * 30], 500, 0.85) is None
