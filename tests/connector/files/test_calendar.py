"""Sprints, due dates and fading in exports and sheets."""

from datetime import date, timedelta

import pytest

from planner import WEALTH, solve
from tests.connector.files.support import as_csv, load, warned
from tests.support import cli

NEWEST = date(2024, 6, 20)  # long past, since a file is judged as of its own date
HEADER = ["Issue key", "Issue id", "Priority", "Status", "Updated", "Due date", "Labels"]
HEADER += ["Custom field (Rank)", "Fix versions", "Sprint", "Sprint"]


def issue(priority="Medium", status="To Do", idle=0, sprints=(), **more):
    due = more.get("due", "")
    if isinstance(due, int):
        due = NEWEST + timedelta(due)
    rest = [more.get(name, "") for name in ("label", "rank", "version")]
    return [priority, status, NEWEST - timedelta(idle), due, *rest, *sprints]


def export(folder, *issues, **options):
    rows = [[f"APP-{number}", number, *cells] for number, cells in enumerate(issues, 1)]
    return load(folder, as_csv([HEADER, *rows]), **options)


def numbers(keys):
    return sorted(int(key.removeprefix("APP-")) for key in keys)


def planned(mapped):
    return numbers(solve(mapped.backlog, compare=False).selected)


def worths(mapped):
    return [float(each.values[WEALTH]) for each in mapped.backlog.issues]


def test_the_active_sprint_is_promised_and_named(tmp_path):
    mapped = export(
        tmp_path,
        issue(sprints=["Sprint 9", "Sprint 10"]),
        issue(status="In Progress", sprints=["Sprint 10"]),
        issue("High", sprints=["Sprint 11"]),
        issue("High", sprints=["Sprint 9"]),
        issue(status="Done", sprints=["Sprint 9"]),
        budget=2,
    )
    assert planned(mapped) == [1, 2]
    assert mapped.calendar_promises["APP-1"].sprint == "Sprint 10"
    assert mapped.tickets["APP-4"].sprint is None
    assert warned(mapped, '"Sprint 10" is taken as the active sprint')


def test_each_board_with_work_under_way_has_an_active_sprint(tmp_path):
    sprints = ("Web 3", "App 7", "Old 1")
    statuses = ("In Progress", "Done", "Done")
    worked = [issue(status=it, sprints=[name]) for name, it in zip(sprints, statuses, strict=True)]
    mapped = export(tmp_path, *(issue(sprints=[name]) for name in sprints), *worked)
    assert numbers(mapped.calendar_promises) == [1, 2, 4]


def test_coming_sprints_break_ties_in_their_order_before_rank(tmp_path):
    issues = [issue(rank=1), issue(rank=2, sprints=["S 10"]), issue(rank=3, sprints=["S 9"])]
    assert planned(export(tmp_path, *issues, budget=1)) == [3]
    assert planned(export(tmp_path, *issues, budget=2)) == [2, 3]
    assert planned(export(tmp_path, issue("High"), *issues, budget=1)) == [1]


def test_a_date_promises_from_90_days_ago_to_four_weeks_ahead_or_the_releases_end(tmp_path):
    issues = [issue(due=days) for days in (-91, -90, 28, 29, 61)]
    assert numbers(export(tmp_path, *issues).calendar_promises) == [2, 3]
    settings = f"[release]\nends = {NEWEST + timedelta(60)}"
    assert numbers(export(tmp_path, *issues, settings=settings).calendar_promises) == [2, 3, 4]


def test_a_later_version_or_an_exclusion_beats_a_sprint_and_a_date(tmp_path):
    mapped = export(
        tmp_path,
        issue(status="In Progress", sprints=["Sprint 1"], version="1.0"),
        issue(sprints=["Sprint 1"], version="2.0"),
        issue(due=3, version="2.0"),
        issue(due=3, label="release:excluded"),
    )
    assert numbers(each.key for each in mapped.backlog.issues if each.committed) == [1]
    assert warned(mapped, 'but is parked for "2.0"')


def test_worth_halves_for_each_period_three_times_at_most(tmp_path):
    issues = [issue("High", idle=days) for days in (0, 89, 90, 180, 270, 2000)]
    assert worths(export(tmp_path, *issues)) == [8, 8, 4, 2, 1, 1]
    assert worths(export(tmp_path, *issues, settings="[backlog]\nfade = 180")) == [8, 8, 8, 4, 4, 1]
    assert worths(export(tmp_path, *issues, settings="[backlog]\nfade = false")) == [8] * 6


def test_what_somebody_chose_does_not_fade(tmp_path):
    spared = [
        {"status": "In Progress"},
        {"due": 3},
        {"sprints": ["Sprint 4"]},
        {"version": "1.0"},
        *({"label": label} for label in ("release:pinned", "release:proposed", "wealth:8")),
    ]
    mapped = export(tmp_path, issue("High"), *(issue("High", idle=900, **it) for it in spared))
    assert set(worths(mapped)) == {8}
    assert not mapped.stale


def test_the_top_of_a_backlog_is_spared_only_if_people_put_it_there(tmp_path):
    def plan_with(ranks):
        stale = [issue("High", idle=900, rank=rank) for rank in ranks[:-2]]
        fresh = [issue(rank=rank) for rank in ranks[-2:]]
        return planned(export(tmp_path, *stale, *fresh, budget=2))

    assert plan_with([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]) == [9, 10]
    assert plan_with([2, 3, 4, 5, 6, 1, 7, 8, 9, 10]) == [6, 9]  # one was dragged to the top
    assert plan_with([1, 9, 7, 2, 10, 3, 8, 6, 4, 5]) == [1, 4]


def test_ties_go_to_the_latest_touch_unless_people_have_ranked_them(tmp_path):
    def first(*ranks):
        issues = (issue(idle=idle, rank=rank) for idle, rank in zip((40, 9, 0), ranks, strict=True))
        return planned(export(tmp_path, *issues, budget=1))

    assert first("", "", "") == [3]
    assert first(1, 3, 2) == [1]
    assert first(1, 2, 3) == [2]  # as filed: the first that was touched lately


@pytest.mark.parametrize(
    "content",
    [
        "Clave de incidencia,Estado,Prioridad,Actualizada,Fecha de vencimiento,Sprint\n"
        "A-1,Por hacer,High,02/ene/23 2:15 PM,,\nA-2,Por hacer,Low,20/ago/24 2:15 PM,23/ago/24,\n"
        "A-3,En curso,Low,20/ago/24 2:15 PM,,Tablero Sprint 2",
        "이슈 키,상태,우선 순위,업데이트,기한,스프린트\n"
        "A-1,To Do,High,02/1월/23 2:15 오후,,\nA-2,To Do,Low,20/8월/24 2:15 오후,23/8월/24,\n"
        "A-3,In Progress,Low,20/8월/24 2:15 오후,,2차 스프린트",
        "IID,Title,State,Labels,Updated At (UTC),Due Date,Iteration\n"
        "1,a,Open,priority::high,2023-01-02 14:15:00,,\n2,b,Open,,2024-08-20 14:15:00,2024-08-23,\n"
        "3,c,Open,workflow::in dev,2024-08-20 14:15:00,,Iteration 2",
        "key;priority;status;last updated;deadline;sprint\n"
        "A;High;open;2.1.2023;;-\nB;Low;open;20.8.2024;23.8.2024;\nC;Low;started;20.8.2024;;2",
    ],
    ids=["Spanish", "Korean", "GitLab", "sheet"],
)
def test_every_layout_and_language_gives_them(tmp_path, content):
    mapped = load(tmp_path, content)
    stale, due, sprinting = mapped.inside
    assert mapped.stale == {stale}
    assert mapped.calendar_promises[due].due == date(2024, 8, 23)
    assert "2" in mapped.calendar_promises[sprinting].sprint
    assert not warned(mapped, "does not read")


def test_an_unreadable_date_is_named_and_the_others_count(tmp_path):
    mapped = export(tmp_path, issue(due="soon"), issue(due=3))
    assert numbers(mapped.calendar_promises) == [2]
    assert warned(mapped, 'line 2, Due date: "soon" is not a date')


def test_an_ambiguous_column_is_named_and_not_used(tmp_path):
    rows = "A,open,01/01/20,\nB,open,03/04/24,\nC,done,03/04/24,03/04/24"
    settings = "[release]\nends = 2099-01-01"
    mapped = load(tmp_path, f"key,status,updated,finished\n{rows}", settings=settings)
    assert not mapped.stale
    assert warned(mapped, "the column makes nothing fade")
    assert warned(mapped, "there is no history to forecast from")


@pytest.mark.parametrize(
    ("column", "settings", "worth"),
    [
        ("Custom field (WSJF)", None, 40),
        ("RICE score", None, 40),
        ("Ratio", '[values.wealth]\nfield = "Ratio"\nper_cost = true', 40),
        ("RICE reach", '[values.wealth]\nfield = "RICE reach"', 5),
    ],
)
def test_a_figure_that_is_divided_by_size_is_multiplied_by_it(tmp_path, column, settings, worth):
    rows = "APP-1,Story,8,5,,\nAPP-2,Story,4,,wealth:7,\nAPP-3,Story,8,,,APP-4\nAPP-4,Epic,,5,,"
    header = f"Issue key,Issue Type,Custom field (Story Points),{column},Labels,Parent"
    assert worths(load(tmp_path, f"{header}\n{rows}", settings=settings)) == [worth, 7, worth]


def test_the_stale_issue_is_named_and_has_its_reason(tmp_path):
    export(tmp_path, issue("High", idle=900), issue("Low", idle=900), issue("High"), issue())
    plan = ("plan", tmp_path / "backlog.csv", "--budget", 2)
    reasons = cli(*plan, "--json").json["reasons"]
    assert (reasons["APP-1"], reasons["APP-2"]) == ("stale", "no-room")
    assert "APP-1: 1 stale issue of priority High; comment" in cli(*plan).out
