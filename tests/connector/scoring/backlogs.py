import pytest

from connector.backlog import MappedBacklog
from connector.scoring import Ranking
from connector.settings_file import settings_from_table
from planner import Backlog, Issue

WORDS_ALONE = {"suggest": {"use_model": False}}
ORDINARY = [
    "Speed up the build",
    "Fix the crash on start",
    "Upgrade the compiler",
    "Rename the settings page",
]


def issue(key, title, description="", state="open", **values):
    return Issue(key, 1, values, title, description, state=state)


def among_ordinary(issues, outside=()):
    ordinary = [issue(f"ORD-{number}", title) for number, title in enumerate(ORDINARY)]
    return MappedBacklog(Backlog([*issues, *ordinary], 0), outside=frozenset(outside))


def ranking_of(issues, settings=WORDS_ALONE, warn=pytest.fail, **options):
    return Ranking(among_ordinary(issues), settings_from_table(settings), warn=warn, **options)


def in_folder(folder):
    return {"suggest": {"model_folder": str(folder)}}


def ranked(
    issues, settings=WORDS_ALONE, *, outside=(), warnings=None, top=10, faint=False, **options
):
    """Among a few ordinary issues. A warning fails the test, unless `warnings` collects it."""
    told = [] if warnings is None else warnings
    ranking = Ranking(
        among_ordinary(issues, outside), settings_from_table(settings), warn=told.append, **options
    )
    found = ranking.suggestions(top, faint=faint)
    assert warnings is not None or not told
    return found


def keys(found):
    return [one.issue for one in found]
