"""Withdrawing the exposed texts first, for the commands that write but make no new summary."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from connector.base.errors import InputError, ValueplanError
from connector.base.run import Run
from connector.sync.apply import Ledger, WriteStatus, apply, count, problems_of
from connector.sync.changes import AddReply, WithdrawComment, WithdrawSummary
from connector.sync.observe import Seen, observe
from connector.sync.withdrawal import (
    find_all_exposed,
    find_exposed,
    with_restated_records,
    withdrawals,
)
from connector.trackers.base import Tracker
from planner.model.words import listed


def observe_and_withdraw(
    tracker: Tracker, run: Run, *, needs_summary: bool = True
) -> tuple[Seen, Ledger]:
    """Observe, and withdraw the texts that tell of a restricted issue, even on wrong settings."""
    quiet = replace(run, notices=[])  # what a sync would tell of the release is beside the point
    try:
        seen = observe(tracker, quiet, needs_summary=needs_summary)
    except InputError as error:
        withdraw_despite(error, tracker, run)
        raise
    exposed = find_exposed(tracker, seen, run)
    ledger = apply(withdrawals(exposed, tracker, run), tracker, run)
    if count(ledger.writes, WriteStatus.WRITTEN):  # or a later edit would bring a text back
        with telling_of(ledger):
            seen = observe(tracker, quiet, needs_summary=needs_summary)
    return with_restated_records(seen, exposed, tracker, quiet), ledger


def withdraw_despite(error: ValueplanError, tracker: Tracker, run: Run) -> None:
    """Withdraw what can be found without the backlog, and add that to the error."""
    with suppress(ValueplanError):
        changes = withdrawals(find_all_exposed(tracker, run), tracker, run)
        error.add(*account_of(apply(changes, tracker, run)))


@contextmanager
def telling_of(ledger: Ledger) -> Iterator[None]:
    """Add to any error what has been written all the same."""
    try:
        yield
    except ValueplanError as error:
        error.add(*account_of(ledger))
        raise


def account_of(ledger: Ledger) -> list[str]:
    """Say what a run that ends in an error has written all the same."""
    written = [write.change for write in ledger.writes if write.result is WriteStatus.WRITTEN]
    lines = []
    hosts = {it.ticket.key for it in written if isinstance(it, WithdrawComment | WithdrawSummary)}
    if hosts:
        lines.append(
            f"Texts that told of a restricted issue were withdrawn on {listed(sorted(hosts))}."
        )
    if any(isinstance(change, AddReply) for change in written):
        lines.append("The leads whose commands were waiting have been told.")
    return [*lines, *problems_of(ledger.writes)]
