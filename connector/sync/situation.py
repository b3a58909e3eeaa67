"""All that a sync knows: what it has read, what it has planned, and what it has written."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from connector.base.run import Run
from connector.settings import Settings
from connector.settings.overrides import with_overrides
from connector.sync.apply import Ledger
from connector.sync.changes import Change, with_changes
from connector.sync.commands.hearing import Heard, hear
from connector.sync.commands.steps import Step, changes_of, overrides_after
from connector.sync.observe import Seen
from connector.sync.withdrawal import Post, find_exposed, with_restated_records
from connector.tickets.overrides import Override, RuleName
from connector.trackers.base import Tracker
from connector.trackers.traffic import meanwhile
from connector.views.proposal import Proposal


@dataclass(frozen=True)
class SyncFlags:
    """What the command line says of a sync."""

    force: bool = False
    fixed_rules: frozenset[RuleName] = frozenset()  # flags gave them, and beat any comment
    fixed_unit: bool = False  # a flag gave the unit, which is therefore not remembered


@dataclass(frozen=True)
class Situation:
    """What `decide` works from. Each round of a sync leaves a new one."""

    flags: SyncFlags
    seen: Seen
    heard: Heard
    steps: tuple[Step, ...]  # the commands that wait, with what is decided of each
    exposed: tuple[Post, ...]  # the bot's texts that tell of a restricted issue
    ledger: Ledger = field(default_factory=Ledger)
    # The plans made so far, latest first. No backlog is solved twice.
    proposals: tuple[Proposal, ...] = ()
    weekly: tuple[Decimal, ...] | None = None  # the team's finished work, once it is read
    rechecks_failed: int = 0  # in a row

    @property
    def overrides(self) -> tuple[Override, ...]:
        """The rules from comments, with the waiting commands carried out."""
        return overrides_after(self.steps, self.seen.overrides)

    @property
    def pending(self) -> list[Change]:
        """The commands' changes that have not been tried."""
        return [change for change in changes_of(self.steps) if not self.ledger.was_tried(change)]

    @property
    def made(self) -> list[Change]:
        """The changes that have been written."""
        return [write.change for write in self.ledger.writes if write.ok]

    def settings_in_force(self) -> tuple[Settings, Sequence[str]]:
        """Return the settings to plan with, and a notice for each rule that is overridden."""
        return with_overrides(self.seen.settings, self.overrides, self.flags.fixed_rules)

    def after(self, ledger: Ledger) -> "Situation":
        """Return the situation after a round of writes."""
        made = [change for change in self.pending if ledger.was_made(change)]
        seen = replace(self.seen, snapshot=with_changes(self.seen.snapshot, made))
        return replace(self, seen=seen, ledger=ledger, rechecks_failed=0)


def take_stock(tracker: Tracker, seen: Seen, run: Run, flags: SyncFlags) -> Situation:
    """Hear the leads' commands, and check the bot's own texts."""
    with meanwhile(tracker.closed_with_comments) as closed:
        heard = hear(tracker, seen)
    seen = replace(seen, snapshot=heard.snapshot)
    exposed = find_exposed(tracker, seen, run, closed.result())
    seen = with_restated_records(seen, exposed, tracker, run)
    return Situation(flags, seen, heard, heard.steps, tuple(exposed))
