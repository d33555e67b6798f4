import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cscodec.errors import CodecWarning
from cscodec.images.picture import Picture
from cscodec.images.pixels.profiles import is_srgb, to_srgb
from cscodec.images.reading import read_picture

WHITES = [("uint8", 255), ("uint16", 65535), ("float32", 1), ("float64", 1)]


def srgb_curve(light):
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def test_only_srgb_is_srgb(make):
    assert is_srgb(make.srgb)
    for other in (make.adobe_rgb, make.linear_grey, make.srgb[:200], b""):
        assert not is_srgb(other)


@pytest.mark.parametrize(("dtype", "white"), WHITES)
def test_grey_stays_grey_with_its_depth_and_alpha(make, dtype, white):
    ramp = (np.linspace(0, 1, 64)[None] * white).astype(dtype)
    picture = to_srgb(Picture(np.dstack([ramp, ramp]), make.linear_grey))
    assert (picture.icc_profile, picture.pixels.dtype) == (None, dtype)
    assert_array_equal(picture.pixels[..., 1], ramp)
    tolerance = max(1 / 255 * (white == 255), 3e-4)
    assert_allclose(picture.pixels[..., 0] / white, srgb_curve(ramp / white), atol=tolerance)


@pytest.mark.parametrize(("dtype", "white"), WHITES)
def test_adobe_rgb_matches_the_formula(make, dtype, white):
    pixels = (np.array([[[0.6, 0.4, 0.2]]]) * white).astype(dtype)
    matrix = np.array([[1.3984, -0.3984, 0], [0, 1, 0], [0, -0.0429, 1.0429]])
    expected = srgb_curve((pixels / white) ** 2.2 @ matrix.T)
    assert_allclose(to_srgb(Picture(pixels, make.adobe_rgb)).pixels / white, expected, atol=0.004)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16"])
def test_a_profile_that_cannot_be_applied_is_dropped(make, dtype):
    pixels = make.noise(3, dtype)
    with pytest.warns(CodecWarning, match="dropped"):
        picture = to_srgb(Picture(pixels, make.adobe_rgb[:200]))
    assert picture.icc_profile is None
    assert_array_equal(picture.pixels, pixels)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_cmyk_goes_through_its_profile(make, dtype):
    # A press that prints the grey L* = 50 with any inks but all four, which give black.
    identity, ramp = struct.pack(">9i", *(np.eye(3, dtype=int).ravel() << 16)), bytes(range(256))
    corners = b"\x80\x80\x80" * 15 + b"\0\x80\x80"
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + ramp * 4 + corners + ramp * 3
    header = struct.pack(">I4xI", 144 + len(table), 0x02100000) + b"prtrCMYKLab "
    header = (header.ljust(36, b"\0") + b"acsp").ljust(128, b"\0")
    profile = header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
    inks = np.full((2, 2, 4), (99, 0, 0, 0), dtype)
    with pytest.warns(CodecWarning, match="through its profile"):
        picture = read_picture(make.tiff(inks, photometric="separated", iccprofile=profile))
    assert picture.icc_profile is None
    assert_allclose(picture.pixels / np.iinfo(dtype).max * 255, np.full((2, 2, 3), 119), atol=2)
