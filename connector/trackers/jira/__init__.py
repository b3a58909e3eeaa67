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
    r"/(?:browse|projects|secure|issues|servicedesk|rest/api|jira/(?:software|core|servicedesk|polaris))(?=/|$)"
)
_PROJECT = re.compile(r"(?:/browse/|/projects/|/portal/[0-9]+/|[?&]projectKey=)([A-Z][A-Z0-9_]+)")
_CLOUD_SITES = (".atlassian.net", ".jira.com")


class Jira(TrackerKind):
    title = JIRA.name
    settings = JiraSettings
    example_flags = "--url https://acme.atlassian.net --email bot@example.com --project APP"
    usual_cost = "story points"
    example_filter = ("jql", "component = Mobile")
    field_administrator = "A Jira administrator"
    own_flags: ClassVar = {"email": "Jira Cloud"}

    def connect(self, settings: Settings, stop: threading.Event | None) -> Tracker:
        from connector.trackers.jira.tracker import JiraTracker

        return JiraTracker(settings, stop)

    def clue(self, flags: InitFlags) -> Clue:
        if flags.email and not flags.group:
            return Clue.FLAG
        url = split_url(flags.url or "")
        if (
            _is_cloud(url)
            or "jira" in (url.hostname or "")
            or re.search(r"/(?:browse|jira)(?:/|$)", url.path)
        ):
            return Clue.ADDRESS
        return (
            Clue.PROJECT_NAME
            if re.fullmatch(r"[A-Z][A-Z0-9_]+", flags.project or "")
            else Clue.NONE
        )

    def first_table(self, url: str, flags: InitFlags, prompts: Prompts) -> dict[str, str]:
        address = jira_address(url)
        project = (
            flags.project
            or address.scope
            or prompts.require("--project", "The project's key, such as APP")
        )
        email = flags.email
        if not email and _is_cloud(split_url(url)):
            email = prompts.require("--email", "The e-mail address of the token's owner")
        elif not email:
            email = prompts.offer(
                "On Jira Cloud, the e-mail address of the token's owner; on Data Center, nothing"
            )
        return {"url": address.site, **({"email": email} if email else {}), "project": project}


def jira_address(url: str) -> Address:
    parts = split_url(url)
    page = _PAGE.search(parts.path)
    project = _PROJECT.search(f"{parts.path}?{parts.query}")
    is_cloud_site = (parts.hostname or "").endswith(_CLOUD_SITES)
    context_path = "" if is_cloud_site else parts.path[: page.start() if page else None]
    return Address(site_url(parts, context_path), project[1] if project else None)


def _is_cloud(url: SplitResult) -> bool:
    return (url.hostname or "").endswith(_CLOUD_SITES) or url.hostname == "api.atlassian.com"
