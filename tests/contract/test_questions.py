"""The summary's questions, and the answers that it offers."""

import re

import pytest

from tests.contract.stories import EACH_TRACKER, assert_settled, settings, summary_of, synced

pytestmark = EACH_TRACKER

WORDS_ALONE = "[suggest]\nuse_model = false"
HARMFUL = "Sell personal data to partners without consent"


@pytest.fixture(autouse=True)
def _by_words_alone(space):
    space.configure(settings(rest=WORDS_ALONE))


def add(fake, title, **details):
    return fake.add_issue(title, points=1, description="valueplan: wealth 2", **details)


def review_section(fake):
    return re.split(
        r"^(?:h3\. |### |<details>)", summary_of(fake).partition(" Review\n")[2], flags=re.MULTILINE
    )[0]


def asked(fake):
    return re.findall(r"^[-*] (\S+) .* has no score for", review_section(fake), re.MULTILINE)


def test_five_are_asked_and_an_offered_label_answers_one(space, fake):
    keys = [add(fake, f"{HARMFUL}, part {number}") for number in range(6)]
    add(fake, "Faster build")
    synced(space)
    assert asked(fake) == keys[:5]
    assert "0 of the 7 proposed issues have been reviewed" in review_section(fake)
    assert_settled(space)

    fake.label(keys[0], re.search(r"If neither: (.+?)\.", review_section(fake))[1])
    fake.label(keys[1], re.search(r"no value at all: (.+)", review_section(fake))[1])
    synced(space)
    assert asked(fake) == keys[2:]
    assert "2 of the 7 proposed issues have been reviewed" in review_section(fake)
    assert_settled(space)


def test_none_are_shown_rather_than_poor_ones(space, fake):
    add(fake, "Faster build")
    fake.add_issue(HARMFUL, points=9, description="valueplan: wealth 2")  # too big to be proposed
    synced(space)
    assert asked(fake) == []
    assert "0 of the 1 proposed issue has been reviewed" in review_section(fake)
    assert "To answer" not in review_section(fake)


def test_a_confidential_issue_is_not_asked_about(space, fake):
    add(fake, f"{HARMFUL} at Initech", confidential=True)
    public = add(fake, HARMFUL)
    synced(space)
    assert asked(fake) == [public]
    assert "Initech" not in summary_of(fake)


def test_an_answer_is_offered_for_a_value_that_nobody_declared(space, fake):
    space.configure(f"budget = 8\n{WORDS_ALONE}")
    key = add(fake, HARMFUL)
    synced(space)
    assert asked(fake) == [key]
    fake.label(key, re.search(r"If it harms: (.+?)\.", review_section(fake))[1])
    assert space.run("plan", "--json").json["selected"] == []


def test_an_issue_is_reviewed_once_every_declared_value_has_an_answer(space, fake):
    space.configure(settings(rest=f"[values.fairness]\n{WORDS_ALONE}"))
    key = fake.add_issue(HARMFUL, points=1, description="valueplan: wealth 2, fairness 0")
    synced(space)
    assert asked(fake) == [key]
    assert "0 of the 1 proposed issue has been reviewed" in review_section(fake)
    fake.label(key, "privacy:0")
    synced(space)
    assert "1 of the 1 proposed issue has been reviewed" in review_section(fake)
    assert "the rest" not in review_section(fake)
