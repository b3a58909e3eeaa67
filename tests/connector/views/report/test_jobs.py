"""A lead's ordinary jobs in the report and the roadmap, on a phone and on a laptop."""

import re
from dataclasses import replace

import pytest

from connector.tickets.ticket import Kind, Stage
from connector.views.report.charts import Curves
from connector.views.report.page import render_report, render_roadmap
from planner import Backlog, Issue, roadmap
from tests.connector.views.report.files import report_of
from tests.connector.views.report.test_page import column, overflows
from tests.connector.views.support import proposal_of, ticket
from tests.support import cli, untraced

SCREENS = {"phone": {"width": 390, "height": 720}, "laptop": {"width": 1366, "height": 650}}
SMALLEST_TEXT = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    let least = Infinity;
    while (walker.nextNode()) {
        const element = walker.currentNode.parentElement;
        if (!walker.currentNode.data.trim() || !element.getClientRects().length) continue;
        const scale = element.getScreenCTM?.().a ?? 1;
        least = Math.min(least, scale * parseFloat(getComputedStyle(element).fontSize));
    }
    return least;
}"""


def is_in_view(locator, screen):
    box = locator.bounding_box()
    return (
        box["y"] + box["height"] <= screen["height"] and box["x"] + box["width"] <= screen["width"]
    )


def searched(page, words):
    page.fill("#search", words)
    return column(page, 0)


@pytest.fixture(scope="module")
def thousand():
    priorities = ("Highest", "High", "Medium", "Low")
    title = "A title of the length that titles have in real backlogs"
    tickets = [
        ticket(
            n, 1 + n % 5, priorities[n % 4], title=title, url=f"https://a.example/browse/RIDE-{n}"
        )
        for n in range(1, 1001)
    ]
    tickets[4] = replace(tickets[4], priority="Low")
    with untraced():
        return proposal_of(tickets, 600, gap=0.01)


@pytest.fixture(scope="module")
def thousand_html(thousand):
    with untraced():
        return render_report(thousand, Curves())


def assert_quick_to_read(page, screen):
    assert is_in_view(page.locator("#left-out li").first, screen)
    assert is_in_view(page.locator("#first-step, #next li").filter(visible=True).first, screen)
    assert page.evaluate(SMALLEST_TEXT) >= 11 and not overflows(page)
    assert not re.search(r"\d,\d{3}|(?<!\S)-\d", page.inner_text("#verdict, .first >> nth=-1"))
    assert all(column(page, 3))
    last = page.locator("#issues tbody th").last.text_content()
    assert searched(page, last)[0] == last
    for cell in (".standing", ".why"):
        assert is_in_view(page.locator(f"#issues {cell}").first, screen)


@pytest.mark.parametrize("screen", SCREENS.values(), ids=SCREENS)
@pytest.mark.parametrize("report", ["demo_html", "thousand_html"])
def test_the_first_screen_names_issues_and_the_next_step(visit, request, report, screen):
    assert_quick_to_read(visit(request.getfixturevalue(report), viewport=screen), screen)


@pytest.mark.parametrize("export", ["export-labels.csv", "export-links.csv"])
def test_real_exports_are_as_quick_to_read(visit, reference_data, tmp_path, export):
    path = reference_data / "samples/jira" / export
    assert cli("plan", path, "--budget", 8, "--report", tmp_path / "out.html").code == 0
    for screen in SCREENS.values():
        html = (tmp_path / "out.html").read_text(encoding="utf-8")
        assert_quick_to_read(visit(html, viewport=screen), screen)


def test_a_key_a_number_or_an_address_finds_its_issue_first(visit, thousand_html):
    page = visit(thousand_html)
    assert page.locator("#issues .why:empty").count() == 0
    for words in ("ride-5", " RIDE-5 ", "5"):
        found = searched(page, words)
        assert found[0] == "RIDE-5" and len(found) > 1
    for address in (
        "https://a.example/browse/RIDE-5",
        "https://a.example/browse/RIDE-5?focusedCommentId=7#top",
        "https://team-1.example/jira/software/projects/RIDE/boards/1?selectedIssue=RIDE-5",
    ):
        assert searched(page, address) == ["RIDE-5"]
    assert page.is_hidden("#unknown")
    assert searched(page, "RIDE-4711") == [] and page.is_visible("#unknown")


def test_a_gitlab_address_finds_its_issue_in_its_own_project(visit):
    issues = [Issue(key, 1) for key in ("acme/app#1", "acme/app#12", "acme/web#1")]
    page = visit(report_of(Backlog(issues, 1), 0))
    for path in ("acme/app/-/issues/1#note_4", "acme/app/-/work_items/1"):
        assert searched(page, f"https://gitlab.example/{path}") == ["acme/app#1"]


def test_the_search_survives_back(visit, demo_html):
    page = visit(demo_html)
    found = searched(page, "privacy")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#search"), column(page, 0)) == ("privacy", found)


def test_a_row_links_to_its_warning_even_where_that_is_folded(visit):
    issues = [Issue(f"A-{n}", 1, {"wealth": 1, "privacy": -n}) for n in range(1, 9)]
    page = visit(report_of(Backlog(issues, 8), 0))
    searched(page, "A-1")
    page.get_by_role("link", name="1 warning").click()
    assert page.locator(":target").inner_text() == "A-1 costs 1 point of privacy."


def test_only_a_human_value_holds_back(visit):
    tickets = [ticket(1, 9, stage=Stage.STARTED), ticket(2, 1, lines="privacy -1"), ticket(3, 1)]
    page = visit(render_report(proposal_of(tickets, 2), Curves()))
    assert list(zip(column(page, 2), column(page, 3), strict=True)) == [
        ("Proposed", "earns its place"),
        ("Held back", "held back to protect privacy"),
        ("Left out", "started, but larger than the whole budget"),
    ]


def test_a_search_for_what_is_never_planned_says_why(visit):
    tickets = [
        ticket(1, 1, parent="RIDE-2"),
        ticket(2, None, kind=Kind.EPIC, title="Checkout"),
        ticket(3, 1, kind=Kind.SUBTASK, parent="RIDE-1"),
        ticket(4, 1, stage=Stage.FINISHED),
    ]
    page = visit(render_report(proposal_of(tickets, 2), Curves()))
    answers = {"RIDE-2": "an epic", "checkout": "an epic", "3": "goes with RIDE-1"}
    for words, why in (answers | {"https://a.example/browse/RIDE-4": "finished"}).items():
        page.fill("#search", words)
        assert why in page.inner_text("#unplanned") and page.is_hidden("#unknown")
    assert searched(page, "RIDE-2") == ["RIDE-1"]


def test_the_roadmap_says_when_an_issue_ships_and_what_it_waits_for(visit):
    tickets = [
        ticket(1, 2, lines="wealth 9"),
        ticket(2, 2, lines="wealth 2"),
        ticket(3, 2, lines="wealth 8, requires RIDE-2"),
        ticket(4, 2, lines="wealth 1"),
        ticket(5, 2, labels=("release: excluded",)),
    ]
    proposal = proposal_of(tickets, 2)
    page = visit(render_roadmap(proposal, roadmap(proposal.backlog, 3), kept=False))
    assert list(zip(column(page, 2), column(page, 3), strict=True)) == [
        ("Release 1", "waits for nothing"),
        ("Release 2", "waits for room; prepares for RIDE-3 (release 3)"),
        ("Release 3", "needs RIDE-2 (release 2)"),
        ("In no release", "excluded"),
        ("In no release", "no room in 3 releases"),
    ]


def test_a_large_roadmap_has_every_issue_and_prints_them_all(visit, thousand):
    with untraced():
        found = roadmap(thousand.backlog, 3, plan=thousand.plan, keep_proposal=True, quick=True)
        html = render_roadmap(thousand, found, kept=True)
    page = visit(html, viewport=SCREENS["phone"])
    assert page.evaluate(SMALLEST_TEXT) >= 11 and not overflows(page)
    assert searched(page, "ride-5")[0] == "RIDE-5" and column(page, 2)[0] == "In no release"
    page.fill("#search", "")
    page.emulate_media(media="print")
    assert len(column(page, 0)) == 1000
    cards = page.locator(".cards li").evaluate_all("all => all.filter(it => it.checkVisibility())")
    assert len(cards) == sum(len(release.selected) for release in found.releases)
