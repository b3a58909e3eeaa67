import sys
from functools import partial

from connector.backlog import map_snapshot
from connector.settings_file import settings_from_table
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Link, Snapshot, Ticket

LABELS = PlanLabels("release", ":")
PROPOSED = LABELS.proposed
PINNED = LABELS.pinned
EXCLUDED = LABELS.excluded

blocked_by = partial(Link, "Blocks", outward=False)


def ticket(key, *labels, estimate=3.0, **rest):
    return Ticket(key, labels=labels, estimate=estimate, **rest)


def mapped(*tickets, elsewhere=(), own=(), link_types=None, asked=None, site=None, **table):
    """`elsewhere` can be fetched, the bot wrote `own`, and `asked` collects the requests.

    `site` is more of the snapshot, and the rest are settings.
    """

    def fetch(keys):
        if asked is not None:
            asked.append(list(keys))
        return {other.key: other for other in elsewhere if other.key in keys}

    settings = settings_from_table({"budget": 10, "values": {"privacy": {}}, **table})
    snapshot = Snapshot(tickets, own_issues=own, link_types=link_types, **site or {})
    return map_snapshot(snapshot, settings, LABELS, fetch)


def notes(result):
    return [str(note) for note in result.issue_notices]


def calls_made(work):
    """How many functions, Python's own included, `work` calls: a measure of time that load cannot
    disturb.
    """
    count = 0

    def tally(frame, event, argument):
        nonlocal count
        count += event in ("call", "c_call")

    before = sys.getprofile()
    sys.setprofile(tally)
    try:
        work()
    finally:
        sys.setprofile(before)
    return count
