"""Comments keep the words of the released version, so that an upgrade rewrites none of them."""

import pytest

from connector.markup.rendering import PLAIN
from connector.tickets.ticket import Stage
from tests.connector.views.support import posts_of, proposal_of, ticket

CASES = {
    "harm and penalty": [
        ticket(1, 5, lines="wealth 20, privacy -4, privacy helped by RIDE-2 (0.75)"),
        ticket(2, 9, lines="wealth 1"),
        ticket(3, 3, lines="wealth 1, privacy 8"),
    ],
    "chain": [
        ticket(1, 5, lines="wealth 20, privacy 4, privacy helped by RIDE-2 (0.5)"),
        ticket(2, 1, lines="wealth 1, privacy helped by RIDE-3 (0.5)"),
        ticket(3, 1, lines="wealth 1", labels=("release: excluded",)),
    ],
    "held back": [
        ticket(1, 5, lines="wealth 20, privacy -4, privacy helped by RIDE-2 (0.5)"),
        ticket(2, 9, lines="wealth 1"),
    ],
    "broken promise": [
        ticket(1, 5, version="2.4", lines="wealth 1"),
        ticket(2, 5, version="2.4", lines="wealth 9"),
    ],
    "blocked work": [
        ticket(1, 5, lines="wealth 1, requires RIDE-2", stage=Stage.STARTED),
        ticket(2, 5, lines="wealth 1", labels=("release: excluded",)),
    ],
}
RELEASED = {
    "harm and penalty": (
        "Proposed, but it costs 7 points of privacy: 4 of its own, and 3 more because RIDE-2 "
        "(Work 2) is not in the release. Adding RIDE-2 takes 9 story points and wins back 3.\n\n"
        "Only a change to this issue lessens its own harm: rework it and update its score. To"
        " keep it out of the release, label it release:excluded."
    ),
    "chain": (
        "Proposed, but it loses 2 of its 4 points of privacy because RIDE-3 (Work 3) is not "
        "in the release. The chain: this issue is helped by RIDE-2, which is helped by "
        "RIDE-3. RIDE-3 is excluded, so the plan cannot change that.\n\n"
        "To keep it out of the release, label it release:excluded."
    ),
    "held back": (
        "Held back to protect privacy. A plan for business value alone would take this issue,"
        " and break the floor for privacy. Added to this release, it would cost 6 points of "
        "privacy: 4 of its own, and 2 more because RIDE-2 (Work 2) is not in the release. "
        "Adding RIDE-2 takes 9 story points and wins back 2, though with no other change the "
        "release would break the floor for privacy.\n\n"
        "If the design changes, update the issue's score. To insist on it, label it "
        "release:pinned: the next plan then makes up for the harm, or says why it cannot."
    ),
    "broken promise": (
        "Held back. This issue is promised for 2.4, but the plan cannot hold it: no room in "
        "the budget.\n\n"
        "To insist on it, label it release:pinned: other work then gives way, or the plan "
        "says why none can. To let it go, move it to a later version."
    ),
    "blocked work": (
        "Held back. Work on this issue has begun, but the plan cannot hold it: waiting on "
        "RIDE-2 (excluded).\n\n"
        "It can be planned once what it waits on can. To let it go, label it "
        "release:excluded."
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_comment_reads_as_it_was_released(case):
    comment = posts_of(proposal_of(CASES[case], 8)).comment("RIDE-1")
    assert PLAIN.render(comment) == RELEASED[case]
