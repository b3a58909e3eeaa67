from decimal import Decimal

import pytest

from connector.base.errors import InputError
from connector.settings.loading import MAX_SETTINGS_BYTES
from connector.settings_file import load_settings
from tests.connector.settings.support import JIRA, TOKEN, load, refusal

TEXT = f"""budget = 40.5  # it's [agreed
timezone = "Europe/Berlin"
{JIRA}
[values.privacy]
field = "Données = 2,5"
options = {{ Harms = -3, Some = 0.5, Protects = 3 }}
[write]
summary = false
"""
FORMS = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": TEXT.replace("\n", "\r\n"),
    "decimal commas": TEXT.replace("40.5", "40,5").replace("0.5", "0,5"),
    "numbers as text": TEXT.replace("40.5", '"40,5"'),
    "another case": TEXT.replace("budget", "Budget")
    .replace("[jira", "[JIRA")
    .replace("false", "False"),
    "names in another case": TEXT.replace("privacy", "Privacy").replace(
        "Europe/Berlin", "europe/berlin"
    ),
    "stray spaces": TEXT.replace('"APP"', '" APP "').replace("budget = ", "\t budget\u00a0=\u00a0"),
    "copied from a page": f"```toml\n{TEXT.replace('-3', '−3')}```",
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_settings_as_people_save_them(tmp_path, form):
    settings = load(tmp_path, FORMS[form])
    assert settings == load(tmp_path, TEXT)
    assert (settings.budget, settings.values["privacy"].field) == (Decimal("40.5"), "Données = 2,5")


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.toml", "valueplan init"), (".", "this is a folder")]
)
def test_a_missing_file_is_never_taken_for_defaults(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load_settings(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("budgit = 4", 'valueplan.toml: budgit: is not a setting. Did you mean "budget"?'),
        (JIRA + "emial = 'x'", '[jira] emial: is not a setting. Did you mean "email"?'),
        (
            "[values.privacy]\nflor = 1",
            '[values.privacy] flor: is not a setting. Did you mean "floor"?',
        ),
        (JIRA + "budget = 4", "Move it to the top of the file"),
        ("budget = 4\nBudget = 5", "given twice"),
        ("budget = 4\nbudget = 5", "may stand only once"),
        ("budget = -1", "budget: must be greater than or equal to 0"),
        ("budget = true", "must be a number"),
        ("budget = nan", "not a finite number"),
        ("[solver]\ntime_limit = inf", "not a finite number"),
        ("budget = 1e10", "beyond the limit"),
        ("budget = " + "9" * 5000, "beyond the limit"),
        ("budget = 1,200", "no thousands separator"),
        ("name = “spring”", "straight quotes"),
        ('name = "two words"', "part of a label"),
        ('timezone = "Europe/Berln"', 'Did you mean "Europe/Berlin"?'),
        ("[values.privacy]\nfloor = 60%", "percentage in quotes"),
        ('[values.privacy]\nfloor = "120%"', 'between "0%" and "100%"'),
        ('[values.privacy]\nfield = "A"\nfields = { B = 1 }', "both field and fields"),
        ("[values.privacy]\nfields = { B = 0 }", "[values.privacy.fields] B: must be greater"),
        ("[values.wealth]\nfloor = 3", "what the plan maximises"),
        ("[release]\nends = 15.02.2027", "year, month and day"),
        ("[release]\nends = 2027-02-30", "year, month and day"),
        ('[release]\nends = "02/03/2027"', '[release] ends: "02/03/2027" is not a date'),
        ("[release]\nversion = 2.4.1", "Put the version in quotes"),
        ('[release]\nstarted = "al"', 'Did you mean "all"?'),
        ('[cost]\nunit = "hour"', 'Did you mean "hours"?'),
        ('[cost]\ndefault = "mean"', '[cost] default: must be a number from 0 up, or "median"'),
        ("[write]\nmax_dropped = 50", 'such as "50%"'),
        ("[values.wealth]\npriority_per = 0", "[values.wealth] priority_per: must be greater"),
        ("[values.privacy]\nfrom_epic = true", "Move that line to [values.wealth]"),
        ("[priorities]\nhigh = 1\n[cost]\npriority_per = 3", "Move it under [values.wealth]"),
        ("[release]\nrank = true", "Move it under [backlog]"),
        ('[teams]\nby = "label"\ncapacity = { A = -1 }', "[teams.capacity] A: must be greater"),
        ('[teams]\nby = "label"\ncapacity = 20', "capacity = { Mobile = 20"),
        ('[teams]\nby = "label"\ncapacity = {}', "names no team"),
        ("[values.cost]", "names the estimate"),
        ('[values.wealth]\n[values."Business value"]', "are the same value"),
        ('[links]\nDepends = "require"', 'Did you mean "requires"?'),
        ('[values.privacy]\n[links]\nGuards = { helps = "privcy" }', 'Did you mean "privacy"?'),
        ('[links]\nGuards = { helps = "wealth", strength = 2 }', "less than or equal to 1"),
        ('[gitlab]\nurl = ""\nproject = "a/b"', "[gitlab] url: must be a full address"),
        ('[gitlab]\nurl = "https://a.example"', "exactly one of project"),
        (JIRA + '[gitlab]\nurl = "https://a.example"\ngroup = "a"', "One file is one backlog"),
        ('[jira]\nurl = "https://a.example"', "[jira] project: is required"),
        ("a = " + "[" * 10_000, "limit of 20 levels"),
        ("a" + ".a" * 100_000 + " = 1", "limit of 20 levels"),
        ("#" * (MAX_SETTINGS_BYTES + 1), "limit of 1 MiB"),
    ],
    ids=lambda text: text[:40],
)
def test_refusals_give_place_cause_and_fix(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


def test_all_problems_are_reported_at_once(tmp_path):
    assert (
        len(refusal(tmp_path, "budgit = 1\n[cost]\ndefault = -1\n[solver]\ngap = 2").splitlines())
        == 3
    )


@pytest.mark.parametrize(
    "content",
    [
        f'{JIRA}token = "{TOKEN}"',
        f'{JIRA}tokn = "{TOKEN}"',
        f"{JIRA}token = {TOKEN}",
        JIRA.replace("//", f"//me:{TOKEN}@"),
    ],
)
def test_a_secret_in_the_file_is_refused_and_not_repeated(tmp_path, content):
    assert TOKEN[-10:] not in refusal(tmp_path, content)


def test_an_address_loses_its_last_slash_and_paths_start_at_the_file(tmp_path):
    jira = load(tmp_path, JIRA + 'ca_bundle = "ca.pem"').tracker
    assert (jira.url, jira.ca_bundle) == ("https://jira.example.com", tmp_path / "ca.pem")


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ('values = ["privacy"]', "Write [values.privacy] on a line of its own"),
        ("[values]\nprivacy = 5", "with keys such as floor = 5"),
        ("[privacy]\nfloor = 5", "write [values.privacy]"),
        ("[floors]\nprivacy = 5", "write [values.privacy]"),
        ('[values.privacy]\nfields = ["Legal"]', "fields = { Legal = 2"),
        ("solver = 5", "Write [solver] on a line of its own"),
        ("[values.privacy]\nharm_limit = -4", "write 4"),
        ("[values.social justice]", '[values."social justice"]'),
        ("[priorities]\nMust have = 20", '"Must have" = 20'),
        ("[priorities]\nHigh = 3\nhigh = 4", "Keep one"),
        ("[values.wellbeing]\n[values.well-being]", "Keep one"),
        ("[values.privacy]\noptions = {\n  Harms = -3,\n}", "on one line"),
        ("; the budget", "Begin a comment with #"),
        ('{"budget": 8}', "without --config"),
        (f'{JIRA}jql = "team = "Mobile""', "in single quotes"),
        (f'{JIRA}api_token = "x"', "VALUEPLAN_JIRA__TOKEN"),
        (f"{JIRA}ca_bundle = 5", "must be a path"),
        (f'{JIRA}token_file = "C:\\new"', "single quotes"),
        ("[links]\nSafeguards = { strength = 0.5 }", 'helps = "privacy"'),
        ('[links]\nTouches = { helps = "wealth", hurts = "Wealth" }', "Keep one"),
        ('timezone = "New York"', 'Did you mean "America/New_York"?'),
    ],
)
def test_a_common_slip_comes_with_its_own_fix(tmp_path, text, fix):
    assert fix in refusal(tmp_path, text)


def test_no_other_continents_zone_is_offered_for_an_abbreviation(tmp_path):
    assert "Did you mean" not in refusal(tmp_path, 'timezone = "CEST"')
