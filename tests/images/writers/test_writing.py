import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.picture import Picture
from cscodec.images.pixels.profiles import to_srgb
from cscodec.images.reading import read_picture
from cscodec.images.writers.formats import SUFFIX_FORMATS
from cscodec.images.writing import (
    as_8_bit,
    check_holds,
    default_suffix,
    format_for,
    picture_bytes,
    to_pillow,
)

DTYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
FORMATS = sorted({format_for(Path("a" + suffix)) for suffix in SUFFIX_FORMATS})


def again(pixels, format, profile=None):
    return read_picture(picture_bytes(Picture(pixels, profile), format))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 6])
def test_the_default_format_is_exact(make, channels, dtype):
    for size in [(1, 1), (3, 4)]:
        pixels = make.noise(channels, dtype, size)
        suffix = default_suffix(pixels.shape, pixels.dtype)
        assert (suffix == ".png") == (dtype in ("u1", "u2") and channels <= 4)
        for format in {"TIFF", format_for(Path("a" + suffix))}:
            assert_array_equal(again(pixels, format).pixels, pixels, strict=True)


@pytest.mark.parametrize("format", FORMATS)
def test_nothing_is_lost_silently(make, format):
    for dtype in ["u1", "u2", "i2", "i8", "f4", "f8"]:
        for channels in (1, 2, 3, 4):
            pixels = make.noise(channels, dtype, (20, 20))
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                back = again(pixels, format).pixels
            assert {warning.category for warning in caught} <= {CodecWarning}
            if channels < 3 <= np.atleast_3d(back).shape[2]:  # grey, stored as RGB
                back = back[..., 2:].squeeze()
            assert np.array_equal(back, pixels) == (not caught), (dtype, channels)


@pytest.mark.parametrize("format", ["PNG", "TIFF", "GIF", "BMP", "PBM"])
def test_bools_are_black_and_white(make, format):
    bits = make.noise(size=(3, 11)) > 127
    assert_array_equal(again(bits, format).pixels, bits * np.uint8(255), strict=True)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_views_and_foreign_byte_order_are_written(make, format):
    pixels = make.noise(3, "uint16").astype(">u2")[::-1, ::2]
    assert_array_equal(again(pixels, format).pixels, pixels)
    assert_array_equal(again(pixels[..., :1], format).pixels, pixels[..., 0])


@pytest.mark.parametrize(
    ("pixels", "format", "cause", "expected"),
    [
        (np.array([[0, 257, 65535]], "u2"), "BMP", "8 bits", [[0, 1, 255]]),
        (np.array([[3, 200]], "i8"), "PNG", "as uint8", [[3, 200]]),
        (np.array([[3, 2000]], "i4"), "PNG", "as uint16", [[3, 2000]]),
        (np.array([[-5, 5]], "i2"), "PNG", "-5 to 5", [[0, 65535]]),
        (np.array([[0.2, 0.4]]), "BMP", "0 to 1", [[51, 102]]),
        (np.array([[np.nan, np.inf, 0.2]]), "BMP", "NaN|scaled", [[0, 255, 51]]),
        (np.array([[[0, 0], [0, 204]]], "u1"), "BMP", "over white", [[255, 51]]),
        (np.array([[[0, 255, 0]]], "u1"), "PGM", "grey", [[150]]),
    ],
)
def test_a_loss_is_named(pixels, format, cause, expected):
    with pytest.warns(CodecWarning, match=cause):
        assert again(pixels, format).pixels.tolist() == expected


def test_gif_is_exact_with_few_colours_and_clear_pixels(make):
    pixels = make.noise(4, size=(16, 16))
    pixels[..., 3] = 255
    assert_array_equal(again(pixels, "GIF").pixels, pixels[..., :3])
    pixels[0, 0] = 0
    assert_array_equal(again(pixels, "GIF").pixels, pixels)
    assert not again(np.zeros((2, 2, 4), np.uint8), "GIF").pixels.any()


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_a_profile_is_carried(make, format, dtype):
    for channels, profile in [(1, make.linear_grey), (4, make.adobe_rgb)]:
        assert again(make.noise(channels, dtype), format, profile).icc_profile == profile


def test_a_profile_that_cannot_be_carried_is_applied(make):
    pixels = make.noise(3)
    assert_array_equal(again(pixels, "BMP", make.srgb).pixels, pixels)
    with pytest.warns(CodecWarning, match="converted to sRGB"):
        back = again(pixels, "BMP", make.adobe_rgb)
    assert_array_equal(back.pixels, to_srgb(Picture(pixels, make.adobe_rgb)).pixels)


def test_the_extension_names_the_format():
    assert format_for(Path("a b.JPG")) == "JPEG"
    with pytest.raises(CodecError, match=r"a\.xyz.*\.png, \.tif"):
        format_for(Path("a.xyz"))


@pytest.mark.parametrize(
    ("format", "shape"),
    [("PNG", (1, 1, 5)), ("WEBP", (1, 16384)), ("JPEG", (65501, 1)), ("GIF", (1, 65536))],
)
def test_what_cannot_be_written_is_refused_early(format, shape):
    with pytest.raises(CodecError, match=f"{format} cannot hold"):
        check_holds(format, shape, np.uint8)


@pytest.mark.parametrize(("dtype", "mode"), [("u1", "L"), ("u2", "I;16"), ("i2", "I"), ("f2", "F")])
def test_pillow_gets_grey_exactly(make, dtype, mode):
    image = to_pillow(Picture(make.noise(1, dtype), make.linear_grey))
    assert (image.mode, image.info["icc_profile"]) == (mode, make.linear_grey)
    assert_array_equal(np.asarray(image), make.noise(1, dtype))


@pytest.mark.parametrize(("channels", "dtype", "mode"), [(3, "u2", "RGB"), (1, "u4", "F")])
def test_narrowing_for_pillow_is_told(make, channels, dtype, mode):
    with pytest.warns(CodecWarning, match="Pillow cannot hold"):
        assert to_pillow(Picture(make.noise(channels, dtype))).mode == mode


@pytest.mark.parametrize("dtype", DTYPES)
def test_anything_can_be_shown(make, dtype):
    for channels, shape in [(1, (5, 7)), (2, (5, 7)), (4, (5, 7, 3)), (6, (5, 7, 3))]:
        shown = as_8_bit(make.noise(channels, dtype))
        assert (shown.shape, shown.dtype) == (shape, np.uint8)
        assert np.ptp(shown) > 100
