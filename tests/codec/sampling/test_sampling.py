"""The parts that samplings are made of."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec.codec.sampling.adaptive.groups import SIDES, Groups
from cscodec.codec.sampling.adaptive.selection import GroupSelector
from cscodec.codec.sampling.adaptive.support import estimated_size, pack_support, unpack_support
from cscodec.codec.sampling.dense import orthonormal_rows
from cscodec.codec.sampling.mixing import Mixer, padded_width
from cscodec.codec.transform.tiling import Tiling
from cscodec.codec.transform.wavelet import analyse
from cscodec.stream.coding.randomness import normals

LENGTHS = st.integers(1, 90)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


@given(st.lists(st.integers(1, 200), min_size=1, max_size=5), st.integers(0, 2**64 - 1))
def test_mixing_is_a_rotation(counts, seed):
    counts, width = np.array(counts), padded_width(max(counts))
    used = np.arange(width) < counts[:, None]
    x, mixer = noise(len(counts), width) * used, Mixer(counts, width, seed)
    y = mixer.mix(x)
    assert not y[~used].any()
    np.testing.assert_allclose(np.linalg.norm(y, axis=1), np.linalg.norm(x, axis=1), rtol=1e-5)
    np.testing.assert_allclose(mixer.unmix(y), x, atol=1e-5)


def test_mixing_spreads_every_row_thin():
    matrix = Mixer(np.full(500, 500), 512, 0).mix(np.eye(500, 512, dtype=np.float32))
    assert np.abs(matrix).max() < 6 / np.sqrt(500)


def test_the_matrix_is_gram_schmidt_whatever_lapack_does():
    scales = np.repeat([1, 0.2, 0.04], [1, 3, 12])
    expected = normals(5, 6 * 16).reshape(6, 16) * scales
    for index, row in enumerate(expected):
        row -= expected[:index].T @ (expected[:index] @ row)
        row /= np.linalg.norm(row)
    np.testing.assert_allclose(orthonormal_rows(5, 6, scales), expected, atol=1e-6)


@settings(max_examples=40)
@given(LENGTHS, LENGTHS, st.integers(1, 3), st.sampled_from(SIDES), st.floats(0, 1))
def test_a_selection_fits_its_count_and_survives_coding(height, width, planes, side, share):
    tiling, count = Tiling(height, width, 16), int(share * planes * height * width)
    selector = GroupSelector(noise(planes, height, width) ** 3, tiling, side)
    sent = selector.support(selector.select(count, 0.8), 8)
    assert count - side**2 < Groups(tiling, side).paint(sent.chosen).sum() <= count
    read = unpack_support(pack_support(sent), planes, tiling)
    for field in vars(sent).keys() - {"groups"}:
        np.testing.assert_array_equal(getattr(read, field), getattr(sent, field))


def test_the_size_of_side_information_is_foreseen(grey):
    tiling = Tiling(128, 128, 64)
    selector = GroupSelector(analyse(grey.astype(np.float32), "bior4.4", 6)[None], tiling, 2)
    selection = selector.select(4096, 0.8)
    size = len(pack_support(selector.support(selection, 8)))
    assert estimated_size(selector.groups, selection.chosen) == pytest.approx(size, rel=0.1)
