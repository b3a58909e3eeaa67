"""The queries, built so that no setting can reach beyond the projects."""

import re
from collections.abc import Collection, Iterable, Sequence

from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.tickets.labels import PlanLabels

MARKER_WORD = "valueplan"
OPEN = "statusCategory != Done"
CLOSED = "statusCategory = Done"
# An issue in progress with a resolution may count as closed too.
CLOSED_OR_RESOLVED = f"({CLOSED} OR resolution is not EMPTY)"
HAS_MARKED_COMMENT = f'comment ~ "{MARKER_WORD}"'
# An index may take "valueplan:why" for one word.
MENTIONS_BOT = f'({HAS_MARKED_COMMENT} OR comment ~ "{MARKER_WORD}*")'
TITLED_AS_SUMMARY = f'summary ~ "{MARKER_WORD}"'

# What matters to a query's brackets.
_PIECE = re.compile(
    r"""
      (?P<text> "(?:[^"\\]|\\.)*+" | '(?:[^'\\]|\\.)*+' | \\. )
    | (?P<order> (?<![^\s)"'])order\s+by\b )
    | [()"'\\]
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def project_in(key: str) -> str:
    """The project's part of an issue's key."""
    return key.rpartition("-")[0]


def quoted(text: str) -> str:
    """The text as one value, whatever it holds."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def one_of(field: str, values: Iterable[str]) -> str:
    """The clause for a field with any of these values. A number stays bare, and so is an id."""
    spelt = [value if value.isdecimal() else quoted(value) for value in values]
    return f"{field} in ({', '.join(spelt)})"


def all_of(*clauses: str) -> str:
    """The clauses that are not empty, joined by AND. One with an OR must come in brackets."""
    return " AND ".join(filter(None, clauses))


def any_of(*clauses: str) -> str:
    """The clauses joined by OR, in brackets."""
    if len(clauses) == 1:
        return clauses[0]
    return f"({' OR '.join(clauses)})"


def in_projects(keys: Collection[str], *clauses: str) -> str:
    """The query for these projects' issues that meet all the clauses."""
    listed = ", ".join(map(quoted, keys))
    projects = f"project = {listed}" if len(keys) == 1 else f"project in ({listed})"
    return all_of(projects, *clauses)


def beyond(keys: Sequence[str], *, with_last: bool) -> str:
    """The clause for the issues that follow these, in the order of the keys; empty for no keys.

    Jira compares keys only within one project, so the projects still to come are named apart.
    """
    if not keys:
        return ""
    operator = ">=" if with_last else ">"
    projects_seen = dict.fromkeys(map(project_in, keys))
    listed = ", ".join(map(quoted, projects_seen))
    return any_of(f"key {operator} {quoted(keys[-1])}", f"project not in ({listed})")


def proposed_or_pinned(labels: PlanLabels) -> str:
    """The clause for the plan's labels, with the likely spellings of a pin.

    Not every version of Jira ignores a label's case.
    """
    spellings = [labels.proposed]
    for pin in (f"{labels.name}:pinned", f"{labels.name}::pinned"):
        spellings += [pin, pin.lower(), pin.capitalize(), pin.title(), pin.upper()]
    return one_of("labels", dict.fromkeys(spellings))


def created_by_bot(former_accounts: Sequence[str]) -> str:
    """The clause for the bot's issues, and for any that is titled like a summary.

    No query finds the issues of a deleted account by their creator.
    """
    accounts = ", ".join(["currentUser()", *map(quoted, former_accounts)])
    creator = f"creator in ({accounts})" if former_accounts else f"creator = {accounts}"
    return any_of(TITLED_AS_SUMMARY, f'({creator} AND description ~ "{MARKER_WORD}")')


def narrowing(jql: str, origin: str) -> str:
    """The user's JQL without its ORDER BY, in brackets that it is checked to stay inside."""
    depth = 0
    for piece in _PIECE.finditer(jql):
        if piece["order"] and not depth:
            return _bracketed(jql[: piece.start()])
        match piece[0]:
            case "(":
                depth += 1
            case ")" if depth:
                depth -= 1
            case ")":
                raise bad_jql(jql, origin, f'The ")" at character {piece.end()} closes no bracket.')
            case "\\":
                raise bad_jql(jql, origin, "It ends in a backslash.")
            case '"' | "'":
                raise bad_jql(jql, origin, f"A quote ({piece[0]}) is never closed.")
    if depth:
        raise bad_jql(jql, origin, 'A "(" is never closed.')
    return _bracketed(jql)


def _bracketed(clause: str) -> str:
    return f"({clause.strip()})" if clause.strip() else ""


def bad_jql(jql: str, origin: str, cause: str) -> InputError:
    """The error for a [jira] jql that cannot be used."""
    return InputError(
        f"{origin}: [jira] jql: `{excerpt(jql, 120)}` cannot be used. "
        f"{cause} Try it in Jira's issue search first."
    )
