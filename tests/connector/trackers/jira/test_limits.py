"""Jira's own limits, and the addresses of its other products."""

import threading
from datetime import date, timedelta

import pytest

from connector.base.errors import InputError
from tests.connector.trackers.jira.helpers import PROPOSED, altering, read, tracker_on
from tests.fakes.jira.site import RANK, status
from tests.support import Workspace


@pytest.fixture
def narrow(dc):
    """A Data Center whose searches end after six results."""
    dc.search.result_window = 6
    dc.search.page_size = 4
    return dc


def test_above_the_result_window_all_projects_are_read_and_rank_decides(tmp_path, narrow):
    narrow.site.add_project("WEB")
    keys = [narrow.add_issue("A", points=1, project=project) for project in ["WEB", "APP"] * 11]
    for rank, key in enumerate(reversed(keys)):
        narrow.set_rank(key, rank)
    tickets = read(narrow, "[backlog]\nrank = true", project=["WEB", "APP"]).tickets
    assert [ticket.key for ticket in sorted(tickets, key=lambda it: it.rank)] == keys[::-1]

    space = Workspace(tmp_path, narrow)
    space.configure("budget = 3\n[backlog]\nrank = true")
    assert space.run("sync").code == 0
    assert space.proposed() == {"APP-9", "APP-10", "APP-11"}


def test_history_traces_and_commands_reach_beyond_the_result_window(narrow):
    keys = [narrow.add_issue("A", points=1, labels=[PROPOSED]) for _ in range(15)]
    for key in keys:
        narrow.say(key, "valueplan: why")
        narrow.set_fields(key, status=status("done"))  # with no resolution, the history decides
        narrow.site.log(narrow.site.find(key), "status", "Open", "Done")
    leads = f'[commands]\nleads = ["{narrow.account_of("lead")}"]'
    with tracker_on(narrow, leads) as tracker:
        assert len(tracker.history(date.today() - timedelta(days=7))) == 15
        assert len(tracker.read_traces(lambda _: None)) == 15
        assert len(tracker.threads(timedelta(hours=1))) == 15
        assert list(tracker.fetch(keys)) == keys


def test_a_long_history_counts_though_its_own_endpoint_gives_nothing(cloud):
    key = cloud.add_issue("A")
    for _ in range(101):
        cloud.site.log(cloud.site.find(key), "summary", "A", "B")
    cloud.label(key, "fresh")
    emptied = altering(lambda page: page.update(values=[]))
    cloud.intercept = lambda request: request.path.endswith("/changelog") and emptied
    with tracker_on(cloud) as tracker:
        edits = tracker.hand_edits(
            tracker.fetch([key]).values(), tracker.now() - timedelta(1), "labels"
        )
    assert edits[key].labels == {"fresh"}


def test_a_lead_is_found_among_many_whose_names_begin_alike(dc):
    dc.site.people[:0] = [dc.site.user(f"lead{number}") for number in range(120)]
    with tracker_on(dc, '[commands]\nleads = ["lead"]') as tracker:
        assert tracker.survey().missing_rights == ()
        assert tracker.names_of(["lead"]) == ["Release Bot"]


@pytest.mark.parametrize(
    "page",
    [
        "/jira/servicedesk/projects/APP/queues/custom/12/{key}",
        "/jira/servicedesk/projects/APP/queues/issue/{key}",
        "/jira/servicedesk/projects/APP/section/incidents/custom/7/{key}",
        "/projects/APP/queues/custom/12/{key}",
        "/servicedesk/customer/portal/3/{key}?created=true",
        "/helpcenter/staff/portal/3/{key}",
    ],
)
def test_a_queue_or_the_portal_names_an_issue(tmp_path, cloud, page):
    needed = cloud.add_issue("Needed", points=1, labels=["wealth:1"])
    address = cloud.url + page.format(key=needed)
    line = f"valueplan: wealth 9, requires {address}"
    wanted = cloud.add_issue("Wanted", points=1, description=line)
    cloud.add_issue("Other", points=1, labels=["wealth:5"])
    space = Workspace(tmp_path, cloud)
    space.configure("budget = 2")
    space.run("sync")
    assert space.proposed() == {needed, wanted}


@pytest.mark.parametrize("ahead", [-120, 120])
def test_the_time_is_jiras_own(jira, ahead):
    jira.skew_clock(ahead)
    with tracker_on(jira) as tracker:
        tracker.read(lambda _: None)
        assert abs(tracker.now() - jira.site.clock()) < timedelta(seconds=30)


@pytest.fixture
def second_rank(jira):
    """The id of a second rank field, in which the order of three issues is the reverse."""
    field = jira.site.add_app_field("Rank", jira.site.field(RANK)["schema"]["custom"])
    for number in range(3):
        key = jira.add_issue("A", points=1, **{field: f"0|i{9 - number}:"})
        jira.set_rank(key, number)
    return field


def first_by_rank(jira, **table):
    tickets = read(jira, "[backlog]\nrank = true", **table).tickets
    return min(tickets, key=lambda ticket: ticket.rank).key


def test_check_names_two_rank_fields_and_a_setting_chooses(space, jira, second_rank):
    space.configure("budget = 1")
    told = space.run("check").err
    assert all(word in told for word in (RANK, second_rank, "rank_field"))
    assert first_by_rank(jira) == "APP-1"
    assert first_by_rank(jira, rank_field=second_rank) == "APP-3"
    assert "rank_field" not in str(read(jira, rank_field=second_rank))


def test_ranks_of_two_fields_are_never_mixed(jira, second_rank):
    jira.set_fields("APP-2", **{RANK: None})
    assert first_by_rank(jira) == "APP-3"


@pytest.mark.parametrize("name", ["Rank", "Story Points", "Nothing"])
def test_a_rank_field_that_is_unclear_is_refused_with_the_choices(jira, second_rank, name):
    with pytest.raises(InputError, match=f"rank_field.*{RANK}.*{second_rank}"):
        read(jira, rank_field=name)


def test_the_finished_work_of_another_version_can_be_asked_for(jira):
    keys = {}
    for name in ("2.3.1", "2.4"):
        jira.add_version(name)
        keys[name] = jira.add_issue(name)
        jira.set_version(keys[name], name)
        jira.finish(keys[name])
    with tracker_on(jira, '[release]\nversion = "next"') as tracker:
        assert [it.key for it in tracker.read(lambda _: None).tickets] == [keys["2.3.1"]]
        assert [it.key for it in tracker.read(lambda _: None, "2.4").tickets] == [keys["2.4"]]


def test_an_issue_that_is_too_slow_in_the_smallest_page_names_the_timeout(space, jira):
    jira.add_issue("With thousands of links")
    released = threading.Event()

    def hold_back_links(request):
        if "issuelinks" in f"{request.query}{request.body}":
            released.wait()

    jira.intercept = hold_back_links
    space.configure("budget = 8\n[network]\ntimeout = 0.3\nretries = 0")
    try:
        run = space.run("plan")
    finally:
        released.set()
    assert run.code == 1
    assert "[network] timeout" in run.err
