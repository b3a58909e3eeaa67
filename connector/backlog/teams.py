"""Which teams an issue belongs to, and what it takes from each one's capacity."""

from collections.abc import Iterator
from decimal import Decimal

from connector.backlog.costs import split_evenly
from connector.base.text import excerpt, fold
from connector.settings import TeamSettings
from connector.tickets.ticket import FieldValue, Ticket
from planner.model.words import did_you_mean, listed


class Teams:
    """Finds each ticket's listed teams, and remembers the names that it has met."""

    def __init__(self, settings: TeamSettings) -> None:
        self._settings = settings
        self._listed = {fold(team): team for team in settings.capacity}
        self._seen: dict[str, str] = {}

    def costs(self, ticket: Ticket, cost: Decimal) -> dict[str, Decimal]:
        """The ticket's cost, split evenly among those of its teams that are listed."""
        names = {fold(name): name for name in self._names_on(ticket) if name}
        self._seen |= names
        teams = sorted({self._listed[name] for name in names if name in self._listed})
        if not teams:
            return {}
        return dict(zip(teams, split_evenly(cost, len(teams)), strict=True))

    def notices(self) -> Iterator[str]:
        """Notices about listed teams that no issue has.

        They name no people and no labels, except one that is close to a listed team.
        """
        others = [name for folded, name in self._seen.items() if folded not in self._listed]
        for folded, team in self._listed.items():
            if folded not in self._seen:
                hint = did_you_mean(team, map(excerpt, others)) or self._fix(others)
                yield f'[teams] capacity: no issue belongs to "{excerpt(team)}".{hint}'

    def _fix(self, others: list[str]) -> str:
        if others and self._settings.by in ("component", "project"):
            return f" The issues have {listed(sorted(map(excerpt, others)))}."
        return (
            f' Check the name, and that by = "{excerpt(self._settings.by)}" is what names a team.'
        )

    def _names_on(self, ticket: Ticket) -> tuple[str, ...]:
        """Each name by which the settings may call one of its teams."""
        if self._settings.field:
            return _names_in(ticket.fields.get(self._settings.field))
        match self._settings.by:
            case "component":
                return ticket.components
            case "label":  # "team::mobile" is also "mobile"
                return (*ticket.labels, *(label.rpartition(":")[2] for label in ticket.labels))
            case "project":
                return ticket.project, ticket.project.rpartition("/")[2]
            case _:
                ids = [account.id for account in ticket.assignees]
                return (*ids, *(account.name for account in ticket.assignees))


def _names_in(content: FieldValue) -> tuple[str, ...]:
    if content is None:
        return ()
    if isinstance(content, tuple):
        return content
    if isinstance(content, str):
        return (content,)
    return (f"{content:.15g}",)
