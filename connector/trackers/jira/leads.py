"""What Jira knows of the accounts of leads, owners and members."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from connector.base.text import excerpt
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.comments import embedded_comments
from connector.trackers.jira.site import Site, account_id, is_generated_key, lead_named
from connector.trackers.jira.translation import project_of
from planner.model.words import listed

_LONGEST_ID = 130


class Leads:
    """Looks up the leads' accounts."""

    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site

    def verify(self, leads: Mapping[str, str]) -> tuple[list[str], list[str]]:
        """The problems with these accounts, each given with its setting, and any tip."""
        problems = []
        unverified = []
        for lead, setting in leads.items():
            users = self._find(lead)
            if problem := self._problem(lead, users):
                problems.append(f"{setting}: {_quoted(lead)} {problem}")
            elif not users:
                unverified.append(f"{_quoted(lead)} in {setting}")
        if not unverified:
            return problems, []
        tip = f'With the global right "Browse users", `check` could verify {listed(unverified)}.'
        return problems, [tip]

    def names(self, leads: Sequence[str], at_hand: Collection[Json]) -> list[str]:
        """Their display names. A lead who appears in the issues `at_hand` costs no request."""
        people = {account_id(user): user for issue in at_hand for user in _people_of(issue)}
        users = list(people.values())
        unseen = [lead for lead in leads if not _accounts_of(lead, users)]
        users += self._look_up(unseen)
        return [_display_name(lead, users) for lead in leads]

    def is_member(self, account: str, project: str, at_hand: Collection[Json]) -> bool:
        """Whether the project's issues can be assigned to this account.

        Jira tells roles to administrators only. An assignee among the issues `at_hand` is known
        even where the bot may not look anyone up.
        """
        in_project = (issue for issue in at_hand if project_of(issue) == project)
        assignees = (issue["fields"].get("assignee") for issue in in_project)
        if _accounts_of(account, list(filter(None, assignees))):
            return True
        query = self._site.user_query(account)
        if not self._site.cloud:
            for user in self._users("user", {"key": account}):
                query = self._site.user_query(user["name"])
        found = self._users("user/assignable/search", query | {"project": project})
        return bool(_accounts_of(account, found))

    def _look_up(self, leads: list[str]) -> list[Json]:
        # Only a refusal is passed over: ids in place of names would rewrite the summary.
        if self._site.cloud and len(leads) > 1:
            with suppress(JiraRefusal):
                page = self._client.get("user/bulk", accountId=leads, maxResults=len(leads))
                return list(page["values"])
        users = []
        for lead in leads:
            with suppress(JiraRefusal):
                if self._site.cloud:
                    users += self._client.get("user/search", accountId=lead)
                elif is_generated_key(lead):
                    users.append(self._client.get("user", key=lead))
                else:
                    users.append(self._client.get("user", username=lead))
        return users

    def _problem(self, lead: str, users: list[Json]) -> str | None:
        bot = self._site.account
        # `check` itself sees the bot's name in the list, but not its key.
        if lead_named(bot, [lead]) and lead.casefold() != account_id(bot).casefold():
            return "is the bot, whose comments are never obeyed. Give the bot its own account."
        if any(user.get("accountType") == "customer" for user in users):
            return "is a customer's account, and customers are never obeyed. Name an agent."
        if users and not any(user.get("active", True) for user in users):
            return "is deactivated. Take it off the list."
        if not users and self._can_look_up(lead):
            return f"is no active account in Jira. {self._hint(lead)}"
        return None

    def _find(self, lead: str) -> list[Json]:
        """The lead's account, by whichever endpoint gives it.

        Data Center's search takes a part of a name, gives at most 100, and knows no keys.
        """
        asked = self._site.user_query(lead)
        lookups = [("user/search", asked), ("user", asked)]
        if not self._site.cloud:
            lookups.append(("user", {"key": lead}))
        lookups.append(("user/assignable/search", asked | {"project": self._site.home}))
        for path, query in lookups:
            if users := _accounts_of(lead, self._users(path, query)):
                return users
        return []

    def _can_look_up(self, lead: str) -> bool:
        """Whether the bot finds itself. Without the right to browse users, it finds nobody."""
        bot = self._site.account
        if not self._site.cloud and is_generated_key(lead):
            return bool(self._users("user", {"key": bot.get("key", "")}))
        query = self._site.user_query(account_id(bot))
        return bool(self._users("user/search", query))

    def _hint(self, lead: str) -> str:
        parameter = "query" if self._site.cloud else "username"
        match self._users("user/search", {parameter: lead}):
            case [user]:
                name = excerpt(user.get("displayName") or lead)
                return f"For {name}, write {_quoted(account_id(user))}."
            case _ if self._site.cloud:
                return "Give the account id, which ends the address of the person's profile page."
            case _:
                return "Give the person's user name or user key."

    def _users(self, path: str, query: dict[str, str]) -> list[Json]:
        return self._client.users(path, query) or []


def _quoted(account: str) -> str:
    return f'"{excerpt(account, _LONGEST_ID)}"'


def _accounts_of(lead: str, users: list[Json]) -> list[Json]:
    return [user for user in users if lead_named(user, [lead])]


def _display_name(lead: str, users: list[Json]) -> str:
    names = [user.get("displayName") for user in _accounts_of(lead, users)]
    return next(filter(None, names), lead)


def _people_of(issue: Json) -> list[Json]:
    people = [issue["fields"].get(role) for role in ("creator", "reporter", "assignee")]
    people += [comment.get("author") for comment in embedded_comments(issue)]
    return [person for person in people if person]
