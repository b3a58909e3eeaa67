"""GitLab's reasons to refuse a query before running it."""

import re
from functools import cache, lru_cache

from graphql import FieldNode, GraphQLSyntaxError, parse, validate, value_from_ast_untyped

MAX_COMPLEXITY = 250
MAX_LENGTH = 10_000

_FIXED_PRICES = {"linkedItems": 5, "parent": 5}
_LISTS_WITH_RESOLVERS = ("issues", "workItems", "labels", "notes", "milestones", "epics")
_SORTED_BY_DEFAULT = ("issues", "workItems", "milestones")
_STRINGS = re.compile(r'"(?:[^"\\]|\\.)*"(?:, *"(?:[^"\\]|\\.)*")*')  # one, or the items of a list


@lru_cache(maxsize=512)
def admit(schema, text):
    """The parsed query, and what is wrong with it in GitLab's words."""
    try:
        document = parse(text, no_location=True)
    except GraphQLSyntaxError as error:
        return None, [error.message]
    if _nests_thrice(document.definitions[0], ()):
        return document, [
            "Recursive query - too many of fields detected in single branch of the query"
        ]
    return document, [_reworded(message) for message in schema_problems(schema, text)[:5]]


def schema_problems(schema, text):
    """Validating is slow, and most queries differ only in keys, times and cursors.

    So those become numbered blanks.
    """
    blanks = {}
    return _validated(
        schema, _STRINGS.sub(lambda found: f'"{blanks.setdefault(found[0], len(blanks))}"', text)
    )


@cache
def _validated(schema, text):
    return [error.message for error in validate(schema, parse(text, no_location=True))]


def _nests_thrice(node, above):
    if isinstance(node, FieldNode) and node.name.value != "nodes":
        above = (*above, node.name.value)
        if above.count(node.name.value) > 2:
            return True
    return any(
        _nests_thrice(below, above)
        for below in (node.selection_set.selections if node.selection_set else ())
    )


def _reworded(message):
    if found := re.match(r"Cannot query field '(\w+)' on type '(\w+)'", message):
        return f"Field '{found[1]}' doesn't exist on type '{found[2]}'"
    if found := re.match(r"Unknown argument '(\w+)' on field '\w+\.(\w+)'", message):
        return f"Field '{found[2]}' doesn't accept argument '{found[1]}'"
    if found := re.match(r"Unknown type '(\w+)'", message):
        return f"No such type {found[1]}, so it can't be a fragment condition"
    return message


def complexity(node):
    """By the rules of GitLab's BaseField and BaseResolver, with every branch of a union counted."""
    below = sum(map(complexity, node.selection_set.selections)) if node.selection_set else 0
    if not isinstance(node, FieldNode):
        return below
    name = node.name.value
    if name not in _LISTS_WITH_RESOLVERS:
        return below + _FIXED_PRICES.get(name, 1)
    given = {
        argument.name.value: value_from_ast_untyped(argument.value)
        for argument in node.arguments or ()
    }
    own = 1 + ("sort" in given or name in _SORTED_BY_DEFAULT) + 2 * ("labelName" in given)
    percent_a_row = 5 if "iids" in given else 1
    return (
        (below + own)
        * (100 + percent_a_row * min(given.get("first", given.get("last", 100)), 100))
        // 100
    )
