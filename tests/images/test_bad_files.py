import io
import os
import re
import struct
import threading
import warnings
import zlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageFile

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.reading import read_picture

KINDS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM", "LZW", "deep TIFF", "deep PNG"]
KINDS += ["AVIF", "JPEG2000"]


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


@pytest.mark.parametrize("lenient", [False, True])
def test_a_truncated_file_is_refused_quietly(data, capfd, caplog, monkeypatch, lenient):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", lenient)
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


@pytest.mark.parametrize("format", ["PNG", "JPEG", "GIF", "BMP", "TIFF", "TGA", "JPEG2000"])
def test_a_cut_pillow_image_is_refused_by_a_lenient_host(make, colour, monkeypatch, format):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    with pytest.raises(CodecError, match="truncated"):
        read_picture(Image.open(io.BytesIO(make.saved(colour, format)[:-300])))


@pytest.mark.parametrize(("width", "height"), [(64, 49), (64, 48), (1, 9), (9, 1), (3, 3)])
def test_an_interlaced_png_needs_every_row(make, width, height):
    starts = [(0, 0), (0, 4), (4, 0), (0, 2), (2, 0), (0, 1), (1, 0)]
    steps = [(8, 8), (8, 8), (8, 4), (4, 4), (4, 2), (2, 2), (2, 1)]
    pixels = make.noise(size=(height, width)) | 1
    passes = [
        pixels[y::down, x::across] for (y, x), (down, across) in zip(starts, steps, strict=True)
    ]
    rows = [row.tobytes() for rows in passes for row in rows if row.size]
    assert (read_picture(make.png(width, height, 8, 0, rows, interlaced=1)).pixels == pixels).all()
    with pytest.raises(CodecError, match="truncated"):
        read_picture(make.png(width, height, 8, 0, rows[:-1], interlaced=1))


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"progressive": True}, {"restart_marker_rows": 1}], ids=str
)
def test_a_jpeg_may_lack_its_end_marker_and_no_more(make, colour, monkeypatch, options, lenient):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", lenient)
    data = make.saved(colour, "JPEG", **options)
    whole = read_picture(data).pixels
    for source in (data[:-1], data[:-2], Image.open(io.BytesIO(data[:-2]))):
        np.testing.assert_array_equal(read_picture(source).pixels, whole)
    markers = [found.start() for found in re.finditer(rb"\xff[\xc4\xda\xd0-\xd7]", data)]
    for length in (len(data) - 5, *markers, *(start + 2 for start in markers)):
        with pytest.raises(CodecError, match="truncated"):
            read_picture(data[:length])


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_slow_read_leaves_other_threads_alone(make, tmp_path):
    data, limit, read = make.saved(make.noise(), "PNG"), Image.MAX_IMAGE_PIXELS, []
    os.mkfifo(tmp_path / "pipe")
    slow = threading.Thread(target=lambda: read.append(read_picture(tmp_path / "pipe", 35)))
    slow.start()
    with (tmp_path / "pipe").open("wb") as pipe:  # opens once the other thread is reading
        assert limit == Image.MAX_IMAGE_PIXELS
        with pytest.raises(UserWarning, match="heard"):
            warnings.warn_explicit("heard", UserWarning, "Image.py", 1, module="PIL.Image")
        quick = threading.Thread(target=lambda: read.append(read_picture(data)), daemon=True)
        quick.start()
        quick.join(30)
        assert len(read) == 1
        pipe.write(data)
    slow.join()
    assert len(read) == 2


def test_a_long_text_does_not_keep_a_png_from_being_read(make):
    text = (b"zTXt", b"Comment\0\0" + zlib.compress(bytes(2 << 20)))
    assert read_picture(make.png(1, 1, 8, 0, [b"\7"], [text])).pixels.tolist() == [[7]]
