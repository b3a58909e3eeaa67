"""A list is read to its last page, or not at all."""

from collections.abc import Callable, Iterator

from connector.base.errors import TrackerError
from connector.base.text import excerpt
from connector.trackers.jira import jql
from connector.trackers.jira.client import Json

OnCount = Callable[[int], None]
# From the entries read so far, and how many of the last should come again.
NextPage = Callable[[list[Json], int], Json]

_TRIES = 3
_MOST_REPEATED_PAGES = 20


def incomplete(cause: str) -> TrackerError:
    """The error for an answer that is only a part of what Jira should have given."""
    return TrackerError(
        f"Jira's answer is incomplete: {cause}. Nothing is planned on part of a backlog; run again."
    )


def uncounted(_: int) -> None:
    """An OnCount that tells nobody."""


def by_offset(page_at: Callable[[int], Json], name: str) -> list[Json]:
    """The entries under `name` of all pages, each asked for by its position."""

    def next_page(read: list[Json], overlap: int) -> Json:
        return page_at(len(read) - overlap)

    return _whole_list(next_page, name, uncounted)


def in_key_order(page_where: Callable[[str], Json], count: OnCount = uncounted) -> list[Json]:
    """The issues of a search on Data Center, which refuses offsets above 10,000 or so.

    `page_where` gives the first page, in the order of the keys, of those that meet one more clause.
    """

    def next_page(read: list[Json], overlap: int) -> Json:
        keys = [issue["key"] for issue in read]
        page = page_where(jql.beyond(keys, with_last=bool(overlap)))
        if page.get("total") is not None:
            page["total"] += len(read) - overlap  # as if it were a page of the whole search
        return page

    return _whole_list(next_page, "issues", count)


def _whole_list(next_page: NextPage, name: str, count: OnCount) -> list[Json]:
    """All entries. Should the list shift between two pages, it is read anew."""
    for _ in range(_TRIES):
        entries = _overlapping_pages(next_page, name, count)
        if entries is not None:
            return entries
    raise incomplete(f"its {name} changed between their pages {_TRIES} times in a row")


def _overlapping_pages(next_page: NextPage, name: str, count: OnCount) -> list[Json] | None:
    """All entries, or None if a page does not start with the last entry of the one before."""
    entries: dict[str, Json] = {}
    overlap: list[str] = []
    while True:
        page = next_page(list(entries.values()), len(overlap))
        ids = [entry["id"] for entry in page[name]]
        fresh = [entry_id for entry_id in ids if entry_id not in entries]
        total = page.get("total")
        if ids != overlap + fresh:
            return None
        entries |= zip(ids, page[name], strict=True)
        count(len(entries))
        is_complete = not fresh if total is None else len(entries) >= total
        if is_complete:
            return list(entries.values())
        if not fresh:
            raise incomplete(f"it counts {total} {name}, but gives {len(entries)}")
        overlap = ids[-1:] if len(ids) > 1 else []


def by_token(page_after: Callable[[Json], Json]) -> Iterator[Json]:
    """The pages of a search on Cloud, where neither a short page nor an empty one is the end."""
    position: Json = {}
    tokens: set[str] = set()
    seen: set[str] = set()
    repeats = 0
    while True:
        page = page_after(position)
        _refuse_if_cut_short(page)
        yield page
        if is_last(page):
            return
        token = page.get("nextPageToken")
        ids = {issue["id"] for issue in page["issues"]}
        if not token:
            raise incomplete("it says that more pages follow, but not where")
        repeats = repeats + 1 if ids <= seen else 0
        if token in tokens or repeats > _MOST_REPEATED_PAGES:
            raise incomplete("its search keeps giving the same page")
        seen |= ids
        tokens.add(token)
        position = {"nextPageToken": token}


def _refuse_if_cut_short(page: Json) -> None:
    for warning in page.get("warnings") or ():
        said = warning.get("message", warning) if isinstance(warning, dict) else warning
        raise TrackerError(
            f"Jira cut the search short: {excerpt(str(said), 300)} Simplify [jira] jql."
        )


def is_last(page: Json) -> bool:
    """Whether no page of a search on Cloud follows this one."""
    said = page.get("isLast")
    return not page.get("nextPageToken") if said is None else bool(said)
