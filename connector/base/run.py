"""What all the steps of one run share."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from connector.base.errors import StoppedError


@dataclass
class Stopwatch:
    """Adds up the time spent on one kind of work."""

    seconds: float = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the time that the block takes."""
        began = time.monotonic()
        try:
            yield
        finally:
            self.seconds += time.monotonic() - began


@dataclass(frozen=True)
class Run:
    """One run of a command: how it is stopped, what it tells, and the time that it has used."""

    stop: threading.Event = field(default_factory=threading.Event)
    progress: Callable[[str], None] = lambda _: None
    dry_run: bool = False
    notices: list[str] = field(default_factory=list)
    # All of the run's searches count against one time limit.
    solving: Stopwatch = field(default_factory=Stopwatch)
    writing: Stopwatch = field(default_factory=Stopwatch)
    consulting: Stopwatch = field(default_factory=Stopwatch)  # the team's own model

    def warn(self, notice: str) -> None:
        """Keep a notice for the end of the run, once however often a step is repeated."""
        if notice not in self.notices:
            self.notices.append(notice)

    def seconds_left(self, time_limit: float) -> float:
        """Return what the searches so far have left of the time limit."""
        return max(0.0, time_limit - self.solving.seconds)

    def raise_if_stopped(self) -> None:
        """Raise StoppedError if the run was asked to stop."""
        if self.stop.is_set():
            raise StoppedError
