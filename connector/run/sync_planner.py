"""The plan that a sync writes: made on issues that are up to date, and with the waiting commands
carried out.
"""

import threading
import time
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal

from connector.base.errors import StoppedError, TrackerError
from connector.commands.batch import Batch
from connector.run.history import Warn, with_recent_history
from connector.run.planning import map_tickets, propose
from connector.sync.changes import LabelChange
from connector.sync.issue_changes import WipeError, label_changes, refuse_wipe
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Progress, Tracker
from connector.views.proposal import Proposal

_MOST_TRIES = 3
_PLAN_SHARE = 0.4  # of the time limit, if commands need further searches


class SyncPlanner:
    # These describe the last plan that was made.
    proposal: Proposal
    snapshot: Snapshot  # as the commands leave it
    label_changes: list[LabelChange]

    def __init__(
        self,
        tracker: Tracker,
        snapshot: Snapshot,
        batch: Batch,
        fixed_budget: bool,
        stop: threading.Event,
        progress: Progress,
        warn: Warn,
    ) -> None:
        self._tracker = tracker
        self._read = batch.with_fresh_labels(snapshot)
        self._batch = batch
        self._fixed_budget = fixed_budget
        self._stop = stop
        self._progress = progress
        self._warn = warn
        self._weekly: tuple[Decimal, ...] | None = None
        self.seconds_left = tracker.settings.solver.time_limit

    def plan_with_commands(self, lost: Collection[str], *, force: bool) -> WipeError | None:
        """Plans again whenever a command is refused, fails, or turns the proposal into commitments.

        Returns the reason if the plan must not be written.
        """
        batch = self._batch
        while True:
            self._plan_on_fresh_issues()
            try:
                if not force:
                    refuse_wipe(self.proposal, self.label_changes, self._tracker.labels)
            except WipeError as error:
                if batch.withdraw(error):
                    continue
                batch.hold(error)
                batch.carry_out()
                return error
            if not batch.carry_out():
                continue
            if not batch.begin_accepting(self.proposal, self.snapshot, lost):
                return None
            batch.carry_out()

    def _plan_on_fresh_issues(self) -> None:
        """Plans again if an issue whose label would change was changed meanwhile, or was read from
        a stale index.
        """
        tracker = self._tracker
        labels = self._tracker.labels
        for _ in range(_MOST_TRIES):
            self.snapshot = self._batch.applied_to(self._read)
            self.proposal = self._propose()
            self.label_changes = label_changes(self.proposal, self.snapshot, labels)
            keys = [change.ticket.key for change in self.label_changes]
            now = tracker.fetch(keys) if keys else {}
            read = replace(
                self._read,
                tickets=_refreshed(self._read.tickets, now),
                departed=_refreshed(self._read.departed, now),
            )
            if _states(self._batch.applied_to(read), labels) == _states(self.snapshot, labels):
                return
            self._progress("Issues changed meanwhile; planning again")
            self._read = read
        raise TrackerError(
            "The issues kept changing while the plan was made, so nothing was written. Run it again"
            " later."
        )

    def _propose(self) -> Proposal:
        """Each try has the same time, since what is left of the limit might be too short to find
        any plan.
        """
        tracker = self._tracker
        batch = self._batch
        settings = (
            tracker.settings if self._fixed_budget else tracker.settings.with_budget(batch.budget)
        )
        mapped = map_tickets(tracker, self.snapshot, settings)
        if self._weekly is None:
            self._weekly = with_recent_history(mapped, tracker, self._progress, self._warn).weekly
        seconds = settings.solver.time_limit * (_PLAN_SHARE if batch.searches_again else 1)
        began = time.monotonic()
        hurried = settings.model_copy(
            update={"solver": settings.solver.model_copy(update={"time_limit": seconds})}
        )
        proposal = propose(
            hurried, replace(mapped, weekly=self._weekly), self._stop, self._progress
        )
        self.seconds_left -= time.monotonic() - began
        if self._stop.is_set():
            raise StoppedError
        return replace(proposal, settings=settings)


def _states(snapshot: Snapshot, labels: PlanLabels) -> list[tuple[object, ...]]:
    tickets = (*snapshot.tickets, *snapshot.departed)
    return [
        (it.stage, labels.is_proposed(it), labels.is_pinned(it), labels.is_excluded(it))
        for it in tickets
    ]


def _refreshed(tickets: Sequence[Ticket], fresh: dict[str, Ticket]) -> tuple[Ticket, ...]:
    return tuple(
        (
            replace(ticket, stage=now.stage, labels=now.labels, shipped=now.shipped)
            if (now := fresh.get(ticket.key))
            else ticket
        )
        for ticket in tickets
    )
