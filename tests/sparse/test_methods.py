import numpy as np
import pytest

from cscodec import recover


def test_algorithm_a_beats_l1_and_is_l1_without_steps(problems, rate):
    problem = problems([256], [62])
    assert rate(problem, method="l1") == rate(problem, method="lga", steps=0) < 0.2
    assert rate(problem, method="lga") > 0.8
    assert rate(problem, method="lga", epsilon=1) < 0.2
    assert rate(problem, method="lga", alpha=0.999) < 0.4


@pytest.mark.parametrize("counts", [(79, 3), (3, 79)])
def test_known_and_estimated_weights_beat_none(problems, rate, counts):
    problem, weights = problems([128, 128], counts), 1 + 2 * (np.array(counts) < 10)
    assert rate(problem, method="lga") < 0.4
    assert rate(problem, method="lgga", blocks=[128, 128], weights=weights) > 0.9
    assert rate(problem, method="algga", blocks=[128, 128]) > 0.6


def test_a_compound_matrix_carries_more(problems, rate):
    compound = problems([128, 128], [39, 39], delta=0.1)
    plain = rate(problems([128, 128], [39, 39]), method="lga")
    assert rate(compound, method="lgga", blocks=[128, 128], weights=[1, 0.75]) > plain


def test_the_reason_for_stopping_is_given(problems):
    matrix, _, y = problems([256], [110], 2)
    assert set(recover(matrix, y, method="lga", steps=2).stop) == {"exhausted"}
    assert set(recover(matrix, y, method="lga", alpha=0.3).stop) == {"club full"}
