"""Keeps the paths of private projects and groups out of posts that strangers can read.

On its way out, `acme/secret#1` becomes `private-123#1`, after the project's number. On its way
back it gets its path again, so the rest of valueplan sees real keys only.
"""

import json
import re
from collections.abc import Callable

from connector.tickets.markers import UNPACKING_ERRORS, packed, read_marker, unpacked
from connector.trackers.gitlab.site import GROUP, PROJECT, Namespace, Namespaces

_KINDS = {"#": PROJECT, "&": GROUP}  # by the sign in a key
# A group's name may be an ordinary word, so it counts only in an epic's key.
_PATH_ENDS = {PROJECT: r"(?![\w-]|\.\w)", GROUP: r"(?=&[0-9])"}
_NAME = r"[\w.+-]++"
_PROJECT_IN_KEY = re.compile(rf"(?<![\w./+-]){_NAME}(?:/{_NAME})++(?=#[0-9])", re.ASCII)
_GROUP_IN_KEY = re.compile(rf"(?<![\w./+-])(?!private-){_NAME}(?:/{_NAME})*+(?=&[0-9])", re.ASCII)
_ALIAS_IN_KEY = re.compile(r"(?<![\w./-])private-([0-9]{1,12})(?=([#&])[0-9])")
_LINKED_ALIAS = re.compile(r"\[(`private-[0-9]+[#&][0-9]+`)\]\([^)]*\)")


def conceal(body: str, project: str, places: Namespaces) -> str:
    """Replace each path that some readers of `project` cannot see, in a text for that project."""
    # A project that cannot be seen any more is taken for a public one.
    host = places.at(PROJECT, project) or Namespace(PROJECT, 0, project)
    if not host.open_to_strangers:
        return body
    body = _rewritten(body, lambda text: _without_paths(text, host, places))
    return _LINKED_ALIAS.sub(r"\1", body)


def reveal(body: str, places: Namespaces) -> str:
    """Give their paths back to the keys in a post, or in a command copied from one."""

    def path_for(alias: re.Match[str]) -> str:
        number, sign = alias.groups()
        place = places.numbered(_KINDS[sign], int(number))
        return place.path if place else alias[0]

    return _rewritten(body, lambda text: _ALIAS_IN_KEY.sub(path_for, text))


def _without_paths(text: str, host: Namespace, places: Namespaces) -> str:
    places.look_up(PROJECT, _PROJECT_IN_KEY.findall(text))
    places.look_up(GROUP, _GROUP_IN_KEY.findall(text))
    hidden = places.hidden_from_readers_of(host)
    for place in sorted(hidden, key=lambda place: -len(place.path)):
        pattern = rf"(?<![\w.-]){re.escape(place.path)}{_PATH_ENDS[place.kind]}"
        text = re.sub(pattern, f"private-{place.id}", text, flags=re.IGNORECASE)
    return text


def _rewritten(body: str, rewrite: Callable[[str], str]) -> str:
    """Rewrite a text and its marker's memory, which anyone can unpack."""
    body = rewrite(body)
    marker = read_marker(body)
    if not (marker and marker.memory):
        return body
    try:
        before = json.dumps(unpacked(marker.memory))
    except UNPACKING_ERRORS:
        return body
    after = rewrite(before)
    if after == before:
        return body
    return body.replace(marker.memory, packed(json.loads(after)))
