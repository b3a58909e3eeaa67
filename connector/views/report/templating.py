"""Lines and numbers as HTML, and the templates' environment. Everything is escaped."""

import re
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from connector.backlog import MappedBacklog
from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, one_line
from connector.markup import document
from connector.markup.document import (
    Code,
    Faint,
    Harm,
    Key,
    Line,
    Quote,
    Span,
    Strong,
    Styled,
    Words,
)

_WEB_ADDRESS = re.compile(r"https?://[^\s/\\]\S*", re.IGNORECASE)
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")
_ELEMENTS: dict[type[Styled], Markup] = {
    Code: Markup("<code>{}</code>"),
    Strong: Markup("<strong>{}</strong>"),
    Quote: Markup("<bdi>{}</bdi>"),
    Harm: Markup('<span class="flag">{}</span>'),
    Faint: Markup('<span class="quiet">{}</span>'),
}


def environment(mapped: MappedBacklog) -> Environment:
    """The templates, with filters that link this backlog's keys to the tracker."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    links = _Links(mapped)
    templates.filters |= {
        "clean": clean,
        "number": number,
        "counted": counted,
        "key": links.key,
        "line": links.line,
    }
    templates.tests["a"] = lambda block, kind: isinstance(block, getattr(document, kind))
    return templates


def clean(text: str, most: int | None = None) -> str:
    """Somebody's text on one line, without tokens, which are not recognised once cut or escaped."""
    if most is None:
        return one_line(redact(text))
    return excerpt(redact(text), most)


def number(amount: Decimal | float, signed: bool = False) -> str:
    """A number as sentences have it too."""
    return _typeset(figure(amount, signed=signed))


def _typeset(text: str) -> str:
    return _MINUS.sub("−", text)


class _Links:
    def __init__(self, mapped: MappedBacklog) -> None:
        self._urls = {epic.key: epic.url for epic in mapped.epics.values()}
        self._urls |= {issue.key: issue.url for issue in mapped.backlog.issues}

    def key(self, key: str) -> Markup:
        """A link to the tracker. An address of any other kind than the web's is never made one."""
        url = self._urls.get(key, "").strip()
        if _WEB_ADDRESS.fullmatch(url) and url.isprintable():
            return Markup('<a class="key" href="{}">{}</a>').format(redact(url), clean(key))
        return Markup('<span class="key">{}</span>').format(clean(key))

    def line(self, line: Line) -> Markup:
        """A line as HTML."""
        return Markup().join(map(self._span, line))

    def _span(self, span: Span) -> Markup:
        if isinstance(span, str):
            return escape(_typeset(span))
        if isinstance(span, Key):
            return self.key(span.text)
        text = clean(span.text)
        if isinstance(span, Words):
            text = _typeset(text)
        return _ELEMENTS.get(type(span), Markup("{}")).format(text)
