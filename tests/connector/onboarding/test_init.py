import io
import os
import pty
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES
from tests.contract.stories import Story
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira.site import STORY_POINT_ESTIMATE
from tests.support import cli

SETTINGS = Path("valueplan.toml")


def run(fake, *arguments):
    return cli(*arguments, env={fake.token_variable: fake.token})


def flags_for(fake):
    [table] = tomllib.loads(fake.settings_table()).values()
    return [part for name, value in table.items() for part in (f"--{name}", value)]


def init(fake, *more):
    done = run(fake, "init", *flags_for(fake), *more)
    assert done.code == 0, done.err
    return done


def written(path=SETTINGS):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def type_in(monkeypatch, *lines):
    monkeypatch.setattr(sys, "stdin", io.StringIO("".join(f"{line}\n" for line in lines)))


def test_what_it_writes_passes_the_check_and_plans(fake):
    story = Story(fake)
    init(fake, "--budget", "8")
    assert tuple(written()["values"]) == ("wealth", *STARTER_VALUES)
    assert fake.token not in SETTINGS.read_text()
    assert len(SETTINGS.read_text().splitlines()) < 60
    assert run(fake, "check").code == 0
    assert set(run(fake, "plan", "--json").json["selected"]) == {story.feed, story.consent}


def test_jiras_fields_link_types_and_priorities_are_found(jira):
    site = jira.site
    privacy = site.add_field("Privacy Impact", "select", options=["Harms", "Neutral", "Protects"])
    justice = site.add_field("Social Justice")
    risk = site.add_field("Security Risk", "select", options=["Low", "High"])
    site.add_field("Business Value")
    site.add_field("Value Notes", "textarea")
    site.add_link_type("Depends", "depends on", "is depended on by")
    jira.add_issue(
        "A",
        **{
            STORY_POINT_ESTIMATE: 3,
            privacy: {"value": "Protects"},
            justice: 1,
            risk: {"value": "Low"},
        },
    )
    told = init(jira).out
    settings = written()
    text = SETTINGS.read_text()
    assert settings["cost"] == {
        "unit": "points",
        "field": "Story point estimate",
    }
    assert settings["values"]["privacy"] == {
        "field": "Privacy Impact",
        "options": {"Harms": -3, "Neutral": 0, "Protects": 3},
    }
    assert settings["values"]["social-justice"] == {"field": "Social Justice"}
    assert settings["links"] == {"Blocks": "blocks", "Depends": "requires"}
    assert settings["priorities"] == {"Highest": 13, "High": 8, "Medium": 5, "Low": 3, "Lowest": 1}
    assert settings["annotations"] == {"field": "Value Notes"}
    # One is empty, and the other does not say which way is up.
    assert "field" not in settings["values"]["wealth"] | settings["values"]["security"]
    assert '# field = "Business Value"' in text and '# field = "Security Risk"' in text
    assert (
        "A Jira administrator could add a number field" in told and 'link type "Conflicts"' in told
    )
    assert run(jira, "plan", "--json").json["values"]["privacy"]["total"] == 3


def test_every_setting_that_is_commented_out_works_when_put_in(jira):
    jira.site.add_field("Privacy risk", "select", options=["Low", "High"])
    jira.add_issue("A", points=1)
    init(jira)
    lines = SETTINGS.read_text().partition("# [commands]")[0].splitlines()
    enabled = [line.removeprefix("# ") if line.split()[2:3] == ["="] else line for line in lines]
    assert len(set(enabled) - set(lines)) == 4
    SETTINGS.write_text("\n".join(enabled))
    assert run(jira, "check").code == 0


def test_gitlabs_fields_and_priority_labels_are_found(gitlab):
    gitlab.add_field("Fairness", "SINGLE_SELECT", ["Negative", "Very positive"])
    gitlab.add_issue("A", points=2, labels=["priority::1"], fields={"Fairness": "Very positive"})
    init(gitlab)
    assert written()["values"]["fairness"]["options"] == {"Negative": -3, "Very positive": 5}
    assert written()["priorities"] == {"priority::1": 13}
    plan = run(gitlab, "plan", "--json").json
    assert (plan["wealth"], plan["values"]["fairness"]["total"]) == (13, 5)


def test_a_field_with_a_shared_name_is_written_by_id(jira):
    jira.site.add_field("Business Value")
    in_use = jira.site.add_field("Business Value")
    jira.add_issue("A", points=1, **{in_use: 21})
    init(jira)
    assert written()["values"]["wealth"] == {"field": in_use}
    assert run(jira, "plan", "--json").json["wealth"] == 21


def test_with_both_point_fields_in_use_neither_is_lost(jira):
    keys = [jira.add_issue("A", points=1), jira.add_issue("B", **{STORY_POINT_ESTIMATE: 2})]
    init(jira)
    assert run(jira, "plan", "--json").json["selected"] == keys


def test_a_trackers_odd_names_stay_text(jira):
    odd = 'a"b\\ \x1b[31m\n[gitlab]\nx = “1”'
    jira.site.add_field("Privacy", "select", options=[f"Harms {odd}"])
    jira.add_issue("A", points=1, priority={"name": odd}, **{jira.site.add_field(odd): 1})
    jira.site.add_link_type(odd, f"blocks {odd}", "is blocked by")
    jira.site.add_link_type("Other", odd, odd)
    assert "\x1b" not in init(jira).out + SETTINGS.read_text()
    assert "gitlab" not in written() and written()["links"][odd] == "blocks"
    assert run(jira, "check").code == 0


def test_values_of_ones_own_and_schwartzs(jira):
    done = init(jira, "--value", "Social justice, craft", "--value", "privcy")
    assert list(written()["values"]) == ["wealth", "social justice", "craft", "privcy"]
    assert "Schwartz category: universalism" in SETTINGS.read_text()
    assert 'Did you mean "privacy"?' in done.err and '"craft"' not in done.err


def test_the_known_values_can_be_listed():
    listing = cli("init", "--list-values").out
    assert all(value in listing for value in (*STARTER_VALUES, *SCHWARTZ_VALUES))
    assert not SETTINGS.exists()


def test_it_asks_until_an_answer_can_be_read(jira, monkeypatch):
    type_in(
        monkeypatch,
        "jura",
        "",
        "Jira",
        jira.url,
        "APP",
        jira.email,
        "lots",
        "12,5",
        "privacy, fairness",
    )
    done = run(jira, "init")
    assert done.code == 0
    assert 'Did you mean "jira"?' in done.err and '"lots" is not a number' in done.err
    assert (written()["budget"], list(written()["values"])) == (
        12.5,
        ["wealth", "privacy", "fairness"],
    )
    assert written()["jira"] == {"url": jira.url, "email": jira.email, "project": "APP"}


def test_on_a_terminal_it_asks_for_the_token_and_neither_shows_nor_stores_it(jira):
    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "connector.cli", "init", *flags_for(jira)]
    with subprocess.Popen(
        command, stdin=terminal, stdout=terminal, stderr=terminal, start_new_session=True
    ) as process:
        screen = b""
        while b"not stored" not in screen:
            screen += os.read(keyboard, 4096)
        os.write(keyboard, f"{jira.token}\n".encode())
        while b"Next, " not in screen and b"Error" not in screen:
            screen += os.read(keyboard, 4096)
    os.close(keyboard)
    os.close(terminal)
    assert process.returncode == 0
    assert jira.token not in screen.decode() + SETTINGS.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--tracker is missing"),
        (["--tracker", "jira", "--project", "APP"], "--url is missing"),
        (["--url", "acme.atlassian.net/browse/APP-1"], "--email is missing"),
        (["--url", "ftp://jira.example.com", "--project", "APP"], "--url: must be a full address"),
        (
            ["--url", "https://me:secret-word@jira.example.com", "--project", "APP"],
            "must not hold a user",
        ),
        (["--tracker", "jira", "--group", "acme"], "--group is for GitLab"),
        (["--project", "a/b", "--group", "a"], "keep one"),
        (["--budget", "-1"], "--budget: -1 is below 0"),
        (["--url", "jira.example.com", "--project", "APP", "--value", "cost"], "--value: "),
        (["--config", "missing/valueplan.toml"], "cannot be written"),
    ],
)
def test_bad_or_missing_flags_write_nothing(monkeypatch, arguments, message):
    type_in(monkeypatch)
    done = cli("init", "--offline", *arguments)
    assert (done.code, list(Path().iterdir())) == (2, [])
    assert message in done.err and "secret-word" not in done.err


def test_a_tracker_that_says_no_leaves_no_file(jira, monkeypatch):
    type_in(monkeypatch)
    tokenless = cli("init", *flags_for(jira))
    assert (
        tokenless.code == 2
        and "VALUEPLAN_JIRA__TOKEN" in tokenless.err
        and "--offline" in tokenless.err
    )
    unknown = run(jira, "init", *flags_for(jira), "--project", "NOPE")
    assert unknown.code == 2 and 'Error: --project: there is no project "NOPE"' in unknown.err
    jira.expire_token()
    assert run(jira, "init", *flags_for(jira)).code == 1
    assert not SETTINGS.exists()


def test_it_overwrites_nothing(jira):
    SETTINGS.write_text("mine")
    done = run(jira, "init", *flags_for(jira))
    assert (done.code, SETTINGS.read_text(), jira.requests) == (2, "mine", [])


def test_a_variable_that_would_override_the_answers_is_refused(jira, monkeypatch):
    monkeypatch.setenv("VALUEPLAN_JIRA__PROJECT", "WEB")
    done = run(jira, "init", *flags_for(jira))
    assert (done.code, jira.requests) == (2, [])
    assert "VALUEPLAN_JIRA__PROJECT" in done.err


def test_offline_needs_no_token_and_sends_nothing(jira):
    assert cli("init", "--offline", *flags_for(jira)).code == cli("check", "--offline").code == 0
    assert jira.requests == []


def test_a_token_file_is_found_from_a_settings_file_elsewhere(jira):
    Path("plans").mkdir()
    Path("token").write_text(jira.token)
    assert (
        cli("init", *flags_for(jira), "--token-file", "token", "--config", "plans/app.toml").code
        == 0
    )
    assert cli("check", "--config", "plans/app.toml").code == 0


def test_a_subgroup_is_told_from_a_project():
    with FakeGitLab("free") as gitlab:
        gitlab.add_issue("A", project="acme/mobile/app")
        assert (
            run(gitlab, "init", "--tracker", "gitlab", "--url", f"{gitlab.url}/acme/mobile").code
            == 0
        )
    assert written()["gitlab"] == {"url": gitlab.url, "group": "acme/mobile"}
