"""`make test-live`, on the fakes."""

from functools import partial

import pytest

from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira.with_lead import FakeJiraWithLead
from tests.fakes.server import Reply
from tests.live.running import FAILED, PASSED, REFUSED, main
from tests.live.stories import STORIES, TITLE

FLAVOURS = {
    "jira-cloud": partial(FakeJiraWithLead, "cloud"),
    "jira-dc": partial(FakeJiraWithLead, "dc"),
    "gitlab-premium": partial(FakeGitLab, "premium"),
    "gitlab-free": partial(FakeGitLab, "free"),
    "gitlab-ce": partial(FakeGitLab, "ce"),
    "gitlab-17.2": partial(FakeGitLab, "17.2"),
}
each_tracker = pytest.mark.parametrize("fake", ["jira-cloud", "gitlab-ce"], indirect=True)


@pytest.fixture(params=FLAVOURS)
def fake(request):
    with FLAVOURS[request.param]() as server:
        yield server


def variables_for(fake):
    variables = {
        "SANDBOX_URL": fake.url,
        "SANDBOX_BOT_TOKEN": fake.token,
        "SANDBOX_LEAD_TOKEN": fake.lead_token,
    }
    if isinstance(fake, FakeGitLab):
        return variables | {"SANDBOX_TRACKER": "gitlab", "SANDBOX_PROJECT": "acme/app"}
    if fake.cloud:
        variables |= {"SANDBOX_BOT_EMAIL": fake.email, "SANDBOX_LEAD_EMAIL": fake.lead_email}
    return variables | {"SANDBOX_TRACKER": "jira", "SANDBOX_PROJECT": "APP"}


def leftovers(fake):
    if isinstance(fake, FakeGitLab):
        return [*fake.keys(), *fake.project().milestones, *fake.project().labels]
    return [*fake.keys(), *fake.site.project["versions"]]


@pytest.mark.bulk
def test_every_story_passes_and_nothing_is_left(fake, capsys, monkeypatch):
    fake.add_issue(f"{TITLE}Left by a run that was killed")
    monkeypatch.setenv("VALUEPLAN_BUDGET", "1")  # the user's own, which must not count
    code = main(variables_for(fake))
    said = capsys.readouterr().out
    assert code == PASSED, said
    assert said.count("ok  ") == len(STORIES)
    assert leftovers(fake) == []


@each_tracker
@pytest.mark.parametrize("other", ["closed issue", "version"])
def test_a_project_that_holds_anything_else_is_left_alone(fake, other):
    fake.add_issue(f"{TITLE}Left by a run that was killed")
    if other == "closed issue":
        fake.finish(fake.add_issue("Real work"))
    elif isinstance(fake, FakeGitLab):
        fake.add_version("2.4", owner="acme/app")
    else:
        fake.add_version("2.4")
    assert main(variables_for(fake)) == REFUSED
    assert fake.writes == []


@each_tracker
def test_a_failure_shows_the_requests_and_only_the_tests_own_issues_are_deleted(fake, capsys):
    newcomers = []

    def refuse_labels(request):
        if request.method != "PUT" or b"proposed" not in request.body:
            return None
        newcomers.append(fake.add_issue("Filed meanwhile"))
        return lambda _: Reply(403, {"message": "No labels"})

    fake.intercept = refuse_labels
    assert main(variables_for(fake)) == FAILED
    said = capsys.readouterr().out
    assert "FAILED a sync labels" in said and "PUT" in said and fake.token not in said
    assert leftovers(fake) == newcomers


def test_it_names_the_variables_that_are_missing(capsys):
    assert main({"SANDBOX_TRACKER": "jira"}) == REFUSED
    assert "SANDBOX_LEAD_TOKEN" in capsys.readouterr().out
