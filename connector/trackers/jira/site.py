"""Who the bot is, and on which server and projects."""

import re
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from connector.base.errors import InputError, TrackerError
from connector.base.text import fold, one_line
from connector.tickets.ticket import LinkType
from connector.tickets.vocabulary import in_english
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.search import CloudSearch, DataCenterSearch, Search
from connector.trackers.jira.settings import JiraSettings

_IDENTIFIERS = ("accountId", "key", "name")
_OUT_OF_SERVICE = re.compile(r"suspend|deactivat|unavailable|maintenance", re.IGNORECASE)
# Cloud's id for an account that it has lost; Data Center gives no author at all.
_UNKNOWN_ACCOUNT = "unknown"


@dataclass(frozen=True)
class Site:
    cloud: bool
    server: str
    browse_url: str
    account: Json
    settings: JiraSettings
    projects: dict[str, Json]  # by key, in the order of the settings
    search: Search

    @property
    def home(self) -> str:
        """The key of the project that gets the summary."""
        return next(iter(self.projects))

    def query(self, *clauses: str) -> str:
        return jql.in_projects(self.projects, *clauses)

    @property
    def is_in_english(self) -> bool:
        """Whether the account's language is English."""
        return str(self.account.get("locale")).startswith("en")

    @property
    def account_name(self) -> str:
        """For people, with the id that `former_accounts` takes."""
        identifier = account_id(self.account)
        return one_line(
            f"{self.account['displayName']} ({identifier})"
            if "displayName" in self.account
            else identifier
        )

    def issue_types(self, project: str) -> list[Json]:
        """Those that a backlog is made of."""
        kinds = self.projects[project].get("issueTypes", ())
        return [kind for kind in kinds if not kind.get("subtask") and not is_epic(kind)]

    def may_have_customers(self, project: str) -> bool:
        """Unless it is known to be no service project."""
        return self.projects.get(project, {}).get("projectTypeKey") not in (
            "software",
            "business",
            "product_discovery",
        )

    def is_bot(self, user: Json | None) -> bool:
        shared = (
            name for name in _IDENTIFIERS if user and user.get(name) and self.account.get(name)
        )
        return bool(user and (name := next(shared, None)) and user[name] == self.account[name])

    def is_or_was_bot(self, user: Json | None) -> bool:
        """Never by display name, which anyone can take."""
        names = {str(user[name]).casefold() for name in _IDENTIFIERS if user and user.get(name)}
        names = names or {_UNKNOWN_ACCOUNT}
        return self.is_bot(user) or any(
            account.casefold() in names for account in self.settings.former_accounts
        )

    def issue_url(self, key: str) -> str:
        return f"{self.browse_url}/browse/{quote(key)}"


def account_id(user: Json | None) -> str:
    """What settings name it by."""
    return next(
        (str(user[name]) for name in ("accountId", "name", "key") if user and user.get(name)),
        _UNKNOWN_ACCOUNT,
    )


def read_rights(client: Client, project: str, *names: str) -> dict[str, bool]:
    """Whether the bot holds each in the project, as far as Jira tells."""
    try:
        told = client.jira.my_permissions(projectKey=project, permissions=",".join(names))[
            "permissions"
        ]
    except JiraRefusal:
        return {}
    return {name: bool(told[name].get("havePermission")) for name in names if name in told}


def is_epic(issue_type: Json) -> bool:
    """Higher levels count too.

    Data Center has no levels, but its stock icon is the same in every language.
    """
    if issue_type.get("hierarchyLevel") is not None:
        return bool(issue_type["hierarchyLevel"] > 0)
    return type_in_english(issue_type) in ("epic", "initiative") or "/epic." in (
        issue_type.get("iconUrl") or ""
    )


def type_in_english(issue_type: Json) -> str:
    """The issue type's stock English name, folded."""
    return fold(
        in_english("type", issue_type.get("untranslatedName") or issue_type.get("name", ""))
    )


def prove_identity(client: Client, jira: JiraSettings, origin: str) -> Json:
    """Only /myself refuses a bad token; a search would answer that there are no issues."""
    try:
        account = client.jira.myself()
    except JiraRefusal as refusal:
        if refusal.status == 401:
            raise
        answer = (
            f"{jira.url} answered {refusal.status} when asked who is signed in. {refusal.reason}"
        )
        if refusal.status == 403:
            raise TrackerError(
                f"{answer} If that does not explain it, a firewall or an IP allowlist may be in the"
                f" way, or the token may be expired. {client.sign_in_advice}"
            ) from None
        if _OUT_OF_SERVICE.search(refusal.reason):
            raise TrackerError(
                f"{answer} Open the site in a browser, or ask its administrator."
            ) from None
        raise InputError(
            f"{origin}: [jira] url: {answer} If that does not explain it, perhaps there is no Jira"
            ' API at this address. Give it up to "/browse" or "/jira/software" in the address of'
            " an issue, with any context path."
        ) from None
    if not any(account.get(name) for name in _IDENTIFIERS):
        raise client.token_refused()
    return account


def presumed_site(client: Client, jira: JiraSettings, account: Json) -> Site:
    """What can be told with no further request. The projects are only names."""
    cloud = "accountId" in account
    search = CloudSearch(client) if cloud else DataCenterSearch(client)
    return Site(
        cloud, "Jira", jira.url, account, jira, {name.upper(): {} for name in jira.scopes}, search
    )


def find_site(client: Client, jira: JiraSettings, account: Json, origin: str) -> Site:
    try:
        info = client.jira.server_info()
    except JiraRefusal:
        info = {}
    cloud = (
        info["deploymentType"] == "Cloud" if "deploymentType" in info else "accountId" in account
    )
    search = CloudSearch(client) if cloud else DataCenterSearch(client)
    projects = [_find_project(client, search, name, origin) for name in jira.scopes]
    # Scoped tokens go through Atlassian's gateway, which serves no pages.
    through_gateway = urlsplit(jira.url).path.startswith("/ex/jira/")
    return Site(
        cloud=cloud,
        server="Jira Cloud" if cloud else one_line(f"Jira Data Center {info.get('version', '')}"),
        browse_url=info.get("baseUrl", jira.url).rstrip("/") if through_gateway else jira.url,
        account=account,
        settings=jira,
        projects={str(project["key"]): project for project in projects},
        search=search,
    )


def _find_project(client: Client, search: Search, name: str, origin: str) -> Json:
    try:
        # In the account's language, which is the one in which the settings name issue types.
        project: Json = client.send(
            "GET", f"project/{quote(name.upper(), safe='')}", in_english=False
        )
        return project
    except JiraRefusal as refusal:
        answer = f"Jira answered {refusal.status}. {refusal.reason}"
    with suppress(JiraRefusal):  # unlike that endpoint, a search also knows a project by its name
        for issue in search.newest(jql.in_projects([name]), ["project"], 1):
            project = (issue.get("fields") or {}).get("project") or {
                "key": issue["key"].rpartition("-")[0]
            }
            if fold(name) in (fold(project["key"]), fold(project.get("name", ""))):
                return project
    raise InputError(
        f'{origin}: [jira] project: there is no project "{one_line(name)}" that this account may'
        f" browse. {answer} Give its key, such as APP for the issue APP-1, and grant the account"
        " Browse projects."
    )


def read_link_types(client: Client) -> tuple[LinkType, ...] | None:
    """None if Jira will not tell, as when linking is switched off."""
    try:
        types = client.get("issueLinkType")["issueLinkTypes"]
    except JiraRefusal:
        return None
    return tuple(
        LinkType(kind["name"], kind.get("outward", ""), kind.get("inward", "")) for kind in types
    )
