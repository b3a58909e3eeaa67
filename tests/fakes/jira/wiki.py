"""What a text sets off when Jira renders it as wiki markup."""

import re

# A backslash escapes these and nothing else. Two backslashes are a line break, which escapes
# nothing.
_ESCAPE = re.compile(r"\\\\|\\[-#*_+?^~|%{}\[\]()!@]")
_GREY_MARKER = re.compile(r"^\{color:#[0-9a-f]{6}\}(valueplan [\w .-]+)\{color\}\Z", re.MULTILINE)
_ACTIVE = {
    "mention": r"\[~[^\]\n]+\]",
    "link": r"\[(?!~)[^\]\n]+\]|\b(?:https?|ftp|file)://\S+|\bmailto:\S+",
    "image": r"![^\s!][^!\n]*!",
    "macro": r"(?<!\{)\{[A-Za-z]+(?::[^}\n]*)?\}|\{\{\{[A-Za-z]+(?::[^}\n]*)?\}",
}


def effects_of(text):
    """All but the colour of the closing marker, which is the one macro that the bot means to use."""
    live = _ESCAPE.sub(
        lambda found: "\n" if found[0] == "\\\\" else "·", _GREY_MARKER.sub(r"\1", text)
    )
    return [
        f"{kind} {found}"
        for kind, pattern in _ACTIVE.items()
        for found in re.findall(pattern, live)
    ]
