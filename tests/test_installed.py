"""The package as users get it: installed away from the checkout, with nothing but what it ships."""

import shutil
import site
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import metadata
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parent.parent
SHIPPED = ("pyproject.toml", "README.md", "connector", "planner")


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    shutil.copy(ROOT / ".gitignore", source)
    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    )
    for step in (("init",), ("add", "."), ("commit", "-m", "Copy")):
        run(*git, *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_the_demo_runs(package, tmp_path):
    source = tmp_path / "source"
    environment = tmp_path / "environment"
    source.mkdir()
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source / name)
    venv.create(environment)
    # Borrowing the dependencies spares a download. The .pth files among them, and so the checkout,
    # are not read.
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = environment / "bin" / "python"
    flags = (
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--ignore-installed",
        "--no-compile",
    )
    run(python, "-m", "pip", "install", *flags, package(source), cwd=tmp_path)
    shutil.rmtree(source)

    assert run(
        python, "-c", "import connector; print(connector.__file__)", cwd=tmp_path
    ).startswith(str(packages))
    assert "Proposed:" in run(
        environment / "bin" / "valueplan", "demo", "--report", "demo.html", cwd=tmp_path
    )
    assert "<svg" in (tmp_path / "demo.html").read_text()


def test_no_python_is_allowed_that_the_solver_has_no_build_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = set(SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(40)))
    built = {line.split()[-1] for line in metadata("ortools").get_all("Classifier")}
    assert allowed and allowed <= built
