"""The queries, built so that no setting can reach beyond the projects."""

import re
from collections.abc import Collection, Iterable, Sequence

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.tickets.labels import PlanLabels

MARKER_WORD = "valueplan"
OPEN = "statusCategory != Done"
CLOSED = "statusCategory = Done"
HAS_MARKED_COMMENT = f'comment ~ "{MARKER_WORD}"'
# An index may take "valueplan:why" for one word.
MENTIONS_BOT = f'({HAS_MARKED_COMMENT} OR comment ~ "{MARKER_WORD}*")'
TITLED_AS_SUMMARY = f'summary ~ "{MARKER_WORD}"'

_PIECE = re.compile(
    r"""(?P<text>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|\\.)|(?P<order>(?<![^\s)"'])order\s+by\b)|[()"'\\]""",
    re.IGNORECASE | re.DOTALL,
)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def one_of(field: str, values: Iterable[str]) -> str:
    return (
        f"{field} in"
        f" ({', '.join(value if value.isdecimal() else quoted(value) for value in values)})"
    )


def all_of(*clauses: str) -> str:
    """A clause with an OR in it must come in brackets."""
    return " AND ".join(filter(None, clauses))


def any_of(*clauses: str) -> str:
    return clauses[0] if len(clauses) == 1 else f"({' OR '.join(clauses)})"


def in_projects(keys: Collection[str], *clauses: str) -> str:
    listed = ", ".join(map(quoted, keys))
    return all_of(f"project = {listed}" if len(keys) == 1 else f"project in ({listed})", *clauses)


def beyond(keys: Sequence[str], *, with_last: bool) -> str:
    """The clause for the issues that follow these, in the order of the keys; empty for no keys.

    Jira compares keys only within one project, so the projects still to come are named apart.
    """
    if not keys:
        return ""
    operator = ">=" if with_last else ">"
    projects_seen = dict.fromkeys(key.rpartition("-")[0] for key in keys)
    listed = ", ".join(map(quoted, projects_seen))
    return any_of(f"key {operator} {quoted(keys[-1])}", f"project not in ({listed})")


def proposed_or_pinned(labels: PlanLabels) -> str:
    """With the likely spellings of a pin, since not every version of Jira ignores a label's case."""
    pins = [f"{labels.name}{separator}pinned" for separator in (":", "::")]
    spellings = [
        spell(pin)
        for pin in pins
        for spell in (str, str.lower, str.capitalize, str.title, str.upper)
    ]
    return one_of("labels", dict.fromkeys([labels.proposed, *spellings]))


def created_by_bot(former_accounts: Sequence[str]) -> str:
    """Or titled like a summary, since no query finds the issues of a deleted account."""
    accounts = ", ".join(["currentUser()", *map(quoted, former_accounts)])
    creator = f"creator in ({accounts})" if former_accounts else f"creator = {accounts}"
    return any_of(TITLED_AS_SUMMARY, f'({creator} AND description ~ "{MARKER_WORD}")')


def narrowing(jql: str, origin: str) -> str:
    """The user's JQL without its ORDER BY, in a pair of brackets that it is checked to stay inside."""
    depth = 0
    for piece in _PIECE.finditer(jql):
        if piece["order"] and not depth:
            return _bracketed(jql[: piece.start()])
        if piece["text"] or piece["order"]:
            continue
        if piece[0] not in "()":
            cause = (
                "It ends in a backslash."
                if piece[0] == "\\"
                else f"A quote ({piece[0]}) is never closed."
            )
            raise bad_jql(jql, origin, cause)
        depth += 1 if piece[0] == "(" else -1
        if depth < 0:
            raise bad_jql(jql, origin, f'The ")" at character {piece.end()} closes no bracket.')
    if depth:
        raise bad_jql(jql, origin, 'A "(" is never closed.')
    return _bracketed(jql)


def _bracketed(clause: str) -> str:
    return f"({clause.strip()})" if clause.strip() else ""


def bad_jql(jql: str, origin: str, cause: str) -> InputError:
    return InputError(
        f"{origin}: [jira] jql: `{excerpt(jql, 120)}` cannot be used. {cause} Try it in Jira's"
        " issue search first."
    )
