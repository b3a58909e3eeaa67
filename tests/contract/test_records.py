"""What really ships: the warning before a release, its record, and its debt."""

import json
import re
from datetime import date, timedelta

import pytest

from connector.tickets.markers import MarkerKind, read_marker, unpacked
from tests.contract.stories import (
    EACH_TRACKER,
    assert_settled,
    fail_every_first_try,
    readable,
    settings,
    summary_of,
    synced,
    while_solving,
)
from tests.fakes.server import bad_gateway, bad_gateway_after_effect
from tests.support import Workspace


class Releases:
    """A budget for two issues, harms that earn most, and one benefit that keeps slipping."""

    def __init__(self, space, harm=-3):
        self.space = space
        self.fake = fake = space.fake
        for weeks, name in enumerate(("1.0", "2.0", "3.0", "4.0"), 1):
            fake.add_version(name, due=date.today() + timedelta(weeks=4 * weeks))
        self.consent = self.add("Consent screen", "wealth 1, privacy 5")
        self.ads = self.add("Targeted ads", f"wealth 30, privacy {harm}")
        self.tracking = self.add("Location trail", "wealth 20, privacy -5")
        self.export = self.add("Export to PDF", "wealth 9, privacy 0")
        leads = f'[commands]\nleads = ["{fake.account_of("lead")}"]\n'
        space.configure(settings(budget=6, rest=leads))
        synced(space)
        (self.summary,) = fake.created_by_bot()

    def add(self, title, scores):
        return self.fake.add_issue(title, points=3, description=f"valueplan: {scores}")

    def say(self, line, on=None, **how):
        self.fake.pass_time(120)
        self.fake.say(on or self.summary, f"valueplan: {line}", **how)
        return synced(self.space)

    def ship(self, version, *finished):
        """Releases it as a tracker's dialogue does, which takes the unfinished issues out."""
        for key in self.fake.keys():  # noqa: SIM118
            if key in finished:
                self.fake.set_version(key, version)
                self.fake.finish(key)
            elif version in self.fake.versions_of(key):
                self.fake.set_version(key, None)
        self.fake.release_version(version)

    def records(self):
        bodies = self.fake.comments_on(self.summary)
        return [body for body in bodies if read_marker(body).kind is MarkerKind.RECORD]

    def history(self):
        run = self.space.run("history", "--json")
        assert run.code == 0, run.err
        return run.json

    def posted(self):
        """All that the summary's readers can learn from it, markers unpacked."""
        bodies = [self.fake.description_of(self.summary), *self.fake.comments_on(self.summary)]
        memories = [read_marker(body).memory for body in bodies]
        hidden = [json.dumps(unpacked(memory)) for memory in memories if memory]
        shown = [re.sub(r"valueplan 1 .*|https?://\S+", "", readable(body)) for body in bodies]
        return "\n".join(shown + hidden)


@pytest.fixture
def team(space):
    return Releases(space)


def floor_in(plan):
    return plan["values"]["privacy"]["floor"]


def test_a_benefit_that_slips_cannot_pay_twice(team, space, fake):
    assert space.proposed() == {team.ads, team.consent}
    team.say("accept")
    fake.finish(team.ads)
    synced(space)
    assert "Finished work alone is below the floor" in summary_of(fake)
    (comment,) = fake.comments_on(team.consent)
    assert "leans on this issue" in comment
    assert space.run("audit").code == 0
    assert space.run("audit", "--finished").code == 4

    team.ship("1.0", team.ads)
    assert floor_in(space.run("plan", "--json").json) == 3
    second = synced(space)
    assert (floor_in(second), set(second["selected"])) == (3, {team.consent, team.export})
    assert "privacy 3" in summary_of(fake)
    assert "Resolved" in fake.comments_on(team.consent)[0]
    assert_settled(space)

    # The team ships a harm all the same, and the benefit slips again.
    team.ship("2.0", team.tracking)
    assert floor_in(synced(space)) == 5  # of a debt of 8
    team.ship("3.0", team.consent, team.export)
    assert floor_in(synced(space)) == 0  # nothing that is left can pay the last 3
    assert_settled(space)

    history = team.history()
    releases = history["releases"]
    assert [it["release"] for it in releases] == ["1.0", "2.0", "3.0"]
    assert [it["values"]["privacy"]["total"] for it in releases] == [-3, -5, 5]
    assert [floor_in(it) for it in releases] == [0, 3, 5]
    assert [it["debt"] for it in releases] == [{"privacy": 3}, {"privacy": 8}, {"privacy": 3}]
    assert (releases[0]["issues"], releases[0]["slipped"]) == ([team.ads], [team.consent])
    assert releases[0]["accepted"]["by"]
    assert history["debt"] == {"privacy": 3}
    assert releases[-1]["url"].replace("\\", "") in fake.description_of(team.summary)
    assert len(team.records()) == 3


def test_a_rollover_leaves_one_record_that_no_later_score_changes(space, fake, story):
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.finish(story.feed)
    assert space.run("rollover", "R1", "--dry-run").code == 0
    assert fake.comments_on(summary) == []
    assert space.run("rollover", "R1").code == 0
    (record,) = fake.comments_on(summary)
    fake.edit(story.feed, description="valueplan: privacy 9")
    assert space.run("rollover", "R1").code == 0
    assert floor_in(synced(space)) == 5  # of a debt of 7
    assert fake.comments_on(summary) == [record]
    (release,) = space.run("history", "--json").json["releases"]
    assert release["harms"][0]["safeguards"] == [{"issue": story.consent, "shipped": False}]
    assert release["slipped"] == [story.consent]


@EACH_TRACKER
def test_a_rollover_of_the_planned_version_counts_its_work_once(team, space, fake):
    team.say("accept")
    fake.finish(team.ads)
    assert space.run("rollover", "1.0").code == 0
    plan = synced(space)
    assert (floor_in(plan), team.ads in plan["selected"]) == (3, False)
    fake.release_version("1.0")
    synced(space)
    assert len(team.records()) == 1


@EACH_TRACKER
@pytest.mark.parametrize(("version", "reads"), [("1.0", 1), ("2.0", 2)])
def test_a_rollover_reads_again_only_for_a_version_that_is_not_planned(
    team, space, fake, version, reads
):
    fake.set_version(team.export, version)
    fake.finish(team.export)
    fake.requests.clear()
    assert space.run("rollover", version).code == 0
    sign_ins = [it for it in fake.requests if "myself" in it.path or b"currentUser {" in it.body]
    assert len(sign_ins) == reads
    (release,) = team.history()["releases"]
    assert release["issues"] == [team.export]


def test_records_and_debt_outlast_clear(team, space, fake):
    team.ship("1.0", team.ads)
    synced(space)
    assert space.run("clear").code == 0
    assert floor_in(synced(space)) == 3
    assert_settled(space)
    team.ship("2.0", team.export)
    synced(space)
    assert [it["debt"] for it in team.history()["releases"]] == [{"privacy": 3}] * 2


@EACH_TRACKER
def test_releases_that_end_while_the_bot_is_down_each_get_a_record(team, space):
    team.ship("1.0", team.ads)
    team.ship("2.0", team.tracking)
    synced(space)
    debts = [it["debt"] for it in team.history()["releases"]]
    assert debts == [{"privacy": 3}, {"privacy": 8}]
    assert_settled(space)


@EACH_TRACKER
def test_a_record_holds_the_floor_that_a_lead_had_set(team, space):
    team.say("floor privacy 2")
    team.ship("1.0", team.ads)
    synced(space)
    (release,) = team.history()["releases"]
    assert (floor_in(release), release["debt"]) == (2, {"privacy": 5})


@EACH_TRACKER
def test_a_release_is_recorded_though_no_plan_follows(team, space):
    team.ship("1.0", team.ads)
    space.configure(settings(budget=6, privacy="floor = 50"))
    for _ in range(2):
        synced(space, code=3)
    assert len(team.records()) == 1


@EACH_TRACKER
@pytest.mark.parametrize("fault", [bad_gateway, bad_gateway_after_effect])
def test_a_fault_at_every_request_leaves_one_record(team, space, fake, fault):
    team.ship("1.0", team.ads)
    fail_every_first_try(fake, fault)
    synced(space)
    fake.intercept = None
    assert len(team.records()) == 1
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize("command", [("sync",), ("rollover", "R1")])
def test_nothing_is_forgotten_until_the_record_is_posted(team, space, fake, command):
    fake.finish(team.ads)
    if command == ("sync",):
        fake.release_version("1.0")
    fake.intercept = lambda request: bad_gateway if "1 record" in str(request.body) else None
    assert space.run(*command).code == 1
    fake.intercept = None
    assert space.run(*command).code == 0
    (release,) = team.history()["releases"]
    assert release["issues"] == [team.ads]


@EACH_TRACKER
def test_two_machines_leave_one_record(team, space, fake, monkeypatch, tmp_path):
    team.ship("1.0", team.ads)

    def sync_elsewhere():
        with monkeypatch.context() as machine:
            machine.setenv("VALUEPLAN_STATE_DIR", str(tmp_path / "other"))
            synced(space)

    while_solving(monkeypatch, sync_elsewhere)
    synced(space)
    (record,) = team.records()
    fake.comment(team.summary, record, by_bot=True)  # as if both had posted in the same instant
    assert team.history()["debt"] == {"privacy": 3}
    synced(space)
    assert team.records() == [record]


def test_a_record_that_another_wrote_or_edited_is_not_believed(team, space, fake):
    team.ship("1.0", team.ads)
    synced(space)
    (record,) = team.records()
    fake.say(team.summary, record, by="member")
    history = team.history()
    assert (len(history["releases"]), len(history["warnings"])) == (1, 1)

    comment_id = re.search(r"[0-9]+$", history["releases"][0]["url"])[0]
    fake.reword(team.summary, comment_id, record.replace("Failed", "Passed"))
    run = space.run("history", "--json")
    assert (run.json["releases"], run.err.count("not believed")) == ([], 2)


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_restricted_harm_leaves_its_debt_and_no_trace(space, fake, when):
    team = Releases(space, harm=-4.37)
    if when == "before":
        fake.restrict(team.ads)
    team.ship("1.0", team.ads)
    synced(space)
    team.ship("2.0", team.export)
    synced(space)
    if when == "after":
        assert "4.37" in team.posted()
        fake.restrict(team.ads)
    assert floor_in(synced(space)) == 4.37
    team.say(f"why {team.consent}\n\nvalueplan: why {team.tracking}\n\nvalueplan: what if budget 3")
    assert not re.search(r"4\.37|Targeted", team.posted())
    assert_settled(space)
    history = team.history()
    assert history["releases"][0]["values"]["privacy"]["total"] is None
    assert (len(history["releases"]), history["debt"]) == (2, {"privacy": 4.37})


def test_records_cost_a_settled_sync_two_requests_at_most(tmp_path, fake):
    space = Workspace(tmp_path, fake)
    team = Releases(space)

    def requests_of_a_settled_sync():
        synced(space)
        before = len(fake.requests)
        assert_settled(space)
        return len(fake.requests) - before

    fake.finish(team.ads)
    without = requests_of_a_settled_sync()
    for version, key in (("1.0", team.ads), ("2.0", team.tracking)):
        team.ship(version, key)
        synced(space)
    assert requests_of_a_settled_sync() <= without + 2


@EACH_TRACKER
def test_a_total_of_several_restricted_scores_is_kept_and_theirs_are_not(space, fake):
    team = Releases(space, harm=-4.37)
    for key in (team.ads, team.tracking):
        fake.restrict(key)
    team.ship("1.0", team.ads, team.tracking)
    synced(space)
    assert not re.search(r"4\.37|Targeted|Location", team.posted())
    (release,) = team.history()["releases"]
    assert (release["debt"], release["harms"]) == ({"privacy": 9.37}, [])
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize("writes", range(5))
def test_a_sync_that_dies_after_any_write_is_finished_with_one_record(team, space, fake, writes):
    fake.finish(team.ads)  # in no version, so that it has to be filed too
    fake.release_version("1.0")
    last = len(fake.writes) + writes + 1
    fake.intercept = lambda _: bad_gateway_after_effect if len(fake.writes) >= last else None
    assert space.run("sync").code == 1
    fake.intercept = None
    assert floor_in(synced(space)) == 3
    assert len(team.records()) == 1
    assert_settled(space)


@EACH_TRACKER
def test_an_issue_that_is_restricted_during_the_search_stays_out(space, fake, monkeypatch):
    team = Releases(space, harm=-4.37)
    team.ship("1.0", team.ads)
    while_solving(monkeypatch, lambda: fake.restrict(team.ads))
    assert floor_in(synced(space)) == 4.37
    assert not re.search(r"4\.37|Targeted", team.posted())
