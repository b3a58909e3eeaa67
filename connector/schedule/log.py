"""The scheduler's log, and what the line of a run holds."""

import json
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Literal, Self

from connector.base.errors import Exit, StoppedError, problems_in
from connector.base.redaction import redact
from connector.base.text import one_line
from connector.sync.apply import WriteStatus, count, problems_of
from connector.sync.changes import KINDS
from connector.sync.job import SyncResult
from connector.trackers.request_log import SentRequest
from planner import plan_to_dict

Level = Literal["debug", "info", "warning", "error"]

_PROBLEMS_SHOWN = 10
_BARE = re.compile(r"[\w.:/+-]+")


class Log:
    """Writes one line for each event, as `key=value` pairs or as JSON."""

    def __init__(self, write: Callable[[str], object], *, as_json: bool) -> None:
        self._write = write
        self.as_json = as_json
        self._lock = threading.Lock()
        self._identity: ContextVar[Mapping[str, str]] = ContextVar("identity")

    def name_requests(self, identity: Mapping[str, str]) -> None:
        """Say whose requests this thread and its tasks send from now on."""
        self._identity.set(identity)

    def request(self, request: SentRequest) -> None:
        """Log a request, with the plan that sent it."""
        self("debug", "request", **self._identity.get({}), **asdict(request))

    def __call__(self, level: Level, event: str, **fields: object) -> None:
        time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        # Redacted before quoting, which could disguise a token.
        fields = {name: _clean(content) for name, content in fields.items()}
        if self.as_json:
            line = json.dumps({"time": time, "level": level, "event": event, **fields})
        else:
            words = [time, level.upper(), event]
            for name, content in fields.items():
                if content not in (None, []):
                    words.append(f"{name}={_plain(content)}")
            line = " ".join(words)
        with self._lock, suppress(OSError):  # a closed pipe or a full disk must not end the syncs
            self._write(f"{line}\n")


def _clean(content: object) -> object:
    if isinstance(content, list):
        return [_clean(item) for item in content]
    if isinstance(content, str):
        return one_line(redact(content))
    return content


def _plain(content: object) -> str:
    if isinstance(content, list):
        content = " ".join(content)
    text = str(content)
    if _BARE.fullmatch(text):
        return text
    return json.dumps(text, ensure_ascii=False)


class RunStatus(StrEnum):
    """How a run ended."""

    OK = "ok"
    FAILED = "failed"
    NO_PLAN = "no-plan"
    STOPPED = "stopped"


_LEVELS: dict[RunStatus, Level] = {RunStatus.OK: "info", RunStatus.STOPPED: "warning"}


@dataclass(frozen=True)
class RunOutcome:
    """What became of one scheduled run."""

    status: RunStatus
    problems: Sequence[str] = ()
    figures: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of_result(cls, result: SyncResult, *, stopping: bool) -> Self:
        """The outcome of a run that reached its end, or was stopped among its writes."""
        problems = list(problems_of(result.writes))
        if diagnosis := result.proposal.plan.diagnosis:
            problems.insert(0, diagnosis.text)
        if result.exit_code is Exit.DONE:
            status = RunStatus.OK
        elif result.exit_code is Exit.NO_PLAN:
            status = RunStatus.NO_PLAN
        elif stopping and not count(result.writes, WriteStatus.FAILED):
            status = RunStatus.STOPPED
        else:
            status = RunStatus.FAILED
        return cls(status, problems, _figures(result))

    @classmethod
    def of_error(cls, error: BaseException) -> Self:
        """The outcome of a run that this error ended."""
        status = RunStatus.STOPPED if isinstance(error, StoppedError) else RunStatus.FAILED
        return cls(status, problems_in(error, "`valueplan sync`"))

    @property
    def level(self) -> Level:
        """The level of the run's line."""
        return _LEVELS.get(self.status, "error")

    @property
    def first_problems(self) -> list[str]:
        """As many problems as suit one line, and the number of the rest."""
        shown = list(self.problems[:_PROBLEMS_SHOWN])
        if more := len(self.problems) - len(shown):
            shown.append(f"And {more} more.")
        return shown


def _figures(result: SyncResult) -> dict[str, object]:
    plan = result.proposal.plan
    stated = plan_to_dict(plan)
    made = [write.change.counter for write in result.writes if write.ok]
    commands = {}
    if result.proposal.settings.commands:
        commands["ignored_commands"] = result.ignored_commands
    return {
        "status": stated["status"],
        "gap": None if plan.gap is None else round(plan.gap, 6),
        "issues": len(result.proposal.mapped.inside),
        "selected": len(plan.selected),
        **{name: stated[name] for name in ("cost", "budget", "wealth")},
        "violations": len(plan.violations),
        **{kind.counter: made.count(kind.counter) for kind in KINDS},
        "deferred_comments": result.deferred,
        **commands,
        "failed_writes": count(result.writes, WriteStatus.FAILED),
        "skipped_writes": count(result.writes, WriteStatus.SKIPPED),
        # Only counted: a warning may quote a confidential issue, and more people read logs than
        # that issue.
        "warnings": len(result.proposal.all_notices),
        "remarks": list(result.notices),
        "read_seconds": round(result.read_seconds, 2),
        "plan_seconds": round(result.plan_seconds, 2),
        "write_seconds": round(result.write_seconds, 2),
    }
