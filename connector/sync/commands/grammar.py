"""What a command line says, once its markup and prefix are gone."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from connector.backlog.statements import (
    COST,
    Relation,
    RelationKind,
    StatedScore,
    Statement,
    name_of,
    opens_statement,
    read_statements,
)
from connector.base.text import excerpt, fold
from connector.settings import read_floor
from connector.settings.values import STRENGTHS
from connector.sync.commands.kinds import (
    Accept,
    AskWhatIf,
    Command,
    Help,
    SetBudget,
    SetCapacity,
    SetFloor,
    SetSafeguard,
    SetScore,
    Steer,
    Supposition,
    Unreadable,
    Why,
)
from connector.sync.commands.waiver_lines import read_waive
from connector.tickets.references import read_reference
from connector.tickets.ticket import Ticket
from planner import WEALTH
from planner.model.numbers import read_number, refuse_thousands
from planner.model.words import closest, did_you_mean, listed

_STEERING = ("pin", "exclude", "reset")
_RULES = ("budget", "floor", "capacity")
_SUPPOSABLE = (*_STEERING, *_RULES)
_QUESTIONS = ("why", "what-if")
_VERBS = ("why", *_STEERING, "what if", *_RULES, "accept", "help")
_STRENGTHS = {**STRENGTHS, "none": Decimal(0)}  # "none" takes a safeguard off
_SAFEGUARD_WORDS = ("helped", "hurt", *_STRENGTHS)
# Too loose to act on, but close enough for "did you mean".
_SYNONYMS = {
    **dict.fromkeys(("include", "add", "keep", "pinned"), "pin"),
    **dict.fromkeys(("drop", "remove", "skip", "excluded", "without"), "exclude"),
    **dict.fromkeys(("unpin", "unexclude", "undo"), "reset"),
    **dict.fromkeys(("approve", "accepted", "confirm"), "accept"),
    "explain": "why",
    "what": "what if",
    "commands": "help",
}
_VERB = rf"({'|'.join(verb.replace(' ', '[ -]?') for verb in _VERBS)})(?![\w-])"
_OPENING = re.compile(rf"{_VERB}[ :=,]*+(.*)", re.IGNORECASE)
_NEXT_COMMAND = re.compile(rf" ?(?:[;,]|\band\b) ?(?={_VERB})", re.IGNORECASE)
_COURTESY = re.compile(r"^please,? |,? (?:please|thanks|thank you)[.!]*+$", re.IGNORECASE)
_REMARK = re.compile(r" ?\([^()0-9]*+\)|,? because .*", re.IGNORECASE)
_FILLERS = ("and", "&", "this", "it", "issue", "issues")
_IDLE = re.compile(
    r"\b(?:set|score|change|the|we|is|was|were|for|on)\b ?| [-–—] \D*$", re.IGNORECASE
)
_LOOSE_WHAT_IF = re.compile(r"^wh?at[ -]?(?:if|fi|of|about)\b", re.IGNORECASE)
_PLAIN_WORD = re.compile(r"(?<![^\s,;(])[^\W\d_]{3,50}(?![^\s,;:)])")
_LOOSE_KEY = re.compile(r"\b([A-Za-z]\w*?)[ _]?([0-9]+)\b")
# After a score, and before a key that has words of its own.
_NEXT_SCORE = re.compile(
    r"( [+-]?[0-9.]++| none)(?:[;,]| and) (?=\S*[-#/][0-9]++:? [^\W\d])", re.IGNORECASE
)
_SOME_SCORE = re.compile(r"([^\W\d][\w-]*)[ :=]+[+-]?[0-9.]+")
# What a line that lacks the prefix must look like to be taken for a try at a command.
LIKE_A_COMMAND = re.compile(
    rf"(?:please )?(?:{_VERB}(?: (?:budget|reset|pin|exclude|and|\S*[0-9][,+]?))*"
    r"|waive (?:\S+ ){1,2}because .*"
    r"|(?:floor|capacity) \S+ (?:[+-]?[0-9]+%?|reset)|(?:\S+ ){1,2}(?:helped|hurt) by \S*[0-9]"
    r"|\S*[-#/][0-9]+ (?:\S+ [+-]?[0-9]+|values none))[?!.]*",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"(?:(?:to|of|is|was|were) )?(.*?)(?: (?:hours?|issues?))?", re.IGNORECASE)
_FLOOR = re.compile(r"(?:(?:of|for) )?(.+?)(?: floor)?[ :=]++(?:to )?(\S+(?: %)?)", re.IGNORECASE)
_RULE_RESET = re.compile(r"(floor|capacity) (.+)", re.IGNORECASE)
_CAPACITY = re.compile(
    r"(.+?)[ :=]++(?:(?:to|of|is|was|were|had|has) )?"
    r"([+-]?[0-9][0-9.,]*+(?: [^\W\d]+){0,2}|(?i:reset))"
)
_AROUND_TEAM = (r"(?i)(?:['’]s)? capacity$", r"(?i)^(?:of|for) ", r"(?i)^teams?[. ]")
_VERSION = re.compile(
    r"(?:(?:(?:the |this )?(?:proposal|plan)|it all|it|all|this)(?: |$))?(?:(?:into|in|for|as)"
    r" )?(.*)",
    re.IGNORECASE,
)


class Grammar:
    """Reads the lines of a comment on `host`.

    `values` and `known` have names and keys by their folded forms. A message lists only the values
    that are not `undeclared`.
    """

    def __init__(
        self,
        host: Ticket,
        values: Mapping[str, str],
        known: Mapping[str, str],
        *,
        on_summary: bool,
        teams: Iterable[str] = (),
        undeclared: Collection[str] = (),
    ) -> None:
        self._host = host
        self._values = values
        self._declared = [fold(name) for name in values.values() if name not in undeclared]
        self._known = known
        self._on_summary = on_summary
        self._teams = {fold(team): team for team in teams}

    def read(self, line: str) -> Iterator[Command]:
        """Read a line as commands, one for each issue that it names. It never raises."""
        host = None if self._on_summary else self._host.key
        if waivers := read_waive(line, self._values, self._opening_keys, host):
            yield from waivers
            return
        asks = line.rstrip("!. ").endswith("?")
        line = _COURTESY.sub("", line).rstrip("?!. ") or line
        for command in self._read(line):
            if isinstance(command, Unreadable):
                yield replace(command, meant=self._correction(command.line))
            elif asks and (command.subject or isinstance(command, Accept)):
                yield _asked_instead(line)
                return
            else:
                yield command

    def read_slip(self, line: str, said: str) -> Unreadable:
        """Read a line that lacks a proper prefix, in which `said` would follow that prefix."""
        for command in self.read(said):
            if isinstance(command, Unreadable):
                return replace(command, line=line)
        return Unreadable(line, meant=said)

    def _is_readable(self, line: str) -> bool:
        if not line:
            return False
        return not any(isinstance(command, Unreadable) for command in self._read(line))

    def _read(self, line: str) -> Iterator[Command]:
        parts = _parts(line)
        for position, part in enumerate(parts):
            # All that follows "why" or "what if" is part of the question, and must not be done.
            if _opening(part)[0] in _QUESTIONS:
                parts = [*parts[:position], ", ".join(parts[position:])]
                break
        for part in filter(None, parts):
            try:
                yield from self._commands(part)
            except ValueError as error:
                yield Unreadable(part, _as_sentence(str(error)))

    def _commands(self, text: str) -> Sequence[Command]:
        verb, rest = _opening(text)
        match verb:
            case "help":
                return [Help()]
            case "why":
                return self._whys(rest)
            case "accept":
                name = _VERSION.sub(r"\1", rest, count=1)
                return [Accept(name.strip("\"“”'"))]
            case "what-if":
                changes = []
                for part in _parts(re.sub(r"(?i)^(?:we|i|the) ", "", rest)):
                    changes += self._supposed(part)
                return [AskWhatIf(tuple(changes))]
            case "":
                scores: list[Command] = []
                for part in _NEXT_SCORE.sub("\\1\n", text).split("\n"):
                    scores += self._scores(part)
                return scores
        return self._changes(verb, rest)

    def _whys(self, text: str) -> list[Why]:
        """Read what follows "why". It changes nothing, so any words may stand around the keys."""
        keys, rest = self._opening_keys(text)
        keys += filter(None, map(self._key, _words(rest)))
        return [Why(key) for key in self._or_host(keys, "why")]

    def _changes(self, verb: str, rest: str) -> list[Supposition]:
        rest = _REMARK.sub("", rest).strip()
        if (verb, fold(rest)) in (("budget", "reset"), ("reset", "budget")):
            return [SetBudget(None)]
        if verb == "budget":
            return [SetBudget(_amount(rest))]
        if verb == "floor":
            return [self._floor(rest)]
        if verb == "capacity":
            return [self._capacity(rest)]
        reset = _RULE_RESET.fullmatch(rest)
        if verb == "reset" and reset:
            return self._changes(fold(reset[1]), f"{reset[2]} reset")
        keys = []
        for word in _words(rest):
            if word.lower() in _FILLERS:
                continue
            key = self._key(word, bare=True)
            if not key:
                raise ValueError(
                    f'"{excerpt(word)}" is not an issue. '
                    "Write its key, and put any remark in brackets"
                )
            keys.append(key)
        return [Steer(key, verb) for key in self._or_host(keys, verb)]

    def _supposed(self, text: str) -> list[Supposition]:
        verb, rest = _opening(text)
        if verb in _SUPPOSABLE:
            return [*self._changes(verb, rest)]
        floor = _FLOOR.fullmatch(text)
        if floor and name_of(floor[1], self._values) not in (None, WEALTH, COST):
            return [self._floor(text)]
        if self._teams and _CAPACITY.fullmatch(text):
            return [self._capacity(text, "neither a value with a floor nor a team")]
        kinds = "a budget, a team's capacity" if self._teams else "a budget"
        raise ValueError(
            f'"what if" takes {kinds}, a pin, an exclusion or a floor, as in "what if budget 50"'
        )

    def _floor(self, text: str) -> SetFloor:
        said = _FLOOR.fullmatch(text)
        if not said:
            raise ValueError('name a value and its floor, as in "floor privacy 10"')
        value = name_of(said[1], self._values)
        if not value or value in (WEALTH, COST):
            hint = did_you_mean(said[1], self._values.keys() - {WEALTH})
            raise ValueError(f'"{excerpt(said[1])}" is no human value.{hint}')
        if fold(said[2]) == "reset":
            return SetFloor(value, None, is_reset=True)
        try:
            refuse_thousands(said[2])
            return SetFloor(value, read_floor(said[2]))
        except ValueError:
            raise ValueError('a floor is a number, a percentage such as 60%, or "none"') from None

    def _capacity(self, text: str, if_unknown: str = "no team") -> SetCapacity:
        if not self._teams:
            raise ValueError("this plan has no teams")
        said = _CAPACITY.fullmatch(text)
        if not said:
            example = f"capacity {excerpt(next(iter(self._teams.values())))} 25"
            raise ValueError(f'name a team and its capacity, as in "{example}"')
        team = self._team(said[1], if_unknown)
        if fold(said[2]) == "reset":
            return SetCapacity(team, None)
        return SetCapacity(team, _amount(said[2], "capacity, with no sign"))

    def _team(self, said: str, if_unknown: str) -> str:
        """Find the team, dropping the words around it one by one: it may be called "Team A"."""
        for words in _AROUND_TEAM:
            if fold(said) not in self._teams:
                said = re.sub(words, "", said)
        if fold(said) in self._teams:
            return self._teams[fold(said)]
        teams = list(self._teams.values())
        names = listed([excerpt(team) for team in teams], most=20)
        hint = did_you_mean(said, teams) or f" The teams are {names}"
        raise ValueError(f'"{excerpt(said)}" is {if_unknown}.{hint}')

    def _scores(self, text: str) -> Sequence[Command]:
        keys, said = self._opening_keys(text)
        if keys and fold(said) in ("why", *_STEERING):  # as in "APP-3 pin"
            return self._commands(" ".join((fold(said), *keys)))
        if not opens_statement(said, self._values):
            if score := _SOME_SCORE.fullmatch(said):
                names = listed(self._declared, most=20)
                raise ValueError(
                    f'"{excerpt(score[1])}" is neither a command nor a value. This plan has {names}'
                )
            return [Unreadable(text)]
        statements, problems = read_statements(said, self._values, self._key, _STRENGTHS)
        if problems:
            raise ValueError(problems[0].cause)
        if any(map(_is_link, statements)):
            raise ValueError(
                "a comment cannot state blockers or conflicts. "
                "Put this line into the issue's description"
            )
        if any(isinstance(it, StatedScore) and it.name == COST for it in statements):
            raise ValueError("a comment cannot give an estimate. Set it on the issue itself")
        if not keys and self._on_summary:
            raise ValueError(
                f'on the summary, name the issue first, as in "{self._example_key} {excerpt(said)}"'
            )
        pairs = product(keys or [self._host.key], statements)
        return [_setting(key, stated) for key, stated in pairs]

    def _opening_keys(self, text: str) -> tuple[list[str], str]:
        """Split off the issues that the text begins with."""
        keys: list[str] = []
        words = text.split(" ")
        for position, word in enumerate(words):
            if key := self._key(word.rstrip(":,"), bare=True):
                keys.append(key)
            elif not keys or word.lower() not in ("and", "&", ":", "="):
                return list(dict.fromkeys(keys)), " ".join(words[position:])
        return list(dict.fromkeys(keys)), ""

    def _correction(self, text: str) -> str:
        """Spell the words right and put them in order. Empty if the line is still unreadable."""
        text = _LOOSE_KEY.sub(self._mended_key, _IDLE.sub("", text))
        text = _LOOSE_WHAT_IF.sub("what", text.strip())
        text = _PLAIN_WORD.sub(self._respelt, text)
        said = text.removeprefix("what if ")
        supposing = text.removesuffix(said)
        keys = [word for word in said.split() if self._key(word)]
        others = " ".join(word for word in said.split() if word not in keys)
        verb, rest = _opening(others)
        if verb == "help" and others != verb:
            return ""
        in_order = supposing + " ".join(filter(None, (verb, *keys, rest)))
        in_order = re.sub(r"\bvalues$", "values none", in_order)
        return next(filter(self._is_readable, (text, in_order)), "")

    def _mended_key(self, loose: re.Match[str]) -> str:
        return self._known.get(f"{loose[1]}-{loose[2]}".casefold(), loose[0])

    def _respelt(self, word: re.Match[str]) -> str:
        """Replace a word by the nearest of ours. Any but the first may be part of a remark."""
        known = {it: it for it in (*_VERBS, *self._values, "values", *_SAFEGUARD_WORDS)} | _SYNONYMS
        likeness = 0.8 if word.start() else 0.65
        meant = closest(word[0], known, likeness)
        if meant:
            return known[meant]
        return word[0]

    def _key(self, word: str, *, bare: bool = False) -> str | None:
        """Read a key. `bare` also takes a number: all that is left of "#12" opening a line."""
        if bare and word.isdecimal():
            word = f"#{word}"
        return read_reference(word, self._host, self._known)

    def _or_host(self, keys: list[str], verb: str) -> list[str]:
        if not keys and self._on_summary:
            raise ValueError(f'on the summary, name the issue, as in "{verb} {self._example_key}"')
        return list(dict.fromkeys(keys)) or [self._host.key]

    @property
    def _example_key(self) -> str:
        return self._key("12", bare=True) or "KEY"


def _opening(text: str) -> tuple[str, str]:
    """Split off the verb, if there is one."""
    found = _OPENING.fullmatch(text)
    if not found:
        return "", text
    verb = fold(found[1])
    if verb.startswith("what"):
        verb = "what-if"
    return verb, found[2]


def _parts(line: str) -> list[str]:
    """Split a line before each further verb."""
    return _NEXT_COMMAND.split(line)[::2]  # the others are the verbs that the pattern captures


def _is_link(statement: Statement) -> bool:
    return isinstance(statement, Relation) and statement.kind is not RelationKind.INFLUENCE


def _setting(key: str, stated: Statement) -> Command:
    if isinstance(stated, Relation):
        return SetSafeguard(key, stated)
    return SetScore(key, stated)


def _asked_instead(line: str) -> Unreadable:
    cause = "It reads as a question. To do it, leave out the question mark."
    if _opening(line)[0] in _SUPPOSABLE:
        return Unreadable(f"{line}?", cause, meant=f"what if {line}")
    return Unreadable(f"{line}?", cause)


def _as_sentence(cause: str) -> str:
    cause = cause[:1].upper() + cause[1:]
    if cause.endswith((".", "?")):
        return cause
    return f"{cause}."


def _words(text: str) -> list[str]:
    return [word.rstrip(".?!:") for word in re.findall(r"[^\s,;()]+", text)]


def _amount(text: str, whole: str = 'budget, as in "budget 50"') -> Decimal:
    given = _AMOUNT.sub(r"\1", text, count=1)
    if not given or given[0] in "+-":
        raise ValueError(f"give the whole {whole}")
    refuse_thousands(given)
    return read_number(given)
