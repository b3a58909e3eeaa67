import pytest

from tests.contract.stories import EACH_TRACKER, assert_settled, label, settings, synced
from tests.fakes.jira import FakeJira
from tests.fakes.server import Reply


def test_a_sync_labels_the_plan_and_a_second_writes_nothing(space, story):
    plan = synced(space)
    assert (plan["wealth"], plan["price_of_values"], plan["values"]["privacy"]["total"]) == (
        21,
        8,
        1,
    )
    assert space.proposed() == {story.feed, story.consent}
    assert_settled(space)


@EACH_TRACKER
def test_a_dry_run_lists_what_a_sync_then_writes(space, fake, story):
    planned = synced(space, "--dry-run")["changes"]
    assert fake.writes == []
    written = synced(space)["changes"]
    assert [change["action"] for change in planned] == [
        "add-label",
        "add-label",
        "add-comment",
        "create-summary",
    ]
    assert [(c["action"], c.get("body")) for c in written] == [
        (c["action"], c.get("body")) for c in planned
    ]


def test_no_other_label_is_touched(space, fake, story):
    others = {"frontend", label(fake, "proposed", "hotfix")}
    for key in (story.feed, story.export):
        for other in others:
            fake.label(key, other)
    fake.label(story.export, label(fake, "proposed"))
    synced(space)
    assert fake.labels_of(story.feed) >= others | {label(fake, "proposed")}
    assert fake.labels_of(story.export) >= others
    assert story.export not in space.proposed()


@EACH_TRACKER
def test_pins_and_exclusions_steer_and_stay(space, fake, story):
    fake.label(story.export, label(fake, "pinned"))
    fake.label(story.consent, label(fake, "excluded"))
    synced(space)
    assert space.proposed() == {story.export}
    assert label(fake, "pinned") in fake.labels_of(story.export)
    assert label(fake, "excluded") in fake.labels_of(story.consent)
    assert_settled(space)


def test_an_issue_comes_with_its_blocker_and_is_labelled_after_it(space, fake):
    prize = fake.add_issue("Prize", points=3, description="valueplan: wealth 30")
    fake.add_issue("Filler", points=5, description="valueplan: wealth 10")
    groundwork = fake.add_issue("Groundwork", points=5, description="valueplan: wealth 1")
    fake.block(groundwork, prize)
    changes = synced(space)["changes"]
    assert [change["issue"] for change in changes if change["action"] == "add-label"] == [
        groundwork,
        prize,
    ]


def test_a_blocker_outside_the_backlog_blocks_until_it_is_finished(space, fake, story):
    outside = fake.add_issue("Another team's work", points=1)
    fake.leave_scope(outside)
    fake.block(outside, story.feed)
    space.configure(settings(), narrowed=True)
    synced(space)
    assert space.proposed() == {story.consent, story.export}
    fake.finish(outside)
    synced(space)
    assert space.proposed() == {story.consent, story.feed}


def test_a_blocker_closed_as_a_duplicate_no_longer_blocks_and_no_longer_helps(space, fake, story):
    fake.block(story.consent, story.export)
    fake.abandon(story.consent)
    plan = synced(space)
    assert space.proposed() == {story.export}
    assert any(story.consent in warning for warning in plan["warnings"])


def test_an_issue_that_left_the_backlog_loses_the_label(space, fake, story):
    space.configure(settings(), narrowed=True)
    synced(space)
    fake.leave_scope(story.feed)
    synced(space)
    assert space.proposed() == {story.consent, story.export}
    assert "Resolved" in fake.comments_on(story.feed)[0]
    assert_settled(space)


def test_closed_issues_keep_the_label(space, fake, story):
    synced(space)
    fake.abandon(story.feed)
    assert synced(space)["selected"] == [story.consent, story.export]
    assert space.proposed() == {story.feed, story.consent, story.export}


@EACH_TRACKER
def test_without_a_plan_the_labels_stay(space, fake, story):
    synced(space)
    comments = fake.comments_on(story.feed)
    space.configure(settings(privacy="floor = 50"))
    plan = synced(space, code=3)
    assert plan["status"] == "infeasible"
    assert "privacy" in plan["diagnosis"]
    assert space.proposed() == {story.feed, story.consent}
    assert fake.comments_on(story.feed) == comments


@EACH_TRACKER
def test_an_empty_plan_clears_labels_only_with_force(space, fake, story):
    synced(space)
    space.configure(settings(budget=1))
    before = len(fake.writes)
    run = space.run("sync")
    assert (run.code, len(fake.writes)) == (1, before)
    assert "--force" in run.err
    synced(space, "--force")
    assert space.proposed() == set()


@EACH_TRACKER
def test_lost_estimates_clear_no_labels_though_finished_work_keeps_the_plan_from_being_empty(
    space, fake
):
    done, _ = (
        fake.add_issue(title, description="valueplan: wealth 5") for title in ("Done", "Open")
    )
    space.configure(settings(rest="[cost]\ndefault = 1"))
    synced(space)
    fake.finish(done)
    space.configure(settings(rest='[cost]\nunit = "points"'))
    before = len(fake.writes)
    assert (space.run("sync").code, len(fake.writes)) == (1, before)


@EACH_TRACKER
@pytest.mark.parametrize("free_issue", [False, True])
def test_neither_a_finished_nor_a_free_issue_lets_a_budget_of_0_clear_the_labels(
    space, fake, story, free_issue
):
    if free_issue:
        fake.add_issue("Typo", points=0, description="valueplan: wealth 1")
    for key in (story.consent, story.feed):
        fake.label(key, label(fake, "proposed"))
    fake.finish(story.consent)
    space.configure(settings(budget=0))
    run = space.run("sync")
    assert (run.code, fake.writes) == (1, [])
    assert "--force" in run.err


@EACH_TRACKER
def test_max_dropped_guards_a_proposal_of_ten_open_issues(space, fake):
    keys = [
        fake.add_issue("Work", points=1, description=f"valueplan: wealth {20 - n}")
        for n in range(10)
    ]
    for key in keys:
        fake.label(key, label(fake, "proposed"))
    guarded = '[write]\nmax_dropped = "50%"\nsummary = false'
    space.configure(settings(budget=4, rest=guarded))
    run = space.run("sync")
    assert (run.code, fake.writes) == (1, [])
    assert "10 proposed open issues than [write] max_dropped allows (50%)" in run.err
    synced(space, "--force", "--dry-run")
    for budget in (5, 1):  # exactly half, and then most of a small proposal
        space.configure(settings(budget=budget, rest=guarded))
        synced(space)
        assert space.proposed() == set(keys[:budget])


@EACH_TRACKER
@pytest.mark.parametrize("in_scope", [True, False])
def test_an_issue_that_cannot_lose_the_label_keeps_its_room(space, fake, in_scope):
    old = fake.add_issue(
        "Old", points=6, description="valueplan: wealth 1", labels=[label(fake, "proposed")]
    )
    large, small = (
        fake.add_issue("New", points=points, description="valueplan: wealth 9") for points in (6, 2)
    )
    if not in_scope:
        fake.leave_scope(old)
    fake.refuse_writes(old)
    space.configure(settings(), narrowed=True)
    run = space.run("sync", "--json")
    assert (run.code, space.proposed()) == (1, {old, small})
    (held,) = (change for change in run.json["changes"] if change["result"] == "skipped")
    assert held["issue"] == large
    assert held["error"] == f"The budget has no room for it, since {old} could not lose the label."
    assert held["error"] in run.err


@EACH_TRACKER
def test_after_a_cut_in_the_budget_a_planned_issue_makes_room_for_one_that_cannot_lose_the_label(
    space, fake
):
    stuck, lesser, best = (
        fake.add_issue("Work", points=4, description=f"valueplan: wealth {n}") for n in (1, 5, 9)
    )
    space.configure(settings(budget=12))
    synced(space)
    fake.refuse_writes(stuck)
    space.configure(settings(budget=8))
    for told in ("Made up for a refusal", f"The budget has no room for it, since {stuck}"):
        run = space.run("sync")
        assert (run.code, space.proposed()) == (1, {stuck, best})
        assert told in run.out + run.err and lesser in run.out + run.err


@EACH_TRACKER
def test_a_label_change_that_takes_effect_though_the_server_fails_is_no_failure(space, fake, story):
    def fails_afterwards(serve):
        serve()
        return Reply(500, {"message": "500 Internal Server Error"})

    fake.label(story.export, label(fake, "proposed"))
    fake.intercept = lambda request: fails_afterwards if request.method == "PUT" else None
    synced(space)
    assert space.proposed() == {story.feed, story.consent}


@EACH_TRACKER
def test_an_issue_whose_blocker_refuses_the_label_gets_none(space, fake):
    blocker, blocked, free = (
        fake.add_issue("Work", points=2, description="valueplan: wealth 5") for _ in range(3)
    )
    fake.block(blocker, blocked)
    fake.refuse_writes(blocker)
    synced(space, code=1)
    assert space.proposed() == {free}


@EACH_TRACKER
def test_an_issue_that_cannot_lose_the_label_keeps_its_blocker(space, fake):
    blocker, blocked = (
        fake.add_issue("Old", points=2, description="valueplan: wealth 1") for _ in range(2)
    )
    fake.block(blocker, blocked)
    synced(space)
    fake.add_issue("New", points=8, description="valueplan: wealth 9")
    fake.refuse_writes(blocked)
    synced(space, code=1)
    assert space.proposed() == {blocker, blocked}


def test_lines_are_read_as_the_trackers_editor_shows_them(space, fake):
    strike = "-{}-" if isinstance(fake, FakeJira) else "~~{}~~"
    lines = [
        f"valueplan: wealth {strike.format(20)} 8",
        f"*{strike.format('valueplan: privacy -9')}*",
    ]
    edited = fake.add_issue("Edited", points=1, description="\n\n".join(lines))
    unclear = fake.add_issue("Unclear", points=9, description="valueplan: wealth 2*10")
    plan = synced(space)
    assert (space.proposed(), plan["wealth"], fake.comments_on(edited)) == ({edited}, 8, [])
    assert any(
        warning.startswith(f'{unclear}: "wealth 2*10" is passed over')
        for warning in plan["warnings"]
    )


@EACH_TRACKER
def test_an_issue_into_which_the_summary_was_pasted_is_still_planned(space, fake, story):
    synced(space)
    (summary,) = fake.created_by_bot()
    pasted = fake.add_issue(
        "Discuss the proposal", points=0, description=fake.description_of(summary)
    )
    synced(space)
    assert (space.proposed(), fake.created_by_bot()) == (
        {story.feed, story.consent, pasted},
        [summary],
    )


def test_an_empty_backlog_clears_labels_only_with_force(space, fake, story):
    space.configure(settings(), narrowed=True)
    synced(space)
    for key in (story.feed, story.consent, story.export):
        fake.leave_scope(key)
    before = len(fake.writes)
    assert (space.run("sync").code, len(fake.writes)) == (1, before)
    synced(space, "--force")
    assert space.proposed() == set()


def test_an_expired_token_writes_nothing_even_with_force(space, fake, story):
    synced(space)
    before = len(fake.writes)
    fake.expire_token()
    run = space.run("sync", "--force")
    assert (run.code, len(fake.writes)) == (1, before)
    assert "token" in run.err
    assert fake.token not in run.out + run.err


@EACH_TRACKER
def test_two_plans_with_different_names_leave_each_other_alone(space, fake, story):
    synced(space)
    space.configure(settings(budget=3, rest='name = "hotfix"'))
    synced(space)
    assert space.proposed("hotfix") == {story.export}
    assert space.proposed() == {story.feed, story.consent}
    assert len(fake.created_by_bot()) == 2
    space.configure(settings())
    assert_settled(space)
