"""What an address tells, also when it is that of a board or an issue, pasted from the browser."""

import re
from dataclasses import dataclass
from urllib.parse import SplitResult, unquote, urlsplit

_JIRA_PAGE = re.compile(
    r"/(?:browse|projects|secure|issues|rest/api|jira/(?:software|core|servicedesk|polaris))(?=/|$)"
)
_JIRA_PROJECT = re.compile(r"(?:/browse/|/projects/|[?&]projectKey=)([A-Z][A-Z0-9_]+)")
_CLOUD_SITES = (".atlassian.net", ".jira.com")


@dataclass(frozen=True)
class Address:
    site: str
    scope: str | None = None  # the project or group that it shows


def tracker_at(url: str) -> str | None:
    parts = _split(url)
    host = parts.hostname or ""
    if is_jira_cloud(url) or "jira" in host or re.search(r"/(?:browse|jira)(?:/|$)", parts.path):
        return "jira"
    return "gitlab" if "gitlab" in host or "/-/" in parts.path else None


def is_jira_cloud(url: str) -> bool:
    host = _split(url).hostname or ""
    return host.endswith(_CLOUD_SITES) or host == "api.atlassian.com"


def jira_address(url: str) -> Address:
    parts = _split(url)
    page, project = _JIRA_PAGE.search(parts.path), _JIRA_PROJECT.search(f"{parts.path}?{parts.query}")
    is_cloud_site = (parts.hostname or "").endswith(_CLOUD_SITES)
    context_path = "" if is_cloud_site else parts.path[: page.start() if page else None]
    return Address(_site(parts, context_path), project[1] if project else None)


def gitlab_address(url: str, scope: str | None) -> Address:
    """A path is that of the project, unless `scope` names one: then what is left is where GitLab is installed."""
    parts = _split(url)
    path = unquote(parts.path).partition("/-/")[0].rstrip("/").removesuffix(".git").removesuffix("/api/v4")
    if scope:
        scope = scope.strip("/")
        return Address(_site(parts, re.sub(rf"(?:/groups)?/{re.escape(scope)}$", "", path)), scope)
    root = "/gitlab" if f"{path}/".startswith("/gitlab/") and parts.hostname != "gitlab.com" else ""
    return Address(_site(parts, root), path.removeprefix(root).removeprefix("/groups/").strip("/") or None)


def _split(url: str) -> SplitResult:
    try:
        return urlsplit(url.strip() if "://" in url else f"https://{url.strip()}")
    except ValueError:  # left for the settings to refuse
        return urlsplit("")


def _site(parts: SplitResult, path: str) -> str:
    return f"{parts.scheme}://{parts.netloc}{path.rstrip('/')}"
