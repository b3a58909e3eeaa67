"""Whether a comment would reach people outside GitLab.

Each new comment that is not internal is e-mailed to the issue's external participants, even on a
confidential issue.
"""

from dataclasses import dataclass

from connector.base.errors import RefusedError
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.access import is_planner, role_query
from connector.trackers.gitlab.client import GONE, Node
from connector.trackers.gitlab.graphql import Query, QueryBatcher
from connector.trackers.gitlab.issues import Issues

_PARTICIPANTS = (  # whether there are any; their addresses are none of the bot's business
    "widgets { ... on WorkItemWidgetEmailParticipants { emailParticipants(first: 1) { nodes {"
    " __typename } } } }"
)


@dataclass(frozen=True)
class Exposure:
    has_outsiders: bool | None  # None where GitLab cannot rule them out
    batcher: QueryBatcher
    role: Node | None

    def require_internal_notes(
        self, why: str = "A comment might be e-mailed to people outside GitLab"
    ) -> None:
        """Asked for an internal note by a Guest, GitLab posts a public one."""
        if not is_planner(self.batcher, self.role):
            raise RefusedError(
                f"{why}, and the token's account is not known to be able to write an internal note."
                " Give it the role Planner, Reporter or higher."
            )


def exposure_of(issues: Issues, key: str) -> Exposure:
    """As of now, since anybody with a role can add a participant at any time."""
    path = queries.issue_path(key)
    can_list = issues.site.has_whole_work_items
    if can_list:
        ((_, evidence),) = queries.by_number([key], _PARTICIPANTS, listing="workItems")
    else:
        evidence = queries.whole_list(key, "activity", "systemNoteMetadata { action }")
    issue, found, role = issues.batcher.run(
        [Query(path, "id externalAuthor", paged=False), evidence, role_query(path[0])]
    )
    if issue is None:
        raise RefusedError(GONE)
    has_outsiders = bool(issue.get("externalAuthor")) or (_listed if can_list else _ever_added)(
        found or []
    )
    return Exposure(has_outsiders, issues.batcher, role)


def _listed(work_items: list[Node]) -> bool | None:
    lists = (
        widget.get("emailParticipants") for item in work_items for widget in item["widgets"] or ()
    )
    participants = next((found.get("nodes") for found in lists if found), None)
    return None if participants is None else bool(participants)


def _ever_added(activity: list[Node]) -> bool | None:
    """The activity can show a participant, but cannot prove that there is none."""
    actions = ((note["systemNoteMetadata"] or {}).get("action") for note in activity)
    return "issue_email_participants" in actions or None
