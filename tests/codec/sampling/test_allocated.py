"""Allocated sampling: a tile's spectrum, the sharing out, and the side information."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cscodec
from cscodec.codec.encoder import first_header
from cscodec.codec.sampling.allocated.allocation import pack_allocation, unpack_allocation
from cscodec.codec.sampling.allocated.sampling import GRADES, AllocatedChooser
from cscodec.codec.sampling.allocated.spectrum import SHAPES, Spectrum
from cscodec.codec.settings import Encoding
from cscodec.codec.transform.picture import to_coefficients
from cscodec.codec.transform.tiling import Tiling
from cscodec.errors import StreamError
from cscodec.images.scores import psnr
from cscodec.stream.stream import contents_of
from cscodec.study.truth import tile_truth

SIDES = st.integers(1, 16)


def chooser(image, tile=32):
    header = first_header(image, Encoding(sampling="allocated", tile=tile))
    return AllocatedChooser(*to_coefficients(image, header))


@settings(max_examples=40)
@given(SIDES, SIDES)
def test_the_spectrum_is_a_rotation_of_the_coefficients_present(height, width):
    spectrum, identity = Spectrum(height, width, 4), np.eye(height * width, dtype=np.float32)
    matrix = spectrum.forward(identity)
    np.testing.assert_allclose(matrix @ matrix.T, identity, atol=1e-5)
    np.testing.assert_allclose(spectrum.inverse(matrix), identity, atol=1e-5)
    places = Tiling(height, width, 16).places(np.array([0]))[0]
    np.testing.assert_array_equal(places[spectrum.columns], np.arange(height * width))


@pytest.mark.parametrize("direction", [(0, 1), (1, 1), (1, -1)])
def test_measurements_go_to_the_stripes_and_follow_their_direction(direction):
    down, across = np.indices((96, 96))
    phase = direction[0] * down + direction[1] * across
    stripes = np.random.default_rng(0).standard_normal(300)[phase] * (down < 32)
    found = chooser(stripes)
    choice = found.choose(0, 400, 32)
    counts = choice.sensing(400).counts.reshape(3, 3)
    assert counts[0].min() > 4 * counts[2].max()
    assert SHAPES[unpack_allocation(choice.side, 1, found.tiling).shapes[0, 1]][1] == direction


@settings(max_examples=40, deadline=None)
@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, len(GRADES) - 1), st.floats(0, 1))
def test_every_measurement_is_spent_and_the_choice_survives_coding(height, width, grade, share):
    image = np.random.default_rng(0).standard_normal((height, width, 2)) ** 3
    found, count = chooser(image, 8), int(share * image.size)
    choice = found.choose(grade, count, 8)
    assert choice.sensing(count).counts.sum() == count
    read = unpack_allocation(choice.side, 2, found.tiling)
    assert pack_allocation(read, found.tiling) == choice.side


def test_the_size_of_side_information_is_foreseen(colour):
    found = chooser(colour, 16)
    size = len(found.choose(0, colour.size // 8, 8).side)
    assert found.estimate(0, colour.size // 8).side_size == pytest.approx(size, rel=0.15)


@pytest.mark.parametrize(
    "change",
    [
        {"spare": 2**40},
        {"steps": 65},
        {"margin": 33},
        {"profile": (6, 21, 6)},
        {"rungs": np.full((1, 16), 25)},
        {"shapes": np.full((1, 16), len(SHAPES))},
        {"exponents": np.full((1, 16), -9)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_numbers_out_of_range_are_refused(grey, change):
    found = chooser(grey)
    allocation = unpack_allocation(found.choose(0, 4096, 8).side, 1, found.tiling)
    side = pack_allocation(replace(allocation, **change), found.tiling)
    with pytest.raises(StreamError, match="out of range"):
        unpack_allocation(side, 1, found.tiling)


@settings(max_examples=100)
@given(st.binary(max_size=40))
def test_any_side_information_is_read_or_refused(side):
    try:
        allocation = unpack_allocation(side, 1, Tiling(40, 40, 32))
    except StreamError:
        return
    assert allocation.rungs.max() <= allocation.steps


def test_the_threshold_bounds_the_tiles_errors(grey):
    sent = cscodec.encode(grey, sampling="allocated")
    result = cscodec.decode(cscodec.corrupt(sent, errors=0.05), effort="fast")
    errors, _ = tile_truth(grey, result.image, contents_of(sent), 0)
    assert np.mean(errors < result.thresholds) > 0.85
    assert np.median(result.thresholds / errors) < 5


def test_a_small_file_holds_more_than_the_compound_matrix_gives(grey):
    def quality(sampling):
        stream = cscodec.encode(grey, size=1200, sampling=sampling)
        return psnr(grey, cscodec.decode(stream, effort="fast").image)

    assert quality("allocated") > quality("compound") + 1.5
