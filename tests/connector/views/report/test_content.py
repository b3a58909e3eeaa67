"""What the report says, and that its charts show those figures."""

from decimal import Decimal

import pytest

from connector.views.report.templating import number
from planner import Backlog, Influence, Issue
from tests.connector.views.report.files import report_of, saved
from tests.contract.stories import FLAVOURS, Story
from tests.planner.backlogs import changing, feed_example
from tests.support import Workspace, cli


def table_of(scope):
    return [row.locator("th, td").all_text_contents() for row in scope.locator("tbody tr").all()]


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_worked_example(visit):
    page = visit(report_of(feed_example()))
    figures, proof = page.locator("#verdict > p").all_inner_texts()
    assert "2 issues, 8 of 8 story points, business value 21." in figures
    assert "proven" in proof
    assert page.locator(".tiles .large").all_inner_texts() == ["21", "8 of 8", "8", "1"]
    assert table_of(page.locator("#values"))[0][2:] == ["1", "0", "2 of 2"]
    assert [[cell.strip() for cell in row] for row in table_of(page.locator("#comparison"))][
        ::3
    ] == [
        ["Business value", "21", "29", ""],
        ["privacy", "1", "−7", "below floor"],
    ]
    assert [text.strip() for text in page.locator(".swapped li").all_inner_texts()] == [
        "consent",
        "export",
    ]
    privacy, budget = page.locator("figure").all()
    assert [row[1:3] for row in table_of(privacy)] == [["−7", "29"], ["1", "21"], ["5", "10"]]
    assert (
        "Raising it to 5 costs 11 business value.\nLowering it to −7 gains 8"
        in privacy.inner_text()
    )
    assert (
        "Raising it to 11 gains 9 business value.\nLowering it to 6 costs 11" in budget.inner_text()
    )
    assert "feed costs 4 points of privacy." in page.inner_text("#warnings")
    assert "overrun the budget by 3 story points" in page.inner_text("#gaps")


def test_marks_stand_where_their_figures_say(visit):
    page = visit(report_of(feed_example(floors={"privacy": -2})))
    chart = page.locator("#values tbody svg")
    (rival, _), (floor, _), (zero, _) = (
        middle(chart.locator(mark)) for mark in (".rival", ".floor", ".axis")
    )
    unit = chart.locator(".bar").bounding_box()["width"]
    assert ((rival - zero) / unit, (floor - zero) / unit) == pytest.approx((-7, -2), abs=0.05)
    curve = page.locator("figure").first
    (x0, y0), (x1, y1), (x2, y2) = map(middle, curve.locator(".point").all())
    assert x0 < x1 and y0 < y1
    assert ((x1 - x0) / (x2 - x1), (y1 - y0) / (y2 - y1)) == pytest.approx(
        (8 / 4, 8 / 11), abs=0.02
    )
    assert middle(curve.locator(".here")) == pytest.approx((x1, y1), abs=0.5)


def test_a_graph_gives_sign_and_strength_without_colour(visit):
    chain = {
        "A": ("B", 0.75),
        "B": ("C", -0.6),
        "C": ("D", -0.5),
        "D": ("E", -0.9),
        "F": ("A", 0.25),
    }
    issues = [
        Issue(
            key,
            1,
            {"privacy": 8} if key == "A" else {},
            state="pinned",
            influences=[Influence("privacy", *edge)],
        )
        for key, edge in chain.items()
    ]
    issues[2] = Issue("C", 1, state="excluded", influences=issues[2].influences)
    graph = visit(report_of(Backlog([*issues, Issue("E", 1, state="pinned")], 9), 0)).locator(
        ".graph"
    )
    assert graph.locator("g text").all_text_contents() == [
        "helps +0.75",
        "hurts −0.5",
        "over 3 links",
        "helps +0.25",
    ]
    assert graph.locator(".box .label").all_text_contents() == ["A", "B", "E", "F"]
    assert "A helps F, strength 0.25" in graph.get_attribute("aria-label")
    dashes = graph.locator("g path").evaluate_all(
        "paths => paths.map(p => getComputedStyle(p).strokeDasharray)"
    )
    assert [dash != "none" for dash in dashes] == [False, True, False]


def test_a_graph_says_why_a_penalty_is_less_than_its_link():
    edges = [Influence("privacy", "B", 0.75), Influence("privacy", "B", -0.25)]
    backlog = Backlog(
        [Issue("A", 1, {"wealth": 1, "privacy": 4}, influences=edges), Issue("B", 9)], 1
    )
    assert "lessens the strength to 0.5." in report_of(backlog, 0)


def test_every_warning_is_listed_and_the_worst_have_advice(visit):
    edge = [Influence("privacy", "guard", 0.5)]
    issues = [
        Issue(f"A-{n}", 1, {"wealth": 1, "privacy": -n}, influences=edge) for n in range(1, 31)
    ]
    page = visit(report_of(Backlog([*issues, Issue("guard", 99)], 30), 0))
    warnings = page.locator("#warnings li").all_text_contents()
    assert len(warnings) == 30
    assert (
        "A-30 costs 45 points" in warnings[0]
        and "Adding guard takes 99 story points and wins back 15" in warnings[0]
    )


def test_advice_that_backfires_says_so():
    issues = [
        Issue("A", 1, {"wealth": 1, "privacy": 4}, influences=[Influence("privacy", "B", 0.5)])
    ]
    html = report_of(Backlog([*issues, Issue("B", 9, {"privacy": -3})], 1), 0)
    assert "overrun the budget by 9 story points. Other issues would lose at least as much" in html


def test_without_a_plan_it_says_why_and_shows_the_floors_that_would_do(
    visit, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert (
        cli(
            "plan", saved(tmp_path, feed_example()), "--floor", "privacy=9", "--report", "out.html"
        ).code
        == 3
    )
    page = visit((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert page.inner_text("#verdict").startswith("No plan exists")
    assert "lower the privacy floor to 5" in page.inner_text("#verdict")
    assert len(table_of(page.locator("figure"))) == 3
    assert "No plan was found by changing only one of these: budget." in page.inner_text(
        "#tradeoffs"
    )
    assert page.locator(".standing").all_inner_texts() == ["Open"] * 3
    assert all(
        page.locator(link.get_attribute("href")).count() for link in page.locator("nav a").all()
    )


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"stop": lambda: True}])
def test_with_no_time_left_nothing_is_solved_and_it_says_so(options):
    steps = []
    html = report_of(feed_example(), progress=steps.append, **options)
    assert steps == [] and "no room for these curves: privacy, budget." in html


@pytest.mark.parametrize(
    "issues", [[], [Issue("A", 0)], [Issue("A", 10**9, {"wealth": -(10**9), "privacy": 0.01})]]
)
def test_bare_backlogs_make_a_page(visit, issues):
    assert "Proposed:" in visit(report_of(Backlog(issues, 0))).inner_text("#verdict")


def test_unscored_never_reads_as_harmless(visit):
    page = visit(report_of(changing(feed_example(budget=3), "consent", state="excluded"), 0))
    assert "Unscored is not harmless" in page.inner_text("#figures")
    assert table_of(page.locator("#values"))[0][2] == "not scored"


def test_a_sync_report_links_to_the_tracker_and_warns_of_restricted_issues(visit, tmp_path):
    with FLAVOURS["gitlab-premium"]() as fake:
        story = Story(fake)
        path = tmp_path / "out.html"
        fake.add_issue(f"Rotate {fake.token}", confidential=True)
        assert Workspace(tmp_path, fake).run("sync", "--dry-run", "--report", path).code == 0
    html = path.read_text(encoding="utf-8")
    page = visit(html)
    assert (
        page.locator("#issues tbody th")
        .get_by_role("link", name=story.feed)
        .get_attribute("href")
        .endswith("/2")
    )
    assert "1 restricted issue" in page.inner_text("#verdict") and fake.token not in html
    assert page.locator(".standing").all_inner_texts() == [
        "Proposed",
        "Proposed",
        "Left out",
        "Left out",
    ]


@pytest.mark.parametrize(
    ("amount", "shown"), [("-1234567.891", "−1234567.89"), ("100", "100"), ("-0.001", "0")]
)
def test_numbers(amount, shown):
    assert number(Decimal(amount)) == shown
