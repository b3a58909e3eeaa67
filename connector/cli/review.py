"""The command that asks for scores, one key for each answer."""

import json
import os
import shlex
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from connector.backlog import Relabelling
from connector.base.errors import BusyError, Exit, InputError, TrackerError
from connector.base.redaction import redact
from connector.base.run import Run
from connector.base.saving import write_whole
from connector.base.text import counted, fold, one_line
from connector.cli import console, keyboard, output
from connector.cli.dialogue import TerminalDialogue
from connector.cli.options import Config, DryRun, File, RuleFlags, SolverFlags
from connector.cli.session import Session, open_session
from connector.cli.writes import writes_view
from connector.files.answers import answers_path
from connector.run.openings import Benefit, find_entry_floors
from connector.run.planning import propose
from connector.run.state import plan_lock
from connector.scoring import Ranking
from connector.scoring.loop import ReviewLoop
from connector.scoring.ranking import SECONDS_WHEN_ASKED
from connector.scoring.review import Review
from connector.scoring.safeguards import SafeguardFinder
from connector.scoring.stores import SCORE_PURPOSE, AnswerStore, FileStore, LabelStore
from connector.settings import Settings
from connector.settings.overrides import read_floors
from connector.sync.apply import Write, WriteStatus, apply, problems_of
from connector.sync.issue_changes import relabelling_changes
from connector.tickets.ticket import Ticket
from connector.trackers.base import Progress, Tracker
from connector.trackers.registry import connect
from connector.views.proposal import Proposal
from connector.views.terminal import change_view
from planner import Backlog, Plan, backlog_to_dict
from planner.analysis.entry_floor import could_enter
from planner.model.words import listed

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="OUT.json",
        help="With FILE, also save the backlog with its answers in this new file.",
    ),
]

_SECONDS_BETWEEN_TRIES = 0.25
_MOST_FLOORS = 3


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
            "review asks questions, so it needs a terminal. "
            "Without one, `valueplan suggest` lists the issues to score. "
            "Answer with labels such as privacy:-3 and values:none, or in a backlog file's scores."
        )
    _check_out(file, out)
    notices: list[str] = []
    with open_session(file, config, rules, solver, wants_related=True) as session:
        settings = session.settings
        mapped = session.mapped
        first = propose(settings, mapped, session.run).plan
        ranking = Ranking(
            mapped,
            settings,
            download=True,
            warn=notices.append,
            progress=session.run.progress,
            stop=session.run.stop.is_set,
        )
        ranking.warm_up()
        finder = SafeguardFinder(mapped, settings, session.related)
        state = Review(mapped, ranking, first, _new_floors(session, ranking, rules), finder)
        run = replace(session.run, notices=notices)
        ranking.consult_server(state.release, run, seconds=SECONDS_WHEN_ASKED, others=False)
    console.warn_all([*notices, *mapped.all_notices])
    destination = answers_path(file, settings) if file else None
    with console.stop_on_signal() as stop:
        reading = Run()
        with (
            _open_store(state, settings, destination, dry_run=dry_run) as store,
            ranking.reading_on(state.release, reading),
        ):
            _ask_all(store, settings, stop, dry_run=dry_run)
        console.warn_all(reading.notices)
        if out and not dry_run:
            _save_backlog(out, state.backlog())
        has_answers = not all(answer.is_skip for answer in state.answers)
        if has_answers and not stop.is_set():
            _show_what_changed(state, first, settings, stop)
    if stop.is_set():
        raise KeyboardInterrupt


def _show_what_changed(
    state: Review, first: Plan, settings: Settings, stop: threading.Event
) -> None:
    """Plans with the answers, and compares that with the first plan. Exits if there is none."""
    with console.progress() as progress:
        last = propose(settings, state.mapped(), Run(stop, progress))
        benefits = _benefits_left_out(state, last)
        floors = find_entry_floors(last, benefits, Run(stop, progress))
    console.show("", *change_view(first, last, filter(None, floors.values())))
    console.warn_all([*_on_unruled_values(state, last.backlog), *last.plan.warnings])
    if not last.plan.exists:
        raise typer.Exit(Exit.NO_PLAN)


def _benefits_left_out(state: Review, proposal: Proposal) -> list[Benefit]:
    """The greatest few benefits that were scored in this review, and still stay out."""
    scores = {}
    for answer in state.answers:
        for value, score in answer.scores.items():
            if could_enter(proposal.backlog, proposal.plan, answer.issue, value):
                scores[answer.issue, value] = score
    return sorted(scores, key=lambda benefit: -scores[benefit])[:_MOST_FLOORS]


def _check_out(file: Path | None, out: Path | None) -> None:
    """Refuses an --out that is not new: it may be the input or an earlier review."""
    if not out:
        return
    if not file:
        raise InputError(
            "--out: without FILE, answers become labels in the tracker. Name a FILE, or drop --out."
        )
    if os.path.lexists(out):
        raise InputError(f"--out {out}: exists, and review overwrites nothing. Name a new file.")
    output.check_destination("--out", out)


def _save_backlog(out: Path, backlog: Backlog) -> None:
    text = redact(json.dumps(backlog_to_dict(backlog), indent=2))
    try:
        write_whole(out, f"{text}\n", new=True)
    except OSError as error:
        raise InputError(
            f"--out {out}: cannot be written ({error.strerror}). "
            "The answers are saved, so `valueplan export FILE` prints the same."
        ) from None
    console.show(one_line(f"{out} has the backlog with its answers."))


def _new_floors(session: Session, ranking: Ranking, rules: RuleFlags) -> list[str]:
    """The values that are new to the backlog, and need a floor for their harms to count."""
    floors = {name: value.floor for name, value in session.settings.human_values.items()}
    given = floors | read_floors(rules.floor or ())
    without = {fold(name) for name, floor in given.items() if floor is None}
    named = session.mapped.backlog.human_values
    return [value for value in ranking.values if value not in named and fold(value) not in without]


@contextmanager
def _open_store(
    state: Review, settings: Settings, path: Path | None, *, dry_run: bool
) -> Iterator[AnswerStore]:
    if path:
        yield FileStore(state, path, dry_run=dry_run)
    else:
        with connect(settings) as tracker:
            yield LabelStore(state, tracker, _TrackerLabeller(tracker, dry_run=dry_run))


def _ask_all(
    store: AnswerStore, settings: Settings, stop: threading.Event, *, dry_run: bool
) -> None:
    if dry_run:
        console.show("Dry run: no answer will be saved.")
    else:
        where = f"in {store.path}" if isinstance(store, FileStore) else "as a label on its issue"
        promise = f"Each answer is saved at once {where}, so you can stop at any time."
        console.show(one_line(promise))
    dialogue = TerminalDialogue(store.review, stop)
    try:
        with keyboard.single_keys():
            asked = ReviewLoop(store, dialogue, settings, stop).run()
        if not asked:
            console.show(
                "There is nothing to ask: "
                "no issue in the release is unscored, and no other shows a sign."
            )
    finally:
        console.show("", *_receipt(store, dry_run=dry_run))


class _TrackerLabeller:
    """Writes labels as a sync does. It holds the plan's lock only for one answer at a time."""

    def __init__(self, tracker: Tracker, *, dry_run: bool) -> None:
        self._tracker = tracker
        self._dry_run = dry_run

    @contextmanager
    def turn(self, progress: Progress) -> Iterator[None]:
        settings = self._tracker.settings
        deadline = time.monotonic() + settings.network.max_wait
        with ExitStack() as stack:
            while not self._dry_run:
                try:
                    stack.enter_context(plan_lock(settings))
                    break
                except BusyError:
                    if time.monotonic() > deadline:
                        raise
                progress("Waiting for another run of this plan to end")
                time.sleep(_SECONDS_BETWEEN_TRIES)
            yield

    def relabel(self, ticket: Ticket, labels: Relabelling, progress: Progress) -> None:
        changes = relabelling_changes(ticket, labels, SCORE_PURPOSE)
        # It has a stop of its own: Ctrl-C must not cost the answer that was just given.
        run = Run(progress=progress, dry_run=self._dry_run)
        writes = apply(changes, self._tracker, run).writes
        failed = [write for write in writes if write.error]
        if failed:
            raise TrackerError(*problems_of(failed))


def _receipt(store: AnswerStore, *, dry_run: bool) -> Iterator[RenderableType]:
    state = store.review
    given = sum(answer.is_saved for answer in state.answers)
    answers = counted(given, "answer")
    if not given:
        yield "No answers to save."
    elif isinstance(store, LabelStore):
        yield from _labels_view(store, dry_run=dry_run)
        if not dry_run:
            yield f"Saved {answers}. The next `valueplan sync` updates the proposal."
    elif isinstance(store, FileStore):
        if dry_run:
            yield one_line(f"Dry run: nothing was written. Would save {answers} in {store.path}.")
        else:
            command = f"valueplan label {shlex.quote(str(store.path))}"
            yield one_line(f"Saved {answers} in {store.path}, for this export and later ones.")
            yield one_line(f"To write them to the tracker, run `{command}`.")
    new = [value for value in state.backlog().floors if value not in state.original.floors]
    if new:
        yield one_line(
            f"With these answers, {listed(new)} must add up to 0 or more in the release."
        )


def _labels_view(store: LabelStore, *, dry_run: bool) -> Iterator[RenderableType]:
    result = WriteStatus.PLANNED if dry_run else WriteStatus.WRITTEN
    writes = []
    for ticket, labels in store.added:
        changes = relabelling_changes(ticket, labels, SCORE_PURPOSE)
        writes += [Write(change, result) for change in changes]
    if writes:
        yield from writes_view(writes, dry_run=dry_run)


def _on_unruled_values(state: Review, backlog: Backlog) -> Iterator[str]:
    scored: set[str] = set()
    for answer in state.answers:
        scored.update(value for value, score in answer.scores.items() if score)
    for value in sorted(scored.difference(backlog.floors, backlog.harm_limits)):
        yield (
            f"{value} has no floor and no harm limit, so its scores keep no issue out. "
            f"Try --floor {fold(value)}=0."
        )
