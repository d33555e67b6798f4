"""Runs one function over many tasks: in this process, on local processes or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import TypeVar

from cscodec.errors import CodecError
from cscodec.sparse.blas import THREAD_VARIABLES, borrowed_threads

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[Task, Result], None, None]:
    """Yield `(task, function(task))` in the order of finishing.

    BLAS has one thread during every task, so the results do not depend on where it ran. What a
    task raises is raised here. Closing the generator, or an exception in it, stops the workers.

    Args:
        function: picklable, and so defined at the top level of a module.
        tasks: picklable, and drawn only as workers need them.
        jobs: how many local processes to use; 1 runs the tasks in this one.
        scheduler: the address of a Dask scheduler, to be used in place of local processes. It
            and its workers must have the same cscodec installed, and need no shared disk.
    """
    if jobs < 1:
        raise CodecError(f"--jobs must be at least 1, not {jobs}")
    work = partial(_on_one_thread, function)
    if scheduler is not None:
        from cscodec.study.cluster import on_cluster

        return on_cluster(work, tasks, scheduler)
    if jobs > 1:
        from cscodec.study.processes import on_processes

        return on_processes(work, tasks, jobs)
    return ((task, work(task)) for task in tasks)


def _on_one_thread(function: Callable[[Task], Result], task: Task) -> Result:
    if any(os.environ.get(name) != "1" for name in THREAD_VARIABLES):
        import scipy.linalg  # noqa: F401 - it has a BLAS of its own, to be limited too
    with borrowed_threads():
        return function(task)
