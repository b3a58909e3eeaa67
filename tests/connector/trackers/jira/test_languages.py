"""An account in another language, and names that the site made up."""

import pytest

from connector.tickets.ticket import Kind, Stage
from tests.connector.trackers.jira.helpers import PROPOSED, add_harmful_pair, read, tracker_on
from tests.fakes.jira.site import EPIC_NAME, STORY_POINTS, status

SPANISH = {
    "Won't Do": "No se hará",
    "Done": "Listo",
    "Story Points": "Puntos de Historia",
    "Task": "Tarea",
}
# In no table of stock names.
WELSH = {
    "Won't Do": "Ni wneir",
    "High": "Uchel",
    "Epic": "Arwrgerdd",
    "Story": "Stori",
    "Task": "Tasg",
    "Bug": "Nam",
}


def speak(fake, translations):
    fake.site.locale = "xx_XX"
    fake.site.translations = translations


def add_dropped(fake):
    key = fake.add_issue("Consent", points=3, labels=[PROPOSED, "privacy:5"])
    fake.abandon(key, "Won't Do")
    return key


def test_a_dropped_safeguard_pays_for_no_harm(jira, space):
    speak(jira, SPANISH)
    add_dropped(jira)
    jira.add_issue("Feed", points=5, labels=["wealth:20", "privacy:-4"])
    harmless = jira.add_issue("Tidy", points=1)
    assert space.run("plan", "--json").json["selected"] == [harmless]


def test_cloud_is_asked_for_english(cloud):
    speak(cloud, WELSH)
    cloud.set_priority(add_dropped(cloud), "High")
    snapshot = read(cloud)
    assert ([(t.stage, t.priority) for t in snapshot.tickets], snapshot.notices) == (
        [(Stage.ABANDONED, "High")],
        (),
    )


def test_data_center_cannot_be_so_an_unknown_resolution_is_named(dc):
    speak(dc, WELSH)
    add_dropped(dc)
    [warning] = read(dc).notices
    assert '"Ni wneir"' in warning and "[jira] abandoned" in warning
    assert read(dc, finished=["ni wneir"]).notices == ()


def test_settings_may_use_the_names_that_the_account_sees(jira):
    speak(jira, WELSH | {"Story Points": "Pwyntiau"})
    jira.set_priority(add_dropped(jira), "High")
    settings = '[priorities]\nUchel = 9\n[cost]\nfield = "Pwyntiau"'
    [ticket] = read(jira, settings, abandoned=["Ni wneir"], summary_type="Tasg").tickets
    assert (ticket.stage, ticket.priority, ticket.estimate) == (Stage.ABANDONED, "Uchel", 3)


@pytest.mark.parametrize(
    ("fields", "simplified", "named"),
    [
        ({"resolution": {"name": "Overtaken"}}, False, True),
        ({"status": status("done", "Overtaken"), "resolution": None}, False, True),
        ({"status": status("done", "Overtaken")}, True, True),
        ({"status": status("done", "Overtaken")}, False, False),
        ({"resolution": {"name": "Fixed"}}, False, False),
    ],
)
def test_a_name_of_the_sites_own_is_reported_where_it_decides(cloud, fields, simplified, named):
    cloud.site.project["simplified"] = simplified
    key = cloud.add_issue("A", labels=[PROPOSED])
    cloud.finish(key)
    cloud.set_fields(key, **fields)
    assert ['"Overtaken"' in warning for warning in read(cloud).notices] == [True] * named


def test_a_name_that_only_a_spreadsheet_takes_for_dropped_is_reported(dc):
    dc.abandon(dc.add_issue("A", labels=[PROPOSED]), "Dropped")
    assert '"Dropped"' in read(dc).notices[0]


def test_a_status_named_like_a_translated_resolution_means_the_same(jira):
    key = jira.add_issue("A", labels=[PROPOSED])
    jira.finish(key)
    jira.set_fields(key, status=status("done", "No se hará"))
    assert [ticket.stage for ticket in read(jira).tickets] == [Stage.ABANDONED]


def test_an_unknown_resolution_outside_the_release_is_a_doubt(jira):
    keys = [jira.add_issue("Safeguard", confidential=secret) for secret in (False, False, True)]
    for key, name in zip(keys, ("Done", "Overtaken", "Overtaken"), strict=True):
        jira.abandon(key, name)
    with tracker_on(jira) as tracker:
        found = tracker.fetch(keys)
    assert [found[key].doubt.partition(" may ")[0] for key in keys] == [
        "",
        '"Overtaken"',
        "its resolution or status",
    ]


def test_translated_points_and_epics_are_recognised(dc):
    speak(dc, SPANISH | {"Epic": "Épica"})
    dc.add_issue("A", **{STORY_POINTS: 5})
    dc.add_epic("B", **{EPIC_NAME: None})
    assert [(t.estimate, t.kind) for t in read(dc).tickets] == [(5, Kind.ISSUE), (None, Kind.EPIC)]


@pytest.mark.parametrize(
    ("names", "kind"), [(WELSH, "Story"), (SPANISH | {"Epic": "Épica"}, "Task")]
)
def test_the_summary_is_no_epic_even_where_that_is_listed_first(jira, space, names, kind):
    speak(jira, names)
    jira.site.issue_types = ["Epic", "Sub-task", "Story", "Task"]
    add_harmful_pair(jira)
    assert space.run("sync").code == 0
    assert [jira.site.find(key).fields["issuetype"]["name"] for key in jira.created_by_bot()] == [
        kind
    ]


def test_check_names_a_link_type_that_has_no_meaning(jira, space):
    jira.site.add_link_type("Requisito", "requiere", "es requerida por")
    first, second = add_harmful_pair(jira)
    jira.link(first, "Requisito", second)
    run = space.run("check")
    assert '"Requisito"' in run.out + run.err


def test_fields_are_found_by_their_own_names_in_a_language_that_is_in_no_table(jira):
    speak(jira, {"Story Points": "Pwyntiau", "Value": "Gwerth"})
    jira.add_issue("A", points=5, **{jira.site.add_field("Value"): 8})
    assert [
        (t.estimate, t.fields) for t in read(jira, '[values.wealth]\nfield = "Value"').tickets
    ] == [(5, {"Value": 8})]
