"""Counts kept on disk as they arrive, so that a run that was cut short can go on."""

import random
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from cscodec.study.paper.results import Results
from cscodec.study.paper.trials import Batch, Point, batches, count_successes
from cscodec.study.workers import run_tasks

# A line that a crash tore lacks its last word, and is passed over.
ENTRY = re.compile(r"^(.+) recovered (\d+) trials$", re.MULTILINE)


def measure(
    points: Iterable[Point],
    trials: int,
    seed: int,
    journal: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Results:
    """Run every batch that the journal does not hold yet, adding each to it as it finishes."""
    release = version("cscodec")
    wanted = {
        f"{release} {batch!r}": batch
        for point in dict.fromkeys(points)
        for batch in batches(point, trials, seed)
    }
    text = journal.read_text("utf-8", "replace") if journal.exists() else ""
    counts = {wanted[key]: int(count) for key, count in ENTRY.findall(text) if key in wanted}
    keys = {batch: key for key, batch in wanted.items() if batch not in counts}

    with closing(run_tasks(count_successes, _mixed(list(keys)), jobs, scheduler)) as finished:
        for done, (batch, count) in enumerate(finished, 1):
            counts[batch] = count
            with journal.open("a", encoding="utf-8") as file:
                file.write(f"\n{keys[batch]} recovered {count} trials")
            progress(done / len(keys))

    successes = Counter[Point]()
    for batch, count in counts.items():
        successes[batch.point] += count
    return Results(dict(successes), trials)


def _mixed(work: list[Batch]) -> list[Batch]:
    """Quick and slow batches spread evenly, so that the share done foretells the time left."""
    return random.Random(0).sample(work, len(work))
