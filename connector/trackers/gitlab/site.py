"""Who the token is, what the server can do, and the project or group that the settings name."""

import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote, urlsplit

from connector.base.errors import InputError, TrackerError
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import PathStep, Query, QueryBatcher, incomplete
from connector.trackers.gitlab.settings import GitLabSettings

_PLACE = "id fullPath"
_PROJECT = f"{_PLACE} visibility archived issuesAccessLevel {{ stringValue }}"


def id_number(global_id: str) -> int:
    """12, from gid://gitlab/Project/12."""
    return int(global_id.rpartition("/")[2])


def username_in(setting: str) -> str:
    """GitLab ignores a username's case, and people write an @ before it."""
    return setting.removeprefix("@").casefold()


def _issues_access(project: Node) -> str | None:
    return (project.get("issuesAccessLevel") or {}).get("stringValue")


@dataclass(frozen=True)
class Namespace:
    """A project or a group."""

    kind: str
    id: int
    path: str
    archived: bool = False
    public: bool = False  # anyone may read its issues
    open_to_strangers: bool = False  # people who are no members may file issues

    @classmethod
    def of(cls, kind: str, node: Node) -> Self:
        # A public project can keep its issues to its members, and an internal one is open to all
        # who can sign in.
        # Where the server does not say, both are taken the cautious way.
        access = _issues_access(node)
        return cls(
            kind,
            id_number(node["id"]),
            node["fullPath"],
            archived=bool(node.get("archived")),
            public=access == "ENABLED" and node.get("visibility") == "public",
            open_to_strangers=access != "PRIVATE" and node.get("visibility") != "private",
        )

    @property
    def is_group(self) -> bool:
        return self.kind == "group"

    @property
    def step(self) -> PathStep:
        return PathStep(self.kind, {"fullPath": self.path})

    def holds(self, project: str) -> bool:
        return project.startswith(f"{self.path}/") if self.is_group else project == self.path


@dataclass(frozen=True)
class Site:
    account: str
    former_accounts: tuple[str, ...]
    ghost: str  # the account that inherits the issues and comments of every deleted one
    version: tuple[int, int]
    enterprise: bool
    scope: Namespace
    summary_project: Namespace | None

    @property
    def name(self) -> str:
        return (
            f"GitLab {self.version[0]}.{self.version[1]},"
            f" {'Enterprise' if self.enterprise else 'Community'} Edition"
        )

    @property
    def places(self) -> list[Namespace]:
        """The scope, and the summary's project if that lies outside it."""
        home = self.summary_project
        return [self.scope, home] if home and not self.scope.holds(home.path) else [self.scope]

    @property
    def has_custom_fields(self) -> bool:
        """In its schema; whether they are licensed shows on the issues."""
        return self.enterprise and self.version >= (17, 11)

    @property
    def has_statuses(self) -> bool:
        return self.enterprise and self.version >= (18, 4)

    @property
    def has_whole_work_items(self) -> bool:
        """They can be listed by closing date, and tell of e-mail participants and of promotion to
        an epic.
        """
        return self.version >= (18, 0)

    def is_bot(self, author: Node | None) -> bool:
        """Whether the author is the token's account or a former one."""
        return author is not None and author["username"].casefold() in (
            self.account.casefold(),
            *self.former_accounts,
        )

    def is_ghost(self, author: Node | None) -> bool:
        return author is not None and author["username"] == self.ghost


def place_query(kind: str, path: str) -> Query:
    return Query(
        (PathStep(kind, {"fullPath": path}),),
        _PROJECT if kind == "project" else _PLACE,
        paged=False,
    )


def by_other_name(batcher: QueryBatcher, kind: str, name: str) -> Node | None:
    """REST also knows a project or group by its number, and by its path from before a rename."""
    found = batcher.client.get_if_allowed(f"/{kind}s/{quote(name, safe='')}")
    path = found.get("path_with_namespace") or found.get("full_path")
    return batcher.run([place_query(kind, path)])[0] if path else None


def identify(batcher: QueryBatcher, table: GitLabSettings) -> Site:
    user, metadata, group, project, *summary = batcher.run(
        [
            Query((PathStep("currentUser"),), "username", paged=False),
            Query((PathStep("metadata"),), "version enterprise", paged=False),
            place_query("group", table.scope),
            *(
                place_query("project", path)
                for path in (table.scope, table.summary_project)
                if path
            ),
        ]
    )
    # GitLab would go on to show a public project's issues, less the confidential ones.
    if user is None:
        raise TrackerError(batcher.client.token_rejected("it names no user"))
    version = re.match(r"(\d+)\.(\d+)", metadata["version"]) if metadata else None
    if not version:
        raise incomplete("the server's version is missing")

    def place(
        setting: str, path: str, node: Node | None, other_kind: Node | None = None
    ) -> Namespace:
        kind = "group" if setting == "group" else "project"
        where = f"{batcher.client.origin}: [gitlab] {setting}"
        if other_kind and not node:
            other = "project" if kind == "group" else "group"
            raise InputError(f'{where}: "{path}" is a {other}. Write {other} = "{path}" instead.')
        node = node or by_other_name(batcher, kind, path)
        if not node:
            raise InputError(
                f'{where}: {table.url} has no {kind} "{path}" that {user["username"]} can see. Give'
                " its full path, as in its web address, and make that account a member."
            )
        if _issues_access(node) == "DISABLED":
            raise InputError(
                f'{where}: "{path}" has issues turned off. Turn them on, or name another.'
            )
        return Namespace.of(kind, node)

    ghost = "ghost1" if urlsplit(table.url).hostname == "gitlab.com" else "ghost"
    former = map(username_in, table.former_accounts)
    return Site(
        account=user["username"],
        # Or all deleted users would be trusted.
        former_accounts=tuple(name for name in former if name != ghost),
        ghost=ghost,
        version=(int(version[1]), int(version[2])),
        enterprise=metadata["enterprise"],
        scope=(
            place("group", table.scope, group, project)
            if table.group
            else place("project", table.scope, project, group)
        ),
        summary_project=(
            place("summary_project", table.summary_project, summary[0])
            if table.summary_project
            else None
        ),
    )
