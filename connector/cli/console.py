"""The terminal: printing, progress and Ctrl-C.

Results go to standard output; progress, warnings and errors to standard error. No token reaches
either.
"""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO

from rich.console import Console, RenderableType
from rich.text import Text

from connector.base.errors import ValueplanError
from connector.base.notices import Notice, joined
from connector.base.redaction import redact
from connector.base.run import Run
from connector.base.text import one_line

_PIPED_WIDTH = 120
_SECONDS_BETWEEN_PIPED_LINES = 5
_WARNINGS_SHOWN = 25
_KEYS_SHOWN = 8


def show(*renderables: RenderableType) -> None:
    """Prints a result.

    A `str` is never read as markup, in tables too; pass users' text through `one_line` first.
    """
    console = _console(sys.stdout)
    for renderable in renderables:
        _write(console, renderable)


def show_json(content: object) -> None:
    """Prints a result as JSON."""
    # Escaped to ASCII, so that no title can steer a terminal or trip over a code page.
    _send(sys.stdout, redact(json.dumps(content, indent=2)) + "\n")


def tell(message: str) -> None:
    """Prints a line on standard error that is neither a warning nor an error."""
    _write(_console(sys.stderr), Text(one_line(message)))


def warn(message: str) -> None:
    """Prints a warning."""
    line = Text.assemble(("Warning: ", "yellow"), one_line(message))
    _write(_console(sys.stderr), line)


def warn_all(notices: Iterable[Notice | str]) -> None:
    """Prints the first few notices as warnings, with one line for all that share a text."""
    distinct = joined(notices, most_keys=_KEYS_SHOWN)
    for message in distinct[:_WARNINGS_SHOWN]:
        warn(message)
    rest = len(distinct) - _WARNINGS_SHOWN
    if rest > 0:
        tell(f"There are {rest} more warnings; `valueplan plan --json` lists them all.")


def complain(*problems: str) -> None:
    """Prints each problem as an error."""
    for message in problems:
        line = Text.assemble(("Error: ", "bold red"), one_line(message))
        _write(_console(sys.stderr), line)


@contextmanager
def running(*, dry_run: bool = False) -> Iterator[Run]:
    """A run that shows its progress, and that Ctrl-C or SIGTERM stops."""
    with stop_on_signal() as stop, progress() as show_progress:
        yield Run(stop, show_progress, dry_run)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal; elsewhere a line every few seconds, and so none in a short run."""
    console = _console(sys.stderr)
    if console.is_interactive:
        with console.status("Starting") as status:
            yield lambda message: status.update(Text(redact(one_line(message))))
        return
    last = time.monotonic()

    def now_and_then(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_PIPED_LINES:
            last = time.monotonic()
            tell(message)

    yield now_and_then


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Ctrl-C or SIGTERM sets the event, so that a search or a write can end cleanly.

    A second one interrupts.
    """
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    earlier = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        earlier[number] = signal.signal(number, handle)
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _console(stream: TextIO) -> Console:
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def _write(console: Console, renderable: RenderableType) -> None:
    is_sentence = isinstance(renderable, str | Text)
    if is_sentence and redact(str(renderable)) != str(renderable):
        renderable = redact(str(renderable))  # before wrapping could cut a token in two
    with console.capture() as captured:
        # A pipe gets each sentence on one line, for grep's sake.
        unbroken = getattr(renderable, "no_wrap", False) or not console.file.isatty()
        console.print(renderable, soft_wrap=is_sentence and unbroken)
    lines = captured.get().removesuffix("\n").split("\n")
    text = "".join(f"{line.rstrip(' ')}\n" for line in lines)
    encoded = redact(text).encode(console.encoding, "replace")
    _send(console.file, encoded.decode(console.encoding))


def _send(stream: IO[str], text: str) -> None:
    """Writes and flushes. A reader that closes the pipe early, as `head` does, is no fault."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise ValueplanError(
                f"Standard output cannot be written ({error.strerror}). Send it elsewhere."
            ) from None
