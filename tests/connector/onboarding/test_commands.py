"""`init` offers the [commands] table, and `check` verifies it."""

from tests.connector.onboarding.test_check import errors, rows
from tests.connector.onboarding.test_init import SETTINGS, flags_for, init, run, type_in, written
from tests.support import Workspace


def test_with_no_lead_the_table_is_a_comment_that_says_what_to_fill_in(gitlab):
    gitlab.add_issue("A", points=1)
    init(gitlab)
    assert (
        "commands" not in written()
        and "once a [commands] table names them" in run(gitlab, "check").out
    )
    head, mark, table = SETTINGS.read_text().partition("# [commands]")
    SETTINGS.write_text(
        head + "\n".join(line.removeprefix("# ") for line in (mark + table).splitlines())
    )
    assert written()["commands"] == {"leads": [], "role": "maintainer", "poll": 60}
    assert rows(run(gitlab, "check"))["Commands"].startswith(
        "ok from every maintainer or above; answered at each sync"
    )


def test_flags_name_the_leads_and_the_role(gitlab):
    init(gitlab, "--offline", "--lead", "@ana, ben", "--lead", 'c"y', "--role", "Owner")
    assert written()["commands"] == {"leads": ["ana", "ben", 'c"y'], "role": "owner", "poll": 60}
    refused = run(gitlab, "init", *flags_for(gitlab), "-c", "other.toml", "--role", "ownr")
    assert (
        refused.code == 2
        and refused.err.startswith("Error: --role: must be one of")
        and '"owner"?' in refused.err
    )


def test_the_last_question_takes_accounts_and_a_role(gitlab, monkeypatch):
    type_in(monkeypatch, f"{gitlab.url}/acme/app", "", "", "@ana @ben, Maintainer")
    assert (
        "Who may steer the plan by comments"
        in run(gitlab, "init", "--tracker", "gitlab", "--offline").err
    )
    assert written()["commands"] == {"leads": ["ana", "ben"], "role": "maintainer", "poll": 60}


def test_check_warns_of_what_some_commands_need(tmp_path, jira):
    settings = 'budget = 8\n[commands]\nleads = ["ana", "ben"]\n[write]\nsummary = false'
    settings += "\n[release]\nversion = false"
    done = Workspace(tmp_path, jira, settings).run("check", "--offline")
    assert (done.code, rows(done)["Commands"]) == (
        0,
        "2 warnings from ana and ben; answered at each sync",
    )
    assert "[write] summary: is false" in done.err and "[release] version: is false" in done.err


def test_a_lead_whose_token_the_bot_uses_is_warned(fake):
    bot = (
        rows(init(fake) and run(fake, "check"))["Identity"]
        .split(" on ")[0]
        .split()[-1]
        .strip("(@)")
    )
    SETTINGS.unlink()
    assert f'"{bot}" is the account that the token belongs to' in init(fake, "--lead", bot).err
    assert rows(run(fake, "check"))["Identity"].startswith("1 warning")


def test_a_faulty_table_hides_no_other_check(tmp_path, jira):
    jira.add_issue("A", points=1)
    done = Workspace(tmp_path, jira, "budget = 8\n[commands]\npoll = 60").run("check")
    assert (done.code, len(errors(done)), rows(done)["Query"]) == (2, 1, "ok finds 1 open issue")


def test_jira_is_offered_no_role(jira):
    refused = run(jira, "init", *flags_for(jira), "--role", "owner")
    assert (
        refused.code == 2
        and refused.err.startswith("Error: --role: Jira does not tell")
        and "--lead" in refused.err
    )
    init(jira, "--offline")
    assert "# leads = []" in SETTINGS.read_text() and "role" not in SETTINGS.read_text()


def test_a_lead_that_the_tracker_does_not_know_is_named(fake):
    lead = fake.account_of("lead")
    assert "Warning" not in init(fake, "--lead", lead).err
    sound = run(fake, "check")
    assert (sound.code, rows(sound)["Rights"]) == (
        0,
        'ok none is known to be missing, for a sync or for "accept"',
    )
    SETTINGS.unlink()
    assert "stranger-9" in init(fake, "--lead", f"{lead},stranger-9").err
    wrong = run(fake, "check")
    assert wrong.code == 1 and ["stranger-9" in error for error in errors(wrong)] == [True]
