"""The commands that question a plan: explain and tradeoff."""

from collections.abc import Collection, Iterable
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
from planner import WEALTH, Issue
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
        # No pin can bring in an issue that is out of scope or has no estimate, so none is tried.
        force = key not in mapped.outside and key not in mapped.unestimated
        found = planner.explain(mapped.backlog, key, force=force, **session.solver_options)
    proposal = Proposal(session.settings, mapped, found.plan)
    if as_json:
        document = planner.explanation_to_dict(found)
        document["sources"] = dict(mapped.sources.get(key, {}))
        document["plan"] = output.plan_json(with_bottleneck(proposal, session.run))
        console.show_json(document)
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
    matches = _keys_named(wanted, issues.values()) or _keys_numbered(wanted, mapped.inside)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f'KEY: "{excerpt(typed)}" could be {listed(matches)}. Give the whole key.')
    problem = f'KEY: "{excerpt(typed)}" is not in the backlog.'
    if mapped.tickets:
        problem += " It holds the open issues in scope, less epics and sub-tasks."
    hint = did_you_mean(typed, issues) or " `valueplan export` lists its issues."
    raise InputError(problem + hint)


def _keys_named(wanted: str, issues: Collection[Issue]) -> list[str]:
    """The keys of the issues that have this key or address, which is in lower case."""
    if not wanted:
        return []
    keys = [it.key for it in issues if wanted in (it.key.casefold(), it.url.casefold())]
    # One issue has an address under issues and another under work_items.
    place = path_and_number(wanted)
    if place and not keys:
        return [it.key for it in issues if path_and_number(it.url.casefold()) == place]
    return keys


def _keys_numbered(wanted: str, keys: Iterable[str]) -> list[str]:
    """The keys that end in this number, if it is one."""
    number = wanted.removeprefix("#")
    if not number.isdecimal():
        return []
    endings = (f"#{number}", f"-{number}")
    return [key for key in keys if key == number or key.endswith(endings)]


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
        backlog = session.mapped.backlog
        frontier = planner.tradeoff(backlog, value, most_points=rows, **session.solver_options)
    proposal = Proposal(session.settings, session.mapped, frontier.plan)
    if as_json:
        document = planner.frontier_to_dict(frontier)
        document["plan"] = output.plan_json(with_bottleneck(proposal, session.run))
        console.show_json(document)
    else:
        console.show(*frontier_view(proposal, frontier))
    console.warn_all(proposal.all_notices)
    if not frontier.points:
        raise typer.Exit(Exit.NO_PLAN)


def _find_value(typed: str, session: Session) -> str:
    """The planner's name for the value, the team or the budget that was typed."""
    backlog = session.mapped.backlog
    teams = {team: f"teams.{team}" for team in backlog.capacities}
    values = [f"values.{name}" if name == BUDGET else name for name in backlog.human_values]
    choices = [BUDGET, *values, *teams.values()]
    if typed in choices:
        return typed
    spellings = {fold(team): name for team, name in teams.items()}
    spellings |= {fold(name): name for name in choices}
    if fold(typed) in spellings:
        return spellings[fold(typed)]
    hint = f" The choices are {listed(choices, 12)}."
    if fold(typed) in (WEALTH, "business-value"):
        raise InputError(
            f"VALUE: every trade-off is against business value, so name its other side.{hint}"
        )
    if fold(typed) in map(fold, session.settings.human_values):
        cause = f'no issue has a score for "{excerpt(typed)}", so there is nothing to trade.'
        raise InputError(f"VALUE: {cause}{hint}")
    guess = did_you_mean(typed, [*choices, *teams])
    raise InputError(f'VALUE: the backlog has no value "{excerpt(typed)}".{guess or hint}')
