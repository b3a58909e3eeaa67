"""An issue's title and description as short passages of plain prose."""

import html
import re
from itertools import chain
from textwrap import wrap

from connector.base.text import one_line
from planner import Issue

# What an issue is about shows early; the rest is mostly logs and steps.
_MOST_CHARACTERS = 6000
_LONGEST_PASSAGE = 280
_MOST_PASSAGES = 40

_BLOCKS = re.compile(
    r"\{(code|noformat)(?::[^}\n]*)?\}.*?(?:\{\1\}|\Z)"  # wiki code
    r"|^[ \t]*(```|~~~).*?(?:\2|\Z)"  # Markdown code
    r"|<!--.*?(?:-->|\Z)"
    r"|<(pre|script|style)\b.*?(?:</\3>|\Z)",
    re.DOTALL | re.MULTILINE | re.IGNORECASE,
)
_NOT_PROSE = re.compile(
    r"[\W_0-9]*valueplan[\W_]{0,4}:"  # an annotation
    r"|\s*/[a-z_]+(?:\s|$)"  # a quick action, such as /label
    r"|\s*at [\w.$<>]+ ?\(|\s*File \".*\", line \d",  # a stack trace
    re.IGNORECASE,
)
_IMAGES = (
    r"!\[[^\]]{0,200}\]\([^)]{0,500}\)"  # Markdown
    r"|![^\s!][^!]{0,200}\.(?i:png|jpe?g|gif|svg)(?:\|[^!]{0,200})?!"  # wiki
)
_TAGS = (
    r"</?[a-zA-Z][a-zA-Z0-9]{0,10}(?: [^<>]{0,300})?/?>"  # HTML
    r"|\{(?:color|panel|quote|anchor)[^}]{0,200}\}"  # wiki macros
)
_REPLACEMENTS = (
    (r"\\(?=[^\w\s]|_)", ""),  # escapes
    (_IMAGES, " "),
    (r"\[([^\]]{0,200})\]\([^)]{0,500}\)", r"\1"),  # Markdown links
    (r"\[([^\]|]{0,200})\|[^\]]{0,500}\]", r"\1"),  # wiki links
    (r"\[[~^][^\]]{0,200}\]|[\[<]?https?://\S+", " "),  # mentions, attachments and addresses
    (_TAGS, " "),
    # Headings, bullets and tick boxes.
    (r"^(?:\s*(?:h[1-6]\.|bq\.|[#*>+•-]+|\d{1,3}[.)]|\[[ xX]\])\s)+", ""),
    (r"\{\{|\}\}|\{[*_]\}|[`*]+|~~|(?<!\w)_+|(?<![\W_])_+(?!\w)", ""),  # emphasis
    (r"\|+", " "),  # tables
)
_MARKUP = [(re.compile(pattern), replacement) for pattern, replacement in _REPLACEMENTS]
_NAME = r"(?!Aria\b)[A-Z][a-z]+"  # an Aria label is no tracker's label
_NAMES = rf"{_NAME}(?:(?: and| &)? {_NAME}){{0,3}}"
_QUOTED = r"[\"“][^\"”]*[\"”]"
_ERRORS = (
    r"\b\w{1,60}(?:Error|Exception)\b(?::[^\"”]*)?|\b(?:Error|ERROR|FATAL): [^\"”]*",
    rf"(?i:\b(?:error|exception|fails with|failed with|throws):? {_QUOTED}|{_QUOTED} error)",
    (
        r"(?i:\b(?:cannot|can['’]t) (?:read|set) propert\w+|\b(?:permission|access)"
        r" denied|\bunexpected token)"
    ),
    r"(?i:\b40[13]:? (?:unauthori[sz]ed|forbidden))",
)
_TEAMS_AND_LABELS = (
    r"(?:~\"[^\"]*\"|~\d?[^\W\d][\w:.-]*)(?: labels?\b)?",  # ~security, ~2FA
    r"(?<!\S)@[\w.-]+",  # @security-bot
    rf"\b(?i:category|group|team):{{1,2}} ?{_NAMES}",  # Category:Privacy
    r"\b\w{1,40}::[\w:-]+",  # such as type::security
    r"(?i:\b(?:group|team|label|category): [\w -]{1,40}$)",  # Obsolete group: application security
    # The security team.
    rf"(?:(?<= ){_NAMES}|\b[\w-]{{1,40}}) (?i:team|squad|guild|department)s?\b(?! member)",
    # "a11y" label.
    (
        rf"(?:(?<= ){_NAMES}|[\"'`“][\w -]{{1,40}}[\"'`”])"
        r" (?i:group|labels?|stage|category|categories)\b"
    ),
    # A quoted name alone, as in a list of labels.
    r"^[\"“][\w-]{1,20}(?: [\w-]{1,20}){0,2},?[\"”],?$",
)
_ERRORS_AND_NAMES = re.compile("|".join(_ERRORS + _TEAMS_AND_LABELS))
# Each of those patterns needs one of these, which are ten times as quick to rule out.
_HINTS = (
    *('"', "“", "~", "@", ":", "401", "403", "error", "exception", "propert", "denied", "token"),
    *("team", "squad", "guild", "department", "group", "label", "stage", "categor"),
)
_SENTENCE_END = re.compile(r"(?<=[.!?])(?<!\be\.g\.)(?<!\bi\.e\.)\s+|(?<=[。！？])")
_LETTERS = re.compile(r"[^\W\d_]{2}")


def passages_of(title: str, description: str) -> tuple[str, ...]:
    """The title, then each sentence of the description, without code, markup or annotations."""
    sentences = [one_line(title[:_MOST_CHARACTERS])]
    for line in _BLOCKS.sub("\n", description[:_MOST_CHARACTERS]).splitlines():
        if not _NOT_PROSE.match(html.unescape(line)):
            sentences += _SENTENCE_END.split(_plain(line))
    pieces = chain.from_iterable(map(_short_pieces, sentences))
    distinct = dict.fromkeys(filter(_LETTERS.search, pieces))
    return tuple(distinct)[:_MOST_PASSAGES]


def subject_of(passage: str) -> str:
    """The passage without error messages and the names of teams and labels.

    Those use a value's words and mean something else.
    """
    lowered = passage.lower()
    if any(hint in lowered for hint in _HINTS):
        passage = _ERRORS_AND_NAMES.sub(" ", passage)
    return " ".join(passage.split())


def prose_of(issue: Issue) -> str:
    """All the issue's passages, as one text."""
    return " ".join(passages_of(issue.title, issue.description))


def _short_pieces(sentence: str) -> list[str]:
    if len(sentence) <= _LONGEST_PASSAGE:  # `wrap` is slow
        return [sentence.strip()]
    return wrap(sentence, _LONGEST_PASSAGE)


def _plain(line: str) -> str:
    for pattern, replacement in _MARKUP:
        line = pattern.sub(replacement, line)
    return one_line(html.unescape(line))
