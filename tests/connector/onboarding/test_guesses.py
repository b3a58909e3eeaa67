import json

import pytest

from connector.backlog.links import link_meaning
from connector.onboarding.guesses import guess_field
from connector.onboarding.interview import evident_tracker
from connector.tickets.ticket import LinkType
from connector.trackers.base import Address, FieldInfo, InitFlags, Survey
from connector.trackers.gitlab import gitlab_address
from connector.trackers.jira import jira_address


def guess(value, name, kind="number", options=(), filled=10):
    return guess_field(
        value, Survey("", "", 10, None, (FieldInfo("1", name, kind, options, filled),), (), ())
    )


@pytest.mark.parametrize(
    ("pasted", "site", "project"),
    [
        ("acme.atlassian.net", "https://acme.atlassian.net", None),
        (
            "https://acme.atlassian.net/jira/software/c/projects/APP/boards/1?x=1",
            "https://acme.atlassian.net",
            "APP",
        ),
        ("https://example.com/jira/browse/APP-12", "https://example.com/jira", "APP"),
        ("https://example.com/jira/", "https://example.com/jira", None),
        (
            "http://jira.local:8080/secure/RapidBoard.jspa?projectKey=APP",
            "http://jira.local:8080",
            "APP",
        ),
        ("https://api.atlassian.com/ex/jira/0c1d", "https://api.atlassian.com/ex/jira/0c1d", None),
    ],
)
def test_a_jira_address(pasted, site, project):
    assert (evident_tracker(InitFlags(url=pasted)), jira_address(pasted)) == (
        "jira",
        Address(site, project),
    )


@pytest.mark.parametrize(
    ("pasted", "given", "site", "scope"),
    [
        ("gitlab.com/acme/app.git", None, "https://gitlab.com", "acme/app"),
        (
            "https://code.example.com/acme/app/-/issues/3",
            None,
            "https://code.example.com",
            "acme/app",
        ),
        ("https://gitlab.com/groups/acme/-/boards", None, "https://gitlab.com", "acme"),
        (
            "https://example.com/gitlab/acme/app/-/issues",
            None,
            "https://example.com/gitlab",
            "acme/app",
        ),
        (
            "https://example.com/tools/acme/app/-/issues",
            "acme/app",
            "https://example.com/tools",
            "acme/app",
        ),
        ("https://gitlab.example.com/api/v4", "acme/app", "https://gitlab.example.com", "acme/app"),
    ],
)
def test_a_gitlab_address(pasted, given, site, scope):
    assert (evident_tracker(InitFlags(url=pasted)), gitlab_address(pasted, given)) == (
        "gitlab",
        Address(site, scope),
    )


@pytest.mark.parametrize(
    ("value", "options"),
    [
        ("privacy", {"Strongly harms": -5, "Slightly negative": -1, "No impact": 0, "Improves": 3}),
        ("privacy", {"−2 (bad)": -2, "+1 good": 1, "0": 0}),
        ("wealth", {"Very high": 13, "High": 8, "Low": 3}),
        ("wealth", {"1 - High": 8, "3 - Low": 3}),
        ("wealth", {"Must have": 13, "Could have": 3}),
    ],
)
def test_options_that_speak_for_themselves_get_numbers(value, options):
    found = guess(value, value, "select", tuple(options))
    assert (found.options, found.doubt) == (options, "")


@pytest.mark.parametrize(
    ("value", "name", "details"),
    [
        ("privacy", "Privacy Impact", {"kind": "select", "options": ("High", "Low")}),
        ("privacy", "Privacy Impact", {"kind": "select", "options": ("Does not harm", "Harms")}),
        ("security", "Security risk", {}),
        ("privacy", "Privacy", {"kind": "text"}),
        ("wealth", "Business Value", {"filled": 2}),
    ],
)
def test_a_field_that_could_mislead_the_plan_is_in_doubt(value, name, details):
    assert guess(value, name, **details).doubt


@pytest.mark.parametrize(
    ("value", "name"), [("wealth", "Value Stream"), ("security", "Insecurity"), ("privacy", "Team")]
)
def test_a_field_of_another_name_is_not_offered(value, name):
    assert guess(value, name) is None


@pytest.mark.parametrize(
    ("outward", "meaning"),
    [
        ("has to be done before", "blocks"),
        ("is required by", "blocks"),
        ("is blocked by", "requires"),
        ("depends upon", "requires"),
        ("conflicts with", "conflicts"),
        ("unblocks testing of", None),
    ],
)
def test_a_link_type_means_what_its_outward_phrase_says(outward, meaning):
    assert link_meaning(LinkType("Blocks", outward, "the other way")) == meaning


def test_a_real_sites_17_link_types(reference_data):
    kinds = json.loads(
        (reference_data / "samples/jira/server-issuelinktypes-apache.json").read_text(
            encoding="utf-8"
        )
    )
    meanings = {
        kind["name"]: link_meaning(LinkType(kind["name"], kind["outward"], kind["inward"]))
        for kind in kinds
    }
    assert {name: meaning for name, meaning in meanings.items() if meaning} == {
        "Blocker": "blocks",
        "Required": "requires",
        "dependent": "requires",
    }
