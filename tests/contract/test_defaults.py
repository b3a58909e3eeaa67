"""With only a budget: what the first sync works out holds in the later ones."""

from tests.contract.stories import EACH_TRACKER, assert_settled, synced


def add(fake, points, priority):
    key = fake.add_issue("Work", points=points)
    fake.set_priority(key, priority)
    return key


@EACH_TRACKER
def test_a_new_issue_moves_no_label_by_moving_the_median(space, fake):
    high = {add(fake, None, "High") for _ in range(6)}
    for points in (3, 5):
        add(fake, points, "Low")
    space.configure("budget = 24")
    synced(space)
    assert space.proposed() == high
    # Far more than a close call: only the summary's memory keeps the median.
    for _ in range(5):
        add(fake, 8, "Lowest")
    synced(space)
    assert space.proposed() == high
    assert set(space.run("plan", "--json").json["selected"]) == high
    assert "at 4 for each of the rest" in " ".join(space.run("check").out.split())
    assert_settled(space)


@EACH_TRACKER
def test_the_unit_stays_under_its_budget_when_estimates_arrive(space, fake):
    keys = [add(fake, None, priority) for priority in ("High", "High", "Low")]
    space.configure("budget = 2")
    synced(space)
    for key in keys:
        fake.edit(key, points=5)
    run = space.run("sync")
    assert (run.code, space.proposed()) == (0, set(keys[:2]))
    assert "[cost] unit" in run.err


@EACH_TRACKER
def test_an_issues_own_epic_blocks_nothing(space, fake):
    epic = fake.add_epic("Bookings")
    key = fake.add_issue("Book a table", points=1)
    fake.set_epic(key, epic)
    fake.edit(key, description=f"valueplan: requires {epic}")
    assert synced(space)["selected"] == [key]


@EACH_TRACKER
def test_a_budget_below_the_next_versions_finished_work_is_for_what_remains(space, fake):
    fake.add_version("2.4")
    done = fake.add_issue("Done before the first sync", points=20)
    key = fake.add_issue("Open", points=3)
    fake.set_version(done, "2.4")
    fake.finish(done)
    assert synced(space)["selected"] == [key]
