import numpy as np
import pytest

from cscodec import noise_threshold, recover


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
def test_auto_is_a_match_for_weights_set_by_hand(problems, rate, sizes, counts, errors, weights):
    problem = problems(sizes, counts, errors=errors)
    options = {"blocks": sizes, "errors": errors is not None}
    by_hand = rate(problem, method="lgga", weights=weights, **options)
    assert rate(problem, **options) >= max(by_hand, 0.5)


@pytest.mark.parametrize(
    ("method", "scale"), [("lgga", 1), ("lgga", 1e3), ("auto", 1e-3), ("auto", 1e9)]
)
def test_errors_of_any_size_are_found(problems, error, method, scale):
    matrix, x, y = problems([256], [20], 5, errors=8, error_scale=scale)
    found = recover(matrix, y, method=method, errors=True)
    assert found.exact.all()
    assert error(found, x).max() < 1e-5
    assert np.all(np.count_nonzero(found.errors, axis=1) == 8)
    assert found.x @ matrix.T + found.errors == pytest.approx(y, abs=1e-12 * max(scale, 1))


@pytest.mark.parametrize("sigma", [1e-4, 0.03])
def test_under_noise_nothing_is_exact_and_auto_is_nearest(problems, error, sigma):
    matrix, x, y = problems([256], [45], 10, sigma=sigma)
    auto, greedy = recover(matrix, y), recover(matrix, y, method="lga")
    assert not auto.exact.any() and not greedy.exact.any()
    assert np.linalg.norm(greedy.x - x, axis=1).max() < noise_threshold(45, 128, 256, sigma)
    assert error(auto, x).mean() < 0.9 * error(greedy, x).mean()
