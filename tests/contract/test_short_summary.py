"""The summary stays one short page, with every feature in use."""

import re
from datetime import date, timedelta

import pytest
from markdown_it import MarkdownIt

from tests.contract.stories import EACH_TRACKER, assert_settled, readable, synced

MOST_WORDS = 300
TERMINAL_COMMAND = re.compile(r"(`|\{\{)valueplan [a-z]|(`|\{\{)(\\?-){2}[a-z]")
SETTINGS = """budget = 120
[release]
ahead = 3
[teams]
by = "label"
capacity = {{ Core = 40, Tools = 30 }}
[commands]
leads = ["{lead}"]
[values.privacy]
owners = ["{owner}"]
harm_limit = 6
[values.accessibility]
[values.fairness]
[suggest]
use_model = false
"""


def words_outside_tables(body):
    prose = " ".join(line for line in body.splitlines() if not line.startswith("|"))
    return [
        word for word in re.sub("<[^>]*>|h3.", " ", readable(prose)).split() if word not in "*-###"
    ]


def with_everything(space, keys):
    """A second release with debt, finished harm, a waiver, questions, teams and a set budget."""
    fake = space.fake
    for weeks, name in ((1, "0.0.1"), (2, "0.0.2")):
        fake.add_version(name, due=date.today() + timedelta(weeks=weeks))
    for place, key in enumerate(keys[:40]):
        fake.label(key, ("Core", "Tools")[place % 2])
    for key in keys[20:24]:
        fake.start(key)

    def add(title, scores, points=2):
        return fake.add_issue(title, points=points, description=f"valueplan: {scores}")

    shipped, finished, waived, *_ = (
        add(f"Track riders, part {n}", f"wealth 90, privacy -{n}") for n in (3, 2, 1, 1, 1, 1)
    )
    add("Consent screen", "wealth 1, privacy 14")
    add("Sell trip traces", "wealth 99, privacy -9")
    add("Upload contacts' personal data", "wealth 80, privcy 2", points=None)
    accounts = {"lead": fake.account_of("lead"), "owner": fake.account_of("other lead")}
    space.configure(SETTINGS.format(**accounts))
    synced(space)
    (summary,) = fake.created_by_bot()
    fake.set_version(shipped, "0.0.1")
    fake.finish(shipped)
    fake.release_version("0.0.1")
    synced(space, "--force")
    fake.set_version(finished, "0.0.2")
    fake.finish(finished)
    fake.pass_time(120)
    fake.say(summary, "valueplan: budget 100")
    fake.say(waived, "valueplan: waive privacy because the law requires it", by="other lead")
    synced(space, "--force")
    return fake.description_of(summary)


def assert_short(space, keys):
    body = with_everything(space, keys)
    for told in ("Debt", "Waived", "Finished work alone", "has set the budget", "3 releases later"):
        assert told in body
    assert len(words_outside_tables(body)) <= MOST_WORDS
    fake = space.fake
    posts = [body, *(text for key in fake.keys() for text in fake.comments_on(key))]  # noqa: SIM118
    assert [post for post in posts if TERMINAL_COMMAND.search(post)] == []
    assert fake.side_effects() == []
    return body


@pytest.mark.bulk
@pytest.mark.parametrize("fake", ["jira-cloud"], indirect=True)
def test_on_a_real_backlog(space, fake, reference_data):
    assert_short(space, fake.load_real_backlog(reference_data))


@pytest.mark.bulk
@pytest.mark.parametrize("fake", ["gitlab-premium"], indirect=True)
def test_on_gitlab_the_detail_is_folded_and_titles_are_text(space, fake):
    title = "Show the docks that are free near the end of a trip"
    body = assert_short(space, [fake.add_issue(title, points=8) for _ in range(48)])
    html = MarkdownIt("commonmark").enable("table").render(body)
    folds = re.findall(r"<details><summary>(.*?)</summary>(.*?)</details>", html, re.DOTALL)
    assert "Releases ahead" in dict(folds) and all("<table>" in inside for _, inside in folds)
    assert "Left out" not in dict(folds) and f"<td>{title}</td>" in html
    assert_settled(space)


@EACH_TRACKER
@pytest.mark.parametrize(
    "rules", ["budget = 8", "budget = 1", "budget = 8\n[values.privacy]\nfloor = 50"]
)
def test_readers_without_commands_are_not_sent_to_a_terminal_either(space, fake, story, rules):
    space.configure(rules)
    space.run("sync")
    (summary,) = fake.created_by_bot()
    assert not TERMINAL_COMMAND.search(fake.description_of(summary))
