"""Which labels to add and remove to give a ticket a score or a safeguard."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal

from connector.backlog.costs import rounded
from connector.backlog.fields import read_ratings
from connector.backlog.safeguard_labels import read_safeguard_label, safeguard_label
from connector.backlog.statements import NO_VALUES, Relation
from connector.backlog.ticket_parser import (
    TicketParser,
    read_score_label,
    says_no_values,
    waiver_label,
)
from connector.base.text import figure, fold
from connector.markup.rendering import Markup
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Ticket
from planner import WEALTH


@dataclass(frozen=True)
class Relabelling:
    """The labels to add and remove. Both are empty if the ticket has the score already.

    Add before removing, so that a fault leaves the ticket with a score.
    """

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    beaten_by: str | None = None  # such as 'the field "Privacy"'; nothing is then added or removed
    # Such as "a line in the description", which gives another number and now loses.
    overrides: str | None = None
    # With `values:none`, the scores other than 0 that stay.
    kept: Mapping[str, Decimal] = field(default_factory=dict)
    is_harmless: bool = False  # with a waiver: no score or rating for the value is below 0

    def applied_to(self, ticket: Ticket) -> Ticket:
        """The ticket as it will be."""
        staying = [label for label in ticket.labels if label not in self.remove]
        return replace(ticket, labels=(*staying, *self.add))


def labels_for_score(
    ticket: Ticket,
    value: str,
    score: Decimal,
    settings: Settings,
    labels: PlanLabels,
    markup: Markup | None = None,
) -> Relabelling:
    """The relabelling that gives a ticket this score. Labels that are no score are left alone.

    `value` is spelt as in `Settings.value_names`.
    """
    rated = settings.values.get(value)
    rating = read_ratings(ticket, value, rated, lambda _: None) if rated else None
    if rating:
        return Relabelling(beaten_by=rating.source)

    score = rounded(score)
    number = figure(score)
    # "3" could be the name of an option with another score; "3.00" is not.
    if rated and rated.options.get(number, score) != score:
        number = str(score)
    own = _score_labels(ticket, value, settings)
    by_lines = TicketParser(settings, labels, {}, markup).stated_in_lines(ticket, value)
    overridden = [source for other, source in by_lines if other != score]
    wanted = f"{fold(value)}{labels.separator}{number}"
    return Relabelling(
        add=() if score in own.values() else (wanted,),
        remove=tuple(label for label, other in own.items() if other != score),
        overrides=overridden[0] if overridden else None,
    )


def _score_labels(ticket: Ticket, value: str, settings: Settings) -> dict[str, Decimal]:
    """The ticket's readable labels for this value, each with its score."""
    own = {}
    for label in ticket.labels:
        with suppress(ValueError):
            stated = read_score_label(label, settings)
            if stated and stated.name == value:
                own[label] = stated.number
    return own


def labels_for_no_values(
    ticket: Ticket, settings: Settings, labels: PlanLabels, markup: Markup | None = None
) -> Relabelling:
    """The relabelling for `values:none`. Every other score wins over it, so none is removed."""
    scores = TicketParser(settings, labels, {}, markup).parse(ticket).scores
    is_said = any(map(says_no_values, ticket.labels))
    kept = {name: score for name, score in scores.items() if score and name != WEALTH}
    add = () if is_said else (labels.separator.join(NO_VALUES),)
    return Relabelling(add=add, kept=kept)


def labels_for_safeguard(ticket: Ticket, relation: Relation, settings: Settings) -> Relabelling:
    """The relabelling that states an influence on a ticket. A strength of 0 takes it off."""
    known = {relation.other.casefold(): relation.other}
    own = {}
    for label in ticket.labels:
        with suppress(ValueError):
            stated = read_safeguard_label(label, settings.value_names, ticket, known)
            if stated and (stated.value, stated.other) == (relation.value, relation.other):
                own[label] = stated.strength
    strength = rounded(relation.strength)
    is_missing = strength and strength not in own.values()
    add = (safeguard_label(relation, ticket),) if is_missing else ()
    remove = tuple(label for label, other in own.items() if other != strength)
    return Relabelling(add=add, remove=remove)


def labels_for_waiver(
    ticket: Ticket, value: str, settings: Settings, labels: PlanLabels, markup: Markup | None = None
) -> Relabelling:
    """The relabelling that waives a ticket's harm to this value."""
    parsed = TicketParser(settings, labels, {}, markup).parse(ticket)
    score = parsed.scores.get(value, Decimal(0))
    worst = min([score, *parsed.ratings.get(value, ())])
    add = () if value in parsed.waived else (waiver_label(value),)
    return Relabelling(add=add, is_harmless=worst >= 0)
