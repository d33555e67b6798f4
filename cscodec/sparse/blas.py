"""Keeps BLAS from spreading work that is too small to repay its threads."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

import numpy  # noqa: F401 - its BLAS must be loaded before it can be found
from threadpoolctl import ThreadpoolController

ACCELERATE_THREADS = "VECLIB_MAXIMUM_THREADS"

_lock = threading.Lock()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def borrowed_threads() -> Iterator[int]:
    """Hold BLAS to one thread, and give the number that it was allowed before.

    The limit is the whole process's. Of callers that overlap, only the first sets and lifts it.
    """
    with ExitStack() as undo:
        with _lock:
            threads = min((library["num_threads"] for library in _libraries().info()), default=0)
            if threads > 1:
                undo.enter_context(_libraries().limit(limits=1))
        yield threads or _allowed_by_environment()


def _allowed_by_environment() -> int:
    """For a BLAS that can be neither asked nor limited, as Apple's Accelerate cannot."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for name in (ACCELERATE_THREADS, "OMP_NUM_THREADS"):
        with suppress(KeyError, ValueError):
            return max(int(os.environ[name].partition(",")[0]), 1)
    return cores or 1
