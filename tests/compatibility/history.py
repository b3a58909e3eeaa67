"""Stories in which a release wrote into a tracker, and the requests with which it did so.

A story is told twice. `record` tells it with the release's own code, and keeps the write requests
of each run. `replay` tells it again, and sends those requests in place of the runs. So today's code
meets a tracker exactly as that release left it.

To record, run this in a checkout of the release: PYTHONPATH=. python PATH/TO/history.py FOLDER
"""

import json
import sys
from base64 import b64encode
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import requests

from tests.contract.stories import FLAVOURS, Story
from tests.fakes.server import HANG_UP
from tests.support import Workspace

URL = "https://tracker.example.com"  # stands for the fake's address, whose port changes
SMALLEST = "budget = 8\n[values.privacy]\n"
STEERED = 'budget = 8\n[release]\nversion = "2.4"\n[commands]\nleads = ["{}"]\n[values.privacy]\n'


def first_sync(space, sync):
    """One sync under the smallest settings: labels, a comment on a harm, and the summary."""
    story = Story(space.fake)
    space.configure(SMALLEST)
    sync()
    return story


def steering(space, sync):
    """A lead has had a reply on an issue, and has set the budget to 11 on the summary."""
    story = _with_commands(space, sync)
    space.fake.say(story.export, "valueplan: why")
    space.fake.say(story.summary, "valueplan: budget 11")
    sync()
    space.fake.pass_time(120)
    return story


def accepting(space, sync):
    """A lead's `accept` is cut off after its note and the first of two versions."""
    story = _with_commands(space, sync)
    space.fake.say(story.summary, "valueplan: accept")
    sync(most_writes=2)
    space.fake.pass_time(120)
    return story


def _with_commands(space, sync):
    fake = space.fake
    story = Story(fake)
    fake.add_version("2.4", due=date(2099, 1, 1))
    space.configure(STEERED.format(fake.account_of("lead")))
    sync()
    (story.summary,) = fake.created_by_bot()
    fake.pass_time(120)
    return story


def replay(story, space, flavour, folder):
    """Leave the tracker as the release whose samples are in `folder` left it after this story."""
    fake = space.fake
    recorded = (folder / f"{story.__name__}.json").read_text(encoding="utf-8")
    runs = iter(json.loads(recorded.replace(URL, fake.url))[flavour])

    def sync(most_writes=None):
        for write in next(runs):
            requests.request(
                write["method"],
                fake.origin + write["target"],
                json=write["json"],
                headers=_credentials(fake, flavour),
                timeout=10,
            ).raise_for_status()

    return story(space, sync)


def _credentials(fake, flavour):
    if flavour != "jira-cloud":
        return {"Authorization": f"Bearer {fake.token}"}
    pair = b64encode(f"{fake.email}:{fake.token}".encode()).decode()
    return {"Authorization": f"Basic {pair}"}


def record(story, space):
    """The write requests of each run of the story."""
    fake = space.fake
    runs = []

    def sync(most_writes=None):
        before = len(fake.writes)
        end = None
        if most_writes:
            end = before + most_writes
            fake.intercept = lambda _: _outage if len(fake.writes) > end else None
        assert space.run("sync").code == (1 if most_writes else 0)
        writes = fake.writes[before:end]
        runs.append([{"method": it.method, "target": it.target, "json": it.json} for it in writes])

    story(space, sync)
    return json.loads(json.dumps(runs).replace(fake.url, URL))


def _outage(serve):
    return HANG_UP


def _record_all(folder, scratch):
    for story in (first_sync, steering, accepting):
        by_flavour = {}
        for flavour, start in FLAVOURS.items():
            with start() as fake:
                by_flavour[flavour] = record(story, Workspace(scratch, fake))
        text = json.dumps(by_flavour, indent=1, ensure_ascii=False)
        (folder / f"{story.__name__}.json").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        _record_all(Path(sys.argv[1]), Path(temporary))
