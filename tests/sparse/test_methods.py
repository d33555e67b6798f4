import numpy as np
import pytest

from cscodec import noise_threshold, recover


def error(found, x):
    return np.linalg.norm(found.x - x, axis=-1) / np.linalg.norm(x, axis=-1)


def rate(problem, **options):
    matrix, x, y = problem
    found = recover(matrix, y, **options)
    assert np.array_equal(found.exact, error(found, x) < 1e-6)
    return found.exact.mean()


def medium(k, trials):
    random = np.random.default_rng(2)
    matrix = random.standard_normal((40, 80))
    x = random.permuted(np.tile(np.arange(80) < k, (trials, 1)), axis=1)
    x = x * random.standard_normal(x.shape)
    return matrix / np.linalg.norm(matrix, axis=0), x


@pytest.mark.parametrize("weights", [[1, 1], [1, 3]])
def test_splitting_finds_the_minimum_that_highs_finds(weights):
    matrix, x = medium(30, 8)
    options = {"method": "l1", "blocks": [40, 40], "weights": weights}
    fast, slow = (
        recover(matrix, x @ matrix.T, backend=b, **options) for b in ("splitting", "highs")
    )
    norms = [np.abs(found.x) @ np.repeat(weights, 40) for found in (fast, slow)]
    assert norms[0] == pytest.approx(norms[1], rel=2e-3)
    assert fast.x @ matrix.T == pytest.approx(x @ matrix.T, abs=1e-4)


@pytest.mark.parametrize(("method", "k"), [("l1", 15), ("lga", 21), ("algga", 21)])
def test_both_back_ends_recover_nearly_the_same_trials(method, k):
    matrix, x = medium(k, 20)
    fast, slow = (
        recover(matrix, x @ matrix.T, method=method, blocks=[40, 40], backend=backend).exact
        for backend in ("splitting", "highs")
    )
    assert 0 < slow.sum() < 20
    assert np.count_nonzero(fast != slow) <= 2


def test_algorithm_a_beats_l1_and_is_l1_without_steps(problems):
    problem = problems([256], [62])
    assert rate(problem, method="l1") == rate(problem, method="lga", steps=0) < 0.2
    assert rate(problem, method="lga") > 0.8
    assert rate(problem, method="lga", epsilon=1) < 0.2
    assert rate(problem, method="lga", alpha=0.999) < 0.4


@pytest.mark.parametrize("counts", [(79, 3), (3, 79)])
def test_known_and_estimated_weights_beat_none(problems, counts):
    problem, weights = problems([128, 128], counts), 1 + 2 * (np.array(counts) < 10)
    assert rate(problem, method="lga") < 0.4
    assert rate(problem, method="lgga", blocks=[128, 128], weights=weights) > 0.9
    assert rate(problem, method="algga", blocks=[128, 128]) > 0.6


def test_a_compound_matrix_carries_more(problems):
    compound = problems([128, 128], [39, 39], delta=0.1)
    plain = rate(problems([128, 128], [39, 39]), method="lga")
    assert rate(compound, method="lgga", blocks=[128, 128], weights=[1, 0.75]) > plain


@pytest.mark.parametrize(
    ("sizes", "counts", "errors", "weights"),
    [
        ([256], [77], None, [1]),
        ([64] * 4, [30, 64, 5, 3], None, [3, 1, 3.6, 4]),
        ([256], [65], 5, [1, 1.7]),
        ([256], [4], 90, [1, 0.55]),
        ([30, 200, 26], [30, 20, 26], 5, [1, 3, 1, 4]),
    ],
)
def test_auto_is_a_match_for_weights_set_by_hand(problems, sizes, counts, errors, weights):
    problem = problems(sizes, counts, errors=errors)
    options = {"blocks": sizes, "errors": errors is not None}
    by_hand = rate(problem, method="lgga", weights=weights, **options)
    assert rate(problem, **options) >= max(by_hand, 0.5)


@pytest.mark.parametrize(
    ("method", "scale"), [("lgga", 1), ("lgga", 1e3), ("auto", 1e-3), ("auto", 1e9)]
)
def test_errors_of_any_size_are_found(problems, method, scale):
    matrix, x, y = problems([256], [20], 5, errors=8, error_scale=scale)
    found = recover(matrix, y, method=method, errors=True)
    assert found.exact.all()
    assert error(found, x).max() < 1e-5
    assert np.all(np.count_nonzero(found.errors, axis=1) == 8)
    assert found.x @ matrix.T + found.errors == pytest.approx(y, abs=1e-12 * max(scale, 1))


@pytest.mark.parametrize("sigma", [1e-4, 0.03])
def test_under_noise_nothing_is_exact_and_auto_is_nearest(problems, sigma):
    matrix, x, y = problems([256], [45], 10, sigma=sigma)
    auto, greedy = recover(matrix, y), recover(matrix, y, method="lga")
    assert not auto.exact.any() and not greedy.exact.any()
    assert np.linalg.norm(greedy.x - x, axis=1).max() < noise_threshold(45, 128, 256, sigma)
    assert error(auto, x).mean() < 0.9 * error(greedy, x).mean()


def test_the_reason_for_stopping_is_given(problems):
    matrix, _, y = problems([256], [110], 2)
    assert set(recover(matrix, y, method="lga", steps=2).stop) == {"exhausted"}
    assert set(recover(matrix, y, method="lga", alpha=0.3).stop) == {"club full"}
