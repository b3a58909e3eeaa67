"""Scheduled plans over fake trackers, and services whose runs can be brought forward."""

import json
import threading
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue

from connector.run.state import plan_id
from connector.schedule.log import Log
from connector.schedule.records import record_of, save_record
from connector.schedule.service import Service
from connector.settings_file import load_settings
from tests.support import Workspace

PATIENCE = 120  # seconds; only a failing test waits this long
FAR_OFF = "0 0 29 2 *"


class Plan(Workspace):
    """The plan is consent and feed, with one comment for the feed's harm."""

    def __init__(self, folder, fake):
        folder.mkdir()
        self.token_file = folder / "token"
        self.token_file.write_text(fake.token)
        super().__init__(folder, fake)
        self.set()
        self.consent = fake.add_issue(
            "Consent screen", points=3, description="valueplan: wealth 1, privacy 5"
        )
        self.feed = fake.add_issue(
            "Personalised feed", points=5, description="valueplan: wealth 20, privacy -4"
        )
        self.export = fake.add_issue("Export to PDF", points=3, description="valueplan: wealth 9")

    def set(self, budget=8, schedule=FAR_OFF, top="", tables=""):
        when = f'schedule = "{schedule}"' if schedule else ""
        self.configure(
            f"budget = {budget}\n{when}\n{top}\n[suggest]\nuse_model ="
            f" false\n[values.privacy]\n{tables}\n"
        )
        with self.path.open("a") as file:
            file.write('token_file = "token"\n')

    @property
    def settings(self):
        return load_settings(self.path)

    def backdate(self, **ago):
        """Make the plan's record look as if it had first been scheduled that long ago."""
        record = record_of(plan_id(self.settings))
        save_record(record.model_copy(update={"since": datetime.now(UTC) - timedelta(**ago)}))


class Lines:
    def __init__(self):
        self.seen = []
        self._queue = SimpleQueue()

    def put(self, line):
        self._queue.put(line)

    def next(self, event):
        while True:
            self.seen.append(json.loads(self._queue.get(timeout=PATIENCE)))
            if self.seen[-1]["event"] == event:
                return self.seen[-1]

    def all(self, event):
        while not self._queue.empty():
            self.seen.append(json.loads(self._queue.get()))
        return [line for line in self.seen if line["event"] == event]


class Running(Lines):
    def __init__(self, plans, *, now):
        super().__init__()
        self.service = Service([plan.path for plan in plans], Log(self.put, as_json=True))
        self.service.start(now=now)

    def job(self, plan):
        return self.service.scheduler.get_job(str(plan.path))

    def fall_due(self, plan, **ago):
        """Returns once APScheduler has acted on it."""
        due = datetime.now(UTC) - timedelta(**ago)
        self.job(plan).modify(next_run_time=due)
        while self.job(plan).next_run_time == due:
            threading.Event().wait(0.005)

    def sync(self, plan):
        self.fall_due(plan)
        return self.next("sync")

    def stop(self):
        if self.service.scheduler.running:
            assert self.service.stop(PATIENCE)


class Gate:
    """Holds back the first request that `matches`, until it is opened."""

    def __init__(self, fake, matches=lambda request: True):
        self._matches = matches
        self._reached = threading.Event()
        self._opened = threading.Event()
        fake.intercept = self._intercept

    def _intercept(self, request):
        if self._matches(request) and not self._reached.is_set():
            self._reached.set()
            self._opened.wait(PATIENCE)

    def wait(self):
        assert self._reached.wait(PATIENCE)

    def open(self):
        self._opened.set()
