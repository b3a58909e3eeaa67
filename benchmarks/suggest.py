"""How well `valueplan suggest` ranks labelled texts, how much it learns from answers, and how fast
it is.

python -m benchmarks.suggest
"""

import json
import os
import random
import subprocess
import sys
import time
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import import_module
from itertools import chain, cycle, islice, product
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import psutil

from benchmarks.measuring import heading, row
from connector.backlog import MappedBacklog
from connector.scoring import Ranking
from connector.scoring.model import Model, ModelError, load_model
from connector.scoring.review import Review, ReviewAnswer
from connector.scoring.stores import FileStore
from connector.scoring.topics import topics_for
from connector.trackers.registry import settings_from_table
from planner import Backlog, Issue, solve

REQUESTS = {
    name: tomllib.loads(
        Path(__file__).with_name(f"suggest_{file}.toml").read_text(encoding="utf-8")
    )
    for name, file in (("kept aside", "unseen"), ("second", "fresh"), ("first", "labels"))
}
LABELS = REQUESTS["first"]
REWORDED = 0.6  # the likeness from which a request may be another text in other words
RARE = 0.05
DRAWS = 10
EXAMPLES = 20
ANSWERS = 50
REQUESTS_AT_ONCE = 4  # for each value, so that they fit its queue of ten with room to spare
TIMED_ISSUES = 1000


@dataclass(frozen=True)
class Text:
    title: str
    description: str
    touches: Collection[str]  # the values


@dataclass(frozen=True)
class Sample:
    name: str
    value: str
    texts: Sequence[Text]

    @property
    def relevant(self) -> list[int]:
        return [place for place, text in enumerate(self.texts) if text.touches]

    def thinned(self, seed: int) -> "Sample":
        """With so few of the relevant texts that they are as rare as in a real backlog."""
        others = [text for text in self.texts if not text.touches]
        draw = random.Random(seed)
        texts = others + [
            self.texts[i]
            for i in draw.sample(self.relevant, round(len(others) * RARE / (1 - RARE)))
        ]
        return replace(self, texts=draw.sample(texts, len(texts)))


def read_sample(reference_data: Path, name: str) -> Any:
    """A JSON file among the samples."""
    return json.loads((reference_data / "samples" / name).read_text(encoding="utf-8"))


def load_samples(reference_data: Path) -> list[Sample]:
    issues = [
        Text(one["title"], one["description"] or "", ["privacy"] if one["privacy"] else [])
        for one in read_sample(reference_data, "values/moodle-privacy.json")
    ]
    reviews = [
        Text("", one["text"], ["accessibility"] if one["accessibility"] else [])
        for one in read_sample(reference_data, "values/accessibility-reviews.json")
    ]
    return [
        Sample("Moodle issues", "privacy", issues),
        Sample("App reviews", "accessibility", reviews),
    ]


def load_backlogs(reference_data: Path) -> dict[str, list[Text]]:
    def text(name: str, number: int, title: str, description: str | None) -> Text:
        return Text(
            title,
            description or "",
            [value for value, of in LABELS["relevant"][name].items() if number in of],
        )

    return {
        "DAEMON": [
            text(
                "DAEMON",
                int(one["key"].split("-")[1]),
                one["fields"]["summary"],
                one["fields"].get("description"),
            )
            for one in read_sample(reference_data, "jira/backlog-daemon.json")["issues"]
        ],
        "triage-ops": [
            text("triage-ops", one["iid"], one["title"], one["description"])
            for one in read_sample(reference_data, "gitlab/backlog-triage-ops.json")
        ],
    }


def _mapped(texts: Sequence[Text]) -> MappedBacklog:
    """An issue's key is its text's place. The first few are the release."""
    issues = [
        Issue(str(place), 1, {"wealth": int(place < ANSWERS)}, text.title, text.description)
        for place, text in enumerate(texts)
    ]
    return MappedBacklog(Backlog(issues, ANSWERS))


def ranking_of(texts: Sequence[Text], use_model: bool, values: Sequence[str] = ()) -> Ranking:
    settings = settings_from_table({"suggest": {"use_model": use_model}})
    return Ranking(_mapped(texts), settings, values=values, warn=sys.exit)


def average_precision(hits: Sequence[bool], relevant: int) -> float:
    """`hits` is in ranked order. A relevant text that was not ranked counts as never found."""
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
    """Average precision; then the recall of the first questions, without learning and with each one
    answered.
    """
    ranking = ranking_of(sample.texts, use_model, [sample.value])
    hits = _hits(sample, ranking)
    relevant = len(sample.relevant)
    found = 0
    for _ in range(ANSWERS):
        (question,) = ranking.questions(1, faint=True)
        found += (score := len(sample.texts[int(question.issue)].touches))
        ranking.answer(question.issue, sample.value, score)
    return average_precision(hits, relevant), sum(hits[:ANSWERS]) / relevant, found / relevant


def queued(texts: Sequence[Text], use_model: bool) -> list[tuple[Text, str]]:
    """The default queue."""
    return [
        (texts[int(one.issue)], one.value) for one in ranking_of(texts, use_model).suggestions()
    ]


def requests_found(
    ordinary: Sequence[Text], requests: str, novel: Collection[str], *, use_model: bool
) -> list[str]:
    """How many harmful requests reach their value's queue, and how many harmless ones reach any."""
    harmful = REQUESTS[requests]["harmful"]
    harmless = REQUESTS[requests]["harmless"]["requests"]
    each = max(map(len, harmful.values()))
    reached: set[tuple[str, str]] = set()
    for start in range(0, each, REQUESTS_AT_ONCE):
        batch = [
            title
            for titles in harmful.values()
            for title in titles[start : start + REQUESTS_AT_ONCE]
        ]
        texts = [*ordinary, *(Text(title, "", []) for title in batch + harmless)]
        reached |= {(text.title, value) for text, value in queued(texts, use_model)}
    found = [
        [title for title in titles if (title, value) in reached]
        for value, titles in harmful.items()
    ]
    false_alarms = len({title for title, _ in reached}.intersection(harmless))
    return [
        f"{sum(map(len, found))} of {each * len(found)}",
        *(str(len(some)) for some in found),
        f"{sum(title in novel for title in chain(*found))} of {len(novel)}" if novel else "",
        f"{false_alarms} of {len(harmless)}",
    ]


def novel_requests(model: Model) -> list[str]:
    """Those kept aside that are unlike every description and every request of the other sets: one
    author repeats.
    """
    aside, *others = ([*chain(*source["harmful"].values())] for source in REQUESTS.values())
    topics = topics_for(Backlog([], 0), settings_from_table({}), ())
    known = model.embed_all([*chain(*others, *(topic.sentences for topic in topics))])
    nearest = (model.embed_all(aside) @ known.T).max(axis=1)
    return [title for title, likeness in zip(aside, nearest, strict=True) if likeness < REWORDED]


def _quality(sample: Sample, use_model: bool) -> list[str]:
    draws = [random.Random(seed).sample(sample.relevant, EXAMPLES) for seed in range(DRAWS)]
    taught = mean(measure(sample, use_model=use_model, examples=draw) for draw in draws)
    reviews = [review(sample.thinned(seed), use_model=use_model) for seed in range(DRAWS)]
    figures = [measure(sample, use_model=use_model), taught, *map(mean, zip(*reviews, strict=True))]
    return [f"{figure:.3f}" for figure in figures]


def _command(folder: str, use_model: bool) -> tuple[str, str]:
    """Seconds of processor time and peak MiB of the whole command."""
    environment = os.environ | {"VALUEPLAN_SUGGEST__USE_MODEL": str(use_model)}
    command = [sys.executable, "-m", "connector.cli", "suggest", "backlog.json", "--json"]
    before = os.times()
    peak = 0
    with psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        sys.exit(f"valueplan suggest ended with exit code {process.returncode}.")
    after = os.times()
    seconds = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return f"{seconds:.1f}", f"{peak / 2**20:.0f}"


def _slowest_answer(texts: Sequence[Text], use_model: bool, folder: Path) -> float:
    """From an answer for all values, the most costly kind, over saving it in a file to the next
    question.
    """
    mapped = _mapped(texts)
    ranking = ranking_of(texts, use_model)
    ranking.warm_up()
    state = Review(mapped, ranking, solve(mapped.backlog))
    store = FileStore(state, folder / f"answers-{use_model}.json", dry_run=False)
    seconds = list[float]()
    question = state.next_question()
    while question and len(seconds) < ANSWERS:
        began = time.process_time()
        zeros = dict.fromkeys(ranking.values, Decimal(0))
        store.give(ReviewAnswer(question, zeros, no_values=True), print)
        question = state.next_question()
        seconds.append(time.process_time() - began)
    return max(seconds)


def speed(sample: Sample, use_model: bool) -> list[str]:
    """For all six starter values. The number in each title keeps the texts distinct."""
    texts = [
        replace(one, title=f"{one.title} {i}")
        for i, one in enumerate(islice(cycle(sample.texts), TIMED_ISSUES))
    ]
    issues = [
        {"key": str(i), "cost": 1, "title": one.title, "description": one.description}
        for i, one in enumerate(texts)
    ]
    with TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_CACHE_HOME=folder):
        Path(folder, "backlog.json").write_text(
            json.dumps({"budget": 0, "issues": issues}), encoding="utf-8"
        )
        first, peak = _command(folder, use_model)
        second, _ = _command(folder, use_model)
        return [first, second, f"{_slowest_answer(texts, use_model, Path(folder)):.2f}", peak]


def _tell_of_download(message: str) -> None:
    if message.startswith("Downloading"):
        print(message)


def main() -> None:
    if not (reference_data := os.environ.get("VALUEPLAN_REFERENCE_DATA")):
        print(
            "Suggestions: skipped, because VALUEPLAN_REFERENCE_DATA does not name the folder with"
            " samples/values."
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
    else:
        # The timed runs get an empty XDG_CACHE_HOME, which would hide the downloaded model too.
        os.environ["HF_HUB_CACHE"] = import_module("huggingface_hub.constants").HF_HUB_CACHE

    at_rare = [
        f"{name} at {RARE:.0%}"
        for name in ("Average precision", f"Top {ANSWERS}", f"{ANSWERS} answers")
    ]
    heading(["Texts", "Ranking", "Average precision", f"With {EXAMPLES} examples", *at_rare])
    for sample, (name, use_model) in product(samples, rankings.items()):
        row(
            [
                f"{sample.name} ({len(sample.relevant)} of {len(sample.texts)})",
                name,
                *_quality(sample, use_model),
            ]
        )

    heading(
        [
            "Requests",
            "Among",
            "Ranking",
            "Harmful found",
            *LABELS["harmful"],
            "Novel found",
            "Harmless listed",
        ]
    )
    daemon = backlogs["DAEMON"]
    among = {
        "DAEMON": daemon,
        "Moodle": [text for text in samples[0].texts if not text.touches][: len(daemon)],
    }
    mixes = [("kept aside", "Moodle"), *((requests, "DAEMON") for requests in REQUESTS)]
    for (requests, backlog), (name, use_model) in product(mixes, rankings.items()):
        found = requests_found(
            among[backlog], requests, novel * (requests == "kept aside"), use_model=use_model
        )
        row([requests, backlog, name, *found])

    heading(["Backlog", "Ranking", "Relevant in the default queue"])
    for (backlog, texts), (name, use_model) in product(backlogs.items(), rankings.items()):
        hits = [value in text.touches for text, value in queued(texts, use_model)]
        row([backlog, name, f"{sum(hits)} of {len(hits)}"])

    heading(
        [f"{TIMED_ISSUES} issues", "First run, s", "Second run, s", "Slowest answer, s", "Peak MiB"]
    )
    for name, use_model in rankings.items():
        row([name, *speed(samples[0], use_model)])


if __name__ == "__main__":
    main()
