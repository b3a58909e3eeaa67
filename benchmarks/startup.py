"""What `valueplan --help` loads."""

import subprocess
import sys
import time

from benchmarks.measuring import verdict

_HEAVY = ("ortools", "numpy", "jira", "gitlab")
_HELP = "import sys; from connector.cli import main; sys.argv[1:] = ['--help']; main()"


def main() -> None:
    """Print how long the help takes, and whether it loads anything heavy."""
    _, trace = _python("-X", "importtime", "-c", _HELP)
    imported = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    seconds = _best_of_five(_HELP)
    loading = _best_of_five("import planner.mip.search, jira, gitlab")
    print(
        f"\n--help takes {seconds:.2f} s; "
        f"loading the solver and both clients takes {loading:.2f} s (best of 5)."
    )
    verdict("--help imports neither the solver nor a tracker client", imported.isdisjoint(_HEAVY))


def _best_of_five(program: str) -> float:
    runs = [_python("-c", program) for _ in range(5)]
    return min(seconds for seconds, _ in runs)


def _python(*arguments: str) -> tuple[float, str]:
    began = time.monotonic()
    ended = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    return time.monotonic() - began, ended.stderr
