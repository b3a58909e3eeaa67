"""Parses wiki markup into visible lines, in time that grows in step with the text.

Bullets and headings are left in the text, and so is Markdown, for its own parser.
"""

import re
from collections.abc import Iterator

from connector.markup.lines import CELL, MENTION, SEAM, Doubt, Region, VisibleLine, link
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
    | \\?\[ (?P<label>{_IN_BRACKETS}) \]
        \\?\( (?P<target>(?=[^\s()\[]*[/#:])[^\s()\[]++) (?:\ "[^"\[]*+")? \\?\)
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
    """The lines that a reader sees.

    `is_wiki` says whether the tracker shows the text as wiki markup; None if that is not known.
    """
    for block, region in _blocks(text):
        lines = _BREAK.sub("\n", block)
        if is_wiki is not False:
            lines = _ACROSS_LINES.sub(_in_doubt, lines)
        for line, cells in _lines_in_cells(lines):
            shown = CELL.join(_cell(cell.lstrip(), is_wiki) for cell in cells)
            is_quote = line[:3].lower() == "bq."
            own_region = region | Region.QUOTE if is_quote else region
            yield VisibleLine(shown, own_region)


def _lines_in_cells(text: str) -> Iterator[tuple[str, list[str]]]:
    # A row goes on until a line ends with a bar: a cell's second paragraph begins without one.
    row_goes_on = False
    for line in map(str.lstrip, text.split("\n")):
        if line and (row_goes_on or line.startswith("|")):
            yield line, _CELL.findall(line)
            row_goes_on = not line.rstrip().endswith("|")
        else:
            yield line, line.split(CELL)
            row_goes_on = False


def _in_doubt(lines: re.Match[str]) -> str:
    return lines[0].replace("\n", f"{Doubt.DASHES}\n") + Doubt.DASHES


def _blocks(text: str) -> Iterator[tuple[str, Region]]:
    """The text, cut at each macro that begins or ends a block."""
    region = Region.BODY
    start = 0
    code = None
    for macro in _BLOCK_MACRO.finditer(text):
        name = macro[1].lower()
        if code in (None, name):  # a code block shows other macros as they are
            yield text[start : macro.start()], region
            start = macro.end()
            if name in ("code", "noformat"):
                region ^= Region.CODE
                code = None if code else name
            elif name == "quote":
                region ^= Region.QUOTE
    yield text[start:], region


def _cell(text: str, is_wiki: bool | None) -> str:
    if is_wiki is not False and _TICKED.match(text) and text.rstrip().endswith("-"):
        # A true minus strikes nothing out.
        return _Inline(text.replace("-", "−"), is_wiki).read() + Doubt.TICKED
    return _Inline(text, is_wiki).read()


class _Inline:
    """Reads the styles and links within one line or cell.

    A style opens at a mark before a word and closes at the same mark after a word. Other marks are
    text.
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
            parts = token["link"].split("|")
            self._link(parts[0], _target_among(parts))
        elif token["mention"]:
            self._pieces.append(MENTION)
        elif token["unseen"]:
            self._pieces.append(SEAM)
        elif token["bracket"]:
            self._bracket(token["bracket"])
        else:
            self._pieces.append(token["escaped"] or token[0])

    def _bracket(self, bracket: str) -> None:
        if bracket == "(":
            self._brackets.append(len(self._pieces))
        elif self._brackets:
            _forget(self._minuses, self._brackets.pop())
        self._pieces.append(bracket)

    def _link(self, label: str, target: str) -> None:
        label = _Inline(label, self._is_wiki).read()
        self._pieces.append(link(label, target))

    def _mark(self, token: re.Match[str]) -> None:
        mark = token["mark"] or token["braced"]
        braced = bool(token["braced"])
        before = self._text[token.start() - 1 : token.start()] or " "
        after = self._text[token.end() : token.end() + 1] or " "
        # Next to "/" or "#", a mark is part of a path such as acme/_web_#9.
        opens = braced or not (after.isspace() or before.isalnum() or before == "/")
        closes = braced or not (before.isspace() or after.isalnum() or after in "/#")
        opened = self._open.setdefault(mark, [])
        here = len(self._pieces)
        self._pieces.append(SEAM if braced else mark)
        if closes and opened:
            self._close(mark, opened.pop())
            return
        if mark != "-":
            is_plus_sign = mark == "+" and opened and after.isdigit()  # as in +privacy +3+
            if opens and not is_plus_sign:
                opened.append(here)
            return

        ends_number = after in ",;" and (before.isdigit() or before == ")")
        has_minus_in_these_brackets = self._minuses[-1:] > self._brackets[-1:]
        if opens and (braced or not self._begins_styled_number(token.end())):
            if not opened or after.isalpha():
                opened[:] = [here]  # strike-out does not nest, so an earlier dash was a bullet
        elif closes and has_minus_in_these_brackets:
            self._close_at_minus(token.end())
        elif opens or ends_number:
            self._minuses.append(here)

    def _close(self, mark: str, start: int) -> None:
        if mark == "-":
            self._strike(start)
        else:
            _forget(self._minuses, start)
            self._pieces[start] = SEAM
            self._pieces[-1] = Doubt.TILDES if mark == "~" and self._is_wiki is None else SEAM

    def _begins_styled_number(self, at: int) -> bool:
        return _STYLED_NUMBER.match(self._text, at) is not None

    def _close_at_minus(self, end: int) -> None:
        """End a strike-out that may have begun at a minus sign, which editors do not escape.

        "-3, cost 5-" has two readings, and is marked as doubtful. "-20-" before a number has one.
        """
        minuses = self._minuses
        between = "".join(self._pieces[minuses[-1] + 1 : -1]).replace(SEAM, "")
        is_lone_number = _NUMBER.fullmatch(between)
        has_one_reading = len(minuses) == 1 or _NUMBER_NEXT.match(self._text, end)
        if is_lone_number and has_one_reading:
            self._strike(minuses[-1])
        else:
            minuses.clear()
            self._pieces.append("" if self._is_wiki is False else Doubt.DASHES)

    def _strike(self, start: int) -> None:
        self._pieces[start:] = [SEAM]
        for positions in (*self._open.values(), self._minuses, self._brackets):
            _forget(positions, start)


def _target_among(parts: list[str]) -> str:
    """Where a link with these parts leads: to an issue's address in any, else to the second."""
    for part in reversed(parts):
        if is_issue_url(part.strip()):
            return part.strip()
    return parts[1] if len(parts) > 1 else ""


def _forget(positions: list[int], start: int) -> None:
    while positions and positions[-1] >= start:
        positions.pop()
