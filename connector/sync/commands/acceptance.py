"""Putting the proposed issues into a fix version or milestone.

The issues are first noted in a comment's marker. So a run that is cut off after its first version
can be finished with the same issues, whatever the plan is by then.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from connector.sync.apply import Ledger
from connector.sync.changes import AddVersion, Change, CreateVersion
from connector.sync.observe import Seen
from connector.tickets.memory import Promise
from connector.tickets.messages import HandEdits
from connector.tickets.records import Accepted
from connector.tickets.ticket import Snapshot, Stage, Ticket
from connector.tickets.versions import NEXT, Version, planned_version
from connector.trackers.base import Threads
from connector.views.proposal import Proposal
from planner import BreachKind, State, evaluate, natural_key
from planner.analysis.reliance import prerequisites
from planner.model.words import listed

_LONGEST_NAME = 255
# As in %"2.4", v2.4 and "release 2.4".
_AROUND_A_NAME = re.compile(
    r'^(?:(?:release|version|milestone) )?(?:%"?|v(?=[0-9]))?|"$', re.IGNORECASE
)
_BROKEN = {
    BreachKind.BUDGET: "overrun the budget",
    BreachKind.CAPACITY: "overrun a team's capacity",
    BreachKind.REQUIRES: "lack a blocker",
    BreachKind.CONFLICT: "conflict",
    BreachKind.FLOOR: "fall below a floor",
    BreachKind.HARM_LIMIT: "pass a harm limit",
}


class NoSuchVersionError(InputError):
    """The version to accept into does not exist."""


@dataclass(frozen=True)
class Acceptance:
    """What is left to do of a promise."""

    promise: Promise
    changes: tuple[Change, ...]
    passed_over: Mapping[str, str]  # by key, why an issue gets no change
    is_held: bool  # later plans will count that version's issues as promised
    has_failed: bool  # its issues break a rule by now, or none of them can have the version

    def skipped(self, ledger: Ledger) -> dict[str, str]:
        """Say by key why an issue is not in the version, once the changes have been tried."""
        reasons = dict(self.passed_over)
        for change in self.changes:
            if isinstance(change, AddVersion) and ledger.was_refused(change):
                reasons[change.ticket.key] = _refusal(change, ledger)
        return {key: reasons[key] for key in sorted(reasons, key=natural_key)}

    def accepted(self, ledger: Ledger, by: str = "") -> Accepted | None:
        """Return what the release's record is to know of it, if anything was accepted."""
        promise = self.promise
        skipped = self.skipped(ledger)
        keys = tuple(key for key in promise.keys if key not in skipped)
        has_failed = self.has_failed or any(map(ledger.was_refused, self.changes))
        if has_failed and set(keys) <= set(promise.earlier):
            return None
        return Accepted(promise.version, promise.at.date(), excerpt(by), keys)


def _refusal(change: AddVersion, ledger: Ledger) -> str:
    earlier = (need for need in change.needs if isinstance(need, AddVersion))
    if any(map(ledger.was_refused, earlier)):
        return "a rule would break without an issue that the tracker refused to change"
    return "the tracker refused the change"


def new_promise(version: str, proposal: Proposal, at: datetime, *, in_comment: bool) -> Promise:
    """Promise the proposal's issues to a version."""
    keys = proposal.plan.selected
    tickets = proposal.mapped.tickets
    earlier = tuple(key for key in keys if tickets[key].is_in(Version(version)))
    return Promise(version, keys, at, in_comment, earlier)


def has_begun(promise: Promise, snapshot: Snapshot) -> bool:
    """Tell whether any issue has got its version since the promise. Until then it binds nobody."""
    waiting = set(promise.keys).difference(promise.earlier)
    version = Version(promise.version)
    return any(ticket.key in waiting and ticket.is_in(version) for ticket in snapshot.tickets)


def plan_acceptance(
    promise: Promise,
    seen: Seen,
    proposal: Proposal,
    tracker: Threads,
    note: Change | None = None,
    *,
    create: bool = False,
) -> Acceptance:
    """Work out the changes that keep a promise.

    `note` writes the promise down first, unless an earlier run has. With `create`, a project that
    lacks the version gets it.
    """
    wanted = Version(promise.version)
    tickets = {ticket.key: ticket for ticket in seen.snapshot.tickets}
    passed_over = {key: "no longer in the backlog" for key in promise.keys if key not in tickets}
    present = sorted(tickets.keys() & promise.keys, key=natural_key)
    lacking = [tickets[key] for key in present if not tickets[key].is_in(wanted)]
    edits = tracker.hand_edits(lacking, promise.at, "versions") if lacking else {}
    projects = sorted({ticket.project for ticket in lacking})
    versions = {project: _named(wanted, tracker.versions(project)) for project in projects}
    for ticket in lacking:
        version = versions[ticket.project]
        is_unusable = version.released if version else not create
        if why := _obstacle(ticket, edits.get(ticket.key), tracker):
            passed_over[ticket.key] = why
        elif is_unusable:
            passed_over[ticket.key] = "the project has no unreleased version of that name"
    adding = [ticket.key for ticket in lacking if ticket.key not in passed_over]
    broken = _broken_rules(promise, passed_over.keys(), proposal)
    if broken:
        passed_over.update(dict.fromkeys(adding, broken))
        adding = []

    notes = [note] if note else []
    creations: dict[str, Change] = {}
    additions: dict[str, Change] = {}
    kept = set(promise.keys) - passed_over.keys()
    for key, earlier in _in_order(adding, kept, proposal).items():
        project = tickets[key].project
        version = versions[project]
        needs = [*notes, *(additions[other] for other in earlier)]
        if not version:
            creation = CreateVersion(Ticket("", project=project), wanted.name)
            needs.append(creations.setdefault(project, creation))
        additions[key] = AddVersion(tickets[key], version or wanted, needs=needs)
    changes = (*creations.values(), *notes, *additions.values()) if additions else ()
    # If no version is planned yet, "next" will pick this one only by a number in its name.
    is_held = seen.settings.release.version and (proposal.mapped.version or wanted.numbers)
    has_failed = (lacking and broken) or len(passed_over) == len(promise.keys)
    return Acceptance(
        promise, changes, passed_over, is_held=bool(is_held), has_failed=bool(has_failed)
    )


def _obstacle(ticket: Ticket, edits: HandEdits | None, tracker: Threads) -> str:
    if edits and edits.versions:
        return "somebody has changed the version since"
    is_excluded = ticket.is_open and tracker.labels.is_excluded(ticket)
    if is_excluded or ticket.stage is Stage.ABANDONED:
        return "excluded or given up since"
    if ticket.versions and not tracker.dialect.several_versions:
        return "in another milestone, which valueplan never replaces"
    if ticket.read_only:
        return "closed to changes"
    return ""


def _broken_rules(promise: Promise, skipped: Collection[str], proposal: Proposal) -> str:
    """Say which rules the promised issues break as they are now, but for the skipped ones."""
    kept = _plannable((key for key in promise.keys if key not in skipped), proposal)
    breaches = evaluate(proposal.backlog, kept, floors=proposal.plan.floors).breaches
    kinds = {breach.kind for breach in breaches}
    broken = [words for kind, words in _BROKEN.items() if kind in kinds]
    if not broken:
        return ""
    if skipped:
        return f"without the other skipped issues, the release would {listed(broken)}"
    return f"the accepted issues would now {listed(broken)}"


def _in_order(
    adding: Collection[str], kept: set[str], proposal: Proposal
) -> dict[str, tuple[str, ...]]:
    """Order the issues to add, each with the earlier ones that it rests on."""
    settled = _plannable(kept.difference(adding), proposal)
    new = _plannable(adding, proposal)
    ordered = prerequisites(proposal.backlog, settled, new, proposal.plan.floors)
    return ordered | {key: () for key in adding if key not in ordered}


def _plannable(keys: Iterable[str], proposal: Proposal) -> list[str]:
    backlog = proposal.backlog
    return [key for key in keys if key in backlog and backlog[key].state is not State.EXCLUDED]


def _named(wanted: Version, versions: Collection[Version]) -> Version | None:
    namesakes = (version for version in versions if version.name == wanted.name)
    return min(namesakes, key=lambda version: version.released, default=None)


def version_to_accept(
    typed: str, proposal: Proposal, tracker: Threads, *, create: bool = False
) -> str:
    """Return the version's name as the tracker spells it.

    Raises InputError, in words that suit a reply too.
    """
    typed = typed.strip()
    planned = proposal.mapped.version
    forms = (fold(typed), fold(_AROUND_A_NAME.sub("", typed)))
    if planned and {"", NEXT, fold(planned.name)}.intersection(forms):
        return planned.name
    if planned:  # in a later version the issues would count as put off, and all leave the plan
        raise InputError(
            f'This proposal is for "{excerpt(planned.name)}", '
            f'so it cannot be accepted into "{excerpt(typed)}". '
            'Write "accept" with nothing after it.'
        )
    projects = sorted({proposal.mapped.tickets[key].project for key in proposal.plan.selected})
    versions: list[Version] = []
    for project in projects:
        versions += tracker.versions(project)
    unreleased = [excerpt(version.name) for version in versions if not version.released]
    coming = list(dict.fromkeys(unreleased))
    others = "There is no unreleased one yet."
    if coming:
        others = f"The unreleased ones are {listed(coming)}."

    if fold(typed) in ("", NEXT):
        first = planned_version(NEXT, versions, "")
        if typed and first:
            return first.name
        example = next(iter(coming), "2.4")
        raise InputError(f'Name the fix version or milestone, as in "accept {example}". {others}')
    named = [it for it in versions if it.name == typed]
    if not named:
        named = [it for it in versions if fold(it.name) == fold(typed)]
    if not named and not create:
        named = [it for it in versions if fold(it.name) in forms]
    for version in named:
        if not version.released:
            return version.name
    shown = f'"{excerpt(typed)}"'
    if named:
        raise InputError(f"{shown} is released already. {others}")
    if not create:
        raise NoSuchVersionError(f"There is no fix version or milestone {shown}. {others}")
    if len(typed) > _LONGEST_NAME or not typed.isprintable():
        raise InputError(
            f"{shown} cannot name a version. Use up to {_LONGEST_NAME} visible characters."
        )
    return typed
