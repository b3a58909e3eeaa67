"""Whatever is refused, lost or cut off, the labels never pass from a possible release to an
impossible one.
"""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from connector.base.errors import RefusedError, TrackerError
from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.run.planning import map_tickets
from connector.settings_file import settings_from_table
from connector.sync.apply import apply, problems_of
from connector.sync.changes import YieldLabel
from connector.sync.issue_changes import label_changes
from connector.sync.label_guard import LabelGuard
from connector.tickets.ticket import Link, Stage, Ticket
from connector.views.proposal import Proposal
from planner import Plan, Status, evaluate

pytestmark = pytest.mark.bulk

LABEL = "release: proposed"
SETTINGS = {"budget": 9, "teams": {"by": "component", "capacity": {"Web": 5}}}


class Moody(ExampleTracker):
    """Keeps the labelled keys as they are after each write."""

    def __init__(self, tickets, moods):
        super().__init__(settings_from_table(SETTINGS), tickets)
        self.moods = moods
        self.states = []

    def labelled(self):
        return {ticket.key for ticket in self.read(print).tickets if LABEL in ticket.labels}

    def _update(self, ticket, **changes):
        mood = self.moods.get(ticket.key)
        if mood == "refuses":
            raise RefusedError("No.")
        if mood != "loses the request":
            super()._update(ticket, **changes)
            self.states.append(self.labelled())
        if mood:
            raise TrackerError("No answer.")


def random_tickets(chance, *, cycles):
    keys = [f"RIDE-{number}" for number in chance.sample(range(1, 8), 7)]
    for place, key in enumerate(keys):
        links = [
            Link(kind, other, outward=False)
            for other in (keys if cycles else keys[:place])
            for kind, share in (("Blocks", 0.2), ("Conflicts", 0.12))
            if other != key and chance.random() < share
        ]
        teams = ("Web",) * (chance.random() < 0.5)
        ticket = Ticket(
            key, project="RIDE", estimate=chance.randint(0, 4), links=tuple(links), components=teams
        )
        yield (
            replace(ticket, stage=Stage.FINISHED, labels=(LABEL,), links=())
            if place == 0
            else ticket
        )


def syncs(seed, moods, *, cycles, broken=False):
    """From one possible release, or if `broken` any set, to another, with random moods.

    Yields what each run left.
    """
    chance = random.Random(seed)
    finished, *tickets = random_tickets(chance, cycles=cycles)
    clean = Moody([finished, *tickets], {})
    backlog = map_tickets(clean, clean.read(print)).backlog
    subsets = (
        {finished.key, *(t.key for t in some)}
        for size in range(7)
        for some in combinations(tickets, size)
    )
    possible = [keys for keys in subsets if evaluate(backlog, keys).feasible]
    for _ in range(15):
        old, new = (max(chance.choices(possible, k=2), key=len) for _ in range(2))
        old = (
            {ticket.key for ticket in tickets if chance.random() < 0.7} | {finished.key}
            if broken
            else old
        )
        drawn = {ticket.key: chance.choice(moods) for ticket in tickets if chance.random() < 0.3}
        before = [
            replace(
                t,
                labels=(LABEL,) * (t.key in old),
                read_only="so" if drawn.get(t.key) == "archived" else None,
            )
            for t in tickets
        ]
        tracker = Moody([finished, *before], drawn)
        snapshot = tracker.read(print)
        plan = Plan(Status.OPTIMAL, tuple(new), None, backlog.budget, None, None, None, 0, {})
        proposal = Proposal(tracker.settings, map_tickets(tracker, snapshot), plan)
        changes = label_changes(proposal, snapshot, tracker.labels)
        guard = LabelGuard(proposal, changes, tracker.labels)
        writes = apply(changes, tracker, Run(), guard=guard).writes
        if drawn.keys().isdisjoint(old ^ new):
            assert (tracker.labelled(), problems_of(writes)) == (new, [])
        yield tracker, possible, writes


def test_the_labels_are_a_possible_release_after_every_write():
    moods = ("refuses", "archived", "loses the request", "loses the reply")
    reasons = set()
    for seed in range(40):
        for tracker, possible, writes in syncs(seed, moods, cycles=False):
            assert [state for state in tracker.states if state not in possible] == [], seed
            reasons |= {
                " ".join(write.error.split()[:2]) for write in writes if write.result == "skipped"
            }
    assert reasons >= {"It blocks", "It waits", "It conflicts", "The budget", "Its team's"}


def test_issues_that_block_each_other_end_up_all_in_or_all_out():
    taken_back = 0
    for seed in range(40):
        for tracker, possible, writes in syncs(seed, ("refuses", "archived"), cycles=True):
            assert tracker.labelled() in possible, seed
            taken_back += len({write.change.ticket.key for write in writes}) < len(writes)
    assert taken_back


def test_planned_issues_give_way_where_a_refusal_would_leave_the_labels_broken():
    withdrawn = 0
    for seed in range(25):
        for tracker, possible, writes in syncs(
            seed, ("refuses", "archived"), cycles=seed % 2, broken=True
        ):
            labelled = tracker.labelled()
            can_be_mended = any(
                labelled & tracker.moods.keys() <= keys <= labelled for keys in possible
            )
            assert labelled in possible or not can_be_mended, seed
            withdrawn += any(isinstance(write.change, YieldLabel) for write in writes)
    assert withdrawn
