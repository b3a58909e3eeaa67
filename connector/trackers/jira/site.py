"""Who the bot is, and on which server and projects."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote, urlsplit

from connector.base.errors import InputError, Place, Problem, TrackerError
from connector.base.text import fold, one_line
from connector.tickets.ticket import LinkType
from connector.tickets.vocabulary import in_english
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.search import CloudSearch, DataCenterSearch, IssueSearch
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.traffic import each, meanwhile

_IDENTIFIERS = ("accountId", "key", "name")
_WITHOUT_CUSTOMERS = ("software", "business", "product_discovery")
_OUT_OF_SERVICE = re.compile(r"suspend|deactivat|unavailable|maintenance", re.IGNORECASE)
# Cloud's id for an account that it has lost; Data Center gives no author at all.
_UNKNOWN_ACCOUNT = "unknown"


@dataclass(frozen=True)
class Site:
    """A Jira server, as the bot's account sees it, with the planned projects."""

    cloud: bool
    server: str
    browse_url: str
    account: Json
    settings: JiraSettings
    projects: dict[str, Json]  # by key, in the order of the settings
    search: IssueSearch

    @property
    def home(self) -> str:
        """The key of the project that gets the summary."""
        return next(iter(self.projects))

    def query(self, *clauses: str) -> str:
        """The JQL for the planned projects' issues that meet all these clauses."""
        return jql.in_projects(self.projects, *clauses)

    @property
    def is_in_english(self) -> bool:
        """Whether the account's language is English."""
        return str(self.account.get("locale")).startswith("en")

    @property
    def account_name(self) -> str:
        """The bot's name for people, with the id that `former_accounts` takes."""
        name = account_id(self.account)
        if "displayName" in self.account:
            name = f"{self.account['displayName']} ({name})"
        return one_line(name)

    def issue_types(self, project: str) -> list[Json]:
        """The project's issue types that a backlog is made of."""
        kinds = self.projects[project].get("issueTypes", ())
        return [kind for kind in kinds if not kind.get("subtask") and not is_epic(kind)]

    def may_have_customers(self, project: str) -> bool:
        """Whether the project is a service project, or not known to be another kind."""
        return self.projects.get(project, {}).get("projectTypeKey") not in _WITHOUT_CUSTOMERS

    def is_bot(self, user: Json | None) -> bool:
        """Whether this is the token's account, by the first identifier that both have."""
        for name in _IDENTIFIERS:
            if user and user.get(name) and self.account.get(name):
                return bool(user[name] == self.account[name])
        return False

    def is_or_was_bot(self, user: Json | None) -> bool:
        """Whether this is the bot or one of `former_accounts`. A display name proves nothing."""
        if not self.settings.former_accounts:
            return self.is_bot(user)
        spellings = {name.casefold() for name in identifiers(user) or [_UNKNOWN_ACCOUNT]}
        former = map(str.casefold, self.settings.former_accounts)
        return self.is_bot(user) or not spellings.isdisjoint(former)

    def user_query(self, account: str) -> dict[str, str]:
        """The parameter by which this server looks up an account."""
        return {"accountId" if self.cloud else "username": account}

    def issue_url(self, key: str) -> str:
        """The address of an issue's page."""
        return f"{self.browse_url}/browse/{quote(key)}"


def identifiers(user: Json | None) -> list[str]:
    """The account id on Cloud; the user key and the user name on Data Center."""
    if not user:
        return []
    return [str(user[name]) for name in _IDENTIFIERS if user.get(name)]


def account_id(user: Json | None) -> str:
    """What settings name an account by."""
    for name in ("accountId", "name", "key"):
        if user and user.get(name):
            return str(user[name])
    return _UNKNOWN_ACCOUNT


def lead_named(user: Json | None, leads: Collection[str]) -> str | None:
    """This user's entry in the list of leads.

    On Data Center that is a key, or a user name that does not pose as a key.
    """
    user = user or {}
    spellings = [user.get("accountId") or user.get("key")]
    if not user.get("accountId") and not is_generated_key(user.get("name") or ""):
        spellings.append(user.get("name"))
    folded = {str(name).casefold() for name in spellings if name} - {_UNKNOWN_ACCOUNT}
    return next((lead for lead in leads if lead.casefold() in folded), None)


def is_generated_key(name: str) -> bool:
    """Whether this has the form of a user key on Data Center."""
    return name.upper().startswith("JIRAUSER")


def read_rights(client: Client, project: str, *names: str) -> dict[str, bool]:
    """Whether the bot holds each in the project, as far as Jira tells."""
    try:
        reply = client.jira.my_permissions(projectKey=project, permissions=",".join(names))
    except JiraRefusal:
        return {}
    told = reply["permissions"]
    known = [name for name in names if name in told]
    return {name: bool(told[name].get("havePermission")) for name in known}


def is_epic(issue_type: Json) -> bool:
    """Whether the type is an epic, or of a level above."""
    if issue_type.get("hierarchyLevel") is not None:
        return bool(issue_type["hierarchyLevel"] > 0)
    # Data Center has no levels, but its stock icon is the same in every language.
    has_stock_icon = "/epic." in (issue_type.get("iconUrl") or "")
    return has_stock_icon or type_in_english(issue_type) in ("epic", "initiative")


def type_in_english(issue_type: Json) -> str:
    """The issue type's stock English name, folded."""
    name = issue_type.get("untranslatedName") or issue_type.get("name", "")
    return fold(in_english("type", name))


def prove_identity(client: Client, jira: JiraSettings, origin: str) -> Json:
    """The token's account. Only /myself refuses a bad token; a search would just find nothing."""
    try:
        account = client.jira.myself()
    except JiraRefusal as refusal:
        if refusal.status == 401:
            raise
        raise _no_identity(client, jira, refusal, origin) from None
    if not identifiers(account):
        raise client.token_refused()
    return account


def _no_identity(
    client: Client, jira: JiraSettings, refusal: JiraRefusal, origin: str
) -> Exception:
    answer = f"{jira.url} answered {refusal.status} when asked who is signed in. {refusal.reason}"
    if refusal.status == 403:
        return client.sign_in_error(
            f"{answer} If that does not explain it, "
            "a firewall or an IP allowlist may be in the way, or the token may be expired."
        )
    if _OUT_OF_SERVICE.search(refusal.reason):
        return TrackerError(f"{answer} Open the site in a browser, or ask its administrator.")
    fix = (
        "If that does not explain it, perhaps there is no Jira API at this address. "
        'Give it up to "/browse" or "/jira/software" in the address of an issue, '
        "with any context path."
    )
    return InputError(Problem(Place("jira", "url", origin), f": {answer} {fix}"))


def presumed_site(client: Client, jira: JiraSettings, account: Json) -> Site:
    """The site as far as it can be told with no further request. The projects are only names."""
    cloud = "accountId" in account
    return Site(
        cloud=cloud,
        server="Jira",
        browse_url=jira.url,
        account=account,
        settings=jira,
        projects={name.upper(): {} for name in jira.scopes},
        search=_search_on(client, cloud=cloud),
    )


def find_site(client: Client, jira: JiraSettings, account: Json, origin: str) -> Site:
    """Look up the server and the planned projects."""
    with meanwhile(_server_info, client) as server:
        answers = list(each(partial(_ask_for_project, client), jira.scopes))
    info = server.result()
    cloud = "accountId" in account
    if "deploymentType" in info:
        cloud = info["deploymentType"] == "Cloud"
    search = _search_on(client, cloud=cloud)
    projects = []
    for name, answer in zip(jira.scopes, answers, strict=True):
        if isinstance(answer, JiraRefusal):
            projects.append(_project_named(name, search, answer, origin))
        else:
            projects.append(answer)
    browse_url = jira.url
    # Scoped tokens go through Atlassian's gateway, which serves no pages.
    if urlsplit(jira.url).path.startswith("/ex/jira/"):
        browse_url = info.get("baseUrl", jira.url).rstrip("/")
    return Site(
        cloud=cloud,
        server="Jira Cloud" if cloud else one_line(f"Jira Data Center {info.get('version', '')}"),
        browse_url=browse_url,
        account=account,
        settings=jira,
        projects={str(project["key"]): project for project in projects},
        search=search,
    )


def _search_on(client: Client, *, cloud: bool) -> IssueSearch:
    return CloudSearch(client) if cloud else DataCenterSearch(client)


def _server_info(client: Client) -> Json:
    try:
        return client.jira.server_info()
    except JiraRefusal:
        return {}


def _ask_for_project(client: Client, name: str) -> Json | JiraRefusal:
    path = f"project/{quote(name.upper(), safe='')}"
    try:
        # In the account's language, which is the one in which the settings name issue types.
        return dict(client.send("GET", path, in_english=False))
    except JiraRefusal as refusal:
        return refusal


def _project_named(name: str, search: IssueSearch, refusal: JiraRefusal, origin: str) -> Json:
    """Find a project whose own endpoint gave this refusal. A search also knows it by its name."""
    answer = f"Jira answered {refusal.status}. {refusal.reason}"
    with suppress(JiraRefusal):
        for issue in search.newest(jql.in_projects([name]), ["project"], 1):
            fields = issue.get("fields") or {}
            project: Json = fields.get("project") or {"key": jql.project_in(issue["key"])}
            if fold(name) in (fold(project["key"]), fold(project.get("name", ""))):
                return project
    cause = f'there is no project "{one_line(name)}" that this account may browse. {answer}'
    fix = "Give its key, such as APP for the issue APP-1, and grant the account Browse projects."
    raise InputError(Problem(Place("jira", "project", origin), f": {cause} {fix}"))


def read_link_types(client: Client) -> tuple[LinkType, ...] | None:
    """The site's link types; None if Jira will not tell, as when linking is switched off."""
    try:
        types = client.get("issueLinkType")["issueLinkTypes"]
    except JiraRefusal:
        return None
    found = []
    for kind in types:
        found.append(LinkType(kind["name"], kind.get("outward", ""), kind.get("inward", "")))
    return tuple(found)
