"""Who the bot is, and on which server and project."""

from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from connector.errors import InputError, did_you_mean
from connector.settings import JiraSettings, Settings
from connector.text import fold, listed, one_line
from connector.tickets import LinkType
from connector.trackers.jira.client import Client, JiraRefusal, Json


@dataclass(frozen=True)
class Site:
    cloud: bool
    server: str
    browse_url: str
    account: Json
    former_accounts: tuple[str, ...]
    project: Json

    @property
    def key(self) -> str:
        return str(self.project["key"])

    @property
    def issue_types(self) -> list[Json]:
        """Those that a backlog is made of."""
        return [kind for kind in self.project.get("issueTypes", ()) if not kind.get("subtask") and not is_epic(kind)]

    def is_bot(self, user: Json | None) -> bool:
        identifier = next(name for name in ("accountId", "key", "name") if self.account.get(name))
        return bool(user and user.get(identifier) == self.account[identifier])

    def is_or_was_bot(self, user: Json | None) -> bool:
        """Never by display name, which anyone can take."""
        names = {str(user[name]).casefold() for name in ("accountId", "key", "name") if user and user.get(name)}
        return self.is_bot(user) or any(account.casefold() in names for account in self.former_accounts)

    def issue_url(self, key: str) -> str:
        return f"{self.browse_url}/browse/{quote(key)}"

    def permissions(self, client: Client, *names: str) -> set[str]:
        """Those of `names` that the bot holds in the project."""
        held = client.get("mypermissions", projectKey=self.key, permissions=",".join(names))["permissions"]
        return {name for name in names if held.get(name, {}).get("havePermission")}


def is_epic(issue_type: Json) -> bool:
    if "hierarchyLevel" in issue_type:
        return bool(issue_type["hierarchyLevel"] > 0)
    return fold(issue_type.get("name", "")) == "epic"


def prove_identity(client: Client, jira: JiraSettings, origin: str) -> Json:
    """Only /myself refuses a bad token; a search would answer that there are no issues."""
    try:
        account: Json = client.get("myself")
    except JiraRefusal as refusal:
        if refusal.status == 403:
            raise client.token_refused() from None
        raise InputError(
            f"{origin}: [jira] url: there is no Jira API at {jira.url} (it answered {refusal.status}). Give the "
            'address up to "/browse" or "/jira/software" in the address of an issue, with any context path.'
        ) from None
    if not any(account.get(name) for name in ("accountId", "key", "name")):
        raise client.token_refused()
    return account


def find_site(client: Client, jira: JiraSettings, origin: str) -> Site:
    account = prove_identity(client, jira, origin)
    info = client.get("serverInfo")
    cloud = info.get("deploymentType") == "Cloud"
    version = one_line(info["version"])
    try:
        project = client.get(f"project/{quote(jira.project.upper(), safe='')}")
    except JiraRefusal:
        raise InputError(
            f'{origin}: [jira] project: there is no project "{one_line(jira.project)}" that this account may browse. '
            "Give its key, such as APP for the issue APP-1, and grant the account Browse projects."
        ) from None
    # Scoped tokens go through Atlassian's gateway, which serves no pages.
    through_gateway = urlsplit(jira.url).path.startswith("/ex/jira/")
    return Site(
        cloud=cloud,
        server="Jira Cloud" if cloud else f"Jira Data Center {version}",
        browse_url=info["baseUrl"].rstrip("/") if through_gateway else jira.url,
        account=account,
        former_accounts=jira.former_accounts,
        project=project,
    )


def read_link_types(client: Client) -> tuple[LinkType, ...]:
    try:
        types = client.get("issueLinkType")["issueLinkTypes"]
    except JiraRefusal as refusal:
        if refusal.status == 404:  # linking is switched off
            return ()
        raise
    return tuple(LinkType(kind["name"], kind["outward"], kind["inward"]) for kind in types)


def summary_type(site: Site, settings: Settings) -> Json | None:
    """The issue type in which the summary is created."""
    by_name = {fold(kind["name"]): kind for kind in site.issue_types}
    wanted = settings.jira.summary_type if settings.jira else None
    if not wanted:
        return by_name.get("task") or by_name.get("story") or next(iter(by_name.values()), None)
    if fold(wanted) not in by_name:
        names = [kind["name"] for kind in site.issue_types]
        hint = did_you_mean(wanted, names) or f" It has {listed(names)}."
        raise InputError(f'{settings.origin}: [jira] summary_type: {site.key} has no issue type "{wanted}".{hint}')
    return by_name[fold(wanted)]
