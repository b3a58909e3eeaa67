"""A record fits a comment, and says what it has no room for."""

import random
from datetime import date
from decimal import Decimal

import pytest

from connector.sync.marked_texts import LONGEST_BODY, TextMaker
from connector.sync.record_text import record_text
from connector.tickets.records import Record, RecordedHarm, Standing, Waiver
from connector.tickets.ticket import Ticket
from connector.trackers.gitlab.settings import GITLAB
from connector.trackers.jira.settings import JIRA


def large_record(prefix, size, harms):
    rng = random.Random(1)
    keys = tuple(f"{prefix}{number}" for number in sorted(rng.sample(range(1, 10 * size), size)))

    def words(length):
        return rng.randbytes(length // 2).hex()

    values = {}
    for value in ("privacy", "fairness", "security"):
        shares = {key: Decimal(rng.randrange(-500, 500)) / 100 for key in keys}
        values[value] = Standing(sum(shares.values()), shares=shares)
    waived = (
        Waiver("privacy", key, "A lead", date(2027, 1, 2), words(500)) for key in keys[:harms]
    )
    return Record(
        release="2.4",
        issues=keys,
        values=values,
        harms=tuple(RecordedHarm(it.issue, "privacy", Decimal(-3), waiver=it) for it in waived),
        unreviewed=keys[::3],
        titles={key: words(80) for key in keys[:harms]},
        ended=date(2027, 1, 2),
    )


@pytest.mark.parametrize(("dialect", "prefix"), [(JIRA, "APP-"), (GITLAB, "acme/mobile/app#")])
@pytest.mark.parametrize(("size", "harms"), [(2000, 3), (2000, 700), (20_000, 50)])
def test_a_large_record_fits_and_counts_what_it_leaves_out(dialect, prefix, size, harms):
    record = large_record(prefix, size, harms)
    text = record_text(record, Ticket("APP-1"), TextMaker("release", dialect))
    assert len(text.body) <= LONGEST_BODY
    assert "shortened" in text.body

    kept = Record.decode(text.marker.memory)
    assert kept.size == size
    assert len(kept.harms) + kept.shortened.get("harms", 0) == harms
    assert kept.values["privacy"].total == record.values["privacy"].total
    assert bool(kept.shortened) == ("had no room" in text.body)
    if size == 2000:
        assert (kept.issues, kept.unreviewed) == (record.issues, record.unreviewed)
