"""Each linear step between pixels and measurements, with its inverse."""

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec.codec.dense import orthonormal_rows
from cscodec.codec.groups import SIDES, Groups
from cscodec.codec.mixing import Mixer, padded_width
from cscodec.codec.patches import SimilarPatches
from cscodec.codec.selection import Selector
from cscodec.codec.shrinkage import grids, shrink_blocks
from cscodec.codec.support import estimated_size, pack_support, unpack_support
from cscodec.codec.tiling import Tiling
from cscodec.codec.wavelet import analyse, synthesise, wavelet_name
from cscodec.stream.header import TILES, WAVELETS
from cscodec.stream.randomness import normals

LENGTHS = st.integers(1, 90)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


@given(
    LENGTHS,
    LENGTHS,
    st.sampled_from(["bior4.4", "haar", "db4", "sym5", "coif2"]),
    st.integers(1, 6),
)
def test_wavelets_invert_at_any_size(height, width, wavelet, levels):
    plane = noise(height, width)
    coefficients = analyse(plane, wavelet, levels)
    assert coefficients.shape == plane.shape
    np.testing.assert_allclose(synthesise(coefficients, wavelet, levels), plane, atol=1e-4)


@given(st.integers(2, 90))
def test_lifting_is_pywavelets_9_7_with_mirrored_edges(length):
    samples = noise(length, 1).astype(float)
    low, high = pywt.dwt(samples[:, 0], "bior4.4", "reflect")
    expected = np.concatenate([low[2:][: (length + 1) // 2], high[2:][: length // 2]])
    np.testing.assert_allclose(analyse(samples, "bior4.4", 1)[:, 0], expected, atol=1e-9)


def test_every_wavelet_of_the_format_exists():
    assert all(wavelet_name(name) == name and pywt.Wavelet(name) for name in WAVELETS)


@given(LENGTHS, LENGTHS, st.sampled_from(TILES))
def test_tiles_hold_every_coefficient_once(height, width, tile):
    tiling = Tiling(height, width, tile)
    places = tiling.places(np.arange(tiling.count))
    assert sorted(places[places >= 0]) == list(range(height * width))
    np.testing.assert_array_equal((places >= 0).sum(axis=1), tiling.sizes())
    owners = tiling.paint(np.arange(tiling.count))
    np.testing.assert_array_equal(owners.take(places[places >= 0]), np.nonzero(places >= 0)[0])
    np.testing.assert_array_equal(tiling.sums(np.ones((height, width))), tiling.sizes())
    for tiles in tiling.shapes():
        assert len(np.unique(places[tiles] >= 0, axis=0)) == 1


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
    selector = Selector(noise(planes, height, width) ** 3, tiling, side)
    sent = selector.support(selector.select(count, 0.8), 8)
    assert count - side**2 < Groups(tiling, side).paint(sent.chosen).sum() <= count
    read = unpack_support(pack_support(sent), planes, tiling)
    for field in vars(sent).keys() - {"groups"}:
        np.testing.assert_array_equal(getattr(read, field), getattr(sent, field))


def test_the_size_of_side_information_is_foreseen(grey):
    tiling = Tiling(128, 128, 64)
    selector = Selector(analyse(grey.astype(np.float32), "bior4.4", 6)[None], tiling, 2)
    selection = selector.select(4096, 0.8)
    size = len(pack_support(selector.support(selection, 8)))
    assert estimated_size(selector.groups, selection.chosen) == pytest.approx(size, rel=0.1)


def quick(planes, level):
    shrink_blocks(planes, level, grids((4, 8, 8, 16), 3))


def strong(planes, level):
    SimilarPatches(planes[0], 1).denoise(planes, level * 0.8)


@pytest.mark.parametrize("denoise", [quick, strong])
def test_denoisers_remove_noise(grey, decibels, denoise):
    noisy = grey + 15 * noise(1, 128, 128)
    before = decibels(grey, noisy[0])
    denoise(noisy, 25)
    assert decibels(grey, noisy[0]) > before + 4


@pytest.mark.parametrize("denoise", [quick, strong])
@settings(max_examples=25)
@given(st.integers(1, 140), st.integers(1, 40))
def test_denoisers_leave_a_flat_picture_of_any_size_alone(denoise, height, width):
    planes = np.full((2, height, width), 7, np.float32)
    denoise(planes, 5)
    np.testing.assert_allclose(planes, 7, rtol=1e-4)


def test_working_in_pieces_leaves_no_seam(grey, monkeypatch):
    whole, pieces = (grey + 5 * noise(1, 128, 128) for _ in range(2))
    quick(whole, 10)
    monkeypatch.setattr("cscodec.codec.shrinkage.PIECE", 48)
    quick(pieces, 10)
    np.testing.assert_allclose(pieces, whole, atol=1e-3)
