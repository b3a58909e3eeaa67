"""The text of a first settings file.

What is in doubt stands in it as a comment, and a tracker's names stay text.
"""

from collections.abc import Iterator, Sequence

from connector.backlog.links import link_meaning
from connector.backlog.priority_names import LEVELS
from connector.base.text import excerpt, fold
from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES, category_of
from connector.onboarding.first_budget import Offer
from connector.onboarding.guesses import FieldGuess, guess_field, reference_to
from connector.onboarding.interview import Answers
from connector.onboarding.look import Look
from connector.onboarding.toml_lines import comment, disabled, entry, header
from connector.settings import MEDIAN, CommandSettings
from connector.tickets.versions import NEXT
from connector.tickets.vocabulary import STORY_POINT_FIELDS
from connector.trackers.base import FieldInfo
from planner import WEALTH, Unit
from planner.model.words import listed

_MOST_LISTED = 12
_MOST_OPTIONS = 5
_AHEAD = 2
_POLL = 60

_NOTE_FIELDS = ("value-notes", "valueplan", "value-annotations")
_READINGS = {
    "blocks": "A comes first",
    "requires": "B comes first",
    "conflicts": "they never ship together",
}


class FirstSettings:
    """The file that `init` writes. Each private method gives the lines of one part."""

    def __init__(
        self, answers: Answers, look: Look, offer: Offer, commands: CommandSettings | None
    ) -> None:
        self._answers = answers
        self._look = look
        self._offer = offer
        self.commands = commands
        self._survey = look.survey
        self._settings = look.settings
        self._unit = look.settings.cost.counted_in
        self.values = self._offered_values() if answers.values is None else answers.values
        self.guesses: dict[str, FieldGuess] = {}
        if look.wealth_field:
            self.guesses[WEALTH] = look.wealth_field
        for value in self.values:
            if guess := guess_field(value, self._survey):
                self.guesses[value] = guess

    def text(self) -> str:
        """The whole file."""
        parts = [
            self._top(),
            self._tracker(),
            self._release(),
            self._cost(),
            self._wealth(),
            self._priorities(),
            self._values(),
            self._other_fields(),
            self._links(),
            self._commands(),
        ]
        texts = ["\n".join(lines) for lines in parts]
        return "\n\n".join(filter(None, texts)) + "\n"

    def _offered_values(self) -> tuple[str, ...]:
        """The starter set, and any Schwartz value that the team already scores in a field."""
        offered = list(STARTER_VALUES)
        for value in SCHWARTZ_VALUES:
            if value == WEALTH or value in offered:
                continue
            guess = guess_field(value, self._survey)
            if guess and guess.field.filled and not guess.doubt:
                offered.append(value)
        return tuple(offered)

    def _top(self) -> Iterator[str]:
        budget = self._answers.budget
        yield comment("Settings for valueplan. After each change, `valueplan check` verifies them.")
        note = f"{self._unit.plural} for the whole release"
        if budget is None:
            budget = self._offer.amount
            note += f": {self._offer.reason}"
        yield entry("budget", budget, note)
        yield disabled(entry("schedule", "0 6 * * mon-fri", "for `valueplan schedule`"))

    def _tracker(self) -> Iterator[str]:
        tracker = self._answers.tracker
        table = self._answers.table
        source = "token_file"
        if "token_file" not in table:
            source = f"the variable VALUEPLAN_{tracker.upper()}__TOKEN"
        yield header(tracker, note=f"the token comes from {source}")
        yield from (entry(name, value) for name, value in table.items())
        if example := self._answers.kind.example_filter:
            yield disabled(entry(*example, "narrows the backlog"))

    def _release(self) -> Iterator[str]:
        release = self._settings.release
        planned = "its issues stay in, and those of later versions wait"
        yield header("release")
        if release.version != NEXT:
            note = f"{planned}; change it after each release"
            yield entry("version", release.version or False, note)
        yield entry("ahead", _AHEAD, "the summary also shows this many later releases")

    def _cost(self) -> Iterator[str]:
        yield header("cost")
        yield entry(
            "unit",
            self._unit.value,
            '"points", "hours" of time estimates, or "issues", which count 1 each',
        )
        if self._unit is Unit.POINTS:
            yield from self._points_field()
        default = self._settings.cost.default
        if default != MEDIAN:
            written = False if default is None else default
            yield entry("default", written, "the cost of an issue with no estimate")

    def _points_field(self) -> Iterator[str]:
        field = self._survey.cost_field
        in_use = [other for other in self._survey.fields if other.filled]
        rivals = [other for other in in_use if fold(other.name) in STORY_POINT_FIELDS]
        if field and field.filled and not rivals:
            yield entry("field", reference_to(field), self._use_of(field))
        elif field and field.filled:
            yield comment(
                f"Points are in {_listed_fields([field, *rivals])}. "
                "With no field named here, either counts."
            )
            yield disabled(entry("field", reference_to(field)))
        else:
            usual = self._answers.kind.usual_cost
            yield comment(
                f'Costs come from {usual}, a label such as cost:5, or a line "valueplan: cost 5".'
            )

    def _wealth(self) -> Iterator[str]:
        wealth = self._settings.wealth
        note = "business value"
        if wealth.priority_per:
            note += ": from a label such as wealth:8, and else from the priority"
        yield header("values", WEALTH, note=note)
        if WEALTH in self.guesses:
            yield from self._field(self.guesses[WEALTH])
        if per := wealth.priority_per:
            yield entry(
                "priority_per",
                per,
                "a priority's number is for this much work, so size does not matter",
            )
        elif names := self._survey.priorities:
            yield comment(
                "Without this field, it would come from the priority: "
                f"{listed(names, _MOST_LISTED)}."
            )

    def _priorities(self) -> Iterator[str]:
        if self._look.priorities:
            yield header("priorities")
        for name, number in self._look.priorities.items():
            if number is None:
                yield disabled(
                    entry(name, LEVELS["medium"], "its place is unknown, so it counts as medium")
                )
            else:
                yield entry(name, number)

    def _commands(self) -> Iterator[str]:
        if self.commands:
            yield from self._command_lines(self.commands.leads, self.commands.role)
            return
        yield comment(
            'To turn on commands, take the "# " off the lines below, and say who is obeyed.'
        )
        yield from map(disabled, self._command_lines((), None))

    def _command_lines(self, leads: tuple[str, ...], role: str | None) -> Iterator[str]:
        """The table's lines. Once someone is obeyed, the key that names nobody is a comment."""
        tracker = self._answers.kind.settings
        yield header("commands", note='leads steer the plan by comments, such as "valueplan: why"')
        line = entry("leads", leads, f"who is obeyed: their {tracker.lead_ids}")
        yield disabled(line) if role and not leads else line
        if tracker.roles:
            note = "and everyone with this role or a higher one"
            line = entry("role", role or tracker.usual_role, note)
            yield disabled(line) if leads and not role else line
        yield entry("poll", _POLL, "seconds between the looks for commands of `valueplan schedule`")

    def _values(self) -> Iterator[str]:
        if not self.values:
            yield comment(
                "To protect a value, give it a table of its own, such as [values.privacy]."
            )
            return
        example = self.values[0]
        yield comment(
            "The values to protect. Remove what you do not need, and add any name you like."
        )
        yield comment(
            f'Score an issue by a field, a label such as {fold(example)}:-3, or a line "valueplan: '
            f'{example} -3".'
        )
        yield comment(
            'The release must reach each value\'s floor: 0, unless you set one such as 5 or "60%".'
        )
        for value in self.values:
            category = category_of(value)
            yield header("values", value, note=f"Schwartz category: {category}" if category else "")
            if value in self.guesses:
                yield from self._field(self.guesses[value])

    def _field(self, guess: FieldGuess) -> Iterator[str]:
        lines = [entry("field", reference_to(guess.field), self._use_of(guess.field))]
        if guess.options:
            note = "" if guess.doubt else "numbers guessed from the names"
            lines.append(entry("options", guess.options, note))
        if guess.doubt:
            yield comment(f"This field may serve. {guess.doubt}")
            yield from map(disabled, lines)
        else:
            yield from lines

    def _other_fields(self) -> Iterator[str]:
        named = [guess.field for guess in self.guesses.values()]
        unnamed = [field for field in self._survey.fields if field not in named]
        others = [field for field in unnamed if fold(field.name) not in STORY_POINT_FIELDS]
        scorable = [field for field in others if field.kind != "text" and field.filled]
        scorable.sort(key=lambda field: -field.filled)
        if scorable:
            yield comment(
                f"Other fields in use that could hold a score: {_listed_fields(scorable)}."
            )
        for field in others:
            if field.kind == "text" and fold(field.name) in _NOTE_FIELDS:
                yield header("annotations")
                yield entry("field", reference_to(field), "holds lines, as the description does")
                break

    def _links(self) -> Iterator[str]:
        if self._survey.link_types:
            note = 'each may mean "blocks", "requires", "conflicts" or "nothing"'
            yield header("links", note=note)
        others = []
        for kind in dict.fromkeys(self._survey.link_types):
            if meaning := link_meaning(kind):
                reading = f'"A {kind.outward or kind.name} B": {_READINGS[meaning]}'
                yield entry(kind.name, meaning, reading)
            else:
                others.append(f'{kind.name} ("A {kind.outward} B")')
        if others:
            yield comment(
                "These have no meaning for the plan until you give them one: "
                f"{listed(others, 2 * _MOST_LISTED)}."
            )

    def _use_of(self, field: FieldInfo) -> str:
        use = f"filled in on {field.filled} of {self._survey.sampled} recent issues"
        if field.name_is_unique:
            return use
        return f'"{excerpt(field.name)}", a name that other fields have too; {use}'


def _listed_fields(fields: Sequence[FieldInfo]) -> str:
    return listed([_described(field) for field in fields], _MOST_LISTED)


def _described(field: FieldInfo) -> str:
    details = list(field.options[:_MOST_OPTIONS])
    if not field.name_is_unique:
        details.insert(0, field.id)
    if len(field.options) > _MOST_OPTIONS:
        details.append("…")
    name = f'"{excerpt(field.name)}"'
    if not details:
        return name
    return f"{name} ({', '.join(map(excerpt, details))})"
