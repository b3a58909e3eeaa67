"""What a team already keeps in Jira: versions, ranks, hours, epics, priorities, teams and finished
work.
"""

from datetime import date

import pytest

from connector.tickets.ticket import Kind, Stage
from connector.tickets.versions import Version
from tests.connector.trackers.jira.helpers import by_key, read, tracker_on
from tests.fakes.jira.site import RANK, status

NEXT = '[release]\nversion = "next"'
EPICS = "[values.wealth]\nfrom_epic = true"
BY_PRIORITY = "[values.wealth]\npriority_per = 3"
TEAM = "com.atlassian.jira.plugin.system.customfieldtypes:atlassian-team"


@pytest.mark.parametrize("absent", [set(), {"project/*"}])
def test_versions_come_with_their_dates_and_an_archived_one_is_over(jira, absent):
    jira.add_issue("A")
    jira.add_version("1.0", released=True)
    jira.add_version("1.5")
    jira.add_version("2.0", due=date(2027, 2, 15))
    jira.site.version("1.5")["archived"] = True
    jira.absent = absent
    told = [(version.name, version.released, version.due) for version in read(jira, NEXT).versions]
    assert told == [("1.0", True, None), ("1.5", True, None), ("2.0", False, date(2027, 2, 15))]


def test_a_date_that_cannot_be_read_is_no_date(dc):
    dc.add_version("2.0", due="15/Feb/27")
    assert read(dc, NEXT).versions == (Version("2.0", dc.site.version("2.0")["id"]),)


def test_finished_issues_of_the_planned_version_are_read_if_they_are_in_scope(jira):
    jira.add_version("2.0")
    jira.add_version("3.0")
    planned, later, outside = (jira.add_issue(title) for title in "ABC")
    for key, version in ((planned, "2.0"), (later, "3.0"), (outside, "2.0")):
        jira.set_version(key, version)
        jira.finish(key)
    jira.leave_scope(outside)
    assert [(t.key, t.stage) for t in read(jira, NEXT, narrowed=True).tickets] == [
        (planned, Stage.FINISHED)
    ]
    assert read(jira, "[release]\nversion = false").tickets == ()


def test_a_released_version_is_bad_input_for_a_plan_but_does_not_stop_the_rollover(jira, space):
    jira.add_version("2.0", released=True)
    key = jira.add_issue("A", points=1, labels=["release:proposed"])
    jira.finish(key)
    space.configure('budget = 8\n[release]\nversion = "2.0"')
    run = space.run("plan")
    assert run.code == 2 and "released already" in run.err
    assert (space.run("rollover", "2.0").code, jira.labels_of(key)) == (0, {"release:2.0"})


def test_rank_and_hours_cost_no_request_and_rank_is_found_under_any_name(jira):
    jira.site.field(RANK)["name"] = "Rang"
    last = jira.add_issue("A", points=2)
    first = jira.add_issue("B")
    jira.set_rank(last, 20)
    jira.set_rank(first, 3)
    jira.set_hours(last, 1.5)
    read(jira)
    plain = len(jira.requests)
    a, b = read(jira, '[backlog]\nrank = true\n[cost]\nunit = "hours"').tickets
    assert (b.rank < a.rank, a.hours, a.estimate, b.hours) == (True, 1.5, 2, None)
    assert len(jira.requests) == 2 * plain


def test_hours_include_subtasks_and_fall_back_on_the_remaining_time(jira):
    parent = jira.add_issue("Split")
    jira.set_hours(parent, 1)
    jira.set_hours(jira.add_subtask(parent), 2)
    remaining = jira.add_issue("B", timeestimate=7200)
    used_up = jira.add_issue("C", timeestimate=0)
    tickets = by_key(read(jira, '[cost]\nunit = "hours"').tickets)
    assert [tickets[key].hours for key in (parent, remaining, used_up)] == [3, 2, None]


def test_epics_are_read_with_their_own_value_wherever_they_are(jira):
    value = jira.site.add_field("Value")
    epics = [
        jira.add_epic("Here", **{value: 40}),
        jira.add_epic("Closed"),
        jira.add_epic("Abroad", project="WEB"),
    ]
    jira.finish(epics[1])
    for epic in epics:
        story = jira.add_issue("Story")
        jira.set_epic(story, epic)
    jira.add_subtask(story)
    snapshot = read(jira, f'{EPICS}\nfield = "Value"')
    assert [(epic.key, epic.title, epic.fields["Value"]) for epic in snapshot.epics] == [
        (epics[0], "Here", 40),
        (epics[1], "Closed", None),
        (epics[2], "Abroad", None),
    ]
    assert [ticket.parent for ticket in snapshot.tickets if ticket.kind is Kind.ISSUE] == epics
    assert read(jira, "[values.wealth]\nfrom_epic = false").epics == ()


def test_on_data_center_a_level_above_stories_is_known_by_the_links_to_it(dc):
    parent_link = dc.site.add_app_field("Parent Link", "com.atlassian.jpo:jpo-custom-field-parent")
    theme, saga, story = (dc.add_issue(title) for title in ("Theme", "Saga", "Story"))
    dc.set_fields(saga, **{parent_link: theme})
    dc.set_epic(story, saga)
    assert [ticket.kind for ticket in read(dc).tickets] == [Kind.EPIC, Kind.EPIC, Kind.ISSUE]


@pytest.mark.parametrize("absent", [set(), {"priority/search"}])
def test_priorities_come_in_the_sites_order(jira, absent):
    jira.site.priorities = ["Showstopper", "Soon", "Someday"]
    jira.absent = absent
    assert read(jira, BY_PRIORITY).priorities == ("Showstopper", "Soon", "Someday")


@pytest.mark.parametrize(
    ("custom_type", "kind", "stored", "listed"),
    [
        (
            TEAM,
            "team",
            {"id": "36885b3c-1bf0", "name": "Mobile", "title": "Mobile", "isVisible": True},
            "Mobile",
        ),
        (TEAM, "team", {"id": "36885b3c-1bf0", "name": "Mobile"}, "36885b3c-1bf0"),
        (TEAM, "team", {"id": "36885b3c-1bf0", "isVisible": False}, "36885b3c-1bf0"),
        ("com.atlassian.teams:rm-teams-custom-field-team", "any", "4158", "4158"),
        ("com.atlassian.teams:rm-team-custom-field-team", "any", 4158, "4158"),
        (
            "com.atlassian.teams:rm-teams-custom-field-team",
            "any",
            {"id": 41, "title": "Mobile"},
            "Mobile",
        ),
        ("multicheckboxes", "array", [{"id": "7", "value": "Mobile"}], "Mobile"),
        ("userpicker", "user", {"name": "ana", "displayName": "Ana"}, "ana"),
    ],
)
def test_a_team_field_in_each_of_its_forms(cloud, custom_type, kind, stored, listed):
    cloud.add_issue("A", **{cloud.site.add_app_field("Team", custom_type, kind): stored})
    [ticket] = read(cloud, f'[teams]\nby = "Team"\ncapacity = {{ "{listed}" = 1 }}').tickets
    assert ticket.fields["Team"] in (listed, (listed,))


@pytest.mark.parametrize("by", ["component", "assignee"])
def test_a_teams_capacity_limits_the_plan(jira, space, by):
    keys = [jira.add_issue("A", points=2, labels=[f"wealth:{worth}"]) for worth in (9, 8, 1)]
    jira.leave_scope(keys[2])
    ana = jira.site.user("ana")
    for key in keys[:2]:
        jira.set_fields(key, assignee=ana)
    team = "Mobile" if by == "component" else ana.get("accountId") or ana["name"]
    space.configure(f'budget = 8\n[teams]\nby = "{by}"\ncapacity = {{ "{team}" = 2 }}')
    assert space.run("plan", "--json").json["selected"] == [keys[0], keys[2]]


def test_history_has_the_work_in_scope_by_the_day_in_the_plans_time_zone(jira):
    old, first, late, outside, _ = (jira.add_issue("A", points=points) for points in range(1, 6))
    jira.finish(old, on=date(2026, 2, 28))
    for key in (first, late, outside):
        jira.finish(key, on=date(2026, 3, 1))
    jira.set_fields(late, resolutiondate="2026-03-01T23:30:00.000+0000")
    jira.leave_scope(outside)
    with tracker_on(jira, 'timezone = "Europe/Berlin"', narrowed=True) as tracker:
        told = [(t.key, t.estimate, t.finished_on) for t in tracker.history(date(2026, 3, 1))]
    assert told == [(first, 2, date(2026, 3, 1)), (late, 3, date(2026, 3, 2))]


def test_an_issue_without_a_resolution_is_dated_by_its_status(jira):
    for day in ("02-04", "03-04"):
        closed = f"2026-{day}T10:00:00.000+0000"
        key = jira.add_issue(
            "A", status=status("done"), **{"statuscategorychangedate": closed} if jira.cloud else {}
        )
        issue = jira.site.find(key)
        for moment in ("2026-01-01T10:00:00.000+0000", closed):
            jira.site.log(issue, "status", "Earlier")
            issue.changes[-1]["created"] = moment
        jira.label(key, "edited-since")
    with tracker_on(jira) as tracker:
        assert [ticket.finished_on for ticket in tracker.history(date(2026, 3, 1))] == [
            date(2026, 3, 4)
        ]


def test_finished_work_in_an_archived_version_no_longer_uses_the_budget(jira):
    jira.add_version("1.5")
    key = jira.add_issue("A", labels=["release:proposed"])
    jira.set_version(key, "1.5")
    jira.finish(key)
    jira.site.version("1.5")["archived"] = True
    assert [ticket.shipped for ticket in read(jira).tickets] == [True]
