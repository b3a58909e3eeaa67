"""The fake's judgement of text, on which every "sets nothing off" test rests."""

import pytest

from tests.fakes.gitlab.markdown import effects_of


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("Fine\n/close", "quick action /close"),
        ("Fine\n\r/CLOSE now", "quick action /close"),
        ("Thanks, **@all**", "mention @all"),
        ("&#64;all", "mention @all"),
        ("`a | @all`\n--- | ---", "mention @all"),
        ("<div>@all</div>", "mention @all"),
        ("<!-- a --> @all -->", "mention @all"),
        ("See (#12).", "mentioned in #12"),
        ("- acme/app#12", "mentioned in acme/app#12"),
        (
            "[`x`](https://example.com/a/b/-/work_items/3)",
            "mentioned in https://example.com/a/b/-/work_items/3",
        ),
        (
            "[`x`](https://example.com/a/-/issues/3?from=x#top)",
            "mentioned in https://example.com/a/-/issues/3",
        ),
        (
            "https://example.com/a/-/issues/3?from=x.y",
            "mentioned in https://example.com/a/-/issues/3",
        ),
        ("![](pixel.png)", "image pixel.png"),
    ],
)
def test_live_text_is_caught(text, effect):
    assert effects_of(text) == [effect]


@pytest.mark.parametrize(
    "text",
    [
        "`@all #12`",
        "```\n/close\n```",
        "> /close",
        "- /close",
        "\\#12 \\@all",
        "<!-- @all -->",
        "a@example.com",
    ],
)
def test_inert_text_is_not(text):
    assert effects_of(text) == []
