"""A value's graph around one issue, laid out as a tree so that no lines cross.

The issue stands on the left. Each row to its right is a chain that reaches it, or an issue that it
acts on.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from math import prod

from connector.views.facts.harms import Loss
from connector.views.facts.plan import Facts
from connector.views.report.charts import svg_path
from planner import Issue, NetInfluence, State, influences_on, natural_key

_BOX_WIDTH = 212
_BOX_HEIGHT = 58
_COLUMN = 324
_ROW = 68
_MOST_ROWS = 4


@dataclass(frozen=True)
class Box:
    """An issue in the drawing."""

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
        """The line from source to target. A lower row is joined by an elbow under the issue."""
        left, right = sorted((self.source, self.target), key=lambda box: box.x)
        y = right.y + _BOX_HEIGHT // 2
        far = right.x - 3
        if left.y == right.y:
            corners = [(left.x + _BOX_WIDTH + 3, y), (far, y)]
        else:
            x = left.x + _BOX_WIDTH - 44 * (right.y // _ROW)
            corners = [(x, left.y + _BOX_HEIGHT + 3), (x, y), (far, y)]
        return svg_path(corners if left is self.source else corners[::-1])

    @property
    def label(self) -> tuple[int, int]:
        """Where its label stands."""
        right = max(self.source, self.target, key=lambda box: box.x)
        return right.x - (_COLUMN - _BOX_WIDTH) // 2, right.y + _BOX_HEIGHT // 2


@dataclass(frozen=True)
class Drawing:
    """The graph around one issue, whose box is the first."""

    boxes: list[Box]
    arrows: list[Arrow]
    more_links: int
    # The penalty's share, where an opposite chain takes it below its weakest link.
    lessened_to: Decimal | None
    box_size = (_BOX_WIDTH, _BOX_HEIGHT)

    @property
    def size(self) -> tuple[int, int]:
        """Its width and height."""
        width = max(box.x for box in self.boxes) + _BOX_WIDTH
        height = max(box.y for box in self.boxes) + _BOX_HEIGHT
        return width, height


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
    """Draws the graphs of one plan."""

    def __init__(self, facts: Facts) -> None:
        self._backlog = facts.backlog
        self._hidden = facts.mapped.hidden
        self._selected = facts.selected
        self._acts_on: dict[tuple[str, str], list[_Step]] = defaultdict(list)
        for issue in self._backlog.issues:
            if issue.state is State.DELIVERED:
                continue
            for edge in issue.influences:
                self._acts_on[edge.by, edge.value].append(_Step(issue.key, edge.strength))

    def draw(self, loss: Loss) -> Drawing | None:
        """The graph around the loss's issue, or None if no link of that value touches it."""
        influences = influences_on(self._backlog, loss.issue.key, loss.value)
        cause = next(filter(self._causes_a_penalty, influences), None)
        chain = _steps_of(cause) if cause else ()
        branches = self._branches(loss, chain)
        if not branches:
            return None
        root = self._box(loss.issue.key, loss.value, column=0, row=0)
        boxes = [root]
        arrows = []
        for row, branch in enumerate(branches[:_MOST_ROWS]):
            near = root
            for column, step in enumerate(branch.steps, 1):
                far = self._box(step.key, loss.value, column, row)
                ends = (near, far) if branch.outward else (far, near)
                boxes.append(far)
                arrows.append(Arrow(*ends, step.strength, step.links, branch.is_cause))
                near = far
        lessened_to = None
        if cause and abs(cause.strength) < min(map(abs, cause.steps)):
            lessened_to = abs(cause.strength)
        return Drawing(boxes, arrows, len(branches[_MOST_ROWS:]), lessened_to)

    def _branches(self, loss: Loss, cause: tuple[_Step, ...]) -> list[_Branch]:
        """The chain behind the penalty, then the issue's own links, strongest first."""
        key = loss.issue.key
        edges = (edge for edge in self._backlog[key].influences if edge.value == loss.value)
        inward = {_Step(edge.by, edge.strength) for edge in edges}.difference(cause[:1])
        outward = set(self._acts_on[key, loss.value])
        branches = [_Branch(cause, is_cause=True)] if cause else []
        branches += [_Branch((step,)) for step in _strongest_first(inward, key)]
        branches += [_Branch((step,), outward=True) for step in _strongest_first(outward, key)]
        return branches

    def _causes_a_penalty(self, influence: NetInfluence) -> bool:
        hurts = influence.strength < 0
        return self._is_present(influence.by) == hurts

    def _is_present(self, key: str) -> bool:
        return key in self._selected or self._backlog[key].state is State.DELIVERED

    def _box(self, key: str, value: str, column: int, row: int) -> Box:
        issue = self._backlog[key]
        status = "in the plan" if key in self._selected else "not in the plan"
        return Box(
            x=column * _COLUMN,
            y=row * _ROW,
            issue=issue,
            score=issue.values.get(value),
            status="shipped" if issue.state is State.DELIVERED else status,
            present=self._is_present(key),
            hidden=key in self._hidden,
        )


def _strongest_first(steps: set[_Step], own_key: str) -> list[_Step]:
    real = (step for step in steps if step.key != own_key and step.strength)
    return sorted(
        real, key=lambda step: (-abs(step.strength), natural_key(step.key), step.strength)
    )


def _steps_of(cause: NetInfluence) -> tuple[_Step, ...]:
    """A chain as its first link and one for the rest, as weak as the weakest with their sign."""
    first, *rest = cause.steps
    if not rest:
        return (_Step(cause.by, first),)
    sign = prod(1 if strength > 0 else -1 for strength in rest)
    weakest = min(map(abs, rest))
    return _Step(cause.path[1], first), _Step(cause.by, sign * weakest, len(rest))
