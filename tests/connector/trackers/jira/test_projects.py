"""One plan over several projects."""

from datetime import date

import pytest

from connector.base.errors import InputError
from connector.tickets.ticket import Stage
from tests.connector.trackers.jira.helpers import read, tracker_on
from tests.fakes.jira.site import STORY_POINT_ESTIMATE

BOTH = ["APP", "WEB"]


def plan_both(space, settings="budget = 8\n[values.privacy]"):
    space.configure(settings)
    space.path.write_text(
        space.path.read_text().replace('project = "APP"', 'project = ["APP", "WEB"]')
    )


@pytest.fixture
def web(jira):
    return jira.site.add_project("WEB")


def test_each_project_can_be_a_team_and_the_first_gets_the_summary(jira, space, web):
    keys = [
        jira.add_issue("A", points=3, labels=["wealth:9"], project=name)
        for name in ("APP", "WEB", "WEB", "OPS")
    ]
    jira.edit(keys[2], points=2)
    jira.set_fields(keys[2], labels=["wealth:8"])
    cheap = jira.add_issue("B", points=3, labels=["wealth:1"])
    plan_both(space, 'budget = 9\n[teams]\nby = "project"\ncapacity = { WEB = 3 }')
    assert (space.run("sync").code, space.proposed()) == (0, {keys[0], keys[1], cheap})
    assert jira.created_by_bot() == ["APP-3"]
    assert space.run("sync", "--json").json["changes"] == []
    assert (space.run("clear").code, space.proposed()) == (0, set())


@pytest.mark.parametrize("given", [BOTH, ["app", "WEB", "APP"], "APP, WEB", '["APP", "WEB"]'])
def test_the_ways_to_list_them(jira, web, given):
    keys = [jira.add_issue("A", project=name) for name in BOTH]
    assert [ticket.key for ticket in read(jira, project=given).tickets] == keys


@pytest.mark.parametrize("given", [[], ["APP", " "], [["APP"]], True, ""])
def test_a_bad_list_is_bad_input(dc, given):
    with pytest.raises(InputError, match=r"\[jira\] project: must be a project's key"):
        read(dc, project=given)


def test_one_project_that_cannot_be_read_stops_the_run(jira):
    with pytest.raises(InputError, match=r'there is no project "WEB".*No project could be found'):
        read(jira, project=BOTH)


def test_each_project_has_its_own_points_and_fields(cloud):
    web = cloud.site.add_project("WEB", simplified=True)
    here, there = (
        cloud.site.add_field("Impact", project_id=each["id"]) for each in (cloud.site.project, web)
    )
    only_there = cloud.site.add_field("Risk", project_id=web["id"])
    cloud.add_issue("A", points=3, **{STORY_POINT_ESTIMATE: 8, here: 1})
    cloud.add_issue(
        "B", points=3, project="WEB", **{STORY_POINT_ESTIMATE: 8, there: 2, only_there: 4}
    )
    snapshot = read(
        cloud, '[values.wealth]\nfield = "Impact"\n[values.privacy]\nfield = "Risk"', project=BOTH
    )
    assert [(t.estimate, t.fields) for t in snapshot.tickets] == [
        (3, {"Impact": 1}),
        (8, {"Impact": 2, "Risk": 4}),
    ]
    assert 'has the field "Risk" in APP' in snapshot.notices[0]


def test_versions_of_one_name_are_one_release(jira, web):
    keys = [jira.add_issue("A", project=name) for name in BOTH]
    for key, project, day in zip(keys, BOTH, (20, 10), strict=True):
        jira.add_version("2.0", due=date(2027, 1, day), project=project)
        jira.set_version(key, "2.0")
        jira.finish(key)
    snapshot = read(jira, '[release]\nversion = "next"', project=BOTH)
    assert [version.due for version in snapshot.versions] == [date(2027, 1, 10)]
    assert [(t.stage, t.versions) for t in snapshot.tickets] == [
        (Stage.FINISHED, snapshot.versions)
    ] * 2


def test_rights_are_checked_and_used_project_by_project(jira, space, web):
    jira.site.rights_elsewhere["WEB"] = jira.site.rights - {"ADD_COMMENTS", "CREATE_ISSUES"} | {
        "ADMINISTER_PROJECTS"
    }
    for name in BOTH:
        jira.add_issue("A", points=1, project=name)
    with tracker_on(jira, project=BOTH) as tracker:
        [missing] = tracker.survey().missing_rights
    assert '"Add comments" in WEB' in missing
    plan_both(space)
    assert space.run("sync").code == 0
    assert [bool(request.query) for request in jira.writes if request.method == "PUT"].count(
        True
    ) == 1


def test_a_service_project_among_them_shows_its_customers_nothing(jira, space, web):
    web["projectTypeKey"] = "service_desk"
    harmful = jira.add_issue("Feed", points=5, labels=["wealth:20", "privacy:-4"], project="WEB")
    jira.add_issue("Consent", points=3, labels=["privacy:5"])
    plan_both(space)
    assert space.run("sync").code == 0
    assert jira.comments_on(harmful) and jira.shown_to_customers() == []
