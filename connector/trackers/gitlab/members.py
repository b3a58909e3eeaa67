"""People's roles, and whether an issue's author may steer the plan through its description."""

import html
import re
from collections import defaultdict
from collections.abc import Iterable

from connector.base.errors import RefusedError, TrackerError
from connector.base.text import fold
from connector.markup.lines import MARKED_UP_NAME
from connector.trackers.base import in_batches
from connector.trackers.gitlab.access import LEVELS
from connector.trackers.gitlab.client import Client, Node
from connector.trackers.gitlab.graphql import PAGE
from connector.trackers.gitlab.site import Namespace, Site, id_number

_TRUST_EVERYONE = 'set [gitlab] annotation_authors = "everyone"'


def mentions_valueplan(description: str | None) -> bool:
    """However it is spaced or marked up."""
    return bool(re.search(MARKED_UP_NAME, fold(html.unescape(description or ""))))


class Members:
    """An author who has not been looked up counts as a stranger."""

    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site
        self._known: dict[tuple[str, int], int] = {}

    def trusts(self, issue: Node, project: Namespace) -> bool:
        if self._client.table.annotation_authors == "everyone":
            return True
        # Service Desk: anyone can send the email, even to a private project.
        if issue.get("externalAuthor"):
            return False
        if not project.open_to_strangers or self._site.is_bot(issue["author"]):
            return True
        places = (project, self._site.scope) if self._site.scope.holds(project.path) else ()
        return any(
            self._known.get((place.path, _author(issue)), 0) >= LEVELS["guest"] for place in places
        )

    def look_up(self, issues: Iterable[tuple[Node, Namespace]]) -> None:
        """Only the authors who may have written annotations: a public project can have thousands of
        others.
        """
        doubtful = [
            (issue, project)
            for issue, project in issues
            if not self.trusts(issue, project)
            and self._site.scope.holds(project.path)
            and not issue.get("externalAuthor")
            and mentions_valueplan(issue["description"])
        ]
        self.levels(
            self._site.scope, {_author(issue) for issue, _ in doubtful}, if_refused=_TRUST_EVERYONE
        )
        by_project = defaultdict(set)
        for issue, project in doubtful:
            if not self.trusts(issue, project):
                by_project[project].add(_author(issue))
        for project, authors in by_project.items():
            self.levels(project, authors, if_refused=_TRUST_EVERYONE)

    def levels(self, place: Namespace, users: set[int], *, if_refused: str) -> dict[int, int]:
        """Each user's access level, or 0. `if_refused` is a way to do without them."""
        rest = self._client.rest
        manager = (
            (rest.groups if place.is_group else rest.projects).get(place.id, lazy=True).members_all
        )
        for page in in_batches(
            sorted(user for user in users if (place.path, user) not in self._known), PAGE
        ):
            try:
                with self._client.attempt(f"list the members of {place.path}"):
                    # Without the brackets, GitLab would read only the last of the ids.
                    found = manager.list(
                        query_parameters={"user_ids[]": page, "per_page": PAGE}, get_all=True
                    )
            except RefusedError as error:
                raise TrackerError(
                    f"{error} So nobody's role can be checked. Make {self._site.account} a member,"
                    f" or {if_refused}."
                ) from None
            members = {
                member.id: member.access_level for member in found if _has_joined(member.attributes)
            }
            self._known |= {(place.path, user): members.get(user, 0) for user in page}
        return {user: self._known[place.path, user] for user in users}


def _author(issue: Node) -> int:
    return id_number(issue["author"]["id"])


def _has_joined(member: Node) -> bool:
    return bool(member.get("membership_state", "active") == "active")
