import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.reading import read_picture

LAYOUTS = [
    {},
    {"byteorder": ">"},
    {"bigtiff": True},
    {"bigtiff": True, "byteorder": ">"},
    {"compression": "lzw", "predictor": True},
    {"compression": "zstd"},
    {"compression": "packbits", "rowsperstrip": 2},
    {"tile": (16, 16)},
]


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint16", "uint32", "float16", "float64"])
def test_any_layout_gives_the_same_samples(make, dtype, layout):
    grey, rgb = make.noise(1, dtype), make.noise(3, dtype)
    planes = np.moveaxis(rgb, 2, 0)
    for expected, data in [
        (grey, make.tiff(grey, **layout)),
        (rgb, make.tiff(rgb, photometric="rgb", **layout)),
        (rgb, make.tiff(planes, photometric="rgb", planarconfig="separate", **layout)),
    ]:
        assert_array_equal(read_picture(data).pixels, expected, strict=True)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_min_is_white_is_inverted(make, dtype):
    grey = make.noise(1, dtype)
    assert_array_equal(read_picture(make.tiff(grey, photometric="miniswhite")).pixels, ~grey)


@pytest.mark.parametrize(("photometric", "first"), [("minisblack", 0x123), ("miniswhite", 0xEDC)])
def test_12_bit_grey_keeps_its_counts(make, photometric, first):
    data = make.tiff(np.array([[0x12, 0x34, 0x56]], np.uint8), photometric=photometric)
    for tag, kind, old, new in [(256, 4, 3, 2), (258, 3, 8, 12)]:
        entry = struct.pack("<HHI", tag, kind, 1)
        data = data.replace(entry + bytes([old]), entry + bytes([new]))
    pixels = read_picture(data).pixels
    assert (pixels.shape, pixels.dtype, pixels[0, 0]) == ((1, 2), np.uint16, first)


@pytest.mark.parametrize(("dtype", "opaque"), [("uint8", 255), ("uint16", 65535), ("float32", 1)])
def test_premultiplied_alpha_is_made_straight(make, dtype, opaque):
    stored = (np.array([[[0.2, 0, 0.2, 0.2], [0, 0, 0, 0]]]) * opaque).astype(dtype)
    data = make.tiff(stored, photometric="rgb", extrasamples=["assocalpha"])
    assert_allclose(read_picture(data).pixels / opaque, [[[1, 0, 1, 0.2], [0] * 4]], atol=1e-6)


def test_an_unnamed_fourth_channel_is_kept_unless_it_is_padding(make):
    pixels, options = make.noise(4), {"photometric": "rgb", "extrasamples": ["unspecified"]}
    with pytest.warns(CodecWarning, match="kept as alpha"):
        assert_array_equal(read_picture(make.tiff(pixels, **options)).pixels, pixels)
    pixels[..., 3] = 0
    with pytest.warns(CodecWarning, match="dropped"):
        assert_array_equal(read_picture(make.tiff(pixels, **options)).pixels, pixels[..., :3])


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_lab_becomes_srgb(make, dtype):
    white = np.iinfo(dtype).max
    step = (white + 1) // 256
    lab = np.array([[[50, 0, 0], [50, -20, 30]]]) * [white / 100, step, step]
    data = make.tiff(lab.round().astype(int).astype(dtype), photometric="cielab")
    with pytest.warns(CodecWarning, match="Lab"):
        pixels = read_picture(data).pixels
    assert pixels.dtype == dtype
    assert_allclose(pixels / white * 255, [[[119, 119, 119], [97, 128, 66]]], atol=2)


def test_16_bit_cmyk_keeps_its_depth_and_alpha(make):
    inks = np.array([[[65535, 0, 1000, 0, 77]]], np.uint16)
    options = {"photometric": "separated", "planarconfig": "contig", "extrasamples": [2]}
    with pytest.warns(CodecWarning, match="CMYK"):
        assert read_picture(make.tiff(inks, **options)).pixels.tolist() == [[[0, 65535, 64535, 77]]]


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_palette_is_looked_up(make, dtype):
    colormap = np.zeros((3, np.iinfo(dtype).max + 1), np.uint16)
    colormap[0, 1] = 65535
    data = make.tiff(np.array([[0, 1]], dtype), colormap=colormap, compression="zstd")
    assert read_picture(data).pixels.tolist() == [[[0, 0, 0], [np.iinfo(dtype).max, 0, 0]]]


@pytest.mark.parametrize("options", [{"compression": "jpeg"}, {"photometric": "ycbcr"}], ids=str)
def test_ycbcr_becomes_rgb(make, options):
    stored = (90, 90, 90) if "compression" in options else (90, 128, 128)
    pixels = read_picture(make.tiff(np.full((16, 16, 3), stored, np.uint8), **options)).pixels
    assert_allclose(pixels, np.full((16, 16, 3), 90), atol=1)


def test_a_deep_stack_gives_its_first_page(make):
    stack = np.arange(60, dtype=np.uint16).reshape(2, 5, 6)
    with pytest.warns(CodecWarning, match="several frames"):
        assert_array_equal(read_picture(make.tiff(stack)).pixels, stack[0])


def test_complex_samples_are_refused(make):
    with pytest.raises(CodecError, match="complex"):
        read_picture(make.tiff(np.zeros((2, 2), np.complex64)))


@pytest.mark.parametrize("scale", [1, 256, 257])
def test_a_palette_may_run_to_255_or_to_65535(make, scale):
    palette, indices = make.noise(size=(256, 3)), make.noise()
    data = make.tiff(indices, colormap=palette.T * np.uint16(scale))
    assert_array_equal(read_picture(data).pixels, palette[indices], strict=True)


@pytest.mark.parametrize("layout", [{}, {"tile": (2, 16, 16)}], ids=str)
def test_a_volume_gives_its_first_slice(make, layout):
    volume = make.noise(size=(5, 16, 16))
    with pytest.warns(CodecWarning, match="only the first"):
        picture = read_picture(make.tiff(volume, volumetric=True, **layout))
    assert_array_equal(picture.pixels, volume[0])


def ycbcr_tiff(make, stored, reference=(0, 255, 128, 255, 128, 255), **options):
    data = make.tiff(stored, photometric="ycbcr", **options)
    usual, wanted = (
        struct.pack("<12I", *(part for value in values for part in (value, 1)))
        for values in ((0, 255, 128, 255, 128, 255), reference)
    )
    assert usual in data
    return data.replace(usual, wanted)


@pytest.mark.parametrize("compression", [None, "lzw", "jpeg"])
@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize(
    ("stored", "reference"),
    [
        ((124, 86, 182), (0, 255, 128, 255, 128, 255)),
        ((123, 91, 175), (16, 235, 128, 240, 128, 240)),
    ],
)
def test_ycbcr_follows_its_reference_in_any_layout(make, stored, reference, planar, compression):
    samples = np.full((16, 16, 3), stored, np.uint8)
    samples = samples if planar == "contig" else np.moveaxis(samples, 2, 0)
    options = {"planarconfig": planar, "compression": compression, "subsampling": (1, 1)}
    pixels = read_picture(ycbcr_tiff(make, samples, reference, **options)).pixels
    assert_allclose(pixels, np.full((16, 16, 3), (200, 100, 50)), atol=2)


def test_subsampled_ycbcr_is_read_unless_in_planes(make):
    def subsampled(samples, **options):
        entry = struct.pack("<HHI", 530, 3, 2)
        data = ycbcr_tiff(make, samples, **options)
        return data.replace(entry + b"\1\0\1\0", entry + b"\2\0\2\0")

    block = np.resize(np.array([124, 124, 124, 124, 86, 182], np.uint8), (2, 2, 3))
    assert_allclose(
        read_picture(subsampled(block)).pixels, np.full((2, 2, 3), (200, 100, 50)), atol=1
    )
    with pytest.raises(CodecError, match="YCbCr that is subsampled in separate planes"):
        read_picture(subsampled(np.zeros((3, 2, 2), np.uint8), planarconfig="separate"))


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, -1), (8, 1)])
@pytest.mark.parametrize("compression", ["group3", "group4"])
def test_a_fax_is_read_upright(make, compression, orientation, turns):
    bits = make.noise() > 127
    options = {"compression": compression, "tiffinfo": {274: orientation}}
    pixels = read_picture(make.saved(Image.fromarray(bits), "TIFF", **options)).pixels
    assert_array_equal(pixels, np.rot90(bits, turns) * 255)


def test_lab_in_jpeg_is_not_taken_for_ycbcr(make):
    lab = Image.new("RGB", (16, 16), (200, 100, 50)).convert("LAB")
    with pytest.warns(CodecWarning, match="Lab"):
        pixels = read_picture(make.saved(lab, "TIFF", compression="jpeg")).pixels
    assert_allclose(pixels[8, 8], (200, 100, 50), atol=4)
