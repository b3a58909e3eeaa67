"""What the plan could not see: unscored issues, missing figures and unreadable lines."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from connector.base.notices import Topic
from connector.scoring import Effect, Suggestion
from connector.views.facts.model import Keys, Own, Ref, Refs
from connector.views.facts.plan import BacklogFacts, Facts
from planner import natural_key


class Hint(NamedTuple):
    """An unscored issue whose text may touch a value."""

    owners: Keys
    issue: Ref
    value: str
    passage: str  # empty where the title says it
    effect: Effect | None = None  # what the team's own model expects


class WhereToLook(NamedTuple):
    """The unreviewed issues to begin with, and a hint for those whose text gives a clear sign."""

    keys: Keys
    hints: tuple[Hint, ...]


class IssueNotice(NamedTuple):
    """A notice about one issue. Only the text is that issue's secret."""

    topic: Topic
    issue: Ref
    text: Own[str] | None


class BlindSpots(NamedTuple):
    """The issues whose figures are missing, borrowed or in doubt."""

    hints: tuple[Hint, ...]
    unestimated: Refs
    without_wealth: tuple[Own[Ref], ...]
    # These three say where open issues got a business value that is not theirs.
    from_priority: tuple[Own[Ref], ...]
    from_epic: tuple[Own[Ref], ...]
    without_priority: tuple[Own[Ref], ...]
    notices: tuple[IssueNotice, ...]


def blind_spots_of(facts: Facts, suggestions: Sequence[Suggestion]) -> BlindSpots:
    """What the plan could not see, with a hint for each suggestion."""
    mapped = facts.mapped
    return BlindSpots(
        hints=tuple(_hint(facts, suggestion) for suggestion in suggestions),
        unestimated=facts.refs(sorted(mapped.unestimated, key=natural_key)),
        without_wealth=_owned(facts, mapped.without_wealth),
        from_priority=_owned(facts, mapped.wealth_from_priority),
        from_epic=_owned(facts, mapped.wealth_from_epic),
        without_priority=_owned(facts, mapped.without_priority),
        notices=_notices(facts),
    )


def where_to_look_of(facts: BacklogFacts, suggestions: Sequence[Suggestion]) -> WhereToLook:
    """The suggestions as an audit tells them."""
    clear = tuple(_hint(facts, suggestion) for suggestion in suggestions if suggestion.is_clear)
    return WhereToLook(tuple(suggestion.issue for suggestion in suggestions), clear)


def _hint(facts: BacklogFacts, suggestion: Suggestion) -> Hint:
    issue = facts.ref(suggestion.issue)
    passage = "" if suggestion.passage == issue.title else suggestion.passage
    return Hint((issue.key,), issue, suggestion.value, passage, suggestion.effect)


def _owned(facts: Facts, keys: Iterable[str]) -> tuple[Own[Ref], ...]:
    in_order = sorted(keys, key=natural_key)
    return tuple(Own(facts.ref(key), (key,)) for key in in_order)


def _notices(facts: Facts) -> tuple[IssueNotice, ...]:
    notices = []
    for note in sorted(facts.mapped.issue_notices, key=lambda note: natural_key(note.key)):
        waits_on_epic = any(ref.is_epic for ref in facts.blockers.get(note.key, ()))
        if note.topic is Topic.LINK and waits_on_epic:
            continue  # the list of waiting issues says all that there is to say of that link
        text = Own(note.text, (note.key,))
        notices.append(IssueNotice(note.topic, facts.ref(note.key), text))
    return tuple(notices)
