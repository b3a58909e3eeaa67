"""A list is read to its last page, or not at all."""

from collections.abc import Callable, Iterator

from connector.base.errors import TrackerError
from connector.base.text import excerpt
from connector.trackers.jira.client import Json

OnCount = Callable[[int], None]

_TRIES = 3
_MOST_REPEATED_PAGES = 20


def incomplete(cause: str) -> TrackerError:
    return TrackerError(
        f"Jira's answer is incomplete: {cause}. Nothing is planned on part of a backlog; run again."
    )


def by_offset(
    page_at: Callable[[int], Json], name: str, count: OnCount = lambda _: None
) -> list[Json]:
    """The entries under `name`. Should the list shift between two pages, it is read anew."""
    for _ in range(_TRIES):
        if (entries := _overlapping_pages(page_at, name, count)) is not None:
            return entries
    raise incomplete(f"its {name} changed between their pages {_TRIES} times in a row")


def _overlapping_pages(
    page_at: Callable[[int], Json], name: str, count: OnCount
) -> list[Json] | None:
    """Each page is made to start with the last entry of the one before; None if it does not."""
    entries: dict[str, Json] = {}
    overlap: list[str] = []
    while True:
        page = page_at(len(entries) - len(overlap))
        ids = [entry["id"] for entry in page[name]]
        fresh = [entry_id for entry_id in ids if entry_id not in entries]
        total = page.get("total")
        if not fresh and total is None:
            return list(entries.values())
        if ids != overlap + fresh:
            return None
        entries |= zip(ids, page[name], strict=True)
        count(len(entries))
        if total is not None and len(entries) >= total:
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
        if warnings := page.get("warnings"):
            said = (
                warnings[0].get("message", warnings[0])
                if isinstance(warnings[0], dict)
                else warnings[0]
            )
            raise TrackerError(
                f"Jira cut the search short: {excerpt(str(said), 300)} Simplify [jira] jql."
            )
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


def is_last(page: Json) -> bool:
    said = page.get("isLast")
    return not page.get("nextPageToken") if said is None else bool(said)
