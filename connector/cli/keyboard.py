"""Single keys from a terminal, without Enter."""

import os
import select
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

END = "\x04"  # Ctrl-D; also given when the terminal is gone or the command is to stop

_SECONDS_BETWEEN_LOOKS = 0.1
_MOST_BYTES = 4096


@contextmanager
def single_keys() -> Iterator[None]:
    """Within the block keys are not echoed, and Ctrl-C is still a signal."""
    if sys.platform == "win32":
        yield
        return
    import termios
    import tty

    usual = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        with suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, usual)


def typed(seconds: float = 0) -> str:
    """All that is waiting to be read.

    An arrow key or a paste is several characters, and so passes for no key.
    """
    if sys.platform == "win32":
        return ""
    readable, _, _ = select.select([sys.stdin], [], [], seconds)
    if not readable:
        return ""
    try:
        waiting = os.read(sys.stdin.fileno(), _MOST_BYTES)
    except OSError:
        return END
    return waiting.decode(errors="replace").lower() or END


def next_key(stop: threading.Event) -> str:
    """Waits for a key, and gives END once the command is to stop."""
    if sys.platform == "win32":
        return typer.getchar().lower()
    while not stop.is_set():
        if key := typed(_SECONDS_BETWEEN_LOOKS):
            return key
    return END
