import re

import pytest

from tests.contract.stories import Story
from tests.fakes.jira import FakeJira
from tests.support import Workspace, cli


def rows(run):
    """Each topic's result and text."""
    cells = (re.split(r"  +", line, maxsplit=1) for line in run.out.splitlines())
    return {row[0]: " ".join(row[1].split()) for row in cells if len(row) == 2}


def errors(run):
    return [line for line in run.err.splitlines() if line.startswith("Error: ")]


def test_a_sound_setup_is_described(tmp_path, fake):
    Story(fake)
    bare = fake.add_issue("Bare", description="valueplan: privcy 3")
    settings = (
        'budget = 8\nschedule = "30 6 * * mon"\ntimezone ='
        ' "Europe/Berlin"\n[values.privacy]\n[values.fairness]'
    )
    run = Workspace(tmp_path, fake, settings).run("check")
    told = rows(run)
    assert (run.code, errors(run)) == (0, [])
    assert len(re.findall(r"Mon \d{4}-\d\d-\d\d 06:30", told["Schedule"])) == 3
    assert told["Query"] == "ok finds 4 open issues"
    assert told["Estimates"].startswith("ok on 3 of 4 issues (75%); 14 story points in all")
    assert told["Business value"].startswith("ok given on 3 of 4 issues (75%)")
    assert told["Privacy"] == "ok scored on 2 of 4 issues (50%)"
    assert told["Other values"] == "unscored fairness"
    assert told["Annotations"].startswith("1 warning 1 issue")
    assert re.search(f'Warning: {bare}: .*Did you mean "privacy"', run.err)


def test_all_problems_are_told_at_once(tmp_path, fake):
    fake.add_issue("A", points=1, description="valueplan: privacy lots")
    settings = """
        budgte = 8
        schedule = "0 25 * * *"
        [values.privacy]
        flor = 3
        field = "Privacy Impact"
        [links]
        Blokcs = "blocks"
        [solver]
        time_limit = -1
        [write]
        summary = "NOPE-1"
    """
    run = Workspace(tmp_path, fake, settings).run("check")
    expected = [
        '"budget"?',
        '"floor"?',
        "time_limit",
        "schedule: ",
        '"Privacy Impact"',
        "Blokcs",
        "NOPE-1",
    ]
    assert (run.code, len(errors(run))) == (2, len(expected))
    assert all(any(word in error for error in errors(run)) for word in expected)
    assert '"lots"' in run.err
    assert rows(run)["Coverage"].startswith("not checked")


def test_a_faulty_query_hides_no_faulty_field_or_link_type(tmp_path, jira, gitlab):
    for fake, narrowing in (
        (jira, 'jql = "flavour = mint"'),
        (gitlab, 'labels = ["no such label"]'),
    ):
        fake.add_issue("A", points=1)
        space = Workspace(
            tmp_path,
            fake,
            'budget = 8\n[values.privacy]\nfield = "Gone"\n[links]\nNeeds = "requires"',
        )
        space.path.write_text(f"{space.path.read_text()}{narrowing}\n")
        run = space.run("check")
        assert run.code == 2
        assert [rows(run)[topic] for topic in ("Query", "Fields", "Link types")] == [
            "1 problem"
        ] * 3


def test_a_refused_token_exits_1_unless_the_settings_are_wrong_too(tmp_path, fake):
    fake.expire_token()
    assert Workspace(tmp_path, fake).run("check").code == 1
    both = Workspace(tmp_path, fake, "budget = 8\ncolour = 1").run("check")
    assert (both.code, len(errors(both))) == (2, 2)


def test_missing_rights_exit_1_and_each_is_named(tmp_path):
    with FakeJira("dc") as jira:
        jira.add_issue("A", points=1)
        jira.site.rights -= {"ADD_COMMENTS", "CREATE_ISSUES"}
        jira.site.labels_on_screen = False
        run = Workspace(tmp_path, jira).run("check")
    comments, labels, summary = errors(run)
    assert run.code == 1
    assert '"Add comments"' in comments and "edit screen" in labels and '"Create issues"' in summary
    assert rows(run)["Query"] == "ok finds 1 open issue"


def test_a_required_field_is_foreseen_to_stop_the_summary(tmp_path, jira):
    jira.site.required_on_create = {jira.site.add_field("Team", "select")}
    assert 'a Task requires "Team"' in Workspace(tmp_path, jira).run("check").err
    assert Workspace(tmp_path, jira, "budget = 8\n[write]\nsummary = false").run("check").code == 0


def test_a_server_that_describes_little_still_passes(tmp_path, jira):
    jira.absent = {"project/*", "mypermissions", "issueLinkType", "issue/*/editmeta", "serverInfo"}
    Story(jira)
    run = Workspace(tmp_path, jira, 'budget = 8\n[links]\nNeeds = "requires"').run("check")
    assert run.code == 0
    assert rows(run)["Link types"].startswith("not checked")


def test_a_missing_token_is_the_settings_fault(tmp_path, jira):
    run = cli("check", "--config", Workspace(tmp_path, jira).path)
    assert run.code == 2 and "VALUEPLAN_JIRA__TOKEN" in run.err


@pytest.mark.parametrize(
    ("line", "is_reached"),
    [
        ('prxy = "x"', False),
        ('token_flie = "x"', False),
        ('proxy = "x"', False),
        ('schedule = "@daily"', True),
    ],
)
def test_the_tracker_is_not_reached_by_a_way_that_may_not_be_meant(
    tmp_path, jira, line, is_reached
):
    space = Workspace(tmp_path, jira)
    space.path.write_text(f"{space.path.read_text()}{line}\n")
    run = space.run("check")
    assert (run.code, len(errors(run)), bool(jira.requests)) == (2, 1, is_reached)


def test_a_token_in_the_file_is_a_problem_and_is_not_shown(tmp_path, jira):
    space = Workspace(tmp_path, jira)
    space.path.write_text(f'{space.path.read_text()}token = "pasted-by-mistake"\n')
    run = space.run("check")
    assert run.code == 2 and "pasted-by-mistake" not in run.out + run.err


@pytest.mark.parametrize(
    ("settings", "problems"),
    [
        ("budget = 8", []),
        ("", ["budget: is required"]),
        ("budget = -1", ["budget: must be"]),
        ("budget = ", ["not valid TOML"]),
        ('budget = 8\ntimezone = "Berlin"\nschedule = "often"', ["timezone", "schedule"]),
        (
            'budget = 8\nnmae = "x"\n[links]\nGuards = { helps = "trust" }',
            ['"name"?', "not declared"],
        ),
        ('budget = 8\nvalues = 3\n[cost]\ndefault = "few"', ["[cost] default", "values"]),
    ],
)
def test_offline_checks_the_file_alone(tmp_path, jira, settings, problems):
    run = cli("check", "--offline", "--config", Workspace(tmp_path, jira, settings).path)
    assert (run.code, jira.requests) == (2 if problems else 0, [])
    assert len(errors(run)) == len(problems)
    assert all(problem in error for problem, error in zip(problems, errors(run), strict=True))


def test_settings_for_files_pass_offline_only(tmp_path):
    (tmp_path / "valueplan.toml").write_text("[values.privacy]\n")
    assert (cli("check", "--offline").code, cli("check").code) == (0, 2)


def test_link_types_in_use_with_no_meaning_are_named(tmp_path, jira):
    jira.site.add_link_type("Bloqueo", "bloquea", "es bloqueado por")
    jira.site.add_link_type("Vorher", "kommt vor", "kommt nach")
    keys = [jira.add_issue(title, points=1) for title in "AB"]
    jira.link(keys[0], "Bloqueo", keys[1])
    jira.link(keys[0], "Vorher", keys[1])
    run = Workspace(tmp_path, jira).run("check")
    assert (run.code, rows(run)["Other links"]) == (
        0,
        'ignored "Vorher" (1 link)',
    )
    settled = Workspace(
        tmp_path, jira, 'budget = 8\n[links]\nBloqueo = "blocks"\nVorher = "nothing"'
    ).run("check")
    assert "Other links" not in rows(settled)


def test_the_version_and_the_teams_are_described_or_corrected(tmp_path, gitlab):
    gitlab.add_version("2.4")
    gitlab.set_version(gitlab.add_issue("A", points=1, labels=["team::mobile"]), "2.4")
    settings = 'budget = 8\n[teams]\nby = "label"\ncapacity = { Mobil = 5 }\n[release]\nversion = '
    run = Workspace(tmp_path, gitlab, settings + "2.4").run("check")
    assert rows(run)["Release"] == 'ok "2.4": 1 issue promised, 0 parked'
    assert run.code == 0 and 'Did you mean "mobile"?' in run.err
    wrong = Workspace(tmp_path, gitlab, settings + '"v2.4"').run("check")
    assert wrong.code == 2
    assert errors(wrong)[0].endswith(
        'valueplan.toml: [release] version: there is no version "v2.4". Did you mean "2.4"?'
    )
    assert rows(wrong)["Release"] == "1 problem" and rows(wrong)["Estimates"].startswith("ok")


def test_a_value_called_budget_gets_a_warning(tmp_path, jira):
    run = Workspace(tmp_path, jira, "budget = 8\n[values.Budget]").run("check", "--offline")
    assert run.code == 0 and "[values.budget]: `valueplan tradeoff budget`" in run.err
