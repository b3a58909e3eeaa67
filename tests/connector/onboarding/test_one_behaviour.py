"""The smallest settings, those that `init` writes, and an export give one plan on real backlogs."""

import json
from pathlib import Path

from tests.connector.files.support import as_csv
from tests.connector.onboarding.test_init import SETTINGS, init, run
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira
from tests.support import cli

EXPORT = Path("export.csv")


def plan_of(done):
    assert done.code == 0, done.err
    return {name: done.json[name] for name in ("selected", "cost", "wealth")}


def assert_one_plan(fake, rows, budget):
    EXPORT.write_text(as_csv(rows), encoding="utf-8")
    from_export = plan_of(cli("plan", EXPORT, "--budget", budget, "--json"))
    init(fake, "--budget", budget)
    from_init = plan_of(run(fake, "plan", "--json"))
    SETTINGS.write_text(f"budget = {budget}\n{fake.settings_table()}", encoding="utf-8")
    assert plan_of(run(fake, "plan", "--json")) == from_init == from_export
    assert len(from_init["selected"]) > 20


def test_daemon(reference_data):
    sample = reference_data / "samples/jira/backlog-daemon.json"
    issues = json.loads(sample.read_text(encoding="utf-8"))["issues"]
    kinds = [
        (side, kind) for side in ("inward", "outward") for kind in ("Blocks", "Depends", "Relates")
    ]
    header = ["Issue key", "Summary", "Issue Type", "Status", "Priority"]
    header += ["Custom field (Story Points)"]
    header += [f"{side.title()} issue link ({kind})" for side, kind in kinds for _ in range(9)]
    rows = [header, ["CLI-1376", "A blocker in another project", "Story", "Closed"]]
    for issue in issues:
        fields = issue["fields"]
        row = [issue["key"], fields["summary"], fields["issuetype"]["name"], "Open"]
        row += [fields["priority"]["name"], fields["customfield_10003"]]
        for side, kind in kinds:
            links = [link for link in fields["issuelinks"] if link["type"]["name"] == kind]
            others = [link[f"{side}Issue"]["key"] for link in links if f"{side}Issue" in link]
            row += [*others, *[""] * 9][:9]
        rows.append(row)
    with FakeJira("cloud") as fake:
        fake.load_real_backlog(reference_data)
        assert_one_plan(fake, rows, budget=200)


def test_triage_ops(reference_data):
    sample = reference_data / "samples/gitlab/backlog-triage-ops.json"
    issues = json.loads(sample.read_text(encoding="utf-8"))
    with FakeGitLab("premium") as fake:
        keys = fake.load_real_backlog(reference_data)
        rows = [["Issue ID", "URL", "Title", "State", "Weight", "Labels", "Milestone"]]
        rows[0] += ["Milestone Due Date"]
        for key, issue in zip(keys, issues, strict=True):
            milestone = issue["milestone"] or {}
            row = [key.partition("#")[2], fake.url_of(fake.issue(key)), issue["title"], "Open"]
            row += [issue["weight"], ",".join(issue["labels"])]
            rows.append([*row, milestone.get("title"), milestone.get("due_date")])
        assert_one_plan(fake, rows, budget=200)
