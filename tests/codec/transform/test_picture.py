"""Shrinking, by itself and as the encoder chooses it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import cscodec
from cscodec.codec.encoder import first_header
from cscodec.codec.settings import Encoding
from cscodec.codec.transform.picture import to_coefficients, to_picture
from cscodec.stream.header import SAMPLINGS
from cscodec.stream.stream import contents_of
from cscodec.study.truth import tile_truth


@given(st.integers(1, 70), st.integers(1, 70), st.integers(1, 4))
def test_an_orthogonal_wavelet_loses_just_what_the_header_says(height, width, shrink):
    image = np.random.default_rng(0).uniform(100, 150, (height, width))
    header = replace(first_header(image, Encoding(wavelet="haar", tile=8)), shrink=shrink)
    header, coefficients = to_coefficients(image, header)
    assert coefficients.shape == (1, *header.coded_size)
    found = to_picture(coefficients, header)
    lost = np.sqrt(np.mean((found - image) ** 2)) * 255 / (np.ptp(image) or 1)
    # An odd last sample is scaled up on its way to the low band.
    assert lost <= 1.01 * header.dropped + 0.01
    if not (height | width) % (1 << shrink):
        assert lost == pytest.approx(header.dropped, rel=0.01)


@pytest.fixture(scope="module")
def large(colour):
    return np.asarray(Image.fromarray(colour).resize((900, 600), Image.Resampling.LANCZOS))


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_small_budget_shrinks_and_keeps_the_size(large, decibels, sampling):
    data = cscodec.encode(large, size=2000, sampling=sampling).to_bytes()
    sent = contents_of(cscodec.Stream.from_bytes(data))
    assert (len(data), data[4]) == (2000, 2 + (sampling == "joint")) and sent.header.shrink >= 2
    result = cscodec.decode(data, "fast")
    assert decibels(large, result.image) > 24
    errors, _ = tile_truth(large, result.image, sent, 0)
    assert np.sum(errors**2) == pytest.approx(np.sum((large - 1.0 * result.image) ** 2), rel=0.25)
    assert np.mean(errors < result.thresholds) > 0.7


def test_an_ample_budget_still_writes_version_1(colour):
    assert cscodec.encode(colour, bpp=2).to_bytes()[4] == 1
