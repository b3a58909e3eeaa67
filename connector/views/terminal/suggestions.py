"""The review queue as text for the terminal."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from rich.text import Text

from connector.backlog import MappedBacklog
from connector.base.redaction import redact
from connector.base.text import excerpt, fold, one_line
from connector.scoring.passages import prose_of
from connector.scoring.ranking import Suggestion, candidates_of
from connector.settings import Settings

_LONGEST_TITLE = 100


@dataclass(frozen=True)
class Queue:
    mapped: MappedBacklog
    settings: Settings
    proposal: Collection[str]
    mark: str  # what to call the issues of the proposal
    only_proposed: bool

    def view(self, clear: Mapping[str, int], found: Sequence[Suggestion]) -> Iterator[Text | str]:
        """`clear` counts each value's clear matches, listed or not."""
        candidates = candidates_of(self.mapped, self.proposal if self.only_proposed else None)
        if not candidates:
            yield (
                f"There is nothing to review: the {'proposal' if self.only_proposed else 'backlog'}"
                " has no issues."
            )
            return
        more = False
        for value, count in clear.items():
            unscored = [issue for issue in candidates if value not in issue.values]
            more |= (readable := any(map(prose_of, unscored)))
            if ranked := [one for one in found if one.value == value]:
                yield from self._section(value, ranked)
                if count > len(ranked):
                    yield (
                        f"\n  And {count - len(ranked)} more with a clear sign. To see them all,"
                        f" add --top {count}."
                    )
            else:
                yield Text.assemble(
                    (one_line(value), "bold"), self._why_empty(bool(unscored), readable)
                )
            yield ""
        if found:
            yield (
                "Replace N with your own score: below 0 for harm, above 0 for benefit, 0 if the"
                " issue does neither."
            )
            yield (
                "The match says how clearly the text touches the value. It is no score, and enters"
                " no plan."
            )
        elif more:
            yield (
                "Text does not show every harm. To see the closest issues all the same, add"
                " --top 10."
            )

    def _why_empty(self, any_unscored: bool, readable: bool) -> str:
        issue = "issue in the proposal" if self.only_proposed else "issue"
        if not any_unscored:
            return f": every {issue} is scored for it."
        return (
            f": no unscored {issue}"
            f" {'shows a sign of it' if readable else 'has a title or description to read'}."
        )

    def _section(self, value: str, found: Sequence[Suggestion]) -> Iterator[Text | str]:
        name = one_line(value)
        yield Text.assemble((name, "bold"), ": unscored issues that may touch it")
        if (
            self.settings.tracker
            and self.mapped.tickets
            and fold(value) not in self.settings.value_names
        ):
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
        return (
            f"valueplan: {value} N   (or the label {label})"
            if self.settings.annotations.description
            else label
        )
