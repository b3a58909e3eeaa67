"""The commands that write to the tracker: sync, accept, rollover and clear."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated

import typer

from connector.base.run import Run
from connector.cli import console, output
from connector.cli.options import Config, DryRun, Json, Report, RuleFlags, SolverFlags
from connector.cli.session import read_flags, read_settings
from connector.cli.writes import accept_view, sync_view, writes_view
from connector.schedule.records import note_success
from connector.settings import Settings, require_budget
from connector.sync.accept import accept_proposal
from connector.sync.apply import Write, apply, exit_code_of, problems_of
from connector.sync.changes import Change
from connector.sync.clear import clear_changes
from connector.sync.job import connect_to_write, run_sync
from connector.sync.rollover import roll_over
from connector.sync.situation import SyncFlags
from connector.trackers.base import Tracker
from connector.views.terminal import plan_view

Name = Annotated[
    str, typer.Argument(metavar="NAME", help="The finished release's name, such as 2.4.")
]
Version = Annotated[
    str | None,
    typer.Argument(
        metavar="NAME", help="The fix version or milestone.", show_default="the one being planned"
    ),
]
Create = Annotated[bool, typer.Option("--create", help="Create the version where it is missing.")]
Force = Annotated[
    bool,
    typer.Option(
        "--force", help="Go ahead though the plan is empty, or drops more than max_dropped."
    ),
]


def sync(
    config: Config = None,
    dry_run: DryRun = False,
    as_json: Json = False,
    force: Force = False,
    report: Report = None,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Plan, and write the labels, comments and summary.

    With [commands], also answer leads' comments.
    """
    flags = read_flags(rules, solver)
    settings = flags.applied_to(read_settings(config), console.warn)
    settings, overridden = flags.for_tracker(settings)
    output.check_destination("--report", report, settings.path)
    with console.running(dry_run=dry_run) as run, flags.named_in_errors():
        fixed_rules = flags.fixed_rules(settings)
        sync_flags = SyncFlags(force, fixed_unit=bool(rules.unit), fixed_rules=fixed_rules)
        result = run_sync(settings, run, sync_flags)
        result = replace(result, notices=(*result.notices, *overridden))
        if not dry_run and not result.exit_code:
            note_success(settings)
        proposal = result.proposal
        shell = replace(output.shell_of(None, config, rules), synced=not dry_run)
        html = output.report_html(proposal, run, result.suggestions, shell) if report else ""
    if as_json:
        console.show_json(output.sync_json(result))
    else:
        console.show(*plan_view(proposal, shell), "")
        console.show(*sync_view(result, dry_run=dry_run))
    console.warn_all(result.all_notices)
    console.complain(*problems_of(result.writes))
    if report:
        output.save_report(report, html)
    raise typer.Exit(result.exit_code)


def accept(
    name: Version = None,
    config: Config = None,
    dry_run: DryRun = False,
    create: Create = False,
    as_json: Json = False,
) -> None:
    """Put the proposed issues into the fix version or milestone."""
    settings = read_settings(config)
    require_budget(settings)
    with _writing(settings, dry_run=dry_run) as (tracker, run):
        result = accept_proposal(tracker, name or "", run, create=create)
    if as_json:
        document = {
            "format": 1,
            "version": result.promise.version,
            "changes": [write.to_dict() for write in result.writes],
            "skipped": result.skipped,
        }
        console.show_json(document)
    else:
        console.show(*accept_view(result, dry_run=dry_run))
    if not result.is_held:
        console.warn(
            "The plan holds to accepted issues only if it plans their version. "
            "Name it in [release] version."
        )
    console.warn_all(run.notices)
    console.complain(*problems_of(result.writes))
    raise typer.Exit(result.exit_code)


def rollover(
    name: Name, config: Config = None, dry_run: DryRun = False, as_json: Json = False
) -> None:
    """End the release.

    Finished issues get its name as a label, and stop counting against the budget.
    """
    settings = read_settings(config)
    with _writing(settings, dry_run=dry_run) as (tracker, run):
        writes = roll_over(name, tracker, run).writes
    if_none = "Nothing to roll over: no finished issue carries the proposed or pinned label."
    _report(writes, if_none, run, as_json=as_json)


def clear(config: Config = None, dry_run: DryRun = False, as_json: Json = False) -> None:
    """Take back the bot's labels, comments and summary. Closed issues keep their label."""
    settings = read_settings(config)
    if_none = "Nothing to clear."
    write_without_planning(settings, clear_changes, if_none, dry_run=dry_run, as_json=as_json)


@contextmanager
def _writing(settings: Settings, *, dry_run: bool) -> Iterator[tuple[Tracker, Run]]:
    with console.running(dry_run=dry_run) as run, connect_to_write(settings, run) as tracker:
        yield tracker, run


def write_without_planning(
    settings: Settings,
    find_changes: Callable[[Tracker, Run], list[Change]],
    if_none: str,
    *,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Makes the changes that `find_changes` returns, prints them, and exits."""
    with _writing(settings, dry_run=dry_run) as (tracker, run):
        writes = apply(find_changes(tracker, run), tracker, run).writes
    _report(writes, if_none, run, as_json=as_json)


def _report(writes: Sequence[Write], if_none: str, run: Run, *, as_json: bool) -> None:
    if as_json:
        console.show_json({"format": 1, "changes": [write.to_dict() for write in writes]})
    elif writes:
        console.show(*writes_view(writes, dry_run=run.dry_run))
    else:
        console.show(if_none)
    console.warn_all(run.notices)
    console.complain(*problems_of(writes))
    raise typer.Exit(exit_code_of(writes))
