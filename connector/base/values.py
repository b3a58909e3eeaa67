"""The values that are known by name. A team's own names work just as well."""

from connector.base.text import fold

STARTER_VALUES = ("privacy", "fairness", "accessibility", "security", "transparency", "wellbeing")

# The 58 values of the Schwartz Value Survey, in their ten categories.
SCHWARTZ_CATEGORIES: dict[str, tuple[str, ...]] = {
    "self-direction": (
        "choosing-own-goals",
        "creativity",
        "curious",
        "freedom",
        "independent",
        "privacy",
    ),
    "stimulation": ("a-varied-life", "an-exciting-life", "daring"),
    "hedonism": ("enjoying-life", "pleasure", "self-indulgent"),
    "achievement": (
        "ambitious",
        "capable",
        "influential",
        "intelligent",
        "self-respect",
        "successful",
    ),
    "power": (
        "authority",
        "preserving-my-public-image",
        "social-power",
        "social-recognition",
        "wealth",
    ),
    "security": (
        "clean",
        "family-security",
        "healthy",
        "national-security",
        "reciprocation-of-favours",
        "sense-of-belonging",
        "social-order",
    ),
    "conformity": ("honouring-of-parents-and-elders", "obedient", "politeness", "self-discipline"),
    "tradition": (
        "accepting-my-portion-in-life",
        "detachment",
        "devout",
        "humble",
        "moderate",
        "respect-for-tradition",
    ),
    "benevolence": (
        "a-spiritual-life",
        "forgiving",
        "helpful",
        "honest",
        "loyal",
        "mature-love",
        "meaning-in-life",
        "responsible",
        "true-friendship",
    ),
    "universalism": (
        "a-world-at-peace",
        "a-world-of-beauty",
        "broadminded",
        "equality",
        "inner-harmony",
        "protecting-the-environment",
        "social-justice",
        "unity-with-nature",
        "wisdom",
    ),
}

_CATEGORY = {
    value: category for category, values in SCHWARTZ_CATEGORIES.items() for value in values
}

SCHWARTZ_VALUES = tuple(_CATEGORY)  # wealth is one of them


def category_of(name: str) -> str | None:
    """The category of a Schwartz value in any spelling, or None for any other name."""
    return _CATEGORY.get(fold(name))
