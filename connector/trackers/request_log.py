"""The log of requests that `--verbose` shows. It holds no token and no text of an issue."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_log = logging.getLogger("valueplan.requests")


@dataclass(frozen=True)
class SentRequest:
    """One try of a request. Its query string, headers and bodies are left out on purpose."""

    method: str
    path: str
    status: int | None  # None if no reply came
    seconds: float
    retry: int  # 0 for the first try

    def __str__(self) -> str:
        return (
            f"{self.method} {self.path} status={self.status or 'none'} "
            f"seconds={self.seconds:.3f} retry={self.retry}"
        )


def log_request(request: SentRequest) -> None:
    """Log it at the level DEBUG."""
    _log.debug(request)


@contextmanager
def requests_shown(show: Callable[[SentRequest], None]) -> Iterator[None]:
    """Pass on each request that is logged meanwhile, in the thread that sent it.

    The libraries' own loggers stay off: they print whole addresses, with the JQL in them.
    """
    handler = _Showing(show)
    level = _log.level
    _log.addHandler(handler)
    _log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        _log.setLevel(level)
        _log.removeHandler(handler)


class _Showing(logging.Handler):
    def __init__(self, show: Callable[[SentRequest], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        if isinstance(record.msg, SentRequest):
            self._show(record.msg)
