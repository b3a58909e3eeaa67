"""Which issues are read: projects, groups, filters and pages."""

from datetime import date

import pytest

from tests.connector.trackers.gitlab.site import PROPOSED, SETTINGS, lines
from tests.fakes.gitlab import FLAVOURS


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_group_is_planned_with_its_subgroups_though_numbers_repeat(gitlab, flavour):
    fake, site = gitlab(flavour, group=True)
    app = fake.add_issue("App", points=4, description=lines("wealth 2"))
    web = fake.add_issue("Web", points=4, project="acme/web", description=lines("wealth 1"))
    deep = fake.add_issue("Deep", points=4, project="acme/labs/ml", description=lines("wealth 9"))
    fake.add_issue(
        "Another group's", points=1, project="acme-labs/app", description=lines("wealth 99")
    )
    fake.project("acme-labs/app", visibility="public")
    fake.block(web, deep)
    assert {app, web, deep} == {"acme/app#1", "acme/web#1", "acme/labs/ml#1"}
    site.sync()
    assert site.proposed() == {web, deep}
    site.assert_settled()


def test_a_bare_number_means_the_issue_in_the_same_project(gitlab):
    fake, site = gitlab("ce", group=True)
    fake.add_issue("App's first", points=1, description=lines("wealth -1"))
    needed = fake.add_issue(
        "Web's first", points=1, project="acme/web", description=lines("wealth -1")
    )
    needing = fake.add_issue(
        "Web's second", points=1, project="acme/web", description=lines("wealth 9", "requires #1")
    )
    site.sync()
    assert site.proposed() == {needed, needing}


def test_a_project_leaves_out_its_neighbours_tasks_incidents_and_closed_issues(gitlab):
    fake, site = gitlab()
    issue = fake.add_issue("Issue", points=1)
    fake.add_issue("Neighbour", points=1, project="acme/web")
    fake.add_issue("Task", points=1, type="TASK", parent=fake.issue(issue))
    fake.add_issue("Incident", points=1, type="INCIDENT")
    fake.finish(fake.add_issue("Closed", points=1))
    assert site.tickets().keys() == {issue}


@pytest.mark.parametrize("group", [False, True])
def test_labels_and_the_milestone_all_narrow_the_backlog(gitlab, group):
    fake, site = gitlab(group=group)
    odd = 'team "β" \\ 🚀'
    wanted = fake.add_issue("All three", points=1, labels=["mobile", odd])
    fake.add_issue("One label", points=1, labels=["mobile"])
    fake.add_issue("No milestone", points=1, labels=["mobile", odd], milestone=None)
    site.configure(SETTINGS, narrowed=True)
    site.add_to_table(f"labels = ['mobile', '{odd}']")
    assert site.tickets().keys() == {wanted}


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ('labels = ["Mobile"]', 'has no label "Mobile". Did you mean "mobile"?'),
        ('milestone = "Nxet"', 'has no milestone "Nxet". Did you mean "Next"?'),
    ],
)
def test_a_misspelt_filter_is_an_error_and_not_an_empty_backlog(gitlab, setting, said):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1, labels=["mobile"])
    site.add_to_table(setting)
    assert said in site.sync(code=2)


def test_a_group_may_be_narrowed_by_a_project_label_that_no_open_issue_has(gitlab):
    fake, site = gitlab(group=True)
    fake.finish(fake.add_issue("Issue", points=1, labels=["mobile"]))
    site.add_to_table('labels = ["mobile"]')
    assert site.tickets() == {}


@pytest.mark.parametrize("flavour", ["premium", "17.2"])
def test_every_list_is_read_to_its_end_when_pages_are_short(gitlab, flavour):
    fake, site = gitlab(flavour)
    fake.max_page = 2
    labels = [f"area {number}" for number in range(5)]
    keys = [fake.add_issue(f"Issue {number}", points=1, labels=labels) for number in range(7)]
    for key in keys[1:]:
        fake.block(key, keys[0])
        fake.comment(keys[0], f"About {key}", by_bot=key == keys[-1])
    tickets = site.tickets()
    assert list(tickets) == keys
    first = tickets[keys[0]]
    assert first.labels == tuple(labels)
    assert ([link.other for link in first.links], first.hidden_blockers) == (keys[1:], 0)
    assert [comment.body for comment in first.comments] == [f"About {keys[-1]}"]


def test_an_issue_closed_between_two_pages_hides_no_other(gitlab):
    fake, site = gitlab()
    fake.max_page = 2
    keys = [fake.add_issue(f"Issue {number}", points=1) for number in range(6)]
    fake.intercept = lambda request: fake.finish(keys[0]) if b"after:" in request.body else None
    assert site.tickets().keys() >= set(keys[1:])


def test_an_issue_that_loses_its_filter_label_has_its_comment_resolved(gitlab):
    fake, site = gitlab()
    fake.add_issue("Harmless", points=1, labels=["mobile"])
    harmful = fake.add_issue("Harmful", points=1, labels=["mobile", "privacy::-3", "wealth::50"])
    site.add_to_table('labels = ["mobile"]')
    site.sync()
    (before,) = fake.comments_on(harmful)
    assert PROPOSED not in fake.labels_of(harmful)
    fake.unlabel(harmful, "mobile")
    site.sync()
    (after,) = fake.comments_on(harmful)
    assert "resolved" in after.lower() and after != before


def test_a_finished_issue_counts_under_any_spelling_of_its_pin(gitlab):
    fake, site = gitlab()
    pinned = fake.add_issue("Pinned", points=8, labels=["Release::Pinned"])
    fake.finish(pinned)
    assert site.tickets().keys() == {pinned}


@pytest.mark.parametrize(
    ("flavour", "group"),
    [("premium", False), ("premium", True), ("free", True), ("17.2", True), ("ce", True)],
)
@pytest.mark.bulk
def test_a_busy_backlog_of_1000_issues_is_checked_in_at_most_30_requests(gitlab, flavour, group):
    fake, site = gitlab(flavour, group=group)
    fields = flavour == "premium"
    if fields:
        fake.add_field("Privacy Impact")
    site.configure(SETTINGS + 'field = "Privacy Impact"\n' * fields, narrowed=True)
    paths = [f"acme/service-{number}" for number in range(20)] if group else ["acme/app"]
    for path in paths:
        fake.project(path, visibility="public").parent.members |= {
            f"member-{n}": 30 for n in range(150)
        }
    outside = [
        fake.add_issue("Outside", points=1, project="acme/app", milestone=None) for _ in range(120)
    ]
    for number in range(1000):
        key = fake.add_issue(
            f"Issue {number}",
            points=8,
            project=paths[number % len(paths)],
            author=f"member-{number % 150}",
            description=lines(f"wealth {number}"),
        )
        fake.comment(key, "A remark")
        if number < len(outside):
            fake.block(outside[number], key)
    site.sync()
    assert site.proposed() == {key}
    assert site.assert_settled() <= 30


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("kind", [{"custom_type": "User story"}, {"type": "TICKET"}], ids=str)
def test_a_teams_own_type_and_a_service_desk_ticket_are_planned(gitlab, kind, group):
    fake, site = gitlab(group=group)
    key = fake.add_issue("Wanted", points=3, **kind)
    done = fake.add_issue("Done", points=3, labels=["release: proposed"], **kind)
    fake.finish(done)
    assert set(site.run("plan", "--json").json["selected"]) == {key, done}
    with site.tracker() as tracker:
        assert [ticket.key for ticket in tracker.history(date(2020, 1, 1))] == [done]
