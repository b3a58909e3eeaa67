"""Whether a GitLab issue is open, under way or closed: one rule for the site and for its exports.

Without statuses, labels are all there is, in each team's own words.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from connector.base.text import excerpt, fold
from connector.settings import Settings
from connector.tickets.ticket import Stage, Ticket
from connector.tickets.vocabulary import names_of, plain_name
from connector.trackers.gitlab.settings import GitLabSettings
from planner.model.words import listed


@lru_cache(maxsize=4096)
def _gist(label: str) -> str:
    """The letters of a label's last part: "Closed::🚫 Won't do" gives "wontdo"."""
    last_part = re.split("[:/]", label)[-1]
    return re.sub(r"[\W_]+", "", plain_name(last_part))


_DROPPED = frozenset(map(_gist, names_of("label", "Won't Do")))
_UNDER_WAY = frozenset(map(_gist, names_of("label", "In Progress")))
_HARMLESS = _UNDER_WAY.union(map(_gist, names_of("label", "Done", "Topic")))


class LabelStages:
    """Reads an issue's stage from its labels, by the vocabulary and by the settings."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._started: set[str] | None = None  # None where the vocabulary decides
        self._dropped: set[str] | None = None  # None until the settings say which there are
        if isinstance(site := settings.tracker, GitLabSettings):
            if "started_labels" in site.model_fields_set:
                self._started = set(map(fold, site.started_labels))
            if "abandoned_labels" in site.model_fields_set:
                self._dropped = set(map(plain_name, site.abandoned_labels))
        # The labels of the backlog's open issues, if `doubts` has seen any.
        self._usual: set[str] | None = None

    def of(self, labels: Collection[str], *, closed: bool, status: Stage | None = None) -> Stage:
        """An issue's stage. `status` is what its status says, where the site has statuses."""
        if closed:
            if status is Stage.ABANDONED or any(map(self._means_dropped, labels)):
                return Stage.ABANDONED
            return Stage.FINISHED
        if status is Stage.STARTED or any(map(self._means_started, labels)):
            return Stage.STARTED
        return Stage.OPEN

    def doubts(self, tickets: Sequence[Ticket], home: str = "") -> Iterator[str]:
        """Warns of labels that only closed issues have, since one may tell how they ended.

        `home` is where the warning may be read.
        """
        open_tickets = [ticket for ticket in tickets if ticket.is_open]
        if open_tickets:
            self._usual = set()
            for ticket in open_tickets:
                self._usual.update(ticket.labels)
        first_with: dict[str, Ticket] = {}
        for ticket in tickets:
            for label in self._unclear(ticket):
                first_with.setdefault(label, ticket)
        reader = Ticket("", project=home)
        named = []
        for label, ticket in sorted(first_with.items()):
            shown = f'"{excerpt(label)}"' if ticket.may_be_quoted_on(reader) else "one"
            named.append(f"{shown} on {ticket.key}")
        if named:
            labels = listed(list(dict.fromkeys(named)))
            yield (
                f"Only closed issues have these labels, and they count as finished: {labels}. "
                "If a label means that the work was dropped, list it in [gitlab] abandoned_labels. "
                "If none does, set that to []."
            )

    def doubt(self, ticket: Ticket, *, may_quote: bool) -> str:
        """Why a finished ticket may have been dropped after all, for `Ticket.doubt`."""
        if not (unclear := self._unclear(ticket)):
            return ""
        label = f'its label "{excerpt(unclear[0])}"' if may_quote else "one of its labels"
        return (
            f"{label} may mean that it was dropped. "
            "List it in [gitlab] abandoned_labels, or set that to []."
        )

    def _unclear(self, ticket: Ticket) -> list[str]:
        if self._dropped is not None or self._usual is None or ticket.stage is not Stage.FINISHED:
            return []
        unusual = [label for label in ticket.labels if label not in self._usual]
        return [label for label in unusual if not self._is_understood(label)]

    def _means_started(self, label: str) -> bool:
        if self._started is None:
            return _gist(label) in _UNDER_WAY
        return fold(label) in self._started

    def _means_dropped(self, label: str) -> bool:
        return _gist(label) in _DROPPED or plain_name(label) in (self._dropped or ())

    def _is_understood(self, label: str) -> bool:
        """Whether a label is known to tell of no ending. One with a digit is a score or version."""
        settings = self._settings
        own_scopes = map(fold, (settings.name, "priority", "values", *settings.value_names))
        if _gist(label) in _HARMLESS or self._means_started(label):
            return True
        scope, _, _ = label.partition(":")
        is_own = fold(scope) in own_scopes
        is_priority = fold(label) in map(fold, settings.priorities)
        return is_own or is_priority or any(map(str.isdigit, label))
