"""The commands that judge what ships: audit and history. They write nothing to the tracker."""

from dataclasses import replace
from typing import Annotated

import typer

from connector.base.errors import Exit, InputError
from connector.base.notices import Notice
from connector.base.run import Run
from connector.cli import console, output
from connector.cli.options import Config, File, Floors, Json, Report, RuleFlags
from connector.cli.session import open_session, read_settings
from connector.run.auditing import audit_release, where_to_look
from connector.settings import DEFAULT_PATH
from connector.sync.history import read_history
from connector.trackers.registry import connect
from connector.views.audit_json import audit_json, history_json
from connector.views.terminal.audits import audit_view, history_view

Audited = Annotated[
    str | None,
    typer.Option(
        "--release",
        metavar="NAME",
        help="The fix version or milestone, released or not.",
        show_default="the planned one, or else the proposal",
    ),
]
Finished = Annotated[bool, typer.Option("--finished", help="Judge the finished issues alone.")]


def audit(
    file: File = None,
    release: Audited = None,
    finished: Finished = False,
    floor: Floors = None,
    config: Config = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Judge a release, whoever planned it.

    Exits with 4 if it breaks a floor or a harm limit. Writes nothing to the tracker.
    """
    output.check_destination("--report", report, file, config or DEFAULT_PATH)
    rules = RuleFlags(floor=floor, release=release)
    with open_session(file, config, rules, needs_budget=False, is_auditing=True) as session:
        mapped = session.mapped
        run = replace(session.run, notices=[])
        if release and not mapped.version:
            raise InputError(
                f"--release: {mapped.project or 'the backlog'} has no such version. "
                "Name one that its issues have, or leave the flag out to judge the proposal."
            )
        record = audit_release(mapped, run, named=bool(release), finished=finished)
        suggestions = where_to_look(record, mapped, session.settings, run)
    judged = set(record.issues)
    own = (notice for notice in mapped.issue_notices if notice.key in judged)
    notices = [*map(Notice, (*mapped.notices, *run.notices)), *own]
    if as_json:
        hints = [{"issue": it.issue, "value": it.value} for it in suggestions]
        extra = {"look_first": hints, "warnings": list(map(str, notices))}
        console.show_json(audit_json(record) | extra)
    else:
        console.show(*audit_view(record, mapped, suggestions))
    console.warn_all(notices)
    if report:
        from connector.views.report.audits import render_audit

        output.save_report(report, render_audit(record, mapped, suggestions))
    if record.is_broken:
        raise typer.Exit(Exit.BROKEN_RULE)


def history(config: Config = None, as_json: Json = False, report: Report = None) -> None:
    """Show the record of each release, and the open debt."""
    output.check_destination("--report", report, config or DEFAULT_PATH)
    settings = read_settings(config)
    with console.stop_on_signal() as stop, console.progress() as progress:
        run = Run(stop, progress)
        with connect(settings, stop) as tracker:
            found = read_history(tracker, run)
    if as_json:
        console.show_json(history_json(found))
    else:
        console.show(*history_view(found))
    console.warn_all([*found.doubts, *run.notices])
    if report:
        from connector.views.report.audits import render_history

        output.save_report(report, render_history(found, settings))
