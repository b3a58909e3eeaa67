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
    """The folder that all of a machine's accounts share, so that their runs wait for each other."""
    folder = os.environ.get(STATE_VARIABLE) or Path(gettempdir(), "valueplan")
    return _made(Path(folder), mode=0o1777)


def plan_id(settings: Settings) -> str:
    """The same for any two settings that would write the same labels in the same place."""
    tracker = settings.tracker
    place = f"{tracker.url} {tracker.scope}" if tracker else ""
    identity = f"{place} {settings.name}".casefold()
    return sha256(identity.encode()).hexdigest()[:16]


@contextmanager
def plan_lock(settings: Settings) -> Iterator[None]:
    """Hold the plan's lock.

    The system frees it when the process dies, so a kill leaves none behind.
    """
    # Not sticky, because in such a folder filelock refuses a file that another account made.
    locks = _made(state_dir() / "locks", mode=0o777)
    path = locks / f"{plan_id(settings)}.lock"
    lock = FileLock(path, blocking=False, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(
            f'{settings.origin}: another run of the plan "{settings.name}" is under way '
            "on this machine, so this one wrote nothing. Try again when it has ended."
        ) from None
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        yield
    finally:
        lock.release()


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for a state folder or file that cannot be written."""
    return InputError(
        f"{path}: cannot be written ({error.strerror}). "
        f"Set {STATE_VARIABLE} to a folder that can be."
    )


def _made(folder: Path, mode: int) -> Path:
    """The folder, created with this mode if it is missing."""
    try:
        folder.mkdir(parents=True)
        folder.chmod(mode)
    except FileExistsError:
        pass
    except OSError as error:
        raise unwritable(folder, error) from None
    return folder
