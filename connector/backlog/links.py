"""What a tracker's link types mean for the plan."""

import re
from collections.abc import Collection, Iterator

from connector.backlog.statements import Relation, RelationKind
from connector.base.errors import InputError
from connector.base.text import counted, excerpt, fold
from connector.settings import LinkMeaning, Settings
from connector.tickets.ticket import Link, LinkType, Snapshot, Ticket
from connector.tickets.vocabulary import in_english
from planner.model.words import did_you_mean, listed

_BUILT_IN = {"blocks": LinkMeaning(means="blocks"), "conflicts": LinkMeaning(means="conflicts")}
_SOUNDS_BINDING = re.compile(
    r"block|depend|requir|conflict|prereq|preced|predec|before|gantt"
    r"|bloq|blocc|blok|блок|estää|engelle|ブロック|阻|차단"  # "blocks" in other languages
    # "depends".
    r"|dépend|dipend|abhäng|afhank|afhæng|avheng|beroend|riippu|zależ|závis|завис|залеж|依存|依[赖賴]|의존"
    r"|requi[es]|requer|voraussetz|vorgänger|précéd|confli|konflikt",
    re.IGNORECASE,
)


class LinkReader:
    def __init__(self, settings: Settings, snapshot: Snapshot) -> None:
        self._links = _from_both_ends(snapshot.tickets)
        in_use = {link.type for links in self._links.values() for link in links}
        names = in_use.union(kind.name for kind in snapshot.link_types or ())
        self._values = settings.value_names
        self._meanings = {name: meaning for name in names if (meaning := _built_in(name))}
        self._passed_over: dict[str, set[frozenset[str]]] = {}
        problems = []
        for typed, meaning in settings.links.items():
            # A site can have both "Dependent" and "dependent", so the exact spelling comes first.
            matches = (
                [typed]
                if typed in names
                else sorted(name for name in names if fold(name) == fold(typed))
            )
            if len(matches) == 1:
                if matches[0] == typed or matches[0] not in settings.links:
                    self._meanings[matches[0]] = _with_built_in(typed, meaning)
            elif matches:
                problems.append(
                    f"[links] {typed}: could be {_quoted(matches)}. Spell it as one of them."
                )
            elif snapshot.link_types is not None and _built_in(typed) != meaning:
                problems.append(
                    f"[links] {typed}: the tracker has no such link"
                    f" type.{_hint(typed, snapshot.link_types)}"
                )
        if problems:
            raise InputError(*(f"{settings.origin}: {problem}" for problem in problems))

    def relations(self, ticket: Ticket) -> Iterator[Relation]:
        """The relations that the ticket's links give it."""
        for link in self._links.get(ticket.key, ()):
            meaning = self._meanings.get(link.type)
            if meaning is None:
                self._passed_over.setdefault(link.type, set()).add(
                    frozenset((ticket.key, link.other))
                )
                continue
            if meaning.means == "conflicts":
                yield Relation(RelationKind.CONFLICTS, link.other)
            elif meaning.means == ("requires" if link.outward else "blocks"):
                yield Relation(RelationKind.REQUIRES, link.other)
            for value, sign in ((meaning.helps, 1), (meaning.hurts, -1)):
                if value and not link.outward:
                    strength = sign * meaning.strength
                    yield Relation(
                        RelationKind.INFLUENCE, link.other, self._values[fold(value)], strength
                    )

    def ignored(self) -> dict[str, int]:
        """The link types met so far that have no meaning, each with its number of links."""
        return {name: len(pairs) for name, pairs in sorted(self._passed_over.items())}

    def remarks(self) -> Iterator[str]:
        for name in filter(_SOUNDS_BINDING.search, self.ignored()):
            links = counted(len(self._passed_over[name]), "link")
            yield (
                f'The link type "{excerpt(name)}" has no meaning in the settings, so the plan'
                f' ignores {links}. Under [links], set it to "blocks", "requires", "conflicts" or'
                ' "nothing".'
            )


def _built_in(name: str) -> LinkMeaning | None:
    """What a stock link type means, in any language."""
    return _BUILT_IN.get(fold(in_english("link", name)))


def _with_built_in(name: str, meaning: LinkMeaning) -> LinkMeaning:
    """A setting that only adds an influence, such as Blocks = { helps = "wealth" }, keeps the
    built-in meaning.
    """
    built_in = _built_in(name)
    if "means" in meaning.model_fields_set or not built_in:
        return meaning
    return meaning.model_copy(update={"means": built_in.means})


def _from_both_ends(tickets: Collection[Ticket]) -> dict[str, list[Link]]:
    """Each ticket's links, with those that only the other end lists, as in some exports."""
    links: dict[str, list[Link]] = {ticket.key: [] for ticket in tickets}
    for ticket in tickets:
        for link in ticket.links:
            links[ticket.key].append(link)
            if link.other in links:
                links[link.other].append(Link(link.type, ticket.key, not link.outward))
    return links


def _quoted(names: Collection[str]) -> str:
    return listed([f'"{excerpt(name)}"' for name in names], most=20)


def _hint(typed: str, kinds: Collection[LinkType]) -> str:
    for kind in kinds:
        if fold(typed) in (fold(kind.outward), fold(kind.inward)):
            return f' Did you mean "{kind.name}", which reads "A {kind.outward} B"?'
    names = [kind.name for kind in kinds]
    return did_you_mean(typed, names) or (
        f" It has {_quoted(names)}." if names else " Use annotation lines instead."
    )
