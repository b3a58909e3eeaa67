"""What stays on the machine between runs: locks and the times of runs.

Plans live in the tracker alone.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from tempfile import gettempdir

from filelock import FileLock, Timeout

from connector.base.errors import BusyError, InputError
from connector.settings import Settings

STATE_VARIABLE = "VALUEPLAN_STATE_DIR"


def state_dir() -> Path:
    """One folder for all of a machine's accounts, so that a person's sync also waits for the
    service's.
    """
    folder = Path(os.environ.get(STATE_VARIABLE) or Path(gettempdir()) / "valueplan")
    try:
        folder.mkdir(parents=True)
        folder.chmod(0o1777)
    except FileExistsError:
        pass
    except OSError as error:
        raise unwritable(folder, error) from None
    return folder


def plan_id(settings: Settings) -> str:
    """The same for any two settings that would write the same labels in the same place."""
    tracker = settings.tracker
    place = f"{tracker.url} {tracker.scope}" if tracker else ""
    return sha256(f"{place} {settings.name}".casefold().encode()).hexdigest()[:16]


@contextmanager
def plan_lock(settings: Settings) -> Iterator[None]:
    """Hold the plan's lock.

    The system frees it when the process dies, so a kill leaves none behind.
    """
    path = state_dir() / f"{plan_id(settings)}.lock"
    lock = FileLock(path, blocking=False, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(
            f'{settings.origin}: another run of the plan "{settings.name}" is under way on this'
            " machine, so this one wrote nothing. Try again when it has ended."
        ) from None
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        yield
    finally:
        lock.release()


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror}). Set {STATE_VARIABLE} to a folder that"
        " can be."
    )
