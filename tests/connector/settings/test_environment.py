"""Each test pins a trap of pydantic-settings, or a rule on where the token comes from."""

import traceback

import pytest

from connector.base.errors import InputError
from connector.settings import read_token
from tests.connector.settings.support import JIRA, TOKEN, load, refusal


@pytest.fixture
def variables(monkeypatch):
    def set_all(**given):
        for name, content in given.items():
            monkeypatch.setenv(f"VALUEPLAN_{name}", content)

    return set_all


def test_variables_beat_the_file_and_leave_the_rest_of_a_table(tmp_path, variables):
    variables(BUDGET="7", JIRA__PROJECT="WEB", SOLVER__GAP="0", WRITE__SUMMARY="false")
    settings = load(tmp_path, f"budget = 40\n{JIRA}[solver]\ntime_limit = 5")
    assert (settings.budget, settings.tracker.project, settings.tracker.url) == (
        7,
        "WEB",
        "https://jira.example.com",
    )
    assert (settings.solver.gap, settings.solver.time_limit, settings.solver.min_gain) == (
        0,
        5,
        0.005,
    )
    assert (settings.write.summary, settings.write.max_new_comments) == (False, 25)


def test_an_empty_variable_changes_nothing(tmp_path, variables):
    variables(BUDGET="", JIRA__URL="", JIRA__TOKEN="")
    settings = load(tmp_path, f"budget = 40\n{JIRA}")
    assert (settings.budget, settings.tracker.url) == (40, "https://jira.example.com")
    with pytest.raises(InputError, match="There is no token"):
        read_token(settings.tracker)


def test_a_misspelt_variable_is_pointed_out(tmp_path, variables):
    variables(JIRA_TOKEN=TOKEN)
    warnings = []
    load(tmp_path, JIRA, warn=warnings.append)
    assert warnings == [
        "The variable VALUEPLAN_JIRA_TOKEN is no setting, and is ignored. Did you mean"
        ' "VALUEPLAN_JIRA__TOKEN"?'
    ]
    variables(JIRA__TOKN=TOKEN)
    assert refusal(tmp_path, JIRA).startswith(
        "The variable VALUEPLAN_JIRA__TOKN: is not a setting."
    )


@pytest.mark.parametrize(
    ("typed", "names"),
    [("a", ("a",)), ("a, b", ("a", "b")), ('["a,b"]', ("a,b",)), ("12", ("12",))],
)
def test_a_list_is_json_or_has_commas(tmp_path, variables, typed, names):
    variables(JIRA__FORMER_ACCOUNTS=typed)
    assert load(tmp_path, JIRA + 'former_accounts = ["old"]').tracker.former_accounts == names


@pytest.mark.parametrize(
    ("name", "typed"),
    [("JIRA__FORMER_ACCOUNTS__0", "a"), ("VALUES", "privacy"), ("BUDGET", "many")],
)
def test_a_bad_variable_is_named(tmp_path, variables, name, typed):
    variables(**{name: typed})
    assert f"VALUEPLAN_{name.removesuffix('__0')}" in refusal(
        tmp_path, JIRA + 'former_accounts = ["old"]'
    )


def test_a_variable_finds_a_key_in_whatever_case_the_file_has_it(tmp_path, variables):
    variables(
        LINKS__DEPENDS="blocks", VALUES__SOCIAL_JUSTICE__FLOOR="60%", PRIORITIES='{"Must": 40}'
    )
    settings = load(
        tmp_path, '[links]\nDepends = "requires"\n[values."Social justice"]\nharm_limit = 2'
    )
    assert {name: link.means for name, link in settings.links.items()} == {"Depends": "blocks"}
    [value] = settings.values.values()
    assert (str(value.floor), value.harm_limit, settings.priorities) == ("60%", 2, {"Must": 40})


def test_variables_for_a_tracker_that_the_file_lacks_are_ignored(tmp_path, variables):
    variables(GITLAB__TOKEN=TOKEN, GITLAB__URL="https://gitlab.example.com")
    settings = load(tmp_path, JIRA)
    assert (settings.tracker.table, settings.tracker.token) == ("jira", None)


def test_dotenv_files_are_not_read(tmp_path, monkeypatch):
    (tmp_path / ".env").write_text("VALUEPLAN_BUDGET=1\nOTHER_PASSWORD=a${B}c\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert load(tmp_path, "budget = 40").budget == 40


@pytest.mark.parametrize("token", [TOKEN, "123456", "null", '["a${B}c"]'])
def test_a_token_arrives_as_it_is(tmp_path, variables, monkeypatch, token):
    monkeypatch.setattr("connector.settings.tracker.register_secret", lambda *_: None)
    variables(JIRA__TOKEN=token)
    assert read_token(load(tmp_path, JIRA).tracker) == token


def test_the_token_shows_in_no_error_and_no_repr(tmp_path, variables):
    variables(JIRA__TOKEN=TOKEN)
    assert TOKEN not in repr(load(tmp_path, JIRA))
    with pytest.raises(InputError) as raised:
        load(tmp_path, '[jira]\nurl = "https://jira.example.com"')
    assert TOKEN[-10:] not in "".join(traceback.format_exception(raised.value))
    assert raised.value.__context__ is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_token_file_beats_the_variable(tmp_path, variables, encoding):
    variables(JIRA__TOKEN="from-the-environment")
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding=encoding)
    assert read_token(load(tmp_path, JIRA + 'token_file = "token"').tracker) == TOKEN


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), ("", "token alone"), ("my token", "token alone")]
)
def test_a_bad_token_file_does_not_fall_back_on_the_variable(tmp_path, variables, content, cause):
    variables(JIRA__TOKEN=TOKEN)
    if content is not None:
        (tmp_path / "token").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_token(load(tmp_path, JIRA + 'token_file = "token"').tracker)


@pytest.mark.parametrize(
    ("given", "meant"), [("0", False), ("off", False), ("No", False), ("yes", True), ("#1", "#1")]
)
def test_a_switch_for_the_summary_is_not_taken_for_an_issue(tmp_path, variables, given, meant):
    variables(WRITE__SUMMARY=given)
    assert load(tmp_path, JIRA).write.summary == meant


def test_a_variable_adds_to_a_link_type_that_the_file_gives_in_short(tmp_path, variables):
    variables(LINKS__DEPENDS__HELPS="wealth")
    depends = load(tmp_path, '[links]\nDepends = "requires"').links["Depends"]
    assert (depends.means, depends.helps) == ("requires", "wealth")


def test_a_misspelt_value_in_a_variable_is_a_warning(tmp_path, variables):
    variables(VALUES__PRIVCY__FLOOR="3", VALUES__SECURITY__FLOOR="1")
    warnings = []
    load(tmp_path, "[values.privacy]", warn=warnings.append)
    assert [warning.rpartition(". ")[2] for warning in warnings] == ['Did you mean "privacy"?']


def test_a_variable_that_replaces_a_table_takes_the_blame(tmp_path, variables):
    variables(JIRA="acme")
    assert refusal(tmp_path, JIRA).startswith("The variable VALUEPLAN_JIRA: must be a table")


def test_a_token_file_in_the_home_of_an_unknown_user_is_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="there is no such file"):
        read_token(load(tmp_path, f'{JIRA}token_file = "~no-such-user/token"').tracker)


def test_a_1_for_true_does_not_send_the_summary_to_the_first_issue(tmp_path, variables):
    variables(WRITE__SUMMARY="1")
    assert "could be true or an issue" in refusal(tmp_path, JIRA)
