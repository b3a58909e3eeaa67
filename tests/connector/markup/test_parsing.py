import json

import pytest

from connector.markup.adf import flatten
from connector.markup.lines import Region, VisibleLine
from connector.markup.parsing import command_lines, visible_lines
from connector.markup.rendering import Markdown, Wiki

in_any_markup = pytest.mark.parametrize(
    "markup", [Wiki(), Markdown(), None], ids=["wiki", "markdown", "unknown"]
)


def node(kind, *content):
    return {
        "type": kind,
        "content": [{"type": "text", "text": c} if isinstance(c, str) else c for c in content],
    }


@in_any_markup
def test_each_line_knows_its_place(markup):
    text = "*Body* [~dana]\n{quote}Quoted{quote}\n```\nCode\n```\n<!-- Hidden -->"
    assert set(visible_lines(text, markup, all_of_it=True)) == {
        VisibleLine("Body @someone"),
        VisibleLine("Quoted", Region.QUOTE),
        VisibleLine("Code", Region.CODE),
        VisibleLine("Hidden", Region.COMMENT),
    }


@in_any_markup
def test_commands_are_read_as_leniently_as_annotations(markup):
    text = (
        "Thanks.\n\n* *Valueplan:* why [APP-3].\n\n`valueplan: privacy ~~2~~ \\-3`\n\nAs in"
        " valueplan: pin"
    )
    assert list(command_lines(text, markup)) == ["why APP-3", "privacy -3"]


@in_any_markup
@pytest.mark.parametrize(
    "text",
    [
        "> valueplan: pin",
        "> She wrote:\nvalueplan: pin",
        "- > valueplan: pin",
        ">>>\nFirst\n\nSecond\n\nvalueplan: pin\n>>>",
        "<blockquote>\n\nFirst\n\nvalueplan: pin\n\n</blockquote>",
        "bq. valueplan: pin",
        "{quote}First\n\nSecond\n\nvalueplan: pin{quote}",
        "{quote}{code}{quote}{code}\nvalueplan: pin{quote}",
        "```sh\nFirst\n\nSecond\n\nvalueplan: pin\n```",
        "~~~\nvalueplan: pin\n~~~",
        "<pre>valueplan: pin</pre>",
        "{code:sh}valueplan: pin{code}",
        "{noformat}\n{code}\nvalueplan: pin\n{noformat}",
        "<!-- valueplan: pin -->",
        "~~valueplan: pin~~",
        "valueplan: ~~pin~~",
        "_-valueplan: pin-_",
        "* -valueplan: pin-",
        "{adf}"
        + json.dumps(
            node("blockquote", node("paragraph", "{quote}"), node("paragraph", "valueplan: pin"))
        )
        + "{adf}",
        flatten(node("doc", node("codeBlock", "valueplan: pin"))),
    ],
)
def test_what_the_author_only_shows_is_no_command(text, markup):
    assert list(command_lines(f"{text}\n\nvalueplan: help", markup)) == ["help"]


def test_indentation_makes_a_code_block_in_markdown_only():
    assert list(command_lines("    valueplan: pin", Markdown())) == []
    assert list(command_lines("    valueplan: pin", Wiki())) == ["pin"]
    assert list(command_lines("1. One\n\n   Two\n\n    valueplan: pin", Markdown())) == ["pin"]
