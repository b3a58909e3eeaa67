"""Reads one ticket's cost, scores and relations from its fields, labels and annotation lines."""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, partial
from types import MappingProxyType
from typing import Self

from connector.backlog.annotations import Annotations, ReadTexts, read_annotations
from connector.backlog.costs import estimate_of
from connector.backlog.fields import read_choice, read_confidence, read_field, read_ratings
from connector.backlog.safeguard_labels import read_safeguard_label
from connector.backlog.statements import (
    COST,
    NO_VALUES,
    Relation,
    RelationKind,
    StatedScore,
    name_of,
)
from connector.base.notices import Notice, Topic
from connector.base.text import counted, excerpt, figure, fold, near_miss
from connector.markup.rendering import Markup
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.records import Waiver
from connector.tickets.ticket import Ticket
from planner import WEALTH, Unit
from planner.model.numbers import refuse_thousands
from planner.model.words import listed, spoken

# By COST or a value's name: each number that is given, with its source. The first counts.
_Claims = dict[str, list[tuple[Decimal, str]]]
_LIKE_A_SCORE = re.compile(r"([^:=]{1,100}?)(::?|=| |(?=[+-]))([+-]?[0-9]{1,9}(?:[.,][0-9]{1,2})?)")
_LIKE_A_NUMBER = re.compile(r"\W*\d")
_MOST_DIGITS = 2
_WAIVED = "waived"


@dataclass
class ParsedTicket:
    """A ticket with the numbers and relations that it states, and where each stands."""

    ticket: Ticket
    cost: Decimal | None = None
    scores: dict[str, Decimal] = field(default_factory=dict)
    # Of the human values that several people have rated.
    ratings: dict[str, tuple[Decimal, ...]] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    # From its labels and lines; links are read elsewhere.
    relations: list[Relation] = field(default_factory=list)
    # The label or line that gives 0 to the human values with no other score.
    no_values: str | None = None
    waived: list[str] = field(default_factory=list)  # the values whose harm by it is accepted
    is_wealth_per_cost: bool = False  # its business value is yet to be multiplied by its size
    issue_notices: list[Notice] = field(default_factory=list)

    def others(self, kind: RelationKind) -> list[str]:
        """The keys of the issues to which it has this relation."""
        return [relation.other for relation in self.relations if relation.kind is kind]

    def add_notice(self, topic: Topic, text: str) -> None:
        """Keeps a notice about this ticket."""
        self.issue_notices.append(Notice(text, self.ticket.key, topic))

    def complain(self, text: str) -> None:
        """Keeps a notice about something on it that cannot be read."""
        self.add_notice(Topic.UNREADABLE, text)


class TicketParser:
    """Reads tickets under one plan's settings.

    `known` has the keys, by their case-folded form. A text that is in `read` is not parsed again.
    """

    def __init__(
        self,
        settings: Settings,
        labels: PlanLabels,
        known: Mapping[str, str],
        markup: Markup | None,
        read: ReadTexts = MappingProxyType({}),
    ) -> None:
        self._settings = settings
        self._names = settings.value_names
        self._score_in = cache(partial(read_score_label, settings=settings))
        self._known = known
        self._annotations = partial(
            read_annotations, values=self._names, known=known, markup=markup
        )
        self.read = dict(read)
        self._assumed_sites: set[str] = set()
        self._rated = {name: value for name, value in settings.values.items() if value.raters}

        @cache
        def correction(label: str) -> str | None:
            return labels.correction(label) or _score_correction(label, self._names)

        self._correction = correction

    def under(self, settings: Settings) -> Self:
        """A parser for the same settings once more of them is worked out. It rereads no text."""
        other = copy.copy(self)
        other._settings = settings
        other._score_in = cache(partial(read_score_label, settings=settings))
        other._assumed_sites = set()
        return other

    def parse(self, ticket: Ticket) -> ParsedTicket:
        """What the ticket itself says.

        Defaults come later, since they depend on the other tickets.
        """
        parsed = ParsedTicket(ticket)
        claims: _Claims = {}
        self._read_fields(parsed, claims)
        self._read_labels(parsed, claims)
        self._read_lines(parsed, claims)
        if self._settings.cost.unit == Unit.ISSUES:
            claims[COST] = [(Decimal(1), "each issue counts 1")]
        for name, given in claims.items():
            self._choose(parsed, name, given)
        if parsed.no_values:
            for name in self._settings.human_values:
                parsed.scores.setdefault(name, Decimal(0))
                parsed.sources.setdefault(name, parsed.no_values)
        for label in ticket.labels:
            if meant := self._correction(label):
                parsed.complain(
                    f'The label "{excerpt(label)}" is passed over. Did you mean "{meant}"?'
                )
        return parsed

    def stated_in_lines(self, ticket: Ticket, name: str) -> list[tuple[Decimal, str]]:
        """Each number that its annotation lines give for a value, with the line's place."""
        claims: _Claims = {}
        self._read_lines(ParsedTicket(ticket), claims)
        return claims.get(name, [])

    def notices(self) -> Iterator[str]:
        """A notice if addresses had to be taken for this backlog's own."""
        if self._assumed_sites:
            yield (
                f"Addresses on {listed(sorted(map(excerpt, self._assumed_sites)))} are taken "
                "for this backlog's own issues, since the file does not say which site it is from. "
                "Remove any that lead to another site."
            )

    def _read_fields(self, parsed: ParsedTicket, claims: _Claims) -> None:
        ticket = parsed.ticket
        if self._settings.cost.unit != Unit.ISSUES:
            estimate, place = estimate_of(ticket, self._settings.cost)
            cost = read_field(COST, place, estimate, {}, parsed.complain)
            if cost is not None:
                claims[COST] = [(cost, place)]
        for name, value in self._rated.items():
            ratings = read_ratings(ticket, name, value, parsed.complain)
            if ratings is None:
                continue
            claims[name] = [(ratings.mean, ratings.source)]
            if name == WEALTH:
                parsed.is_wealth_per_cost = value.is_per_cost
            if name != WEALTH and len(ratings.each) > 1:
                parsed.ratings[name] = ratings.each

    def _read_labels(self, parsed: ParsedTicket, claims: _Claims) -> None:
        found: list[tuple[StatedScore, str]] = []
        ticket = parsed.ticket
        for label in sorted(ticket.labels):
            source = f'the label "{excerpt(label)}"'
            if says_no_values(label):
                parsed.no_values = source
                continue
            try:
                if value := waived_by_label(label, self._names):
                    parsed.waived.append(value)
                elif relation := read_safeguard_label(label, self._names, ticket, self._known):
                    parsed.relations.append(relation)
                elif score := self._score_in(label):
                    found.append((score, source))
            except ValueError as error:
                cause = str(error).removesuffix(".")
                stop = "" if cause.endswith("?") else "."
                parsed.complain(f'The label "{excerpt(label)}" is passed over: {cause}{stop}')
        for score, source in sorted(found, key=lambda claim: _boldness(claim[0])):
            claims.setdefault(score.name, []).append((score.number, source))

    def _read_lines(self, parsed: ParsedTicket, claims: _Claims) -> None:
        labelled = {(relation.value, relation.other) for relation in parsed.relations}
        for annotations, source in list(self._annotated_texts(parsed)):
            for score in annotations.scores:
                claims.setdefault(score.name, []).append((score.number, source))
            if annotations.no_values:
                parsed.no_values = parsed.no_values or source
            for relation in annotations.relations:
                if (relation.value, relation.other) not in labelled:  # a label wins over a line
                    parsed.relations.append(relation)
            self._assumed_sites |= annotations.assumed_sites
            for problem in annotations.problems:
                parsed.complain(problem)

    def _annotated_texts(self, parsed: ParsedTicket) -> Iterator[tuple[Annotations, str]]:
        """The annotations of the field and of the description, each with its place."""
        ticket = parsed.ticket
        wanted = self._settings.annotations
        content = ticket.fields.get(wanted.field) if wanted.field else None
        if content is not None:
            text = "\n".join(content) if isinstance(content, tuple) else str(content)
            in_field = self._annotations_in(text, ticket, prefix_optional=True)
            yield in_field, f'a line in the field "{wanted.field}"'
        if not wanted.description:
            return
        described = self._annotations_in(ticket.description, ticket, prefix_optional=False)
        if ticket.trusted:
            yield described, "a line in the description"
        elif described.lines:
            lines = counted(described.lines, "annotation line")
            verb = "is" if described.lines == 1 else "are"
            parsed.add_notice(
                Topic.STRANGER,
                f"Its author is not a member, so the description's {lines} {verb} passed over. "
                "A member can score it with labels.",
            )

    def _annotations_in(self, text: str, home: Ticket, *, prefix_optional: bool) -> Annotations:
        place = (home.key, text, prefix_optional)
        if place not in self.read:
            self.read[place] = self._annotations(text, home=home, prefix_optional=prefix_optional)
        return self.read[place]

    def _choose(self, parsed: ParsedTicket, name: str, given: list[tuple[Decimal, str]]) -> None:
        number, source = given[0]
        if len(given) > 1 and len({figure(other) for other, _ in given}) > 1:
            places = dict.fromkeys(f"{figure(other)} in {place}" for other, place in given)
            each = listed(list(places))
            parsed.add_notice(
                Topic.DISAGREEMENT,
                f"Its {spoken(name)} is {each}. The first counts; make them agree.",
            )
        value = self._settings.values.get(name)
        share = read_confidence(parsed.ticket, name, value, parsed.complain) if value else None
        if value and share is not None:
            number = number * share
            if name in parsed.ratings:
                parsed.ratings[name] = tuple(share * rating for rating in parsed.ratings[name])
            source = f'{source}, times the field "{value.confidence}"'
        if number and figure(number) == "0":
            parsed.complain(
                f"Its {spoken(name)} counts as 0, since numbers have two decimals. "
                "Use a smaller unit."
            )
        parsed.sources[name] = source
        if name == COST:
            parsed.cost = number
        else:
            parsed.scores[name] = number


def _boldness(score: StatedScore) -> Decimal:
    """Labels have no order, so the most cautious counts: the highest cost, the lowest score."""
    return -score.number if score.name == COST else score.number


def says_no_values(label: str) -> bool:
    """Whether the label is `values:none`."""
    name, _, given = label.partition(":")
    return (fold(name), fold(given.removeprefix(":"))) == NO_VALUES


def waiver_label(value: str) -> str:
    """The label that waives an issue's harm to this value."""
    return f"{fold(value)}:{_WAIVED}"


def waived_by_label(label: str, values: Mapping[str, str]) -> str | None:
    """The human value whose harm the label waives, if it is such a label."""
    typed, _, given = label.partition(":")
    if fold(given.removeprefix(":")) != _WAIVED:
        return None
    name = name_of(typed, values)
    return None if name in (COST, WEALTH) else name


def unvouched_waivers(ticket: Ticket, given: Iterable[Waiver], settings: Settings) -> list[str]:
    """The values with owners that the ticket's labels waive, though no command was `given`."""
    owned = {name for name, value in settings.values.items() if value.owners}
    if not owned:
        return []
    labelled = {waived_by_label(label, settings.value_names) for label in ticket.labels}
    vouched = {waiver.value for waiver in given if waiver.issue == ticket.key}
    return sorted(owned.intersection(labelled) - vouched)


def read_score_label(label: str, settings: Settings) -> StatedScore | None:
    """Reads a label's score; None if it names no value.

    A ValueError says why a label that does name one cannot be read.
    """
    typed, colon, given = label.partition(":")
    if not colon:
        return None
    name = name_of(typed, settings.value_names)
    if not name:
        return None
    if fold(typed) == "weight" and settings.cost.unit not in (
        None,
        Unit.POINTS,
    ):  # only "cost" is in any unit
        return None
    value = settings.values.get(name)
    given = given.removeprefix(":")
    if not value and name not in (COST, WEALTH) and not _LIKE_A_NUMBER.match(given):
        return None  # "security:audit" is the team's own label
    options = value.options if value else {}
    if given not in options:
        refuse_thousands(given)
    return StatedScore(name, read_choice(name, given, options))


def _score_correction(label: str, values: Mapping[str, str]) -> str | None:
    """The score label that this one is a misspelling of, such as `privcy:-3`."""
    if not says_no_values(label) and near_miss(label.replace(":", " "), [" ".join(NO_VALUES)]):
        return ":".join(NO_VALUES)
    typed = _LIKE_A_SCORE.fullmatch(label)
    if not typed:
        return None
    name, separator, number = typed.groups()
    # "backend privacy:-3" is two labels that lack their comma.
    meant = name_of(name, values, spoken=True) or name_of(name.rpartition(" ")[2], values)
    if ":" in separator:
        if name_of(name, values):
            return None  # it is spelt well
        meant = meant or near_miss(name, values)
    elif len(number.lstrip("+-")) > _MOST_DIGITS:  # "security-2026" names a campaign, not a score
        return None
    elif meant in (COST, WEALTH):
        number = number.removeprefix("-")
    return f"{fold(meant)}:{number}" if meant else None
