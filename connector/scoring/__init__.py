"""Finds the unscored issues that probably touch a value. It ranks; people score."""

from connector.scoring.ranking import Ranking, Suggestion, suggest

__all__ = ["Ranking", "Suggestion", "suggest"]
