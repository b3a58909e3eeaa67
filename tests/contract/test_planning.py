"""A plan from what the team already has: versions, started work, rank, hours, epics, teams and
history.
"""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from planner import forecast
from tests.contract.stories import (
    EACH_TRACKER,
    EVERYTHING,
    assert_settled,
    label,
    settings,
    summary_of,
    synced,
)
from tests.fakes.jira import FakeJira
from tests.fakes.jira.site import resolution
from tests.fakes.server import Reply

TODAY = datetime.now(UTC).date()


def work(fake, wealth, points=2, version=None, **details):
    key = fake.add_issue(
        "Work", points=points, description=f"valueplan: wealth {wealth}", **details
    )
    fake.set_version(key, version)
    return key


def two_versions(fake):
    fake.add_version("2.5", due=TODAY + timedelta(weeks=12))
    fake.add_version("2.4", due=TODAY + timedelta(weeks=4))


def test_promised_and_started_work_stays_and_the_next_version_starts_afresh(space, fake):
    two_versions(fake)
    promised = work(fake, 1, version="2.4")
    done = work(fake, 1, version="2.4")
    parked = work(fake, 50, version="2.5")
    started, best, second, third = (work(fake, wealth) for wealth in (1, 9, 8, 7))
    fake.start(started)
    fake.finish(done)
    space.configure(settings(rest=EVERYTHING))
    versions = {key: fake.versions_of(key) for key in fake.keys()}  # noqa: SIM118
    assert set(synced(space)["selected"]) == {promised, done, started, best}
    assert space.proposed() == {promised, started, best}
    assert parked in summary_of(fake)
    assert_settled(space)

    fake.finish(promised)
    fake.finish(best)
    assert set(synced(space)["selected"]) == {promised, done, started, best}
    fake.release_version("2.4")
    afresh = {parked, started, second, third}
    assert set(space.run("plan", "--json").json["selected"]) == afresh
    assert set(synced(space)["selected"]) == afresh
    assert space.proposed() == afresh | {promised}
    assert label(fake, "2.4") in fake.labels_of(best)
    assert "2.5" in summary_of(fake)
    assert "Left:" not in summary_of(fake)
    assert_settled(space)

    fake.finish(second)
    assert set(synced(space)["selected"]) == afresh
    assert {key: fake.versions_of(key) for key in versions} == versions


@EACH_TRACKER
def test_a_rollover_that_was_refused_is_made_up_for(space, fake):
    two_versions(fake)
    old = work(fake, 9, points=8)
    new = work(fake, 1, points=8)
    space.configure(settings(rest=EVERYTHING))
    synced(space)
    fake.finish(old)
    fake.release_version("2.4")
    first_write = iter([lambda _: Reply(403, {"message": "Not now"})])
    fake.intercept = lambda request: next(first_write, None) if fake.is_write(request) else None
    assert synced(space, code=1)["selected"] == synced(space)["selected"] == [new]
    assert space.proposed() == {new}


@EACH_TRACKER
def test_flags_steer_a_sync_and_a_promise_that_does_not_fit_is_told_so(space, fake):
    two_versions(fake)
    small = work(fake, 1, version="2.5")
    large = work(fake, 1, points=9, version="2.5")
    harmful = fake.add_issue("Ads", description="valueplan: wealth 5, privacy -2")
    fake.set_version(harmful, None)
    run = space.run("sync", "--release", "2.6")
    assert (run.code, fake.writes) == (2, [])
    assert 'Error: --release: there is no version "2.6".' in run.err
    plan = synced(
        space,
        "--release",
        "2.5",
        "--budget",
        "3",
        "--default-cost",
        "1",
        "--floor",
        "privacy=false",
    )
    assert (plan["budget"], space.proposed()) == (3, {small, harmful})
    assert (plan["version"], plan["assumed"]) == ("2.5", [harmful])
    assert len(fake.comments_on(large)) == 1
    assert sum("overrides" in warning for warning in plan["warnings"]) == 2


def test_hours_rank_teams_and_epics(space, fake):
    """Each of Ann's issues is worth as much as the other, and she has time for one."""
    low, high, bobs, rival = (work(fake, wealth, points=40) for wealth in (9, 9, 2, 3))
    child = fake.add_issue(
        "Part of the epic", description="" if fake.has_epics else "valueplan: wealth 30"
    )
    if fake.has_epics:
        fake.set_epic(child, fake.add_epic("Onboarding", description="valueplan: wealth 30"))
    for rank, (key, hours, name) in enumerate(
        [
            (high, 3, "ann"),
            (low, 3, "ann"),
            (bobs, 1.5, "bob"),
            (rival, 4, "bob"),
            (child, 3.5, "bob"),
        ],
        1,
    ):
        fake.set_rank(key, rank)
        fake.set_hours(key, hours)
        fake.assign(key, name)
    space.configure(
        settings(
            10, rest=f'{EVERYTHING}[teams]\nby = "assignee"\ncapacity = {{ ann = 5, bob = 5 }}'
        )
    )
    plan = synced(space, "--unit", "hours")
    assert (space.proposed(), plan["wealth"]) == ({high, bobs, child}, 41)
    assert plan["unit"] == "hours"
    assert plan["teams"] == {"ann": {"load": 3, "capacity": 5}, "bob": {"load": 5, "capacity": 5}}
    assert "8 of 10 hours" in summary_of(fake)
    assert synced(space, "--unit", "hours")["changes"] == []


def with_history(fake, weekly):
    for age, points in enumerate(reversed(weekly), 1):
        fake.finish(work(fake, 1, points), on=TODAY - timedelta(weeks=age))


def test_a_forecast_counts_finished_issues_in_the_plans_unit(space, fake):
    weekly = [5, 3, 8, 5, 2, 5, 8]
    run = space.run("forecast", "--weeks", "4")
    assert run.code == 2
    assert "too little history" in run.err
    with_history(fake, weekly)
    last_week = TODAY - timedelta(weeks=1)
    fake.finish(work(fake, 1, 40))  # this week is not over
    is_jira = isinstance(fake, FakeJira)
    fake.finish(
        fake.add_subtask(fake.keys()[0]) if is_jira else work(fake, 1, 40, labels=["wontfix"]),
        on=last_week,
    )
    if fake.has_epics:
        fake.finish(fake.add_epic("Epic", description="valueplan: cost 40"), on=last_week)
    fake.finish(work(fake, 1, None), on=last_week)
    found = space.run("forecast", "--weeks", "4", "--json").json
    assert (found["unit"], found["weekly"]) == ("points", weekly)
    assert "1 finished issue with no estimate, the forecast counts 0" in found["warnings"][-1]
    safe = forecast(weekly, 4).amount(Decimal("0.85"))
    assert found["amounts"][0] == {"chance": 0.85, "amount": float(safe)}
    assert (
        f"at least {int(safe)} story points, with a chance of 85%"
        in space.run("forecast", "--weeks", "4").out
    )
    assert space.run("forecast", "--weeks", "4", "--json", "--unit", "issues").json["weekly"] == [
        1
    ] * 6 + [2]
    assert fake.writes == []


@EACH_TRACKER
def test_a_forecast_names_the_issues_whose_ending_is_unclear(space, fake):
    work(fake, 1, 1)
    with_history(fake, [5, 3, 8, 5, 2, 5, 8])
    assert space.run("forecast", "--weeks", "4", "--json").json["warnings"] == []
    last_week = TODAY - timedelta(weeks=1)
    if isinstance(fake, FakeJira):
        swept = work(fake, 1, 3)
        fake.finish(swept, on=last_week)
        fake.set_fields(swept, resolution=resolution("Auto Closed"))
    else:
        swept = work(fake, 1, 3, labels=["Auto Closed"])
        fake.finish(swept, on=last_week)
    found = space.run("forecast", "--weeks", "4", "--json").json
    [warning] = found["warnings"]
    assert swept in warning and '"Auto Closed"' in warning
    assert found["weekly"][-1] == 11
    space.configure(settings(rest=f"[release]\nends = {TODAY + timedelta(weeks=4)}"))
    assert warning in space.run("plan", "--json").json["warnings"]


def test_an_end_date_brings_a_chance_and_a_sync_survives_without_it(space, fake, story):
    with_history(fake, [5, 3, 8, 5, 2, 5, 8])
    space.configure(settings(rest=f"[release]\nends = {TODAY + timedelta(weeks=4)}"))

    def refuse_history(request):
        if any(
            word in f"{request.query} {request.body}" for word in ("closedAfter", "resolved >=")
        ):
            return lambda _: Reply(403, {"message": "Not today"})
        return None

    fake.intercept = refuse_history
    assert any(
        "finished work could not be read" in warning for warning in synced(space)["warnings"]
    )
    assert space.proposed() == {story.feed, story.consent}
    assert "Chance" not in summary_of(fake)
    fake.intercept = None
    synced(space)
    assert "Chance" in summary_of(fake)
    assert_settled(space)
