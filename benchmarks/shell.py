"""Timing a checkout's commands as a person would run them, each in a process of its own."""

import os
import pty
import re
import shlex
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from connector.base.errors import Exit

CHECKOUT = Path(__file__).parents[1]

_MEASURED = """
import atexit, runpy, sys, time
from benchmarks.measuring import peak_mib
atexit.register(lambda: print(time.process_time(), peak_mib(), file=sys.stderr))
runpy.run_module("connector.cli", run_name="__main__")
"""


class Ended(NamedTuple):
    """What a command took and printed."""

    seconds: float
    processor_seconds: float
    peak_mib: float
    output: str


class FailedError(Exception):
    """A command has failed, or its checkout does not have it."""


@dataclass(frozen=True)
class Shell:
    """Runs one checkout's commands in a folder, which also holds their state and cache."""

    checkout: Path
    folder: Path
    variables: dict[str, str] = field(default_factory=dict)

    def run(self, command: str) -> Ended:
        """Run a command to its end."""
        began = time.monotonic()
        ended = subprocess.run(
            self._arguments(command),
            cwd=self.folder,
            env=self._environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.monotonic() - began
        if ended.returncode not in (Exit.DONE, Exit.BROKEN_RULE):
            raise FailedError(f"valueplan {command}: {ended.stderr}")
        processor, peak = map(float, ended.stderr.split()[-2:])
        return Ended(seconds, processor, peak, ended.stdout)

    def seconds_until(self, command: str, pattern: bytes) -> float:
        """Run a command on a terminal until it shows this, and then end it."""
        screen, terminal = pty.openpty()
        began = time.monotonic()
        with (
            subprocess.Popen(
                self._arguments(command),
                cwd=self.folder,
                env=self._environment(),
                stdin=terminal,
                stdout=terminal,
                stderr=terminal,
            ) as process,
            os.fdopen(screen, "rb", buffering=0) as shown,
        ):
            os.close(terminal)
            text = b""
            with suppress(OSError):  # how Linux tells that the command has ended
                while not re.search(pattern, text) and (more := shown.read(4096)):
                    text += more
            seconds = time.monotonic() - began
            process.kill()
        if not re.search(pattern, text):
            raise FailedError(f"valueplan {command}: {text.decode(errors='replace')}")
        return seconds

    def _arguments(self, command: str) -> list[str]:
        return [sys.executable, "-c", _MEASURED, *shlex.split(command)]

    def _environment(self) -> dict[str, str]:
        own = {
            "PYTHONPATH": str(self.checkout.resolve()),
            # As after an installation, modules are compiled once; but not into the other checkout.
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(CHECKOUT / "build" / "bytecode"),
            "VALUEPLAN_STATE_DIR": str(self.folder),
            "XDG_CACHE_HOME": str(self.folder),
        }
        return os.environ | own | self.variables
