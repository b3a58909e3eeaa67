"""The text of a first settings file.

What is in doubt stands in it as a comment, and a tracker's names stay text.
"""

from collections.abc import Iterator, Sequence

from connector.backlog.links import link_meaning
from connector.backlog.priorities import NONE
from connector.backlog.priority_names import LEVELS
from connector.base.text import excerpt, fold, units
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
_AHEAD = 2
_POLL = 60

_NOTE_FIELDS = ("value-notes", "valueplan", "value-annotations")
_READINGS = {
    "blocks": "A comes first",
    "requires": "B comes first",
    "conflicts": "they never ship together",
}


class FirstSettings:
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
        found = {WEALTH: look.wealth_field} | {
            value: guess_field(value, self._survey) for value in self.values
        }
        self.guesses = {value: guess for value, guess in found.items() if guess}

    def text(self) -> str:
        parts = [
            self._top(),
            self._tracker(),
            self._release(),
            self._cost(),
            self._wealth(),
            self._priorities(),
        ]
        parts += [
            self._values(),
            self._other_fields(),
            self._links(),
        ]
        parts.append(self._commands())
        return "\n\n".join(filter(None, map("\n".join, parts))) + "\n"

    def _offered_values(self) -> tuple[str, ...]:
        """The starter set, and any Schwartz value that the team already scores in a field."""
        others = (value for value in SCHWARTZ_VALUES if value not in (WEALTH, *STARTER_VALUES))
        scored = [
            v
            for v in others
            if (guess := guess_field(v, self._survey)) and guess.field.filled and not guess.doubt
        ]
        return (*STARTER_VALUES, *scored)

    def _top(self) -> Iterator[str]:
        budget = self._answers.budget
        yield comment("Settings for valueplan. After each change, `valueplan check` verifies them.")
        note = f"{units(self._unit)} for the whole release" + (
            f": {self._offer.reason}" if budget is None else ""
        )
        yield entry("budget", self._offer.amount if budget is None else budget, note)
        yield disabled(entry("schedule", "0 6 * * mon-fri", "for `valueplan schedule`"))

    def _tracker(self) -> Iterator[str]:
        tracker = self._answers.tracker
        table = self._answers.table
        source = (
            "token_file"
            if "token_file" in table
            else f"the variable VALUEPLAN_{tracker.upper()}__TOKEN"
        )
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
        if (default := self._settings.cost.default) != MEDIAN:
            written = False if default is None else default
            yield entry("default", written, "the cost of an issue with no estimate")

    def _points_field(self) -> Iterator[str]:
        field = self._survey.cost_field
        rivals = [
            other
            for other in self._survey.fields
            if fold(other.name) in STORY_POINT_FIELDS and other.filled
        ]
        if field and field.filled and not rivals:
            yield entry("field", reference_to(field), self._use_of(field))
        elif field and field.filled:
            yield comment(
                f"Points are in {_listed_fields([field, *rivals])}. With no field named here,"
                " either counts."
            )
            yield disabled(entry("field", reference_to(field)))
        else:
            usual = self._answers.kind.usual_cost
            yield comment(
                f'Costs come from {usual}, a label such as cost:5, or a line "valueplan: cost 5".'
            )

    def _wealth(self) -> Iterator[str]:
        wealth = self._settings.wealth
        source = (
            ": from a label such as wealth:8, and else from the priority"
            if wealth.priority_per
            else ""
        )
        yield header("values", WEALTH, note=f"business value{source}")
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
                "Without this field, it would come from the priority:"
                f" {listed(names, _MOST_LISTED)}."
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
                yield entry(name, number, "an issue with no priority" if name == NONE else "")

    def _commands(self) -> Iterator[str]:
        tracker = self._answers.kind.settings
        given = self.commands
        lines = [
            header("commands", note='leads steer the plan by comments, such as "valueplan: why"')
        ]
        leads = entry(
            "leads", given.leads if given else (), f"who is obeyed: their {tracker.lead_ids}"
        )
        lines.append(disabled(leads) if given and not given.leads else leads)
        if tracker.roles:
            role = entry(
                "role",
                (given and given.role) or tracker.usual_role,
                "and everyone with this role or a higher one",
            )
            lines.append(disabled(role) if given and not given.role else role)
        lines.append(
            entry("poll", _POLL, "seconds between the looks for commands of `valueplan schedule`")
        )
        if not given:
            yield comment(
                'To turn on commands, take the "# " off the lines below, and say who is obeyed.'
            )
        yield from lines if given else map(disabled, lines)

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
            f'Score an issue by a field, a label such as {fold(example)}:-3, or a line "valueplan:'
            f' {example} -3".'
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
            lines.append(
                entry(
                    "options",
                    guess.options,
                    "" if guess.doubt else "numbers guessed from the names",
                )
            )
        if guess.doubt:
            yield comment(f"This field may serve. {guess.doubt}")
        yield from map(disabled, lines) if guess.doubt else lines

    def _other_fields(self) -> Iterator[str]:
        named = [guess.field for guess in self.guesses.values()]
        others = [
            field
            for field in self._survey.fields
            if field not in named and fold(field.name) not in STORY_POINT_FIELDS
        ]
        scorable = sorted(
            (field for field in others if field.kind != "text" and field.filled),
            key=lambda f: -f.filled,
        )
        if scorable:
            yield comment(
                f"Other fields in use that could hold a score: {_listed_fields(scorable)}."
            )
        if notes := next(
            (f for f in others if f.kind == "text" and fold(f.name) in _NOTE_FIELDS), None
        ):
            yield header("annotations")
            yield entry("field", reference_to(notes), "holds lines, as the description does")

    def _links(self) -> Iterator[str]:
        kinds = {kind: link_meaning(kind) for kind in self._survey.link_types}
        if kinds:
            yield header(
                "links", note='each may mean "blocks", "requires", "conflicts" or "nothing"'
            )
        for kind, meaning in kinds.items():
            if meaning:
                yield entry(
                    kind.name, meaning, f'"A {kind.outward or kind.name} B": {_READINGS[meaning]}'
                )
        if others := [
            f'{kind.name} ("A {kind.outward} B")' for kind, meaning in kinds.items() if not meaning
        ]:
            yield comment(
                "These have no meaning for the plan until you give them one:"
                f" {listed(others, 2 * _MOST_LISTED)}."
            )

    def _use_of(self, field: FieldInfo) -> str:
        name = (
            ""
            if field.name_is_unique
            else f'"{excerpt(field.name)}", a name that other fields have too; '
        )
        return f"{name}filled in on {field.filled} of {self._survey.sampled} recent issues"


def _listed_fields(fields: Sequence[FieldInfo]) -> str:
    def described(field: FieldInfo) -> str:
        details = [
            *([] if field.name_is_unique else [field.id]),
            *field.options[:5],
            *["…"] * (len(field.options) > 5),
        ]
        return f'"{excerpt(field.name)}"' + (
            f" ({', '.join(map(excerpt, details))})" if details else ""
        )

    return listed([described(field) for field in fields], _MOST_LISTED)
