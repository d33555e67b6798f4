"""Holds BLAS to one thread, as its rounding can depend on how it splits a product."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TypeVar

import numpy  # noqa: F401 - its BLAS must be loaded before it can be limited
from threadpoolctl import threadpool_limits

from cscodec.sparse.blas import ACCELERATE_THREADS

Task = TypeVar("Task")
Result = TypeVar("Result")

# Each is read once, when its library loads, so setting it later cannot be undone.
THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    ACCELERATE_THREADS,
)


@contextmanager
def one_thread_environment(names: Sequence[str] = THREAD_VARIABLES) -> Iterator[None]:
    """Processes started in this block use one thread."""
    before = {name: os.environ[name] for name in names if name in os.environ}
    os.environ.update(dict.fromkeys(names, "1"))
    try:
        yield
    finally:
        for name in names:
            del os.environ[name]
        os.environ.update(before)


class _SharedLimit:
    """The limit is the whole process's, and a Dask worker runs several tasks in one process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                if any(os.environ.get(name) != "1" for name in THREAD_VARIABLES):
                    import scipy.linalg  # noqa: F401 - it has a BLAS of its own, to be limited too
                # Our own threads follow this variable where threadpoolctl finds no BLAS.
                self._undo.enter_context(one_thread_environment([ACCELERATE_THREADS]))
                self._undo.enter_context(threadpool_limits(1, user_api="blas"))
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._undo.close()


_LIMIT = _SharedLimit()


def on_one_thread(function: Callable[[Task], Result], task: Task) -> Result:
    """`function(task)`, with BLAS put back as it was afterwards."""
    with _LIMIT:
        return function(task)
