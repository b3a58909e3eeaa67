"""Which columns hold the cost, the scores and the annotations: those that the settings name, else
by their names.
"""

import re
from collections.abc import Callable, Collection, Iterator

from connector.base.errors import InputError
from connector.base.text import fold, near_miss
from connector.settings import Settings, ValueSettings
from connector.tables.csv_table import CsvTable, column_name
from planner import WEALTH, Unit
from planner.model.numbers import is_number
from planner.model.words import did_you_mean, listed, spoken

COST_COLUMNS = (
    "cost",
    "story-points",
    "story-point-estimate",
    "points",
    "sp",
    "weight",
    "estimate",
    "effort",
)
WEALTH_COLUMNS = (WEALTH, "business-value", "value")
SHEET_NUMBERS = (*COST_COLUMNS, *WEALTH_COLUMNS)
ANNOTATION_COLUMNS = ("annotations", "valueplan")
CUSTOM = "custom-field-("

_FOR_PEOPLE = (
    "notes",
    "note",
    "comments",
    "comment",
    "owner",
    "assignee",
    "reporter",
    "created",
    "updated",
    "rank",
)
_COLUMNS_JUDGED = 10
_POINT_COLUMNS = ("story-points", "story-point-estimate", "points", "sp", "weight")
_STORY_POINTS = (f"{CUSTOM}story-points)", f"{CUSTOM}story-point-estimate)")
# Such a number is higher for the worse, so the column is not the score that it is named after.
_REVERSED = re.compile(r"\b(?:harm|risk|threat|damage|loss|concern|negative|rank)")
_UNIT = re.compile(rf"-?\((?![^()]*?{_REVERSED.pattern})[^()]*+\)$")
_SUFFIX = re.compile(r"-(?:impact|score|rating)$")
_DIGIT_SOON = re.compile(r"\W{0,3}\d")
_FIELD_ID = re.compile(r"customfield_[0-9]+|gid://.*")


def bare_column(column: str) -> str:
    """The name within "Custom field (Privacy impact)" or "Cost (points)"."""
    name = column[len(CUSTOM) : -1] if column.startswith(CUSTOM) else column
    return _SUFFIX.sub("", _UNIT.sub("", name))


class Columns:
    """`settings` are the given ones, with a field for each column that was found by its name.

    An export's custom fields are found by name only with `guess`, so that with a settings file it
    plans as the site. One that `is_sparse` is not taken for business value.
    """

    def __init__(
        self,
        table: CsvTable,
        settings: Settings,
        *,
        guess: bool,
        if_absent: str,
        is_sparse: Callable[[str], bool],
    ) -> None:
        self._table = table
        self._is_sparse = is_sparse
        self._as_typed = {
            fold(name): column
            for title, column in table.former.items()
            for name in (title, _within_brackets(title))
        }
        self._numeric = _columns_with_numbers(table)
        self._by_name: dict[str, list[str]] = {}
        for column in sorted(table.titles, key=lambda column: column != bare_column(column)):
            if self._goes_by_name(column, guess):
                self._by_name.setdefault(_letters(bare_column(column)), []).append(column)
        self.remarks: list[str] = []
        # Columns that compete for one role, of which a remark has warned.
        self._rivals: list[str] = []
        self.cost = self._cost_columns(settings.cost.field)  # the first that is filled in counts
        if settings.cost.unit == Unit.HOURS and not settings.cost.field:
            self.cost = tuple(
                column for column in self.cost if bare_column(column) not in _POINT_COLUMNS
            )
        self.settings = self._with_fields(settings)
        self.options = {option for value in settings.values.values() for option in value.options}
        wanted = self.settings.wanted_fields
        self.fields = {field: found for field in wanted if (found := self._named(field))}
        absent = {field: place for field, place in wanted.items() if field not in self.fields}
        if settings.cost.field and not self.cost:
            absent[settings.cost.field] = "[cost] field"
        if absent:
            raise InputError(
                *(
                    f"{settings.origin}: {place}: {self._absent(field, if_absent)}"
                    for field, place in absent.items()
                )
            )

    @property
    def scores(self) -> tuple[str, ...]:
        """The columns of the cost and of each rating."""
        return (
            *self.cost,
            *(
                self.fields[field]
                for value in self.settings.values.values()
                for field in value.raters
            ),
        )

    def passed_over(self, known: Collection[str]) -> Iterator[str]:
        """Warnings about filled columns that are neither `known` nor read, since each may be meant
        to count.
        """
        read = {*known, *self.cost, *self.fields.values(), *self._rivals, *_FOR_PEOPLE}
        unread = [
            column
            for column in self._table.titles
            if column in self._table.in_use and column not in read
        ]
        names = {*self.settings.value_names.values(), *COST_COLUMNS, *known}
        others = []
        for position, column in enumerate(unread):
            title = f'"{self._table.titles[column]}"'
            if position < _COLUMNS_JUDGED and (fix := self._fix_for(column, names)):
                yield f"The column {title} is passed over.{fix}"
            else:
                others.append(title)
        if others:
            yield f"Columns that the plan does not read: {listed(others)}."

    def _fix_for(self, column: str, names: Collection[str]) -> str:
        if _REVERSED.search(column) and column in self._numeric:
            return (
                " Scores are higher for the better. Name it after its value alone, and write a harm"
                " below 0."
            )
        if meant := near_miss(bare_column(column), names):
            return f' Did you mean "{meant}"?' if fold(meant) != column else ""
        if column in self._numeric:
            return f" If it scores a value, add [values.{bare_column(column)}] to the settings."
        return ""

    def _goes_by_name(self, column: str, guess: bool) -> bool:
        if column.startswith(CUSTOM):
            return guess and column in self._numeric and bare_column(column) != "value"
        # Else it probably names a human value.
        return column in self._numeric or bare_column(column) != "value"

    def _with_fields(self, settings: Settings) -> Settings:
        values = dict(settings.values)
        for name in settings.value_names.values():
            value = values.get(name, ValueSettings())
            if not any(map(self._named, value.raters)) and (column := self._score_column(name)):
                values[name] = value.model_copy(
                    update={"field": self._field_name(column), "fields": {}}
                )
        cost = settings.cost
        annotations = settings.annotations
        if len(filled := [column for column in self.cost if column in self._table.in_use]) == 1:
            cost = cost.model_copy(update={"field": self._field_name(filled[0])})
        if not annotations.field and (found := self._found(ANNOTATION_COLUMNS)):
            annotations = annotations.model_copy(update={"field": self._field_name(found[0])})
        return settings.model_copy(
            update={"values": values, "cost": cost, "annotations": annotations}
        )

    def _score_column(self, name: str) -> str | None:
        found = self._found(WEALTH_COLUMNS if name == WEALTH else (name,))
        if (
            name == WEALTH
            and found
            and all(column.startswith(CUSTOM) and self._is_sparse(column) for column in found)
        ):
            field = self._field_name(found[0])
            self.remarks.append(
                f'The field "{field}" is empty on most open issues, so business value is not read'
                f' from it. To use it, set [values.wealth] field = "{field}".'
            )
            return None
        if len(found) > 1:
            self._rivals += found
            titles = [f'"{self._table.titles[column]}"' for column in found]
            self.remarks.append(
                f"{listed(titles)} could each be the {spoken(name)}. The first counts; keep one."
            )
        elif found and found[0].startswith(CUSTOM):
            self.remarks.append(
                f'The {spoken(name)} is read from the field "{self._field_name(found[0])}".'
            )
        return found[0] if found else None

    def _cost_columns(self, field: str | None) -> tuple[str, ...]:
        if field and (column := self._named(field)):
            return (column,)
        plain = [column for column in self._found(COST_COLUMNS) if not column.startswith(CUSTOM)]
        if len(plain) > 1:
            self._rivals += plain
            titles = [f'"{self._table.titles[column]}"' for column in plain]
            self.remarks.append(
                f"{listed(titles)} could each be the cost. The first counts; [cost] field names"
                " another."
            )
        return (*plain[:1], *(() if field else filter(self._table.has, _STORY_POINTS)))

    def _found(self, names: Collection[str]) -> list[str]:
        columns = (column for name in names for column in self._by_name.get(_letters(name), ()))
        return [column for column in columns if column in self._table.in_use]

    def _named(self, field: str) -> str | None:
        names = (f"{CUSTOM}{fold(field)})", column_name(field), self._as_typed.get(fold(field), ""))
        return next(filter(self._table.has, names), None)

    def _field_name(self, column: str) -> str:
        title = self._table.titles[column]
        inner = _within_brackets(title)
        return inner if self._named(inner) == column else title

    def _absent(self, field: str, if_absent: str) -> str:
        if _FIELD_ID.fullmatch(field):
            fix = " An export has names, not ids: give the field's name."
        else:
            fix = did_you_mean(field, map(self._field_name, self._table.titles)) or f" {if_absent}"
        return f'{self._table.path} has no column "{field}".{fix}'


def _within_brackets(title: str) -> str:
    return title.partition("(")[2][:-1]


def _columns_with_numbers(table: CsvTable) -> set[str]:
    found: set[str] = set()
    for row in table.rows:
        for column, cells in row.filled.items():
            if column not in found and _DIGIT_SOON.match(cells[0]) and is_number(cells[0]):
                found.add(column)
    return found


def _letters(name: str) -> str:
    """So that "Well-being" finds wellbeing."""
    return fold(name).replace("-", "")
