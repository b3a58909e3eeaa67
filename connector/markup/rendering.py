"""A document as wiki markup, Markdown or plain text. People's text stays text in each."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import groupby
from urllib.parse import quote

from connector.base.redaction import redact
from connector.base.text import one_line
from connector.markup.document import (
    Block,
    Bullets,
    Code,
    Document,
    Figure,
    Heading,
    Hyperlink,
    Key,
    Line,
    Paragraph,
    Quote,
    Span,
    Strong,
    Words,
)
from connector.tickets.markers import Marker, digest_of

_GAP = "\u200b"  # a zero-width space, to break up markup that has no escape


class Markup(ABC):
    """A way to write documents. Its attributes are the templates for its marks."""

    heading: str
    bullet: str
    strong: str
    marker: str
    link: str

    def render(self, document: Document, marker: Marker | None = None) -> str:
        """The document as text, with any marker at its end."""
        parts = self._blocks(document)
        if marker:
            parts.append(self.marker % marker)
        return "\n\n".join(parts)

    def line(self, line: Line) -> str:
        """One line as text."""
        return "".join(map(self._span, line))

    def _blocks(self, document: Document) -> list[str]:
        return [self._block(block) for block in document]

    def _block(self, block: Block) -> str:
        if isinstance(block, Heading):
            return self.heading % block.text
        if isinstance(block, Paragraph):
            return self.line(block.line)
        if isinstance(block, Bullets):
            return "\n".join(self.bullet + self.line(item) for item in block.items)
        header = [column.name for column in block.columns]
        parts = []
        for caption, rows in block.groups():
            if caption:
                parts.append(self.line([*caption.name, f": {caption.size}"]))
            cells = [list(map(self._cell, row)) for row in rows]
            parts.append(self._table(header, cells))
        return "\n\n".join(parts)

    def _cell(self, cell: Line) -> str:
        # Neither markup has a dependable escape for a bar inside a table.
        return self.line(cell).replace("\\|", "|").replace("|", "¦")

    def _span(self, span: Span) -> str:
        if isinstance(span, str):
            return span
        if isinstance(span, Figure):  # in wiki markup, two hyphens strike out what is between them
            return span.text.replace("-", "−")
        if isinstance(span, Strong):
            return self.strong % span.text
        text = self._as_text(span, redact(one_line(span.text)))
        if isinstance(span, Hyperlink):
            return self.link.format(
                text=text.replace("|", "¦"), url=quote(span.url, safe=":/%+?=#")
            )
        return text

    @abstractmethod
    def _as_text(self, span: Span, text: str) -> str: ...

    @abstractmethod
    def _table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str: ...


class Wiki(Markup):
    """Jira's wiki markup, in which people's text is escaped."""

    heading = "h3. %s"
    bullet = "* "
    strong = "*%s*"
    link = "[{text}|{url}]"
    marker = "{color:#8993a4}%s{color}"  # wiki markup has no hidden text

    _ISSUE_KEY = re.compile(r"[A-Z][A-Z0-9_]*-[0-9]+")
    _BLOCK_START = re.compile(r"(?i)h[1-6]\.|bq\.")
    _ACTIVE = re.compile(r"[-#*_+?^~|%{}\[\]()!@]")
    _MACRO = re.compile(r"(?i)(?:adf|anchor|code|color|loremipsum|noformat|panel|quote)(?::|$)")
    # What has no escape. "release:pinned" and "privacy:-3" get no gap, since people copy them.
    _NO_ESCAPE = re.compile(
        r"""(
          :(?=//) | \b(?:mailto|file)(?=:)                  # addresses
        | :(?=[dp](?![a-z]) | \\[()] | \\-(?![0-9]))        # emoticons
        | ;(?=\\[-)])
        | &(?=\w+; | \\\#)                                  # entities
        )""",
        re.IGNORECASE | re.VERBOSE,
    )
    # The bot's brackets around a title can form an emoticon: "(x)", or ":)" if the title ends in a
    # colon.
    _EMOTICON = re.compile(r"(?i)(\((?=(?:[xyni/]|on|off|flag|flagoff)\))|[:;](?=\)))")

    def line(self, line: Line) -> str:
        """One line as text, which forms no emoticon and begins no heading or quote."""
        text = self._EMOTICON.sub(rf"\1{_GAP}", super().line(line))
        if self._BLOCK_START.match(text):
            return _GAP + text
        return text

    def _as_text(self, span: Span, text: str) -> str:
        if isinstance(span, Key) and self._ISSUE_KEY.fullmatch(text):
            return text  # the tracker makes it a link, which notifies nobody
        if isinstance(span, Words):
            return " ".join(map(self._word, text.split(" ")))
        if isinstance(span, Code):
            gap = _GAP if self._MACRO.match(text) else ""  # "{{code:5}}" holds "{code:5}"
            return "{{" + gap + self._escaped(text) + "}}"
        return self._escaped(text)

    def _word(self, word: str) -> str:
        return word if _is_plain(word) else self._escaped(word)

    def _escaped(self, text: str) -> str:
        # A backslash cannot be escaped, and would cancel the escape after it.
        escaped = self._ACTIVE.sub(r"\\\g<0>", text.replace("\\", "⧵"))
        # In a table or a list, Jira finds a macro even after an escaped brace.
        escaped = escaped.replace("{", "{" + _GAP)
        return self._NO_ESCAPE.sub(rf"\1{_GAP}", escaped)

    def _table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        lines = [f"||{'||'.join(header)}||"]
        lines += [f"|{'|'.join(self._kept_apart(row))}|" for row in rows]
        return "\n".join(lines)

    def _kept_apart(self, row: Sequence[str]) -> list[str]:
        """The cells, with a look-alike for any mark that could pair up with one in a later cell.

        Jira looks for links and images before it cuts a row into cells, and ignores escapes then.
        """
        cells = []
        for position, cell in enumerate(row):
            rest = "".join(row[position + 1 :])
            text = cell or " "  # two bars in a row would begin a header cell
            if "!" in rest:
                text = text.replace("\\!", "\N{LATIN LETTER RETROFLEX CLICK}")
            if "]" in rest and text.rfind("[") > text.rfind("]"):
                text = text.replace("\\[", "\N{FULLWIDTH LEFT SQUARE BRACKET}")
            cells.append(text)
        return cells


class Markdown(Markup):
    """GitLab's Markdown.

    Of people's text, all but plain words goes in code spans, where it sets off no mention, quick
    action or "mentioned in".
    """

    heading = "### %s"
    bullet = "- "
    strong = "**%s**"
    link = "[{text}]({url})"
    marker = "<!-- %s -->"

    # GL-12 is an issue, APP-12 may be one in a linked tracker, and hex digits may be a commit.
    _REFERENCE = re.compile(r"[A-Z][A-Z0-9_]+-[0-9]|\b(?=[0-9]*[a-f])[0-9a-f]{7,64}\b")

    # Beyond plain words, a title has such as "and/or", "why?", quotes and a dash by itself.
    _PROSE = re.compile(
        r"""[("'‘“]?(?!www\.)[^\W_]+(?:[-'’.,/][^\W_]+)*[)"'’”]?[.,:;?]?…?|[-–—]""", re.IGNORECASE
    )

    def _blocks(self, document: Document) -> list[str]:
        parts = []
        end_of_fold: list[str] = []
        for block in document:
            if isinstance(block, Heading):
                parts += end_of_fold
                end_of_fold = ["</details>"] if block.folds else []
            if isinstance(block, Heading) and block.folds:
                parts.append(f"<details><summary>{block.text}</summary>")
            else:
                parts.append(self._block(block))
        return parts + end_of_fold

    def _as_text(self, span: Span, text: str) -> str:
        if isinstance(span, Words):
            return " ".join(map(self._word, text.split(" ")))
        if isinstance(span, Quote) and text:
            return self._quote(text)
        return self._code(text)

    def _quote(self, text: str) -> str:
        runs = []
        for is_prose, words in groupby(text.split(" "), self._is_prose):
            run = " ".join(words)
            if not is_prose:
                run = self._code(run)
            runs.append(run)
        return " ".join(runs)

    def _is_prose(self, word: str) -> bool:
        if self._REFERENCE.search(word):
            return False
        return _is_plain(word) or bool(self._PROSE.fullmatch(word))

    def _word(self, word: str) -> str:
        if _is_plain(word) and not self._REFERENCE.search(word):
            return word
        core = word.removeprefix("(").rstrip(".,:;)")
        return word.replace(core, self._code(core), 1) if core else self._code(word)

    def _code(self, text: str) -> str:
        longest_run = max(map(len, re.findall("`+", text)), default=0)
        fence = "`" * (longest_run + 1)
        padding = " " if "`" in text or not text else ""
        return f"{fence}{padding}{text}{padding}{fence}"

    def _table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        rule = ["---"] * len(header)
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


class Plain(Markup):
    """Text with no markup."""

    heading = "%s"
    bullet = "- "
    strong = "%s"
    link = "{text}"
    marker = "%s"

    def _as_text(self, span: Span, text: str) -> str:
        return text

    def _table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        columns = zip(header, *rows, strict=True)
        widths = [max(map(len, column)) for column in columns]
        lines = []
        for row in (header, *rows):
            padded = map(str.ljust, row, widths)
            lines.append("  ".join(padded).rstrip())
        return "\n".join(lines)


PLAIN = Plain()

_PLAIN_WORD = re.compile(
    r"""[("]?(?!www\.)(?:[-−](?=\d))?[^\W_]+(?:[-'.,][^\W_]+)*%?[)"]?[.,:;]?""", re.IGNORECASE
)


def _is_plain(word: str) -> bool:
    return bool(_PLAIN_WORD.fullmatch(word))


def digest(document: Document) -> str:
    """A short fingerprint of what a document says, bar its volatile paragraphs."""
    lasting = [block for block in document if not getattr(block, "volatile", False)]
    return digest_of(PLAIN.render(lasting))
