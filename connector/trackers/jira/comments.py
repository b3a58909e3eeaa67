"""Reading comments: the bot's own, people's messages to it, and who may read a reply."""

import json
from collections.abc import Callable, Collection, Mapping
from datetime import datetime

from connector.tickets.messages import Message
from connector.tickets.ticket import Account, Comment
from connector.trackers.jira.client import Client, JiraRefusal, Json, id_of
from connector.trackers.jira.fields import moment, plain_text
from connector.trackers.jira.jql import MARKER_WORD
from connector.trackers.jira.paging import by_offset
from connector.trackers.jira.site import Site, identifiers, lead_named

_PUBLICITY = "sd.public.comment"
# In a service project, a comment without this goes out to the customer.
INTERNAL = {"properties": [{"key": _PUBLICITY, "value": {"internal": True}}]}


class CommentReader:
    """Reads comments, also where an issue has more than Jira sends along with it."""

    def __init__(self, client: Client, site: Site) -> None:
        self._client = client
        self._site = site
        # By id, for the bot's comments that somebody has limited to a role or a group.
        self.restrictions: dict[str, Json] = {}
        # By the issue's id and its last change.
        self._long_threads: dict[tuple[str, str], list[Json]] = {}

    def own_on(self, issue: Json, may_hide_one: Callable[[], bool]) -> tuple[Comment, ...]:
        """The bot's comments on an issue.

        The rest of a long thread costs a request, so it is read only where one is likely.
        """
        found = self.own_among(embedded_comments(issue))
        if _is_cut_short(issue) and (found or may_hide_one()):
            return self.own_among(self._read_and_keep(issue))
        return found

    def known(self, issue: Json) -> list[Json]:
        """Everyone's comments, as far as that takes no request."""
        return self._long_threads.get(_state(issue)) or embedded_comments(issue)

    def whole(self, issue: Json) -> list[Json]:
        """Everyone's comments. A long thread is read again only once the issue has changed."""
        if _is_cut_short(issue) and _state(issue) not in self._long_threads:
            return self._read_and_keep(issue)
        return self.known(issue)

    def read_own(self, issue_id: str) -> tuple[Comment, ...]:
        """The bot's comments as they are now."""
        return self.own_among(self._pages(issue_id))

    def read_others(self, issue_id: str) -> tuple[Comment, ...]:
        """The comments by anyone but the bot, as they are now."""
        others = []
        for comment in self._pages(issue_id):
            if not self._site.is_or_was_bot(comment.get("author")):
                body = plain_text(comment.get("body"))
                others.append(Comment(id_of(comment), body, by_another=True))
        return tuple(others)

    def read_all(self, issue_id: str) -> list[Json]:
        """Everyone's comments as they are now; none if the issue was deleted a moment ago."""
        try:
            return self._pages(issue_id)
        except JiraRefusal as refusal:
            if refusal.status != 404:
                raise
        return []

    def own_among(self, comments: list[Json]) -> tuple[Comment, ...]:
        """The bot's comments, oldest first. The author decides, since anyone can paste a marker."""
        own = []
        for comment in _oldest_first(comments):
            author = comment.get("author")
            if not self._site.is_or_was_bot(author):
                continue
            # An answer in a thread inherits its restriction, and an edit that names it is refused.
            if comment.get("visibility") and not comment.get("parentId"):
                self.restrictions[id_of(comment)] = comment["visibility"]
            body = plain_text(comment.get("body"))
            editor = comment.get("updateAuthor") or author
            found = Comment(
                id=id_of(comment),
                body=body,
                by_former_account=not self._site.is_bot(author),
                by_another=not self._site.is_or_was_bot(editor),
            )
            own.append(found)
        return tuple(own)

    def _read_and_keep(self, issue: Json) -> list[Json]:
        comments = self.read_all(id_of(issue))
        if "updated" in issue["fields"]:
            self._long_threads[_state(issue)] = comments
        return comments

    def _pages(self, issue_id: str) -> list[Json]:
        asked: Json = {"maxResults": 100}
        if not self._site.cloud:  # Data Center tells an internal comment only by a property
            asked["expand"] = "properties"
        path = f"issue/{issue_id}/comment"
        return by_offset(lambda start: self._client.get(path, startAt=start, **asked), "comments")


def embedded_comments(issue: Json) -> list[Json]:
    """The comments that came along with an issue."""
    thread = issue["fields"].get("comment") or {}
    return list(thread.get("comments", ()))


def messages_among(
    comments: list[Json], since: datetime, site: Site, leads: Collection[str]
) -> tuple[Message, ...]:
    """People's comments that name the bot and were written or edited since then, oldest first."""
    by_id = {id_of(comment): comment for comment in comments}
    messages = []
    for comment in _oldest_first(comments):
        names_bot = MARKER_WORD in plain_text(comment.get("body")).casefold()
        if not names_bot or site.is_or_was_bot(comment.get("author")):
            continue
        message = _message(comment, by_id, leads)
        if (message.edited or message.created) >= since:
            messages.append(message)
    return tuple(messages)


def audience_of(message: Message) -> Json:
    """What a new comment needs so that it has no more readers than this message."""
    return dict(json.loads(message.restriction or "{}"))


def _oldest_first(comments: list[Json]) -> list[Json]:
    return sorted(comments, key=lambda comment: int(comment["id"]))


def _state(issue: Json) -> tuple[str, str]:
    return id_of(issue), str(issue["fields"].get("updated"))


def _is_cut_short(issue: Json) -> bool:
    thread = issue["fields"].get("comment")
    if not thread:
        return True
    return bool(thread.get("total", 0) > len(embedded_comments(issue)))


def _message(comment: Json, thread: Mapping[str, Json], leads: Collection[str]) -> Message:
    author = _account(comment.get("author"), leads)
    editor = _account(comment.get("updateAuthor"), leads)
    created = moment(comment["created"])
    updated = moment(comment.get("updated") or comment["created"])
    is_edited = updated > created or editor.id not in ("", author.id)
    audience = _audience(comment, thread)
    return Message(
        id=id_of(comment),
        body=plain_text(comment.get("body")),
        author=author,
        created=created,
        edited=updated if is_edited else None,
        editor=editor if is_edited else None,
        by_customer=_is_by_customer(comment),
        restriction=json.dumps(audience) if audience else "",
    )


def _is_by_customer(comment: Json) -> bool:
    author = comment.get("author") or {}
    is_stranger_by_email = comment.get("jsdAuthorCanSeeRequest") is False
    return author.get("accountType") == "customer" or is_stranger_by_email


def _account(user: Json | None, leads: Collection[str]) -> Account:
    """The user, under the spelling that the list of leads has for them."""
    spellings = [lead_named(user, leads), *identifiers(user)]
    name = (user or {}).get("displayName") or ""
    return Account(next(filter(None, spellings), ""), name)


def _audience(comment: Json, thread: Mapping[str, Json]) -> Json:
    """Who may read a comment. On Cloud, an answer inherits that from the first of its thread."""
    parent_id = comment.get("parentId")
    parent = thread.get(str(parent_id), {})
    audience: Json = {}
    if _is_internal(comment) or _is_internal(parent):
        audience |= INTERNAL
    if visibility := comment.get("visibility") or parent.get("visibility"):
        audience["visibility"] = visibility
    elif parent_id and not parent:
        audience["parentId"] = parent_id
    return audience


def _is_internal(comment: Json) -> bool:
    for each in comment.get("properties") or ():
        value = each.get("value")
        is_publicity = each.get("key") == _PUBLICITY and isinstance(value, dict)
        if is_publicity and str(value.get("internal")).lower() == "true":
            return True
    return comment.get("jsdPublic") is False
