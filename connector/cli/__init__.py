"""The `valueplan` command. Only the command that runs is imported, so that --help stays quick."""

import ast
import atexit
import gc
import os
import signal
import sys
from collections.abc import Container, Sequence
from importlib import import_module
from importlib.resources import files
from io import StringIO
from traceback import format_exception
from typing import TYPE_CHECKING

from connector.base.errors import Exit, ValueplanError, problems_in
from connector.base.redaction import redact

if TYPE_CHECKING:
    from typer import Typer

# Each command and its module, in the order of --help.
COMMANDS = {
    "demo": "planning",
    "init": "init",
    "check": "check",
    "plan": "planning",
    "sync": "syncing",
    "audit": "auditing",
    "history": "auditing",
    "explain": "explaining",
    "tradeoff": "explaining",
    "roadmap": "roadmap",
    "forecast": "forecasting",
    "suggest": "suggest",
    "review": "review",
    "label": "label",
    "export": "planning",
    "accept": "syncing",
    "rollover": "syncing",
    "clear": "syncing",
    "schedule": "scheduling",
    "health": "scheduling",
}
# The first two reach no tracker, and `schedule` puts its requests in a log of its own.
_WITHOUT_SHARED_VERBOSE = ("demo", "health", "schedule")
_PROBLEMS_SHOWN = 50
# New objects between two collections. The scheduler's would lie around while it idles.
_COLLECT_AFTER = 3_000_000
_SCHEDULER_COLLECTS_AFTER = 100_000
_INTERRUPTED = 128 + signal.SIGINT


def build_app(imported: Container[str] = COMMANDS, *, list_others: bool = True) -> "Typer":
    """The application. A command that is not `imported` is only listed, with its docstring."""
    from typer import Typer

    from connector.cli.options import root, with_flag_groups, with_verbose_flag

    app = Typer(
        callback=root,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name, module in COMMANDS.items():
        if name in imported:
            commands = import_module(f"{__name__}.{module}")
            function = with_flag_groups(getattr(commands, name))
            if name not in _WITHOUT_SHARED_VERBOSE:
                function = with_verbose_flag(function)
            app.command(name)(function)
        elif list_others:
            app.command(name, help=_docstring_of(module, name))(lambda: None)
    return app


def _docstring_of(module: str, command: str) -> str | None:
    """A command's docstring, read from its source so that nothing is imported."""
    source = files(__name__).joinpath(f"{module}.py").read_bytes()
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and node.name == command:
            return ast.get_docstring(node)
    return None


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command, and turns any failure into messages and an exit code."""
    is_scheduler = sys.argv[1:2] == ["schedule"]
    if arguments is None:
        _collect_garbage_rarely(is_scheduler=is_scheduler)
    if arguments is None and is_scheduler:
        # For the time until `schedule` sets its own handlers: without one, a container's first
        # process ignores signals.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: os._exit(Exit.DONE))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by whoever started the command
            setattr(sys, name, StringIO())
    given = sys.argv[1:] if arguments is None else arguments
    if "_VALUEPLAN_COMPLETE" in os.environ:
        given = _words_to_complete()
    names_a_command = bool(given) and given[0] in COMMANDS
    try:
        app = build_app(given, list_others=not names_a_command)
        app(arguments, prog_name="valueplan")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except Exception as error:
        _report(error)
        sys.exit(error.exit_code if isinstance(error, ValueplanError) else Exit.FAILED)


def _words_to_complete() -> list[str]:
    """What has been typed after `valueplan`, which a shell that asks puts in the environment."""
    typed = os.environ.get("COMP_WORDS") or os.environ.get("_TYPER_COMPLETE_ARGS", "")
    return typed.split()[1:]


def _collect_garbage_rarely(*, is_scheduler: bool) -> None:
    """Nearly all objects live to the end, and looking them over took a third of a large run."""
    gc.set_threshold(_SCHEDULER_COLLECTS_AFTER if is_scheduler else _COLLECT_AFTER)
    atexit.register(gc.freeze)


def _report(error: Exception) -> None:
    from connector.cli import console

    if os.environ.get("VALUEPLAN_DEBUG") and not isinstance(error, ValueplanError):
        sys.stderr.write(redact("".join(format_exception(error))))
    problems = problems_in(error)
    console.complain(*problems[:_PROBLEMS_SHOWN])
    if len(problems) > _PROBLEMS_SHOWN:
        console.tell(f"There are {len(problems) - _PROBLEMS_SHOWN} more problems.")
