"""The command in a process of its own, on a pseudo-terminal."""

import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

ROOT = Path(__file__).parents[3]
PATIENCE = 120  # seconds; only a failing test waits this long
_STYLES = re.compile(r"\x1b\[(?:[0-9;]*m|\?25[hl]|2K|1A)")  # colours, and what the spinner needs


class Terminal:
    def __init__(self, *arguments, env=None):
        self._master, self._slave = os.openpty()
        fcntl.ioctl(self._slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))
        self.raw = b""
        self._read_to = 0
        own = {
            "TERM": "xterm",
            "COLUMNS": "200",
            "PYTHONPATH": str(ROOT),
            "VALUEPLAN_SUGGEST__USE_MODEL": "false",
        }
        # Only a controlling terminal turns Ctrl-C into a signal.
        start = (
            "import fcntl, termios, connector.cli as c; fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
            " c.main()"
        )
        self.process = subprocess.Popen(
            [sys.executable, "-c", start, *map(str, arguments)],
            env=os.environ | own | (env or {}),
            start_new_session=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), self._slave),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)

    @property
    def text(self):
        return _STYLES.sub("", self.raw.decode(errors="ignore")).replace("\r", "")

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self._slave)[3] & termios.ECHO)

    def type(self, keys):
        os.write(self._master, keys.encode())

    def until(self, phrase="[q] quit"):
        """What was shown since the last call, up to this phrase."""
        deadline = time.monotonic() + PATIENCE
        while (place := self.text.find(phrase, self._read_to)) < 0:
            assert self._read() or (self.process.poll() is None and time.monotonic() < deadline), (
                self.text
            )
        shown = self.text[self._read_to : place + len(phrase)]
        self._read_to = place + len(phrase)
        return shown

    def press(self, key, until="[q] quit"):
        self.type(key)
        return self.until(until)

    def end(self, key=""):
        """The exit code, and the rest of the text."""
        self.type(key)
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None:
            assert self._read() or time.monotonic() < deadline, self.text
        while self._read():
            pass
        return self.process.returncode, self.text[self._read_to :]

    def _read(self):
        if ready := select.select([self._master], [], [], 0.05)[0]:
            self.raw += os.read(self._master, 65536)
        return ready
