"""What Jira knows of the accounts in [commands] leads."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from connector.base.errors import TrackerError
from connector.base.text import excerpt
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.comments import embedded_comments
from connector.trackers.jira.messages import is_generated_key, lead_named
from connector.trackers.jira.site import Site, account_id
from planner.model.words import listed


class Leads:
    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site

    def verify(self, leads: Collection[str]) -> tuple[list[str], list[str]]:
        """The faults, and any advice."""
        faults = []
        unverified = []
        for lead in leads:
            place = f'[commands] leads: "{excerpt(lead, 130)}"'
            users = self._find(lead)
            # `check` itself sees the bot's name in the list, but not its key.
            if (
                lead_named(self._site.account, [lead])
                and lead.casefold() != account_id(self._site.account).casefold()
            ):
                faults.append(
                    f"{place} is the bot, whose comments are never obeyed. Give the bot its own"
                    " account."
                )
            elif any(user.get("accountType") == "customer" for user in users):
                faults.append(
                    f"{place} is a customer's account, and customers are never obeyed. Name an"
                    " agent."
                )
            elif users and not any(user.get("active", True) for user in users):
                faults.append(f"{place} is deactivated. Take it off the list.")
            elif not users and self._can_look_up(lead):
                faults.append(f"{place} is no active account in Jira. {self._hint(lead)}")
            elif not users:
                unverified.append(f'"{excerpt(lead, 130)}"')
        advice = (
            f'With the global right "Browse users", `check` could verify {listed(unverified)} in'
            " [commands] leads."
        )
        return faults, [advice] if unverified else []

    def names(self, leads: Sequence[str], at_hand: Collection[Json]) -> list[str]:
        """A lead who has written in the issues `at_hand` costs no request."""
        users: list[Json | None] = [
            user for issue in at_hand for user in _people_of(issue) if lead_named(user, leads)
        ]
        unseen = [lead for lead in leads if not any(lead_named(user, [lead]) for user in users)]
        # Passing trouble must end the run: ids in place of names would rewrite the summary.
        with suppress(JiraRefusal):
            if self._site.cloud and len(unseen) > 1:
                users += self._client.get("user/bulk", accountId=unseen, maxResults=len(unseen))[
                    "values"
                ]
                unseen = []
        for lead in unseen:
            with suppress(JiraRefusal):
                users += self._ask(*self._lookup(lead))
        named = [user for user in users if user and user.get("displayName")]
        return [
            next((user["displayName"] for user in named if lead_named(user, [lead])), lead)
            for lead in leads
        ]

    def _lookup(self, lead: str) -> tuple[str, dict[str, str]]:
        if not self._site.cloud and is_generated_key(lead):
            return "user", {"key": lead}
        if self._site.cloud:
            return "user/search", {"accountId": lead}
        return "user", {"username": lead}

    def _find(self, lead: str) -> list[Json]:
        """Data Center's search takes a part of a name, and knows no keys."""
        asked = {"accountId" if self._site.cloud else "username": lead}
        for path, query in (
            ("user/search", asked),
            ("user", asked if self._site.cloud else {"key": lead}),
            ("user", asked),
            ("user/assignable/search", asked | {"project": self._site.home}),
        ):
            if users := [user for user in self._users(path, query) if lead_named(user, [lead])]:
                return users
        return []

    def _can_look_up(self, lead: str) -> bool:
        """Without the right to browse users, a search finds nobody, not even the bot."""
        bot = self._site.account
        if not self._site.cloud and is_generated_key(lead):
            return bool(self._users("user", {"key": bot.get("key", "")}))
        return bool(
            self._users(
                "user/search", {"accountId" if self._site.cloud else "username": account_id(bot)}
            )
        )

    def _hint(self, lead: str) -> str:
        match self._users("user/search", {"query" if self._site.cloud else "username": lead}):
            case [user]:
                return (
                    f"For {excerpt(user.get('displayName') or lead)}, write"
                    f' "{excerpt(account_id(user), 130)}".'
                )
            case _ if self._site.cloud:
                return "Give the account id, which ends the address of the person's profile page."
            case _:
                return "Give the person's user name or user key."

    def _users(self, path: str, query: dict[str, str]) -> list[Json]:
        with suppress(TrackerError):  # such as a 401 for lacking the right to browse users
            return self._ask(path, query)
        return []

    def _ask(self, path: str, query: dict[str, str]) -> list[Json]:
        found = self._client.get(path, **query)
        return found if isinstance(found, list) else [found]


def _people_of(issue: Json) -> Iterator[Json | None]:
    yield from map(issue["fields"].get, ("creator", "reporter", "assignee"))
    yield from (comment.get("author") for comment in embedded_comments(issue))
