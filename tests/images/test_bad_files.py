import struct
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.reading import read_picture

KINDS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM", "LZW", "deep TIFF", "deep PNG"]


@pytest.fixture(params=KINDS)
def data(request, make):
    pixels, deep = make.noise(3, size=(20, 30)), make.noise(3, "uint16", (20, 30))
    if request.param == "LZW":
        return make.tiff(pixels, compression="lzw")
    if request.param == "deep TIFF":
        return make.tiff(deep, compression="zlib", rowsperstrip=8)
    if request.param == "deep PNG":
        return make.png(30, 20, 16, 2, [row.tobytes() for row in deep])
    return make.saved(pixels, request.param)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "No such file"), (b"", "empty"), (b"hello", "not a PNG"), (b"\x89CSC\1", "decode")],
)
def test_what_is_no_image_is_named(tmp_path, content, cause):
    path = tmp_path / "a.png"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(CodecError, match=rf"a\.png: .*{cause}"):
        read_picture(path)


def test_a_truncated_file_is_refused_quietly(data, capfd, caplog):
    for length in (12, len(data) // 2, len(data) - 40):
        with pytest.raises(CodecError, match="truncated"):
            read_picture(data[:length])
    assert capfd.readouterr().err == caplog.text == ""


def test_a_png_with_wrong_or_missing_pixels_is_refused(make):
    flipped = bytearray(make.saved(make.noise(), "PNG", compress_level=0))
    flipped[60] ^= 1
    for data in (bytes(flipped), make.png(2, 3, 8, 0, [b"\1\2"])):
        with pytest.raises(CodecError, match=r"damaged|truncated"):
            read_picture(data)
    assert read_picture(make.png(2, 2, 8, 0, [b"\1\2", b"\0\0"])).pixels.sum() == 3


@settings(
    derandomize=True,
    max_examples=40,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 255)), min_size=1, max_size=4))
def test_damage_gives_a_picture_or_one_line(data, capfd, caplog, changes):
    damaged = bytearray(data)
    for position, mask in changes:
        damaged[position] ^= mask
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            assert read_picture(bytes(damaged), 10_000).pixels.size
        except CodecError as fault:
            assert len(str(fault).splitlines()) == 1
    assert {warning.category for warning in caught} <= {CodecWarning}
    assert capfd.readouterr().err == caplog.text == ""


def test_only_our_limit_applies(data, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read_picture(data, 600).pixels.shape == (20, 30, 3)
    for limit in (599, 1):
        with pytest.raises(CodecError, match="--max-pixels"):
            read_picture(data, limit)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_a_small_file_that_claims_a_huge_picture_is_refused(make):
    side = struct.pack("<HH", 65535, 65535)
    gif = b"GIF89a" + side + b"\0\0\0!\xf9\4\x08\0\0\0\0,\0\0\0\0" + side + b"\0\2\0;"
    for data in (make.png(10**6, 10**6, 16, 6, [b""]), b"P5 99999 99999 255\n\0", gif):
        with pytest.raises(CodecError, match="past the limit"):
            read_picture(data)


def test_a_closed_pillow_image_is_named(make, tmp_path):
    (tmp_path / "a.png").write_bytes(make.saved(make.noise(), "PNG"))
    with Image.open(tmp_path / "a.png") as image:
        assert image.size == (7, 5)
    with pytest.raises(CodecError, match=r"a\.png: its file was closed"):
        read_picture(image)
