import re
from dataclasses import replace
from pathlib import Path

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.sync.apply import apply
from connector.sync.changes import KINDS, AddLabel


def test_the_manual_lists_every_action_and_shows_every_counter():
    docs = Path(__file__).parents[3] / "docs"
    row = re.search(r"^\| `action` \|(.*)", (docs / "commands.md").read_text(), re.MULTILINE)
    assert re.findall("`(.*?)`", row[1]) == [kind.action for kind in KINDS]
    log = (docs / "deployment.md").read_text()
    assert [kind.counter for kind in KINDS if f" {kind.counter}=" not in log] == []


def test_a_change_is_skipped_unless_all_that_it_needs_was_written():
    tracker = ExampleTracker.load()
    first, second, third, *_ = tracker.read(print).tickets
    refused = AddLabel(replace(first, read_only="it is archived"), "a")
    free = AddLabel(second, "b")
    blocked = AddLabel(third, "c", needs=[free, refused])
    changes = [
        refused,
        free,
        blocked,
        AddLabel(third, "d", needs=[blocked]),
        AddLabel(third, "e", needs=[free]),
    ]
    writes = apply(changes, tracker, Run()).writes
    assert [write.result for write in writes] == [
        "failed",
        "written",
        "skipped",
        "skipped",
        "written",
    ]
    assert tracker.fetch([third.key])[third.key].labels == (*third.labels, "e")
