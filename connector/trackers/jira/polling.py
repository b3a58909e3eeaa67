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
from connector.trackers.jira.client import JiraRefusal, Json
from connector.trackers.jira.comments import CommentReader
from connector.trackers.jira.fields import moment, plain_text
from connector.trackers.jira.messages import messages_among
from connector.trackers.jira.own_issues import has_been_in, is_own_summary
from connector.trackers.jira.site import Site
from connector.trackers.jira.translation import Translator, project_of

Fetch = Callable[[Collection[str]], dict[str, Ticket]]

_LAG = timedelta(minutes=10)  # of the search index


class Poller:
    def __init__(
        self,
        translator: Translator,
        comments: CommentReader,
        fetch: Fetch,
        find_site: Callable[[], Site],
    ) -> None:
        """`translator` need know nothing of the projects but their names in the settings."""
        self._find_site = find_site
        self._translator = translator
        self._site = translator.site
        self._comments = comments
        self._fetch = fetch
        self._leads = translator.settings.commands.leads if translator.settings.commands else ()
        host = translator.settings.write.summary
        self._host = host.upper() if isinstance(host, str) else None

    def threads(
        self, within: timedelta, at_hand: Collection[Json], now: Callable[[], datetime]
    ) -> list[Thread]:
        """`at_hand` are issues that were read directly, and may show comments that the index still
        lacks.
        """
        within += _LAG
        found = {str(issue["id"]): issue for issue in self._changed(within)}
        since = now() - within
        for issue in at_hand:
            if messages_among(self._comments.known(issue), since, self._site, self._leads):
                indexed = found.get(str(issue["id"]), issue)
                found[str(issue["id"])] = max(
                    indexed, issue, key=lambda each: _start(each, within, since)
                )

        threads = []
        waiting = {}
        for issue in found.values():
            thread = self._thread(
                self._translator.ticket(issue),
                self._comments.whole(issue),
                _start(issue, within, since),
            )
            is_here = self._is_in_projects(issue, self._site)
            if not any(
                self._may_wait(message, thread.ticket.comments) for message in thread.messages
            ):
                threads += [thread] if is_here else []
            elif is_here or self._is_ours_after_all(issue):
                waiting[issue["key"]] = _start(issue, within, since)
        # The index may lack the bot's reply, or an edit by someone else.
        for key, ticket in self._fetch(waiting).items():
            threads.append(self._thread(ticket, self._comments.everyones(ticket.id), waiting[key]))
        return sorted(
            (thread for thread in threads if thread.messages),
            key=lambda thread: int(thread.ticket.id),
        )

    def _changed(self, within: timedelta) -> list[Json]:
        # Relative, because Jira reads a date in the account's time zone.
        recent = f"updated >= -{math.ceil(within / timedelta(minutes=1))}m"
        places = [self._site.query()]
        if self._host:
            places.append(jql.one_of("key", [self._host]))
        elif self._translator.settings.write.summary:
            places.append(jql.TITLED_AS_SUMMARY)
        fields = list(dict.fromkeys([*self._translator.requested_fields, "comment", "updated"]))
        for query in (
            jql.all_of(jql.any_of(*places), recent, jql.MENTIONS_BOT),
            self._site.query(recent),
        ):
            with suppress(JiraRefusal):
                return self._site.search.issues(query, fields)
        return self._site.search.issues(self._site.query(), fields)

    def _thread(self, ticket: Ticket, comments: list[Json], since: datetime) -> Thread:
        ticket = replace(ticket, comments=self._comments.by_bot(comments))
        return Thread(ticket, messages_among(comments, since, self._site, self._leads))

    def _may_wait(self, message: Message, replies: Collection[Comment]) -> bool:
        is_stranger = bool(self._leads) and message.author.id not in self._leads
        markers = (
            marker_for(self._translator.settings.name, reply.body, MarkerKind.REPLY)
            for reply in replies
        )
        return not is_stranger and not any(
            marker and marker.digest == digest_of(message.id) for marker in markers
        )

    def _is_in_projects(self, issue: Json, site: Site) -> bool:
        project = issue["fields"].get("project") or {}
        names = {
            fold(str(name)) for name in (project_of(issue), project.get("name"), project.get("id"))
        }
        return issue["key"] == self._host or not names.isdisjoint(map(fold, site.projects))

    def _is_ours_after_all(self, issue: Json) -> bool:
        """The project may have a new key, or the summary may have been moved.

        Or it is another project's plan's.
        """
        fields = issue["fields"]
        is_own = is_own_summary(self._translator, issue)
        if not is_own and is_summary(
            plain_text(fields.get("description")), fields.get("summary") or ""
        ):
            return False
        site = self._find_site()
        with suppress(JiraRefusal):
            return self._is_in_projects(issue, site) or (is_own and has_been_in(site, issue))
        return False


def _start(issue: Json, within: timedelta, otherwise: datetime) -> datetime:
    updated = issue["fields"].get("updated")
    return moment(updated) - within if updated else otherwise
