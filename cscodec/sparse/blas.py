"""Keeps BLAS from spreading work that is too small to repay its threads."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy  # noqa: F401 - its BLAS must be loaded before it can be found
from threadpoolctl import ThreadpoolController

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
            threads = min((library["num_threads"] for library in _libraries().info()), default=1)
            if threads > 1:
                undo.enter_context(_libraries().limit(limits=1))
        yield threads
