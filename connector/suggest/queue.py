"""The review queue as text for the terminal."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from rich.text import Text

from connector.mapping.result import MappedBacklog
from connector.redaction import redact
from connector.settings import Settings
from connector.suggest.ranking import Suggestion
from connector.suggest.topics import Topic
from connector.text import excerpt, fold, one_line

_LONGEST_TITLE = 100


@dataclass(frozen=True)
class Queue:
    mapped: MappedBacklog
    settings: Settings
    proposal: Collection[str]
    mark: str  # what to call the issues of the proposal

    def view(self, topics: Sequence[Topic], found: Sequence[Suggestion]) -> Iterator[Text | str]:
        for topic in topics:
            yield from self._section(topic.value, [one for one in found if one.value == topic.value])
            yield ""
        if found:
            yield "Replace N with your own score: below 0 for harm, above 0 for benefit, 0 if the issue does neither."
            yield "The match says how clearly the text touches the value. It is no score, and enters no plan."
        else:
            yield "To see the closest issues all the same, add --top 10."

    def _section(self, value: str, found: Sequence[Suggestion]) -> Iterator[Text | str]:
        name = one_line(value)
        if not found:
            yield Text.assemble((name, "bold"), ": no unscored issue shows a sign of it.")
            return
        yield Text.assemble((name, "bold"), ": unscored issues that may touch it")
        if self.settings.tracker and self.mapped.tickets and fold(value) not in self.settings.value_names:
            yield f"Its scores count only once the settings have a [values.{fold(name)}] table."
        for one in found:
            title = self.mapped.backlog[one.issue].title
            yield ""
            yield Text.assemble(
                (f"  {one_line(one.issue)}", "bold"),
                (f" [{self.mark}]" if one.issue in self.proposal else "", "bold green"),
                f" {excerpt(redact(title), _LONGEST_TITLE)}".rstrip(),
                (f" (match {one.score:.2f})", "dim"),
            )
            is_shown = one.passage == one_line(title) and len(one.passage) <= _LONGEST_TITLE
            yield "    Why:   its title" if is_shown else f'    Why:   "{one.passage}"'
            yield f"    Paste: {self._paste(name)}"

    def _paste(self, value: str) -> str:
        if not self.mapped.tickets:
            return f'"{value}": N   (among its "values")'
        label = f"{fold(value)}:N"
        return f"valueplan: {value} N   (or the label {label})" if self.settings.annotations.description else label
