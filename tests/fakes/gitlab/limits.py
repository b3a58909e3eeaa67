"""GitLab's reasons to refuse a query before running it, in its own words."""

import re
from functools import cache, lru_cache

from graphql import FieldNode, GraphQLSyntaxError, parse, validate, value_from_ast_untyped

MAX_COMPLEXITY = 250
MAX_LENGTH = 10_000

_FIXED_PRICES = {"linkedItems": 5, "parent": 5}
_LISTS_WITH_RESOLVERS = ("issues", "workItems", "labels", "notes", "milestones", "epics", "users")
_SORTED_BY_DEFAULT = ("issues", "workItems", "milestones", "users")
_STRING = r'"(?:[^"\\]|\\.)*"'
_STRINGS = re.compile(rf"{_STRING}(?:, *{_STRING})*")  # one, or the items of a list
_REWORDINGS = {
    r"Cannot query field '(\w+)' on type '(\w+)'.*": r"Field '\1' doesn't exist on type '\2'",
    r"Unknown argument '(\w+)' on field '\w+\.(\w+)'.*": r"Field '\2' doesn't accept argument '\1'",
    r"Unknown type '(\w+)'.*": r"No such type \1, so it can't be a fragment condition",
}


@lru_cache(maxsize=512)
def parsed(text):
    return parse(text, no_location=True)


def refusals(schema, text, max_complexity):
    """List what is wrong with a query."""
    if len(text) > MAX_LENGTH:
        return ["Query too large"]
    try:
        operation = parsed(text).definitions[0]
    except GraphQLSyntaxError as error:
        return [error.message]
    if _nests_thrice(operation, ()):
        return ["Recursive query - too many of fields detected in single branch of the query"]
    if problems := schema_problems(schema, text):
        return [_reworded(message) for message in problems[:5]]
    score = complexity(text)
    if score > max_complexity:
        return [
            f"Query has complexity of {score}, which exceeds max complexity of {max_complexity}"
        ]
    return []


def schema_problems(schema, text):
    """Validate a query. That is slow, so keys, times and cursors become numbered blanks."""
    blanks = {}
    shape = _STRINGS.sub(lambda found: f'"{blanks.setdefault(found[0], len(blanks))}"', text)
    return _validated(schema, shape)


def complexity(text):
    """Score a query at the dearer prices of 18.9 and 19.x. No string's content counts."""
    return _scored(re.sub(_STRING, '""', text))


@cache
def _validated(schema, shape):
    return [error.message for error in validate(schema, parse(shape, no_location=True))]


@cache
def _scored(shape):
    return _selection_price(parse(shape, no_location=True).definitions[0])


def _selections(node):
    return node.selection_set.selections if node.selection_set else ()


def _selection_price(node):
    """Add up the fields below a node. Of a union's branches, only the dearest counts."""
    fields = [below for below in _selections(node) if isinstance(below, FieldNode)]
    branches = [below for below in _selections(node) if not isinstance(below, FieldNode)]
    return sum(map(_field_price, fields)) + max(map(_selection_price, branches), default=0)


def _field_price(field):
    """Price a field as GitLab's BaseField, BaseResolver and EpicsResolver do."""
    name = field.name.value
    below = _selection_price(field)
    if name not in _LISTS_WITH_RESOLVERS:
        return below + _FIXED_PRICES.get(name, 1)
    given = {one.name.value: value_from_ast_untyped(one.value) for one in field.arguments or ()}
    rows = min(given.get("first", given.get("last", 100)), 100)
    numbers = len(given.get("iids", ()))
    own = 1
    if "sort" in given or name in _SORTED_BY_DEFAULT:
        own += 1
    if "search" in given:
        own += 5
    if name == "epics":
        below *= max(numbers, 1)
        per_mille = 1
    elif numbers > 100:
        per_mille = 500
    elif numbers:
        per_mille = 50
    else:
        per_mille = 10
    return (below + own) * (1000 + per_mille * rows) // 1000


def _nests_thrice(node, above):
    if isinstance(node, FieldNode) and node.name.value != "nodes":
        above = (*above, node.name.value)
        if above.count(node.name.value) > 2:
            return True
    return any(_nests_thrice(below, above) for below in _selections(node))


def _reworded(message):
    for pattern, wording in _REWORDINGS.items():
        message = re.sub(pattern, wording, message)
    return message
