"""Real issues, recorded replies and GitLab's own API descriptions."""

import json

import pytest

from connector.base.errors import RefusedError
from tests.connector.trackers.gitlab.specs import query_problems, rest_problems
from tests.fakes.gitlab import FLAVOURS
from tests.fakes.server import Reply

BUDGET = 90
PRIORITIES = {"priority::1": 13, "priority::2": 8, "priority::3": 5, "priority::4": 3}


def sample(folder, name):
    return json.loads((folder / "samples" / "gitlab" / name).read_text(encoding="utf-8"))


def wealth_of(issue):
    """The test's `priority_per` is 1, and a weight of 0 counts as 1."""
    numbers = [PRIORITIES[label] for label in issue["labels"] if label in PRIORITIES]
    return max(numbers, default=4) * (issue["weight"] or 1)


def best_wealth(issues):
    """With no links and no values, the plan is a knapsack."""
    best = [0] * (BUDGET + 1)
    for issue in issues:
        for room in range(BUDGET, issue["weight"] - 1, -1):
            best[room] = max(best[room], best[room - issue["weight"]] + wealth_of(issue))
    return best[BUDGET]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_216_real_issues_are_planned_and_a_second_sync_writes_nothing(
    gitlab, reference_data, flavour
):
    fake, site = gitlab(flavour)
    project = fake.project(visibility="public")
    issues = {}
    for issue in sample(reference_data, "backlog-triage-ops.json"):
        details = {"description": issue["description"] or "", "author": issue["author"]["username"]}
        issues[
            fake.add_issue(
                issue["title"], points=issue["weight"], labels=issue["labels"], **details
            )
        ] = issue
    before = {key: fake.labels_of(key) for key in issues}
    site.configure(
        f"budget = {BUDGET}\n[solver]\ngap = 0\n[values.wealth]\npriority_per = 1\n"
        "[release]\nstarted = 'proposed'\n"
    )
    site.sync()
    proposed = [issues[key] for key in site.proposed()]
    assert len(issues) == 216 == len(project.issues) - 1
    assert sum(issue["weight"] for issue in proposed) <= BUDGET
    assert sum(map(wealth_of, proposed)) == best_wealth(issues.values())
    assert {key: fake.labels_of(key) - {"release: proposed"} for key in issues} == before
    site.assert_settled()


@pytest.mark.parametrize("flavour", ["premium", "ce"])
def test_the_real_backlog_is_read_with_its_milestones_and_epics(gitlab, reference_data, flavour):
    fake, site = gitlab(flavour)
    keys = fake.load_real_backlog(reference_data)
    site.configure('budget = 60\n[release]\nversion = "15.0"\n[values.wealth]\nfrom_epic = true\n')
    tickets = site.tickets()
    real = sample(reference_data, "backlog-triage-ops.json")
    milestones = [[issue["milestone"]["title"]] if issue["milestone"] else [] for issue in real]
    assert [[version.name for version in tickets[key].versions] for key in keys] == milestones
    assert [bool(tickets[key].parent) for key in keys] == [
        fake.has_epics and bool(issue["epic"]) for issue in real
    ]


def test_a_recorded_reply_tells_whether_a_label_took(gitlab, reference_data):
    fake, site = gitlab()
    key = fake.add_issue("Issue")
    (recorded,) = (
        one
        for one in sample(reference_data, "exchange-label-update.json")
        if one["method"] == "PUT"
    )
    fake.intercept = lambda request: (
        (lambda _: Reply(200, recorded["body"])) if request.method == "PUT" else None
    )
    with site.tracker() as tracker:
        ticket = tracker.fetch([key])[key]
        tracker.add_label(ticket, recorded["body"]["labels"][0])
        with pytest.raises(RefusedError, match="did not add"):
            tracker.add_label(ticket, "release: proposed")


def test_the_check_that_follows_every_test_here_can_fail(reference_data):
    query = '{ project(fullPath: "a/b") { issues { nodes { status { category } } } } }'
    assert query_problems(reference_data, "18.8", query) == []
    assert query_problems(reference_data, "17.2", query)
    assert rest_problems(reference_data, "PATCH", "/api/v4/projects/1/issues/1", set(), {})
    assert rest_problems(
        reference_data, "POST", "/api/v4/groups/1/labels", {"page"}, {"name": "x"}
    ) == [
        "POST /api/v4/groups/1/labels: page is unknown",
        "POST /api/v4/groups/1/labels: color is missing",
    ]
