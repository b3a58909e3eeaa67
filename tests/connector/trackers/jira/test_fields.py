import pytest

from connector.base.errors import InputError
from tests.connector.trackers.jira.helpers import read
from tests.fakes.jira.site import STORY_POINT_ESTIMATE


def privacy_from(field):
    return f'[values.privacy]\nfield = "{field}"'


@pytest.mark.parametrize(
    ("kind", "stored", "value"),
    [
        ("float", 0.0, 0.0),
        ("float", None, None),
        ("select", {"id": "1", "value": "Harms"}, "Harms"),
        ("multiselect", [{"value": "Harms"}, {"value": "Tracks"}], ("Harms", "Tracks")),
        ("multiselect", [], None),
        ("cascadingselect", {"value": "Harms", "child": {"value": "Tracking"}}, "Harms"),
        ("textfield", "-3", "-3"),
        (
            "textarea",
            {
                "type": "doc",
                "content": [{"type": "paragraph", "content": [{"type": "text", "text": "4"}]}],
            },
            "4\n",
        ),
    ],
)
def test_each_kind_of_field_gives_a_plain_value(jira, kind, stored, value):
    jira.add_issue("A", **{jira.site.add_field("Privacy Impact", kind): stored})
    assert read(jira, privacy_from("Privacy Impact")).tickets[0].fields == {"Privacy Impact": value}


@pytest.mark.parametrize("name", ["privacy impact", "customfield_10500", "cf[10500]", "10500"])
def test_a_field_is_named_by_name_or_id(jira, name):
    jira.add_issue("A", **{jira.site.add_field("Privacy Impact", field_id="customfield_10500"): 2})
    assert read(jira, privacy_from(name)).tickets[0].fields == {name: 2}


def test_votes_are_a_number(jira):
    jira.add_issue("A", votes={"votes": 7, "hasVoted": False})
    assert read(jira, privacy_from("Votes")).tickets[0].fields == {"Votes": 7}


def test_either_story_point_field_serves(cloud):
    cloud.add_issue("Company-managed", points=0)
    cloud.add_issue("Team-managed", **{STORY_POINT_ESTIMATE: 2.5})
    torn = cloud.add_issue("Both", points=3, **{STORY_POINT_ESTIMATE: 8})
    snapshot = read(cloud)
    assert [ticket.estimate for ticket in snapshot.tickets] == [0, 2.5, 3]
    assert f"disagree on {torn}" in snapshot.notices[0]
    assert [
        ticket.estimate for ticket in read(cloud, '[cost]\nfield = "Story point estimate"').tickets
    ] == [
        None,
        2.5,
        8,
    ]


def test_another_projects_field_of_the_same_name_is_no_rival(cloud):
    cloud.site.add_field("Impact", project_id="10777")
    cloud.add_issue("A", **{cloud.site.add_field("Impact", project_id="10000"): 4})
    assert read(cloud, privacy_from("Impact")).tickets[0].fields == {"Impact": 4}


def test_all_faulty_fields_are_told_at_once_with_the_fix(jira):
    twins = [jira.site.add_field("Impact"), jira.site.add_field("Impact", "select")]
    settings = (
        f'{privacy_from("Impact")}\n[cost]\nfield = "Story Pionts"\n[values.wealth]\nfield = "Due'
        ' date"'
    )
    with pytest.raises(InputError) as raised:
        read(jira, settings, summary_type="Tsak")
    ambiguous, dated, misspelt, kind = raised.value.problems
    assert "[values.privacy] field" in ambiguous and all(
        field_id in ambiguous for field_id in twins
    )
    assert "is a date field" in dated
    assert '[cost] field: APP has no field "Story Pionts". Did you mean "Story Points"?' in misspelt
    assert 'Did you mean "Task"?' in kind


def test_clear_works_after_a_field_was_deleted(jira, space):
    key = jira.add_issue("A", points=1, labels=["release:proposed"])
    space.configure(f'budget = 8\n{privacy_from("Gone")}\n[write]\nsummary = "{key}"')
    assert space.run("clear").code == 0
    assert space.proposed() == set()


def test_a_field_without_a_name_stops_nothing(jira, space):
    jira.site.add_field(None)
    jira.add_issue("A", points=3)
    assert (space.run("check").code, space.run("sync").code, space.proposed()) == (0, 0, {"APP-1"})
