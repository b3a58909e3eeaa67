import json

import pytest

from connector.base.errors import InputError
from connector.schedule.settings_files import SettingsFiles
from tests.support import cli

JIRA = '[jira]\nurl = "https://one.example.com"\nproject = "APP"\n'
GITLAB = '[gitlab]\nurl = "https://one.example.com"\n'
TOP = 'budget = 8\nschedule = "@daily"\n'


@pytest.fixture
def files(tmp_path, monkeypatch):
    for tracker in ("JIRA", "GITLAB"):
        monkeypatch.setenv(f"VALUEPLAN_{tracker}__TOKEN", "token-from-variable")
    (tmp_path / "token").write_text("token-from-file")

    def write(*texts):
        paths = [tmp_path / f"{number}.toml" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return write


def read_all(paths):
    return SettingsFiles(paths, warn=lambda _: None)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (JIRA, JIRA + 'jql = "component = Web"'),
        (JIRA, 'name = "Release"\n[jira]\nurl = "https://ONE.example.com:443/"\nproject = "app"'),
        (GITLAB + 'group = "acme"', GITLAB + 'project = "acme/app"'),
        (GITLAB + 'project = "acme/sub/app"', GITLAB + 'group = "acme/sub"'),
    ],
)
def test_two_plans_of_one_name_over_one_project_are_refused(files, first, second):
    with pytest.raises(InputError, match=r"1\.toml: name: .*0\.toml also plans"):
        read_all(files(TOP + first, TOP + second))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (JIRA, 'name = "mobile"\n' + JIRA),
        (JIRA, JIRA.replace("APP", "APPS")),
        (GITLAB + 'group = "acme"', GITLAB + 'project = "acme-labs/app"'),
        (JIRA, JIRA.replace("one.", "two.") + 'token_file = "token"'),
        (JIRA, GITLAB.replace("one.", "two.") + 'project = "acme/app"'),
    ],
)
def test_plans_that_keep_apart_are_accepted(files, first, second):
    assert len(read_all(files(TOP + first, TOP + second)).plans) == 2


@pytest.mark.parametrize(
    "url", ["https://two.example.com", "https://one.example.com:8443", "http://one.example.com"]
)
def test_one_token_variable_never_goes_to_two_hosts(files, url):
    with pytest.raises(
        InputError, match=r"VALUEPLAN_JIRA__TOKEN is for https://one\.example\.com .*token_file"
    ):
        read_all(files(TOP + JIRA, TOP + JIRA.replace("https://one.example.com", url)))


def test_nor_does_a_variable_that_names_the_token_file(files, monkeypatch, tmp_path):
    monkeypatch.setenv("VALUEPLAN_JIRA__TOKEN_FILE", str(tmp_path / "token"))
    with pytest.raises(InputError, match=r"VALUEPLAN_JIRA__TOKEN_FILE is for .*Unset"):
        read_all(files(TOP + JIRA, TOP + JIRA.replace("one.", "two.")))


def test_an_edit_cannot_send_the_variable_to_another_host(other, plan, serve, monkeypatch):
    monkeypatch.setenv(plan.fake.token_variable, plan.fake.token)
    text = plan.path.read_text().replace('token_file = "token"', "")
    plan.path.write_text(text)
    running = serve(plan)
    plan.path.write_text(text.replace(plan.fake.url, other.fake.url))
    assert "restart the scheduler" in running.sync(plan)["errors"][0]
    assert other.fake.requests == []


def test_an_edit_that_makes_a_rival_fails_the_edited_plan_alone(files):
    first, second = files(TOP + JIRA, TOP + 'name = "mobile"\n' + JIRA)
    both = read_all([first, second])
    second.write_text(TOP + JIRA)
    with pytest.raises(InputError, match="also plans"):
        both.read(second)
    assert both.read(first).settings.name == "release"


def test_every_file_is_checked_before_anything_runs(files, tmp_path):
    paths = files(
        "budget = 8\n" + JIRA,
        'budget = 8\nschedule = "0 9 30 2 *"\n' + JIRA,
        'schedule = "@daily"\n' + JIRA,
        TOP,
        TOP + JIRA + 'token_file = "nowhere"',
    )
    run = cli("schedule", *(f"--config={path}" for path in [*paths, tmp_path / "5.toml"]))
    causes = [
        "schedule: is required",
        "never runs",
        "budget: is required",
        "no tracker",
        "token_file",
        "no such",
    ]
    assert run.code == 2
    for number, (line, cause) in enumerate(zip(run.err.splitlines(), causes, strict=True)):
        assert f"{number}.toml" in line
        assert cause in line


def test_a_refusal_is_json_in_a_json_log(files):
    run = cli("schedule", "--config", *files(TOP), "--log-format", "json")
    assert (run.code, json.loads(run.err)["event"]) == (2, "refused")
