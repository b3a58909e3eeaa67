import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support import cli


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="session")
def demo_html(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.html"
    assert cli("demo", "--report", path).code == 0
    return path.read_text(encoding="utf-8")


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a report from a file.

    Whatever a test then does, no request may leave the page and nothing may go wrong.
    """
    path = tmp_path / "visited.html"
    trouble = []
    contexts = []

    def open_page(html, **options):
        path.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on(
            "request", lambda request: request.url == path.as_uri() or trouble.append(request.url)
        )
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []
