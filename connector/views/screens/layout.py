"""Where a screen is shown, and how much room it has there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Flag, auto

from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.overrides import Override
from connector.views.facts.member_scores import SuggestedScore


class Medium(Flag):
    """What draws a screen."""

    TERMINAL = auto()
    POST = auto()
    REPORT = auto()
    ANY = TERMINAL | POST | REPORT


@dataclass(frozen=True)
class Steering:
    """How the readers of a post can steer the plan."""

    settings: Settings
    labels: PlanLabels
    names: Mapping[str, str]  # of the leads and owners, by account
    overrides: Sequence[Override] = ()  # those in force
    asked: Sequence[SuggestedScore] = ()


@dataclass(frozen=True)
class ScreenLayout:
    """The medium of a first screen, and the lengths of its lists."""

    medium: Medium
    most: int  # items in a list
    in_full: int  # proposed issues with a row of their own
    the_rest: str  # follows "3 more issues", and says where they are
    by_key: int = 0  # further proposed issues, named by key
    longest_title: int = 70  # in the table
    steering: Steering | None = None  # for a post

    @property
    def by_comment(self) -> bool:
        """Whether the reader gives commands in comments, and may have no terminal."""
        return bool(self.steering and self.steering.settings.commands)
