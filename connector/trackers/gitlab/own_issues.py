"""Finding the issues that the bot created, also after one was moved or its account was deleted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from connector.tickets.markers import MarkerKind, is_summary, marker_for, read_marker
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import EnumValue, Query, by_key
from connector.trackers.gitlab.issues import IssueFinder
from connector.trackers.gitlab.queries import KEY, NEWEST_FIRST, issues_in
from connector.trackers.gitlab.site import GitLabSite, id_number
from connector.trackers.gitlab.translation import has_moved


def own_queries(site: GitLabSite, *, more: str = KEY, newest: int | None = None) -> list[Query]:
    """Ask for all the issues that may be the bot's, or for the `newest` few.

    `more` is what to select beside the parts that `own_keys` needs.
    """
    # By author, because a text search may lag behind and passes over HTML comments.
    by_bot: dict[str, object] = {"authorUsername": site.account}
    if site.former_accounts:
        by_bot = {"or": {"authorUsernames": [site.account, *site.former_accounts]}}
    # The ghost may have thousands of issues, and none of them is new.
    by_ghost = {"authorUsername": site.ghost, "search": "valueplan", "in": [EnumValue("TITLE")]}
    order = {"sort": NEWEST_FIRST} if newest else {}
    selection = f"id title description author {{ username }} {more}"
    batch = []
    for place in site.places:
        for author in (by_bot, by_ghost):
            batch.append(issues_in(place, {**order, **author}, selection, most=newest))
    return batch


def own_keys(site: GitLabSite, listed: Iterable[Node]) -> list[str]:
    """Pick the bot's issues, oldest first. The ghost's come last: they may be anybody's."""

    def is_own(issue: Node) -> bool:
        title = issue["title"]
        description = issue["description"] or ""
        if site.is_ghost(issue["author"]):
            return bool(read_marker(description)) and is_summary(description, title, by_bot=False)
        return site.is_bot(issue["author"]) and "valueplan" in f"{title} {description}"

    def order(issue: Node) -> tuple[bool, int]:
        return site.is_ghost(issue["author"]), id_number(issue["id"])

    return list(by_key(sorted(filter(is_own, listed), key=order)))


def where_they_are(
    finder: IssueFinder, keys: Sequence[str], nodes: Mapping[str, Node]
) -> dict[str, Node]:
    """Pick these keys from `nodes`, and replace each issue that was moved with its copy."""
    own = {key: nodes[key] for key in keys if key in nodes}
    moves = {}
    for key, issue in own.items():
        copy = issue["movedTo"]
        if has_moved(issue) and copy and copy["reference"] not in own:
            moves[key] = copy["reference"]
    present = own | finder.follow(moves)
    return by_key(issue for issue in present.values() if not has_moved(issue))


def lost_summaries(
    plan: str, originals: Iterable[Node], reachable: Iterable[Node]
) -> Iterator[str]:
    """Warn of a summary that was moved out of sight, until the plan has a summary again."""

    def is_this_plans(issue: Node) -> bool:
        return bool(marker_for(plan, issue["description"] or "", MarkerKind.SUMMARY))

    if any(map(is_this_plans, reachable)):
        return
    for issue in originals:
        if has_moved(issue) and not issue["movedTo"] and is_this_plans(issue):
            yield (
                f"The summary {issue['reference']} was moved to where the token cannot see it, "
                "so a sync makes a new one. Close the moved one. "
                "To keep it in another project, set [gitlab] summary_project."
            )
