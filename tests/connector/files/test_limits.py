import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from connector.base.decoding import MAX_DEPTH
from connector.base.errors import InputError
from connector.files import MAX_FILE_BYTES, load_backlog
from connector.files.csv_table import MAX_COLUMNS
from planner import MAX_ISSUES
from tests.connector.backlog.support import calls_made
from tests.connector.files.support import load, refusal

pytestmark = pytest.mark.bulk

one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def test_file_size(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        load_backlog(path, None, warn=print)


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.csv", "no such file"), (".", "this is a folder")]
)
def test_what_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load_backlog(tmp_path / name, None, warn=print)


def test_nesting(tmp_path):
    assert f"limit of {MAX_DEPTH} levels" in refusal(tmp_path, '{"issues": ' + "[" * 100_000)
    bracketed = '{"issues": [{"key": "A", "cost": 1, "title": "\\"%s"}]}' % ("[" * 50)
    assert load(tmp_path, bracketed).inside == ("A",)


def test_rows_columns_and_keys(tmp_path):
    assert "limit of 100,000" in refusal(tmp_path, "key,cost\n" + "A,1\n" * (MAX_ISSUES + 1))
    assert "limit of 100,000" in refusal(tmp_path, '{"issues": [%s0]}' % ("0," * MAX_ISSUES))
    assert "limit of 20,000 columns" in refusal(tmp_path, "key,cost" + ",x" * MAX_COLUMNS)
    assert "cannot be a key" in refusal(tmp_path, f"key,cost\n{'A' * 256},1")


HEADERS = [
    "key,cost,privacy,requires,state,annotations\n",
    (
        "Issue key;Issue Type;Labels;Inward issue link (Blocks);Custom field (Story"
        " Points);Description\n"
    ),
    "IID\tURL\tState\tWeight\tLabels\tDescription\n",
]
CELLS = [
    "A-1",
    "A-2",
    "1",
    "2",
    "-3",
    "2,5",
    "NaN",
    "done",
    "privacy:-1",
    "valueplan: requires A-2",
    "",
    '"',
    '"a\nb"',
]
ODD = [
    "\x00",
    "\u200d",
    "\u202e",
    "\r",
    "key",
    "cost",
    "https://a/b/-/issues/1",
    "https://a/%0a/issues/2",
    "(",
    "²",
]
rows = st.lists(st.sampled_from(CELLS + ODD) | st.text(max_size=2), min_size=1, max_size=6)


def text_of(header, rows):
    delimiter = next(character for character in header if character in ",;\t")
    return header + "".join(delimiter.join(row) + "\n" for row in rows)


@settings(one_folder, max_examples=300)
@given(st.sampled_from(HEADERS), st.lists(rows, max_size=4), st.just(b"") | st.binary(max_size=6))
def test_a_csv_file_is_read_or_refused_and_never_crashes(tmp_path, header, rows, tail):
    try:
        result = load(tmp_path, text_of(header, rows).encode() + tail)
    except InputError as error:
        assert all(
            problem.startswith(str(tmp_path)) and problem.endswith((".", "?"))
            for problem in error.problems
        )
    else:
        assert set(result.sources) == set(result.inside)


SHEET, JIRA_EXPORT, GITLAB_EXPORT = HEADERS


def growth(read, header, cells):
    """How much more work 200 rows take than 50, each with its own key and then these cells."""

    def work(count):
        keys = [
            str(number) if header == GITLAB_EXPORT else f"A-{number}" for number in range(1, count)
        ]
        return calls_made(lambda: read(text_of(header, [[key, *cells] for key in keys])))

    return work(200) / work(50)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (SHEET, ["1"]),
        (SHEET, ["2", "-3", "A-2", "done", "privacy -1"]),
        (SHEET, ["(", "TBD", "\u202e", "", '"a\nb"']),
        (JIRA_EXPORT, ["Story", "privacy:-1", "A-2", "2,5", "valueplan: requires A-1"]),
        (JIRA_EXPORT, ["Story", "", '"a\nb"']),
        (JIRA_EXPORT, ["key", "\u200d", "", "NaN", '"a\nb"']),
        (GITLAB_EXPORT, ["", "Open", "2", "privacy:-1", "valueplan: requires #2"]),
        (GITLAB_EXPORT, ["(", "done", "NaN", "²", "cost"]),
    ],
)
def test_these_rows_are_read_with_work_in_proportion(tmp_path, header, cells):
    assert growth(lambda text: load(tmp_path, text), header, cells) <= 4.2


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        (SHEET, ["NaN"], "line 2, cost: "),
        (SHEET, ["1", "", "", "cost"], 'line 2: "cost" is not a state'),
        (SHEET, ["2,5", "1", "A-2", "done", "x"], "line 2: has 7 cells, but the header has 6"),
        (JIRA_EXPORT, ["Story", "", "", "1", "a;b"], "line 2: has 7 cells, but the header has 6"),
        (GITLAB_EXPORT, ["https://a/b/-/issues/1"], "line 3: b#1 is also on line 2"),
        (GITLAB_EXPORT, ['"a'], "line 2: a cell opens a quote that it does not close"),
    ],
)
def test_these_rows_are_refused_with_work_in_proportion(tmp_path, header, cells, cause):
    def read(text):
        assert cause in refusal(tmp_path, text)

    assert growth(read, header, cells) <= 4.2


def test_work_grows_no_faster_than_a_chain_of_links(tmp_path):
    def work(count):
        chain = "".join(f"A-{number},1,pinned,A-{number + 1}\n" for number in range(count))
        return calls_made(lambda: load(tmp_path, "key,cost,state,requires\n" + chain))

    assert work(1200) <= 4.2 * work(300)


@pytest.mark.parametrize("unit", [" ", "(", "1,", "$", "-", "a\n"])
def test_one_huge_cell_makes_no_pattern_backtrack(tmp_path, unit):
    """At this size, a quadratic pattern would never finish."""
    cell = f"x{unit * (500_000 // len(unit))}x"
    result = load(tmp_path, f'key,cost,privacy,title,"{cell[:100_000]}"\nA,1,"{cell}","{cell}",\n')
    assert (result.backlog["A"].title, len(result.issue_notices)) == (cell, 1)
