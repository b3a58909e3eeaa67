"""Sprints, due dates and fading on the trackers, where the bot's own writes must wake nothing."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.connector.files.support import as_csv, load
from tests.contract.stories import EACH_TRACKER, assert_settled, readable, summary_of, synced

DAY = 24 * 3600
TODAY = datetime.now(UTC).date()
WITH_SPRINTS = pytest.mark.parametrize(
    "fake", ["jira-cloud", "jira-dc", "gitlab-premium", "gitlab-17.2"], indirect=True
)


def add(fake, priority, title="Work", **details):
    key = fake.add_issue(title, points=1, **details)
    fake.set_priority(key, priority)
    return key


def stale(fake, count=1, **details):
    keys = [add(fake, "High", **details) for _ in range(count)]
    fake.pass_time(400 * DAY)
    return keys


def budget(space, points, rest=""):
    space.configure(f"budget = {points}\n[write]\nmax_dropped = false\n{rest}")


def proposed(space):
    """The labelled issues after a sync, which a second one leaves as they are."""
    synced(space)
    assert_settled(space)
    return space.proposed()


@WITH_SPRINTS
def test_sprints_that_are_active_or_end_in_time_promise_and_others_break_ties(space, fake):
    closed, later, beyond, in_time, active = (add(fake, "Low") for _ in range(5))
    high = add(fake, "High")
    fake.set_sprint(closed, "One", "closed", TODAY - timedelta(days=7))
    fake.set_sprint(active, "One", "closed", TODAY - timedelta(days=7))
    fake.set_sprint(active, "Two, again", "active", TODAY + timedelta(days=7))
    for key, days in ((in_time, 21), (later, 49), (beyond, 35)):
        fake.set_sprint(key, f"Until day {70 - days}", "future", TODAY + timedelta(days=days))
    release = f"[release]\nends = {TODAY + timedelta(days=21)}"
    budget(space, 2, release)
    assert proposed(space) == {active, in_time}
    assert "Two, again" in space.run("explain", active).out
    budget(space, 4, release)
    assert proposed(space) == {active, in_time, high, beyond}


def test_an_issue_that_is_due_soon_is_promised(space, fake):
    add(fake, "High")
    soon = add(fake, "Low")
    fake.set_due(soon, TODAY + timedelta(days=3))
    fake.set_due(add(fake, "Low"), TODAY - timedelta(days=91))
    budget(space, 1)
    assert proposed(space) == {soon}
    assert "it is due on" in space.run("explain", soon).out


def test_the_bots_labels_and_comments_wake_nothing(space, fake):
    (old,) = stale(fake)
    (harmful,) = stale(fake, description="valueplan: privacy -3")
    benefit = fake.add_issue("Consent", points=0, description="valueplan: privacy 3")
    budget(space, 2)
    assert proposed(space) == {old, harmful, benefit}
    assert fake.comments_on(harmful)
    fake.pass_time(DAY)
    fresh = {add(fake, "Medium"), add(fake, "Medium")}
    assert proposed(space) == {*fresh, benefit}
    fake.pass_time(DAY)
    assert proposed(space) == {*fresh, benefit}
    assert "faded to an eighth" in " ".join(space.run("explain", old).out.split())


@pytest.mark.parametrize("summary", ["true", "false"])
def test_an_old_issue_that_a_person_raised_stays_fresh_under_the_label(space, fake, summary):
    raised = add(fake, "Low")
    stale(fake)
    fake.set_priority(raised, "High")
    fake.pass_time(DAY)
    add(fake, "Medium")
    budget(space, 1, f"summary = {summary}")
    assert proposed(space) == {raised}
    # Neither does the bot's taking the label off hide that touch.
    urgent = add(fake, "Highest")
    assert proposed(space) == {urgent}
    fake.set_priority(urgent, "Low")
    assert proposed(space) == {raised}


def exported(fake, folder, rows):
    """Reads an export of High issues. A row has a key, its days of creation and its last change."""
    is_jira = hasattr(fake, "site")
    table = [["IID", "URL", "Created At", "Updated At", "Description", "Labels"]]
    if is_jira:
        table = [["Issue key", "Issue id", "Created", "Updated", "Description", "Priority"]]
        table[0] += ["Labels"] * 2
    for number, (key, created, updated) in enumerate(rows, 1):
        labels = sorted(fake.labels_of(key))
        middle = [created, updated, fake.description_of(key)]
        if is_jira:
            table.append([key, number, *middle, "High", *labels])
        else:
            address = f"{fake.origin}/{key.replace('#', '/-/issues/')}"
            table.append([key.partition("#")[2], address, *middle, ",".join(labels)])
    folder.mkdir(exist_ok=True)
    return load(folder, as_csv(table))


@EACH_TRACKER
def test_what_the_bot_wrote_to_is_as_stale_as_its_twin_and_in_an_export_too(space, fake, tmp_path):
    keys = [add(fake, "High") for _ in range(3)]
    harmful = add(fake, "Highest", description="valueplan: privacy -3")
    fake.pass_time(400 * DAY)
    budget(space, 2, "[values.privacy]")
    first = proposed(space)
    budget(space, 1, "[values.privacy]")
    (labelled,) = proposed(space)
    (unlabelled,) = first - {labelled}
    (twin,) = set(keys) - first
    assert fake.comments_on(harmful)
    for key in (labelled, unlabelled, twin):
        assert "faded to an eighth" in " ".join(space.run("explain", key).out.split())

    def halvings(last_change):
        old = "2023-01-01"
        day = date(2023, 1, 1) + timedelta(400)
        rows = [(key, old, f"{day} 11:30 AM") for key in (labelled, harmful)]
        rows += [(twin, old, old), (unlabelled, old, f"{day} {last_change}")]
        rows += [(key, day, f"{day} 11:31 AM") for key in fake.created_by_bot()]
        faded = exported(fake, tmp_path / "export", rows).faded
        return {key: fading.halvings for key, fading in faded.items()}

    assert halvings("11:30 AM") == dict.fromkeys((labelled, unlabelled, harmful, twin), 3)
    assert unlabelled not in halvings("1:05 PM")


@EACH_TRACKER
def test_a_comment_that_the_bot_takes_back_wakes_nothing(space, fake):
    (harmful,) = stale(fake, description="valueplan: privacy -3")
    add(fake, "Medium")
    budget(space, 2, "[values.privacy]")
    synced(space)
    said = fake.comments_on(harmful)
    fake.pass_time(DAY)
    budget(space, 1, "[values.privacy]\nfloor = -10")
    assert harmful not in proposed(space)
    assert fake.comments_on(harmful) != said
    assert "faded to an eighth" in " ".join(space.run("explain", harmful).out.split())


@EACH_TRACKER
def test_a_score_from_the_bots_account_hides_no_touch_since_the_last_sync(space, fake, tmp_path):
    (old,) = stale(fake)
    budget(space, 1, "[values.privacy]")
    assert proposed(space) == {old}
    fake.pass_time(DAY)
    fake.label(old, "needed")
    fake.pass_time(DAY)
    answers = tmp_path / "answers.json"
    answers.write_text(json.dumps({"answers": {old: ["privacy:0"]}}))
    assert space.run("label", answers).code == 0
    add(fake, "Medium")
    assert proposed(space) == {old}


@EACH_TRACKER
def test_a_comment_wakes_an_issue_and_the_summary_says_so(space, fake):
    (old,) = stale(fake)
    fresh = add(fake, "Medium")
    budget(space, 1)
    assert proposed(space) == {fresh}
    assert "wake" in summary_of(fake)
    fake.comment(old, "We still need this.")
    assert proposed(space) == {old}
    assert "wake" not in readable(summary_of(fake))


@EACH_TRACKER
def test_a_bulk_edit_leaves_priority_in_charge(space, fake):
    (old,) = stale(fake)
    fresh = add(fake, "Medium")
    budget(space, 1)
    assert proposed(space) == {fresh}
    for key in (old, fresh):
        fake.label(key, "migrated")
    assert proposed(space) == {old}


@EACH_TRACKER
def test_time_alone_moves_no_label_and_a_dropped_issue_fades_at_once(space, fake):
    first = add(fake, "High")
    fake.pass_time(80 * DAY)
    add(fake, "Medium")
    budget(space, 1)
    for _ in range(12):
        assert proposed(space) == {first}
        fake.pass_time(31 * DAY)
    urgent = add(fake, "Highest")
    assert proposed(space) == {urgent}


@EACH_TRACKER
def test_a_settled_sync_makes_at_most_two_requests_for_fading(space, fake):
    stale(fake, count=12)
    counts = []
    for fade in ("90", "false"):
        budget(space, 10, f"[backlog]\nfade = {fade}")
        synced(space)
        fake.pass_time(DAY)
        fake.requests.clear()
        assert_settled(space)
        counts.append(len(fake.requests))
    assert counts[0] <= counts[1] + 2


@EACH_TRACKER
def test_a_wsjf_field_is_multiplied_by_size(space, fake):
    field = fake.site.add_field("WSJF") if hasattr(fake, "site") else fake.add_field("WSJF")

    def rated(points, wsjf):
        given = {field: wsjf} if hasattr(fake, "site") else {"fields": {"WSJF": wsjf}}
        return fake.add_issue("Work", points=points, **given)

    large = rated(8, 5)
    small = {rated(4, 2), rated(2, 4), rated(2, 2)}
    budget(space, 8, '[values.wealth]\nfield = "WSJF"')
    assert proposed(space) == {large}
    budget(space, 8, '[values.wealth]\nfield = "WSJF"\nper_cost = false')
    assert proposed(space) == small
