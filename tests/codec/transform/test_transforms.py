"""Each linear step between pixels and tiles, with its inverse."""

import numpy as np
import pywt
from hypothesis import given
from hypothesis import strategies as st

from cscodec.codec.transform.tiling import Tiling
from cscodec.codec.transform.wavelet import analyse, synthesise, wavelet_name
from cscodec.stream.header import TILES, WAVELETS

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
