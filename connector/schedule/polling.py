"""Looking for commands between syncs. A look reads no backlog and solves nothing."""

import threading
import time
from dataclasses import dataclass
from datetime import datetime, timedelta

from connector.settings import Settings
from connector.sync.commands.inbox import Request, read_inbox
from connector.tickets.markers import MarkerKind, is_summary, marker_for, summary_title
from connector.trackers.base import Tracker
from connector.trackers.registry import connect

_MOST_TRIES = 6

_Id = tuple[str, datetime | None]  # an edit makes a comment worth another sync


@dataclass
class _Tries:
    count: int = 0
    looks_to_skip: int = 0


class Poller:
    """Tells whether a lead's command waits.

    A comment that a sync leaves without its reply is tried again ever more rarely, and then left to
    the schedule.
    """

    def __init__(self) -> None:
        self._clear_until = 0.0  # the time before which no comment needs another try
        self._tries: dict[_Id, _Tries] = {}
        # Kept between looks, since what it remembers saves requests.
        self._tracker: Tracker | None = None

    def disconnect(self) -> None:
        """Close the connection. The next look opens a new one."""
        if self._tracker:
            self._tracker.close()
        self._tracker = None

    def finds_work(self, settings: Settings, stop: threading.Event) -> bool:
        """Look once, and tell whether a sync is worth starting."""
        began = time.time()
        if self._tracker and self._tracker.settings != settings:
            self.disconnect()
        self._tracker = self._tracker or connect(settings, stop)
        try:
            unseen = timedelta(seconds=max(0.0, began - self._clear_until))
            inbox = read_inbox(self._tracker, unseen)
        except BaseException:
            self.disconnect()  # the token may have been replaced
            raise
        unanswered = [request for request in inbox.requests if not request.is_answered]
        waiting = [_id(it) for it in unanswered if not _is_for_another_plan(it, settings.name)]
        self._tries = {request: self._tries.get(request, _Tries()) for request in waiting}
        alive = [tries for tries in self._tries.values() if tries.count < _MOST_TRIES]
        if not alive:
            self._clear_until = began
        due = [tries for tries in alive if not tries.looks_to_skip]
        for tries in alive:
            tries.looks_to_skip = max(0, tries.looks_to_skip - 1)
        for tries in due:
            tries.looks_to_skip = 2**tries.count - 1
            tries.count += 1
        return bool(due)

    def forget(self, comment_ids: frozenset[str]) -> None:
        """Stop trying these comments. A sync has found them to be outside the plan's scope."""
        for (comment_id, _), tries in self._tries.items():
            if comment_id in comment_ids:
                tries.count = _MOST_TRIES


def _id(request: Request) -> _Id:
    return request.message.id, request.message.edited


def _is_for_another_plan(request: Request, plan: str) -> bool:
    ticket = request.ticket
    if not is_summary(ticket.description, ticket.title):
        return False
    has_own_marker = marker_for(plan, ticket.description, MarkerKind.SUMMARY)
    return not has_own_marker and ticket.title != summary_title(plan)
