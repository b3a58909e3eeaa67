"""A value's graph around one issue, laid out as a tree so that no lines cross.

The issue stands on the left. Each row to its right is a chain that reaches it, or an issue that it
acts on.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from math import prod

from connector.views.facts.model import Loss
from connector.views.facts.plan import Facts
from planner import Issue, NetInfluence, State, influences_on, natural_key

_BOX_WIDTH = 212
_BOX_HEIGHT = 58
_COLUMN = 324
_ROW = 68
_MOST_ROWS = 4


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    issue: Issue
    score: Decimal | None
    status: str
    present: bool
    hidden: bool


@dataclass(frozen=True)
class Arrow:
    """`source` helps or hurts `target`, over this many `links`.

    `is_cause` marks the chain behind the penalty.
    """

    source: Box
    target: Box
    strength: Decimal
    links: int
    is_cause: bool

    @property
    def path(self) -> str:
        """From source to target. A lower row is joined by an elbow beneath the issue's own box."""
        left, right = sorted((self.source, self.target), key=lambda box: box.x)
        y = right.y + _BOX_HEIGHT // 2
        far = right.x - 3
        if left.y == right.y:
            corners = [(left.x + _BOX_WIDTH + 3, y), (far, y)]
        else:
            x = left.x + _BOX_WIDTH - 44 * (right.y // _ROW)
            corners = [(x, left.y + _BOX_HEIGHT + 3), (x, y), (far, y)]
        return "M" + "L".join(
            f"{x},{y}" for x, y in (corners if left is self.source else corners[::-1])
        )

    @property
    def label(self) -> tuple[int, int]:
        right = max(self.source, self.target, key=lambda box: box.x)
        return right.x - (_COLUMN - _BOX_WIDTH) // 2, right.y + _BOX_HEIGHT // 2


@dataclass(frozen=True)
class Drawing:
    boxes: list[Box]
    arrows: list[Arrow]
    more_links: int
    # The penalty's share, where an opposite chain takes it below its weakest link.
    lessened_to: Decimal | None
    box_size = (_BOX_WIDTH, _BOX_HEIGHT)

    @property
    def size(self) -> tuple[int, int]:
        return (
            max(box.x for box in self.boxes) + _BOX_WIDTH,
            max(box.y for box in self.boxes) + _BOX_HEIGHT,
        )


@dataclass(frozen=True)
class _Step:
    key: str
    strength: Decimal
    links: int = 1


@dataclass(frozen=True)
class _Branch:
    steps: tuple[_Step, ...]
    outward: bool = False
    is_cause: bool = False


class Graphs:
    def __init__(self, facts: Facts) -> None:
        self._backlog = facts.backlog
        self._hidden = facts.mapped.hidden
        self._selected = facts.selected
        self._acts_on: dict[tuple[str, str], list[_Step]] = defaultdict(list)
        for issue in self._backlog.issues:
            for edge in issue.influences if issue.state is not State.DELIVERED else ():
                self._acts_on[edge.by, edge.value].append(_Step(issue.key, edge.strength))

    def draw(self, loss: Loss) -> Drawing | None:
        """None if no link of that value touches the issue."""
        influences = influences_on(self._backlog, loss.issue.key, loss.value)
        cause = next(
            (it for it in influences if self._is_present(it.by) == (it.strength < 0)), None
        )
        if not (branches := self._branches(loss, _steps_of(cause) if cause else ())):
            return None
        root = self._box(loss.issue.key, loss.value, 0, 0)
        boxes = [root]
        arrows = []
        for row, branch in enumerate(branches[:_MOST_ROWS]):
            near = root
            for column, step in enumerate(branch.steps, 1):
                boxes.append(far := self._box(step.key, loss.value, column, row))
                ends = (near, far) if branch.outward else (far, near)
                arrows.append(Arrow(*ends, step.strength, step.links, branch.is_cause))
                near = far
        lessened_to = (
            abs(cause.strength)
            if cause and abs(cause.strength) < min(map(abs, cause.steps))
            else None
        )
        return Drawing(boxes, arrows, max(0, len(branches) - _MOST_ROWS), lessened_to)

    def _branches(self, loss: Loss, cause: tuple[_Step, ...]) -> list[_Branch]:
        """The chain behind the penalty, then the issue's own links, strongest first."""
        inward = (
            _Step(e.by, e.strength)
            for e in self._backlog[loss.issue.key].influences
            if e.value == loss.value
        )
        branches = {
            *(_Branch((step,)) for step in inward if step not in cause[:1]),
            *(_Branch((step,), outward=True) for step in self._acts_on[loss.issue.key, loss.value]),
        }
        others = sorted(
            (
                branch
                for branch in branches
                if branch.steps[0].key != loss.issue.key and branch.steps[0].strength
            ),
            key=lambda b: (
                b.outward,
                -abs(b.steps[0].strength),
                natural_key(b.steps[0].key),
                b.steps[0].strength,
            ),
        )
        return [_Branch(cause, is_cause=True), *others] if cause else others

    def _is_present(self, key: str) -> bool:
        return key in self._selected or self._backlog[key].state is State.DELIVERED

    def _box(self, key: str, value: str, column: int, row: int) -> Box:
        issue = self._backlog[key]
        present = self._is_present(key)
        status = (
            "in the plan" if key in self._selected else "shipped" if present else "not in the plan"
        )
        return Box(
            column * _COLUMN,
            row * _ROW,
            issue,
            issue.values.get(value),
            status,
            present,
            key in self._hidden,
        )


def _steps_of(cause: NetInfluence) -> tuple[_Step, ...]:
    """A chain's later links are drawn as one: as strong as the weakest, with the sign of them all."""
    first, *rest = cause.steps
    if not rest:
        return (_Step(cause.by, first),)
    sign = prod(1 if strength > 0 else -1 for strength in rest)
    return _Step(cause.path[1], first), _Step(cause.by, sign * min(map(abs, rest)), len(rest))
