"""The runs of one settings file."""

import gc
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime

from connector.base.errors import BusyError, InputError, StoppedError
from connector.base.redaction import redact
from connector.base.run import Run
from connector.base.text import excerpt
from connector.run.state import plan_id
from connector.schedule.log import Log, RunOutcome, RunStatus
from connector.schedule.polling import Poller
from connector.schedule.records import last_success, note_success, resumed_record, save_record
from connector.schedule.settings_files import ScheduledPlan, SettingsFiles
from connector.sync.job import SyncResult, run_sync
from connector.trackers.pauses import end_of_pause

_SECONDS_BETWEEN_TRIES = 1
_LONGEST_PROBLEM = 400


class Runner:
    """For each run it reads the file anew, syncs, and leaves a log line and a record."""

    def __init__(
        self,
        plan: ScheduledPlan,
        files: SettingsFiles,
        slots: threading.Semaphore,
        stop: threading.Event,
        log: Log,
    ) -> None:
        """`slots` limits how many syncs run at once, across all runners."""
        self.path = plan.path
        self._files = files
        self._slots = slots
        self._stop = stop
        self._log = log
        self._run_lock = threading.Lock()
        self._record_lock = threading.RLock()
        self._poller = Poller()
        self._poll_failed = False
        self._name = plan.settings.name
        self._tracker = plan.settings.tracker
        self._record = resumed_record(plan.settings, datetime.now(UTC))
        save_record(self._record)
        times = (self._record.since, self._record.attempted, last_success(self._record.plan_id))
        latest = max(filter(None, times))
        next_run = next(plan.cron.runs_after(latest))
        self.missed_a_run = self._record.owed or next_run <= datetime.now(UTC)

    @property
    def identity(self) -> dict[str, str]:
        """What names the plan in the log."""
        return {"config": str(self.path), "plan": self._name}

    def run(self, *, for_commands: bool = False) -> None:
        """Sync once, after any run that is under way. It never raises."""
        with self._run_lock:
            self._log.name_requests(self.identity)
            self._update(owed=True)
            if not for_commands:  # now and then, polls must learn of new roles and projects
                self._poller.disconnect()
            if self._stop.is_set():
                return
            began = time.monotonic()
            try:
                outcome = RunOutcome.of_result(self._sync(), stopping=self._stop.is_set())
            except BaseException as error:  # APScheduler would swallow even SystemExit
                outcome = RunOutcome.of_error(error)
            gc.collect()  # or the run's backlog would stay in memory while the scheduler idles
            self._note_pause()
            with suppress(InputError):  # the run has failed on the same state folder, and logs that
                self._record_outcome(outcome)
            self._log(
                outcome.level,
                "sync",
                **self.identity,
                result=outcome.status.value,
                **outcome.figures,
                seconds=round(time.monotonic() - began, 2),
                errors=outcome.first_problems,
            )

    def poll(self) -> None:
        """Syncs if a lead's command waits.

        Never raises. Of several failures in a row, the first is logged.
        """
        try:
            with self._run_lock:  # a sync that is under way may be about to answer
                settings = self._files.read(self.path).settings
                if self._stop.is_set() or self._is_paused():
                    return
                self._log.name_requests(self.identity)
                has_work = self._poller.finds_work(settings, self._stop)
        except BaseException as error:
            self._note_pause()
            if not (self._poll_failed or self._stop.is_set()):
                self._log(
                    "warning",
                    "poll",
                    **self.identity,
                    errors=RunOutcome.of_error(error).first_problems,
                )
            self._poll_failed = True
            return
        if self._poll_failed:
            self._log("info", "poll", **self.identity, message="Looking for commands works again.")
        self._poll_failed = False
        if has_work:
            self.run(for_commands=True)

    def reread(self) -> ScheduledPlan:
        """Read the settings file again, and bring the record up to date with it."""
        plan = self._files.read(self.path)
        with self._record_lock:
            self._name = plan.settings.name
            self._tracker = plan.settings.tracker
            if plan_id(plan.settings) != self._record.plan_id:
                self.mark_stopped()
                self._record = resumed_record(plan.settings, datetime.now(UTC))
            self._update(schedule=plan.settings.schedule, timezone=plan.settings.timezone)
        return plan

    def close(self) -> None:
        """Release the poller's connection, once no run or poll is under way."""
        self._poller.disconnect()

    def mark_stopped(self) -> None:
        """Record that no scheduler runs this plan any more."""
        self._update(running=False)

    def _sync(self) -> SyncResult:
        told = False
        while not self._stop.is_set():
            self._sit_out_pause()
            try:
                with self._slots:
                    settings = self.reread().settings
                    if self._is_paused():  # while it waited for its turn
                        continue
                    result = run_sync(settings, Run(self._stop))
            except BusyError:
                if not told:
                    self._log(
                        "warning",
                        "waiting",
                        **self.identity,
                        message="Another run of this plan is under way.",
                    )
                told = True
                self._stop.wait(_SECONDS_BETWEEN_TRIES)
                continue
            self._poller.forget(result.foreign_commands)
            if not result.exit_code:
                note_success(settings)
            return result
        raise StoppedError

    def _note_pause(self) -> None:
        """Record any pause that the tracker has asked for, so that it outlasts a restart."""
        asked = end_of_pause(self._tracker) if self._tracker else None
        if asked and asked != self._record.paused_until:
            self._update(paused_until=asked)

    def _is_paused(self) -> bool:
        self._note_pause()  # another plan with the same token may have been the one asked
        end = self._record.paused_until
        return end is not None and end > datetime.now(UTC)

    def _sit_out_pause(self) -> None:
        if not self._is_paused():
            return
        self._log(
            "warning",
            "waiting",
            **self.identity,
            until=f"{self._record.paused_until:%Y-%m-%dT%H:%M:%SZ}",
            message="The tracker has asked for a pause.",
        )
        while self._is_paused() and not self._stop.is_set():
            self._stop.wait(_SECONDS_BETWEEN_TRIES)

    def _record_outcome(self, outcome: RunOutcome) -> None:
        if outcome.status is RunStatus.STOPPED:
            return  # the record stays `owed`, so the next start makes up for this run
        failures = 0
        if outcome.status is not RunStatus.OK:
            failures = 1 + self._record.failures_after(last_success(self._record.plan_id))
        problem = ""
        if outcome.problems:
            problem = excerpt(redact(outcome.problems[0]), _LONGEST_PROBLEM)
        self._update(attempted=datetime.now(UTC), owed=False, failures=failures, problem=problem)

    def _update(self, **changes: object) -> None:
        with self._record_lock:
            self._record = self._record.model_copy(update=changes)
            try:
                save_record(self._record)
            except InputError as error:
                self._log("warning", "state", **self.identity, message=str(error))
