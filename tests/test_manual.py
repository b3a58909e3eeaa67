"""The docs show what the commands print."""

import pytest

from tests.manual import PAGES, refreshed


def test_the_examples_are_found():
    assert {page.name for page in PAGES} >= {"review.md", "roadmap.md"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_are_what_is_printed(page):
    text = page.read_text(encoding="utf-8")
    assert text == refreshed(text), "Run `make examples`, and read the difference."
