import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connector.backlog import read_annotations
from connector.backlog.annotations import MAX_LINES, MAX_PROBLEMS, MAX_RELATIONS
from connector.markup.parsing import MAX_LINE_LENGTH
from connector.markup.rendering import Markdown, Wiki
from connector.tickets.ticket import Ticket
from planner import MAX_NUMBER
from tests.connector.backlog.support import calls_made

VALUES = {name: name for name in ("wealth", "privacy", "fairness", "social-justice", "wellbeing")}
ON_JIRA = Ticket("APP-1", url="https://jira.example.com/browse/APP-1")
ON_GITLAB = Ticket("acme/app#1", url="https://example.com/gitlab/acme/app/-/issues/1")
WIKI = Wiki()
MARKDOWN = Markdown()
in_any_markup = pytest.mark.parametrize(
    "markup", [WIKI, MARKDOWN, None], ids=["wiki", "markdown", "unknown"]
)
ADDRESS = "https://jira.example.com/browse/APP-12"
ISSUES = "https://example.com/gitlab/acme/app/-"


def read(text, home=ON_JIRA, **options):
    found = read_annotations(text, VALUES, home, **options)
    scores = [f"{score.name} {score.number}" for score in found.scores]
    relations = [
        f"{r.value} {r.strength:+.2f} {r.other}" if r.value else f"{r.kind.name.lower()} {r.other}"
        for r in found.relations
    ]
    return "; ".join(scores + relations), found.problems


@pytest.mark.parametrize(
    ("line", "meaning"),
    [
        ("wealth 8, privacy -3, cost 5", "wealth 8; privacy -3; cost 5"),
        ("wealth 8 privacy -3 and cost 5 points.", "wealth 8; privacy -3; cost 5"),
        ("Privacy: +3; COST=2,5 | weight 5sp", "privacy 3; cost 2.5; cost 5"),
        ("required by APP-2", "blocks APP-2"),
        ("wealth 8,5,privacy 2", "wealth 8.5; privacy 2"),
        (
            "business value 8, Social Justice 2, well-being (-1)",
            "wealth 8; social-justice 2; wellbeing -1",
        ),
        ("privacy -3 (tracks location, always)", "privacy -3"),
        ("privacy helped by APP-12 (0.75)", "privacy +0.75 APP-12"),
        ("privacy is helped by APP-12 (0,75)", "privacy +0.75 APP-12"),
        ("privacy helped by APP-12", "privacy +0.50 APP-12"),
        (
            "privacy helped by APP-12 (40%), APP-13 (Strong)",
            "privacy +0.40 APP-12; privacy +0.75 APP-13",
        ),
        ("fairness hurt by #14 (weak)", "fairness -0.25 APP-14"),
        (
            "requires APP-3, app-4 and APP-5 (Consent screen)",
            "requires APP-3; requires APP-4; requires APP-5",
        ),
        ("depends on APP-3; blocks APP-4", "requires APP-3; blocks APP-4"),
        ("conflicts with APP-9, privacy 1", "privacy 1; conflicts APP-9"),
    ],
)
def test_grammar(line, meaning):
    assert read(f"Some text.\nvalueplan: {line}\nMore text.") == (meaning, [])


@pytest.mark.parametrize(
    "text",
    [
        "VALUEPLAN : Privacy -3",
        "valueplan:\u00a0privacy\u00a0\u200b−3",
        "Valueplan：privacy –3",
        "valueplan: privacy&nbsp;&minus;3&#x20;",
        "• valueplan: privacy -3\r\n",
        # Jira's wiki markup
        "*valueplan:* privacy \\-3",
        "{*}valueplan{*}: {_}privacy{_} -3",
        "** valueplan: +privacy+ {color:#de350b}-3{color}",
        "# {{valueplan: privacy -3}}",
        "h2. valueplan: privacy -3",
        "bq. ??valueplan: privacy -3??",
        "{code:java}valueplan: privacy -3{code}",
        "{panel:bgColor=#deebff}\nvalueplan: privacy -3\n{panel}",
        "{expand:Scores}valueplan: privacy -3{expand}",
        "|Scores:|valueplan: privacy -3|",
        "|Scores|First paragraph\nvalueplan: privacy -3|agreed|",
        "|First paragraph\nSecond|valueplan: privacy -3|",
        "|[Spec|https://example.com/a]|!a.png|width=5!|valueplan: privacy -3|",
        "(i) valueplan: privacy -3",
        ":warning: valueplan: privacy -3",
        "* *valueplan:**  privacy * -3",
        "* <> *valueplan:** <>  privacy * <> _-3_",
        "valueplan: privacy -20- -3",
        "valueplan: privacy --5- -3",
        "valueplan: privacy {-}5{-} -3",
        "valueplan: -privacy -9,- privacy -3",
        "valueplan: privacy -3 (pre- and post-launch)",
        "valueplan: privacy -3 (agreed with [~accountid:557058:f5])",
        (
            "valueplan: privacy -3 (see"
            " [https://wiki.example.com/7|https://wiki.example.com/7|smart-link])"
        ),
        "*-valueplan: wealth 99-*\n-_valueplan: wealth 99_-\nvalueplan: privacy -3",
        "{color:red}+-valueplan: wealth 99-+{color}\nvalueplan: privacy -3",
        f"[valueplan: privacy -3|{ADDRESS}]",
        "|Scores|valueplan: privacy -3|agreed|",
        "||valueplan:||privacy -3||",
        "Text\\\\valueplan: privacy -3",
        "valueplan: privacy -3 -fairness 2-",
        "-valueplan: privacy 5-\nvalueplan: privacy -3",
        # GitLab's Markdown
        "- [x] **valueplan:** _privacy_ \\-3",
        "1. `valueplan: privacy -3`",
        "> valueplan: privacy -3\\\nText",
        "```\nvalueplan: privacy -3\n```",
        "valueplan: privacy ~~2~~ -3",
        "| valueplan: privacy -3 | agreed |",
        "Scores | Note\n--- | ---\nvalueplan: privacy -3 | agreed",
        "~~valueplan: wealth 8\nvalueplan: wealth 9~~\nvalueplan: privacy -3",
        "**~~valueplan: _wealth_ 99~~**\n\nvalueplan: privacy -3",
        "<del>\n\nvalueplan: <b>wealth</b> 99\n\n</del>\n\nvalueplan: privacy -3",
        "- [~] valueplan: wealth 99\n- [ ] valueplan: privacy -3",
        "valueplan: privacy {- 5 -} -3",
        "valueplan: privacy <!-- was 5 --> -3",
        "valueplan: privacy -3 (agreed with @dana42 :+1:)",
        "Remove the <s> tag and the <!-- mark.\n\nvalueplan: privacy -3",
        "    <b>valueplan:</b> privacy <del>9</del> -3",
        "-valueplan: privacy -old- -3",
        "valueplan: privacy [~~5~~](https://jira.example.com/browse/APP-12) -3",
        "**value**plan: privacy -3",
        "val**ue**plan: privacy -3",
        "<b>value</b>plan: privacy -3",
        "{color:red}value{color}plan: privacy -3",
        "> " * 30 + "valueplan: privacy -3",
        '<p dir="auto">Text<br>valueplan: <strong>privacy</strong> -3</p>',
        "<table><tr><td>valueplan: privacy -3</td></tr></table>",
        "<details><summary>Scores</summary>valueplan: privacy -3</details>",
    ],
)
@in_any_markup
def test_lines_survive_editors_and_typing(text, markup):
    assert read(text, markup=markup) == ("privacy -3", [])


@pytest.mark.parametrize(
    "named",
    [
        "APP\\-12",
        "APP‑12",
        "[APP-12]",
        "{{APP-12}}",
        ADDRESS,
        f"[{ADDRESS}|{ADDRESS}|smart-link] ",
        f"[{ADDRESS}?atlOrigin=a_b,c|{ADDRESS}?atlOrigin=a_b,c|smart-link]",
        f"[APP-12: Consent, at last|{ADDRESS}]",
        "https://jira.example.com/jira/software/c/projects/APP/boards/1?selectedIssue=APP-12",
    ],
)
@in_any_markup
def test_jira_keys_turned_into_links(named, markup):
    assert read(f"valueplan: privacy helped by {named} \\(weak\\)", markup=markup) == (
        "privacy +0.25 APP-12",
        [],
    )


@pytest.mark.parametrize(
    ("named", "key"),
    [
        ("\\#7", "acme/app#7"),
        ("#7+s", "acme/app#7"),
        ("web#9", "acme/web#9"),
        ("my\\_group/sub/web#9.", "my_group/sub/web#9"),
        (f"{ISSUES}/work_items/7#note_1", "acme/app#7"),
        (f"<{ISSUES}/issues/7>", "acme/app#7"),
        (f"[[UI] Consent]({ISSUES}/issues/7)", "acme/app#7"),
        (f'[the other one]({ISSUES}/issues/7 "Consent (new)")', "acme/app#7"),
    ],
)
@in_any_markup
def test_gitlab_references(named, key, markup):
    assert read(f"valueplan: requires {named}", ON_GITLAB, markup=markup) == (f"requires {key}", [])


def paragraph(*content):
    return {"type": "paragraph", "content": list(content)}


def words(text, *marks):
    return {"type": "text", "text": text, "marks": [{"type": mark} for mark in marks]}


@pytest.mark.parametrize("wrapping", ["%s", "Text\n{adf:display=block}\n%s\n{adf}\nMore"])
def test_adf(wrapping):
    first = paragraph(
        words("valueplan:", "strong"), words(" privacy "), words("2", "strike"), words("-3")
    )
    card = {"type": "inlineCard", "attrs": {"url": ADDRESS}}
    second = paragraph(words("Note"), {"type": "hardBreak"}, words("valueplan: requires"), card)
    document = json.dumps(
        {"type": "expand", "content": [first, second, paragraph(words("The end"))]}
    )
    assert read(wrapping % document) == ("privacy -3; requires APP-12", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("valueplan: privcy 3", 'Did you mean "privacy"?'),
        ("valueplan: trust 3", "add [values.trust]"),
        ("valueplan: privacy", "it has no number"),
        ("valueplan: privacy high", '"high" is not a number'),
        ("valueplan: privacy - 3", "may or may not be a minus"),
        ("valueplan: privacy-3", "may or may not be a minus"),
        ("valueplan: privacy 3 (or 4)", "a remark in brackets may hold no number"),
        ("valueplan: privacy NaN", "not a finite number"),
        ("valueplan: privacy -inf", "not a finite number"),
        ("valueplan: wealth 1e99", "beyond the limit"),
        ("valueplan: wealth 1,200", "could be 1200 or 1.2"),
        ("valueplan: wealth 1.000", "could be 1000 or 1;"),
        ("valueplan: wealth -€2.500", "could be 2500 or 2.5;"),
        ("valueplan: privacy (4)", "may or may not mean a minus"),
        ("valueplan: wealth 2*10", '"2*10" is not a number'),
        ("valueplan: wealth 2\\*.5", '"2*.5" is not a number'),
        ("valueplan: wealth 2*10*3", "wealth 2"),
        ("valueplan: wealth 10³", '"10^3" is not a number'),
        ("valueplan: wealth 10<sup>3</sup>", '"3" is not understood'),
        ("valueplan: wealth 1~~2~~3", '"3" is not understood'),
        ("valueplan: requires https://supplier.example/browse/APP-2", "not on this site"),
        ("valueplan: requires [APP-2](https://supplier.example/browse/APP-2)", "not on this site"),
        (f"valueplan: requires [APP-2|{ADDRESS}]", "shows one issue and leads to another"),
        (f"valueplan: privacy 3 (with {ADDRESS})", "may hold no number"),
        ("~~valueplan: wealth 8\n\nText~~", "needs a line of its own"),
        ("valueplan: wealth 12 000", '"000" is not understood'),
        ("valueplan: cost -1", "cannot be negative"),
        ("valueplan: cost helped by APP-2", "not the cost"),
        ("valueplan: privacy helpd by APP-3", 'Did you mean "helped by"?'),
        ("valueplan: privacy helped by APP-3 (2)", "a number from 0.01 to 1"),
        ("valueplan: privacy helped by APP-3 (strnog)", 'Did you mean "strong"?'),
        ("valueplan: requires", "names no issue"),
        ("valueplan: requires !3", '"!3" is not an issue'),
        ("valueplan: APP-3", "does not say what APP-3 is"),
        (
            "valueplan: requires [APP-2|https://supplier.example/tickets/2]",
            "leads to another, or to none",
        ),
        (
            "valueplan: requires [#3](https://code.example/acme/app/pull/3)",
            "leads to another, or to none",
        ),
        ("valueplan: requires [#3](/acme/web/-/issues/3)", "leads to another, or to none"),
        ("val_ueplan: wealth_ 14", "a style begins or ends within"),
        ("* valuep* +lan: wealth 19+", "a style begins or ends within"),
        ("valueplan:", "nothing after it"),
        ("valuplan: privacy -3", "needs a line of its own"),
        ("valueplan privacy -3", "needs a line of its own"),
        ("As agreed, valueplan: privacy -3 for now", "needs a line of its own"),
        ("<!-- valueplan: privacy -3 -->", "hidden in a comment"),
        ("valueplan: privacy 3" + " " * MAX_LINE_LENGTH, "more than 5,000 characters"),
    ],
    ids=lambda text: text[:50],
)
@in_any_markup
def test_what_cannot_be_read_is_reported_and_counts_for_nothing(text, cause, markup):
    meaning, [problem] = read(text, markup=markup)
    assert meaning == ""
    assert cause in problem


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("valueplan: wealth 8, -privacy -9,- privacy -3", "wealth 8; privacy -3"),
        ("valueplan: privacy -3, wealth -20- 8", "privacy -3; wealth 8"),
        ("valueplan: privacy -3, wealth *--7-* 8, -_cost 2_-", "privacy -3; wealth 8"),
        ("valueplan: privacy -3, wealth -7- {color:red}8{color}", "privacy -3; wealth 8"),
        ("valueplan: privacy -{color:red}3{color}, wealth -*20*- 8", "privacy -3; wealth 8"),
        ("valueplan: privacy -*3*, wealth -+20- 8", "privacy -3; wealth 8"),
        ("valueplan: +privacy +3,+ wealth 8", "privacy 3; wealth 8"),
        ("valueplan: cost (5), privacy (+4), wealth 0.125", "cost 5; privacy 4; wealth 0.125"),
        (f"valueplan: requires [-APP-1-|{ADDRESS[:-1]}] [APP-12|{ADDRESS}]", "requires APP-12"),
        (
            f"valueplan: requires ~~[APP-1]({ADDRESS[:-1]})~~ [~~APP-1~~]({ADDRESS[:-1]}) APP-12",
            "requires APP-12",
        ),
        (f"* <> valueplan: requires * <> [{ADDRESS}|{ADDRESS}|smart-link]", "requires APP-12"),
        (
            f"**valueplan:** wealth ~~5~~ 8, requires [{ADDRESS}|{ADDRESS}|smart-link]",
            "wealth 8; requires APP-12",
        ),
        ("valueplan: requires [APP-2][APP-3]", "requires APP-2; requires APP-3"),
        ("valueplan: requires HTTP://Jira.Example.com:8080/browse/APP-2", "requires APP-2"),
    ],
)
@in_any_markup
def test_a_line_means_what_its_reader_sees(text, meaning, markup):
    assert read(text, markup=markup) == (meaning, [])


@pytest.mark.parametrize(
    ("text", "markup", "meaning", "cause"),
    [
        ("* -valueplan: wealth 8-", WIKI, "", "ticked action item"),
        ("* -*valueplan:*-* - wealth 8-", None, "", "ticked action item"),
        ("* -valueplan-* -*: requires*-* - APP-9-", WIKI, "", "ticked action item"),
        ("-valueplan: wealth 8\nSo we thought-", WIKI, "", "may strike out"),
        ("{-}Old\\\\valueplan: wealth 8\\\\End{-}", WIKI, "", "may strike out"),
        ("valueplan: wealth {-20-}{+8+}, privacy [+ -3 +]", MARKDOWN, "wealth 8; privacy -3", None),
        ("* -valueplan: wealth 8-", MARKDOWN, "", None),
        ("- [x] valueplan: wealth 8", MARKDOWN, "wealth 8", None),
        ("valueplan: privacy -3, cost 5- 8", WIKI, "", "may be minus signs"),
        ("valueplan: wealth -8, privacy -3-", WIKI, "", "may be minus signs"),
        ("valueplan: wealth 8-, privacy 3, cost 2-", WIKI, "", "may be minus signs"),
        ("valueplan: privacy -3, cost 5- 8", MARKDOWN, "privacy -3", "is not a number"),
        ("~valueplan: wealth 8~", WIKI, "wealth 8", None),
        ("~valueplan: wealth 8~", MARKDOWN, "", None),
        ("~valueplan: wealth 8~", None, "", "single tildes"),
        ("Text\n\n[//]: # (valueplan: wealth 8)", MARKDOWN, "", "hidden in a comment"),
        ("<div>\n<!--\n\nvalueplan: wealth 8\n\n-->", MARKDOWN, "", "hidden in a comment"),
        (
            f"valueplan: requires [APP-12][1]\n\nText\n\nText\n\n[1]: {ADDRESS}",
            MARKDOWN,
            "requires APP-12",
            None,
        ),
    ],
)
def test_the_markup_decides_between_two_readings_or_else_there_is_a_warning(
    text, markup, meaning, cause
):
    found, problems = read(text, markup=markup)
    assert found == meaning
    assert [cause in problem for problem in problems] == ([True] if cause else [])


def test_another_jira_on_the_same_host_is_another_site():
    home = Ticket("APP-1", url="https://example.com/ours/browse/APP-1")
    line = (
        "valueplan: requires https://example.com/ours/browse/APP-2,"
        " https://example.com/theirs/browse/APP-3"
    )
    meaning, [problem] = read(line, home)
    assert meaning == "requires APP-2" and "not on this site" in problem


def test_a_text_without_the_prefix_is_not_parsed():
    prose = "Some **bold** [words](https://example.com) about a value.\n\n" * 500
    assert calls_made(lambda: read(prose, markup=MARKDOWN)) < 20


def test_a_long_text_is_read_to_its_end_or_else_there_is_a_warning():
    assert read("A line of a log\n" * 20_000 + "valueplan: wealth 8") == ("wealth 8", [])
    meaning, [problem] = read("valueplan: cost 1\n" + "<b>" * 20_000 + "\nvalueplan: wealth 8")
    assert meaning == "cost 1"
    assert "too long to read from there on" in problem


def test_a_bad_clause_leaves_the_others_standing():
    meaning, [problem] = read("valueplan: wealth 8, privcy 3, cost 2")
    assert meaning == "wealth 8; cost 2"
    assert '"privcy 3" is passed over' in problem


@pytest.mark.parametrize("below", [",\nAPP-4", "\n\n* privacy -3"])
def test_a_line_that_runs_on_without_the_prefix_is_reported(below):
    meaning, [problem] = read(f"valueplan: requires APP-3{below}")
    assert meaning == "requires APP-3"
    assert "needs a line of its own" in problem


@pytest.mark.parametrize(
    "text", ["We use valueplan: it helps.", "valueplan requires Python", "privacy -3"]
)
def test_prose_is_left_alone(text):
    assert read(text) == ("", [])


def test_the_prefix_is_optional_in_a_field():
    assert read("privacy -3\n\nvalueplan: cost 2", prefix_optional=True) == (
        "privacy -3; cost 2",
        [],
    )


def test_limits_on_lines_links_and_warnings():
    lines = read_annotations("valueplan: privacy 1\n" * (MAX_LINES + 1), VALUES, ON_JIRA)
    assert len(lines.scores) == MAX_LINES
    assert "past the limit" in lines.problems[0]
    links = read_annotations(("valueplan: requires " + "#2 " * 300 + "\n") * 2, VALUES, ON_JIRA)
    assert len(links.relations) == MAX_RELATIONS
    assert "the rest are passed over" in links.problems[0]
    assert len(read("valueplan: nonsense\n" * 50)[1]) == MAX_PROBLEMS + 1


WORDS = "valueplan: valueplan privacy cost requires helped by APP-3 #4 -3 0,5 1e9 NaN weak"
MARKS = (
    "[ ] ( ) { } | * _ - + \\ ~~ ~ , ; . : <!-- --> <b> < & &amp; {color: {adf} {{ ]("
    " https://a/browse/"
)
ODDITIES = (
    " ",
    "\n",
    "\u00a0",
    "\u202e",
    "\x00",
    "\ud800",
    '{"type":"text","text":',
    '{"content":[',
)
PIECES = [*WORDS.split(), *MARKS.split(), *ODDITIES]
texts = st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30).map("".join)


@settings(max_examples=400)
@given(
    texts,
    st.sampled_from([ON_JIRA, ON_GITLAB]),
    st.sampled_from([WIKI, MARKDOWN, None]),
    st.booleans(),
)
def test_no_text_crashes_the_reader(text, home, markup, prefix_optional):
    found = read_annotations(
        f"valueplan: {text}", VALUES, home, markup=markup, prefix_optional=prefix_optional
    )
    assert all(abs(score.number) <= MAX_NUMBER for score in found.scores)
    assert all(
        abs(relation.strength) <= 1 and relation.other.isprintable() for relation in found.relations
    )
    assert all(
        "\n" not in problem and "\x00" not in problem and len(problem) < 500
        for problem in found.problems
    )


@settings(max_examples=60)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map(" ".join))
def test_work_grows_no_faster_than_the_text(unit):
    def work(times):
        return calls_made(lambda: read("valueplan: " + unit * times))

    assert work(80) <= 5 * work(20) + 500


@pytest.mark.parametrize(
    "unit",
    [
        "[",
        "[a](",
        "(",
        "<!--",
        "<b ",
        "{color",
        "{adf:",
        " -a",
        "_",
        "+a ",
        "valueplan ",
        "![",
        "!a|",
        "|a:",
        "-1 (",
    ],
)
def test_no_pattern_backtracks(unit):
    """Counting calls cannot see into a regular expression.

    At this size, a quadratic one would never finish.
    """
    flood = unit * (1_000_000 // len(unit))
    full_lines = f"\nvalueplan: {flood[: MAX_LINE_LENGTH - 20]}" * 5
    assert read(f"valueplan: privacy -3\n{flood}{full_lines}")[0] == "privacy -3"


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("privacy helps APP-2", 'There, write "privacy helped by"'),
        ("privacy -3 because it tracks", "Put a remark in brackets"),
        ("privacy 3/5", 'Write it like "privacy 3"'),
        ("story points 5", 'Write it like "cost 3"'),
    ],
)
def test_a_natural_phrase_that_is_not_read_comes_with_its_own_fix(line, fix):
    meaning, [problem] = read(f"valueplan: {line}")
    assert not meaning
    assert fix in problem
