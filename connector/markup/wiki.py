"""Parses wiki markup into visible lines, in time that grows in step with the text.

Bullets and headings are left in the text, and so is Markdown, for its own parser.
"""

import re
from collections.abc import Iterator

from connector.markup.lines import CELL, MENTION, SEAM, Doubt, Place, VisibleLine, link
from connector.tickets.references import is_issue_url

_BLOCK_MACRO = re.compile(
    r"(?<!\\)\{(code|noformat|quote|panel|expand|info|note|tip|warning)(?::[^{}]*+)?\}",
    re.IGNORECASE,
)
# Two backslashes before "-3" or "#7" are an escape that was escaped again.
_BREAK = re.compile(r"(?<!\\)\\\\(?!\\|[-+#]\d)")
# Lines between two dashes. Jira strikes out nothing beyond a line's end, but the writer may have
# meant it.
_WORDS = r"[^\W\d][^\n]*+"
_NO_DASH = r"(?<!-)(?<!\{-\})"
_DASH = r"(?:(?<=\S-)|(?<=\{-\}))"
_ACROSS_LINES = re.compile(
    rf"^(?:-|\{{-\}})(?:{_WORDS}{_NO_DASH}\n){{1,50}}+{_WORDS}{_DASH}", re.MULTILINE
)
_IMAGE = r"![^\s!|]++(?<=\.[a-z]{3})!|!(?!\s)[^!|]++\|(?:thumbnail|\w++=)[^!]*+!"
_IN_BRACKETS = r"(?:[^\[\]]|\[[^\[\]]*+\])*+"
_CELL = re.compile(rf"(?:\\.|\[{_IN_BRACKETS}\]|{_IMAGE}|[^|])++")
_TICKED = re.compile(r"-?#*+\*[*#]*+ -")
_NUMBER = re.compile(r"\+?[0-9.,]++ ?(?:%|[a-z]*+)[,;]?", re.IGNORECASE)
_STYLED_NUMBER = re.compile(
    r"(?:\{color[^{}]*+\}|\{\{|\{[*_+]\}|\* (?:<> )?|[*_+.,\u2e00]){0,12}+\d"
)
_NUMBER_NEXT = re.compile(r"(?:\{color[^{}]*+\}|[\W_]){0,12}+\d")
_TOKEN = re.compile(
    rf"""
      (?P<verbatim> https?://[^\s|\[\]{{}}<>(),;\\\u2e00-\u2e0c]*[^\W_]
        | <!-- | -> | --++(?![\d.]) | ~~++ | \[[ x~]\] | \([-+*]\) )
    | \\?\[ (?P<label>{_IN_BRACKETS}) \] \\?\( (?P<target>(?=[^\s()\[]*[/#:])[^\s()\[]++) (?:\ "[^"\[]*+")? \\?\)
    | \\ (?P<escaped>[^\w\s]|_)
    | (?P<mention> \[~[^\[\]~]++\] )
    | (?P<unseen> \[\^[^\[\]]++\] | {_IMAGE} | \*[ ]<>[ ]
        | \{{(?:color|anchor)(?::[^{{}}]*+)?\}} | \{{{SEAM}?\}} | \{{\{{ | \}}\}} )
    | \[ (?P<link>{_IN_BRACKETS}) \]
    | \{{ (?P<braced>[-*_+^~]|\?\?) \}}
    | (?P<mark>[-*_+^~]|\?\?)
    | (?P<bracket>[()])
    """,
    re.IGNORECASE | re.VERBOSE,
)


def wiki_lines(text: str, *, is_wiki: bool | None) -> Iterator[VisibleLine]:
    """`is_wiki` says whether readers see the text as wiki markup.

    It is None where that is not known.
    """
    for part, place in _blocks(text):
        in_row = False
        lines = _BREAK.sub("\n", part)
        for line in map(
            str.lstrip,
            (lines if is_wiki is False else _ACROSS_LINES.sub(_in_doubt, lines)).split("\n"),
        ):
            # A row goes on until a line ends with a bar: a cell's second paragraph begins without
            # one.
            in_row = bool(line) and (in_row or line.startswith("|"))
            cells = _CELL.findall(line) if in_row else line.split(CELL)
            in_row = in_row and not line.rstrip().endswith("|")
            shown = CELL.join(_cell(cell.lstrip(), is_wiki) for cell in cells)
            yield VisibleLine(shown, place | Place.QUOTE if line[:3].lower() == "bq." else place)


def _in_doubt(lines: re.Match[str]) -> str:
    return lines[0].replace("\n", f"{Doubt.DASHES}\n") + Doubt.DASHES


def _blocks(text: str) -> Iterator[tuple[str, Place]]:
    place = Place.BODY
    start = 0
    code = None
    for macro in _BLOCK_MACRO.finditer(text):
        name = macro[1].lower()
        if code in (None, name):  # a code block shows other macros as they are
            yield text[start : macro.start()], place
            start = macro.end()
            if name in ("code", "noformat"):
                place = place ^ Place.CODE
                code = None if code else name
            elif name == "quote":
                place ^= Place.QUOTE
    yield text[start:], place


def _cell(text: str, is_wiki: bool | None) -> str:
    if is_wiki is not False and _TICKED.match(text) and text.rstrip().endswith("-"):
        # A true minus strikes nothing out.
        return _Inline(text.replace("-", "−"), is_wiki).read() + Doubt.TICKED
    return _Inline(text, is_wiki).read()


class _Inline:
    """A style opens at a mark before a word and closes at the same mark after a word.

    Other marks are text.
    """

    def __init__(self, text: str, is_wiki: bool | None) -> None:
        self._text = text
        self._is_wiki = is_wiki
        self._pieces: list[str] = []
        self._open: dict[str, list[int]] = {}  # by mark, where in `_pieces` it was opened
        self._minuses: list[int] = []  # where the dashes are that may be minus signs
        self._brackets: list[int] = []  # where the open round brackets are

    def read(self) -> str:
        end = 0
        for token in _TOKEN.finditer(self._text):
            if token.start() > end:
                self._pieces.append(self._text[end : token.start()])
            self._add(token)
            end = token.end()
        return "".join(self._pieces) + self._text[end:]

    def _add(self, token: re.Match[str]) -> None:
        if token["mark"] or token["braced"]:
            self._mark(token)
        elif token["target"]:
            self._link(token["label"].removesuffix("\\"), token["target"].removesuffix("\\"))
        elif token["link"] is not None:
            label, *rest = parts = token["link"].split("|")
            self._link(
                label,
                next(filter(is_issue_url, map(str.strip, reversed(parts))), "".join(rest[:1])),
            )
        else:
            self._pieces.append(
                MENTION
                if token["mention"]
                else SEAM
                if token["unseen"]
                else token["escaped"] or token[0]
            )
            if token["bracket"] == "(":
                self._brackets.append(len(self._pieces) - 1)
            elif token["bracket"] and self._brackets:
                _forget(self._minuses, self._brackets.pop())

    def _link(self, label: str, target: str) -> None:
        label = _Inline(label, self._is_wiki).read()
        self._pieces.append(link(label, target))

    def _mark(self, token: re.Match[str]) -> None:
        mark = token["mark"] or token["braced"]
        braced = bool(token["braced"])
        before = self._text[token.start() - 1] if token.start() else " "
        after = self._text[token.end() : token.end() + 2].ljust(2)
        # Next to "/" or "#", a mark is part of a path such as acme/_web_#9.
        opens = braced or not (after[0].isspace() or before.isalnum() or before == "/")
        closes = braced or not (before.isspace() or after[0].isalnum() or after[0] in "/#")
        opened = self._open.setdefault(mark, [])
        here = len(self._pieces)
        self._pieces.append(SEAM if braced else mark)
        if closes and opened:
            self._close(mark, opened.pop())
        elif mark != "-":
            # A plus sign, as in +privacy +3+.
            if opens and not (mark == "+" and opened and after[0].isdigit()):
                opened.append(here)
        elif opens and (braced or not _STYLED_NUMBER.match(self._text, token.end())):
            # strike-out does not nest, so an earlier dash was a bullet.
            if not opened or after[0].isalpha():
                opened[:] = [here]
        # A minus within the same brackets.
        elif closes and self._minuses[-1:] > self._brackets[-1:]:
            self._close_at_minus(token.end())
        elif opens or (after[0] in ",;" and (before.isdigit() or before == ")")):
            self._minuses.append(here)

    def _close(self, mark: str, start: int) -> None:
        if mark == "-":
            self._strike(start)
        else:
            _forget(self._minuses, start)
            self._pieces[start] = SEAM
            self._pieces[-1] = Doubt.TILDES if mark == "~" and self._is_wiki is None else SEAM

    def _close_at_minus(self, end: int) -> None:
        """Editors do not escape a minus, so "-3, cost 5-" has two readings. "-20-" before a new
        number has one.
        """
        minuses = self._minuses
        lone_number = _NUMBER.fullmatch(
            "".join(self._pieces[minuses[-1] + 1 : -1]).replace(SEAM, "")
        )
        if lone_number and (len(minuses) == 1 or _NUMBER_NEXT.match(self._text, end)):
            self._strike(minuses[-1])
        else:
            minuses.clear()
            self._pieces.append("" if self._is_wiki is False else Doubt.DASHES)

    def _strike(self, start: int) -> None:
        self._pieces[start:] = [SEAM]
        for positions in (*self._open.values(), self._minuses, self._brackets):
            _forget(positions, start)


def _forget(positions: list[int], start: int) -> None:
    while positions and positions[-1] >= start:
        positions.pop()
