"""Finds the columns of the cost, the scores and the annotations: by the settings, else by name."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator

from connector.base.errors import InputError
from connector.base.text import fold, near_miss
from connector.files.csv_table import CsvTable, column_name
from connector.settings import Settings, ValueSettings
from connector.settings.values import PER_COST_FIELDS
from connector.tickets.vocabulary import POINT_FIELDS, STORY_POINT_FIELDS
from planner import WEALTH, Unit
from planner.model.numbers import is_number
from planner.model.words import did_you_mean, listed, spoken

COST_COLUMNS = ("cost", *POINT_FIELDS, "estimate", "effort")
WEALTH_COLUMNS = (WEALTH, "business-value", "value", *PER_COST_FIELDS)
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
    "checksum",
)
_COLUMNS_JUDGED = 10
_STOCK_POINTS = tuple(f"{CUSTOM}{name})" for name in STORY_POINT_FIELDS)
# Imports and migrations leave twins such as "${field_Story_Points}" and "Story Points 2".
_TWIN_OF_POINTS = re.compile(r"(?:\W*field\W*)?story\W*points?(?:\W*estimate)?[\W\d]*")
_LIKE_A_SIZE = re.compile(r"point|estimat|size|effort|complexity|cost|weight|\bsp\b")
# Such a number is higher for the worse, so the column is not the score that it is named after.
_REVERSED = re.compile(r"\b(?:harm|risk|threat|damage|loss|concern|negative|rank)")
_UNIT = re.compile(rf"-?\((?![^()]*?{_REVERSED.pattern})[^()]*+\)$")
_SUFFIX = re.compile(r"-(?:impact|score|rating)$")
_DIGIT_SOON = re.compile(r"\W{0,3}\d")
_FIELD_ID = re.compile(r"customfield_[0-9]+|gid://.*")


def bare_column(column: str) -> str:
    """The name within "Custom field (Privacy impact)" or "Cost (points)"."""
    if column.startswith(CUSTOM):
        column = column[len(CUSTOM) : -1]
    return _SUFFIX.sub("", _UNIT.sub("", column))


class Columns:
    """The columns that a plan reads.

    `settings` are the given ones, with a field for each column that was found by its name. An
    export's custom fields are found by name only if the settings name no tracker, so that under a
    site's settings it plans as the site does. One that `is_sparse` is not taken for business value.
    """

    def __init__(
        self,
        table: CsvTable,
        settings: Settings,
        *,
        if_absent: str,
        is_sparse: Callable[[str], bool],
    ) -> None:
        self._table = table
        self._given = settings
        self._guess = settings.tracker is None
        self._is_sparse = is_sparse
        self._numeric = _columns_with_numbers(table)
        self._as_typed = _former_names(table)
        self._by_name = self._columns_by_name()
        self._rivals: list[str] = []  # they compete for one role, and a notice says so
        self.notices: list[str] = []
        self.cost = self._cost_columns()  # the first that is filled in counts
        self.settings = self._settings_with_fields()
        self.options: set[str] = set()
        for value in settings.values.values():
            self.options.update(value.options)
        self.fields = self._field_columns(if_absent)

    @property
    def scores(self) -> tuple[str, ...]:
        """The columns of the cost and of each rating."""
        columns = list(self.cost)
        for value in self.settings.values.values():
            columns += [self.fields[field] for field in value.raters]
        return tuple(columns)

    def passed_over(self, known: Collection[str]) -> Iterator[str]:
        """Names the filled columns that are neither `known` nor read, since one may matter."""
        names = {*self.settings.value_names.values(), *COST_COLUMNS, *known}
        others = []
        for position, column in enumerate(self._unread(known)):
            fix = self._fix_for(column, names) if position < _COLUMNS_JUDGED else ""
            if fix:
                yield f"The column {self._table.quoted(column)} is passed over.{fix}"
            else:
                others.append(column)
        if others:
            yield f"Columns that the plan does not read: {self._listed(others)}."

    def on_unread_points(self, unit: Unit) -> Iterator[str]:
        """Names an export's number columns that may hold the story points which the plan lacks."""
        if self._given.cost.field or self._given.cost.unit not in (None, Unit.POINTS):
            return
        rows = self._table.rows
        estimated = sum(1 for row in rows if row.cell(*self.cost))
        filled: Counter[str] = Counter()
        for row in rows:
            filled.update(row.filled.keys())
        candidates = []
        for column in self._unread(()):
            if column not in self._numeric or filled[column] <= estimated:
                continue
            is_field = column.startswith(CUSTOM)
            may_be_size = unit is Unit.ISSUES or _LIKE_A_SIZE.search(bare_column(column))
            if "point" in column or (is_field and may_be_size):
                candidates.append(column)
        if candidates:
            candidates.sort(key=lambda column: not _LIKE_A_SIZE.search(bare_column(column)))
            yield (
                f"Number columns that the plan does not read: {self._listed(candidates)}. "
                "If one holds the story points, name it, "
                f'as in [cost] field = "{self._field_name(candidates[0])}".'
            )

    def _unread(self, known: Collection[str]) -> list[str]:
        read = {*known, *self.cost, *self.fields.values(), *self._rivals, *_FOR_PEOPLE}
        return [column for column in self._filled(self._table.titles) if column not in read]

    def _fix_for(self, column: str, names: Collection[str]) -> str:
        if _REVERSED.search(column) and column in self._numeric:
            return (
                " Scores are higher for the better. "
                "Name it after its value alone, and write a harm below 0."
            )
        if meant := near_miss(bare_column(column), names):
            return f' Did you mean "{meant}"?' if fold(meant) != column else ""
        if column in self._numeric:
            return f" If it scores a value, add [values.{bare_column(column)}] to the settings."
        return ""

    def _columns_by_name(self) -> dict[str, list[str]]:
        """The columns that may be found by their names. One with nothing but the name is first."""
        by_name: dict[str, list[str]] = {}
        for column in sorted(self._table.titles, key=lambda column: column != bare_column(column)):
            name = bare_column(column)
            if column.startswith(CUSTOM):
                goes_by_name = self._guess and column in self._numeric and name != "value"
            else:
                # A column "Value" with no numbers probably names a human value.
                goes_by_name = column in self._numeric or name != "value"
            if goes_by_name:
                by_name.setdefault(_letters(name), []).append(column)
        return by_name

    def _cost_columns(self) -> tuple[str, ...]:
        cost = self._given.cost
        if cost.field and (column := self._named(cost.field)):
            return (column,)
        plain = [column for column in self._found(COST_COLUMNS) if not column.startswith(CUSTOM)]
        if len(plain) > 1:
            self._rivals += plain
            self.notices.append(
                f"{self._listed(plain)} could each be the cost. "
                "The first counts; [cost] field names another."
            )
        first = plain[:1]
        if cost.field:
            return tuple(first)
        if cost.unit == Unit.HOURS:
            return tuple(column for column in first if bare_column(column) not in POINT_FIELDS)
        stock = filter(self._table.has, _STOCK_POINTS)
        candidates = [*first, *stock, *self._twins_of_points()]
        return tuple(dict.fromkeys(candidates))

    def _twins_of_points(self) -> Iterator[str]:
        for column in self._filled(self._table.titles):
            is_number_field = column.startswith(CUSTOM) and column in self._numeric
            if self._guess and is_number_field and _TWIN_OF_POINTS.fullmatch(bare_column(column)):
                yield column

    def _settings_with_fields(self) -> Settings:
        settings = self._given
        values = dict(settings.values)
        for name in settings.value_names.values():
            value = values.get(name, ValueSettings())
            if any(map(self._named, value.raters)):
                continue
            if column := self._score_column(name):
                values[name] = value.changed(field=self._field_name(column), fields={})
        cost = settings.cost
        filled = self._filled(self.cost)
        if len(filled) == 1:
            cost = cost.changed(field=self._field_name(filled[0]))
        annotations = settings.annotations
        found = self._found(ANNOTATION_COLUMNS)
        if found and not annotations.field:
            annotations = annotations.changed(field=self._field_name(found[0]))
        return settings.changed(values=values, cost=cost, annotations=annotations)

    def _score_column(self, name: str) -> str | None:
        names = WEALTH_COLUMNS if name == WEALTH else (name,)
        found = self._found(names)
        if not found:
            return None
        field = self._field_name(found[0])
        are_custom = all(column.startswith(CUSTOM) for column in found)
        if name == WEALTH and are_custom and all(map(self._is_sparse, found)):
            self.notices.append(
                f'The field "{field}" is empty on most open issues, '
                "so business value is not read from it. "
                f'To use it, set [values.wealth] field = "{field}".'
            )
            return None
        if len(found) > 1:
            self._rivals += found
            self.notices.append(
                f"{self._listed(found)} could each be the {spoken(name)}. "
                "The first counts; keep one."
            )
        elif are_custom:
            self.notices.append(f'The {spoken(name)} is read from the field "{field}".')
        return found[0]

    def _field_columns(self, if_absent: str) -> dict[str, str]:
        """The column of each field that the settings name. A field that has none is refused."""
        columns = {}
        absent = {}
        for field, place in self.settings.wanted_fields.items():
            if column := self._named(field):
                columns[field] = column
            else:
                absent[field] = place
        if self._given.cost.field and not self.cost:
            absent[self._given.cost.field] = "[cost] field"
        problems = []
        for field, place in absent.items():
            cause = self._absent(field, if_absent)
            problems.append(f"{self._given.origin}: {place}: {cause}")
        if problems:
            raise InputError(*problems)
        return columns

    def _found(self, names: Collection[str]) -> list[str]:
        """The filled columns that go by these names."""
        columns: list[str] = []
        for name in names:
            columns += self._by_name.get(_letters(name), ())
        return self._filled(columns)

    def _filled(self, columns: Iterable[str]) -> list[str]:
        return [column for column in columns if column in self._table.in_use]

    def _named(self, field: str) -> str | None:
        """The column of a field, as the settings name it."""
        names = (f"{CUSTOM}{fold(field)})", column_name(field), self._as_typed.get(fold(field), ""))
        return next(filter(self._table.has, names), None)

    def _field_name(self, column: str) -> str:
        """What the settings would call a column."""
        title = self._table.titles[column]
        inner = _within_brackets(title)
        return inner if self._named(inner) == column else title

    def _absent(self, field: str, if_absent: str) -> str:
        if _FIELD_ID.fullmatch(field):
            fix = " An export has names, not ids: give the field's name."
        else:
            fix = did_you_mean(field, map(self._field_name, self._table.titles)) or f" {if_absent}"
        return f'{self._table.path} has no column "{field}".{fix}'

    def _listed(self, columns: Iterable[str]) -> str:
        return listed([self._table.quoted(column) for column in columns])


def _former_names(table: CsvTable) -> dict[str, str]:
    """Each renamed column by the names that the settings may have for it."""
    columns = {}
    for title, column in table.former.items():
        columns[fold(title)] = column
        columns[fold(_within_brackets(title))] = column
    return columns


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
    """A name without its hyphens, so that "Well-being" finds wellbeing."""
    return fold(name).replace("-", "")
