"""The command that asks for scores, one key for each answer."""

import os
import shlex
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from connector.base.errors import Exit, InputError, ValueplanError
from connector.base.text import counted, fold, one_line
from connector.cli import console, keyboard, output
from connector.cli.options import Config, DryRun, File, RuleFlags, SolverFlags
from connector.cli.overrides import read_floors
from connector.cli.session import Session, open_session
from connector.cli.writes import writes_view
from connector.run.answers import FileStore, LabelStore, Store
from connector.run.planning import propose
from connector.scoring import Ranking
from connector.scoring.review import Answer, Question, Review
from connector.settings import Settings
from connector.sync.writing import Result, Write
from connector.trackers.registry import connect
from connector.views.terminal.questions import (
    SCORE_KEYS,
    Action,
    answer_line,
    change_view,
    moves_line,
    question_view,
)
from planner import Backlog, Plan, solve
from planner.model.words import listed

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="OUT.json",
        help="With FILE, the new file for the answers.",
        show_default="FILE.reviewed.json",
    ),
]

_SECONDS_BETWEEN_ROUNDS = 5
_ENDS = (Action.QUIT, keyboard.END)


def review(
    file: File = None,
    config: Config = None,
    out: Out = None,
    dry_run: DryRun = False,
    *,
    rules: RuleFlags,
    solver: SolverFlags,
) -> None:
    """Score issues for human values, one key for each answer."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            "review asks questions, so it needs a terminal. Without one, `valueplan suggest` lists"
            " the issues to score. Answer with labels such as privacy:-3 and values:none, or in a"
            " backlog file's scores."
        )
    destination = _destination(file, out)
    warnings: list[str] = []
    with open_session(file, config, rules, solver) as session:
        settings = session.settings
        mapped = session.mapped
        first = propose(settings, mapped, session.stop, session.progress).plan
        ranking = Ranking(
            mapped,
            settings,
            download=True,
            warn=warnings.append,
            progress=session.progress,
            stop=session.stop.is_set,
        )
        ranking.warm_up()
    console.warn_all([*warnings, *mapped.warnings])
    state = Review(mapped, ranking, first, _new_floors(session, ranking, rules) if file else ())
    with console.stop_on_signal() as stop:
        with _open_store(state, settings, destination, dry_run=dry_run) as store:
            console.show(_opening(store))
            try:
                with keyboard.single_keys():
                    _ask(store, session, stop)
            finally:
                console.show("", *_receipt(store, mapped.backlog))
        if not stop.is_set() and any(answer.scores for answer in state.answers):
            with console.progress() as progress:
                last = propose(settings, replace(mapped, backlog=state.backlog()), stop, progress)
            console.show("", *change_view(first, last))
            console.warn_all([*_on_unruled_values(state, last.backlog), *last.plan.warnings])
            if not last.plan.exists:
                raise typer.Exit(Exit.NO_PLAN)
    if stop.is_set():
        raise KeyboardInterrupt


def _destination(file: Path | None, out: Path | None) -> Path | None:
    """Never a file that exists: it may be the input, or hold an earlier review's answers."""
    if not file:
        if out:
            raise InputError(
                "--out: without FILE, answers become labels in the tracker. Name a FILE, or drop"
                " --out."
            )
        return None
    if not out:
        stem = file.stem.partition(".reviewed")[0]
        names = (
            file.parent / f"{stem}.reviewed{f'-{number}' * (number > 1)}.json"
            for number in count(1)
        )
        out = next(name for name in names if not os.path.lexists(name))
        if out.name == f"{stem}.reviewed-2.json" and stem == file.stem:
            console.warn(
                f"An earlier review is in {stem}.reviewed.json. To go on from its answers, review"
                " that file."
            )
    elif os.path.lexists(out):
        raise InputError(f"--out {out}: exists, and review overwrites nothing. Name a new file.")
    if os.path.lexists(file):  # or the missing file is the error to report
        output.check_destination("--out", out)
    return out


def _new_floors(session: Session, ranking: Ranking, rules: RuleFlags) -> list[str]:
    """A file has no floor for a value that it does not name yet.

    It gets the settings' default, or no harm counts.
    """
    floors = {
        name: value.floor for name, value in session.settings.human_values.items()
    } | read_floors(rules.floor or ())
    without = {fold(name) for name, floor in floors.items() if floor is None}
    return [
        v
        for v in ranking.values
        if v not in session.mapped.backlog.human_values and fold(v) not in without
    ]


@contextmanager
def _open_store(
    state: Review, settings: Settings, path: Path | None, *, dry_run: bool
) -> Iterator[Store]:
    if path:
        yield FileStore(state, path, dry_run=dry_run)
    else:
        with connect(settings) as tracker:
            yield LabelStore(state, tracker, dry_run=dry_run)


def _ask(store: Store, session: Session, stop: threading.Event) -> None:
    state = store.review
    question = None
    more = False
    while not stop.is_set():
        if (
            not (question := question or _next_question(state, session.settings, stop))
            and not state.answers
        ):
            console.show(
                "There is nothing to ask: no issue in the release is unscored, and no other shows a"
                " sign."
            )
            return
        # A key that was pressed before the question showed cannot be an answer to it.
        if (key := keyboard.typed()) not in (Action.UNDO, *_ENDS):
            if key:
                console.tell("Keys pressed before a question shows are passed over.")
            if question:
                issue = session.mapped.backlog[question.match.issue]
                console.show(*question_view(state, question, issue, more=more))
            else:
                console.show(
                    "", f"That was the last question. [{Action.QUIT}] finish   [{Action.UNDO}] undo"
                )
            offered = (*SCORE_KEYS, *Action, *_ENDS) if question else (Action.UNDO, *_ENDS)
            while (key := keyboard.next_key(stop)) not in offered:
                console.tell("Press one of the keys in brackets.")
        if key in _ENDS:
            return
        more = key == Action.MORE
        try:
            question = _obey(key, question, store)
        except ValueplanError as error:
            console.complain(*error.problems)


def _obey(key: str, question: Question | None, store: Store) -> Question | None:
    """Returns the question to show, or None for the next one."""
    state = store.review
    if key == Action.UNDO and not state.answers:
        console.tell("There is nothing to undo.")
        return question
    if key == Action.UNDO or not question:
        with console.progress() as progress:
            progress("Undoing")
            undone = store.undo(progress)
        console.show(f"Undone: {answer_line(undone)}")
        return undone.question
    if key == Action.MORE:
        return question
    if key == Action.OTHER_VALUE:
        return state.on_next_value(question)
    if key == Action.NO_VALUES:
        answer = Answer(
            question,
            dict.fromkeys(state.ranking.unanswered(question.match.issue), Decimal(0)),
            True,
        )
    else:
        answer = Answer(
            question, {} if key == Action.SKIP else {question.match.value: Decimal(SCORE_KEYS[key])}
        )
    with console.progress() as progress:
        progress("Saving")
        store.give(answer, progress)
    console.show(answer_line(state.answers[-1]))
    return None


def _next_question(state: Review, settings: Settings, stop: threading.Event) -> Question | None:
    if not state.needs_plan(question := state.next_question()):
        return question
    before = state.release
    with console.progress() as progress:
        progress("Planning with your answers")
        state.follow(_quick_plan(state.backlog(), settings, stop))
    if moves := moves_line(before, state.release):
        console.show("", moves)
    return state.next_question()


def _quick_plan(backlog: Backlog, settings: Settings, stop: threading.Event) -> Plan:
    limits = settings.solver
    seconds = min(limits.time_limit, _SECONDS_BETWEEN_ROUNDS)
    return solve(
        backlog,
        time_limit=seconds,
        gap=limits.gap,
        min_gain=limits.min_gain,
        compare=False,
        stop=stop.is_set,
    )


def _opening(store: Store) -> str:
    if store.dry_run:
        return "Dry run: no answer will be saved."
    where = f"in {store.path}" if isinstance(store, FileStore) else "as a label on its issue"
    return one_line(f"Each answer is saved at once {where}, so you can stop at any time.")


def _receipt(store: Store, original: Backlog) -> Iterator[RenderableType]:
    answers = counted(
        given := sum(bool(answer.scores) for answer in store.review.answers), "answer"
    )
    if not given:
        yield "No answers to save."
    elif isinstance(store, LabelStore):
        result = Result.PLANNED if store.dry_run else Result.WRITTEN
        if store.changes:
            yield from writes_view(
                [Write(change, result) for change in store.changes], dry_run=store.dry_run
            )
        if not store.dry_run:
            yield f"Saved {answers}. The next `valueplan sync` updates the proposal."
    elif isinstance(store, FileStore):
        if store.dry_run:
            yield one_line(f"Dry run: nothing was written. Would save {answers} in {store.path}.")
        else:
            yield one_line(
                f"Saved {answers}. Go on with `valueplan plan {shlex.quote(str(store.path))}`."
            )
        if new := [
            value for value in store.review.backlog().floors if value not in original.floors
        ]:
            yield one_line(f"There, {listed(new)} must add up to 0 or more in the release.")


def _on_unruled_values(state: Review, backlog: Backlog) -> Iterator[str]:
    scored = {value for answer in state.answers for value, score in answer.scores.items() if score}
    for value in sorted(scored.difference(backlog.floors, backlog.harm_limits)):
        yield (
            f"{value} has no floor and no harm limit, so its scores keep no issue out. Try --floor"
            f" {fold(value)}=0."
        )
