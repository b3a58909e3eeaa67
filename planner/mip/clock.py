"""The time that solving may take, and ending it early."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import inf
from queue import SimpleQueue
from typing import TypeVar

T = TypeVar("T")

_TICK = 0.05
_SLOWNESS = 2


class OutOfTimeError(Exception):
    """Ends the building of a model, which is of no use in part."""


@dataclass(frozen=True)
class Clock:
    """A deadline, and the line between the thread that solves and the caller who waits for it.

    `limit` is the seconds that efforts are measured out from. Unlike the time left, it is the same
    in every run.
    """

    deadline: float
    limit: float = inf
    _stop: threading.Event = field(default_factory=threading.Event)
    _interrupts: list[Callable[[], object]] = field(default_factory=list)
    _messages: SimpleQueue[str] = field(default_factory=SimpleQueue)

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def left(self) -> float:
        return 0 if self.stopped else max(0, self.deadline - time.monotonic())

    def expired(self) -> bool:
        return self.left() == 0

    def watch(self, items: Iterable[T], every: int = 1) -> Iterator[T]:
        """The items, or an `OutOfTimeError` as soon as the time is up."""
        for count, item in enumerate(items):
            if count % every == 0 and self.expired():
                raise OutOfTimeError
            yield item

    def share(self, fraction: float) -> "Clock":
        """A clock for one step, which may use this fraction of the time that is left."""
        return replace(self, deadline=time.monotonic() + fraction * self.left())

    def after(self, effort: float) -> "Clock":
        """With the limit less this effort, as a slow machine would take it."""
        return replace(self, limit=max(0, self.limit - _SLOWNESS * effort))

    def say(self, message: str) -> None:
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
        self._stop.set()
        for interrupt in list(self._interrupts):
            interrupt()

    def relay(self, progress: Callable[[str], None] | None) -> None:
        while not self._messages.empty():
            message = self._messages.get()
            if progress:
                progress(message)


def supervise(
    work: Callable[[Clock], T],
    time_limit: float,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> T:
    """Run `work` in a thread, because Python cannot notice a signal while it waits inside a solver.

    `stop` and `progress` are called on the caller's own thread. Ctrl-C acts as `stop` does.
    """
    if not time_limit >= 0:
        raise ValueError(f"time_limit is {time_limit}; give 0 or more seconds")
    clock = Clock(time.monotonic() + min(time_limit, 1e9), time_limit)
    if stop and stop():
        clock.halt()
    with ThreadPoolExecutor(1, "valueplan-solver") as pool:
        running = pool.submit(work, clock)
        while True:
            try:
                finished = wait([running], _TICK).done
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
                while wait([running], _TICK).not_done:
                    clock.halt()
                raise
