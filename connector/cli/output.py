"""What commands put out besides text: JSON, the report and other files."""

import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

from connector.base.errors import InputError, StoppedError
from connector.base.redaction import redact
from connector.base.run import Run
from connector.base.saving import is_stream, write_whole
from connector.cli import console
from connector.cli.options import RuleFlags
from connector.run.curves import trace_curves
from connector.run.planning import top_suggestions
from connector.scoring import Suggestion
from connector.sync.job import SyncResult
from connector.views.facts.plan import Facts
from connector.views.facts.shell import PLAIN_CALL, Shell
from connector.views.plan_csv import is_untouched_plan, plan_csv
from connector.views.proposal import Proposal
from planner import Backlog, Unit, backlog_to_dict, plan_to_dict
from planner.model.numbers import plain

_LARGEST_OUTPUT = 2**28
_REPORT_STAMP = re.compile(r"\n<!-- valueplan ([0-9a-f]{64}) -->\n?")
# The first release stamped nothing. Its reports are known by a line, and its example by its digest.
_FIRST_REPORT_LINE = '\n  <p class="quiet">Planned by valueplan on '
_FIRST_EXAMPLE = "769d7178a45a64948f52833649a702a083a60ed54593b4fd1a6446a632b60d50"


def plan_json(proposal: Proposal) -> dict[str, Any]:
    """What `plan --json` prints. A key that does not apply is left out."""
    mapped = proposal.mapped
    document = plan_to_dict(proposal.plan)
    document["warnings"] = list(map(str, proposal.all_notices))
    placements = Facts(proposal).placements
    document["reasons"] = {key: placed.reason.value for key, placed in placements.items()}
    if mapped.backlog.unit is not Unit.POINTS:
        document["unit"] = mapped.backlog.unit.value
    if mapped.version:
        document["version"] = mapped.version.name
    assumed = [key for key in proposal.plan.selected if key in mapped.assumed]
    if assumed:
        document["assumed"] = assumed
    if mapped.backlog.debts:
        document["debt"] = plain(mapped.backlog.debts)
    planned = (mapped.backlog[key] for key in proposal.plan.selected)
    if waived := {issue.key: issue.waived for issue in planned if issue.waived}:
        document["waived"] = plain(waived)
    if mapped.parked:
        document["parked"] = dict(mapped.parked)
    if limit := proposal.bottleneck:
        document["bottleneck"] = {
            "team": limit.team,
            "more": float(limit.more),
            "gain": float(limit.gain),
            "proven": limit.proven,
        }
    return document


def sync_json(result: SyncResult) -> dict[str, Any]:
    """What `sync --json` prints: the plan, and what was written."""
    document = plan_json(result.proposal)
    document["warnings"] = list(map(str, result.all_notices))
    document["changes"] = [write.to_dict() for write in result.writes]
    document["deferred_comments"] = result.deferred
    if result.ignored_commands:
        document["ignored_commands"] = result.ignored_commands
    return document


def shell_of(file: Path | None, config: Path | None, rules: RuleFlags) -> Shell:
    """What the commands that a screen suggests must repeat of this one."""
    flags = []
    for name, given in asdict(rules).items():
        arguments = given if isinstance(given, list) else [given]
        for argument in arguments:
            if argument is not None:
                flags += [f"--{name.replace('_', '-')}", argument]
    return Shell(str(file or ""), str(config or ""), tuple(flags))


def check_destination(flag: str, path: Path | None, *kept: Path | None) -> None:
    """Refuses a path that the flag's output may not go to.

    Call it before the run, which may take minutes. `kept` are the run's other files.
    """
    if path is None:
        return
    if str(path) == "-":
        raise InputError(f"{flag} -: standard output is for the result. Name a file.")
    if any(other and _real_path(other) == _real_path(path) for other in kept):
        raise InputError(
            f"{flag} {path}: this run uses that file for something else. Name another file."
        )
    if not _may_write(path):
        raise InputError(
            f"{flag} {path}: cannot be written. "
            "Name a file in a folder that exists and is yours to write."
        )
    if flag == "--csv":
        _refuse_another_file(flag, path, is_untouched_plan)
    elif flag == "--report":
        _refuse_another_file(flag, path, _is_untouched_report)


def save_csv(path: Path, proposal: Proposal) -> None:
    """Saves the plan for a spreadsheet."""
    _save("--csv", path, plan_csv(proposal), is_untouched_plan)


def save_report(path: Path, html: str) -> None:
    """Saves a report, with a stamp by which a later run knows it."""
    page = redact(html)
    stamped = f"{page}\n<!-- valueplan {_digest(page)} -->\n"
    _save("--report", path, stamped, _is_untouched_report)


def save_example(path: Path, backlog: Backlog) -> None:
    """Saves the demo's backlog, which people go on to edit."""
    text = json.dumps(backlog_to_dict(backlog), indent=2) + "\n"
    ours = (_digest(text), _FIRST_EXAMPLE)
    _save("--export", path, text, lambda found: _digest(found) in ours)


def _save(flag: str, path: Path, text: str, is_ours: Callable[[str], bool]) -> None:
    # Someone may have saved the file during the run.
    _refuse_another_file(flag, path, is_ours)
    try:
        write_whole(path, redact(text))
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name another file."
        ) from None
    console.tell(f"Wrote {path}.")


def _real_path(path: Path) -> str:
    """Where a path leads. "-" leads to the file that standard input is redirected from."""
    return os.path.realpath("/dev/stdin" if str(path) == "-" else path)


def _may_write(path: Path) -> bool:
    try:
        if path.exists():
            return not path.is_dir() and os.access(path, os.W_OK)
        folder = Path(os.path.realpath(path)).parent
        return folder.is_dir() and os.access(folder, os.W_OK)
    except OSError:  # a name that is too long, or a folder that may not be entered
        return False


def _refuse_another_file(flag: str, path: Path, is_ours: Callable[[str], bool]) -> None:
    if path.exists() and not is_stream(path) and not _may_replace(path, is_ours):
        raise InputError(
            f"{flag} {path}: exists, and is not as {flag} wrote it, so it may hold someone's work. "
            "Name another file, or delete this one."
        )


def _may_replace(path: Path, is_ours: Callable[[str], bool]) -> bool:
    try:
        size = path.stat().st_size
        if size == 0:
            return True
        return size < _LARGEST_OUTPUT and is_ours(path.read_bytes().decode())
    except (OSError, UnicodeDecodeError):
        return False


def _is_untouched_report(text: str) -> bool:
    page = text.replace("\r\n", "\n")
    if stamp := _REPORT_STAMP.search(page):
        return stamp[1] == _digest(page.replace(stamp[0], ""))
    return page.startswith("<!doctype html>") and _FIRST_REPORT_LINE in page


def _digest(text: str) -> str:
    """A checksum that does not change with the line ends, which Git may convert."""
    uniform = text.replace("\r\n", "\n")
    return sha256(uniform.encode(errors="replace")).hexdigest()


def report_html(
    proposal: Proposal,
    run: Run,
    suggestions: Sequence[Suggestion] | None = None,
    shell: Shell = PLAIN_CALL,
) -> str:
    """The report's page. It ranks the suggestions unless the run has done so already."""
    from connector.views.report.page import render_report

    if suggestions is None:
        try:
            suggestions = top_suggestions(proposal, run)
        except StoppedError:  # the best plan so far is still printed
            suggestions = ()
    left = run.seconds_left(proposal.settings.solver.time_limit)
    curves = trace_curves(proposal, left, run.stop.is_set, run.progress)
    return render_report(proposal, curves, suggestions, shell)
