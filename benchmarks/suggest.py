"""How well `valueplan suggest` ranks labelled texts, and how much it learns.

python -m benchmarks.suggest
"""

import json
import os
import random
import sys
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.measuring import heading, row
from connector.backlog import MappedBacklog
from connector.scoring import Ranking
from connector.scoring.model import Model, ModelError, load_model
from connector.scoring.topics import topics_for
from connector.settings_file import settings_from_table
from planner import Backlog, Issue


def _read_requests(name: str) -> dict[str, Any]:
    path = Path(__file__).with_name(f"suggest_{name}.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


REQUESTS = {
    "kept aside": _read_requests("unseen"),
    "second": _read_requests("fresh"),
    "first": _read_requests("labels"),
}
LABELS = REQUESTS["first"]
REWORDED = 0.6  # the likeness from which a request may be another text in other words
RARE = 0.05
DRAWS = 10
EXAMPLES = 20
ANSWERS = 50
REQUESTS_AT_ONCE = 4  # for each value, so that they fit its queue of ten with room to spare


@dataclass(frozen=True)
class Text:
    """An issue or a review, with its labels."""

    title: str
    description: str
    touches: Collection[str]  # the values


@dataclass(frozen=True)
class Sample:
    """Texts that are labelled for one value."""

    name: str
    value: str
    texts: Sequence[Text]

    @property
    def relevant(self) -> list[int]:
        """The places of the texts that touch the value."""
        return [place for place, text in enumerate(self.texts) if text.touches]

    def thinned(self, seed: int) -> "Sample":
        """With so few of the relevant texts that they are as rare as in a real backlog."""
        others = [text for text in self.texts if not text.touches]
        draw = random.Random(seed)
        kept = draw.sample(self.relevant, round(len(others) * RARE / (1 - RARE)))
        texts = others + [self.texts[place] for place in kept]
        return replace(self, texts=draw.sample(texts, len(texts)))


def read_sample(reference_data: Path, name: str) -> Any:
    """A JSON file among the samples."""
    return json.loads((reference_data / "samples" / name).read_text(encoding="utf-8"))


def load_samples(reference_data: Path) -> list[Sample]:
    """The two sets that other people have labelled."""
    issues = []
    for one in read_sample(reference_data, "values/moodle-privacy.json"):
        touches = ["privacy"] if one["privacy"] else []
        issues.append(Text(one["title"], one["description"] or "", touches))
    reviews = []
    for one in read_sample(reference_data, "values/accessibility-reviews.json"):
        touches = ["accessibility"] if one["accessibility"] else []
        reviews.append(Text("", one["text"], touches))
    return [
        Sample("Moodle issues", "privacy", issues),
        Sample("App reviews", "accessibility", reviews),
    ]


def load_backlogs(reference_data: Path) -> dict[str, list[Text]]:
    """The two real backlogs, model-labelled."""

    def text(name: str, number: int, title: str, description: str | None) -> Text:
        relevant = LABELS["relevant"][name]
        touches = [value for value in relevant if number in relevant[value]]
        return Text(title, description or "", touches)

    daemon = []
    for one in read_sample(reference_data, "jira/backlog-daemon.json")["issues"]:
        number = int(one["key"].split("-")[1])
        fields = one["fields"]
        daemon.append(text("DAEMON", number, fields["summary"], fields.get("description")))
    triage = []
    for one in read_sample(reference_data, "gitlab/backlog-triage-ops.json"):
        triage.append(text("triage-ops", one["iid"], one["title"], one["description"]))
    return {"DAEMON": daemon, "triage-ops": triage}


def mapped_backlog(texts: Sequence[Text]) -> MappedBacklog:
    """A backlog in which each text's place is its key, and the first few are the release."""
    issues = []
    for place, text in enumerate(texts):
        wealth = 1 if place < ANSWERS else 0
        issues.append(Issue(str(place), 1, {"wealth": wealth}, text.title, text.description))
    return MappedBacklog(Backlog(issues, ANSWERS))


def ranking_of(texts: Sequence[Text], use_model: bool, values: Sequence[str] = ()) -> Ranking:
    """The product's ranking of these texts."""
    settings = settings_from_table({"suggest": {"use_model": use_model}})
    return Ranking(mapped_backlog(texts), settings, values=values, warn=sys.exit)


def average_precision(hits: Sequence[bool], relevant: int) -> float:
    """The average precision of hits in ranked order. An unranked text counts as never found."""
    ranks = [rank for rank, hit in enumerate(hits, 1) if hit]
    return sum(found / rank for found, rank in enumerate(ranks, 1)) / relevant


def _hits(sample: Sample, ranking: Ranking) -> list[bool]:
    found = ranking.suggestions(len(sample.texts), faint=True)
    return [bool(sample.texts[int(one.issue)].touches) for one in found]


def measure(sample: Sample, *, use_model: bool, examples: Sequence[int] = ()) -> float:
    """Average precision.

    The relevant texts at `examples` are given as scored, and left out of the figure.
    """
    ranking = ranking_of(sample.texts, use_model, [sample.value])
    for place in examples:
        ranking.answer(str(place), sample.value, 1)
    return average_precision(_hits(sample, ranking), len(sample.relevant) - len(examples))


def review(sample: Sample, *, use_model: bool) -> tuple[float, float, float]:
    """Average precision; then the first questions' recall, without learning and with it."""
    ranking = ranking_of(sample.texts, use_model, [sample.value])
    hits = _hits(sample, ranking)
    relevant = len(sample.relevant)
    found = 0
    for _ in range(ANSWERS):
        (question,) = ranking.questions(1, faint=True)
        score = len(sample.texts[int(question.issue)].touches)
        found += score
        ranking.answer(question.issue, sample.value, score)
    return average_precision(hits, relevant), sum(hits[:ANSWERS]) / relevant, found / relevant


def queued(texts: Sequence[Text], use_model: bool) -> list[tuple[Text, str]]:
    """The default queue."""
    suggestions = ranking_of(texts, use_model).suggestions()
    return [(texts[int(one.issue)], one.value) for one in suggestions]


def requests_found(
    ordinary: Sequence[Text], requests: str, novel: Collection[str], *, use_model: bool
) -> list[str]:
    """How many harmful requests reach their value's queue, and how many harmless ones reach any."""
    harmful = REQUESTS[requests]["harmful"]
    harmless = REQUESTS[requests]["harmless"]["requests"]
    each = max(map(len, harmful.values()))
    reached: set[tuple[str, str]] = set()
    for start in range(0, each, REQUESTS_AT_ONCE):
        batch = []
        for titles in harmful.values():
            batch += titles[start : start + REQUESTS_AT_ONCE]
        made_up = [Text(title, "", []) for title in batch + harmless]
        for text, value in queued([*ordinary, *made_up], use_model):
            reached.add((text.title, value))
    found = []
    by_value = []
    for value, titles in harmful.items():
        own = [title for title in titles if (title, value) in reached]
        found += own
        by_value.append(str(len(own)))
    novel_found = sum(title in novel for title in found)
    false_alarms = {title for title, _ in reached}.intersection(harmless)
    return [
        f"{len(found)} of {each * len(harmful)}",
        *by_value,
        f"{novel_found} of {len(novel)}" if novel else "",
        f"{len(false_alarms)} of {len(harmless)}",
    ]


def _harmful_requests(name: str) -> list[str]:
    return list(chain.from_iterable(REQUESTS[name]["harmful"].values()))


def novel_requests(model: Model) -> list[str]:
    """The requests kept aside that are unlike every description and every other request."""
    aside = _harmful_requests("kept aside")
    known = _harmful_requests("second") + _harmful_requests("first")
    for topic in topics_for(Backlog([], 0), settings_from_table({}), ()):
        known += topic.sentences
    known_vectors = model.embed_all(known)
    nearest = (model.embed_all(aside) @ known_vectors.T).max(axis=1)
    return [title for title, likeness in zip(aside, nearest, strict=True) if likeness < REWORDED]


def _quality(sample: Sample, use_model: bool) -> list[str]:
    draws = [random.Random(seed).sample(sample.relevant, EXAMPLES) for seed in range(DRAWS)]
    taught = mean(measure(sample, use_model=use_model, examples=draw) for draw in draws)
    reviews = [review(sample.thinned(seed), use_model=use_model) for seed in range(DRAWS)]
    when_rare = map(mean, zip(*reviews, strict=True))
    figures = [measure(sample, use_model=use_model), taught, *when_rare]
    return [f"{figure:.3f}" for figure in figures]


def _tell_of_download(message: str) -> None:
    if message.startswith("Downloading"):
        print(message)


def main() -> None:
    """Print the three tables, by words and, if it can be loaded, with the model."""
    reference_data = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not reference_data:
        print(
            "Suggestions: skipped, "
            "because VALUEPLAN_REFERENCE_DATA does not name the folder with samples/values."
        )
        return
    samples = load_samples(Path(reference_data))
    backlogs = load_backlogs(Path(reference_data))
    rankings = {"words": False, "model": True}
    novel = []
    try:
        novel = novel_requests(load_model(None, download=True, progress=_tell_of_download))
    except ModelError as error:
        print(f"Suggestions: words alone, because {error}")
        del rankings["model"]

    _print_quality(samples, rankings)
    _print_requests(samples[0], backlogs["DAEMON"], novel, rankings)
    _print_false_alarms(backlogs, rankings)


def _print_quality(samples: Sequence[Sample], rankings: dict[str, bool]) -> None:
    figures = ("Average precision", f"Top {ANSWERS}", f"{ANSWERS} answers")
    at_rare = [f"{name} at {RARE:.0%}" for name in figures]
    heading(["Texts", "Ranking", "Average precision", f"With {EXAMPLES} examples", *at_rare])
    for sample, name in product(samples, rankings):
        texts = f"{sample.name} ({len(sample.relevant)} of {len(sample.texts)})"
        row([texts, name, *_quality(sample, rankings[name])])


def _print_requests(
    moodle: Sample, daemon: Sequence[Text], novel: Sequence[str], rankings: dict[str, bool]
) -> None:
    figures = ["Harmful found", *LABELS["harmful"], "Novel found", "Harmless listed"]
    heading(["Requests", "Among", "Ranking", *figures])
    ordinary = [text for text in moodle.texts if not text.touches]
    among = {"DAEMON": daemon, "Moodle": ordinary[: len(daemon)]}
    mixes = [("kept aside", "Moodle"), *product(REQUESTS, ["DAEMON"])]
    for (requests, backlog), name in product(mixes, rankings):
        own_novel = novel if requests == "kept aside" else []
        found = requests_found(among[backlog], requests, own_novel, use_model=rankings[name])
        row([requests, backlog, name, *found])


def _print_false_alarms(backlogs: dict[str, list[Text]], rankings: dict[str, bool]) -> None:
    heading(["Backlog", "Ranking", "Relevant in the default queue"])
    for backlog, name in product(backlogs, rankings):
        queue = queued(backlogs[backlog], rankings[name])
        relevant = sum(value in text.touches for text, value in queue)
        row([backlog, name, f"{relevant} of {len(queue)}"])


if __name__ == "__main__":
    main()
