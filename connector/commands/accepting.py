"""Putting the proposed issues into a fix version or milestone.

The issues are first noted in a comment's marker. So a run that is cut off can be finished with the
same issues, whatever the plan is by then.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from connector.sync.changes import AddVersion, Change, CreateVersion
from connector.sync.writing import Writing
from connector.tickets.markers import UNPACKING_ERRORS, packed, unpacked
from connector.tickets.ticket import Snapshot, Stage, Ticket
from connector.tickets.versions import NEXT, Version, planned_version
from connector.trackers.base import Tracker
from connector.views.proposal import Proposal
from planner import natural_key
from planner.model.words import listed

_LONGEST_NAME = 255
_AROUND_A_NAME = re.compile(
    r'^(?:(?:release|version|milestone) )?(?:%"?|v(?=[0-9]))?|"$', re.IGNORECASE
)  # %"2.4", v2.4


@dataclass(frozen=True)
class Promise:
    """What was accepted, and when."""

    version: str
    keys: tuple[str, ...]
    at: datetime
    in_comment: bool = True  # or else by `valueplan accept`

    def encode(self) -> str:
        return packed([self.version, self.keys, self.at.timestamp(), self.in_comment])

    @classmethod
    def decode(cls, text: str) -> Self | None:
        try:
            version, keys, at, in_comment = unpacked(text)
            return cls(
                str(version),
                tuple(map(str, keys)),
                datetime.fromtimestamp(at, UTC),
                bool(in_comment),
            )
        except (*UNPACKING_ERRORS, OSError):
            return None


def version_to_accept(
    typed: str, proposal: Proposal, tracker: Tracker, *, create: bool = False
) -> str:
    """Its name as the tracker spells it. Raises InputError, in words that suit a reply too."""
    typed = typed.strip()
    planned = proposal.mapped.version
    forms = (fold(typed), fold(_AROUND_A_NAME.sub("", typed)))
    if planned and {"", NEXT, fold(planned.name)}.intersection(forms):
        return planned.name
    if planned:  # in a later version the issues would count as put off, and all leave the plan
        raise InputError(
            f'This proposal is for "{excerpt(planned.name)}", so it cannot be accepted into'
            f' "{excerpt(typed)}". Write "accept" with nothing after it.'
        )
    projects = sorted({proposal.mapped.tickets[key].project for key in proposal.plan.selected})
    versions = [version for project in projects for version in tracker.versions(project)]
    coming = list(dict.fromkeys(excerpt(it.name) for it in versions if not it.released))
    others = (
        f"The unreleased ones are {listed(coming)}."
        if coming
        else "There is no unreleased one yet."
    )
    if fold(typed) in ("", NEXT):
        if typed and (found := planned_version(NEXT, versions, "")):
            return found.name
        raise InputError(
            f'Name the fix version or milestone, as in "accept {coming[0] if coming else 2.4}".'
            f" {others}"
        )
    named = [it for it in versions if it.name == typed] or [
        it for it in versions if fold(it.name) == fold(typed)
    ]
    if not named and not create:
        named = [it for it in versions if fold(it.name) in forms]
    if found := next((it for it in named if not it.released), None):
        return found.name
    if named:
        raise InputError(f'"{excerpt(typed)}" is released already. {others}')
    if not create:
        raise NoSuchVersionError(
            f'There is no fix version or milestone "{excerpt(typed)}". {others}'
        )
    if len(typed) > _LONGEST_NAME or not typed.isprintable():
        raise InputError(
            f'"{excerpt(typed)}" cannot name a version. Use up to {_LONGEST_NAME} visible'
            " characters."
        )
    return typed


class NoSuchVersionError(InputError):
    pass


class Acceptance:
    """What is left to do of a promise. With `create`, a project that lacks the version gets it."""

    def __init__(
        self, promise: Promise, tracker: Tracker, snapshot: Snapshot, *, create: bool = False
    ) -> None:
        self.promise = promise
        in_scope = {ticket.key for ticket in snapshot.tickets}
        now = tracker.fetch([key for key in promise.keys if key in in_scope])
        wanted = Version(promise.version)
        present = {ticket.key for ticket in now.values()}
        lacking = [
            ticket for key, ticket in now.items() if ticket.key == key and not ticket.is_in(wanted)
        ]
        edits = tracker.hand_edits(lacking, promise.at) if lacking else {}
        found = {
            project: _named(wanted, tracker.versions(project))
            for project in {it.project for it in lacking}
        }
        self._skipped = {
            key: "no longer in the backlog" for key in promise.keys if key not in present
        }
        self._additions: list[tuple[Ticket, Version]] = []
        for ticket in sorted(lacking, key=lambda ticket: natural_key(ticket.key)):
            version = found[ticket.project] or (wanted if create else None)
            if ticket.key in edits and edits[ticket.key].versions:
                self._skipped[ticket.key] = "somebody has changed the version since"
            elif ticket.stage is Stage.ABANDONED or (
                ticket.is_open and tracker.labels.is_excluded(ticket)
            ):
                self._skipped[ticket.key] = "excluded or given up since"
            elif ticket.versions and not tracker.dialect.several_versions:
                self._skipped[ticket.key] = "in another milestone, which valueplan never replaces"
            elif ticket.read_only:
                self._skipped[ticket.key] = "closed to changes"
            elif not version or version.released:
                self._skipped[ticket.key] = "the project has no unreleased version of that name"
            else:
                self._additions.append((ticket, version))
        missing = sorted(
            {ticket.project for ticket, _ in self._additions if not found[ticket.project]}
        )
        self._creations = {
            project: CreateVersion(Ticket("", project=project), wanted.name) for project in missing
        }
        self._changes: list[Change] = []

    def changes(self, note: Sequence[Change]) -> list[Change]:
        """`note` writes the promise down, unless an earlier run has."""
        self._changes = [
            AddVersion(
                ticket, version, needs=[*note, *filter(None, [self._creations.get(ticket.project)])]
            )
            for ticket, version in self._additions
        ]
        return [*self._creations.values(), *note, *self._changes] if self._changes else []

    def skipped(self, writing: Writing) -> dict[str, str]:
        """By key, why an issue is not in the version."""
        refused = {
            it.ticket.key: "the tracker refused the change"
            for it in self._changes
            if writing.was_refused(it)
        }
        return dict(
            sorted((self._skipped | refused).items(), key=lambda item: natural_key(item[0]))
        )


def _named(wanted: Version, versions: Collection[Version]) -> Version | None:
    return min(
        (it for it in versions if it.name == wanted.name), key=lambda it: it.released, default=None
    )
