import json
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from connector.run.state import STATE_VARIABLE
from tests.deployment.dockerfile import ROOT, copy, stages
from tests.support import cli

BUILD, FINAL = stages()
COPIES = [rest for instruction, rest in BUILD if instruction == "COPY"]


def test_the_image_runs_the_scheduler_as_an_ordinary_user_and_probes_it():
    final = dict(FINAL)
    # The copied environment links to its Python.
    assert final["FROM"] == dict(BUILD)["FROM"].split()[0]
    assert int(final["USER"].split(":")[0]) > 0
    assert f"{STATE_VARIABLE}=" in final["ENV"]
    # Lists, because a shell in between would keep SIGTERM to itself.
    command = json.loads(final["ENTRYPOINT"]) + json.loads(final["CMD"])
    probe = json.loads(final["HEALTHCHECK"].split("CMD ")[1])
    assert (command, probe) == (["valueplan", "schedule"], ["valueplan", "health"])
    assert cli("schedule", "--help").code == cli("health", "--help").code == 0


def test_the_build_context_is_what_is_copied_and_no_more():
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in lines
    assert {line[1:] for line in lines if line.startswith("!")} == {
        s for rest in COPIES for s in rest.split()[:-1]
    }


def test_the_copied_files_build_the_whole_package(tmp_path):
    for rest in COPIES:
        copy(rest, tmp_path)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "--target", "wheel"], cwd=tmp_path, check=True
    )
    (wheel,) = tmp_path.glob("dist/*.whl")
    sources = (
        path for package in ("connector", "planner") for path in (tmp_path / package).rglob("*")
    )
    expected = {path.relative_to(tmp_path).as_posix() for path in sources if path.is_file()}
    with zipfile.ZipFile(wheel) as archive:
        assert "connector/scoring/starter_values.toml" in expected <= set(archive.namelist())


@pytest.mark.parametrize(
    ("lock", "extra"), [("requirements.lock", None), ("requirements-suggest.lock", "suggest")]
)
def test_the_lock_pins_every_dependency(lock, extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = [Requirement(line) for line in (ROOT / lock).read_text().splitlines()]
    assert {specifier.operator for pin in pins for specifier in pin.specifier} == {"=="}
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"].get(extra, [])
    ):
        versions = [
            one.version
            for pin in pins
            if pin.name == canonicalize_name(wanted.name)
            for one in pin.specifier
        ]
        assert versions, wanted
        assert all(version in wanted.specifier for version in versions), wanted
