"""The values that are known by name. A team's own names work just as well."""

from connector.values.schwartz import SCHWARTZ_CATEGORIES, SCHWARTZ_VALUES, category_of

STARTER_VALUES = ("privacy", "fairness", "accessibility", "security", "transparency", "wellbeing")

__all__ = ["SCHWARTZ_CATEGORIES", "SCHWARTZ_VALUES", "STARTER_VALUES", "category_of"]
