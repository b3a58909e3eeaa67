"""Weights, custom fields and statuses, and the servers that lack them."""

import pytest

from connector.tickets.ticket import Stage
from tests.connector.trackers.gitlab.site import SETTINGS, lines
from tests.fakes.gitlab import FLAVOURS


def exported(site):
    run = site.run("export")
    assert run.code == 0, run.err
    return {issue["key"]: issue for issue in run.json["issues"]}


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_labels_and_lines_do_the_whole_job(gitlab, flavour):
    fake, site = gitlab(flavour)
    consent = fake.add_issue("Consent", labels=["weight::3", "wealth::1", "privacy::5"])
    feed = fake.add_issue("Feed", description=lines("cost 4, wealth 20, privacy -4", "requires #1"))
    fake.add_issue(
        "Old feed", labels=["cost:1"], description=lines("wealth 3", "conflicts with #2")
    )
    site.sync()
    assert site.proposed() == {consent, feed}


def test_a_weight_of_zero_is_an_estimate_and_none_is_not(gitlab):
    fake, site = gitlab()
    free = fake.add_issue("Free", points=0)
    unknown = fake.add_issue("Unknown")
    assert {key: ticket.estimate for key, ticket in site.tickets().items()} == {
        free: 0,
        unknown: None,
    }
    site.configure('budget = 8\n[cost]\nunit = "points"\n')
    site.sync()
    assert site.proposed() == {free}


@pytest.mark.parametrize("group", [False, True])
def test_number_select_and_text_fields_are_read_by_name_or_id(gitlab, group):
    fake, site = gitlab(group=group)
    worth = fake.add_field("Business Value")
    fake.add_field("Effort")
    fake.add_field("Privacy Impact", "SINGLE_SELECT", ["Harms", "Protects"])
    fake.add_field("Value Notes", "TEXT")
    fake.add_field("Due", "DATE")
    values = {
        "Business Value": 7.5,
        "Effort": 2,
        "Privacy Impact": "Harms",
        "Value Notes": "fairness 4",
    }
    key = fake.add_issue("Filled", points=5, fields=values)
    zero = fake.add_issue("Zero", fields={"Business Value": 0, "Effort": 0}, labels=["wealth::9"])
    site.configure(
        'budget = 8\n[cost]\nfield = "effort"\n[values.wealth]\nfield ='
        f' "{worth}"\n[values.fairness]\n[values.privacy]\nfield = "Privacy Impact"\noptions = {{'
        ' Harms = -3, Protects = 3 }\n[annotations]\nfield = "Value Notes"\n'
    )
    issues = exported(site)
    assert (issues[key]["cost"], issues[key]["values"]) == (
        2,
        {"wealth": 7.5, "privacy": -3, "fairness": 4},
    )
    assert (issues[zero]["cost"], issues[zero]["values"].get("wealth", 0)) == (0, 0)


def test_a_multi_select_gives_all_its_options_and_a_finished_issue_keeps_its_fields(gitlab):
    fake, site = gitlab()
    fake.add_field("Impact", "MULTI_SELECT", ["Tracks", "Profiles", "Protects"])
    key = fake.add_issue(
        "Done", points=1, labels=["release: proposed"], fields={"Impact": ["Tracks", "Profiles"]}
    )
    fake.finish(key)
    site.configure(f'{SETTINGS}field = "Impact"\n')
    assert site.tickets()[key].fields == {"Impact": ("Tracks", "Profiles")}


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize(
    ("flavour", "cause"),
    [
        ("free", "custom fields need Premium or Ultimate"),
        ("ce", "Community Edition, has no custom fields"),
        ("17.2", "GitLab 17.2, Enterprise Edition, has no custom fields: they came with 17.11"),
    ],
)
def test_a_field_that_the_server_cannot_supply_is_an_error_that_says_why(
    gitlab, flavour, cause, group
):
    fake, site = gitlab(flavour, group=group)
    fake.add_issue("Issue", points=1)
    site.configure(f'{SETTINGS}field = "Privacy Impact"\n')
    said = site.sync(code=2)
    assert '[values.privacy] field: "Privacy Impact" cannot be read' in said and cause in said
    assert fake.writes == []


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Privcy Impact", 'no custom field "Privcy Impact". Did you mean "Privacy Impact"?'),
        ("Due", '"Due" holds dates'),
        ("risk level", '"risk level" fits several custom fields'),
    ],
)
def test_an_unknown_ambiguous_or_date_field_is_refused(gitlab, name, said):
    fake, site = gitlab()
    for known in ("Privacy Impact", "Risk Level", "Risk-Level"):
        fake.add_field(known)
    fake.add_field("Due", "DATE")
    fake.add_issue("Issue", points=1)
    site.configure(f'{SETTINGS}field = "{name}"\n')
    assert said in site.sync(code=2)


@pytest.mark.parametrize(("flavour", "code"), [("premium", 0), ("17.2", 0), ("free", 2), ("ce", 2)])
def test_naming_the_weight_is_an_error_only_where_there_is_none(gitlab, flavour, code):
    fake, site = gitlab(flavour)
    fake.add_issue("Not weighed yet")
    site.configure('budget = 8\n[cost]\nfield = "Weight"\ndefault = 1\n')
    assert ("weights need Premium" in site.sync(code=code)) == bool(code)


def test_statuses_and_labels_tell_started_and_dropped_work(gitlab):
    fake, site = gitlab()
    proposed = ["release: proposed"]
    expected = {
        fake.add_issue("Waiting"): Stage.OPEN,
        fake.add_issue("By status", status="IN_PROGRESS"): Stage.STARTED,
        fake.add_issue("By label", labels=["Doing"]): Stage.STARTED,
        fake.add_issue("Done", state="closed", labels=proposed): Stage.FINISHED,
        fake.add_issue(
            "Won't do", state="closed", status="CANCELED", labels=proposed
        ): Stage.ABANDONED,
        fake.add_issue(
            "Won't fix", state="closed", labels=[*proposed, "closed::won't fix"]
        ): Stage.ABANDONED,
    }
    assert {key: ticket.stage for key, ticket in site.tickets().items()} == expected


def test_a_server_without_the_optional_fields_is_planned_all_the_same(gitlab):
    lacking = [
        "hidden",
        "externalAuthor",
        "status",
        "issuesAccessLevel",
        "maxAccessLevel",
        "includeArchived",
    ]
    fake, site = gitlab(group=True, lacking=lacking)
    key = fake.add_issue("Issue", points=1)
    site.sync()
    assert site.proposed() == {key}
    site.assert_settled()
    with site.tracker() as tracker:
        assert tracker.survey().missing_rights == ()


def test_a_server_that_cannot_say_what_is_confidential_is_not_used(gitlab):
    fake, site = gitlab(lacking=["confidential"])
    fake.add_issue("Issue", points=1)
    assert "Check that the server is GitLab 17.2 or later" in site.sync(code=1)
    assert fake.writes == []
