"""Reading comments, and the bot's among them."""

from collections.abc import Callable

from connector.tickets.ticket import Comment
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.fields import plain_text
from connector.trackers.jira.paging import by_offset
from connector.trackers.jira.site import Site


class CommentReader:
    """Finds the bot's comments, also where an issue has more than Jira sends along with it."""

    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site
        # By id, for comments that somebody has limited to a role or a group.
        self.restrictions: dict[str, Json] = {}
        # By the issue's id and its last change.
        self._long_threads: dict[tuple[str, str], list[Json]] = {}

    def of(self, issue: Json, may_hide_one: Callable[[], bool]) -> tuple[Comment, ...]:
        """The rest of a long thread costs a request, so it is read only where a comment by the bot
        is likely.
        """
        found = self.by_bot(embedded_comments(issue))
        if _is_cut_short(issue) and (found or may_hide_one()):
            return self.by_bot(self._read_whole(issue))
        return found

    def known(self, issue: Json) -> list[Json]:
        """Everyone's, as far as that takes no request."""
        return self._long_threads.get(_state(issue)) or embedded_comments(issue)

    def whole(self, issue: Json) -> list[Json]:
        """Everyone's. A long thread is read again only once the issue has changed."""
        is_known = not _is_cut_short(issue) or _state(issue) in self._long_threads
        return self.known(issue) if is_known else self._read_whole(issue)

    def _read_whole(self, issue: Json) -> list[Json]:
        comments = self.everyones(str(issue["id"]))
        if "updated" in issue["fields"]:
            self._long_threads[_state(issue)] = comments
        return comments

    def shows_one(self, issue: Json) -> bool:
        return bool(self.by_bot(embedded_comments(issue)))

    def all_on(self, issue_id: str) -> tuple[Comment, ...]:
        return self.by_bot(self._pages(issue_id))

    def everyones(self, issue_id: str) -> list[Json]:
        """Empty if the issue was deleted a moment ago."""
        try:
            return self._pages(issue_id)
        except JiraRefusal as refusal:
            if refusal.status != 404:
                raise
        return []

    def _pages(self, issue_id: str) -> list[Json]:
        # Data Center tells an internal comment only by a property.
        asked: Json = {"maxResults": 100} | ({} if self._site.cloud else {"expand": "properties"})
        path = f"issue/{issue_id}/comment"
        return by_offset(lambda start: self._client.get(path, startAt=start, **asked), "comments")

    def by_bot(self, comments: list[Json]) -> tuple[Comment, ...]:
        """By author, since anyone can paste a marker."""
        own = [comment for comment in comments if self._site.is_or_was_bot(comment.get("author"))]
        # One that answers another inherits its restriction, and an edit that names it is refused.
        limited = (
            comment for comment in own if comment.get("visibility") and not comment.get("parentId")
        )
        self.restrictions |= {str(comment["id"]): comment["visibility"] for comment in limited}
        return tuple(
            Comment(
                str(comment["id"]),
                plain_text(comment.get("body")),
                not self._site.is_bot(comment.get("author")),
            )
            for comment in sorted(own, key=lambda comment: int(comment["id"]))
        )


def embedded_comments(issue: Json) -> list[Json]:
    return list((issue["fields"].get("comment") or {}).get("comments", ()))


def _state(issue: Json) -> tuple[str, str]:
    return str(issue["id"]), str(issue["fields"].get("updated"))


def _is_cut_short(issue: Json) -> bool:
    return bool(
        (issue["fields"].get("comment") or {"total": 1}).get("total", 0)
        > len(embedded_comments(issue))
    )
