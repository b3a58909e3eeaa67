from decimal import Decimal

import pytest

from planner import Influence, State
from tests.connector.files.support import as_csv, load, refusal, warned
from tests.support import cli

POINTS = "Custom field (Story Points)"
TEAM_POINTS = "Custom field (Story point estimate)"


def jira(*issues, extra=()):
    """A list gives the cells of a repeated column."""
    header = [
        "Summary",
        "Issue key",
        "Issue id",
        "Issue Type",
        "Status",
        "Priority",
        "Resolution",
        "Labels",
        "Labels",
    ]
    header += [
        "Description",
        *["Inward issue link (Blocks)"] * 2,
        POINTS,
        TEAM_POINTS,
        "Parent",
        *extra,
    ]
    rows = []
    for number, issue in enumerate(issues, 1):
        given = {
            "Issue key": f"APP-{number}",
            "Issue id": f"1000{number}",
            "Issue Type": "Story",
            POINTS: "3.0",
        } | issue
        cells = {
            name: iter(cell if isinstance(cell, list) else [cell]) for name, cell in given.items()
        }
        rows.append([next(cells.get(name, iter(())), "") for name in header])
    return as_csv([header, *rows])


def test_repeated_columns_and_both_story_point_fields(tmp_path):
    feed = {
        "Labels": ["privacy:-4", "release:pinned"],
        "Inward issue link (Blocks)": ["APP-2", "APP-3"],
    }
    result = load(
        tmp_path,
        jira(feed, {POINTS: "", TEAM_POINTS: "2.0", "Priority": "High"}, {TEAM_POINTS: "8.0"}),
    )
    first, second, third = result.backlog.issues
    assert (first.state, first.values["privacy"], first.requires) == (
        State.PINNED,
        -4,
        ("APP-2", "APP-3"),
    )
    assert (second.cost, second.values, third.cost) == (2, {"wealth": Decimal("5.34")}, 3)
    assert result.backlog.floors == {"privacy": 0}
    assert warned(result, "different story points for APP-3")


def test_a_long_description_with_quotes_and_a_line(tmp_path):
    text = (
        'A "quoted", long\n' * 20_000
        + "*valueplan:* Social justice \\-2, social justice helped by [APP-2]"
    )
    issue = load(tmp_path, jira({"Description": text}, {})).backlog["APP-1"]
    assert (issue.description, issue.values["social-justice"]) == (text, -2)
    assert issue.influences == (Influence("social-justice", "APP-2", "0.5"),)


@pytest.mark.parametrize(
    ("blocker", "state"),
    [
        ({"Status": "Fertig", "Status Category": "Done"}, State.DELIVERED),
        (
            {"Status": "Fertig", "Status Category": "Fertig", "Resolution": "Fertig"},
            State.DELIVERED,
        ),
        ({"Status": "Closed"}, State.DELIVERED),
        ({"Status": "Done", "Labels": "release:proposed"}, State.DONE),
        ({"Status": "Done", "Status Category": "Done", "Resolution": "Won’t Do"}, None),
        ({"Status": "Reopened", "Status Category": "To Do", "Resolution": "Fixed"}, State.OPEN),
        ({"Status": "Open", "Resolution": "Unresolved"}, State.OPEN),
        ({"Issue Type": "Epic"}, State.EXCLUDED),
        ({"Issue Type": "Subtask", "Parent": "10001"}, None),
        ({"Issue Type": "Technical task", "Parent id": "10001"}, None),
        ({"Issue key": "APP-9"}, State.EXCLUDED),
    ],
)
def test_stages_and_kinds(tmp_path, blocker, state):
    export = jira(
        {"Inward issue link (Blocks)": "APP-2"}, blocker, extra=["Status Category", "Parent id"]
    )
    backlog = load(tmp_path, export).backlog
    assert [backlog[key].state for key in backlog["APP-1"].requires] == ([state] if state else [])


def test_a_link_that_leaves_the_file_is_named(tmp_path):
    result = load(tmp_path, jira({"Inward issue link (Blocks)": "WEB-7"}))
    assert (result.outside, result.hidden) == ({"WEB-7"}, set())
    assert warned(result, "APP-1: WEB-7 is not in the file, so this issue waits")


def test_links_listed_at_the_outward_end_alone(tmp_path):
    column = "Outward issue link (Depends)"
    export = jira({column: "APP-2"}, {}, extra=[column])
    assert load(tmp_path, export).backlog["APP-1"].requires == ("APP-2",)
    unlinked = load(tmp_path, export, settings='[links]\nDepends = "nothing"')
    assert unlinked.backlog["APP-1"].requires == ()
    unclear = export.replace("Depends", "Dependency")
    assert warned(load(tmp_path, unclear), '"Dependency" has no meaning')


def test_custom_fields_go_by_their_names(tmp_path):
    fields = {"Custom field (Business Value)": "20.0", "Custom field (Privacy Impact)": "'-3.0"}
    export = jira(fields, extra=fields)
    guessed = load(tmp_path, export)
    assert guessed.backlog["APP-1"].values == {"wealth": 20, "privacy": -3}
    assert guessed.sources["APP-1"]["privacy"] == 'the field "Privacy Impact"'
    assert load(tmp_path, export, settings="[values.privacy]").backlog == guessed.backlog
    named = load(tmp_path, export, settings='[values.trust]\nfield = "privacy impact"')
    assert named.backlog["APP-1"].values["trust"] == -3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            '[cost]\nfield = "Story Pionts"',
            '[cost] field: backlog.csv has no column "Story Pionts". Did you mean',
        ),
        ('[values.privacy]\nfield = "customfield_10050"', "An export has names, not ids"),
        ('[values.privacy]\nfield = "Harm"', 'Export with "all fields"'),
    ],
)
def test_a_field_that_the_export_lacks_is_never_a_silent_zero(tmp_path, settings, message):
    assert message in refusal(tmp_path, jira({}), settings=settings)


def test_a_bad_number_in_an_export_is_a_warning_as_on_the_site(tmp_path):
    result = load(tmp_path, jira({POINTS: "NaN"}, {}), settings="budget = 10")
    assert result.assumed == {"APP-1"}
    assert warned(result, "not a finite number")


def test_parts_of_an_export_joined_into_one_file(tmp_path):
    second = jira(
        {"Issue key": "APP-2", "Sprint": "4", "Labels": "wealth:7"},
        {"Issue key": "APP-1", "Issue id": "10001"},
        extra=["Sprint"],
    )
    result = load(
        tmp_path, jira({}) + "\ufeff" + second + "Total,,,,,,,,,,,,6\n", settings="budget = 10"
    )
    assert result.inside == ("APP-1", "APP-2")
    assert result.backlog["APP-2"].values == {"wealth": 7}
    assert warned(result, "passed over: line 6")


SITE = "https://example.com/gitlab"
OLDER = f"""Title,Description,Issue ID,URL,State,Confidential,Milestone,Weight,Labels
Feed,"valueplan: requires #2, web#2",1,{SITE}/acme/app/-/issues/1,Open,No,,5,\
"privacy::-4,priority::1,release: pinned"
Consent,,2,{SITE}/acme/app/-/issues/2,Open,Yes,,,"cost:3,doing"
Same number,,2,{SITE}/acme/web/-/issues/2,Closed,No,,1,
"""
NEWER = f"""ID,IID,Title,Description,Type,URL,State,Confidential,Labels,Parent ID,Parent IID,Weight
91,1,Feed,"valueplan: requires #2, web#2, #3",Issue,{SITE}/acme/app/-/work_items/1,Open,No,\
"privacy::-4, priority::1, release: pinned",,,5
92,2,Consent,,Issue,{SITE}/acme/app/-/work_items/2,Open,Yes,"cost:3, doing",,,
93,2,Same number,,Issue,{SITE}/acme/web/-/work_items/2,Closed,No,,,,1
94,3,Step,,Task,{SITE}/acme/app/-/work_items/3,Open,No,,91,1,2
"""
GITLAB = f'[gitlab]\nurl = "{SITE}"\ngroup = "acme"\n[values.privacy]\n'


@pytest.mark.parametrize("export", [OLDER, NEWER], ids=["older", "newer"])
def test_both_gitlab_layouts(tmp_path, export):
    result = load(tmp_path, export, settings=GITLAB)
    feed, consent, shipped = result.backlog.issues
    assert result.inside == ("acme/app#1", "acme/app#2")
    assert (feed.cost, feed.values["privacy"], feed.state) == (5, -4, State.PINNED)
    assert result.priorities[feed.key].number == 13
    assert feed.requires == ("acme/app#2", "acme/web#2")
    assert (consent.cost, consent.started, shipped.state) == (3, True, State.DELIVERED)
    assert result.tickets["acme/app#2"].confidential
    assert warned(result, "GitLab exports no links")


def test_columns_added_to_an_export_by_hand(tmp_path):
    backlog = load(
        tmp_path,
        "Issue ID,Title,State,Milestone,Weight,Fairness,Requires\n1,A,Open,,1,2,2\n2,B,Open,,1,,\n",
    ).backlog
    assert (backlog["#1"].values["fairness"], backlog["#1"].requires) == (2, ("#2",))


def test_gitlab_exports_no_custom_fields(tmp_path):
    assert "exports no custom fields" in refusal(
        tmp_path, OLDER, settings=GITLAB + 'field = "Harm"'
    )


@pytest.mark.parametrize(
    ("sample", "issues", "unestimated"),
    [
        ("jira/export-labels.csv", 19, 2),
        ("jira/export-links.csv", 10, 4),
        ("gitlab/export.csv", 4, 0),
    ],
)
def test_real_exports(reference_data, tmp_path, monkeypatch, sample, issues, unestimated):
    path = reference_data / "samples" / sample
    result = load(tmp_path, path.read_bytes(), settings="budget = 10")
    assert (len(result.inside), len(result.assumed), result.issue_notices) == (
        issues,
        unestimated,
        (),
    )
    (tmp_path / "valueplan.toml").unlink()
    monkeypatch.chdir(tmp_path)
    run = cli("plan", path, "--budget", 40, "--json")
    assert (run.code, bool(run.json["selected"])) == (0, True)


def test_with_no_category_or_resolution_a_status_goes_by_its_name_or_is_a_warning(tmp_path):
    rows = "".join(
        f"A-{n},Story,{status},1\n"
        for n, status in enumerate(("Completed", "Released", "To Do", "Live"))
    )
    result = load(tmp_path, f"Issue key,Issue Type,Status,Custom field (Story Points)\n{rows}")
    assert result.inside == ("A-2", "A-3")
    assert warned(result, 'Unknown statuses count as open: "Live".')


def test_a_row_is_not_taken_for_the_header_of_an_export_in_another_language(tmp_path):
    export = "Sammanfattning,Nyckel,Typ,Status\nNy karta,A-1,Story,To Do\nNy lista,A-2,Story,Done\n"
    assert load(tmp_path, export).inside == ("A-1",)


LISTED = """{}
,,,,,,,,(points),
Epic,APP-1,Payments,To Do,High,,,,,
Story,APP-2,Refunds,In Progress,Low,"2.4, 2.5",Payments,"ux, privacy:-2",3,
Sub-task,APP-3,Form,To Do,High,,APP-2,,1,
Bug,APP-4,Crash,To Do,High,2.5;3.0,,ux;privacy:3,,
"""


@pytest.mark.parametrize(
    "header",
    [
        (
            "Issue Type,Key,Summary,Status,Priority,Fix Version/s,Epic Link,Labels,Story"
            " Points,Resolution"
        ),
        "T,Key,Summary,Status,P,Fix versions,Parent,Labels,Story point estimate,Reporter",
        "Hierarchy,Issue key,Title,Issue status,Priority,Releases,Parent,Labels,Estimates (p),Team",
    ],
)
def test_what_jiras_lists_send_to_a_spreadsheet_is_an_export(tmp_path, header):
    result = load(tmp_path, LISTED.format(header))
    refunds, crash = result.backlog.issues
    assert (refunds.key, refunds.committed, refunds.values["privacy"], crash.values["privacy"]) == (
        "APP-2",
        1,
        -2,
        3,
    )
    assert (result.epics["APP-2"].key, result.version.name, result.parked) == (
        "APP-1",
        "2.4",
        {"APP-4": "2.5"},
    )
    assert (crash.cost, result.priorities["APP-4"].name) == (3, "High")


def test_a_sheet_with_types_and_statuses_is_still_a_sheet(tmp_path):
    header = "Type,Key,Summary,Status,Priority,Version,Parent,Labels,Points,Owner"
    assert load(tmp_path, LISTED.format(header)).inside == ("APP-1", "APP-2", "APP-3", "APP-4")


def test_points_that_are_0_by_default_are_no_estimates(tmp_path):
    assert load(tmp_path, jira({}, *[{POINTS: "0.0"}] * 5)).backlog.unit == "issues"


def test_gitlab_labels_in_a_teams_own_words_count(tmp_path):
    content = (
        "IID,Title,State,Labels\n1,A,Open,status::doing\n2,B,Open,High"
        " Priority\n3,C,Open,needs-priority\n"
    )
    new = load(tmp_path, content)
    assert (new.backlog["#1"].started, list(new.priorities), new.priorities["#2"].number) == (
        True,
        ["#2"],
        8,
    )
    assert load(tmp_path, content, settings="budget = 5").backlog["#1"].started


def test_a_gitlab_export_drops_the_issues_that_the_site_would(tmp_path):
    content = "IID,Title,State,Weight,Labels,Requires\n1,A,Open,1,,2\n2,B,Closed,1,not planned,\n"
    assert warned(load(tmp_path, content), "#2 was closed without being done")
