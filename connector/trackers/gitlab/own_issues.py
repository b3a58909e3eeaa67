"""Finding the issues that the bot created, also after one was moved or its account was deleted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from connector.tickets.markers import MarkerKind, is_summary, marker_for, read_marker
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import EnumValue, Query
from connector.trackers.gitlab.issues import Issues, by_key
from connector.trackers.gitlab.queries import KEY, issues_in
from connector.trackers.gitlab.site import Site, id_number
from connector.trackers.gitlab.translation import has_moved


def own_queries(
    site: Site,
    filters: Mapping[str, object] | None = None,
    more: str = KEY,
    most: int | None = None,
) -> list[Query]:
    """`more` is what to select beside the parts that `own_keys` needs."""
    # Not by text search, which may lag behind and passes over HTML comments.
    names = [site.account, *site.former_accounts]
    authors: list[dict[str, object]] = [
        {"or": {"authorUsernames": names}} if names[1:] else {"authorUsername": names[0]}
    ]
    # The ghost may have thousands of issues, and none of them is new.
    authors.append(
        {"authorUsername": site.ghost, "search": "valueplan", "in": [EnumValue("TITLE")]}
    )
    selection = f"id title description author {{ username }} {more}"
    return [
        issues_in(place, {**(filters or {}), **by}, selection, most)
        for place in site.places
        for by in authors
    ]


def own_keys(site: Site, listed: Iterable[Node]) -> list[str]:
    """Oldest first, but the ghost's come last: they may be anybody's."""

    def is_own(issue: Node) -> bool:
        title = issue["title"]
        description = issue["description"] or ""
        if site.is_ghost(issue["author"]):
            return bool(read_marker(description)) and is_summary(description, title, by_bot=False)
        return site.is_bot(issue["author"]) and "valueplan" in f"{title} {description}"

    own = sorted(
        filter(is_own, listed),
        key=lambda issue: (site.is_ghost(issue["author"]), id_number(issue["id"])),
    )
    return list(by_key(own))


def where_they_are(
    issues: Issues, keys: Sequence[str], nodes: Mapping[str, Node]
) -> dict[str, Node]:
    """Those of `keys` that are among `nodes`, with each one that was moved replaced by its copy."""
    own = {key: nodes[key] for key in keys if key in nodes}
    moves = {
        key: issue["movedTo"]["reference"]
        for key, issue in own.items()
        if has_moved(issue) and issue["movedTo"]
    }
    copies = issues.follow({key: copy for key, copy in moves.items() if copy not in own})
    return by_key(issue for key in own if not has_moved(issue := copies.get(key, own[key])))


def lost_summaries(
    plan: str, originals: Iterable[Node], reachable: Iterable[Node]
) -> Iterator[str]:
    """Said once: after that, the plan has a summary again."""

    def is_this_plans(issue: Node) -> bool:
        return bool(marker_for(plan, issue["description"] or "", MarkerKind.SUMMARY))

    if not any(map(is_this_plans, reachable)):
        for issue in originals:
            if has_moved(issue) and not issue["movedTo"] and is_this_plans(issue):
                yield (
                    f"The summary {issue['reference']} was moved to where the token cannot see it,"
                    " so a sync makes a new one. Close the moved one. To keep it in another"
                    " project, set [gitlab] summary_project."
                )
