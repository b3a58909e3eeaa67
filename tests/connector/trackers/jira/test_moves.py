"""Issues are moved and archived, accounts are deleted, and editors rewrite texts."""

import pytest

from tests.connector.trackers.jira.helpers import PROPOSED, add_harmful_pair, read, tracker_on
from tests.support import Workspace


@pytest.fixture
def pair(jira, space):
    keys = add_harmful_pair(jira)
    assert space.run("sync").code == 0
    return keys


def test_a_moved_summary_is_followed_and_cleared(jira, space, pair):
    jira.site.add_project("WEB")
    moved = jira.move(jira.created_by_bot()[0], "WEB")
    for _ in range(120):
        jira.site.log(jira.site.find(moved), "description", "An earlier proposal")
    before = jira.description_of(moved)
    jira.add_issue("Free", points=0, labels=["wealth:1"])
    assert (space.run("sync").code, jira.created_by_bot()) == (0, [moved])
    assert jira.description_of(moved) != before and "Consent" not in jira.description_of(moved)
    assert (space.run("clear").code, jira.is_closed(moved)) == (0, True)


def test_it_is_followed_before_the_index_knows_of_the_move(cloud, tmp_path):
    space = Workspace(tmp_path, cloud)
    add_harmful_pair(cloud)
    space.run("sync")
    cloud.lag_index()
    moved = cloud.move(cloud.created_by_bot()[0])
    assert (space.run("sync").code, cloud.created_by_bot()) == (0, [moved])


def test_another_projects_plan_of_the_same_name_keeps_to_its_own_summary(jira, space, pair):
    [ours] = jira.created_by_bot()
    jira.site.add_project("WEB")
    jira.add_issue("Theirs", points=1, project="WEB")
    space.path.write_text(space.path.read_text().replace('"APP"', '"WEB"'))
    assert (space.run("sync").code, jira.created_by_bot()) == (0, [ours, "WEB-2"])
    jira.move(ours, "WEB")
    assert space.run("sync", "--json").json["changes"] == []


@pytest.mark.parametrize("with_its_issues", [False, True])
def test_a_new_plan_takes_a_moved_summary_only_with_its_issues(jira, space, pair, with_its_issues):
    jira.site.add_project("WEB")
    jira.add_issue("Theirs", points=1, project="WEB")
    moved = jira.move(jira.created_by_bot()[0], "WEB")
    if with_its_issues:
        for key in pair:
            jira.move(key, "WEB")
    before = jira.description_of(moved)
    space.path.write_text(space.path.read_text().replace('"APP"', '"WEB"'))
    assert space.run("sync").code == 0
    assert (jira.description_of(moved) != before) == with_its_issues
    assert len(jira.created_by_bot()) == (1 if with_its_issues else 2)
    assert space.run("sync", "--json").json["changes"] == []


def test_archived_issues_are_fetched_whole_even_among_many(jira):
    keys = [jira.add_issue("A", points=2) for _ in range(6)]
    jira.archive(keys[0])
    with tracker_on(jira) as tracker:
        ticket = tracker.fetch(keys)[keys[0]]
    assert (ticket.estimate, ticket.read_only) == (2, "it is archived")


def test_an_archived_issue_is_not_planned_while_the_index_still_has_it(cloud):
    key = cloud.add_issue("A", labels=[PROPOSED])
    cloud.lag_index()
    cloud.archive(key)
    assert read(cloud).tickets == ()


@pytest.mark.parametrize("deleted", [False, True])
def test_a_closed_accounts_texts_are_named_with_a_fix_that_works(jira, space, pair, deleted):
    account = jira.replace_bot(deleted=deleted)
    jira.site.rights.add("EDIT_ALL_COMMENTS")
    space.configure("budget = 8\n[values.privacy]", narrowed=True)
    assert f'add "{account}" to [jira] former_accounts' in space.run("sync", "--dry-run").err
    space.path.write_text(f'{space.path.read_text()}former_accounts = ["{account}"]\n')
    run = space.run("sync", "--json")
    assert (run.json["changes"], "former_accounts" in run.err) == ([], False)


def test_a_plan_named_like_a_key_is_found_again_after_the_editor_linked_it(jira, space):
    feed, _ = add_harmful_pair(jira)
    space.configure('name = "APP-7"\nbudget = 8\n[values.privacy]')
    assert space.run("sync").code == 0
    [comment] = jira.site.find(feed).comments
    link = f"{{color}}[APP-7|{jira.url}/browse/APP-7]{{color:#6b778c}}"
    comment["body"] = comment["body"].replace("note APP-7 ", f"note {link} ")
    assert link in comment["body"]
    assert space.run("sync", "--json").json["changes"] == []


def test_a_new_project_key_changes_nothing_though_settings_and_lines_have_the_old_one(jira, space):
    blocker = jira.add_issue("Base", points=3, labels=["wealth:1"])
    jira.add_issue("Top", points=5, description=f"valueplan: wealth 20, requires {blocker}")
    jira.add_issue("Rival", points=4, labels=["wealth:9"])
    assert space.run("sync").code == 0
    jira.rename_project("NEW")
    run = space.run("sync")
    assert (run.code, space.proposed(), jira.created_by_bot()) == (0, {"NEW-1", "NEW-2"}, ["NEW-4"])
    assert "out of the release" not in run.err
    assert space.run("sync", "--json").json["changes"] == []


def test_a_finished_issue_that_becomes_a_sub_task_is_named_once(jira, space):
    _, consent = add_harmful_pair(jira)
    jira.add_issue("Tidy", points=1, labels=["wealth:1"])
    assert space.run("sync").code == 0
    jira.finish(consent)
    jira.set_fields(consent, issuetype=jira.site.issue_type("Sub-task"))
    assert [f"no longer counted: {consent}." in space.run("sync").err for _ in range(2)] == [
        True,
        False,
    ]
