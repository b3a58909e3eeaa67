"""What the planner imports, and that a new process gives the same plan."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import planner

PACKAGE = Path(planner.__file__).parent


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(
        command, cwd=PACKAGE.parent, env=os.environ | environment, text=True
    )


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_the_planner_imports_no_connector_and_solvers_only_under_mip():
    outside = {
        (name, path.parent.name)
        for path in PACKAGE.rglob("*.py")
        for name in imports(path)
        if name not in {"planner", *sys.stdlib_module_names}
    }
    assert outside == {("numpy", "mip"), ("ortools", "mip")}


def test_the_evaluator_works_with_no_solver_installed():
    code = """
import sys
sys.modules.update(ortools=None, numpy=None)
from planner import Backlog, Influence, Issue, evaluate
issues = [Issue("a", 1, {"wealth": 8}, influences=[Influence("wealth", "b", 0.25)]), Issue("b", 1)]
print(evaluate(Backlog(issues, 1), ["a"]).wealth)
"""
    assert python(code) == "6\n"


def test_the_hash_seed_and_the_order_of_the_issues_change_nothing():
    code = """
import os, random
from benchmarks.backlogs import make_backlog
from planner import backlog_from_dict, plan_to_dict, solve
content = make_backlog("team", 400, 1)
content["floors"]["privacy"] = "60%"
random.Random(os.environ["PYTHONHASHSEED"]).shuffle(content["issues"])
print(plan_to_dict(solve(backlog_from_dict(content), time_limit=600)) | {"solve_seconds": 0})
"""
    first, second = (python(code, PYTHONHASHSEED=seed) for seed in "12")
    assert first == second
    assert "'held-back'" in first
