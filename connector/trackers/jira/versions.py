"""The fix versions of the planned projects."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date

from connector.base.errors import InputError, OutcomeUnknownError
from connector.base.text import fold
from connector.tickets.versions import Version, planned_version
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.paging import by_offset
from connector.trackers.jira.site import Site


class Versions:
    """All projects' versions. Those of the same name are one release, due when the first is."""

    def __init__(self, versions: Iterable[Json] = ()) -> None:
        by_name: dict[tuple[str, bool], list[Version]] = defaultdict(list)
        for version in map(_version, versions):
            by_name[fold(version.name), version.released].append(version)
        self._by_id: dict[str, Version] = {}
        for twins in by_name.values():
            first = min(twins, key=lambda version: version.order)
            for twin in twins:
                self._by_id[twin.id] = first
        self.all = tuple(dict.fromkeys(self._by_id.values()))

    def of(self, fields: Json) -> tuple[Version, ...]:
        """The releases of the issue with these fields."""
        releases = []
        for version in map(_version, fields.get("fixVersions") or ()):
            release = self._by_id.get(version.id, version)
            releases.append(replace(release, released=version.released))
        return tuple(releases)

    def planned_ids(self, wanted: str | None) -> list[str]:
        """The ids, one in each project, of the version that is being planned.

        An unknown name is for the plan to report: `rollover` must work after the release.
        """
        try:
            planned = planned_version(wanted, self.all, "", or_released=True)
        except InputError:
            return []
        return [version_id for version_id, version in self._by_id.items() if version == planned]


def read_versions(client: Client, site: Site) -> Versions:
    """The versions of all planned projects. Most servers have sent them along with the project."""
    versions: list[Json] = []
    for key, project in site.projects.items():
        if "versions" in project:
            versions += project["versions"]
        else:
            versions += _paged(client, key)
    return Versions(versions)


def current_versions(client: Client, project: str) -> tuple[Version, ...]:
    """One project's versions as they are now."""
    versions = None
    with suppress(JiraRefusal):
        versions = client.get(f"project/{project}").get("versions")
    if versions is None:
        versions = _paged(client, project)
    return tuple(map(_version, versions))


def create_version(client: Client, site: Site, project: str, name: str) -> Version:
    """Create a version. Cloud wants the project's id, and Data Center its key as well."""
    project_id = site.projects.get(project, {}).get("id")
    asked: Json = {"name": name}
    if project_id:
        asked["projectId"] = int(project_id)
    if not (project_id and site.cloud):
        asked["project"] = project
    reply = client.send("POST", "version", asked)
    if not isinstance(reply, dict) or "id" not in reply:
        raise OutcomeUnknownError("Jira did not confirm the new version.")
    return _version({"name": name} | reply)


def _paged(client: Client, project: str) -> list[Json]:
    path = f"project/{project}/version"
    return by_offset(lambda start: client.get(path, startAt=start, maxResults=100), "values")


def _version(version: Json) -> Version:
    due = None
    with suppress(ValueError):
        due = date.fromisoformat(str(version.get("releaseDate"))[:10])
    return Version(
        name=version.get("name", ""),
        id=str(version.get("id", "")),
        released=bool(version.get("released") or version.get("archived")),
        due=due,
    )
