import tracemalloc

import numpy as np
import pytest
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from cscodec import CodecError, recover

pytestmark = pytest.mark.filterwarnings("error")


def transform(size, rows, dtype=float):
    forward, inverse = (fft.fft, fft.ifft) if dtype is complex else (fft.dct, fft.idct)
    chosen = np.random.default_rng(0).choice(size, rows, replace=False)

    def adjoint(y):
        full = np.zeros(size, dtype)
        full[chosen] = y
        return inverse(full, norm="ortho")

    return LinearOperator(
        (rows, size), lambda x: forward(x, norm="ortho")[chosen], adjoint, dtype=dtype
    )


def vector(size, k, dtype=float):
    random = np.random.default_rng(1)
    values = random.standard_normal(size * (2 if dtype is complex else 1)).view(dtype)
    return values * (random.permutation(size) < k)


@pytest.fixture
def always(monkeypatch):
    """Small operators take the path of large ones."""
    monkeypatch.setattr("cscodec.sparse.recovery.LARGE", 0)


@pytest.mark.parametrize("dtype", [float, complex])
def test_a_large_operator_is_never_held(dtype):
    operator, x = transform(16384, 2048, dtype), vector(16384, 500, dtype)
    tracemalloc.start()
    found = recover(operator, operator @ x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.exact and found.x == pytest.approx(x, abs=1e-10)
    assert np.array_equal(found.x != 0, x != 0)
    assert peak < 2048 * 16384  # a byte for each entry


@pytest.mark.parametrize("method", ["auto", "l1", "lga", "lgga", "algga"])
@pytest.mark.parametrize("dtype", [float, complex])
def test_each_method_finds_errors_beside_losses(always, method, dtype):
    operator, x = transform(1024, 400, dtype), vector(1024, 50, dtype)
    errors = 3 * vector(400, 10) * (np.arange(400) >= 20)
    y = operator @ x + errors
    y[:20] = np.nan
    found = recover(operator, y, method=method, errors=True, blocks=[500, 524])
    assert found.exact and found.x == pytest.approx(x) and found.errors == pytest.approx(errors)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_rows_need_not_be_orthogonal_nor_columns_alike(always, scale):
    random = np.random.default_rng(0)
    matrix = sparse.csr_array(
        (random.random((200, 500)) < 0.1)
        * random.uniform(0.1, 1, (200, 1))
        * np.repeat([1, 0.01], 250)
    )
    x = np.array(
        [vector(500, 45), np.zeros(500), vector(500, 30) * 10 ** random.uniform(-7, 0, 500)]
    )
    found = recover(matrix * scale, x @ matrix.T * scale, blocks=[250, 250])
    assert found.exact.all() and found.x == pytest.approx(x, abs=1e-5)


def test_what_cannot_be_shown_is_not_exact(always):
    matrix, x = np.random.default_rng(0).standard_normal((100, 200)), vector(200, 15)
    noise = 0.01 * np.random.default_rng(1).standard_normal(100)
    noisy = recover(aslinearoperator(matrix), matrix @ x + noise, steps=10)
    assert noisy.stop == "exhausted" and noisy.x == pytest.approx(x, abs=0.01)
    tall = recover(aslinearoperator(matrix.T), np.arange(200.0))
    assert tall.stop == "determined"
    assert tall.x == pytest.approx(np.linalg.lstsq(matrix.T, np.arange(200.0))[0])
    assert recover(aslinearoperator(matrix.T), matrix.T @ noise).exact
    matrix[:, np.argmin(x != 0)] = -2 * matrix[:, np.argmax(x != 0)]
    assert recover(aslinearoperator(matrix), matrix @ x).stop == "ambiguous"


def test_an_adjoint_is_needed_only_where_the_matrix_cannot_be_held(always, small):
    matrix, x = small
    assert recover(LinearOperator(matrix.shape, matrix.dot), matrix @ x).exact
    good = transform(65536, 8192)
    for adjoint, message in [
        (None, "needs its adjoint"),
        (lambda y: 2 * good.rmatvec(y), "not the adjoint"),
    ]:
        with pytest.raises(CodecError, match=message):
            recover(LinearOperator(good.shape, good.matvec, adjoint), np.ones(8192))
