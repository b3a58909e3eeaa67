"""The `valueplan` command. Commands import what they need when they run, so that --help stays quick."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import StringIO
from typing import Annotated

import typer

from connector.errors import Exit, ValueplanError

COMMANDS = (
    "demo",
    "init",
    "check",
    "plan",
    "sync",
    "explain",
    "tradeoff",
    "suggest",
    "export",
    "rollover",
    "clear",
    "schedule",
    "health",
)
_PROBLEMS_SHOWN = 50


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"valueplan {version('valueplan')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Plan a Jira or GitLab release for business value and for human values such as privacy and fairness.

    Start with `valueplan demo`, which needs no account.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in COMMANDS:
        app.command(name)(getattr(import_module(f"{__name__}.{name}"), name))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by whoever started the command
            setattr(sys, name, StringIO())
    try:
        build_app()(arguments, prog_name="valueplan")
    except ValueplanError as error:
        _report(error.problems)
        sys.exit(error.exit_code)
    except Exception as error:
        _report_bug(error)
        sys.exit(Exit.FAILED)


def _report(problems: Sequence[str]) -> None:
    from connector.cli import console

    for problem in problems[:_PROBLEMS_SHOWN]:
        console.complain(problem)
    if len(problems) > _PROBLEMS_SHOWN:
        console.tell(f"There are {len(problems) - _PROBLEMS_SHOWN} more problems.")


def _report_bug(error: Exception) -> None:
    from traceback import format_exception

    from connector.redaction import redact

    if os.environ.get("VALUEPLAN_DEBUG"):
        sys.stderr.write(redact("".join(format_exception(error))))
    _report([f"valueplan failed unexpectedly ({error!r}). Run it with VALUEPLAN_DEBUG=1, and report what it prints."])
