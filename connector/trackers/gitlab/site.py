"""Who the token is, what the server can do, and its projects and groups."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self
from urllib.parse import quote, urlsplit

from connector.base.errors import InputError, Place, Problem
from connector.trackers.gitlab.batching import QueryBatcher
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import PathStep, Query

PROJECT = "project"
GROUP = "group"

_SELECTIONS = {
    GROUP: "id fullPath visibility",
    PROJECT: "id fullPath visibility archived issuesAccessLevel { stringValue }",
}
_OPENNESS = {"private": 0, "internal": 1, "public": 2}
_MOST_OTHER_NAMES = 20  # each costs a request


def id_number(global_id: str) -> int:
    """Take the 12 from gid://gitlab/Project/12."""
    return int(global_id.rpartition("/")[2])


def username_in(setting: str) -> str:
    """Normalise a username: GitLab ignores its case, and people write an @ before it."""
    return setting.removeprefix("@").casefold()


@dataclass(frozen=True)
class Namespace:
    """A project or a group."""

    kind: str
    id: int
    path: str
    visibility: str = ""  # private, internal or public
    issues_access: str = ""  # ENABLED, PRIVATE (members only) or DISABLED
    archived: bool = False

    @classmethod
    def of(cls, kind: str, node: Node) -> Self:
        """Read the answer to a `place_query`."""
        return cls(
            kind=kind,
            id=id_number(node["id"]),
            path=node["fullPath"],
            visibility=node["visibility"] or "",
            issues_access=(node.get("issuesAccessLevel") or {}).get("stringValue", ""),
            archived=bool(node.get("archived")),
        )

    @property
    def is_group(self) -> bool:
        """Whether it is a group, and not a project."""
        return self.kind == GROUP

    @property
    def public(self) -> bool:
        """Whether anyone may read its issues; False where the server does not say."""
        return self.issues_access == "ENABLED" and self.visibility == "public"

    @property
    def open_to_strangers(self) -> bool:
        """Whether non-members may read and file issues; True where the server does not say."""
        return self.issues_access != "PRIVATE" and self.visibility != "private"

    @property
    def step(self) -> PathStep:
        """The way to it in a query."""
        return PathStep(self.kind, {"fullPath": self.path})

    @property
    def rest_path(self) -> str:
        """The way to it in REST: by number, because writes to a path fail once it is renamed."""
        return f"/{self.kind}s/{self.id}"

    def holds(self, project: str) -> bool:
        """Tell whether it is this project, or a group above it."""
        return f"{project}/".startswith(f"{self.path}/")

    def is_hidden_from_readers_of(self, host: "Namespace") -> bool:
        """Tell whether strangers who can read the issues of `host` may be unable to see this."""
        if self.path == host.path or not host.open_to_strangers:
            return False
        own = _OPENNESS.get(self.visibility, _OPENNESS["private"])
        return own < _OPENNESS.get(host.visibility, _OPENNESS["public"])


@dataclass(frozen=True)
class GitLabSite:
    """The server, the bot's account on it, and the places that the settings name."""

    account: str
    account_id: int
    former_accounts: tuple[str, ...]
    ghost: str  # the account that inherits the issues and comments of every deleted one
    version: tuple[int, int]
    enterprise: bool
    scope: Namespace
    summary_project: Namespace | None

    @property
    def name(self) -> str:
        """The server's version and edition, as people say them."""
        major, minor = self.version
        edition = "Enterprise" if self.enterprise else "Community"
        return f"GitLab {major}.{minor}, {edition} Edition"

    @property
    def places(self) -> list[Namespace]:
        """The scope, and the summary's project if that lies outside it."""
        home = self.summary_project
        if home and not self.scope.holds(home.path):
            return [self.scope, home]
        return [self.scope]

    @property
    def has_custom_fields(self) -> bool:
        """Whether its schema has custom fields. Whether they are licensed shows on the issues."""
        return self.enterprise and self.version >= (17, 11)

    @property
    def has_statuses(self) -> bool:
        """Whether its schema has statuses."""
        return self.enterprise and self.version >= (18, 4)

    @property
    def has_whole_work_items(self) -> bool:
        """Whether work items filter by dates, and tell of participants and promotion."""
        return self.version >= (18, 0)

    def is_bot(self, author: Node | None) -> bool:
        """Tell whether the author is the token's account or a former one."""
        names = (self.account.casefold(), *self.former_accounts)
        return author is not None and author["username"].casefold() in names

    def is_ghost(self, author: Node | None) -> bool:
        """Tell whether the author's account has been deleted."""
        return author is not None and author["username"] == self.ghost


def place_query(kind: str, path: str) -> Query:
    """Ask for a project or a group."""
    return Query((PathStep(kind, {"fullPath": path}),), _SELECTIONS[kind], paged=False)


class Namespaces:
    """The projects and groups that have been looked up. None stands for one that is not seen."""

    def __init__(self, batcher: QueryBatcher) -> None:
        self.client = batcher.client
        self._batcher = batcher
        # Nothing is ever dropped, since a path that is not known would be posted as it is.
        self._by_path: dict[tuple[str, str], Namespace | None] = {}
        self._outdated: set[tuple[str, str]] = set()
        self._lost: list[Namespace] = []  # renamed or closed to the token since they were found
        self._by_other_name: dict[tuple[str, str], Namespace | None] = {}

    @property
    def known(self) -> list[Namespace]:
        """All that were found so far."""
        return [place for place in self._by_path.copy().values() if place]

    def hidden_from_readers_of(self, host: Namespace) -> list[Namespace]:
        """List those found so far that strangers on `host` may be unable to see."""
        found = (*self.known, *self._lost)
        return [place for place in found if place.is_hidden_from_readers_of(host)]

    def unknown(self, kind: str, paths: Iterable[str]) -> list[str]:
        """List those of the paths that have not been looked up, or are outdated."""

        def is_due(path: str) -> bool:
            name = kind, path.lower()
            return name not in self._by_path or name in self._outdated

        return sorted(filter(is_due, set(paths)))

    def remember(self, kind: str, path: str, node: Node | None) -> None:
        """Keep the answer to a `place_query`."""
        name = kind, path.lower()
        earlier = self._by_path.get(name)
        if earlier and not node:
            self._lost.append(replace(earlier, visibility="private"))
        self._by_path[name] = Namespace.of(kind, node) if node else None
        self._outdated.discard(name)

    def outdate(self, kind: str, paths: Iterable[str]) -> None:
        """Have these looked up anew when they are next needed."""
        self._outdated.update((kind, path.lower()) for path in paths)

    def look_up(self, kind: str, paths: Iterable[str]) -> None:
        """Ask for all the unknown ones among these paths at once."""
        unknown = self.unknown(kind, paths)
        nodes = self._batcher.run([place_query(kind, path) for path in unknown])
        for path, node in zip(unknown, nodes, strict=True):
            self.remember(kind, path, node)

    def at(self, kind: str, path: str) -> Namespace | None:
        """Find one by its present path."""
        self.look_up(kind, [path])
        return self._by_path[kind, path.lower()]

    def numbered(self, kind: str, number: int) -> Namespace | None:
        """Find one by its number."""
        for place in self.known:
            if place.kind == kind and place.id == number:
                return place
        return self.by_other_name(kind, str(number))

    def by_other_name(self, kind: str, name: str) -> Namespace | None:
        """Find one by its number, or by its path from before a rename. Only REST knows those."""
        known = self._by_other_name
        if (kind, name) not in known and len(known) < _MOST_OTHER_NAMES:
            found = self.client.get_if_allowed(f"/{kind}s/{quote(name, safe='')}")
            path = found.get("path_with_namespace") or found.get("full_path")
            known[kind, name] = self.at(kind, path) if path else None
        return known.get((kind, name))


def identify(batcher: QueryBatcher, places: Namespaces) -> GitLabSite:
    """Prove the token, and find the places that the settings name, in one request."""
    client = batcher.client
    table = client.table
    wanted = [(GROUP, table.scope), (PROJECT, table.scope)]
    if table.summary_project:
        wanted.append((PROJECT, table.summary_project))
    queries = [
        Query((PathStep("currentUser"),), "id username", paged=False),
        Query((PathStep("metadata"),), "version enterprise", paged=False),
    ]
    queries += [place_query(kind, path) for kind, path in wanted]
    user, metadata, *nodes = batcher.run(queries)
    # GitLab would go on to show a public project's issues, less the confidential ones.
    if user is None:
        raise client.token_rejected("it names no user")
    version = metadata and re.match(r"(\d+)\.(\d+)", metadata["version"])
    if not version:
        raise client.incomplete("the server's version is missing")
    for (kind, path), node in zip(wanted, nodes, strict=True):
        places.remember(kind, path, node)

    account = user["username"]
    scope = _named_in("group" if table.group else "project", table.scope, places, account)
    summary_project = None
    if table.summary_project:
        summary_project = _named_in("summary_project", table.summary_project, places, account)
    ghost = "ghost1" if urlsplit(table.url).hostname == "gitlab.com" else "ghost"
    former = map(username_in, table.former_accounts)
    return GitLabSite(
        account=account,
        account_id=id_number(user["id"]),
        # Never the ghost, or all deleted users would be trusted.
        former_accounts=tuple(name for name in former if name != ghost),
        ghost=ghost,
        version=(int(version[1]), int(version[2])),
        enterprise=metadata["enterprise"],
        scope=scope,
        summary_project=summary_project,
    )


def _named_in(setting: str, path: str, places: Namespaces, account: str) -> Namespace:
    """Find the project or group that a setting names, or say what is wrong with the setting."""
    client = places.client
    kind = GROUP if setting == "group" else PROJECT
    where = Place("gitlab", setting, client.origin)
    other = {PROJECT: GROUP, GROUP: PROJECT}[kind]
    place = places.at(kind, path)
    if not place and setting == kind and places.at(other, path):
        problem = f': "{path}" is a {other}. Write {other} = "{path}" instead.'
        raise InputError(Problem(where, problem))
    place = place or places.by_other_name(kind, path)
    if not place:
        problem = (
            f': {client.table.url} has no {kind} "{path}" that {account} can see. '
            "Give its full path, as in its web address, and make that account a member."
        )
        raise InputError(Problem(where, problem))
    if place.issues_access == "DISABLED":
        problem = f': "{path}" has issues turned off. Turn them on, or name another.'
        raise InputError(Problem(where, problem))
    return place
