import csv
from decimal import Decimal

import pytest

from planner import Backlog, Influence, Issue, State
from tests.connector.files.support import as_csv, load, refusal, warned

ROWS = [
    ["key", "title", "cost", "wealth", "privacy", "requires", "annotations"],
    [
        "A-1",
        'Café feed, "ranked"; new',
        "2.5",
        "20",
        "-4",
        "A-2",
        "privacy helped by A-2\nfairness 1",
    ],
    ["A-2", "Consent – €", "3", "1", "", "", ""],
]
BACKLOG = Backlog(
    [
        Issue(
            "A-1",
            "2.5",
            {"wealth": 20, "privacy": -4, "fairness": 1},
            'Café feed, "ranked"; new',
            requires=["A-2"],
            influences=[Influence("privacy", "A-2", "0.5")],
        ),
        Issue("A-2", 3, {"wealth": 1}, "Consent – €"),
    ],
    10,
    {"privacy": 0, "fairness": 0},
)
PLAIN = as_csv(ROWS)
FORMS = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip("\n"),
    "tabs": as_csv(ROWS, delimiter="\t"),
    "semicolons and decimal commas": as_csv(ROWS, delimiter=";").replace("2.5", "2,5"),
    "sep line": "sep=;\n" + as_csv(ROWS, delimiter=";"),
    "quoted decimal comma": PLAIN.replace("2.5", '"2,5"'),
    "all quoted": as_csv(ROWS, quoting=csv.QUOTE_ALL),
    "other names": as_csv(
        [
            [
                "ID",
                "Summary",
                "Story Points",
                "Business Value",
                "PRIVACY score",
                "Depends on",
                "valueplan",
            ],
            *ROWS[1:],
        ]
    ),
    "units": (
        PLAIN.replace("cost", "Cost (points)").replace("2.5", "2.5 pts").replace(",20,", ",$20,")
    ),
    "stray spaces": as_csv([[f" {cell}\u00a0" for cell in row] for row in ROWS]),
    "spaces around quotes": PLAIN.replace(',"', ', "').replace('1"\n', '1" \n'),
    "empty rows and columns": as_csv(
        [[], ["", *ROWS[0], ""], [""] * 9, *(["", *row] for row in ROWS[1:]), []]
    ),
    "title above": 'Backlog for the 5" model; draft\nName,Spring release\n\n' + PLAIN,
    "totals and notes below": PLAIN + "Total,,5.5,21\n\nAgreed in March\n",
    "fence": f"```csv\n{PLAIN}```\n",
    "other minus": PLAIN.replace("-4", "−4"),
    "accounting": PLAIN.replace("-4", "(4)").replace("1,,,", "1,-,-,"),
    "key in another case": PLAIN.replace(",A-2,", ",a-2,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_sheet_as_people_save_it(tmp_path, form):
    result = load(tmp_path, FORMS[form])
    assert result.backlog == BACKLOG
    assert result.issue_notices == ()


@pytest.mark.parametrize(
    ("page", "title"),
    [
        ("cp1251", "Экран согласия на обработку данных"),
        ("cp932", "個人情報の同意画面を追加する"),
        ("cp1252", "Größe"),
        ("cp1250", "Zgoda użytkownika na śledzenie"),
        ("gbk", "添加用户同意页面"),
    ],
)
def test_a_windows_code_page_is_read_and_named(tmp_path, page, title):
    warnings = []
    result = load(tmp_path, f"key,title,cost\nA,{title},1\n".encode(page), warn=warnings.append)
    assert result.backlog["A"].title == title
    assert "not UTF-8, so read as" in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('key,cost,wealth\nA,1,"1,200"', 'line 2, wealth: "1,200" could be 1200 or 1.2'),
        ("key;cost;wealth\nA;1;1.200", 'line 2, wealth: "1.200" could be 1200 or 1.2'),
        ("key,cost\nA,2,5", "line 2: has 3 cells, but the header has 2"),
        ("key,cost\nA,1\nB,NaN", "line 3, cost: NaN is not a finite number"),
        ("key,cost,privacy\nA,1,-inf", "not a finite number"),
        ("key,cost\nA,1e10", "beyond the limit of 1,000,000,000"),
        (
            'key,title,cost\nA,"x\ny",1\nB,"open,1\nC,z,1',
            "line 4: a cell opens a quote that it does not close",
        ),
        ('key,title,cost\nA,"open,1\nB,"z",1', "line 2: a cell opens a quote"),
        ('key,cost,title\nA,1,"cut sh', "line 2: a cell opens a quote"),
        ("key,cost\nA,1\na,2", "line 3: a is also on line 2"),
        ("key,cost,cost\nA,1,2", "two columns have this name"),
        ("key,cost,state\nA,1,pined", 'Did you mean "pinned"?'),
        ("key,cost,pinned\nA,1,maybe", "Write yes or no"),
        ("key,cost\n", "has a header but no issues"),
        ("Nummer,Rubrik\n1,x", 'Give a sheet the columns "key" and "cost"'),
        (" \n", "the file is empty"),
        (b"PK\x03\x04", "a damaged workbook"),
        ("<!DOCTYPE html><p>Sign in", "a web page"),
        (PLAIN.encode("utf-16")[:-1], "cut short or damaged"),
    ],
    ids=lambda given: repr(given)[:40],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


def test_three_decimals_are_plain_where_the_sheet_writes_decimal_points(tmp_path):
    assert load(tmp_path, "key;cost\nA;1.250\nB;2.5").backlog["A"].cost == Decimal("1.25")


def test_a_csv_file_needs_a_budget(tmp_path):
    assert "--budget 40" in refusal(tmp_path, PLAIN, budget=None)
    assert load(tmp_path, PLAIN, budget=None, settings="budget = 7").backlog.budget == 7
    assert warned(load(tmp_path, PLAIN, settings="budget = 7"), "--budget overrides the budget in")


def test_states(tmp_path):
    states = ["", "Pinned", "excluded", "done", "delivered", "started", "won't do"]
    rows = [[f"A-{number}", 1, state, "A-4" * (not state)] for number, state in enumerate(states)]
    backlog = load(tmp_path, as_csv([["key", "cost", "state", "requires"], *rows])).backlog
    assert {issue.key: issue.state for issue in backlog.issues} == {
        "A-0": State.OPEN,
        "A-1": State.PINNED,
        "A-2": State.EXCLUDED,
        "A-3": State.DONE,
        "A-4": State.DELIVERED,
        "A-5": State.OPEN,
    }
    assert backlog["A-5"].started


def test_the_status_done_spends_the_budget_only_if_proposed(tmp_path):
    result = load(tmp_path, "key,cost,status,proposed\nA,1,Done,\nB,1,Done,yes\nC,1,Icebox,")
    assert {issue.key: issue.state for issue in result.backlog.issues} == {
        "B": State.DONE,
        "C": State.OPEN,
    }
    assert warned(result, 'Unknown statuses count as open: "Icebox"')


def test_titles_serve_as_keys(tmp_path):
    sheet = (
        'Feature,Effort,Requires,Conflicts\nDark mode,1,"Theme engine; Log in",\nTheme'
        " engine,2,,log in\nLog in,1,,"
    )
    backlog = load(tmp_path, sheet).backlog
    assert backlog["Dark mode"].requires == ("Log in", "Theme engine")
    assert backlog["Theme engine"].conflicts == ("Log in",)


def test_a_teams_own_value_needs_declaring_and_is_never_passed_over_in_silence(tmp_path):
    sheet = "key,cost,Sustainability,privcy,Well-being,Social justice,owner\nA,1,-2,1,3,4,someone"
    result = load(tmp_path, sheet)
    assert result.backlog["A"].values == {"wealth": 5, "wellbeing": 3, "social-justice": 4}
    assert warned(result, "add [values.sustainability]") and warned(
        result, 'Did you mean "privacy"?'
    )
    declared = load(tmp_path, sheet, settings="[values.sustainability]\nfloor = -1").backlog
    assert (declared["A"].values, declared.floors) == (
        {**result.backlog["A"].values, "sustainability": -2},
        {"sustainability": -1, "wellbeing": 0, "social-justice": 0},
    )


def test_words_are_options_or_warnings(tmp_path):
    settings = '[values.privacy]\nfield = "Privacy Impact"\noptions = { Harms = -3, "-" = -1 }'
    result = load(tmp_path, "key,cost,privacy\nA,TBD,harms\nB,1,-", settings=settings)
    assert [issue.values["privacy"] for issue in result.backlog.issues] == [-3, -1]
    assert (result.assumed, warned(result, '"TBD" is not a number')) == ({"A"}, True)


@pytest.mark.parametrize(
    "column", ["Privacy (harm)", "Security (risk 1-5)", "Privacy risk", "Value (rank)"]
)
def test_a_number_that_is_higher_for_the_worse_is_not_taken_for_a_benefit(tmp_path, column):
    result = load(tmp_path, f"key,cost,priority,{column}\nA,1,Low,4\n")
    assert result.backlog["A"].values == {"wealth": 3}
    assert warned(result, "higher for the better")


def test_no_column_that_could_steer_the_plan_is_passed_over_in_silence(tmp_path):
    result = load(
        tmp_path,
        "key,cost,wealth,value,requirs,Predecessors,Done?,Notes,Empty\nA,1,2,3,B,B,yes,Ask,\n",
    )
    assert tuple(map(str, result.all_notices)) == (
        '"wealth" and "value" could each be the business value. The first counts; keep one.',
        'The column "requirs" is passed over. Did you mean "requires"?',
        'Columns that the plan does not read: "Predecessors" and "Done?".',
    )


def test_a_sheet_with_nothing_to_rank_by_says_so(tmp_path):
    assert warned(load(tmp_path, "key,cost,impact\nA,1,2\n"), "all issues are worth the same")


def test_finished_and_dropped_rows_are_not_planned(tmp_path):
    rows = "A,1,1,Completed\nB,1,1,Dropped\nC,1,1,Not started\n"
    result = load(tmp_path, f"key,cost,wealth,status\n{rows}")
    assert (result.inside, result.all_notices) == (("C",), ())


def test_a_markdown_table_with_keys_saved_as_decimals(tmp_path):
    table = (
        "| id | cost | value | requires |\n|---|--:|:-:|---|\n| 1 | 1 | 2 | |\n| 2 | 1 | 2 |"
        " 1.0 |\n"
    )
    backlog = load(tmp_path, table).backlog
    assert {issue.key: tuple(issue.requires) for issue in backlog.issues} == {"1": (), "2": ("1",)}


def test_a_labels_decimal_comma_does_not_split_it(tmp_path):
    backlog = load(tmp_path, 'key,labels\nA,"privacy:-1,5,cost:2,2fa,wealth:3"\n').backlog
    assert (backlog["A"].cost, backlog["A"].values) == (
        2,
        {"privacy": Decimal("-1.5"), "wealth": 3},
    )


def test_cells_under_no_header_are_a_warning(tmp_path):
    result = load(tmp_path, "key,cost,wealth,,\nA,1,2,-3,\nB,1,2\n")
    assert tuple(map(str, result.all_notices)) == (
        "Cells with no header above them are passed over, in column 4. Name the column.",
    )
