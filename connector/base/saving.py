"""Writes a file whole or not at all."""

import errno
import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from secrets import token_hex

_DESCRIPTOR_FOLDER = re.compile(r"/dev/fd|/proc/[0-9]+/fd")
_STANDARD_STREAMS = (1, 2)
_READABLE_BY_ALL = 0o644


def write_whole(path: Path, text: str, *, new: bool = False, shared: bool = False) -> None:
    """Writes the text as UTF-8, so that a kill or a full disk leaves the earlier file as it was.

    The file keeps its mode, a symbolic link is followed, and a pipe or a device is just written to.
    With `new`, a name that is taken raises FileExistsError. With `shared`, the folder is open to
    other accounts: no link is followed, and all may read the file. Any failure is an OSError.
    """
    data = text.encode(errors="replace")
    if shared:
        _replace(path, data, mode=_READABLE_BY_ALL)
    elif new:
        _replace(path, data, new=True)
    elif is_stream(path):
        _send(path, data)
    elif path.exists():
        _update(path.resolve(), data)
    else:
        _replace(Path(os.path.realpath(path)), data)


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe, a device or an open descriptor, which has no text to lose."""
    if not path.exists():
        return False
    if not path.is_file() or _standard_stream(path):
        return True
    return bool(_DESCRIPTOR_FOLDER.fullmatch(os.path.realpath(path.parent)))


def _standard_stream(path: Path) -> int | None:
    for descriptor in _STANDARD_STREAMS:
        with suppress(OSError):  # it is closed
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _send(path: Path, data: bytes) -> None:
    # Opened anew, redirected output would get a second position, and the two would overlap.
    descriptor = _standard_stream(path)
    stream = os.fdopen(os.dup(descriptor), "wb") if descriptor else path.open("ab")
    with stream:
        stream.write(data)


def _update(path: Path, data: bytes) -> None:
    earlier = path.stat()
    try:
        _replace(path, data, mode=stat.S_IMODE(earlier.st_mode))
    except OSError as error:
        # The file is mounted by itself, or its folder is not ours to change.
        if error.errno not in (errno.EBUSY, errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        _overwrite(path, data)
        return
    with suppress(OSError, AttributeError):  # only root may give a file away, and Windows cannot
        os.chown(path, -1, earlier.st_gid)
        os.chown(path, earlier.st_uid, -1)


def _replace(path: Path, data: bytes, *, mode: int | None = None, new: bool = False) -> None:
    """Writes a draft beside the file, and then gives it the file's name."""
    draft = path.with_name(f".valueplan-{token_hex(8)}.tmp")
    file = draft.open("xb")
    try:
        with file:
            if mode is not None:
                draft.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if new:
            path.touch(exist_ok=False)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _overwrite(path: Path, data: bytes) -> None:
    """Writes in place. The file grows first, so that a full disk shows before anything is lost."""
    size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(data[size:])
    except OSError:
        os.truncate(path, size)
        raise
    with path.open("r+b") as file:
        file.write(data)
        file.truncate()
