"""The flags of `valueplan` itself, and those that commands share.

Numbers arrive as text, for clearer errors.
"""

import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from importlib import metadata
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from connector.trackers.request_log import SentRequest, requests_shown

File = Annotated[
    Path | None,
    Argument(
        metavar="FILE",
        help="A backlog file or a CSV export. Without it, the tracker is read.",
        show_default=False,
    ),
]
Config = Annotated[
    Path | None,
    Option(
        "--config", "-c", metavar="PATH", help="The settings file.", show_default="valueplan.toml"
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Budget = Annotated[
    str | None,
    Option(
        "--budget",
        metavar="N",
        help="The work that the whole release may take, in the plan's unit.",
    ),
]
Release = Annotated[
    str | None,
    Option(
        "--release", metavar="NAME", help='The fix version or milestone being planned, or "next".'
    ),
]
CostUnit = Annotated[
    str | None, Option("--unit", metavar="UNIT", help="What costs count: points, hours or issues.")
]
DefaultCost = Annotated[
    str | None,
    Option(
        "--default-cost", metavar="N", help='The cost of an issue with no estimate, or "median".'
    ),
]
Report = Annotated[
    Path | None, Option("--report", metavar="OUT.html", help="Also write a report to this file.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Show what would be written, and write nothing.")]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Log each request to the tracker on standard error.")
]

_FLOOR = "A floor: privacy=10, privacy=60% or privacy=false. May be repeated."
Floors = Annotated[list[str] | None, Option(metavar="VALUE=N", help=_FLOOR)]

_TIME_LIMIT = "Seconds for all solving in this run."
_GAP = "Stop this close to the best; 0 asks for a proof."
TimeLimit = Annotated[str | None, Option(metavar="S", help=_TIME_LIMIT, show_default="60")]
Gap = Annotated[str | None, Option(metavar="G", help=_GAP, show_default="0.001")]


@dataclass(frozen=True)
class RuleFlags:
    """The flags that change what is planned."""

    budget: Budget = None
    floor: Floors = None
    release: Release = None
    unit: CostUnit = None
    default_cost: DefaultCost = None


@dataclass(frozen=True)
class SolverFlags:
    """The flags that change how long the search goes on."""

    time_limit: TimeLimit = None
    gap: Gap = None


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with each dataclass of flags replaced by those flags."""
    groups: dict[str, Any] = {}
    flat: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            flags = {flag.name: given.pop(flag.name) for flag in fields(group)}
            given[name] = group(**flags)
        command(**given)

    keywords = [flag.replace(kind=Parameter.KEYWORD_ONLY) for flag in flat]
    run.__dict__["__signature__"] = Signature(keywords)
    run.__annotations__ = {flag.name: flag.annotation for flag in flat}
    return run


def with_verbose_flag(command: Callable[..., None]) -> Callable[..., None]:
    """The command with one more flag, which logs its requests."""

    @wraps(command)
    def run(*, verbose: bool, **given: Any) -> None:
        with requests_shown(_print_request) if verbose else nullcontext():
            command(**given)

    flag = Parameter("verbose", Parameter.KEYWORD_ONLY, default=False, annotation=Verbose)
    own = signature(command).parameters.values()
    run.__dict__["__signature__"] = Signature([*own, flag])
    run.__annotations__ = command.__annotations__ | {"verbose": Verbose}
    return run


def _print_request(request: SentRequest) -> None:
    # Not through `console`: while a spinner turns, only sys.stderr prints above it.
    with suppress(OSError):  # a closed pipe must not end the run
        print(request, file=sys.stderr)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"valueplan {metadata.version('valueplan')}")
        raise Exit


_VERSION = Option("--version", help="Print the version.", callback=_print_version, is_eager=True)


def root(version: Annotated[bool, _VERSION] = False) -> None:
    """Plan a Jira or GitLab release for business value and for human values such as privacy and
    fairness.

    Start with `valueplan demo`, which needs no account.
    """
