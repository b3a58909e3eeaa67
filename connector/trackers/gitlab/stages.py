"""What labels say of an issue's progress.

Without statuses they are all there is, in each team's own words.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from connector.base.text import excerpt, fold
from connector.settings import Settings
from connector.tables.csv_table import without_accents
from connector.tickets.ticket import Stage, Ticket
from connector.trackers.gitlab.settings import STARTED_LABELS, GitLabSettings
from planner.model.words import listed


@lru_cache(maxsize=4096)
def _gist(label: str) -> str:
    """The letters of its last part: "Closed::🚫 Won't do" gives "wontdo"."""
    return re.sub(r"[\W_]+", "", without_accents(fold(re.split("[:/]", label)[-1])))


def _gists(*lists: str) -> frozenset[str]:
    return frozenset(_gist(label) for labels in lists for label in labels.split(","))


_DROPPED = _gists(
    "won't do, won't fix, won't implement, will not fix, not planned, duplicate, invalid,"
    " cancelled, canceled",
    "no se hará, no se realizará, no se corregirá, no se solucionará, descartado, duplicado,"
    " duplicada, cancelado",
    "não será feito, não será corrigido, não fazer, inválido, inválida, descartada, cancelada",
    "ne sera pas fait, ne sera pas corrigé, ne sera pas traité, abandonné, annulé, doublon,"
    " invalide",
    "wird nicht gemacht, wird nicht umgesetzt, wird nicht behoben, verworfen, Duplikat, ungültig",
    "non verrà fatto, annullato, duplicato, wordt niet gedaan, duplicaat, nie zostanie zrobione",
    "не будет сделано, не будет выполнено, отменено, дубликат, 対応しない, 重複, 不修复,"
    " 不予处理, 重复",
)
_UNDER_WAY = _gists(
    "doing, in progress, in dev, in development, in review",
    "en curso, en progreso, en desarrollo, em andamento, em progresso, em desenvolvimento, fazendo,"
    " en cours",
    "in Arbeit, in Bearbeitung, in corso, in uitvoering, w toku, в работе, 進行中, 対応中, 进行中",
)
_HARMLESS = _UNDER_WAY | _gists(
    "done, complete, completed, finished, fixed, resolved, closed, merged, verified, deployed,"
    " released, production",
    "hecho, terminado, finalizado, feito, concluído, fait, terminé, fertig, erledigt, fatto, klaar,"
    " готово, 完了, 完成",
    "bug, feature, enhancement, documentation, maintenance, critical, high, medium, low",
)


class LabelStages:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        table = settings.tracker if isinstance(settings.tracker, GitLabSettings) else None
        given = table.model_fields_set if table else set()
        self._started = set(map(fold, table.started_labels if table else STARTED_LABELS))
        # Older settings keep the labels that they were written for.
        self._knows_other_words = (
            settings.release.started == "all" and "started_labels" not in given
        )
        self._dropped = set(map(_whole, table.abandoned_labels if table else ()))
        self._is_told = "abandoned_labels" in given
        # The labels of the backlog's open issues, if `doubts` has seen any.
        self._usual: set[str] | None = None

    def of(self, labels: Collection[str], *, closed: bool) -> Stage:
        if closed:
            dropped = any(
                _gist(label) in _DROPPED or _whole(label) in self._dropped for label in labels
            )
            return Stage.ABANDONED if dropped else Stage.FINISHED
        return Stage.STARTED if any(map(self._means_started, labels)) else Stage.OPEN

    def doubts(self, tickets: Sequence[Ticket], home: str = "") -> Iterator[str]:
        """A label that only closed issues have may tell how they ended.

        `home` is where the warning may be read.
        """
        if any(ticket.is_open for ticket in tickets):
            self._usual = {label for ticket in tickets if ticket.is_open for label in ticket.labels}
        first_with = {
            label: ticket for ticket in reversed(tickets) for label in self._unclear(ticket)
        }
        reader = Ticket("", project=home)
        named = dict.fromkeys(
            (
                f'"{excerpt(label)}" on {ticket.key}'
                if ticket.may_be_quoted_on(reader)
                else f"one on {ticket.key}"
            )
            for label, ticket in sorted(first_with.items())
        )
        if named:
            yield (
                "Only closed issues have these labels, and they count as finished:"
                f" {listed(list(named))}. If a label means that the work was dropped, list it in"
                " [gitlab] abandoned_labels. If none does, set that to []."
            )

    def doubt(self, ticket: Ticket, *, may_quote: bool) -> str:
        """For `Ticket.doubt`."""
        if not (unclear := self._unclear(ticket)):
            return ""
        label = f'its label "{excerpt(unclear[0])}"' if may_quote else "one of its labels"
        return (
            f"{label} may mean that it was dropped. List it in [gitlab] abandoned_labels, or set"
            " that to []."
        )

    def _unclear(self, ticket: Ticket) -> list[str]:
        if self._is_told or self._usual is None or ticket.stage is not Stage.FINISHED:
            return []
        return [
            label
            for label in ticket.labels
            if label not in self._usual and not self._is_understood(label)
        ]

    def _means_started(self, label: str) -> bool:
        return fold(label) in self._started or (
            self._knows_other_words and _gist(label) in _UNDER_WAY
        )

    def _is_understood(self, label: str) -> bool:
        """Numbers are scores, priorities and versions."""
        settings = self._settings
        own_scopes = map(fold, (settings.name, "priority", "values", *settings.value_names))
        return (
            _gist(label) in _HARMLESS
            or self._means_started(label)
            or fold(label.partition(":")[0]) in own_scopes
            or fold(label) in map(fold, settings.priorities)
            or any(map(str.isdigit, label))
        )


def _whole(label: str) -> str:
    return fold(label).replace("'", "").replace("’", "")
