import pytest

from tests.contract.stories import EACH_TRACKER, assert_settled, label, settings, summary_of, synced


def test_two_releases(space, fake, story):
    search = fake.add_issue("Search", points=5, description="valueplan: wealth 7")
    fake.block(story.feed, search)
    first = synced(space)
    assert space.proposed() == {story.feed, story.consent}

    for key in (story.feed, story.consent):
        for step in (fake.start, fake.finish):
            step(key)
            plan = synced(space)
            assert [plan[name] for name in ("selected", "wealth", "cost", "values")] == [
                first[name] for name in ("selected", "wealth", "cost", "values")
            ]
            assert space.proposed() == {story.feed, story.consent}
    assert "8 finished, 0 planned" in summary_of(fake)

    before = len(fake.writes)
    assert space.run("rollover", "2.4", "--dry-run").code == 0
    assert len(fake.writes) == before
    assert space.run("rollover", "2.4").code == 0
    assert space.proposed() == set()
    assert all(label(fake, "2.4") in fake.labels_of(key) for key in (story.feed, story.consent))
    assert "Nothing to roll over" in space.run("rollover", "2.4").out

    assert synced(space)["wealth"] == 16
    assert space.proposed() == {story.export, search}
    assert "Left:" not in summary_of(fake)
    assert_settled(space)


def test_started_work_stays_in_when_something_better_arrives(space, fake, story):
    synced(space)
    fake.start(story.consent)
    fake.add_issue("Windfall", points=8, description="valueplan: wealth 100")
    synced(space)
    assert space.proposed() == {story.feed, story.consent}


def test_shipping_frees_the_budget(space, fake, story):
    synced(space)
    fake.finish(story.consent)
    fake.ship(story.consent)
    space.configure(settings(privacy="floor = -4"))
    assert synced(space)["selected"] == [story.feed, story.export]


@EACH_TRACKER
def test_a_rollover_keeps_the_labels_of_open_issues(space, fake, story):
    for key in (story.feed, story.consent):
        fake.label(key, label(fake, "pinned"))
    synced(space)
    fake.finish(story.consent)
    assert space.run("rollover", "spring").code == 0
    both = {label(fake, "pinned"), label(fake, "proposed")}
    assert fake.labels_of(story.feed) >= both
    assert not fake.labels_of(story.consent) & both


@EACH_TRACKER
def test_a_rollover_removes_no_label_from_an_issue_that_did_not_get_the_new_one(space, fake, story):
    for key in (story.consent, story.feed):
        fake.label(key, label(fake, "proposed"))
        fake.finish(key)
    fake.refuse_writes(story.consent)
    run = space.run("rollover", "2.4", "--json")
    assert run.code == 1
    assert [change["result"] for change in run.json["changes"]] == [
        "failed",
        "skipped",
        "written",
        "written",
    ]


@EACH_TRACKER
def test_a_rollover_refuses_a_name_that_would_steer_the_plan(space, fake, story):
    assert (space.run("rollover", "Pinned").code, fake.writes) == (2, [])


def test_clear_takes_back_its_own_and_nothing_else(space, fake, story):
    fake.label(story.feed, label(fake, "pinned"))
    fake.comment(story.feed, "Looks fine to me.")
    fake.comment(story.feed, "Deployed to staging.", by_bot=True)
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.finish(story.consent)

    before = len(fake.writes)
    assert space.run("clear", "--dry-run").code == 0
    assert len(fake.writes) == before
    assert space.run("clear").code == 0
    assert space.proposed() == {story.consent}
    assert label(fake, "pinned") in fake.labels_of(story.feed)
    assert fake.comments_on(story.feed) == ["Deployed to staging."]
    assert fake.comments_on(story.feed, by_bot=False) == ["Looks fine to me."]
    assert fake.is_closed(summary)
    assert space.run("clear").out == "Nothing to clear.\n"

    synced(space)
    assert space.proposed() == {story.feed, story.consent}
    assert len(fake.comments_on(story.feed)) == 2
    assert "2 issues" in summary_of(fake)
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize("is_refused", [False, True])
def test_clear_never_leaves_a_labelled_issue_without_its_blocker(is_refused, space, fake):
    first, second, third, fourth = (fake.add_issue(f"Step {n}", points=1) for n in range(4))
    fake.block(first, second)
    fake.edit(third, description=f"valueplan: requires {second}\nvalueplan: blocks {fourth}")
    synced(space)
    assert space.proposed() == {first, second, third, fourth}
    states = []
    fake.intercept = lambda request: states.append(space.proposed())
    if is_refused:
        fake.refuse_writes(third)
    assert space.run("clear").code == int(is_refused)
    assert space.proposed() == ({first, second, third} if is_refused else set())
    for state in states:
        assert state == set([first, second, third, fourth][: len(state)])


def test_clear_leaves_another_plan_alone(space, fake, story):
    synced(space)
    space.configure(settings(rest='name = "hotfix"'))
    synced(space)
    assert len(fake.comments_on(story.feed)) == 2
    assert space.run("clear").code == 0
    assert space.proposed("hotfix") == set()
    space.configure(settings())
    assert_settled(space)


def test_an_export_plans_as_the_tracker_does(space, story, tmp_path):
    exported = tmp_path / "backlog.json"
    exported.write_text(space.run("export").out)
    direct = space.run("plan", "--json").json
    from_file = space.run("plan", exported, "--json").json
    assert {**direct, "solve_seconds": 0} == {**from_file, "solve_seconds": 0}
    assert space.fake.writes == []
