"""Tells the stories to the sandbox project that the SANDBOX_ variables name, and cleans up."""

from pathlib import Path
from tempfile import TemporaryDirectory

import requests

from tests.live.sandboxes import GitLabSandbox, JiraSandbox, SandboxError
from tests.live.stories import PLAN, STORIES, SUMMARY_TITLE, TITLE, VERSION, LiveRelease

PASSED = 0
FAILED = 1
REFUSED = 2

_REQUIRED = {
    "SANDBOX_TRACKER": "jira or gitlab",
    "SANDBOX_URL": "the site's address",
    "SANDBOX_PROJECT": "the key or path of an empty project",
    "SANDBOX_BOT_TOKEN": "the token of the account that valueplan uses",
    "SANDBOX_LEAD_TOKEN": "the token of a second account, which may delete issues and versions",
}
_FAILURES = (AssertionError, SandboxError, requests.RequestException)


def main(variables):
    """Run all the stories, and return the exit code."""
    try:
        sandbox, bot_variables = _named_by(variables)
    except SandboxError as error:
        print(error)
        return REFUSED
    with sandbox.session, TemporaryDirectory() as folder:
        try:
            _require_nothing_else(sandbox)
            _clean_up(sandbox)  # after a run that was killed
        except _FAILURES as error:
            print(f"Nothing was run. {error}")
            return REFUSED
        try:
            passed = _tell_stories(sandbox, Path(folder), bot_variables)
        finally:
            is_clean = _try_to_clean_up(sandbox)
    return PASSED if passed and is_clean else FAILED


def _named_by(variables):
    """Return the sandbox, and the variables by which valueplan signs in to it."""
    missing = [f"  {name}: {what}" for name, what in _REQUIRED.items() if not variables.get(name)]
    if missing:
        raise SandboxError("\n".join(["Set these variables:", *missing]))
    tracker = variables["SANDBOX_TRACKER"].lower()
    url = variables["SANDBOX_URL"].rstrip("/")
    project = variables["SANDBOX_PROJECT"]
    bot_token = variables["SANDBOX_BOT_TOKEN"]
    lead_token = variables["SANDBOX_LEAD_TOKEN"]
    if bot_token == lead_token:
        raise SandboxError("The bot and the lead need an account each: a bot obeys no own comment.")
    if tracker == "gitlab":
        return GitLabSandbox(url, project, lead_token), {"VALUEPLAN_GITLAB__TOKEN": bot_token}
    if tracker != "jira":
        raise SandboxError(f'SANDBOX_TRACKER is "{tracker}". Write jira or gitlab.')
    bot_email = variables.get("SANDBOX_BOT_EMAIL")
    lead_email = variables.get("SANDBOX_LEAD_EMAIL")
    if bool(bot_email) != bool(lead_email):
        raise SandboxError("Jira Cloud needs both SANDBOX_BOT_EMAIL and SANDBOX_LEAD_EMAIL.")
    bot_variables = {"VALUEPLAN_JIRA__TOKEN": bot_token}
    if bot_email:
        bot_variables["VALUEPLAN_JIRA__EMAIL"] = bot_email
    return JiraSandbox(url, project, lead_token, lead_email), bot_variables


def _is_own(title):
    return title.startswith(TITLE) or title == SUMMARY_TITLE


def _require_nothing_else(sandbox):
    others = [key for key, title in sandbox.titles().items() if not _is_own(title)]
    others += [f'the version "{name}"' for name in sandbox.versions() if name != VERSION]
    if others:
        raise SandboxError(
            f"{sandbox.project} holds {others[0]}, which is not the test's. Name an empty project."
        )


def _tell_stories(sandbox, folder, bot_variables):
    """Stop at the first failure, and show the requests of the run that led to it."""
    try:
        release = LiveRelease(sandbox, folder, bot_variables)
    except _FAILURES as error:
        print(f"FAILED to create the backlog. {error}")
        return False
    for story in STORIES:
        name = story.__name__.replace("_", " ")
        try:
            story(release)
        except _FAILURES as error:
            print(f"{release.log}\nFAILED {name}. {error}")
            return False
        print(f"ok     {name}", flush=True)
    return True


def _clean_up(sandbox):
    """Delete what the test makes, and nothing that somebody has added meanwhile."""
    sandbox.settle()
    for key, title in sandbox.titles().items():
        if _is_own(title):
            sandbox.delete_issue(key)
    if version_id := sandbox.versions().get(VERSION):
        sandbox.delete_version(version_id)
    sandbox.delete_labels(PLAN + sandbox.label_separator)


def _try_to_clean_up(sandbox):
    try:
        _clean_up(sandbox)
    except _FAILURES as error:
        print(f"FAILED to clean up, which the next run tries first. {error}")
        return False
    return True
