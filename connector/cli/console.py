"""Results go to standard output; progress, warnings and errors to standard error. No token reaches either."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console, RenderableType
from rich.text import Text

from connector.redaction import redact
from connector.text import one_line

_PIPED_WIDTH = 120
_SECONDS_BETWEEN_PIPED_LINES = 5
_WARNINGS_SHOWN = 25


def show(*renderables: RenderableType) -> None:
    """Print a result. A `str` is never read as markup, in tables too; pass users' text through `one_line` first."""
    console = _console(sys.stdout)
    for renderable in renderables:
        # A pipe gets each sentence on one line, for grep's sake.
        _write(console, renderable, soft_wrap=isinstance(renderable, str | Text) and not console.is_terminal)


def show_json(content: object) -> None:
    # Escaped to ASCII, so that no title can steer a terminal or trip over a code page.
    sys.stdout.write(redact(json.dumps(content, indent=2)) + "\n")


def tell(message: str) -> None:
    """A line for the person that is no part of the result."""
    _write(_console(sys.stderr), Text(one_line(message)), soft_wrap=True)


def warn(message: str) -> None:
    _write(_console(sys.stderr), Text.assemble(("Warning: ", "yellow"), one_line(message)), soft_wrap=True)


def warn_all(messages: Iterable[str]) -> None:
    listed = list(messages)
    for message in listed[:_WARNINGS_SHOWN]:
        warn(message)
    if len(listed) > _WARNINGS_SHOWN:
        tell(f"There are {len(listed) - _WARNINGS_SHOWN} more warnings; `valueplan plan --json` lists them all.")


def complain(message: str) -> None:
    _write(_console(sys.stderr), Text.assemble(("Error: ", "bold red"), one_line(message)), soft_wrap=True)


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


def _console(stream: TextIO) -> Console:
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def _write(console: Console, renderable: RenderableType, *, soft_wrap: bool) -> None:
    if isinstance(renderable, str | Text) and (clean := redact(str(renderable))) != str(renderable):
        renderable = clean  # before wrapping could cut a token in two
    with console.capture() as captured:
        console.print(renderable, soft_wrap=soft_wrap)
    text = "".join(f"{line.rstrip(' ')}\n" for line in captured.get().removesuffix("\n").split("\n"))
    console.file.write(redact(text).encode(console.encoding, "replace").decode(console.encoding))
    console.file.flush()
