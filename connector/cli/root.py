"""What `valueplan` takes and says before any command."""

from typing import Annotated

import typer


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"valueplan {version('valueplan')}")
        raise typer.Exit


def root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Plan a Jira or GitLab release for business value and for human values such as privacy and fairness.

    Start with `valueplan demo`, which needs no account.
    """
