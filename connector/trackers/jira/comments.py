"""Finding the bot's comments, also where an issue has more than Jira sends along with it."""

from datetime import UTC, datetime, timedelta

from connector.tickets import Comment
from connector.trackers.jira.client import Client, Json
from connector.trackers.jira.search import incomplete
from connector.trackers.jira.site import Site

# Far beyond the minutes by which Cloud's index is said to lag, and beyond a clock that is somewhat off.
_SURELY_INDEXED = timedelta(hours=1)
_TRIES = 3


class CommentReader:
    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site
        self._skipped: set[str] = set()  # issues whose long thread, says the index, has nothing by the bot

    def of(self, issue: Json, *, indexed_as_marked: bool) -> tuple[Comment, ...]:
        """A long thread costs a request, so it is read only where a comment by the bot may hide in it."""
        embedded = issue["fields"].get("comment")
        if embedded is None:
            embedded = {"comments": [], "total": 1}
        found = self._by_bot(embedded["comments"])
        if embedded["total"] <= len(embedded["comments"]):
            return found
        if indexed_as_marked or found or _changed_lately(issue):
            return self.all_on(str(issue["id"]))
        self._skipped.add(str(issue["id"]))
        return ()

    def overlooked_any(self, issue_id: str) -> bool:
        """Whether the index was wrong about a long thread. Asked before adding to it."""
        return issue_id in self._skipped and bool(self.all_on(issue_id))

    def all_on(self, issue_id: str) -> tuple[Comment, ...]:
        for _ in range(_TRIES):
            if (thread := self._thread(issue_id)) is not None:
                self._skipped.discard(issue_id)
                return self._by_bot(thread)
        raise incomplete(f"the comments of the issue with id {issue_id} kept changing between their pages")

    def _by_bot(self, comments: list[Json]) -> tuple[Comment, ...]:
        """By author, since anyone can paste a marker."""
        return tuple(
            Comment(str(comment["id"]), comment.get("body") or "", not self._site.is_bot(comment["author"]))
            for comment in sorted(comments, key=lambda comment: int(comment["id"]))
            if self._site.is_or_was_bot(comment.get("author"))
        )

    def _thread(self, issue_id: str) -> list[Json] | None:
        """None if a comment was deleted meanwhile, which makes a later page skip one."""
        thread: dict[str, Json] = {}
        while True:
            overlap = list(thread)[-1:]
            start = len(thread) - len(overlap)
            page = self._client.get(f"issue/{issue_id}/comment", startAt=start, maxResults=100, orderBy="created")
            ids = [comment["id"] for comment in page["comments"]]
            known = len(thread)
            thread |= zip(ids, page["comments"], strict=True)
            if ids[: len(overlap)] != overlap:
                return None
            if len(thread) >= page["total"]:
                return list(thread.values())
            if len(thread) == known:
                return None


def _changed_lately(issue: Json) -> bool:
    updated = issue["fields"].get("updated")
    return not updated or datetime.now(UTC) - datetime.fromisoformat(updated) < _SURELY_INDEXED
