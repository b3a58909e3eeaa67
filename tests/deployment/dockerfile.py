"""Reads the Dockerfile, and replays its build stage where no container engine runs.

python -m tests.deployment.dockerfile FOLDER [LOCK]

The replay installs from the package index into FOLDER/opt/valueplan, with the Python that runs it.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def stages():
    """Each stage as a list of (instruction, rest of the line)."""
    found = []
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
        if line.strip() and not line.startswith("#"):
            instruction, rest = line.split(None, 1)
            if instruction == "FROM":
                found.append([])
            found[-1].append((instruction, " ".join(rest.split())))
    return found


def copy(rest, folder):
    """As COPY does, for the forms that the Dockerfile uses."""
    *sources, target = rest.split()
    for source in sources:
        if (ROOT / source).is_dir():
            shutil.copytree(
                ROOT / source, folder / target, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / source, folder / target)


def replay(folder, lock=None):
    source = folder / "source"
    environment = dict(os.environ)
    source.mkdir(parents=True)
    for instruction, rest in stages()[0]:
        if instruction == "ARG":
            name, default = rest.split("=")
            environment[name] = lock or default
        elif instruction == "COPY":
            copy(rest, source)
        elif instruction == "RUN":
            command = re.sub(
                r"^python\b", sys._base_executable, rest.replace("/opt/", f"{folder}/opt/")
            )
            subprocess.run(command, shell=True, cwd=source, env=environment, check=True)
    shutil.rmtree(source)  # the final stage does not have it
    subprocess.run([folder / "opt/valueplan/bin/valueplan", "demo"], cwd=folder, check=True)


if __name__ == "__main__":
    replay(Path(sys.argv[1]).resolve(), *sys.argv[2:])
