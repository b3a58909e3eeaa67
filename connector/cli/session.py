"""From the shared flags to a backlog, whether it lies in a file or in the tracker."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from connector.backlog import MappedBacklog
from connector.base.run import Run
from connector.base.text import counted
from connector.cli import console
from connector.cli.options import RuleFlags, SolverFlags
from connector.files import load_backlog
from connector.files.answers import answers_for, answers_path, read_answers, with_answers
from connector.run.history import with_history, with_recent_history
from connector.run.openings import links_of_harms
from connector.run.planning import as_input_errors, seconds_before_bottleneck, solver_options
from connector.settings import DEFAULT_PATH, Settings, require_budget
from connector.settings.overrides import Overrides
from connector.settings_file import load_settings, settings_from_table
from connector.sync.observe import read_backlog
from connector.trackers.registry import connect


@dataclass(frozen=True)
class Session:
    """What a command plans with."""

    settings: Settings
    mapped: MappedBacklog
    run: Run
    related: Mapping[str, Collection[str]]  # the harms' links that tickets leave out, if wanted

    @property
    def solver_options(self) -> dict[str, Any]:
        """The planner's arguments for the command's main search."""
        seconds = seconds_before_bottleneck(self.settings, self.mapped, self.run)
        return solver_options(self.settings, self.run, seconds)


def read_settings(config: Path | None) -> Settings:
    """Loads the file that --config names, or the usual one."""
    return load_settings(config or DEFAULT_PATH, warn=console.warn)


def read_flags(rules: RuleFlags, solver: SolverFlags) -> Overrides:
    """Checks the shared flags, before anything else is read."""
    return Overrides.read(rules.budget, rules.floor or (), asdict(rules) | asdict(solver))


@contextmanager
def open_session(
    file: Path | None,
    config: Path | None,
    rules: RuleFlags = RuleFlags(),
    solver: SolverFlags = SolverFlags(),
    *,
    needs_budget: bool = True,
    is_auditing: bool = False,
    history: Literal["none", "recent", "all"] = "none",
    wants_related: bool = False,
) -> Iterator[Session]:
    """Reads the settings and the backlog, and keeps a spinner turning while the block runs.

    So work inside the block, and print after it. The "recent" `history` is read only if the release
    has an end, and may fail without harm.
    """
    flags = read_flags(rules, solver)
    if config or file is None or DEFAULT_PATH.exists():
        stored = read_settings(config)
    else:
        stored = settings_from_table({}, warn=console.warn)
    settings = flags.applied_to(stored, console.warn).changed(is_auditing=is_auditing)
    has_budget = flags.budget is not None or settings.budget is not None
    if not (file or needs_budget or has_budget):
        settings = settings.with_budget(Decimal(0))
    with console.running() as run, as_input_errors(), flags.named_in_errors():
        related: Mapping[str, Collection[str]] = {}
        if file:
            run.progress(f"Reading {file}")
            source = Path("/dev/stdin") if str(file) == "-" else file
            mapped = load_backlog(
                source,
                settings,
                budget=flags.budget,
                needs_budget=needs_budget,
                history=history == "all",
                warn=console.warn,
            )
            mapped = _with_saved_answers(mapped, answers_path(file, settings), settings)
            backlog, notices = flags.for_file(mapped.backlog, settings)
            mapped = replace(mapped, backlog=backlog, notices=(*mapped.notices, *notices))
            _warn_of_idle_flags(file, mapped, rules)
        else:
            settings, notices = flags.for_tracker(settings)
            require_budget(settings)
            with connect(settings, run.stop) as tracker:
                mapped = read_backlog(tracker, run, fixed=flags.fixed_rules(settings))
                settings = settings.with_budget(mapped.backlog.budget)
                if wants_related:
                    related = links_of_harms(mapped.backlog, mapped.inside, tracker)
                if history != "none":
                    add_history = with_history if history == "all" else with_recent_history
                    mapped = add_history(mapped, tracker, run)
            mapped = replace(mapped, notices=(*mapped.notices, *run.notices, *notices))
        yield Session(settings, mapped, run, related)


def _warn_of_idle_flags(file: Path, mapped: MappedBacklog, rules: RuleFlags) -> None:
    is_backlog_file = mapped.inside and not mapped.tickets
    if is_backlog_file and (rules.release or rules.unit or rules.default_cost):
        console.warn(
            f"{file} gives its own costs and commitments, "
            "so --release, --unit and --default-cost do nothing."
        )


def _with_saved_answers(mapped: MappedBacklog, path: Path, settings: Settings) -> MappedBacklog:
    """A file's backlog with the answers of earlier reviews."""
    by_key = answers_for(mapped, read_answers(path, console.warn))
    if not by_key:
        return mapped
    console.tell(f"Using the answers in {path} for {counted(len(by_key), 'issue')}.")
    return with_answers(mapped, by_key, path, settings)
