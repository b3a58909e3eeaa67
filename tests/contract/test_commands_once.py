"""After a fault at any request and one more run, each command has taken effect once and has one
reply.
"""

from functools import partial
from itertools import chain, count

import pytest

from tests.contract.stories import (
    BOTH,
    FLAVOURS,
    Steered,
    assert_settled,
    fail_every_first_try,
    settings,
    summary_of,
    synced,
)
from tests.fakes.server import HANG_UP, bad_gateway_after_effect, lost_reply
from tests.support import Workspace

pytestmark = pytest.mark.bulk


def passing_faults(fake, run):
    struck = fail_every_first_try(fake, bad_gateway_after_effect)
    assert run().code == 0
    return len(struck)


def outage_at(write, fake, run):
    """That write takes effect, and no request after it.

    An outage at a read leaves the same as one at a write.
    """
    last = len(fake.writes) + write

    def dead(request):
        return lost_reply if request is fake.writes[last] else lambda serve: HANG_UP

    fake.intercept = lambda request: None if len(fake.writes) <= last else dead(request)
    ended = run()
    assert ended.code in (0, 1)
    assert "unexpectedly" not in ended.err
    return len(fake.writes) > last


def struck(flavour, folder, prepare, command):
    """Yields a release whose `command` met a passing fault at every request, then one for an outage
    at each write.
    """
    for number, strike in enumerate(
        chain([passing_faults], (partial(outage_at, write) for write in count()))
    ):
        with FLAVOURS[flavour]() as fake:
            lead = Steered(Workspace(folder, fake), "[network]\nretries = 2\nbackoff = 0.001")
            prepare(lead)
            if not strike(fake, partial(lead.space.run, command)):
                assert number > 4
                return
            fake.intercept = None
            yield lead


@BOTH
def test_steering(flavour, tmp_path):
    def prepare(lead):
        lead.fake.label(lead.export, "privacy:2")
        lead.fake.say(lead.export, "valueplan: pin\n\nvalueplan: privacy -1")
        lead.fake.say(lead.export, f"valueplan: privacy hurt by {lead.feed} (weak)")
        lead.fake.say(lead.summary, "valueplan: budget 11\n\nvalueplan: floor privacy -1")

    for lead in struck(flavour, tmp_path, prepare, "sync"):
        plan = synced(lead.space)
        assert (plan["budget"], plan["values"]["privacy"]["total"]) == (11, -0.25)
        assert plan["values"]["privacy"]["floor"] == -1
        assert sum("hurt-by" in label for label in lead.fake.labels_of(lead.export)) == 1
        assert lead.has(lead.export, "pinned")
        assert "privacy:2" not in lead.fake.labels_of(lead.export)
        assert "A lead has set the budget to 11" in summary_of(lead.fake)
        on_issue, on_safeguard = lead.replies(lead.export)
        (on_summary,) = lead.replies(lead.summary)
        assert "Not done" not in on_issue + on_safeguard + on_summary


@pytest.mark.parametrize("flavour", ["jira-cloud", "jira-dc", "gitlab-premium"])
def test_commands_for_values(flavour, tmp_path):
    def prepare(lead):
        fake = lead.fake
        teams = '[teams]\nby = "label"\ncapacity = { Mobile = 8 }'
        network = "[network]\nretries = 2\nbackoff = 0.001"
        owners = f'owners = ["{fake.account_of("other lead")}"]'
        lead.space.configure(settings(privacy=owners, rest=f"{lead.rules}{teams}\n{network}"))
        lines = [
            f"valueplan: {lead.export} privacy helped by {lead.consent}",
            f"valueplan: waive {lead.feed} privacy because it is needed",
            "valueplan: floor privacy -1",
        ]
        fake.say(lead.summary, "\n\n".join(lines), by="other lead")
        fake.say(lead.summary, "valueplan: capacity Mobile 4")

    for lead in struck(flavour, tmp_path, prepare, "sync"):
        plan = synced(lead.space)
        assert plan["waived"] == {lead.feed: ["privacy"]}
        assert (plan["values"]["privacy"]["floor"], plan["teams"]["Mobile"]["capacity"]) == (-1, 4)
        assert sum("helped-by" in label for label in lead.fake.labels_of(lead.export)) == 1
        first, second = lead.replies(lead.summary)
        assert "Not done" not in first + second
        assert "it is needed" in summary_of(lead.fake)
        assert_settled(lead.space)


@BOTH
@pytest.mark.parametrize("command", ["sync", "accept"])
def test_accepting_finishes_the_same_issues(flavour, command, tmp_path):
    def prepare(lead):
        if command == "sync":
            lead.fake.say(lead.summary, "valueplan: accept")

    for lead in struck(flavour, tmp_path, prepare, command):
        fake = lead.fake
        keys = [lead.consent, lead.feed, lead.export]
        if any(map(fake.versions_of, keys)):
            fake.edit(lead.export, points=0)  # a new plan would take this one too
        again = lead.space.run(command)
        (reply,) = lead.replies(lead.summary)
        assert again.code == 0 or "Accepted." in reply, again.err
        assert [fake.versions_of(key) for key in keys] == [{"2.4"}, {"2.4"}, set()]
        assert "2 issues are in 2.4" in reply
