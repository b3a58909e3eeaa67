"""When each plan last ran and succeeded on this machine.

The health probe reads this, and so does a scheduler that catches up after a restart. Each account
writes files of its own, because in a shared folder it may not replace another's.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError

from connector.base.errors import InputError
from connector.base.saving import write_whole
from connector.run.state import plan_id, state_dir, unwritable
from connector.settings import Settings

M = TypeVar("M", bound=BaseModel)


class RunRecord(BaseModel):
    """What a scheduler knows of one plan."""

    model_config = ConfigDict(frozen=True)

    plan_id: str
    origin: str
    schedule: str
    timezone: str
    since: AwareDatetime  # when the plan was first scheduled
    running: bool = True  # false once its scheduler has stopped cleanly
    attempted: AwareDatetime | None = None  # the end of the last run that was not stopped
    owed: bool = False  # a run is due or under way, and has not finished
    failures: int = 0  # in a row
    problem: str = ""
    paused_until: AwareDatetime | None = None  # the tracker has asked for no request before then

    def failures_after(self, success: datetime | None) -> int:
        """The failures in a row since this success, which may be that of a sync by hand."""
        if success and self.attempted and success > self.attempted:
            return 0
        return self.failures


class _Success(BaseModel):
    at: AwareDatetime


def note_success(settings: Settings) -> None:
    """Record that the plan has just been synced."""
    # The sync has succeeded all the same, and `health` will report the missing record.
    with suppress(InputError):
        _write(f"{plan_id(settings)}.success", _Success(at=datetime.now(UTC)))


def last_success(plan: str) -> datetime | None:
    """When any of this machine's accounts last synced the plan."""
    return max((success.at for success in _read(f"{plan}.success", _Success)), default=None)


def save_record(record: RunRecord) -> None:
    """Keep this account's record of a scheduled plan."""
    _write(f"{record.plan_id}.schedule", record)


def record_of(plan: str) -> RunRecord | None:
    """The record of the plan's running scheduler, or else of its latest."""
    records = _read(f"{plan}.schedule", RunRecord)
    return max(records, key=lambda record: (record.running, record.since), default=None)


def resumed_record(settings: Settings, since: datetime) -> RunRecord:
    """The plan's record under these settings; a new one begins at `since`."""
    plan = plan_id(settings)
    origin = settings.origin
    schedule = settings.schedule or ""
    fresh = RunRecord(
        plan_id=plan, origin=origin, schedule=schedule, timezone=settings.timezone, since=since
    )
    if earlier := record_of(plan):
        history = {"since", "attempted", "owed", "failures", "problem", "paused_until"}
        return fresh.model_copy(update=earlier.model_dump(include=history))
    return fresh


def running_records() -> list[RunRecord]:
    """The records of the schedulers that have not stopped cleanly."""
    running = [record for record in _read("*.schedule", RunRecord) if record.running]
    return sorted(running, key=lambda record: record.origin)


def _read(name: str, model: type[M]) -> Iterator[M]:
    for path in sorted(state_dir().glob(f"{name}.*.json")):
        with suppress(OSError, ValidationError):  # a damaged file is no worse than none
            yield model.model_validate_json(path.read_bytes())


def _write(name: str, content: BaseModel) -> None:
    """Atomically, so that `health` never reads half a file."""
    folder = state_dir()
    account = os.getuid() if hasattr(os, "getuid") else 0
    try:
        write_whole(folder / f"{name}.{account}.json", content.model_dump_json(), shared=True)
    except OSError as error:
        raise unwritable(folder, error) from None
