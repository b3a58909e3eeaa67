import pytest

from connector.schedule.log import Log
from connector.schedule.service import Service
from tests.connector.schedule.plans import Lines, Plan
from tests.contract.stories import FLAVOURS
from tests.fakes.server import Reply


class Polled(Plan, Lines):
    """A plan after its first sync, whose polls the test sets off."""

    def __init__(self, folder, fake):
        Plan.__init__(self, folder, fake)
        Lines.__init__(self)
        self.obey(poll=60)
        (self.runner,) = Service([self.path], Log(self.put, as_json=True)).runners.values()
        self.runner.run()

    def obey(self, poll):
        self.set(tables=f'[commands]\nleads = ["{self.fake.account_of("lead")}"]\npoll = {poll}')

    def poll(self):
        """The requests and the syncs that it took."""
        requests = len(self.fake.requests)
        syncs = len(self.all("sync"))
        self.runner.poll()
        return len(self.fake.requests) - requests, len(self.all("sync")) - syncs


@pytest.fixture(params=["jira-cloud", "jira-dc", "gitlab-free"])
def polled(request, tmp_path):
    with FLAVOURS[request.param]() as fake:
        plan = Polled(tmp_path / "app", fake)
        yield plan
        plan.runner.close()


def test_only_a_waiting_command_costs_more_than_two_requests(polled):
    fake = polled.fake
    assert polled.poll() in ((1, 0), (2, 0))
    fake.say(polled.export, "valueplan: pin", by="visitor")
    assert polled.poll() in ((1, 0), (2, 0))
    fake.say(polled.export, "valueplan: why")
    assert polled.poll()[1] == 1
    assert "Not in the plan" in fake.comments_on(polled.export)[-1]
    assert polled.all("sync")[-1]["ignored_commands"] == 1
    assert polled.poll() in ((1, 0), (2, 0))


def test_a_command_that_cannot_be_answered_is_tried_ever_more_rarely(polled):
    polled.fake.say(polled.export, "valueplan: help")
    polled.fake.refuse_writes(polled.export)
    assert [polled.poll()[1] for _ in range(8)] == [1, 1, 0, 1, 0, 0, 0, 1]


def test_an_outage_is_logged_once_and_loses_no_command(polled):
    polled.fake.say(polled.export, "valueplan: help")
    polled.fake.intercept = lambda _: lambda serve: Reply(500, "Down")
    assert [polled.poll()[1] for _ in range(2)] == [0, 0]
    polled.fake.intercept = None
    assert polled.poll()[1] == 1
    assert [line["level"] for line in polled.all("poll")] == ["warning", "info"]


def test_the_scheduler_polls_as_often_as_the_file_says(plan, serve):
    def intervals():
        return [
            job.trigger.interval_length
            for job in running.service.scheduler.get_jobs()
            if job.id != str(plan.path)
        ]

    running = serve(plan)
    assert intervals() == []
    plan.set(tables=f'[commands]\nleads = ["{plan.fake.account_of("lead")}"]\npoll = 60')
    running.service.refresh()
    assert intervals() == [60]
