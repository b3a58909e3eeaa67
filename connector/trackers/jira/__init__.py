"""Jira Cloud and Data Center: the entry for the registry, and the questions of `init`."""

import re
import threading
from typing import ClassVar
from urllib.parse import SplitResult

from connector.settings import Settings
from connector.trackers.base import (
    Address,
    Clue,
    InitFlags,
    Prompts,
    Tracker,
    TrackerKind,
    site_url,
    split_url,
)
from connector.trackers.jira.settings import JIRA, JiraSettings

_PAGE = re.compile(
    r"/(?:browse|projects|secure|issues|servicedesk|rest/api"
    r"|jira/(?:software|core|servicedesk|polaris))(?=/|$)"
)
_JIRA_PATH = re.compile(r"/(?:browse|jira)(?:/|$)")
_PROJECT_KEY = "[A-Z][A-Z0-9_]+"
_PROJECT = re.compile(rf"(?:/browse/|/projects/|/portal/[0-9]+/|[?&]projectKey=)({_PROJECT_KEY})")
_CLOUD_SITES = (".atlassian.net", ".jira.com")


class Jira(TrackerKind):
    """Jira, as the registry knows it."""

    title = JIRA.name
    settings = JiraSettings
    example_flags = "--url https://acme.atlassian.net --email bot@example.com --project APP"
    usual_cost = "story points"
    example_filter = ("jql", "component = Mobile")
    field_administrator = "A Jira administrator"
    own_flags: ClassVar = {"email": "Jira Cloud"}

    def connect(self, settings: Settings, stop: threading.Event | None) -> Tracker:
        """Build the adapter, which sends nothing yet."""
        from connector.trackers.jira.tracker import JiraTracker

        return JiraTracker(settings, stop)

    def clue(self, flags: InitFlags) -> Clue:
        """How strongly the flags of `init` point to Jira."""
        if flags.email and not flags.group:
            return Clue.FLAG
        url = split_url(flags.url or "")
        if _is_cloud(url) or "jira" in (url.hostname or "") or _JIRA_PATH.search(url.path):
            return Clue.ADDRESS
        if re.fullmatch(_PROJECT_KEY, flags.project or ""):
            return Clue.PROJECT_NAME
        return Clue.NONE

    def first_table(self, url: str, flags: InitFlags, prompts: Prompts) -> dict[str, str]:
        """The first [jira] table, asking for what the flags and the address leave open."""
        address = jira_address(url)
        project = flags.project or address.scope
        project = project or prompts.require("--project", "The project's key, such as APP")
        table = {"url": address.site}
        if email := flags.email or _ask_email(url, prompts):
            table["email"] = email
        table["project"] = project
        return table


def jira_address(url: str) -> Address:
    """The site and the project in the address of any of Jira's pages."""
    parts = split_url(url)
    context_path = _PAGE.split(parts.path)[0]
    if (parts.hostname or "").endswith(_CLOUD_SITES):
        context_path = ""
    project = _PROJECT.search(f"{parts.path}?{parts.query}")
    return Address(site_url(parts, context_path), project[1] if project else None)


def _ask_email(url: str, prompts: Prompts) -> str | None:
    if _is_cloud(split_url(url)):
        return prompts.require("--email", "The e-mail address of the token's owner")
    return prompts.offer(
        "On Jira Cloud, the e-mail address of the token's owner; on Data Center, nothing"
    )


def _is_cloud(url: SplitResult) -> bool:
    return (url.hostname or "").endswith(_CLOUD_SITES) or url.hostname == "api.atlassian.com"
