from datetime import date, timedelta

import pytest

from tests.support import Workspace


@pytest.mark.parametrize(("page_size", "narrowed"), [(None, True), (100, False)])
@pytest.mark.bulk
def test_a_sync_with_nothing_to_change_over_1000_issues_takes_at_most_30_requests(
    tmp_path, jira, page_size, narrowed
):
    if page_size:
        jira.search.page_size = jira.search.id_page_size = page_size
    keys = [jira.add_issue(f"Issue {n}", points=1, labels=[f"wealth:{n + 1}"]) for n in range(1000)]
    for key in keys[:60]:
        jira.block(jira.add_issue("Outside", project="WEB"), key)
        for number in range(25):
            jira.comment(key, f"Remark {number}")
    jira.hide("WEB-1")
    for key in keys[-300:]:
        jira.label(key, "release:proposed")
    space = Workspace(tmp_path, jira, "budget = 300\n", narrowed)
    assert space.run("sync").code == 0
    jira.requests.clear()

    assert space.run("sync").code == 0
    assert jira.writes == []
    assert len(jira.requests) <= 30


def test_with_pages_of_50_and_a_proposal_that_fits_on_one_it_takes_31(tmp_path, jira):
    jira.search.page_size = jira.search.id_page_size = 50
    for number in range(1000):
        jira.add_issue(f"Issue {number}", points=1, labels=[f"wealth:{number + 1}"])
    space = Workspace(tmp_path, jira, "budget = 20\n")
    assert space.run("sync").code == 0
    jira.requests.clear()

    assert space.run("sync", "--json").json["changes"] == []
    assert len(jira.requests) <= 31


EVERYTHING = """
budget = 300
[release]
version = "next"
started = "all"
[backlog]
rank = true
[cost]
default = "median"
[teams]
by = "component"
capacity = { Mobile = 400 }
[values.wealth]
priority_per = 1
from_epic = true
[values.privacy]
[links]
Relates = "nothing"
[commands]
leads = ["somebody"]
[write]
max_dropped = "50%"
"""


@pytest.mark.parametrize(("page_size", "narrowed"), [(None, True), (100, False)])
@pytest.mark.bulk
def test_with_everything_on_it_takes_at_most_35(tmp_path, jira, page_size, narrowed):
    if page_size:
        jira.search.page_size = jira.search.id_page_size = page_size
    today = date.today()
    jira.add_version("2.0", due=today + timedelta(weeks=6))
    epics = [
        jira.add_epic(f"Epic {number}", labels=["wealth:90"], project="WEB") for number in range(20)
    ]
    keys = [jira.add_issue(f"Issue {number}", points=1) for number in range(1300)]
    for number, key in enumerate(keys):
        jira.set_rank(key, number)
        jira.set_priority(key, jira.site.priorities[number % 5])
        jira.set_epic(key, epics[number % 20] if number % 2 else None)
    for number, key in enumerate(keys[1000:]):
        jira.finish(key, on=today - timedelta(days=number // 2))
    for key in keys[970:1030]:
        jira.set_version(key, "2.0")
    for key in keys[:60]:
        jira.block(jira.add_issue("Outside", project="WEB"), key)
    space = Workspace(tmp_path, jira, EVERYTHING, narrowed)
    assert space.run("sync").code == 0
    jira.requests.clear()

    assert (space.run("sync").code, jira.writes) == (0, [])
    assert any("resolved >=" in str(request.query) for request in jira.requests)
    assert len(jira.requests) <= 35
