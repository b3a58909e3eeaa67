"""The commands that question a plan: explain and tradeoff."""

from typing import Annotated

import typer

import planner
from connector.backlog import MappedBacklog
from connector.base.errors import Exit, InputError
from connector.base.text import excerpt, fold
from connector.cli import console, output
from connector.cli.options import Config, File, Json, RuleFlags, SolverFlags
from connector.cli.session import Session, open_session
from connector.run.planning import with_bottleneck
from connector.tickets.references import path_and_number
from connector.views.proposal import Proposal
from connector.views.terminal import explanation_view, frontier_view
from planner import WEALTH
from planner.analysis.frontier import BUDGET
from planner.model.words import did_you_mean, listed

Key = Annotated[
    str, typer.Argument(metavar="KEY", help="The issue, such as APP-12, acme/app#12 or just 12.")
]
Value = Annotated[
    str,
    typer.Argument(metavar="VALUE", help='A human value, such as privacy; "budget"; or a team.'),
]
Rows = Annotated[
    int, typer.Option("--rows", metavar="N", min=2, max=500, help="The most rows to show.")
]


def explain(
    key: Key,
    file: File = None,
    config: Config = None,
    as_json: Json = False,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Say why an issue is in the plan or out of it. Also says what would change that."""
    with open_session(file, config, rules, solver) as session:
        mapped = session.mapped
        key = _find_key(key, mapped)
        # A pin cannot bring in an issue that is out of scope or has no estimate, so that is not
        # tried.
        force = key not in mapped.outside and key not in mapped.unestimated
        found = planner.explain(mapped.backlog, key, force=force, **session.solver_options)
    proposal = Proposal(session.settings, mapped, found.plan)
    sources = dict(mapped.sources.get(key, {}))
    if as_json:
        console.show_json(
            planner.explanation_to_dict(found)
            | {
                "sources": sources,
                "plan": output.plan_json(with_bottleneck(proposal, session.run)),
            }
        )
    else:
        console.show(*explanation_view(proposal, found))
    console.warn_all(proposal.all_notices)
    if not found.plan.exists:
        raise typer.Exit(Exit.NO_PLAN)


def _find_key(typed: str, mapped: MappedBacklog) -> str:
    """Takes a key in any letter case, an issue's address, or a number that only one issue has."""
    issues = {issue.key: issue for issue in mapped.backlog.issues if issue.key not in mapped.hidden}
    if typed in issues:
        return typed
    wanted = typed.strip().casefold()
    number = wanted.removeprefix("#")
    matches = [
        key
        for key, issue in issues.items()
        if wanted and wanted in (key.casefold(), issue.url.casefold())
    ]
    # One issue has an address under issues and work_items.
    if not matches and (place := path_and_number(wanted)):
        matches = [
            key for key, issue in issues.items() if path_and_number(issue.url.casefold()) == place
        ]
    if not matches and number.isdecimal():
        matches = [
            key
            for key in mapped.inside
            if key == number or key.endswith((f"#{number}", f"-{number}"))
        ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f'KEY: "{excerpt(typed)}" could be {listed(matches)}. Give the whole key.')
    scope = (
        " It holds the open issues in scope, less epics and sub-tasks." if mapped.tickets else ""
    )
    hint = did_you_mean(typed, issues) or " `valueplan export` lists its issues."
    raise InputError(f'KEY: "{excerpt(typed)}" is not in the backlog.{scope}{hint}')


def tradeoff(
    value: Value,
    file: File = None,
    config: Config = None,
    as_json: Json = False,
    rows: Rows = 25,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Show what each level of a value costs in business value.

    For "budget" or a team, what more room earns.
    """
    with open_session(file, config, rules, solver) as session:
        value = _find_value(value, session)
        frontier = planner.tradeoff(
            session.mapped.backlog, value, most_points=rows, **session.solver_options
        )
    proposal = Proposal(session.settings, session.mapped, frontier.plan)
    if as_json:
        console.show_json(
            planner.frontier_to_dict(frontier)
            | {"plan": output.plan_json(with_bottleneck(proposal, session.run))}
        )
    else:
        console.show(*frontier_view(proposal, frontier))
    console.warn_all(proposal.all_notices)
    if not frontier.points:
        raise typer.Exit(Exit.NO_PLAN)


def _find_value(typed: str, session: Session) -> str:
    backlog = session.mapped.backlog
    teams = {team: f"teams.{team}" for team in backlog.capacities}
    values = [f"values.{name}" if name == BUDGET else name for name in backlog.human_values]
    choices = [BUDGET, *values, *teams.values()]
    spellings = {fold(team): name for team, name in teams.items()} | {
        fold(name): name for name in choices
    }
    if name := typed if typed in choices else spellings.get(fold(typed)):
        return name
    hint = f" The choices are {listed(choices, 12)}."
    if fold(typed) in (WEALTH, "business-value"):
        raise InputError(
            f"VALUE: every trade-off is against business value, so name its other side.{hint}"
        )
    if fold(typed) in map(fold, session.settings.human_values):
        raise InputError(
            "VALUE: "
            f'no issue has a score for "{excerpt(typed)}", so there is nothing to trade.{hint}'
        )
    guess = did_you_mean(typed, [*choices, *teams])
    raise InputError(f'VALUE: the backlog has no value "{excerpt(typed)}".{guess or hint}')
