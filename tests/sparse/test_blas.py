import os

import pytest
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from cscodec.sparse import blas
from cscodec.sparse.blas import borrowed_threads


@pytest.fixture
def two_threads():
    with threadpool_limits(2):
        before = threadpool_info()
        if {each["num_threads"] for each in before if each["user_api"] == "blas"} != {2}:
            pytest.skip("this BLAS cannot be given two threads")
        yield before


def test_callers_that_overlap_leave_blas_as_they_found_it(two_threads):
    first, second = borrowed_threads(), borrowed_threads()
    assert (first.__enter__(), second.__enter__()) == (2, 1)
    first.__exit__(None, None, None)
    assert {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"} == {1}
    second.__exit__(None, None, None)
    assert threadpool_info() == two_threads


def test_the_threads_come_back_after_an_error(two_threads):
    with pytest.raises(KeyError), borrowed_threads():
        raise KeyError
    assert threadpool_info() == two_threads


@pytest.mark.parametrize(
    ("environment", "threads"),
    [
        ({}, 8),
        ({"OMP_NUM_THREADS": "3,1"}, 3),
        ({"OMP_NUM_THREADS": "many"}, 8),
        ({"OMP_NUM_THREADS": "3", "VECLIB_MAXIMUM_THREADS": "1"}, 1),
    ],
)
def test_a_blas_that_cannot_be_found_leaves_every_core(monkeypatch, environment, threads):
    monkeypatch.setattr(
        blas, "_libraries", lambda _: ThreadpoolController().select(user_api="none")
    )
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr(os, "environ", environment)
    with borrowed_threads() as allowed, borrowed_threads() as left:
        assert (allowed, left) == (threads, 1)
