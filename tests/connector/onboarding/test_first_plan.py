"""`init` and then a plan, with no hand edits."""

from datetime import UTC, datetime, timedelta

import pytest

from planner import forecast
from tests.connector.onboarding.test_init import SETTINGS, flags_for, init, run, type_in, written
from tests.contract.stories import FLAVOURS, summary_of
from tests.fakes.server import Reply

TODAY = datetime.now(UTC).date()


@pytest.fixture(params=["jira-dc", "gitlab-premium"])
def site(request):
    with FLAVOURS[request.param]() as server:
        yield server


def add(site, points=None, priority=None, version=None):
    key = site.add_issue("Work", points=points)
    if priority:
        site.set_priority(key, priority)
    site.set_version(key, version)
    return key


def finish_weekly(site, points, weeks=8):
    for week in range(1, weeks + 1):
        site.finish(add(site, points), on=TODAY - timedelta(weeks=week))


def test_the_plan_follows_promises_priorities_and_rank(fake):
    fake.add_version("2.4", due=TODAY + timedelta(days=30))
    fake.add_version("3.0")
    promised = add(fake, 1, "Low", "2.4")
    done = add(fake, 2, "Low", "2.4")
    started = add(fake, 1, "Low")
    large = add(fake, 8, "Highest")
    second = add(fake, 1, "Medium")
    first = add(fake, None, "Medium")
    add(fake, 1, "Highest", "3.0")
    fake.finish(done)
    fake.start(started)
    for rank, key in enumerate((first, second), 1):
        fake.set_rank(key, rank)
    told = init(fake, "--budget", "13").out
    settings = written()
    assert settings["release"] == {"ahead": 2}
    assert settings["values"]["wealth"] == {"priority_per": 1}
    assert (
        '"2.4": 1 open issue promised, 1 parked' in told
        and "With no estimate: 1 of 6 open issues" in told
    )
    assert set(run(fake, "plan", "--json").json["selected"]) == {
        promised,
        done,
        started,
        large,
        first,
    }
    assert "Tip: With [" not in run(fake, "check").out


@pytest.mark.parametrize(("hours", "unit", "budget"), [(6, "hours", 160), (None, "issues", 15)])
def test_without_points_it_plans_by_hours_or_by_count(site, hours, unit, budget):
    keys = [add(site), add(site)]
    if hours:
        site.set_hours(keys[0], hours)
    assert f"The budget counts {unit}" in init(site).out
    assert (written()["cost"]["unit"], written()["budget"]) == (unit, budget)
    plan = run(site, "plan", "--json").json
    assert (plan["selected"], plan["cost"]) == (keys, 2 * (hours or 1))


def test_the_budget_is_the_forecast_to_the_versions_date_plus_its_finished_work(site):
    site.add_version("2.4", due=TODAY + timedelta(weeks=6))
    finish_weekly(site, 5)
    add(site, 3)
    site.finish(add(site, 2, version="2.4"), on=TODAY)
    told = init(site).out
    assert written()["budget"] == int(forecast([5] * 8, 6).amount(0.85)) + 2 == 32
    assert "with a chance of 85%" in told and "is an example" not in told


def test_the_question_offers_the_forecast(jira, monkeypatch):
    finish_weekly(jira, 5)
    add(jira, 3)
    type_in(monkeypatch, jira.url, "APP", jira.email, "", "")
    assert "[20: what the team finishes in 4 weeks" in run(jira, "init", "--tracker", "jira").err
    assert written()["budget"] == 20


def test_with_little_history_the_example_has_room_beyond_the_work_under_way(gitlab):
    finish_weekly(gitlab, 5, weeks=2)
    gitlab.start(add(gitlab, 55))
    assert "too little finished work" in init(gitlab).out and written()["budget"] == 69
    assert (
        "comes to 55 story points, and the budget is 30"
        in init(gitlab, "--budget", "30", "-c", "other.toml").err
    )


@pytest.mark.parametrize(("filled", "is_used"), [(2, False), (3, True)])
def test_a_business_value_field_must_be_on_half_of_the_open_issues(jira, filled, is_used):
    field = jira.site.add_field("Business Value")
    keys = [
        jira.add_issue("A", points=1, **{field: 9 if n < filled or n > 5 else None})
        for n in range(9)
    ]
    for key in keys[6:]:
        jira.finish(key)
    assert ("empty on most open issues" in init(jira).out) != is_used
    assert ("field" in written()["values"]["wealth"], "priorities" not in written()) == (
        is_used,
        is_used,
    )


def test_a_forgotten_version_is_not_planned(site):
    site.add_version("1.0", due=TODAY - timedelta(days=400))
    add(site, 1, version="1.0")
    assert '"1.0" is unreleased but was due on' in init(site).out
    assert "version" not in written()["release"]


def test_flags_replace_its_choices_and_are_checked(site):
    site.add_version("2.4")
    site.add_version("2.10")
    add(site, 3)
    for flag, given, meant in (("--release", "v2.10", "2.10"), ("--unit", "hour", "hours")):
        refused = run(site, "init", *flags_for(site), flag, given)
        assert (
            refused.code == 2
            and f"Error: {flag}: " in refused.err
            and f'Did you mean "{meant}"?' in refused.err
        )
    assert not SETTINGS.exists()
    init(site, "--release", "2.10", "--unit", "hours", "--default-cost", "4")
    assert (written()["release"]["version"], written()["cost"]) == (
        "2.10",
        {"unit": "hours", "default": 4},
    )


def planned_for_real(site, reference_data, *flags):
    """The backlog's issues, and the keys that a first sync labels."""
    site.load_real_backlog(reference_data)
    init(site, *flags)
    synced = run(site, "sync", "--json")
    assert synced.code == 0, synced.err
    assert run(site, "sync", "--json").json["changes"] == []
    assert (
        "from priority" not in synced.err
        and "Business value: from priority" in run(site, "plan").out
    )
    assert synced.json["selected"][0] in summary_of(site)
    return run(site, "export").json["issues"], set(synced.json["selected"])


def test_daemons_first_release_is_critical_issues_and_what_they_need(reference_data):
    with FLAVOURS["jira-dc"]() as site:
        issues, chosen = planned_for_real(site, reference_data, "--budget", "60")
        critical = {
            key for key in chosen if site.site.find(key).fields["priority"]["name"] == "Critical"
        }
    assert list(written()["priorities"])[:3] == ["Critical", "High", "Medium"]
    assert chosen == critical
    assert sum(issue["cost"] for issue in issues if issue["key"] in chosen) == 60


def test_triage_ops_keeps_its_started_work_and_then_takes_the_top_priority(reference_data):
    with FLAVOURS["gitlab-premium"]() as site:
        issues, chosen = planned_for_real(site, reference_data)
        top = {issue["key"] for issue in issues if "priority::1" in site.labels_of(issue["key"])}
    started = {issue["key"] for issue in issues if issue.get("started")}
    assert chosen == started | top


@pytest.mark.parametrize(
    ("asked_for", "told"),
    [("resolved >=", "Finished work could not"), ("issuelinks", "The backlog could not")],
)
def test_what_cannot_be_read_costs_a_warning_and_not_the_settings(jira, asked_for, told):
    def refuse(serve):
        return Reply(403, {"errorMessages": ["Blocked by policy"]})

    add(jira, 3)
    jira.intercept = lambda request: (
        refuse if asked_for in f"{request.query}{request.body}" else None
    )
    done = init(jira)
    assert told in done.err and "Blocked by policy" in done.err
    assert (written()["budget"], written()["cost"]["unit"]) == (40, "points")
