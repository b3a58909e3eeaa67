"""The command that lists issues worth scoring."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, replace
from typing import Annotated

import typer

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.cli import console
from connector.cli.options import Config, File, Json, RuleFlags, SolverFlags
from connector.cli.session import Session, open_session
from connector.run.planning import solver_options
from connector.scoring import Ranking
from connector.scoring.ranking import SECONDS_WHEN_ASKED
from connector.scoring.safeguards import SafeguardFinder, unguarded_harms
from connector.scoring.topics import ValueTopic, topics_for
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

_SECONDS_FOR_A_FIRST_PLAN = 5


def suggest(
    file: File = None,
    config: Config = None,
    value: Values = None,
    top: Top = None,
    proposed: Proposed = False,
    as_json: Json = False,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """List unscored issues that probably touch a human value. Writes nothing to the tracker."""
    most = _read_top(top)
    with open_session(
        file, config, rules, solver, needs_budget=False, wants_related=as_json
    ) as session:
        mapped = session.mapped
        settings = session.settings
        run = replace(session.run, notices=[])
        topics = topics_for(mapped.backlog, settings, value or ())
        proposal = frozenset[str]()
        mark = ""
        if proposed or not as_json or settings.suggest.url:
            proposal, mark = _proposal(session, rules, solver)
        has_budget = mapped.backlog.budget or rules.budget is not None
        if proposed and not proposal and not has_budget:
            raise InputError(
                "--proposed: no issue is proposed yet, and there is no budget to plan with. "
                "Give one, as in --budget 40."
            )
        notices = list(_on_undescribed(topics))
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
        ranking.consult_server(proposal, run, seconds=SECONDS_WHEN_ASKED)
        found = ranking.suggestions(most, faint=top is not None)
        among = proposal if proposed else mapped.inside
        safeguards = _safeguards(session, among, ranking.values) if as_json else []
    if as_json:
        suggestions = [asdict(one) for one in found]
        console.show_json({"suggestions": suggestions, "safeguards": safeguards})
    else:
        clear = {name: ranking.clear_matches(name) for name in ranking.values}
        queue = queue_of(
            mapped, settings, found, clear=clear, proposal=proposal, only_proposed=proposed
        )
        console.show(*suggestions_view(queue, mark))
    console.warn_all([*run.notices, *notices, *mapped.all_notices])


def _on_undescribed(topics: Iterable[ValueTopic]) -> Iterator[str]:
    for topic in topics:
        if not topic.built_in and not topic.own:
            yield (
                f'"{topic.value}" is looked for by its name alone. '
                f'Add a description under [values."{topic.value}"].'
            )


def _safeguards(
    session: Session, among: Collection[str], values: Collection[str]
) -> list[dict[str, object]]:
    """An entry for each harm to these values that has no safeguard, and has candidates for one."""
    backlog = session.mapped.backlog
    finder = SafeguardFinder(session.mapped, session.settings, session.related)
    entries: list[dict[str, object]] = []
    for key, value in unguarded_harms(backlog, among):
        candidates = finder.candidates(backlog, (key, value)) if value in values else ()
        if candidates:
            entries.append({"issue": key, "value": value, "candidates": list(candidates)})
    return entries


def _read_top(given: str | None) -> int | None:
    if given is None:
        return None
    if not given.strip().isdecimal() or len(given) > 9 or int(given) < 1:
        raise InputError(
            f'--top: "{excerpt(given)}" is not a whole number from 1 up. Write it like --top 20.'
        )
    return int(given)


def _proposal(
    session: Session, rules: RuleFlags, solver: SolverFlags
) -> tuple[frozenset[str], str]:
    """The proposed issues, and the word for them.

    Before the first sync, or with flags that shape a plan, they are those that would be proposed.
    """
    backlog = session.mapped.backlog
    current = frozenset(issue.key for issue in backlog.issues if issue.proposed)
    is_reshaped = any(asdict(rules).values())
    if (current and not is_reshaped) or not backlog.budget:
        return current, "proposed"
    seconds = None if solver.time_limit else _SECONDS_FOR_A_FIRST_PLAN
    options = solver_options(session.settings, session.run, seconds)
    plan = solve(backlog, compare=False, **options)
    unfinished = [key for key in plan.selected if backlog[key].state is not State.DONE]
    return frozenset(unfinished), "would be proposed"
