"""The command that lists issues worth scoring."""

from dataclasses import asdict
from typing import Annotated

import typer

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.cli import console
from connector.cli.options import Config, File, Json
from connector.cli.session import Session, open_session
from connector.scoring import Ranking
from connector.scoring.topics import topics_for
from connector.views.facts.queue import queue_of
from connector.views.terminal import suggestions_view
from planner import State, solve

Values = Annotated[
    list[str] | None,
    typer.Option("--value", metavar="NAME", help="Look for this value only. May be repeated."),
]
Top = Annotated[
    str | None,
    typer.Option(
        "--top",
        metavar="N",
        help="List N issues a value, however faint.",
        show_default="up to 10 with a real sign",
    ),
]
Proposed = Annotated[bool, typer.Option("--proposed", help="List only issues in the proposal.")]

_USUAL_TOP = 10
_SECONDS_FOR_A_FIRST_PLAN = 5


def suggest(
    file: File = None,
    config: Config = None,
    value: Values = None,
    top: Top = None,
    proposed: Proposed = False,
    as_json: Json = False,
) -> None:
    """List unscored issues that probably touch a human value. Writes nothing to the tracker."""
    most = _read_top(top)
    with open_session(file, config, needs_budget=False) as session:
        mapped = session.mapped
        settings = session.settings
        topics = topics_for(mapped.backlog, settings, value or ())
        proposal, mark = _proposal(session) if proposed or not as_json else (frozenset[str](), "")
        notices = [
            f'"{topic.value}" is looked for by its name alone. Add a description under'
            f' [values."{topic.value}"].'
            for topic in topics
            if not topic.built_in and not topic.own
        ]
        ranking = Ranking(
            mapped,
            settings,
            values=value or (),
            among=proposal if proposed else None,
            download=True,
            warn=notices.append,
            progress=session.run.progress,
            stop=session.run.stop.is_set,
        )
        found = ranking.suggestions(most, faint=top is not None)
    if as_json:
        console.show_json({"suggestions": [asdict(one) for one in found]})
    else:
        clear = {name: ranking.clear_matches(name) for name in ranking.values}
        queue = queue_of(
            mapped, settings, found, clear=clear, proposal=proposal, only_proposed=proposed
        )
        console.show(*suggestions_view(queue, mark))
    console.warn_all([*notices, *mapped.all_notices])


def _read_top(given: str | None) -> int:
    if given is None:
        return _USUAL_TOP
    if not given.strip().isdecimal() or len(given) > 9 or int(given) < 1:
        raise InputError(
            f'--top: "{excerpt(given)}" is not a whole number from 1 up. Write it like --top 20.'
        )
    return int(given)


def _proposal(session: Session) -> tuple[frozenset[str], str]:
    """The issues that are proposed now or, before the first sync, that a plan would propose."""
    backlog = session.mapped.backlog
    limits = session.settings.solver
    current = frozenset(issue.key for issue in backlog.issues if issue.proposed)
    if current or not backlog.budget:
        return current, "proposed"
    seconds = min(limits.time_limit, _SECONDS_FOR_A_FIRST_PLAN)
    plan = solve(
        backlog, time_limit=seconds, gap=limits.gap, compare=False, stop=session.run.stop.is_set
    )
    return (
        frozenset(key for key in plan.selected if backlog[key].state is not State.DONE),
        "would be proposed",
    )
