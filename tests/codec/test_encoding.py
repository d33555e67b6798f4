"""What `encode` takes, and the budgets that it keeps."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cscodec
from cscodec import CodecError
from cscodec.stream.header import DTYPES, SAMPLINGS, TILES
from cscodec.stream.stream import contents_of

SHAPES = st.tuples(st.integers(1, 40), st.integers(1, 40)).flatmap(
    lambda size: st.sampled_from([size, *((*size, channels) for channels in range(1, 6))])
)


def speckle(shape, dtype="uint8"):
    return np.random.default_rng(0).integers(0, 256, shape).astype(dtype)


@settings(max_examples=50)
@given(
    SHAPES, st.sampled_from(SAMPLINGS), st.sampled_from(TILES[:-1]), st.sampled_from(["9/7", "db2"])
)
def test_ratio_1_is_exact(shape, sampling, tile, wavelet):
    image = speckle(shape)
    stream = cscodec.encode(image, 1, 20, sampling=sampling, tile=tile, wavelet=wavelet)
    np.testing.assert_array_equal(cscodec.decode(stream.to_bytes()).image, image)


@settings(max_examples=60)
@given(
    SHAPES,
    st.sampled_from(SAMPLINGS),
    st.floats(1e-4, 1),
    st.sampled_from([0, 0.2]),
    st.sampled_from([2, 8, 32]),
)
def test_any_shape_and_ratio_give_a_picture_within_the_budget(shape, sampling, ratio, damage, bits):
    image = speckle(shape)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "the budget leaves room for no measurements")
        stream = cscodec.encode(image, ratio, bits, sampling=sampling)
        received = cscodec.corrupt(stream, errors=damage, erasures=damage)
        result = cscodec.decode(received, "fast")
    count = len(stream.measurements)
    assert count == int(ratio * image.size)
    assert len(received.to_bytes()) - 4 * count <= 1024 + image.size / 32
    assert (result.image.shape, result.image.dtype) == (image.shape, image.dtype)
    assert np.isfinite(result.thresholds).all()


@pytest.mark.parametrize("ratio", [0.1, 0.5])
def test_side_information_stays_within_its_limit_for_noise(ratio):
    stream = cscodec.encode(speckle((400, 400)), ratio, 32)
    assert len(stream.to_bytes()) - 4 * len(stream.measurements) <= 1024 + 400 * 400 / 32


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_sample_type_keeps_its_range(grey, dtype):
    part = grey[:40, :40] / 255
    if dtype == "bool":
        image = part > 0.8
    elif np.dtype(dtype).kind == "f":
        image = (part * 3e4 - 2e4).astype(dtype)
    else:
        limits = np.iinfo(dtype)
        image = (limits.min + part * 0.9 * (limits.max - limits.min)).astype(dtype)
        image[0, :2] = limits.min, limits.max
    found = cscodec.decode(cscodec.encode(image, 1, 32).to_bytes()).image
    assert found.dtype == image.dtype
    np.testing.assert_allclose(found * 1.0, image * 1.0, atol=1e-5 * np.ptp(image.astype(float)))


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("value", [0, 255, (10, 200, 30)])
def test_flat_pictures_come_back_flat(sampling, value):
    image = np.full((50, 70, 3), value, np.uint8)
    data = cscodec.encode(image, sampling=sampling).to_bytes()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for received in (data, cscodec.corrupt_bytes(data, ber=0.02)):
            np.testing.assert_array_equal(cscodec.decode(received, "fast").image, image)


@settings(max_examples=30)
@given(
    st.integers(300, 1000) | st.integers(4090, 4200) | st.integers(1000, 150_000),
    st.sampled_from(SAMPLINGS),
    st.sampled_from([None, None, 3, 32]),
)
def test_a_size_is_met_to_the_byte(colour, size, sampling, bits):
    data = cscodec.encode(colour, size=size, sampling=sampling, bits=bits).to_bytes()
    assert size - 1 <= len(data) <= size
    assert contents_of(cscodec.Stream.from_bytes(data)).intact


@pytest.mark.filterwarnings("ignore:the budget leaves room for no measurements")
def test_the_minimum_that_an_error_names_is_enough(colour):
    with pytest.raises(CodecError, match="too small") as refusal:
        cscodec.encode(colour, size=20)
    least = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    assert cscodec.decode(cscodec.encode(colour, size=least).to_bytes()).image.shape == colour.shape
    with pytest.raises(CodecError, match="too small"):
        cscodec.encode(colour, size=least - 1)


def test_the_chosen_depth_is_as_good_as_its_neighbours(grey, decibels):
    def quality(bits):
        return decibels(
            grey, cscodec.decode(cscodec.encode(grey, bpp=1.5, bits=bits), "fast").image
        )

    assert quality(None) > max(map(quality, (3, 4, 5, 6))) - 0.2


@pytest.mark.parametrize("sampling", ["gaussian", "compound"])
def test_the_papers_samplings_are_one_linear_map_for_all_pictures(sampling):
    first, second = speckle((2, 40, 50)) // 2
    a, b, both = (
        cscodec.encode(image, bits=32, sampling=sampling)
        for image in (first, second, first + second)
    )
    assert contents_of(a).side == contents_of(b).side
    np.testing.assert_allclose(a.measurements + b.measurements, both.measurements, atol=0.2)


def test_the_seed_fixes_the_stream(grey):
    first, again, other = (cscodec.encode(grey, seed=seed).to_bytes() for seed in (4, 4, 5))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ratio": 0}, "ratio"),
        ({"ratio": float("nan")}, "ratio"),
        ({"ratio": "half"}, "ratio"),
        ({"ratio": 0.2, "bpp": 1}, "only one"),
        ({"bpp": -1}, "bpp"),
        ({"size": 10**12}, "more than this picture can use"),
        ({"bits": 25}, "bits"),
        ({"seed": -1}, "seed"),
        ({"sampling": "magic"}, "sampling"),
        ({"delta": 0.1}, "compound"),
        ({"delta": 0, "sampling": "compound"}, "delta"),
        ({"tile": 24}, "tile"),
        ({"wavelet": "morlet"}, "wavelet"),
        ({"max_pixels": 100}, "limit"),
    ],
)
def test_bad_settings_are_named(grey, options, cause):
    with pytest.raises(CodecError, match=cause):
        cscodec.encode(grey, **options)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (np.zeros(5), "shape"),
        (np.zeros((0, 5)), "shape"),
        (np.zeros((2, 2), complex), "real numbers"),
        (np.array([[0, np.inf]]), "infinite"),
        ([[1, 2], [3]], "same length"),
        ("missing.png", "missing.png"),
    ],
)
def test_bad_images_are_named(image, cause):
    with pytest.raises(CodecError, match=cause):
        cscodec.encode(image)
