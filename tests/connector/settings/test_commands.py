"""[commands] and [release] ahead."""

import pytest

from tests.connector.settings.support import JIRA, load, refusal

GITLAB = '[gitlab]\nurl = "https://gitlab.example.com"\nproject = "acme/app"\n'


@pytest.mark.parametrize(
    ("given", "leads"),
    [
        ('"ana"', ("ana",)),
        ('"ana, ben"', ("ana", "ben")),
        ('["@ana", " ana ", 10100]', ("ana", "10100")),
        ('"ana@example.com"', ("ana@example.com",)),
        ('"[~accountid:557058:0a1b]"', ("557058:0a1b",)),
        ('"https://acme.atlassian.net/jira/people/557058%3A0a1b?cloudId=1"', ("557058:0a1b",)),
        ('"https://gitlab.example.com/ana.b/"', ("ana.b",)),
    ],
)
def test_leads_are_read_as_people_copy_them(tmp_path, given, leads):
    assert load(tmp_path, f"{JIRA}[commands]\nleads = {given}").commands.leads == leads


def test_variables_turn_commands_on(tmp_path, monkeypatch):
    assert load(tmp_path, GITLAB).commands is None
    for key, given in {"LEADS": "ana,557058", "ROLE": "Maintainer", "POLL": "30"}.items():
        monkeypatch.setenv(f"VALUEPLAN_COMMANDS__{key}", given)
    assert dict(load(tmp_path, GITLAB).commands) == {
        "leads": ("ana", "557058"),
        "role": "maintainer",
        "poll": 30,
    }
    monkeypatch.setenv("VALUEPLAN_COMMANDS__LEADS", "557058")
    assert load(tmp_path, GITLAB).commands.leads == ("557058",)


@pytest.mark.parametrize(
    ("content", "start", "fix"),
    [
        (f"{GITLAB}[commands]", "[commands]: names nobody to obey", 'role = "maintainer"'),
        (
            f"{JIRA}[commands]\nleads = []\npoll = 60",
            "[commands]: names nobody to obey",
            'leads = ["',
        ),
        (f'{JIRA}[commands]\nleads = " "', "[commands]: names nobody to obey", "remove the table"),
        (f'{JIRA}[commands]\nleads = ["ana", ""]', "[commands] leads: is empty", "Fill it in"),
        (f"{JIRA}[commands]\nleads = true", "[commands] leads: must be a list", '["a", "b"]'),
        (f"{JIRA}[commands]\nleads = [ana]", "not valid TOML", "Put each lead in quotes"),
        (f'{JIRA}[commands]\nlead = "ana"', "[commands] lead: is not a setting", '"leads"?'),
        (
            f'{GITLAB}[commands]\nrole = "maintainers"',
            "[commands] role: must be one of",
            '"maintainer"?',
        ),
        (
            f'{JIRA}[commands]\nleads = "ana"\nrole = "owner"',
            "[commands]: has a role, but",
            "and remove role",
        ),
        (
            f'{GITLAB}[commands]\nrole = "guest"',
            "[commands] role: must be one of",
            "planner, reporter",
        ),
        (f"commands = true\n{JIRA}", "commands: must be a table", "leads = ["),
        (
            f'{JIRA}[write]\nleads = "ana"',
            "[write] leads: is not a setting",
            "Move it under [commands]",
        ),
        (f'{JIRA}[commands]\nleads = "ana"\npoll = 60s', "not valid TOML", "poll = 60"),
        *(
            (
                f'{JIRA}[commands]\nleads = "ana"\npoll = {given}',
                "[commands] poll: must be a number of",
                "poll = 60",
            )
            for given in ("0", "0.5", "-60", "86401", '"1m"', "true", "nan")
        ),
        *(
            (
                f"[release]\nahead = {given}",
                "[release] ahead: must be a whole number from 0 to 11",
                "ahead = 2",
            )
            for given in ("-1", "12", "1.5", '"two"', "true")
        ),
    ],
)
def test_a_mistake_gets_place_cause_and_fix(tmp_path, content, start, fix):
    told = refusal(tmp_path, content)
    assert told.startswith(f"valueplan.toml: {start}") and fix in told


@pytest.mark.parametrize("given", [0, 11])
def test_ahead_may_make_twelve_releases(tmp_path, given):
    assert load(tmp_path, f"[release]\nahead = {given}").release.ahead == given
