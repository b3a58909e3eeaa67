"""The real command in a process of its own, and real signals."""

import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import psutil
import pytest

from tests.connector.schedule.plans import PATIENCE, Gate, Lines
from tests.support import cli

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

TELLS_OF_SOLVING = """
import sys, connector.sync.decide as job
propose = job.propose
job.propose = lambda *given: print('{"event": "solving"}', file=sys.stderr) or propose(*given)
"""
GETS_STUCK = """
import sys, time, connector.cli.scheduling, connector.sync.job as job
job.sync_tracker = lambda *_, **__: print('{"event": "stuck"}', file=sys.stderr) or time.sleep(3600)
connector.cli.scheduling._SECONDS_TO_STOP = 0.1
"""
SHORT_GRACE = "import connector.trackers.http as http; http.STOP_GRACE = 0.1"
SIGNALLED_WHILE_LOADING = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts out ignoring it
def on_import(event, about):
    if event == "import" and about[0] == "typer":
        os.kill(os.getpid(), {number})
sys.addaudithook(on_import)
from connector.cli import main
main()
"""


@contextmanager
def scheduler(plan, *flags, prelude=""):
    script = f"{prelude}\nfrom connector.cli import main\nmain()"
    command = [
        sys.executable,
        "-c",
        script,
        "schedule",
        "--config",
        plan.path,
        "--log-format",
        "json",
        *flags,
    ]
    lines = Lines()
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        reader = threading.Thread(target=lambda: [lines.put(line) for line in process.stderr])
        reader.start()
        try:
            yield process, lines
        finally:
            if process.poll() is None:
                process.kill()
            reader.join()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_signals_end_an_idle_scheduler_with_0_however_many(plan, number):
    with scheduler(plan) as (process, lines):
        lines.next("scheduled")
        deadline = time.monotonic() + PATIENCE
        while process.poll() is None and time.monotonic() < deadline:
            process.send_signal(number)
            time.sleep(0.005)
        assert process.returncode == 0
        assert lines.next("stopped")["level"] == "info"


@pytest.mark.parametrize(
    ("command", "number", "code"),
    [("schedule", signal.SIGTERM, 0), ("schedule", signal.SIGINT, 0), ("plan", signal.SIGINT, 130)],
)
def test_a_signal_in_the_first_moments_ends_it_quietly(command, number, code):
    script = SIGNALLED_WHILE_LOADING.format(number=int(number))
    ended = subprocess.run(
        [sys.executable, "-c", script, command], capture_output=True, timeout=PATIENCE
    )
    assert (ended.returncode, ended.stderr) == (code, b"")


def test_sigterm_lets_the_writes_under_way_end_and_starts_no_other(plan):
    gate = Gate(plan.fake, plan.fake.is_write)
    with scheduler(plan, "--now") as (process, lines):
        gate.wait()
        process.terminate()
        while cli("health").code == 0:  # until the scheduler has heard
            time.sleep(0.02)
        gate.open()
        assert process.wait(PATIENCE) == 0
        line = lines.next("sync")
    assert (line["result"], line["failed_writes"]) == ("stopped", 0)
    # Both labels may be under way, but neither the comment nor the summary.
    assert (len(plan.fake.writes), line["skipped_writes"]) in ((1, 3), (2, 2))
    assert plan.run("sync").code == 0
    assert plan.proposed() == {plan.consent, plan.feed}
    assert len(plan.fake.comments_on(plan.feed)) == 1


@pytest.mark.parametrize("writing", [False, True], ids=["read", "write"])
def test_sigterm_does_not_wait_for_a_tracker_that_hangs(plan, writing):
    gate = Gate(plan.fake, lambda request: plan.fake.is_write(request) == writing)
    with scheduler(plan, "--now", prelude=SHORT_GRACE) as (process, lines):
        gate.wait()
        process.terminate()
        assert process.wait(PATIENCE) == 0
        assert lines.next("sync")["result"] == "stopped"
    gate.open()


def test_sigterm_stops_the_solver_and_nothing_is_written(plan):
    rng = random.Random(1)
    values = [f"v{number}" for number in range(12)]
    for number in range(250):
        scores = ", ".join(f"{value} {rng.randint(-999, 999)}" for value in values)
        lines = f"valueplan: wealth {rng.randint(1, 999)}, {scores}"
        plan.fake.add_issue(f"Issue {number}", points=rng.randint(1, 999), description=lines)
    floors = "".join(f"[values.{value}]\nfloor = 9000\n" for value in values)
    plan.set(budget=30000, tables=f"{floors}[solver]\ngap = 0\ntime_limit = 3600")
    with scheduler(plan, "--now", prelude=TELLS_OF_SOLVING) as (process, lines):
        lines.next("solving")
        under_way = sum(process.cpu_times()[:2]) + 1
        while sum(process.cpu_times()[:2]) < under_way and not lines.all("sync"):
            time.sleep(0.05)
        process.terminate()
        assert process.wait(PATIENCE) == 0
    assert [line["result"] for line in lines.all("sync")] == ["stopped"]
    assert lines.all("stopped")[0]["level"] == "info"
    assert plan.fake.writes == []


def test_a_run_that_cannot_be_stopped_is_cut_off(plan):
    with scheduler(plan, "--now", prelude=GETS_STUCK) as (process, lines):
        lines.next("stuck")
        process.terminate()
        assert process.wait(PATIENCE) == 0
        assert "cut off" in lines.next("stopped")["message"]


def test_after_a_kill_the_lock_is_free_and_a_restart_finishes_the_job(plan):
    gate = Gate(plan.fake, plan.fake.is_write)
    with scheduler(plan, "--now") as (process, _):
        gate.wait()
        process.kill()
    gate.open()
    with scheduler(plan) as (_, lines):
        assert lines.next("sync")["result"] == "ok"
    assert plan.proposed() == {plan.consent, plan.feed}
