"""Each ticket's priority and its number, from the tracker's own field or from labels."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from connector.backlog.mapped import Priority
from connector.backlog.priority_names import (
    LEVELS,
    PREFIX,
    bare,
    means_none,
    word_in,
)
from connector.backlog.priority_scale import scale
from connector.base.text import excerpt, fold
from connector.tickets.ticket import Ticket
from connector.tickets.vocabulary import PRIORITY_WORDS
from planner.model.words import did_you_mean, listed

NONE = "none"  # under [priorities]: the number of an issue that has no priority

_BARE_LABEL = re.compile(r"p[0-4]")


class Priorities:
    """Gives each priority a number of its own. `order` is the site's, highest first, or empty."""

    def __init__(
        self,
        configured: Mapping[str, Decimal],
        tickets: Iterable[Ticket],
        *,
        order: Sequence[str],
        unused: Collection[str] = (),
    ) -> None:
        self._configured = {bare(name): name for name in configured}
        self._given = {bare(name): number for name, number in configured.items()}
        self._levels = {}
        for level, number in LEVELS.items():
            self._levels[level] = self._given.get(level, Decimal(number))
        self._in_use: dict[str, None] = {}
        for ticket in tickets:
            self._in_use.update(dict.fromkeys(self._names_on(ticket)))
        names = [name for name in (*unused, *self._in_use) if not means_none(name)]
        given = {name: number for name, number in self._given.items() if not means_none(name)}
        bare_names = [bare(name) for name in names]
        bare_order = [bare(name) for name in order]
        numbers = scale(bare_names, bare_order, given)
        known = numbers | self._given
        # None for one that is not understood.
        self.numbers = {name: known.get(bare(name)) for name in names}
        usual = self._levels["medium"]
        if any(not means_none(name) for name in self._in_use):
            # Where a team gives priorities, an issue that got none goes after the medium ones.
            usual = (self._levels["medium"] + self._levels["low"]) / 2
        self.default = self._given.get(NONE, usual)

    def of(self, ticket: Ticket) -> Priority | None:
        """A ticket's priority: of several labels, the highest.

        One that is not understood counts as medium.
        """
        names = [name for name in self._names_on(ticket) if name in self.numbers]
        if not names:
            return None
        known = []
        for name in names:
            number = self.numbers[name]
            if number is not None:
                known.append((number, name))
        number, name = max(known, default=(self._levels["medium"], min(names)))
        return Priority(name, number)

    def default_for(self, ticket: Ticket) -> Decimal:
        """The number of a ticket with no priority.

        A name for that, such as "Undefined", may have one of its own.
        """
        names = map(bare, self._names_on(ticket))
        numbers = [self._given[name] for name in names if name in self._given]
        return max(numbers, default=self.default)

    def notices(self) -> Iterator[str]:
        """Notices about priorities that are not understood, and settings that match none."""
        unknown = [f'"{excerpt(name)}"' for name, number in self.numbers.items() if number is None]
        if unknown:
            yield (
                f"Unknown priorities count as medium: {listed(sorted(unknown))}. "
                "Give each a number under [priorities]."
            )
        if not self._in_use:
            return
        known = {*PRIORITY_WORDS, *map(bare, self._in_use)}
        for key, name in self._configured.items():
            if key in known or key == NONE or re.search(r"\d", key):
                continue
            if hint := did_you_mean(key, known.difference(self._configured)):
                yield f"[priorities] {name}: no issue has this priority.{hint}"

    def _names_on(self, ticket: Ticket) -> list[str]:
        if ticket.priority:
            return [ticket.priority]
        return list(filter(self._is_priority, ticket.labels))

    def _is_priority(self, label: str) -> bool:
        name = fold(label)
        is_own = name in self._configured and name not in PRIORITY_WORDS and not name.isdigit()
        is_worded = name.endswith(("-priority", "-prio")) and word_in(name)
        return bool(PREFIX.match(name) or _BARE_LABEL.fullmatch(name) or is_own or is_worded)
