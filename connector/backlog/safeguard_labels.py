"""Labels such as `privacy:helped-by:APP-2:strong`, which mean what the annotation line means."""

import re
from collections.abc import Mapping
from dataclasses import replace

from connector.backlog.statements import Relation, name_of, read_statements
from connector.base.text import excerpt, fold, near_miss
from connector.settings.values import STRENGTHS, strength_name
from connector.tickets.references import read_reference
from connector.tickets.ticket import Ticket
from planner import Influence, Issue
from planner.model.words import did_you_mean

_VERBS = ("helped-by", "hurt-by")
_LIKE_A_SAFEGUARD = re.compile(r"[^:]++::? ?h", re.IGNORECASE)  # spares most labels a search
_SOME_KEY = "key"
_COLON = re.compile(r" ?::? ?")


def is_safeguard_label(label: str) -> bool:
    """Whether the label is meant to state an influence, however well it is spelt."""
    if not _LIKE_A_SAFEGUARD.match(label):
        return False
    verb = _COLON.split(label)[1]
    return near_miss(verb, _VERBS) is not None


def read_safeguard_label(
    label: str, values: Mapping[str, str], home: Ticket, known: Mapping[str, str]
) -> Relation | None:
    """Read the influence that a label on `home` states; None if it is not meant to state one.

    `values` and `known` have names and keys by their folded forms. A ValueError gives cause and
    fix.
    """
    if not is_safeguard_label(label):
        return None
    name, verb, *rest = _COLON.split(label, maxsplit=3)
    meant = near_miss(verb, _VERBS) or ""
    if not name_of(name, values, spoken=True):
        hint = did_you_mean(name, values)
        raise ValueError(f'"{excerpt(name)}" is not a declared value.{hint}')
    if fold(verb) != meant:
        raise ValueError(f'"{excerpt(verb)}" is not understood. Did you mean "{meant}"?')
    if rest and rest[0].casefold() in known:  # a sheet's key may hold spaces, which end a word
        known = {_SOME_KEY: known[rest[0].casefold()]}
        rest[0] = _SOME_KEY
    words = [name, meant.replace("-", " "), *rest[:1]]
    words += [f"({strength})" for strength in rest[1:]]
    statements, problems = read_statements(
        " ".join(words), values, lambda word: read_reference(word, home, known)
    )
    if problems:
        raise ValueError(problems[0].cause)
    relation, *others = statements
    if others or not isinstance(relation, Relation):
        raise ValueError("it names several things. Give each a label of its own.")
    return relation


def safeguard_label(relation: Relation, home: Ticket) -> str:
    """Spell the label that states this influence on `home`.

    Its colons are single on every tracker: GitLab allows an issue one label of each `scope::`.
    """
    verb = "helped-by" if relation.strength > 0 else "hurt-by"
    parts = [fold(relation.value), verb, key_on(home.key, relation.other)]
    if abs(relation.strength) != STRENGTHS["medium"]:
        parts.append(strength_name(relation.strength))
    return ":".join(parts)


def key_on(home: str, key: str) -> str:
    """Shorten a key as people do on the issue `home`: "#2" for an issue of the same project."""
    project, mark, number = key.rpartition("#")
    if project and project == home.rpartition("#")[0]:
        return f"{mark}{number}"
    return key


def with_safeguard(issue: Issue, relation: Relation) -> Issue:
    """The issue with this influence, unless it states one for that value and issue itself."""
    if any((it.value, it.by) == (relation.value, relation.other) for it in issue.influences):
        return issue
    added = Influence(relation.value, relation.other, relation.strength)
    return replace(issue, influences=(*issue.influences, added))
