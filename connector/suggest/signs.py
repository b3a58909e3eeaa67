"""The words and phrases that point to a starter value."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import fsum

_GAP = "..."


class Signs:
    """Written as starter_values.toml describes."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._by_first_word: defaultdict[str, list[tuple[re.Pattern[str], float]]] = defaultdict(list)
        for sign, weight in weights.items():
            parts = sign.split()
            pattern = "".join(r"(?:\S+ ){0,3}" if part == _GAP else f"(?:{'|'.join(_forms(part))}) " for part in parts)
            for word in set(_forms(parts[0])):
                self._by_first_word[word].append((re.compile(f" {pattern}"), weight))

    def strength(self, passages: Sequence[Sequence[str]]) -> float:
        """Of passages given as words. Repeating a sign at most doubles it, and the first passage counts twice."""
        found: Counter[tuple[re.Pattern[str], float]] = Counter()
        for position, words in enumerate(passages):
            possible = {sign for word in self._by_first_word.keys() & words for sign in self._by_first_word[word]}
            for pattern, weight in possible:
                if pattern.search(f" {' '.join(words)} "):
                    found[pattern, weight] += 1 if position else 2
        return fsum(weight * 2 * times / (times + 1) for (_, weight), times in found.items())


def _forms(choice: str) -> Iterator[str]:
    """Each word with its endings. A stemmer would take "access" for "accessibility" and "disable" for "disability"."""
    for word in choice.split("|"):
        root = word.removesuffix("e")
        yield from (word, f"{word}s", f"{root}es", f"{root}ed", f"{root}ing")
        if word.endswith("y"):
            yield from (f"{word[:-1]}ies", f"{word[:-1]}ied")
        elif re.search(r"[^aeiou][aeiou][bgmnpt]$", word):
            yield from (f"{word}{word[-1]}ed", f"{word}{word[-1]}ing")
