"""Helps people score issues: `suggest` ranks those that may touch a value, and `review` asks."""

from connector.scoring.prompts import Effect
from connector.scoring.ranking import Ranking, Suggestion

__all__ = ["Effect", "Ranking", "Suggestion"]
