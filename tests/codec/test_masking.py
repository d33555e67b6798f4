"""Clear pixels, missing data, and budgets too small for them."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

import cscodec
from cscodec import CodecError, CodecWarning
from cscodec.api.sending import pixels_to_send
from cscodec.codec.transform.filling import filled

pytestmark = pytest.mark.filterwarnings("error")


def disc(image):
    rows, columns = np.indices(image.shape[:2])
    return np.hypot(rows - len(image) / 2, columns - image.shape[1] / 2) < len(image) / 2.5


def cut_out(colour, hidden=None):
    noise = np.random.default_rng(0).integers(256, size=colour.shape)
    shown = disc(colour)
    colours = np.where(shown[..., None], colour, noise if hidden is None else hidden)
    return np.dstack([colours, 255 * shown]).astype(np.uint8)


def speckled(grey, value):
    return np.where(np.random.default_rng(0).random(grey.shape) < 0.3, value, grey)


def again(image, **options):
    return cscodec.decode(cscodec.encode(image, **options).to_bytes(), "fast")


@given(st.sampled_from(["u1", "i2", "u8", "i8", "f2", "f4", "f8"]), st.data())
def test_filling_keeps_what_is_known_and_stays_within_it(dtype, data):
    shape = (data.draw(st.integers(1, 9)), data.draw(st.integers(1, 9)), 2)
    finite = {"allow_nan": False, "allow_infinity": False}
    image, hidden = data.draw(arrays(dtype, shape, elements=finite)), data.draw(arrays(bool, shape))
    result, known = filled(image, hidden), image[~hidden]
    assert_array_equal(result[~hidden], known, strict=True)
    assert not known.size or known.min() <= result.min() <= result.max() <= known.max()


def test_what_is_hidden_costs_nothing_and_comes_back_clear(colour, decibels):
    shown = disc(colour)
    noisy, black, white = (again(cut_out(colour, v), size=2500).image for v in (None, 0, 255))
    assert_array_equal(noisy, black)
    assert_array_equal(noisy[..., 3], 255 * shown)
    assert (white[~shown] == (255, 255, 255, 0)).all()
    whole = again(colour, size=2500).image
    assert decibels(colour[shown], noisy[shown][:, :3]) > decibels(colour[shown], whole[shown])


@pytest.mark.parametrize(("dtype", "scale"), [("uint16", 257), ("float32", 1 / 255)])
def test_deep_grey_with_soft_alpha_comes_back_clear(grey, dtype, scale):
    image = (np.dstack([grey, disc(grey) * grey.T]).astype(float) * scale).astype(dtype)
    assert not again(image).image[..., 1][image[..., 1] == 0].any()


def test_an_exact_copy_keeps_the_hidden_colours(colour):
    image = cut_out(colour)
    data = cscodec.encode(image, ratio=1, bits=16).to_bytes()
    assert data[4] == 1
    assert_array_equal(cscodec.decode(data).image, image)
    rough = again(image, ratio=1).image
    assert np.abs(rough - image.astype(int)).mean() < 3
    assert not rough[..., 3][~disc(colour)].any()


@pytest.mark.parametrize("scale", [np.int16(1), np.float32(1), np.uint8(0)], ids=repr)
def test_a_last_channel_that_cannot_be_alpha_hides_nothing(grey, decibels, scale):
    image = np.dstack([grey, disc(grey) * scale * 9]).astype(scale.dtype)
    assert decibels(grey, again(image).image[..., 0]) > 30


def test_an_outline_too_long_for_the_budget_is_kept_in_blocks(grey):
    alpha = speckled(grey, 0) * disc(grey)
    with pytest.warns(CodecWarning, match="nearly clear"):
        data = cscodec.encode(np.dstack([grey, alpha]), size=1500).to_bytes()
    assert len(data) <= 1500
    assert not cscodec.decode(data, "fast").image[:8, :, 1].any()


@pytest.mark.parametrize("sampling", ["adaptive", "compound"])
@pytest.mark.parametrize(
    ("dtype", "marker"),
    [("f4", np.nan), ("f4", -3.4e38), ("f8", -np.inf), ("i2", -9999), ("u8", 2**64 - 1)],
)
def test_missing_samples_come_back_and_cost_the_rest_nothing(
    grey, decibels, dtype, marker, sampling
):
    valid, raster = disc(grey), grey.astype(dtype)
    raster[~valid] = marker
    image = again(raster, no_data=None if marker != marker else marker, sampling=sampling).image
    assert_array_equal(image[~valid], raster[~valid], strict=True)
    whole = again(grey, sampling=sampling).image
    assert decibels(grey[valid], image[valid]) > decibels(grey[valid], whole[valid]) - 0.5


def test_each_channel_has_its_own_gaps_and_no_valid_sample_becomes_the_marker(colour):
    raster = colour.astype(np.int16) - 100
    result = again(raster, no_data=0, ratio=0.05)
    assert result.no_data == 0
    assert_array_equal(result.image == 0, raster == 0)


@pytest.mark.parametrize("share", [0.3, 1])
def test_any_share_may_be_missing(grey, share):
    raster = np.where(np.random.default_rng(0).random(grey.shape) < share, np.nan, grey)
    assert_array_equal(np.isnan(again(raster).image), np.isnan(raster))


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_a_masked_array_is_missing_data(grey, dtype):
    result = again(np.ma.array(grey.astype(dtype), mask=~disc(grey)))
    assert_array_equal(np.isnan(result.image) | (result.image == result.no_data), ~disc(grey))


@pytest.mark.parametrize("options", [{"ratio": 0.25}, {"size": 9000}], ids=str)
def test_the_mask_survives_what_the_header_does(grey, options):
    raster = speckled(grey, np.nan)
    data = cscodec.corrupt_bytes(cscodec.encode(raster, **options).to_bytes(), ber=0.08, burst=100)
    assert_array_equal(np.isnan(cscodec.decode(data, "fast").image), np.isnan(raster))


def test_a_budget_too_small_for_the_mask_names_one_that_serves(grey):
    raster = speckled(grey, np.nan)
    with pytest.raises(CodecError, match="outline of the missing data") as caught:
        cscodec.encode(raster, size=2000)
    least = int(re.search(r"at least (\d+)", str(caught.value))[1])
    assert len(cscodec.encode(raster, size=least).to_bytes()) <= least
    with pytest.warns(CodecWarning, match="ordinary value"):
        assert again(speckled(grey, 0), no_data=0, size=2000).no_data is None


@pytest.mark.parametrize(
    ("where", "value"), [(np.s_[:90], -9999), (np.s_[5, 5:8], [1e9, 2e9, 3e9])]
)
def test_extreme_values_that_nothing_names_get_a_warning(grey, where, value):
    raster = grey.astype(np.float32)
    raster[where] = value
    with pytest.warns(CodecWarning, match="--no-data"):
        cscodec.encode(raster)


def test_a_marker_that_no_sample_can_be_is_refused(grey):
    with pytest.raises(CodecError, match="no uint8 sample can be -1"):
        cscodec.encode(grey, no_data=-1)


def test_a_stream_without_measurements_is_never_silent(grey):
    with pytest.raises(CodecError, match="at least") as caught:
        cscodec.encode(grey, size=10)
    least = int(re.search(r"at least (\d+)", str(caught.value))[1])
    for options in ({"size": least}, {"ratio": 1e-6}, {"ratio": 1e-6, "sampling": "gaussian"}):
        with pytest.warns(CodecWarning, match="no measurements"):
            cscodec.encode(grey, **options)
    assert (again(np.full((9, 9), 7, np.uint8), ratio=1e-6).image == 7).all()


def test_the_links_send_the_filling(colour, grey):
    assert_array_equal(*(pixels_to_send(cut_out(colour, v), 10**6) for v in (None, 0)))
    with pytest.warns(CodecWarning, match="filled"):
        sent = pixels_to_send(np.where(disc(grey), grey, np.nan), 10**6)
    assert np.isfinite(sent).all()
    assert_array_equal(sent[disc(grey)], grey[disc(grey)])
