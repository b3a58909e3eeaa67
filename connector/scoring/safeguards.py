"""Candidates for the safeguard of a harm. No method tells that there is none, so people choose."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from connector.backlog import MappedBacklog
from connector.scoring.associations import Associations
from connector.scoring.model import Model, ModelError, load_model
from connector.scoring.passages import passages_of
from connector.scoring.terms import IssueText, Vocabulary
from connector.scoring.topics import topic_of
from connector.settings import Settings
from connector.tickets.references import keys_named_in
from planner import Backlog, Issue, State, natural_key

_MOST_CANDIDATES = 3

Harm = tuple[str, str]  # an issue's key, and the value that it harms


def unguarded_harms(backlog: Backlog, keys: Collection[str]) -> list[Harm]:
    """The harms of the unfinished among these issues that no other issue is said to help."""
    harms = []
    for key in sorted(keys, key=natural_key):
        issue = backlog[key]
        if issue.state in (State.DONE, State.DELIVERED):
            continue
        guarded = {link.value for link in issue.influences if link.strength > 0}
        for value in backlog.human_values:
            if issue.worst(value) < 0 and value not in guarded:
                harms.append((key, value))
    return harms


class SafeguardFinder:
    """Picks, from the issues that help a value, those most likely to make a harm to it safer.

    It uses the sentence model if that is on the machine, and never fetches it. `related` has the
    links that tickets leave out.
    """

    def __init__(
        self, mapped: MappedBacklog, settings: Settings, related: Mapping[str, Collection[str]]
    ) -> None:
        self._related = related
        self._mapped = mapped
        self._settings = settings.suggest
        self._text = cache(self._read)
        self._named = cache(self._keys_named_by)
        self._directions = cache(self._directions_among)
        self._associations = cache(lambda value: Associations(topic_of(value, settings)))
        self._widened = cache(self._widen)

    def candidates(self, backlog: Backlog, harm: Harm) -> tuple[str, ...]:
        """The best candidates, by the scores in `backlog`: the related ones, then the nearest.

        An issue that the harm's readers may not all see has no effect on the result.
        """
        key, value = harm
        taken = {key, *(link.by for link in backlog[key].influences if link.value == value)}
        helping = (issue.key for issue in backlog.issues if _could_help(issue, value))
        helpers = tuple(it for it in helping if it not in taken and self._may_name(it, key))
        if len(helpers) < 2:
            return helpers
        nearness = dict(zip(helpers, self._nearness(harm, helpers), strict=True))
        in_order = sorted(helpers, key=lambda it: (not self._are_related(key, it), -nearness[it]))
        return tuple(in_order[:_MOST_CANDIDATES])

    def _may_name(self, key: str, host: str) -> bool:
        tickets = self._mapped.tickets
        return key not in tickets or tickets[key].may_be_quoted_on(tickets[host])

    def _are_related(self, one: str, other: str) -> bool:
        """Whether they are linked in any way, one names the other, or they share an epic."""
        if other in self._named(one) or one in self._named(other):
            return True
        tickets = self._mapped.tickets
        if one not in tickets or other not in tickets:
            return False
        return bool(tickets[one].parent) and tickets[one].parent == tickets[other].parent

    def _keys_named_by(self, key: str) -> set[str]:
        issue = self._mapped.backlog[key]
        named = {*issue.requires, *issue.conflicts, *(link.by for link in issue.influences)}
        named.update(self._related.get(key, ()))
        ticket = self._mapped.tickets.get(key)
        if ticket:
            named.update(link.other for link in ticket.links)
        return named | keys_named_in(f"{issue.title}\n{issue.description}", key, issue.url)

    def _nearness(self, harm: Harm, helpers: tuple[str, ...]) -> list[float]:
        key, value = harm
        if self._model:
            with suppress(ModelError):  # the ranking of questions tells of a broken model
                return self._by_meaning(self._model, key, helpers)
        by_association = self._widened(value, helpers) @ self._widened(value, (key,))[0]
        by_both = by_association + self._by_words(key, helpers)
        return [round(float(nearness), 4) for nearness in by_both]

    def _widen(self, value: str, keys: tuple[str, ...]) -> NDArray[np.float64]:
        return self._associations(value).widened([self._text(key) for key in keys])

    def _by_words(self, key: str, helpers: tuple[str, ...]) -> list[float]:
        vocabulary, directions = self._directions(helpers)
        own = vocabulary.direction(vocabulary.terms(self._text(key)))
        nearness: list[float] = []
        for direction in directions:
            products = (weight * direction.get(term, 0) for term, weight in own.items())
            nearness.append(sum(products))
        return nearness

    def _directions_among(
        self, helpers: tuple[str, ...]
    ) -> tuple[Vocabulary, list[dict[str, float]]]:
        """Words are weighed among the helpers alone, so that no other issue changes a comment."""
        texts = [self._text(helper) for helper in helpers]
        vocabulary = Vocabulary(texts)
        return vocabulary, [vocabulary.direction(vocabulary.terms(text)) for text in texts]

    def _by_meaning(self, model: Model, key: str, helpers: Sequence[str]) -> list[float]:
        texts = [" ".join(self._text(it).subjects) for it in (key, *helpers)]
        vectors = model.embed_all(texts)
        return [round(float(nearness), 4) for nearness in vectors[1:] @ vectors[0]]

    def _read(self, key: str) -> IssueText:
        issue = self._mapped.backlog[key]
        return IssueText(passages_of(issue.title, issue.description))

    @cached_property
    def _model(self) -> Model | None:
        if not self._settings.use_model:
            return None
        try:
            return load_model(self._settings.model_folder, download=False, progress=lambda _: None)
        except ModelError:
            return None


def _could_help(issue: Issue, value: str) -> bool:
    return issue.values.get(value, 0) > 0 and issue.state is not State.EXCLUDED
