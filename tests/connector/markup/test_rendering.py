import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from connector.base.text import one_line
from connector.markup.document import (
    Bullets,
    Code,
    Column,
    Key,
    Paragraph,
    Quote,
    TableBlock,
    Words,
)
from connector.markup.rendering import Markdown, Wiki, digest
from tests.fakes.jira.wiki import effects_of

WIKI = Wiki()
MARKDOWN = Markdown()
PIECES = [
    *"\\`*_{}[]()<>#+-!|~@^?:;/&%$\"'\n ",
    "a",
    "D",
    "12",
    "http://x.example",
    "www.x.example",
    "h1. ",
    "-->",
    "{color:red}",
    "code:5",
]
lively = st.lists(st.sampled_from(PIECES), min_size=1, max_size=12).map("".join).filter(one_line)


def inline_tokens(document):
    tokens = (
        MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(MARKDOWN.render(document))
    )
    return [token.children for token in tokens if token.type == "inline"]


@given(lively)
def test_markdown_keeps_a_title_whole_and_inert(title):
    document = [Bullets([["See (", Quote(title), ") now"]])]
    (tokens,) = inline_tokens(document)
    assert {token.type for token in tokens} <= {"text", "code_inline"}
    assert "".join(token.content for token in tokens) == f"See ({one_line(title)}) now"
    prose = "".join(token.content for token in tokens if token.type == "text")
    assert not re.search(r"[@#!~&$<\[]|//|www\.", prose)


def test_markdown_puts_only_the_unsafe_words_of_a_title_in_code():
    title = "Why? Ask @all @here about and/or - GL-2 :smile:"
    assert MARKDOWN.line([Quote(title)]) == "Why? Ask `@all @here` about and/or - `GL-2 :smile:`"


@given(lively)
def test_markdown_leaves_only_plain_words_of_a_name_outside_code_spans(name):
    (tokens,) = inline_tokens([Paragraph(["For ", Words(name)])])
    assert {token.type for token in tokens} <= {"text", "code_inline"}
    assert not re.search(
        r"[@#!~&$<\[/]|www\.", "".join(t.content for t in tokens if t.type == "text")
    )


@given(lively)
def test_a_name_cannot_split_a_table_cell(name):
    table = [TableBlock([Column("Value", [[Words(name)]]), Column("Total", [["7"]])])]
    assert [token.content for token in inline_tokens(table)[-1]] == ["7"]
    assert WIKI.render(table).splitlines()[1].count("|") == 3


@given(lively, st.sampled_from([Quote, Key]))
def test_wiki_escapes_every_character_that_could_start_markup(title, kind):
    text = WIKI.line([kind(title)])
    assert not re.search(
        r"[\\\n{}\[\]!*_+^~|]|://|^h1\.|&\w+;", re.sub(r"\\[^a-zA-Z0-9\s\\]", "x", text)
    )


@given(lively, lively, st.sampled_from([Quote, Words, Code]))
@example("{color:red} Alert", "x", Quote)
@example("{panel:title=x}", "{quote}", Words)
@example("color:5", "code", Code)
@example("Fix [it", "now]", Quote)
@example("Fix it!", "Now!", Quote)
def test_nothing_in_a_wiki_cell_or_item_sets_anything_off(first, second, kind):
    table = TableBlock([Column("Title", [[kind(first)]]), Column("Team", [[kind(second)]])])
    assert effects_of(WIKI.render([table, Bullets([[kind(first)]])])) == []


@pytest.mark.parametrize("title", ["x", "y", "Smile :", "Wink ;", ":D", "a :p b"])
def test_wiki_shows_no_emoticon(title):
    assert not re.search(r"\([xy]\)|[:;]\)|:[Dp]", WIKI.line(["(", Quote(title), ")"]))


@pytest.mark.parametrize("label", ["release:pinned", "release:proposed", "release:excluded"])
def test_a_label_can_be_copied_from_wiki_text(label):
    assert WIKI.line([Code(label)]) == "{{" + label + "}}"


def test_a_score_can_be_copied_from_wiki_text():
    assert WIKI.line([Code("privacy:-3")]) == r"{{privacy:\-3}}"


def test_a_volatile_paragraph_does_not_change_the_digest():
    def document(total, gap):
        return [Paragraph([total]), Paragraph([gap], volatile=True)]

    assert (
        digest(document("21", "0.1%"))
        == digest(document("21", "0.2%"))
        != digest(document("22", "0.1%"))
    )
