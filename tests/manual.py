"""The docs' examples of what a command prints. `make examples` runs this to write them anew.

An example is a text block that begins with `$ valueplan`. It is run in a folder whose backlog.json
is the first JSON block of its page.
"""

import re
import shlex
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import cli

_EXAMPLE = re.compile(r"(```text\n\$ valueplan (.*?)\n).*?```", re.DOTALL)
_BACKLOG = re.compile(r"```json\n(.*?)```", re.DOTALL)
_DOCS = sorted((Path(__file__).parent.parent / "docs").glob("*.md"))
PAGES = [page for page in _DOCS if _EXAMPLE.search(page.read_text(encoding="utf-8"))]


def refreshed(text):
    """The page, with each example as the command prints it today."""

    def rerun(example):
        opening, arguments = example.groups()
        return f"{opening}{cli(*shlex.split(arguments)).out}```"

    with TemporaryDirectory() as folder, chdir(folder):
        Path("backlog.json").write_text(_BACKLOG.search(text)[1], encoding="utf-8")
        return _EXAMPLE.sub(rerun, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
