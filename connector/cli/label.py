"""The command that brings the answers of reviews on files into the tracker."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from connector.backlog import Relabelling, labels_for_no_values
from connector.backlog.ticket_parser import says_no_values
from connector.base.errors import InputError
from connector.base.run import Run
from connector.base.text import excerpt
from connector.cli import console
from connector.cli.options import Config, DryRun, Json
from connector.cli.session import read_settings
from connector.cli.syncing import write_without_planning
from connector.files.answers import (
    FILE_NAME,
    Answers,
    answers_for,
    answers_path,
    name_in_file,
    read_answers,
    safeguards_in,
    scores_in,
)
from connector.scoring.stores import SCORE_PURPOSE, labels_if_unscored, safeguard_if_unstated
from connector.sync.changes import Change
from connector.sync.issue_changes import relabelling_changes
from connector.sync.observe import read_backlog
from connector.tickets.ticket import Ticket
from connector.trackers.base import Tracker
from planner.model.words import listed

AnswersFile = Annotated[
    Path | None,
    typer.Argument(metavar="ANSWERS", help="The file of answers.", show_default=FILE_NAME),
]


def label(
    file: AnswersFile = None, config: Config = None, dry_run: DryRun = False, as_json: Json = False
) -> None:
    """Write the answers of reviews on files to the tracker, as labels."""
    settings = read_settings(config)
    path = file or answers_path(None, settings)
    answers = read_answers(path, console.warn)
    if not answers:
        raise InputError(f"{path}: there are no answers. Name the file that `review FILE` wrote.")
    write_without_planning(
        settings.with_budget(settings.budget or Decimal(0)),
        partial(_label_changes, answers),
        "No label to add.",
        dry_run=dry_run,
        as_json=as_json,
    )


def _label_changes(answers: Answers, tracker: Tracker, run: Run) -> list[Change]:
    """The labels to add. Only the backlog's issues get any, and no score is replaced."""
    mapped = read_backlog(tracker, run)
    by_key = answers_for(mapped, answers)
    found = {name_in_file(mapped.backlog[key]) for key in by_key}
    absent = [excerpt(name) for name in answers if name not in found]
    if absent:
        run.warn(f"Closed or not in the backlog, and so passed over: {listed(absent)}.")
    changes: list[Change] = []
    for key, labels in by_key.items():
        ticket = mapped.tickets[key]
        for relabelling in _relabellings(ticket, labels, tracker, run):
            changes += relabelling_changes(ticket, relabelling, SCORE_PURPOSE)
    for key, relation in safeguards_in(by_key, mapped, tracker.settings.value_names, run.warn):
        ticket = mapped.tickets[key]
        relabelling = safeguard_if_unstated(ticket, relation, tracker)
        changes += relabelling_changes(ticket, relabelling, SCORE_PURPOSE)
    return changes


def _relabellings(
    ticket: Ticket, labels: Sequence[str], tracker: Tracker, run: Run
) -> Iterator[Relabelling]:
    settings = tracker.settings
    for name, score in scores_in(labels).items():
        value = settings.value_names.get(name)
        if not value:
            run.warn(
                f'Answers for "{excerpt(name)}" are passed over '
                "until the settings have a table for it under [values]."
            )
        elif relabelling := labels_if_unscored(ticket, value, score, tracker):
            yield relabelling
        else:
            run.warn(f"{ticket.key} has another score for {value} in the tracker, and keeps it.")
    if any(map(says_no_values, labels)):
        yield labels_for_no_values(ticket, settings, tracker.labels, tracker.dialect.markup)
