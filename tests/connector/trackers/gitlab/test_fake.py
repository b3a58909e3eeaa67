"""The fake's judgement of texts and of queries, on which the other tests rest."""

import pytest

from tests.fakes.gitlab import FLAVOURS
from tests.fakes.gitlab.limits import MAX_COMPLEXITY, complexity, refusals
from tests.fakes.gitlab.markdown import effects_of
from tests.fakes.gitlab.schema import schema_of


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


@pytest.mark.parametrize(("count", "score"), [(11, 246), (12, 269)])
def test_a_groups_epics_are_charged_in_full_for_each_number(count, score):
    numbers = ", ".join(f'"{number}"' for number in range(count))
    labels = "labels(first: 100) { pageInfo { hasNextPage } nodes { title } }"
    epic = f"reference title description webUrl state confidential group {{ visibility }} {labels}"
    page = f"pageInfo {{ hasNextPage endCursor }} nodes {{ {epic} }}"
    epics = f"epics(iids: [{numbers}], first: {count}) {{ {page} }}"
    query = f'{{ group(fullPath: "acme") {{ {epics} }} }}'
    assert complexity(query) == score
    schema = schema_of(FLAVOURS["premium"], ())
    assert bool(refusals(schema, query, MAX_COMPLEXITY)) == (count == 12)
