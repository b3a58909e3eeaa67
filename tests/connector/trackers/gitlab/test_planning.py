"""What the team already has: milestones, ranks, hours, epics, teams and finished work."""

from datetime import UTC, date, datetime, timedelta

import pytest

from connector.tickets.ticket import Account, Stage
from tests.connector.trackers.gitlab.site import SETTINGS, lines, prose
from tests.fakes.gitlab import FLAVOURS

NEXT = '[release]\nversion = "next"\n'
EPICS = "[values.wealth]\nfrom_epic = true\n"
TODAY = datetime.now(UTC).date()

everywhere = pytest.mark.parametrize(
    ("flavour", "group"), [(f, g) for f in FLAVOURS for g in (False, True)]
)


def snapshot(site):
    with site.tracker() as tracker:
        return tracker.read(lambda _: None)


def history(site, days):
    with site.tracker() as tracker:
        return {ticket.key: ticket for ticket in tracker.history(TODAY - timedelta(days))}


@everywhere
def test_the_milestone_due_first_commits_its_open_issues_and_counts_its_finished_ones(
    gitlab, flavour, group
):
    fake, site = gitlab(flavour, group=group)
    fake.add_version("2.3", due=date(2027, 1, 1), released=True)
    fake.add_version("2.4", due=date(2027, 2, 1))
    fake.add_version("2.5", due=date(2027, 3, 1), owner="acme/app")
    promised = fake.add_issue("Promised", points=3, labels=["wealth::1"], milestone="2.4")
    done = fake.add_issue("Done", points=3, milestone="2.4")
    fake.finish(done)
    fake.finish(fake.add_issue("Shipped", points=3, milestone="2.3"))
    fake.abandon(fake.add_issue("Dropped", points=3, milestone="2.4"))
    fake.add_issue("Parked", points=1, labels=["wealth::90"], milestone="2.5")
    fake.add_issue("Too big now", points=3, labels=["wealth::50"], milestone=None)
    small = fake.add_issue("Small", points=2, labels=["wealth::2"], milestone=None)
    site.configure(SETTINGS + NEXT)
    assert set(site.run("plan", "--json").json["selected"]) == {promised, done, small}


def test_sibling_projects_milestones_of_one_title_are_one_version(gitlab):
    fake, site = gitlab("ce", group=True)
    fake.add_version("2.4", due=date(2027, 1, 1), owner="acme/app", released=True)
    fake.add_version("2.4", due=date(2027, 2, 1), owner="acme/web")
    site.configure(SETTINGS + NEXT)
    assert [(v.released, v.due) for v in snapshot(site).versions if v.name == "2.4"] == [
        (False, date(2027, 2, 1))
    ]


def test_finished_work_in_the_milestone_is_narrowed_like_the_backlog(gitlab):
    fake, site = gitlab()
    fake.add_version("2.4")
    ours = fake.add_issue("Ours", labels=["mobile"], milestone="2.4", state="closed")
    fake.add_issue("Another team's", milestone="2.4", state="closed")
    site.configure(SETTINGS + NEXT)
    site.add_to_table('labels = ["mobile"]')
    assert site.tickets().keys() == {ours}


def test_an_unknown_milestone_is_a_settings_error(gitlab):
    fake, site = gitlab()
    fake.add_version("Spring")
    site.configure(f'{SETTINGS}[release]\nversion = "Sprnig"\n')
    assert '[release] version: there is no version "Sprnig". Did you mean "Spring"?' in site.sync(
        code=2
    )


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_rank_hours_and_assignees_are_read_only_when_the_settings_use_them(gitlab, flavour):
    fake, site = gitlab(flavour)
    key = fake.add_issue("Issue", points=3)
    bare = fake.add_issue("Bare")
    fake.set_rank(key, -513)
    fake.set_hours(key, 1.5)
    fake.assign(key, "ada")
    off = '[backlog]\nrank = false\n[cost]\nunit = "points"\n[values.wealth]\nfrom_epic = false\n'
    site.configure(f"{SETTINGS}{off}")
    site.tickets()
    asked = b"".join(request.body for request in fake.requests)
    assert not any(
        word in asked for word in (b"relativePosition", b"timeEstimate", b"assignees", b"pic {")
    )
    teams = '[teams]\nby = "assignee"\ncapacity = { ada = 1 }\n'
    site.configure(f'{SETTINGS}[backlog]\nrank = true\n[cost]\nunit = "hours"\n{teams}')
    found = {
        key: (ticket.rank, ticket.hours, ticket.assignees) for key, ticket in site.tickets().items()
    }
    assert found == {key: (-513, 1.5, (Account("ada", "ada"),)), bare: (None, None, ())}


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("flavour", ["premium", "17.2"])
def test_an_epics_value_reaches_its_issues_and_a_confidential_epic_is_not_quoted(
    gitlab, flavour, group
):
    fake, site = gitlab(flavour, group=group)
    fake.add_epic("Same number, one group down", group="acme/labs", labels=["wealth::900"])
    by_line = fake.add_epic("Checkout", description=lines("wealth 40"))
    secret = fake.add_epic("Takeover bid", labels=["wealth::30"], confidential=True)
    first = fake.add_issue("First", points=4)
    second = fake.add_issue("Second", points=4, confidential=True)
    fake.add_issue("Rival", points=4, labels=["wealth::20"])
    fake.set_epic(first, by_line)
    fake.set_epic(second, secret)
    site.configure(SETTINGS + EPICS)
    found = snapshot(site)
    assert {e.title: e.may_be_quoted_on(found.tickets[0]) for e in found.epics} == {
        "Checkout": True,
        "Takeover bid": False,
    }
    assert site.run("sync", "--json").json["wealth"] == 70
    assert site.proposed() == {first, second} and "Takeover" not in site.posted()


@pytest.mark.parametrize("flavour", ["premium", "17.2"])
@pytest.mark.bulk
def test_hundreds_of_epics_are_read_in_a_few_requests(gitlab, flavour):
    fake, site = gitlab(flavour, group=True)
    epics = {fake.add_epic("Epic", labels=["wealth::9"]) for _ in range(250)}
    for epic in epics:
        fake.set_epic(fake.add_issue("Issue", points=1), epic)
    site.configure(SETTINGS + EPICS)
    assert {epic.key for epic in snapshot(site).epics} == epics
    assert len(fake.requests) <= 15


def test_an_epic_of_another_private_group_is_not_quoted(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1)
    fake.set_epic(key, fake.add_epic("Theirs", group="board"))
    fake.project("board").members[fake.account] = 20
    site.configure(SETTINGS + EPICS)
    found = snapshot(site)
    assert not found.epics[0].may_be_quoted_on(found.tickets[0])


def test_an_epics_value_may_be_in_a_custom_field(gitlab):
    fake, site = gitlab()
    fake.add_field("Worth")
    fake.set_epic(fake.add_issue("Issue", points=1), fake.add_epic("Epic", fields={"Worth": 34}))
    site.configure(f'{SETTINGS}{EPICS}field = "Worth"\n')
    assert site.run("plan", "--json").json["wealth"] == 34


@pytest.mark.parametrize(
    ("lacking", "said"),
    [
        ((), "cannot see the epic of 1 issue"),
        (("epic", "hasEpic"), "does not tell an issue's epic"),
    ],
)
def test_an_epic_that_cannot_be_read_is_reported(gitlab, lacking, said):
    fake, site = gitlab(lacking=lacking)
    fake.set_epic(fake.add_issue("Issue", points=1), fake.add_epic("Epic", invisible=True))
    site.configure(SETTINGS + EPICS)
    assert said in site.sync()


@everywhere
def test_history_holds_what_was_closed_since_that_day(gitlab, flavour, group):
    fake, site = gitlab(flavour, group=group)
    old, edge, dropped = (fake.add_issue("Issue", points=3) for _ in range(3))
    fake.add_issue("Open", points=1)
    fake.finish(fake.add_issue("Task", type="TASK"))
    fake.finish(old, on=TODAY - timedelta(31))
    fake.finish(edge, on=TODAY - timedelta(30))
    fake.abandon(dropped)
    found = history(site, 30)
    assert {key: (ticket.stage, ticket.finished_on) for key, ticket in found.items()} == {
        edge: (Stage.FINISHED, TODAY - timedelta(30)),
        dropped: (Stage.ABANDONED, TODAY),
    }
    assert found[edge].estimate == 3 if fake.flavour.licensed else "weight::3" in found[edge].labels


def test_history_has_the_cost_field_and_the_day_in_the_settings_time_zone(gitlab):
    fake, site = gitlab()
    fake.add_field("Effort")
    key = fake.add_issue("Issue", points=1, fields={"Effort": 8})
    fake.finish(key, on=TODAY - timedelta(5))  # at noon UTC
    site.configure('budget = 8\ntimezone = "Pacific/Kiritimati"\n[cost]\nfield = "Effort"\n')
    ticket = history(site, 4)[key]
    assert (ticket.estimate, ticket.finished_on) == (8, TODAY - timedelta(4))


@pytest.mark.parametrize("flavour", ["premium", "17.2"])
def test_an_issue_promoted_to_an_epic_is_not_finished(gitlab, flavour):
    fake, site = gitlab(flavour)
    key = fake.add_issue("Safeguard", points=1, labels=["release: proposed"])
    fake.promote(key)
    assert site.tickets()[key].stage is history(site, 7)[key].stage is Stage.ABANDONED


@pytest.mark.parametrize(
    ("flavour", "by", "team", "mark"),
    [
        ("ce", "label", "team::mobile", {"labels": ["team::mobile"]}),
        ("free", "project", "acme/mobile", {"project": "acme/mobile"}),
        ("17.2", "assignee", "ada", {"assignees": ("ada",)}),
        ("premium", "Squad", "Mobile", {"fields": {"Squad": "Mobile"}}),
    ],
)
def test_a_teams_capacity_holds(gitlab, flavour, by, team, mark):
    fake, site = gitlab(flavour, group=True)
    fake.add_field("Squad", "SINGLE_SELECT", ["Mobile"])
    best, _ = (
        fake.add_issue("Theirs", points=3, description=lines(f"wealth {n}"), **mark) for n in (9, 8)
    )
    other = fake.add_issue("Nobody's", points=3, description=lines("wealth 1"))
    site.configure(f'{SETTINGS}[teams]\nby = "{by}"\ncapacity = {{ "{team}" = 4 }}\n')
    site.sync()
    assert site.proposed() == {best, other}


@pytest.mark.parametrize("command", ["sync", "check"])
def test_there_are_no_components(gitlab, command):
    _, site = gitlab()
    site.configure(f'{SETTINGS}[teams]\nby = "component"\ncapacity = {{ Mobile = 4 }}\n')
    run = site.run(command)
    assert run.code == 2 and "[teams] by: GitLab has no components" in prose(run)


@pytest.mark.parametrize("flavour", ["free", "ce", "17.2"])
def test_teams_by_a_field_where_there_are_none_are_told_the_other_ways(gitlab, flavour):
    fake, site = gitlab(flavour)
    fake.add_issue("Issue", points=1)
    site.configure(f'{SETTINGS}[teams]\nby = "Squad"\ncapacity = {{ Mobile = 4 }}\n')
    assert 'Write "label", "project" or "assignee" instead' in site.sync(code=2)


@pytest.mark.parametrize(
    ("flavour", "group"),
    [("premium", False), ("premium", True), ("free", True), ("17.2", True), ("ce", False)],
)
@pytest.mark.bulk
def test_1000_issues_with_everything_on_are_checked_in_at_most_35_requests(gitlab, flavour, group):
    fake, site = gitlab(flavour, group=group)
    field = 'field = "Worth"\n' * (flavour == "premium")
    fake.add_field("Worth")
    site.configure(
        f'{SETTINGS}{NEXT}started = "all"\n{EPICS}priority_per = 3\n{field}[backlog]\nrank = true\n'
        '[cost]\ndefault = "median"\n[teams]\nby = "assignee"\ncapacity = { ada = 8 }\n'
        '[commands]\nleads = ["lead"]\n'
    )
    site.replace_in_settings("budget = 8", "budget = 48")
    fake.add_version("2.4", due=TODAY + timedelta(40))
    paths = [f"acme/service-{number}" for number in range(20)] if group else ["acme/app"]
    epics = [fake.add_epic("Epic", labels=["wealth::9"]) for _ in range(50 * fake.has_epics)]
    for number in range(1300):
        details = {
            "project": paths[number % len(paths)],
            "position": number,
            "assignees": ("ada",) * (number < 500),
        }
        key = fake.add_issue("Issue", points=8 if number < 1260 else 1, milestone=None, **details)
        if epics:
            fake.set_epic(key, epics[number % 50])
        if number >= 1260:
            fake.set_version(key, "2.4")
        if number >= 1000:
            fake.finish(key, on=TODAY - timedelta((1300 - number) // 2))
    fake.pass_time(8 * 24 * 3600)  # issues that changed in the last week are searched for commands
    site.sync()
    assert site.proposed()
    assert site.assert_settled() <= 35
