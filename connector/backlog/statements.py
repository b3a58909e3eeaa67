"""The grammar of an annotation line, once its markup and prefix are gone."""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache

from connector.base.text import excerpt, fold, near_miss
from connector.settings.values import COST_NAMES, STRENGTHS, WEALTH_SPOKEN
from connector.tickets.references import is_issue_url
from planner import WEALTH
from planner.model.numbers import is_number, read_number, refuse_thousands
from planner.model.words import did_you_mean

COST = "cost"
# The words of the label, and of the line, that say "no human value is affected".
NO_VALUES = ("values", "none")


class RelationKind(Enum):
    """How one issue bears on another."""

    REQUIRES = auto()
    BLOCKS = auto()
    CONFLICTS = auto()
    INFLUENCE = auto()


@dataclass(frozen=True)
class StatedScore:
    """A number that a line or a label gives."""

    name: str  # a value's, or COST
    number: Decimal


@dataclass(frozen=True)
class Relation:
    """What an issue says of `other`.

    In an influence, `other` helps (strength above 0) or hurts its `value`.
    """

    kind: RelationKind
    other: str
    value: str = ""
    strength: Decimal = Decimal(0)


@dataclass(frozen=True)
class NoValues:
    """The issue scores 0 on every human value that it has no other score for."""


Statement = StatedScore | Relation | NoValues

_VERBS = {
    "requires": RelationKind.REQUIRES,
    "depends on": RelationKind.REQUIRES,
    "blocked by": RelationKind.REQUIRES,
    "is blocked by": RelationKind.REQUIRES,
    "blocks": RelationKind.BLOCKS,
    "required by": RelationKind.BLOCKS,
    "is required by": RelationKind.BLOCKS,
    "conflicts with": RelationKind.CONFLICTS,
    "conflicts": RelationKind.CONFLICTS,
}
_SIGNS = {"helped by": 1, "is helped by": 1, "hurt by": -1, "is hurt by": -1}
_UNITS = ("story points", "story point", "points", "point", "pts", "sp")
_ALSO_COST = (*map(fold, _UNITS), "estimate", "effort", "size")
_JOINS = ("and", "&")
_LONGEST_PHRASE = 3
_LONGEST_NAME = 8
_SHORTEST_STRENGTH = Decimal("0.01")
# A comma between digits is a decimal comma.
_CLAUSE = re.compile(r"(?:\([^()]*+\)|(?<=[0-9]),(?=[0-9])|\.(?! )|[^;,|.])++")
_NAME_OR_ADDRESS = re.compile(
    r"@[^\W\d][\w.-]*+|:(?:[a-z]\w*+|[+-]1):|https?://[^\s()]++", re.IGNORECASE
)
_MOST_FAULTS_IN_A_LINE = 5
_WORD = re.compile(r"https?://[^\s()]++|\([^()]*+\)|[^\s():=]++|[()]", re.IGNORECASE)
_EXAMPLES = (
    'Write it like "privacy -3", "privacy helped by KEY (0.75)", '
    '"requires KEY" or "conflicts with KEY".'
)


@dataclass(frozen=True)
class PassedOver:
    """A clause that cannot be read, and why. With `and_the_rest`, the line is given up there."""

    clause: str
    cause: str
    and_the_rest: bool = False

    def __str__(self) -> str:
        if self.and_the_rest:
            return f'The line is passed over from "{excerpt(self.clause)}" on: {self.cause}'
        return f'"{excerpt(self.clause)}" is passed over: {self.cause}'


def read_statements(
    line: str,
    values: Mapping[str, str],
    key_of: Callable[[str], str | None],
    strengths: Mapping[str, Decimal] = STRENGTHS,
) -> tuple[list[Statement], list[PassedOver]]:
    """What the line says, and why any part cannot be read. A clause counts whole or not at all."""
    statements: list[Statement] = []
    problems: list[PassedOver] = []
    opening = None
    for text in _CLAUSE.findall(line):
        if len(problems) == _MOST_FAULTS_IN_A_LINE:
            problems.append(PassedOver(text, "too much of it cannot be read.", and_the_rest=True))
            break
        clause = _Clause(_WORD.findall(text), values, key_of, opening, strengths)
        try:
            statements += clause.read()
        except ValueError as error:
            problems.append(PassedOver(text, str(error)))
        opening = clause.opening
    return statements, problems


def opens_statement(text: str, values: Mapping[str, str]) -> bool:
    """Whether the text begins as a statement does: with a value's name or a verb."""
    words = _WORD.findall(text[: _LONGEST_NAME * 30])
    return _Clause(words, values, lambda _: None, None).take_opening()


class _Clause:
    """Reads the words of one clause, from left to right."""

    def __init__(
        self,
        words: list[str],
        values: Mapping[str, str],
        key_of: Callable[[str], str | None],
        opening: Relation | None,
        strengths: Mapping[str, Decimal] = STRENGTHS,
    ) -> None:
        self.strengths = strengths
        self.words = words
        self.values = values
        self.key_of = key_of
        self.opening = opening  # the last verb, which also applies to B in "requires A, B"
        self.at = 0

    def read(self) -> list[Statement]:
        """The clause's statements. A ValueError gives cause and fix."""
        statements: list[Statement] = []
        while self.at < len(self.words):
            if not self._take_phrase(_JOINS):
                statements.append(self._statement())
                if _is_remark(self._ahead(1)):
                    self.at += 1
        return statements

    def take_opening(self) -> bool:
        """Moves past a verb or a name, and tells whether there was one."""
        phrases = (*_VERBS, " ".join(NO_VALUES))
        return bool(self._take_phrase(phrases) or self._take_name())

    def _statement(self) -> Statement:
        if self._take_phrase((" ".join(NO_VALUES),)):
            self.opening = None
            return NoValues()
        if verb := self._take_phrase(_VERBS):
            self.opening = Relation(_VERBS[verb], "")
        elif name := self._take_name():
            sign = self._take_phrase(_SIGNS)
            self.opening = None
            if not sign:
                return self._score(name)
            if name == COST:
                raise ValueError("only a value can be helped or hurt, not the cost.")
            self.opening = Relation(RelationKind.INFLUENCE, "", name, Decimal(_SIGNS[sign]))
        elif not self.opening or not self._is_issue_next():
            raise ValueError(self._why_unknown())
        return self._relation(self.opening)

    def _is_issue_next(self) -> bool:
        word = self._ahead(1)
        return bool(self.key_of(word) or is_issue_url(word))

    def _ahead(self, count: int) -> str:
        if self.at + count > len(self.words):
            return ""
        return " ".join(self.words[self.at : self.at + count])

    def _take(self) -> str:
        word = self._ahead(1)
        self.at += 1
        return word

    def _take_phrase(self, phrases: Container[str]) -> str | None:
        words = self.words[self.at : self.at + _LONGEST_PHRASE]
        while words:
            phrase = " ".join(words).lower()
            if phrase in phrases:
                self.at += len(words)
                return phrase
            words.pop()
        return None

    def _take_name(self) -> str | None:
        for count in range(min(_LONGEST_NAME, len(self.words) - self.at), 0, -1):
            words = self._ahead(count)
            name = name_of(words, self.values, spoken=True)
            if name and not words.endswith("-"):
                self.at += count
                return name
        return None

    def _score(self, name: str) -> StatedScore:
        word = self._take()
        if not word:
            raise ValueError(f'it has no number. Write it like "{name} 3".')
        if word == "-":
            raise ValueError(_unclear_dash(name))
        if verb := {"helps": "helped", "hurts": "hurt"}.get(word.lower()):
            raise ValueError(
                "it belongs on the other issue. "
                f'There, write "{name} {verb} by" and this issue\'s key.'
            )
        given = word.strip("() ") if word != "+" else self._take()
        try:
            refuse_thousands(given)
            number = read_score(name, given)
        except ValueError as error:
            hint = did_you_mean(f"{word} {self._ahead(1)}", ("helped by", "hurt by"))
            fix = "" if is_number(given) else f' Write it like "{name} 3".'
            raise ValueError(f"{error}.{hint or fix}") from None
        if word[0] == "(" and given[0] != "+" and number > 0 and name != COST:
            raise ValueError(
                "brackets may or may not mean a minus. "
                f'Write "{name} {number}" or "{name} -{number}".'
            )
        self._take_phrase(_UNITS)
        return StatedScore(name, number)

    def _relation(self, opening: Relation) -> Relation:
        word = self._take()
        other = self.key_of(word) if word else None
        if not other and is_issue_url(word):
            raise ValueError(
                "that address is not on this site. If the issue is, write its key instead."
            )
        if not other:
            cause = f'"{excerpt(word)}" is not an issue' if word else "it names no issue"
            raise ValueError(
                f"{cause}. "
                "Write a key such as APP-3, #14 or acme/web#9, or paste the issue's address."
            )
        if opening.kind is not RelationKind.INFLUENCE:
            return Relation(opening.kind, other)
        return Relation(opening.kind, other, opening.value, opening.strength * self._strength())

    def _strength(self) -> Decimal:
        word = self._ahead(1)
        is_number = word.startswith(tuple("(0123456789."))
        is_given = is_number or fold(word) in self.strengths
        if not is_given or self.key_of(word):
            return STRENGTHS["medium"]
        given = self._take().strip("() ")
        if fold(given) in self.strengths:
            return self.strengths[fold(given)]
        share = _read_strength(given)
        if not _SHORTEST_STRENGTH <= share <= 1:
            raise ValueError(
                "a strength is weak, medium, "
                f"strong or a number from 0.01 to 1.{did_you_mean(given, self.strengths)}"
            )
        return share

    def _why_unknown(self) -> str:
        first = self.words[self.at]
        if first[0] == "(" and first[-1] == ")" and not _is_remark(first) and self.at:
            return (
                "a remark in brackets may hold no number, since it could be meant for the plan. "
                "Take the number out."
            )
        no_values = " ".join(NO_VALUES)
        if near_miss(self._ahead(2), [no_values]):
            return f'it is not understood. Did you mean "{no_values}"?'
        if dashed := name_of(first.rstrip("0123456789").removesuffix("-"), self.values):
            if "-" in first:
                return _unclear_dash(dashed)
            return f'it needs a space. Write it like "{dashed} 3".'
        rest = self.words[self.at : self.at + _LONGEST_NAME]
        end = _length_of_name(rest)
        name = " ".join(rest[:end]) or first
        known = (*self.values.values(), *COST_NAMES, *_VERBS)
        hint = did_you_mean(name, known) or did_you_mean(first, known)
        if self.key_of(first) and not hint:
            return f"it does not say what {excerpt(first)} is to this issue. {_EXAMPLES}"
        self.opening = None
        if fold(name) in _ALSO_COST:
            return f'an estimate goes by the name "{COST}". Write it like "{COST} 3".'
        if end and self.at == 0:
            fix = hint or f" To plan with it, add [values.{fold(excerpt(name))}] to the settings."
            return f'"{excerpt(name)}" is not a declared value.{fix}'
        fix = " Put a remark in brackets." if self.at else f" {_EXAMPLES}"
        return f'"{excerpt(name)}" is not understood.{hint or fix}'


def _read_strength(given: str) -> Decimal:
    """A share or a percentage as a share; 0 if it is neither."""
    try:
        number = read_number(given.removesuffix("%"))
    except ValueError:
        return Decimal(0)
    return number / 100 if "%" in given else number


def _length_of_name(words: list[str]) -> int:
    """How many words stand before a number or a verb of influence; 0 if neither follows."""
    for place, word in enumerate(words):
        if not word[0].isalpha() or word.lower() in ("helped", "hurt"):
            return place
    return 0


def _is_remark(word: str) -> bool:
    """Whether these are words in brackets, with no digit that may be a score or an issue's."""
    if not word.startswith("(") or not word.endswith(")"):
        return False
    if any(map(is_issue_url, _NAME_OR_ADDRESS.findall(word))):
        return False
    return not re.search("[0-9]", _NAME_OR_ADDRESS.sub("", word))


def _unclear_dash(name: str) -> str:
    return f'the dash may or may not be a minus. Write "{name} 3" or "{name} -3".'


def name_of(typed: str, values: Mapping[str, str], *, spoken: bool = False) -> str | None:
    """COST or the value that `typed` names. With `spoken`, "business value" names wealth too."""
    folded = fold(typed)
    if folded in COST_NAMES:
        return COST
    if spoken and folded == fold(WEALTH_SPOKEN):
        return WEALTH
    return values.get(folded) or values.get(folded.replace("-", ""))  # "well-being" is wellbeing


@lru_cache(maxsize=1024, typed=True)  # the same few numbers come up on every issue
def read_score(name: str, given: str | float) -> Decimal:
    """Reads a number for a value or for the cost. A ValueError gives the cause."""
    number = read_number(given)
    if name == COST and number < 0:
        raise ValueError("a cost cannot be negative")
    return number
