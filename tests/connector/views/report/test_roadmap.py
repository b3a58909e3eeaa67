"""The roadmap in a browser, as a page of its own and as a part of the report."""

from dataclasses import replace

from planner import Backlog, Issue
from tests.connector.views.report.files import saved
from tests.connector.views.report.test_page import MARKUP, overflows
from tests.planner.backlogs import changing, enabler_example, feed_example
from tests.support import cli


def written(folder, command, backlog, *flags):
    assert cli(command, saved(folder, backlog), "--report", folder / "out.html", *flags).code == 0
    return (folder / "out.html").read_text(encoding="utf-8")


def test_each_release_is_a_column_with_its_loads_and_links(visit, tmp_path):
    backlog = changing(
        enabler_example(), "platform", url="https://tracker.example/1", team_costs={"Core": 4}
    )
    page = visit(
        written(tmp_path, "roadmap", replace(backlog, capacities={"Core": 8}), "--releases", "2")
    )
    first, second = page.locator(".release").all()
    assert first.bounding_box()["y"] == second.bounding_box()["y"]
    assert "pin platform" in page.inner_text("#verdict")
    assert "4 of 8" in first.get_by_role("row", name="Core").inner_text()
    assert "pin this; prepares for store (release 2)" in first.inner_text()
    assert "needs platform (release 1)" in second.inner_text()
    assert second.get_by_role("link").get_attribute("href") == "https://tracker.example/1"


def test_a_values_course_has_each_total_and_the_sum(visit, tmp_path):
    page = visit(
        written(tmp_path, "roadmap", feed_example(budget=5, floors={}, harm_limits={"privacy": 4}))
    )
    assert page.inner_text(".courses figcaption").split() == [
        "Privacy",
        "+1",
        "in",
        "all",
        "+5,",
        "−4,",
        "0",
    ]
    up, down, none = (bar.bounding_box()["height"] for bar in page.locator(".courses .bar").all())
    assert round(up / down, 2) == 1.25 and none == 0


def test_many_issues_fold_and_twelve_releases_fit_a_phone(visit, tmp_path):
    issues = [
        Issue(f"<b>{n}", 1, {"wealth": n + 1, "<i>": 1}, MARKUP, team_costs={"<img>": 1})
        for n in range(30)
    ]
    html = written(
        tmp_path, "roadmap", Backlog(issues, 20, capacities={"<img>": 20}), "--releases", "12"
    )
    page = visit(html, viewport={"width": 375, "height": 700})
    assert page.locator("img, b, i").count() == 0 and not overflows(page)
    assert (page.locator(".cards li").count(), page.locator(".cards li:visible").count()) == (
        30,
        26,
    )


def test_the_report_looks_ahead_only_if_the_settings_ask(visit, tmp_path):
    assert 'id="roadmap"' not in written(tmp_path, "plan", enabler_example())
    (tmp_path / "valueplan.toml").write_text("[release]\nahead = 1\n")
    page = visit(
        written(tmp_path, "plan", enabler_example(), "--config", tmp_path / "valueplan.toml")
    )
    assert page.locator("#roadmap .cards > li > .key").all_inner_texts() == ["themes", "export"]
