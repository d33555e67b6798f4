import numpy as np
import pytest

from cscodec import recover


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
