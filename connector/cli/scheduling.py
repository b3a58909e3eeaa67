"""The commands for running unattended: schedule and health."""

import os
import signal
import sys
from contextlib import nullcontext, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Annotated, Literal

import typer

from connector.base.errors import Exit, InputError
from connector.base.text import one_line
from connector.cli import console
from connector.cli.options import Verbose
from connector.schedule.health import health_of, health_of_settings, read_age
from connector.schedule.log import Log
from connector.schedule.records import running_records
from connector.settings import DEFAULT_PATH
from connector.settings_file import load_settings
from connector.trackers.request_log import requests_shown

_CONFIG = partial(
    typer.Option, "--config", "-c", metavar="PATH", help="A settings file. May be repeated."
)
Configs = Annotated[list[Path] | None, _CONFIG(show_default="valueplan.toml")]
Now = Annotated[bool, typer.Option("--now", help="Also sync at start.")]
Format = Annotated[
    Literal["plain", "json"],
    typer.Option("--log-format", case_sensitive=False, help="The form of the log lines."),
]
CheckedConfigs = Annotated[
    list[Path] | None, _CONFIG(show_default="the running schedulers' files, else valueplan.toml")
]
MaxAge = Annotated[
    str | None,
    typer.Option(
        "--max-age",
        metavar="TIME",
        help="The longest time without a success, such as 90m, 26h or 7d.",
        show_default="two scheduled runs",
    ),
]

_SECONDS_TO_STOP = 7  # Docker kills 10 s after SIGTERM
_SECONDS_BETWEEN_ROUNDS = 1


def schedule(
    config: Configs = None, now: Now = False, log_format: Format = "plain", verbose: Verbose = False
) -> None:
    """Sync on each settings file's schedule, until stopped.

    With [commands] poll, also answer leads in between.
    """
    # A signal handler runs in this thread, so it could deadlock on the lock of an Event.
    # SimpleQueue is reentrant.
    signals: SimpleQueue[int] = SimpleQueue()
    earlier = {}
    for one in (signal.SIGINT, signal.SIGTERM):
        earlier[one] = signal.signal(one, lambda number, _: signals.put(number))
    log = Log(sys.stderr.write, as_json=log_format == "json")
    try:
        with requests_shown(log.request) if verbose else nullcontext():
            _serve(config, signals, log, now=now)
    finally:
        for number, handler in earlier.items():
            # After one signal the process is ending, and a second must not change how.
            signal.signal(number, handler if signals.empty() else signal.SIG_IGN)


def _serve(paths: list[Path] | None, signals: SimpleQueue[int], log: Log, *, now: bool) -> None:
    from connector.schedule.service import Service

    try:
        service = Service(paths or [DEFAULT_PATH], log)
    except InputError as error:
        if not log.as_json:
            raise
        log("error", "refused", errors=list(error.problems))
        raise typer.Exit(error.exit_code) from None
    service.start(now=now)
    try:
        while signals.empty():
            with suppress(Empty):
                signals.put(signals.get(timeout=_SECONDS_BETWEEN_ROUNDS))
            service.refresh()
    finally:
        ended = service.stop(_SECONDS_TO_STOP)
    if not ended:
        message = "A run did not end in time, and was cut off. The next start finishes it."
        log("warning", "stopped", message=message)
        os._exit(Exit.DONE)  # Python would wait for its thread
    log("info", "stopped")


def health(config: CheckedConfigs = None, max_age: MaxAge = None) -> None:
    """Exit 1 if a plan has not synced for too long. Does not contact the tracker."""
    age = None if max_age is None else read_age(max_age)
    now = datetime.now(UTC)
    found = []
    if not config:
        found = [health_of(record, age, now) for record in running_records()]
    if not found and (config or DEFAULT_PATH.exists()):
        for path in config or [DEFAULT_PATH]:
            found.append(health_of_settings(load_settings(path), age, now))
    for one in found:
        console.show(one_line(str(one)))
    if not found:
        console.show("unhealthy: no scheduler is running on this machine.")
    if not found or not all(one.healthy for one in found):
        raise typer.Exit(Exit.FAILED)
