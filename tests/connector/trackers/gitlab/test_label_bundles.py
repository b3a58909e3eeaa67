"""Many label changes go several to a request."""

import pytest

from connector.base.run import Run
from connector.sync.apply import apply
from connector.sync.changes import AddLabel
from tests.connector.trackers.gitlab.site import PROPOSED
from tests.connector.trackers.test_http import Waits
from tests.fakes.crowd import Crowd
from tests.fakes.gitlab import FLAVOURS
from tests.fakes.gitlab.state import GUEST
from tests.fakes.server import Reply

COUNT = 20


def wanted_issues(gitlab, *arguments, **options):
    fake, site = gitlab(*arguments, **options)
    site.replace_in_settings("budget = 8", f"budget = {COUNT}")
    keys = [fake.add_issue("Work", points=1, labels=["wealth:5", "mine"]) for _ in range(COUNT)]
    return fake, site, keys


def mutations(fake):
    return [it for it in fake.writes if it.path.endswith("graphql")]


def single_writes(fake):
    return [it for it in fake.writes if it.method == "PUT"]


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize("group", [False, True])
def test_twenty_labels_go_on_and_off_in_four_requests_each(gitlab, flavour, group):
    fake, site, keys = wanted_issues(gitlab, flavour, group=group)
    site.sync()
    assert site.proposed() == set(keys)
    assert (len(mutations(fake)), single_writes(fake)) == (4, [])
    site.assert_settled()

    assert site.run("clear").code == 0
    assert len(mutations(fake)) == 8
    assert all(PROPOSED not in fake.labels_of(key) for key in keys)
    assert all("mine" in fake.labels_of(key) for key in keys)


def test_four_bundles_are_under_way_at_once(gitlab):
    fake, site, _ = wanted_issues(gitlab)
    crowd = Crowd(fake, gathers=lambda it: b'"mutation' in it.body)
    site.sync()
    assert crowd.most == 4


def test_an_issue_that_refuses_is_named_with_the_reason_and_the_others_are_labelled(gitlab):
    fake, site, keys = wanted_issues(gitlab)
    fake.refuse_writes(keys[6])
    assert f"to {keys[6]}: GitLab refused to add" in site.sync(code=1)
    assert site.proposed() == set(keys) - {keys[6]}


def test_labels_that_are_dropped_without_a_word_do_not_count_as_written(gitlab):
    fake, site, keys = wanted_issues(gitlab)
    fake.project().labels[PROPOSED] = {}
    fake.project().parent.members[fake.account] = GUEST
    for key in keys:
        fake.issue(key).author = fake.account
    changes = site.run("sync", "--json").json["changes"]
    assert mutations(fake)
    assert {it["result"] for it in changes if it["action"] == "add-label"} == {"failed"}


def test_a_server_that_fails_every_mutation_still_gets_its_labels(gitlab):
    fake, site, keys = wanted_issues(gitlab)
    fake.intercept = lambda it: (lambda serve: Reply(500)) if b'"mutation' in it.body else None
    site.sync()
    assert site.proposed() == set(keys)
    assert len(mutations(fake)) == 4


def test_the_pause_that_a_failed_mutation_asks_for_is_kept(gitlab):
    fake, site, _ = wanted_issues(gitlab)
    busy = Reply(503, headers={"Retry-After": "17"})
    fake.intercept = lambda it: (lambda serve: busy) if b'"mutation' in it.body else None
    waits = Waits()
    with site.tracker() as tracker:
        changes = [AddLabel(ticket, PROPOSED) for ticket in tracker.read(print).tickets]
        ledger = apply(changes, tracker, Run(stop=waits))
    assert all(map(ledger.was_made, changes))
    assert waits.seconds == [17] * 4


def test_a_projects_own_label_of_the_same_title_comes_off_too(gitlab):
    fake, site, keys = wanted_issues(gitlab, group=True)
    fake.label(keys[0], PROPOSED)
    site.sync()
    assert site.run("clear").code == 0
    assert site.proposed() == set()
