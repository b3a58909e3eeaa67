"""Milestones, which are GitLab's versions."""

from collections.abc import Iterable
from datetime import date

from connector.base.errors import OutcomeUnknownError, RefusedError
from connector.base.text import excerpt
from connector.tickets.versions import Version
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import QueryBatcher
from connector.trackers.gitlab.site import Namespace, Site, id_number, place_query

_NEEDS_ROLE = (
    "The token's account may need the role Planner, Reporter or higher there; or create it"
    " yourself."
)


def to_version(milestone: Node) -> Version:
    due = milestone["dueDate"]
    return Version(
        name=milestone["title"],
        id=str(id_number(milestone["id"])),
        released=milestone["state"] == "closed",
        due=date.fromisoformat(due[:10]) if due else None,
    )


def versions_of(milestones: Iterable[Node]) -> tuple[Version, ...]:
    """One for each title.

    Sibling projects may each have a "2.4": it is released once all of them are closed.
    """
    by_title: dict[str, Version] = {}
    for version in sorted(
        map(to_version, milestones), key=lambda version: (version.released, version.order)
    ):
        by_title.setdefault(version.name, version)
    return tuple(by_title.values())


def versions_for(batcher: QueryBatcher, site: Site, project: str) -> tuple[Version, ...]:
    """`project` may also be the planned group."""
    is_scope = project == site.scope.path
    (milestones,) = batcher.run(
        [queries.milestones_in(site.scope) if is_scope else queries.milestones_for(project)]
    )
    if milestones is None:
        raise _out_of_sight(project)
    return versions_of(milestones)


def create_milestone(batcher: QueryBatcher, site: Site, project: str, title: str) -> Version:
    """On the planned group, to serve all its projects.

    GitLab forbids that if one of them has the title already.
    """
    owner = site.scope
    if project != owner.path:
        titles, found = batcher.run([queries.milestones_in(owner), place_query("project", project)])
        if found is None:
            raise _out_of_sight(project)
        if not owner.holds(project) or any(
            milestone["title"] == title for milestone in titles or ()
        ):
            owner = Namespace.of("project", found)
    client = batcher.client
    with client.attempt(
        f'create the milestone "{excerpt(title)}" in {owner.path}', if_forbidden=_NEEDS_ROLE
    ):
        made = client.rest.http_post(
            f"/{owner.kind}s/{owner.id}/milestones", post_data={"title": title}
        )
    if not isinstance(made, dict) or "id" not in made:
        raise OutcomeUnknownError(f"GitLab did not say which milestone it created in {owner.path}.")
    return Version(made.get("title", title), str(made["id"]))


def _out_of_sight(project: str) -> RefusedError:
    return RefusedError(f"The project {project} is gone, or the token can no longer see it.")
