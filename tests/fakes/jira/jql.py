"""A JQL parser and evaluator, for the operators and fields that the tests use."""

import re
from datetime import datetime, timedelta

_TOKEN = re.compile(
    r"""\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|!=|!~|>=|[>=~(),]|[\w.-]+(?:\(\))?)"""
)
_DATES = {
    "resolved": "resolutiondate",
    "statuscategorychangeddate": "statuscategorychangedate",
    "updated": "updated",
}
_CATEGORY_NAMES = {"new": "to do", "indeterminate": "in progress", "done": "done"}


class JqlSyntaxError(Exception):
    pass


def _names(*things):
    names = []
    for thing in filter(None, things):
        names += [thing[name] for name in ("id", "key", "name", "accountId") if name in thing]
    return names


_FIELDS = {
    "project": lambda issue: [*_names(issue.fields["project"]), *issue.former_projects],
    "key": lambda issue: [issue.id, issue.key, *issue.former_keys],
    "statuscategory": lambda issue: [issue.category, _CATEGORY_NAMES[issue.category]],
    "labels": lambda issue: issue.fields["labels"],
    "component": lambda issue: _names(*issue.fields["components"]),
    "fixversion": lambda issue: _names(*issue.fields["fixVersions"]),
    **{
        name: lambda issue, name=name: _names(issue.fields.get(name))
        for name in ("status", "resolution", "issuetype", "priority", "creator", "reporter")
    },
}
_FIELDS |= {
    name: lambda issue, field=field: [issue.fields[field]] if issue.fields.get(field) else []
    for name, field in _DATES.items()
}
_FIELDS |= {"id": _FIELDS["key"], "issuekey": _FIELDS["key"], "type": _FIELDS["issuetype"]}
_TEXTS = {
    "summary": lambda issue: [issue.fields["summary"]],
    "description": lambda issue: [issue.fields["description"] or ""],
    "comment": lambda issue: [comment["body"] for comment in issue.comments],
}


class Query:
    """`matches(issue)` evaluates it; `terms` lists each (field, values) that it names."""

    def __init__(self, text, current_user, now):
        self._tokens = _tokens(text)
        self._current_user = current_user
        self._now = now
        self.terms = []
        self.compared_keys = []  # by ">" or ">="; one that does not exist matches nothing
        self.descending = False
        self.matches = self._any() if self._tokens and not self._sees("order") else lambda _: True
        if self._takes("order"):
            self._expect("by")
            self._next()
            self.descending = not self._takes("asc") and self._takes("desc")
        if self._tokens:
            raise JqlSyntaxError(f"Expecting either 'OR' or 'AND' but got '{self._tokens[0]}'.")

    def unknown_fields(self, unsearchable=()):
        return [
            name for name, _ in self.terms if name not in _FIELDS | _TEXTS or name in unsearchable
        ]

    def _any(self):
        parts = [self._all()]
        while self._takes("or"):
            parts.append(self._all())
        return lambda issue: any(part(issue) for part in parts)

    def _all(self):
        parts = [self._clause()]
        while self._takes("and"):
            parts.append(self._clause())
        return lambda issue: all(part(issue) for part in parts)

    def _clause(self):
        if self._takes("not"):
            negated = self._clause()
            return lambda issue: not negated(issue)
        if self._takes("("):
            inner = self._any()
            self._expect(")")
            return inner
        field = self._value().lower()
        operator = self._next().lower()
        if operator == "not" or (operator == "is" and self._sees("not")):
            operator += f" {self._next().lower()}"
        if operator not in ("=", "!=", "~", "!~", ">", ">=", "in", "not in", "is", "is not"):
            raise JqlSyntaxError(f"Expecting operator but got '{operator}'.")
        values = self._list() if operator.endswith("in") else [self._value()]
        self.terms.append((field, values))
        if field == "key" and operator.startswith(">"):
            self.compared_keys += values
        return _comparison(field, operator, values, self._now)

    def _list(self):
        self._expect("(")
        values = [self._value()]
        while self._takes(","):
            values.append(self._value())
        self._expect(")")
        return values

    def _value(self):
        token = self._next()
        if token[0] in "\"'":
            return re.sub(r"\\(.)", r"\1", token[1:-1])
        if not re.match(r"[\w.-]", token):
            raise JqlSyntaxError(f"Expecting a value but got '{token}'.")
        return self._current_user if token.lower() == "currentuser()" else token

    def _sees(self, word):
        return bool(self._tokens) and self._tokens[0].lower() == word

    def _takes(self, word):
        return self._sees(word) and bool(self._next())

    def _expect(self, word):
        if not self._takes(word):
            raise JqlSyntaxError(f"Expecting '{word}'.")

    def _next(self):
        if not self._tokens:
            raise JqlSyntaxError("Expecting more before the end of the query.")
        return self._tokens.pop(0)


def _tokens(text):
    tokens = []
    position = 0
    while position < len(text.rstrip()):
        found = _TOKEN.match(text, position)
        if not found:
            raise JqlSyntaxError(
                f"The character '{text[position:].lstrip()[0]}' is a reserved JQL character."
            )
        tokens.append(found[1])
        position = found.end()
    return tokens


def _comparison(field, operator, values, now):
    if field in _TEXTS:
        return lambda issue: _mentions(_TEXTS[field](issue), values[0]) == (operator == "~")
    if field == "key" and operator in (">", ">="):
        return _after_key(values[0], inclusive=operator == ">=")
    if operator == ">=" and (ago := re.fullmatch(r"-([0-9]+)m", values[0])):
        start = now - timedelta(minutes=int(ago[1]))
        return lambda issue: any(
            datetime.fromisoformat(moment) >= start for moment in _FIELDS[field](issue)
        )
    if operator == ">=":
        return lambda issue: any(moment >= values[0] for moment in _FIELDS[field](issue))
    # Labels that differ in case are different labels.
    spell = str if field == "labels" else str.lower
    wanted = set(map(spell, values))

    def compare(issue):
        held = set(map(spell, _FIELDS[field](issue)))
        if operator.startswith("is"):
            return bool(held) == (operator == "is not")
        # A negation never matches an issue on which the field is empty.
        return bool(held) and held.isdisjoint(wanted) == (operator in ("!=", "not in"))

    return compare


def _mentions(texts, wanted):
    if wanted.endswith("*"):
        stem = wanted[:-1].lower()
        return any(word.startswith(stem) for word in _words("\n".join(texts)))
    return any(_words(wanted) <= _words(text) for text in texts)


def key_order(key):
    project, _, number = key.rpartition("-")
    return project, int(number)


def _after_key(key, inclusive):
    """Keys compare only within a project."""
    project, number = key_order(key)
    first = number if inclusive else number + 1

    def is_after(issue):
        its_project, its_number = key_order(issue.key)
        return its_project == project and its_number >= first

    return is_after


def _words(text):
    """By Unicode's rules, a colon between two letters does not end a word."""
    return set(re.findall(r"(?:\w|(?<=[a-z]):(?=[a-z]))+", text.lower()))
