"""Any line, however an editor styles and stores it, gives the same statements or a warning."""

import json
import random
from dataclasses import dataclass

import pytest

from connector.markup.rendering import Markdown, Wiki
from tests.connector.backlog.test_annotations import read

STYLES = ("strong", "em", "underline", "textColor", "code")
CONTAINERS = (
    "paragraph",
    "heading",
    "bullet",
    "task",
    "ticked",
    "decision",
    "cell",
    "second paragraph in a cell",
)
SURROUNDINGS = ("blockquote", "panel", "expand")


@dataclass
class Run:
    """Words of one style. `link` is None, "text" or "card"."""

    text: str
    marks: list[str]
    link: str | None = None

    @property
    def url(self):
        return f"https://jira.example.com/browse/{self.text}"


def statement(rng, struck):
    """The words before the last, and the last. Struck-out statements have numbers of their own."""
    number = rng.randint(70, 99) if struck else rng.randint(1, 20)
    if rng.random() < 0.6:
        return rng.choice(
            ["wealth", "privacy", "social justice"]
        ), f"{rng.choice(['', '-', '+'])}{number}"
    return rng.choice(["requires", "conflicts with", "privacy helped by"]), f"APP-{number}"


def line_of_runs(rng):
    everywhere = rng.sample(STYLES[:-1], rng.choice([0, 0, 1, 2]))
    runs = []

    def add(text, *, struck=False):
        marks = everywhere + [
            mark for mark in STYLES if mark not in everywhere and rng.random() < 0.1
        ]
        link = (
            rng.choice([None, "text", None if struck else "card"])
            if text.startswith("APP")
            else None
        )
        marks = (
            ["code"]
            if "code" in marks and not struck and not link
            else [m for m in marks if m != "code"]
        )
        marks += ["strike"] * struck
        rng.shuffle(marks)
        if runs and not link and not runs[-1].link and set(runs[-1].marks) == set(marks):
            runs[-1].text += text
        else:
            runs.append(Run(text, marks, link))

    add("valueplan: ")
    for position in range(rng.randint(1, 4)):
        add(", ") if position else None
        if rng.random() < 0.25:
            for text in (f"{(old := statement(rng, struck=True))[0]} ", old[1], ", "):
                add(text, struck=True)
        words, last = statement(rng, struck=False)
        add(f"{words} ")
        if rng.random() < 0.25:
            add("APP-77" if last.startswith("APP") else rng.choice(["77", "-77"]), struck=True)
            add(" ")
        add(last)
    return runs


def styled(run, wrappers, link):
    """Editors keep spaces outside the marks."""
    text = run.text.strip()
    for mark in run.marks if text else ():
        text = wrappers[mark] % text
    return (
        run.text.replace(run.text.strip(), link(text) if run.link else text, 1)
        if text
        else run.text
    )


def wiki(runs, container, around, rng):
    wrappers = {mark: f"{sign}%s{sign}" for mark, sign in zip(STYLES, "*_+", strict=False)}
    wrappers |= {"strike": "-%s-", "textColor": "{color:#de350b}%s{color}", "code": "{{%s}}"}
    if rng.random() < 0.3:  # as Data Center's visual editor writes them
        wrappers |= {"strike": "{-}%s{-}", "strong": "{*}%s{*}"}
    parts = [
        rng.choice([f"[{run.url}|{run.url}|smart-link]", f"[{run.text}]"])
        if run.link == "card"
        else styled(run, wrappers, lambda text, run=run: f"[{text}|{run.url}]")
        for run in runs
    ]
    each = {"task": "* %s", "ticked": "* -%s-", "decision": "* <> %s"}.get(container, "%s")
    whole = {
        "heading": "h2. %s",
        "bullet": "#* %s",
        "cell": "||Scores:|%s|Note|",
        CONTAINERS[-1]: "|One\n%s|Note|",
    }
    text = whole.get(container, "%s") % "".join(each % part for part in parts)
    for name in around:
        text = {
            "blockquote": "{quote}%s{quote}",
            "panel": "{panel:bgColor=#deebff}\n%s\n{panel}",
        }.get(name, "%s") % text
    return text


def markdown(runs, container, around, rng):
    wrappers = {"strong": "**%s**", "em": "_%s_", "strike": "~~%s~~", "code": "`%s`"}
    if rng.random() < 0.3:
        wrappers |= {"strong": "<b>%s</b>", "em": "<em>%s</em>", "strike": "<del>%s</del>"}
    wrappers |= {"underline": "<ins>%s</ins>", "textColor": "<span>%s</span>"}
    text = "".join(
        rng.choice([run.url, f"<{run.url}>"])
        if run.link == "card"
        else styled(
            run,
            wrappers,
            lambda text, run=run: rng.choice(
                [f"[{text}]({run.url})", f'<a href="{run.url}">{text}</a>']
            ),
        )
        for run in runs
    )
    whole = {
        "heading": "## %s",
        "bullet": "1. One\n   - %s",
        "task": "- [ ] %s",
        "ticked": "- [x] %s",
    }
    whole |= {
        "cell": "| A | B |\n|---|---|\n| Scores: | %s |",
        CONTAINERS[-1]: "| A |\n|---|\n| One<br>%s |",
    }
    text = whole.get(container, "%s") % text
    for name in around:
        if name == "blockquote":
            text = "> " + text.replace("\n", "\n> ")
        else:
            text = {
                "panel": ">>>\n%s\n>>>",
                "expand": "<details><summary>More</summary>\n\n%s\n\n</details>",
            }[name] % text
    return text


def adf(runs, container, around, rng):
    def inline(run):
        if run.link == "card":
            return {"type": "inlineCard", "attrs": {"url": run.url}}
        link = [{"type": "link", "attrs": {"href": run.url}}] if run.link else []
        return {
            "type": "text",
            "text": run.text,
            "marks": [{"type": mark} for mark in run.marks] + link,
        }

    kind = {"task": "taskItem", "ticked": "taskItem", "decision": "decisionItem"}.get(
        container, "paragraph"
    )
    node = {"type": kind, "content": [inline(run) for run in runs]}
    for name in around:
        node = {"type": name, "content": [node]}
    return f"{{adf:display=block}}\n{json.dumps(node)}\n{{adf}}"


@pytest.mark.parametrize("told", [True, False], ids=["told", "unknown"])
@pytest.mark.parametrize(
    ("store", "markup"), [(wiki, Wiki()), (markdown, Markdown()), (adf, Wiki())]
)
def test_a_line_gives_the_same_statements_or_a_warning_and_a_struck_part_gives_none(
    store, markup, told
):
    read_without_warning = 0
    for seed in range(150):
        rng = random.Random(seed)
        runs = line_of_runs(rng)
        expected, problems = read("".join(run.text for run in runs if "strike" not in run.marks))
        assert expected and not problems
        text = store(runs, rng.choice(CONTAINERS), rng.sample(SURROUNDINGS, rng.randint(0, 2)), rng)
        meaning, problems = read(f"Before.\n\n{text}\n\nAfter.", markup=markup if told else None)
        assert meaning == expected or problems, text
        assert set(meaning.split("; ")) <= {"", *expected.split("; ")}, text
        read_without_warning += not problems
    assert read_without_warning > 110  # a reader that always warned would pass the rest
