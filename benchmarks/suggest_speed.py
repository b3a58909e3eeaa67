"""How long `valueplan suggest` takes, and how soon a review has its next question.

The issues are made from the Moodle texts. With `--against`, another checkout is timed too.
"""

import json
import os
import random
import time
from collections.abc import Sequence
from decimal import Decimal
from importlib import import_module
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import Options, heading, row
from benchmarks.shell import CHECKOUT, Ended, Shell
from benchmarks.suggest import ANSWERS, Text, load_samples, mapped_backlog, ranking_of
from connector.scoring.review import Review, ReviewAnswer
from connector.scoring.stores import FileStore
from planner import solve

ISSUES = 3000


def measure(options: Options) -> None:
    """Print a row for each ranking and kind of text."""
    reference_data = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not reference_data:
        print("Skipped, because VALUEPLAN_REFERENCE_DATA does not name the reference data.")
        return
    moodle = load_samples(Path(reference_data))[0].texts
    described = _made_from(moodle, max(options.sizes, default=ISSUES), options.seeds[0])
    titles = [Text(text.title, "", ()) for text in described]
    cases = [("words", "descriptions", described), ("model", "titles", titles)]
    cases.append(("model", "descriptions", described))

    figures = ["First run, s", "Processor, s", "Peak, MiB", "Second run, s", "Slowest answer, s"]
    if options.against:
        figures += ["Other: first run, s", "Processor, s", "Times as fast"]
    heading(["Ranking", f"{len(described):,} issues with", *figures])
    for ranking, kind, texts in cases:
        use_model = ranking == "model"
        first, second = _two_runs(CHECKOUT, texts, use_model=use_model)
        times = [f"{first.seconds:.1f}", f"{first.processor_seconds:.1f}"]
        cells = [ranking, kind, *times, f"{first.peak_mib:.0f}", f"{second.seconds:.1f}"]
        cells.append(f"{_slowest_answer(texts, use_model=use_model):.2f}")
        if options.against:
            other, _ = _two_runs(options.against, texts, use_model=use_model)
            theirs = (other.seconds, other.processor_seconds, other.seconds / first.seconds)
            cells += [f"{figure:.1f}" for figure in theirs]
        row(cells)


def _made_from(texts: Sequence[Text], count: int, seed: int) -> list[Text]:
    """So many distinct texts. A repeated description would be left out as boilerplate."""
    rng = random.Random(seed)
    made = []
    for number, text in enumerate(islice(cycle(texts), count)):
        words = text.description.split(" ")
        if number >= len(texts):
            rng.shuffle(words)
        made.append(Text(f"{text.title} {number}", " ".join(words), ()))
    return made


def _two_runs(checkout: Path, texts: Sequence[Text], *, use_model: bool) -> tuple[Ended, Ended]:
    """Run the command with an empty cache, and again. A run before them fetches the model."""
    variables = {
        "VALUEPLAN_SUGGEST__USE_MODEL": str(use_model),
        # The empty cache folder would hide the model too.
        "HF_HUB_CACHE": import_module("huggingface_hub.constants").HF_HUB_CACHE,
    }
    for some in (texts[:10], texts):
        issues = [
            {"key": str(number), "cost": 1, "title": text.title, "description": text.description}
            for number, text in enumerate(some)
        ]
        with TemporaryDirectory() as folder:
            Path(folder, "backlog.json").write_text(json.dumps({"budget": 0, "issues": issues}))
            shell = Shell(checkout, Path(folder), variables)
            first = shell.run("suggest backlog.json --json")
            second = shell.run("suggest backlog.json --json")
    return first, second


def _slowest_answer(texts: Sequence[Text], *, use_model: bool) -> float:
    """The most seconds from an answer for all values, the costliest kind, to the next question."""
    mapped = mapped_backlog(texts)
    ranking = ranking_of(texts, use_model)
    ranking.warm_up()
    state = Review(mapped, ranking, solve(mapped.backlog))
    seconds = list[float]()
    with TemporaryDirectory() as folder:
        store = FileStore(state, Path(folder, "answers.json"), dry_run=False)
        question = state.next_question()
        while question and len(seconds) < ANSWERS:
            began = time.monotonic()
            zeros = dict.fromkeys(ranking.values, Decimal(0))
            store.give(ReviewAnswer(question, zeros, no_values=True), print)
            question = state.next_question()
            seconds.append(time.monotonic() - began)
    return max(seconds)
