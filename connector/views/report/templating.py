"""Lines and numbers as HTML, and the templates' environment. Everything is escaped."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from decimal import Decimal
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from connector.backlog import MappedBacklog
from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, one_line
from connector.markup import document
from connector.markup.document import (
    Code,
    Faint,
    Harmful,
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
    Harmful: Markup('<span class="flag">{}</span>'),
    Faint: Markup('<span class="quiet">{}</span>'),
}


def render_page(template: str, urls: Mapping[str, str], **content: object) -> str:
    """A whole page, in which the keys of `urls` link to the tracker."""
    page = _environment(urls).get_template(template)
    return page.render(
        {"script": ""}, written=datetime.now(UTC), style=asset("report.css"), **content
    )


def urls_of(mapped: MappedBacklog) -> dict[str, str]:
    """The addresses of the backlog's issues and epics, by key."""
    urls = {epic.key: epic.url for epic in mapped.epics.values()}
    return urls | {issue.key: issue.url for issue in mapped.backlog.issues}


def asset(name: str) -> str:
    """A style sheet or a script, to be put into the page."""
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _environment(urls: Mapping[str, str]) -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    links = _Links(urls)
    templates.filters |= {
        "clean": clean,
        "number": number,
        "counted": counted,
        "key": links.key,
        "link": _link,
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


def _is_on_the_web(url: str) -> bool:
    """An address of any other kind is never made a link."""
    return bool(_WEB_ADDRESS.fullmatch(url)) and url.isprintable()


def _link(text: str, url: str) -> Markup:
    if _is_on_the_web(url):
        return Markup('<a href="{}">{}</a>').format(redact(url), clean(text))
    return escape(clean(text))


class _Links:
    def __init__(self, urls: Mapping[str, str]) -> None:
        self._urls = urls

    def key(self, key: str) -> Markup:
        """A link to the issue in the tracker, if its address is known."""
        url = self._urls.get(key, "").strip()
        if _is_on_the_web(url):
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
        if isinstance(span, document.Hyperlink):
            return _link(span.text, span.url)
        text = clean(span.text)
        if isinstance(span, Words):
            text = _typeset(text)
        return _ELEMENTS.get(type(span), Markup("{}")).format(text)
