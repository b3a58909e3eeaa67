"""Against what real servers have sent, and against Atlassian's own descriptions of the API."""

import json
import re
from collections import Counter
from datetime import date, timedelta

import pytest
from jsonschema import Draft4Validator

from connector.base.errors import InputError
from connector.tickets.ticket import Kind, Link, Stage
from tests.connector.trackers.jira.helpers import add_harmful_pair, by_key, read, tracker_on
from tests.fakes.jira import FakeJira
from tests.support import Workspace

# Data Center takes these although its description omits them.
UNDESCRIBED = {("mypermissions", "permissions"), ("transitions", "expand")}


@pytest.fixture
def sample(reference_data):
    return lambda name: json.loads(
        (reference_data / "samples/jira" / f"{name}.json").read_text(encoding="utf-8")
    )


def blockers_of(issue):
    ends = {"Blocks": "inwardIssue", "Depends": "outwardIssue"}
    links = issue["fields"]["issuelinks"]
    return {link[end]["key"] for link in links if (end := ends.get(link["type"]["name"])) in link}


@pytest.mark.parametrize("flavour", ["cloud", "dc"])
def test_the_real_backlog_of_317_issues_is_planned_and_then_left_alone(tmp_path, sample, flavour):
    issues = sample("backlog-daemon")["issues"]
    blockers = {issue["key"]: blockers_of(issue) for issue in issues}
    with FakeJira(flavour, project="DAEMON") as fake:
        fake.load(issues)
        keys = fake.keys()
        for key in keys:
            fake.reopen(key)
        for harmful, helpful in zip(keys[::9], keys[4::9], strict=False):
            fake.label(harmful, "privacy:-2")
            fake.label(helpful, "privacy:3")
        for key in [key for key in keys if blockers[key]]:
            fake.label(key, "wealth:60")
        space = Workspace(
            tmp_path,
            fake,
            'budget = 200\n[cost]\ndefault = 3\n[values.privacy]\n[links]\nDepends = "requires"\n',
        )

        run = space.run("sync", "--json")
        proposed = space.proposed()
        points = {i["key"]: i["fields"]["customfield_10003"] or 3 for i in issues}
        assert (run.code, len(keys)) == (0, 317)
        assert proposed == set(run.json["selected"])
        assert 190 <= sum(points[key] for key in proposed) <= 200
        commented = {key for key in keys if fake.comments_on(key)}
        assert commented and commented == {
            key for key in proposed if "privacy:-2" in fake.labels_of(key)
        }
        needed = {blocker for key in proposed for blocker in blockers[key]}
        # Another project's, and closed.
        assert len(needed) >= 5 and needed - proposed <= {"CLI-1376"}
        assert fake.side_effects() == []

        fake.requests.clear()
        assert (space.run("sync").code, fake.writes) == (0, [])


@pytest.mark.parametrize("flavour", ["cloud", "dc"])
def test_the_real_backlog_keeps_its_priorities_versions_and_epics(reference_data, flavour):
    with FakeJira(flavour) as fake:
        fake.load_real_backlog(reference_data)
        snapshot = read(
            fake, '[release]\nversion = "next"\n[values.wealth]\npriority_per = 3\nfrom_epic = true'
        )
    assert Counter(ticket.priority for ticket in snapshot.tickets).most_common(2) == [
        ("Critical", 98),
        ("High", 97),
    ]
    assert Counter(ticket.kind for ticket in snapshot.tickets) == {Kind.ISSUE: 310, Kind.EPIC: 7}
    assert (snapshot.priorities[0], len(snapshot.versions)) == ("Critical", 23)
    assert sum(bool(ticket.parent) for ticket in snapshot.tickets) == 65
    assert "DAEMON-48" in by_key(snapshot.epics)


def test_links_read_as_clouds_own_change_log_words_them(sample):
    with FakeJira("cloud", project="SP") as fake:
        fake.load(sample("cloud-issues-link-direction"))
        with tracker_on(fake) as tracker:
            tickets = tracker.fetch(["SP-13", "SP-14", "SP-15"])
    # "This issue blocks SP-15".
    assert Link("Blocks", "SP-15", outward=True) in tickets["SP-14"].links
    assert Link("Blocks", "SP-14", outward=False) in tickets["SP-15"].links
    assert tickets["SP-13"].stage is Stage.FINISHED


def test_a_servers_issues_and_link_types_are_read_in_full(sample):
    issues = sample("server-agile-issues-links")
    link_types = sample("server-issuelinktypes-apache")
    with FakeJira("dc", project="DZFNK0168") as fake:
        fake.load(issues)
        fake.site.link_types = link_types
        with tracker_on(fake, '[links]\nBlocker = "blocks"') as tracker:
            snapshot = tracker.read(lambda _: None)
            tickets = tracker.fetch(fake.keys())
    told = {key: (ticket.title, len(ticket.links)) for key, ticket in tickets.items()}
    assert told == {
        i["key"]: (i["fields"]["summary"], len(i["fields"]["issuelinks"])) for i in issues
    }
    assert [kind.name for kind in snapshot.link_types] == [kind["name"] for kind in link_types]


def test_the_right_fields_are_found_among_a_real_sites_191(sample, cloud):
    cloud.site.fields = sample("cloud-field-list-with-product-discovery")
    ids = {field["name"]: field["id"] for field in cloud.site.fields}
    key = cloud.add_issue("A", **{ids["Story points"]: 5, ids["Story points median"]: 40})
    assert by_key(read(cloud).tickets)[key].estimate == 5
    cloud.site.project["id"] = "10114"  # which has a field "Impact" of its own, beside the site's
    with pytest.raises(InputError, match=r'2 fields are called "Impact".*customfield_10110'):
        read(cloud, '[values.wealth]\nfield = "Impact"')


@pytest.mark.parametrize(
    ("flavour", "name"), [("cloud", "jira-cloud-platform-v2"), ("dc", "jira-dc-10.3")]
)
def test_every_request_is_one_that_atlassian_describes(tmp_path, reference_data, flavour, name):
    spec = json.loads((reference_data / "specs" / f"{name}.json").read_text(encoding="utf-8"))
    # Its description calls a field's value an object, though its own examples hold text.
    if flavour == "dc":
        spec["components"]["schemas"]["IssueUpdateBean"]["properties"]["fields"][
            "additionalProperties"
        ] = True
    with FakeJira(flavour) as fake:
        feed, _ = add_harmful_pair(fake)
        fake.site.rights.add("ADMINISTER_PROJECTS")
        fake.site.project["assigneeType"] = "PROJECT_LEAD"
        fake.site.locale = "es_ES"
        fake.add_version("2.0")
        settings = "budget = 8\n[release]\nversion = false"
        space = Workspace(tmp_path, fake, settings, narrowed=True)
        with tracker_on(fake) as tracker:
            tracker.survey()
            tracker.fetch([f"LONG_PROJECT_KEY-{number}" for number in range(100)])
        with tracker_on(
            fake,
            '[release]\nversion = "next"\n[values.wealth]\npriority_per = 1',
            finished=["Live"],
        ) as tracker:
            fake.finish(fake.add_issue("Done", points=0, labels=["release:pinned"]))
            tracker.read(lambda _: None)
            tracker.history(date(2026, 1, 1))
        # Too long for an address.
        with tracker_on(fake, jql=" OR ".join(["component = Mobile"] * 100)) as tracker:
            undated = fake.add_issue("Done")
            fake.finish(undated)
            fake.set_fields(undated, resolution=None, resolutiondate=None)
            tracker.history(date(2026, 1, 1))
        fake.say(feed, "valueplan: why", restricted=True)
        with tracker_on(
            fake, f'[commands]\nleads = ["{fake.account_of("lead") if fake.cloud else "lead"}"]'
        ) as tracker:
            [thread] = tracker.threads(timedelta(days=1))
            tracker.reply(thread.ticket, *thread.messages, "Because")
            tracker.add_version(thread.ticket, tracker.create_version("APP", "3.0"))
            tracker.hand_edits([thread.ticket], thread.messages[0].created, "labels")
            tracker.survey()
        assert space.run("sync").code == 0
        fake.move(*fake.created_by_bot())
        fake.leave_scope(feed)
        assert space.run("sync").code == space.run("clear").code == 0
    assert {request.method for request in fake.requests} == {"GET", "POST", "PUT", "DELETE"}
    for request in fake.requests:
        assert_described(spec, request)


def assert_described(spec, request):
    path = request.path.removeprefix("/rest")
    matching = [
        t
        for t in spec["paths"]
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", t.removeprefix("/rest")), path)
    ]
    operation = spec["paths"][min(matching, key=lambda template: template.count("{"))][
        request.method.lower()
    ]
    # Atlassian has since taken back that mark, and names this endpoint as the successor of
    # /priority.
    assert not operation.get("deprecated") or path.endswith("priority/search"), path
    described = {parameter["name"] for parameter in operation.get("parameters", ())}
    assert {
        (path.rpartition("/")[2], name) for name in request.query.keys() - described
    } <= UNDESCRIBED
    if request.body:
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        Draft4Validator(schema | {"components": spec["components"]}).validate(request.json)
        assert (
            request.json.keys()
            <= spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]]["properties"].keys()
        )
