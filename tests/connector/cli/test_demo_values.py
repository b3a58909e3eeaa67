"""On the example backlog, comments alone move the plan for human values."""

import re

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.sync.job import sync_tracker


def test_a_benefit_enters_a_harm_gets_its_safeguard_and_an_owner_holds_an_issue_back():
    tracker = ExampleTracker.load()

    def after(key="", line="", by=""):
        if line:
            tracker.say(key, f"valueplan: {line}", by)
        return sync_tracker(tracker, Run()).proposal

    def offered(key, pattern):
        texts = (comment.body for comment in tracker.fetch([key])[key].comments)
        return re.findall(f"valueplan: ({pattern})", "\n".join(texts))

    assert "RIDE-24" not in after().plan.selected
    (summary,) = tracker.own_issues()
    after("RIDE-24", "fairness 5")
    for line in offered("RIDE-24", r"floor fairness \d+"):
        after(summary.key, line)
    assert "RIDE-24" in after().plan.selected

    after("RIDE-1", "privacy -1")
    line = offered("RIDE-1", r"privacy helped by RIDE-\d+")[0]
    (influence,) = after("RIDE-1", line).backlog["RIDE-1"].influences
    assert line.endswith(influence.by)

    assert "RIDE-1" in after().plan.selected
    (owner,) = tracker.settings.values["privacy"].owners
    assert "RIDE-1" not in after("RIDE-1", "privacy -20", by=owner).plan.selected
    assert any(
        "Held back" in comment.body for comment in tracker.fetch(["RIDE-1"])["RIDE-1"].comments
    )
