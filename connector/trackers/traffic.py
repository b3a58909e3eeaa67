"""Doing several things with a tracker at once, and the limits that keep that polite."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import Generic, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Item = TypeVar("Item")

MOST_AT_ONCE = 4
RATE_WINDOW = 60.0  # seconds; limits that do not say when they end are counted by the minute


class Task(Generic[T]):
    """Work on a thread of its own, which does not keep an interrupted process alive."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.outcome: Future[T] = Future()
        # In the caller's context, which tells the log whose requests these are.
        run = partial(copy_context().run, self._run, work)
        threading.Thread(target=run, name="valueplan-task", daemon=True).start()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self.outcome.set_result(work())
        except BaseException as error:
            self.outcome.set_exception(error)

    def ends_within(self, seconds: float | None) -> bool:
        """Wait for its end, for so long or with None for as long as it takes."""
        return bool(wait([self.outcome], seconds).done)

    def result(self) -> T:
        """Wait for its end, and return what it returned or raise what it raised."""
        return self.outcome.result()


@contextmanager
def meanwhile(work: Callable[P, T], *given: P.args, **named: P.kwargs) -> Iterator[Task[T]]:
    """Do the work beside the block. Even if the block fails, the work ends before it is left."""
    task = Task(partial(work, *given, **named))
    try:
        yield task
    except Exception:
        task.ends_within(None)
        raise
    task.result()


def each(work: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T]:
    """Do the work for a few items at a time, and yield the results in the items' order.

    A slow item holds up no other. After a failure none is begun, and the first in order is raised.
    """
    begun: deque[Future[T]] = deque()
    running: set[Future[T]] = set()
    try:
        for item in items:
            if len(running) == MOST_AT_ONCE:
                ended, running = wait(running, return_when=FIRST_COMPLETED)
                if any(outcome.exception() for outcome in ended):
                    break
            begun.append(Task(partial(work, item)).outcome)
            running.add(begun[-1])
            while begun and begun[0].done():
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
    except Exception:
        wait(begun)
        raise


class Traffic:
    """Lets a few of a connection's requests out at once, and after a rate limit only one."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._places = threading.Semaphore(MOST_AT_ONCE)
        self._single_file = threading.RLock()
        self._noting = threading.Lock()
        self._resumes = -float("inf")  # when the last rate limit ends, by the monotonic clock

    def slow_down(self, seconds: float) -> None:
        """Hold all requests back for so long, and keep them in single file for a minute more."""
        with self._noting:
            self._resumes = max(self._resumes, time.monotonic() + seconds)

    @contextmanager
    def place(self) -> Iterator[Callable[[], None]]:
        """Hold a place for all tries of one request, and give what to call before each of them.

        A request keeps its turn in the single file until it is done. Otherwise the others could use
        up the allowance before each of its tries.
        """
        with self._places, ExitStack() as held:

            def wait_for_turn() -> None:
                if time.monotonic() < self._resumes + RATE_WINDOW:
                    held.enter_context(self._single_file)
                    self._sit_out()

            yield wait_for_turn

    def _sit_out(self) -> None:
        """Wait for the end of the rate limit, which a request that was under way may put off."""
        awaited = None
        while awaited != self._resumes:
            awaited = self._resumes
            seconds = awaited - time.monotonic()
            if seconds > 0:
                self._stop.wait(seconds)
