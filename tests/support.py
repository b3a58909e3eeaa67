"""Running the command line as a user would, inside the test's process."""

import io
import json
import os
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from connector.cli import main


@contextmanager
def untraced():
    """Without measuring coverage, which makes plain Python about five times slower."""
    tracer = sys.gettrace()
    sys.settrace(None)
    try:
        yield
    finally:
        sys.settrace(tracer)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def cli(*arguments, env=None):
    out = io.StringIO()
    err = io.StringIO()
    with mock.patch.dict(os.environ, env or {}), redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as ended:
            return Run(ended.code or 0, out.getvalue(), err.getvalue())
    return Run(0, out.getvalue(), err.getvalue())


class Workspace:
    """A settings file for a fake tracker, and the commands that use it.

    Retries wait next to no time.
    """

    def __init__(self, folder, fake, settings="budget = 8\n[values.privacy]\n", narrowed=False):
        self.fake = fake
        self.path = folder / "valueplan.toml"
        self.configure(settings, narrowed)

    def configure(self, settings, narrowed=False):
        network = "" if "[network]" in settings else "[network]\nbackoff = 0.001\n"
        self.path.write_text(
            f"{settings}\n{network}\n{self.fake.settings_table(narrowed)}\n", encoding="utf-8"
        )

    def run(self, *arguments):
        return cli(
            *arguments, "--config", self.path, env={self.fake.token_variable: self.fake.token}
        )

    def proposed(self, name="release"):
        label = f"{name}{self.fake.label_separator}proposed"
        return {key for key in self.fake.keys() if label in self.fake.labels_of(key)}  # noqa: SIM118
