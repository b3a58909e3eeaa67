"""The report in a browser: keyboard, table, print, size, and text that must stay text."""

import re

import pytest

from connector.base.values import SCHWARTZ_VALUES
from planner import Backlog, Influence, Issue
from tests.connector.views.report.files import report_of


def column(page, number):
    script = (
        "(rows, n) => rows.filter(row => row.checkVisibility()).map(row =>"
        " row.cells[n].textContent.trim())"
    )
    return page.locator("#issues tbody tr").evaluate_all(script, number)


def sort_by(page, header):
    page.locator("#issues").get_by_role("button", name=header).click()


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


NOTE_EACH_FOCUS = """() => {
    window.outlines = [];
    addEventListener("focusin", ({target}) => {
        outlines.push(getComputedStyle(target).outlineStyle);
        delete target.dataset.unreached;
    });
}"""


def test_the_keyboard_reaches_every_control_and_shows_where_it_is(visit, demo_html):
    page = visit(demo_html)
    controls = page.locator("a, summary, input, select, button").filter(visible=True)
    controls.evaluate_all("all => all.forEach(control => control.dataset.unreached = 1)")
    page.evaluate(NOTE_EACH_FOCUS)
    presses = controls.count() + page.locator("[tabindex]").count()
    for _ in range(presses):
        page.keyboard.press("Tab")
    assert page.evaluate("outlines") == ["solid"] * presses
    assert controls.count() > 20 and page.locator("[data-unreached]").count() == 0


def test_the_table_works_by_keyboard_alone(visit, demo_html):
    page = visit(demo_html)
    page.keyboard.press("Tab")
    page.keyboard.type("PRIVACY")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    for key in ("Tab", "Tab", "Enter", "Space"):
        page.keyboard.press(key)
    keys = column(page, 0)
    assert len(keys) > 1 and keys == sorted(keys, key=lambda key: -int(key.split("-")[1]))
    assert all("privacy" in scores for scores in column(page, 6)) and set(column(page, 2)) <= {
        "Proposed",
        "Pinned",
    }
    assert page.get_by_role("status").inner_text().startswith(f"{len(keys)} of ")
    assert page.locator("[aria-sort=descending]").inner_text() == "Issue"


@pytest.fixture(scope="module")
def small_html():
    issues = [
        Issue("A-10", 2, {"wealth": 9, "privacy": 3, "fairness": -9}, "Éclair"),
        Issue("A-2", 10, {"wealth": 1000.5, "privacy": -1}, "zebra"),
        Issue("A-1", 99, {"wealth": -3}, "apple"),
        Issue("A-3", 1, {"wealth": 20, "privacy": -8}, "Mango"),
    ]
    return report_of(Backlog(issues, 13, {"privacy": 0}), 0)


def test_columns_sort_by_what_they_mean(visit, small_html):
    page = visit(small_html)
    assert column(page, 0) == ["A-2", "A-10", "A-3", "A-1"]
    for header, order in (
        ("Issue", ["A-1", "A-2", "A-3", "A-10"]),
        ("Title", ["A-1", "A-10", "A-3", "A-2"]),
        ("Points", ["A-1", "A-2", "A-10", "A-3"]),
        ("Business value", ["A-2", "A-3", "A-10", "A-1"]),
        ("Business value", ["A-1", "A-10", "A-3", "A-2"]),
        ("Human values", ["A-10", "A-3", "A-2", "A-1"]),
        ("Human values", ["A-2", "A-3", "A-10", "A-1"]),
    ):
        sort_by(page, header)
        assert column(page, 0) == order, header
    page.get_by_label("Scored for").select_option("privacy")
    assert column(page, 0) == ["A-10", "A-2", "A-3"]


def test_filters(visit, small_html):
    page = visit(small_html)
    for choice, keys in {
        "In the plan": ["A-2", "A-10"],
        "Not in the plan": ["A-3", "A-1"],
        "With warnings": ["A-2", "A-10", "A-3"],
        "With no human-value score": ["A-1"],
        "Only in this plan": [],
        "Only in the plan for business value alone": ["A-3"],
        "All issues": ["A-2", "A-10", "A-3", "A-1"],
    }.items():
        page.select_option("#show", label=choice)
        assert column(page, 0) == keys, choice
    for words, keys in {"eclair": ["A-10"], "held -8": ["A-3"], "(.*": []}.items():
        page.get_by_label("Search").fill(words)
        assert column(page, 0) == keys, words


def test_5000_issues_come_a_page_at_a_time_yet_all_are_searched_sorted_and_printed(visit):
    issues = [
        Issue(f"A-{n}", 1, {"wealth": n, "privacy": n % 7 - 3}, f"Task {n}") for n in range(1, 5001)
    ]
    page = visit(report_of(Backlog(issues, 1000), 0))
    assert len(column(page, 0)) == 100 and page.inner_text("#count") == "5000 of 5000 issues"
    page.press("#more", "Enter")
    assert len(column(page, 0)) == 400
    assert page.evaluate("document.activeElement.sectionRowIndex") == 100
    sort_by(page, "Issue")
    assert column(page, 0) == [f"A-{n}" for n in range(1, 101)]
    page.fill("#search", "task 2345")
    assert column(page, 0) == ["A-2345"] and page.is_hidden("#more")
    page.fill("#search", "")
    page.select_option("#show", "planned")
    page.emulate_media(media="print")
    assert len(column(page, 0)) == 1000


def test_without_scripts_every_row_shows_and_no_dead_control(visit):
    html = report_of(Backlog([Issue(f"A-{n}", 1) for n in range(150)], 0), 0)
    page = visit(html, java_script_enabled=False)
    assert (
        page.locator("#issues tbody tr").last.is_visible()
        and page.is_hidden("#search")
        and page.is_hidden("#more")
    )


def test_58_values_fit_and_the_curves_go_to_the_one_that_costs(visit):
    names = [name for name in SCHWARTZ_VALUES if name != "wealth"]
    issues = [Issue(f"A-{n}", 1, {"wealth": 9, name: -1}) for n, name in enumerate(names)]
    page = visit(report_of(Backlog(issues, 58, {names[-1]: 0}), 0))
    assert (
        page.locator("#values tbody svg").count()
        == page.locator("#warnings .group").count()
        == len(names)
        == 57
    )
    assert f"these curves: {names[-1]}, " in page.inner_text("#tradeoffs") and not overflows(page)


def test_print_opens_what_is_folded_and_hides_the_controls(visit, demo_html):
    page = visit(demo_html, viewport={"width": 690, "height": 1000})
    folded = page.locator("details:not([open])").count()
    page.evaluate(
        "addEventListener('beforeprint', () => window.folded ="
        " !!document.querySelector('details:not([open])'))"
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 6
    assert (
        page.evaluate("window.folded") is False
        and page.locator("details:not([open])").count() == folded > 0
    )
    page.emulate_media(media="print", color_scheme="dark")
    assert page.is_hidden("nav") and page.is_hidden("#search") and not overflows(page)
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"


def test_a_phone_needs_no_sideways_scrolling_and_every_chart_has_a_name(visit, demo_html):
    page = visit(demo_html, viewport={"width": 375, "height": 700})
    assert not overflows(page)
    charts = page.locator("svg:not(svg *, [aria-hidden], [aria-hidden] *)")
    assert charts.count() == page.locator("svg[role=img][aria-label]").count() > 5


MARKUP = "</script></title>\"'><img src=x onerror=alert(1)>{{7*7}}"
ADDRESSES = [
    "javascript:alert(1)",
    " JaVa\nScript:alert(1)//https://a",
    "data:text/html,x",
    "//a.example",
    "file:///x",
]


def test_peoples_text_stays_text(visit):
    value = '"><img src=y>'
    good = 'https://tracker.example/1?a="><img>'
    issues = [
        Issue(
            f"<b>{n}",
            1,
            {"wealth": 5, value: -2},
            MARKUP,
            url=url,
            influences=[Influence(value, "<i>", 0.5)],
        )
        for n, url in enumerate(ADDRESSES)
    ]
    helper = Issue("<i>", 9, {"wealth": 1, value: 1}, f"\u202e{'W' * 5000}", url=good)
    page = visit(report_of(Backlog([*issues, helper], 5, {value: -7})))
    assert page.locator("img, b, i, [onerror]").count() == 0 and page.locator("script").count() == 1
    assert (
        column(page, 1)[:5] == [MARKUP] * 5
        and "\u202e" not in page.content()
        and not overflows(page)
    )
    links = page.locator("main a:not([href^='#'])").evaluate_all(
        "links => links.map(link => link.getAttribute('href'))"
    )
    assert set(links) == {good}
    page.get_by_label("Scored for").select_option(value)
    assert len(column(page, 0)) == 6
