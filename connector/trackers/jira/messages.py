"""People's comments to the bot, and who may read a reply."""

import json
from collections.abc import Collection, Mapping
from datetime import datetime

from connector.tickets.messages import Message
from connector.tickets.ticket import Account
from connector.trackers.jira.client import Json
from connector.trackers.jira.fields import moment, plain_text
from connector.trackers.jira.jql import MARKER_WORD
from connector.trackers.jira.site import Site

_PUBLICITY = "sd.public.comment"
# In a service project, a comment without this goes out to the customer.
INTERNAL = {"properties": [{"key": _PUBLICITY, "value": {"internal": True}}]}


def messages_among(
    comments: list[Json], since: datetime, site: Site, leads: Collection[str]
) -> tuple[Message, ...]:
    by_id = {str(comment["id"]): comment for comment in comments}
    messages = (
        _message(comment, by_id, leads)
        for comment in sorted(comments, key=lambda comment: int(comment["id"]))
        if MARKER_WORD in plain_text(comment.get("body")).casefold()
        and not site.is_or_was_bot(comment.get("author"))
    )
    return tuple(message for message in messages if (message.edited or message.created) >= since)


def audience_of(message: Message) -> Json:
    """What a new comment needs so that it has no more readers."""
    return dict(json.loads(message.restriction or "{}"))


def lead_named(user: Json | None, leads: Collection[str]) -> str | None:
    """This user's entry in the list.

    On Data Center that is a key, or a user name that does not pose as a key.
    """
    user = user or {}
    name = (
        ""
        if user.get("accountId") or is_generated_key(user.get("name") or "")
        else user.get("name")
    )
    spellings = {
        str(each).casefold() for each in (user.get("accountId") or user.get("key"), name) if each
    }
    return next((lead for lead in leads if lead.casefold() in spellings - {"unknown"}), None)


def is_generated_key(name: str) -> bool:
    return name.upper().startswith("JIRAUSER")


def _message(comment: Json, thread: Mapping[str, Json], leads: Collection[str]) -> Message:
    author = _account(comment.get("author"), leads)
    created = moment(comment["created"])
    editor = _account(comment.get("updateAuthor"), leads)
    updated = moment(comment.get("updated") or comment["created"])
    is_edited = updated > created or editor.id not in ("", author.id)
    audience = _audience(comment, thread)
    return Message(
        id=str(comment["id"]),
        body=plain_text(comment.get("body")),
        author=author,
        created=created,
        edited=updated if is_edited else None,
        editor=editor if is_edited else None,
        # The second is an e-mail from someone who has no part in the request.
        by_customer=(comment.get("author") or {}).get("accountType") == "customer"
        or comment.get("jsdAuthorCanSeeRequest") is False,
        restriction=json.dumps(audience) if audience else "",
    )


def _account(user: Json | None, leads: Collection[str]) -> Account:
    user = user or {}
    own_id = next(
        (str(user[name]) for name in ("accountId", "key") if user.get(name)), user.get("name") or ""
    )
    return Account(lead_named(user, leads) or own_id, user.get("displayName") or "")


def _audience(comment: Json, thread: Mapping[str, Json]) -> Json:
    """On Cloud, an answer in a thread inherits the restriction of the comment that began it."""
    parent_id = comment.get("parentId")
    parent = thread.get(str(parent_id), {})
    audience = dict(INTERNAL) if _is_internal(comment) or _is_internal(parent) else {}
    if visibility := comment.get("visibility") or parent.get("visibility"):
        return audience | {"visibility": visibility}
    return audience | ({"parentId": parent_id} if parent_id and not parent else {})


def _is_internal(comment: Json) -> bool:
    values = [
        each.get("value")
        for each in comment.get("properties") or ()
        if each.get("key") == _PUBLICITY
    ]
    flags = (str(value.get("internal")).lower() for value in values if isinstance(value, dict))
    return comment.get("jsdPublic") is False or "true" in flags
