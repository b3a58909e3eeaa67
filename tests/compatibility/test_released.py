"""What the released version wrote still opens and means the same, and what it offered is still
there.
"""

import json
from pathlib import Path

import pytest

from connector.tickets.markers import read_marker
from connector.tickets.memory import Memory
from planner import backlog_from_dict, backlog_to_dict
from tests.compatibility.recording import TRACKERS, URL, Scene, commands, library, posts_in, runner
from tests.contract.stories import label
from tests.support import cli


class Release:
    """The samples that one released commit wrote."""

    def __init__(self, commit):
        self.folder = Path(__file__).parent / commit

    def sample(self, name, url=URL):
        text = (self.folder / name).read_text(encoding="utf-8").replace(URL, url)
        return json.loads(text) if name.endswith(".json") else text


@pytest.fixture(params=["390400f", "90202be"])
def release(request):
    return Release(request.param)


def as_released(today, released):
    """`today` without the keys that later releases have added."""
    if isinstance(today, dict) and isinstance(released, dict):
        return {key: as_released(today[key], released[key]) for key in released if key in today}
    if isinstance(today, list) and isinstance(released, list) and len(today) == len(released):
        return list(map(as_released, today, released))
    return today


def assert_same_plan(today, released):
    aside = {"solve_seconds": 0, "warnings": []}
    assert as_released(today, released) | aside == released | aside


class Site:
    """A fake tracker as the released version left it, with the settings that its `init` wrote."""

    def __init__(self, release, name, fake, folder):
        self.name, self.fake, self.posts = (
            name,
            fake,
            release.sample(f"{name}-posts.json", fake.url),
        )
        self.settings = folder / "valueplan.toml"
        self.settings.write_text(release.sample(f"{name}.toml", fake.url), encoding="utf-8")
        self.run = runner(fake, self.settings)
        Scene(fake).rescore()
        for key in self.posts["proposed"]:
            fake.label(key, label(fake, "proposed"))
        for key, (body,) in self.posts["comments"].items():
            fake.comment(key, body, by_bot=True)
        bot = {"creator": fake.site.bot} if name == "jira" else {"author": fake.account}
        for summary in self.posts["summaries"]:
            key = fake.add_issue(
                "Release proposal (valueplan)", description=summary["description"], **bot
            )
            if summary["closed"]:
                fake.finish(key)
        assert posts_in(fake) == self.posts


@pytest.fixture(params=TRACKERS)
def site(request, release, tmp_path):
    with TRACKERS[request.param]() as fake:
        yield Site(release, request.param, fake, tmp_path)


@pytest.mark.parametrize("interface", [library, commands])
def test_the_interface_remains(release, interface):
    today = set(interface())
    gone = set(release.sample(f"{interface.__name__}.txt").splitlines()) - today
    # What has come to require nothing still takes all that it took.
    assert [line for line in gone if f"{line.partition(' (')[0]} ()" not in today] == []


def test_the_backlog_file_opens_whole(release):
    released = release.sample("backlog.json")
    assert as_released(backlog_to_dict(backlog_from_dict(released)), released) == released


def test_the_backlog_file_plans_the_same(release):
    assert_same_plan(
        cli("plan", release.folder / "backlog.json", "--json").json, release.sample("plan.json")
    )


def test_the_settings_open_without_a_warning_and_plan_the_same(release, site):
    run = site.run("plan", "--json")
    assert "Warning" not in run.err
    assert_same_plan(run.json, release.sample(f"{site.name}-plan.json", site.fake.url))


def test_a_sync_leaves_labels_and_comments_alone_and_keeps_the_summary_with_its_memory(site):
    retired, summary = site.posts["summaries"]
    changes = [
        (change["action"], change["issue"]) for change in site.run("sync", "--json").json["changes"]
    ]
    # A later release may reword the summary in place. The held-back harm gains its candidates.
    (held_back,) = (key for key, (body,) in site.posts["comments"].items() if "Held back" in body)
    assert changes == [("edit-comment", held_back), ("edit-summary", summary["key"])]
    assert len(site.fake.writes) == len(changes)

    now = site.fake.description_of(summary["key"])
    assert posts_in(site.fake) == site.posts | {
        "comments": site.posts["comments"] | {held_back: site.fake.comments_on(held_back)},
        "summaries": [retired, summary | {"description": now}],
    }
    before, after = (
        Memory.decode(read_marker(text).memory) for text in (summary["description"], now)
    )
    assert before.proposal == after.proposal == set(site.posts["proposed"])
    assert before.movement == after.movement
    assert before.movement.left


def test_clear_finds_every_post(site):
    site.run("clear")
    left = posts_in(site.fake)
    assert left["comments"] == {}
    assert [summary["closed"] for summary in left["summaries"]] == [True, True]
