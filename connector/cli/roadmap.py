"""The command that plans several releases together."""

from typing import Annotated

import typer

from connector.base.errors import Exit
from connector.cli import console, output
from connector.cli.options import Config, File, Json, Report, RuleFlags, SolverFlags
from connector.cli.session import open_session
from connector.run.planning import plan_roadmap
from connector.settings import DEFAULT_PATH
from connector.settings.overrides import read_flag_number
from connector.views.proposal import Proposal
from connector.views.terminal import roadmap_view
from planner import MAX_RELEASES, roadmap_to_dict

Releases = Annotated[
    str,
    typer.Option(
        "--releases",
        metavar="N",
        help=f"How many releases, this one included: 1 to {MAX_RELEASES}.",
    ),
]
Discount = Annotated[
    str,
    typer.Option(
        "--discount", metavar="D", help="What business value is worth one release later: 0 to 1."
    ),
]
KeepProposal = Annotated[
    bool, typer.Option("--keep-proposal", help="Fix the first release to the plan.")
]


def roadmap(
    file: File = None,
    releases: Releases = "3",
    discount: Discount = "0.8",
    keep_proposal: KeepProposal = False,
    config: Config = None,
    as_json: Json = False,
    report: Report = None,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Plan several releases together. Writes nothing to the tracker."""
    counts = range(1, MAX_RELEASES + 1)
    a_count = f"a whole number from 1 to {MAX_RELEASES}, such as 3"
    a_share = "a share from 0 to 1, such as 0.8"
    count = read_flag_number("--releases", releases, lambda n: n in counts, a_count)
    share = read_flag_number("--discount", discount, lambda n: 0 <= n <= 1, a_share)
    output.check_destination("--report", report, file, config or DEFAULT_PATH)
    with open_session(file, config, rules, solver) as session:
        options = {"discount": share, "keep_proposal": keep_proposal, **session.solver_options}
        found = plan_roadmap(session.mapped, int(count), **options)
    proposal = Proposal(session.settings, session.mapped, found.plan)
    if as_json:
        document = roadmap_to_dict(found)
        document["warnings"] = list(map(str, proposal.all_notices))
        console.show_json(document)
    else:
        console.show(*roadmap_view(proposal, found, kept=keep_proposal))
    console.warn_all(proposal.all_notices)
    if report:
        from connector.views.report.page import render_roadmap

        output.save_report(report, render_roadmap(proposal, found, kept=keep_proposal))
    if not found.exists:
        raise typer.Exit(Exit.NO_PLAN)
