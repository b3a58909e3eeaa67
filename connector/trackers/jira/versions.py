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
    """Each project has its own.

    Unreleased ones of the same name are one release, due when the first of them is.
    """

    def __init__(self, versions: Iterable[Json] = ()) -> None:
        by_name: dict[tuple[str, bool], list[Version]] = defaultdict(list)
        for version in map(_version, versions):
            by_name[fold(version.name), version.released].append(version)
        self._by_id = {
            twin.id: min(twins, key=lambda v: v.order)
            for twins in by_name.values()
            for twin in twins
        }
        self.all = tuple(dict.fromkeys(self._by_id.values()))

    def of(self, fields: Json) -> tuple[Version, ...]:
        own = map(_version, fields.get("fixVersions") or ())
        return tuple(
            replace(self._by_id.get(version.id, version), released=version.released)
            for version in own
        )

    def planned_ids(self, wanted: str | None) -> list[str]:
        """An unknown name is for the plan to report: `rollover` must work after the version was
        released.
        """
        with suppress(InputError):
            planned = planned_version(wanted, self.all, "")
            return [version_id for version_id, version in self._by_id.items() if version == planned]
        return []


def read_versions(client: Client, site: Site) -> Versions:
    def of(key: str, project: Json) -> list[Json]:
        return list(project["versions"]) if "versions" in project else _paged(client, key)

    return Versions(
        version for key, project in site.projects.items() for version in of(key, project)
    )


def current_versions(client: Client, project: str) -> tuple[Version, ...]:
    with suppress(JiraRefusal):
        if (versions := client.get(f"project/{project}").get("versions")) is not None:
            return tuple(map(_version, versions))
    return tuple(map(_version, _paged(client, project)))


def create_version(client: Client, site: Site, project: str, name: str) -> Version:
    project_id = site.projects.get(project, {}).get("id")
    asked: Json = {"name": name} | ({"projectId": int(project_id)} if project_id else {})
    reply = client.send(
        "POST", "version", asked if project_id and site.cloud else asked | {"project": project}
    )
    if not isinstance(reply, dict) or "id" not in reply:
        raise OutcomeUnknownError("Jira did not confirm the new version.")
    return _version({"name": name} | reply)


def _paged(client: Client, project: str) -> list[Json]:
    return by_offset(
        lambda start: client.get(f"project/{project}/version", startAt=start, maxResults=100),
        "values",
    )


def _version(version: Json) -> Version:
    due = None
    with suppress(ValueError):
        due = date.fromisoformat(str(version.get("releaseDate"))[:10])
    is_over = bool(version.get("released") or version.get("archived"))
    return Version(version.get("name", ""), str(version.get("id", "")), is_over, due)
