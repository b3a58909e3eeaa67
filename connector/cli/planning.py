"""The commands that print a plan or a backlog and write to no tracker: demo, plan and export."""

from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from connector.base.errors import Exit
from connector.base.run import Run
from connector.cli import console, output
from connector.cli.options import Config, File, Json, Report, RuleFlags, SolverFlags
from connector.cli.session import open_session
from connector.cli.writes import excerpt_view, exchanges_view, texts_view, writes_view
from connector.demo.tracker import ExampleTracker
from connector.run.auditing import audit_release
from connector.run.planning import propose, with_ahead, with_bottleneck
from connector.settings import DEFAULT_PATH
from connector.sync.apply import Write
from connector.sync.job import sync_tracker
from connector.sync.observe import read_backlog
from connector.tickets.records import Record
from connector.views.facts.shell import Shell
from connector.views.proposal import Proposal
from connector.views.terminal import plan_view
from connector.views.terminal.audits import verdict_view
from planner import backlog_to_dict

Csv = Annotated[
    Path | None,
    typer.Option("--csv", metavar="OUT.csv", help="Also write the plan for a spreadsheet."),
]
Export = Annotated[
    Path | None,
    typer.Option(
        "--export",
        metavar="OUT.json",
        help="Also save the example as a backlog file, for other commands.",
    ),
]

_DEMO_SHELL = Shell("example.json", first="valueplan demo --export example.json")
_DEMO_COMMENT = "RIDE-21"  # of the issues that get a comment, the one that is shown
_DEMO_COMMANDS = ("valueplan: what if pin RIDE-24", "valueplan: accept")
_DEMO_SECTIONS = ("Review",)  # the summary's others repeat what is printed above and below it
_DEMO_SLIP = "RIDE-4"  # a safeguard, and the one accepted issue that is not finished


def demo(as_json: Json = False, report: Report = None, export: Export = None) -> None:
    """Run the whole job on a packaged example. Needs no account."""
    output.check_destination("--report", report, export)
    output.check_destination("--export", export)
    tracker = ExampleTracker.load()
    shell = Shell(str(export)) if export else _DEMO_SHELL
    with console.running() as run:
        result = sync_tracker(tracker, run)
        proposal = result.proposal
        html = output.report_html(proposal, run, result.suggestions, shell) if report else ""
        summary = result.writes[-1]
        later = list[Write]()
        if not as_json:
            for line in _DEMO_COMMANDS:
                tracker.say(summary.change.ticket.key, line)
                later += sync_tracker(tracker, Run(run.stop, run.progress)).writes
    if as_json:
        console.show_json(output.sync_json(result))
    else:
        count = len(proposal.mapped.inside)
        console.show(f"The example: {count} issues of a made-up bike-share app.", "")
        console.show(*plan_view(proposal, shell), "")
        heading = "Written to the example's tracker, which exists in memory only"
        console.show(Text(heading, style="bold"))
        shown = [write for write in result.writes if write.change.ticket.key == _DEMO_COMMENT]
        console.show(*writes_view(result.writes, dry_run=False), *texts_view(shown))
        console.show(*excerpt_view(summary, _DEMO_SECTIONS), *exchanges_view(later))
        slip = f"All is finished but {_DEMO_SLIP}. `valueplan audit --finished` stops the release:"
        console.show(
            "", Text(slip, style="bold"), *verdict_view(_audit_after_a_slip(tracker, proposal))
        )
    console.warn_all(result.all_notices)
    if report:
        output.save_report(report, html)
    if export:
        output.save_example(export, proposal.backlog)
    if not (as_json or report or export):
        console.show(
            "",
            "For charts, run `valueplan demo --report demo.html`. "
            "For your own tracker, `valueplan init`.",
        )
    raise typer.Exit(result.exit_code)


def _audit_after_a_slip(tracker: ExampleTracker, proposal: Proposal) -> Record:
    for key, ticket in tracker.fetch(proposal.plan.selected).items():
        if key != _DEMO_SLIP:
            tracker.close_issue(ticket)
    run = Run()
    return audit_release(read_backlog(tracker, run), run, named=False, finished=True)


def plan(
    file: File = None,
    config: Config = None,
    as_json: Json = False,
    report: Report = None,
    csv: Csv = None,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Print the plan. Writes nothing to the tracker."""
    output.check_destination("--report", report, file, config or DEFAULT_PATH, csv)
    output.check_destination("--csv", csv, file, config or DEFAULT_PATH)
    shell = output.shell_of(file, config, rules)
    with open_session(file, config, rules, solver, history="recent") as session:
        run = session.run
        proposal = propose(session.settings, session.mapped, run)
        if report or not as_json:
            proposal = with_ahead(proposal, run)
        proposal = with_bottleneck(proposal, run)
        html = output.report_html(proposal, run, shell=shell) if report else ""
    if as_json:
        console.show_json(output.plan_json(proposal))
    else:
        console.show(*plan_view(proposal, shell))
    console.warn_all(proposal.all_notices)
    if report:
        output.save_report(report, html)
    if not proposal.plan.exists:
        if csv:
            console.tell(f"{csv} is not written, since there is no plan.")
        raise typer.Exit(Exit.NO_PLAN)
    if csv:
        output.save_csv(csv, proposal)


def export(file: File = None, config: Config = None, *, rules: RuleFlags) -> None:
    """Print the backlog as a backlog file. This is what the planner sees."""
    with open_session(file, config, rules) as session:
        mapped = session.mapped
    console.show_json(backlog_to_dict(mapped.backlog))
    console.warn_all(mapped.all_notices)
