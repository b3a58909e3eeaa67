"""Runs each settings file's syncs on its schedule.

Only the thread that owns the service talks to APScheduler.
"""

import logging
import threading
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import islice
from pathlib import Path

from apscheduler.events import EVENT_JOB_MAX_INSTANCES, JobSubmissionEvent
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from connector.schedule.cron import Cron
from connector.schedule.log import Log, RunOutcome
from connector.schedule.runner import Runner
from connector.schedule.settings_files import ScheduledPlan, SettingsFiles

_SYNCS_AT_ONCE = 4
_RUNS_PER_PLAN = 2  # one under way and one waiting
_RUNS_SHOWN = 3

# Otherwise APScheduler writes to standard error in a format of its own.
logging.getLogger("apscheduler").addHandler(logging.NullHandler())


class StandardCronTrigger(BaseTrigger):  # type: ignore[misc]
    """A trigger for standard cron, which APScheduler's own is not."""

    def __init__(self, cron: Cron) -> None:
        self._cron = cron

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        """The next run.

        Several overdue runs become one, and no run is repeated when the clock is set back.
        """
        start = max(previous_fire_time or now, now)
        return next(self._cron.runs_after(start))


class Service:
    """The scheduler of one or more settings files."""

    def __init__(self, paths: Sequence[Path], log: Log) -> None:
        """Raises InputError with all that is wrong in any file, before anything runs."""
        self._log = log
        self._stop = threading.Event()
        self._versions = {path: _version(path) for path in paths}
        self._broken: set[Path] = set()

        @cache
        def warn_once(message: str) -> None:
            log("warning", "settings", message=message)

        files = SettingsFiles(paths, warn_once)
        slots = threading.Semaphore(_SYNCS_AT_ONCE)
        self._scheduled = {plan.path: plan for plan in files.plans}
        self.runners: dict[str, Runner] = {}
        for plan in files.plans:
            self.runners[str(plan.path)] = Runner(plan, files, slots, self._stop, log)
        self.scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor((_RUNS_PER_PLAN + 1) * len(self.runners))},
            job_defaults={
                "misfire_grace_time": None,
                "coalesce": True,
                "max_instances": _RUNS_PER_PLAN,
            },
        )
        self.scheduler.add_listener(self._log_merged, EVENT_JOB_MAX_INSTANCES)

    def start(self, *, now: bool) -> None:
        """Schedule every plan. One that has missed a run, or each with `now`, also runs at once."""
        for name, runner in self.runners.items():
            plan = self._scheduled[runner.path]
            at_once = {}
            if now or runner.missed_a_run:
                at_once["next_run_time"] = datetime.now(UTC)
            self.scheduler.add_job(runner.run, StandardCronTrigger(plan.cron), id=name, **at_once)
            self._schedule_polls(name, runner, plan.poll)
            self._log_schedule(runner, plan)
            if runner.missed_a_run:
                self._log(
                    "info",
                    "catching-up",
                    **runner.identity,
                    message="A run was missed, or did not reach its end.",
                )
        self.scheduler.start()

    def refresh(self) -> None:
        """Follow edits to the schedules and jumps of the clock. Call it every second or so."""
        for name, runner in self.runners.items():
            version = _version(runner.path)
            edited = version != self._versions[runner.path]
            self._versions[runner.path] = version
            # A broken file is read even if unchanged: the fix may be in its token file or in
            # another plan's file.
            if edited or runner.path in self._broken:
                self._reread(name, runner, log_error=edited)
        # APScheduler sleeps for a length of time, and would oversleep by as long as the machine was
        # suspended.
        self.scheduler.wakeup()

    def stop(self, patience: float) -> bool:
        """Stop, and tell whether every run ended within `patience` seconds."""
        self._stop.set()
        closing = threading.Thread(
            target=self.scheduler.shutdown, name="valueplan-shutdown", daemon=True
        )
        closing.start()
        for runner in self.runners.values():
            runner.mark_stopped()
        closing.join(patience)
        if closing.is_alive():
            return False
        for runner in self.runners.values():
            runner.close()
        return True

    def _reread(self, name: str, runner: Runner, *, log_error: bool) -> None:
        try:
            plan = runner.reread()
        except Exception as error:  # one file must not end the other plans' runs
            self._broken.add(runner.path)
            if log_error:
                problems = " ".join(RunOutcome.of_error(error).problems)
                message = f"Its runs will fail until this is mended: {problems}"
                self._log("warning", "settings", **runner.identity, message=message)
            return
        self._broken.discard(runner.path)
        earlier = self._scheduled[plan.path]
        self._scheduled[plan.path] = plan
        if plan.cron != earlier.cron:
            self.scheduler.reschedule_job(name, trigger=StandardCronTrigger(plan.cron))
        if plan.poll != earlier.poll:
            self._schedule_polls(name, runner, plan.poll)
        if (plan.cron, plan.poll) != (earlier.cron, earlier.poll):
            self._log_schedule(runner, plan)

    def _schedule_polls(self, name: str, runner: Runner, seconds: float | None) -> None:
        job = f"{name}\0poll"  # no file has such a name
        if self.scheduler.get_job(job):
            self.scheduler.remove_job(job)
        if seconds:
            self.scheduler.add_job(
                runner.poll, IntervalTrigger(seconds=seconds, timezone=UTC), id=job, max_instances=1
            )

    def _log_schedule(self, runner: Runner, plan: ScheduledPlan) -> None:
        runs = islice(plan.cron.runs_after(datetime.now(UTC)), _RUNS_SHOWN)
        self._log(
            "info",
            "scheduled",
            **runner.identity,
            schedule=plan.settings.schedule,
            timezone=plan.settings.timezone,
            **({"poll": plan.poll} if plan.poll else {}),
            next_runs=[run.astimezone(plan.cron.zone).isoformat() for run in runs],
        )

    def _log_merged(self, event: JobSubmissionEvent) -> None:
        if event.job_id not in self.runners:  # a poll, during the sync that the one before it began
            return
        message = "A run fell due while another was already waiting; the two are one."
        self._log("warning", "merged", **self.runners[event.job_id].identity, message=message)


def _version(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size
