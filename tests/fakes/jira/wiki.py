"""What a text sets off when Jira renders it as wiki markup."""

import re

# A backslash escapes these and nothing else. Two backslashes are a line break, which escapes
# nothing.
_ESCAPE = re.compile(r"\\\\|\\[-#*_+?^~|%{}\[\]()!@]")
_GREY_MARKER = re.compile(r"^\{color:#[0-9a-f]{6}\}(valueplan [\w .-]+)\{color\}\Z", re.MULTILINE)
_LINK_TO_A_COMMENT = re.compile(r"\[[^\[\]|\n]+\|http://127\.0\.0\.1:\S+?\?focusedCommentId=\d+\]")
_ACTIVE = {
    "mention": r"\[~[^\]\n]+\]",
    "link": r"\[(?!~)[^\]\n]+\]|\b(?:https?|ftp|file)://\S+|\bmailto:\S+",
    "image": r"![^\s!][^!\n]*!",
    "macro": r"(?<!\{)\{[A-Za-z]+(?::[^}\n]*)?\}|\{\{\{[A-Za-z]+(?::[^}\n]*)?\}",
}
# Tables and lists are cut into cells and items before escapes are read.
_MACRO_IN_A_BLOCK = re.compile(
    r"(?i)\{(?:adf|anchor|code|color|loremipsum|noformat|panel|quote)(?::[^{}\n]*)?\}"
)
_ACROSS_CELLS = re.compile(r"\[[^\[\]\n]*\|[^\[\]\n]*\]|![^!\n]*\|[^!\n]*!")


def effects_of(text):
    """What the text sets off, bar what the bot means: the marker's colour and a record's link."""
    text = _GREY_MARKER.sub(r"\1", text)
    live = _ESCAPE.sub(lambda found: "\n" if found[0] == "\\\\" else "·", text)
    live = _LINK_TO_A_COMMENT.sub("·", live)
    effects = []
    for kind, pattern in _ACTIVE.items():
        effects += [f"{kind} {found}" for found in re.findall(pattern, live)]
    for line in text.splitlines():
        if line.startswith(("|", "* ")):
            effects += [f"macro {found}" for found in _MACRO_IN_A_BLOCK.findall(line)]
        if line.startswith("|"):
            effects += [f"joined cells {found}" for found in _ACROSS_CELLS.findall(line)]
    return effects
