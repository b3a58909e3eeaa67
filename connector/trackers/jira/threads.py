"""Finding recent comments to the bot. A poll that finds nothing to do must cost one search."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from connector.base.text import fold
from connector.tickets.markers import MarkerKind, digest_of, is_summary, marker_for
from connector.tickets.messages import Message, Thread
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.jira import jql
from connector.trackers.jira.client import JiraRefusal, Json, id_of
from connector.trackers.jira.comments import CommentReader, messages_among
from connector.trackers.jira.fields import moment, plain_text
from connector.trackers.jira.own_issues import has_been_in, is_own_summary
from connector.trackers.jira.site import Site
from connector.trackers.jira.translation import Translator, project_of

Fetch = Callable[[Collection[str]], dict[str, Ticket]]

_LAG = timedelta(minutes=10)  # of the search index


class ThreadFinder:
    """Finds the issues with recent messages, and reads those with unanswered ones afresh.

    Its translator need know nothing of the projects but their names in the settings. `find_site`
    is called only for an issue that those names do not place.
    """

    def __init__(
        self,
        translator: Translator,
        comments: CommentReader,
        fetch: Fetch,
        find_site: Callable[[], Site],
    ) -> None:
        self._translator = translator
        self._comments = comments
        self._fetch = fetch
        self._find_site = find_site
        self._site = translator.site
        self._settings = translator.settings
        self._leads = tuple(self._settings.obeyed)
        summary = self._settings.write.summary
        self._summary_key = summary.upper() if isinstance(summary, str) else None

    def threads(
        self, within: timedelta, at_hand: Collection[Json], now: Callable[[], datetime]
    ) -> list[Thread]:
        """The threads with messages this recent, oldest issue first.

        `at_hand` are issues that were read directly, and may show comments that the index lacks.
        """
        within += _LAG
        found = {id_of(issue): issue for issue in self._changed(within)}
        present = now()  # after the search, whose reply tells Jira's time
        for issue in at_hand:
            if self._messages(self._comments.known(issue), present - within):
                indexed = found.get(id_of(issue), issue)
                is_fresher = _updated(issue, present) > _updated(indexed, present)
                found[id_of(issue)] = issue if is_fresher else indexed

        threads = []
        waiting: dict[str, datetime] = {}  # by key, the time from which its messages count
        for issue in found.values():
            since = _updated(issue, present) - within
            ticket = self._translator.ticket(issue)
            thread = self._thread(ticket, self._comments.whole(issue), since)
            is_here = self._is_in_projects(issue, self._site)
            if self._may_wait(thread):
                if is_here or self._is_ours_after_all(issue):
                    waiting[ticket.key] = since
            elif is_here:
                threads.append(thread)
        # The index may lack the bot's reply, or an edit by someone else.
        for key, ticket in self._fetch(waiting).items():
            comments = self._comments.read_all(ticket.id)
            threads.append(self._thread(ticket, comments, waiting[key]))
        threads.sort(key=lambda thread: int(thread.ticket.id))
        return [thread for thread in threads if thread.messages]

    def _changed(self, within: timedelta) -> list[Json]:
        """The issues that may have new messages, by the narrowest query that Jira accepts."""
        # Relative, because Jira reads a date in the account's time zone.
        recent = f"updated >= -{math.ceil(within / timedelta(minutes=1))}m"
        places = [self._site.query()]
        if self._summary_key:
            places.append(jql.one_of("key", [self._summary_key]))
        elif self._settings.write.summary:
            places.append(jql.TITLED_AS_SUMMARY)
        fields = list(dict.fromkeys([*self._translator.requested_fields, "comment", "updated"]))
        narrowest = jql.all_of(jql.any_of(*places), recent, jql.MENTIONS_BOT)
        for query in (narrowest, self._site.query(recent)):
            with suppress(JiraRefusal):
                return self._site.search.issues(query, fields)
        return self._site.search.issues(self._site.query(), fields)

    def _messages(self, comments: list[Json], since: datetime) -> tuple[Message, ...]:
        return messages_among(comments, since, self._site, self._leads)

    def _thread(self, ticket: Ticket, comments: list[Json], since: datetime) -> Thread:
        ticket = replace(ticket, comments=self._comments.own_among(comments))
        return Thread(ticket, self._messages(comments, since))

    def _may_wait(self, thread: Thread) -> bool:
        """Whether a message that may be a lead's has no reply."""
        answered = self._answered(thread.ticket.comments)
        for message in thread.messages:
            is_stranger = bool(self._leads) and message.author.id not in self._leads
            if not is_stranger and digest_of(message.id) not in answered:
                return True
        return False

    def _answered(self, comments: Collection[Comment]) -> set[str]:
        """The digests of the messages that these comments reply to."""
        plan = self._settings.name
        markers = [marker_for(plan, comment.body, MarkerKind.REPLY) for comment in comments]
        return {marker.digest for marker in markers if marker}

    def _is_in_projects(self, issue: Json, site: Site) -> bool:
        if issue["key"] == self._summary_key:
            return True
        project = issue["fields"].get("project") or {}
        spellings = (project_of(issue), project.get("name"), project.get("id"))
        planned = set(map(fold, site.projects))
        return any(fold(str(spelling)) in planned for spelling in spellings)

    def _is_ours_after_all(self, issue: Json) -> bool:
        """Whether its project has a new key, or it is this plan's summary and was moved."""
        fields = issue["fields"]
        is_own = is_own_summary(self._translator, issue)
        description = plain_text(fields.get("description"))
        if not is_own and is_summary(description, fields.get("summary") or ""):
            return False  # another plan's
        site = self._find_site()
        with suppress(JiraRefusal):
            if self._is_in_projects(issue, site):
                return True
            return is_own and has_been_in(site, issue)
        return False


def _updated(issue: Json, otherwise: datetime) -> datetime:
    updated = issue["fields"].get("updated")
    return moment(updated) if updated else otherwise
