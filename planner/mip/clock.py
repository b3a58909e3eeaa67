"""The time and effort that solving may take, and ending it early."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import floor, inf, log2
from queue import SimpleQueue
from typing import TypeVar

from planner.mip.tuning import DEFAULT_TUNING, Tuning

T = TypeVar("T")

_SECONDS_A_POLL = 0.05
_SHORTEST_LIMIT = 0.25
_LONGEST_LIMIT = 1e9


class OutOfTimeError(Exception):
    """Ends the building of a model, which is of no use in part."""


@dataclass(frozen=True)
class Clock:
    """A deadline, and the line between the thread that solves and the caller who waits for it.

    `limit` is the seconds that efforts are measured out from. Unlike the time left, it is the same
    in every run. `tuning` says what each step gets of both.
    """

    deadline: float
    limit: float = inf
    tuning: Tuning = DEFAULT_TUNING
    _stop: threading.Event = field(default_factory=threading.Event)
    _interrupts: list[Callable[[], object]] = field(default_factory=list)
    _messages: SimpleQueue[str] = field(default_factory=SimpleQueue)

    @property
    def stopped(self) -> bool:
        """Whether the caller has asked to stop."""
        return self._stop.is_set()

    def left(self) -> float:
        """The seconds until the deadline; none once stopped."""
        if self.stopped:
            return 0
        return max(0, self.deadline - time.monotonic())

    def expired(self) -> bool:
        """Whether no time is left."""
        return self.left() == 0

    def watch(self, items: Iterable[T], every: int = 1) -> Iterator[T]:
        """Yield the items, and raise `OutOfTimeError` as soon as the time is up."""
        for count, item in enumerate(items):
            if count % every == 0 and self.expired():
                raise OutOfTimeError
            yield item

    def share(self, fraction: float) -> "Clock":
        """A clock for one step, which may use this fraction of the time that is left."""
        return replace(self, deadline=time.monotonic() + fraction * self.left())

    def after(self, effort: float) -> "Clock":
        """A clock whose limit is lower by the seconds that a slow machine takes for this effort."""
        seconds = self.tuning.seconds_an_effort * effort
        return replace(self, limit=max(0, self.limit - seconds))

    def side_effort(self) -> float:
        """The effort for a question beside the plan, small enough for the time limit not to cut it.

        It is rounded down to a power of two, so that runs with nearly the same limit agree.
        """
        limit = min(max(self.limit, _SHORTEST_LIMIT), _LONGEST_LIMIT)
        affordable = self.tuning.side_effort_a_second * limit
        return min(self.tuning.side_effort, 2.0 ** floor(log2(affordable)))

    def say(self, message: str) -> None:
        """Leave a line of progress for the caller."""
        self._messages.put(message)

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Within this block, a request to stop calls `interrupt` from another thread."""
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)

    def halt(self) -> None:
        """Stop this clock and all that were made from it, and interrupt a running solver."""
        self._stop.set()
        for interrupt in list(self._interrupts):
            interrupt()

    def relay(self, progress: Callable[[str], None] | None) -> None:
        """Hand the waiting lines of progress to the caller."""
        while not self._messages.empty():
            message = self._messages.get()
            if progress:
                progress(message)


def check_time_limit(time_limit: float) -> None:
    """Raise a `ValueError` for a limit that is not 0 or more."""
    if not time_limit >= 0:
        raise ValueError(f"time_limit is {time_limit}; give 0 or more seconds")


def supervise(
    work: Callable[[Clock], T],
    time_limit: float,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
    tuning: Tuning = DEFAULT_TUNING,
) -> T:
    """Run `work` in a thread, because Python cannot notice a signal while it waits inside a solver.

    `stop` and `progress` are called on the caller's own thread. Ctrl-C acts as `stop` does.
    """
    check_time_limit(time_limit)
    deadline = time.monotonic() + min(time_limit, _LONGEST_LIMIT)
    clock = Clock(deadline, time_limit, tuning)
    if stop and stop():
        clock.halt()
    with ThreadPoolExecutor(1, "valueplan-solver") as pool:
        running = pool.submit(work, clock)
        while True:
            try:
                finished = wait([running], _SECONDS_A_POLL).done
                clock.relay(progress)
                if finished:
                    return running.result()
                if clock.stopped or (stop and stop()):
                    clock.halt()
            except KeyboardInterrupt:
                if running.done() and isinstance(running.exception(), KeyboardInterrupt):
                    raise
                clock.halt()
            except BaseException:
                while wait([running], _SECONDS_A_POLL).not_done:
                    clock.halt()
                raise
