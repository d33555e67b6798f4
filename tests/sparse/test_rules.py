import subprocess
import sys

import numpy as np
import pytest

from cscodec import CodecError, noise_threshold
from cscodec.sparse.greedy import greedy_loop
from cscodec.sparse.rules import AdaptiveClub, Club

FIRST = np.array([0])


def s(x):
    return np.sqrt(np.abs(x)).sum() ** 2 / np.linalg.norm(x)


def test_the_club_s_level_falls_from_the_first_largest_magnitude():
    rule = Club(np.array([[2.0, 2, 2, 6]]), alpha=0.5, epsilon=0.01)
    assert rule.start()[0] == pytest.approx([2 / 3, 2 / 3, 2 / 3, 2])
    x = np.array([[-8.0, 3, 1, 5]])
    assert rule.update(x, FIRST, 1)[0] == pytest.approx([0.01, 2 / 3, 2 / 3, 0.01])
    assert rule.update(x / 2, FIRST, 2)[0] == pytest.approx([0.01, 2 / 3, 2 / 3, 0.01])
    assert rule.update(x, FIRST, 3)[0] == pytest.approx([0.01, 0.01, 2 / 3, 0.01])
    assert rule.members == [3]


def test_a_capped_club_takes_the_largest_and_a_free_entry_stays_free():
    rule = Club(np.array([[0.0, 1, 1, 2]]), alpha=0.1, epsilon=0.01, capacity=2)
    assert rule.update(np.array([[9.0, 7, 8, 6]]), FIRST, 1)[0] == pytest.approx([0, 1, 0.01, 2])


@pytest.mark.parametrize("swap", [False, True])
def test_two_blocks_get_the_paper_s_weight_either_way_round(swap):
    first, x = np.random.default_rng(0).standard_normal((2, 16))
    x[8:] = x[8:] ** 5 / 1e3
    S = s(x[:8]) * s(first[8:]) / (s(x[8:]) * s(first[:8]))
    blocks = np.repeat([1, 0] if swap else [0, 1], 8)
    weights = AdaptiveClub(first[None], blocks).update(x[None], FIRST, 1)[0]
    assert S > 1
    assert weights[8] / weights[:8].max() == pytest.approx(0.65 * S**0.5 + 0.35 * S**0.25)


def test_padding_does_not_sway_the_blocks():
    first, x = np.random.default_rng(0).standard_normal((2, 1, 12))
    blocks = np.repeat([0, 1, 2], 4)
    x[:, 8:] = 0
    plain = AdaptiveClub(first, blocks, epsilon=0).update(x, FIRST, 1)
    first, x = (np.pad(v, ((0, 0), (0, 3))) for v in (first, x))
    labels = np.append(blocks, [0, 4, 4])[None]
    padded = AdaptiveClub(first, labels, epsilon=0).update(x, FIRST, 1)[:, :12]
    assert padded / padded.max() == pytest.approx(plain / plain.max())
    assert plain[0, -1] == plain.max()


def test_the_loop_drops_each_problem_when_it_is_finished():
    calls = []

    def minimise(weights, problems):
        calls.append(problems.tolist())
        return np.full(weights.shape, float(len(calls)))

    outcome = greedy_loop(minimise, Club(np.ones((3, 2))), lambda x, p: x[:, 0] > 2 * p, 3)
    assert calls == [[0, 1, 2], [1, 2], [1, 2], [2]]
    assert outcome.steps.tolist() == [0, 2, 3]
    assert outcome.finished.tolist() == [True, True, False]


def test_the_threshold_is_the_paper_s_formula():
    assert noise_threshold(128, 64, 256, 0.1) == pytest.approx(1.5 * 2**4 * 8 * 0.1)
    assert noise_threshold([0, 256], 64, 256, 1) == pytest.approx([12, 12])


@pytest.mark.parametrize(
    "arguments",
    [(5, 0, 9, 1), (10, 4, 9, 1), (1, 4, 9, -1), (np.nan, 4, 9, 1), ("k", 4, 9, 1)],
)
def test_the_threshold_refuses_nonsense(arguments):
    with pytest.raises(CodecError):
        noise_threshold(*arguments)


def test_recovering_does_not_import_scipy():
    script = "import sys, cscodec; cscodec.recover([[1, 2]], [1]); print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
