"""Measuring every point of a study that its journal does not hold yet."""

import hashlib
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from cscodec.codec.settings import Encoding
from cscodec.study.baselines.rivals import Rival
from cscodec.study.journal import add_to_journal, read_journal
from cscodec.study.methods import Method
from cscodec.study.report.plan import ReportPlan
from cscodec.study.report.points import ReportPoint, Sender, points_of
from cscodec.study.report.rows import make_row
from cscodec.study.report.subjects import Subject
from cscodec.study.report.tasks import Outcome, Task, run_task
from cscodec.study.report.versions import versions
from cscodec.study.tables import Row
from cscodec.study.workers import run_tasks

# Each picture in the viewer adds about a megabyte to the page.
MOST_SHOWN = 4
# More trials to a task repeat less encoding, and lose more work to an interruption.
TRIALS_TO_A_TASK = 5
# A rival's trial of a file, as a share of the work of one of ours. It only steers the progress bar.
RIVAL_COST = 0.05
# Where a trial is less work than this, encoding is most of it, and all trials share one task.
SHARED_BELOW = 0.25


@dataclass(frozen=True, eq=False)
class Study:
    plan: ReportPlan
    subjects: list[Subject]
    versions: dict[str, str]
    rows: list[Row]
    frames: list[Row]  # the rows that the viewer shows, with their previews and maps


def measure(
    plan: ReportPlan,
    subjects: list[Subject],
    journal: Path,
    *,
    methods: Sequence[Method] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """The rows come in an order that does not depend on where or when they were measured."""
    software = versions(scheduler)
    keys: dict[tuple[Subject, ReportPoint], str] = {}
    for place, subject in enumerate(subjects):
        pixels = subject.pixels
        basis = f"{software} {pixels.shape} {_digest(pixels.tobytes())}"
        for point in points_of(plan, pixels.shape, place < MOST_SHOWN, methods):
            keys[subject, point] = _digest(f"{basis} {point}".encode())

    outcomes: dict[str, Outcome] = read_journal(journal)
    tasks = list(_tasks([pair for pair, key in keys.items() if key not in outcomes]))
    # With quick and slow tasks mixed, the share done foretells the time left.
    random.Random(0).shuffle(tasks)
    done, total = 0.0, sum(map(_cost, tasks))
    with closing(run_tasks(run_task, tasks, jobs, scheduler)) as finished:
        for task, results in finished:
            new = dict(zip((keys[task.subject, p] for p in task.points), results, strict=True))
            add_to_journal(journal, new)
            outcomes |= new
            done += _cost(task)
            progress(done / total)

    rows, frames = [], []
    for (subject, point), key in keys.items():
        rows.append(make_row(subject, point, outcomes[key]))
        if point.shown:
            frames.append(outcomes[key] | rows[-1])
    return Study(plan, subjects, software, rows, frames)


def _tasks(missing: list[tuple[Subject, ReportPoint]]) -> Iterator[Task]:
    groups = defaultdict[tuple[Subject, Sender], list[ReportPoint]](list)
    for subject, point in missing:
        groups[subject, point.sender].append(point)
    for (subject, sender), points in groups.items():
        count = 1 if _trial_cost(sender) < SHARED_BELOW else -(-len(points) // TRIALS_TO_A_TASK)
        for first in range(count):
            yield Task(subject, sender, points[first::count])


def _cost(task: Task) -> float:
    return _trial_cost(task.sender) * len(task.points) * task.subject.pixels.size


def _trial_cost(sender: Sender) -> float:
    if isinstance(sender, Encoding):
        return 1
    return RIVAL_COST if isinstance(sender, Rival) else sender.cost


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
