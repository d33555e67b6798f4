from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from cscodec import CodecError, recover

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ["auto", "l1", "lga", "lgga", "algga"]


@pytest.mark.parametrize("method", METHODS)
def test_the_answer_has_the_form_of_the_question(small, method):
    matrix, x = small
    one = recover(matrix, matrix @ x, method=method)
    assert (one.exact, one.stop) == (True, "exact")
    assert one.x == pytest.approx(x, abs=1e-12)
    assert np.array_equal(one.errors, np.zeros(30))
    many = recover(matrix, [matrix @ x, np.zeros(30)], method=method, errors=True)
    assert many.x == pytest.approx(np.array([x, 0 * x]), abs=1e-12)
    assert many.exact.tolist() == [True, True] and not many.errors.any()
    none = recover(matrix, np.zeros((0, 30)), method=method)
    assert (none.x.shape, none.errors.shape, none.exact.shape) == ((0, 60), (0, 30), (0,))


@pytest.mark.parametrize(
    "form",
    [
        sparse.csr_array,
        sparse.coo_matrix,
        lambda m: LinearOperator(m.shape, matvec=lambda v: m @ v),
        lambda m: m.astype(np.float32),
        np.ndarray.tolist,
    ],
)
def test_any_form_of_matrix_serves(small, form):
    matrix, x = small
    found = recover(form(matrix), matrix @ x)
    assert found.exact and found.x == pytest.approx(x, abs=1e-5)


@pytest.mark.parametrize(("rows", "values"), [(1e-200, 1e200), (1e250, 1e-250), (1e-150, 1e-150)])
def test_scale_does_not_matter(small, rows, values):
    matrix, x = small
    found = recover(matrix * rows, matrix @ x * (rows * values), errors=True)
    assert found.exact and found.x / values == pytest.approx(x)


def test_each_trial_may_lose_other_measurements(small):
    matrix, x = small
    y = np.tile(matrix @ x, (4, 1))
    y[:, 9] += 50
    y[0, :3] = y[1, 20:24] = y[3] = np.nan
    found = recover(matrix, y, errors=True)
    assert found.stop.tolist() == ["exact"] * 3 + ["ambiguous"]
    assert found.x[:3] == pytest.approx(np.tile(x, (3, 1)))
    assert found.errors[:3] == pytest.approx(np.tile(50 * np.eye(30)[9], (3, 1)))
    assert recover(matrix, np.ma.masked_array(y[2], np.arange(30) == 9)).exact


def test_an_entry_seen_only_by_lost_rows_is_unknown():
    assert recover(np.eye(9), [np.nan, 2, 0, 0, 0, 0, 0, 0, 0]).stop == "ambiguous"


def test_dependent_rows_serve_if_they_agree(small):
    matrix, x = small
    matrix = np.vstack([matrix, matrix[:20] + matrix[10:], np.zeros(60)])
    y = matrix @ x
    assert recover(matrix, y).exact
    y[40] += 1
    assert not recover(matrix, y).exact
    assert recover(matrix, y, errors=True).x == pytest.approx(x)


def test_a_repeated_column_matters_only_where_it_is_used(small):
    matrix, x = small
    matrix[:, 2], matrix[:, 4] = -3 * matrix[:, 3], 0
    assert recover(matrix, matrix @ x).exact
    matrix[:, 0] = 2 * matrix[:, 1]
    found = recover(matrix, matrix @ x)
    assert (found.exact, found.stop) == (False, "ambiguous")
    assert matrix @ found.x == pytest.approx(matrix @ x)


@pytest.mark.parametrize("part", [np.real, np.imag])
def test_rows_and_columns_that_are_only_rounding_count_for_nothing(part):
    random = np.random.default_rng(0)
    chosen = random.choice(np.arange(1, 500), 120, replace=False)
    matrix = part(linalg.dft(1000))[np.append(chosen, 1000 - chosen[:5])]
    y = random.random(125)
    found = recover(matrix, y, method="lga")
    assert not found.exact and np.abs(found.x).max() < 1
    assert (matrix @ found.x)[5:120] == pytest.approx(y[5:120], abs=1e-4)
    # Twins that agree do no harm. Half of the columns are the others' twins.
    matrix, x = matrix[:, 1:500], (np.arange(499) % 50 == 7) * random.standard_normal(499)
    found = recover(matrix, matrix @ x)
    assert found.exact and found.x == pytest.approx(x)


def test_rows_that_depend_on_others_to_six_digits(small):
    matrix, x = small
    matrix = np.vstack([matrix, matrix[:5] - matrix[5:10]]).round(6)
    y = matrix @ x
    assert recover(matrix, y).exact
    y[-1] += 0.1
    found = recover(matrix, y)
    assert not found.exact and found.x == pytest.approx(x, abs=0.1)


def test_faint_rows_and_columns_are_not_rounding(small):
    matrix, x = small
    matrix[2:] *= 1e-7
    assert recover(matrix, matrix @ x).exact
    matrix[2:] *= 1e7
    matrix[:, 7], x[7] = matrix[:, 7] * 1e-12, x[7] * 1e12
    assert recover(matrix, matrix @ x).x == pytest.approx(x)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kinds", [(1j, 1j), (1j, 0), (0, 1j)])
def test_matrix_and_vector_may_each_be_complex(small, method, kinds):
    matrix, x = small
    matrix, x = matrix + kinds[0] * matrix[::-1], x + kinds[1] * x**2
    y = matrix @ x
    y[3], y[8] = np.nan, y[8] + 20 - 9j
    found = recover(matrix, y, method=method, errors=True)
    assert found.exact and found.x == pytest.approx(x)
    assert found.errors == pytest.approx((20 - 9j) * np.eye(30)[8])


def test_a_complex_entry_counts_as_one_even_under_noise():
    random = np.random.default_rng(0)
    matrix = random.standard_normal((64, 256)).view(complex)
    x = random.standard_normal((4, 256)).view(complex) * (np.arange(128) < 42)
    assert recover(matrix, x @ matrix.T).exact.all()
    x[:, 20:] = 0
    found = recover(matrix, x @ matrix.T + 0.1 * random.standard_normal((4, 128)).view(complex))
    assert not found.exact.any() and np.linalg.norm(found.x - x) < 0.02 * np.linalg.norm(x)


def test_tall_and_square_matrices():
    random = np.random.default_rng(0)
    tall, x = random.standard_normal((40, 10)), random.standard_normal(10)
    assert recover(tall, tall @ x).exact
    square = recover(tall[:10], tall[:10] @ x)
    assert (square.exact, square.stop) == (False, "determined") and square.x == pytest.approx(x)
    y = tall @ x + 5 * (np.arange(40) < 4)
    fitted, corrected = recover(tall, y), recover(tall, y, errors=True)
    assert not fitted.exact and fitted.x == pytest.approx(np.linalg.lstsq(tall, y)[0])
    assert corrected.exact and corrected.x == pytest.approx(x)


KINDS = {
    "gaussian": lambda r, n, N: r.standard_normal((n, N)),
    "low rank": lambda r, n, N: r.standard_normal((n, n // 2 + 1)) @ r.random((n // 2 + 1, N)),
    "repeats": lambda r, n, N: r.standard_normal((n, N))[:, r.integers(N, size=N)],
    "sparse": lambda r, n, N: 1.0 * (r.random((n, N)) < 0.2),
    "blur": lambda r, n, N: np.exp(-40 * (r.random((n, 1)) - np.linspace(0, 1, N)) ** 2),
    "uneven columns": lambda r, n, N: r.standard_normal((n, N)) * 10 ** r.uniform(-14, 0, N),
    "uneven rows": lambda r, n, N: r.standard_normal((n, N)) * 10 ** r.uniform(-14, 0, (n, 1)),
}


@settings(max_examples=70, derandomize=True, deadline=None)
@given(
    kind=st.sampled_from(list(KINDS)),
    rows=st.integers(1, 30),
    columns=st.integers(1, 40),
    method=st.sampled_from(METHODS),
    errors=st.booleans(),
    noise=st.sampled_from([0, 0, 1e-7, 1e-4]),
    seed=st.integers(0, 2**32),
    is_complex=st.booleans(),
    by_products=st.sampled_from([False, False, False, True]),
)
def test_exact_is_never_wrong(
    kind, rows, columns, method, errors, noise, seed, is_complex, by_products
):
    random = np.random.default_rng(seed)
    matrix = KINDS[kind](random, rows, columns)
    if is_complex:
        matrix = (
            matrix * np.exp(7j * random.random(columns)) * np.exp(7j * random.random((rows, 1)))
        )
    trials = 2 if by_products else 6
    used = (random.random((trials, columns)) < random.random((trials, 1)) ** 2) & matrix.any(axis=0)
    x = used * random.standard_normal(used.shape)
    y = x @ matrix.T + errors * (random.random((trials, rows)) < 0.1) * random.standard_normal(
        (trials, rows)
    )
    y *= 1 + noise * random.standard_normal(y.shape)
    y[0, 0] = np.nan
    blocks = [size for size in (columns // 3, columns - columns // 3) if size]
    with mock.patch("cscodec.sparse.recovery.LARGE", 0):
        form = aslinearoperator(matrix) if by_products else matrix
        found = recover(
            form, y, method=method, blocks=blocks, errors=errors, steps=30 - 25 * by_products
        )
    assert np.isfinite(found.x).all()
    wrong = np.linalg.norm(found.x - x, axis=1) > 1e-3 * np.linalg.norm(x, axis=1)
    assert not np.any(found.exact & wrong)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": np.ones(4)}, "rows and columns"),
        ({"matrix": np.ones((4, 0))}, "rows and columns"),
        ({"matrix": [[1, 2], [3]]}, "rectangular"),
        ({"matrix": np.full((4, 6), np.nan)}, "NaN or infinity"),
        ({"matrix": np.ones((4, 6), complex), "backend": "highs"}, "real matrix"),
        ({"matrix": sparse.eye_array(10**5), "backend": "highs"}, "past the limit"),
        ({"matrix": np.eye(4, 6) * 1e-300, "y": np.full(4, 1e300)}, "too large"),
        ({"y": np.ones((4, 2))}, r"\(trials, 4\)"),
        ({"y": "1234"}, "hold numbers"),
        ({"y": [1, 2, 3, np.inf]}, "infinity"),
        ({"method": "omp"}, "method must be"),
        ({"backend": None}, "backend must be"),
        ({"blocks": [3, 4]}, "add up to 7"),
        ({"blocks": [6, 0]}, "whole number"),
        ({"blocks": 6}, "list of sizes"),
        ({"weights": [1], "errors": True}, "last one for the errors"),
        ({"weights": [-1]}, "not negative"),
        ({"weights": [1], "method": "lga"}, "use lgga"),
        ({"errors": np.ones(4)}, "True or False"),
        ({"alpha": 1}, "alpha"),
        ({"epsilon": np.nan}, "epsilon"),
        ({"steps": 2.5}, "steps"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(CodecError, match=message):
        recover(**{"matrix": np.eye(4, 6), "y": np.ones(4), **change})
