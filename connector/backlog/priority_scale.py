"""Numbers for a whole scale of priorities, so that no two of the site's come out the same."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import combinations
from statistics import median_low

from connector.backlog.priority_names import LEVELS, number_in, word_in
from connector.tickets.vocabulary import PRIORITY_WORDS

_STEP = 0.6  # beyond the known ones, each priority is worth this much more or less
_TIE = 0.001  # orders the words that have one number
_NUDGE = 1e-7
_MOST_WEIGHED = 100
_MEDIUM = PRIORITY_WORDS["medium"]


def scale(
    names: Collection[str], site_order: Sequence[str], given: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """A number for each name whose place can be told.

    All names are bare; the `given` keep their numbers.
    """
    names = sorted({*names, *given})
    order = [name for name in dict.fromkeys(site_order) if name in names]
    heights = _heights(names, order)
    usual = {name: Decimal(f"{height:.3g}") for name, height in heights.items()}
    steps: dict[float, list[str]] = defaultdict(list)
    for name, height in _in_site_order(heights, order).items():
        steps[height].append(name)
    ranked = [steps[height] for height in sorted(steps, reverse=True)]
    wanted = []
    for step in ranked:
        wishes = [_wanted(name, usual, given) for name in step]
        wanted.append(max(wishes, key=lambda wish: wish[0]))
    numbers = {}
    for step, number in zip(ranked, _falling(wanted), strict=True):
        numbers.update(dict.fromkeys(step, number))
    return numbers | dict(given)


def usual_number(name: str) -> int | None:
    """The number that a bare name has by its word, or by a code from P0 to P4."""
    if word := word_in(name):
        return PRIORITY_WORDS[word]
    code = re.search(r"\bp([0-4])\b", name)
    if not code:
        return None
    return list(LEVELS.values())[int(code[1])]


def _wanted(
    name: str, usual: Mapping[str, Decimal], given: Mapping[str, Decimal]
) -> tuple[int, Decimal]:
    """How much it matters that this priority keeps its number, and that number."""
    if name in given:
        return 1000, given[name]
    if word := word_in(name):
        weight = 3 if word in LEVELS else 2
        return weight, Decimal(PRIORITY_WORDS[word])
    if name in usual:
        return 1, usual[name]
    return 0, Decimal(0)


def _heights(names: Sequence[str], order: Sequence[str]) -> dict[str, float]:
    """How important each is by its word, or else by its number among the others'."""
    heights = {}
    numbers = {}
    for name in names:
        if word := word_in(name):
            heights[name] = _height_of(word)
        number = number_in(name)
        if number is not None:
            numbers[name] = number
    known = {number: heights[name] for name, number in numbers.items() if name in heights}
    on_site = [numbers[name] for name in order if name in numbers]
    rises = _rises(known, set(numbers.values()), on_site)
    if rises and not known:
        known = {median_low(numbers.values()): _MEDIUM}
    shared = list(known.values()) if len(known) < _MOST_WEIGHED else []
    nudge = _NUDGE if rises else -_NUDGE
    for name, number in numbers.items():
        if name not in heights:
            heights[name] = _among(number, known, rises) if known else _customary(name, number)
        elif shared.count(heights[name]) > 1:  # as "2-low" and "3-low"
            heights[name] += number * nudge
    return heights


def _height_of(word: str) -> float:
    number = PRIORITY_WORDS[word]
    peers = [other for other in PRIORITY_WORDS if PRIORITY_WORDS[other] == number]
    return number - _TIE * peers.index(word)


def _rises(known: Mapping[int, float], numbers: Collection[int], on_site: Sequence[int]) -> bool:
    """Whether a higher number is more important."""
    points = sorted(known.items())[:_MOST_WEIGHED]
    votes = 0
    for (_, first), (_, second) in combinations(points, 2):
        if first != second:
            votes += 1 if second > first else -1
    if votes:
        return votes > 0
    if len(on_site) > 1:
        return on_site[0] > on_site[-1]
    if len(numbers) < 2:
        return False
    for number, height in points:
        if number == min(numbers) and height < PRIORITY_WORDS["low"] + 1:
            return True
        if number == max(numbers) and height > _MEDIUM + 1:
            return True
    return False


def _among(number: int, known: Mapping[int, float], rises: bool) -> float:
    """The height of a number, between or beyond the numbers whose heights are known."""
    if number in known:
        return known[number]
    before = max((other for other in known if other < number), default=None)
    after = min((other for other in known if other > number), default=None)
    if before is not None and after is not None:
        way = (number - before) / (after - before)
        return float(known[before] * (known[after] / known[before]) ** way)
    nearest = min(known, key=lambda other: abs(other - number))
    factor = 1 + _STEP * abs(number - nearest)
    if (number > nearest) == rises:
        return known[nearest] * factor
    return known[nearest] / factor


def _customary(name: str, number: int) -> float:
    """The height of a number alone. P0 is the highest, and so is a bare 1."""
    levels = ("blocker", *LEVELS)
    place = number
    if re.search(r"\bp[0-9]", name):
        place += 1
    if place < len(levels):
        return _height_of(levels[place])
    return 1 / (1 + _STEP * (place - len(LEVELS)))


def _in_site_order(heights: Mapping[str, float], order: Sequence[str]) -> dict[str, float]:
    """The heights, moved into the site's order.

    That order is not trusted if it is plainly that of creation, as when "P1" follows "Lowest".
    """
    worded = [heights[name] for name in order if word_in(name)][:_MOST_WEIGHED]
    trusted = all(later < 2.5 * earlier for earlier, later in combinations(worded, 2))
    placed = dict(heights)
    moved: dict[float, float] = {}
    above = float(10**3)
    for name in order:
        own = heights.get(name)
        if own is None:
            above -= _NUDGE
            placed[name] = above
        elif trusted:  # names of one height, as "Medium" and "P3 - Medium", stay together
            placed[name] = moved.setdefault(own, min(own, above - _NUDGE))
            above = min(above, placed[name])
        else:
            above = own
    return placed


def _falling(wanted: Sequence[tuple[int, Decimal]]) -> list[Decimal]:
    """Descending numbers that keep as many of the wanted ones as possible.

    The others are spread between those.
    """
    kept = _weightiest_fall(wanted) or {len(wanted) // 2: Decimal(_MEDIUM)}
    numbers = []
    for place in range(len(wanted)):
        above = max((other for other in kept if other <= place), default=None)
        below = min((other for other in kept if other > place), default=len(wanted))
        if above is None:
            step = max(abs(kept[below]), Decimal(1)) * Decimal(str(_STEP))
            number = kept[below] + step * (below - place)
            is_whole = number > 10 and len(wanted) < 10
            decimals = 0 if is_whole else 2
            numbers.append(round(number, decimals))
        else:
            bottom = Decimal(0) if kept[above] > 0 else kept[above] - 1
            fall = kept[above] - kept.get(below, bottom)
            fallen = fall * (place - above) / (below - above)
            numbers.append(round(kept[above] - fallen, 2))
    return numbers


def _weightiest_fall(wanted: Sequence[tuple[int, Decimal]]) -> dict[int, Decimal]:
    """The descending run of wanted numbers with the most weight, by their places."""
    # By its last place, each best run with its weight.
    best: dict[int, tuple[int, tuple[int, ...]]] = {}
    for place, (weight, number) in enumerate(wanted):
        if weight and len(best) < _MOST_WEIGHED:
            before = [best[other] for other in best if wanted[other][1] > number]
            total, run = max(before, default=(0, ()))
            best[place] = (total + weight, (*run, place))
    _, run = max(best.values(), default=(0, ()))
    return {place: wanted[place][1] for place in run}
