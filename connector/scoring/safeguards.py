"""Candidates for the safeguard of a harm. No method tells that there is none, so people choose."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cache, cached_property
from heapq import nsmallest

import numpy as np

from connector.backlog import MappedBacklog
from connector.scoring.associations import Associations
from connector.scoring.learning import Numbers
from connector.scoring.model import Model, ModelError, Vectors, load_model
from connector.scoring.passages import passages_of
from connector.scoring.terms import IssueText, Vocabulary
from connector.scoring.topics import topic_of
from connector.settings import Settings
from connector.tickets.references import keys_named_in
from planner import Backlog, Issue, State, natural_key

_MOST_CANDIDATES = 3

Harm = tuple[str, str]  # an issue's key, and the value that it harms
Keys = tuple[str, ...]
_Weights = list[tuple[int, float]]  # a term's weight in each text that has it, by the text's place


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
        self._weights = cache(self._weights_among)
        self._vectors = cache(self._embed)
        self._associations = cache(lambda value: Associations(topic_of(value, settings)))
        self._widened = cache(self._widen)
        self._helping: dict[str, list[str]] = {}  # by value, in the backlog that was given last
        self._backlog = mapped.backlog

    def candidates(self, backlog: Backlog, harm: Harm) -> tuple[str, ...]:
        """The best candidates, by the scores in `backlog`: the related ones, then the nearest.

        An issue that the harm's readers may not all see has no effect on the result.
        """
        key, value = harm
        taken = {key, *(link.by for link in backlog[key].influences if link.value == value)}
        helping = self._helping_in(backlog, value)
        helpers = tuple(it for it in helping if it not in taken and self._may_name(it, key))
        if len(helpers) < 2:
            return helpers
        rounded = self._nearness(harm, helpers).round(4).tolist()
        nearness = dict(zip(helpers, rounded, strict=True))

        def place(helper: str) -> tuple[bool, float]:
            return not self._are_related(key, helper), -nearness[helper]

        return tuple(nsmallest(_MOST_CANDIDATES, helpers, key=place))

    def _helping_in(self, backlog: Backlog, value: str) -> list[str]:
        if backlog is not self._backlog:
            self._backlog = backlog
            self._helping = {}
        if value not in self._helping:
            self._helping[value] = [it.key for it in backlog.issues if _could_help(it, value)]
        return self._helping[value]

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

    def _nearness(self, harm: Harm, helpers: Keys) -> Numbers:
        key, value = harm
        if self._model:
            with suppress(ModelError):  # the ranking of questions tells of a broken model
                own = self._vectors(self._model, (key,))[0]
                return np.asarray(self._vectors(self._model, helpers) @ own, dtype=np.float64)
        by_association = self._widened(value, helpers) @ self._widened(value, (key,))[0]
        return np.asarray(by_association + self._by_words(key, helpers))

    def _widen(self, value: str, keys: Keys) -> Numbers:
        return self._associations(value).widened([self._text(key) for key in keys])

    def _by_words(self, key: str, helpers: Keys) -> Numbers:
        vocabulary, weights = self._weights(helpers)
        nearness = np.zeros(len(helpers))
        for term, own in vocabulary.direction(vocabulary.terms(self._text(key))).items():
            for place, weight in weights.get(term, ()):
                nearness[place] += own * weight
        return nearness

    def _weights_among(self, helpers: Keys) -> tuple[Vocabulary, Mapping[str, _Weights]]:
        """Words are weighed among the helpers alone, so that no other issue changes a comment."""
        texts = [self._text(helper) for helper in helpers]
        vocabulary = Vocabulary(texts)
        by_term = defaultdict(list)
        for place, text in enumerate(texts):
            for term, weight in vocabulary.direction(vocabulary.terms(text)).items():
                by_term[term].append((place, weight))
        return vocabulary, by_term

    def _embed(self, model: Model, keys: Keys) -> Vectors:
        return model.embed_all([" ".join(self._text(key).subjects) for key in keys])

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
