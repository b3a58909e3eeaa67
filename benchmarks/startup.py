"""What `valueplan --help` loads."""

import subprocess
import sys
import time

from benchmarks.measuring import verdict

_HEAVY = ("ortools", "numpy", "jira", "gitlab")
_HELP = "import sys; from connector.cli import main; sys.argv[1:] = ['--help']; main()"


def main() -> None:
    trace = _python("-X", "importtime", "-c", _HELP)[1]
    imported = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    seconds = min(_python("-c", _HELP)[0] for _ in range(5))
    loading = min(_python("-c", "import planner.mip.search, jira, gitlab")[0] for _ in range(5))
    print(
        f"\n--help takes {seconds:.2f} s; loading the solver and both clients takes {loading:.2f} s"
        " (best of 5)."
    )
    verdict("--help imports neither the solver nor a tracker client", imported.isdisjoint(_HEAVY))


def _python(*arguments: str) -> tuple[float, str]:
    began = time.monotonic()
    ended = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    return time.monotonic() - began, ended.stderr
