"""Seeded backlogs full of ties, links and started work, with people's edits between syncs."""

import random
from functools import partial

import pytest

from tests.contract.stories import FLAVOURS, assert_settled, label, settings, summary_of, synced
from tests.support import Workspace

pytestmark = pytest.mark.bulk

RULES = ("", 'floor = "60%"', "floor = false", "harm_limit = 3")


def lines(chance, earlier):
    statements = [f"wealth {chance.randint(1, 3)}", f"privacy {chance.randint(-4, 4)}"]
    for words, share in (("privacy helped by", 0.3), ("privacy hurt by", 0.5), ("requires", 0.2)):
        if earlier and chance.random() < share:
            statements.append(f"{words} {chance.choice(earlier)}")
    return "\n".join(f"valueplan: {statement}" for statement in statements)


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_a_second_sync_writes_nothing_and_nothing_restricted_is_quoted(tmp_path, seed):
    chance = random.Random(seed)
    keys = []
    with FLAVOURS["gitlab-premium" if seed % 2 else "jira-cloud"]() as fake:
        for number in range(14):
            secret = number % 5 == 0
            details = {
                "points": chance.randint(1, 3),
                "description": lines(chance, keys),
                "confidential": secret,
            }
            keys.append(fake.add_issue("Initech" if secret else "Work", **details))
        for key in chance.sample(keys, 5):
            fake.start(key)
        space = Workspace(tmp_path, fake, settings(16, RULES[seed]), narrowed=True)
        edits = (
            fake.finish,
            fake.abandon,
            fake.leave_scope,
            partial(fake.label, label=label(fake, "excluded")),
        )
        for _ in range(3):
            selected = synced(space)["selected"]
            assert (
                {key for key in space.proposed() if not fake.is_closed(key)}
                <= set(selected)
                <= space.proposed()
            )
            assert_settled(space)
            comments = [fake.comments_on(key) for key in keys]
            assert max(map(len, comments)) == 1
            assert "Initech" not in f"{comments} {summary_of(fake)}"
            chance.choice(edits)(chance.choice(selected))
