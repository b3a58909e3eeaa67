"""What a tracker's link types mean for the plan."""

import re
from collections.abc import Collection, Iterator

from connector.backlog.statements import Relation, RelationKind
from connector.base.errors import InputError
from connector.base.text import counted, excerpt, fold, listed_in_quotes
from connector.settings import LinkMeaning, Settings
from connector.tickets.ticket import Link, LinkType, Snapshot, Ticket
from connector.tickets.vocabulary import in_english
from planner.model.words import did_you_mean

_BUILT_IN = {"blocks": LinkMeaning(means="blocks"), "conflicts": LinkMeaning(means="conflicts")}
_SOUNDS_BINDING = re.compile(
    r"block|depend|requir|conflict|prereq|preced|predec|before|gantt"
    r"|bloq|blocc|blok|блок|estää|engelle|ブロック|阻|차단"  # "blocks" in other languages
    # "depends".
    r"|dépend|dipend|abhäng|afhank|afhæng|avheng|beroend|riippu|zależ|závis|завис|залеж|依存|依[赖賴]|의존"
    r"|requi[es]|requer|voraussetz|vorgänger|précéd|confli|konflikt",
    re.IGNORECASE,
)
# By how a link reads in its outward direction. Passive phrases come first, because they hold the
# active ones' words.
_LINK_PHRASES = (
    ("conflicts", r"conflict|incompatible|exclu"),
    ("requires", r"\bblocked-by|\bpreceded-by|done-after|\bwaits?-(for|on)"),
    (
        "blocks",
        r"(required|needed)-(by|for)|depended-(up)?on"
        r"|(prerequisite|dependency|predecessor)-(of|for)",
    ),
    ("requires", r"\bdepends\b|\bdependent-(up)?on|\brequires\b|\bneeds\b"),
    ("blocks", r"\bblocks\b|\bprecedes\b|done-before"),
)


def link_meaning(kind: LinkType) -> str | None:
    """What a link type means by its words: "blocks", "requires", "conflicts", or None."""
    phrase = fold(kind.outward or kind.name)
    has_direction = phrase != fold(kind.inward)
    for meaning, pattern in _LINK_PHRASES:
        if re.search(pattern, phrase):
            return meaning if has_direction or meaning == "conflicts" else None
    return None


class LinkReader:
    """Turns tickets' links into relations. A type means what the settings or its words say."""

    def __init__(self, settings: Settings, snapshot: Snapshot) -> None:
        self._links = _from_both_ends(snapshot.tickets)
        self._values = settings.value_names
        self._passed_over: dict[str, set[frozenset[str]]] = {}
        kinds = {}
        for links in self._links.values():
            # An export has only the names.
            kinds.update({link.type: LinkType(link.type, "", "") for link in links})
        kinds.update({kind.name: kind for kind in snapshot.link_types or ()})
        self._meanings = {name: _usual_meaning(kind) for name, kind in kinds.items()}

        problems = []
        for typed, meaning in settings.links.items():
            matches = _spellings_of(typed, kinds)
            if len(matches) > 1:
                problems.append(
                    f"{typed}: could be {listed_in_quotes(matches, 20)}. Spell it as one of them."
                )
            elif not matches:
                if snapshot.link_types is not None and _built_in(typed) != meaning:
                    hint = _hint(typed, snapshot.link_types)
                    problems.append(f"{typed}: the tracker has no such link type.{hint}")
            elif matches[0] == typed or matches[0] not in settings.links:
                self._set_meaning(matches[0], meaning)
        if problems:
            raise InputError(*(f"{settings.origin}: [links] {problem}" for problem in problems))

    def _set_meaning(self, name: str, meaning: LinkMeaning) -> None:
        """Takes a setting. One that only adds an influence keeps the type's usual dependency."""
        usual = self._meanings[name]
        if usual and "means" not in meaning.model_fields_set:
            meaning = meaning.changed(means=usual.means)
        self._meanings[name] = meaning

    def relations(self, ticket: Ticket) -> Iterator[Relation]:
        """The relations that the ticket's links give it."""
        for link in self._links.get(ticket.key, ()):
            meaning = self._meanings.get(link.type)
            if meaning:
                yield from self._relations_by(link, meaning)
            else:
                pair = frozenset((ticket.key, link.other))
                self._passed_over.setdefault(link.type, set()).add(pair)

    def _relations_by(self, link: Link, meaning: LinkMeaning) -> Iterator[Relation]:
        waiting_side = "requires" if link.outward else "blocks"
        if meaning.means == "conflicts":
            yield Relation(RelationKind.CONFLICTS, link.other)
        elif meaning.means == waiting_side:
            yield Relation(RelationKind.REQUIRES, link.other)
        if link.outward:
            return
        for value, sign in ((meaning.helps, 1), (meaning.hurts, -1)):
            if value:
                name = self._values[fold(value)]
                yield Relation(RelationKind.INFLUENCE, link.other, name, sign * meaning.strength)

    def ignored(self) -> dict[str, int]:
        """The link types met so far that have no meaning, each with its number of links."""
        return {name: len(pairs) for name, pairs in sorted(self._passed_over.items())}

    def notices(self) -> Iterator[str]:
        """Notices about link types that sound binding, but whose direction cannot be told."""
        for name in filter(_SOUNDS_BINDING.search, self.ignored()):
            links = counted(len(self._passed_over[name]), "link")
            yield (
                f'The link type "{excerpt(name)}" has no meaning in the settings, '
                f"so the plan ignores {links}. "
                'Under [links], set it to "blocks", "requires", "conflicts" or "nothing".'
            )


def _built_in(name: str) -> LinkMeaning | None:
    """What a stock link type means, in any language."""
    return _BUILT_IN.get(fold(in_english("link", name)))


def _usual_meaning(kind: LinkType) -> LinkMeaning | None:
    if built_in := _built_in(kind.name):
        return built_in
    means = link_meaning(kind)
    return LinkMeaning(means=means) if means else None


def _spellings_of(typed: str, names: Collection[str]) -> list[str]:
    # A site can have both "Dependent" and "dependent", so the exact spelling comes first.
    if typed in names:
        return [typed]
    return sorted(name for name in names if fold(name) == fold(typed))


def _from_both_ends(tickets: Collection[Ticket]) -> dict[str, list[Link]]:
    """Each ticket's links, with those that only the other end lists, as in some exports."""
    links: dict[str, list[Link]] = {ticket.key: [] for ticket in tickets}
    for ticket in tickets:
        for link in ticket.links:
            links[ticket.key].append(link)
            if link.other in links:
                links[link.other].append(Link(link.type, ticket.key, not link.outward))
    return links


def _hint(typed: str, kinds: Collection[LinkType]) -> str:
    for kind in kinds:
        if fold(typed) in (fold(kind.outward), fold(kind.inward)):
            return f' Did you mean "{kind.name}", which reads "A {kind.outward} B"?'
    names = [kind.name for kind in kinds]
    if not names:
        return " Use annotation lines instead."
    return did_you_mean(typed, names) or f" It has {listed_in_quotes(names, 20)}."
