"""The whole GitLab adapter: the target, with leads' commands and milestones."""

from collections.abc import Collection
from datetime import datetime, timedelta

from connector.base.errors import OutcomeUnknownError, RefusedError
from connector.base.text import excerpt
from connector.tickets.messages import Edited, HandEdits, Message, Thread
from connector.tickets.ticket import Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Tracker
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import GONE
from connector.trackers.gitlab.graphql import PathStep, Query
from connector.trackers.gitlab.site import PROJECT, Namespace, id_number
from connector.trackers.gitlab.target import GitLabTarget, ignored
from connector.trackers.gitlab.threads import GitLabThreadReader, hand_edits
from connector.trackers.gitlab.translation import to_version, versions_of

_NEEDS_ROLE = (
    "The token's account may need the role Planner, Reporter or higher there; "
    "or create it yourself."
)


class GitLabTracker(GitLabTarget, Tracker):
    """Reads and answers commands, and puts issues in milestones, which are GitLab's versions."""

    def threads(self, within: timedelta) -> list[Thread]:
        """Read the issues with recent comments that mention valueplan."""
        finder = self._finder  # signing in comes first, since it reads the server's clock
        return GitLabThreadReader(finder, self._client.now() - within).read()

    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        """Answer a command, in an internal note if it came in one."""
        if not message.restriction:
            self.add_comment(ticket, body)
            return
        exposure = self._exposure_of(ticket)
        self._require_internal_notes(exposure, "The command is in an internal note")
        self._post(ticket, body, internal=True)

    def is_member(self, account: str, project: str) -> bool:
        """Tell whether this is a person with a role in the project."""
        finder = self._finder
        place = finder.places.at(PROJECT, project)
        query = Query((PathStep("users", {"usernames": [account]}),), "id bot")
        people = [id_number(user["id"]) for user in finder.run_all([query]) if not user["bot"]]
        return place is not None and any(finder.members.has(place, user) for user in people)

    def hand_edits(
        self, tickets: Collection[Ticket], since: datetime, of: Edited
    ) -> dict[str, HandEdits]:
        """Read what people did to these tickets' labels, or to their milestones."""
        return hand_edits(self._finder, tickets, since, of)

    def versions(self, project: str) -> tuple[Version, ...]:
        """Read the milestones of a project, or of the planned group."""
        scope = self._finder.site.scope
        if project == scope.path:  # which may be the planned group
            milestones = self._batcher.run_one(queries.milestones_in(scope))
        else:
            milestones = self._batcher.run_one(queries.milestones_for(project))
        if milestones is None:
            raise _out_of_sight(project)
        return versions_of(milestones)

    def create_version(self, project: str, name: str) -> Version:
        """Create a milestone that this project's issues can have."""
        owner = self._milestone_owner(project, name)
        action = f'create the milestone "{excerpt(name)}" in {owner.path}'
        with self._client.attempt(action, if_forbidden=_NEEDS_ROLE):
            path = f"{owner.rest_path}/milestones"
            made = self._client.rest.http_post(path, post_data={"title": name})
        if not isinstance(made, dict) or "id" not in made:
            raise OutcomeUnknownError(
                f"GitLab did not say which milestone it created in {owner.path}."
            )
        return Version(made.get("title", name), str(made["id"]))

    def add_version(self, ticket: Ticket, version: Version) -> None:
        """Give the ticket this milestone, unless it has another."""
        present = queries.one_issue(ticket.key, f"milestone {{ {queries.MILESTONE} }}")
        # By its title, since sibling projects may each have their own.
        by_title = queries.milestones_for(ticket.project, version.name)
        issue, titled = self._batcher.run([present, by_title])
        if issue is None:
            raise RefusedError(GONE)
        if milestone := issue["milestone"]:
            if milestone["title"] == version.name:
                return
            title = excerpt(milestone["title"])
            raise RefusedError(f'It has the milestone "{title}", which is never replaced.')
        name = f'the milestone "{excerpt(version.name)}"'
        if not titled:
            raise RefusedError(
                f"Neither {ticket.project} nor a group above it has {name}. Create it there."
            )
        wanted = int(to_version(titled[0]).id)
        updated = self._update(ticket, f"set {name}", {"milestone_id": wanted})
        if (updated.get("milestone") or {}).get("id") != wanted:
            raise ignored(f"set {name}")

    def _milestone_owner(self, project: str, title: str) -> Namespace:
        """Choose the planned group, to serve all its projects, unless one of them has the title."""
        scope = self._finder.site.scope
        if project == scope.path:
            return scope
        place = self._finder.places.at(PROJECT, project)
        if place is None:
            raise _out_of_sight(project)
        milestones = self._batcher.run_one(queries.milestones_in(scope)) or ()
        is_taken = any(milestone["title"] == title for milestone in milestones)
        if is_taken or not scope.holds(project):
            return place
        return scope


def _out_of_sight(project: str) -> RefusedError:
    return RefusedError(f"The project {project} is gone, or the token can no longer see it.")
