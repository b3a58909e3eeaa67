"""GitLab, on every tier: the entry for the registry, and the questions of `init`."""

import re
import threading
from typing import ClassVar
from urllib.parse import unquote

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
from connector.trackers.gitlab.settings import GITLAB, GitLabSettings


class GitLab(TrackerKind):
    """How to recognise a GitLab, set it up and connect to it."""

    title = GITLAB.name
    settings = GitLabSettings
    example_flags = "--url https://gitlab.com --project acme/app"
    usual_cost = "the weight"
    example_filter = ("milestone", "Next release")
    own_flags: ClassVar = {"group": "GitLab"}
    fallback_keys: ClassVar = {"project": "group"}  # acme/app may be a project or a subgroup

    def connect(self, settings: Settings, stop: threading.Event | None) -> Tracker:
        """Build the adapter, whose library is slow to load."""
        from connector.trackers.gitlab.tracker import GitLabTracker

        return GitLabTracker(settings, stop)

    def clue(self, flags: InitFlags) -> Clue:
        """Tell how strongly the flags point to GitLab."""
        if flags.group or "/" in (flags.project or ""):
            return Clue.FLAG
        url = split_url(flags.url or "")
        if "gitlab" in (url.hostname or "") or "/-/" in url.path:
            return Clue.ADDRESS
        return Clue.NONE

    def first_table(self, url: str, flags: InitFlags, prompts: Prompts) -> dict[str, str]:
        """Make the [gitlab] table of the first settings file."""
        address = gitlab_address(url, flags.project or flags.group)
        question = "The project or group, such as acme/app"
        scope = address.scope or prompts.require("--project or --group", question)
        may_be_project = "/" in scope or scope.isdecimal()
        kind = "project" if may_be_project and not flags.group else "group"
        return {"url": address.site, kind: scope}


def gitlab_address(url: str, scope: str | None) -> Address:
    """Split a web address into the site and the project or group that it shows.

    With `scope` given, the rest of the path is where GitLab is installed.
    """
    parts = split_url(url)
    path = unquote(parts.path).partition("/-/")[0].rstrip("/")
    path = path.removesuffix(".git").removesuffix("/api/v4")
    if scope:
        scope = scope.strip("/")
        root = re.sub(rf"(?:/groups)?/{re.escape(scope)}$", "", path)
        return Address(site_url(parts, root), scope)
    root = ""
    if f"{path}/".startswith("/gitlab/") and parts.hostname != "gitlab.com":
        root = "/gitlab"
    shown = path.removeprefix(root).removeprefix("/groups/").strip("/")
    return Address(site_url(parts, root), shown or None)
