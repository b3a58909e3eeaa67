"""What commands put out besides text: JSON, the report and other files."""

import os
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from connector.base.errors import InputError, StoppedError
from connector.base.redaction import redact
from connector.cli import console
from connector.run.job import SyncResult
from connector.run.planning import top_suggestions
from connector.scoring import Suggestion
from connector.trackers.base import Progress
from connector.views.proposal import Proposal
from planner import Unit, plan_to_dict


def plan_json(proposal: Proposal) -> dict[str, Any]:
    mapped = proposal.mapped
    limit = proposal.bottleneck
    where_they_apply = {
        "unit": mapped.backlog.unit is not Unit.POINTS and mapped.backlog.unit.value,
        "version": mapped.version and mapped.version.name,
        "assumed": [key for key in proposal.plan.selected if key in mapped.assumed],
        "parked": dict(mapped.parked),
        "bottleneck": (
            limit
            and {
                "team": limit.team,
                "more": float(limit.more),
                "gain": float(limit.gain),
                "proven": limit.proven,
            }
        ),
    }
    extras = {name: content for name, content in where_they_apply.items() if content}
    return plan_to_dict(proposal.plan) | {"warnings": list(proposal.warnings)} | extras


def sync_json(result: SyncResult) -> dict[str, Any]:
    changes = {
        "changes": [write.to_dict() for write in result.writes],
        "deferred_comments": result.deferred,
    }
    if result.ignored_commands:
        changes["ignored_commands"] = result.ignored_commands
    return plan_json(result.proposal) | {"warnings": list(result.warnings)} | changes


def check_destination(flag: str, path: Path | None, *kept: Path | None) -> None:
    """Call it before the run, which may take minutes.

    `kept` are files that must not be overwritten.
    """
    if path is None:
        return
    if str(path) == "-":
        raise InputError(f"{flag} -: standard output is for the result. Name a file.")
    if any(other and os.path.realpath(path) == os.path.realpath(other) for other in kept):
        raise InputError(
            f"{flag} {path}: this run uses that file for something else. Name another file."
        )
    if not _may_write(path):
        raise InputError(
            f"{flag} {path}: cannot be written. Name a file in a folder that exists and is yours to"
            " write."
        )


def _may_write(path: Path) -> bool:
    try:
        return (
            not path.is_dir()
            and path.parent.is_dir()
            and os.access(path if path.exists() else path.parent, os.W_OK)
        )
    except OSError:  # a name that is too long, or a folder that may not be entered
        return False


def save(path: Path, text: str, encoding: str = "utf-8") -> None:
    try:
        path.write_text(redact(text), encoding=encoding, errors="replace", newline="")
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name another file."
        ) from None
    console.tell(f"Wrote {path}.")


def report_html(
    proposal: Proposal,
    seconds_used: float,
    stop: threading.Event,
    progress: Progress,
    suggestions: Sequence[Suggestion] | None = None,
) -> str:
    """Ranks the suggestions itself unless the run has done so already."""
    from connector.views.report.page import render_report

    left = max(0.0, proposal.settings.solver.time_limit - seconds_used)
    if suggestions is None:
        try:
            suggestions = top_suggestions(proposal, stop, progress)
        except StoppedError:  # the best plan so far is still printed
            suggestions = ()
    return render_report(
        proposal, time_limit=left, stop=stop.is_set, progress=progress, suggestions=suggestions
    )
