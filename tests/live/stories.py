"""One release from its first sync to `clear`. Each story goes on from the one before."""

import os
import time
from unittest import mock

from tests.support import cli

PLAN = "live-test"  # the plan's name, which begins its labels
TITLE = "valueplan live test: "  # begins the title of each issue that the lead creates
SUMMARY_TITLE = f"Release proposal: {PLAN} (valueplan)"
VERSION = "valueplan-live-test"
_PATIENCE = 60  # seconds for a new summary to show in a search


class LiveRelease:
    """Five issues and a budget of 8. With a privacy floor of 0, the plan is feed and consent.

    Without the floor it is feed and export. Archive is worth most, but waits for the large rewrite.
    """

    def __init__(self, sandbox, folder, bot_variables):
        self.sandbox = sandbox
        self.log = ""  # of valueplan's last run
        self._settings = folder / "valueplan.toml"
        # The user's own VALUEPLAN_ variables could point valueplan at another project.
        kept = {name: text for name, text in os.environ.items() if "VALUEPLAN_" not in name.upper()}
        self._variables = kept | bot_variables | {"VALUEPLAN_STATE_DIR": str(folder / "state")}
        self.consent = self._add("Consent screen", "cost 3, wealth 1, privacy 5")
        self.feed = self._add("Personalised feed", "cost 5, wealth 20, privacy -4")
        self.export = self._add("Export to PDF", "cost 3, wealth 9")
        self.archive = self._add("Archive", "cost 1, wealth 90")
        self.rewrite = self._add("Rewrite", "cost 40, wealth 1")
        self.keys = (self.consent, self.feed, self.export, self.archive, self.rewrite)
        sandbox.block(self.rewrite, self.archive)
        sandbox.create_version(VERSION)
        self._lead = sandbox.lead_id()
        self.configure()

    def configure(self, *, floor=True):
        sandbox = self.sandbox
        lines = [
            f'name = "{PLAN}"',
            "budget = 8",
            f'[{sandbox.table}]\nurl = "{sandbox.url}"\nproject = "{sandbox.project}"',
            f'[release]\nversion = "{VERSION}"',
            f'[commands]\nleads = ["{self._lead}"]',
            "[values.privacy]",
        ]
        if not floor:
            lines.append("floor = false")
        self._settings.write_text("\n".join(lines), encoding="utf-8")

    def run(self, *arguments):
        self.sandbox.settle()
        with mock.patch.dict(os.environ, self._variables, clear=True):
            run = cli(*arguments, "--verbose", "--config", self._settings)
        self.log = f"$ valueplan {' '.join(arguments)}\n{run.err}{run.out}"
        expect("the exit code", run.code, 0)
        return run

    def expect_settled(self):
        expect("the changes of one more sync", self.run("sync", "--json").json["changes"], [])

    def labelled(self, word):
        label = f"{PLAN}{self.sandbox.label_separator}{word}"
        return {key for key in self.keys if label in self.sandbox.issue(key).labels}

    def posts(self, key, kind):
        return [body for body in self.sandbox.comments(key) if f"valueplan 1 {kind}" in body]

    def summaries(self):
        return [key for key, title in self.sandbox.titles().items() if title == SUMMARY_TITLE]

    def summary(self):
        deadline = time.monotonic() + _PATIENCE
        while not self.summaries() and time.monotonic() < deadline:
            time.sleep(1)
        found = self.summaries()
        expect("the number of summaries", len(found), 1)
        return found[0]

    def _add(self, title, scores):
        return self.sandbox.create_issue(TITLE + title, f"valueplan: {scores}")


def expect(what, found, wanted):
    if found != wanted:
        raise AssertionError(f"Expected {what} to be {wanted!r}, but found {found!r}.")


def check_finds_no_problem(release):
    release.run("check")


def a_dry_run_plans_and_writes_nothing(release):
    plan = release.run("sync", "--dry-run", "--json").json
    expect("the plan", set(plan["selected"]), {release.consent, release.feed})
    expect("the labelled issues", release.labelled("proposed"), set())
    expect("the summaries", release.summaries(), [])


def a_sync_labels_the_plan_and_writes_one_summary(release):
    release.run("sync")
    expect("the labelled issues", release.labelled("proposed"), {release.consent, release.feed})
    summary = release.sandbox.issue(release.summary())
    expect("that the summary names the feed", release.feed in summary.description, True)
    release.expect_settled()


def the_labels_follow_a_changed_plan_and_a_harm_gets_one_comment(release):
    release.configure(floor=False)
    release.run("sync")
    expect("the labelled issues", release.labelled("proposed"), {release.export, release.feed})
    expect("the number of comments on the feed", len(release.posts(release.feed, "note")), 1)
    release.expect_settled()


def a_leads_command_is_obeyed_and_answered_once(release):
    release.sandbox.comment(release.consent, "valueplan: pin")
    release.run("sync")
    expect("the pinned issues", release.labelled("pinned"), {release.consent})
    expect("the labelled issues", release.labelled("proposed"), {release.consent, release.feed})
    release.expect_settled()
    expect("the number of replies", len(release.posts(release.consent, "reply")), 1)


def a_lead_accepts_the_proposal(release):
    summary = release.summary()
    release.sandbox.comment(summary, "valueplan: accept")
    release.run("sync")
    accepted = {key for key in release.keys if VERSION in release.sandbox.issue(key).versions}
    expect("the issues in the version", accepted, {release.consent, release.feed})
    release.expect_settled()
    expect("the number of replies", len(release.posts(summary, "reply")), 1)


def finished_work_still_counts(release):
    release.sandbox.finish(release.consent)
    plan = release.run("sync", "--json").json
    expect("the plan", set(plan["selected"]), {release.consent, release.feed})


def clear_takes_back_what_the_bot_wrote(release):
    summary = release.summary()
    release.run("clear")
    expect("the labelled issues", release.labelled("proposed"), {release.consent})  # it is closed
    expect("the comments on the feed", release.posts(release.feed, "note"), [])
    expect("that the summary is closed", release.sandbox.issue(summary).is_closed, True)


STORIES = (
    check_finds_no_problem,
    a_dry_run_plans_and_writes_nothing,
    a_sync_labels_the_plan_and_writes_one_summary,
    the_labels_follow_a_changed_plan_and_a_harm_gets_one_comment,
    a_leads_command_is_obeyed_and_answered_once,
    a_lead_accepts_the_proposal,
    finished_work_still_counts,
    clear_takes_back_what_the_bot_wrote,
)
