"""How often a harm's true safeguard is among its three candidates, by words and by the model.

No pair is linked, so only nearness counts.
"""

import json
import os
import tomllib
from collections.abc import Iterator
from pathlib import Path

from connector.backlog import MappedBacklog
from connector.scoring.safeguards import SafeguardFinder
from connector.settings import Settings
from planner import Backlog, Issue

Case = tuple[Backlog, str, str, str]  # a backlog, its harm, the value and the true safeguard

_SCORES = {"harms": -3, "helps": 3}


def main() -> None:
    """Print a line for each set of pairs and each method."""
    sets = {"reference pairs, pooled": list(_reference_cases()), "own pairs": list(_own_cases())}
    for name, cases in sets.items():
        if not cases:
            print(f"{name}: skipped, since VALUEPLAN_REFERENCE_DATA is not set")
            continue
        for method, use_model in {"words": False, "model, if installed": True}.items():
            settings = Settings.model_validate({"suggest": {"use_model": use_model}})
            found = sum(_is_offered(case, settings) for case in cases)
            print(f"{name}, by {method}: {found} of {len(cases)}")


def _is_offered(case: Case, settings: Settings) -> bool:
    backlog, harm, value, safeguard = case
    finder = SafeguardFinder(MappedBacklog(backlog), settings, {})
    return safeguard in finder.candidates(backlog, (harm, value))


def _reference_cases() -> Iterator[Case]:
    folder = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not folder:
        return
    content = json.loads(Path(folder, "samples/values/safeguards.json").read_text("utf-8"))
    issues = []  # of all the backlogs together, since each alone has only about three helpers
    for item in content["items"]:
        for entry in item["issues"]:
            score = _SCORES.get(entry["label"])
            values = {entry["value"]: score} if score else {}
            issues.append(Issue(entry["key"], 1, values, title=entry["text"]))
    for item in content["items"]:
        for question in item["questions"]:
            if question["safeguard"]:
                yield Backlog(issues, 0), question["harm"], question["value"], question["safeguard"]


def _own_cases() -> Iterator[Case]:
    pairs = tomllib.loads(Path(__file__).with_name("safeguards_more.toml").read_text("utf-8"))
    for value, titles in pairs.items():
        issues = []
        for number, (harm, safeguard) in enumerate(titles):
            issues.append(Issue(f"H-{number}", 1, {value: -3}, title=harm))
            issues.append(Issue(f"S-{number}", 1, {value: 3}, title=safeguard))
        for number in range(len(titles)):
            yield Backlog(issues, 0), f"H-{number}", value, f"S-{number}"
