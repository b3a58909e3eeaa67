"""Every example in the README and the docs is loaded or run, and every link between them leads
somewhere.
"""

import json
import re
import shlex
import tomllib
from itertools import takewhile
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from typer.main import get_command

from connector.backlog.annotations import read_annotations
from connector.base.text import fold
from connector.base.values import STARTER_VALUES
from connector.cli import COMMANDS, build_app
from connector.settings_file import settings_from_table
from connector.tickets.ticket import Ticket
from planner import backlog_from_dict
from tests.support import cli

ROOT = Path(__file__).parent.parent
PAGES = {
    page: MarkdownIt().enable("table").parse(page.read_text())
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}
CLI = get_command(build_app())


def examples(*languages):
    return [
        pytest.param(token.content, id=f"{page.name}:{token.map[0] + 1}")
        for page, tokens in PAGES.items()
        for token in tokens
        if token.type == "fence" and (not languages or token.info in languages)
    ]


def inline(page, *kinds):
    return [child for token in PAGES[page] for child in token.children or () if child.type in kinds]


@pytest.mark.parametrize("text", examples("toml"))
def test_settings_load(text):
    warnings = []
    table = tomllib.loads(text)
    assert settings_from_table(table, warn=warnings.append).model_fields_set >= table.keys()
    assert warnings == []


@pytest.mark.parametrize("text", examples("json"))
def test_backlogs_open_and_plans_have_the_keys_that_are_printed(text, tmp_path):
    content = json.loads(text)
    if "harms" in content:
        path = tmp_path / "sheet.csv"
        path.write_text("key,title,points\nAPP-1,Feed,5\n")
        assert content.keys() <= cli("audit", path, "--json").json.keys()
    elif "issues" in content:
        assert len(backlog_from_dict(content).issues) == len(content["issues"])
    else:
        printed = cli("demo", "--json").json.keys()
        described = (ROOT / "docs/commands.md").read_text()
        assert content.keys() <= printed
        assert [key for key in printed - content.keys() if f"`{key}`" not in described] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text()], ids=lambda page: page.name
)
def test_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for token in PAGES[page]:
        if token.type == "fence" and token.info == "python":
            exec(token.content, names)
    assert len(names) > 1


@pytest.mark.parametrize(
    "text", [e for e in examples("text") if re.search("^valueplan: ", e.values[0], re.MULTILINE)]
)
def test_annotation_lines_can_be_read(text):
    values = {fold(name): name for name in ("wealth", *STARTER_VALUES)}
    found = read_annotations(text, values, Ticket("acme/app#1", project="acme/app"))
    assert found.problems == []
    assert len(found.scores) + len(found.relations) >= found.lines > 0


@pytest.mark.parametrize("text", examples("sh"))
def test_commands_parse(text):
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["make"]:
            assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
        elif words[:1] == ["valueplan"] and words[1].startswith("--"):
            assert any(words[1] in flag.opts for flag in CLI.params)
        elif words and Path(words[0]).name == "valueplan":
            arguments = words[
                2 : next((n for n, word in enumerate(words) if word in (">", "|")), None)
            ]
            CLI.commands[words[1]].make_context(words[1], arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_in_running_text_exist(page):
    for code in inline(page, "code_inline"):
        if found := re.fullmatch(r"valueplan ([a-z]+)(.*)", code.content):
            flags = {flag for parameter in CLI.commands[found[1]].params for flag in parameter.opts}
            assert set(re.findall(r"--[a-z-]+", found[2])) <= flags | {"--help"}, code.content


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in inline(page, "link_open", "image"):
        path, _, anchor = (link.attrs.get("href") or link.attrs["src"]).partition("#")
        if "://" not in path:
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), path
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
                ]


@pytest.mark.parametrize("package", ["connector", "planner"])
def test_the_architecture_lists_the_layers_in_their_order(package):
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (layers,) = (it["layers"] for it in linter["contracts"] if it.get("containers") == [package])
    lines = (ROOT / "docs/architecture.md").read_text().splitlines()
    rows = takewhile(bool, lines[lines.index(f"| `{package}.` | Job |") + 2 :])
    named = [" | ".join(re.findall(r"\w+", row.split("|")[1])) for row in rows]
    assert named == layers


def test_the_modules_that_the_architecture_names_exist():
    named = [code.content for code in inline(ROOT / "docs/architecture.md", "code_inline")]
    modules = []
    for package in ("connector", "planner", "tests"):
        modules += [path.as_posix() for path in (ROOT / package).rglob("*.py")]
    for name in named:
        if name.endswith(".py"):
            assert any(module.endswith(f"/{name}") for module in modules), name


def test_every_command_and_page_is_listed():
    commands = (ROOT / "docs/commands.md").read_text()
    readme = (ROOT / "README.md").read_text()
    assert [
        name for name in COMMANDS if not re.search(rf"^\| `{name}\b", commands, re.MULTILINE)
    ] == []
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme
    ] == []
