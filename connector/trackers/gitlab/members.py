"""People's roles, and whether an issue's author may steer the plan through its description."""

import html
import re
from collections import defaultdict
from collections.abc import Iterable

from connector.base.errors import RefusedError, TrackerError
from connector.base.text import fold
from connector.markup.lines import MARKED_UP_NAME
from connector.trackers.base import in_batches
from connector.trackers.gitlab.client import PAGE, GitLabClient, Node
from connector.trackers.gitlab.graphql import PathStep, Query
from connector.trackers.gitlab.site import GitLabSite, Namespace, id_number

LEVELS = {
    "guest": 10,
    "planner": 15,
    "reporter": 20,
    "developer": 30,
    "maintainer": 40,
    "owner": 50,
}
_TRUST_EVERYONE = 'set [gitlab] annotation_authors = "everyone"'


def mentions_valueplan(text: str | None) -> bool:
    """Tell whether a text has the word valueplan, however it is spaced or marked up."""
    plain = fold(html.unescape(text or ""))
    return bool(re.search(MARKED_UP_NAME, plain))


def role_query(place: PathStep) -> Query:
    """Ask for the bot's role. On a group, the answer counts direct membership only."""
    return Query((place,), "id maxAccessLevel { integerValue }", paged=False)


def role_in(answer: Node | None) -> int | None:
    """Read the access level in the answer to a `role_query`; None if it shows none."""
    access = (answer or {}).get("maxAccessLevel") or {}
    return access.get("integerValue")


class Members:
    """The roles that have been looked up. An author who has not been counts as a stranger."""

    def __init__(self, client: GitLabClient, site: GitLabSite) -> None:
        self._client = client
        self._site = site
        self._known: dict[tuple[str, int], int] = {}

    def trusts(self, issue: Node, project: Namespace) -> bool:
        """Tell whether the annotation lines in this issue count."""
        if self._client.table.annotation_authors == "everyone":
            return True
        # Service Desk: anyone can send the email, even to a private project.
        if issue.get("externalAuthor"):
            return False
        if not project.open_to_strangers or self._site.is_bot(issue["author"]):
            return True
        scope = self._site.scope
        if not scope.holds(project.path):
            return False
        author = _author(issue)
        levels = [self._known.get((place.path, author), 0) for place in (project, scope)]
        return max(levels) >= LEVELS["guest"]

    def look_up_authors(self, issues: Iterable[tuple[Node, Namespace]]) -> None:
        """Look up who may have written annotations: a public project has many other authors."""
        doubtful = [pair for pair in issues if self._depends_on_role(*pair)]
        authors = {_author(issue) for issue, _ in doubtful}
        self.levels(self._site.scope, authors, if_refused=_TRUST_EVERYONE)
        by_project = defaultdict(set)
        for issue, project in doubtful:
            if not self.trusts(issue, project):
                by_project[project].add(_author(issue))
        for project, strangers in by_project.items():
            self.levels(project, strangers, if_refused=_TRUST_EVERYONE)

    def levels(self, place: Namespace, users: set[int], *, if_refused: str) -> dict[int, int]:
        """Look up each user's access level, also an inherited or shared one; 0 for a stranger.

        `if_refused` tells a way to do without the levels.
        """
        unknown = sorted(user for user in users if (place.path, user) not in self._known)
        for page in in_batches(unknown, PAGE):
            try:
                found = self._listed(place, page)
            except RefusedError as error:
                raise TrackerError(
                    f"{error} So nobody's role can be checked. "
                    f"Make {self._site.account} a member, or {if_refused}."
                ) from None
            self._known |= {(place.path, user): found.get(user, 0) for user in page}
        return {user: self._known[place.path, user] for user in users}

    def has(self, place: Namespace, user: int) -> bool:
        """Tell whether the user has any role there, as far as GitLab lets the bot know."""
        try:
            return self._listed(place, [user]).get(user, 0) >= LEVELS["guest"]
        except RefusedError:
            return False

    def own_level(self, group: Namespace) -> int | None:
        """Look up the bot's level in a group, however it came by it; None if GitLab refuses."""
        bot = self._site.account_id
        try:
            return self._listed(group, [bot]).get(bot, 0)
        except RefusedError:
            return None

    def bot_can_plan(self, level: int) -> bool:
        """Tell whether, at this level, the bot can label issues and write internal notes."""
        if level >= LEVELS["planner"]:
            return True
        return bool(self._client.get_if_allowed("/user").get("is_admin"))

    def _listed(self, place: Namespace, users: list[int]) -> dict[int, int]:
        members = self._client.get_all(
            f"{place.rest_path}/members/all",
            f"list the members of {place.path}",
            {"user_ids[]": users},  # without the brackets, GitLab would read only the last
        )
        joined = (one for one in members if one.get("membership_state", "active") == "active")
        return {member["id"]: member["access_level"] for member in joined}

    def _depends_on_role(self, issue: Node, project: Namespace) -> bool:
        if self.trusts(issue, project) or issue.get("externalAuthor"):
            return False
        return self._site.scope.holds(project.path) and mentions_valueplan(issue["description"])


def _author(issue: Node) -> int:
    return id_number(issue["author"]["id"])
